//! The native half of the Python package `kao`: terms, claims, and calls into the library.
//!
//! Results cross as JSON or as plain values. The Python half makes data classes of them.

mod answers;
mod arguments;
mod calls;
mod diff;
mod evidence;
mod signals;
mod terms;

use pyo3::prelude::*;
use pyo3::types::PyTuple;

/// An exception of `kao.errors`, with the line and column of its `place`.
fn exception(class: &str, message: &str, help: Option<&str>, place: Option<(usize, usize)>) -> PyErr {
    let (line, column) = place.unzip();
    let made = Python::attach(|py| {
        py.import("kao.errors")?.getattr(class)?.call1((message, help, line, column)).map(PyErr::from_value)
    });
    made.unwrap_or_else(|failure| failure)
}

/// The first of `mistakes`, with the rest as its `others`, and each with the `file` that it is in.
fn together(mistakes: Vec<PyErr>, file: Option<&str>) -> PyErr {
    let listed = Python::attach(|py| {
        let all: Vec<_> = mistakes.into_iter().map(|mistake| mistake.into_value(py).into_bound(py)).collect();
        all.iter().try_for_each(|one| one.setattr("file", file))?;
        let (first, others) = all.split_first().expect("an error has a mistake");
        first.setattr("others", PyTuple::new(py, others)?).map(|()| PyErr::from_value(first.clone().into_any()))
    });
    listed.unwrap_or_else(|failure| failure)
}

/// The library's `error` about the content of `file` as the exception that fits it.
fn raise_in(file: Option<&str>, error: kao::Error) -> PyErr {
    let class = if error.limit().is_some() { "LimitError" } else { "InputError" };
    let one = |error: &kao::Error| {
        exception(class, error.message(), error.help(), error.location().map(|at| (at.line(), at.column())))
    };
    together(error.all().map(one).collect(), file)
}

fn raise(error: kao::Error) -> PyErr {
    raise_in(None, error)
}

/// A mistake in an argument.
fn mistake(message: String) -> PyErr {
    exception("InputError", &message, None, None)
}

#[pymodule]
mod _kao {
    #[pymodule_export]
    use super::answers::Answer;
    #[pymodule_export]
    use super::calls::{Session, draw};
    #[pymodule_export]
    use super::diff::Differ;
    #[pymodule_export]
    use super::evidence::verify;
    #[pymodule_export]
    use super::terms::{Claim, Term};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Whether a panic raises an exception, which depends on how the module was built.
    #[pymodule_export]
    const UNWINDS: bool = cfg!(panic = "unwind");
}
