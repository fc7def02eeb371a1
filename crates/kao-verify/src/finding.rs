//! What the checker found for one claim.

use kao_syntax::{Statement, Theory};

use crate::doubt::{Doubt, Result};

/// What became of the evidence for a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Evidence {
    /// It is right, and settles the claim.
    Confirmed,
    /// It is wrong, cut short, or for another claim or theory.
    Wrong,
    /// There is none, or it could not be checked within the limits.
    NotCovered,
}

impl Evidence {
    /// `confirmed`, `wrong` or `not covered`.
    pub fn name(self) -> &'static str {
        match self {
            Evidence::Confirmed => "confirmed",
            Evidence::Wrong => "wrong",
            Evidence::NotCovered => "not covered",
        }
    }
}

/// One claim, and what its evidence shows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    line: usize,
    name: Option<String>,
    theory: Theory,
    expected: bool,
    holds: Result<bool>,
}

impl Finding {
    pub(crate) fn new(statement: &Statement, holds: Result<bool>) -> Finding {
        let Statement { line, ref name, theory, expected, .. } = *statement;
        Finding { line, name: name.clone(), theory, expected, holds }
    }

    /// The line of the claim, from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The label before the claim.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The theory in which the claim is read.
    pub fn theory(&self) -> Theory {
        self.theory
    }

    /// True for a `check`, and false for a `refute`.
    pub fn expected(&self) -> bool {
        self.expected
    }

    /// What became of the evidence.
    pub fn evidence(&self) -> Evidence {
        match self.holds {
            Ok(_) => Evidence::Confirmed,
            Err(Doubt::Wrong(_)) => Evidence::Wrong,
            Err(Doubt::NotCovered(_) | Doubt::OutOfTime | Doubt::OutOfMemory) => Evidence::NotCovered,
        }
    }

    /// Whether the claim holds, if the evidence is confirmed.
    pub fn holds(&self) -> Option<bool> {
        self.holds.as_ref().ok().copied()
    }

    /// Why the evidence is not confirmed, in words.
    pub fn reason(&self) -> Option<&str> {
        self.holds.as_ref().err().map(Doubt::reason)
    }

    /// Whether it is for lack of memory that the evidence is not covered.
    pub fn needs_more_memory(&self) -> bool {
        self.holds == Err(Doubt::OutOfMemory)
    }
}
