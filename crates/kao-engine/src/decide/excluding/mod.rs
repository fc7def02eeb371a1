//! Sequential claims in which the words that contain a *zero* do not count.
//!
//! Four searches take turns, with growing shares of work:
//!
//! - The plain one, on the claim whose larger side has all those words added. It settles small
//!   claims, with a shortest counterexample, and is exponential in the conditions that an action keeps.
//! - The symbolic one, heeding no zero at first. If the word that it finds contains a zero, it
//!   starts again with that zero, and with the others about the same observable.
//! - The symbolic one, heeding every zero.
//! - The same, with the sets of the larger side in its diagrams too.

use std::cmp::Reverse;

use kao_syntax::{Arrange, Claim, TermId, TraceKind};
use rustc_hash::FxHashSet;

use super::evidence::{Evidence, Proof};
use super::job::{Decision, Job};
use super::pipeline::Pipeline;
use super::plain::decide_plain;
use super::settings::{Algorithm, Wanted};
use crate::base::{Growth, Stop, Work, smaller_sides};
use crate::guards::{Gates, Guards};
use crate::machine::{Compiler, State};
use crate::search::{Path, Problem, Progress, Reading, Symbolic, Watch};

/// The work of a first turn, and by how much each next one is longer.
const FIRST_TURN: u64 = 200_000;
const GROWTH: u64 = 3;

/// The search that heeds every zero gets this many turns' work at once. A step of it that overruns
/// so many more is cut short.
const FULL_SHARE: u64 = 4;
const OVERRUN: u64 = 2;

/// A rival gets this fraction of a turn.
const RIVAL_FRACTION: u64 = 2;

/// After so many fresh starts, the lazy search takes on twice as many observables at a time.
const STARTS_TO_DOUBLE: u32 = 2;

/// A claim as it was before the words that contain a zero were added to its larger side.
#[derive(Clone, Copy)]
pub(crate) struct Exclusion<'a> {
    pub claim: Claim,
    pub zeros: &'a [TermId],
}

/// Another method, which gets a turn in each round and says whether it has proved the claim with that much work.
pub(crate) type Rival<'a> = &'a mut dyn FnMut(u64) -> Work<bool>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Contender {
    Plain,
    Lazy,
    Full,
    Whole,
}

/// Decides the claim of `job`, which is that of `exclusion` with the excluded words added. A proof may
/// come with the places of zeros that are enough for it.
pub(crate) fn decide_excluding(job: Job, exclusion: Exclusion, rival: Rival) -> Work<(Decision, Option<Vec<usize>>)> {
    let budget = job.effort.budget;
    let is_sequential = TraceKind::of(job.theory) == TraceKind::Words;
    if exclusion.zeros.is_empty() || !is_sequential || job.effort.algorithm != Algorithm::Auto {
        return Ok((decide_plain(job)?, None));
    }
    match budget.within(FIRST_TURN, || decide_plain(job))? {
        Some(decision) => Ok((decision, None)),
        None => race(job, exclusion, vec![Contender::Lazy, Contender::Full, Contender::Whole, Contender::Plain], rival),
    }
}

fn race(
    job: Job,
    exclusion: Exclusion,
    mut contenders: Vec<Contender>,
    rival: Rival,
) -> Work<(Decision, Option<Vec<usize>>)> {
    let budget = job.effort.budget;
    let (mut guards, mut account) = (Guards::new(Gates::new(), budget), budget.account());
    let mut compiler = Compiler::new(job.terms, &mut guards);
    let (left, right) = (vec![compiler.start(exclusion.claim.left)?], vec![compiler.start(exclusion.claim.right)?]);
    let zeros = exclusion.zeros.iter().map(|&zero| compiler.start(zero)).collect::<Work<Vec<_>>>()?;
    let problem = Problem { machine: compiler.finish()?, left, right, relation: job.claim.relation, universal: None };
    account.set(problem.machine.bytes());
    let watch = Watch::new(&problem, &zeros, &[], Reading::of(job.theory), &mut guards)?;
    let all = vec![true; zeros.len()];
    let mut searches =
        Searches { job, problem: &problem, watch: &watch, guards, heeded: vec![false; zeros.len()], starts: 0 };
    let (mut full, mut turn) = (None, FIRST_TURN);
    while !contenders.is_empty() {
        for contender in contenders.clone() {
            let turn = if contenders.len() == 1 { u64::MAX } else { turn };
            let found = match contender {
                Contender::Plain => budget.at_most(turn, || decide_plain(job)).map(|found| found.map(Found::Decision)),
                Contender::Lazy => budget.at_most(turn, || searches.lazily()),
                Contender::Whole => budget.at_most(turn, || searches.wholly(&zeros, &all)),
                Contender::Full => {
                    let turn = turn.saturating_mul(FULL_SHARE);
                    budget
                        .at_most(turn.saturating_mul(OVERRUN), || searches.resume(&mut full, &watch, &all, turn))
                        .map(Option::flatten)
                }
            };
            match found {
                Ok(None) => {}
                Ok(Some(Found::Decision(decision))) => {
                    let heeded = (0..zeros.len()).filter(|&zero| searches.heeded[zero]);
                    return Ok((decision, (contender == Contender::Lazy).then(|| heeded.collect())));
                }
                Ok(Some(Found::Word(path))) => {
                    drop(full);
                    let mut pipeline = Pipeline::new(&job, job.theory, job.effort)?;
                    let evidence = pipeline.refute(&path, &problem.machine.alphabet, &mut searches.guards)?;
                    return Ok((evidence.into(), None));
                }
                Err(Stop::Memory) => contenders.retain(|&other| other != contender),
                Err(stop) => return Err(stop),
            }
        }
        if rival(turn / RIVAL_FRACTION)? {
            return Ok((Evidence::Proved(None).into(), None));
        }
        turn = turn.saturating_mul(GROWTH);
    }
    Err(Stop::Memory)
}

enum Found {
    Decision(Decision),
    /// A word that tells the sides apart, and contains no zero that was heeded.
    Word(Path),
}

struct Searches<'m, 'b> {
    job: Job<'m>,
    problem: &'m Problem,
    watch: &'m Watch<'b>,
    guards: Guards<'b>,
    /// The zeros that the lazy search heeds, and how often it has started again.
    heeded: Vec<bool>,
    starts: u32,
}

impl<'m, 'b> Searches<'m, 'b> {
    /// Gives a search `work` more, and leaves it in `paused` if that is not enough.
    fn resume<'s>(
        &mut self,
        paused: &mut Option<Symbolic<'s, 'b>>,
        watch: &'s Watch<'b>,
        heeded: &'s [bool],
        work: u64,
    ) -> Work<Option<Found>>
    where
        'm: 's,
    {
        let Searches { job, problem, ref mut guards, .. } = *self;
        let mut search = paused.take().map_or_else(|| Symbolic::new(problem, watch, heeded, guards), Ok)?;
        let growth = if problem.machine.alphabet.observables.is_empty() { Growth::States } else { Growth::Conditions };
        let budget = guards.budget;
        match budget.owing_to(growth, || search.run(guards, budget.work().saturating_add(work)))? {
            Progress::Refuted(path) => Ok(Some(Found::Word(path))),
            Progress::Proved => {
                let name =
                    |variable: u32| job.terms.names.text(problem.machine.alphabet.observables[variable as usize]);
                let invariant = (job.effort.wanted == Wanted::Proof)
                    .then(|| search.invariant(guards, |variable| name(variable).into()));
                let proof = |invariant| Proof {
                    reading: Reading::of(job.theory),
                    pairs: Vec::new(),
                    invariant: Some(Box::new(invariant)),
                };
                Ok(Some(Found::Decision(Evidence::Proved(invariant.transpose()?.map(proof)).into())))
            }
            Progress::Paused | Progress::GaveUp => {
                *paused = Some(search);
                Ok(None)
            }
        }
    }

    fn wholly(&mut self, zeros: &[State], heeded: &[bool]) -> Work<Found> {
        let relation = self.problem.relation;
        let larger: Vec<State> =
            smaller_sides(relation).iter().flat_map(|side| self.problem.side(side.other())).copied().collect();
        let watch = Watch::new(self.problem, zeros, &larger, Reading::of(self.job.theory), &mut self.guards)?;
        self.resume(&mut None, &watch, heeded, u64::MAX)?.ok_or(Stop::Fault)
    }

    fn lazily(&mut self) -> Work<Found> {
        loop {
            let heeded = self.heeded.clone();
            let path = match self.resume(&mut None, self.watch, &heeded, u64::MAX)?.ok_or(Stop::Fault)? {
                Found::Word(path) => path,
                decision => return Ok(decision),
            };
            let mut breaches = self.watch.breaches(&mut self.guards, &path.letters)?;
            if breaches.is_empty() {
                return Ok(Found::Word(path));
            } else if breaches.iter().any(|breach| heeded[breach.zero]) {
                return Err(Stop::Fault);
            }
            // What the claim reads at the end of the word is the likeliest to matter.
            let subjects = &self.watch.subjects;
            breaches.arrange_by_key(|breach| (Reverse(breach.end), subjects[breach.zero], breach.zero));
            let (mut chosen, count) = (FxHashSet::default(), 2usize.saturating_pow(self.starts / STARTS_TO_DOUBLE));
            for breach in breaches {
                if chosen.len() < count {
                    self.heeded[breach.zero] = true;
                    chosen.extend(subjects[breach.zero]);
                }
            }
            for (is_heeded, subject) in self.heeded.iter_mut().zip(subjects) {
                *is_heeded |= subject.is_some_and(|subject| chosen.contains(&subject));
            }
            self.starts += 1;
            self.guards.budget.spend(subjects.len())?;
        }
    }
}

#[cfg(test)]
mod tests;
