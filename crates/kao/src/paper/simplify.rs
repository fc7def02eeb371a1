//! Sum, product and star of flat terms, tidied by laws of WKAO.
//!
//! Those laws keep a term's weak language, so a closed term stays closed.

use kao_engine::base::Work;
use kao_engine::guards::Guard;
use kao_syntax::{Node, TermId};
use rustc_hash::FxHashSet;

use super::workbench::Workbench;
use crate::model::Error;

/// The work of one summand.
const SUMMAND_WORK: usize = 4;

/// The most symbols in a result. Shared subterms can make its text far longer than its memory.
const MAX_SYMBOLS: usize = 5_000_000;

/// How a closure writes the observations on its edges.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Labels {
    /// As short propositions.
    #[default]
    Propositions,
    /// As sums of atoms over the term's observables, as the paper does.
    Atoms,
}

impl Error {
    pub(crate) fn too_long(what: &str) -> Error {
        Error::new(format!("{what} would have more than {MAX_SYMBOLS} symbols"), "try a smaller part of the term")
    }
}

impl Workbench<'_> {
    /// Whether `roots` together are short enough to write out.
    pub fn is_printable(&self, roots: &[TermId]) -> bool {
        let mut sizes: Vec<usize> = Vec::with_capacity(self.terms.count());
        for term in (0..self.terms.count()).map(TermId::from_index) {
            sizes.push(self.terms.parts(term).iter().fold(1, |size, part| sizes[part.index()].saturating_add(size)));
        }
        roots.iter().fold(0, |size, root| sizes[root.index()].saturating_add(size)) <= MAX_SYMBOLS
    }

    fn factors_of(&self, term: TermId) -> Vec<TermId> {
        match self.terms.node(term) {
            Node::Sequence(factors) => factors.to_vec(),
            Node::One => Vec::new(),
            _ => vec![term],
        }
    }

    fn summands_of(&self, term: TermId) -> Vec<TermId> {
        match self.terms.node(term) {
            Node::Choice(summands) => summands.to_vec(),
            Node::Zero => Vec::new(),
            _ => vec![term],
        }
    }

    pub(super) fn product(&mut self, parts: &[TermId]) -> Work<TermId> {
        let mut factors: Vec<TermId> = parts.iter().flat_map(|&part| self.factors_of(part)).collect();
        factors.dedup_by(|next, last| next == last && matches!(self.terms.node(*last), Node::Star(_)));
        self.guards.budget.spend(factors.len())?;
        self.keep(0)?;
        Ok(if factors.contains(&TermId::ZERO) { TermId::ZERO } else { self.terms.sequence(&factors) })
    }

    /// `first + second`, with the factors that they start and end with taken out.
    pub(super) fn sum(&mut self, first: TermId, second: TermId, labels: Labels) -> Work<TermId> {
        if first == TermId::ZERO || second == TermId::ZERO {
            return Ok(first.max(second));
        }
        let (first, second) = (self.factors_of(first), self.factors_of(second));
        let before = first.iter().zip(&second).take_while(|(x, y)| x == y).count();
        let after = first[before..].iter().rev().zip(second[before..].iter().rev()).take_while(|(x, y)| x == y).count();
        let middles = [&first, &second].map(|factors| self.terms.sequence(&factors[before..factors.len() - after]));
        let middle = self.flat_sum([self.summands_of(middles[0]), self.summands_of(middles[1])].concat(), labels)?;
        self.product(&[&first[..before], &[middle], &first[first.len() - after..]].concat())
    }

    fn flat_sum(&mut self, mut summands: Vec<TermId>, labels: Labels) -> Work<TermId> {
        self.guards.budget.spend(SUMMAND_WORK * summands.len())?;
        let mut seen = FxHashSet::default();
        summands.retain(|&summand| seen.insert(summand));
        let propositions: Vec<_> =
            summands.iter().copied().filter(|&summand| self.terms.is_proposition(summand)).collect();
        if labels == Labels::Propositions && propositions.len() > 1 {
            let any = propositions
                .iter()
                .try_fold(Guard::FALSE, |any, &next| self.guard(next).map(|next| self.guards.or(any, next)))?;
            summands.retain(|&summand| !self.terms.is_proposition(summand));
            summands.insert(0, self.formula(any)?);
        }
        // 1 + e; e* = e*
        if seen.contains(&TermId::ONE)
            && let Some((place, star)) =
                summands.iter().enumerate().find_map(|(place, &summand)| Some((place, self.star_within(summand)?)))
        {
            summands[place] = star;
            summands.retain(|&summand| summand != TermId::ONE);
        }
        Ok(self.terms.choice(&summands))
    }

    /// `e*`, if `term` is that, `e; e*` or `e*; e`.
    fn star_within(&self, term: TermId) -> Option<TermId> {
        let factors = self.factors_of(term);
        [factors.split_last()?, factors.split_first()?].into_iter().find_map(|(&star, others)| {
            match self.terms.node(star) {
                Node::Star(body) if others.is_empty() || self.factors_of(body) == others => Some(star),
                _ => None,
            }
        })
    }

    pub(super) fn star(&mut self, body: TermId) -> TermId {
        let unstarred = |summand| {
            if let Node::Star(inner) = self.terms.node(summand) { inner } else { summand }
        };
        let summands: Vec<_> =
            self.summands_of(body).into_iter().filter(|&summand| summand != TermId::ONE).map(unstarred).collect();
        match self.terms.choice(&summands) {
            TermId::ZERO => TermId::ONE,
            body => self.terms.star(body),
        }
    }
}
