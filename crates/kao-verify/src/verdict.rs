//! What each verdict needs as evidence.

use kao_syntax::{Claim, Document, Relation as Claimed, Statement, TermId, Terms, Theory, TraceKind, fingerprint};

use crate::automaton::{ACCEPT, Automaton};
use crate::calculation::Calculation;
use crate::certificate::{Certificate, Counterexample, Entry, Grounds, Side, Verdict};
use crate::derivation::{self, Derivation};
use crate::doubt::{Doubt, Result, require};
use crate::elimination::{Eliminated, eliminate, sides, with_sides};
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
    match (entry.verdict, entry.calculation) {
        (Verdict::Holds, Some(_)) if theory.is_concurrent() => Err(Doubt::wrong("threads have no calculations")),
        (Verdict::Holds, Some(calculation)) => {
            let calculation: Calculation = limits.read(calculation.get(), "the calculation")?;
            let (mut terms, claims) = apart(&document.terms, &claims, limits)?;
            let judge =
                |terms: &Terms, claims: &[Claim], grounds: &Grounds| holds(terms, claims, theory, grounds, limits);
            calculation.check(&mut terms, &claims, &judge, limits).map(|()| true)
        }
        (Verdict::Holds, None) => holds(&document.terms, &claims, theory, &entry.grounds(), limits).map(|()| true),
        (Verdict::Fails | Verdict::Unknown, _) => {
            fails(&document.terms, &claims, theory, &entry, limits).map(|()| false)
        }
    }
}

/// `claims` in an arena of their own.
fn apart(from: &Terms, claims: &[Claim], limits: &Limits) -> Result<(Terms, Vec<Claim>)> {
    let mut terms = Terms::default();
    let claims = with_sides(claims, &terms.import(from, &sides(claims)));
    limits.hold(terms.bytes()).map(|()| (terms, claims))
}

/// The first of `claims` with the others eliminated, after `grounds` have restated them.
fn eliminated(
    terms: &mut Terms,
    mut claims: Vec<Claim>,
    theory: Theory,
    grounds: &Grounds,
    limits: &Limits,
) -> Result<Eliminated> {
    if let Some(restated) = grounds.restated {
        limits.read::<Restatement>(restated.get(), "the restatement")?.apply(terms, &mut claims, theory, limits)?;
    }
    eliminate(terms, &claims, theory, limits)
}

/// Confirms that the first of `claims` follows from the others.
fn holds(terms: &Terms, claims: &[Claim], theory: Theory, grounds: &Grounds, limits: &Limits) -> Result<()> {
    let (mut terms, claims) = apart(terms, claims, limits)?;
    if let Some(derivations) = grounds.derivations {
        let derivations: Vec<Derivation> = limits.read(derivations.get(), "the list of derivations")?;
        return derivation::check(&derivations, &mut terms, &claims, theory, limits);
    }
    let eliminated = eliminated(&mut terms, claims, theory, grounds, limits)?;
    if let (Some(invariant), TraceKind::Words) = (grounds.invariant, TraceKind::of(theory)) {
        let invariant: Invariant = limits.read(invariant.get(), "the invariant")?;
        return invariant.check(&terms, eliminated.sides, &eliminated.zeros, theory, limits);
    }
    let claim = eliminated.allowing_zeros(&mut terms, theory);
    Check { terms: &terms, theory, limits }.proof(claim, grounds)
}

/// Confirms that the first of `claims` does not follow from the others.
fn fails(terms: &Terms, claims: &[Claim], theory: Theory, entry: &Entry, limits: &Limits) -> Result<()> {
    let (mut terms, claims) = apart(terms, claims, limits)?;
    let Some(found) = &entry.counterexample else {
        return Err(Doubt::wrong("the verdict `fails` comes without a counterexample"));
    };
    if let Some(model) = found.model.or(entry.language) {
        let model = limits.read(model.get(), "the model")?;
        return Check { terms: &terms, theory, limits }.countermodel(&claims, found, &model);
    }
    let (written, eliminated) = (claims[0], eliminated(&mut terms, claims, theory, &entry.grounds(), limits)?);
    let trace: Trace = limits.read(found.trace.get(), "the trace")?;
    let claim = if theory.is_concurrent() { written } else { eliminated.allowing_zeros(&mut terms, theory) };
    let check = Check { terms: &terms, theory, limits };
    let is_final =
        !theory.is_concurrent() || (eliminated.sides == written && check.avoids(&trace, &eliminated.zeros)?);
    require(eliminated.is_exact && is_final, || "a hypothesis is unused, so no trace refutes the claim".into())?;
    check.refutation(claim, found.side, &trace)
}

struct Check<'a> {
    terms: &'a Terms,
    theory: Theory,
    limits: &'a Limits,
}

impl Check<'_> {
    /// A claim holds if pairs that support each other cover it, under a reading that its theory has.
    fn proof(&self, claim: Claim, grounds: &Grounds) -> Result<()> {
        let Check { terms, theory, limits } = *self;
        if theory.is_concurrent() {
            return Err(Doubt::not_covered("a concurrent `holds` has no evidence"));
        }
        let (Some(reading), Some(pairs)) = (grounds.reading, grounds.pairs) else {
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
    fn refutation(&self, claim: Claim, side: Side, trace: &Trace) -> Result<()> {
        let (has, lacks) = side.smaller_and_larger(claim)?;
        require(self.contains(has, trace)?, || "the side that is said to have the trace lacks it".into())?;
        require(!self.contains(lacks, trace)?, || "the side that is said to lack the trace has it".into())
    }

    /// Whether `zeros` are propositions that no atom of `trace` satisfies. The pomsets over the other atoms are a
    /// model of such zeros, and among threads no other elimination is known to be exact.
    fn avoids(&self, trace: &Trace, zeros: &[TermId]) -> Result<bool> {
        match trace {
            _ if !zeros.iter().all(|&zero| self.terms.is_proposition(zero)) => Ok(false),
            Trace::Action(_) => Ok(true),
            Trace::Atom(_) => zeros.iter().try_fold(true, |all, &zero| Ok(all && !self.contains(zero, trace)?)),
            Trace::Seq(parts) | Trace::Par(parts) => {
                parts.iter().try_fold(true, |all, part| Ok(all && self.avoids(part, zeros)?))
            }
        }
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
