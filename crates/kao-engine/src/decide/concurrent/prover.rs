//! One inclusion between two terms, decided exactly.

use kao_syntax::{Claim, Relation, TermId, Terms, Theory};
use rustc_hash::FxHashSet;

use super::search::{self, Order};
use super::valuations::{self, Valuations};
use crate::base::{Budget, Trace, Work, pomset};
use crate::decide::evidence::Evidence;
use crate::decide::job::Job;
use crate::decide::sequential;
use crate::decide::settings::Effort;

/// The work of the first turn, which settles small claims with a smallest counterexample.
pub(super) const FIRST_TURN: u64 = 100_000;

pub(super) struct Prover<'a> {
    /// A copy of the claim's terms, to which parts and cases are added.
    pub terms: Terms,
    pub theory: Theory,
    pub budget: &'a Budget,
    /// For the parts without `||`.
    pub effort: Effort<'a>,
    pub proved: FxHashSet<(TermId, TermId)>,
}

impl Prover<'_> {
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
            match (
                case.open,
                if case.open.is_some() { budget.within(FIRST_TURN / 8, escape)? } else { Some(escape()?) },
            ) {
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
            return search::escape(&self.terms, small, large, order, self.budget);
        }
        let claim = Claim { left: small, relation: Relation::AtMost, right: large };
        Ok(match sequential::decide(Job::new(&self.terms, claim, theory, self.effort))?.evidence {
            Evidence::Refuted(found) => Some(pomset::series(vec![found.trace])),
            Evidence::Proved(_) | Evidence::Open(_) => None,
        })
    }
}
