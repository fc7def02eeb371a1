//! Whether a node is within a set, by the edges derived so far: a breadth-first search with antichains.

use kao_syntax::{Node as Syntax, TermId};
use rustc_hash::FxHashMap;

use super::atoms::Atoms;
use super::automaton::{Automaton, Label, Moves, READ};
use super::graph::{Graph, Node, Set};
use crate::base::{Trace, Work};

/// The work of one pair.
const PAIR_WORK: usize = 6;

/// The memory of a pair in the queue and in its antichain.
const PAIR_BYTES: usize = 112;

pub(super) type Letter = (Atoms, Label);

/// A trace. Each of its sets of atoms is one atom, or all where there is no atom in that place.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Word {
    pub letters: Vec<Letter>,
    /// With tests, the atom at the end.
    pub last: Atoms,
}

impl Word {
    /// Its actions and atoms, by name.
    pub(super) fn letters_in(&self, graph: &Graph) -> Vec<Trace> {
        let name = |term| match graph.terms.node(term) {
            Syntax::Action(name) | Syntax::Observable(name) => graph.terms.names.text(name),
            _ => "||",
        };
        let atom = |atoms| Trace::atom(graph.algebra.trues(atoms).into_iter().map(name));
        let mut letters = Vec::new();
        for &(atoms, label) in &self.letters {
            letters.extend((label == READ || graph.has_tests()).then(|| atom(atoms)));
            letters.extend((label != READ).then(|| Trace::action(name(label))));
        }
        letters.extend(graph.has_tests().then(|| atom(self.last)));
        letters
    }

    /// The node that has just this trace.
    pub(super) fn node(&self, graph: &mut Graph) -> Work<Node> {
        let end = graph.guarded(self.last, Node::END)?;
        prefixed(graph, &self.letters, end)
    }
}

/// `letters` followed by `node`.
pub(super) fn prefixed(graph: &mut Graph, letters: &[Letter], mut node: Node) -> Work<Node> {
    for &(atoms, label) in letters.iter().rev() {
        let test = if label == READ { graph.spell(atoms) } else { graph.guard(atoms) };
        node = if label == READ { node } else { graph.then(label, node)? };
        node = graph.then(test, node)?;
    }
    Ok(node)
}

impl Graph<'_> {
    /// One of the letters with `label` and `atoms`.
    pub(super) fn letter(&mut self, atoms: Atoms, label: Label) -> Letter {
        (if self.has_tests() || label == READ { self.algebra.one_of(atoms) } else { atoms }, label)
    }
}

struct Pair {
    small: Node,
    large: Set,
    /// The pair before it, and the letters that lead here.
    from: Option<(usize, Atoms, Label)>,
}

impl Automaton<'_> {
    pub fn includes(&mut self, large: Set, small: Node) -> Work<bool> {
        Ok(self.search(small, large)?.is_none())
    }

    /// Whether the traces of `small` are among those of `large`.
    pub fn is_at_most(&mut self, small: TermId, large: TermId) -> Work<bool> {
        let (small, large) = (self.graph.then(small, Node::END)?, self.graph.then(large, Node::END)?);
        let large = self.graph.set(vec![large]);
        self.includes(large, small)
    }

    /// A shortest trace of `small` that `large` lacks.
    pub fn counterexample(&mut self, small: Node, large: Set) -> Work<Option<Word>> {
        let Some((pairs, mut place, last)) = self.search(small, large)? else { return Ok(None) };
        let last = if self.graph.has_tests() { self.graph.algebra.one_of(last) } else { last };
        let mut word = Word { letters: Vec::new(), last };
        while let Some((before, atoms, label)) = pairs[place].from {
            word.letters.push(self.graph.letter(atoms, label));
            place = before;
        }
        word.letters.reverse();
        Ok(Some(word))
    }

    /// If the inclusion fails, all pairs, the one at which it does, and the atoms for which it does.
    fn search(&mut self, small: Node, large: Set) -> Work<Option<(Vec<Pair>, usize, Atoms)>> {
        let (mut pairs, mut account) = (vec![Pair { small, large, from: None }], self.graph.budget.account());
        let mut seen: FxHashMap<Node, Vec<Set>> = FxHashMap::default();
        for place in 0.. {
            let Some(&Pair { small, large, .. }) = pairs.get(place) else { break };
            let cover = self.moves(large)?;
            let Moves { reach, steps, .. } = self.unfold(small, &cover)?;
            if let Some(&(_, atoms)) = reach.first() {
                return Ok(Some((pairs, place, atoms)));
            }
            for (label, next, atoms) in steps {
                for &(class, set) in self.successors(large, label, atoms)?.iter() {
                    let known = seen.entry(next).or_default();
                    self.graph.budget.spend(PAIR_WORK + 2 * known.len())?;
                    if !known.iter().any(|&smaller| smaller == set || self.graph.is_subset(smaller, set)) {
                        known.push(set);
                        account.add(PAIR_BYTES);
                        pairs.push(Pair { small: next, large: set, from: Some((place, class, label)) });
                    }
                }
            }
        }
        Ok(None)
    }
}
