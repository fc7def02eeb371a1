//! How a decision is to be made, and how much is wanted of it.

use crate::base::{Budget, Limits};

/// How sequential claims are searched. All give the same verdicts, but not equally fast.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// The others in turns, after and beside cheaper ways to the answer.
    #[default]
    Auto,
    /// Bisimulation up to congruence, the procedure of the KAO paper.
    Hkc,
    /// Inclusion by antichains.
    Antichain,
}

/// The limits and the algorithm for each decision.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// The limits.
    pub limits: Limits,
    /// The algorithm for sequential claims.
    pub algorithm: Algorithm,
}

/// How much a decision is to give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wanted {
    /// The verdict, with a counterexample if there is one.
    Verdict,
    /// Also what is cheap to learn beside it, such as whether the claim holds in another theory.
    Remarks,
    /// Also the proof.
    Proof,
}

/// What one decision works with.
#[derive(Clone, Copy)]
pub struct Effort<'a> {
    /// The algorithm for sequential claims.
    pub algorithm: Algorithm,
    /// How much it is to give.
    pub wanted: Wanted,
    /// What its work counts against.
    pub budget: &'a Budget,
}

impl Effort<'_> {
    /// The same for a question on the way, of which only the verdict matters.
    pub fn for_verdict(self) -> Self {
        Effort { wanted: Wanted::Verdict, ..self }
    }
}
