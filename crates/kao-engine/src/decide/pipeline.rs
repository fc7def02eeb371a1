//! The one way from two sides to evidence: compile, search, shrink, replay.
//!
//! Terms, `.mata` files and C functions differ only in how they compile, and in what a
//! counterexample is replayed on.

use kao_syntax::{Names, Relation, Theory};
use rustc_hash::FxHashMap;

use super::emptiness;
use super::evidence::Evidence;
use super::race::{Finding, search};
use super::settings::{Algorithm, Effort, Wanted};
use crate::base::{Account, Budget, Growth, Side, Stop, Trace, Work};
use crate::guards::{Gates, Guards};
use crate::machine::Alphabet;
use crate::search::{Letter, Path, Problem, Reading};
use crate::witness::Word;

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
        let problem = effort.budget.owing_to(Growth::States, || sides.compile(theory, &mut guards))?;
        account.set(problem.machine.bytes());
        Ok(Pipeline { sides, theory, effort, problem, guards, account })
    }

    /// A proof, or a counterexample that has been shrunk and replayed.
    pub fn evidence(&mut self) -> Work<Evidence> {
        let (meaning, Effort { algorithm, wanted, budget }) = (Reading::of(self.theory), self.effort);
        // With hypotheses, it is what they say of conditions that makes the sets many.
        let is_remembering = self.problem.universal.is_some() && !self.problem.machine.alphabet.observables.is_empty();
        let run = || search(&self.problem, &mut self.guards, meaning, algorithm, wanted == Wanted::Proof);
        match budget.owing_to(if is_remembering { Growth::Conditions } else { Growth::States }, run)? {
            Finding::Proved(proof) => Ok(Evidence::Proved(proof)),
            Finding::Refuted(word) => self.present(word),
        }
    }

    /// The counterexample `path`, which was found on another machine over the same names, shrunk and replayed.
    pub fn refute(&mut self, path: &Path, alphabet: &Alphabet, guards: &mut Guards) -> Work<Evidence> {
        let (own, mut letters) = (&mut self.problem.machine.alphabet, Vec::new());
        let variables: FxHashMap<_, u32> = own.observables.iter().copied().zip(0..).collect();
        for &Letter { label, atom } in &path.letters {
            guards.budget.spend(1 + alphabet.observables.len())?;
            let named = alphabet.observables.iter().zip(0..);
            let trues = named.filter(|&(_, variable)| guards.holds(guards.gates.variable(variable), atom));
            let atom = self.guards.atom_of(trues.filter_map(|(name, _)| variables.get(name).copied()));
            letters
                .push(Letter { label: if label.is_action() { own.action(alphabet.name(label)) } else { label }, atom });
        }
        let word = Word::confirm(&self.problem, &mut self.guards, &Path { letters, ..*path }, path.reading)?;
        self.present(word.ok_or(Stop::Fault)?)
    }

    fn present(&mut self, mut word: Word) -> Work<Evidence> {
        let (meaning, budget) = (Reading::of(self.theory), self.effort.budget);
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
