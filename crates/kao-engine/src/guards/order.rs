//! An order of the variables in which decision diagrams are likely to be small.
//!
//! A diagram is small if variables that decide something together are tested close together. So
//! variables that meet in a small gate are linked, and are listed breadth first along those links.
//! Where links say nothing, the order is that in which a walk through the guards meets them.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::gates::{Gates, Guard};
use crate::base::{Budget, Work};

/// A gate with more inputs than this says nothing of which belong together.
const SMALL_GATE: usize = 4;

/// A variable with more links than this cannot be close to them all, and its links are ignored.
const MOST_LINKS: usize = 12;

/// The gates that are looked at for the variables near the top of a guard.
const NEAR_GATES: usize = 12;

const VISIT_WORK: usize = 6;

#[derive(Default)]
pub(crate) struct Ordering {
    /// The variables as they were met.
    met: Vec<u32>,
    walked: FxHashSet<usize>,
    links: FxHashMap<u32, Vec<u32>>,
}

/// A few of the variables of `guard`, those nearest to its top first.
pub(crate) fn near_variables(gates: &Gates, guard: Guard) -> impl Iterator<Item = u32> {
    let (mut queue, mut next, mut end) = ([guard.gate(); NEAR_GATES], 0, 1);
    let walk = std::iter::from_fn(move || {
        let gate = *queue[..end].get(next)?;
        next += 1;
        for input in gates.inputs(gate).iter().take(SMALL_GATE.min(NEAR_GATES - end)) {
            (queue[end], end) = (input.gate(), end + 1);
        }
        Some(gate)
    });
    walk.filter_map(|gate| gates.as_variable(gate)).take(SMALL_GATE)
}

impl Ordering {
    /// Takes in the variables of `guard`.
    pub fn add(&mut self, gates: &Gates, guard: Guard, budget: &Budget) -> Work<()> {
        if self.walked.contains(&guard.gate()) {
            return Ok(());
        }
        let mut pending = vec![guard.gate()];
        while let Some(gate) = pending.pop() {
            budget.spend(VISIT_WORK)?;
            if !self.walked.insert(gate) {
                continue;
            }
            let inputs = gates.inputs(gate);
            self.met.extend(gates.as_variable(gate));
            pending.extend(inputs.iter().rev().map(|input| input.gate()));
            if inputs.len() <= SMALL_GATE {
                let mut variables = inputs.iter().filter_map(|input| gates.as_variable(input.gate()));
                if let Some(first) = variables.next() {
                    variables.for_each(|other| self.link(first, other));
                }
            }
        }
        Ok(())
    }

    /// Asks for two variables to be close.
    pub fn link(&mut self, first: u32, second: u32) {
        for (from, to) in [(first, second), (second, first)].into_iter().filter(|_| first != second) {
            let links = self.links.entry(from).or_default();
            if links.len() <= MOST_LINKS && !links.contains(&to) {
                links.push(to);
            }
        }
    }

    /// The variables of all guards that were added, in order.
    pub fn finish(self) -> Vec<u32> {
        let links = |variable: &u32| self.links.get(variable).map_or(&[][..], Vec::as_slice);
        let is_hub = |variable: &u32| links(variable).len() > MOST_LINKS;
        let mut order: Vec<u32> = self.met.iter().copied().filter(is_hub).collect();
        let (mut placed, mut queue) = (FxHashSet::from_iter(order.iter().copied()), VecDeque::new());
        for &start in &self.met {
            queue.extend(placed.insert(start).then_some(start));
            while let Some(variable) = queue.pop_front() {
                order.push(variable);
                queue.extend(links(&variable).iter().filter(|&&other| placed.insert(other)));
            }
        }
        order
    }
}
