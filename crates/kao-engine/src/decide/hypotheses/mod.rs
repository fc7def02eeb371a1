//! Claims under hypotheses.

mod elimination;
mod exact;
mod under;
mod usage;

pub use elimination::{Eliminated, eliminate};
pub use under::decide_under;
pub(crate) use under::hypothesis_text;
pub use usage::Usage;
