//! Guards: propositions as the search sees them, and the one question it asks of them.
//!
//! That question is "in which atom does this hold?". The samples answer it for most satisfiable
//! guards and for all narrow ones, the tableau for nearly all others, and a SAT solver for the
//! rest. Atoms are never enumerated beyond the samples.

mod evaluate;
mod gates;
mod partition;
mod region;
mod sat;
mod solver;
mod tableau;
#[cfg(test)]
mod tests;
mod translate;

pub use evaluate::Evaluator;
pub use gates::{Gates, Guard, Samples};
pub use partition::{Class, partition};
pub(crate) use region::Region;
pub use solver::{Atom, Guards};
pub use translate::Translator;
