//! One inclusion of a hypothesis, and the patches that it makes.

use kao_syntax::{Node as Syntax, TermId, Terms};

use super::atoms::Atoms;
use super::automaton::{Automaton, Edge, Label, Moves};
use super::facts::{Fact, Inference};
use super::graph::{Graph, Meaning, Node, Set};
use super::targets::Target;
use crate::base::Work;

/// A smaller side with more factors than this is not cut.
const MAX_FACTORS: usize = 12;

/// `small <= large`
pub(super) struct Rule {
    /// The index of its hypothesis, and whether that has `small` on the right.
    pub origin: (usize, bool),
    pub small: TermId,
    pub large: TermId,
    /// `small` before the hole, and how it starts.
    pub node: Node,
    start: Moves,
    /// `small` as two terms in a row, in each way in which both have a letter.
    cuts: Vec<(TermId, TermId)>,
}

impl Rule {
    pub fn new(
        automaton: &mut Automaton,
        origin: (usize, bool),
        [small, large]: [TermId; 2],
        is_cut: bool,
    ) -> Work<Rule> {
        let node = automaton.graph.then(small, Node::HOLE)?;
        let start = automaton.unfold(node, &Moves::default())?;
        let has_tests = automaton.graph.has_tests();
        let cuts = if is_cut { cuts(&mut automaton.graph.terms, small, has_tests) } else { Vec::new() };
        Ok(Rule { origin, small, large, node, start, cuts })
    }

    /// The atoms for which a patch could help a set to go on with `label` for `atoms`, or to end.
    pub fn wanted(&self, graph: &mut Graph, label: Option<Label>, atoms: Atoms) -> Work<Atoms> {
        let mut starting = self.start.atoms(Node::HOLE);
        for step in self.start.steps.iter().filter(|step| Some(step.0) == label) {
            starting = graph.algebra.or(starting, step.2)?;
        }
        let wanted = graph.algebra.and(starting, atoms)?;
        Ok(if graph.has_tests() || wanted == Atoms::NONE { wanted } else { Atoms::ALL })
    }

    /// One of its sides between the guard and the next node of `target`.
    pub fn place(graph: &mut Graph, side: TermId, target: Target) -> Work<Node> {
        let node = graph.then(side, target.next)?;
        graph.guarded(target.guard, node)
    }

    /// The patch of this rule, which has `number`, from `into` to `target`.
    ///
    /// Its inner nodes are shared with the patches to the same target, which closes loops that run
    /// towards the start. For each cut there is also a residual, which is shared with the patches
    /// from the same source and closes loops that run towards the end.
    pub fn patch(&self, graph: &mut Graph, number: usize, into: Set, target: Target) -> Work<Fact> {
        let (guard, next) = (graph.guard(target.guard), target.next);
        let mut fact = Fact {
            inferences: vec![Inference::Patch { rule: number, guard, next, into }],
            premises: vec![(Rule::place(graph, self.large, target)?, into)],
            edges: vec![Edge { sources: into, target: Rule::place(graph, self.small, target)? }],
        };
        for &(before, after) in if next == Node::ANY || into == Set::EMPTY { &[][..] } else { &self.cuts } {
            let before = if guard == TermId::ONE { before } else { graph.terms.sequence(&[guard, before]) };
            let (residual, node) = (graph.node(Meaning::After(before, into)), graph.then(after, next)?);
            fact.inferences.push(Inference::Within { node, into: residual });
            fact.edges.push(Edge { sources: into, target: graph.then(before, residual)? });
            fact.edges.push(Edge { sources: graph.set(vec![residual]), target: node });
        }
        Ok(fact)
    }
}

fn cuts(terms: &mut Terms, term: TermId, has_tests: bool) -> Vec<(TermId, TermId)> {
    let (mut factors, mut pending) = (Vec::new(), vec![term]);
    while let Some(term) = pending.pop() {
        match terms.node(term) {
            _ if factors.len() + pending.len() >= MAX_FACTORS => return Vec::new(),
            Syntax::Sequence(parts) => pending.extend(parts.iter().rev()),
            Syntax::Power(body, rounds @ 1..) => {
                pending.extend(std::iter::repeat_n(body, MAX_FACTORS.min(rounds as usize)))
            }
            _ => factors.push(term),
        }
    }
    let is_letter =
        |&place: &usize| factors[place] != TermId::ONE && !(has_tests && terms.is_proposition(factors[place]));
    let letters: Vec<usize> = (0..factors.len()).filter(is_letter).collect();
    let cut = |both: &[usize]| (terms.sequence(&factors[..=both[0]]), terms.sequence(&factors[both[0] + 1..]));
    letters.windows(2).map(cut).collect()
}
