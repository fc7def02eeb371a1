//! What used up the limit of a claim that was not decided, and what to try.

use kao_engine::base::Growth;

use super::line::Line;
use crate::model::Outcome;

/// What grew, as a word for programs.
pub(super) fn name(growth: Growth) -> &'static str {
    match growth {
        Growth::Conditions => "conditions",
        Growth::Threads => "threads",
        Growth::States => "states",
    }
}

pub(super) fn lines(outcome: &Outcome) -> Vec<Line> {
    let Some(growth) = outcome.growth else { return Vec::new() };
    let (what, advice) = match (growth, &outcome.claim) {
        (Growth::Conditions, Some(claim)) if claim.is_triple => (
            "the combinations of conditions",
            "check the parts of the postcondition one at a time, or state an invariant and check one round of the loop",
        ),
        (Growth::Conditions, _) => (
            "the combinations of conditions",
            "put one observable for a long condition that both sides have, or leave out hypotheses that do not matter",
        ),
        (Growth::Threads, _) => (
            "the combinations of positions that the threads can be in",
            "use fewer threads, or check one thread at a time: refinement carries over `||`",
        ),
        (Growth::States, Some(_)) => (
            "the states, or the sets of them that a side can be in",
            "lower the powers, or check the parts that differ one at a time: what holds of parts holds of the whole",
        ),
        (Growth::States, None) => (
            "the states, or the sets of them that an automaton can be in",
            "reduce the automata first, or raise the limit",
        ),
    };
    vec![Line::plain(format!("what grew: {what}")), Line::plain(format!("to try: {advice}"))]
}
