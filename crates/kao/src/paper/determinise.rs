//! The syntactic automaton, and the subset construction on it.

use kao_engine::base::Work;
use kao_engine::guards::Guard;
use kao_syntax::{NameId, TermId};
use rustc_hash::FxHashMap;

use super::workbench::Workbench;

/// A state whose guards are not yet formulas.
pub(super) struct Draft {
    pub terms: Vec<TermId>,
    pub initial: bool,
    pub accepts: Guard,
    pub edges: Vec<(Option<NameId>, Guard, usize)>,
}

pub(super) fn syntactic(bench: &mut Workbench) -> Work<Vec<Draft>> {
    let mut start = bench.initial_factors(bench.roots[0])?;
    // A term without initial factors would have no state to show.
    start.extend(start.is_empty().then_some(TermId::ZERO));
    let (states, numbers) = bench.explore(&start)?;
    let draft = |(number, &state)| {
        let edges = bench.steps(state)?.iter().map(|step| (step.action, step.guard, numbers[&step.rest])).collect();
        Ok(Draft { terms: vec![state], initial: number < start.len(), accepts: bench.termination(state)?, edges })
    };
    states.iter().enumerate().map(draft).collect()
}

pub(super) fn deterministic(bench: &mut Workbench) -> Work<Vec<Draft>> {
    let mut sets = vec![vec![bench.roots[0]]];
    let mut numbers: FxHashMap<Vec<TermId>, usize> = [(sets[0].clone(), 0)].into_iter().collect();
    let mut drafts = Vec::new();
    while let Some(terms) = sets.get_mut(drafts.len()).map(std::mem::take) {
        let mut edges = Vec::new();
        for class in bench.classes(&terms)? {
            bench.keep(8 + class.targets.len() / 4)?;
            let target = *numbers.entry(class.targets).or_insert_with_key(|set| {
                sets.push(set.clone());
                sets.len() - 1
            });
            edges.push((class.action, class.guard, target));
        }
        drafts.push(Draft { initial: drafts.is_empty(), accepts: bench.any_termination(&terms)?, terms, edges });
    }
    Ok(drafts)
}
