//! Builds expressions, and refuses those whose types or sizes are wrong.

use super::parser::Parser;
use crate::error::Result;
use crate::{Arithmetic, Comparison, Data, Domain, Fix, Node, Operator, Span, SyntaxError, TermId, Variable, abridged};

/// The most characters of an expression that a message shows.
const SHOWN_CHARACTERS: usize = 40;

/// A term with its text.
#[derive(Clone, Copy)]
pub(super) struct Value {
    pub term: TermId,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Type {
    Truth,
    Number,
    Array,
    Program,
}

impl Parser<'_> {
    pub fn type_of(&self, term: TermId) -> Type {
        match self.document.terms.node(term) {
            _ if self.document.terms.is_proposition(term) => Type::Truth,
            Node::Data(Data::Variable(_)) if self.variable_of(term).is_some_and(|it| it.length.is_some()) => {
                Type::Array
            }
            Node::Data(
                Data::Variable(_) | Data::Element(..) | Data::Number(_) | Data::Negate(_) | Data::Arithmetic(..),
            ) => Type::Number,
            _ => Type::Program,
        }
    }

    /// The declaration of `term`, if it is a variable, an array or an element.
    pub fn variable_of(&self, term: TermId) -> Option<Variable> {
        let Node::Data(Data::Variable(name) | Data::Element(name, _)) = self.document.terms.node(term) else {
            return None;
        };
        self.document.terms.declaration(name)
    }

    pub fn constant(&self, term: TermId) -> Option<i64> {
        if let Node::Data(Data::Number(value)) = self.document.terms.node(term) { Some(value) } else { None }
    }

    pub fn text(&self, span: Span) -> String {
        abridged(&self.lexer.text[span.start..span.end], SHOWN_CHARACTERS)
    }

    /// Fails unless `value` has the type `wanted`.
    pub fn expect_type(&self, value: Value, wanted: Type) -> Result<()> {
        let (found, text) = (self.type_of(value.term), || self.text(value.span));
        let mut fix = None;
        let (what, help) = match found {
            _ if found == wanted => return Ok(()),
            Type::Array => ("an array", format!("name one of its elements, as in `{}[0]`", text())),
            Type::Program => {
                ("a program", "choose between programs with `+`, in brackets: `(x := 1) + (x := 2)`".into())
            }
            Type::Number => ("a number", format!("compare it, as in `{} != 0`", text())),
            Type::Truth => match self.document.terms.node(value.term) {
                Node::Observable(name) if self.is_undeclared(name) => {
                    fix = Some(Fix::declaring(format!("var {}: 0..3", self.shown(name))));
                    ("not declared", format!("declare it, as in `var {}: 0..3`", self.shown(name)))
                }
                Node::Data(Data::Compare(..)) => {
                    ("a truth value", "comparisons do not chain, and are no numbers: write `0 < x & x < 2`".into())
                }
                _ => (
                    "a truth value",
                    "numbers and truth values do not mix: write `if b { x := 1 } else { x := 0 }`".into(),
                ),
            },
        };
        let needed = if wanted == Type::Truth { "a truth value" } else { "a number" };
        Err(SyntaxError::new(value.span, format!("`{}` is {what}, and {needed} is needed here", text()), help)
            .fixed_by(fix))
    }

    /// `operator` applied to `operands`, written at `span`.
    pub fn operation(&mut self, operator: Operator, operands: &[Value], span: Span) -> Result<Value> {
        match (operator, operands) {
            (Operator::Not, &[operand]) if self.type_of(operand.term) == Type::Number => {
                let message = format!("`{}` is a number, and `!` needs a truth value", self.text(operand.span));
                let help = "`!` binds tighter than a comparison: write `!(x == 1)`, or `x == 0` for `!x`";
                return Err(SyntaxError::new(span, message, help));
            }
            (Operator::Compare(Comparison::Equal | Comparison::Unequal), _)
                if operands.iter().all(|side| self.type_of(side.term) == Type::Truth) => {}
            (Operator::Compare(Comparison::Equal | Comparison::Unequal), &[flag, number])
                if self.variable_of(flag.term).is_some_and(|it| it.domain == Domain::Bool)
                    && self.constant(number.term).is_some() =>
            {
                let flag = self.text(flag.span);
                let message = format!("`{flag}` is a truth value, and is compared with a number");
                return Err(SyntaxError::new(span, message, format!("write `{flag}` or `!{flag}`")));
            }
            (Operator::Not | Operator::And | Operator::Or, _) => {
                operands.iter().try_for_each(|&operand| self.expect_type(operand, Type::Truth))?;
            }
            (Operator::Element, &[array, index]) => self.check_index(array, index)?,
            _ => operands.iter().try_for_each(|&operand| self.expect_type(operand, Type::Number))?,
        }
        if let (Operator::Negate, Some(value)) = (operator, self.constant(operands[0].term)) {
            return Ok(Value { term: self.document.terms.number(-value), span });
        }
        let parts: Vec<TermId> = operands.iter().map(|operand| operand.term).collect();
        let term = self.document.terms.apply(operator, &parts);
        if self.document.terms.has_data(term) {
            self.needs.data.get_or_insert(span);
        }
        if let Some(bounds) = self.arithmetic_bounds(operator, operands)? {
            // Both signs must fit, so that a negation cannot overflow.
            let fit = bounds.map(|bound| i64::try_from(bound).ok().filter(|&bound| bound != i64::MIN));
            let [Some(least), Some(most)] = fit else { return Err(too_large(span)) };
            self.scope.bounds.insert(term, [least, most]);
        }
        Ok(Value { term, span })
    }

    fn check_index(&self, array: Value, index: Value) -> Result<()> {
        self.expect_type(index, Type::Number)?;
        let length = i64::from(self.variable_of(array.term).and_then(|array| array.length).unwrap_or(0));
        match self.constant(index.term) {
            Some(value) if !(0..length).contains(&value) => Err(SyntaxError::new(
                index.span,
                format!("`{}` has no element {value}", self.text(array.span)),
                format!("its elements are numbered from 0 to {}", length - 1),
            )),
            _ => Ok(()),
        }
    }

    fn bounds(&self, term: TermId) -> [i128; 2] {
        let bounds = match (self.constant(term), self.variable_of(term)) {
            (Some(value), _) => [value; 2],
            (_, Some(Variable { domain, .. })) => [domain.least(), domain.least() + domain.size() - 1],
            _ => self.scope.bounds[&term],
        };
        bounds.map(i128::from)
    }

    /// Bounds on the result of `operator`, if it is arithmetic.
    fn arithmetic_bounds(&self, operator: Operator, operands: &[Value]) -> Result<Option<[i128; 2]>> {
        let operation = match operator {
            Operator::Negate => return Ok(Some(self.bounds(operands[0].term)).map(|[least, most]| [-most, -least])),
            Operator::Arithmetic(operation) => operation,
            _ => return Ok(None),
        };
        let ([a, b], [c, d]) = (self.bounds(operands[0].term), self.bounds(operands[1].term));
        Ok(Some(match operation {
            Arithmetic::Add => [a + c, b + d],
            Arithmetic::Subtract => [a - d, b - c],
            Arithmetic::Multiply => {
                [(a * c).min(a * d).min(b * c).min(b * d), (a * c).max(a * d).max(b * c).max(b * d)]
            }
            Arithmetic::Modulo if c == d && c > 0 && a == b => [a.rem_euclid(c); 2],
            Arithmetic::Modulo if c == d && c > 0 => [0, c - 1],
            Arithmetic::Modulo => {
                let message = "`%` takes a positive constant on its right";
                return Err(SyntaxError::new(operands[1].span, message, "write `x % 4`, say"));
            }
        }))
    }
}

pub(super) fn too_large(span: Span) -> Box<SyntaxError> {
    SyntaxError::new(span, "this number may be beyond the limit of 64 bits", "take a remainder with `%` on the way")
}
