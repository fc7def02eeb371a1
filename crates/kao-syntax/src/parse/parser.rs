//! The parser's state, and the moves on tokens that all its parts make.

use super::frames::{Frame, Operands};
use super::roles::{Needs, Scope};
use crate::error::Result;
use crate::lexer::{Dialect, Lexer, Token};
use crate::{
    Document, Fix, Hypothesis, NameId, Notation, Operator, Options, Places, Span, Spot, Statement, SyntaxError, TermId,
    Theory, spell_name,
};

/// Room is made at first for a term in so many bytes of text.
const TEXT_BYTES_A_TERM: usize = 32;

/// The largest text whose places are kept. A larger one was not written by a person.
const MAX_PLACED_BYTES: usize = 4 << 20;

/// The most mistakes that are reported of one text.
const MAX_MISTAKES: usize = 100;

/// The memory is looked at once in this many steps.
const STEPS_BY_LOOK: usize = 4096;

/// The memory of the terms that an unfinished conditional is about to become.
const BRANCH_BYTES: usize = 128;

/// The most characters of a name that a message shows.
const SHOWN_CHARACTERS: usize = 40;

pub(super) struct Parser<'a> {
    pub lexer: Lexer<'a>,
    pub document: Document,
    pub scope: Scope<'a>,
    /// What the statement being read needs of its theory.
    pub needs: Needs,
    pub frames: Vec<Frame>,
    pub operands: Operands,
    /// The conditions and branches of the unfinished conditionals.
    pub branches: Vec<(Spot, Spot)>,
    pub theory: Option<Theory>,
    /// Where the assumptions in force begin, and what they need.
    pub assumed: (usize, Needs),
    /// The statements that have the greatest element.
    pub with_greatest: Vec<usize>,
    /// Whether the term being read is the left side of a claim, which a relation ends.
    pub awaits_relation: bool,
    /// Whether the rest of the text is left unread.
    pub has_given_up: bool,
    memory: usize,
    steps: usize,
}

impl<'a> Parser<'a> {
    /// A parser that stands before the first token of `text`.
    pub fn new(text: &'a str, dialect: Dialect, options: &Options) -> Self {
        let places = Places::new((1..=MAX_PLACED_BYTES).contains(&text.len()));
        let mut document = Document { places, ..Document::default() };
        document.terms.reserve((text.len() / TEXT_BYTES_A_TERM).min(1 << 16));
        Parser {
            lexer: Lexer::new(text, 0, dialect),
            document,
            scope: Scope::default(),
            needs: Needs::default(),
            frames: Vec::new(),
            operands: Operands::default(),
            branches: Vec::new(),
            theory: options.theory,
            assumed: (0, Needs::default()),
            with_greatest: Vec::new(),
            awaits_relation: false,
            has_given_up: false,
            memory: options.memory,
            steps: 0,
        }
    }

    /// Records a mistake, unless there are too many to be of use.
    #[cold]
    pub fn note(&mut self, mistake: SyntaxError) {
        let mistakes = &mut self.document.mistakes;
        if mistakes.len() < MAX_MISTAKES && !mistake.is_silent() && !mistakes.contains(&mistake) {
            mistakes.push(mistake);
        }
        self.has_given_up |= mistakes.len() == MAX_MISTAKES;
    }

    #[inline]
    pub fn advance(&mut self) -> Result<()> {
        self.check_memory()?;
        self.lexer.advance(&mut self.document.terms.names).inspect_err(|mistake| self.lexer.skip_mistake(mistake.span))
    }

    #[inline]
    pub fn check_memory(&mut self) -> Result<()> {
        self.steps += 1;
        if self.steps.is_multiple_of(STEPS_BY_LOOK) { self.look_at_memory() } else { Ok(()) }
    }

    pub fn look_at_memory(&mut self) -> Result<()> {
        let Document { terms, places, statements, assumed, given, .. } = &self.document;
        let bytes = self.lexer.text.len()
            + terms.bytes()
            + places.bytes()
            + self.scope.bytes()
            + self.operands.bytes()
            + self.branches.len() * BRANCH_BYTES
            + statements.capacity() * size_of::<Statement>()
            + (assumed.len() + given.len()) * size_of::<Hypothesis>();
        if bytes > self.memory {
            self.has_given_up = true;
            return Err(SyntaxError::out_of_memory(self.lexer.span, self.memory));
        }
        Ok(())
    }

    /// `term` as a step or a constant that is written at `span`.
    #[inline]
    pub fn step(&mut self, term: TermId, span: Span) -> Spot {
        Spot { term, place: self.document.places.step(span) }
    }

    /// The program that `operator` makes of `parts`, written at `span`.
    #[inline]
    pub fn compound<const N: usize>(&mut self, operator: Operator, span: Span, parts: [Spot; N]) -> Spot {
        let term = self.document.terms.apply(operator, &parts.map(|part| part.term));
        Spot { term, place: self.document.places.compound(span, parts.map(|part| part.place)) }
    }

    /// Whether the text is read with the words and symbols of variables.
    #[inline]
    pub fn has_variables(&self) -> bool {
        self.lexer.dialect != Dialect::Plain
    }

    pub fn eat(&mut self, token: Token) -> Result<bool> {
        if self.lexer.token == token { self.advance().map(|()| true) } else { Ok(false) }
    }

    /// The text from `start` to the end of the last token read, without leading space.
    #[inline]
    pub fn since(&self, start: usize) -> Span {
        let end = self.lexer.previous.end.max(start);
        Span::new(end - self.lexer.text[start..end].trim_ascii_start().len(), end)
    }

    /// The current token, as a message names it.
    pub fn found(&self) -> String {
        match self.lexer.token {
            Token::End => "the end of the input".into(),
            Token::Number => "a number".into(),
            Token::Name(name) => format!("`{}`", self.shown(name)),
            _ if self.lexer.is_at_keyword() => {
                format!("the keyword `{}`", self.lexer.spelling())
            }
            _ => format!("`{}`", self.lexer.spelling()),
        }
    }

    #[cold]
    pub fn unexpected(&self, expected: &str, help: &str) -> Box<SyntaxError> {
        // What is missing at the end of a statement is missed on that statement's line.
        let (previous, token) = (self.lexer.previous, self.lexer.token);
        let gap = &self.lexer.text[previous.end..self.lexer.span.start];
        let ended = token == Token::End || (token.ends_statement() && gap.contains(['\n', '\r']));
        let help = match token {
            Token::Else if self.lexer.text[..previous.end].trim_end_matches([';', ' ']).ends_with('}') => {
                "`else` follows the `}` of an `if` directly".into()
            }
            Token::Assign => "a variable or an element such as `a[i]` stands before `:=`".into(),
            Token::Compare(_) if self.frames.len() <= 1 && expected.contains("`=`") => {
                "a claim is `e = f`, `e <= f` or `e >= f`; a comparison is a step in square brackets, `[x < 2]`".into()
            }
            Token::Else => "write `if p { e } else { f }`".into(),
            _ if !ended && self.lexer.is_at_keyword() => {
                format!("{help}; as a name, a keyword needs quotes: `\"{}\"`", self.lexer.spelling())
            }
            _ => help.into(),
        };
        let span = if ended { previous } else { self.lexer.span };
        SyntaxError::new(span, format!("expected {expected}, found {}", self.found()), help)
    }

    pub fn name(&mut self, help: &str) -> Result<(NameId, Span)> {
        let (Token::Name(name), span) = (self.lexer.token, self.lexer.span) else {
            return Err(self.unexpected("a name", help));
        };
        self.advance().map(|()| (name, span))
    }

    /// A name as a message shows it.
    pub fn shown(&self, name: NameId) -> String {
        let text = self.document.terms.names.text(name);
        let mut short: String = text.chars().take(SHOWN_CHARACTERS).collect();
        if short.len() < text.len() {
            short.push_str("...");
        }
        spell_name(&short, Notation::Ascii).into_owned()
    }

    /// The first `wanted` within `span`, or all of `span` if a definition hides it.
    pub fn find(&mut self, span: Span, wanted: Token) -> Span {
        let mut lexer = Lexer::new(&self.lexer.text[..span.end], span.start, self.lexer.dialect);
        while lexer.advance(&mut self.document.terms.names).is_ok() && lexer.token != Token::End {
            if lexer.token == wanted {
                return lexer.span;
            }
        }
        span
    }

    pub fn expect_closer(&mut self, closer: Token, opener: Span) -> Result<()> {
        if self.eat(closer)? {
            return Ok(());
        }
        let (open, close) = match closer {
            Token::Close => ('(', ')'),
            Token::CloseBracket => ('[', ']'),
            _ => ('{', '}'),
        };
        if self.lexer.token.ends_statement() || matches!(self.lexer.token, Token::Relation(_) | Token::Given) {
            let (help, end) = (format!("add `{close}` before {}", self.found()), self.lexer.previous.end);
            return Err(SyntaxError::new(opener, format!("this `{open}` is not closed"), help)
                .fixed_by(Fix::new(Span::new(end, end), close)));
        }
        Err(self.unexpected(&format!("`{close}`"), &format!("close the `{open}` first")))
    }
}
