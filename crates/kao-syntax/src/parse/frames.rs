//! The stacks on which a term is parsed.
//!
//! Each open bracket or block has a frame. The finished operands of all frames share one stack,
//! on which a frame notes where its unfinished `+`, `||`, `;`, `|` and `&` lists begin.

use crate::{Operator, PlaceId, Span, Spot, TermId};

/// The infix operators, loosest first.
pub(super) const LEVELS: [Operator; 5] =
    [Operator::Choice, Operator::Parallel, Operator::Sequence, Operator::Or, Operator::And];
pub(super) const CHOICE: usize = 0;
pub(super) const PARALLEL: usize = 1;
pub(super) const SEQUENCE: usize = 2;
pub(super) const OR: usize = 3;
pub(super) const AND: usize = 4;

/// What a frame's term is for.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Whole,
    Group,
    IfCondition,
    WhileCondition,
    Then(Spot),
    Else,
    Body(Spot),
    Atomic,
}

pub(super) struct Frame {
    pub purpose: Purpose,
    /// Where the construct starts, and where its latest bracket or keyword lies.
    pub start: usize,
    pub opener: Span,
    /// For each of `LEVELS`, where its list begins among the operands.
    pub lists: [usize; LEVELS.len()],
    /// How many `!` stand before the operand being read, and where the first does.
    pub negations: usize,
    pub negated_from: usize,
    /// Where this frame's conditions and branches of an `else if` chain begin.
    pub chain: usize,
}

/// A finished term, and where its text starts, brackets included.
#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub spot: Spot,
    pub start: usize,
}

/// A stack of operands. The terms lie side by side, as the arena takes them.
#[derive(Default)]
pub(super) struct Operands {
    pub terms: Vec<TermId>,
    pub sites: Vec<(PlaceId, u32)>,
}

impl Operands {
    #[inline]
    pub fn len(&self) -> usize {
        self.terms.len()
    }

    #[inline]
    pub fn push(&mut self, Operand { spot, start }: Operand) {
        self.terms.push(spot.term);
        self.sites.push((spot.place, start as u32));
    }

    #[inline]
    pub fn truncate(&mut self, length: usize) {
        self.terms.truncate(length);
        self.sites.truncate(length);
    }

    /// The bytes held. Terms count twice, as they are copied into the arena when their list ends.
    pub fn bytes(&self) -> usize {
        self.len() * (2 * size_of::<TermId>() + size_of::<(PlaceId, u32)>())
    }
}
