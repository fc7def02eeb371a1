//! Runs one process, and reads its CPU time and peak memory from the operating system.

use std::error::Error;
use std::fs::File;
use std::io::{BufRead, BufReader, Seek};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use wait4::Wait4;

pub type Fallible<T> = Result<T, Box<dyn Error>>;

#[derive(Clone, Copy, Default)]
pub struct Cost {
    pub seconds: f64,
    pub megabytes: f64,
}

impl Cost {
    /// The cost of this and then `other`.
    pub fn then(self, other: Cost) -> Cost {
        Cost { seconds: self.seconds + other.seconds, megabytes: self.megabytes.max(other.megabytes) }
    }
}

pub struct Run {
    pub cost: Cost,
    /// `None` if the process was stopped at the time limit.
    pub status: Option<i32>,
    output: File,
}

impl Run {
    /// The lines of standard output. They stay on disk, since a child starts with this process's
    /// peak memory as its own.
    pub fn lines(&self) -> Fallible<impl Iterator<Item = String>> {
        (&self.output).rewind()?;
        Ok(BufReader::new(&self.output).lines().map_while(Result::ok))
    }
}

#[derive(Clone, Copy)]
pub struct Meter {
    pub runs: usize,
    pub timeout: Duration,
}

impl Meter {
    /// The fastest of a few runs of `command`. One that takes over a second is run once.
    pub fn best(self, command: &mut Command) -> Fallible<Run> {
        let mut best = self.once(command)?;
        for _ in 1..if best.cost.seconds < 1.0 { self.runs } else { 1 } {
            let next = self.once(command)?;
            if next.status != best.status {
                return Err(format!("{command:?} gave different results in two runs").into());
            }
            best = if next.cost.seconds < best.cost.seconds { next } else { best };
        }
        Ok(best)
    }

    /// Runs two commands in turn, and gives the round in which their ratio is the median. The speed of a machine
    /// drifts by more than they may differ, so the fastest runs of each do not compare.
    pub fn side_by_side(self, one: &mut Command, other: &mut Command) -> Fallible<[Run; 2]> {
        let round = |_| Ok([self.once(one)?, self.once(other)?]);
        let mut rounds = (0..self.runs.max(1)).map(round).collect::<Fallible<Vec<_>>>()?;
        let ratio = |[one, other]: &[Run; 2]| other.cost.seconds / one.cost.seconds;
        rounds.sort_by(|first, second| ratio(first).total_cmp(&ratio(second)));
        Ok(rounds.swap_remove(rounds.len() / 2))
    }

    fn once(self, command: &mut Command) -> Fallible<Run> {
        let output = tempfile::tempfile()?;
        let started = command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(Stdio::null()).spawn();
        let mut child = started.map_err(|error| format!("{:?} cannot be started: {error}", command.get_program()))?;
        let ((ended, waiting), id) = (mpsc::channel::<()>(), child.id().to_string());
        let watchdog = std::thread::spawn(move || {
            waiting.recv_timeout(self.timeout) == Err(mpsc::RecvTimeoutError::Timeout)
                && Command::new("kill").args(["-9", &id]).status().is_ok()
        });
        let used = child.wait4()?;
        drop(ended);
        let timed_out = watchdog.join().map_err(|_| "the watchdog failed")?;
        let cost = Cost {
            seconds: (used.rusage.utime + used.rusage.stime).as_secs_f64(),
            megabytes: used.rusage.maxrss as f64 / 1e6,
        };
        Ok(Run { cost, status: (!timed_out).then(|| used.status.code().unwrap_or(-1)), output })
    }
}
