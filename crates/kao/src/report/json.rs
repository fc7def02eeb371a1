//! Outcomes and comparisons as JSON.

use kao_engine::base::Reason;
use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::model::{Comparison, Counterexample, Outcome, Verdict};

fn add_reason<M: SerializeMap>(map: &mut M, reason: &Reason) -> Result<(), M::Error> {
    map.serialize_entry("reason", &reason.to_string())?;
    map.serialize_entry("cause", reason.cause())
}

impl Serialize for Outcome {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("theory", self.theory.name())?;
        map.serialize_entry("verdict", self.verdict.name())?;
        map.serialize_entry("seconds", &self.elapsed.as_secs_f64())?;
        match &self.verdict {
            Verdict::Holds => {}
            Verdict::Fails(counterexample) => map.serialize_entry("counterexample", counterexample)?,
            Verdict::Unknown(reason) => add_reason(&mut map, reason)?,
        }
        if let Some(theory) = self.holds_in {
            map.serialize_entry("holds_in", theory.name())?;
        }
        if !self.usage.unused.is_empty() {
            map.serialize_entry("unused_hypotheses", &self.usage.unused)?;
        }
        if self.usage.is_vacuous {
            map.serialize_entry("warnings", &["the hypotheses are contradictory, so every claim holds under them"])?;
        }
        map.end()
    }
}

impl Serialize for Comparison {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("theory", self.theory().name())?;
        map.serialize_entry("order", &self.order().to_string())?;
        map.serialize_entry("only_left", &self.only_left().map(Counterexample::trace))?;
        map.serialize_entry("only_right", &self.only_right().map(Counterexample::trace))?;
        map.serialize_entry("seconds", &(self.at_most.elapsed() + self.at_least.elapsed()).as_secs_f64())?;
        if let Some(reason) = self.reason() {
            add_reason(&mut map, reason)?;
        }
        map.end()
    }
}
