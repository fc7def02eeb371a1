//! Claims under hypotheses.

mod elimination;
mod usage;

pub use elimination::decide_under;
pub use usage::Usage;
