//! Where the versions come from: texts, folders, or revisions of a git repository.

mod git;
mod includes;
mod pair;
mod select;
mod tree;

pub use pair::Pair;
