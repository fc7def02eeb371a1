//! Sharing the work on long runs of tests.
//!
//! One atom can cross all of `n` conditionals in a row, so a full step from each of them is
//! quadratic in KAT, and in KAO may have exponentially many results. Yet the two sides usually meet
//! again after the first conditional, in a pair that the search comes to anyway.
//!
//! So the antichain search puts such a step off. It first *probes* a few near letters, which finds
//! the pairs where the sides meet. When all else is done it returns to the step, from the end back, and
//! looks only a short way ahead: an atom that brings both sides to a known pair needs no more.
//! A look ahead can only show that a step has nothing new. Where it does not, the full step is made.

use super::conditions::Conditions;
use super::problem::{Letter, Reading};
use super::rows::Rows;
use super::sets::{Set, Sets};
use super::step::Move;
use crate::base::Marks;
use crate::base::Work;
use crate::guards::{Atom, Guard, Guards};
use crate::machine::{Edge, Label, Machine, State};

/// This many edges are looked through for one unit of work.
const EDGES_A_UNIT: usize = 4;

/// How many states a look ahead goes through.
const HORIZON: usize = 96;

/// How many letters a probe tries.
const PROBES: usize = 4;

/// What the search knows so far.
pub(crate) trait Known {
    /// The sets that `state` is paired with.
    fn partners(&self, state: State) -> Vec<Set>;
    /// A state whose pair with `state` has had its whole step.
    fn finished_with(&self, state: State) -> Option<State>;
}

#[derive(Default)]
pub(crate) struct Lookahead {
    conditions: Conditions,
    near: Marks,
    queue: Vec<State>,
}

impl Lookahead {
    /// Marks the states near `from` that are no `stop`. Returns whether there are no others.
    fn survey(&mut self, machine: &Machine, sets: &Sets, from: Set, stop: impl Fn(State) -> bool) -> bool {
        self.near.reset(machine.state_count());
        self.queue.clear();
        sets.list(from, &mut self.queue);
        let (mut next, mut count) = (0, 0);
        while let Some(&state) = self.queue.get(next) {
            next += 1;
            if !stop(state) && self.near.insert(state.index()) {
                count += 1;
                if count == HORIZON {
                    return false;
                }
                self.queue
                    .extend(machine.edges(state).iter().filter(|edge| !edge.label.is_action()).map(|edge| edge.target));
            }
        }
        true
    }

    /// Whether one atom may take `set` through many states.
    pub fn is_far(&mut self, rows: &Rows, set: Set) -> bool {
        !self.survey(rows.machine, &rows.sets, set, |_| false) || self.queue.len() > HORIZON / 2
    }

    /// The states of the last survey and those just past it, each with atoms that lead there.
    fn reach(&mut self, rows: &Rows, guards: &mut Guards, from: Set) -> Work<Vec<(State, Guard)>> {
        self.conditions
            .compute(rows.machine, guards, &rows.sets.to_vec(from), |state| self.near.contains(state.index()))?;
        Ok(self.conditions.reached.clone())
    }

    /// Some true moves of a pair, by its nearest letters.
    pub fn probe(&mut self, rows: &mut Rows, guards: &mut Guards, left: Set, right: Set) -> Work<Vec<Move>> {
        let mut letters: Vec<(Label, Guard, Set)> = Vec::new();
        if rows.reading == Reading::Guarded {
            self.survey(rows.machine, &rows.sets, left, |_| false);
            let reached = self.reach(rows, guards, left)?;
            for &state in &self.queue {
                let guard =
                    reached.iter().find(|entry| entry.0 == state && letters.len() < PROBES).map(|entry| entry.1);
                let actions = rows.machine.edges(state).iter().filter(|edge| edge.label.is_action());
                letters.extend(actions.filter_map(|edge| Some((edge.label, guard?, Set::of(edge.target)))));
            }
        } else {
            let row = rows.row(guards, left)?;
            letters
                .extend(rows.transitions[row.range()].iter().rev().map(|next| (next.label, next.guard, next.targets)));
        }
        let mut moves = Vec::new();
        for (label, guard, targets) in letters.into_iter().take(PROBES) {
            if let Some(atom) = guards.solve(&[guard])? {
                moves.extend(self.follow(rows, guards, right, label, atom).map(|right| Move {
                    letter: Letter { label, atom },
                    left: targets,
                    right,
                }));
            }
        }
        Ok(moves)
    }

    /// Where one letter takes the larger side, unless that is beyond the horizon.
    fn follow(&mut self, rows: &mut Rows, guards: &mut Guards, from: Set, label: Label, atom: Atom) -> Option<Set> {
        let (machine, crosses) = (rows.machine, rows.reading == Reading::Guarded || label == Label::OBSERVE);
        let (mut pending, mut targets, mut count) = (rows.sets.to_vec(from), Vec::new(), 0);
        self.near.reset(machine.state_count());
        while let Some(state) = pending.pop() {
            count += 1;
            guards.budget.count(2 + machine.edges(state).len());
            if count > HORIZON {
                return None;
            }
            for edge in if self.near.insert(state.index()) { machine.edges(state) } else { &[] } {
                let passes = edge.label.is_test() && crosses && guards.holds(machine.alphabet.guard(edge.label), atom);
                targets.extend((edge.label == label || (passes && label == Label::OBSERVE)).then_some(edge.target));
                pending.extend((passes || edge.label == Label::SILENT).then_some(edge.target));
            }
        }
        Some(rows.sets.collect(targets))
    }

    /// The edges near `from`, each with the atoms that take it, and the states, as from `reach`.
    fn edges(&mut self, rows: &Rows, guards: &mut Guards, from: Set) -> Work<Nearby> {
        self.survey(rows.machine, &rows.sets, from, |_| false);
        let (states, mut edges) = (self.reach(rows, guards, from)?, Vec::new());
        for &(state, condition) in &states {
            for &Edge { label, target } in rows.machine.edges(state).iter().filter(|edge| edge.label != Label::SILENT) {
                edges.push(match label.is_action() {
                    true => (label, target, condition),
                    false => (Label::OBSERVE, target, guards.and(condition, rows.machine.alphabet.guard(label))),
                });
            }
        }
        Ok(Nearby { states, edges })
    }

    /// In KAO: the near states that one atom takes `from` to, nearest first, each with such atoms.
    pub fn observations(&mut self, rows: &Rows, guards: &mut Guards, from: Set) -> Work<Vec<(State, Guard)>> {
        let edges = self.edges(rows, guards, from)?.edges.into_iter().rev();
        Ok(edges.filter(|edge| edge.0 == Label::OBSERVE).map(|edge| (edge.1, edge.2)).collect())
    }

    /// In KAO: for each set of `targets`, atoms that take `right` to a partner of all its states.
    pub fn settled_atoms(
        &mut self,
        rows: &Rows,
        guards: &mut Guards,
        right: Set,
        targets: &[Set],
        known: &impl Known,
    ) -> Work<Vec<Guard>> {
        let nearby = self.edges(rows, guards, right)?;
        let mut settled = |targets: &Set| {
            let each: Vec<_> = rows
                .sets
                .to_vec(*targets)
                .into_iter()
                .map(|target| nearby.answers(rows, guards, Label::OBSERVE, target, known))
                .collect();
            guards.all(&each)
        };
        Ok(targets.iter().map(&mut settled).collect())
    }

    /// In KAT: whether every move of the pair is known. An atom that takes both sides to a finished
    /// pair without an action has the moves of that pair, which was finished earlier.
    pub fn has_nothing_new(
        &mut self,
        rows: &Rows,
        guards: &mut Guards,
        left: Set,
        right: Set,
        known: &impl Known,
    ) -> Work<bool> {
        let meeting = |state: State| known.finished_with(state).filter(|_| Set::of(state) != left);
        if !self.survey(rows.machine, &rows.sets, left, |state| meeting(state).is_some()) {
            return Ok(false);
        }
        let (lefts, nearby) = (self.reach(rows, guards, left)?, self.edges(rows, guards, right)?);
        for (state, condition) in lefts {
            let mut reaches = |wanted: &dyn Fn(State) -> bool| {
                nearby
                    .states
                    .iter()
                    .filter(|entry| wanted(entry.0))
                    .fold(Guard::FALSE, |any, entry| guards.or(any, entry.1))
            };
            let mut needs = Vec::new();
            if let Some(partner) = meeting(state) {
                needs.push(reaches(&|other| other == partner));
            } else {
                needs.extend(
                    rows.machine.is_accepting(state).then(|| reaches(&|other| rows.machine.is_accepting(other))),
                );
                let actions = rows.machine.edges(state).iter().filter(|edge| edge.label.is_action());
                needs.extend(actions.map(|edge| nearby.answers(rows, guards, edge.label, edge.target, known)));
            }
            for need in needs {
                if guards.atom_outside(condition, need)?.is_some() {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}

/// What the larger side can do within the horizon.
struct Nearby {
    states: Vec<(State, Guard)>,
    edges: Vec<(Label, State, Guard)>,
}

impl Nearby {
    /// Atoms in which `label` leads to `target` itself, or to all of a set that it is paired with.
    fn answers(&self, rows: &Rows, guards: &mut Guards, label: Label, target: State, known: &impl Known) -> Guard {
        let mut answers = Guard::FALSE;
        let partners = known.partners(target).into_iter().chain([Set::of(target)]);
        for partner in partners.filter(|&partner| rows.sets.size(partner) as usize <= self.edges.len()) {
            let mut all = Guard::TRUE;
            for state in rows.sets.to_vec(partner) {
                guards.budget.count(self.edges.len() / EDGES_A_UNIT);
                let ways = self.edges.iter().filter(|edge| (edge.0, edge.1) == (label, state));
                let some_way = ways.fold(Guard::FALSE, |any, edge| guards.or(any, edge.2));
                all = guards.and(all, some_way);
            }
            answers = guards.or(answers, all);
        }
        answers
    }
}
