//! A graph of configurations, numbered as they were first seen, and the paths in it.

use rustc_hash::FxHashSet;

use super::tables::ConfigId;
use crate::base::{Budget, Stop, Work};

/// The work of each, in the budget's units.
const COMPONENT_WORK: usize = 20;
const VISIT_WORK: usize = 10;

/// The memory of each.
const CONFIG_BYTES: usize = 5;
const ORDER_BYTES: usize = 16;

/// The sweeps over the graph that are tried before its edges are turned around.
const MAX_SWEEPS: usize = 24;

/// The most configurations that are looked at for one in which all threads have come to a halt.
const MAX_VISITS: usize = 10_000;

pub(super) struct Exits {
    /// Where the successors of each configuration start in `successors`, and where those of the last end.
    starts: Vec<u32>,
    pub successors: Vec<ConfigId>,
    pub can_end: Vec<bool>,
}

impl Default for Exits {
    fn default() -> Exits {
        Exits { starts: vec![0], successors: Vec::new(), can_end: Vec::new() }
    }
}

impl Exits {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.successors[..]) + size_of_val(&self.starts[..]) + self.can_end.len()
    }

    /// The number of configurations that have been looked at.
    pub fn count(&self) -> usize {
        self.can_end.len()
    }

    /// Adds the next configuration, whose successors will end `to_come` places after those that there are.
    pub fn add(&mut self, can_end: bool, to_come: usize) -> Work<()> {
        self.can_end.push(can_end);
        self.starts.push(u32::try_from(self.successors.len() + to_come).map_err(|_| Stop::Memory)?);
        Ok(())
    }

    fn of(&self, id: usize) -> &[ConfigId] {
        let [start, end] = [id, id + 1].map(|own| (self.starts[own] as usize).min(self.successors.len()));
        &self.successors[start..end]
    }

    /// A shortest path to `id` from one of those that were not found as successors, which are all from
    /// `first` up to `given`.
    pub fn path_to(&self, id: ConfigId, first: usize, given: usize) -> Vec<ConfigId> {
        let mut parents: Vec<ConfigId> = Vec::new();
        for source in first..self.count() {
            for &target in self.of(source) {
                parents.extend((target as usize == given + parents.len()).then_some(source as ConfigId));
            }
        }
        let parent = |id: &ConfigId| (*id as usize).checked_sub(given).map(|found| parents[found]);
        let mut path: Vec<_> = std::iter::successors(Some(id), parent).collect();
        path.reverse();
        path
    }

    /// A shortest path from `id` to where nothing can move on, if that is near.
    pub fn path_to_a_halt(&self, id: ConfigId) -> Vec<ConfigId> {
        let (mut visits, mut seen) = (vec![(id, 0)], FxHashSet::from_iter([id]));
        for at in 0..MAX_VISITS {
            let Some(&(here, _)) = visits.get(at) else { break };
            if self.of(here as usize).iter().all(|&next| next == here) {
                let path = std::iter::successors(Some(at), |&at| (at > 0).then(|| visits[at].1));
                return path.map(|at| visits[at].0).collect::<Vec<_>>().into_iter().rev().collect();
            }
            visits.extend(self.of(here as usize).iter().filter(|&&next| seen.insert(next)).map(|&next| (next, at)));
        }
        vec![id]
    }

    /// The first configuration but for the very first from which no path leads to an end.
    pub fn first_without_an_end(&self, budget: &Budget) -> Work<Option<ConfigId>> {
        budget.reserve(CONFIG_BYTES * self.count())?;
        let mut can_end = self.can_end.clone();
        let mut open: Vec<ConfigId> =
            (1..can_end.len() as ConfigId).rev().filter(|&id| !can_end[id as usize]).collect();
        for _ in 0..MAX_SWEEPS {
            let before = open.len();
            budget.spend(2 * before)?;
            open.retain(|&id| {
                can_end[id as usize] = self.of(id as usize).iter().any(|&next| can_end[next as usize]);
                !can_end[id as usize]
            });
            if open.len() == before {
                return Ok(open.last().copied());
            }
        }
        let count: usize = open.iter().map(|&id| self.of(id as usize).len()).sum();
        budget.reserve(CONFIG_BYTES * can_end.len() + ORDER_BYTES * count)?;
        budget.spend(COMPONENT_WORK * count)?;
        let turned = |&id: &ConfigId| self.of(id as usize).iter().map(move |&next| (next, id));
        let mut sources: Vec<(ConfigId, ConfigId)> = open.iter().flat_map(turned).collect();
        sources.sort_unstable();
        let mut pending: Vec<ConfigId> =
            sources.iter().filter(|way| can_end[way.0 as usize]).map(|way| way.1).collect();
        while let Some(id) = pending.pop() {
            budget.spend(VISIT_WORK)?;
            if !std::mem::replace(&mut can_end[id as usize], true) {
                let own = sources[sources.partition_point(|way| way.0 < id)..].iter().take_while(|way| way.0 == id);
                pending.extend(own.map(|way| way.1));
            }
        }
        Ok(open.into_iter().rfind(|&id| !can_end[id as usize]))
    }
}
