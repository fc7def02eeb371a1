//! The declarations of variables.

/// The values of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    /// `false` and `true`, which are 0 and 1 wherever a value is a number.
    Bool,
    /// The numbers from the first to the second, both included.
    Range(i32, i32),
}

impl Domain {
    /// The least value.
    pub fn least(self) -> i64 {
        match self {
            Domain::Bool => 0,
            Domain::Range(least, _) => least.into(),
        }
    }

    /// The number of values.
    pub fn size(self) -> i64 {
        match self {
            Domain::Bool => 2,
            Domain::Range(least, most) => i64::from(most) - i64::from(least) + 1,
        }
    }
}

/// What `var` or `shared` says of a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Variable {
    /// Whether other threads may read and write it.
    pub is_shared: bool,
    /// Its values, or those of each of its elements.
    pub domain: Domain,
    /// The number of elements, if it is an array.
    pub length: Option<u32>,
}
