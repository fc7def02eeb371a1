//! The one way from two sides to evidence: compile, search, shrink, replay.
//!
//! Terms, `.mata` files and C functions differ only in how they compile, and in what a
//! counterexample is replayed on.

use kao_syntax::{Names, Relation, Theory};

use super::emptiness;
use super::evidence::Evidence;
use super::race::{Finding, search};
use super::settings::{Algorithm, Effort, Wanted};
use crate::base::{Account, Budget, Side, Stop, Trace, Work};
use crate::guards::{Gates, Guards};
use crate::search::{Problem, Reading};

/// The most work that goes into learning whether a claim that fails in KAO holds in KAT, and the
/// largest machine for which it is tried.
const HINT_WORK: u64 = 1_000_000;
const HINT_SIZE: usize = 50_000;

/// The most work that goes into a search for a run that ends: this much, and this part of all so far.
const RUN_WORK: u64 = 10_000;
const RUN_SHARE: u64 = 64;

/// The two sides of a sequential claim, in whatever form they came.
pub(super) trait Sides {
    /// The names that their actions and observables have.
    fn names(&self) -> &Names;

    /// Both as states of one machine.
    fn compile(&self, theory: Theory, guards: &mut Guards) -> Work<Problem>;

    /// Whether `side` has `trace`, decided without the machine.
    fn has(&self, side: Side, trace: &Trace, theory: Theory, budget: &Budget) -> Work<bool>;
}

/// Two sides that have been compiled.
pub(super) struct Pipeline<'a, S> {
    sides: &'a S,
    theory: Theory,
    effort: Effort<'a>,
    problem: Problem,
    guards: Guards<'a>,
    account: Account<'a>,
}

impl<'a, S: Sides> Pipeline<'a, S> {
    pub fn new(sides: &'a S, theory: Theory, effort: Effort<'a>) -> Work<Self> {
        let (mut guards, mut account) = (Guards::new(Gates::new(), effort.budget), effort.budget.account());
        let problem = sides.compile(theory, &mut guards)?;
        account.set(problem.machine.bytes());
        Ok(Pipeline { sides, theory, effort, problem, guards, account })
    }

    /// A proof, or a counterexample that has been shrunk and replayed.
    pub fn evidence(&mut self) -> Work<Evidence> {
        let (meaning, Effort { algorithm, wanted, budget }) = (Reading::of(self.theory), self.effort);
        let mut word = match search(&self.problem, &mut self.guards, meaning, algorithm, wanted == Wanted::Proof)? {
            Finding::Proved(proof) => return Ok(Evidence::Proved(proof)),
            Finding::Refuted(word) => word,
        };
        self.account.add(word.bytes());
        word.shrink(&self.problem, &mut self.guards, meaning)?;
        let found = word.into_counterexample(&self.problem.machine.alphabet, self.sides.names(), meaning);
        let has = |side| self.sides.has(side, &found.trace, self.theory, budget);
        if !has(found.side)? || has(found.side.other())? {
            return Err(Stop::Fault);
        }
        Ok(Evidence::Refuted(found))
    }

    /// Whether `side` has a run that ends, if a little work settles that. It ends the pipeline.
    pub fn has_run(mut self, side: Side) -> Option<bool> {
        let (budget, meaning) = (self.effort.budget, Reading::of(self.theory));
        let own = self.problem.side(side).to_vec();
        let quick = emptiness::has_run(&self.problem.machine, &own, &self.guards, self.theory).ok()?;
        if quick.is_some() || self.theory.is_concurrent() {
            return quick;
        }
        let problem = Problem { left: own, right: Vec::new(), relation: Relation::AtMost, ..self.problem };
        let any_run = || search(&problem, &mut self.guards, meaning, Algorithm::Antichain, false);
        let found = budget.within(RUN_WORK + budget.work() / RUN_SHARE, any_run).ok()??;
        Some(matches!(found, Finding::Refuted(_)))
    }

    /// Whether a little work shows that the claim holds in KAT.
    pub fn holds_with_tests(&mut self) -> bool {
        let machine = &self.problem.machine;
        let is_cheap = machine.size() < HINT_SIZE && !machine.alphabet.tests.is_empty();
        let with_tests = || search(&self.problem, &mut self.guards, Reading::Guarded, Algorithm::Auto, false);
        is_cheap && matches!(self.effort.budget.within(HINT_WORK, with_tests), Ok(Some(Finding::Proved(_))))
    }
}
