//! The limits on input.

/// The most bytes that one input may have.
pub const MAX_INPUT_BYTES: usize = 256 << 20;

/// The most brackets and blocks that may be open at once.
pub const MAX_NESTING: usize = 100_000;

/// The most values that a variable may have.
pub const MAX_VALUES: i64 = 1 << 16;

/// The most elements that an array may have.
pub const MAX_ELEMENTS: u32 = 1 << 12;
