//! Values, as hash-consed terms in a normal form.
//!
//! Every constructor simplifies, so most equal values are one term, and the solver is left with
//! what spelling does not settle. A property test holds the constructors to plain evaluation.

mod arithmetic;
mod logic;
mod memory;
mod rewrite;
mod term;
#[cfg(test)]
mod tests;

pub(crate) use arithmetic::{evaluate, signed_value};
pub(crate) use term::{Cell, Field, Object, Operator, Sort, Symbol, Term, Terms};
