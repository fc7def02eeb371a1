//! The way in: limits, a choice of algorithm, and `check`.

use std::sync::Arc;
use std::time::Duration;

use kao_syntax::{Theory, fingerprint};

use crate::budget::{Budget, Limits, Work};
use crate::certificate::Evidence;
use crate::search::Proof;
use crate::sequential::Job;
use crate::{Claim, Error, Outcome, Reason, Verdict, concurrent, hypotheses};

/// How sequential claims are searched. All give the same verdicts, but not equally fast.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// The others in turns, after and beside cheaper ways to the answer.
    #[default]
    Auto,
    /// Bisimulation up to congruence, the procedure of the KAO paper.
    Hkc,
    /// Inclusion by antichains.
    Antichain,
}

/// Decides claims under limits. One checker can serve many threads.
///
/// ```
/// use std::time::Duration;
/// use kao::{Checker, Reason, Theory, Verdict};
///
/// let checker = Checker::new().timeout(Duration::from_secs(5)).memory(16 << 20);
/// let outcome = checker.check(&"a^1000000000 <= a*".parse()?, Theory::Ka)?;
/// assert_eq!(outcome.verdict(), &Verdict::Unknown(Reason::Memory(16 << 20)));
/// # Ok::<(), kao::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Checker {
    limits: Limits,
    pub(crate) algorithm: Algorithm,
}

impl Default for Checker {
    fn default() -> Checker {
        let memory = usize::try_from(4096u64 << 20).unwrap_or(1 << 30);
        Checker {
            limits: Limits { timeout: Duration::from_secs(60), memory, threads: 1, interrupt: None },
            algorithm: Algorithm::Auto,
        }
    }
}

impl Checker {
    /// A checker that gives each claim 60 seconds, 4 GiB and one thread.
    pub fn new() -> Checker {
        Checker::default()
    }

    /// Sets the time for each claim. WebAssembly has no clock, and there time is estimated from
    /// the work done.
    pub fn timeout(mut self, timeout: Duration) -> Checker {
        self.limits.timeout = timeout;
        self
    }

    /// Sets the memory for each claim, in bytes, its terms included. At most 16 GiB are used.
    pub fn memory(mut self, bytes: usize) -> Checker {
        self.limits.memory = bytes;
        self
    }

    /// Sets the algorithm for sequential claims.
    pub fn algorithm(mut self, algorithm: Algorithm) -> Checker {
        self.algorithm = algorithm;
        self
    }

    /// Lets a hard claim use up to this many threads, of which `auto` has work for two. The
    /// verdict does not depend on it, though the counterexample to such a claim may.
    pub fn threads(mut self, threads: usize) -> Checker {
        self.limits.threads = threads;
        self
    }

    /// Has long work call `interrupt` many times a second, and end as unknown once it returns true.
    pub fn interrupt(mut self, interrupt: impl Fn() -> bool + Send + Sync + 'static) -> Checker {
        self.limits.interrupt = Some(Arc::new(interrupt));
        self
    }

    pub(crate) fn budget(&self) -> Budget {
        Budget::new(&self.limits)
    }

    /// Decides `claim` in `theory`. It is an error if the theory lacks the claim's terms;
    /// reaching a limit is not an error, but the verdict unknown.
    pub fn check(&self, claim: &Claim, theory: Theory) -> Result<Outcome, Error> {
        self.decide(claim, theory, false).map(|(outcome, _)| outcome)
    }

    /// As [`check`](Checker::check), and keeps the evidence for a
    /// [`CertificateWriter`](crate::CertificateWriter).
    pub fn certify(&self, claim: &Claim, theory: Theory) -> Result<Outcome, Error> {
        let (mut outcome, proof) = self.decide(claim, theory, true)?;
        let parts: Vec<_> = (0..claim.relations.len()).map(|index| claim.part(index)).collect();
        outcome.evidence = Some(Evidence { fingerprint: fingerprint(claim.sides.terms(), &parts), proof });
        Ok(outcome)
    }

    fn decide(&self, claim: &Claim, theory: Theory, certify: bool) -> Result<(Outcome, Option<Proof>), Error> {
        claim.sides.fit(theory)?;
        let mut proof = None;
        let outcome = self.timed(theory, |budget| {
            let mut input = budget.account();
            input.set(claim.sides.source.bytes());
            let (terms, proof) = (claim.sides.terms(), certify.then_some(&mut proof));
            let job = Job { terms, claim: claim.part(0), everything: None, theory, checker: self, budget };
            match (1..claim.relations.len()).map(|index| claim.part(index)).collect::<Vec<_>>()[..] {
                [] if theory.is_concurrent() => concurrent::decide(job),
                [] => job.decide(proof),
                ref given => hypotheses::decide(job, given, proof),
            }
        });
        Ok((outcome, proof))
    }

    /// Runs `decide` on a fresh budget. A limit that it reaches is the verdict unknown.
    pub(crate) fn timed(&self, theory: Theory, decide: impl FnOnce(&Budget) -> Work<Outcome>) -> Outcome {
        let budget = self.budget();
        let fits = |outcome: Outcome| {
            budget.reserve(outcome.counterexample().map_or(0, |found| found.trace.bytes())).map(|()| outcome)
        };
        let outcome = decide(&budget)
            .and_then(fits)
            .unwrap_or_else(|stop| Outcome::new(Verdict::Unknown(Reason::of(stop, &budget)), theory));
        Outcome { elapsed: budget.elapsed(), ..outcome }
    }
}
