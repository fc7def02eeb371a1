//! Why parsing or lowering did not finish.

use kao_engine::base::Stop;

use super::conditions::Condition;
use super::sources::Span;

/// How deeply statements, expressions, types and macro arguments may nest. It bounds the stack.
pub(crate) const MAX_NESTING: usize = 600;

/// Code that cannot be modelled.
#[derive(Clone, Debug)]
pub(crate) struct Refusal {
    pub span: Span,
    pub reason: String,
}

#[derive(Clone, Debug)]
pub(crate) enum Halt {
    /// What comes next depends on this condition. The caller tries again with it, and without it.
    Split(Condition),
    Refused(Box<Refusal>),
    Stopped(Stop),
}

pub(crate) type Outcome<T> = Result<T, Halt>;

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Halt {
        Halt::Stopped(stop)
    }
}

pub(crate) fn refuse<T>(span: Span, reason: impl Into<String>) -> Outcome<T> {
    Err(Halt::Refused(Box::new(Refusal { span, reason: reason.into() })))
}
