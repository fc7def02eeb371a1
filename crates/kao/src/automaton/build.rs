//! The syntactic automaton, and the subset construction on it.

use kao_syntax::{NameId, Notation, TermId, Theory};
use rustc_hash::FxHashMap;

use super::{Automaton, Form, State, Transition};
use crate::budget::Work;
use crate::constructions::Workbench;
use crate::guards::Guard;

/// More factors than any label shows, so that a long sequence is not copied for each state.
const LABEL_FACTORS: usize = 100;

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

/// The automaton with its guards as formulas, unless those are too long to write.
pub(super) fn finish(mut bench: Workbench, drafts: Vec<Draft>, theory: Theory, form: Form) -> Work<Option<Automaton>> {
    let (mut states, mut transitions) = (Vec::new(), Vec::new());
    for (source, draft) in drafts.into_iter().enumerate() {
        for (action, guard, target) in draft.edges {
            let guard = (action.is_none() || guard != Guard::TRUE).then(|| bench.formula(guard)).transpose()?;
            transitions.push(Transition { source, target, guard, action });
            bench.keep(8)?;
        }
        let terms = draft.terms.iter().map(|&term| bench.flatten_at_most(term, LABEL_FACTORS)).collect::<Work<_>>()?;
        states.push(State { terms, initial: draft.initial, accepts: bench.formula(draft.accepts)? });
    }
    let guards: Vec<_> = transitions
        .iter()
        .filter_map(|transition| transition.guard)
        .chain(states.iter().map(|state| state.accepts))
        .collect();
    let fits = bench.is_printable(&guards);
    let (terms, observables) = (bench.terms, bench.translator.observables);
    Ok(fits.then_some(Automaton { theory, form, notation: Notation::Ascii, terms, observables, states, transitions }))
}
