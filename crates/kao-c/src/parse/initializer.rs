//! Initialisers.

use super::cursor::Parser;
use super::tree::{Designator, Initializer};
use crate::base::{Outcome, word};

impl Parser<'_> {
    pub(super) fn initializer(&mut self) -> Outcome<Initializer> {
        if !self.eat(word::OPEN_BRACE)? {
            return Ok(Initializer::Single(self.assignment()?));
        }
        let elements = self.nested(|parser| parser.sequence(Self::element))?;
        Ok(Initializer::List(elements.into_iter().filter_map(|(under, element)| Some((under, element?))).collect()))
    }

    fn element(&mut self) -> Outcome<Option<(Vec<Designator>, Initializer)>> {
        if self.eat(word::COMMA)? {
            return Ok(None);
        }
        let mut designators = Vec::new();
        loop {
            if self.eat(word::DOT)? {
                designators.push(Designator::Member(self.identifier()?));
            } else if self.eat(word::OPEN_SQUARE)? {
                designators.push(Designator::Index(self.choice()?));
                self.expect(word::CLOSE_SQUARE)?;
            } else {
                break;
            }
            self.deepen()?;
        }
        if !designators.is_empty() {
            self.expect(word::ASSIGN)?;
        }
        let value = self.initializer()?;
        if matches!(self.peek()?, word::COMMA | word::CLOSE_BRACE) {
            Ok(Some((designators, value)))
        } else {
            self.mistake()
        }
    }
}
