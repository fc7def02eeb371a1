//! From which values a configuration can end, if nothing else runs.
//!
//! This is the least solution of one equation for each configuration: it can end now, or a
//! transition's decisions are met and its target can end from the values that it leaves.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::diagram::{ALL, Combination, Diagram, Diagrams, NONE};
use super::graph::Graph;
use super::layout::Cubes;
use super::tables::{ConfigId, EMPTY};
use crate::base::Work;

/// The work of each, in the budget's units.
const WAY_WORK: usize = 8;
const VISIT_WORK: usize = 8;

/// The memory of one edge.
const EDGE_BYTES: usize = 16;

/// For each configuration that `roots` lead to, the undecided values from which it can end.
pub(super) fn endings(
    graph: &mut Graph,
    roots: impl Iterator<Item = ConfigId>,
    cubes: &mut Cubes,
    diagrams: &mut Diagrams,
) -> Work<Vec<Diagram>> {
    let (order, budget, layout) = (graph.reachable(roots, cubes)?, graph.stepper.budget, graph.stepper.layout);
    let mut account = budget.account();
    account.set(EDGE_BYTES * (graph.transitions.len() + graph.configs.count()));
    // Each target, with the rank of a source. Ranks are places in `order`, and low ones go first.
    let mut sources = Vec::new();
    for (rank, &config) in order.iter().enumerate() {
        let ways = graph.transitions_from(config, cubes)?;
        budget.spend(1 + WAY_WORK * ways.len())?;
        sources.extend(graph.transitions[ways].iter().map(|way| (way.target, rank as u32)));
    }
    sources.sort_unstable();
    sources.dedup();
    let (mut endings, mut is_pending) = (vec![NONE; graph.configs.count()], vec![true; order.len()]);
    let mut pending: BinaryHeap<_> = (0..order.len() as u32).map(Reverse).collect();
    while let Some(Reverse(rank)) = pending.pop() {
        let config = order[rank as usize];
        is_pending[rank as usize] = false;
        let mut from = if graph.can_end(config) { ALL } else { NONE };
        for way in graph.transitions_from(config, cubes)? {
            budget.spend(VISIT_WORK)?;
            let way = graph.transitions[way];
            if from != ALL && endings[way.target as usize] != NONE {
                let after = diagrams
                    .restrict(endings[way.target as usize], cubes.get(if way.closes { way.store } else { EMPTY }))?;
                let case = diagrams.cube(cubes.get(way.decisions), |slot| layout.size(slot))?;
                let by_this_way = diagrams.combine(Combination::Both, case, after)?;
                from = diagrams.combine(Combination::Either, from, by_this_way)?;
            }
        }
        if std::mem::replace(&mut endings[config as usize], from) != from {
            let own = sources[sources.partition_point(|way| way.0 < config)..].iter().take_while(|way| way.0 == config);
            for &(_, rank) in own {
                if endings[order[rank as usize] as usize] != ALL
                    && !std::mem::replace(&mut is_pending[rank as usize], true)
                {
                    pending.push(Reverse(rank));
                }
            }
        }
    }
    Ok(endings)
}
