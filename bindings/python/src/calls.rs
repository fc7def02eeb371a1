//! The library's work, done without the interpreter lock and stopped by Ctrl-C.

use std::sync::Arc;
use std::time::{Duration, Instant};

use kao::report::{ComparisonReport, Sheet};
use kao::{
    Algorithm, CertificateWriter, Checker, Continuation, Document, Form, Labels, Reader, Theory, Trace, Undeclared,
};
use pyo3::prelude::*;
use serde_json::{Value, json};

use crate::answers::{Answer, Subject};
use crate::arguments::{Given, Input, Observables, choose, is_gkat, limits};
use crate::signals::interruptible;
use crate::terms::Term;
use crate::{mistake, raise, raise_in};

type Continuations = Vec<(Term, Vec<Term>)>;

/// The options of one call.
#[pyclass(frozen)]
pub struct Session {
    checker: Checker,
    reader: Reader,
    pub(crate) theory: Option<Theory>,
    pub(crate) observables: Vec<String>,
    pub(crate) timeout: Duration,
    pub(crate) memory: usize,
}

/// How the undeclared names were read, with the warnings that the library keeps out of its JSON.
fn reading(names: &Undeclared) -> Value {
    json!({"observables": names.observables(), "actions": names.actions(), "warnings": names.warnings()})
}

fn trace(trace: &Trace, observables: &[Arc<str>]) -> Value {
    json!({"json": trace, "text": trace.display(observables).to_string(), "observables": observables})
}

fn labels(atomic: bool) -> Labels {
    if atomic { Labels::Atoms } else { Labels::Propositions }
}

fn terms(terms: Vec<kao::Term>) -> Vec<Term> {
    terms.into_iter().map(Term).collect()
}

impl Session {
    /// A reader of `input`, which for a built claim knows its observables.
    pub(crate) fn reader_of(&self, input: &Input) -> Reader {
        self.reader.clone().observables(input.observables())
    }

    /// The claims of `input`, and the name of their file. Text that `is_certified` is read as `verify` will read it.
    fn document(&self, input: Input, is_gkat: bool, is_certified: bool) -> PyResult<(Option<Arc<str>>, Document)> {
        let reader = self.reader_of(&input);
        let (file, read) = match input {
            Input::Given(Given::Text(text)) if !is_gkat && !is_certified => (None, reader.snippet(&text)),
            input => {
                let (file, content) = input.into_file(&reader, is_gkat);
                (file, if is_gkat { reader.gkat(content) } else { reader.document(content) })
            }
        };
        let document = read.map_err(|error| raise_in(file.as_deref(), error))?;
        Ok((file.map(Arc::from), document))
    }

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
        let theories: Vec<_> = Theory::every().map(|theory| (theory.name(), theory)).collect();
        let theory = theory.map(|name| choose("theory", name, &theories)).transpose()?;
        let algorithm = choose(
            "algorithm",
            algorithm,
            &[("auto", Algorithm::Auto), ("hkc", Algorithm::Hkc), ("antichain", Algorithm::Antichain)],
        )?;
        let reader = theory.into_iter().fold(Reader::new().observables(&obs.0).memory(memory), Reader::theory);
        let checker = Checker::new().timeout(timeout).memory(memory).algorithm(algorithm);
        Ok(Session { checker, reader, theory, observables: obs.0, timeout, memory })
    }

    /// The answer to each claim. If there must be `only_one`, a second is an error.
    fn check(&self, py: Python, input: Input, format: &str, deny_hangs: bool, only_one: bool) -> PyResult<Vec<Answer>> {
        let subject = |file| Subject::Claim { file, denies_hangs: deny_hangs };
        let is_gkat = is_gkat(format)?;
        if let Input::Given(Given::Built(claim)) = input {
            let theory = self.theory.unwrap_or_else(|| claim.default_theory());
            return self.run(py, |checker| Ok(vec![Answer::new(checker.check(&claim, theory)?, subject(None), &[])]));
        }
        let (file, document) = py.detach(|| self.document(input, is_gkat, false))?;
        if only_one && document.statements().len() > 1 {
            return Err(mistake("the text has more than one claim; use kao.check_all".into()));
        }
        self.run(py, |checker| {
            let each = |statement: kao::Statement| {
                let outcome = checker.check(&statement.claim(), statement.theory())?;
                Ok(Answer::new(outcome, subject(file.clone()), statement.undeclared().warnings()))
            };
            document.statements().map(each).collect()
        })
    }

    /// The same with the certificate.
    fn certify(&self, py: Python, input: Input, format: &str) -> PyResult<(Vec<Answer>, String)> {
        const IN_MEMORY: &str = "a certificate is text, and a list of bytes takes any";
        let is_gkat = is_gkat(format)?;
        let (file, document) = py.detach(|| self.document(input, is_gkat, true))?;
        self.run(py, |checker| {
            let (mut writer, mut answers) = (CertificateWriter::new(Vec::new()).expect(IN_MEMORY), Vec::new());
            for statement in document.statements() {
                let outcome = checker.certify(&statement.claim(), statement.theory())?;
                writer.add(statement.line(), &outcome).expect(IN_MEMORY);
                let subject = Subject::Claim { file: file.clone(), denies_hangs: false };
                answers.push(Answer::new(outcome, subject, statement.undeclared().warnings()));
            }
            Ok((answers, String::from_utf8(writer.finish().expect(IN_MEMORY)).expect(IN_MEMORY)))
        })
    }

    /// The answer on two automata, each a name and the content of a `.mata` file.
    fn nfa(&self, py: Python, left: (String, &[u8]), right: (String, &[u8]), subset: bool) -> PyResult<Answer> {
        // One limit of time and one of memory cover reading both and comparing them.
        let started = Instant::now();
        let read = |(name, content): &(String, &[u8]), reader: Reader| {
            let reader = reader.memory(self.memory).timeout(self.timeout.saturating_sub(started.elapsed()));
            py.detach(|| reader.mata(*content)).map_err(|error| raise_in(Some(name), error))
        };
        let first = read(&left, Reader::new())?;
        let second = read(&right, Reader::new().beside(&first))?;
        self.run(py, |checker| {
            let relate = if subset { Checker::nfa_at_most } else { Checker::nfa_equal };
            let outcome = relate(&checker.clone().spent(started.elapsed()), &first, &second)?;
            Ok(Answer::new(outcome, Subject::Automata { left: left.0, right: right.0, is_subset: subset }, &[]))
        })
    }

    /// The bisimulation of one claim, as JSON and as text.
    fn bisimulation(&self, py: Python, given: Given<kao::Claim>) -> PyResult<(String, String)> {
        let (claim, theory) = match given {
            Given::Built(claim) => (claim.clone(), self.theory.unwrap_or_else(|| claim.default_theory())),
            Given::Text(text) => {
                let document = self.reader.snippet(&text).map_err(raise)?;
                let [statement] = document.statements().collect::<Vec<_>>()[..] else {
                    return Err(mistake("the text has more than one claim; give one at a time".into()));
                };
                (statement.claim(), statement.theory())
            }
        };
        self.run(py, |checker| {
            let found = checker.bisimulation(&claim, theory)?;
            let sheet = Sheet::bisimulation(&found, theory);
            Ok((json!(sheet).to_string(), sheet.to_string()))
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
        self.run(py, |checker| checker.closure(&term, labels(atomic))).map(Term)
    }

    /// The fields of `kao.LinearSystem`, in order.
    #[expect(clippy::type_complexity, reason = "it is a Python tuple")]
    fn linear_system(
        &self,
        py: Python,
        term: Given<kao::Term>,
        atomic: bool,
    ) -> PyResult<(Vec<Term>, Vec<usize>, Vec<Vec<Term>>, Vec<Term>, Vec<Vec<Term>>, Term)> {
        let term = self.term(term)?.0;
        let found = self.run(py, |checker| checker.linear_system(&term, labels(atomic)))?;
        let [matrix, star] = [found.matrix, found.star].map(|rows| rows.into_iter().map(terms).collect());
        Ok((terms(found.states), found.initial, matrix, terms(found.vector), star, Term(found.closure)))
    }

    /// The trace that the term has and the contraction that it lacks, as a JSON list, unless it is closed.
    fn missing_contraction(&self, py: Python, term: Given<kao::Term>) -> PyResult<Option<String>> {
        let term = self.term(term)?.0;
        let found = self.run(py, |checker| checker.missing_contraction(&term))?;
        Ok(found.map(|found| json!([&found.has, &found.lacks].map(|own| trace(own, &found.observables))).to_string()))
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

/// A trace or a model, given as JSON, as DOT, or as an SVG picture unless it is too large.
#[pyfunction]
#[pyo3(signature = (json, observables, as_dot = false))]
pub fn draw(json: &str, observables: Vec<String>, as_dot: bool) -> Option<String> {
    let observables: Vec<Arc<str>> = observables.into_iter().map(Arc::from).collect();
    let model = || serde_json::from_str::<kao::Model>(json).ok();
    match (serde_json::from_str::<Trace>(json), as_dot) {
        (Ok(trace), true) => Some(trace.to_dot(&observables)),
        (Ok(trace), false) => trace.to_svg(&observables).ok(),
        (Err(_), true) => Some(model()?.to_dot(&observables)),
        (Err(_), false) => model()?.to_svg(&observables).ok(),
    }
}
