//! What all of the engine uses: the limits on its work, small tables, and traces.

mod behaviour;
mod budget;
mod depth;
mod marks;
pub(crate) mod pomset;
mod reason;
mod side;
mod slots;
mod table;
mod trace;

pub use behaviour::{Behaviour, Ending, Turn};
pub use budget::{Account, Budget, Growth, Limits, Stop, Work};
pub(crate) use depth::deeper;
pub(crate) use marks::Marks;
pub use reason::Reason;
pub use side::{Side, own_first, smaller_sides};
pub use slots::{Scope, Slot, Slots};
pub(crate) use table::Table;
pub use trace::Trace;
