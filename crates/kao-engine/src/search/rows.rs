//! What a set of states can do next, under a reading. Rows are built on demand and kept.

use std::ops::Range;

use super::conditions::Conditions;
use super::matrix::Matrix;
use super::problem::Reading;
use super::sets::{Set, Sets};
use crate::base::Marks;
use crate::base::Work;
use crate::guards::{Guard, Guards};
use crate::machine::{Edge, Label, Machine, State};

/// The memory of the tables for each state.
const STATE_BYTES: usize = 16;

/// The work of a row, and of merging a transition.
const ROW_WORK: usize = 4;
const MERGE_WORK: usize = 4;

/// Edges are sorted by comparison up to this many, and one more for so many labels; beyond that, by counting.
const FEW_EDGES: usize = 16;
const LABELS_AN_EDGE: usize = 8;

/// The size from which a set is stepped a machine word at a time.
const LARGE: u32 = 12;

/// By a letter with this label, in an atom that satisfies the guard, these states are reached.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Transition {
    pub label: Label,
    pub guard: Guard,
    pub targets: Set,
}

/// A set's transitions, sorted by label, and the guard under which it accepts.
#[derive(Clone, Copy)]
pub(crate) struct Row {
    start: u32,
    end: u32,
    pub accepts: Guard,
}

impl Row {
    #[inline]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

pub(crate) struct Rows<'m> {
    pub machine: &'m Machine,
    pub reading: Reading,
    pub sets: Sets,
    pub transitions: Vec<Transition>,
    rows: Vec<Row>,
    /// One more than the row's number, or zero, for single states and for stored sets.
    row_of_state: Vec<u32>,
    row_of_set: Vec<u32>,
    conditions: Conditions,
    /// Built when the first large set is met, if the machine suits it.
    matrix: Option<Option<Matrix>>,
    seen: Marks,
    states: Vec<State>,
    edges: Vec<Edge>,
    grouped: Vec<Edge>,
    label_counts: Vec<u32>,
}

impl<'m> Rows<'m> {
    pub fn new(machine: &'m Machine, reading: Reading) -> Self {
        Rows {
            machine,
            reading,
            sets: Sets::new(machine.state_count()),
            transitions: Vec::new(),
            rows: Vec::new(),
            row_of_state: vec![0; machine.state_count()],
            row_of_set: Vec::new(),
            conditions: Conditions::default(),
            matrix: None,
            seen: Marks::default(),
            states: Vec::new(),
            edges: Vec::new(),
            grouped: Vec::new(),
            label_counts: Vec::new(),
        }
    }

    pub fn bytes(&self) -> usize {
        self.sets.bytes()
            + self.transitions.len() * size_of::<Transition>()
            + self.rows.len() * (size_of::<Row>() + size_of::<u32>())
            + size_of_val(&self.row_of_set[..])
            + self.matrix.iter().flatten().map(Matrix::bytes).sum::<usize>()
            + self.machine.state_count() * STATE_BYTES
    }

    #[inline]
    fn slot(&mut self, set: Set) -> &mut u32 {
        if let Some(state) = set.as_state() {
            return &mut self.row_of_state[state.index()];
        }
        if self.row_of_set.len() <= set.stored_index() {
            self.row_of_set.resize(set.stored_index() + 1, 0);
        }
        &mut self.row_of_set[set.stored_index()]
    }

    #[inline]
    pub fn row(&mut self, guards: &mut Guards, set: Set) -> Work<Row> {
        match *self.slot(set) {
            0 => self.build(guards, set),
            number => Ok(self.rows[number as usize - 1]),
        }
    }

    fn build(&mut self, guards: &mut Guards, set: Set) -> Work<Row> {
        let start = self.transitions.len();
        let is_large = self.reading == Reading::Letters && self.sets.size(set) >= LARGE;
        let matrix = is_large.then(|| self.matrix.get_or_insert_with(|| Matrix::new(self.machine, guards.budget)));
        let accepts = if let Some(Some(matrix)) = matrix {
            let emit = |label, targets| self.transitions.push(Transition { label, guard: Guard::TRUE, targets });
            Guard::FALSE.negate_if(matrix.step(&mut self.sets, set, guards.budget, emit)?)
        } else if self.reading == Reading::Guarded {
            self.states.clear();
            self.sets.list(set, &mut self.states);
            self.guarded(guards)?
        } else {
            self.states.clear();
            self.sets.list(set, &mut self.states);
            let accepts = self.unguarded(guards)?;
            if self.reading == Reading::Closed {
                self.contracted(guards)?;
            }
            if accepts { Guard::TRUE } else { Guard::FALSE }
        };
        let row = Row { start: start as u32, end: self.transitions.len() as u32, accepts };
        self.rows.push(row);
        *self.slot(set) = self.rows.len() as u32;
        Ok(row)
    }

    /// The edges that follow silent ones, each read as one letter. Returns whether the set accepts.
    fn unguarded(&mut self, guards: &Guards) -> Work<bool> {
        let machine = self.machine;
        self.seen.reset(machine.state_count());
        self.states.iter().for_each(|state| _ = self.seen.insert(state.index()));
        self.edges.clear();
        let (mut accepts, mut next) = (false, 0);
        while let Some(&state) = self.states.get(next) {
            next += 1;
            accepts |= machine.is_accepting(state);
            for &edge in machine.edges(state) {
                if edge.label != Label::SILENT {
                    self.edges.push(edge);
                } else if self.seen.insert(edge.target.index()) {
                    self.states.push(edge.target);
                }
            }
        }
        guards.budget.spend(ROW_WORK + self.states.len() + 2 * self.edges.len())?;
        self.group_by_label();
        let start = self.transitions.len();
        for group in self.edges.chunk_by(|first, second| first.label == second.label) {
            let (label, guard) = match (group[0].label, self.reading) {
                (label, reading) if label.is_action() || reading == Reading::Letters => (label, Guard::TRUE),
                (_, Reading::Closed) => continue,
                (test, _) => (Label::OBSERVE, machine.alphabet.guard(test)),
            };
            let targets = match group {
                [only] => Set::of(only.target),
                _ => self.sets.collect(group.iter().map(|edge| edge.target)),
            };
            self.transitions.push(Transition { label, guard, targets });
        }
        if self.reading != Reading::Letters {
            self.transitions[start..].sort_unstable_by_key(|transition| transition.label);
        }
        Ok(accepts)
    }

    fn group_by_label(&mut self) {
        let labels = self.machine.alphabet.bound();
        if self.edges.len() <= FEW_EDGES + labels / LABELS_AN_EDGE {
            return self.edges.sort_unstable_by_key(|edge| edge.label);
        }
        self.label_counts.clear();
        self.label_counts.resize(labels + 1, 0);
        self.edges.iter().for_each(|edge| self.label_counts[edge.label.0 as usize + 1] += 1);
        (0..labels).for_each(|label| self.label_counts[label + 1] += self.label_counts[label]);
        self.grouped.clone_from(&self.edges);
        for edge in &self.grouped {
            let place = &mut self.label_counts[edge.label.0 as usize];
            self.edges[*place as usize] = *edge;
            *place += 1;
        }
    }

    /// The paper's ζ: one atom crosses one or more tests.
    fn contracted(&mut self, guards: &mut Guards) -> Work<()> {
        let (machine, start) = (self.machine, self.transitions.len());
        self.conditions.compute(machine, guards, &self.states, |_| true)?;
        for &(state, condition) in self.conditions.reached.iter().rev() {
            for edge in machine.edges(state).iter().filter(|edge| edge.label.is_test()) {
                let guard = guards.and(condition, machine.alphabet.guard(edge.label));
                self.transitions.push(Transition { label: Label::OBSERVE, guard, targets: Set::of(edge.target) });
            }
        }
        self.merge_parallel(guards, start);
        Ok(())
    }

    /// KAT: one atom crosses any number of tests, and then comes an action or the end.
    fn guarded(&mut self, guards: &mut Guards) -> Work<Guard> {
        let (machine, start) = (self.machine, self.transitions.len());
        if let [state] = self.states[..]
            && let &[Edge { label, target }] = machine.edges(state)
            && label.is_action()
            && !machine.is_accepting(state)
        {
            self.transitions.push(Transition { label, guard: Guard::TRUE, targets: Set::of(target) });
            return Ok(Guard::FALSE);
        }
        self.conditions.compute(machine, guards, &self.states, |_| true)?;
        let mut accepts = Guard::FALSE;
        for &(state, guard) in &self.conditions.reached {
            if machine.is_accepting(state) {
                accepts = guards.or(accepts, guard);
            }
            let actions = machine.edges(state).iter().filter(|edge| edge.label.is_action());
            self.transitions.extend(actions.map(|edge| Transition {
                label: edge.label,
                guard,
                targets: Set::of(edge.target),
            }));
        }
        self.merge_parallel(guards, start);
        Ok(accepts)
    }

    /// Sorts the transitions from `start` on, and leaves one for each label and target.
    fn merge_parallel(&mut self, guards: &mut Guards, start: usize) {
        self.transitions[start..].sort_unstable_by_key(|transition| (transition.label, transition.targets));
        let mut kept = start;
        for index in start..self.transitions.len() {
            let next = self.transitions[index];
            match self.transitions[start..kept].last_mut() {
                _ if next.guard == Guard::FALSE => {}
                Some(last) if (last.label, last.targets) == (next.label, next.targets) => {
                    last.guard = guards.or(last.guard, next.guard);
                }
                _ => {
                    self.transitions[kept] = next;
                    kept += 1;
                }
            }
        }
        guards.budget.count(MERGE_WORK * (self.transitions.len() - start));
        self.transitions.truncate(kept);
    }
}
