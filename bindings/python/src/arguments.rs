//! What Python may pass for terms, claims and options, and what it is told about anything else.

use std::time::Duration;

use kao::Reader;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyInt, PyString};

use crate::mistake;
use crate::terms::{Claim, Term};

/// Text that is still to be read, or what has been built already.
pub enum Given<T> {
    Text(String),
    Built(T),
}

fn wrong_type(wanted: &str, found: &Bound<PyAny>, advice: &str) -> PyErr {
    let name = found.get_type().name().map(|name| name.to_string()).unwrap_or_default();
    PyTypeError::new_err(format!("expected {wanted}, not {name}{advice}"))
}

/// A `Term`, or the number 0 or 1.
pub struct Operand(pub kao::Term);

impl FromPyObject<'_, '_> for Operand {
    type Error = PyErr;

    fn extract(object: Borrowed<PyAny>) -> PyResult<Operand> {
        match (object.cast::<Term>(), object.cast_exact::<PyInt>().ok().and_then(|number| number.extract().ok())) {
            (Ok(term), _) => Ok(Operand(term.get().0.clone())),
            (_, Some(0u8)) => Ok(Operand(kao::Term::zero())),
            (_, Some(1)) => Ok(Operand(kao::Term::one())),
            _ if object.is_instance_of::<PyString>() => {
                Err(wrong_type("a Term", &object, "; read text with Term(text)"))
            }
            _ => Err(wrong_type("a Term, 0 or 1", &object, "")),
        }
    }
}

impl FromPyObject<'_, '_> for Given<kao::Term> {
    type Error = PyErr;

    fn extract(object: Borrowed<PyAny>) -> PyResult<Self> {
        if object.is_instance_of::<PyString>() {
            return object.extract().map(Given::Text);
        }
        let term = object.extract::<Operand>().map_err(|_| wrong_type("text or a Term", &object, ""))?;
        Ok(Given::Built(term.0))
    }
}

impl FromPyObject<'_, '_> for Given<kao::Claim> {
    type Error = PyErr;

    fn extract(object: Borrowed<PyAny>) -> PyResult<Self> {
        let advice = match object.cast::<Claim>() {
            Ok(claim) => return Ok(Given::Built(claim.get().0.clone())),
            _ if object.is_instance_of::<PyString>() => return object.extract().map(Given::Text),
            _ if object.is_instance_of::<PyBool>() => "; `==` compares spelling, so write e.equals(f)",
            _ if object.is_instance_of::<Term>() => "; write e <= f, e >= f or e.equals(f)",
            _ => "",
        };
        Err(wrong_type("text or a Claim", &object, advice))
    }
}

/// Text, a claim, or a file as `kao._files.read` gives it.
pub enum Input {
    Given(Given<kao::Claim>),
    File(String, Vec<u8>),
}

impl FromPyObject<'_, '_> for Input {
    type Error = PyErr;

    fn extract(object: Borrowed<PyAny>) -> PyResult<Input> {
        match object.extract::<(String, Bound<PyBytes>)>() {
            Ok((name, content)) => Ok(Input::File(name, content.as_bytes().into())),
            Err(_) => object.extract().map(Input::Given),
        }
    }
}

impl Input {
    /// The observables of a built claim, which its text does not declare.
    pub fn observables(&self) -> Vec<String> {
        let Input::Given(Given::Built(claim)) = self else { return Vec::new() };
        claim.observables().iter().map(ToString::to_string).collect()
    }

    /// The name of its file, and its content. Text gets the `check` that it may leave out.
    pub fn into_file(self, reader: &Reader, is_gkat: bool) -> (Option<String>, Vec<u8>) {
        let text = match self {
            Input::File(name, content) => return (Some(name), content),
            Input::Given(Given::Built(claim)) => claim.to_source(),
            Input::Given(Given::Text(text)) => text,
        };
        let lacks_check = !is_gkat && reader.document(&*text).is_err() && reader.snippet(&text).is_ok();
        (None, if lacks_check { format!("check {text}").into() } else { text.into() })
    }
}

/// Whether `format` is that of GKAT pairs.
pub fn is_gkat(format: &str) -> PyResult<bool> {
    choose("format", format, &[("kao", false), ("gkat", true)])
}

/// The names of observables: one string with commas or spaces, or any collection of names and observables.
#[derive(Default)]
pub struct Observables(pub Vec<String>);

impl FromPyObject<'_, '_> for Observables {
    type Error = PyErr;

    fn extract(object: Borrowed<PyAny>) -> PyResult<Observables> {
        if let Ok(list) = object.extract::<String>() {
            let names = list.split(|c: char| c == ',' || c.is_whitespace()).filter(|name| !name.is_empty());
            return Ok(Observables(names.map(String::from).collect()));
        }
        let mut names = Vec::new();
        for member in object.try_iter()? {
            match member?.extract()? {
                Given::<kao::Term>::Text(name) => names.push(name),
                Given::Built(term) if term.as_proposition().is_some() => {
                    names.extend(term.observables().iter().map(ToString::to_string))
                }
                Given::Built(term) => return Err(mistake(format!("`{term}` is not an observable"))),
            }
        }
        Ok(Observables(names))
    }
}

/// The choice with this `name`, in any letter case.
pub fn choose<T: Copy>(what: &str, name: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let names = || choices.iter().map(|choice| choice.0).collect::<Vec<_>>().join(", ");
    let found = choices.iter().find(|choice| choice.0.eq_ignore_ascii_case(name));
    found.map(|choice| choice.1).ok_or_else(|| mistake(format!("there is no {what} {name:?}; choose from {}", names())))
}

/// The time and the bytes that `timeout` seconds and `memory` MiB are.
pub fn limits(timeout: Option<f64>, memory: f64) -> PyResult<(Duration, usize)> {
    let timeout = timeout.unwrap_or(f64::INFINITY);
    if !(timeout > 0.0 && memory > 0.0) {
        return Err(mistake("timeout and memory must be above 0".into()));
    }
    Ok((Duration::try_from_secs_f64(timeout).unwrap_or(Duration::MAX), (memory * f64::from(1 << 20)) as usize))
}
