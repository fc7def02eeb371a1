//! Runs of programs with variables, on a plain interpreter that shares nothing with a search.

mod context;
mod evaluate;
mod interpreter;
mod plan;
mod recognise;
mod simplify;

pub(crate) use context::context;
pub use interpreter::{Interpreter, Step};
pub use plan::Run;
pub(crate) use plan::{Aim, Cue, Plan, PlannedTurn};
pub use recognise::{Parting, Recognition};
pub(crate) use simplify::simplify;
