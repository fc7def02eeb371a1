//! Where two versions part.

use serde::Serialize;

/// A way through each version, at whose end they part.
#[derive(Clone, Debug, Serialize)]
pub struct Difference {
    pub(crate) when: &'static str,
    pub(crate) side: &'static str,
    pub(crate) old: Vec<Step>,
    pub(crate) new: Vec<Step>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) double_fetch: Option<DoubleFetch>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct DoubleFetch {
    pub expression: String,
    pub lines: [usize; 2],
}

impl Difference {
    /// Whether it takes memory that changes between two reads.
    pub fn needs_interference(&self) -> bool {
        self.when == "shared"
    }

    /// `old` or `new`: the version that can run so.
    pub fn side(&self) -> &str {
        self.side
    }

    /// The expression that the version [`side`](Self::side) fetches twice, with the line of each access.
    pub fn double_fetch(&self) -> Option<(&str, [usize; 2])> {
        self.double_fetch.as_ref().map(|fetch| (&*fetch.expression, fetch.lines))
    }

    /// The steps of the old version and of the new.
    pub fn steps(&self) -> [&[Step]; 2] {
        [&self.old, &self.new]
    }
}

/// A statement that is run, or a condition that is read.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Step {
    pub(crate) line: usize,
    pub(crate) text: String,
    pub(crate) outcome: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) file: Option<String>,
}

impl Step {
    /// Its line.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The header that has it, unless it is in the file that was compared.
    pub fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }

    /// Its source text, cut short if it is long.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// For a condition, how it came out: `true`, `false`, the label of a case, or `default`.
    pub fn outcome(&self) -> Option<&str> {
        self.outcome.as_deref()
    }
}
