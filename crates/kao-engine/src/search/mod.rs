//! The sequential searches. They see a machine and a reading, and know nothing of theories.

mod antichain;
mod conditions;
mod congruence;
mod contraction;
mod dependence;
mod hkc;
mod lookahead;
mod matrix;
mod problem;
mod rows;
mod sets;
mod simulation;
mod step;
mod symbolic;
mod tree;
mod watch;
mod words;

pub(crate) use antichain::{Antichain, Order};
pub(crate) use hkc::Hkc;
pub use problem::Reading;
pub(crate) use problem::{Letter, Path, Problem, Progress, Search};
pub(crate) use simulation::Simulation;
pub(crate) use symbolic::Symbolic;
pub use symbolic::{Invariant, Subject};
pub(crate) use watch::Watch;
pub use watch::Watched;
pub use words::{Words, shortest};
