//! Whether truth values can hold together, decided by the engine's guards.

mod circuits;
mod solver;

pub(crate) use solver::{Answer, Model, Solver};
