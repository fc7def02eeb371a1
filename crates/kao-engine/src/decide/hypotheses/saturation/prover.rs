//! Proves one inclusion, a counterexample at a time.

use kao_syntax::{Propositions, TermId, Terms};

use super::automaton::Automaton;
use super::descent::Descent;
use super::facts::{Fact, Facts};
use super::graph::{Graph, Node, Set};
use super::inclusion::Word;
use super::repair::Repair;
use super::rule::Rule;
use super::stars;
use crate::base::{Budget, Work};

/// An inclusion of a hypothesis: its index, whether it has the smaller side on the right, and the sides.
pub(super) type Inclusion = ((usize, bool), [TermId; 2]);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Tactics {
    /// Whether patches have residuals.
    pub is_cut: bool,
    /// Whether a counterexample is rewritten, rather than patched for in rounds.
    pub descends: bool,
}

pub(super) struct Prover<'b> {
    pub facts: Facts<'b>,
    pub rules: Vec<Rule>,
    /// The facts that make a term `0`. They are kept only once they are needed.
    zeros: Vec<Fact>,
    /// The numbers of the rules that say more than the zeros.
    active: Vec<usize>,
    descends: bool,
    /// This many of the facts have been looked at for lemmas.
    with_lemmas: usize,
    small: Node,
    large: Set,
    /// The nodes that letters lead the larger side to.
    landings: Vec<Node>,
    /// The number of counterexamples that have been done away with.
    pub repaired: usize,
    /// The counterexample that is being worked on.
    pub pending: Option<Word>,
}

impl<'b> Prover<'b> {
    pub fn new(
        terms: Terms,
        [small, large]: [TermId; 2],
        inclusions: &[Inclusion],
        (propositions, Tactics { is_cut, descends }): (Propositions, Tactics),
        budget: &'b Budget,
    ) -> Work<Self> {
        let roots: Vec<TermId> = inclusions.iter().flat_map(|inclusion| inclusion.1).chain([small, large]).collect();
        let mut automaton = Automaton::new(Graph::new(terms, &roots, propositions, budget)?);
        let (small, large) = (automaton.graph.then(small, Node::END)?, automaton.graph.then(large, Node::END)?);
        let landings = stars::landings(&mut automaton, large, Node::NONE)?;
        let rules = inclusions.iter().map(|&(origin, sides)| Rule::new(&mut automaton, origin, sides, is_cut));
        let rules: Vec<Rule> = rules.collect::<Work<_>>()?;
        let (large, mut facts) = (automaton.graph.set(vec![large]), Facts::new(automaton));
        let (mut zeros, mut active) = (Vec::new(), Vec::new());
        for (number, rule) in rules.iter().enumerate() {
            Repair::new(&mut facts, &rules, &[number]).find_zeros()?;
            active.extend((!facts.automaton.is_at_most(rule.small, rule.large)?).then_some(number));
            zeros.extend(facts.withdraw());
        }
        Ok(Prover {
            zeros,
            descends,
            with_lemmas: 0,
            facts,
            rules,
            active,
            small,
            large,
            landings,
            repaired: 0,
            pending: None,
        })
    }

    /// Whether the inclusion is proved. If not, nothing more can be derived for the pending word.
    /// If the budget stops it, it can be called again.
    pub fn run(&mut self) -> Work<bool> {
        self.facts.withdraw();
        while let Some(word) = self.facts.automaton.counterexample(self.small, self.large)? {
            self.pending = Some(word.clone());
            let node = word.node(&mut self.facts.automaton.graph)?;
            self.facts.add_all(&self.zeros)?;
            let is_reached = match self.descends {
                true => {
                    Descent::new(&mut self.facts, (&self.rules, &self.active), &self.zeros, self.large).reach(&word)?
                }
                false => Repair::new(&mut self.facts, &self.rules, &self.active).reach(self.large, &word, node)?,
            };
            if !is_reached {
                return Ok(false);
            }
            self.facts.keep_for(&[(node, self.large)])?;
            self.repaired += 1;
            stars::generalise(&mut self.facts, &self.rules, self.with_lemmas, &self.landings)?;
            self.with_lemmas = self.facts.count();
        }
        Ok(true)
    }
}
