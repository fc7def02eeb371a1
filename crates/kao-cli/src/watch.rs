//! `kao check --watch`: checks again whenever a file changes.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, SystemTime};

use kao::{Checker, Document, Outcome, Statement, Verdicts};

use crate::diagnostic::Failure;
use crate::output::Output;
use crate::status::Status;

/// The time between two looks at the files.
const INTERVAL: Duration = Duration::from_millis(100);

/// One check of the files as they are, which knows the verdicts of the one before.
#[derive(Default)]
pub struct Round {
    before: Verdicts,
    now: Mutex<Verdicts>,
    is_outdated: Arc<AtomicBool>,
}

impl Round {
    fn now(&self) -> MutexGuard<'_, Verdicts> {
        self.now.lock().expect("no worker has panicked")
    }

    /// Whether a file has changed since the round began.
    pub fn is_outdated(&self) -> bool {
        self.is_outdated.load(Ordering::Relaxed)
    }

    /// `checker`, which stops once the round is outdated.
    pub fn stopping(&self, checker: Checker) -> Checker {
        let is_outdated = self.is_outdated.clone();
        checker.interrupt(move || is_outdated.load(Ordering::Relaxed))
    }

    /// Keeps for the next round what is known of `document`, though this one may not get to it.
    pub fn carry_over(&self, document: &Document) {
        document
            .statements()
            .filter_map(|statement| self.before.get(statement))
            .for_each(|outcome| self.remember(&outcome));
    }

    pub fn known(&self, statement: Statement) -> Option<Outcome> {
        self.before.get(statement)
    }

    pub fn remember(&self, outcome: &Outcome) {
        self.now().insert(outcome.clone());
    }
}

/// What tells that a file has changed. Editors may replace it, so it can be missing for a moment.
fn stamps(files: &[PathBuf]) -> Vec<Option<(Option<SystemTime>, u64)>> {
    files.iter().map(|file| file.metadata().ok().map(|known| (known.modified().ok(), known.len()))).collect()
}

/// Runs `check` now and after each change of `files`, until the process is stopped.
pub fn watch(
    files: &[PathBuf],
    json: bool,
    check: impl Fn(&Output, &Round) -> Result<Status, Failure>,
) -> Result<Status, Failure> {
    if files.is_empty() || files.iter().any(|file| file == Path::new("-")) {
        return Err(Failure::new("", "--watch needs files to watch", "name files, and not standard input"));
    }
    let mut round = Round::default();
    loop {
        let (output, mut seen) = (Output::new(json), stamps(files));
        let (watched, before, is_outdated) = (files.to_vec(), seen.clone(), round.is_outdated.clone());
        let watcher = std::thread::spawn(move || {
            while stamps(&watched) == before {
                std::thread::sleep(INTERVAL);
            }
            is_outdated.store(true, Ordering::Relaxed);
        });
        output.clear_screen();
        let status = check(&output, &round)?;
        output.remark(if round.is_outdated() { "" } else { "watching for changes; Ctrl-C stops\n" });
        _ = watcher.join();
        while std::mem::replace(&mut seen, stamps(files)) != seen {
            std::thread::sleep(INTERVAL / 4);
        }
        // A file with a mistake has no claims, and they are likely to be back after the next change.
        let mut known = std::mem::take(&mut *round.now());
        if status == Status::BadInput && known.len() < round.before.len() {
            known = round.before;
        }
        round = Round { before: known, ..Round::default() };
    }
}
