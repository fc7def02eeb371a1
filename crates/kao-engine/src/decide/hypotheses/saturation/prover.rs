//! Proves one inclusion, a counterexample at a time.

use kao_syntax::{Propositions, TermId, Terms};

use super::automaton::Automaton;
use super::descent::Descent;
use super::facts::{Fact, Facts};
use super::graph::{Graph, Meaning, Node, Set};
use super::inclusion::Word;
use super::repair::Repair;
use super::rule::Rule;
use super::stars;
use crate::base::{Budget, Work};

/// Lemmas are conjectured after this many counterexamples, and again each time that number has doubled.
const FIRST_CONJECTURES: usize = 8;

/// The work for one conjecture, for each counterexample so far.
const CONJECTURE_WORK: u64 = 5_000;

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
            if !self.derive(&word, self.large)? {
                return Ok(false);
            }
            self.repaired += 1;
            if self.repaired >= FIRST_CONJECTURES && self.repaired.is_power_of_two() {
                self.conjecture()?;
            }
        }
        Ok(true)
    }

    /// Whether `large` comes to have `word`. If so, what that needed is kept and generalised.
    fn derive(&mut self, word: &Word, large: Set) -> Work<bool> {
        let node = word.node(&mut self.facts.automaton.graph)?;
        self.facts.add_all(&self.zeros)?;
        let is_reached = match self.descends {
            true => Descent::new(&mut self.facts, (&self.rules, &self.active), &self.zeros, large).reach(word)?,
            false => Repair::new(&mut self.facts, &self.rules, &self.active).reach(large, word, node)?,
        };
        if is_reached {
            self.facts.keep_for(&[(node, large)])?;
            stars::generalise(&mut self.facts, &self.rules, self.with_lemmas, &self.landings)?;
            self.with_lemmas = self.facts.count();
        }
        Ok(is_reached)
    }

    /// Where the larger side has let a term pass into one of its nodes for some words, tries to prove
    /// that it does for all: `x; y <= y`. The smaller side may never ask for the words that this needs.
    fn conjecture(&mut self) -> Work<()> {
        let budget = self.facts.automaton.graph.budget;
        for (residual, node) in stars::conjectures(&self.facts, &self.landings) {
            let Meaning::After(before, whole) = self.facts.automaton.graph.meaning(residual) else { continue };
            let small = self.facts.automaton.graph.then(before, node)?;
            let proved = budget.at_most(CONJECTURE_WORK * self.repaired as u64, || {
                for _ in 0..self.repaired {
                    match self.facts.automaton.counterexample(small, whole)? {
                        Some(word) if self.derive(&word, whole)? => {}
                        found => return Ok(found.is_none()),
                    }
                }
                Ok(false)
            })?;
            self.facts.withdraw();
            if proved == Some(true) {
                stars::join(&mut self.facts, residual, node)?;
            }
        }
        Ok(())
    }
}
