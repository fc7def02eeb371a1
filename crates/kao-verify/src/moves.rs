//! Where a set of states goes with each letter, under each reading of tests.
//!
//! Atoms are not listed. A set of successors maps each state to the atoms that lead to it.

use std::collections::{BTreeMap, BTreeSet};

use kao_syntax::{Propositions, TermId, Terms, Theory, inserted};
use serde::Deserialize;

use crate::automaton::{ACCEPT, Automaton, State, Step};
use crate::boolean::Boolean;
use crate::diagram::Atoms;
use crate::doubt::Result;
use crate::limits::Limits;

/// The memory of a member of a set, for the few sets that there are at a time.
const MEMBER_BYTES: usize = 96;

/// What a test does with an atom.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Reading {
    /// Uses it up.
    Weak,
    /// Uses it up, or passes it on to the next test.
    Closed,
    /// Is weak in each pair's `X` and closed in its `Y`.
    Contracting,
    /// Passes it on, to the next action or to the end.
    Guarded,
}

impl Reading {
    /// Whether what is proved under this reading is true in `theory`.
    pub fn is_sound_in(self, theory: Theory) -> bool {
        match self {
            Reading::Weak => true,
            Reading::Closed | Reading::Contracting => Propositions::of(theory) == Propositions::Contracting,
            Reading::Guarded => Propositions::of(theory) == Propositions::Tests,
        }
    }

    /// The readings of a pair's `X` and of its `Y`.
    pub fn of_each_side(self) -> (Reading, Reading) {
        match self {
            Reading::Weak | Reading::Closed | Reading::Guarded => (self, self),
            Reading::Contracting => (Reading::Weak, Reading::Closed),
        }
    }

    /// One pair's `Y` can stand as another's `X` only if both are read alike.
    pub fn allows_chains(self) -> bool {
        let (small, large) = self.of_each_side();
        small == large
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Letter {
    Atom,
    /// Under the guarded reading, with the atom before it.
    Action(TermId),
}

/// States, each in the set for some atoms.
pub(crate) type Set = BTreeMap<State, Atoms>;

/// The set that has `states` for all atoms.
pub(crate) fn always(states: &[State]) -> Set {
    inserted(states.iter().map(|&state| (state, Atoms::ALL)))
}

pub(crate) struct Moves {
    /// The atoms in which the set can end.
    pub ends: Atoms,
    pub successors: BTreeMap<Letter, Set>,
}

pub(crate) struct Mover<'a> {
    automaton: &'a Automaton,
    pub boolean: Boolean<'a>,
    limits: &'a Limits,
}

impl<'a> Mover<'a> {
    pub fn new(terms: &'a Terms, automaton: &'a Automaton, limits: &'a Limits) -> Self {
        Mover { automaton, boolean: Boolean::new(terms, limits), limits }
    }

    /// Adds `state` to `set` for `atoms`, and says whether the set grew.
    pub fn add(&mut self, set: &mut Set, state: State, atoms: Atoms) -> Result<bool> {
        self.limits.step(set.len() * MEMBER_BYTES)?;
        let old = set.get(&state).copied().unwrap_or(Atoms::NONE);
        let new = self.boolean.diagrams.or(old, atoms)?;
        set.extend((new != old).then_some((state, new)));
        Ok(new != old)
    }

    pub fn moves(&mut self, from: &[State], reading: Reading) -> Result<Moves> {
        let mut successors: BTreeMap<Letter, Set> = BTreeMap::new();
        let before_action = self.reach(from, reading == Reading::Guarded)?;
        for (&state, &atoms) in &before_action {
            if let Step::Act(action, next) = *self.automaton.step(state) {
                self.add(successors.entry(Letter::Action(action)).or_default(), next, atoms)?;
            }
        }
        if reading != Reading::Guarded {
            for (state, atoms) in self.reach(from, reading == Reading::Closed)? {
                if let Step::Test(test, next) = *self.automaton.step(state) {
                    let passing = self.passing(atoms, test)?;
                    self.add(successors.entry(Letter::Atom).or_default(), next, passing)?;
                }
            }
        }
        Ok(Moves { ends: before_action.get(&ACCEPT).copied().unwrap_or(Atoms::NONE), successors })
    }

    /// Those of `atoms` that satisfy `test`.
    fn passing(&mut self, atoms: Atoms, test: TermId) -> Result<Atoms> {
        let satisfying = self.boolean.of(test)?;
        self.boolean.diagrams.and(atoms, satisfying)
    }

    /// The states that `from` reaches silently, and if `through_tests` also through tests.
    fn reach(&mut self, from: &[State], through_tests: bool) -> Result<Set> {
        let (mut reached, mut pending) = (always(from), BTreeSet::from_iter(from.iter().copied()));
        while let Some(state) = pending.pop_last() {
            let (targets, atoms) = match self.automaton.step(state) {
                Step::Fork(branches) => (&branches[..], reached[&state]),
                Step::Test(test, next) if through_tests => {
                    (std::slice::from_ref(next), self.passing(reached[&state], *test)?)
                }
                Step::Test(..) | Step::Act(..) => continue,
            };
            for &target in targets {
                pending.extend(self.add(&mut reached, target, atoms)?.then_some(target));
            }
        }
        Ok(reached)
    }
}
