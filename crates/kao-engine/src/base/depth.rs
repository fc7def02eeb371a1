//! The bound on recursion over a term.

use super::budget::{Stop, Work};
use super::pomset::MAX_DEPTH;

/// The depth of a recursive call, as long as the stack has room for it.
pub(crate) fn deeper(depth: usize) -> Work<usize> {
    if depth < 2 * MAX_DEPTH { Ok(depth + 1) } else { Err(Stop::Depth) }
}
