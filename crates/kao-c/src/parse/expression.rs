//! Expressions.

use std::rc::Rc;

use super::cursor::{Parser, is_identifier};
use super::tree::{Expression, Form, TypeForm};
use crate::base::{Name, Outcome, Span, refuse, word};
use crate::preprocess::{Kind, precedence};

/// For an assignment's token, the operator that it combines, if any.
fn assignment_operator(name: Name) -> Option<Option<Name>> {
    Some(Some(match name {
        word::ASSIGN => return Some(None),
        word::PLUS_ASSIGN => word::PLUS,
        word::MINUS_ASSIGN => word::MINUS,
        word::STAR_ASSIGN => word::STAR,
        word::SLASH_ASSIGN => word::SLASH,
        word::PERCENT_ASSIGN => word::PERCENT,
        word::AMPERSAND_ASSIGN => word::AMPERSAND,
        word::BAR_ASSIGN => word::BAR,
        word::CARET_ASSIGN => word::CARET,
        word::LEFT_ASSIGN => word::LEFT,
        word::RIGHT_ASSIGN => word::RIGHT,
        _ => return None,
    }))
}

impl Parser<'_> {
    /// An expression from `start` to the last token taken.
    fn finish(&self, start: Span, form: Form) -> Expression {
        Expression { form, span: start.join(self.last) }
    }

    /// An expression that may be read in several ways without splitting the statement around it.
    pub(super) fn whole_expression(&mut self) -> Outcome<Expression> {
        let mut variants = self.variants(Self::expression)?;
        Ok(match &variants[..] {
            [] => return self.mistake(),
            [_] => variants.remove(0).1,
            [first, ..] => self.finish(first.1.span, Form::Variants(variants)),
        })
    }

    pub(super) fn expression(&mut self) -> Outcome<Expression> {
        self.nested(|parser| {
            let mut left = parser.assignment()?;
            while parser.eat(word::COMMA)? {
                parser.deepen()?;
                let (start, parts) = (left.span, Box::new([left, parser.assignment()?]));
                left = parser.finish(start, Form::Binary(word::COMMA, parts));
            }
            Ok(left)
        })
    }

    pub(super) fn assignment(&mut self) -> Outcome<Expression> {
        let left = self.choice()?;
        let Some(operator) = assignment_operator(self.peek()?) else { return Ok(left) };
        self.take()?;
        let (start, parts) = (left.span, Box::new([left, self.nested(Self::assignment)?]));
        Ok(self.finish(start, Form::Assign(operator, parts)))
    }

    pub(super) fn choice(&mut self) -> Outcome<Expression> {
        let test = self.nested(|parser| parser.binary(0))?;
        if !self.eat(word::QUESTION)? {
            return Ok(test);
        }
        let then = self.expression()?;
        self.expect(word::COLON)?;
        let (start, parts) = (test.span, Box::new([test, then, self.nested(Self::choice)?]));
        Ok(self.finish(start, Form::Choice(parts)))
    }

    fn binary(&mut self, loosest: u8) -> Outcome<Expression> {
        let mut left = self.unary()?;
        while let Some(level) = precedence(self.peek()?).filter(|&level| level > loosest) {
            self.deepen()?;
            let operator = self.take()?.name;
            let (start, parts) = (left.span, Box::new([left, self.nested(|parser| parser.binary(level))?]));
            left = self.finish(start, Form::Binary(operator, parts));
        }
        Ok(left)
    }

    /// Whether a type starts after `skipped` tokens, and ends at a `)` or a comma.
    pub(super) fn is_at_type(&self, skipped: usize) -> Outcome<bool> {
        let first = self.ahead(skipped)?;
        if !is_identifier(first) {
            return Ok(first.name.starts_declaration());
        } else if let Some(known) = self.is_type(first.name) {
            return Ok(known);
        }
        let mut after = skipped + 1;
        while self.ahead(after)?.name == word::STAR {
            after += 1;
        }
        let next = self.ahead(after)?;
        Ok(match next.name {
            word::CLOSE | word::COMMA => {
                after > skipped + 1 || self.context.names.spelling(first.name).ends_with(b"_t")
            }
            word::OPEN => self.is_at_function_pointer(after)?,
            name => name.starts_declaration() || (after == skipped + 1 && is_identifier(next)),
        })
    }

    /// Whether `(*)(` comes after `skipped` tokens, perhaps with a macro for a calling convention before the star.
    fn is_at_function_pointer(&self, skipped: usize) -> Outcome<bool> {
        let first = self.ahead(skipped + 1)?;
        let is_macro =
            is_identifier(first) && self.is_type(first.name).is_none() && self.context.names.is_in_capitals(first.name);
        let star = skipped + 1 + usize::from(is_macro);
        Ok(self.ahead(star)?.name == word::STAR
            && self.ahead(star + 1)?.name == word::CLOSE
            && self.ahead(star + 2)?.name == word::OPEN)
    }

    fn is_at_cast(&self) -> Outcome<bool> {
        if self.is_at_type(1)? {
            return Ok(true);
        }
        let first = self.ahead(1)?;
        if !is_identifier(first) || self.is_type(first.name).is_some() || self.ahead(2)?.name != word::CLOSE {
            return Ok(false);
        }
        // Nothing else lets an operand follow a bracket.
        let next = self.ahead(3)?;
        Ok(match next.kind {
            Kind::Word => is_identifier(next) || next.name == word::SIZEOF,
            Kind::Number | Kind::Character | Kind::String => true,
            Kind::Punctuator => matches!(next.name, word::BANG | word::TILDE),
        })
    }

    fn unary(&mut self) -> Outcome<Expression> {
        let first = self.ahead(0)?;
        let form = match first.name {
            word::EXTENSION => return self.take().and_then(|_| self.nested(Self::unary)),
            word::AND => return refuse(first.span, "a computed goto is not modelled"),
            word::PLUS
            | word::MINUS
            | word::BANG
            | word::TILDE
            | word::STAR
            | word::AMPERSAND
            | word::INCREMENT
            | word::DECREMENT => Form::Prefix(self.take()?.name, Box::new(self.nested(Self::unary)?)),
            word::SIZEOF | word::ALIGNOF => {
                self.take()?;
                let syntax = if self.peek()? == word::OPEN && self.is_at_type(1)? {
                    self.take()?;
                    let syntax = self.nested(Self::type_name)?;
                    self.expect(word::CLOSE).map(|()| syntax)?
                } else {
                    Rc::new(TypeForm::Of(self.nested(Self::unary)?))
                };
                Form::Measure(first.name, syntax)
            }
            word::OPEN if self.is_at_cast()? => {
                self.take()?;
                let syntax = self.nested(Self::type_name)?;
                self.expect(word::CLOSE)?;
                if self.peek()? == word::OPEN_BRACE {
                    let form = Form::Compound(syntax, Box::new(self.initializer()?));
                    return self.nested(|parser| parser.postfix(parser.finish(first.span, form)));
                }
                Form::Cast(syntax, Box::new(self.nested(Self::unary)?))
            }
            _ => {
                let primary = self.primary()?;
                return self.nested(|parser| parser.postfix(primary));
            }
        };
        Ok(self.finish(first.span, form))
    }

    fn primary(&mut self) -> Outcome<Expression> {
        let first = self.ahead(0)?;
        let form = match (first.name, first.kind) {
            (word::OPEN, _) => {
                self.take()?;
                let form =
                    if self.peek()? == word::OPEN_BRACE { Form::Block(self.block()?) } else { self.expression()?.form };
                self.expect(word::CLOSE).map(|()| form)?
            }
            (word::GENERIC, _) => return refuse(first.span, "`_Generic` is not modelled"),
            (_, Kind::Number) => Form::Number(self.take()?.name),
            (_, Kind::Character) => Form::Character(self.take()?.name),
            (_, Kind::Word) if is_identifier(first) && self.ahead(1)?.kind != Kind::String => {
                Form::Name(self.take()?.name)
            }
            // A word beside a string is a macro for another, such as `PRIu64`.
            (_, Kind::String | Kind::Word) if !first.name.is_keyword() => {
                let mut pieces = Vec::new();
                while self.ahead(0).map(|next| next.kind == Kind::String || is_identifier(next))? {
                    pieces.push(self.take()?.name);
                }
                Form::Strings(pieces)
            }
            _ => return self.mistake(),
        };
        Ok(self.finish(first.span, form))
    }

    fn postfix(&mut self, mut operand: Expression) -> Outcome<Expression> {
        loop {
            let (start, operator) = (operand.span, self.peek()?);
            if !matches!(
                operator,
                word::OPEN | word::OPEN_SQUARE | word::DOT | word::ARROW | word::INCREMENT | word::DECREMENT
            ) {
                return Ok(operand);
            }
            self.take()?;
            self.deepen()?;
            let form = match operator {
                word::OPEN => Form::Call(Box::new(operand), self.arguments()?),
                word::OPEN_SQUARE => {
                    let index = self.expression()?;
                    self.expect(word::CLOSE_SQUARE).map(|()| Form::Index(Box::new([operand, index])))?
                }
                word::DOT => Form::Member(Box::new(operand), self.identifier()?),
                word::ARROW => {
                    let name = self.identifier()?;
                    Form::Member(Box::new(self.finish(start, Form::Prefix(word::STAR, Box::new(operand)))), name)
                }
                _ => Form::Postfix(operator, Box::new(operand)),
            };
            operand = self.finish(start, form);
        }
    }

    fn arguments(&mut self) -> Outcome<Vec<Expression>> {
        let mut arguments = Vec::new();
        while !self.eat(word::CLOSE)? {
            if !arguments.is_empty() {
                self.expect(word::COMMA)?;
            }
            // A member may share its name with a type, so a lone name is left to be looked up.
            let (first, second) = (self.ahead(0)?, self.ahead(1)?);
            let is_lone = is_identifier(first) && matches!(second.name, word::COMMA | word::CLOSE);
            arguments.push(if !is_lone && self.is_at_type(0)? {
                let syntax = self.type_name()?;
                self.finish(first.span, Form::Type(syntax))
            } else {
                self.assignment()?
            });
        }
        Ok(arguments)
    }
}
