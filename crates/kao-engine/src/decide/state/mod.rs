//! Claims about programs with variables, in `sc` and in KAT.
//!
//! A program is compiled to threads of locations, and a configuration packs the values of its
//! variables and the location of each thread into a few words. A value that nothing has read yet is
//! *undecided*: a step that reads it asks for it, and the search then goes through the cases.
//!
//! - A triple is reachability: `reach`, and `symbolic` beside it.
//! - Any other claim is inclusion of behaviours: `inclusion`.
//! - What a search finds is a plan, which the interpreter in `witness` must follow.

mod analysis;
mod cases;
mod compile;
mod diagram;
mod endings;
mod exits;
mod expression;
mod graph;
mod inclusion;
mod layout;
mod listing;
mod planner;
mod program;
mod question;
mod reach;
mod refinement;
mod response;
mod searches;
mod stepper;
mod symbolic;
mod tables;
mod triple;
mod verdict;
mod waits;

pub use listing::smallest_behaviours;
pub(super) use question::StateQuestion;
pub use question::{Finding, Hangs, Witness};
pub(super) use verdict::decide;
