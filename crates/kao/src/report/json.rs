//! Outcomes, comparisons and errors as JSON.

use kao_engine::base::Reason;
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::{growth, hypotheses, variables};
use crate::model::{Comparison, Counterexample, Error, Outcome, Verdict};

fn add_reason<M: SerializeMap>(map: &mut M, reason: &Reason) -> Result<(), M::Error> {
    map.serialize_entry("reason", &reason.to_string())?;
    map.serialize_entry("cause", reason.cause())
}

pub(super) fn add_outcome<M: SerializeMap>(map: &mut M, outcome: &Outcome) -> Result<(), M::Error> {
    map.serialize_entry("theory", outcome.theory.name())?;
    map.serialize_entry("verdict", outcome.verdict.name())?;
    map.serialize_entry("seconds", &outcome.elapsed.as_secs_f64())?;
    match &outcome.verdict {
        Verdict::Holds => {}
        Verdict::Fails(counterexample) => map.serialize_entry("counterexample", counterexample)?,
        Verdict::Unknown(reason) => add_reason(map, reason)?,
    }
    outcome.growth.map_or(Ok(()), |grew| map.serialize_entry("grew", growth::name(grew)))?;
    if let Some(theory) = outcome.holds_in {
        map.serialize_entry("holds_in", theory.name())?;
    }
    variables::add_fields(map, outcome)?;
    hypotheses::add_fields(map, outcome)?;
    let warnings = outcome.warnings();
    if warnings.is_empty() { Ok(()) } else { map.serialize_entry("warnings", &warnings) }
}

pub(super) fn add_comparison<M: SerializeMap>(map: &mut M, comparison: &Comparison) -> Result<(), M::Error> {
    let elapsed = comparison.at_most.elapsed() + comparison.at_least.elapsed();
    map.serialize_entry("theory", comparison.theory().name())?;
    map.serialize_entry("order", &comparison.order().to_string())?;
    map.serialize_entry("only_left", &comparison.only_left().map(Counterexample::trace))?;
    map.serialize_entry("only_right", &comparison.only_right().map(Counterexample::trace))?;
    map.serialize_entry("seconds", &elapsed.as_secs_f64())?;
    comparison.reason().map_or(Ok(()), |reason| add_reason(map, reason))?;
    let warnings = comparison.warnings();
    if warnings.is_empty() { Ok(()) } else { map.serialize_entry("warnings", &warnings) }
}

impl Serialize for Outcome {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        add_outcome(&mut map, self)?;
        map.end()
    }
}

impl Serialize for Comparison {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        add_comparison(&mut map, self)?;
        map.end()
    }
}

/// One error, as its `message`, `help`, and the `line`, `column` and `width` of its place if it has one.
impl Serialize for Error {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("message", self.message())?;
        map.serialize_entry("help", &self.help())?;
        if let Some(place) = self.location() {
            map.serialize_entry("line", &place.line())?;
            map.serialize_entry("column", &place.column())?;
            map.serialize_entry("width", &place.width())?;
        }
        map.end()
    }
}
