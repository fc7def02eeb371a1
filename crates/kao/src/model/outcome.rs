//! The answer to a claim.

use std::time::Duration;

use kao_engine::base::{Budget, Growth, Reason, Work};
use kao_engine::decide::hypotheses::Usage;
use kao_engine::decide::{Answer, Evidence, Proof, Remark};
use kao_syntax::Theory;

use super::claim::Claim;
use super::counterexample::Counterexample;

/// Whether a claim is true.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It is true.
    Holds,
    /// It is false, as this trace shows.
    Fails(Counterexample),
    /// It was not decided.
    Unknown(Reason),
}

impl Verdict {
    /// `holds`, `fails` or `unknown`.
    pub fn name(&self) -> &'static str {
        match self {
            Verdict::Holds => "holds",
            Verdict::Fails(_) => "fails",
            Verdict::Unknown(_) => "unknown",
        }
    }
}

/// What is known of a hang, if there is anything to say.
#[derive(Clone, Debug)]
pub(crate) enum Hang {
    /// With whether its side has a run that ends at all.
    Found(Box<Counterexample>, bool),
    Unsettled(Reason),
}

/// A verdict, with what else was learnt on the way. It serialises to the JSON of `kao check`.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(crate) verdict: Verdict,
    pub(crate) theory: Theory,
    pub(crate) elapsed: Duration,
    pub(crate) holds_in: Option<Theory>,
    pub(crate) proof: Option<Proof>,
    /// The fingerprint of the claim, if the evidence was gathered for a certificate.
    pub(crate) fingerprint: Option<String>,
    pub(crate) usage: Usage,
    pub(crate) remark: Option<Remark>,
    pub(crate) hang: Option<Hang>,
    /// What used up the time or the memory, if that is why the verdict is unknown.
    pub(crate) growth: Option<Growth>,
    /// What was asked, unless that was about automata.
    pub(crate) claim: Option<Claim>,
}

impl Outcome {
    /// What came of the work under `budget`. A limit that it reached is the verdict unknown.
    pub(crate) fn new(found: Work<impl Into<Answer>>, theory: Theory, budget: &Budget) -> Outcome {
        let fits = |answer: Answer| match &answer.decision.evidence {
            Evidence::Refuted(counterexample) => budget.reserve(counterexample.trace.bytes()).map(|()| answer),
            _ => Ok(answer),
        };
        let stopped = |stop| (Evidence::Open(budget.reason(stop)).into(), Usage::default()).into();
        let Answer { decision, usage, remark } = found.map(Into::into).and_then(fits).unwrap_or_else(stopped);
        let (verdict, proof) = match decision.evidence {
            Evidence::Proved(proof) => (Verdict::Holds, proof),
            Evidence::Refuted(found) => (Verdict::Fails(Counterexample::new(found)), None),
            Evidence::Open(reason) => (Verdict::Unknown(reason), None),
        };
        Outcome { holds_in: decision.holds_in, proof, usage, remark, ..Outcome::bare(verdict, theory, budget) }
    }

    /// `verdict` with nothing beside it but what `budget` tells.
    pub(super) fn bare(verdict: Verdict, theory: Theory, budget: &Budget) -> Outcome {
        let is_at_limit = matches!(verdict, Verdict::Unknown(Reason::Time(_) | Reason::Memory(_)));
        let growth = budget.growth().filter(|_| is_at_limit);
        Outcome {
            verdict,
            growth,
            theory,
            elapsed: budget.elapsed(),
            holds_in: None,
            proof: None,
            fingerprint: None,
            usage: Usage::default(),
            remark: None,
            hang: None,
            claim: None,
        }
    }

    /// Whether the claim holds, fails or is unknown.
    pub fn verdict(&self) -> &Verdict {
        &self.verdict
    }

    /// Whether the claim was proved. False for an unknown too: match on the verdict to tell.
    pub fn holds(&self) -> bool {
        matches!(self.verdict, Verdict::Holds)
    }

    /// The counterexample, if the claim fails.
    pub fn counterexample(&self) -> Option<&Counterexample> {
        if let Verdict::Fails(counterexample) = &self.verdict { Some(counterexample) } else { None }
    }

    /// The theory in which the claim was read.
    pub fn theory(&self) -> Theory {
        self.theory
    }

    /// The time from the parsed claim to its verdict.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    /// `kat`, for a claim that holds there, and in `kao` fails or needs a hypothesis that cannot be
    /// used. It is given where that is cheap to learn, so `None` says nothing.
    pub fn holds_in(&self) -> Option<Theory> {
        self.holds_in
    }
}
