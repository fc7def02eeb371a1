//! The answer to a claim.

use std::fmt;
use std::time::Duration;

use kao_syntax::Theory;
use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::Counterexample;
use crate::budget::{Budget, Stop};
use crate::certificate::Evidence;
use crate::concurrent::pomset::MAX_DEPTH;

/// Whether a claim is true.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It is true.
    Holds,
    /// It is false, as this trace shows.
    Fails(Counterexample),
    /// It was not decided.
    Unknown(Reason),
}

impl Verdict {
    /// `holds`, `fails` or `unknown`.
    pub fn name(&self) -> &'static str {
        match self {
            Verdict::Holds => "holds",
            Verdict::Fails(_) => "fails",
            Verdict::Unknown(_) => "unknown",
        }
    }
}

/// Why a claim was not decided.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// This time limit was reached.
    Time(Duration),
    /// This memory limit, in bytes, was reached.
    Memory(usize),
    /// The checker's interrupt asked to stop.
    Interrupted,
    /// The claim fails without this hypothesis, which has no form that can be used in its theory.
    Hypothesis(String),
    /// The question is beyond the procedure, as the text explains.
    Unsupported(String),
    /// The search's counterexample did not survive its replay. This is a bug in `kao`.
    Fault,
}

impl Reason {
    /// The kind of reason, as a word for programs.
    fn cause(&self) -> &'static str {
        match self {
            Reason::Time(_) => "time",
            Reason::Memory(_) => "memory",
            Reason::Interrupted => "interrupted",
            Reason::Hypothesis(_) => "hypothesis",
            Reason::Unsupported(_) => "unsupported",
            Reason::Fault => "fault",
        }
    }

    pub(crate) fn serialize_into<M: SerializeMap>(&self, map: &mut M) -> Result<(), M::Error> {
        map.serialize_entry("reason", &self.to_string())?;
        map.serialize_entry("cause", self.cause())
    }

    pub(crate) fn of(stop: Stop, budget: &Budget) -> Reason {
        match stop {
            Stop::Time => Reason::Time(budget.limits().timeout),
            Stop::Memory => Reason::Memory(budget.limits().memory),
            Stop::Interrupted => Reason::Interrupted,
            Stop::Depth => Reason::Unsupported(format!(
                "pomsets are replayed on terms up to {MAX_DEPTH} deep, and this one is deeper"
            )),
            Stop::Fault | Stop::Allowance => Reason::Fault,
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Reason::Time(limit) => {
                write!(f, "the time limit of {} s was reached", limit.as_secs_f64())
            }
            Reason::Memory(limit) => {
                write!(f, "the memory limit of {} MiB was reached", limit >> 20)
            }
            Reason::Interrupted => f.write_str("the search was interrupted"),
            Reason::Hypothesis(text) => {
                write!(f, "the hypothesis `{text}` cannot be used in full, and the claim fails without it")
            }
            Reason::Unsupported(text) => f.write_str(text),
            Reason::Fault => f.write_str("a counterexample did not survive its replay; please report this bug in kao"),
        }
    }
}

/// A verdict, with what else was learnt on the way. It serialises to the JSON of `kao check`.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(crate) verdict: Verdict,
    pub(crate) theory: Theory,
    pub(crate) elapsed: Duration,
    pub(crate) holds_in: Option<Theory>,
    pub(crate) evidence: Option<Evidence>,
    pub(crate) unused: Vec<String>,
    pub(crate) is_vacuous: bool,
}

impl Outcome {
    pub(crate) fn new(verdict: Verdict, theory: Theory) -> Outcome {
        Outcome {
            verdict,
            theory,
            elapsed: Duration::ZERO,
            holds_in: None,
            evidence: None,
            unused: Vec::new(),
            is_vacuous: false,
        }
    }

    /// Whether the claim holds, fails or is unknown.
    pub fn verdict(&self) -> &Verdict {
        &self.verdict
    }

    /// Whether the claim was proved. False for an unknown too: match on the verdict to tell.
    pub fn holds(&self) -> bool {
        matches!(self.verdict, Verdict::Holds)
    }

    /// The counterexample, if the claim fails.
    pub fn counterexample(&self) -> Option<&Counterexample> {
        if let Verdict::Fails(counterexample) = &self.verdict { Some(counterexample) } else { None }
    }

    /// The theory in which the claim was read.
    pub fn theory(&self) -> Theory {
        self.theory
    }

    /// The time from the parsed claim to its verdict.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    /// `kat`, for a claim that holds there, and in `kao` fails or needs a hypothesis that cannot be
    /// used. It is given where that is cheap to learn, so `None` says nothing.
    pub fn holds_in(&self) -> Option<Theory> {
        self.holds_in
    }

    /// The hypotheses that could not be used in full.
    pub fn unused_hypotheses(&self) -> &[String] {
        &self.unused
    }

    /// Whether the hypotheses were found to make every claim hold.
    pub fn is_vacuous(&self) -> bool {
        self.is_vacuous
    }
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
            Verdict::Unknown(reason) => reason.serialize_into(&mut map)?,
        }
        if let Some(theory) = self.holds_in {
            map.serialize_entry("holds_in", theory.name())?;
        }
        if !self.unused.is_empty() {
            map.serialize_entry("unused_hypotheses", &self.unused)?;
        }
        if self.is_vacuous {
            map.serialize_entry("warnings", &["the hypotheses are contradictory, so every claim holds under them"])?;
        }
        map.end()
    }
}
