//! Proofs by calculation: the smaller side becomes the larger, a few factors at a time.
//!
//! Every operator is monotone. So a claim about two long programs that differ by moved or rewritten
//! statements follows from lemmas about single statements. Each lemma is decided alone, under the few
//! hypotheses that speak only of its letters, and then the number of conditions does not matter.
//! This only ever proves; where it does not, it says nothing.

mod chains;
mod index;
mod lemmas;
mod moves;
mod parts;
mod record;
mod shortening;
#[cfg(test)]
mod tests;
mod turns;

pub use record::Calculation;
pub(super) use record::Grounds;
pub(super) use turns::{Calculated, Calculator};
