//! Standard output and error: colour, progress, and a reader that goes away.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use anstyle::Style;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use kao::Checker;
use serde::Serialize;

use crate::diagnostic::Failure;
use crate::status::Status;
use crate::wrap::{Stream, fitted, width_of};

/// What a shell reports for a program that a closed pipe has ended.
const CLOSED_PIPE: i32 = 141;

/// Work that ends sooner than this shows no progress.
const PATIENCE: Duration = Duration::from_secs(1);

/// The time between two drawings of the progress.
const TICK: Duration = Duration::from_millis(120);

pub struct Output {
    pub json: bool,
    /// The columns that text may take, if there is a limit.
    pub width: Option<usize>,
    colour: bool,
    colour_errors: bool,
    /// Made on first use, and only for a terminal. The flag says that the work is over.
    progress: OnceLock<Option<(ProgressBar, Arc<Mutex<bool>>)>>,
}

impl Output {
    pub fn new(json: bool) -> Output {
        let wanted = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
            && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
        let (colour, colour_errors) = (wanted && io::stdout().is_terminal(), wanted && io::stderr().is_terminal());
        Output { json, width: width_of(Stream::Output), colour, colour_errors, progress: OnceLock::new() }
    }

    pub fn paint(&self, style: Style, text: impl Display) -> String {
        if self.colour { format!("{style}{text}{style:#}") } else { text.to_string() }
    }

    pub fn add_painted(&self, text: &mut String, style: Style, part: &str) {
        if self.colour { *text += &self.paint(style, part) } else { *text += part }
    }

    /// `text` for a person, within the width.
    pub fn fitted(&self, text: String) -> String {
        fitted(text, self.width)
    }

    /// Writes to standard output. If that has been closed, nobody wants the rest of the work.
    pub fn print(&self, text: &str) {
        let written = self.paused(|| {
            let mut stdout = io::stdout().lock();
            stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush())
        });
        if let Err(error) = written {
            self.end_progress();
            if error.kind() == io::ErrorKind::BrokenPipe {
                std::process::exit(CLOSED_PIPE);
            }
            self.fail(&Failure::new("", format!("the output cannot be written: {error}"), ""));
            std::process::exit(2);
        }
    }

    /// Writes to standard error, where a failure has nowhere to be reported.
    pub fn remark(&self, text: &str) {
        _ = self.paused(|| io::stderr().write_all(text.as_bytes()));
    }

    /// Writes what a person should read: with the results, unless those are for a program.
    pub fn tell(&self, text: &str) {
        if self.json { self.remark(text) } else { self.print(&self.fitted(text.into())) }
    }

    /// Starts a new page, if a person is reading on a terminal.
    pub fn clear_screen(&self) {
        if !self.json && io::stdout().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb") {
            self.print("\x1b[2J\x1b[H");
        }
    }

    pub fn fail(&self, failure: &Failure) -> Status {
        self.remark(&failure.render(self.colour_errors, width_of(Stream::Errors)));
        failure.status
    }

    fn bar(&self) -> Option<&ProgressBar> {
        self.progress.get()?.as_ref().map(|(bar, _)| bar)
    }

    fn paused<T>(&self, write: impl FnOnce() -> T) -> T {
        match self.bar() {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }

    /// Adds `steps` to the work whose progress a terminal shows, once that has taken a while.
    pub fn expect_steps(&self, steps: usize) {
        self.progress.get_or_init(|| {
            io::stderr().is_terminal().then(|| {
                let style = ProgressStyle::with_template("{spinner} {pos} of {len} done after {elapsed}  {wide_msg}");
                let bar = ProgressBar::with_draw_target(Some(0), ProgressDrawTarget::hidden());
                bar.set_style(style.expect("the template is well formed"));
                let progress = (bar, Arc::new(Mutex::new(false)));
                let (bar, over) = progress.clone();
                std::thread::spawn(move || {
                    std::thread::sleep(PATIENCE);
                    if let Ok(over) = over.lock()
                        && !*over
                    {
                        bar.set_draw_target(ProgressDrawTarget::stderr());
                        bar.enable_steady_tick(TICK);
                    }
                });
                progress
            })
        });
        self.bar().inspect(|bar| bar.inc_length(steps as u64));
    }

    /// `checker`, with word of what it is trying beside the progress that a terminal shows.
    pub fn watching(&self, checker: Checker) -> Checker {
        let Some(bar) = self.bar().cloned() else { return checker };
        checker.progress(move |text| bar.set_message(kao_syntax::printable(text).to_string()))
    }

    pub fn step_done(&self) {
        self.bar().inspect(|bar| {
            bar.inc(1);
            bar.set_message("");
        });
    }

    pub fn end_progress(&self) {
        if let Some(Some((bar, over))) = self.progress.get() {
            _ = over.lock().map(|mut over| *over = true);
            bar.finish_and_clear();
        }
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        self.end_progress();
    }
}

/// `value` as one line of JSON, in which no character can command a terminal or end the line.
pub fn json_line(value: &impl Serialize) -> String {
    let mut line = serde_json::to_string(value).expect("results have text keys and finite numbers");
    if line.bytes().any(|byte| byte >= 0x7f) {
        let escape = |c| {
            if kao_syntax::is_unprintable(c) { format!("\\u{:04x}", c as u32) } else { c.into() }
        };
        line = line.chars().map(escape).collect();
    }
    line + "\n"
}
