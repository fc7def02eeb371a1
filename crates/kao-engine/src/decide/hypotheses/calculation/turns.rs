//! A calculation that goes on in turns, beside the other methods.

use kao_syntax::Claim;

use super::lemmas::{Judge, Lemmas, Sides, Way};
use super::record::{Calculation, Certifier};
use crate::base::{Stop, Work, own_first, smaller_sides};
use crate::decide::job::Job;

/// A shorter turn is not taken, so that small claims are left to the other methods.
const LEAST_TURN: u64 = 250_000;

/// Nor is one that has less work than this for each hypothesis.
const HYPOTHESIS_WORK: u64 = 400;

/// As long as its lemmas hold, a turn goes on for this many times its work.
const FRUITFUL_FACTOR: u64 = 16;

pub(crate) struct Calculated {
    /// For each lemma, the indices of its hypotheses.
    pub cited: Vec<Vec<usize>>,
    pub calculation: Option<Calculation>,
}

pub(crate) struct Calculator<'a> {
    job: Job<'a>,
    hypotheses: &'a [Claim],
    judge: Judge,
    lemmas: Option<Lemmas<'a>>,
    /// The lemma for each inclusion of the claim, once there is one for all.
    goals: Option<Vec<usize>>,
    is_over: bool,
}

impl<'a> Calculator<'a> {
    /// A calculation of the claim of `job`, whose lemmas `judge` decides.
    pub fn new(job: Job<'a>, hypotheses: &'a [Claim], judge: Judge) -> Self {
        // A triple has no second program to calculate towards.
        let is_over = [job.claim.left, job.claim.right].iter().any(|&side| job.terms.is_plainly_zero(side));
        Calculator { job, hypotheses, judge, lemmas: None, goals: None, is_over }
    }

    /// Whether the claim is proved after `work` more.
    pub fn proves(&mut self, work: u64) -> Work<bool> {
        if !self.is_over && work >= LEAST_TURN.max(HYPOTHESIS_WORK * self.hypotheses.len() as u64) {
            match self.job.effort.budget.at_most(work.saturating_mul(FRUITFUL_FACTOR), || self.seek(work)) {
                Ok(None) => {}
                Ok(Some(Some(goals))) => (self.goals, self.is_over) = (Some(goals), true),
                Ok(Some(None)) | Err(Stop::Memory) => (self.lemmas, self.is_over) = (None, true),
                Err(stop) => return Err(stop),
            }
        }
        Ok(self.goals.is_some())
    }

    /// Starts from the top. What earlier turns have found is looked up.
    fn seek(&mut self, patience: u64) -> Work<Option<Vec<usize>>> {
        let lemmas = match &mut self.lemmas {
            Some(lemmas) => lemmas,
            none => none.insert(Lemmas::new(self.job, self.hypotheses, self.judge)?),
        };
        lemmas.patience = patience;
        let claim = self.job.claim;
        let inclusions = smaller_sides(claim.relation).iter().map(|&side| own_first(side, [claim.left, claim.right]));
        let prove = |sides: Sides| lemmas.find((sides, Way::Any), |lemmas| lemmas.by_parts(sides, 0)).transpose();
        inclusions.map(prove).collect::<Option<_>>().transpose()
    }

    /// If the claim is proved, what came of that. It has the proof if there is a `certifier`.
    pub fn finish(&self, certifier: Option<Certifier>) -> Work<Option<Calculated>> {
        let (Some(lemmas), Some(goals)) = (&self.lemmas, &self.goals) else { return Ok(None) };
        let needed = lemmas.needed_for(goals);
        let calculation = certifier.map(|certifier| Calculation::new(lemmas, &needed, certifier)).transpose()?;
        Ok(Some(Calculated { cited: lemmas.cited_by(&needed), calculation }))
    }
}
