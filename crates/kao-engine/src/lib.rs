//! The decision procedures of `kao`.
//!
//! The folders are in the order of the work, and each uses only those before it:
//!
//! 1. [`base`]: limits, tables and traces.
//! 2. [`guards`]: propositions, and the atoms that satisfy them.
//! 3. [`machine`]: the automaton that terms and graphs compile to.
//! 4. [`search`]: the searches on a machine.
//! 5. [`witness`]: counterexamples are shrunk, and replayed by code that shares nothing with a search.
//! 6. [`decide`]: the pipeline through all of those, which returns its evidence.
//!
//! This crate is internal to the project and promises no stable interface: programs should depend
//! on the `kao` crate.

pub mod base;
pub mod decide;
pub mod guards;
pub mod machine;
pub mod search;
pub mod witness;
