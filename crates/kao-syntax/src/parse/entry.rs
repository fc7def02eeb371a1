//! The ways into the parser.

use super::parser::Parser;
use super::roles::{Needs, Role};
use crate::dialect::{dialect_of, has_declaration};
use crate::error::Result;
use crate::lexer::{Lexer, Token};
use crate::ordering::Arrange;
use crate::{Claim, Document, MAX_INPUT_BYTES, Names, Options, Relation, Span, SyntaxError, TermId, Theory};

/// Parses a `.kao` file. After a mistake it goes on with the next statement, so the document has
/// all [`mistakes`](Document::mistakes), and the claims that they leave untouched.
pub fn read_document(text: &str, options: &Options) -> Document {
    read(text, options, false)
}

/// As [`read_document`], for claims typed on their own, whose first `check` may be left out.
pub fn read_snippet(text: &str, options: &Options) -> Document {
    read(text, options, true)
}

/// Parses a `.kao` file, and fails with its first mistake if it has one.
pub fn parse_document(text: &str, options: &Options) -> Result<Document> {
    let mut document = read_document(text, options);
    if document.mistakes.is_empty() { Ok(document) } else { Err(document.mistakes.swap_remove(0).into()) }
}

/// A parser at the start of `text`, which reads it as all of `texts` are read.
fn start<'a>(text: &'a str, texts: &[&str], options: &Options) -> Parser<'a> {
    let mut parser = Parser::new(text, dialect_of(texts, options.theory), options);
    parser.document.has_declaration = parser.has_variables() && texts.iter().any(|text| has_declaration(text));
    for name in &options.observables {
        let name = parser.document.terms.names.intern(&Names::normalise(name));
        parser.declare(name, Role::Observable, Span::default()).expect("no name has another role yet");
    }
    parser
}

fn read(text: &str, options: &Options, may_omit_check: bool) -> Document {
    // Decoding can make a text longer than its file.
    if text.len() > MAX_INPUT_BYTES * 2 {
        let mistakes = vec![*SyntaxError::out_of_memory(Span::default(), MAX_INPUT_BYTES)];
        return Document { mistakes, ..Document::default() };
    }
    let mut parser = start(text, &[text], options);
    parser.declare_variables();
    parser.statements(may_omit_check);
    if parser.document.statements.is_empty() && parser.document.mistakes.is_empty() {
        let help = "state one, such as `check p & q <= p; q`";
        parser.note(*SyntaxError::new(parser.lexer.previous, "the input has no claim", help));
    }
    parser.settle_names();
    if let Err(mistake) = parser.widen_greatest() {
        parser.note(*mistake);
        parser.document.statements.clear();
    }
    parser.check_theories();
    parser.warn_of_words();
    parser.document.mistakes.arrange_by_key(|mistake| mistake.span.start);
    parser.document
}

/// A term, with whether it needs tests, as `!(p; q)` does.
type LoneTerm = (TermId, bool);

/// Parses terms that share their names. A mistake comes with the index of its text.
pub fn parse_terms(
    texts: &[&str],
    options: &Options,
) -> std::result::Result<(Document, Vec<LoneTerm>), (usize, Box<SyntaxError>)> {
    let (mut parser, mut parsed) = (start("", texts, options), Vec::new());
    for (index, text) in texts.iter().enumerate().filter(|_| texts.len() > 1) {
        parser.restart(text);
        parser.advance().and_then(|()| parser.leading_declarations()).map_err(|error| (index, error))?;
    }
    for (index, text) in texts.iter().enumerate() {
        parsed.push(parser.lone_term(text).map_err(|error| (index, error))?);
    }
    // What a name is depends on all the texts, and a mistake is shown in the one that has it.
    for (index, (text, &(term, needs))) in texts.iter().zip(&parsed).enumerate() {
        parser.restart(text);
        if let Some(theory) = options.theory {
            let checked = (parser.check_needs(needs, theory))
                .and_then(|()| parser.check_propositions(&[term], theory, Span::new(0, text.len())));
            checked.map_err(|error| (index, error))?;
        }
    }
    parser.settle_names();
    if let Some(mistake) = parser.document.mistakes.drain(..).next() {
        return Err((texts.len().saturating_sub(1), mistake.into()));
    }
    for text in texts {
        parser.restart(text);
        parser.warn_of_words();
    }
    if let (Some(&(left, _)), Some(&(right, _))) = (parsed.first(), parsed.last()) {
        parsed.iter().for_each(|own| parser.needs.add(own.1));
        // Without a theory, two terms are compared in all.
        let theory = options.theory.unwrap_or(if parsed.len() > 1 { Theory::Kat } else { Theory::Kao });
        parser.document.term_warnings =
            parser.misread_constants(Claim { left, relation: Relation::Equal, right }, theory);
    }
    let roots = parser.document.terms.widened(&parsed.iter().map(|own| own.0).collect::<Vec<_>>());
    let terms = roots.into_iter().zip(&parsed).map(|(term, (_, needs))| (term, needs.tests.is_some())).collect();
    Ok((parser.document, terms))
}

impl<'a> Parser<'a> {
    fn restart(&mut self, text: &'a str) {
        (self.lexer, self.needs) = (Lexer::new(text, 0, self.lexer.dialect), Needs::default());
    }

    fn lone_term(&mut self, text: &'a str) -> Result<(TermId, Needs)> {
        self.restart(text);
        self.advance()?;
        self.leading_declarations()?;
        let spot = self.term()?;
        if self.lexer.token != Token::End {
            return Err(self.unexpected("the end of the term", "give one term, such as `p; a* + b`"));
        }
        Ok((spot.term, self.needs))
    }
}
