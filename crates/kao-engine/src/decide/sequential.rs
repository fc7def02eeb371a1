//! Claims about terms in KA, WKAO, KAO and KAT.

use kao_syntax::{Names, TermId, Theory};

use super::evidence::{Evidence, Proof};
use super::job::{Decision, Inquiry, Job};
use super::pipeline::{Pipeline, Sides};
use super::settings::Wanted;
use crate::base::{Budget, Side, Trace, Work, own_first, smaller_sides};
use crate::guards::Guards;
use crate::machine::Compiler;
use crate::search::{Problem, Reading};
use crate::witness::Replay;

impl Sides for Job<'_> {
    fn names(&self) -> &Names {
        &self.terms.names
    }

    fn compile(&self, _: Theory, guards: &mut Guards) -> Work<Problem> {
        let mut compiler = Compiler::new(self.terms, guards);
        let (left, right) = (vec![compiler.start(self.claim.left)?], vec![compiler.start(self.claim.right)?]);
        let universal = self.everything.map(|term| compiler.start(term)).transpose()?;
        Ok(Problem { machine: compiler.finish()?, left, right, relation: self.claim.relation, universal })
    }

    fn has(&self, side: Side, trace: &Trace, theory: Theory, budget: &Budget) -> Work<bool> {
        let [term, _] = own_first(side, [self.claim.left, self.claim.right]);
        Replay::accepts(self.terms, term, trace, theory, budget)
    }
}

/// Decides a claim without `||`.
pub(super) fn decide(job: Job) -> Work<Decision> {
    let Job { claim, theory, effort, .. } = job;
    if claim.left == claim.right {
        let proof = (effort.wanted == Wanted::Proof).then(|| Proof {
            reading: Reading::Weak,
            pairs: Vec::new(),
            invariant: None,
        });
        return Ok(Evidence::Proved(proof).into());
    }
    let mut pipeline = Pipeline::new(&job, theory, effort)?;
    let mut decision = Decision::from(pipeline.evidence()?);
    match decision.evidence {
        _ if effort.wanted == Wanted::Verdict => {}
        // With hypotheses the sides here are not those of the claim, and `e = 0` says that there is no run.
        Evidence::Proved(_) if job.everything.is_none() && ![claim.left, claim.right].contains(&TermId::ZERO) => {
            decision.has_run =
                pipeline.has_run(smaller_sides(claim.relation)[0]).map_or(Inquiry::Unsettled, Inquiry::Settled);
        }
        Evidence::Refuted(_) if theory == Theory::Kao => {
            decision.holds_in = pipeline.holds_with_tests().then_some(Theory::Kat);
        }
        Evidence::Proved(_) | Evidence::Refuted(_) | Evidence::Open(_) => {}
    }
    Ok(decision)
}
