//! Why a verdict is not confirmed.

/// Why a verdict is not confirmed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Doubt {
    /// The evidence is wrong, at the step that the text names.
    Wrong(String),
    /// There is no evidence, or it is beyond the checker.
    NotCovered(String),
    OutOfTime,
    OutOfMemory,
}

pub(crate) type Result<T> = std::result::Result<T, Doubt>;

impl Doubt {
    pub fn wrong(step: impl Into<String>) -> Doubt {
        Doubt::Wrong(step.into())
    }

    pub fn not_covered(reason: impl Into<String>) -> Doubt {
        Doubt::NotCovered(reason.into())
    }

    pub fn reason(&self) -> &str {
        match self {
            Doubt::Wrong(text) | Doubt::NotCovered(text) => text,
            Doubt::OutOfTime => "checking the evidence reached the time limit",
            Doubt::OutOfMemory => "checking the evidence reached the memory limit",
        }
    }
}

/// The evidence is wrong at `step` unless `condition` is true.
pub(crate) fn require(condition: bool, step: impl FnOnce() -> String) -> Result<()> {
    if condition { Ok(()) } else { Err(Doubt::Wrong(step())) }
}
