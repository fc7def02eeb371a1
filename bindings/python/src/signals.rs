//! Ctrl-C during work that has released the interpreter lock.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use pyo3::prelude::*;

/// How often long work takes the interpreter lock to look for a signal.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// Runs `work` without the interpreter lock. It is given a function that says whether a signal has come.
pub fn interruptible<T: Send>(
    py: Python,
    work: impl FnOnce(Box<dyn Fn() -> bool + Send + Sync>) -> T + Send,
) -> PyResult<T> {
    let signals = Arc::new(Mutex::new((Instant::now(), None)));
    let watched = signals.clone();
    let has_come = move || {
        let Ok(mut watched) = watched.lock() else { return true };
        if watched.1.is_none() && watched.0.elapsed() > SIGNAL_INTERVAL {
            *watched = (Instant::now(), Python::attach(|py| py.check_signals()).err());
        }
        watched.1.is_some()
    };
    let result = py.detach(|| work(Box::new(has_come)));
    signals.lock().ok().and_then(|mut signals| signals.1.take()).map_or(Ok(result), Err)
}
