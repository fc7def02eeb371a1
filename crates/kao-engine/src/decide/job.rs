//! One claim to decide, and all that is learnt about it.

use kao_syntax::{Claim, TermId, Terms, Theory, TraceKind};

use super::evidence::Evidence;
use super::settings::Effort;

/// One claim, with all that is needed to decide it.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    /// The arena of its terms.
    pub terms: &'a Terms,
    /// What is claimed.
    pub claim: Claim,
    /// A term of the larger side that has every trace, where hypotheses have put one.
    pub everything: Option<TermId>,
    /// The theory in which it is read.
    pub theory: Theory,
    /// How it is decided.
    pub effort: Effort<'a>,
}

impl<'a> Job<'a> {
    /// The job of deciding `claim` as it stands.
    pub fn new(terms: &'a Terms, claim: Claim, theory: Theory, effort: Effort<'a>) -> Self {
        Job { terms, claim, everything: None, theory, effort }
    }

    /// Whether its runs are those of programs with variables.
    pub fn has_variables(&self) -> bool {
        TraceKind::of(self.theory) == TraceKind::Turns
            || self.terms.has_data(self.claim.left)
            || self.terms.has_data(self.claim.right)
    }
}

/// What came of a question that is asked only as far as it is cheap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Inquiry {
    NotSought,
    Unsettled,
    Settled(bool),
}

/// The evidence on a claim, with what else was learnt on the way.
#[derive(Clone, Debug)]
pub struct Decision {
    /// The verdict, and what shows it.
    pub evidence: Evidence,
    /// A theory in which the claim holds, though it does not in its own.
    pub holds_in: Option<Theory>,
    /// For a claim that holds, whether its smaller side has a run that ends, as far as that was looked into.
    pub(crate) has_run: Inquiry,
}

impl From<Evidence> for Decision {
    fn from(evidence: Evidence) -> Decision {
        Decision { evidence, holds_in: None, has_run: Inquiry::NotSought }
    }
}
