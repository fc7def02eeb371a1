//! Moore's minimisation, with guards in place of letters.
//!
//! Two states stay in one block while they accept under equivalent guards, and reach each block
//! by each action under equivalent guards.

use std::collections::BTreeMap;

use kao_engine::base::Work;
use kao_engine::guards::{Guard, Guards, Samples};
use kao_syntax::NameId;
use rustc_hash::FxHashMap;

use super::determinise::Draft;
use super::workbench::Workbench;

/// The work of each, in the budget's units.
const STATE_WORK: usize = 40;
const EDGE_WORK: usize = 20;

/// One guard for each Boolean function, so that equivalence is equality.
#[derive(Default)]
struct Canon {
    by_samples: FxHashMap<Samples, Vec<Guard>>,
    known: FxHashMap<Guard, Guard>,
}

impl Canon {
    fn of(&mut self, guards: &mut Guards, guard: Guard) -> Work<Guard> {
        if let Some(&known) = self.known.get(&guard) {
            return Ok(known);
        }
        let (lookalikes, mut same) = (self.by_samples.entry(guards.gates.samples(guard)).or_default(), guard);
        for &other in lookalikes.iter() {
            if guards.atom_outside(guard, other)?.is_none() && guards.atom_outside(other, guard)?.is_none() {
                same = other;
                break;
            }
        }
        lookalikes.extend((same == guard).then_some(guard));
        self.known.insert(guard, same);
        Ok(same)
    }
}

pub(super) fn minimise(bench: &mut Workbench, mut drafts: Vec<Draft>) -> Work<Vec<Draft>> {
    drop_dead_ends(bench, &mut drafts)?;
    let (mut canon, mut blocks, mut count) = (Canon::default(), vec![0; drafts.len()], 1);
    loop {
        let mut signatures: FxHashMap<_, usize> = FxHashMap::default();
        let (mut next, mut quotient) = (Vec::new(), Vec::new());
        for (state, draft) in drafts.iter().enumerate() {
            bench.guards.budget.spend(STATE_WORK + EDGE_WORK * draft.edges.len())?;
            let mut moves: BTreeMap<(Option<NameId>, usize), Guard> = BTreeMap::new();
            for &(action, guard, target) in &draft.edges {
                let all = moves.entry((action, blocks[target])).or_insert(Guard::FALSE);
                *all = bench.guards.or(*all, guard);
            }
            let edges = moves
                .into_iter()
                .map(|((action, block), guard)| Ok((action, canon.of(&mut bench.guards, guard)?, block)));
            let edges = edges.collect::<Work<Vec<_>>>()?;
            let accepts = canon.of(&mut bench.guards, draft.accepts)?;
            // Blocks are numbered by their first state, so the start stays in block 0, and in the
            // round that splits none the numbers in `edges` are final.
            next.push(*signatures.entry((blocks[state], accepts, edges.clone())).or_insert_with(|| {
                quotient.push(Draft { terms: draft.terms.clone(), initial: state == 0, accepts, edges });
                quotient.len() - 1
            }));
        }
        if quotient.len() == count {
            return Ok(quotient);
        }
        (blocks, count) = (next, quotient.len());
    }
}

/// Removes the states from which nothing is accepted, but never the start.
fn drop_dead_ends(bench: &mut Workbench, drafts: &mut Vec<Draft>) -> Work<()> {
    let (mut sources, mut pending) = (vec![Vec::new(); drafts.len()], Vec::new());
    for (state, draft) in drafts.iter().enumerate() {
        draft.edges.iter().for_each(|edge| sources[edge.2].push(state));
        pending.extend(bench.is_satisfiable(draft.accepts)?.then_some(state));
    }
    let mut live = vec![false; drafts.len()];
    while let Some(state) = pending.pop() {
        live[state] = true;
        pending.append(&mut sources[state]);
    }
    let kept: Vec<usize> = (0..drafts.len()).filter(|&state| live[state] || state == 0).collect();
    let renumbered = |(action, guard, target): (_, _, usize)| {
        Some((action, guard, kept.binary_search(&target).ok().filter(|_| live[target])?))
    };
    let survivors =
        std::mem::take(drafts).into_iter().enumerate().filter(|(state, _)| kept.binary_search(state).is_ok());
    drafts.extend(
        survivors.map(|(_, draft)| Draft { edges: draft.edges.into_iter().filter_map(renumbered).collect(), ..draft }),
    );
    Ok(())
}
