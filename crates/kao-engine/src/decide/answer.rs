//! The way into the engine for a claim about terms.

use super::evidence::Evidence;
use super::hypotheses::decide_under;
use super::question::{Answer, Question};
use super::remarks;
use super::settings::Wanted;
use crate::base::Work;

/// Decides a claim under its hypotheses, and looks for what would make the verdict mislead.
pub fn answer(question: &Question) -> Work<Answer> {
    let (decision, usage) = decide_under(question.job, question.hypotheses)?;
    let remark = match &decision.evidence {
        _ if question.job.effort.wanted == Wanted::Verdict || usage.is_vacuous => None,
        Evidence::Proved(_) => remarks::on_emptiness(question, &decision),
        Evidence::Open(_) => None,
        _ => remarks::on_undeclared(question),
    };
    Ok(Answer { decision, usage, remark })
}
