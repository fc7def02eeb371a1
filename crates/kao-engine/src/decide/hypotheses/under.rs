//! The order in which the methods are tried on a claim with hypotheses.

use kao_syntax::{Claim, Notation, Printer, Terms, Theory};

use super::elimination::eliminate;
use super::exact::{self, Exact};
use super::usage::Usage;
use crate::base::{Reason, Work};
use crate::decide::evidence::Evidence;
use crate::decide::job::{Decision, Job};
use crate::decide::plain::decide_plain;

/// The work for learning that the hypotheses serve in KAT.
const REMARK_WORK: u64 = 2_000_000;

/// The most characters of a side of a hypothesis that are shown.
const SHOWN_SIDE: usize = 100;

/// Decides the claim of `job` under `hypotheses`.
pub fn decide_under(job: Job, hypotheses: &[Claim]) -> Work<(Decision, Usage)> {
    if hypotheses.is_empty() {
        return Ok((decide_plain(job)?, Usage::default()));
    }
    let (theory, budget, mut eliminated) = (job.theory, job.effort.budget, eliminate(job, hypotheses)?);
    let Exact { mut decision, is_vacuous, used_zeros } = exact::decide(job, &mut eliminated)?;
    drop(used_zeros);
    // In the concurrent theories every hypothesis is used for proofs only.
    if theory.is_concurrent() {
        let matters = |&index: &usize| !decision.evidence.holds() && hypotheses[index].left != hypotheses[index].right;
        eliminated.unused = (0..hypotheses.len()).filter(matters).collect();
    }
    let unused: Vec<String> =
        eliminated.unused.iter().map(|&index| hypothesis_text(job.terms, hypotheses[index])).collect();
    if let (Evidence::Refuted(_), Some(first)) = (&decision.evidence, unused.first()) {
        decision = Evidence::Open(Reason::Hypothesis(first.clone())).into();
        let with_tests =
            || decide_under(Job { theory: Theory::Kat, effort: job.effort.for_verdict(), ..job }, hypotheses);
        if theory == Theory::Kao
            && matches!(budget.within(REMARK_WORK, with_tests), Ok(Some((found, _))) if found.evidence.holds())
        {
            decision.holds_in = Some(Theory::Kat);
        }
    }
    Ok((decision, Usage { unused, is_vacuous }))
}

/// A hypothesis as it is named in a report.
pub(crate) fn hypothesis_text(terms: &Terms, Claim { left, relation, right }: Claim) -> String {
    let show =
        |term| Printer::new(terms, term, Notation::Ascii).limited(SHOWN_SIDE).unwrap_or_else(|start| start + "…");
    format!("{} {} {}", show(left), relation.symbol(), show(right))
}
