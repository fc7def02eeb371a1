//! Tokens with conditions to syntax trees.
//!
//! The parser works under one condition at a time. At a token that is there in only a part of it,
//! the nearest declaration, statement or test is parsed again for each part, and the parts join
//! where they end. So an `#if` costs only as much as it encloses.

mod cursor;
mod declaration;
mod expression;
mod initializer;
mod statement;
pub(crate) mod tree;
mod unit;

pub(crate) use unit::{Entity, Entry, Item, Key, Unit};
