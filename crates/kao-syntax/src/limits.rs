//! The limits on input.

/// The most bytes that one input may have.
pub const MAX_INPUT_BYTES: usize = 256 << 20;

/// The most brackets and blocks that may be open at once.
pub const MAX_NESTING: usize = 100_000;
