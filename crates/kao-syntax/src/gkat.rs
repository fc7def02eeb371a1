//! Parses a pair of while-programs in the s-expression format of rust-gkat.
//!
//! ```text
//! file    = program program [ (equiv 0) | (equiv 1) ]
//! program = ACTION | (test b) | (seq program…) | (if b program program) | (while b program)
//! b       = 0 | 1 | TEST | (and b…) | (or b…) | (not b)
//! ```

use crate::error::Result;
use crate::lexer::ascii_name_end;
use crate::source::{ends_line, is_space};
use crate::{
    Claim, Document, MAX_NESTING, Names, Operator, Options, PlaceId, Relation, Span, Statement, SyntaxError, TermId,
    Terms, Theory,
};

/// The memory of one operand.
const OPERAND_BYTES: usize = 8;

/// Room is made at first for a term in so many bytes of text.
const TEXT_BYTES_A_TERM: usize = 24;

/// The steps between two looks at the memory.
const STEPS_BY_LOOK: usize = 4096;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Test,
    Seq,
    If,
    While,
    And,
    Or,
    Not,
}

impl Form {
    /// Whether the operand at `index` is a condition.
    fn takes_condition(self, index: usize) -> bool {
        match self {
            Form::Seq => false,
            Form::If | Form::While => index == 0,
            Form::Test | Form::And | Form::Or | Form::Not => true,
        }
    }

    fn build(self, terms: &mut Terms, operands: &[TermId]) -> std::result::Result<TermId, &'static str> {
        match (self, operands) {
            (Form::Test, &[condition]) => Ok(condition),
            (Form::Test, _) => Err("(test CONDITION)"),
            (Form::Seq, [_, ..]) => Ok(terms.sequence(operands)),
            (Form::Seq, _) => Err("(seq PROGRAM PROGRAM…)"),
            (Form::If, &[condition, then, otherwise]) => Ok(terms.conditional(condition, then, otherwise)),
            (Form::If, _) => Err("(if CONDITION PROGRAM PROGRAM)"),
            (Form::While, &[condition, body]) => Ok(terms.repetition(condition, body)),
            (Form::While, _) => Err("(while CONDITION PROGRAM)"),
            (Form::And, [_, ..]) => Ok(terms.apply(Operator::And, operands)),
            (Form::And, _) => Err("(and CONDITION CONDITION…)"),
            (Form::Or, [_, ..]) => Ok(terms.apply(Operator::Or, operands)),
            (Form::Or, _) => Err("(or CONDITION CONDITION…)"),
            (Form::Not, &[condition]) => Ok(terms.not(condition)),
            (Form::Not, _) => Err("(not CONDITION)"),
        }
    }
}

const SHAPE: &str = "a GKAT file is two programs and then `(equiv 1)` or `(equiv 0)`";

/// Parses a GKAT file as one equation, in `kat` unless the options name a theory.
pub fn parse_gkat(text: &str, options: &Options) -> Result<Document> {
    let mut reader = Reader { text, at: 0, terms: Terms::default(), memory: options.memory };
    reader.terms.reserve((text.len() / TEXT_BYTES_A_TERM).min(1 << 16));
    reader.skip_space();
    let start = reader.at;
    let (left, right) = (reader.program()?, reader.program()?);
    let span = Span::new(start, reader.at);
    let expected = reader.expectation()?;
    let (terms, theory) = (reader.terms, options.theory.unwrap_or(Theory::Kat));
    if !theory.has_propositions() && terms.subterms(&[left, right]).iter().any(|&t| terms.is_proposition(t)) {
        return Err(SyntaxError::no_propositions(span, theory, "a condition"));
    }
    let statement = Statement {
        name: None,
        line: 1 + text[..start].matches(ends_line).count() - text[..start].matches("\r\n").count(),
        span,
        expected,
        theory,
        claim: Claim { left, relation: Relation::Equal, right },
        needs_tests: false,
        is_triple: false,
        middle: Span::default(),
        places: [PlaceId::NOWHERE; 2],
        warnings: Vec::new(),
        assumed: 0..0,
        given: 0..0,
    };
    Ok(Document { terms, statements: vec![statement], ..Document::default() })
}

struct Reader<'a> {
    text: &'a str,
    at: usize,
    terms: Terms,
    memory: usize,
}

impl<'a> Reader<'a> {
    /// Moves to the next token, and returns its first byte.
    #[inline(always)]
    fn skip_space(&mut self) -> Option<u8> {
        let bytes = self.text.as_bytes();
        loop {
            match *bytes.get(self.at)? {
                b' ' => self.at += 1,
                b'\n' | b'\r' | b'\t' => {
                    // Indentation is most of a typical file: cross it eight bytes at a time.
                    self.at += 1;
                    while let Some(&chunk) = bytes[self.at..].first_chunk::<8>() {
                        let spaces = (u64::from_le_bytes(chunk) ^ 0x2020_2020_2020_2020).trailing_zeros() / 8;
                        self.at += spaces as usize;
                        if spaces < 8 {
                            break;
                        }
                    }
                }
                byte if byte > b' ' && byte.is_ascii() => return Some(byte),
                byte => match self.text[self.at..].chars().next()? {
                    c if is_space(c) => self.at += c.len_utf8(),
                    _ => return Some(byte),
                },
            }
        }
    }

    /// The name, number or keyword that starts here; empty if there is none.
    #[inline(always)]
    fn word(&mut self) -> &'a str {
        let (start, bytes) = (self.at, self.text.as_bytes());
        self.at = ascii_name_end(bytes, start);
        if bytes.get(self.at).is_some_and(|byte| !byte.is_ascii()) {
            let rest = &self.text[self.at..];
            self.at += rest.find(|c| !unicode_ident::is_xid_continue(c)).unwrap_or(rest.len());
        }
        &self.text[start..self.at]
    }

    #[cold]
    fn expected(&self, start: usize, what: &str, help: &str) -> Box<SyntaxError> {
        let Some(first) = self.text[start..].chars().next() else {
            let end = self.text.trim_end().len();
            return SyntaxError::new(Span::new(end, end), format!("expected {what}, found the end of the input"), help);
        };
        SyntaxError::new(Span::new(start, self.at.max(start + first.len_utf8())), format!("expected {what}"), help)
    }

    #[cold]
    fn expected_operand(&self, start: usize, condition: bool) -> Box<SyntaxError> {
        if condition {
            self.expected(start, "a condition", "write `0`, `1`, a name, `(and …)`, `(or …)` or `(not …)`")
        } else {
            let help = format!("write a name, `(test …)`, `(seq …)`, `(if …)` or `(while …)`; {SHAPE}");
            self.expected(start, "a program", &help)
        }
    }

    fn program(&mut self) -> Result<TermId> {
        // Each open form, with its first operand's place on the stack and its place in the text.
        let mut open: Vec<(Form, usize, usize)> = Vec::new();
        let mut operands: Vec<TermId> = Vec::new();
        for step in 1usize.. {
            let byte = self.skip_space();
            let start = self.at;
            let condition = open.last().is_some_and(|&(form, base, _)| form.takes_condition(operands.len() - base));
            let term = match (byte, open.last()) {
                (Some(b'('), _) if open.len() == MAX_NESTING => {
                    return Err(SyntaxError::too_deep(Span::new(start, start + 1)));
                }
                (Some(b'('), _) => {
                    open.push((self.form(condition)?, operands.len(), start));
                    continue;
                }
                (Some(b')'), Some(&(form, base, opened))) => {
                    self.at += 1;
                    let term = form.build(&mut self.terms, &operands[base..]).map_err(|shape| {
                        let span = Span::new(opened, start + 1);
                        SyntaxError::new(span, "this form has the wrong number of parts", format!("write `{shape}`"))
                    })?;
                    operands.truncate(base);
                    open.pop();
                    term
                }
                (None, Some(&(_, _, opened))) => {
                    let span = Span::new(opened, opened + 1);
                    return Err(SyntaxError::new(span, "this `(` is not closed", "add `)`; is the file cut short?"));
                }
                _ => self.leaf(condition)?,
            };
            operands.push(term);
            if open.is_empty() {
                break;
            }
            if step.is_multiple_of(STEPS_BY_LOOK)
                && self.text.len() + self.terms.bytes() + operands.len() * OPERAND_BYTES > self.memory
            {
                return Err(SyntaxError::out_of_memory(Span::new(start, self.at), self.memory));
            }
        }
        Ok(operands[0])
    }

    /// Reads `(` and the keyword after it.
    #[inline]
    fn form(&mut self, condition: bool) -> Result<Form> {
        const FORMS: [(&[u8], Form, bool); 6] = [
            (b"(seq ", Form::Seq, false),
            (b"(if ", Form::If, false),
            (b"(while ", Form::While, false),
            (b"(and ", Form::And, true),
            (b"(or ", Form::Or, true),
            (b"(not ", Form::Not, true),
        ];
        let start = self.at;
        for (spelling, form, is_condition) in FORMS {
            if is_condition == condition && self.text.as_bytes()[start..].starts_with(spelling) {
                self.at += spelling.len();
                return Ok(form);
            }
        }
        self.at += 1;
        self.skip_space();
        Ok(match (self.word(), condition) {
            ("seq", false) => Form::Seq,
            ("if", false) => Form::If,
            ("while", false) => Form::While,
            ("test", false) => Form::Test,
            ("and", true) => Form::And,
            ("or", true) => Form::Or,
            ("not", true) => Form::Not,
            _ => return Err(self.expected_operand(start, condition)),
        })
    }

    #[inline]
    fn leaf(&mut self, condition: bool) -> Result<TermId> {
        let start = self.at;
        let word = self.word();
        match word.as_bytes() {
            b"0" if condition => Ok(TermId::FALSE),
            b"1" if condition => Ok(TermId::TRUE),
            [] | [b'0'..=b'9', ..] => Err(self.expected_operand(start, condition)),
            _ => {
                let name = self.terms.names.intern(&Names::normalise(word));
                Ok(if condition { self.terms.observable(name) } else { self.terms.action(name) })
            }
        }
    }

    /// Whether the pair is expected to be equivalent, as it is where the file does not say.
    fn expectation(&mut self) -> Result<bool> {
        if self.skip_space().is_none() {
            return Ok(true);
        }
        let start = self.at;
        let parts = [self.bracket(b'('), self.spaced_word(), self.spaced_word(), self.bracket(b')')];
        let ["(", "equiv", expected @ ("0" | "1"), ")"] = parts else {
            return Err(self.expected(start, "`(equiv 0)` or `(equiv 1)`", SHAPE));
        };
        match self.skip_space() {
            None => Ok(expected == "1"),
            Some(_) => Err(self.expected(self.at, "the end of the input", SHAPE)),
        }
    }

    fn spaced_word(&mut self) -> &'a str {
        self.skip_space();
        self.word()
    }

    fn bracket(&mut self, bracket: u8) -> &'a str {
        let length = usize::from(self.skip_space() == Some(bracket));
        self.at += length;
        &self.text[self.at - length..self.at]
    }
}
