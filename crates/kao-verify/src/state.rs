//! Claims with variables.

use kao_syntax::{Claim, Terms, Theory, TraceKind};
use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::certificate::Entry;
use crate::doubt::{Doubt, Result};
use crate::limits::Limits;

/// Whether the evidence for the first of `claims` speaks of variables.
pub(crate) fn applies(terms: &Terms, claims: &[Claim], theory: Theory, entry: &Entry) -> bool {
    TraceKind::of(theory) == TraceKind::Turns
        || claims.iter().any(|claim| terms.has_data(claim.left) || terms.has_data(claim.right))
        || entry.counterexample.as_ref().is_some_and(|found| starts_with_values(found.trace.get()))
}

/// Whether the JSON of a trace is a sequence whose first step is `start`.
fn starts_with_values(trace: &str) -> bool {
    #[derive(Deserialize)]
    struct Step {
        start: Option<IgnoredAny>,
    }
    let steps = trace.split_once('[').map_or("", |(_, steps)| steps);
    matches!(serde_json::Deserializer::from_str(steps).into_iter().next(), Some(Ok(Step { start: Some(_) })))
}

/// Whether the first of `claims` holds under the others, if `entry` settles that.
pub(crate) fn confirm(_: &Terms, _: &[Claim], _: Theory, _: &Entry, _: &Limits) -> Result<bool> {
    Err(Doubt::not_covered("the checker does not cover claims with variables"))
}
