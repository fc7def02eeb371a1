//! What a search is asked, and what it answers.

use kao_syntax::{Propositions, Relation, Theory};

use super::sets::{Set, Sets};
use crate::base::{Side, Work, smaller_sides};
use crate::guards::{Atom, Guards};
use crate::machine::{Label, Machine, State};

/// What a machine's tests mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    /// Each guard is a letter of its own, as in KA. What holds so holds in every theory.
    Letters,
    /// A test reads one atom: WKAO. What holds so holds in KAO and in KAT.
    Weak,
    /// One atom crosses one or more tests: KAO.
    Closed,
    /// The left side weak and the right side closed. Since closing is monotone and idempotent,
    /// such an inclusion holds exactly when it holds in KAO.
    Contracting,
    /// One atom crosses any number of tests, and then an action or the end: KAT.
    Guarded,
}

impl Reading {
    /// The reading whose words are the traces of a sequential `theory`.
    pub fn of(theory: Theory) -> Reading {
        match Propositions::of(theory) {
            Propositions::None | Propositions::Weak => Reading::Weak,
            Propositions::Contracting => Reading::Closed,
            Propositions::Tests => Reading::Guarded,
        }
    }
}

/// Two sets of states of one machine, and how they are claimed to be related.
pub(crate) struct Problem {
    pub machine: Machine,
    pub left: Vec<State>,
    pub right: Vec<State>,
    pub relation: Relation,
    /// A state that has every trace, so that nothing escapes a set that holds it.
    pub universal: Option<State>,
}

impl Problem {
    /// Whether a trace that only `side` has refutes the claim.
    pub fn asks(&self, side: Side) -> bool {
        smaller_sides(self.relation).contains(&side)
    }

    pub fn side(&self, side: Side) -> &[State] {
        if side == Side::Left { &self.left } else { &self.right }
    }

    pub(super) fn starts(&self, sets: &mut Sets) -> (Set, Set) {
        let mut live =
            |states: &[State]| sets.collect(states.iter().copied().filter(|&state| self.machine.is_live(state)));
        (live(&self.left), live(&self.right))
    }
}

/// One letter of a word: an action, an atom ([`Label::OBSERVE`]), both when guarded, or a test
/// when those are letters.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Letter {
    pub label: Label,
    pub atom: Atom,
}

/// A word that `side` has and the other side lacks, under `reading`.
pub(crate) struct Path {
    pub side: Side,
    pub letters: Vec<Letter>,
    pub reading: Reading,
}

pub(crate) enum Progress {
    Proved,
    Refuted(Path),
    Paused,
    /// This search cannot settle the claim.
    GaveUp,
}

/// A search that can be paused, so that several can take turns.
pub(crate) trait Search {
    /// Goes on until there is an answer, or the budget's work reaches `until`. If the budget stops
    /// it within a step, the next call makes that step again.
    fn run(&mut self, guards: &mut Guards, until: u64) -> Work<Progress>;

    /// After a proof, inclusions between sets that support each other and imply the claim.
    fn relation(&self) -> (&Sets, Vec<(Set, Set)>);
}
