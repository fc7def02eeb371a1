//! Guards: propositions as the search sees them, and the one question it asks of them.
//!
//! That question is "in which atom does this hold?". The samples answer it for most satisfiable
//! guards and for all narrow ones, the tableau for nearly all others, and a SAT solver or a decision
//! diagram for the rest. Atoms are never enumerated beyond the samples.

mod chart;
mod diagrams;
mod evaluate;
mod gates;
mod hard;
mod order;
mod partition;
mod region;
mod sat;
mod solver;
mod tableau;
#[cfg(test)]
mod tests;
mod translate;

pub(crate) use chart::Chart;
pub(crate) use diagrams::{Branch, Diagram, Level};
pub use evaluate::Evaluator;
pub use gates::{Gates, Guard, Samples};
pub(crate) use order::{Ordering, near_variables};
pub use partition::{Class, partition};
pub(crate) use region::Region;
pub use solver::{Atom, Guards};
pub use translate::Translator;
