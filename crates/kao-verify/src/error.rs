//! Mistakes in the text of the claims.

use std::fmt;

use kao_syntax::{Excerpt, SyntaxError};

/// The claims cannot be read. It prints as its first mistake.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    mistakes: Vec<Mistake>,
}

/// One mistake in the text of the claims.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mistake {
    message: String,
    help: String,
    excerpt: Option<Excerpt>,
}

impl Error {
    /// The parser's `errors` about `text`, of which there is at least one.
    pub(crate) fn new(text: &str, errors: impl IntoIterator<Item = SyntaxError>) -> Error {
        let place = |SyntaxError { span, message, help, .. }| Mistake {
            message,
            help,
            excerpt: (!text.is_empty()).then(|| Excerpt::new(text, span)),
        };
        Error { mistakes: errors.into_iter().map(place).collect() }
    }

    /// The mistakes, in the order of the text.
    pub fn mistakes(&self) -> &[Mistake] {
        &self.mistakes
    }
}

impl Mistake {
    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What to write instead.
    pub fn help(&self) -> &str {
        &self.help
    }

    /// The line and the column in characters, both from 1, unless the input as a whole is at fault.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.excerpt.as_ref().map(|excerpt| (excerpt.line, excerpt.column))
    }

    /// For this project's command line. It is no part of the stable interface.
    #[doc(hidden)]
    pub fn excerpt(&self) -> Option<&Excerpt> {
        self.excerpt.as_ref()
    }
}

impl fmt::Display for Mistake {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((line, column)) = self.position() {
            write!(f, "{line}:{column}: ")?;
        }
        f.write_str(&self.message)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.mistakes.first().map_or(Ok(()), |first| first.fmt(f))
    }
}

impl std::error::Error for Error {}
