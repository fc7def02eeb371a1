//! Hypotheses that give way to equivalent ones, before the exact forms are eliminated.

use kao_syntax::{Claim, Node, Relation, TermId, Terms, Theory};
use serde::Deserialize;

use crate::doubt::{Doubt, Result, require};
use crate::elimination::inclusions;
use crate::inclusion::is_theorem;
use crate::limits::Limits;
use crate::table::{self, Row, numbered};

/// What is left in the place of a hypothesis that has been restated.
const TRIVIAL: Claim = Claim { left: TermId::ZERO, relation: Relation::AtMost, right: TermId::ZERO };

#[derive(Deserialize)]
pub(crate) struct Restatement {
    terms: Vec<Row>,
    steps: Vec<Step>,
}

#[derive(Deserialize)]
struct Step {
    from: Vec<usize>,
    to: Vec<(usize, String, usize)>,
}

/// A smaller and a larger side.
type Inclusion = (TermId, TermId);

impl Restatement {
    /// Replaces hypotheses among `claims`, of which the first is none, by others that say the same.
    pub fn apply(&self, terms: &mut Terms, claims: &mut Vec<Claim>, theory: Theory, limits: &Limits) -> Result<()> {
        let table = table::build(&self.terms, terms, limits)?;
        for (number, Step { from, to }) in self.steps.iter().enumerate() {
            let old: Vec<Claim> =
                from.iter().map(|&index| numbered(&claims[1..], index, "hypothesis")).collect::<Result<_>>()?;
            let new: Vec<Claim> = to.iter().map(|written| claim(written, &table)).collect::<Result<_>>()?;
            let mut rules = Rules { terms, theory, limits };
            require(rules.imply(&old, &new)?, || format!("restatement {number} says more than its hypotheses"))?;
            require(rules.imply(&new, &old)?, || format!("restatement {number} says less than its hypotheses"))?;
            from.iter().for_each(|&index| claims[1 + index] = TRIVIAL);
            claims.extend(new);
        }
        Ok(())
    }
}

fn claim((left, symbol, right): &(usize, String, usize), table: &[TermId]) -> Result<Claim> {
    let relation =
        [Relation::Equal, Relation::AtMost, Relation::AtLeast].into_iter().find(|known| known.symbol() == symbol);
    let relation = relation.ok_or_else(|| Doubt::wrong("a restated hypothesis has no known relation"))?;
    Ok(Claim { left: numbered(table, *left, "term")?, relation, right: numbered(table, *right, "term")? })
}

struct Rules<'a> {
    terms: &'a mut Terms,
    theory: Theory,
    limits: &'a Limits,
}

impl Rules<'_> {
    /// Whether each inclusion of `conclusions` is a theorem, or follows from one of `premises`.
    fn imply(&mut self, premises: &[Claim], conclusions: &[Claim]) -> Result<bool> {
        for conclusion in conclusions.iter().copied().flat_map(inclusions) {
            let mut follows = self.is_theorem(conclusion)?;
            for premise in premises.iter().copied().flat_map(inclusions) {
                follows = follows || self.by_weakening(premise, conclusion)? || self.by_ends(premise, conclusion)?;
            }
            if !follows {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn is_theorem(&self, inclusion: Inclusion) -> Result<bool> {
        is_theorem(self.terms, inclusion, self.theory, self.limits)
    }

    /// `l <= r` gives `l' <= r'` if `l' <= l` and `r <= r'`.
    fn by_weakening(&self, (small, large): Inclusion, (smaller, larger): Inclusion) -> Result<bool> {
        Ok(self.is_theorem((smaller, small))? && self.is_theorem((large, larger))?)
    }

    /// With tests, `l <= r` gives `l <= s; l; t` if `r <= s; r; t`.
    fn by_ends(&mut self, (small, large): Inclusion, conclusion: Inclusion) -> Result<bool> {
        let Node::Sequence(&[first, middle, last]) = self.terms.node(conclusion.1) else { return Ok(false) };
        let are_tests = self.theory.has_tests() && self.terms.is_proposition(first) && self.terms.is_proposition(last);
        let between = self.terms.sequence(&[first, large, last]);
        Ok(are_tests && (conclusion.0, middle) == (small, small) && self.is_theorem((large, between))?)
    }
}
