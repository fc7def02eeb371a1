//! Compares the control flow of C functions.
//!
//! A file is parsed into a [`File`], in which each function is a graph of opaque statements and
//! conditions. [`compare`] decides two versions of one function in KAT and in KAO. docs/diff.md
//! states what a verdict assumes.
//!
//! This crate is internal to the project and promises no stable interface.

mod compare;
mod conditions;
mod definitions;
mod file;
mod flow;
mod literal;
mod notes;
mod path;
mod text;
mod tokens;
mod tree;
mod unchanged;

pub use compare::{Alone, Comparison, Shared, changed_definitions, compare};
pub use file::{File, Options};
pub use kao_engine::base::Limits;
pub use kao_engine::decide::Settings;
pub use path::{Difference, Step};

/// Why a function cannot be compared.
#[derive(Clone, Debug)]
struct Refusal {
    line: usize,
    reason: String,
}

type Modelled<T> = Result<T, Refusal>;

fn refuse<T>(node: tree_sitter::Node, reason: impl Into<String>) -> Modelled<T> {
    Err(Refusal { line: tree::line(node), reason: reason.into() })
}
