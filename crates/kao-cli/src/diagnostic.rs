//! Errors as a person sees them: the place, the line with a mark, and what to write instead.

use std::fmt::{self, Write};

use anstyle::{AnsiColor, Style};
use kao_syntax::{Excerpt, Span, printable};
use unicode_width::UnicodeWidthStr;

use crate::status::Status;
use crate::wrap::fitted;

const ERROR: Style = AnsiColor::Red.on_default().bold();
const MARK: Style = AnsiColor::Magenta.on_default().bold();
const HINT: Style = AnsiColor::Cyan.on_default();

/// Why a command, or its work on one input, cannot go on.
#[derive(Debug)]
pub struct Failure {
    pub status: Status,
    mistakes: Vec<Mistake>,
}

#[derive(Debug)]
struct Mistake {
    message: String,
    help: String,
    /// The name of the input, and the line of it.
    place: Option<(String, Excerpt)>,
}

impl Failure {
    /// A fault in `input` as a whole. Both it and `help` may be empty.
    pub fn new(input: &str, message: impl fmt::Display, help: &str) -> Failure {
        Failure::at(input, None, message, help)
    }

    /// A fault at `excerpt` of `input`, or without one in all of it.
    pub fn at(input: &str, excerpt: Option<Excerpt>, message: impl fmt::Display, help: &str) -> Failure {
        let message =
            if input.is_empty() || excerpt.is_some() { message.to_string() } else { format!("{input}: {message}") };
        let place = excerpt.map(|excerpt| (printable(input).into_owned(), excerpt));
        let mistake = Mistake { message: printable(&message).into_owned(), help: printable(help).into_owned(), place };
        Failure { status: Status::BadInput, mistakes: vec![mistake] }
    }

    /// The library's `error` about `input`, with all its mistakes.
    pub fn of(input: &str, error: &kao::Error) -> Failure {
        let one = |error: &kao::Error| {
            let excerpt = error.location().map(|at| {
                let (text, mark) = at.excerpt();
                let mark = Span::new(mark.start, mark.end);
                Excerpt { line: at.line(), column: at.column(), width: at.width(), text: text.into(), mark }
            });
            Failure::at(input, excerpt, error.message(), error.help().unwrap_or(""))
        };
        let status = if error.limit().is_some() { Status::Unknown } else { Status::BadInput };
        Failure { status, ..error.all().map(one).collect() }
    }

    pub fn render(&self, colour: bool, width: Option<usize>) -> String {
        let paint = |style: Style, text: &str| if colour { format!("{style}{text}{style:#}") } else { text.into() };
        let mut text = String::new();
        for Mistake { message, help, place } in &self.mistakes {
            text += &fitted(format!("{} {message}\n", paint(ERROR, "error:")), width);
            if let Some((input, Excerpt { line, column, text: source, mark, .. })) = place {
                let margin = " ".repeat(line.to_string().len() + 2);
                let (source, mark) =
                    window(source, *mark, width.map_or(usize::MAX, |width| width.saturating_sub(margin.len() + 2)));
                let (before, marked) = (source[..mark.start].width(), source[mark.start..mark.end].width());
                let underline = paint(MARK, &if marked == 0 { "▲".into() } else { "─".repeat(marked) });
                _ = writeln!(text, "{margin}╭─[{}]", paint(HINT, &format!("{input}:{line}:{column}")));
                _ = writeln!(text, " {line} │ {source}\n{margin}· {}{underline}\n{margin}╰────", " ".repeat(before));
            }
            if !help.is_empty() {
                text += &fitted(format!("  {} {help}\n", paint(HINT, "help:")), width);
            }
        }
        text
    }
}

/// As much of `source` around `mark` as fits in `width` columns, and where the mark is in that.
fn window(source: &str, mark: Span, width: usize) -> (String, Span) {
    if source.width() <= width {
        return (source.into(), mark);
    }
    let starts = || source.char_indices().map(|(at, _)| at).chain([source.len()]);
    let start = starts().find(|&at| at >= mark.start || source[at..mark.start].width() <= width / 3).unwrap_or(0);
    let end = starts().rfind(|&at| at <= start || source[start..at].width() + 2 <= width).unwrap_or(start);
    let (before, after) = (if start > 0 { "…" } else { "" }, if end < source.len() { "…" } else { "" });
    let moved = |at: usize| before.len() + at.min(end) - start;
    (format!("{before}{}{after}", &source[start..end]), Span::new(moved(mark.start), moved(mark.end)))
}

/// The faults of one input, in order.
impl FromIterator<Failure> for Failure {
    fn from_iter<I: IntoIterator<Item = Failure>>(failures: I) -> Failure {
        let mistakes = failures.into_iter().flat_map(|failure| failure.mistakes).collect();
        Failure { status: Status::BadInput, mistakes }
    }
}

impl From<kao::Error> for Failure {
    fn from(error: kao::Error) -> Failure {
        Failure::of("", &error)
    }
}
