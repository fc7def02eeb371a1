//! Decides claims in CKA, CKAO and CKAT.
//!
//! The exact search is EXPSPACE-hard, so it takes turns with three that are often far cheaper: a
//! proof part by part, a proof with greedy atoms, and a counterexample among the interleavings.

mod configurations;
mod net;
mod prover;
mod search;
mod structure;
mod traces;
mod turns;
mod valuations;

pub use traces::smallest_pomsets;
pub(super) use turns::decide;
