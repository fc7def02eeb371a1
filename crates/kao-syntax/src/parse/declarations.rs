//! Parses `var` and `shared`.

use super::parser::Parser;
use super::roles::Role;
use crate::error::Result;
use crate::lexer::Token;
use crate::{Domain, MAX_ELEMENTS, MAX_VALUES, NameId, Relation, Span, SyntaxError, Variable};

const FORM: &str = "write `var x, y: 0..3`, `shared flag: bool` or `var level[3]: 0..2`";

/// A name that is being declared, with its place and its number of elements.
type Declared = (NameId, Span, Option<u32>);

impl Parser<'_> {
    /// Reads all declarations of the text, which hold above their place too, and goes back to its
    /// start. Their mistakes are found again when the statements are read.
    pub fn declare_variables(&mut self) {
        if !self.document.has_declaration {
            return;
        }
        let start = self.lexer.clone();
        _ = self.advance();
        while self.lexer.token != Token::End && !self.has_given_up {
            _ = if self.lexer.token == Token::Declaration { self.variables() } else { self.advance() };
        }
        (self.lexer, self.has_given_up) = (start, false);
    }

    /// Reads the declarations that stand before a lone term or claim.
    pub fn leading_declarations(&mut self) -> Result<()> {
        while self.lexer.token == Token::Declaration {
            self.variables()?;
        }
        Ok(())
    }

    /// Reads one declaration. A name may be declared again in the same way.
    pub fn variables(&mut self) -> Result<()> {
        let (is_shared, mut names) = (self.lexer.spelling() == "shared", Vec::new());
        let domain = self.declared_names(&mut names).and_then(|()| self.domain()).inspect_err(|_| {
            names.iter().for_each(|&(name, span, _)| _ = self.declare(name, Role::Broken, span));
        })?;
        for (name, span, length) in names {
            let variable = Variable { is_shared, domain, length };
            match self.document.terms.declaration(name) {
                Some(known) if known == variable => {}
                Some(_) => {
                    let message = format!("`{}` is already declared in another way", self.shown(name));
                    return Err(SyntaxError::new(
                        span,
                        message,
                        "a declaration holds in the whole file: use another name",
                    ));
                }
                None => {
                    let term = self.document.terms.variable(name, variable);
                    self.declare(name, Role::Variable(term), span)?;
                }
            }
        }
        if matches!(self.lexer.token, Token::Relation(Relation::Equal) | Token::Assign) {
            let help = "it starts with any value: say which in a precondition, as in `{x == 0} e {true}`";
            return Err(SyntaxError::new(self.lexer.span, "a declaration gives no initial value", help));
        }
        if self.lexer.token == Token::Comma {
            return Err(self.unexpected("a statement", "start each declaration with `var` or `shared`"));
        }
        self.eat(Token::Semicolon).map(drop)
    }

    fn declared_names(&mut self, names: &mut Vec<Declared>) -> Result<()> {
        while self.lexer.token != Token::Colon {
            self.advance()?;
            let (name, span) = self.name(FORM)?;
            names.push((name, span, None));
            if self.eat(Token::OpenBracket)? {
                let (length, at) = self.integer()?;
                let length = u32::try_from(length).ok().filter(|length| (1..=MAX_ELEMENTS).contains(length));
                let message = format!("an array has from 1 to {MAX_ELEMENTS} elements");
                let length =
                    length.ok_or_else(|| SyntaxError::new(at, message, "most faults show with two or three"))?;
                names.last_mut().expect("a name was just added").2 = Some(length);
                self.expect_closer(Token::CloseBracket, at)?;
            }
        }
        self.advance()
    }

    fn domain(&mut self) -> Result<Domain> {
        if self.eat(Token::Bool)? {
            return Ok(Domain::Bool);
        }
        if !matches!(self.lexer.token, Token::Number | Token::Minus) {
            return Err(
                self.unexpected("`bool` or a range", "a number needs its least and greatest value, as in `0..3`")
            );
        }
        let (least, start) = self.integer()?;
        if !self.eat(Token::Dots)? {
            return Err(self.unexpected("`..`", "a range is its least and its greatest value, as in `0..3`"));
        }
        let (most, _) = self.integer()?;
        let span = self.since(start.start);
        if least > most {
            let help = format!("the least value comes first: `{most}..{least}`");
            return Err(SyntaxError::new(span, "this range is empty", help));
        }
        if most.saturating_sub(least) >= MAX_VALUES {
            let message = format!("this range has more than the limit of {MAX_VALUES} values");
            return Err(SyntaxError::new(span, message, "a small range such as `0..3` shows most faults"));
        }
        let too_far = || SyntaxError::new(span, "the ends of a range must fit in 32 bits", "move the range towards 0");
        Ok(Domain::Range(least.try_into().map_err(|_| too_far())?, most.try_into().map_err(|_| too_far())?))
    }

    /// A number with its sign. One that is too large for any use is given as the largest.
    fn integer(&mut self) -> Result<(i64, Span)> {
        let start = self.lexer.span.start;
        let sign = if self.eat(Token::Minus)? { -1 } else { 1 };
        if self.lexer.token != Token::Number {
            return Err(self.unexpected("a number", FORM));
        }
        let value = sign * self.lexer.spelling().parse().unwrap_or(i64::MAX);
        self.advance().map(|()| (value, self.since(start)))
    }
}
