//! One inclusion between two terms, decided by a search.

use std::sync::Arc;

use kao_syntax::{Claim, Relation, TermId, Terms, Theory, distinct};
use rustc_hash::{FxHashMap, FxHashSet};

use super::reads::Scope;
use super::search::{self, Ending, Order};
use super::valuations::{self, Valuations};
use crate::base::{Budget, Trace, Work, pomset};
use crate::decide::evidence::Evidence;
use crate::decide::job::Job;
use crate::decide::sequential;
use crate::decide::settings::Effort;
use crate::witness::PomsetReplay;

/// The work of the first turn, which settles small claims with a smallest counterexample.
pub(super) const FIRST_TURN: u64 = 100_000;

/// The work in which a case of CKAT may be settled before it is split further.
const CASE_WORK: u64 = FIRST_TURN / 8;

pub(super) struct Prover<'a> {
    /// A copy of the claim's terms, to which parts and cases are added.
    pub terms: Terms,
    pub theory: Theory,
    pub budget: &'a Budget,
    /// For the parts without `||`.
    pub effort: Effort<'a>,
    /// What is known of inclusions between parts.
    pub parts: FxHashMap<(TermId, TermId), Part>,
}

/// What came of an inclusion between parts.
#[derive(Clone, Copy)]
pub(super) enum Part {
    Holds,
    Fails,
    /// This much work did not settle it.
    Open(u64),
}

impl Prover<'_> {
    /// Whether `small <= large`, as far as searches of `effort` each can tell.
    pub fn settle(&mut self, small: TermId, large: TermId, effort: u64) -> Work<Part> {
        let budget = self.budget;
        let mut found = budget.within(effort, || self.escape(small, large, Order::SmallestSets))?;
        if found.is_none() {
            found = budget.within(effort, || self.escape_sparingly(small, large))?.flatten();
        }
        Ok(found.map_or(Part::Open(effort), |trace| if trace.is_none() { Part::Holds } else { Part::Fails }))
    }

    /// As [`Prover::escape`], with reads that serve few threads, and more only if what that finds is
    /// no counterexample. `None` if even then it is none.
    pub fn escape_sparingly(&self, small: TermId, large: TermId) -> Work<Option<Option<Trace>>> {
        self.escape_by(small, large, &[Scope::Implied, Scope::Related].map(|scope| Order::Sparing(scope, false)))
    }

    /// The same where all is true that a read leaves open. That stops a thread which waits for something to be false.
    pub fn escape_with_all_true(&self, small: TermId, large: TermId) -> Work<Option<Option<Trace>>> {
        self.escape_by(small, large, &[Order::Sparing(Scope::Implied, true)])
    }

    fn escape_by(&self, small: TermId, large: TermId, orders: &[Order]) -> Work<Option<Option<Trace>>> {
        let Prover { terms, theory, budget, .. } = self;
        if !theory.has_propositions() || !(terms.has_parallel(small) || terms.has_parallel(large)) {
            return Ok(None);
        }
        let mut judge = |trace| {
            let trace = if theory.has_tests() { under_one_atom(&trace) } else { trace };
            let is_own = !theory.has_tests() || PomsetReplay::fits(terms, small, &trace, *theory, budget)?;
            Ok((is_own && !PomsetReplay::accepts(terms, large, &trace, *theory, budget)?).then_some(trace))
        };
        for &order in orders {
            // What holds in CKAO holds in CKAT.
            match search::escapes(terms, [small, large], order, budget, &mut judge)? {
                Ending::Proved => return Ok(Some(None)),
                Ending::Escaped(trace) => return Ok(Some(Some(trace))),
                Ending::Doubtful => {}
            }
        }
        Ok(None)
    }

    /// A trace of `small` that `large` lacks.
    pub fn escape(&mut self, small: TermId, large: TermId, order: Order) -> Work<Option<Trace>> {
        if self.theory != Theory::Ckat {
            return self.escape_observed(small, large, order, Theory::Kao);
        }
        // CKAT has all the laws of KAT and of CKAO, and a proof there needs no cases.
        let budget = self.budget;
        if order == Order::SmallestSets
            && matches!(
                budget.within(FIRST_TURN, || self.escape_observed(small, large, order, Theory::Kat))?,
                Some(None)
            )
        {
            return Ok(None);
        }
        let (mut valuations, mut done) = (Valuations::new(&self.terms, &[small, large], budget)?, FxHashSet::default());
        while let Some(case) = valuations.next(&mut self.terms)? {
            let (small, large) = (case.roots[0], case.roots[1]);
            if small == large || small == TermId::ZERO || done.contains(&(small, large)) {
                continue;
            }
            // The open tests are taken for the worst: true on the smaller side, false on the larger.
            let most = valuations::replace(&mut self.terms, &[small], budget, |_, _| Ok(Some(true)))?[0];
            let least = valuations::replace(&mut self.terms, &[large], budget, |_, _| Ok(Some(false)))?[0];
            let escape = || self.escape_observed(most, least, order, Theory::Kao);
            match (case.open, if case.open.is_some() { budget.within(CASE_WORK, escape)? } else { Some(escape()?) }) {
                (_, Some(None)) => _ = done.insert((small, large)),
                (Some(test), _) => valuations.split(case, test),
                (None, found) => {
                    return Ok(Some(pomset::series(
                        [valuations.atoms(&self.terms, &case, 1)?, Vec::from_iter(found.flatten())].concat(),
                    )));
                }
            }
        }
        Ok(None)
    }

    /// As `escape` in CKAO; but without `||`, in the sequential `theory`.
    fn escape_observed(&self, small: TermId, large: TermId, order: Order, theory: Theory) -> Work<Option<Trace>> {
        if self.terms.has_parallel(small) || self.terms.has_parallel(large) {
            return search::escape(&self.terms, [small, large], order, self.budget);
        }
        let claim = Claim { left: small, relation: Relation::AtMost, right: large };
        Ok(match sequential::decide(Job::new(&self.terms, claim, theory, self.effort))?.evidence {
            Evidence::Refuted(found) => Some(pomset::series(vec![found.trace])),
            Evidence::Proved(_) | Evidence::Open(_) => None,
        })
    }
}

/// The actions of `trace`, after one atom in which all is true that is true in any of its own.
fn under_one_atom(trace: &Trace) -> Trace {
    fn actions(trace: &Trace, trues: &mut Vec<Arc<str>>) -> Trace {
        match trace {
            Trace::Action(_) => trace.clone(),
            Trace::Atom(own) => {
                trues.extend(own.iter().cloned());
                Trace::Seq(Vec::new())
            }
            Trace::Seq(parts) => pomset::series(parts.iter().map(|part| actions(part, trues)).collect()),
            Trace::Par(parts) => pomset::parallel(parts.iter().map(|part| actions(part, trues)).collect()),
        }
    }
    let mut trues = Vec::new();
    let actions = actions(trace, &mut trues);
    pomset::series(vec![Trace::Atom(distinct(trues)), actions])
}
