//! From a search's path to a counterexample that is worth showing, and that has been checked.

mod control;
mod counterexample;
mod graph_replay;
mod model;
mod pomset_fit;
mod pomset_replay;
mod replay;
mod run;
mod shrink;
pub mod state;
pub mod story;
mod word;

pub use control::Branch;
pub use counterexample::Counterexample;
pub(crate) use graph_replay::graph_accepts;
pub(crate) use model::{Evaluation, MAX_STATES, members};
pub use model::{Goal, Model};
pub use pomset_replay::PomsetReplay;
pub use replay::Replay;
pub(crate) use word::Word;
