//! The way in for a claim with hypotheses: the methods for the whole claim, with a calculation as their rival.

use kao_syntax::Claim;

use super::calculation::{Calculator, Grounds};
use super::methods::{ABSURD, Case, REMARK_WORK};
use super::usage::Usage;
use crate::base::{Stop, Work};
use crate::decide::evidence::Evidence;
use crate::decide::job::{Decision, Job};
use crate::decide::plain::decide_plain;
use crate::decide::settings::Wanted;

/// Decides the claim of `job` under `hypotheses`.
pub fn decide_under(job: Job, hypotheses: &[Claim]) -> Work<(Decision, Usage)> {
    if hypotheses.is_empty() {
        return Ok((decide_plain(job)?, Usage::default()));
    }
    let case = Case { job, hypotheses, wants_remarks: job.effort.wanted != Wanted::Verdict };
    let mut calculator = Calculator::new(job, hypotheses, lemma_holds);
    let (decision, usage) = case.decide(&mut |work| calculator.proves(work))?;
    let has_evidence = job.effort.wanted == Wanted::Proof && !job.theory.is_concurrent();
    let Some((used, calculation)) = calculator.finish(has_evidence.then_some(lemma_grounds))? else {
        return Ok((decision, usage));
    };
    let absurd = || lemma_holds(Job { claim: ABSURD, ..job }, &case.some(&used));
    let is_vacuous = case.wants_remarks && matches!(job.effort.budget.within(REMARK_WORK, absurd), Ok(Some(true)));
    let mut usage = Usage { is_vacuous, calculation: calculation.map(Box::new), ..Usage::default() };
    case.note_used(&used, &mut usage);
    Ok((decision, usage))
}

/// A lemma gets no remarks, and no calculation of its own.
fn decide_lemma(job: Job, hypotheses: &[Claim]) -> Work<(Decision, Usage)> {
    if hypotheses.is_empty() {
        return Ok((decide_plain(job)?, Usage::default()));
    }
    Case { job, hypotheses, wants_remarks: false }.decide(&mut |_| Ok(false))
}

fn lemma_holds(job: Job, hypotheses: &[Claim]) -> Work<bool> {
    Ok(decide_lemma(Job { effort: job.effort.for_verdict(), ..job }, hypotheses)?.0.evidence.holds())
}

fn lemma_grounds(job: Job, hypotheses: &[Claim]) -> Work<Grounds> {
    let (decision, usage) = decide_lemma(job, hypotheses)?;
    let Evidence::Proved(proof) = decision.evidence else { return Err(Stop::Fault) };
    Ok(Grounds { proof, restated: usage.restatement, derivations: usage.derivations })
}
