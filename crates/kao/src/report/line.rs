//! Lines of text for a person, with what each part of them is.

use std::fmt;

use kao_syntax::into_printable;
use serde::Serialize;

/// What follows a verdict's first line is indented past the verdict.
pub(super) const INDENT: &str = "         ";

/// Columns are aligned up to this width. A wider cell pushes the rest of its own row aside.
const MAX_COLUMN: usize = 48;

/// How a verdict stands to what was expected. Of several, the greatest counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Standing {
    /// A `check` holds, or a `refute` fails.
    #[default]
    Expected,
    /// The claim was not decided.
    Unknown,
    /// A `check` fails, or a `refute` holds.
    Unexpected,
}

/// What a part of a line is, for a front end to choose its style by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Tone {
    /// Ordinary text.
    Plain,
    /// What to look at first.
    Strong,
    /// What may be skipped.
    Faint,
    /// A verdict as expected.
    Good,
    /// A verdict that is unknown, or a warning.
    Unsure,
    /// A verdict that was not expected.
    Bad,
}

impl From<Standing> for Tone {
    fn from(standing: Standing) -> Tone {
        match standing {
            Standing::Expected => Tone::Good,
            Standing::Unknown => Tone::Unsure,
            Standing::Unexpected => Tone::Bad,
        }
    }
}

/// One line of a report, with nothing in it that a terminal would obey. It serialises to a list of
/// pairs of a tone and a text.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Line(Vec<(Tone, String)>);

impl Line {
    pub(super) fn new(tone: Tone, text: impl Into<String>) -> Line {
        Line::default().and(tone, text)
    }

    pub(super) fn plain(text: impl Into<String>) -> Line {
        Line::new(Tone::Plain, text)
    }

    pub(super) fn warning(text: &str) -> Line {
        Line::new(Tone::Unsure, format!("warning: {text}"))
    }

    /// This line with `text` at its end.
    pub(super) fn and(mut self, tone: Tone, text: impl Into<String>) -> Line {
        self.0.push((tone, into_printable(text.into())));
        self
    }

    /// Its parts, in order.
    pub fn parts(&self) -> impl Iterator<Item = (Tone, &str)> {
        self.0.iter().map(|(tone, text)| (*tone, text.as_str()))
    }
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.parts().try_for_each(|part| f.write_str(part.1))
    }
}

/// Each row as a line of text, with the columns aligned as long as they are narrow. A column that is
/// empty throughout is left out.
pub(super) fn table<Row: AsRef<[String]>>(rows: &[Row]) -> Vec<String> {
    let mut widths = Vec::new();
    for row in rows.iter().map(AsRef::as_ref) {
        widths.resize(widths.len().max(row.len()), 0);
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = cell.chars().count().clamp(*width, MAX_COLUMN);
        }
    }
    let line = |row: &Row| {
        let mut line = String::new();
        for (cell, &width) in row.as_ref().iter().zip(&widths).filter(|column| *column.1 > 0) {
            line += cell;
            line.extend(std::iter::repeat_n(' ', width.saturating_sub(cell.chars().count()) + 2));
        }
        line.truncate(line.trim_end().len());
        line
    };
    rows.iter().map(line).collect()
}
