//! Syntax trees to programs, with C's types, conversions and order of evaluation made explicit.
//!
//! Lowering works under one set of configurations. An `#if` around statements becomes a branch. Where
//! a name means different things within the set, lowering asks for the set to be split.
//!
//! A type that no header gives is uninterpreted: each operation on it is an unknown function.

mod attributes;
mod call;
mod expression;
mod function;
mod initializer;
mod layout;
mod lowerer;
mod names;
mod operators;
mod places;
mod plan;
mod resolve;
mod statement;
mod types;

pub(crate) use attributes::is_entry_point;
pub(crate) use lowerer::{Lowerer, Memo, condition_term};
pub(crate) use plan::{Learned, Linking, Operands, Plan, Setup};
