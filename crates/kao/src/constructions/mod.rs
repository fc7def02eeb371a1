//! The constructions of the KAO paper, written to be read beside it rather than to be fast.
//!
//! They work on terms, where the search works on numbered states. Property tests hold the two to
//! each other.

mod bisimulation;
mod closedness;
mod closure;
mod derivation;
mod derivatives;
mod formula;
mod simplify;
pub(crate) mod traces;
mod workbench;

pub use bisimulation::{Bisimulation, Examined, Status};
pub use closedness::MissingContraction;
pub use closure::{Labels, LinearSystem};
pub use derivation::{Continuation, Derivation};
pub(crate) use derivatives::{Class, partition};
pub(crate) use workbench::Workbench;
