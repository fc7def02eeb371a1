//! Errors as a person sees them: the place, the line with a mark, and what to write instead.

use std::fmt;

use kao::Location;
use kao_syntax::printable;
use miette::{
    Diagnostic, GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteError, MietteSpanContents, SourceCode,
    SourceSpan, SpanContents, ThemeStyles,
};

use crate::status::Status;

/// Why a command, or its work on one input, cannot go on.
#[derive(Debug)]
pub struct Failure {
    pub status: Status,
    message: String,
    help: String,
    place: Option<Box<Place>>,
}

#[derive(Debug)]
struct Place {
    input: String,
    location: Location,
}

impl Failure {
    /// A fault in `input` as a whole. Both it and `help` may be empty.
    pub fn new(input: &str, message: impl fmt::Display, help: &str) -> Failure {
        let message = if input.is_empty() { message.to_string() } else { format!("{input}: {message}") };
        Failure { status: Status::BadInput, message: printable(&message).into_owned(), help: help.into(), place: None }
    }

    /// The library's `error` about `input`.
    pub fn of(input: &str, error: &kao::Error) -> Failure {
        let place = error
            .location()
            .map(|location| Box::new(Place { input: printable(input).into_owned(), location: location.clone() }));
        let status = if error.limit().is_some() { Status::Unknown } else { Status::BadInput };
        let input = if place.is_some() { "" } else { input };
        Failure { status, place, ..Failure::new(input, error.message(), error.help().unwrap_or("")) }
    }

    pub fn render(&self, colour: bool) -> String {
        let mut theme = GraphicalTheme::unicode();
        theme.styles = if colour { ThemeStyles::ansi() } else { ThemeStyles::none() };
        theme.characters.error = "error:".into();
        let mut text = String::new();
        let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false).with_links(false);
        match handler.render_report(&mut text, self) {
            Ok(()) => text.trim_start().to_owned(),
            Err(_) => format!("error: {self}\n"),
        }
    }
}

impl From<kao::Error> for Failure {
    fn from(error: kao::Error) -> Failure {
        Failure::of("", &error)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Failure {}

impl Diagnostic for Failure {
    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        (!self.help.is_empty()).then(|| Box::new(&self.help) as _)
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        self.place.as_deref().map(|place| place as _)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        let mark = self.place.as_ref()?.location.excerpt().1;
        Some(Box::new([LabeledSpan::new_primary_with_span(None, mark)].into_iter()))
    }
}

/// The source is the excerpt alone, with the line and column that it has in the whole input.
impl SourceCode for Place {
    fn read_span<'a>(
        &'a self,
        _: &SourceSpan,
        _: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let (text, line, column) = (self.location.excerpt().0, self.location.line() - 1, self.location.column() - 1);
        Ok(Box::new(MietteSpanContents::new_named(
            self.input.clone(),
            text.as_bytes(),
            (0, text.len()).into(),
            line,
            column,
            1,
        )))
    }
}
