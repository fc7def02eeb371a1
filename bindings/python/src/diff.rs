//! Comparing C.

use std::path::PathBuf;

use kao_c::{Comparer, Pair};
use pyo3::prelude::*;
use serde_json::{Value, json};

use crate::arguments::limits;
use crate::mistake;
use crate::signals::interruptible;

/// The options of one comparison. Each method gives the functions as a JSON list.
#[pyclass(frozen)]
pub struct Differ(Comparer);

impl Differ {
    fn run(&self, py: Python, pairs: impl FnOnce() -> Result<Vec<Pair>, kao_c::Error> + Send) -> PyResult<String> {
        let reports = interruptible(py, |has_come| self.0.clone().interrupt(has_come).compare_all(&pairs()?))?;
        let reports = reports.map_err(|error| mistake(format!("{}: {error}", error.subject())))?;
        let row = |found: &kao_c::Comparison| {
            let mut row = json!(found);
            row["accounted_for"] = found.is_accounted_for().into();
            row
        };
        Ok(reports.iter().flat_map(|report| report.functions()).map(row).collect::<Value>().to_string())
    }
}

#[pymethods]
impl Differ {
    #[new]
    fn new(
        names: [Vec<String>; 4],
        folders: Vec<PathBuf>,
        no_nan: bool,
        timeout: Option<f64>,
        memory: f64,
    ) -> PyResult<Differ> {
        let ([functions, pure, defined, undefined], (timeout, memory)) = (names, limits(timeout, memory)?);
        let comparer = Comparer::new().no_nan(no_nan).timeout(timeout).memory(memory);
        let comparer = functions.into_iter().fold(comparer, Comparer::function);
        let comparer = pure.into_iter().fold(comparer, Comparer::pure);
        let comparer = defined.into_iter().fold(comparer, Comparer::define);
        let comparer = undefined.into_iter().fold(comparer, Comparer::undefine);
        Ok(Differ(folders.into_iter().fold(comparer, Comparer::include)))
    }

    fn texts(&self, py: Python, old: &[u8], new: &[u8], paths: Option<[PathBuf; 2]>) -> PyResult<String> {
        self.run(py, || Ok(vec![paths.into_iter().fold(Pair::texts(old, new), |pair, [old, new]| pair.at(old, new))]))
    }

    fn folders(&self, py: Python, old: PathBuf, new: PathBuf) -> PyResult<String> {
        self.run(py, || Pair::in_folders(old, new))
    }

    fn git(&self, py: Python, folder: PathBuf, old: &str, new: Option<&str>, paths: Vec<PathBuf>) -> PyResult<String> {
        self.run(py, || Pair::in_git(folder, old, new, &paths))
    }
}
