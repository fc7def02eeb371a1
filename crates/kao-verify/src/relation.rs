//! Checks that inclusions between sets of states support each other.
//!
//! A pair `(X, Y)` says that every trace of a state in `X` is a trace of a state in `Y`. A set
//! *covers* its own states, and the `X` of each pair whose `Y` it covers. A pair is in order if
//! `Y` accepts wherever `X` does, and after each letter the successors of `Y` cover those of `X`.
//! If all pairs are in order, all are true, by induction on the length of a trace.

use std::collections::{BTreeMap, BTreeSet};

use kao_syntax::{Notation, Printer, Terms};
use rustc_hash::FxHashMap;

use crate::automaton::{Automaton, State};
use crate::diagram::Atoms;
use crate::doubt::{Result, require};
use crate::limits::Limits;
use crate::moves::{Letter, Mover, Moves, Reading, Set, always};

/// The memory of a state's place in an index of the pairs, and of a list of such places.
const PLACE_BYTES: usize = 8;
const LIST_BYTES: usize = 112;

/// The most characters of a name in a message.
const SHOWN_LETTERS: usize = 60;

pub(crate) type Pair = (Vec<State>, Vec<State>);

/// For each state, the numbers of some pairs.
type Index = FxHashMap<State, Vec<u32>>;

pub(crate) struct Relation<'a> {
    terms: &'a Terms,
    mover: Mover<'a>,
    reading: Reading,
    pairs: &'a [Pair],
    /// The pairs that have a state in `X`, and those that have it in `Y`.
    concluding: Index,
    needing: Index,
    /// The pairs whose `Y` is empty.
    unconditional: Vec<u32>,
    limits: &'a Limits,
}

impl<'a> Relation<'a> {
    pub fn new(
        terms: &'a Terms,
        automaton: &'a Automaton,
        reading: Reading,
        pairs: &'a [Pair],
        limits: &'a Limits,
    ) -> Result<Self> {
        let (mut concluding, mut needing) = (Index::default(), Index::default());
        for (number, (small, large)) in (0..).zip(pairs) {
            for (states, index) in [(small, &mut concluding), (large, &mut needing)] {
                for &state in states {
                    require(automaton.has(state), || {
                        format!("pair {number} names a state that the claim does not have")
                    })?;
                    let list = index.entry(state).or_default();
                    limits.hold(if list.is_empty() { LIST_BYTES } else { PLACE_BYTES })?;
                    list.push(number);
                }
            }
        }
        let unconditional = (0..).zip(pairs).filter(|(_, pair)| pair.1.is_empty()).map(|(number, _)| number).collect();
        let mut mover = Mover::new(terms, automaton, limits);
        mover.boolean.keep_couples_close()?;
        Ok(Relation { terms, mover, reading, pairs, concluding, needing, unconditional, limits })
    }

    /// Checks every pair, and that in each of `goals` the second state covers the first.
    pub fn check(mut self, goals: &[(State, State)]) -> Result<()> {
        for &(small, large) in goals {
            self.goal_is_covered(small, large)?;
        }
        let (small_reading, large_reading) = self.reading.of_each_side();
        for (number, (small, large)) in self.pairs.iter().enumerate() {
            self.mover.boolean.reorder();
            let (small, large) = (self.mover.moves(small, small_reading)?, self.mover.moves(large, large_reading)?);
            self.larger_set_ends_too(number, &small, &large)?;
            self.successors_are_covered(number, small, large)?;
        }
        Ok(())
    }

    /// The larger side of the claim covers the smaller.
    fn goal_is_covered(&mut self, small: State, large: State) -> Result<()> {
        let missed = self.uncovered(&always(&[small]), always(&[large]))?;
        require(missed.is_none(), || {
            format!("the pairs do not give the claim: state {large} does not cover state {small}")
        })
    }

    /// `Y` can end wherever `X` can.
    fn larger_set_ends_too(&mut self, number: usize, small: &Moves, large: &Moves) -> Result<()> {
        require(self.mover.boolean.diagrams.implies(small.ends, large.ends)?, || {
            format!("pair {number}: its first set can end where its second cannot")
        })
    }

    /// After each letter, the successors of `Y` cover those of `X`.
    fn successors_are_covered(&mut self, number: usize, small: Moves, large: Moves) -> Result<()> {
        let mut answers: BTreeMap<Letter, Set> = large.successors;
        for (letter, successors) in small.successors {
            let missed = self.uncovered(&successors, answers.remove(&letter).unwrap_or_default())?;
            require(missed.is_none(), || {
                format!("pair {number}: after {}, state {} is not covered", self.show(letter), missed.unwrap_or(0))
            })?;
        }
        Ok(())
    }

    fn show(&self, letter: Letter) -> String {
        let Letter::Action(action) = letter else { return "an atom".into() };
        let text = Printer::new(self.terms, action, Notation::Ascii).limited(SHOWN_LETTERS);
        format!("the action {:?}", text.unwrap_or_else(|start| start + "…"))
    }

    /// The atoms for which `set` has all of a pair's `Y`.
    fn premise(&mut self, pair: u32, set: &Set) -> Result<Atoms> {
        let large = &self.pairs[pair as usize].1;
        self.limits.step(0)?;
        if !large.iter().all(|state| set.contains_key(state)) {
            return Ok(Atoms::NONE);
        }
        large.iter().try_fold(Atoms::ALL, |all, state| self.mover.boolean.diagrams.and(all, set[state]))
    }

    /// Whether `large` covers `state` for all of `atoms`, with no chain of pairs.
    fn covers_directly(&mut self, large: &Set, state: State, atoms: Atoms) -> Result<bool> {
        let mut covered = large.get(&state).copied().unwrap_or(Atoms::NONE);
        for index in 0..self.concluding.get(&state).map_or(0, Vec::len) {
            let premise = self.premise(self.concluding[&state][index], large)?;
            covered = self.mover.boolean.diagrams.or(covered, premise)?;
            if premise != Atoms::NONE && self.mover.boolean.diagrams.implies(atoms, covered)? {
                return Ok(true);
            }
        }
        self.mover.boolean.diagrams.implies(atoms, covered)
    }

    /// A state of `small` that `large` does not cover for all of its atoms.
    fn uncovered(&mut self, small: &Set, mut large: Set) -> Result<Option<State>> {
        let mut grown: BTreeSet<State> = large.keys().copied().collect();
        let mut candidates: BTreeSet<u32> = BTreeSet::new();
        let mut is_first_round = true;
        for (&state, &atoms) in small {
            // `large` takes on what it covers, a round at a time and only as far as needed.
            while !self.covers_directly(&large, state, atoms)? {
                let needing = std::mem::take(&mut grown).into_iter().filter_map(|state| self.needing.get(&state));
                candidates.extend(needing.flatten());
                if std::mem::take(&mut is_first_round) {
                    candidates.extend(&self.unconditional);
                }
                if candidates.is_empty() || !self.reading.allows_chains() {
                    return Ok(Some(state));
                }
                while let Some(pair) = candidates.pop_first() {
                    let premise = self.premise(pair, &large)?;
                    for &concluded in if premise == Atoms::NONE { &[][..] } else { &self.pairs[pair as usize].0 } {
                        grown.extend(self.mover.add(&mut large, concluded, premise)?.then_some(concluded));
                    }
                }
            }
        }
        Ok(None)
    }
}
