//! What went wrong, and where.

use std::fmt;
use std::ops::Range;

use kao_engine::base::Reason;
use kao_syntax::{Excerpt, Span, SyntaxError};

/// Input that cannot be used, or a construction that reached a limit.
///
/// ```
/// let error = "p && q = p".parse::<kao::Claim>().unwrap_err();
/// assert_eq!(error.to_string(), "1:3: unexpected `&&`");
/// assert_eq!(error.help(), Some("write `&` for \"and\""));
/// ```
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    message: String,
    help: Option<String>,
    location: Option<Location>,
    limit: Option<Reason>,
    fix: Option<Fix>,
    /// The later mistakes of the same text.
    others: Vec<Error>,
}

/// The place of a mistake in a text.
#[derive(Clone, Debug)]
pub struct Location(Excerpt, Span);

/// An edit of a text that does what a message suggests.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix(pub(crate) kao_syntax::Fix);

impl Fix {
    /// The bytes of the text that go.
    pub fn bytes(&self) -> Range<usize> {
        self.0.span.start..self.0.span.end
    }

    /// What takes their place.
    pub fn text(&self) -> &str {
        &self.0.text
    }
}

impl Error {
    pub(crate) fn new(message: impl Into<String>, help: impl Into<String>) -> Error {
        Error(Box::new(Details {
            message: message.into(),
            help: Some(help.into()),
            location: None,
            limit: None,
            fix: None,
            others: Vec::new(),
        }))
    }

    pub(crate) fn at(text: &str, error: SyntaxError) -> Error {
        let location = (!text.is_empty()).then(|| Location(Excerpt::new(text, error.span), error.span));
        Error(Box::new(Details {
            message: error.message,
            help: Some(error.help).filter(|help| !help.is_empty()),
            location,
            fix: error.fix.map(Fix),
            limit: None,
            others: Vec::new(),
        }))
    }

    /// The first of the `mistakes` of `text`, with the others behind it.
    pub(crate) fn of_all(text: &str, mistakes: Vec<SyntaxError>) -> Option<Error> {
        let mut errors = mistakes.into_iter().map(|mistake| Error::at(text, mistake));
        let mut first = errors.next()?;
        first.0.others = errors.collect();
        Some(first)
    }

    pub(crate) fn unplaced(error: SyntaxError) -> Error {
        Error::new(error.message, error.help)
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What to do instead.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// Where the mistake is, if it is in a text.
    pub fn location(&self) -> Option<&Location> {
        self.0.location.as_ref()
    }

    /// The edit that the help suggests, if it is just one.
    pub fn fix(&self) -> Option<&Fix> {
        self.0.fix.as_ref()
    }

    /// This error, and then each further mistake of the same text, up to a hundred.
    pub fn all(&self) -> impl Iterator<Item = &Error> {
        [self].into_iter().chain(&self.0.others)
    }

    /// The limit that was reached, if the input itself is in order.
    pub fn limit(&self) -> Option<&Reason> {
        self.0.limit.as_ref()
    }
}

impl From<Reason> for Error {
    fn from(reason: Reason) -> Error {
        Error(Box::new(Details {
            message: reason.to_string(),
            help: None,
            location: None,
            limit: Some(reason),
            fix: None,
            others: Vec::new(),
        }))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(location) = self.location() {
            write!(f, "{}:{}: ", location.line(), location.column())?;
        }
        f.write_str(self.message())
    }
}

impl std::error::Error for Error {}

impl Location {
    /// The line, from 1.
    pub fn line(&self) -> usize {
        self.0.line
    }

    /// The column in characters, from 1.
    pub fn column(&self) -> usize {
        self.0.column
    }

    /// The number of characters at fault on that line.
    pub fn width(&self) -> usize {
        self.0.width
    }

    /// The bytes at fault, in the text as UTF-8 without a byte-order mark.
    pub fn bytes(&self) -> Range<usize> {
        self.1.start..self.1.end
    }

    /// The line, cut to a window and safe to print, and the bytes of it that are at fault.
    pub fn excerpt(&self) -> (&str, Range<usize>) {
        (&self.0.text, self.0.mark.start..self.0.mark.end)
    }
}
