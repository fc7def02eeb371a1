//! Automata that are given edge by edge, and the comparison of two of them.
//!
//! This is how front ends without terms reach the engine: `.mata` files and C functions.

use std::collections::BTreeMap;

use kao_syntax::{NameId, Relation, TermId, Terms, Theory};

use crate::budget::{Budget, Stop, Work};
use crate::constructions::{Class, partition};
use crate::guards::{Gates, Guard, Guards, Translator};
use crate::machine::{Alphabet, Edge, Label, Machine, State};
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

/// A graph with its marks in the arena of the comparison.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub graph: &'a Graph,
    pub marks: &'a [Mark],
}

impl Graph {
    pub(crate) fn view(&self) -> View<'_> {
        View { graph: self, marks: &self.marks }
    }
}

/// A graph's edges by source.
struct Sorted<'a> {
    view: View<'a>,
    starts: Vec<u32>,
    /// The places of the edges, unless they are in order as they stand.
    order: Option<Vec<u32>>,
}

impl<'a> Sorted<'a> {
    fn new(view: View<'a>) -> Self {
        let Graph { states, edges, .. } = view.graph;
        let mut starts = vec![0u32; *states as usize + 1];
        edges.iter().for_each(|edge| starts[edge[0] as usize + 1] += 1);
        (0..*states as usize).for_each(|state| starts[state + 1] += starts[state]);
        let order = (!edges.is_sorted_by_key(|edge| edge[0])).then(|| {
            let (mut order, mut next) = (vec![0; edges.len()], starts.clone());
            for (place, edge) in (0..).zip(edges) {
                order[next[edge[0] as usize] as usize] = place;
                next[edge[0] as usize] += 1;
            }
            order
        });
        Sorted { view, starts, order }
    }

    /// The mark's place and the target of each edge from `state`.
    #[inline]
    fn edges(&self, state: u32) -> impl ExactSizeIterator<Item = (usize, u32)> {
        (self.starts[state as usize]..self.starts[state as usize + 1]).map(|index| {
            let edge = self.view.graph.edges[self.order.as_ref().map_or(index, |order| order[index as usize]) as usize];
            (edge[1] as usize, edge[2])
        })
    }

    /// Adds the states to `machine`, with an edge for each label of each mark. Returns the initial ones.
    fn compile(&self, labels: &[Vec<Label>], machine: &mut Machine, budget: &Budget) -> Work<Vec<State>> {
        let (graph, offset) = (self.view.graph, machine.state_count() as u32);
        let mut accepting = vec![false; graph.states as usize];
        graph.accepting.iter().for_each(|&state| accepting[state as usize] = true);
        let mut edges = Vec::new();
        for (state, accepts) in (0..).zip(accepting) {
            for (mark, target) in self.edges(state) {
                edges.extend(labels[mark].iter().map(|&label| Edge { label, target: State(offset + target) }));
            }
            budget.spend(1 + edges.len())?;
            machine.add_state(accepts, edges.drain(..));
            budget.reserve(machine.bytes())?;
        }
        Ok(graph.initial.iter().map(|&state| State(offset + state)).collect())
    }

    /// Whether `trace` is accepted, by a plain simulation that shares nothing with the search.
    fn accepts(&self, terms: &Terms, trace: &Trace, theory: Theory, budget: &Budget) -> Work<bool> {
        let (View { graph, marks }, mut truth) = (self.view, Truth::default());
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
                budget.spend(1 + self.edges(state).len())?;
                for (mark, target) in self.edges(state) {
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
}

/// Decides `relation` between two graphs over `terms`, in a sequential `theory`.
pub fn check_graphs(
    checker: &Checker,
    terms: &Terms,
    graphs: [&Graph; 2],
    relation: Relation,
    theory: Theory,
) -> Outcome {
    checker.timed(theory, |budget| {
        Ok(Outcome::new(compare(checker, terms, graphs.map(Graph::view), relation, theory, budget)?, theory))
    })
}

/// The labels of each of `marks`. Where tests read one atom each and split into few minterms, they
/// become those, and the search can take them as plain letters.
fn labels(
    terms: &Terms,
    marks: &[Mark],
    theory: Theory,
    alphabet: &mut Alphabet,
    guards: &mut Guards,
) -> Work<Vec<Vec<Label>>> {
    const MINTERM_WORK: u64 = 2_000_000;
    let (mut translator, mut tests) = (Translator::default(), BTreeMap::<Guard, Vec<usize>>::new());
    let mut labels = vec![Vec::new(); marks.len()];
    for (place, &mark) in marks.iter().enumerate() {
        match mark {
            Mark::Silent => labels[place].push(Label::SILENT),
            Mark::Action(name) => labels[place].push(alphabet.action(name)),
            Mark::Test(proposition) => {
                let guard = translator.guard(terms, guards, proposition)?;
                tests.entry(guards.representative(guard)).or_default().push(place);
            }
        }
    }
    alphabet.observables = translator.observables;
    tests.remove(&Guard::FALSE);
    let (budget, each) = (guards.budget, tests.keys().map(|&guard| (None, guard, guard)));
    let minterms = if Reading::of(theory) == Reading::Weak {
        budget.within(MINTERM_WORK, || partition(guards, each))?
    } else {
        None
    };
    let minterms = minterms
        .filter(|minterms| minterms.iter().map(|minterm| minterm.targets.len()).sum::<usize>() <= 16 * tests.len());
    alphabet.has_disjoint_tests = minterms.is_some();
    let alone = || tests.keys().map(|&guard| Class { action: None, guard, targets: vec![guard] }).collect();
    for class in minterms.unwrap_or_else(alone) {
        let label = alphabet.test(class.guard);
        class.targets.iter().flat_map(|guard| &tests[guard]).for_each(|&place| labels[place].push(label));
    }
    Ok(labels)
}

pub(crate) fn compare(
    checker: &Checker,
    terms: &Terms,
    graphs: [View; 2],
    relation: Relation,
    theory: Theory,
    budget: &Budget,
) -> Work<Verdict> {
    let mut account = budget.account();
    account.set(graphs.iter().map(|view| view.graph.edges.len() * 16 + view.graph.states as usize * 16).sum());
    budget.reserve(0)?;
    let (mut machine, mut guards) = (Machine::new(), Guards::new(Gates::new(), budget));
    let labels =
        labels(terms, &[graphs[0].marks, graphs[1].marks].concat(), theory, &mut machine.alphabet, &mut guards)?;
    let graphs = graphs.map(Sorted::new);
    machine.reserve(graphs.iter().map(|sorted| sorted.view.graph.edges.len()).sum());
    let left = graphs[0].compile(&labels, &mut machine, budget)?;
    let right = graphs[1].compile(&labels[graphs[0].view.marks.len()..], &mut machine, budget)?;
    account.add(machine.bytes());
    machine.trim(budget)?;

    let (problem, meaning) = (Problem { machine, left, right, relation, universal: None }, Reading::of(theory));
    let Finding::Refuted(mut word) = decide(&problem, &mut guards, meaning, checker.algorithm, false)? else {
        return Ok(Verdict::Holds);
    };
    account.add(word.bytes());
    word.shrink(&problem, &mut guards, meaning)?;
    let found = word.into_counterexample(&problem.machine.alphabet, &terms.names, meaning);
    let [has, lacks] = if found.side == Side::Left { graphs.each_ref() } else { [&graphs[1], &graphs[0]] };
    if !has.accepts(terms, &found.trace, theory, budget)? || lacks.accepts(terms, &found.trace, theory, budget)? {
        return Err(Stop::Fault);
    }
    Ok(Verdict::Fails(found))
}
