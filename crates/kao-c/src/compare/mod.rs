//! From two versions of a file to a report: what changed, which functions need a proof, and how each is attempted.

mod attempt;
mod changes;
mod configurations;
mod describe;
mod file;
mod function;
mod includes;

pub(crate) use file::{Version, compare, unread};
