//! What a caller can say about the code.

use std::path::PathBuf;

#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    /// The functions and macros whose calls have no side effects.
    pub pure: Vec<String>,
    /// Whether no comparison meets a NaN, so that `a >= b` negates `a < b`.
    pub no_nan: bool,
    /// The functions to compare, or none for all.
    pub functions: Vec<String>,
    /// The folders in which includes are sought.
    pub folders: Vec<PathBuf>,
    /// Directives that come before each file.
    pub preamble: String,
    pub limits: kao_engine::base::Limits,
}
