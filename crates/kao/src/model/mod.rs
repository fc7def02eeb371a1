//! The values of the stable interface: what is asked, and what is answered.

mod behaviour;
mod claim;
mod comparison;
mod counterexample;
mod declarations;
mod document;
mod draft;
mod error;
mod hypotheses;
mod outcome;
mod source;
mod term;
mod trace;
mod undeclared;
mod values;
mod variables;
mod verdicts;

pub(crate) use behaviour::value_of;
pub use claim::Claim;
pub use comparison::{Comparison, Order};
pub use counterexample::Counterexample;
pub use document::{Document, Statement};
pub use draft::Draft;
pub use error::{Error, Fix, Location};
pub(crate) use outcome::Hang;
pub use outcome::{Outcome, Verdict};
pub(crate) use source::Source;
pub(crate) use term::Lowered;
pub use term::{Proposition, Term};
pub(crate) use trace::MAX_SPELLED_OBSERVABLES;
pub use trace::Trace;
pub use undeclared::Undeclared;
pub use values::{Value, Values};
pub use verdicts::Verdicts;
