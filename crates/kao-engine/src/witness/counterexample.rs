//! A trace that tells two sides apart.

use std::sync::Arc;

use super::model::Model;
use crate::base::{Side, Trace};

/// A trace that one side has and the other lacks.
#[derive(Clone, Debug)]
pub struct Counterexample {
    /// The side that has it.
    pub side: Side,
    /// The trace.
    pub trace: Trace,
    /// The observables of the claim, of which each atom lists the true ones.
    pub observables: Vec<Arc<str>>,
    /// For a word, the index of the first letter that the other side cannot follow.
    pub parting: Option<usize>,
    /// Under hypotheses without an exact form, the model in which the trace is one that the other side lacks.
    pub model: Option<Model>,
}
