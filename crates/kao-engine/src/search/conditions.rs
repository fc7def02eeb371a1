//! The condition under which each state is reached through tests alone, all on one atom.
//!
//! Conditions flow forward in reverse postorder, so paths that meet share one formula however
//! many there are. An edge that closes a cycle counts only if it brings new atoms.

use crate::base::Marks;
use crate::base::Work;
use crate::guards::{Guard, Guards};
use crate::machine::{Machine, State};

/// The work of a state, and of each of its edges.
const STATE_WORK: usize = 2;
const EDGE_WORK: usize = 4;

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Untouched,
    /// The condition has grown since it was last passed on.
    Grown,
    PassedOn,
}

#[derive(Default)]
pub(crate) struct Conditions {
    /// The states reached, each with its condition, in postorder.
    pub reached: Vec<(State, Guard)>,
    progress: Vec<Progress>,
    /// For each state reached, its place in `reached`.
    places: Vec<u32>,
    seen: Marks,
    path: Vec<(State, usize)>,
}

impl Conditions {
    /// Follows the edges of just those states that `goes_on` allows.
    pub fn compute(
        &mut self,
        machine: &Machine,
        guards: &mut Guards,
        from: &[State],
        goes_on: impl Fn(State) -> bool,
    ) -> Work<()> {
        self.order(machine, from, &goes_on);
        self.progress.clear();
        self.progress.resize(self.reached.len(), Progress::Untouched);
        for state in from {
            let place = self.places[state.index()] as usize;
            (self.reached[place].1, self.progress[place]) = (Guard::TRUE, Progress::Grown);
        }
        let mut again = true;
        while std::mem::take(&mut again) {
            for place in (0..self.reached.len()).rev() {
                let (state, condition) = self.reached[place];
                guards.budget.spend(STATE_WORK + EDGE_WORK * machine.edges(state).len())?;
                if self.progress[place] != Progress::Grown || !goes_on(state) {
                    continue;
                }
                self.progress[place] = Progress::PassedOn;
                for edge in machine.edges(state).iter().filter(|edge| !edge.label.is_action()) {
                    let target = self.places[edge.target.index()] as usize;
                    let known = self.reached[target].1;
                    if known == Guard::TRUE {
                        continue;
                    }
                    let brought = guards.and(condition, machine.alphabet.guard(edge.label));
                    let closes_cycle = target >= place || self.progress[target] == Progress::PassedOn;
                    if brought == Guard::FALSE || (closes_cycle && guards.atom_outside(brought, known)?.is_none()) {
                        continue;
                    }
                    self.reached[target].1 = guards.or(known, brought);
                    self.progress[target] = Progress::Grown;
                    again |= target >= place;
                }
            }
        }
        Ok(())
    }

    fn order(&mut self, machine: &Machine, from: &[State], goes_on: impl Fn(State) -> bool) {
        self.reached.clear();
        self.seen.reset(machine.state_count());
        if self.places.is_empty() {
            self.places = vec![0; machine.state_count()];
        }
        for &root in from {
            if self.seen.insert(root.index()) {
                self.path.push((root, 0));
            }
            while let Some((state, followed)) = self.path.last_mut() {
                if let Some(edge) = machine.edges(*state).get(*followed).filter(|_| goes_on(*state)) {
                    *followed += 1;
                    if !edge.label.is_action() && self.seen.insert(edge.target.index()) {
                        self.path.push((edge.target, 0));
                    }
                } else {
                    self.places[state.index()] = self.reached.len() as u32;
                    self.reached.push((*state, Guard::FALSE));
                    self.path.pop();
                }
            }
        }
    }
}
