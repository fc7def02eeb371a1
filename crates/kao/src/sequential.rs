//! Decides a claim in KA, WKAO, KAO or KAT: compile, search, shrink, replay.

use kao_syntax::{Claim, TermId, Terms, Theory};

use crate::budget::{Budget, Stop, Work};
use crate::guards::{Gates, Guards};
use crate::machine::Compiler;
use crate::search::{Finding, Problem, Proof, Reading, decide};
use crate::witness::Replay;
use crate::{Algorithm, Checker, Outcome, Side, Verdict};

/// The most work that goes into learning whether a claim that fails in KAO holds in KAT.
const HINT_WORK: u64 = 1_000_000;

/// One claim, with all that is needed to decide it.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub terms: &'a Terms,
    pub claim: Claim,
    /// A term of the larger side that has every trace, where hypotheses have put one.
    pub everything: Option<TermId>,
    pub theory: Theory,
    pub checker: &'a Checker,
    pub budget: &'a Budget,
}

impl Job<'_> {
    /// The verdict on a claim without `||`, and nothing more.
    pub fn verdict(self) -> Work<Verdict> {
        self.run(None, false).map(|outcome| outcome.verdict)
    }

    /// Decides a claim without `||`. If it holds and there is a place for the `proof`, fills that.
    pub fn decide(self, proof: Option<&mut Option<Proof>>) -> Work<Outcome> {
        self.run(proof, self.theory == Theory::Kao)
    }

    fn run(self, proof: Option<&mut Option<Proof>>, compare_with_tests: bool) -> Work<Outcome> {
        let Job { terms, claim, everything, theory, checker, budget } = self;
        if claim.left == claim.right {
            proof.into_iter().for_each(|place| *place = Some(Proof { reading: Reading::Weak, pairs: Vec::new() }));
            return Ok(Outcome::new(Verdict::Holds, theory));
        }
        let mut guards = Guards::new(Gates::new(), budget);
        let mut compiler = Compiler::new(terms, &mut guards);
        let (left, right) = (vec![compiler.start(claim.left)?], vec![compiler.start(claim.right)?]);
        let universal = everything.map(|term| compiler.start(term)).transpose()?;
        let problem = Problem { machine: compiler.finish()?, left, right, relation: claim.relation, universal };
        let mut account = budget.account();
        account.set(problem.machine.bytes());

        let meaning = Reading::of(theory);
        let mut word = match decide(&problem, &mut guards, meaning, checker.algorithm, proof.is_some())? {
            Finding::Refuted(word) => word,
            Finding::Proved(found) => {
                if let Some(place) = proof {
                    *place = found;
                }
                return Ok(Outcome::new(Verdict::Holds, theory));
            }
        };
        account.add(word.bytes());
        word.shrink(&problem, &mut guards, meaning)?;
        let counterexample = word.into_counterexample(&problem.machine.alphabet, &terms.names, meaning);

        let (has, lacks) =
            if counterexample.side == Side::Left { (claim.left, claim.right) } else { (claim.right, claim.left) };
        let accepts = |term| Replay::accepts(terms, term, &counterexample.trace, theory, budget);
        if !accepts(has)? || accepts(lacks)? {
            return Err(Stop::Fault);
        }
        let mut outcome = Outcome::new(Verdict::Fails(counterexample), theory);
        if compare_with_tests && holds_with_tests(&problem, &mut guards) {
            outcome.holds_in = Some(Theory::Kat);
        }
        Ok(outcome)
    }
}

fn holds_with_tests(problem: &Problem, guards: &mut Guards) -> bool {
    let budget = guards.budget;
    let is_cheap = (problem.machine.size() as u64) < HINT_WORK / 20 && !problem.machine.alphabet.tests.is_empty();
    let search = || decide(problem, guards, Reading::Guarded, Algorithm::Auto, false);
    is_cheap && matches!(budget.within(HINT_WORK, search), Ok(Some(Finding::Proved(_))))
}
