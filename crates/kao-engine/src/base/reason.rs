//! Why work ended without an answer, in the terms of whoever set its limits.

use std::fmt;
use std::time::Duration;

use super::budget::{Budget, Stop};
use super::pomset::MAX_DEPTH;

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
    /// This hypothesis has no exact method in its theory, and the other methods have given up.
    Hypothesis(String),
    /// The question is beyond the procedure, as the text explains.
    Unsupported(String),
    /// The search's counterexample did not survive its replay. This is a bug in `kao`.
    Fault,
}

impl Reason {
    /// The kind of reason, as a word for programs.
    pub fn cause(&self) -> &'static str {
        match self {
            Reason::Time(_) => "time",
            Reason::Memory(_) => "memory",
            Reason::Interrupted => "interrupted",
            Reason::Hypothesis(_) => "hypothesis",
            Reason::Unsupported(_) => "unsupported",
            Reason::Fault => "fault",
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
                write!(f, "there is no exact method for the hypothesis `{text}`, and the claim fails without it")
            }
            Reason::Unsupported(text) => f.write_str(text),
            Reason::Fault => f.write_str("a counterexample did not survive its replay; please report this bug in kao"),
        }
    }
}

impl Budget {
    /// Why the work under this budget came to `stop`.
    pub fn reason(&self, stop: Stop) -> Reason {
        match stop {
            Stop::Time => Reason::Time(self.limits().timeout),
            Stop::Memory => Reason::Memory(self.limits().memory),
            Stop::Interrupted => Reason::Interrupted,
            Stop::Depth => Reason::Unsupported(format!(
                "pomsets and programs with variables are replayed on terms up to {MAX_DEPTH} deep, and this one is deeper"
            )),
            Stop::Fault | Stop::Allowance => Reason::Fault,
        }
    }
}
