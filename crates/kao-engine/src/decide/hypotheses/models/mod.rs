//! Finite models of the hypotheses in which a claim is false.

mod chase;
mod refutation;
mod solver;

pub(super) use chase::chase;
pub(super) use refutation::refutation;
pub(super) use solver::{Shape, Unit, solve};
