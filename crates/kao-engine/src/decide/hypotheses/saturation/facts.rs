//! What has been derived, in order, and which of it a conclusion needs.

use kao_syntax::TermId;

use super::automaton::{Automaton, Edge};
use super::graph::{Node, Set};
use crate::base::{Account, Stop, Work};

/// The work of one fact.
const FACT_WORK: usize = 20;

/// The memory of a fact, and of each of its edges and premises.
const FACT_BYTES: usize = 160;
const PART_BYTES: usize = 64;

/// A rule of docs/certificates.md, applied once.
#[derive(Clone, Copy, Debug)]
pub(super) enum Inference {
    /// For the rule `l <= r` with this number: `guard; r; next` is within `into`, and so is `guard; l; next`.
    Patch { rule: usize, guard: TermId, next: Node, into: Set },
    /// `node` is within `into`, a meet or a residual, since it meets that one's definition.
    Within { node: Node, into: Node },
}

/// Inferences that are kept or dropped together.
#[derive(Clone)]
pub(super) struct Fact {
    pub inferences: Vec<Inference>,
    /// The inclusions that they rest on, which the earlier facts give.
    pub premises: Vec<(Node, Set)>,
    pub edges: Vec<Edge>,
}

impl Fact {
    fn bytes(&self) -> usize {
        FACT_BYTES + PART_BYTES * (self.edges.len() + self.premises.len())
    }
}

pub(super) struct Facts<'b> {
    pub automaton: Automaton<'b>,
    facts: Vec<Fact>,
    /// This many of the first facts stay. The others are on trial.
    kept: usize,
    account: Account<'b>,
}

impl<'b> Facts<'b> {
    pub fn new(automaton: Automaton<'b>) -> Self {
        Facts { account: automaton.graph.budget.account(), automaton, facts: Vec::new(), kept: 0 }
    }

    pub fn count(&self) -> usize {
        self.facts.len()
    }

    pub fn kept(&self) -> &[Fact] {
        &self.facts[..self.kept]
    }

    /// Puts `fact` on trial.
    pub fn add(&mut self, fact: Fact) {
        self.account.add(fact.bytes());
        self.automaton.push(&fact.edges);
        self.facts.push(fact);
    }

    pub fn add_all(&mut self, facts: &[Fact]) -> Work<()> {
        facts.iter().for_each(|fact| self.add(fact.clone()));
        self.automaton.graph.budget.spend(FACT_WORK * facts.len())
    }

    /// Takes away the facts that are on trial.
    pub fn withdraw(&mut self) -> Vec<Fact> {
        let withdrawn = self.facts.split_off(self.kept);
        for fact in withdrawn.iter().rev() {
            self.account.release(fact.bytes());
            self.automaton.pop(&fact.edges);
        }
        self.automaton.show(|_| true);
        withdrawn
    }

    /// Keeps those of the facts on trial that `premises` need, and takes away the others.
    pub fn keep_for(&mut self, premises: &[(Node, Set)]) -> Work<()> {
        let mut is_needed: Vec<bool> = (0..self.facts.len()).map(|fact| fact < self.kept).collect();
        self.mark(premises, self.facts.len(), &mut is_needed)?;
        for fact in (self.kept..self.facts.len()).rev() {
            if is_needed[fact] {
                self.mark(&self.facts[fact].premises.clone(), fact, &mut is_needed)?;
            }
        }
        let needed = self.withdraw().into_iter().zip(&is_needed[self.kept..]).filter(|fact| *fact.1);
        needed.for_each(|(fact, _)| self.add(fact));
        self.keep_all();
        Ok(())
    }

    pub fn keep_all(&mut self) {
        self.kept = self.facts.len();
    }

    /// Marks facts before `horizon` until the marked ones give `premises`. The last fact of the
    /// shortest start of the list that will do is needed, and bisection finds it.
    fn mark(&mut self, premises: &[(Node, Set)], horizon: usize, is_needed: &mut [bool]) -> Work<()> {
        let mut enough = horizon;
        while !self.give(premises, |fact| fact < horizon && is_needed[fact])? {
            let mut too_few = self.kept;
            if enough == too_few {
                return Err(Stop::Fault);
            }
            while enough - too_few > 1 {
                let middle = too_few.midpoint(enough);
                match self.give(premises, |fact| fact < middle || (fact < horizon && is_needed[fact]))? {
                    true => enough = middle,
                    false => too_few = middle,
                }
            }
            enough -= 1;
            is_needed[enough] = true;
        }
        Ok(())
    }

    fn give(&mut self, premises: &[(Node, Set)], is_visible: impl Fn(usize) -> bool) -> Work<bool> {
        self.automaton.show(is_visible);
        premises.iter().try_fold(true, |all, &(small, large)| Ok(all && self.automaton.includes(large, small)?))
    }
}
