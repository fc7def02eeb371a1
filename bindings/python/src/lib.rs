//! The native half of the Python package `kao`: terms, claims, and calls into the library.
//!
//! Results cross as JSON or as plain values. The Python half makes data classes of them.

mod calls;
mod terms;

use pyo3::prelude::*;

/// The library's `error` as the exception of `kao.errors` that fits it.
fn raise(error: kao::Error) -> PyErr {
    let made = Python::attach(|py| {
        let (line, column) = error.location().map(|at| (at.line(), at.column())).unzip();
        let class = if error.limit().is_some() { "LimitError" } else { "InputError" };
        py.import("kao.errors")?
            .getattr(class)?
            .call1((error.message(), error.help(), line, column))
            .map(PyErr::from_value)
    });
    made.unwrap_or_else(|failure| failure)
}

#[pymodule]
mod _kao {
    #[pymodule_export]
    use super::calls::{Session, draw};
    #[pymodule_export]
    use super::terms::{Claim, Term};
}
