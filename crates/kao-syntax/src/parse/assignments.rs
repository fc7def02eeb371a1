//! Parses the steps that have variables in them: assignments, tests and assertions.

use super::expressions::Level;
use super::parser::Parser;
use super::types::{Type, Value};
use crate::error::Result;
use crate::lexer::{Lexer, Token};
use crate::{Domain, Fix, Node, Operator, Relation, Span, Spot, SyntaxError, TermId, Variable};

const CHOICE: &str = "the right side of `:=` runs as far as it can, so a choice needs brackets";

impl Parser<'_> {
    /// Parses the operand of a program that starts with a name, `[` or `assert`.
    pub fn step_or_call(&mut self) -> Result<Spot> {
        let (span, line) = (self.lexer.span, self.lexer.line);
        let term = match self.lexer.token {
            Token::OpenBracket => self.enclosed_condition(Token::CloseBracket)?,
            Token::Assert => {
                self.needs.data.get_or_insert(span);
                self.needs.assertion.get_or_insert(span);
                self.advance()?;
                if self.lexer.token != Token::Open {
                    return Err(self.unexpected("`(`", "write `assert(COND)`"));
                }
                let condition = self.enclosed_condition(Token::Close)?;
                self.document.terms.apply(Operator::Assert(line as u32), &[condition])
            }
            _ => {
                let spot = self.resolve()?;
                let value = self.indexed(Value { term: spot.term, span: self.since(span.start) })?;
                if self.lexer.token == Token::Assign {
                    self.assignment(value)?
                } else if self.type_of(value.term) == Type::Program {
                    return Ok(spot);
                } else {
                    self.lone_test(value)?
                }
            }
        };
        Ok(self.step(term, self.since(span.start)))
    }

    fn enclosed_condition(&mut self, closer: Token) -> Result<TermId> {
        let opener = self.lexer.span;
        self.advance()?;
        let condition = self.truth_value()?.term;
        self.expect_closer(closer, opener).map(|()| condition)
    }

    /// The element of `array` that the text goes on to name; or `array`, if it is none.
    fn indexed(&mut self, array: Value) -> Result<Value> {
        let opener = self.lexer.span;
        if self.type_of(array.term) != Type::Array {
            return Ok(array);
        }
        if !self.eat(Token::OpenBracket)? {
            return self.expect_type(array, Type::Number).map(|()| array);
        }
        let index = self.expression(Level::Or)?;
        self.expect_closer(Token::CloseBracket, opener)?;
        self.operation(Operator::Element, &[array, index], self.since(array.span.start))
    }

    fn lone_test(&self, value: Value) -> Result<TermId> {
        if self.type_of(value.term) == Type::Truth {
            return Ok(value.term);
        }
        let (text, fix) =
            (self.text(value.span), (self.lexer.spelling() == "=").then(|| Fix::new(self.lexer.span, ":=")));
        let help = match (self.lexer.token, self.lexer.spelling()) {
            (_, "=") => format!("assign with `{text} := …`, and compare with `[{text} == …]`"),
            (Token::Relation(_) | Token::Compare(_), symbol) => {
                format!("a comparison is a step in square brackets: `[{text} {symbol} …]`")
            }
            (Token::OpenBracket, _) => {
                format!("it is no array: declare `var {text}[3]: …`, or write `;` before a test")
            }
            (Token::Plus | Token::Minus, symbol) => format!("to count, write `{text} := {text} {symbol} 1`"),
            _ => format!("assign to it, or compare it as in `[{text} != 0]`"),
        };
        Err(SyntaxError::new(value.span, format!("`{text}` is a number, and a step is needed here"), help)
            .fixed_by(fix))
    }

    fn assignment(&mut self, target: Value) -> Result<TermId> {
        let variable = self.variable_of(target.term).ok_or_else(|| self.no_target(target))?;
        self.advance()?;
        if self.eat(Token::Any)? {
            return Ok(self.document.terms.apply(Operator::Any, &[target.term]));
        }
        let start = self.lexer.clone();
        let value =
            self.expression(Level::Sum).map_err(|mistake| self.as_choice(target, start.clone()).unwrap_or(mistake))?;
        if self.lexer.token == Token::Assign {
            return Err(self.as_choice(target, start).unwrap_or_else(|| self.unexpected("`;`", "")));
        }
        self.check_value(target, variable, value)?;
        Ok(self.document.terms.apply(Operator::Assign, &[target.term, value.term]))
    }

    fn check_value(&self, target: Value, variable: Variable, value: Value) -> Result<()> {
        let (name, found) = (|| self.text(target.span), self.type_of(value.term));
        let is_flag = variable.domain == Domain::Bool;
        let needs_brackets = match self.lexer.token {
            Token::Compare(_) | Token::And | Token::Or => true,
            Token::Relation(Relation::Equal) if self.lexer.spelling() == "=" => false,
            Token::Relation(_) if !self.awaits_relation || self.frames.len() > 1 => is_flag,
            Token::Relation(_) => is_flag && found == Type::Number && self.constant(value.term).is_none(),
            _ => false,
        };
        if needs_brackets {
            let symbol = self.lexer.spelling();
            let help = format!("write `{} := ({} {symbol} …)`", name(), self.text(value.span));
            return Err(SyntaxError::new(self.lexer.span, format!("`{symbol}` needs brackets after `:=`"), help));
        }
        match (variable.domain, self.constant(value.term)) {
            (Domain::Bool, Some(number)) => {
                let message = format!("`{}` holds a truth value, and {number} is a number", name());
                Err(SyntaxError::new(value.span, message, format!("write `{} := {}`", name(), number != 0))
                    .replaced_by((number != 0).to_string()))
            }
            (Domain::Range(least, most), Some(number)) if !(least.into()..=most.into()).contains(&number) => {
                let message = format!("{number} is outside the range {least}..{most} of `{}`", name());
                Err(SyntaxError::new(value.span, message, "use a value in the range, or widen it in the declaration"))
            }
            _ => self.expect_type(value, if is_flag { Type::Truth } else { Type::Number }),
        }
    }

    /// The mistake of `x := 1 + x := 2`, if the right side from `ahead` on has a `+` before a program.
    #[cold]
    fn as_choice(&mut self, target: Value, mut ahead: Lexer) -> Option<Box<SyntaxError>> {
        let (mut plus, mut depth): (Option<Span>, usize) = (None, 0);
        loop {
            match ahead.token {
                Token::Plus if depth == 0 => plus = Some(ahead.span),
                Token::Open | Token::OpenBracket => depth += 1,
                Token::Close | Token::CloseBracket => depth = depth.checked_sub(1)?,
                Token::Assign | Token::Skip | Token::If | Token::While | Token::Atomic | Token::Assert => break,
                Token::Name(name) if plus.is_some() && self.is_a_program(name) => break,
                Token::Semicolon | Token::Parallel | Token::OpenBrace | Token::CloseBrace => return None,
                Token::Relation(_) if depth == 0 => return None,
                token if token.ends_statement() => return None,
                _ => {}
            }
            ahead.advance(&mut self.document.terms.names).ok()?;
        }
        let (plus, is_bare_assignment) = (plus?, ahead.token == Token::Assign && depth == 0);
        let first = self.text(Span::new(target.span.start, plus.start));
        let (mut second, mut fix) = ("…".to_owned(), None);
        if is_bare_assignment && (0..2).all(|_| ahead.advance(&mut self.document.terms.names).is_ok()) {
            let is_whole = !matches!(ahead.token, Token::Minus | Token::Star | Token::Percent | Token::OpenBracket);
            let text = self.text(Span::new(plus.end, ahead.previous.end));
            second = if is_whole && !text.ends_with(['(', '!', '-']) {
                let whole = |start, end| self.lexer.text[start..end].trim();
                let (start, end) = (target.span.start, ahead.previous.end);
                let both = format!("({}) + ({})", whole(start, plus.start), whole(plus.end, end));
                fix =
                    (ahead.token != Token::Plus && !both.contains('#')).then(|| Fix::new(Span::new(start, end), both));
                format!("({text})")
            } else {
                format!("({text} …)")
            };
        }
        let help = format!("{CHOICE}: `({first}) + {second}`");
        Some(SyntaxError::new(plus, "this `+` is read as an addition", help).fixed_by(fix))
    }

    #[cold]
    fn no_target(&self, target: Value) -> Box<SyntaxError> {
        let (text, mut fix) = (self.text(target.span), None);
        let (what, help) = match self.document.terms.node(target.term) {
            Node::Action(name) | Node::Observable(name) if self.is_undeclared(name) => {
                fix = Some(Fix::declaring(format!("var {text}: 0..3")));
                ("is not declared", format!("declare it, as in `var {text}: 0..3` or `shared {text}: bool`"))
            }
            Node::Observable(_) => {
                ("is an observable, which only others write", format!("declare `shared {text}: bool` to write it"))
            }
            _ => ("is no variable", "a variable or an element such as `a[i]` stands before `:=`".into()),
        };
        SyntaxError::new(target.span, format!("`{text}` {what}, and cannot be assigned"), help).fixed_by(fix)
    }
}
