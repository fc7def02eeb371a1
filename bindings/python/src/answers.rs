//! An outcome as Python gets it: the facts at once, and the explanation when someone asks for it.

use std::sync::Arc;

use kao::report::{Report, Walkthrough};
use kao::{Outcome, Trace};
use pyo3::prelude::*;
use pythonize::pythonize;
use serde_json::json;

/// What an outcome is about.
pub enum Subject {
    /// A claim, with the name of its file.
    Claim { file: Option<Arc<str>>, denies_hangs: bool },
    /// Two automata, by name.
    Automata { left: String, right: String, is_subset: bool },
}

/// An outcome with what its report needs.
#[pyclass(frozen)]
pub struct Answer {
    outcome: Outcome,
    subject: Subject,
    /// Those of its warnings that are on undeclared names.
    name_warnings: Vec<String>,
}

impl Answer {
    pub fn new(outcome: Outcome, subject: Subject, name_warnings: &[String]) -> Answer {
        Answer { outcome, subject, name_warnings: name_warnings.to_vec() }
    }

    fn report(&self) -> Report<'_> {
        let report = Report::new(&self.outcome);
        match &self.subject {
            Subject::Claim { file, denies_hangs } => {
                file.as_deref().into_iter().fold(report, Report::file).deny_hangs(*denies_hangs)
            }
            Subject::Automata { left, right, is_subset } => report.automata(left, right, *is_subset),
        }
    }
}

#[pymethods]
impl Answer {
    /// The report, its standing, the warnings on names, and the text and observables of its counterexample and hang.
    fn facts<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let (report, outcome) = (self.report(), &self.outcome);
        let shown =
            [outcome.counterexample(), outcome.hang()].map(|own| own.map(|own| (own.to_string(), own.observables())));
        Ok(pythonize(py, &(report, report.standing(), &self.name_warnings, shown))?)
    }

    /// The explained report and its walkthrough as JSON, with the pictures of a run with variables, which can be
    /// drawn only from its outcome.
    fn explain(&self, py: Python) -> String {
        py.detach(|| {
            let (report, outcome) = (self.report(), &self.outcome);
            let letters = outcome.counterexample().or(outcome.hang()).and_then(|found| found.trace().letters());
            let pictures = matches!(letters.as_deref(), Some([Trace::Start(_), ..]))
                .then(|| json!({"svg": outcome.to_svg().and_then(Result::ok), "dot": outcome.to_dot()}));
            json!([report.explained(true), Walkthrough::new(&report), pictures]).to_string()
        })
    }
}
