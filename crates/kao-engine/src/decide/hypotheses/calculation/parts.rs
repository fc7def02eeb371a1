//! Lemmas that follow from those for the parts of two terms with the same operator.

use kao_syntax::{Operator, TermId};

use super::index::letters;
use super::lemmas::{Lemmas, Rule, Sides, Way};
use crate::base::Work;

/// The most levels that are taken apart, by recursion.
pub(super) const MAX_DEPTH: usize = 100;

/// The operators that are monotone, and those that a term crosses if it crosses their parts.
pub(super) const MONOTONE: &[Operator] = &[Operator::Choice, Operator::Star, Operator::Parallel];
const CROSSED: &[Operator] = &[Operator::Choice, Operator::Star, Operator::Sequence];

impl Lemmas<'_> {
    /// The `lemma` for each two parts of `terms`, if both are built by the same one of `operators`, or are equal powers.
    pub(super) fn pairwise(
        &mut self,
        terms: [TermId; 2],
        operators: &[Operator],
        mut lemma: impl FnMut(&mut Self, [TermId; 2]) -> Work<Option<usize>>,
    ) -> Work<Option<Vec<usize>>> {
        let [mut own, mut other] = terms.map(|term| (self.terms.operator(term), self.terms.parts(term).to_vec()));
        if own.0.is_none_or(|operator| !operators.contains(&operator) && !matches!(operator, Operator::Power(_)))
            || own.0 != other.0
            || own.1.len() != other.1.len()
        {
            return Ok(None);
        }
        if own.0 == Some(Operator::Parallel) {
            // Threads have no order, and those with the same letters are the likeliest to match.
            for threads in [&mut own.1, &mut other.1] {
                threads.sort_by_cached_key(|&thread| letters(&self.terms, &[thread], self.budget()).ok());
            }
        }
        own.1
            .into_iter()
            .zip(other.1)
            .map(|parts| lemma(self, parts.into()).transpose())
            .collect::<Option<_>>()
            .transpose()
    }

    /// The lemma `x; y <= z; x` or `y; x <= x; z`, for sides with these factors.
    pub(super) fn crossing(&mut self, [small, large]: [[TermId; 2]; 2], depth: usize) -> Work<Option<usize>> {
        let sides = [self.sequence(&small)?, self.sequence(&large)?];
        let found = self.find((sides, Way::Crossing), |lemmas| {
            let factors = lemmas.factors(sides)?;
            let mut rule = lemmas.as_written(&factors);
            if rule.is_none() && depth <= MAX_DEPTH && small[0] == large[1] {
                let past =
                    |lemmas: &mut Self, [y, z]: Sides| lemmas.crossing([[small[0], y], [z, small[0]]], depth + 1);
                rule = lemmas.pairwise([small[1], large[0]], CROSSED, past)?.map(Rule::Crossing);
            }
            if rule.is_none() && depth <= MAX_DEPTH && small[1] == large[0] {
                let past =
                    |lemmas: &mut Self, [y, z]: Sides| lemmas.crossing([[y, small[1]], [small[1], z]], depth + 1);
                rule = lemmas.pairwise([small[0], large[1]], CROSSED, past)?.map(Rule::Crossing);
            }
            Ok(rule)
        })?;
        found.map_or_else(|| self.alone(sides), |found| Ok(Some(found)))
    }
}
