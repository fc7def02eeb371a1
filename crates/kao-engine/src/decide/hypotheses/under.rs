//! The way in for a claim with hypotheses: the methods for the whole claim, with a calculation as their rival.

use kao_syntax::{Claim, distinct};

use super::calculation::{Calculated, Calculator, Grounds};
use super::methods::{ABSURD, Case, REMARK_WORK};
use super::needs::needs_actions;
use super::usage::Usage;
use crate::base::{Stop, Work};
use crate::decide::evidence::Evidence;
use crate::decide::job::{Decision, Job};
use crate::decide::settings::Wanted;

/// The most lists of hypotheses in which a contradiction is sought.
const MAX_SUSPECTS: usize = 32;

/// Decides the claim of `job` under `hypotheses`.
pub fn decide_under(job: Job, hypotheses: &[Claim]) -> Work<(Decision, Usage)> {
    let case = Case { job, hypotheses, wants_remarks: job.effort.wanted != Wanted::Verdict };
    let mut calculator = Calculator::new(job, hypotheses, lemma_holds);
    let (decision, usage) = case.decide(&mut |work| calculator.proves(work))?;
    let has_evidence = job.effort.wanted == Wanted::Proof && !job.theory.is_concurrent();
    let Some(Calculated { cited, calculation }) = calculator.finish(has_evidence.then_some(lemma_grounds))? else {
        return Ok((decision, usage));
    };
    let used = distinct(cited.iter().flatten().copied());
    let is_vacuous = case.wants_remarks && is_one_contradictory(case, [&used].into_iter().chain(&cited));
    let mut usage = Usage { is_vacuous, calculation: calculation.map(Box::new), ..Usage::default() };
    case.note_used(&used, &mut usage);
    Ok((decision, usage))
}

/// Whether one of the `lists` of hypotheses is found to make every claim hold. That is easier to see among few.
fn is_one_contradictory<'a>(case: Case, lists: impl Iterator<Item = &'a Vec<usize>>) -> bool {
    let (job, lists) = (Job { claim: ABSURD, ..case.job }, lists.map(|list| case.some(list)));
    let suspects = lists.filter(|list| !list.iter().all(|&hypothesis| needs_actions(job.terms, hypothesis)));
    let is_absurd =
        |list: Vec<Claim>| job.effort.budget.within(REMARK_WORK, || lemma_holds(job, &list)) == Ok(Some(true));
    suspects.take(MAX_SUSPECTS).any(is_absurd)
}

/// A lemma gets no remarks, and no calculation of its own.
fn decide_lemma(job: Job, hypotheses: &[Claim]) -> Work<(Decision, Usage)> {
    Case { job, hypotheses, wants_remarks: false }.decide(&mut |_| Ok(false))
}

fn lemma_holds(job: Job, hypotheses: &[Claim]) -> Work<bool> {
    Ok(decide_lemma(Job { effort: job.effort.for_verdict(), ..job }, hypotheses)?.0.evidence.holds())
}

fn lemma_grounds(job: Job, hypotheses: &[Claim]) -> Work<Grounds> {
    let (decision, usage) = decide_lemma(job, hypotheses)?;
    match decision.evidence {
        Evidence::Proved(proof) => Ok(Grounds { proof, restated: usage.restatement, derivations: usage.derivations }),
        // The lemma has held before, so only a limit leaves it open.
        Evidence::Open(_) => Err(job.effort.budget.look().err().unwrap_or(Stop::Memory)),
        Evidence::Refuted(_) => Err(Stop::Fault),
    }
}
