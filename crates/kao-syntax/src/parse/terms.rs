//! Parses one term, by operator precedence with an explicit stack.

use super::frames::{AND, CHOICE, Frame, LEVELS, OR, Operand, PARALLEL, Purpose, SEQUENCE};
use super::parser::Parser;
use crate::error::Result;
use crate::lexer::Token;
use crate::{Document, MAX_NESTING, Node, Operator, Span, Spot, SyntaxError, TermId};

impl Parser<'_> {
    /// Parses a term, and stops at the first token that cannot continue it.
    pub fn term(&mut self) -> Result<Spot> {
        self.open(Purpose::Whole)?;
        loop {
            let mut next = Some(self.operand()?);
            while let Some(operand) = next {
                let Some(whole) = self.operators(operand)? else { break };
                if matches!(self.top().purpose, Purpose::Whole) {
                    self.frames.pop();
                    return Ok(whole);
                }
                next = self.close(whole)?;
            }
        }
    }

    #[inline]
    fn top(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("a frame is open while a term is parsed")
    }

    fn open(&mut self, purpose: Purpose) -> Result<()> {
        let opener = self.lexer.span;
        if self.frames.len() > MAX_NESTING {
            return Err(SyntaxError::too_deep(opener));
        }
        let (lists, chain) = ([self.operands.len(); LEVELS.len()], self.branches.len());
        self.frames.push(Frame { purpose, start: opener.start, opener, lists, negations: 0, negated_from: 0, chain });
        Ok(())
    }

    /// Reads on to the next name or constant, opening frames on the way.
    fn operand(&mut self) -> Result<Operand> {
        loop {
            let span = self.lexer.span;
            let spot = match self.lexer.token {
                Token::Name(_) | Token::OpenBracket | Token::Assert if self.has_variables() => {
                    return self.step_or_call().map(|spot| Operand { spot, start: span.start });
                }
                Token::If | Token::While if self.has_variables() => {
                    let is_if = self.lexer.token == Token::If;
                    self.open(if is_if { Purpose::IfCondition } else { Purpose::WhileCondition })?;
                    self.advance()?;
                    self.try_expression_as_condition()?;
                    continue;
                }
                Token::Atomic => {
                    self.needs.data.get_or_insert(span);
                    self.needs.atomic.get_or_insert(span);
                    self.open(Purpose::Atomic)?;
                    self.advance()?;
                    self.open_block(Purpose::Atomic)?;
                    continue;
                }
                Token::Name(name) => Some(self.lookup(name, span)),
                Token::Skip => Some(self.step(TermId::ONE, span)),
                Token::True => Some(self.step(TermId::TRUE, span)),
                Token::False => Some(self.step(TermId::FALSE, span)),
                Token::Greatest => {
                    self.needs.greatest.get_or_insert(span);
                    Some(Spot { term: self.document.terms.greatest(), place: self.document.places.greatest(span) })
                }
                Token::Number if self.lexer.spelling() == "0" => Some(self.step(TermId::ZERO, span)),
                Token::Number if self.lexer.spelling() == "1" => Some(self.step(TermId::ONE, span)),
                Token::Not => {
                    let frame = self.top();
                    frame.negated_from = if frame.negations == 0 { span.start } else { frame.negated_from };
                    frame.negations += 1;
                    None
                }
                Token::Open => self.open(Purpose::Group).map(|()| None)?,
                Token::If => self.open(Purpose::IfCondition).map(|()| None)?,
                Token::While => self.open(Purpose::WhileCondition).map(|()| None)?,
                Token::CloseBrace if self.is_empty_block() => {
                    return Ok(Operand { spot: self.step(TermId::ONE, span), start: span.start });
                }
                _ => return Err(self.missing_operand()),
            };
            self.advance()?;
            if let Some(spot) = spot {
                return Ok(Operand { spot, start: span.start });
            }
        }
    }

    /// Reads the condition that the top frame waits for, and opens its block, if that is an expression.
    fn try_expression_as_condition(&mut self) -> Result<()> {
        if self.is_at_expression() {
            let condition = self.truth_value()?;
            self.close(condition)?;
        }
        Ok(())
    }

    fn is_empty_block(&self) -> bool {
        self.frames.last().is_some_and(|frame| {
            frame.opener == self.lexer.previous
                && matches!(frame.purpose, Purpose::Then(_) | Purpose::Else | Purpose::Body(_) | Purpose::Atomic)
        })
    }

    #[cold]
    fn missing_operand(&self) -> Box<SyntaxError> {
        let previous = self.lexer.previous;
        match (self.lexer.token, &self.lexer.text[previous.start..previous.end]) {
            (Token::Number, _) => SyntaxError::new(
                self.lexer.span,
                "the only numbers that are terms are `0` and `1`",
                "write a power as `e^3`, and put a name that starts with a digit in double quotes",
            ),
            (_, "+") => SyntaxError::new(
                previous,
                "this `+` has nothing on its right",
                "`+` is choice, as in `e + f`; for one or more write `e; e*`",
            ),
            (Token::Close, "(") => self.unexpected("a term", "write `1` for the program that does nothing"),
            _ => self.unexpected("a term", "a term starts with a name, `0`, `1`, `!`, `(`, `if` or `while`"),
        }
    }

    /// Applies the operators around an operand. Returns the frame's whole term, or `None` if an
    /// operator asks for another operand.
    fn operators(&mut self, operand: Operand) -> Result<Option<Spot>> {
        let mut operand = if self.top().negations > 0 { self.negated(operand)? } else { operand };
        operand.spot = self.postfix(operand)?;
        let span = self.since(operand.start);
        let level = match self.lexer.token {
            Token::And => Some(AND),
            Token::Or => Some(OR),
            Token::Semicolon => {
                self.advance()?;
                self.level_after_semicolon()
            }
            token if token.starts_term() => {
                if token == Token::Number
                    || self.lexer.text[..span.end].trim_end_matches(['*', ')']).ends_with(['0', '1'])
                {
                    self.needs.juxtaposed_digit.get_or_insert(span);
                }
                Some(SEQUENCE)
            }
            Token::Parallel => Some(PARALLEL),
            Token::Plus => Some(CHOICE),
            _ => None,
        };
        let (lists, height) = (self.top().lists, self.operands.len());
        if level > Some(SEQUENCE) || lists[OR] < height {
            operand.spot.term = self.proposition(operand.spot.term, span)?;
        } else if operand.spot.term == TermId::TRUE && &self.lexer.text[span.start..span.end] == "⊤" {
            self.needs.top.get_or_insert(span);
        }
        let tighter = level.map_or(0, |level| level + 1);
        for closed in (tighter..LEVELS.len()).rev() {
            if lists[closed] < self.operands.len() {
                self.operands.push(operand);
                operand = self.close_list(LEVELS[closed], lists[closed], span.end);
            }
        }
        let Some(level) = level else { return Ok(Some(operand.spot)) };
        self.operands.push(operand);
        let height = self.operands.len();
        self.top().lists[tighter..].fill(height);
        if level == PARALLEL {
            self.needs.parallel.get_or_insert(self.lexer.span);
        }
        if level != SEQUENCE {
            self.advance()?;
        }
        Ok(None)
    }

    /// `operand` under the `!` that stand before it.
    fn negated(&mut self, Operand { spot, start }: Operand) -> Result<Operand> {
        let mut term = self.proposition(spot.term, self.since(start))?;
        for _ in 0..std::mem::take(&mut self.top().negations) {
            term = self.document.terms.not(term);
            self.check_memory()?;
        }
        let start = self.top().negated_from;
        Ok(Operand { spot: self.step(term, self.since(start)), start })
    }

    /// Makes one term of the operands from `first` on, whose text stops at `end`.
    #[inline]
    fn close_list(&mut self, operator: Operator, first: usize, end: usize) -> Operand {
        let (Document { terms, places, .. }, sites) = (&mut self.document, &self.operands.sites[first..]);
        let (term, start) = (terms.apply(operator, &self.operands.terms[first..]), sites[0].1 as usize);
        let place = match operator {
            Operator::And | Operator::Or => places.step(Span::new(start, end)),
            _ => places.compound(Span::new(start, end), sites.iter().map(|site| site.0)),
        };
        self.operands.truncate(first);
        Operand { spot: Spot { term, place }, start }
    }

    /// A `;` joins two terms, or trails before whatever may follow a sequence.
    fn level_after_semicolon(&self) -> Option<usize> {
        match self.lexer.token {
            Token::Parallel => Some(PARALLEL),
            Token::Plus => Some(CHOICE),
            Token::Semicolon | Token::Star | Token::Caret | Token::And | Token::Or => Some(SEQUENCE),
            token => token.starts_term().then_some(SEQUENCE),
        }
    }

    fn postfix(&mut self, Operand { mut spot, start }: Operand) -> Result<Spot> {
        loop {
            let operator = match self.lexer.token {
                Token::Star => Operator::Star,
                Token::Caret => {
                    self.advance()?;
                    Operator::Power(self.exponent()?)
                }
                _ => return Ok(spot),
            };
            let span = Span::new(start, self.lexer.span.end);
            if let Node::Choice([TermId::ZERO, TermId::ONE] | [TermId::ONE, TermId::ZERO]) =
                self.document.terms.node(spot.term)
            {
                self.needs.any_digits.get_or_insert(span);
            }
            spot = self.compound(operator, span, [spot]);
            self.advance()?;
        }
    }

    fn exponent(&self) -> Result<u32> {
        if self.lexer.token != Token::Number {
            let help = "write `e^3` for three in a row, `e*` for any number, and `e; e*` for one or more";
            return Err(self.unexpected("a number after `^`", help));
        }
        self.lexer.spelling().parse().map_err(|_| {
            let message = format!("this power is larger than the limit of {}", u32::MAX);
            SyntaxError::new(self.lexer.span, message, "write `e*` for any number of rounds")
        })
    }

    /// Ends the term of the top frame. Returns the finished construct, or `None` if that goes on
    /// with another term.
    fn close(&mut self, spot: Spot) -> Result<Option<Operand>> {
        let Frame { purpose, start, opener, chain, .. } = *self.top();
        let mut finished = match purpose {
            Purpose::IfCondition | Purpose::WhileCondition => {
                let condition = self.condition(spot, self.since(opener.end))?;
                let is_if = matches!(purpose, Purpose::IfCondition);
                return self.open_block(if is_if { Purpose::Then(condition) } else { Purpose::Body(condition) });
            }
            Purpose::Whole | Purpose::Group => self.expect_closer(Token::Close, opener).map(|()| spot)?,
            Purpose::Else => self.expect_closer(Token::CloseBrace, opener).map(|()| spot)?,
            Purpose::Atomic => {
                self.expect_closer(Token::CloseBrace, opener)?;
                self.compound(Operator::Atomic, self.since(start), [spot])
            }
            Purpose::Body(condition) => {
                self.expect_closer(Token::CloseBrace, opener)?;
                self.repetition(condition, spot, self.since(start))
            }
            Purpose::Then(condition) => {
                self.expect_closer(Token::CloseBrace, opener)?;
                self.branches.push((condition, spot));
                if self.eat(Token::Else)? {
                    if self.lexer.token != Token::If {
                        return self.open_block(Purpose::Else);
                    }
                    self.go_on(Purpose::IfCondition)?;
                    return self.try_expression_as_condition().map(|()| None);
                }
                Spot::unplaced(TermId::ONE)
            }
        };
        while self.branches.len() > chain
            && let Some((condition, then)) = self.branches.pop()
        {
            finished = self.conditional(condition, then, finished, self.since(start));
        }
        self.frames.pop();
        Ok(Some(Operand { spot: finished, start }))
    }

    /// Reads the term at `spot`, whose text is `span`, as a condition.
    pub fn condition(&mut self, spot: Spot, span: Span) -> Result<Spot> {
        self.needs.top.take_if(|top| (span.start..span.end).contains(&top.start));
        let term = self.proposition(spot.term, span)?;
        Ok(if self.document.terms.is_proposition(spot.term) { spot } else { self.step(term, span) })
    }

    /// The way out of a construct whose `condition` is false.
    pub fn negation(&mut self, condition: Spot) -> Spot {
        Spot { term: self.document.terms.not(condition.term), place: self.document.places.negation(condition.place) }
    }

    /// As [`Terms::conditional`](crate::Terms::conditional), with places.
    fn conditional(&mut self, condition: Spot, then: Spot, otherwise: Spot, span: Span) -> Spot {
        let negation = self.negation(condition);
        let branches =
            [[condition, then], [negation, otherwise]].map(|branch| self.compound(Operator::Sequence, span, branch));
        self.compound(Operator::Choice, span, branches)
    }

    /// As [`Terms::repetition`](crate::Terms::repetition), with places.
    fn repetition(&mut self, condition: Spot, body: Spot, span: Span) -> Spot {
        let round = self.compound(Operator::Sequence, span, [condition, body]);
        let parts = [self.compound(Operator::Star, span, [round]), self.negation(condition)];
        self.compound(Operator::Sequence, span, parts)
    }

    fn open_block(&mut self, purpose: Purpose) -> Result<Option<Operand>> {
        if self.lexer.token != Token::OpenBrace {
            let is_atomic = matches!(purpose, Purpose::Atomic);
            let help =
                if is_atomic { "write `atomic { e }`" } else { "write `if p { e } else { f }` and `while p { e }`" };
            return Err(self.unexpected("`{`", help));
        }
        self.go_on(purpose)
    }

    /// Reuses the top frame for the construct's next term, which follows the current token.
    fn go_on(&mut self, purpose: Purpose) -> Result<Option<Operand>> {
        let (opener, lists) = (self.lexer.span, [self.operands.len(); LEVELS.len()]);
        let frame = self.top();
        (frame.purpose, frame.opener, frame.lists) = (purpose, opener, lists);
        self.advance().map(|()| None)
    }
}
