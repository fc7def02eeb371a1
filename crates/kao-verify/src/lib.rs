//! Confirms the evidence in a certificate, against claims that it parses itself.
//!
//! This crate is what has to be trusted, beside the parser. It cannot see the engine, searches for
//! no proof, and reasons about propositions with BDDs where the engine uses samples and SAT. The
//! format and the argument for each check are in docs/certificates.md.
//!
//! It is internal to the project and promises no stable interface.

mod automaton;
mod boolean;
mod certificate;
mod hypotheses;
mod pomset;
mod relation;
mod trace;

pub use certificate::Certificate;

use std::time::{Duration, Instant};

use kao_syntax::{Claim, Document, Relation, Statement, Terms, Theory, fingerprint};

use automaton::Automaton;
use certificate::{Entry, Side, Verdict};
use relation::Reading;

/// Why a verdict is not confirmed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// The evidence is wrong, at the step that the text names.
    Wrong(String),
    /// There is no evidence, or it could not be checked in time.
    NotCovered(String),
    /// It could not be checked within the memory limit.
    OutOfMemory,
}

impl Doubt {
    /// The doubt in words.
    pub fn reason(&self) -> &str {
        match self {
            Doubt::Wrong(text) | Doubt::NotCovered(text) => text,
            Doubt::OutOfMemory => "checking the evidence reached the memory limit",
        }
    }
}

type Result<T> = std::result::Result<T, Doubt>;

fn require(condition: bool, step: impl FnOnce() -> String) -> Result<()> {
    if condition { Ok(()) } else { Err(Doubt::Wrong(step())) }
}

/// The time and memory for one claim.
#[derive(Clone, Copy)]
pub struct Limits {
    started: Instant,
    timeout: Duration,
    memory: usize,
}

impl Limits {
    /// Limits that run from now, with `memory` in bytes.
    pub fn new(timeout: Duration, memory: usize) -> Limits {
        Limits { started: Instant::now(), timeout, memory }
    }

    /// Fails if the time is up, or if one structure of `bytes` takes more than its third.
    fn allow(&self, bytes: usize) -> Result<()> {
        match (self.started.elapsed() > self.timeout, bytes > self.memory / 3) {
            (false, false) => Ok(()),
            (true, _) => Err(Doubt::NotCovered("checking the evidence reached the time limit".into())),
            (_, true) => Err(Doubt::OutOfMemory),
        }
    }
}

impl Certificate {
    /// Whether the claim of `statement` holds, if the evidence settles that.
    pub fn confirm(&self, document: &Document, statement: &Statement, limits: Limits) -> Result<bool> {
        let hypotheses = document.hypotheses(statement).map(|hypothesis| hypothesis.claim);
        let claims: Vec<Claim> = [statement.claim].into_iter().chain(hypotheses).collect();
        let entry = self.entry(&fingerprint(&document.terms, &claims), statement)?;
        let theory = statement.theory;
        let (terms, claim, is_exact) = &hypotheses::eliminate(&document.terms, &claims, theory, limits)?;
        let is_final =
            *is_exact && (!theory.is_concurrent() || claims[1..].iter().all(|other| other.left == other.right));
        match entry.verdict {
            Verdict::Unknown => Err(Doubt::NotCovered("the claim was not decided".into())),
            Verdict::Holds if theory.is_concurrent() => {
                Err(Doubt::NotCovered("a concurrent `holds` has no evidence".into()))
            }
            Verdict::Fails if !is_final => {
                Err(Doubt::Wrong("a hypothesis is unused, so no trace refutes the claim".into()))
            }
            Verdict::Holds => confirm_proof(terms, *claim, theory, entry, limits).map(|()| true),
            Verdict::Fails => confirm_refutation(terms, *claim, theory, entry, limits).map(|()| false),
        }
    }
}

fn confirm_proof(terms: &Terms, claim: Claim, theory: Theory, entry: &Entry, limits: Limits) -> Result<()> {
    let (Some(reading), Some(pairs)) = (entry.reading, &entry.pairs) else {
        return Err(Doubt::Wrong("the verdict `holds` comes without a reading and pairs".into()));
    };
    let is_sound = match reading {
        Reading::Weak => true,
        Reading::Closed | Reading::Contracting => theory == Theory::Kao,
        Reading::Guarded => theory == Theory::Kat,
    };
    require(is_sound, || format!("a proof under the reading {reading:?} proves nothing in {theory}"))?;
    if claim.left == claim.right && pairs.is_empty() {
        return Ok(());
    }
    let mut automaton = Automaton::new();
    let (left, right) = (automaton.add(terms, claim.left, limits)?, automaton.add(terms, claim.right, limits)?);
    let goals = match claim.relation {
        Relation::AtMost => vec![(left, right)],
        Relation::AtLeast => vec![(right, left)],
        Relation::Equal => vec![(left, right), (right, left)],
    };
    relation::check(terms, &automaton, reading, pairs, &goals, limits)
}

fn confirm_refutation(terms: &Terms, claim: Claim, theory: Theory, entry: &Entry, limits: Limits) -> Result<()> {
    let Some(counterexample) = &entry.counterexample else {
        return Err(Doubt::Wrong("the verdict `fails` comes without a counterexample".into()));
    };
    let (has, lacks, harmless) = match counterexample.side {
        Side::Left => (claim.left, claim.right, Relation::AtLeast),
        Side::Right => (claim.right, claim.left, Relation::AtMost),
    };
    require(claim.relation != harmless, || "the claim allows that side to have more traces".into())?;
    let trace = serde_json::from_str(counterexample.trace.get()).map_err(|error| match error.to_string() {
        text if text.starts_with("recursion") => Doubt::NotCovered("the trace is nested too deeply".into()),
        _ => Doubt::Wrong("the trace is not well formed".into()),
    })?;
    let contains = if theory.is_concurrent() { pomset::contains } else { trace::contains };
    let contains = |term| contains(terms, term, &trace, theory, limits);
    require(contains(has)?, || "the side that is said to have the trace lacks it".into())?;
    require(!contains(lacks)?, || "the side that is said to lack the trace has it".into())
}
