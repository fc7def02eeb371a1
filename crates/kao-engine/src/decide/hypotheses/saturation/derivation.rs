//! A proof of one inclusion, as a certificate gives it.

use kao_syntax::TermId;
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::facts::Inference;
use super::graph::{Graph, Meaning, Node, Set};
use super::prover::Prover;
use crate::decide::hypotheses::table::TermTable;

/// A hypothesis by its index, read from left to right unless `converse` is set.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Citation {
    pub(crate) hypothesis: usize,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) converse: bool,
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "lowercase")]
enum Definition {
    Then(usize, usize),
    After(usize, Vec<usize>),
    Meet(Vec<usize>),
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "lowercase")]
enum Step {
    Patch { by: Citation, guard: usize, next: usize, into: Vec<usize> },
    Within { node: usize, into: usize },
}

/// The steps from the hypotheses to one inclusion of a claim. docs/certificates.md gives their meaning.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Derivation {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    implications: Vec<(usize, [usize; 2])>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    substitutions: Vec<Citation>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    mirrored: bool,
    terms: TermTable,
    nodes: Vec<Definition>,
    steps: Vec<Step>,
}

/// What is done to the claim and its hypotheses before the first step.
pub(super) struct Preamble {
    pub implications: Vec<(usize, [TermId; 2])>,
    pub substitutions: Vec<Citation>,
    pub is_mirrored: bool,
}

/// The nodes that every derivation has, in the order of their numbers.
const CONSTANTS: [Node; 3] = [Node::END, Node::NONE, Node::ANY];

struct Writer<'a, 'b> {
    graph: &'a Graph<'b>,
    numbers: FxHashMap<Node, usize>,
    derivation: Derivation,
}

impl Derivation {
    /// The derivation that `prover` has found, after `preamble`.
    pub(super) fn new(prover: &Prover, preamble: &Preamble) -> Derivation {
        let derivation = Derivation {
            substitutions: preamble.substitutions.clone(),
            mirrored: preamble.is_mirrored,
            ..Derivation::default()
        };
        let mut writer = Writer {
            graph: &prover.facts.automaton.graph,
            numbers: CONSTANTS.into_iter().zip(0..).collect(),
            derivation,
        };
        for &(hypothesis, sides) in &preamble.implications {
            let sides = sides.map(|side| writer.term(side));
            writer.derivation.implications.push((hypothesis, sides));
        }
        for &inference in prover.facts.kept().iter().flat_map(|fact| &fact.inferences) {
            let step = match inference {
                Inference::Patch { rule, guard, next, into } => {
                    let (hypothesis, converse) = prover.rules[rule].origin;
                    let by = Citation { hypothesis, converse };
                    Step::Patch { by, guard: writer.term(guard), next: writer.node(next), into: writer.set(into) }
                }
                Inference::Within { node, into } => Step::Within { node: writer.node(node), into: writer.node(into) },
            };
            writer.derivation.steps.push(step);
        }
        writer.derivation
    }

    /// The indices of the hypotheses that it cites, with repeats.
    pub(crate) fn cited(&self) -> impl Iterator<Item = usize> {
        let patches =
            self.steps.iter().filter_map(|step| if let Step::Patch { by, .. } = step { Some(by) } else { None });
        self.substitutions.iter().chain(patches).map(|citation| citation.hypothesis)
    }

    /// Cites the hypothesis `indices[i]` wherever it cited the hypothesis `i`.
    pub(crate) fn renumber(&mut self, indices: &[usize]) {
        self.implications.iter_mut().for_each(|implication| implication.0 = indices[implication.0]);
        let patches =
            self.steps.iter_mut().filter_map(|step| if let Step::Patch { by, .. } = step { Some(by) } else { None });
        self.substitutions
            .iter_mut()
            .chain(patches)
            .for_each(|citation| citation.hypothesis = indices[citation.hypothesis]);
    }
}

impl Writer<'_, '_> {
    fn term(&mut self, term: TermId) -> usize {
        self.derivation.terms.add(&self.graph.terms, term)
    }

    fn set(&mut self, set: Set) -> Vec<usize> {
        self.graph.members(set).iter().map(|&member| self.node(member)).collect()
    }

    /// The number of `root`, which is defined after the nodes that it is made of.
    fn node(&mut self, root: Node) -> usize {
        let mut pending = vec![root];
        while let Some(&node) = pending.last() {
            let (meaning, height) = (self.graph.meaning(node), pending.len());
            let parts = match meaning {
                Meaning::Constant => Vec::new(),
                Meaning::Then(_, next) => vec![next],
                Meaning::After(_, set) | Meaning::Meet(set) => self.graph.members(set).to_vec(),
            };
            pending.extend(parts.iter().filter(|part| !self.numbers.contains_key(part)));
            if pending.len() > height {
                continue;
            }
            pending.pop();
            let parts: Vec<usize> = parts.iter().map(|part| self.numbers[part]).collect();
            let definition = match meaning {
                Meaning::Constant => continue,
                _ if self.numbers.contains_key(&node) => continue,
                Meaning::Then(term, _) => Definition::Then(self.term(term), parts[0]),
                Meaning::After(term, _) => Definition::After(self.term(term), parts),
                Meaning::Meet(_) => Definition::Meet(parts),
            };
            self.numbers.insert(node, self.numbers.len());
            self.derivation.nodes.push(definition);
        }
        self.numbers[&root]
    }
}
