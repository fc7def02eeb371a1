//! The smallest sets that one atom leads to under contraction.
//!
//! In KAO an atom crosses any run of tests that it satisfies, so `n` tests in a row have `n²`
//! closed edges. They are never listed. A walk from the set chooses its atom as it goes: it
//! falsifies each test if it still can, and so looks no further than the atom is forced to go.
//! The atoms that reach at least the same states are then set aside, and the walk starts again
//! until none is left.
//!
//! This must agree with `Rows::contracted`, up to leaving out sets that contain others.

use super::sets::{Set, Sets};
use crate::base::Marks;
use crate::base::Work;
use crate::guards::{Atom, Guard, Guards, Region};
use crate::machine::{Label, Machine, State};

/// The work of a state, and of each of its edges.
const STATE_WORK: usize = 2;
const EDGE_WORK: usize = 6;

#[derive(Default)]
pub(crate) struct Contraction {
    /// The states that the walk stood on, in order.
    visited: Vec<State>,
    seen: Marks,
    /// The states that a test has led to.
    arrived: Marks,
    /// The tests that were met: where each leads, when its source was visited, and its guard.
    tests: Vec<(State, u32, Guard)>,
    /// For each state in `arrived`, how many states had been visited when a test first led to it.
    arrival_times: Vec<u32>,
}

impl Contraction {
    /// Calls `emit` with atoms of `guard` and the sets they lead to from `from`. Every atom of
    /// `guard` leads to a superset of one of those.
    pub fn smallest(
        &mut self,
        (machine, sets, guards): (&Machine, &mut Sets, &mut Guards),
        region: &mut Region,
        (guard, from): (Guard, Set),
        mut emit: impl FnMut(Atom, Set),
    ) -> Work<()> {
        let mut rest = guard;
        while region.enter(guards, rest)? {
            self.visited.clear();
            sets.list(from, &mut self.visited);
            self.walk(machine, guards, region)?;
            self.tests.retain(|&(target, time, _)| {
                self.arrived.contains(target.index()) && time < self.arrival_times[target.index()]
            });
            self.tests.sort_unstable();
            // Another atom arrives at each of these states too, by induction on the time of
            // arrival, if it satisfies one test into each from a state that was visited earlier.
            let mut reason = Guard::TRUE;
            for ways in self.tests.chunk_by(|first, second| first.0 == second.0) {
                let some_way = ways.iter().fold(Guard::FALSE, |any, way| guards.or(any, way.2));
                reason = guards.and(reason, some_way);
                sets.add(ways[0].0);
            }
            emit(region.atom(), sets.finish());
            guards.budget.reserve(sets.bytes() / 2)?;
            rest = guards.and(rest, !reason);
        }
        Ok(())
    }

    fn walk(&mut self, machine: &Machine, guards: &mut Guards, region: &mut Region) -> Work<()> {
        self.seen.reset(machine.state_count());
        self.arrived.reset(machine.state_count());
        if self.arrival_times.is_empty() {
            self.arrival_times = vec![0; machine.state_count()];
        }
        self.tests.clear();
        self.visited.iter().for_each(|state| _ = self.seen.insert(state.index()));
        let mut time = 0;
        while let Some(&state) = self.visited.get(time) {
            guards.budget.spend(STATE_WORK + EDGE_WORK * machine.edges(state).len())?;
            for edge in machine.edges(state).iter().filter(|edge| !edge.label.is_action()) {
                let target = edge.target.index();
                if edge.label != Label::SILENT {
                    let guard = machine.alphabet.guard(edge.label);
                    self.tests.push((edge.target, time as u32, guard));
                    if self.arrived.contains(target) || region.avoid(guards, guard)? {
                        continue;
                    }
                    self.arrived.insert(target);
                    self.arrival_times[target] = self.visited.len() as u32;
                }
                if self.seen.insert(target) {
                    self.visited.push(edge.target);
                }
            }
            time += 1;
        }
        Ok(())
    }
}
