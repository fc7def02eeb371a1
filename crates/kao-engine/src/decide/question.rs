//! A claim as it was asked, and all of its answer.

use std::sync::Arc;

use kao_syntax::{Claim, NameId};

use super::hypotheses::Usage;
use super::job::{Decision, Job};
use crate::base::Side;

/// A claim with its hypotheses, and with what the remarks on its verdict need to know of its text.
#[derive(Clone, Copy)]
pub struct Question<'a> {
    /// The claim.
    pub job: Job<'a>,
    /// Its hypotheses.
    pub hypotheses: &'a [Claim],
    /// Whether it was written as a triple, so that its left side has three parts.
    pub is_triple: bool,
    /// The names that were not declared, in order, each with whether it is read as an observable.
    /// It may be empty where their reading does not matter.
    pub undeclared: &'a [(NameId, bool)],
}

/// All that was learnt about a claim.
#[derive(Clone, Debug)]
pub struct Answer {
    /// The verdict with its evidence.
    pub decision: Decision,
    /// What became of the hypotheses.
    pub usage: Usage,
    /// Why the verdict may not mean what it seems to.
    pub remark: Option<Remark>,
}

impl From<(Decision, Usage)> for Answer {
    fn from((decision, usage): (Decision, Usage)) -> Answer {
        Answer { decision, usage, remark: None }
    }
}

/// Why a verdict may not mean what it seems to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Remark {
    /// The claim holds because a side has no run that ends.
    NoRun {
        /// The smaller side, or of an equation the left one.
        side: Side,
        /// Why it has none.
        cause: Vacuity,
    },
    /// The claim fails, and would hold if these undeclared actions were observables.
    HoldsObserving(Vec<Arc<str>>),
}

/// Why a program has no run that ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Vacuity {
    /// A `while` loop never exits.
    Loop,
    /// Its conditions cannot all be met.
    Conditions,
    /// One of those two, or each for some runs.
    LoopOrConditions,
    /// It would have one but for the hypotheses.
    Hypotheses,
}
