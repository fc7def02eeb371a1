//! What can be decided: two terms, a relation, and hypotheses.

use std::fmt;

use kao_syntax::{Data, Notation, PlaceId, Printer, Relation, Span, Spot, SyntaxError, Theory};

use super::error::Error;
use super::term::{Lowered, Proposition, Term};

/// A statement about two terms, perhaps under hypotheses.
///
/// ```
/// use kao::{Checker, Claim, Proposition, Theory};
///
/// let (p, q) = (Proposition::observable("p"), Proposition::observable("q"));
/// let contraction = Claim::at_most(&p & &q, &p * &q);
/// assert_eq!(contraction.to_string(), "p & q <= p; q");
/// assert!(Checker::new().check(&contraction, Theory::Kao)?.holds());
/// # Ok::<(), kao::Error>(())
/// ```
#[derive(Clone)]
pub struct Claim {
    /// The left and right side of the claim, and then of each hypothesis.
    pub(crate) sides: Lowered,
    /// The relation of the claim, and then of each hypothesis.
    pub(crate) relations: Vec<Relation>,
    /// Whether it was made as a triple, so that its left side has three parts.
    pub(crate) is_triple: bool,
    /// The place among its source's statements of the one that it was read from.
    pub(crate) statement: Option<usize>,
}

impl Claim {
    pub(crate) fn new(left: &Term, relation: Relation, right: &Term) -> Claim {
        Claim { sides: Lowered::new(&[left, right]), relations: vec![relation], is_triple: false, statement: None }
    }

    /// `left = right`: both have the same traces.
    pub fn equal(left: impl Into<Term>, right: impl Into<Term>) -> Claim {
        Claim::new(&left.into(), Relation::Equal, &right.into())
    }

    /// `left <= right`: every trace of `left` is one of `right`.
    pub fn at_most(left: impl Into<Term>, right: impl Into<Term>) -> Claim {
        Claim::new(&left.into(), Relation::AtMost, &right.into())
    }

    /// `left >= right`: every trace of `right` is one of `left`.
    pub fn at_least(left: impl Into<Term>, right: impl Into<Term>) -> Claim {
        Claim::new(&left.into(), Relation::AtLeast, &right.into())
    }

    /// The Hoare triple `{before} program {after}`, which is `before; program; !after = 0`.
    pub fn triple(before: impl Into<Proposition>, program: impl Into<Term>, after: impl Into<Proposition>) -> Claim {
        Claim { is_triple: true, ..Claim::equal(before.into() * program * !after.into(), Term::zero()) }
    }

    /// This claim under one more hypothesis, and under that one's own hypotheses.
    pub fn given(self, hypothesis: &Claim) -> Claim {
        let sides =
            |claim: &Claim| (0..claim.sides.roots.len()).map(|index| claim.sides.term(index)).collect::<Vec<_>>();
        let terms = [sides(&self), sides(hypothesis)].concat();
        let relations = [&self.relations[..], &hypothesis.relations].concat();
        Claim {
            sides: Lowered::new(&terms.iter().collect::<Vec<_>>()),
            relations,
            is_triple: self.is_triple,
            statement: None,
        }
    }

    /// The term before the relation.
    pub fn left(&self) -> Term {
        self.sides.term(0)
    }

    /// The term after the relation.
    pub fn right(&self) -> Term {
        self.sides.term(1)
    }

    /// The names of the observables. With these declared, the printed claim reads back as itself.
    pub fn observables(&self) -> Vec<std::sync::Arc<str>> {
        self.sides.terms().observables(&self.sides.roots)
    }

    /// The theory for this claim where none is named: `sc` if it has variables, or else `kao`, or
    /// `ckao` if it has `||`.
    pub fn default_theory(&self) -> Theory {
        self.sides.default_theory()
    }

    /// Fails unless `theory` has its terms, and takes its hypotheses.
    pub(crate) fn fit(&self, theory: Theory) -> Result<(), Error> {
        self.sides.fit(theory)?;
        let ((own, hypotheses), nowhere) = (self.sides.roots.split_at(2), Span::default());
        let mistake = if self.sides.has_part(hypotheses, |_| true) {
            SyntaxError::variable_in_hypothesis(nowhere)
        } else if theory == Theory::Sc && !hypotheses.is_empty() {
            SyntaxError::no_hypotheses(nowhere)
        } else if !self.is_triple && self.sides.has_part(own, |data| matches!(data, Data::Assert(..))) {
            SyntaxError::no_assertions(nowhere)
        } else {
            return Ok(());
        };
        Err(Error::unplaced(*mistake))
    }

    /// The statement that it was read from.
    pub(crate) fn written(&self) -> Option<&kao_syntax::Statement> {
        self.statement.map(|index| &self.sides.source.parsed.statements[index])
    }

    /// Its two sides, with their places if it was read from text.
    pub(crate) fn spots(&self) -> [Spot; 2] {
        let places = self.written().map_or([PlaceId::NOWHERE; 2], |statement| statement.places);
        [0, 1].map(|side| Spot { term: self.sides.roots[side], place: places[side] })
    }

    /// The claim, and then its hypotheses.
    pub(crate) fn parts(&self) -> Vec<kao_syntax::Claim> {
        (0..self.relations.len()).map(|index| self.part(index)).collect()
    }

    /// The claim at 0, and its hypotheses from 1.
    pub(crate) fn part(&self, index: usize) -> kao_syntax::Claim {
        let (left, right) = (self.sides.roots[2 * index], self.sides.roots[2 * index + 1]);
        kao_syntax::Claim { left, relation: self.relations[index], right }
    }
}

impl fmt::Display for Claim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let print = |term| Printer::new(self.sides.terms(), term, Notation::Ascii);
        for index in 0..self.relations.len() {
            let (part, joint) = (self.part(index), ["", " given ", ", "][index.min(2)]);
            write!(f, "{joint}{} {} {}", print(part.left), part.relation.symbol(), print(part.right))?;
        }
        Ok(())
    }
}

impl fmt::Debug for Claim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{self}`")
    }
}
