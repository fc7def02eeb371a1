//! What is said of the hypotheses of a claim.

use kao_engine::base::Reason;
use serde::ser::SerializeMap;

use super::line::{Line, Tone};
use crate::model::{Outcome, Undeclared, Verdict};

/// The lines that follow the reason or the counterexample.
pub(super) fn lines(outcome: &Outcome) -> Vec<Line> {
    let is_the_reason = matches!(outcome.verdict(), Verdict::Unknown(Reason::Hypothesis(_)));
    let unused = outcome.unused_hypotheses().iter().skip(usize::from(is_the_reason));
    let mut lines: Vec<Line> =
        unused.map(|text| Line::new(Tone::Faint, format!("the hypothesis `{text}` cannot be used in full"))).collect();
    let undeclared = outcome.claim.iter().filter(|_| is_the_reason).map(|claim| &claim.sides);
    if undeclared.into_iter().any(|sides| !Undeclared::among(&sides.source, &sides.roots).actions().is_empty()) {
        lines.push(Line::plain("if an undeclared name in it is a condition, declare that with `obs`"));
    }
    lines
}

pub(super) fn warnings(outcome: &Outcome) -> Vec<String> {
    Vec::from_iter(
        outcome.is_vacuous().then(|| "the hypotheses are contradictory, so every claim holds under them".into()),
    )
}

/// Adds the fields on the hypotheses to the JSON of `outcome`.
pub(super) fn add_fields<M: SerializeMap>(map: &mut M, outcome: &Outcome) -> Result<(), M::Error> {
    if !outcome.unused_hypotheses().is_empty() {
        map.serialize_entry("unused_hypotheses", outcome.unused_hypotheses())?;
    }
    Ok(())
}
