//! Proofs from any hypotheses, by saturation.
//!
//! For a hypothesis `l <= r`, wherever the larger side's automaton can run `r` to some node, a
//! copy of `l` to that node is patched in. Every node stands for an element of any model of the
//! hypotheses, and every edge for an inclusion that is true there. So once the patched automaton
//! has all traces of the smaller side, the claim holds.
//!
//! There is no end of patches, so they are made for one counterexample at a time, and only those
//! that it needed are kept. What remains is the certificate, and names the hypotheses that it used.

mod atoms;
mod attempt;
mod automaton;
mod derivation;
mod descent;
mod facts;
mod graph;
mod inclusion;
mod plain;
mod prover;
mod repair;
mod rule;
mod stars;
mod targets;

pub(super) use atoms::MAX_OBSERVABLES;
pub(super) use attempt::{Attempt, Finding, Style, defined_side};
pub use derivation::Derivation;
pub(super) use plain::Plain;
pub(super) use prover::Tactics;
