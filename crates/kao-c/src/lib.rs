//! Compares two versions of the functions in a C file, as `kao diff` does.
//!
//! ```
//! use kao_c::{Alone, Comparer, Pair};
//!
//! let old = "void f(int n) { if (n) go(); }";
//! let new = "void f(int n) { if (!n) return; go(); }";
//! let report = Comparer::new().compare(&Pair::texts(old, new))?;
//! assert_eq!(report.function("f").map(|found| found.alone()), Some(Alone::Same));
//! # Ok::<(), kao_c::Error>(())
//! ```
//!
//! [`Pair::in_git`] and [`Pair::in_folders`] give the pairs of a whole change. docs/diff.md states what
//! a verdict assumes.

// Each module uses only those before it.
mod base;
mod error;
mod options;
mod report;

mod preprocess;

mod parse;

mod values;

mod program;
mod solve;

mod lower;
mod product;

mod witness;

mod compare;
mod trees;

mod comparer;

pub use comparer::Comparer;
pub use error::Error;
pub use report::{Alone, Comparison, Difference, Report, Shared, Step, Witness};
pub use trees::Pair;
