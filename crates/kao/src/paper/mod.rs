//! The constructions of the KAO paper, written to be read beside it rather than to be fast.
//!
//! They work on terms, where the search works on numbered states. Property tests hold the two to
//! each other.

mod automaton;
mod bisimulation;
mod closedness;
mod closure;
mod derivation;
mod derivatives;
mod determinise;
mod formula;
mod minimal;
mod simplify;
mod traces;
mod workbench;

pub use automaton::{Automaton, Form};
pub(crate) use automaton::{State, Transition, automaton};
pub(crate) use bisimulation::bisimulation;
pub use bisimulation::{Bisimulation, Examined, Status};
pub use closedness::MissingContraction;
pub(crate) use closedness::missing_contraction;
pub use closure::LinearSystem;
pub(crate) use closure::{closure, linear_system};
pub(crate) use derivation::derive;
pub use derivation::{Continuation, Derivation};
pub use simplify::Labels;
pub use traces::Traces;
pub(crate) use traces::{contains, traces};
