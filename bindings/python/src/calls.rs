//! The library's work, done without the interpreter lock and stopped by Ctrl-C.

use std::sync::Arc;

use kao::report::{ComparisonReport, Report};
use kao::{Algorithm, Checker, Continuation, Form, Labels, Reader, Theory, Trace, Undeclared};
use pyo3::prelude::*;
use serde_json::{Value, json};

use crate::arguments::{Given, Observables, choose, limits};
use crate::signals::interruptible;
use crate::terms::Term;
use crate::{mistake, raise};

type Continuations = Vec<(Term, Vec<Term>)>;

/// The options of one call.
#[pyclass(frozen)]
pub struct Session {
    checker: Checker,
    reader: Reader,
    theory: Option<Theory>,
}

/// How the undeclared names were read, with the warnings that the library keeps out of its JSON.
fn reading(names: &Undeclared) -> Value {
    json!({"observables": names.observables(), "actions": names.actions(), "warnings": names.warnings()})
}

fn trace(trace: &Trace, observables: &[Arc<str>]) -> Value {
    json!({"json": trace, "text": trace.display(observables).to_string(), "observables": observables})
}

impl Session {
    fn run<T: Send>(&self, py: Python, work: impl FnOnce(&Checker) -> Result<T, kao::Error> + Send) -> PyResult<T> {
        interruptible(py, |has_come| work(&self.checker.clone().interrupt(has_come)))?.map_err(raise)
    }

    /// The term, its theory, and how its undeclared names were read.
    fn term(&self, given: Given<kao::Term>) -> PyResult<(kao::Term, Theory, Undeclared)> {
        let ([term], undeclared) = match given {
            Given::Text(text) => self.reader.terms([&text]).map_err(raise)?,
            Given::Built(term) => ([term], Undeclared::default()),
        };
        let theory = self.theory.unwrap_or_else(|| term.default_theory());
        Ok((term, theory, undeclared))
    }
}

#[pymethods]
impl Session {
    #[new]
    #[pyo3(signature = (theory, obs, timeout, memory, algorithm = "auto"))]
    fn new(
        theory: Option<&str>,
        obs: Observables,
        timeout: Option<f64>,
        memory: f64,
        algorithm: &str,
    ) -> PyResult<Session> {
        let (timeout, memory) = limits(timeout, memory)?;
        let theories: Vec<_> = Theory::ALL.iter().chain([&Theory::Sc]).map(|&theory| (theory.name(), theory)).collect();
        let theory = theory.map(|name| choose("theory", name, &theories)).transpose()?;
        let algorithm = choose(
            "algorithm",
            algorithm,
            &[("auto", Algorithm::Auto), ("hkc", Algorithm::Hkc), ("antichain", Algorithm::Antichain)],
        )?;
        let reader = theory.into_iter().fold(Reader::new().observables(obs.0).memory(memory), Reader::theory);
        Ok(Session { checker: Checker::new().timeout(timeout).memory(memory).algorithm(algorithm), reader, theory })
    }

    /// The report on each claim, as a JSON list. If there must be `only_one`, a second is an error.
    fn check(&self, py: Python, given: Given<kao::Claim>, only_one: bool) -> PyResult<String> {
        let decide = |checker: &Checker, claim: &kao::Claim, theory| -> Result<Value, kao::Error> {
            Ok(json!(Report::new(&checker.check(claim, theory)?).explained(true)))
        };
        let document = match given {
            Given::Built(claim) => {
                let theory = self.theory.unwrap_or_else(|| claim.default_theory());
                return self.run(py, |checker| Ok(json!([decide(checker, &claim, theory)?]).to_string()));
            }
            Given::Text(text) => py.detach(|| self.reader.snippet(&text)).map_err(raise)?,
        };
        if only_one && document.statements().len() > 1 {
            return Err(mistake("the text has more than one claim; use kao.check_all".into()));
        }
        self.run(py, |checker| {
            let each = |statement: kao::Statement| decide(checker, &statement.claim(), statement.theory());
            Ok(document.statements().map(each).collect::<Result<Value, kao::Error>>()?.to_string())
        })
    }

    /// The report on the comparison in each theory, as a JSON list.
    fn compare(&self, py: Python, left: Given<kao::Term>, right: Given<kao::Term>) -> PyResult<String> {
        let ([left, right], undeclared) = match (left, right) {
            (Given::Text(left), Given::Text(right)) => self.reader.terms([&left, &right]).map_err(raise)?,
            (left, right) => {
                let ((left, _, one), (right, _, other)) = (self.term(left)?, self.term(right)?);
                ([left, right], if one.is_empty() { other } else { one })
            }
        };
        self.run(py, |checker| {
            let both = &left + &right;
            let mut theories = self.theory.map_or_else(|| both.theories(), |theory| vec![theory]);
            // Where no theory has both terms, the default one says why.
            theories.extend(theories.is_empty().then(|| both.default_theory()));
            let row = |theory| {
                let mut row = json!(ComparisonReport::new(&checker.compare(&left, &right, theory)?).explained(true));
                row["undeclared"] = reading(&undeclared);
                Ok(row)
            };
            Ok(theories.into_iter().map(row).collect::<Result<Value, kao::Error>>()?.to_string())
        })
    }

    fn closure(&self, py: Python, term: Given<kao::Term>, atomic: bool) -> PyResult<Term> {
        let term = self.term(term)?.0;
        self.run(py, |checker| checker.closure(&term, if atomic { Labels::Atoms } else { Labels::Propositions }))
            .map(Term)
    }

    /// The fields of `kao.Derivation`, in order.
    #[expect(clippy::type_complexity, reason = "it is a Python tuple")]
    fn derive(
        &self,
        py: Python,
        term: Given<kao::Term>,
    ) -> PyResult<(Term, Continuations, Continuations, Vec<Term>, Vec<Term>, Term)> {
        let (term, theory, _) = self.term(term)?;
        let found = self.run(py, |checker| checker.derive(&term, theory))?;
        let terms = |terms: Vec<kao::Term>| terms.into_iter().map(Term).collect::<Vec<_>>();
        let each = |all: Vec<Continuation>| all.into_iter().map(|one| (Term(one.letter), terms(one.terms))).collect();
        let (actions, atoms) = (each(found.action_continuations), each(found.atom_continuations));
        Ok((
            Term(found.termination),
            actions,
            atoms,
            terms(found.initial_factors),
            terms(found.reach),
            Term(found.expansion),
        ))
    }

    /// The shortest traces, as a JSON list.
    fn traces(&self, py: Python, term: Given<kao::Term>, count: i64) -> PyResult<String> {
        let (term, theory, _) = self.term(term)?;
        let count = usize::try_from(count).map_err(|_| mistake("count must not be negative".into()))?;
        let found = self.run(py, |checker| checker.traces(&term, theory, count))?;
        Ok(found.traces.iter().map(|each| trace(each, &found.observables)).collect::<Value>().to_string())
    }

    /// The automaton as JSON, DOT and `.mata`, and as SVG unless it is too large.
    fn automaton(
        &self,
        py: Python,
        term: Given<kao::Term>,
        form: &str,
    ) -> PyResult<(String, String, String, Option<String>)> {
        let (term, theory, _) = self.term(term)?;
        let form = choose(
            "form",
            form,
            &[("syntactic", Form::Syntactic), ("deterministic", Form::Deterministic), ("minimal", Form::Minimal)],
        )?;
        self.run(py, |checker| {
            checker
                .automaton(&term, theory, form)
                .map(|found| (json!(found).to_string(), found.to_dot(), found.to_mata(), found.to_svg().ok()))
        })
    }
}

/// A trace or a model, given as JSON, as an SVG picture unless it is too large.
#[pyfunction]
pub fn draw(json: &str, observables: Vec<String>) -> Option<String> {
    let observables: Vec<Arc<str>> = observables.into_iter().map(Arc::from).collect();
    match serde_json::from_str::<Trace>(json) {
        Ok(trace) => trace.to_svg(&observables).ok(),
        Err(_) => serde_json::from_str::<kao::Model>(json).ok()?.to_svg(&observables).ok(),
    }
}
