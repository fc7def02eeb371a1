//! Automata in the `.mata` format.

mod file;
mod keys;
mod meaning;
mod nfa;
mod read;
mod tokens;
mod write;

pub use nfa::Nfa;
