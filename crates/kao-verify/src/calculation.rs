//! Proofs by lemmas, each an inclusion that follows from the hypotheses and from the lemmas before it.

use kao_syntax::{Claim, Node, Operator, Relation, TermId, Terms};
use rustc_hash::FxHashSet;
use serde::Deserialize;

use crate::certificate::Grounds;
use crate::doubt::{Doubt, Result, require};
use crate::elimination::inclusions;
use crate::limits::Limits;
use crate::table::{self, Row, numbered};

/// The memory of a lemma in the tables, and of a factor in a list that grows.
const LEMMA_BYTES: usize = 48;
const FACTOR_BYTES: usize = 12;

#[derive(Deserialize)]
pub(crate) struct Calculation<'a> {
    terms: Vec<Row>,
    #[serde(borrow)]
    lemmas: Vec<(usize, usize, Rule<'a>)>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Rule<'a> {
    Hypothesis(usize),
    Alone(Vec<usize>, #[serde(borrow)] Grounds<'a>),
    /// Places among the factors, each with a lemma.
    Chain(Vec<(usize, usize)>),
    Parts,
    Crossing,
}

/// A smaller and a larger side.
type Inclusion = (TermId, TermId);

/// Confirms by their grounds that the first of some claims follows from the others.
pub(crate) type Judge<'a> = &'a dyn Fn(&Terms, &[Claim], &Grounds) -> Result<()>;

impl Calculation<'_> {
    /// The first of `claims` follows from the others if each of its inclusions is a lemma.
    pub fn check(&self, terms: &mut Terms, claims: &[Claim], judge: Judge, limits: &Limits) -> Result<()> {
        let table = table::build(&self.terms, terms, limits)?;
        let mut known = Known { terms, limits, in_order: Vec::new(), all: FxHashSet::default() };
        let hypothesis = |&index: &usize| numbered(&claims[1..], index, "hypothesis");
        for (number, (small, large, rule)) in self.lemmas.iter().enumerate() {
            let lemma = (numbered(&table, *small, "term")?, numbered(&table, *large, "term")?);
            let follows = match rule {
                Rule::Hypothesis(index) => inclusions(hypothesis(index)?).contains(&lemma),
                Rule::Alone(indices, grounds) => {
                    let claim = Claim { left: lemma.0, relation: Relation::AtMost, right: lemma.1 };
                    let own: Vec<Claim> =
                        [Ok(claim)].into_iter().chain(indices.iter().map(hypothesis)).collect::<Result<_>>()?;
                    limits.passing(|| judge(known.terms, &own, grounds)).map_err(|doubt| in_lemma(number, doubt))?;
                    true
                }
                Rule::Chain(steps) => known.by_chain(lemma, steps)?,
                Rule::Parts => known.by_parts(lemma, |_, parts| parts)?,
                Rule::Crossing => known.by_crossing(lemma)?,
            };
            require(follows, || format!("lemma {number} does not follow by its rule"))?;
            limits.hold(LEMMA_BYTES)?;
            known.in_order.push(lemma);
            known.all.insert(lemma);
        }
        require(inclusions(claims[0]).iter().all(|goal| known.all.contains(goal)), || {
            "the claim is not among the lemmas".into()
        })
    }
}

fn in_lemma(number: usize, doubt: Doubt) -> Doubt {
    match doubt {
        Doubt::Wrong(step) => Doubt::Wrong(format!("in lemma {number}, {step}")),
        Doubt::NotCovered(_) | Doubt::OutOfTime | Doubt::OutOfMemory => doubt,
    }
}

/// The lemmas that have been confirmed.
struct Known<'a> {
    terms: &'a mut Terms,
    limits: &'a Limits,
    in_order: Vec<Inclusion>,
    all: FxHashSet<Inclusion>,
}

impl Known<'_> {
    /// `term` as terms in a row, of which none is a sequence or `1`.
    fn factors(&self, term: TermId) -> Result<Vec<TermId>> {
        let (mut factors, mut pending) = (Vec::new(), vec![term]);
        while let Some(term) = pending.pop() {
            self.limits.step(FACTOR_BYTES * (factors.len() + pending.len()))?;
            match self.terms.node(term) {
                Node::Sequence(_) | Node::One => pending.extend(self.terms.parts(term).iter().rev()),
                _ => factors.push(term),
            }
        }
        Ok(factors)
    }

    /// `l <= r` gives `x; l; y <= x; r; y`, and inclusions compose.
    fn by_chain(&self, (small, large): Inclusion, steps: &[(usize, usize)]) -> Result<bool> {
        let mut row = self.factors(small)?;
        for &(place, lemma) in steps {
            let (old, new) = numbered(&self.in_order, lemma, "earlier lemma")?;
            let old = self.factors(old)?;
            if !row.get(place..).is_some_and(|rest| rest.starts_with(&old)) {
                return Ok(false);
            }
            row.splice(place..place + old.len(), self.factors(new)?);
            self.limits.step(FACTOR_BYTES * row.len())?;
        }
        Ok(row == self.factors(large)?)
    }

    /// Whether two terms are built by one operator of programs, and the `premise` for each two parts is a lemma.
    /// With the parts themselves as the premise, this is that every such operator is monotone.
    fn by_parts(
        &mut self,
        (own, other): Inclusion,
        premise: impl Fn(&mut Terms, Inclusion) -> Inclusion,
    ) -> Result<bool> {
        let operator = self.terms.operator(own);
        let is_monotone =
            matches!(operator, Some(Operator::Choice | Operator::Sequence | Operator::Star | Operator::Power(_)));
        let [owns, others] = [own, other].map(|term| self.terms.parts(term).to_vec());
        if !is_monotone || operator != self.terms.operator(other) || owns.len() != others.len() {
            return Ok(false);
        }
        for parts in owns.into_iter().zip(others) {
            self.limits.step(self.terms.bytes())?;
            if !self.all.contains(&premise(self.terms, parts)) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// `x; y <= z; x` follows from the same for each two parts of `y` and `z`, and so does `y; x <= x; z`.
    fn by_crossing(&mut self, (small, large): Inclusion) -> Result<bool> {
        let (Node::Sequence(&[first, second]), Node::Sequence(&[third, fourth])) =
            (self.terms.node(small), self.terms.node(large))
        else {
            return Ok(false);
        };
        let forwards = |terms: &mut Terms, (y, z)| (terms.sequence(&[first, y]), terms.sequence(&[z, first]));
        let backwards = |terms: &mut Terms, (y, z)| (terms.sequence(&[y, second]), terms.sequence(&[second, z]));
        Ok((first == fourth && self.by_parts((second, third), forwards)?)
            || (second == third && self.by_parts((first, fourth), backwards)?))
    }
}
