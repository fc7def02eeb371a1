//! The one automaton that every front end ends in and every search runs on.
//!
//! An edge is silent, an action, or a test. The machine does not say what a test means: that is
//! the search's [`Reading`](crate::search::Reading). Both sides of a claim are states of one
//! machine, so what they have in common is built once and compared for free.

mod alphabet;
mod compile;
mod graph;
mod states;

pub(crate) use alphabet::{Alphabet, Bracket, Label};
pub(crate) use compile::Compiler;
pub(crate) use graph::EdgeIndex;
pub use graph::{Graph, Mark};
pub use states::State;
pub(crate) use states::{Edge, Machine};
