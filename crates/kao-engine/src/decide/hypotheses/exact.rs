//! Decides a claim whose hypotheses have been eliminated.

use kao_syntax::{Claim, Relation, TermId};

use super::elimination::Eliminated;
use crate::base::{Side, Work};
use crate::decide::evidence::Evidence;
use crate::decide::excluding::{Exclusion, Rival, decide_excluding};
use crate::decide::job::{Decision, Job};
use crate::decide::plain::decide_plain;
use crate::decide::settings::Wanted;
use crate::witness::Replay;

/// The work for learning that the zeros leave no trace at all.
const VACUITY_WORK: u64 = 2_000_000;

/// What came of a claim under the hypotheses that could be eliminated.
pub(super) struct Exact {
    pub decision: Decision,
    /// Whether they were found to make every claim hold.
    pub is_vacuous: bool,
    /// The indices of zeros that are enough for the proof, if it says which.
    pub used_zeros: Option<Vec<usize>>,
}

/// Decides what is left of the claim of `job`, unless `rival` proves it first.
pub(super) fn decide(job: Job, eliminated: &mut Eliminated, rival: Rival) -> Work<Exact> {
    if job.theory.is_concurrent() {
        eliminated.restrict_reads();
    }
    let (theory, budget, sides) = (job.theory, job.effort.budget, eliminated.claim);
    let (excluded, terms, mut claim) = (eliminated.exclusion(theory), &mut eliminated.terms, sides);
    if let Some((_, excluded)) = excluded {
        for (side, harmless) in [(&mut claim.left, Relation::AtMost), (&mut claim.right, Relation::AtLeast)] {
            *side = if claim.relation == harmless { *side } else { terms.choice(&[*side, excluded]) };
        }
    }
    let mut account = budget.account();
    account.set(terms.bytes());
    let job = Job { terms, claim, everything: excluded.map(|excluded| excluded.0), ..job };
    let (mut decision, used_zeros) =
        decide_excluding(job, Exclusion { claim: sides, zeros: &eliminated.zeros }, rival)?;
    let mut is_vacuous = false;
    match (&mut decision.evidence, excluded) {
        (Evidence::Proved(_), Some((_, excluded))) if job.effort.wanted != Wanted::Verdict => {
            let claim = Claim { left: TermId::ONE, relation: Relation::AtMost, right: excluded };
            let nothing_is_left = || decide_plain(Job { claim, effort: job.effort.for_verdict(), ..job });
            is_vacuous =
                matches!(budget.within(VACUITY_WORK, nothing_is_left), Ok(Some(found)) if found.evidence.holds());
        }
        // The search's larger side can follow anything, so where the sides part is asked of the claim's own.
        (Evidence::Refuted(found), Some(_)) if !theory.is_concurrent() => {
            let lacks = if found.side == Side::Left { sides.right } else { sides.left };
            found.parting = Replay::follow(terms, lacks, &found.trace, theory, budget)?.err();
        }
        _ => {}
    }
    Ok(Exact { decision, is_vacuous, used_zeros })
}
