//! A claim without hypotheses goes to the procedure of its theory.

use kao_syntax::TraceKind;

use super::job::{Decision, Job};
use super::{concurrent, sequential};
use crate::base::{Growth, Stop, Work};

/// Decides a claim without hypotheses.
pub fn decide_plain(job: Job) -> Work<Decision> {
    match TraceKind::of(job.theory) {
        TraceKind::Words => sequential::decide(job),
        TraceKind::Pomsets => {
            job.effort.budget.owing_to(Growth::Threads, || concurrent::decide(job)).map(Decision::from)
        }
        TraceKind::Turns => Err(Stop::Fault),
    }
}
