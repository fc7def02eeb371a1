//! Proves closed triples on sets of configurations, held as decision diagrams.
//!
//! Threads that mostly go their own ways have far more configurations than a diagram has nodes. This
//! only proves: where it finds a fault or a hang, the breadth-first search is left to show it.

mod events;
mod order;
mod proof;
mod saturation;
#[cfg(test)]
mod tests;

pub(super) use proof::{Proof, Symbolic};
