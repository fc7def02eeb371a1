//! A counterexample's trace, and where the sides part on it.

use kao_engine::base::Side;
use serde::Serialize;

use super::hypotheses;
use super::line::{Line, Tone};
use super::story::Story;
use super::variables::{self, Tale};
use crate::model::{Counterexample, MAX_SPELLED_OBSERVABLES, Outcome, Trace};

/// The trace on one line. A long word shows its ends and the place where the sides part.
pub(super) fn trace(counterexample: &Counterexample) -> String {
    const WHOLE: usize = 60;
    const AROUND: usize = 10;
    let Some(letters) = counterexample.trace().letters().filter(|letters| letters.len() > WHOLE) else {
        let is_empty = counterexample.trace().letters().is_some_and(|letters| letters.is_empty());
        return if is_empty { "1 (the empty trace)".into() } else { counterexample.to_string() };
    };
    let anchors = [0, counterexample.parting().unwrap_or(0), letters.len() - 1];
    let is_shown = |index: usize| anchors.iter().any(|anchor| anchor.abs_diff(index) < AROUND);
    let (mut stretches, mut start) = (Vec::new(), 0);
    while start < letters.len() {
        let end = (start..letters.len()).find(|&index| is_shown(index) != is_shown(start)).unwrap_or(letters.len());
        stretches.push(if is_shown(start) {
            Trace::Seq(letters[start..end].iter().copied().cloned().collect())
                .display(counterexample.observables())
                .to_string()
        } else {
            format!("… {} more …", end - start)
        });
        start = end;
    }
    stretches.join("; ") + " (--json has it whole)"
}

/// The lines on the counterexample of `outcome`. A triple has no sides to speak of.
pub(super) fn lines(outcome: &Outcome, found: &Counterexample, tells_the_run: bool) -> Vec<Line> {
    if let Some(witness) = &found.witness {
        return variables::counterexample_lines(outcome, found, witness);
    }
    let (side, shown) = (found.side(), trace(found));
    if let Some(lines) = hypotheses::on_counterexample(found, &shown) {
        return lines;
    }
    let is_triple = outcome.claim.as_ref().is_some_and(|claim| claim.is_triple);
    let has_sets = found.observables().len() > MAX_SPELLED_OBSERVABLES && shown.contains('{');
    let lead = match is_triple {
        true => "this run starts in the precondition and ends outside the postcondition:  ".into(),
        false => format!("only the {side} side has the trace  "),
    };
    let mut lines = vec![Line::plain(lead).and(Tone::Strong, shown)];
    if !is_triple
        && let Some(letters) =
            found.trace().letters().filter(|letters| letters.iter().filter(|letter| !letter.is_blank()).count() > 1)
        && (found.parting().is_some() || !outcome.theory().is_concurrent())
    {
        lines.push(Line::plain(match found.parting() {
            Some(index) => {
                let letter = letters[index].display(found.observables());
                format!(
                    "the {} side cannot follow at step {}: {letter}",
                    side.other(),
                    index + usize::from(!letters[0].is_blank())
                )
            }
            None => format!("the {} side can follow every step, but cannot end there", side.other()),
        }));
    }
    if has_sets {
        lines.push(Line::new(Tone::Faint, "{…} is one look at the state, and lists the observables that are true"));
    }
    lines.extend(tells_the_run.then(|| Story::new(outcome)).flatten().iter().flat_map(|story| story.lines(side)));
    lines
}

/// What an explained report adds to the JSON of a counterexample.
#[derive(Serialize)]
pub(super) struct Told<'a> {
    side: Side,
    /// The whole trace as a term.
    text: String,
    observables: &'a [std::sync::Arc<str>],
    #[serde(flatten)]
    story: Option<Story>,
    #[serde(flatten)]
    tale: Option<Tale>,
}

impl<'a> Told<'a> {
    pub fn new(outcome: &'a Outcome) -> Option<Self> {
        Told::of(outcome, outcome.counterexample()?)
    }

    /// The same for the hang of `outcome`.
    pub fn of_hang(outcome: &'a Outcome) -> Option<Self> {
        Told::of(outcome, outcome.hang()?)
    }

    fn of(outcome: &'a Outcome, found: &'a Counterexample) -> Option<Self> {
        Some(Told {
            tale: Tale::new(outcome, found),
            side: found.side(),
            text: found.to_string(),
            observables: found.observables(),
            story: Story::new(outcome),
        })
    }
}
