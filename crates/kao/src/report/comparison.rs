//! The report on how two terms are ordered in one theory.

use std::fmt;

use serde::ser::{Serialize, SerializeMap, Serializer};

use super::counterexample::{Told, trace};
use super::json;
use super::line::{Line, Standing, Tone};
use super::warnings::{in_both_directions, on_the_claim};
use crate::model::{Comparison, Order};

/// The widths of the columns for the theory and the order.
const THEORY_WIDTH: usize = 6;
const ORDER_WIDTH: usize = 14;

/// All that is said of one comparison. It serialises to a line of `kao compare --json`.
#[derive(Clone, Copy, Debug)]
pub struct ComparisonReport<'a> {
    comparison: &'a Comparison,
    is_explained: bool,
}

impl<'a> ComparisonReport<'a> {
    /// The report on `comparison`.
    pub fn new(comparison: &'a Comparison) -> Self {
        ComparisonReport { comparison, is_explained: false }
    }

    /// Has the JSON hold the `explanation` too: the lines, and the story of each trace.
    pub fn explained(self, is_explained: bool) -> Self {
        ComparisonReport { is_explained, ..self }
    }

    /// Any order that was decided is as expected.
    pub fn standing(&self) -> Standing {
        if self.comparison.order() == Order::Unknown { Standing::Unknown } else { Standing::Expected }
    }

    /// What follows the order: the traces that only one side has, and why the order is unknown or misleads.
    fn details(&self) -> Vec<(Tone, String)> {
        let traces = [self.comparison.only_left(), self.comparison.only_right()].into_iter().flatten();
        let traces = traces.map(|found| format!("only {:6} {}", format!("{}:", found.side()), trace(found)));
        let plain = traces.chain(self.comparison.reason().map(ToString::to_string)).map(|text| (Tone::Plain, text));
        let warnings = in_both_directions(self.comparison, on_the_claim)
            .into_iter()
            .map(|text| (Tone::Unsure, format!("warning: {text}")));
        plain.chain(warnings).collect()
    }

    /// The theory and the order, with the details beside them.
    pub fn lines(&self) -> Vec<Line> {
        let (theory, order, details) = (self.comparison.theory(), self.comparison.order(), self.details());
        let width = if details.is_empty() { 0 } else { ORDER_WIDTH };
        let first = Line::plain(format!("{theory:THEORY_WIDTH$}")).and(Tone::Strong, format!("{order:width$}"));
        let mut starts =
            [first].into_iter().chain(std::iter::repeat(Line::plain(" ".repeat(THEORY_WIDTH + ORDER_WIDTH))));
        if details.is_empty() {
            return Vec::from_iter(starts.next());
        }
        starts.zip(details).map(|(start, (tone, text))| start.and(tone, text)).collect()
    }
}

impl fmt::Display for ComparisonReport<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.lines().iter().map(Line::to_string).collect::<Vec<_>>().join("\n"))
    }
}

#[derive(serde::Serialize)]
struct Explanation<'a> {
    lines: Vec<Line>,
    details: Vec<(Tone, String)>,
    only_left: Option<Told<'a>>,
    only_right: Option<Told<'a>>,
}

impl Serialize for ComparisonReport<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        json::add_comparison(&mut map, self.comparison)?;
        if self.is_explained {
            let [only_left, only_right] = [&self.comparison.at_most, &self.comparison.at_least].map(Told::new);
            let explanation = Explanation { lines: self.lines(), details: self.details(), only_left, only_right };
            map.serialize_entry("explanation", &explanation)?;
        }
        map.end()
    }
}
