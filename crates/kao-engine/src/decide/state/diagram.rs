//! Sets of values, as decision diagrams that branch on intervals of a slot's codes.

use rustc_hash::FxHashMap;

use super::layout::{Code, SlotId, UNDECIDED, code_in};
use super::tables::{EMPTY, ListId, Lists};
use crate::base::{Account, Budget, Work, deeper};

/// The work of one node.
const NODE_WORK: usize = 20;

/// The memory of one result.
const RESULT_BYTES: usize = 40;

/// A set of values. Equal sets have equal numbers.
pub(super) type Diagram = ListId;
pub(super) const NONE: Diagram = EMPTY;
pub(super) const ALL: Diagram = 1;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Combination {
    Both,
    Either,
    OnlyFirst,
}

pub(super) struct Diagrams<'a> {
    /// A node is its slot, and then for each interval its greatest code and its child. The last
    /// interval has no bound.
    nodes: Lists<(u32, Diagram)>,
    combined: FxHashMap<(Combination, Diagram, Diagram), Diagram>,
    budget: &'a Budget,
    account: Account<'a>,
}

impl<'a> Diagrams<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        let mut nodes = Lists::default();
        nodes.intern(&[(SlotId::MAX, NONE)]);
        Diagrams { nodes, combined: FxHashMap::default(), budget, account: budget.account() }
    }

    fn slot(&self, diagram: Diagram) -> SlotId {
        self.nodes.get(diagram).first().map_or(SlotId::MAX, |head| head.0)
    }

    /// The intervals of `diagram` on `slot`, which is no later than its own.
    fn intervals(&self, diagram: Diagram, slot: SlotId) -> Vec<(Code, Diagram)> {
        if self.slot(diagram) == slot { self.nodes.get(diagram)[1..].to_vec() } else { vec![(Code::MAX, diagram)] }
    }

    fn node(&mut self, slot: SlotId, intervals: &[(Code, Diagram)]) -> Work<Diagram> {
        self.budget.spend(NODE_WORK + 2 * intervals.len())?;
        self.account.set(self.nodes.bytes() + RESULT_BYTES * self.combined.capacity());
        let mut node = vec![(slot, NONE)];
        node.extend(intervals.chunk_by(|one, next| one.1 == next.1).map(|same| same[same.len() - 1]));
        Ok(if let [_, (_, only)] = node[..] { only } else { self.nodes.intern(&node) })
    }

    /// The values that agree with `cube`, in which a slot has `size(slot)` codes.
    pub fn cube(&mut self, cube: &[(SlotId, Code)], size: impl Fn(SlotId) -> Code) -> Work<Diagram> {
        cube.iter().rev().try_fold(ALL, |rest, &(slot, code)| {
            let (below, own) = ((code > 1).then(|| (code - 1, NONE)), (code < size(slot)).then_some((code, rest)));
            let last = (Code::MAX, if own.is_some() { NONE } else { rest });
            self.node(slot, &below.into_iter().chain(own).chain([last]).collect::<Vec<_>>())
        })
    }

    pub fn combine(&mut self, how: Combination, first: Diagram, second: Diagram) -> Work<Diagram> {
        self.combine_at(how, first, second, 0)
    }

    fn combine_at(&mut self, how: Combination, first: Diagram, second: Diagram, depth: usize) -> Work<Diagram> {
        match (how, first, second) {
            (Combination::Both, NONE, _) | (Combination::Both, _, NONE) => return Ok(NONE),
            (Combination::Both, ALL, other) | (Combination::Both, other, ALL) => return Ok(other),
            (Combination::Either, ALL, _) | (Combination::Either, _, ALL) => return Ok(ALL),
            (Combination::Either, NONE, other) | (Combination::Either, other, NONE) => return Ok(other),
            (Combination::OnlyFirst, NONE, _) | (Combination::OnlyFirst, _, ALL) => return Ok(NONE),
            (Combination::OnlyFirst, _, NONE) => return Ok(first),
            _ if first == second => return Ok(if how == Combination::OnlyFirst { NONE } else { first }),
            _ => {}
        }
        if let Some(&known) = self.combined.get(&(how, first, second)) {
            return Ok(known);
        }
        let (slot, depth) = (self.slot(first).min(self.slot(second)), deeper(depth)?);
        let (own, other, mut intervals) = (self.intervals(first, slot), self.intervals(second, slot), Vec::new());
        let (mut at_own, mut at_other) = (0, 0);
        while let (Some(&one), Some(&two)) = (own.get(at_own), other.get(at_other)) {
            let most = one.0.min(two.0);
            intervals.push((most, self.combine_at(how, one.1, two.1, depth)?));
            (at_own, at_other) = (at_own + usize::from(one.0 == most), at_other + usize::from(two.0 == most));
        }
        let result = self.node(slot, &intervals)?;
        self.combined.insert((how, first, second), result);
        Ok(result)
    }

    /// The values that are in `diagram` once the slots of `cube` are set as there.
    pub fn restrict(&mut self, diagram: Diagram, cube: &[(SlotId, Code)]) -> Work<Diagram> {
        self.restrict_at(diagram, cube, &mut FxHashMap::default(), 0)
    }

    fn restrict_at(
        &mut self,
        diagram: Diagram,
        cube: &[(SlotId, Code)],
        known: &mut FxHashMap<Diagram, Diagram>,
        depth: usize,
    ) -> Work<Diagram> {
        let slot = self.slot(diagram);
        if cube.last().is_none_or(|last| last.0 < slot) {
            return Ok(diagram);
        }
        if let Some(&known) = known.get(&diagram) {
            return Ok(known);
        }
        let (mut intervals, code, depth) = (self.intervals(diagram, slot), code_in(cube, slot), deeper(depth)?);
        if code != UNDECIDED {
            intervals = vec![(Code::MAX, intervals[intervals.partition_point(|interval| interval.0 < code)].1)];
        }
        for interval in &mut intervals {
            interval.1 = self.restrict_at(interval.1, cube, known, depth)?;
        }
        let result = self.node(slot, &intervals)?;
        known.insert(diagram, result);
        Ok(result)
    }

    /// A cube that lies within `diagram`, unless that is empty.
    pub fn any_cube(&self, mut diagram: Diagram) -> Option<Vec<(SlotId, Code)>> {
        let mut cube = Vec::new();
        while diagram != ALL {
            let (head, intervals) = self.nodes.get(diagram).split_first()?;
            let at = intervals.iter().position(|interval| interval.1 != NONE)?;
            cube.push((head.0, if at == 0 { 1 } else { intervals[at - 1].0 + 1 }));
            diagram = intervals[at].1;
        }
        Some(cube)
    }
}
