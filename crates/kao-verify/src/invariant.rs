//! Checks a proof under zeros whose inclusions have conditions.
//!
//! An *alert* is a state in which a run of a zero stands, and a *member* is one of the larger side. A
//! pair `(x, Y, c)` says, of all sets of alerts and members that meet the condition `c`, that every
//! trace of `x` is a trace of a member or of a state in `Y`, or starts with a trace of an alert, or has
//! a trace of a zero as a factor. If all pairs are in order, all are true, by induction on the length
//! of a trace.
//!
//! Those sets are not listed. Each alert and member has a variable, beside those of the observables.

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;

use kao_syntax::{Claim, Node, Propositions, Relation, TermId, Terms, Theory};
use rustc_hash::FxHashMap;
use serde::Deserialize;

use crate::automaton::{ACCEPT, Automaton, State};
use crate::diagram::Atoms;
use crate::doubt::{Doubt, Result, require};
use crate::limits::Limits;
use crate::moves::{Letter, Mover, Moves, Reading, Set, always};

/// The memory of an entry of one of the tables here.
const ENTRY_BYTES: usize = 96;

/// The conditions that every proof has: 0 is false, and 1 is true.
const CONSTANTS: [Atoms; 2] = [Atoms::NONE, Atoms::ALL];

#[derive(Deserialize)]
pub(crate) struct Invariant {
    /// The zeros that the proof needs, by their places among all.
    zeros: Vec<usize>,
    /// A good order of the variables. Any order gives the same result.
    order: Vec<Subject>,
    /// `(s, with, without)` is met if `without` is, or if `with` is and the sets have `s`.
    conditions: Vec<Condition>,
    pairs: Vec<(State, Vec<State>, usize)>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Subject {
    Observable(String),
    State(Watched),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Deserialize)]
#[serde(untagged)]
enum Watched {
    Alert(State),
    Member { member: State },
}

impl Watched {
    fn state(self) -> State {
        let (Watched::Alert(state) | Watched::Member { member: state }) = self;
        state
    }
}

type Condition = (Watched, usize, usize);

/// The alerts and the members, each where it is there.
#[derive(Default)]
struct Sets {
    alerts: Set,
    members: Set,
}

struct Checker<'a> {
    invariant: &'a Invariant,
    mover: Mover<'a>,
    /// The readings of a pair's `x`, and of all other states.
    readings: (Reading, Reading),
    /// The moves of the zeros, which may start anywhere.
    beginnings: Moves,
    /// The variable and the moves of each alert and member.
    watched: FxHashMap<Watched, (Atoms, Moves)>,
    /// The pairs of each `x`.
    concluding: FxHashMap<State, Vec<usize>>,
    limits: &'a Limits,
}

impl Invariant {
    /// Checks that the pairs prove the claim `sides` where each of `zeros` is `0`.
    pub fn check(&self, terms: &Terms, sides: Claim, zeros: &[TermId], theory: Theory, limits: &Limits) -> Result<()> {
        let mut automaton = Automaton::new();
        let roots = [sides.left, sides.right].into_iter().chain(zeros.iter().copied());
        let starts = roots.map(|root| automaton.add(terms, root, ACCEPT, limits)).collect::<Result<Vec<_>>>()?;
        self.names_only_what_exists(&automaton, zeros.len())?;
        let heeded: Vec<State> = self.zeros.iter().map(|&zero| starts[2 + zero]).collect();
        let mut checker = Checker::new(self, Mover::new(terms, &automaton, limits), terms, &heeded, theory, limits)?;
        if sides.relation != Relation::AtLeast {
            checker.goal_is_covered(starts[0], starts[1])?;
        }
        if sides.relation != Relation::AtMost {
            checker.goal_is_covered(starts[1], starts[0])?;
        }
        (0..self.pairs.len()).try_for_each(|number| checker.pair_is_in_order(number))
    }

    /// Every number is that of a zero, a state or a condition, and a condition is made of earlier ones.
    fn names_only_what_exists(&self, automaton: &Automaton, zeros: usize) -> Result<()> {
        require(self.zeros.iter().all(|&zero| zero < zeros), || "the proof names a zero that is none".into())?;
        for (number, &(alert, with, without)) in (CONSTANTS.len()..).zip(&self.conditions) {
            require(automaton.has(alert.state()) && with.max(without) < number, || {
                format!("condition {number} is not made of a state and earlier conditions")
            })?;
        }
        for (number, (small, large, condition)) in self.pairs.iter().enumerate() {
            let has_states = large.iter().chain([small]).all(|&state| automaton.has(state));
            require(has_states && *condition < CONSTANTS.len() + self.conditions.len(), || {
                format!("pair {number} names a state or a condition that is none")
            })?;
        }
        Ok(())
    }

    /// `condition` and those that it is made of, but for the constants, each after its parts.
    fn parts(&self, condition: usize, limits: &Limits) -> Result<Vec<(usize, Condition)>> {
        let (mut parts, mut pending) = (Vec::new(), BTreeSet::from([condition]));
        while let Some(number) = pending.pop_last().filter(|&number| number >= CONSTANTS.len()) {
            limits.step(parts.len() * ENTRY_BYTES)?;
            let part = self.conditions[number - CONSTANTS.len()];
            pending.extend([part.1, part.2]);
            parts.push((number, part));
        }
        parts.reverse();
        Ok(parts)
    }
}

impl<'a> Checker<'a> {
    fn new(
        invariant: &'a Invariant,
        mut mover: Mover<'a>,
        terms: &Terms,
        zeros: &[State],
        theory: Theory,
        limits: &'a Limits,
    ) -> Result<Self> {
        let reading = match Propositions::of(theory) {
            Propositions::None | Propositions::Weak => Reading::Weak,
            Propositions::Contracting => Reading::Contracting,
            Propositions::Tests => Reading::Guarded,
        };
        let (readings, variables) = (reading.of_each_side(), declare(&invariant.order, terms, &mut mover, limits)?);
        let (mut watched, mut concluding) = (FxHashMap::default(), FxHashMap::<_, Vec<_>>::default());
        for &(alert, ..) in &invariant.conditions {
            if let Entry::Vacant(place) = watched.entry(alert) {
                let variable = variables.get(&alert).ok_or_else(|| Doubt::wrong("the order lacks an alert"))?;
                place.insert((*variable, held(mover.moves(&[alert.state()], readings.1)?, limits)?));
            }
        }
        for (number, pair) in invariant.pairs.iter().enumerate() {
            limits.hold(ENTRY_BYTES)?;
            concluding.entry(pair.0).or_default().push(number);
        }
        let beginnings = held(mover.moves(zeros, readings.1)?, limits)?;
        Ok(Checker { invariant, mover, readings, beginnings, watched, concluding, limits })
    }

    /// With no alert, the larger side of the claim covers the smaller.
    fn goal_is_covered(&mut self, small: State, large: State) -> Result<()> {
        require(self.covered(small, &Sets { members: always(&[large]), ..Sets::default() })? == Atoms::ALL, || {
            format!("the pairs do not give the claim: state {large} does not cover state {small}")
        })
    }

    /// Wherever the condition is met and no zero is complete, `Y` or a member can end if `x` can, and
    /// after each letter the successors of all those and of the alerts cover those of `x`.
    fn pair_is_in_order(&mut self, number: usize) -> Result<()> {
        let ((small, large, condition), mut sets) = (&self.invariant.pairs[number], Sets::default());
        for (_, (watched, ..)) in self.invariant.parts(*condition, self.limits)? {
            let set = if let Watched::Alert(_) = watched { &mut sets.alerts } else { &mut sets.members };
            set.insert(watched.state(), self.watched[&watched].0);
        }
        let member = |member| Watched::Member { member };
        let (own, other) = (self.mover.moves(&[*small], self.readings.0)?, self.mover.moves(large, self.readings.1)?);
        let is_complete = self.ends(self.beginnings.ends, &sets.alerts, Watched::Alert)?;
        let (is_met, larger_ends) = (self.meets(*condition, &sets)?, self.ends(other.ends, &sets.members, member)?);
        let diagrams = &mut self.mover.boolean.diagrams;
        let matters = diagrams.not(is_complete).and_then(|goes_on| diagrams.and(is_met, goes_on))?;
        let ends = diagrams.and(matters, own.ends)?;
        require(diagrams.implies(ends, larger_ends)?, || {
            format!("pair {number}: its state can end where its set cannot")
        })?;
        for (&letter, successors) in &own.successors {
            let [begun, answers] =
                [&self.beginnings, &other].map(|moves| moves.successors.get(&letter).cloned().unwrap_or_default());
            let alerts = self.after(begun, &sets.alerts, Watched::Alert, letter)?;
            let after = Sets { alerts, members: self.after(answers, &sets.members, member, letter)? };
            for (&state, &atoms) in successors {
                let covered = self.covered(state, &after)?;
                let diagrams = &mut self.mover.boolean.diagrams;
                let reached = diagrams.and(matters, atoms)?;
                require(diagrams.implies(reached, covered)?, || {
                    format!("pair {number}: after a letter, state {state} is not covered")
                })?;
            }
        }
        Ok(())
    }

    /// Where a state of `set`, which are of one `kind`, can end, or `otherwise` holds.
    fn ends(&mut self, otherwise: Atoms, set: &Set, kind: fn(State) -> Watched) -> Result<Atoms> {
        // From the last variable, so that each part goes on top of the diagram so far.
        let mut ends: Vec<_> = set.iter().map(|(&state, &there)| (there, self.watched[&kind(state)].1.ends)).collect();
        ends.sort_unstable_by_key(|&(there, _)| std::cmp::Reverse(there));
        let diagrams = &mut self.mover.boolean.diagrams;
        let by_set = ends.into_iter().try_fold(Atoms::NONE, |any, (there, ends)| {
            diagrams.and(there, ends).and_then(|here| diagrams.or(here, any))
        })?;
        diagrams.or(by_set, otherwise)
    }

    /// `successors`, and those of the states of `set`, which are of one `kind`.
    fn after(&mut self, mut successors: Set, set: &Set, kind: fn(State) -> Watched, letter: Letter) -> Result<Set> {
        for (&state, &there) in set {
            self.limits.step(0)?;
            for (&next, &atoms) in self.watched[&kind(state)].1.successors.get(&letter).into_iter().flatten() {
                let atoms = self.mover.boolean.diagrams.and(there, atoms)?;
                self.mover.add(&mut successors, next, atoms)?;
            }
        }
        Ok(successors)
    }

    /// Where `state` is itself a member, or `sets` have the `Y` of a pair of it and meet its condition.
    fn covered(&mut self, state: State, sets: &Sets) -> Result<Atoms> {
        let has = |state: &State| sets.members.get(state).copied().unwrap_or(Atoms::NONE);
        let mut covered = has(&state);
        for index in 0..self.concluding.get(&state).map_or(0, Vec::len) {
            self.limits.step(0)?;
            let (_, needed, condition) = &self.invariant.pairs[self.concluding[&state][index]];
            let diagrams = &mut self.mover.boolean.diagrams;
            let has_all = needed.iter().try_fold(Atoms::ALL, |all, state| diagrams.and(all, has(state)))?;
            let is_met = if has_all == Atoms::NONE { continue } else { self.meets(*condition, sets)? };
            let diagrams = &mut self.mover.boolean.diagrams;
            covered = diagrams.and(has_all, is_met).and_then(|applies| diagrams.or(covered, applies))?;
        }
        Ok(covered)
    }

    /// Where `sets` meet `condition`.
    fn meets(&mut self, condition: usize, sets: &Sets) -> Result<Atoms> {
        let mut values: FxHashMap<usize, Atoms> = CONSTANTS.into_iter().enumerate().collect();
        for (number, (watched, with, without)) in self.invariant.parts(condition, self.limits)? {
            let set = if let Watched::Alert(_) = watched { &sets.alerts } else { &sets.members };
            let (diagrams, there) = (&mut self.mover.boolean.diagrams, set.get(&watched.state()).copied());
            let with_state = diagrams.and(there.unwrap_or(Atoms::NONE), values[&with])?;
            values.insert(number, diagrams.or(with_state, values[&without])?);
        }
        Ok(values[&condition])
    }
}

/// Gives the observables and the states their variables in `order`, and returns those of the states.
fn declare(order: &[Subject], terms: &Terms, mover: &mut Mover, limits: &Limits) -> Result<FxHashMap<Watched, Atoms>> {
    let named = |term| if let Node::Observable(name) = terms.node(term) { Some((name, term)) } else { None };
    let observables: FxHashMap<_, _> = (0..terms.count()).map(TermId::from_index).filter_map(named).collect();
    let mut variables = FxHashMap::default();
    for subject in order {
        limits.hold(ENTRY_BYTES)?;
        match subject {
            Subject::State(state) => _ = variables.insert(*state, mover.boolean.new_variable()?),
            Subject::Observable(name) => {
                let observable = terms.names.find(name).and_then(|name| observables.get(&name));
                mover.boolean.of(*observable.ok_or_else(|| Doubt::wrong("the order names no observable"))?)?;
            }
        }
    }
    Ok(variables)
}

/// `moves`, counted against the limit from here on.
fn held(moves: Moves, limits: &Limits) -> Result<Moves> {
    let entries: usize = moves.successors.values().map(|set| 1 + set.len()).sum();
    limits.hold((1 + entries) * ENTRY_BYTES).map(|()| moves)
}
