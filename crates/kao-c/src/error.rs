//! Input that cannot be compared at all.

use std::fmt;

/// A file, folder, revision or option that cannot be used. A mistake in the C is no error.
#[derive(Clone, Debug)]
pub struct Error {
    subject: String,
    message: String,
}

impl Error {
    pub(crate) fn new(subject: impl fmt::Display, message: impl fmt::Display) -> Error {
        Error { subject: subject.to_string(), message: message.to_string() }
    }

    pub(crate) fn unreadable(subject: impl fmt::Display, error: &std::io::Error) -> Error {
        Error::new(subject, format_args!("cannot be read: {error}"))
    }

    /// What it is about.
    pub fn subject(&self) -> &str {
        &self.subject
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
