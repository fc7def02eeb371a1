//! What all of the engine uses: the limits on its work, small tables, and traces.

mod budget;
mod marks;
pub(crate) mod pomset;
mod reason;
mod side;
mod table;
mod trace;

pub use budget::{Account, Budget, Limits, Stop, Work};
pub(crate) use marks::Marks;
pub use reason::Reason;
pub use side::{Side, own_first, smaller_sides};
pub(crate) use table::Table;
pub use trace::Trace;
