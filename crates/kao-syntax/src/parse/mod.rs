//! The parser of the `.kao` language. Each file adds one job to the parser of `parser.rs`.

mod assignments;
mod calls;
mod constants;
mod declarations;
mod entry;
mod expressions;
mod fit;
mod frames;
mod parser;
mod roles;
mod scope;
mod statements;
mod suspects;
mod terms;
mod types;

pub use entry::{parse_document, parse_terms, read_document, read_snippet};
