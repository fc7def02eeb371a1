//! Parses the expressions of variables, by operator precedence with explicit stacks.

use super::parser::Parser;
use super::roles::{Definition, Role};
use super::types::{Type, Value, too_large};
use crate::error::Result;
use crate::lexer::Token;
use crate::{Arithmetic, Comparison, Fix, MAX_NESTING, Node, Operator, Relation, Span, Spot, SyntaxError, TermId};

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Prefix,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Bracket {
    Round,
    /// A test, as in `if [x == 1]`.
    Square,
    Index,
}

/// What waits for its operands.
#[derive(Clone, Copy)]
enum Pending {
    Bracket(Bracket, Span),
    /// An operator, with the number of its operands and the start of its text.
    Operation(Operator, Level, usize, usize),
}

#[derive(Default)]
struct Stacks {
    values: Vec<Value>,
    pending: Vec<Pending>,
    brackets: usize,
}

impl Parser<'_> {
    /// Whether the condition that starts here has something of variables in it. If not, it is read
    /// as a term, where `+`, `;`, `0` and `1` serve for Boolean operations.
    pub fn is_at_expression(&mut self) -> bool {
        let mut ahead = self.lexer.clone();
        while self.has_variables() {
            let is_data = match ahead.token {
                Token::OpenBrace | Token::CloseBrace | Token::If | Token::While => return false,
                token if token.ends_statement() => return false,
                Token::Relation(_) | Token::Compare(_) | Token::Minus | Token::Percent => true,
                Token::Name(name) if self.scope.argument(name).is_some() => true,
                Token::Name(name) => match self.scope.known_role(name) {
                    Role::Defined(index) => match &self.scope.definitions[index as usize] {
                        Definition::Plain(body) => self.type_of(body.spot.term) == Type::Number,
                        Definition::Template(..) => true,
                    },
                    role => matches!(role, Role::Variable(_) | Role::Broken),
                },
                _ => false,
            };
            if is_data || ahead.advance(&mut self.document.terms.names).is_err() {
                return is_data;
            }
        }
        false
    }

    /// Parses a condition.
    pub fn truth_value(&mut self) -> Result<Spot> {
        let value = self.expression(Level::Or)?;
        self.expect_type(value, Type::Truth)?;
        Ok(self.step(value.term, value.span))
    }

    /// Parses an expression, up to the first operator outside brackets that is looser than `floor`.
    pub fn expression(&mut self, floor: Level) -> Result<Value> {
        let mut stacks = Stacks::default();
        'operands: loop {
            self.next_operand(&mut stacks)?;
            loop {
                let last = stacks.values[stacks.values.len() - 1];
                if self.lexer.token == Token::OpenBracket && self.type_of(last.term) == Type::Array {
                    self.open_bracket(Bracket::Index, &mut stacks)?;
                    continue 'operands;
                }
                if floor == Level::Or || stacks.brackets > 0 {
                    self.reject_other_spellings()?;
                }
                if let Some((operator, level)) = self.infix().filter(|infix| infix.1 >= floor || stacks.brackets > 0) {
                    self.push_infix(operator, level, &mut stacks)?;
                    continue 'operands;
                }
                self.reduce(Level::Or, &mut stacks)?;
                let Some(Pending::Bracket(bracket, opener)) = stacks.pending.pop() else { return Ok(stacks.values[0]) };
                self.close_bracket(bracket, opener, &mut stacks)?;
            }
        }
    }

    fn open_bracket(&mut self, bracket: Bracket, stacks: &mut Stacks) -> Result<()> {
        stacks.pending.push(Pending::Bracket(bracket, self.lexer.span));
        stacks.brackets += 1;
        self.advance()
    }

    fn close_bracket(&mut self, bracket: Bracket, opener: Span, stacks: &mut Stacks) -> Result<()> {
        self.expect_closer(if bracket == Bracket::Round { Token::Close } else { Token::CloseBracket }, opener)?;
        stacks.brackets -= 1;
        let last = stacks.values.len() - 1;
        if bracket != Bracket::Index {
            stacks.values[last].span = self.since(opener.start);
            return Ok(());
        }
        let element = self.operation(
            Operator::Element,
            &stacks.values[last - 1..],
            self.since(stacks.values[last - 1].span.start),
        )?;
        stacks.values.splice(last - 1.., [element]);
        Ok(())
    }

    /// Reads on to the next name or constant.
    fn next_operand(&mut self, stacks: &mut Stacks) -> Result<()> {
        loop {
            let span = self.lexer.span;
            if stacks.pending.len() > MAX_NESTING {
                return Err(SyntaxError::too_deep(span));
            }
            let term = match self.lexer.token {
                Token::Open => {
                    self.open_bracket(Bracket::Round, stacks)?;
                    continue;
                }
                Token::OpenBracket => {
                    self.open_bracket(Bracket::Square, stacks)?;
                    continue;
                }
                token @ (Token::Not | Token::Minus) => {
                    let operator = if token == Token::Not { Operator::Not } else { Operator::Negate };
                    stacks.pending.push(Pending::Operation(operator, Level::Prefix, 1, span.start));
                    self.advance()?;
                    continue;
                }
                Token::True => self.advance().map(|()| TermId::TRUE)?,
                Token::False => self.advance().map(|()| TermId::FALSE)?,
                Token::Number => {
                    let value = self.lexer.spelling().parse().map_err(|_| too_large(span))?;
                    self.advance().map(|()| self.document.terms.number(value))?
                }
                Token::Name(_) => self.named_value()?,
                Token::Any => return Err(self.unexpected("an expression", "`any` stands alone after `:=`")),
                Token::Plus => return Err(self.unexpected("an expression", "to count up, write `x := x + 1`")),
                _ => {
                    return Err(
                        self.unexpected("an expression", "it starts with a variable, a number, `!`, `-` or `(`")
                    );
                }
            };
            stacks.values.push(Value { term, span: self.since(span.start) });
            return Ok(());
        }
    }

    fn named_value(&mut self) -> Result<TermId> {
        let start = self.lexer.span.start;
        let term = self.resolve()?.term;
        match self.document.terms.node(term) {
            // `let first = 0` was read as a term.
            Node::Zero => Ok(self.document.terms.number(0)),
            Node::One => Ok(self.document.terms.number(1)),
            Node::Action(name) if self.is_undeclared(name) => self.proposition(term, self.since(start)),
            _ => Ok(term),
        }
    }

    /// The operator that the current token is between two operands.
    fn infix(&mut self) -> Option<(Operator, Level)> {
        let compare = |comparison| (Operator::Compare(comparison), Level::Comparison);
        Some(match self.lexer.token {
            Token::Or => (Operator::Or, Level::Or),
            Token::And => (Operator::And, Level::And),
            Token::Compare(comparison) => compare(comparison),
            Token::Relation(Relation::Equal) => compare(Comparison::Equal),
            Token::Relation(Relation::AtMost) => compare(Comparison::AtMost),
            Token::Relation(Relation::AtLeast) => compare(Comparison::AtLeast),
            Token::Plus => (Operator::Arithmetic(Arithmetic::Add), Level::Sum),
            Token::Minus => (Operator::Arithmetic(Arithmetic::Subtract), Level::Sum),
            Token::Percent => (Operator::Arithmetic(Arithmetic::Modulo), Level::Product),
            // With no operand after it, a star repeats the assignment.
            Token::Star => match self.lexer.peek(&mut self.document.terms.names) {
                Token::Name(_) | Token::Number | Token::Open | Token::Minus => {
                    (Operator::Arithmetic(Arithmetic::Multiply), Level::Product)
                }
                _ => return None,
            },
            _ => return None,
        })
    }

    fn reject_other_spellings(&self) -> Result<()> {
        let (message, help) = match self.lexer.token {
            Token::Relation(_) if self.lexer.spelling() == "=" => ("`=` stands in a condition", "compare with `==`"),
            Token::Parallel => ("`||` is parallel composition, and stands in a condition", "write `|` for \"or\""),
            Token::Assign => (
                "an assignment stands in an expression",
                "compare with `==`; for a choice of assignments, write `(x := 1) + (x := 2)`",
            ),
            _ => return Ok(()),
        };
        let own = match self.lexer.spelling() {
            "=" => Some("=="),
            "||" => Some("|"),
            _ => None,
        };
        Err(SyntaxError::new(self.lexer.span, message, help).fixed_by(own.map(|own| Fix::new(self.lexer.span, own))))
    }

    fn push_infix(&mut self, operator: Operator, level: Level, stacks: &mut Stacks) -> Result<()> {
        // `&` and `|` make lists, and the others group to the left.
        self.reduce(if level == Level::Or { Level::And } else { level.max(Level::Comparison) }, stacks)?;
        match stacks.pending.last_mut() {
            Some(Pending::Operation(last, _, count, _)) if *last == operator => *count += 1,
            _ => {
                let start = stacks.values[stacks.values.len() - 1].span.start;
                stacks.pending.push(Pending::Operation(operator, level, 2, start));
            }
        }
        self.advance()
    }

    /// Applies the pending operators that bind at least as tightly as `floor`.
    fn reduce(&mut self, floor: Level, stacks: &mut Stacks) -> Result<()> {
        while let Some(&Pending::Operation(operator, level, count, start)) = stacks.pending.last()
            && level >= floor
        {
            let first = stacks.values.len() - count;
            let value = self.operation(operator, &stacks.values[first..], self.since(start))?;
            stacks.values.splice(first.., [value]);
            stacks.pending.pop();
        }
        Ok(())
    }
}
