//! The claims of one input, and where each stands.

use std::fmt;
use std::sync::Arc;

use kao_syntax::Theory;

use super::claim::Claim;
use super::source::Source;
use super::term::Lowered;
use super::undeclared::Undeclared;

/// The claims of one input.
#[derive(Clone)]
pub struct Document(pub(crate) Arc<Source>);

impl Document {
    /// The `check` and `refute` statements, in order. There is at least one, unless this is part of a
    /// [`Draft`](crate::Draft).
    pub fn statements(&self) -> impl ExactSizeIterator<Item = Statement<'_>> {
        (0..self.0.parsed.statements.len()).map(|index| Statement { source: &self.0, index })
    }

    /// The one at `index` among them.
    pub fn statement(&self, index: usize) -> Option<Statement<'_>> {
        (index < self.0.parsed.statements.len()).then_some(Statement { source: &self.0, index })
    }

    /// How the names without a declaration were read.
    pub fn undeclared(&self) -> Undeclared {
        Undeclared::all(&self.0)
    }
}

impl fmt::Debug for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.statements()).finish()
    }
}

/// One `check` or `refute` of a [`Document`].
#[derive(Clone, Copy)]
pub struct Statement<'a> {
    source: &'a Arc<Source>,
    index: usize,
}

impl<'a> Statement<'a> {
    fn parsed(&self) -> &'a kao_syntax::Statement {
        &self.source.parsed.statements[self.index]
    }

    /// The claim, with the hypotheses that are assumed above it and given with it.
    pub fn claim(&self) -> Claim {
        let statement = self.parsed();
        let hypotheses = self.source.parsed.hypotheses(statement).map(|hypothesis| hypothesis.claim);
        let (mut roots, mut relations) = (Vec::new(), Vec::new());
        for part in [statement.claim].into_iter().chain(hypotheses) {
            roots.extend([part.left, part.right]);
            relations.push(part.relation);
        }
        let sides = Lowered { source: self.source.clone(), roots, needs_tests: statement.needs_tests };
        Claim { sides, relations, is_triple: statement.is_triple, statement: Some(self.index) }
    }

    /// The theory in force, or the claim's default.
    pub fn theory(&self) -> Theory {
        self.parsed().theory
    }

    /// True for `check`, false for `refute`.
    pub fn expects_to_hold(&self) -> bool {
        self.parsed().expected
    }

    /// The label before the claim.
    pub fn name(&self) -> Option<&'a str> {
        self.parsed().name.as_deref()
    }

    /// The line of the keyword, from 1.
    pub fn line(&self) -> usize {
        self.parsed().line
    }

    /// The claim as it was written.
    pub fn text(&self) -> &'a str {
        &self.source.text[self.parsed().span.start..self.parsed().span.end]
    }

    /// Where that is, in the text as UTF-8 without a byte-order mark.
    pub fn bytes(&self) -> std::ops::Range<usize> {
        self.parsed().span.start..self.parsed().span.end
    }

    /// How the undeclared names of this claim were read.
    pub fn undeclared(&self) -> Undeclared {
        Undeclared::among(self.source, &self.claim().sides.roots)
    }
}

impl fmt::Debug for Statement<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {} in {}: {}", self.line(), self.theory(), self.text())
    }
}
