//! What every phase uses: names, source texts, conditions on the configuration, and ways to stop.

mod conditions;
mod context;
mod halt;
mod names;
mod sources;

pub(crate) use conditions::{Condition, Conditions, Mark, Setting};
pub(crate) use context::Context;
pub(crate) use halt::{Halt, MAX_NESTING, Outcome, Refusal, refuse};
pub(crate) use names::{Name, Names, digest, word};
pub(crate) use sources::Span;
