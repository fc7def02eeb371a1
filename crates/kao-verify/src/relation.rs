//! Checks that inclusions between sets of states support each other.
//!
//! A pair `(X, Y)` says that every trace of a state in `X` is a trace of a state in `Y`. A set
//! *covers* its own states, and the `X` of each pair whose `Y` it covers. A pair is in order if
//! `Y` accepts wherever `X` does, and after each letter the successors of `Y` cover those of `X`.
//! If all pairs are in order, all are true, by induction on the length of a trace.
//!
//! Atoms are not listed. A set of successors maps each state to the atoms that lead to it.

use std::collections::{BTreeMap, BTreeSet};

use biodivine_lib_bdd::Bdd;
use kao_syntax::{NameId, Terms};
use serde::Deserialize;

use crate::automaton::{ACCEPT, Automaton, State, Step};
use crate::boolean::Boolean;
use crate::{Limits, Result, require};

pub(crate) type Pair = (Vec<State>, Vec<State>);

/// What a test does with an atom.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Reading {
    /// Uses it up.
    Weak,
    /// Uses it up, or passes it on to the next test.
    Closed,
    /// Is weak in each pair's `X` and closed in its `Y`. The induction then does not allow chains
    /// of pairs, so a set covers only the `X` of a pair whose `Y` it contains.
    Contracting,
    /// Passes it on, to the next action or to the end.
    Guarded,
}

/// States, each in the set for the atoms of its BDD.
type Set = BTreeMap<State, Bdd>;

struct Checker<'a> {
    automaton: &'a Automaton,
    boolean: Boolean<'a>,
    pairs: &'a [Pair],
    chains: bool,
    /// For each state, the pairs that have it in `X`, and those that have it in `Y`.
    concluding: Vec<Vec<usize>>,
    needing: Vec<Vec<usize>>,
    /// The pairs whose `Y` is empty.
    unconditional: Vec<usize>,
    limits: Limits,
}

/// Checks all `pairs`, and that in each of `goals` the second state covers the first.
pub(crate) fn check(
    terms: &Terms,
    automaton: &Automaton,
    reading: Reading,
    pairs: &[Pair],
    goals: &[(State, State)],
    limits: Limits,
) -> Result<()> {
    let count = automaton.steps.len();
    let (mut concluding, mut needing) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    for (number, (small, large)) in pairs.iter().enumerate() {
        require(small.iter().chain(large).all(|&state| state < count), || {
            format!("pair {number} names a state that the claim does not have")
        })?;
        small.iter().for_each(|&state| concluding[state].push(number));
        large.iter().for_each(|&state| needing[state].push(number));
    }
    let unconditional = (0..pairs.len()).filter(|&number| pairs[number].1.is_empty()).collect();
    let (boolean, chains) = (Boolean::new(terms, limits), reading != Reading::Contracting);
    let mut checker = Checker { automaton, boolean, pairs, chains, concluding, needing, unconditional, limits };

    for &(small, large) in goals {
        let covered = checker.uncovered(&checker.always(&[small]), checker.always(&[large]))?.is_none();
        require(covered, || format!("the pairs do not give the claim: state {large} does not cover state {small}"))?;
    }
    let readings = if chains { (reading, reading) } else { (Reading::Weak, Reading::Closed) };
    for (number, (small, large)) in pairs.iter().enumerate() {
        checker.boolean.reorder();
        let (small_ends, small_moves) = checker.moves(small, readings.0)?;
        let (large_ends, mut large_moves) = checker.moves(large, readings.1)?;
        require(checker.boolean.implies(&small_ends, &large_ends)?, || {
            format!("pair {number}: its first set can end where its second cannot")
        })?;
        for (action, successors) in small_moves {
            let missed = checker.uncovered(&successors, large_moves.remove(&action).unwrap_or_default())?;
            require(missed.is_none(), || {
                let letter = action.map_or("an atom".into(), |name| format!("the action {:?}", terms.names.text(name)));
                format!("pair {number}: after {letter}, state {} is not covered", missed.unwrap_or(0))
            })?;
        }
    }
    Ok(())
}

impl Checker<'_> {
    fn always(&self, states: &[State]) -> Set {
        states.iter().map(|&state| (state, self.boolean.constant(true))).collect()
    }

    /// Adds `state` to `set` for `atoms`, and says whether the set grew.
    fn add(&mut self, set: &mut Set, state: State, atoms: &Bdd) -> Result<bool> {
        let old = set.remove(&state).unwrap_or_else(|| self.boolean.constant(false));
        let new = self.boolean.or(&old, atoms)?;
        let grew = new != old;
        set.extend((!new.is_false()).then_some((state, new)));
        Ok(grew)
    }

    /// The states that `from` reaches silently, and if `through_tests` also through tests.
    fn reach(&mut self, from: &[State], through_tests: bool) -> Result<Set> {
        let (mut reached, mut pending) = (self.always(from), BTreeSet::from_iter(from.iter().copied()));
        while let Some(state) = pending.pop_last() {
            self.limits.allow(reached.len() * 100)?;
            let (targets, atoms) = match &self.automaton.steps[state] {
                Step::Fork(branches) => (&branches[..], reached[&state].clone()),
                Step::Test(test, next) if through_tests => {
                    let test = self.boolean.of(*test)?;
                    (std::slice::from_ref(next), self.boolean.and(&reached[&state], &test)?)
                }
                _ => continue,
            };
            for &target in targets {
                pending.extend(self.add(&mut reached, target, &atoms)?.then_some(target));
            }
        }
        Ok(reached)
    }

    /// The atoms in which `from` can end, and its successors by each action and by an atom (`None`).
    fn moves(&mut self, from: &[State], reading: Reading) -> Result<(Bdd, BTreeMap<Option<NameId>, Set>)> {
        let mut moves: BTreeMap<_, Set> = BTreeMap::new();
        let before_action = self.reach(from, reading == Reading::Guarded)?;
        for (&state, atoms) in &before_action {
            if let Step::Act(action, next) = self.automaton.steps[state] {
                self.add(moves.entry(Some(action)).or_default(), next, atoms)?;
            }
        }
        if reading != Reading::Guarded {
            for (state, atoms) in self.reach(from, reading == Reading::Closed)? {
                if let Step::Test(test, next) = self.automaton.steps[state] {
                    let passing = self.boolean.of(test).and_then(|test| self.boolean.and(&atoms, &test))?;
                    self.add(moves.entry(None).or_default(), next, &passing)?;
                }
            }
        }
        Ok((before_action.get(&ACCEPT).cloned().unwrap_or_else(|| self.boolean.constant(false)), moves))
    }

    /// The atoms for which `set` has all of a pair's `Y`, if each of them is in it at all.
    fn premise(&mut self, pair: usize, set: &Set) -> Result<Option<Bdd>> {
        let large = &self.pairs[pair].1;
        if !large.iter().all(|state| set.contains_key(state)) {
            return Ok(None);
        }
        large.iter().try_fold(self.boolean.constant(true), |all, state| self.boolean.and(&all, &set[state])).map(Some)
    }

    /// Whether `large` covers `state` for all of `atoms`, with no chain of pairs.
    fn covers_directly(&mut self, large: &Set, state: State, atoms: &Bdd) -> Result<bool> {
        self.limits.allow(0)?;
        let mut covered = large.get(&state).cloned().unwrap_or_else(|| self.boolean.constant(false));
        for index in 0..self.concluding[state].len() {
            if let Some(premise) = self.premise(self.concluding[state][index], large)? {
                covered = self.boolean.or(&covered, &premise)?;
                if self.boolean.implies(atoms, &covered)? {
                    return Ok(true);
                }
            }
        }
        self.boolean.implies(atoms, &covered)
    }

    /// A state of `small` that `large` does not cover for all of its atoms.
    fn uncovered(&mut self, small: &Set, mut large: Set) -> Result<Option<State>> {
        let mut grown: BTreeSet<State> = large.keys().copied().collect();
        let mut candidates: BTreeSet<usize> = BTreeSet::new();
        let mut first_round = true;
        for (&state, atoms) in small {
            // `large` takes on what it covers, a round at a time and only as far as needed.
            while !self.covers_directly(&large, state, atoms)? {
                candidates.extend(std::mem::take(&mut grown).into_iter().flat_map(|state| &self.needing[state]));
                if std::mem::take(&mut first_round) {
                    candidates.extend(&self.unconditional);
                }
                if candidates.is_empty() || !self.chains {
                    return Ok(Some(state));
                }
                while let Some(pair) = candidates.pop_first() {
                    let Some(premise) = self.premise(pair, &large)? else { continue };
                    for &concluded in &self.pairs[pair].0 {
                        grown.extend(self.add(&mut large, concluded, &premise)?.then_some(concluded));
                    }
                }
            }
        }
        Ok(None)
    }
}
