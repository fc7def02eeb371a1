//! The way into the engine for a claim about terms.

use super::evidence::Evidence;
use super::hypotheses::{Usage, decide_under};
use super::job::Inquiry;
use super::question::{Answer, Question, Remark};
use super::remarks;
use super::settings::Wanted;
use super::state::Finding;
use super::variables::{Placed, decide_with_variables};
use crate::base::Work;

/// Decides a claim under its hypotheses, and looks for what would make the verdict mislead.
pub fn answer(question: &Question) -> Work<Answer> {
    let (decision, usage) = decide_under(question.job, question.hypotheses)?;
    let remark = match &decision.evidence {
        _ if question.job.effort.wanted == Wanted::Verdict || usage.is_vacuous => None,
        Evidence::Proved(_) => remarks::on_emptiness(question, decision.has_run),
        Evidence::Open(_) => None,
        _ => remarks::on_undeclared(question),
    };
    Ok(Answer { decision, usage, remark })
}

/// All that was learnt about a claim with variables.
#[derive(Clone, Debug)]
pub struct StateAnswer {
    /// The verdict with what shows it.
    pub finding: Finding,
    /// What became of the hypotheses.
    pub usage: Usage,
    /// Why the verdict may not mean what it seems to.
    pub remark: Option<Remark>,
}

/// As [`answer`], for a claim that has variables or is read in `sc`.
pub fn answer_with_variables(question: &Question, placed: Placed) -> Work<StateAnswer> {
    let (finding, usage) = decide_with_variables(question.job, question.hypotheses, question.is_triple, placed)?;
    let remark = match finding {
        _ if question.job.effort.wanted == Wanted::Verdict => None,
        Finding::Holds { has_run: Some(true), .. } if question.hypotheses.is_empty() => None,
        Finding::Holds { has_run, .. } => {
            remarks::on_emptiness(question, has_run.map_or(Inquiry::Unsettled, Inquiry::Settled))
        }
        Finding::Fails(_) => remarks::on_undeclared(question),
        Finding::Open(_) => None,
    };
    Ok(StateAnswer { finding, usage, remark })
}
