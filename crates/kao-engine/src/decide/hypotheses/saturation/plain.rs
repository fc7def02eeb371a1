//! Questions about small terms that no hypothesis enters.

use std::collections::VecDeque;

use kao_syntax::{Node as Syntax, Propositions, TermId, Terms};
use rustc_hash::FxHashSet;

use super::atoms::Atoms;
use super::automaton::{Automaton, Moves, READ};
use super::graph::{Graph, Node, Set};
use super::inclusion::Word;
use crate::base::{Budget, Trace, Work};
use crate::decide::hypotheses::problem::Problem;
use crate::witness::{Goal, Model};

/// The work of one crossing.
const CROSSING_WORK: usize = 4;

/// The terms of one problem, as its theory alone reads them.
pub(crate) struct Plain<'b>(Automaton<'b>);

impl<'b> Plain<'b> {
    pub fn new(problem: &Problem, budget: &'b Budget) -> Work<Self> {
        let graph = Graph::new(problem.terms.clone(), &problem.sides(), Propositions::of(problem.theory), budget)?;
        Ok(Plain(Automaton::new(graph)))
    }

    pub fn terms(&mut self) -> &mut Terms {
        &mut self.0.graph.terms
    }

    pub fn into_terms(self) -> Terms {
        self.0.graph.terms
    }

    pub fn is_at_most(&mut self, small: TermId, large: TermId) -> Work<bool> {
        self.0.is_at_most(small, large)
    }

    /// The propositions of the atoms that the traces of `term` start with, and with tests of those
    /// that they end with.
    pub fn ends(&mut self, term: TermId) -> Work<[TermId; 2]> {
        let (mut first, mut last) = (Atoms::NONE, Atoms::NONE);
        if self.0.graph.has_tests() {
            for end in self.0.run(term, Set::EMPTY, Atoms::NONE, &mut Vec::new())? {
                (first, last) = (self.0.graph.algebra.or(first, end.first)?, self.0.graph.algebra.or(last, end.last)?);
            }
        } else {
            let start = self.0.graph.then(term, Node::END)?;
            for step in self.0.unfold(start, &Moves::default())?.steps.into_iter().filter(|step| step.0 == READ) {
                first = self.0.graph.algebra.or(first, step.2)?;
            }
        }
        Ok([first, last].map(|atoms| self.0.graph.spell(atoms)))
    }

    /// Up to `count` of the shortest words of `term`. With tests they lead between the atoms `ends`.
    pub fn words(&mut self, term: TermId, ends: [Option<&Trace>; 2], count: usize) -> Work<Vec<Vec<Trace>>> {
        let [first, last] = ends.map(|atom| atom.map_or(Atoms::ALL, |atom| atom_of(&mut self.0.graph, atom)));
        let mut node = self.0.graph.guarded(last, Node::END)?;
        node = self.0.graph.then(term, node)?;
        node = self.0.graph.guarded(first, node)?;
        let (mut nodes, mut words) = (Vec::new(), Vec::new());
        while words.len() < count {
            let known = self.0.graph.set(nodes.clone());
            let Some(word) = self.0.counterexample(node, known)? else { break };
            nodes.push(word.node(&mut self.0.graph)?);
            words.push(word.letters_in(&self.0.graph));
        }
        Ok(words)
    }

    /// A shortest trace of `term` that leads across `model`.
    pub fn crossing(&mut self, term: TermId, model: &Model) -> Work<Option<Trace>> {
        let graph = &mut self.0.graph;
        let (mut steps, mut atoms) = (vec![Vec::new(); model.states], vec![Atoms::ALL; model.states]);
        for (letter, pairs) in &model.letters {
            let (label, own) = match letter {
                Trace::Action(name) => {
                    (graph.terms.names.find(name).map_or(TermId::ZERO, |name| graph.terms.action(name)), Atoms::ALL)
                }
                Trace::Atom(_) | Trace::Seq(_) | Trace::Par(_) => (READ, atom_of(graph, letter)),
            };
            match label == READ && graph.has_tests() {
                true => pairs.iter().for_each(|pair| atoms[pair.0] = own),
                false => pairs.iter().for_each(|&(from, to)| steps[from].push((label, own, to))),
            }
        }
        let start = (graph.then(term, Node::END)?, model.from);
        let (mut pending, mut seen) = (VecDeque::from([(start, Vec::new())]), FxHashSet::from_iter([start]));
        while let Some(((node, state), letters)) = pending.pop_front() {
            self.0.graph.budget.reserve(pending.len() * size_of_val(&letters[..]))?;
            let moves = self.0.unfold(node, &Moves::excluding(!atoms[state]))?;
            let is_goal = match &model.goal {
                Goal::State(goal) => *goal == state,
                Goal::Among(goals) => goals.contains(&state),
            };
            if is_goal && !moves.reach.is_empty() {
                return Ok(Some(Trace::Seq(Word { letters, last: atoms[state] }.letters_in(&self.0.graph))));
            }
            for (label, next, passing) in moves.steps {
                for &(_, own, to) in steps[state].iter().filter(|step| step.0 == label) {
                    self.0.graph.budget.spend(CROSSING_WORK + letters.len())?;
                    if self.0.graph.algebra.meets(own, passing)? && seen.insert((next, to)) {
                        let letter = (if label == READ { own } else { atoms[state] }, label);
                        pending.push_back(((next, to), [&letters[..], &[letter]].concat()));
                    }
                }
            }
        }
        Ok(None)
    }
}

/// The set of just the atom `letter`.
fn atom_of(graph: &mut Graph, letter: &Trace) -> Atoms {
    let trues = if let Trace::Atom(trues) = letter { &trues[..] } else { &[] };
    graph.algebra.atom(|term| matches!(graph.terms.node(term), Syntax::Observable(name) if trues.iter().any(|own| **own == *graph.terms.names.text(name))))
}
