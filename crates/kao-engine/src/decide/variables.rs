//! The way into the engine for a claim with variables, or in `sc`.

use std::borrow::Cow;
use std::sync::Arc;

use kao_syntax::{Claim, Places, Spot, TermId};

use super::hypotheses::{Usage, eliminate, hypothesis_text, narrow};
use super::job::Job;
use super::settings::Wanted;
use super::state::{self, Finding, StateQuestion};
use crate::base::{Reason, Slots, Work};

/// A claim with variables, with the places of its sides.
#[derive(Clone, Copy)]
pub struct Placed<'a> {
    /// The places of the text that it was read from.
    pub places: &'a Places,
    /// Its left side and its right.
    pub sides: [Spot; 2],
}

/// Decides the claim of `job` under those of `hypotheses` that can be eliminated.
pub(super) fn decide_with_variables(
    job: Job,
    hypotheses: &[Claim],
    is_triple: bool,
    placed: Placed,
) -> Work<(Finding, Usage)> {
    let (finding, mut usage) = decide_eliminated(job, hypotheses, is_triple, placed)?;
    if matches!(finding, Finding::Holds { .. }) && !hypotheses.is_empty() && job.effort.wanted != Wanted::Verdict {
        let mut used: Vec<usize> = (0..hypotheses.len()).collect();
        narrow(&mut used, job.effort.budget, |fewer| {
            let (job, some) =
                (Job { effort: job.effort.for_verdict(), ..job }, fewer.iter().map(|&index| hypotheses[index]));
            let (finding, _) = decide_eliminated(job, &some.collect::<Vec<_>>(), is_triple, placed)?;
            Ok(matches!(finding, Finding::Holds { .. }).then(|| fewer.to_vec()))
        });
        usage.note_used(job.terms, hypotheses, &used);
    }
    Ok((finding, usage))
}

fn decide_eliminated(job: Job, hypotheses: &[Claim], is_triple: bool, placed: Placed) -> Work<(Finding, Usage)> {
    let (Placed { places, mut sides }, budget) = (placed, job.effort.budget);
    let (mut terms, mut excused, mut usage) = (Cow::Borrowed(job.terms), None, Usage::default());
    if !hypotheses.is_empty() {
        let mut eliminated = eliminate(job, hypotheses)?;
        let excluded = eliminated.exclusion(job.theory).map(|exclusion| exclusion.1);
        let roots: Vec<TermId> = [eliminated.claim.left, eliminated.claim.right].into_iter().chain(excluded).collect();
        budget.spend(job.terms.count())?;
        budget.reserve(2 * job.terms.bytes())?;
        // Back in the claim's own arena, a side that is unchanged keeps its places.
        let roots = terms.to_mut().import(&eliminated.terms, &roots);
        sides = [0, 1].map(|at| if sides[at].term == roots[at] { sides[at] } else { Spot::unplaced(roots[at]) });
        excused = roots.get(2).copied();
        usage.unused = eliminated.unused.iter().map(|&index| hypothesis_text(job.terms, hypotheses[index])).collect();
    }
    let mentioned =
        [job.claim].into_iter().chain(hypotheses.iter().copied()).flat_map(|claim| [claim.left, claim.right]);
    let slots = Arc::new(Slots::of(&terms, &mentioned.collect::<Vec<_>>(), budget)?);
    let (relation, has_tests) = (job.claim.relation, job.theory.has_tests());
    let question =
        StateQuestion { terms: &terms, places, sides, relation, is_triple, has_tests, excused, slots: &slots, budget };
    let finding = match (state::decide(question, job.effort.wanted != Wanted::Verdict)?, usage.unused.first()) {
        (Finding::Fails(_), Some(unused)) => Finding::Open(Reason::Hypothesis(unused.clone())),
        (Finding::Fails(mut witness), None) if sides != placed.sides => {
            (witness.run.steps, witness.parting) = (Vec::new(), None);
            Finding::Fails(witness)
        }
        (finding, _) => finding,
    };
    Ok((finding, usage))
}
