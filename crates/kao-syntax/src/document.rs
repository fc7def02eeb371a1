//! What the parsers produce: claims, with the terms they speak of.

use std::ops::Range;

use crate::{Fix, NameId, PlaceId, Places, Span, SyntaxError, TermId, Terms, Theory};

/// How a claim relates its two sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    /// `=`: the same traces.
    Equal,
    /// `<=`: every trace of the left is one of the right.
    AtMost,
    /// `>=`: every trace of the right is one of the left.
    AtLeast,
}

impl Relation {
    /// The ASCII spelling.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Equal => "=",
            Self::AtMost => "<=",
            Self::AtLeast => ">=",
        }
    }
}

/// Two terms and a relation. A triple `{p} e {q}` is the claim `p; e; !q = 0`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Claim {
    /// The term before the relation.
    pub left: TermId,
    /// The relation.
    pub relation: Relation,
    /// The term after the relation.
    pub right: TermId,
}

/// A claim that is taken as true.
#[derive(Clone, Copy, Debug)]
pub struct Hypothesis {
    /// What is taken as true.
    pub claim: Claim,
    /// Its text.
    pub span: Span,
}

/// One `check` or `refute`.
#[derive(Clone, Debug)]
pub struct Statement {
    /// The label before the claim.
    pub name: Option<String>,
    /// The line of the keyword, from 1.
    pub line: usize,
    /// The text of the claim and its `given` hypotheses.
    pub span: Span,
    /// The relation within that text, or the program of a triple.
    pub middle: Span,
    /// True for `check`, false for `refute`.
    pub expected: bool,
    /// The theory that the file or the options name, or else the default for the claim.
    pub theory: Theory,
    /// What is claimed.
    pub claim: Claim,
    /// Whether a sequence or `1` serves as a proposition, as only tests allow.
    pub needs_tests: bool,
    /// Whether it was written as a triple, so that its left side has three parts.
    pub is_triple: bool,
    /// The places of the two sides.
    pub places: [PlaceId; 2],
    /// What in it was probably meant otherwise than it is read.
    pub warnings: Vec<Warning>,
    pub(crate) assumed: Range<usize>,
    pub(crate) given: Range<usize>,
}

/// Text that is legal, and was probably meant otherwise than it is read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    /// The text.
    pub span: Span,
    /// How it is read, and what to write instead.
    pub message: String,
    /// The edit that it suggests, if it is just one.
    pub fix: Option<Fix>,
}

/// A parsed input.
#[derive(Clone, Debug, Default)]
pub struct Document {
    /// The terms of all claims.
    pub terms: Terms,
    /// Where they stand in the text.
    pub places: Places,
    /// The mistakes, in the order of the text.
    pub mistakes: Vec<SyntaxError>,
    /// The claims, in order, without those that a mistake touches.
    pub statements: Vec<Statement>,
    /// The names that no `obs`, `act` or `let` introduces, in order of first use, each with
    /// whether it is read as an observable.
    pub undeclared: Vec<(NameId, bool)>,
    /// The undeclared names that were probably meant as syntax, each with its warning.
    pub warnings: Vec<(NameId, Warning)>,
    /// For terms on their own: what a statement would have as its [`warnings`](Statement::warnings).
    pub term_warnings: Vec<Warning>,
    /// The first `theory` or `refute`, which say more than what is claimed.
    pub directive: Option<Span>,
    /// Whether the text has a `var` or a `shared`.
    pub has_declaration: bool,
    pub(crate) assumed: Vec<Hypothesis>,
    pub(crate) given: Vec<Hypothesis>,
}

impl Document {
    /// The hypotheses of `statement`: those assumed above it, then those given with it.
    pub fn hypotheses(&self, statement: &Statement) -> impl Iterator<Item = &Hypothesis> {
        self.assumed[statement.assumed.clone()].iter().chain(&self.given[statement.given.clone()])
    }
}

/// What a parser is told beside the text.
#[derive(Clone, Debug)]
pub struct Options {
    /// The theory of claims that name none.
    pub theory: Option<Theory>,
    /// Names that are observables, as if declared with `obs`.
    pub observables: Vec<String>,
    /// The most bytes that the text and its terms may take together.
    pub memory: usize,
}

impl Default for Options {
    fn default() -> Self {
        Options { theory: None, observables: Vec::new(), memory: usize::MAX }
    }
}
