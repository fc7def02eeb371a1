//! Inputs on which the versions part. The solver proposes them, and an interpreter runs both versions on them.

mod machine;
mod search;

pub(crate) use machine::{Ending, Fetch};
pub(crate) use search::{Found, find};
