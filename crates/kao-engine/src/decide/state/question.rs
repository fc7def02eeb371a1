//! A claim with variables, and what is found out about it.

use std::sync::Arc;

use kao_syntax::{Places, Relation, Spot, TermId, Terms};

use super::graph::Regime;
use crate::base::{Budget, Reason, Side, Slots, Work};
use crate::witness::state::{Interpreter, Parting, Plan, Run, Step};

/// A claim in `sc` or in KAT.
#[derive(Clone, Copy)]
pub(in crate::decide) struct StateQuestion<'a> {
    pub terms: &'a Terms,
    pub places: &'a Places,
    pub sides: [Spot; 2],
    pub relation: Relation,
    /// Whether the left side is `before; program; !after`, and the right `0`.
    pub is_triple: bool,
    pub has_tests: bool,
    /// The runs that hypotheses rule out. It has no variables.
    pub excused: Option<TermId>,
    pub slots: &'a Arc<Slots>,
    pub budget: &'a Budget,
}

impl<'a> StateQuestion<'a> {
    pub(super) fn regime(&self) -> Regime {
        if self.has_tests { Regime::Tests } else { Regime::Turns }
    }

    pub(super) fn interpreter(&self) -> Interpreter<'a> {
        Interpreter::new(self.terms, self.places, self.slots, self.has_tests, self.budget)
    }
}

/// A run that the interpreter has made, with the parts that it is a run of.
pub(super) struct Found {
    pub parts: Vec<Spot>,
    pub plan: Plan,
    pub run: Run,
}

/// What came of asking whether the other side has all that one side has.
pub(super) enum Searched {
    Counterexample(Found),
    Included { has_run: bool, hang: Work<Option<Found>> },
}

/// A run that one side has and the other lacks. The interpreter has checked both.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Witness {
    /// The side that has it.
    pub side: Side,
    /// What its values are of.
    pub slots: Arc<Slots>,
    /// Whether it is a run in KAT.
    pub has_tests: bool,
    /// The run. It has no steps if hypotheses have rewritten its side.
    pub run: Run,
    /// How far the other side gets, unless that is `0`.
    pub parting: Option<Parting>,
    /// The steps by which the other side gets that far, for each turn that it starts.
    pub attempt: Vec<Vec<Step>>,
    /// In `sc`, for a run that does not hang: whether the claim holds alone, if the limits let that be learnt.
    pub holds_alone: Option<bool>,
    /// The text of a thread beside which the claim fails alone.
    pub context: Option<String>,
}

/// What is known of hangs that a claim which holds brings in.
#[derive(Clone, Debug, Default)]
pub enum Hangs {
    /// There is none, or the theory does not speak of them.
    #[default]
    None,
    /// There is this one.
    Found(Box<Witness>),
    /// The search for one did not end.
    Unsettled(Reason),
}

/// The verdict on a claim with variables.
#[derive(Clone, Debug)]
pub enum Finding {
    /// It holds.
    Holds {
        /// Whether the smaller side has a run that ends, if that was looked into.
        has_run: Option<bool>,
        /// Its hangs.
        hangs: Hangs,
    },
    /// It fails.
    Fails(Box<Witness>),
    /// It fails without a hypothesis that cannot be used.
    Open(Reason),
}
