//! What each verdict needs as evidence.

use kao_syntax::{Claim, Document, Relation as Claimed, Statement, TermId, Terms, Theory, TraceKind, fingerprint};

use crate::automaton::{ACCEPT, Automaton};
use crate::certificate::{Certificate, Counterexample, Entry, Verdict};
use crate::derivation::{self, Derivation};
use crate::doubt::{Doubt, Result, require};
use crate::elimination::{eliminate, sides, with_sides};
use crate::invariant::Invariant;
use crate::limits::Limits;
use crate::model::Model;
use crate::relation::{Pair, Relation};
use crate::restatement::Restatement;
use crate::trace::Trace;
use crate::{pomset, state, trace};

/// Whether the claim of `statement` holds, if `certificate` settles that.
pub(crate) fn confirm(
    certificate: &Certificate,
    document: &Document,
    statement: &Statement,
    limits: &Limits,
) -> Result<bool> {
    let hypotheses = document.hypotheses(statement).map(|hypothesis| hypothesis.claim);
    let claims: Vec<Claim> = [statement.claim].into_iter().chain(hypotheses).collect();
    let (entry, theory) = (certificate.entry(&fingerprint(&document.terms, &claims), statement)?, statement.theory);
    if entry.verdict == Verdict::Unknown {
        return Err(Doubt::not_covered("the claim was not decided"));
    }
    if state::applies(&document.terms, &claims, theory) {
        return state::confirm(&document.terms, &claims, theory, &entry, limits);
    }
    let mut terms = Terms::default();
    let mut claims = with_sides(&claims, &terms.import(&document.terms, &sides(&claims)));
    limits.hold(terms.bytes())?;
    if let (Verdict::Holds, Some(derivations)) = (entry.verdict, entry.derivations) {
        let derivations: Vec<Derivation> = limits.read(derivations.get(), "the list of derivations")?;
        return derivation::check(&derivations, &mut terms, &claims, theory, limits).map(|()| true);
    }
    if let (Verdict::Fails, Some(found)) = (entry.verdict, &entry.counterexample)
        && let Some(model) = found.model.or(entry.language)
    {
        let model = limits.read(model.get(), "the model")?;
        return Check { terms: &terms, theory, limits }.countermodel(&claims, found, &model).map(|()| false);
    }
    if let Some(restated) = entry.restated {
        limits.read::<Restatement>(restated.get(), "the restatement")?.apply(
            &mut terms,
            &mut claims,
            theory,
            limits,
        )?;
    }
    let eliminated = eliminate(&mut terms, &claims, theory, limits)?;
    if let (Verdict::Holds, Some(invariant), TraceKind::Words) = (entry.verdict, entry.invariant, TraceKind::of(theory))
    {
        let invariant: Invariant = limits.read(invariant.get(), "the invariant")?;
        return invariant.check(&terms, eliminated.sides, &eliminated.zeros, theory, limits).map(|()| true);
    }
    let (claim, is_exact) = (eliminated.allowing_zeros(&mut terms, theory), eliminated.is_exact);
    let check = Check { terms: &terms, theory, limits };
    if entry.verdict == Verdict::Holds {
        return check.proof(claim, &entry).map(|()| true);
    }
    // Among threads, no elimination is known to be exact.
    let is_final = is_exact && (!theory.is_concurrent() || claims[1..].iter().all(|other| other.left == other.right));
    require(is_final, || "a hypothesis is unused, so no trace refutes the claim".into())?;
    check.refutation(claim, &entry).map(|()| false)
}

struct Check<'a> {
    terms: &'a Terms,
    theory: Theory,
    limits: &'a Limits,
}

impl Check<'_> {
    /// A claim holds if pairs that support each other cover it, under a reading that its theory has.
    fn proof(&self, claim: Claim, entry: &Entry) -> Result<()> {
        let Check { terms, theory, limits } = *self;
        if theory.is_concurrent() {
            return Err(Doubt::not_covered("a concurrent `holds` has no evidence"));
        }
        let (Some(reading), Some(pairs)) = (entry.reading, entry.pairs) else {
            return Err(Doubt::wrong("the verdict `holds` comes without a reading and pairs"));
        };
        require(reading.is_sound_in(theory), || {
            format!("a proof under the reading {reading:?} proves nothing in {theory}")
        })?;
        let pairs: Vec<Pair> = limits.read(pairs.get(), "the list of pairs")?;
        if claim.left == claim.right && pairs.is_empty() {
            return Ok(());
        }
        let mut automaton = Automaton::new();
        let left = automaton.add(terms, claim.left, ACCEPT, limits)?;
        let right = automaton.add(terms, claim.right, ACCEPT, limits)?;
        let goals = match claim.relation {
            Claimed::AtMost => vec![(left, right)],
            Claimed::AtLeast => vec![(right, left)],
            Claimed::Equal => vec![(left, right), (right, left)],
        };
        Relation::new(terms, &automaton, reading, &pairs, limits)?.check(&goals)
    }

    /// A claim fails if its smaller side has a trace that the larger lacks.
    fn refutation(&self, claim: Claim, entry: &Entry) -> Result<()> {
        let Some(counterexample) = &entry.counterexample else {
            return Err(Doubt::wrong("the verdict `fails` comes without a counterexample"));
        };
        let (has, lacks) = counterexample.side.smaller_and_larger(claim)?;
        let trace: Trace = self.limits.read(counterexample.trace.get(), "the trace")?;
        require(self.contains(has, &trace)?, || "the side that is said to have the trace lacks it".into())?;
        require(!self.contains(lacks, &trace)?, || "the side that is said to lack the trace has it".into())
    }

    /// A claim fails under its hypotheses if, in a model of them, a trace of its smaller side leads
    /// where the larger side does not.
    fn countermodel(&self, claims: &[Claim], counterexample: &Counterexample, model: &Model) -> Result<()> {
        let (has, lacks) = counterexample.side.smaller_and_larger(claims[0])?;
        let trace: Trace = self.limits.read(counterexample.trace.get(), "the trace")?;
        model.check(self.terms, (&claims[1..], self.theory), &trace, lacks, self.limits)?;
        require(self.contains(has, &trace)?, || "the side that is said to have the trace lacks it".into())
    }

    fn contains(&self, term: TermId, trace: &Trace) -> Result<bool> {
        match TraceKind::of(self.theory) {
            TraceKind::Words => trace::contains(self.terms, term, trace, self.theory, self.limits),
            TraceKind::Pomsets => pomset::contains(self.terms, term, trace, self.theory, self.limits),
            TraceKind::Turns => Err(Doubt::not_covered("turns are neither words nor pomsets")),
        }
    }
}
