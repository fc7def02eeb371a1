//! Where parsed terms live.

use std::sync::{Arc, OnceLock};

use kao_syntax::{NameId, Terms, ends_line};

/// An arena of terms, with the text and the statements that it came from, if any.
pub(crate) struct Source {
    pub parsed: kao_syntax::Document,
    pub text: String,
    /// A name that terms built apart have given two roles.
    pub ambiguous: Option<NameId>,
    /// Whether the text is a GKAT pair, which is not for people to read.
    pub is_gkat: bool,
    /// Where each line of the text starts, once that is needed.
    lines: OnceLock<Vec<usize>>,
}

impl Source {
    pub fn of(terms: Terms) -> Arc<Source> {
        let (ambiguous, mut parsed) =
            (terms.ambiguous_name().or(terms.ambiguous_variable()), kao_syntax::Document::default());
        parsed.terms = terms;
        Arc::new(Source { parsed, text: String::new(), ambiguous, is_gkat: false, lines: OnceLock::new() })
    }

    pub fn parsed(parsed: kao_syntax::Document, text: String, is_gkat: bool) -> Arc<Source> {
        Arc::new(Source { parsed, text, ambiguous: None, is_gkat, lines: OnceLock::new() })
    }

    pub fn terms(&self) -> &Terms {
        &self.parsed.terms
    }

    /// The line and the column of the byte at `offset` of the text, both from 1.
    pub fn position(&self, offset: usize) -> (usize, usize) {
        let starts = self.lines.get_or_init(|| {
            let ends = self.text.match_indices(ends_line).filter(|&(at, _)| !self.text[at..].starts_with("\r\n"));
            [0].into_iter().chain(ends.map(|(at, end)| at + end.len())).collect()
        });
        let line = starts.partition_point(|&start| start <= offset);
        (line, 1 + self.text[starts[line - 1]..offset].chars().count())
    }

    pub fn bytes(&self) -> usize {
        self.text.len()
            + self.terms().bytes()
            + self.parsed.places.bytes()
            + self.parsed.statements.len() * size_of::<kao_syntax::Statement>()
    }
}
