//! Statements.

use super::cursor::{Parser, is_identifier};
use super::tree::{Conditional, Expression, Form, Statement};
use crate::base::{Name, Names, Outcome, refuse, word};

fn nothing() -> Statement {
    Statement::Block(Vec::new())
}

/// Whether a pragma with these words leaves the meaning of the program alone.
pub(super) fn is_harmless_pragma(words: &[Name], names: &Names) -> bool {
    const HARMLESS: [&str; 14] = [
        "diagnostic",
        "warning",
        "warn",
        "message",
        "region",
        "endregion",
        "mark",
        "comment",
        "once",
        "system_header",
        "visibility",
        "unroll",
        "intrinsic",
        "coverity",
    ];
    let text = words.iter().map(|&name| names.text(name)).collect::<Vec<_>>().join(" ");
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty());
    words.take(2).any(|word| HARMLESS.contains(&word))
}

impl Parser<'_> {
    pub(super) fn block(&mut self) -> Outcome<Conditional<Statement>> {
        self.expect(word::OPEN_BRACE)?;
        let scope = self.locals.len();
        let statements = self.nested(|parser| parser.sequence(Self::block_item))?;
        self.locals.truncate(scope);
        Ok(statements)
    }

    fn block_item(&mut self) -> Outcome<Statement> {
        if let Some(label) = self.label()? {
            Ok(label)
        } else if self.empty_declaration()? {
            Ok(nothing())
        } else if self.is_at_declaration()? {
            Ok(Statement::Declaration(self.declaration()?))
        } else {
            self.statement()
        }
    }

    /// Takes a label, or a pragma, which stands before a statement just as a label does.
    fn label(&mut self) -> Outcome<Option<Statement>> {
        let first = self.ahead(0)?;
        let label = match first.name {
            word::PRAGMA => {
                let words = self.take().and_then(|_| self.bracketed())?;
                let is_harmless = is_harmless_pragma(&words, &self.context.names);
                return if is_harmless {
                    Ok(Some(nothing()))
                } else {
                    refuse(first.span, "this pragma is not modelled")
                };
            }
            word::CASE => {
                let low = self.take().and_then(|_| self.choice())?;
                Statement::Case(low, if self.eat(word::ELLIPSIS)? { Some(self.choice()?) } else { None })
            }
            word::DEFAULT => Statement::Default(self.take()?.span),
            name if is_identifier(first) && self.ahead(1)?.name == word::COLON => {
                Statement::Label(name, self.take()?.span)
            }
            _ => return Ok(None),
        };
        self.expect(word::COLON).map(|()| Some(label))
    }

    fn is_at_declaration(&self) -> Outcome<bool> {
        let skipped = usize::from(self.peek()? == word::EXTENSION);
        let first = self.ahead(skipped)?;
        if !is_identifier(first) {
            return Ok(first.name.starts_declaration() || first.name == word::OPEN_SQUARE);
        } else if let Some(known) = self.is_type(first.name) {
            return Ok(known);
        }
        let mut after = skipped + 1;
        while self.ahead(after)?.name == word::STAR {
            after += 1;
        }
        let next = self.ahead(after)?;
        if !is_identifier(next) {
            return Ok(next.name.starts_declaration() || self.is_at_pointer_declarator(skipped + 1)?);
        }
        // In `LOCK g();` or `BEGIN x = 1;`, the first word is a macro for a statement, and so a parse error.
        let is_in_capitals = self.context.names.is_in_capitals(first.name);
        let hides = after == skipped + 1 && is_in_capitals && self.is_type(next.name) == Some(false);
        let third = self.ahead(after + 1)?;
        Ok(!hides
            && (is_identifier(third)
                || matches!(
                    third.name,
                    word::SEMICOLON | word::COMMA | word::ASSIGN | word::OPEN_SQUARE | word::STAR | word::ATTRIBUTE
                )))
    }

    /// The statement under an `if` or a loop.
    fn inner(&mut self) -> Outcome<Statement> {
        let scope = self.locals.len();
        let variants = self.nested(|parser| {
            parser.variants(|parser| {
                let mut parts = Vec::new();
                while let Some(label) = parser.label()? {
                    parts.push((parser.under, label));
                }
                let is_attribute = matches!(parser.peek()?, word::ATTRIBUTE | word::OPEN_SQUARE);
                parts.push((parser.under, if is_attribute { parser.block_item()? } else { parser.statement()? }));
                Ok(parts)
            })
        })?;
        self.locals.truncate(scope);
        let mut parts: Conditional<Statement> = variants.into_iter().flat_map(|(_, parts)| parts).collect();
        Ok(if parts.len() == 1 && parts[0].0 == self.under { parts.remove(0).1 } else { Statement::Block(parts) })
    }

    fn test(&mut self) -> Outcome<Expression> {
        self.expect(word::OPEN)?;
        let test = self.whole_expression()?;
        self.expect(word::CLOSE).map(|()| test)
    }

    /// An expression, if one comes before `end`, which is taken too.
    fn optional_expression(&mut self, end: Name) -> Outcome<Option<Expression>> {
        if self.eat(end)? {
            return Ok(None);
        }
        let expression = self.whole_expression()?;
        self.expect(end).map(|()| Some(expression))
    }

    fn statement(&mut self) -> Outcome<Statement> {
        let first = self.ahead(0)?;
        if first.name == word::OPEN_BRACE {
            return Ok(Statement::Block(self.block()?));
        } else if self.eat(word::SEMICOLON)? {
            return Ok(nothing());
        } else if !(word::IF..=word::RETURN).contains(&first.name) && first.name != word::ASM {
            return self.expression_statement();
        }
        let statement = match self.take()?.name {
            word::IF => return self.chain(),
            word::WHILE => {
                let test = Some(self.test()?);
                return Ok(Statement::Loop { test, tests_first: true, step: None, body: Box::new(self.inner()?) });
            }
            word::FOR => return self.for_loop(),
            word::SWITCH => {
                self.expect(word::OPEN)?;
                let subject = self.expression()?;
                self.expect(word::CLOSE)?;
                return Ok(Statement::Switch(subject, Box::new(self.inner()?)));
            }
            word::DO => {
                let body = Box::new(self.inner()?);
                self.expect(word::WHILE)?;
                Statement::Loop { test: Some(self.test()?), tests_first: false, step: None, body }
            }
            word::GOTO if self.peek()? == word::STAR => return refuse(first.span, "a computed goto is not modelled"),
            word::GOTO => Statement::Goto(self.identifier()?, first.span),
            word::BREAK => Statement::Break(first.span),
            word::CONTINUE => Statement::Continue(first.span),
            word::RETURN => {
                let value = if self.peek()? == word::SEMICOLON { None } else { Some(self.expression()?) };
                Statement::Return(value, first.span.join(self.ahead(0)?.span))
            }
            word::ASM => return refuse(first.span, "inline assembly is not modelled"),
            name => return refuse(first.span, format!("a parse error at `{}`", self.context.names.text(name))),
        };
        self.expect(word::SEMICOLON).map(|()| statement)
    }

    /// What follows an `if`. A long chain of `else if` is no deeper than a short one.
    fn chain(&mut self) -> Outcome<Statement> {
        let mut arms = Vec::new();
        loop {
            arms.push((self.test()?, self.inner()?));
            if !self.eat(word::ELSE)? {
                return Ok(Statement::If(arms, Box::new(nothing())));
            } else if !matches!(self.peek(), Ok(word::IF)) {
                return Ok(Statement::If(arms, Box::new(self.inner()?)));
            }
            self.take()?;
        }
    }

    fn for_loop(&mut self) -> Outcome<Statement> {
        self.expect(word::OPEN)?;
        let scope = self.locals.len();
        let mut parts = self.variants(Self::block_item)?;
        let (test, step) = (self.optional_expression(word::SEMICOLON)?, self.optional_expression(word::CLOSE)?);
        parts.push((self.under, Statement::Loop { test, tests_first: true, step, body: Box::new(self.inner()?) }));
        self.locals.truncate(scope);
        Ok(Statement::Block(parts))
    }

    fn expression_statement(&mut self) -> Outcome<Statement> {
        let expression = self.expression()?;
        if self.eat(word::SEMICOLON)? {
            return Ok(Statement::Expression(expression));
        }
        // A lone word that ends a case is a macro for a statement, such as one that marks a fall-through.
        if matches!(expression.form, Form::Name(name) if self.is_type(name).is_none())
            && matches!(self.peek()?, word::CASE | word::DEFAULT | word::CLOSE_BRACE)
        {
            let span = expression.span;
            return Ok(Statement::Expression(Expression { form: Form::Call(Box::new(expression), Vec::new()), span }));
        }
        if let Form::Call(callee, _) = &expression.form
            && let Form::Name(name) = callee.form
        {
            let name = self.context.names.text(name);
            let lower = name.to_lowercase();
            if lower.contains("foreach") || lower.contains("for_each") {
                return Ok(Statement::Each(expression, Box::new(self.inner()?)));
            }
            return refuse(
                expression.span,
                format!("a parse error after `{name}(…)`, which may be a macro that was not read"),
            );
        }
        self.mistake()
    }
}
