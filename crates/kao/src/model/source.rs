//! Where parsed terms live.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use kao_syntax::{NameId, Terms, ends_line};

/// The length of a stretch of text. A generated line can be too long to count along for each step of a run.
const STRETCH_BYTES: usize = 256;

/// A line and a column, both from 1.
type Position = (usize, usize);

/// An arena of terms, with the text and the statements that it came from, if any.
pub(crate) struct Source {
    pub parsed: kao_syntax::Document,
    pub text: String,
    /// A name that terms built apart have given two roles.
    pub ambiguous: Option<NameId>,
    /// Whether the text is a GKAT pair, which is not for people to read.
    pub is_gkat: bool,
    /// The position at which each stretch of the text starts, once that is needed.
    marks: OnceLock<Vec<Position>>,
}

impl Source {
    pub fn of(terms: Terms) -> Arc<Source> {
        let (ambiguous, mut parsed) =
            (terms.ambiguous_name().or(terms.ambiguous_variable()), kao_syntax::Document::default());
        parsed.terms = terms;
        Arc::new(Source { parsed, text: String::new(), ambiguous, is_gkat: false, marks: OnceLock::new() })
    }

    pub fn parsed(parsed: kao_syntax::Document, text: String, is_gkat: bool) -> Arc<Source> {
        Arc::new(Source { parsed, text, ambiguous: None, is_gkat, marks: OnceLock::new() })
    }

    pub fn terms(&self) -> &Terms {
        &self.parsed.terms
    }

    /// The position of the byte at `offset` of the text.
    pub fn position(&self, offset: usize) -> Position {
        let start = |stretch: usize| self.text.floor_char_boundary(stretch * STRETCH_BYTES);
        let marks = self.marks.get_or_init(|| {
            let mut marks = vec![(1, 1)];
            for stretch in 0..self.text.len() / STRETCH_BYTES {
                marks.push(self.moved(marks[stretch], start(stretch)..start(stretch + 1)));
            }
            marks
        });
        self.moved(marks[offset / STRETCH_BYTES], start(offset / STRETCH_BYTES)..offset)
    }

    /// The position after `bytes` of the text, given the one before them.
    fn moved(&self, (line, column): Position, bytes: Range<usize>) -> Position {
        let passed = &self.text[bytes.clone()];
        if passed.is_ascii() && memchr::memchr2(b'\n', b'\r', passed.as_bytes()).is_none() {
            return (line, column + passed.len());
        }
        passed.char_indices().fold((line, column), |(line, column), (at, character)| {
            let is_break = ends_line(character) && !self.text[bytes.start + at..].starts_with("\r\n");
            if is_break { (line + 1, 1) } else { (line, column + 1) }
        })
    }

    pub fn bytes(&self) -> usize {
        self.text.len()
            + self.terms().bytes()
            + self.parsed.places.bytes()
            + self.parsed.statements.len() * size_of::<kao_syntax::Statement>()
    }
}

#[cfg(test)]
mod tests {
    use kao_syntax::{Excerpt, Span};

    use super::Source;

    #[test]
    fn positions_agree_with_those_of_mistakes() {
        let mut random = fastrand::Rng::with_seed(1);
        let long = "x".repeat(300);
        let pieces = ["a", "é", "𝔭", "\n", "\r\n", "\r", "\u{2028}", &long];
        let text: String = (0..100).map(|_| pieces[random.usize(..pieces.len())]).collect();
        let source = Source::parsed(kao_syntax::Document::default(), text.clone(), false);
        let is_place = |&at: &usize| text.is_char_boundary(at) && !text[at..].starts_with('\n');
        for offset in (0..=text.len()).filter(is_place) {
            let Excerpt { line, column, .. } = Excerpt::new(&text, Span::new(offset, offset));
            assert_eq!(source.position(offset), (line, column), "{offset}");
        }
    }
}
