//! The summary of many verdicts.

use std::time::Duration;

use kao_syntax::counted;

use super::claim::Report;
use super::line::{Line, Standing, Tone};
use crate::model::Verdict;

/// Counts verdicts, for the line that ends a run.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    hold: usize,
    fail: usize,
    unknown: usize,
    unexpected: usize,
    hangs: usize,
    bad_inputs: usize,
}

impl Tally {
    /// Counts the verdict of `report`.
    pub fn add(&mut self, report: &Report) {
        self.unexpected += usize::from(report.standing() == Standing::Unexpected);
        self.hangs += usize::from(report.outcome().hang().is_some());
        match report.outcome().verdict() {
            Verdict::Holds => self.hold += 1,
            Verdict::Fails(_) => self.fail += 1,
            Verdict::Unknown(_) => self.unknown += 1,
        }
    }

    /// Counts an input that could not be read.
    pub fn add_bad_input(&mut self) {
        self.bad_inputs += 1;
    }

    /// The summary of a run that took `elapsed`, unless it had no verdict.
    pub fn summary(&self, elapsed: Duration) -> Option<Line> {
        let verb = |count: usize, verb: &str| format!("{count} {verb}{}", if count == 1 { "s" } else { "" });
        let counts = [
            (self.hold, verb(self.hold, "hold")),
            (self.fail, verb(self.fail, "fail")),
            (self.unknown, format!("{} unknown", self.unknown)),
        ];
        let counts: Vec<_> = counts.into_iter().filter(|count| count.0 > 0).map(|count| count.1).collect();
        let (mut tone, mut remark) = match (self.unexpected, self.unknown) {
            (0, 0) => (Tone::Good, "all as expected".into()),
            (0, _) => (Tone::Unsure, "none unexpected".into()),
            (count, _) => (Tone::Bad, format!("{count} not as expected")),
        };
        if self.hangs > 0 {
            (tone, remark) =
                (if tone == Tone::Good { Tone::Unsure } else { tone }, format!("{remark}; {} can hang", self.hangs));
        }
        if self.bad_inputs > 0 {
            (tone, remark) = (Tone::Bad, format!("{remark}; {} with errors", counted(self.bad_inputs, "input")));
        }
        let (claims, seconds) = (counted(self.hold + self.fail + self.unknown, "claim"), elapsed.as_secs_f64());
        let time = if seconds < 1.0 { format!("{:.1} ms", seconds * 1e3) } else { format!("{seconds:.2} s") };
        (!counts.is_empty())
            .then(|| Line::plain(format!("{claims} in {time}: {}; ", counts.join(", "))).and(tone, remark))
    }
}
