//! How two terms are ordered.

use std::fmt;

use kao_syntax::{Relation, Theory};
use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::{Checker, Claim, Counterexample, Error, Outcome, Reason, Term, Verdict};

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
    at_most: Outcome,
    at_least: Outcome,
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

impl Serialize for Comparison {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("theory", self.theory().name())?;
        map.serialize_entry("order", &self.order().to_string())?;
        map.serialize_entry("only_left", &self.only_left().map(Counterexample::trace))?;
        map.serialize_entry("only_right", &self.only_right().map(Counterexample::trace))?;
        map.serialize_entry("seconds", &(self.at_most.elapsed() + self.at_least.elapsed()).as_secs_f64())?;
        if let Some(reason) = self.reason() {
            reason.serialize_into(&mut map)?;
        }
        map.end()
    }
}

impl Checker {
    /// Decides both inclusions between `left` and `right`, each within the limits.
    ///
    /// ```
    /// use kao::{Checker, Order, Reader, Theory};
    ///
    /// let ([left, right], _) = Reader::new().terms(["p & q", "p; q"])?;
    /// let order = |theory| Checker::new().compare(&left, &right, theory).map(|found| found.order());
    /// assert_eq!(order(Theory::Wkao)?, Order::Incomparable);
    /// assert_eq!(order(Theory::Kao)?, Order::Less);
    /// assert_eq!(order(Theory::Kat)?, Order::Equal);
    /// # Ok::<(), kao::Error>(())
    /// ```
    pub fn compare(&self, left: &Term, right: &Term, theory: Theory) -> Result<Comparison, Error> {
        let check = |relation| self.check(&Claim::new(left, relation, right), theory);
        Ok(Comparison { at_most: check(Relation::AtMost)?, at_least: check(Relation::AtLeast)? })
    }
}
