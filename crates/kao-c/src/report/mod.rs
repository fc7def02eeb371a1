//! What a comparison found, as callers and the JSON have it.

mod difference;
mod verdict;
mod witness;

pub(crate) use difference::DoubleFetch;
pub use difference::{Difference, Step};
pub use verdict::{Alone, Comparison, Report, Shared};
pub(crate) use verdict::{UNPARSED, VERSIONS};
pub use witness::Witness;
pub(crate) use witness::{Binding, Bytes, Returned};
