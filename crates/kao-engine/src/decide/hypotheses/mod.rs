//! Claims under hypotheses.
//!
//! Those with an exact form are eliminated. For the others, saturation looks for a proof and a
//! solver for a finite model, in turns. A calculation by lemmas takes turns with both.

mod calculation;
mod elimination;
mod exact;
mod factors;
mod methods;
mod models;
mod needs;
mod problem;
mod restating;
mod saturation;
mod table;
mod threads;
mod turns;
mod under;
mod usage;

pub use calculation::Calculation;
pub use elimination::{Eliminated, eliminate};
pub(crate) use needs::narrow;
pub use restating::Restatement;
pub use saturation::Derivation;
pub use under::decide_under;
pub(crate) use usage::hypothesis_text;
pub use usage::{Tried, Usage};
