//! A claim with its hypotheses, in an arena of its own.

use kao_syntax::{Claim, TermId, Terms, Theory};

use crate::base::Work;
use crate::decide::job::Job;

/// The work of copying one term.
const COPY_WORK: usize = 20;

pub(crate) struct Problem {
    pub terms: Terms,
    pub claim: Claim,
    pub hypotheses: Vec<Claim>,
    pub theory: Theory,
    /// The hypotheses that have been read as implications, each with the propositions that its sides are.
    pub implications: Vec<(usize, [TermId; 2])>,
}

impl Problem {
    /// The claim of `job` under `hypotheses`, which are in its arena.
    pub fn new(job: Job, hypotheses: impl IntoIterator<Item = Claim>) -> Work<Problem> {
        let mut problem = Problem {
            terms: Terms::default(),
            claim: job.claim,
            hypotheses: hypotheses.into_iter().collect(),
            theory: job.theory,
            implications: Vec::new(),
        };
        let sides = problem.terms.import(job.terms, &problem.sides());
        for (claim, both) in [&mut problem.claim].into_iter().chain(&mut problem.hypotheses).zip(sides.chunks(2)) {
            (claim.left, claim.right) = (both[0], both[1]);
        }
        job.effort.budget.spend(COPY_WORK * problem.terms.count()).map(|()| problem)
    }

    /// The two sides of the claim, and then of each hypothesis.
    pub fn sides(&self) -> Vec<TermId> {
        [&self.claim].into_iter().chain(&self.hypotheses).flat_map(|claim| [claim.left, claim.right]).collect()
    }
}
