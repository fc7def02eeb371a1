//! The order in which the methods are tried on a claim with hypotheses.
//!
//! Elimination comes first. Its proof is final, and so is its counterexample if no hypothesis was
//! left over. Otherwise the searches for a proof and a model start from the hypotheses as written.
//! A rival takes turns with both.

use kao_syntax::{Claim, Relation, TermId, Theory, distinct};

use super::elimination::{Eliminated, eliminate};
use super::exact::{self, Exact};
use super::needs::{narrow, relevant_zeros};
use super::problem::Problem;
use super::restating::{Restatement, restate, with_implications};
use super::saturation::{Derivation, MAX_OBSERVABLES};
use super::threads::rewrites;
use super::turns::{Aim, Settled, Turns};
use super::usage::{Usage, hypothesis_text};
use crate::base::{Reason, Stop, Work};
use crate::decide::evidence::Evidence;
use crate::decide::excluding::Rival;
use crate::decide::job::{Decision, Job};
use crate::decide::plain::decide_plain;

/// The work for a remark on a verdict: that the hypotheses are contradictory, or serve in KAT.
pub(super) const REMARK_WORK: u64 = 200_000;

/// With hypotheses left over, elimination has this much work before the searches start.
const ELIMINATION_WORK: u64 = 20_000_000;

/// Where no search can refute, as in a concurrent theory, each way to a proof ends after this much work.
const PROOF_WORK: u64 = 20_000_000;

/// The claim that follows only from hypotheses that make every claim hold.
pub(super) const ABSURD: Claim = Claim { left: TermId::ONE, relation: Relation::AtMost, right: TermId::ZERO };

/// A rival gets this fraction of the work that the searches have had.
const RIVAL_FRACTION: u64 = 8;

#[derive(Clone, Copy)]
pub(super) struct Case<'a> {
    pub job: Job<'a>,
    pub hypotheses: &'a [Claim],
    pub wants_remarks: bool,
}

impl Case<'_> {
    /// The decision. If it is `rival` that has the proof, the usage says nothing of that.
    pub fn decide(&self, rival: Rival) -> Work<(Decision, Usage)> {
        let (Case { job, hypotheses, .. }, mut usage) = (*self, Usage::default());
        if hypotheses.is_empty() {
            return Ok((decide_plain(job)?, usage));
        }
        let (mut eliminated, restatement) = self.eliminate()?;
        let is_exact =
            if job.theory.is_concurrent() { eliminated.only_excludes_atoms() } else { eliminated.unused.is_empty() };
        let can_search = !is_exact && self.has_few_observables();
        let work = if !can_search || job.theory.is_concurrent() { u64::MAX } else { ELIMINATION_WORK };
        let exact = job.effort.budget.at_most(work, || exact::decide(job, &mut eliminated, rival))?;
        let left_over = || {
            if job.theory.is_concurrent() { (0..hypotheses.len()).collect() } else { self.written(&eliminated.unused) }
        };
        let decision = match exact {
            Some(exact) if is_exact || exact.decision.evidence.holds() => {
                self.conclude(exact, &eliminated, restatement, &mut usage)
            }
            Some(_) if !can_search && rival(PROOF_WORK)? => Evidence::Proved(None).into(),
            Some(exact) if !can_search => self.left_open(exact.decision, left_over(), &mut usage),
            Some(exact) if job.theory.is_concurrent() => self.among_threads(exact.decision, rival, &mut usage)?,
            exact => self.search(exact, (eliminated, restatement), rival, &mut usage)?,
        };
        Ok((decision, usage))
    }

    pub fn some(&self, indices: &[usize]) -> Vec<Claim> {
        indices.iter().map(|&index| self.hypotheses[index]).collect()
    }

    fn texts(&self, indices: impl IntoIterator<Item = usize>) -> Vec<String> {
        indices.into_iter().map(|index| hypothesis_text(self.job.terms, self.hypotheses[index])).collect()
    }

    /// Those of `indices` that no restatement added.
    fn written(&self, indices: &[usize]) -> Vec<usize> {
        indices.iter().copied().filter(|&index| index < self.hypotheses.len()).collect()
    }

    fn has_few_observables(&self) -> bool {
        let claims = self.hypotheses.iter().chain([&self.job.claim]);
        self.job.terms.observables(&claims.flat_map(|claim| [claim.left, claim.right]).collect::<Vec<_>>()).len()
            <= MAX_OBSERVABLES
    }

    pub fn note_used(&self, used: &[usize], usage: &mut Usage) {
        if self.wants_remarks {
            usage.note_used(self.job.terms, self.hypotheses, used);
        }
    }

    /// Eliminates the hypotheses that have an exact form, as they are spelt or else by their meaning.
    fn eliminate(&self) -> Work<(Eliminated, Option<Restatement>)> {
        let (job, eliminated) = (self.job, eliminate(self.job, self.hypotheses)?);
        if eliminated.unused.is_empty() || job.theory.is_concurrent() {
            return Ok((eliminated, None));
        }
        let restated =
            || restate(Problem::new(job, self.hypotheses.iter().copied())?, &eliminated.unused, job.effort.budget);
        Ok(match job.effort.budget.within(u64::MAX, restated)?.flatten() {
            Some((Problem { terms, claim, hypotheses, .. }, restatement)) => {
                (eliminate(Job { terms: &terms, claim, ..job }, &hypotheses)?, Some(restatement))
            }
            None => (eliminated, None),
        })
    }

    /// The decision of the elimination, which is final.
    fn conclude(
        &self,
        exact: Exact,
        eliminated: &Eliminated,
        restatement: Option<Restatement>,
        usage: &mut Usage,
    ) -> Decision {
        let Case { job, hypotheses, .. } = *self;
        if exact.decision.evidence.holds() && self.wants_remarks {
            let zeros = exact.used_zeros.unwrap_or_else(|| relevant_zeros(eliminated));
            let sources = restatement.as_ref().map_or(Vec::new(), Restatement::sources);
            let cited =
                zeros.into_iter().map(|zero| eliminated.origins[zero]).chain(eliminated.rewriting.iter().copied());
            let written =
                |index: usize| index.checked_sub(hypotheses.len()).map_or(vec![index], |added| sources[added].to_vec());
            let mut used = distinct(cited.flat_map(written));
            narrow(&mut used, job.effort.budget, |fewer| {
                let job = Job { effort: job.effort.for_verdict(), ..job };
                let mut eliminated = Case { job, hypotheses: &self.some(fewer), wants_remarks: false }.eliminate()?.0;
                Ok(exact::decide(job, &mut eliminated, &mut |_| Ok(false))?
                    .decision
                    .evidence
                    .holds()
                    .then(|| fewer.to_vec()))
            });
            self.note_used(&used, usage);
        }
        if !job.theory.is_concurrent() {
            usage.unused = self.texts(self.written(&eliminated.unused));
        }
        (usage.is_vacuous, usage.restatement) = (exact.is_vacuous, restatement);
        exact.decision
    }

    /// Lets the searches take turns, and with them the elimination if `exact` is not yet known.
    fn search(
        &self,
        mut exact: Option<Exact>,
        (mut eliminated, restatement): (Eliminated, Option<Restatement>),
        rival: Rival,
        usage: &mut Usage,
    ) -> Work<Decision> {
        let (job, budget) = (self.job, self.job.effort.budget);
        let problem = with_implications(Problem::new(job, self.hypotheses.iter().copied())?, budget)?;
        let (mut turns, started) = (Turns::new(&problem, Aim::ProofOrModel, budget), budget.work());
        if let Some(Exact { decision: Decision { evidence: Evidence::Refuted(found), .. }, .. }) = &exact {
            turns.suspect(found.side, found.trace.clone());
        }
        let settled = loop {
            let mut has_lost = false;
            let round = turns.round().and_then(|settled| {
                has_lost = settled.is_none() && rival(turns.spent() / RIVAL_FRACTION)?;
                if settled.is_none() && !has_lost && exact.is_none() && turns.spent() > 2 * ELIMINATION_WORK {
                    exact = budget.within(turns.spent(), || exact::decide(job, &mut eliminated, &mut |_| Ok(false)))?;
                }
                Ok(settled)
            });
            if has_lost {
                return Ok(Evidence::Proved(None).into());
            } else if let Some(exact) = exact.take_if(|exact| exact.decision.evidence.holds()) {
                return Ok(self.conclude(exact, &eliminated, restatement, usage));
            } else if let Some(settled) = round.transpose() {
                break settled;
            }
        };
        let (tried, work) = (turns.tried, budget.work() - started);
        drop(turns);
        let unused = || self.texts(self.written(&eliminated.unused));
        let reason = match settled {
            Ok(Settled::Proved(derivations)) => return Ok(self.derived(derivations, work, usage)),
            Ok(Settled::Refuted(found)) => return Ok(self.with_hint(Evidence::Refuted(found))),
            Ok(Settled::Exhausted) => Reason::Hypothesis(unused().into_iter().next().unwrap_or_default()),
            Err(stop @ (Stop::Time | Stop::Memory | Stop::Interrupted)) => budget.reason(stop),
            Err(stop) => return Err(stop),
        };
        (usage.unused, usage.tried) = (unused(), Some(tried));
        Ok(self.with_hint(Evidence::Open(reason)))
    }

    /// The derivations of `claim` from the hypotheses at `indices`, if saturation finds them within `work`.
    fn derive(&self, claim: Claim, indices: &[usize], work: u64) -> Work<Option<Vec<Derivation>>> {
        let (problem, budget) = (Problem::new(Job { claim, ..self.job }, self.some(indices))?, self.job.effort.budget);
        let problem = with_implications(problem, budget)?;
        let Some(Settled::Proved(mut derivations)) =
            budget.within(work, || Turns::new(&problem, Aim::Proof, budget).run())?
        else {
            return Ok(None);
        };
        derivations.iter_mut().for_each(|derivation| derivation.renumber(indices));
        Ok(Some(derivations))
    }

    /// The decision for `derivations`, which took `work`, or for others that cite less.
    fn derived(&self, mut derivations: Vec<Derivation>, work: u64, usage: &mut Usage) -> Decision {
        let cited = |derivations: &[Derivation]| distinct(derivations.iter().flat_map(Derivation::cited));
        let mut used = cited(&derivations);
        if self.wants_remarks {
            narrow(&mut used, self.job.effort.budget, |fewer| {
                let shorter = self.derive(self.job.claim, fewer, 2 * work)?;
                Ok(shorter.map(|shorter| {
                    derivations = shorter;
                    cited(&derivations)
                }))
            });
            usage.is_vacuous = matches!(self.derive(ABSURD, &used, REMARK_WORK), Ok(Some(_)));
        }
        self.note_used(&used, usage);
        usage.derivations = derivations;
        Evidence::Proved(None).into()
    }

    /// In a concurrent theory, where elimination has come to `decision` and not to a proof.
    fn among_threads(&self, decision: Decision, rival: Rival, usage: &mut Usage) -> Work<Decision> {
        let (job, budget) = (self.job, self.job.effort.budget);
        let mut all: Vec<usize> = (0..self.hypotheses.len())
            .filter(|&index| self.hypotheses[index].left != self.hypotheses[index].right)
            .collect();
        let by_rewriting = |indices: &[usize]| rewrites(&Problem::new(job, self.some(indices))?, job);
        let started = budget.work();
        if let Some(derivations) = self.derive(job.claim, &all, PROOF_WORK)? {
            return Ok(self.derived(derivations, budget.work() - started, usage));
        } else if budget.within(PROOF_WORK, || by_rewriting(&all))? == Some(true) {
            if self.wants_remarks {
                narrow(&mut all, budget, |fewer| Ok(by_rewriting(fewer)?.then(|| fewer.to_vec())));
            }
            self.note_used(&all, usage);
            return Ok(Evidence::Proved(None).into());
        } else if rival(PROOF_WORK)? {
            return Ok(Evidence::Proved(None).into());
        }
        Ok(self.left_open(decision, all, usage))
    }

    /// `decision`, which was made without the hypotheses at `indices`, and so cannot refute.
    fn left_open(&self, decision: Decision, indices: Vec<usize>, usage: &mut Usage) -> Decision {
        usage.unused = self.texts(indices);
        match decision.evidence {
            Evidence::Refuted(_) => {
                Evidence::Open(Reason::Hypothesis(usage.unused.first().cloned().unwrap_or_default())).into()
            }
            Evidence::Proved(_) | Evidence::Open(_) => decision,
        }
    }

    /// `evidence` against a claim in KAO, and whether the claim holds in KAT.
    fn with_hint(&self, evidence: Evidence) -> Decision {
        let job = Job { theory: Theory::Kat, effort: self.job.effort.for_verdict(), ..self.job };
        let with_tests = || {
            job.effort
                .budget
                .within(REMARK_WORK, || Case { job, wants_remarks: false, ..*self }.decide(&mut |_| Ok(false)))
        };
        let holds = self.job.theory == Theory::Kao
            && self.wants_remarks
            && matches!(with_tests(), Ok(Some((found, _))) if found.evidence.holds());
        Decision { holds_in: holds.then_some(Theory::Kat), ..evidence.into() }
    }
}
