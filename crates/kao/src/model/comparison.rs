//! How two terms are ordered.

use std::fmt;

use kao_engine::base::Reason;
use kao_syntax::Theory;

use super::counterexample::Counterexample;
use super::outcome::{Outcome, Verdict};

/// How the left term's traces relate to the right term's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Order {
    /// They are the same.
    Equal,
    /// The left has fewer: it refines the right.
    Less,
    /// The left has more.
    Greater,
    /// Each has a trace that the other lacks.
    Incomparable,
    /// At least one direction was not decided.
    Unknown,
}

impl fmt::Display for Order {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Order::Equal => "equal",
            Order::Less => "less",
            Order::Greater => "greater",
            Order::Incomparable => "incomparable",
            Order::Unknown => "unknown",
        })
    }
}

/// Both inclusions between two terms. It serialises to the JSON of `kao compare`.
#[derive(Clone, Debug)]
pub struct Comparison {
    pub(crate) at_most: Outcome,
    pub(crate) at_least: Outcome,
}

impl Comparison {
    /// The theory of the comparison.
    pub fn theory(&self) -> Theory {
        self.at_most.theory()
    }

    /// How the terms are ordered.
    pub fn order(&self) -> Order {
        match (self.at_most.holds(), self.at_least.holds()) {
            _ if self.reason().is_some() => Order::Unknown,
            (true, true) => Order::Equal,
            (true, false) => Order::Less,
            (false, true) => Order::Greater,
            (false, false) => Order::Incomparable,
        }
    }

    /// A trace that only the left term has.
    pub fn only_left(&self) -> Option<&Counterexample> {
        self.at_most.counterexample()
    }

    /// A trace that only the right term has.
    pub fn only_right(&self) -> Option<&Counterexample> {
        self.at_least.counterexample()
    }

    /// Why the order is unknown.
    pub fn reason(&self) -> Option<&Reason> {
        [&self.at_most, &self.at_least].into_iter().find_map(|outcome| match outcome.verdict() {
            Verdict::Unknown(reason) => Some(reason),
            _ => None,
        })
    }
}
