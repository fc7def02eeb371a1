//! The way in: the options under which versions are compared, and the threads that do it.

use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use kao_engine::base::Stop;
use kao_syntax::Arrange;

use crate::compare::{Version, compare, unread};
use crate::error::Error;
use crate::options::Options;
use crate::report::Report;
use crate::trees::Pair;

/// The stack that the deepest nesting which is allowed needs, with room to spare.
const STACK_BYTES: usize = 16 << 20;

/// A thread is used only if it can have this much memory.
const THREAD_BYTES: usize = 256 << 20;

/// How often the caller's thread asks whether to stop.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// Compares the functions of two versions of a file.
#[derive(Clone, Debug, Default)]
pub struct Comparer {
    options: Options,
    /// A macro's name that is none.
    mistake: Option<Error>,
}

impl Comparer {
    /// A comparer with a minute for each function, 4 GiB and one thread.
    pub fn new() -> Comparer {
        Comparer::default()
    }

    /// Compares this function, and only those that are so named.
    pub fn function(mut self, name: impl Into<String>) -> Comparer {
        self.options.functions.push(name.into());
        self
    }

    /// Takes calls of this function or macro to have no side effects.
    pub fn pure(mut self, name: impl Into<String>) -> Comparer {
        self.options.pure.push(name.into());
        self
    }

    /// Takes it that no comparison meets a NaN, so that `a >= b` negates `a < b`.
    pub fn no_nan(mut self, no_nan: bool) -> Comparer {
        self.options.no_nan = no_nan;
        self
    }

    /// Seeks includes in this folder too, as `cc -I` does.
    pub fn include(mut self, folder: impl Into<PathBuf>) -> Comparer {
        self.options.folders.push(folder.into());
        self
    }

    /// Defines a macro, given as `NAME` or `NAME=VALUE`, as `cc -D` does.
    pub fn define(self, definition: impl AsRef<str>) -> Comparer {
        let (name, value) = definition.as_ref().split_once('=').unwrap_or((definition.as_ref(), "1"));
        self.directive("define", name, value.lines().next().unwrap_or_default())
    }

    /// Takes it that a macro is not defined, as `cc -U` does.
    pub fn undefine(self, name: impl AsRef<str>) -> Comparer {
        self.directive("undef", name.as_ref(), "")
    }

    fn directive(mut self, directive: &str, head: &str, value: &str) -> Comparer {
        let name = head.split('(').next().unwrap_or(head);
        let is_name = name.starts_with(|first: char| !first.is_ascii_digit())
            && name.chars().all(|part| part.is_alphanumeric() || part == '_');
        if !is_name || head.contains(['\n', '\r']) {
            self.mistake.get_or_insert(Error::new(head, "this is not the name of a macro"));
        }
        // The empty line ends a value whose last character is a backslash.
        self.options.preamble += &format!("#{directive} {head} {value}\n\n");
        self
    }

    /// Sets the time for reading a file, and for each function.
    pub fn timeout(mut self, timeout: Duration) -> Comparer {
        self.options.limits.timeout = timeout;
        self
    }

    /// Sets the memory for all work together, in bytes.
    pub fn memory(mut self, bytes: usize) -> Comparer {
        self.options.limits.memory = bytes;
        self
    }

    /// Sets how many files may be compared at once.
    pub fn threads(mut self, count: usize) -> Comparer {
        self.options.limits.threads = count;
        self
    }

    /// Makes all that is not yet decided unknown, once `interrupt` returns true. The caller's thread calls it many times a second.
    pub fn interrupt(mut self, interrupt: impl Fn() -> bool + Send + Sync + 'static) -> Comparer {
        self.options.limits.interrupt = Some(Arc::new(interrupt));
        self
    }

    /// Compares each function. Mistakes in the C are no error; they make functions unknown.
    pub fn compare(&self, pair: &Pair) -> Result<Report, Error> {
        self.compare_all(std::slice::from_ref(pair)).map(|mut reports| reports.remove(0))
    }

    /// The report on each pair, in order.
    pub fn compare_all(&self, pairs: &[Pair]) -> Result<Vec<Report>, Error> {
        if let Some(mistake) = &self.mistake {
            return Err(mistake.clone());
        }
        let (limits, cores) = (&self.options.limits, std::thread::available_parallelism().map_or(1, usize::from));
        let threads = limits.threads.min(cores).min(pairs.len()).min(limits.memory / THREAD_BYTES).max(1);
        let mut reports = self.on_threads(pairs, threads)?;
        // A verdict does not depend on the number of threads, so what lacked memory is tried again with all of it.
        for (pair, report) in pairs.iter().zip(&mut reports).filter(|(_, report)| threads > 1 && report.lacked_memory())
        {
            *report = self.compare(pair)?;
        }
        Ok(reports)
    }

    fn on_threads(&self, pairs: &[Pair], threads: usize) -> Result<Vec<Report>, Error> {
        let (is_over, next, mut options) =
            (Arc::new(AtomicBool::new(false)), AtomicUsize::new(0), self.options.clone());
        let seen = is_over.clone();
        options.limits.interrupt = Some(Arc::new(move || seen.load(Ordering::Relaxed)));
        options.limits.memory /= threads;
        let ((sender, receiver), mut reports) = (channel(), Vec::new());
        std::thread::scope(|scope| {
            for sender in vec![sender; threads] {
                let (next, options) = (&next, &options);
                let work = move || {
                    while let index = next.fetch_add(1, Ordering::Relaxed)
                        && let Some(pair) = pairs.get(index)
                    {
                        _ = sender.send((index, compare_one(pair, options)));
                    }
                };
                let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
                thread.map_err(|error| Error::new("", format_args!("a thread cannot be started: {error}")))?;
            }
            loop {
                match receiver.recv_timeout(POLL_INTERVAL) {
                    Ok(report) => reports.push(report),
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => return Ok(()),
                }
                is_over.fetch_or(
                    self.options.limits.interrupt.as_ref().is_some_and(|interrupt| interrupt()),
                    Ordering::Relaxed,
                );
            }
        })?;
        reports.arrange_by_key(|report| report.0);
        reports.into_iter().map(|report| report.1).collect()
    }
}

fn compare_one(pair: &Pair, options: &Options) -> Result<Report, Error> {
    let max_bytes = options.limits.memory / 4;
    let (Some(old), Some(new)) = (pair.text(0, max_bytes)?, pair.text(1, max_bytes)?) else {
        return Ok(unread(pair.names(), Stop::Memory));
    };
    let includes = [0, 1].map(|side| pair.includes(side, &options.folders));
    let version = |side: usize, text| Version {
        name: pair.names()[side],
        path: includes[side].path,
        text: Rc::new(text),
        headers: &includes[side],
    };
    Ok(compare(&[version(0, old), version(1, new)], options))
}
