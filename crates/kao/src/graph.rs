//! Automata that are given edge by edge, and the comparison of two of them.
//!
//! This is how front ends without terms reach the engine: `.mata` files and C functions.

use kao_syntax::{NameId, Relation, TermId, Terms, Theory};

use crate::budget::{Budget, Stop, Work};
use crate::guards::{Gates, Guard, Guards, Translator};
use crate::machine::{Edge, Label, Machine, State};
use crate::search::{Finding, Problem, Reading, decide};
use crate::witness::{Event, Truth};
use crate::{Checker, Outcome, Side, Trace, Verdict};

/// What an edge of a [`Graph`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mark {
    /// Nothing.
    Silent,
    /// The action with this name.
    Action(NameId),
    /// Reads this proposition.
    Test(TermId),
}

/// An automaton whose names and propositions lie in some arena of terms.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    /// The number of states.
    pub states: u32,
    /// The states in which a run starts.
    pub initial: Vec<u32>,
    /// The states in which a run may end.
    pub accepting: Vec<u32>,
    /// What the edges do.
    pub marks: Vec<Mark>,
    /// Each edge's source, the place of its mark, and its target.
    pub edges: Vec<[u32; 3]>,
}

impl Graph {
    /// The edges by source, and where each source's begin.
    fn by_source(&self) -> (Vec<u32>, Vec<[u32; 2]>) {
        let mut starts = vec![0u32; self.states as usize + 1];
        self.edges.iter().for_each(|edge| starts[edge[0] as usize] += 1);
        (0..self.states as usize).for_each(|state| starts[state + 1] += starts[state]);
        let mut sorted = vec![[0; 2]; self.edges.len()];
        for &[source, mark, target] in self.edges.iter().rev() {
            starts[source as usize] -= 1;
            sorted[starts[source as usize] as usize] = [mark, target];
        }
        (starts, sorted)
    }

    /// Adds this graph's states to `machine`, and returns its initial ones.
    fn compile(
        &self,
        terms: &Terms,
        machine: &mut Machine,
        guards: &mut Guards,
        translator: &mut Translator,
    ) -> Work<Vec<State>> {
        guards.budget.reserve(self.edges.len() * 32 + self.states as usize * 32)?;
        let mut labels = Vec::with_capacity(self.marks.len());
        for &mark in &self.marks {
            labels.push(match mark {
                Mark::Silent => Some(Label::SILENT),
                Mark::Action(name) => Some(machine.alphabet.action(name)),
                Mark::Test(proposition) => {
                    let guard = translator.guard(terms, guards, proposition)?;
                    Some(guards.representative(guard))
                        .filter(|&guard| guard != Guard::FALSE)
                        .map(|guard| machine.alphabet.test(guard))
                }
            });
        }
        let (offset, (starts, edges)) = (machine.state_count() as u32, self.by_source());
        let mut accepting = vec![false; self.states as usize];
        self.accepting.iter().for_each(|&state| accepting[state as usize] = true);
        for (range, accepts) in starts.windows(2).zip(accepting) {
            let edges = &edges[range[0] as usize..range[1] as usize];
            guards.budget.spend(1 + edges.len())?;
            let edge = |&[mark, target]: &[u32; 2]| {
                Some(Edge { label: labels[mark as usize]?, target: State(offset + target) })
            };
            machine.add_state(accepts, edges.iter().filter_map(edge));
        }
        Ok(self.initial.iter().map(|&state| State(offset + state)).collect())
    }

    /// Whether `trace` is accepted, by a plain simulation that shares nothing with the search.
    fn accepts(&self, terms: &Terms, trace: &Trace, theory: Theory, budget: &Budget) -> Work<bool> {
        let ((starts, edges), mut truth) = (self.by_source(), Truth::default());
        let (mut current, mut seen_at) = (self.initial.clone(), vec![usize::MAX; self.states as usize]);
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
                let edges = &edges[starts[state as usize] as usize..starts[state as usize + 1] as usize];
                budget.spend(1 + edges.len())?;
                for &[mark, target] in edges {
                    match (self.marks[mark as usize], event) {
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
        Ok(self.accepting.iter().any(|&state| seen_at[state as usize] == events.len()))
    }
}

/// Decides `relation` between two graphs over `terms`, in a sequential `theory`.
pub fn check_graphs(
    checker: &Checker,
    terms: &Terms,
    graphs: [&Graph; 2],
    relation: Relation,
    theory: Theory,
) -> Outcome {
    checker.timed(theory, |budget| Ok(Outcome::new(compare(checker, terms, graphs, relation, theory, budget)?, theory)))
}

pub(crate) fn compare(
    checker: &Checker,
    terms: &Terms,
    graphs: [&Graph; 2],
    relation: Relation,
    theory: Theory,
    budget: &Budget,
) -> Work<Verdict> {
    let mut account = budget.account();
    account.set(graphs.iter().map(|graph| graph.edges.len() * 12).sum());
    let (mut machine, mut guards, mut translator) =
        (Machine::new(), Guards::new(Gates::new(), budget), Translator::default());
    let left = graphs[0].compile(terms, &mut machine, &mut guards, &mut translator)?;
    let right = graphs[1].compile(terms, &mut machine, &mut guards, &mut translator)?;
    account.add(machine.bytes());
    machine.alphabet.observables = translator.observables;
    machine.trim(budget)?;

    let (problem, meaning) = (Problem { machine, left, right, relation, universal: None }, Reading::of(theory));
    let Finding::Refuted(mut word) = decide(&problem, &mut guards, meaning, checker.algorithm, false)? else {
        return Ok(Verdict::Holds);
    };
    account.add(word.bytes());
    word.shrink(&problem, &mut guards, meaning)?;
    let found = word.into_counterexample(&problem.machine.alphabet, &terms.names, meaning);
    let [has, lacks] = if found.side == Side::Left { graphs } else { [graphs[1], graphs[0]] };
    if !has.accepts(terms, &found.trace, theory, budget)? || lacks.accepts(terms, &found.trace, theory, budget)? {
        return Err(Stop::Fault);
    }
    Ok(Verdict::Fails(found))
}
