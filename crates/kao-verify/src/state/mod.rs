//! Claims with variables. A counterexample is replayed on both sides; a `holds` has no evidence.

mod behaviour;
mod refutation;
mod run;
mod steps;
mod store;

pub(crate) use refutation::{applies, confirm};
