//! The traces that refute a claim.

use std::fmt;
use std::sync::Arc;

use kao_engine::base::Side;
use kao_engine::decide::state::Witness;
use kao_engine::witness;
use serde::Serialize;

use super::countermodel::{Language, Model};
use super::trace::Trace;

/// A trace that one side has and the other lacks. It has been replayed against both.
///
/// It prints as [`Trace::display`] does.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Counterexample {
    pub(crate) side: Side,
    pub(crate) trace: Trace,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) model: Option<Box<Model>>,
    #[serde(skip)]
    pub(crate) language: Option<Box<Language>>,
    #[serde(skip)]
    pub(crate) observables: Vec<Arc<str>>,
    #[serde(skip)]
    pub(crate) parting: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) context: Option<String>,
    /// The run, for a claim with variables.
    #[serde(skip)]
    pub(crate) witness: Option<Arc<Witness>>,
}

impl Counterexample {
    pub(crate) fn new(found: witness::Counterexample) -> Counterexample {
        let witness::Counterexample { side, trace, observables, parting, model } = found;
        let (model, language) = match model.map(Model::new) {
            Some(Ok(model)) => (Some(model.into()), None),
            Some(Err(language)) => (None, Some(language.into())),
            None => (None, None),
        };
        Counterexample {
            side,
            trace: Trace::from_engine(trace),
            model,
            language,
            observables,
            parting,
            context: None,
            witness: None,
        }
    }

    /// The side that has the trace.
    pub fn side(&self) -> Side {
        self.side
    }

    /// The trace.
    pub fn trace(&self) -> &Trace {
        &self.trace
    }

    /// Under hypotheses without an exact method, a finite model of them that tells the sides apart.
    pub fn model(&self) -> Option<&Model> {
        self.model.as_deref()
    }

    /// The observables of the claim, of which each atom lists the true ones.
    pub fn observables(&self) -> &[Arc<str>] {
        &self.observables
    }

    /// For a word, the index of the first letter that the other side cannot follow. It is `None`
    /// if that side follows all of them but cannot end there, for a pomset, with variables, and
    /// under hypotheses without an exact method.
    pub fn parting(&self) -> Option<usize> {
        self.parting
    }
}

impl fmt::Display for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.trace.display(&self.observables).fmt(f)
    }
}
