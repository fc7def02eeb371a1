//! Decides claims in CKA, CKAO and CKAT.
//!
//! The exact search is EXPSPACE-hard, so it takes turns with others that are often far cheaper: a
//! proof part by part, a search in which a read serves few threads, a proof with greedy atoms, and a
//! counterexample among the interleavings.

mod configurations;
mod net;
mod projection;
mod prover;
mod reads;
mod search;
mod structure;
#[cfg(test)]
mod tests;
mod traces;
mod turns;
mod valuations;

pub use traces::smallest_pomsets;
pub(super) use turns::decide;
