//! Terms and claims as Python objects.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use kao::{Notation, Proposition, Reader};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyType;

use crate::arguments::{Observables, Operand};
use crate::raise;

type Recipe<'py> = (Bound<'py, PyType>, (String, Vec<String>));

/// The Python that follows a recipe. It shows which names are observables, which the text does not.
fn call((class, (text, observables)): Recipe) -> PyResult<String> {
    let (py, name) = (class.py(), class.name()?);
    let text = text.into_pyobject(py)?.repr()?;
    Ok(if observables.is_empty() {
        format!("{name}({text})")
    } else {
        format!("{name}({text}, obs={})", observables.into_pyobject(py)?.repr()?)
    })
}

fn hash(text: &str) -> u64 {
    let mut hasher = DefaultHasher::new();
    text.hash(&mut hasher);
    hasher.finish()
}

fn texts(names: &[Arc<str>]) -> Vec<String> {
    names.iter().map(ToString::to_string).collect()
}

/// A program. `+` is choice and `*` is sequence; `~`, `&` and `|` join propositions; `<=` and `>=`
/// make claims. `==` compares spelling, so the claim that two terms behave alike is `equals`.
#[pyclass(frozen, from_py_object, module = "kao")]
#[derive(Clone)]
pub struct Term(pub kao::Term);

impl Term {
    fn proposition(&self) -> PyResult<Proposition> {
        self.0.as_proposition().ok_or_else(|| {
            PyTypeError::new_err(format!("`{}` is not a proposition; join programs with + and *", self.0))
        })
    }
}

#[pymethods]
impl Term {
    /// Parses a term. The names in `obs` are observables.
    #[new]
    #[pyo3(signature = (text, obs = Observables::default()))]
    fn new(text: &str, obs: Observables) -> PyResult<Term> {
        Reader::new().observables(obs.0).term(text).map(Term).map_err(raise)
    }

    /// The action called `name`, which may be any text.
    #[staticmethod]
    fn action(name: &str) -> Term {
        Term(kao::Term::action(name))
    }

    /// The observable called `name`, which may be any text.
    #[staticmethod]
    fn observable(name: &str) -> Term {
        Term(Proposition::observable(name).into())
    }

    /// `if condition { then } else { otherwise }`
    #[staticmethod]
    #[pyo3(signature = (condition, then, otherwise = None))]
    fn if_else(condition: &Term, then: Operand, otherwise: Option<Operand>) -> PyResult<Term> {
        Ok(Term(kao::Term::if_else(
            condition.proposition()?,
            &then.0,
            otherwise.map_or_else(kao::Term::one, |term| term.0),
        )))
    }

    /// `while condition { body }`
    #[staticmethod]
    fn while_loop(condition: &Term, body: Operand) -> PyResult<Term> {
        Ok(Term(kao::Term::while_loop(condition.proposition()?, &body.0)))
    }

    /// Any number of rounds.
    fn star(&self) -> Term {
        Term(self.0.star())
    }

    /// Side by side with `other`.
    fn parallel(&self, other: Operand) -> Term {
        Term(self.0.parallel(&other.0))
    }

    /// The claim that both terms have the same traces.
    fn equals(&self, other: Operand) -> Claim {
        Claim(kao::Claim::equal(&self.0, &other.0))
    }

    /// The term in LaTeX.
    fn latex(&self) -> String {
        self.0.display(Notation::Latex).to_string()
    }

    /// The term with mathematical symbols, which reads back too.
    fn unicode(&self) -> String {
        self.0.display(Notation::Unicode).to_string()
    }

    fn __add__(&self, other: Operand) -> Term {
        Term(&self.0 + &other.0)
    }

    fn __mul__(&self, other: Operand) -> Term {
        Term(&self.0 * &other.0)
    }

    fn __radd__(&self, other: Operand) -> Term {
        // `sum` starts from 0, which is not part of the sum that was meant.
        if other.0 == kao::Term::zero() { self.clone() } else { Term(&other.0 + &self.0) }
    }

    fn __rmul__(&self, other: Operand) -> Term {
        // So too for `math.prod` and 1.
        if other.0 == kao::Term::one() { self.clone() } else { Term(&other.0 * &self.0) }
    }

    fn __pow__(&self, rounds: u32, modulus: Option<u32>) -> PyResult<Term> {
        modulus.map_or_else(
            || Ok(Term(self.0.power(rounds))),
            |_| Err(PyTypeError::new_err("a power of a term has no modulus")),
        )
    }

    fn __and__(&self, other: &Term) -> PyResult<Term> {
        Ok(Term((self.proposition()? & other.proposition()?).into()))
    }

    fn __or__(&self, other: &Term) -> PyResult<Term> {
        Ok(Term((self.proposition()? | other.proposition()?).into()))
    }

    fn __invert__(&self) -> PyResult<Term> {
        Ok(Term((!self.proposition()?).into()))
    }

    fn __le__(&self, other: Operand) -> Claim {
        Claim(kao::Claim::at_most(&self.0, &other.0))
    }

    fn __ge__(&self, other: Operand) -> Claim {
        Claim(kao::Claim::at_least(&self.0, &other.0))
    }

    fn __eq__(&self, other: &Term) -> bool {
        self.0 == other.0
    }

    fn __bool__(&self) -> PyResult<bool> {
        Err(PyTypeError::new_err("a term has no truth value; write &, | and ~ for `and`, `or` and `not`"))
    }

    fn __hash__(&self) -> u64 {
        hash(&self.0.to_string())
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }

    fn __repr__(&self, py: Python) -> PyResult<String> {
        call(self.__reduce__(py))
    }

    fn _repr_latex_(&self) -> String {
        format!("${}$", self.latex())
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Recipe<'py> {
        (py.get_type::<Term>(), (self.0.to_source(), texts(&self.0.observables())))
    }
}

/// A statement about two terms, to be decided by `kao.check`.
#[pyclass(frozen, from_py_object, module = "kao")]
#[derive(Clone)]
pub struct Claim(pub kao::Claim);

#[pymethods]
impl Claim {
    /// Parses a claim. The names in `obs` are observables.
    #[new]
    #[pyo3(signature = (text, obs = Observables::default()))]
    fn new(text: &str, obs: Observables) -> PyResult<Claim> {
        Reader::new().observables(obs.0).claim(text).map(Claim).map_err(raise)
    }

    /// The Hoare triple `{before} program {after}`.
    #[staticmethod]
    fn triple(before: &Term, program: Operand, after: &Term) -> PyResult<Claim> {
        Ok(Claim(kao::Claim::triple(before.proposition()?, &program.0, after.proposition()?)))
    }

    /// This claim under more hypotheses.
    #[pyo3(signature = (*hypotheses))]
    fn given(&self, hypotheses: Vec<Claim>) -> Claim {
        Claim(hypotheses.iter().fold(self.0.clone(), |claim, hypothesis| claim.given(&hypothesis.0)))
    }

    fn __bool__(&self) -> PyResult<bool> {
        Err(PyTypeError::new_err("a claim has no truth value until it is decided; call kao.check"))
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }

    fn __repr__(&self, py: Python) -> PyResult<String> {
        call(self.__reduce__(py))
    }

    fn __eq__(&self, other: &Claim) -> bool {
        let observables = |claim: &Claim| BTreeSet::from_iter(claim.0.observables());
        self.0.to_source() == other.0.to_source() && observables(self) == observables(other)
    }

    fn __hash__(&self) -> u64 {
        hash(&self.0.to_source())
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Recipe<'py> {
        (py.get_type::<Claim>(), (self.0.to_source(), texts(&self.0.observables())))
    }
}
