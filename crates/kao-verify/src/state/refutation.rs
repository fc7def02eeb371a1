//! What refutes a claim with variables.

use kao_syntax::{Claim, TermId, Terms, Theory, TraceKind, distinct};

use super::behaviour::{Behaviour, Ending, Trace};
use super::run::has;
use crate::certificate::{Entry, Verdict};
use crate::doubt::{Doubt, Result, require};
use crate::elimination::{eliminate, sides, with_sides};
use crate::limits::Limits;

/// Whether the first of `claims` is about runs with variables.
pub(crate) fn applies(terms: &Terms, claims: &[Claim], theory: Theory) -> bool {
    TraceKind::of(theory) == TraceKind::Turns || terms.has_data(claims[0].left) || terms.has_data(claims[0].right)
}

/// A claim fails if its smaller side has a behaviour that the larger lacks, and that its hypotheses allow.
pub(crate) fn confirm(all: &Terms, claims: &[Claim], theory: Theory, entry: &Entry, limits: &Limits) -> Result<bool> {
    if entry.verdict == Verdict::Holds {
        return Err(Doubt::not_covered("a `holds` with variables has no evidence"));
    }
    let Some(counterexample) = &entry.counterexample else {
        return Err(Doubt::wrong("the verdict `fails` comes without a counterexample"));
    };
    let (mut terms, has_tests) = (Terms::default(), theory.has_tests());
    let roots = terms.import(all, &sides(claims));
    let trace: Trace = limits.read(counterexample.trace.get(), "the trace")?;
    let behaviour = trace.read(&terms, &roots, has_tests)?;
    let eliminated = eliminate(&mut terms, &with_sides(claims, &roots), theory, limits)?;
    require(eliminated.is_exact, || "a hypothesis is unused, so no trace refutes the claim".into())?;
    let (smaller, larger) = counterexample.side.smaller_and_larger(eliminated.sides)?;
    let schedule: Option<Vec<Vec<u32>>> =
        entry.schedule.map(|json| limits.read(json.get(), "the schedule")).transpose()?;
    let is_had = has(&mut terms, smaller, &behaviour, schedule.as_deref(), has_tests, limits)?;
    require(is_had, || "the side that is said to have the trace lacks it".into())?;
    let is_shared = has(&mut terms, larger, &behaviour, None, has_tests, limits)?;
    require(!is_shared, || "the side that is said to lack the trace has it".into())?;
    let is_ruled_out = has_factor(&mut terms, &eliminated.zeros, behaviour, limits)?;
    require(!is_ruled_out, || "the hypotheses rule the trace out".into()).map(|()| false)
}

/// Whether the guarded string of `behaviour` has a factor in one of `zeros`, which have no variables.
fn has_factor(terms: &mut Terms, zeros: &[TermId], behaviour: Behaviour, limits: &Limits) -> Result<bool> {
    if zeros.is_empty() {
        return Ok(false);
    }
    let names = distinct(behaviour.turns.iter().flat_map(|turn| &turn.actions).map(|name| terms.names.intern(name)));
    let actions: Vec<TermId> = names.into_iter().map(|name| terms.action(name)).collect();
    let (action, zero) = (terms.choice(&actions), terms.choice(zeros));
    let everything = terms.star(action);
    let excluded = terms.sequence(&[everything, zero, everything]);
    let unchanged = Behaviour { ending: Ending::Ends(behaviour.start.clone()), ..behaviour };
    has(terms, excluded, &unchanged, None, true, limits)
}
