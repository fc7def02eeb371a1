//! Claims about two automata that are given edge by edge.

use std::collections::BTreeMap;

use kao_syntax::{Names, Relation, Terms, Theory};

use super::evidence::Evidence;
use super::pipeline::{Pipeline, Sides};
use super::settings::Effort;
use crate::base::{Budget, Side, Trace, Work, own_first};
use crate::guards::{Class, Guard, Guards, Translator, partition};
use crate::machine::{Alphabet, Edge, EdgeIndex, Graph, Label, Machine, Mark, State};
use crate::search::{Problem, Reading};
use crate::witness::graph_accepts;

/// The most work that goes into splitting tests into minterms, and the most that a test may become.
const MINTERM_WORK: u64 = 2_000_000;
const MINTERMS_BY_TEST: usize = 16;

/// The memory of a state or an edge of a graph, with its place in the index.
const GRAPH_BYTES: usize = 16;

/// A claim about two graphs.
#[derive(Clone, Copy)]
pub struct GraphClaim<'a> {
    /// The arena of their names and propositions.
    pub terms: &'a Terms,
    /// The left and the right one.
    pub graphs: [&'a Graph; 2],
    /// Their marks over `terms`. A graph over another arena need not be copied to have these replaced.
    pub marks: [&'a [Mark]; 2],
    /// How they are claimed to be related.
    pub relation: Relation,
}

impl<'a> GraphClaim<'a> {
    /// The claim that `graphs`, which are both over `terms`, are in `relation`.
    pub fn new(terms: &'a Terms, graphs: [&'a Graph; 2], relation: Relation) -> Self {
        GraphClaim { terms, graphs, marks: graphs.map(|graph| &graph.marks[..]), relation }
    }

    /// Decides the claim in a sequential `theory`.
    pub fn decide(self, theory: Theory, effort: Effort) -> Work<Evidence> {
        let mut account = effort.budget.account();
        account.set(self.graphs.iter().map(|graph| (graph.edges.len() + graph.states as usize) * GRAPH_BYTES).sum());
        effort.budget.reserve(0)?;
        let indexed = Indexed { claim: self, indexes: self.graphs.map(EdgeIndex::new) };
        Pipeline::new(&indexed, theory, effort)?.evidence()
    }
}

struct Indexed<'a> {
    claim: GraphClaim<'a>,
    indexes: [EdgeIndex<'a>; 2],
}

impl Sides for Indexed<'_> {
    fn names(&self) -> &Names {
        &self.claim.terms.names
    }

    fn compile(&self, theory: Theory, guards: &mut Guards) -> Work<Problem> {
        let (GraphClaim { terms, graphs, marks, relation }, budget) = (self.claim, guards.budget);
        let mut machine = Machine::new();
        let labels = labels(terms, &marks.concat(), theory, &mut machine.alphabet, guards)?;
        machine.reserve(graphs.iter().map(|graph| graph.edges.len()).sum());
        let left = add_states(&self.indexes[0], &labels, &mut machine, budget)?;
        let right = add_states(&self.indexes[1], &labels[marks[0].len()..], &mut machine, budget)?;
        machine.trim(budget)?;
        Ok(Problem { machine, left, right, relation, universal: None })
    }

    fn has(&self, side: Side, trace: &Trace, theory: Theory, budget: &Budget) -> Work<bool> {
        let [own, _] = own_first(side, [0, 1]);
        graph_accepts(&self.indexes[own], self.claim.marks[own], self.claim.terms, trace, theory, budget)
    }
}

/// Adds the states of a graph to `machine`, with an edge for each label of each mark. Returns the
/// initial ones.
fn add_states(index: &EdgeIndex, labels: &[Vec<Label>], machine: &mut Machine, budget: &Budget) -> Work<Vec<State>> {
    let (graph, offset) = (index.graph, machine.state_count() as u32);
    let mut accepting = vec![false; graph.states as usize];
    graph.accepting.iter().for_each(|&state| accepting[state as usize] = true);
    let mut edges = Vec::new();
    for (state, accepts) in (0..).zip(accepting) {
        for (mark, target) in index.edges(state) {
            edges.extend(labels[mark].iter().map(|&label| Edge { label, target: State(offset + target) }));
        }
        budget.spend(1 + edges.len())?;
        machine.add_state(accepts, edges.drain(..));
        budget.reserve(machine.bytes())?;
    }
    Ok(graph.initial.iter().map(|&state| State(offset + state)).collect())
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
    let minterms = minterms.filter(|minterms| {
        minterms.iter().map(|minterm| minterm.targets.len()).sum::<usize>() <= MINTERMS_BY_TEST * tests.len()
    });
    alphabet.has_disjoint_tests = minterms.is_some();
    let alone = || tests.keys().map(|&guard| Class { action: None, guard, targets: vec![guard] }).collect();
    for class in minterms.unwrap_or_else(alone) {
        let label = alphabet.test(class.guard);
        class.targets.iter().flat_map(|guard| &tests[guard]).for_each(|&place| labels[place].push(label));
    }
    Ok(labels)
}
