//! Where parsed terms live.

use std::sync::Arc;

use kao_syntax::{NameId, Terms};

/// An arena of terms, with the text and the statements that it came from, if any.
pub(crate) struct Source {
    pub parsed: kao_syntax::Document,
    pub text: String,
    /// A name that terms built apart have given two roles.
    pub ambiguous: Option<NameId>,
}

impl Source {
    pub fn of(terms: Terms) -> Arc<Source> {
        let (ambiguous, mut parsed) = (terms.ambiguous_name(), kao_syntax::Document::default());
        parsed.terms = terms;
        Arc::new(Source { parsed, text: String::new(), ambiguous })
    }

    pub fn parsed(parsed: kao_syntax::Document, text: String) -> Arc<Source> {
        Arc::new(Source { parsed, text, ambiguous: None })
    }

    pub fn terms(&self) -> &Terms {
        &self.parsed.terms
    }

    pub fn bytes(&self) -> usize {
        self.text.len() + self.terms().bytes() + self.parsed.statements.len() * size_of::<kao_syntax::Statement>()
    }
}
