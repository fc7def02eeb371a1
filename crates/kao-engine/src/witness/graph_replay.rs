//! Whether a word is accepted by a graph, by a plain simulation that shares nothing with the search.

use kao_syntax::{Terms, Theory};

use super::replay::{Event, Truth};
use crate::base::{Budget, Trace, Work};
use crate::machine::{EdgeIndex, Mark};

/// Whether the graph of `index`, with `marks` over `terms`, accepts `trace` in a sequential `theory`.
pub(crate) fn graph_accepts(
    index: &EdgeIndex,
    marks: &[Mark],
    terms: &Terms,
    trace: &Trace,
    theory: Theory,
    budget: &Budget,
) -> Work<bool> {
    let (graph, mut truth) = (index.graph, Truth::default());
    let (mut current, mut seen_at) = (graph.initial.clone(), vec![usize::MAX; graph.states as usize]);
    let events: Vec<_> =
        trace.letters().unwrap_or_default().iter().map(|letter| Event::new(letter, &terms.names)).collect();
    for (position, event) in events.iter().chain([&None]).enumerate() {
        let stays = theory.has_tests() && matches!(event, Some(Event::Atom(_)));
        let mut next = Vec::new();
        truth.forget();
        while let Some(state) = current.pop() {
            if std::mem::replace(&mut seen_at[state as usize], position) == position {
                continue;
            }
            next.extend(stays.then_some(state));
            budget.spend(1 + index.edges(state).len())?;
            for (mark, target) in index.edges(state) {
                match (marks[mark], event) {
                    (Mark::Silent, _) => current.push(target),
                    (Mark::Action(name), Some(Event::Action(done))) if *done == Some(name) => next.push(target),
                    (Mark::Test(test), Some(Event::Atom(trues))) if truth.holds(terms, test, trues, budget) => {
                        next.extend((!stays).then_some(target));
                        current.extend((stays || theory == Theory::Kao).then_some(target));
                    }
                    _ => {}
                }
            }
        }
        current = next;
    }
    Ok(graph.accepting.iter().any(|&state| seen_at[state as usize] == events.len()))
}
