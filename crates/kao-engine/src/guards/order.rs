//! An order of the variables in which decision diagrams are likely to be small.
//!
//! A diagram is small if variables that decide something together are tested close together. So
//! variables that meet in a small gate are linked, and are listed along those links: breadth
//! first, which suits rings and grids, or depth first, which suits trees.
//! Where links say nothing, the order is that in which a walk through the guards meets them.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::gates::{Gates, Guard};
use crate::base::{Budget, Work};

/// A gate with more inputs than this says nothing of which belong together.
const SMALL_GATE: usize = 4;

/// A variable with more links than this cannot be close to them all. Its links to others like it are ignored, and
/// if it has too many even then, it comes first.
const MOST_LINKS: usize = 12;

/// The gates that are looked at for the variables near the top of a guard.
const NEAR_GATES: usize = 12;

const VISIT_WORK: usize = 6;

#[derive(Default)]
pub(crate) struct Ordering {
    /// The variables as they were met.
    met: Vec<u32>,
    walked: FxHashSet<usize>,
    links: Links,
    linked: FxHashSet<[u32; 2]>,
}

type Links = FxHashMap<u32, Vec<u32>>;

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
        if first != second && self.linked.insert([first.min(second), first.max(second)]) {
            self.links.entry(first).or_default().push(second);
            self.links.entry(second).or_default().push(first);
        }
    }

    /// The variables of all guards that were added, in order.
    pub fn finish(mut self) -> Vec<u32> {
        let crowded = |links: &Links| -> FxHashSet<u32> {
            links.iter().filter(|own| own.1.len() > MOST_LINKS).map(|own| *own.0).collect()
        };
        let crowd = crowded(&self.links);
        for (_, others) in self.links.iter_mut().filter(|own| crowd.contains(own.0)) {
            others.retain(|other| !crowd.contains(other));
        }
        let hubs = crowded(&self.links);
        self.links.values_mut().for_each(|others| others.retain(|other| !hubs.contains(other)));
        let (first, others): (Vec<u32>, Vec<u32>) = self.met.iter().partition(|variable| hubs.contains(variable));
        let orders = [VecDeque::pop_front, VecDeque::pop_back].map(|next| self.along_links(&others, next));
        first
            .into_iter()
            .chain(orders.into_iter().min_by_key(|order| self.width(order)).into_iter().flatten())
            .collect()
    }

    fn links(&self, variable: u32) -> &[u32] {
        self.links.get(&variable).map_or(&[], Vec::as_slice)
    }

    /// `variables` as a search from each meets them, which takes the `next` of those that wait.
    fn along_links(&self, variables: &[u32], next: fn(&mut VecDeque<u32>) -> Option<u32>) -> Vec<u32> {
        let (mut order, mut placed, mut waiting) = (Vec::new(), FxHashSet::default(), VecDeque::new());
        for &start in variables {
            waiting.push_back(start);
            while let Some(variable) = next(&mut waiting) {
                if placed.insert(variable) {
                    order.push(variable);
                    waiting.extend(self.links(variable));
                }
            }
        }
        order
    }

    /// The most variables before a point of `order` that have links beyond it. A diagram may have to remember them all.
    fn width(&self, order: &[u32]) -> usize {
        let places: FxHashMap<u32, usize> = order.iter().copied().zip(0..).collect();
        let (mut ending, mut open, mut widest) = (vec![0; order.len()], 0, 0);
        for (place, &variable) in order.iter().enumerate() {
            ending[self.links(variable).iter().map(|other| places[other]).fold(place, usize::max)] += 1;
            open = open + 1 - ending[place];
            widest = widest.max(open);
        }
        widest
    }
}

#[cfg(test)]
mod tests {
    use super::Ordering;

    /// The width of the order of `count` variables, by those of the `links` that `matter`.
    fn width(count: u32, links: &[[u32; 2]], matter: usize) -> usize {
        let linked = |links: &[[u32; 2]]| {
            let mut ordering = Ordering { met: (0..count).collect(), ..Ordering::default() };
            links.iter().for_each(|&[first, second]| ordering.link(first, second));
            ordering
        };
        let order = linked(links).finish();
        assert_eq!(order.len(), count as usize);
        linked(&links[..matter]).width(&order)
    }

    #[test]
    fn rings_trees_and_couples_beside_a_crowd_are_narrow() {
        let ring: Vec<_> = (0..64).map(|own| [own * 27 % 64, (own + 1) * 27 % 64]).collect();
        assert_eq!(width(64, &ring, 64), 2);
        let tree: Vec<_> = (1..63).map(|child| [(child - 1) / 2, child]).collect();
        assert!(width(63, &tree, 62) <= 5);
        let crowd = (0..32).flat_map(|one| (0..one).map(move |other| [one, other]));
        let couples: Vec<_> = (0..32).map(|own| [own, own + 32]).chain(crowd).collect();
        assert_eq!(width(64, &couples, 32), 1);
    }
}
