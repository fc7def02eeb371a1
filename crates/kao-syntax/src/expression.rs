//! Parses one term, by operator precedence with an explicit stack.
//!
//! Each open bracket or block has a frame. The finished operands of all frames share one stack,
//! on which a frame notes where its unfinished `+`, `||`, `;`, `|` and `&` lists begin.

use crate::error::Result;
use crate::lexer::Token;
use crate::parser::Parser;
use crate::{MAX_NESTING, Operator, Span, SyntaxError, TermId};

/// The infix operators, loosest first.
const LEVELS: [Operator; 5] = [Operator::Choice, Operator::Parallel, Operator::Sequence, Operator::Or, Operator::And];
const SEQUENCE: usize = 2;

/// What a frame's term is for.
#[derive(Clone, Copy)]
enum Purpose {
    Whole,
    Group,
    IfCondition,
    WhileCondition,
    Then(TermId),
    Else,
    Body(TermId),
}

pub(crate) struct Frame {
    purpose: Purpose,
    /// Where the construct starts, and where its latest bracket or keyword lies.
    start: usize,
    opener: Span,
    /// For each of `LEVELS`, where its list begins among the operands.
    lists: [usize; 5],
    /// How many `!` stand before the operand being read.
    negations: usize,
    /// Where this frame's conditions and branches of an `else if` chain begin.
    chain: usize,
}

impl Parser<'_> {
    /// Parses a term, and stops at the first token that cannot continue it.
    pub fn term(&mut self) -> Result<TermId> {
        self.open(Purpose::Whole)?;
        loop {
            let mut operand = self.operand()?;
            while let Some((term, start)) = operand {
                let Some(whole) = self.operators(term, start)? else { break };
                if matches!(self.top().purpose, Purpose::Whole) {
                    self.frames.pop();
                    return Ok(whole);
                }
                operand = self.close(whole)?;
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
        let (lists, chain) = ([self.operands.len(); 5], self.branches.len());
        self.frames.push(Frame { purpose, start: opener.start, opener, lists, negations: 0, chain });
        Ok(())
    }

    /// Reads on to the next name or constant, opening frames on the way.
    fn operand(&mut self) -> Result<Option<(TermId, usize)>> {
        loop {
            let span = self.lexer.span;
            let term = match self.lexer.token {
                Token::Name(name) => Some(self.lookup(name)),
                Token::Skip => Some(TermId::ONE),
                Token::True => Some(TermId::TRUE),
                Token::False => Some(TermId::FALSE),
                Token::Number if self.lexer.spelling() == "0" => Some(TermId::ZERO),
                Token::Number if self.lexer.spelling() == "1" => Some(TermId::ONE),
                Token::Not => {
                    self.top().negations += 1;
                    None
                }
                Token::Open => self.open(Purpose::Group).map(|()| None)?,
                Token::If => self.open(Purpose::IfCondition).map(|()| None)?,
                Token::While => self.open(Purpose::WhileCondition).map(|()| None)?,
                Token::CloseBrace if self.is_empty_block() => {
                    return Ok(Some((TermId::ONE, span.start)));
                }
                _ => return Err(self.missing_operand()),
            };
            self.advance()?;
            if let Some(term) = term {
                return Ok(Some((term, span.start)));
            }
        }
    }

    fn is_empty_block(&self) -> bool {
        self.frames.last().is_some_and(|frame| {
            frame.opener == self.lexer.previous
                && matches!(frame.purpose, Purpose::Then(_) | Purpose::Else | Purpose::Body(_))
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

    /// Applies the operators around an operand that began at `start`. Returns the frame's whole
    /// term, or `None` if an operator asks for another operand.
    fn operators(&mut self, mut term: TermId, start: usize) -> Result<Option<TermId>> {
        for _ in 0..std::mem::take(&mut self.top().negations) {
            let proposition = self.proposition(term, self.since(start))?;
            term = self.document.terms.not(proposition);
            self.check_memory()?;
        }
        term = self.postfix(term)?;
        let span = self.since(start);
        let level = match self.lexer.token {
            Token::And => Some(4),
            Token::Or => Some(3),
            Token::Semicolon => {
                self.advance()?;
                self.level_after_semicolon()
            }
            token if token.starts_term() => Some(SEQUENCE),
            Token::Parallel => Some(1),
            Token::Plus => Some(0),
            _ => None,
        };
        let (lists, height) = (self.top().lists, self.operands.len());
        if level > Some(SEQUENCE) || lists[SEQUENCE + 1] < height {
            term = self.proposition(term, span)?;
        }
        let tighter = level.map_or(0, |level| level + 1);
        for closed in (tighter..LEVELS.len()).rev() {
            if lists[closed] < self.operands.len() {
                self.operands.push(term);
                term = self.document.terms.apply(LEVELS[closed], &self.operands[lists[closed]..]);
                self.operands.truncate(lists[closed]);
            }
        }
        let Some(level) = level else { return Ok(Some(term)) };
        self.operands.push(term);
        let height = self.operands.len();
        self.top().lists[tighter..].fill(height);
        if LEVELS[level] == Operator::Parallel {
            self.needs.parallel.get_or_insert(self.lexer.span);
        }
        if level != SEQUENCE {
            self.advance()?;
        }
        Ok(None)
    }

    /// A `;` joins two terms, or trails before whatever may follow a sequence.
    fn level_after_semicolon(&self) -> Option<usize> {
        match self.lexer.token {
            Token::Parallel => Some(1),
            Token::Plus => Some(0),
            Token::Semicolon | Token::Star | Token::Caret | Token::And | Token::Or => Some(SEQUENCE),
            token => token.starts_term().then_some(SEQUENCE),
        }
    }

    fn postfix(&mut self, mut term: TermId) -> Result<TermId> {
        loop {
            let operator = match self.lexer.token {
                Token::Star => Operator::Star,
                Token::Caret => {
                    self.advance()?;
                    Operator::Power(self.exponent()?)
                }
                _ => return Ok(term),
            };
            term = self.document.terms.apply(operator, &[term]);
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

    /// Ends the term of the top frame. Returns the finished construct and where it starts, or
    /// `None` if the construct goes on with another term.
    fn close(&mut self, term: TermId) -> Result<Option<(TermId, usize)>> {
        let Frame { purpose, start, opener, chain, .. } = *self.top();
        let mut finished = match purpose {
            Purpose::IfCondition | Purpose::WhileCondition => {
                let condition = self.proposition(term, self.since(opener.end))?;
                let is_if = matches!(purpose, Purpose::IfCondition);
                return self.open_block(if is_if { Purpose::Then(condition) } else { Purpose::Body(condition) });
            }
            Purpose::Whole | Purpose::Group => self.expect_closer(Token::Close, opener).map(|()| term)?,
            Purpose::Else => self.expect_closer(Token::CloseBrace, opener).map(|()| term)?,
            Purpose::Body(condition) => {
                self.expect_closer(Token::CloseBrace, opener)?;
                self.document.terms.repetition(condition, term)
            }
            Purpose::Then(condition) => {
                self.expect_closer(Token::CloseBrace, opener)?;
                self.branches.push((condition, term));
                if self.eat(Token::Else)? {
                    if self.lexer.token != Token::If {
                        return self.open_block(Purpose::Else);
                    }
                    return self.go_on(Purpose::IfCondition);
                }
                TermId::ONE
            }
        };
        for (condition, then) in self.branches.drain(chain..).rev() {
            finished = self.document.terms.conditional(condition, then, finished);
        }
        self.frames.pop();
        Ok(Some((finished, start)))
    }

    fn open_block(&mut self, purpose: Purpose) -> Result<Option<(TermId, usize)>> {
        if self.lexer.token != Token::OpenBrace {
            return Err(self.unexpected("`{`", "write `if p { e } else { f }` and `while p { e }`"));
        }
        self.go_on(purpose)
    }

    /// Reuses the top frame for the construct's next term, which follows the current token.
    fn go_on(&mut self, purpose: Purpose) -> Result<Option<(TermId, usize)>> {
        let (opener, lists) = (self.lexer.span, [self.operands.len(); 5]);
        let frame = self.top();
        (frame.purpose, frame.opener, frame.lists) = (purpose, opener, lists);
        self.advance().map(|()| None)
    }

    pub fn expect_closer(&mut self, closer: Token, opener: Span) -> Result<()> {
        if self.eat(closer)? {
            return Ok(());
        }
        let (open, close) = if closer == Token::Close { ('(', ')') } else { ('{', '}') };
        if self.lexer.token.ends_statement() || matches!(self.lexer.token, Token::Relation(_) | Token::Given) {
            let help = format!("add `{close}` before {}", self.found());
            return Err(SyntaxError::new(opener, format!("this `{open}` is not closed"), help));
        }
        Err(self.unexpected(&format!("`{close}`"), &format!("close the `{open}` first")))
    }
}
