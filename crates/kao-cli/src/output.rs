//! Standard output and error: colour, progress, and a reader that goes away.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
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

/// The status of a Rust program that has panicked.
const PANIC: i32 = 101;

/// Work that ends sooner than this shows no progress.
const PATIENCE: Duration = Duration::from_secs(1);

/// The time between two drawings of the progress.
const TICK: Duration = Duration::from_millis(120);

/// Standard output, with the text that waits to be written to it.
#[derive(Clone)]
struct Sink(Arc<Mutex<BufWriter<Stdout>>>);

impl Sink {
    fn lock(&self) -> MutexGuard<'_, BufWriter<Stdout>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Writes what waits. If that fails it goes on waiting, and the next `print` reports the failure.
    fn catch_up(&self) {
        _ = self.lock().flush();
    }
}

pub struct Output {
    sink: Sink,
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
        let sink = Sink(Arc::new(Mutex::new(BufWriter::new(io::stdout()))));
        Output { sink, json, width: width_of(Stream::Output), colour, colour_errors, progress: OnceLock::new() }
    }

    /// Has a panic on any thread write the results that wait, and end the program. A release build does
    /// not unwind, so it would lose those and end by a signal.
    pub fn end_at_panic(&self) {
        let (sink, report) = (Arc::downgrade(&self.sink.0), std::panic::take_hook());
        std::panic::set_hook(Box::new(move |panic| {
            // The thread that panics may hold the lock.
            _ = sink.upgrade().map(|sink| sink.try_lock().map(|mut sink| sink.flush()).is_ok());
            report(panic);
            std::process::exit(PANIC);
        }));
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

    /// Writes to standard output at once.
    pub fn print(&self, text: &str) {
        self.write(|sink| sink.write_all(text.as_bytes()).and_then(|()| sink.flush()));
    }

    /// Writes one of very many results, perhaps later: with the next `print` or `remark`, or as soon as a checker from
    /// [`Output::watching`] works for more than a moment. A write takes a fifth as long as a small claim.
    pub fn print_soon(&self, text: &str) {
        if self.bar().is_some() { self.print(text) } else { self.write(|sink| sink.write_all(text.as_bytes())) }
    }

    /// If standard output has been closed, nobody wants the rest of the work.
    fn write(&self, write: impl FnOnce(&mut BufWriter<Stdout>) -> io::Result<()>) {
        let written = self.paused(|| write(&mut self.sink.lock()));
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
        self.sink.catch_up();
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

    /// `checker`, with word of what it is trying beside the progress that a terminal shows. No result waits for it.
    pub fn watching(&self, checker: Checker) -> Checker {
        let Some(bar) = self.bar().cloned() else {
            let sink = self.sink.clone();
            return checker.interrupt(move || {
                sink.catch_up();
                false
            });
        };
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

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::Output;

    /// The test runs itself again, in a process that it can let end.
    #[test]
    fn a_panic_on_any_thread_ends_the_program_after_the_results_so_far() {
        const IS_CHILD: &str = "KAO_TEST_PANIC";
        if std::env::var_os(IS_CHILD).is_some() {
            let output = Output::new(false);
            output.end_at_panic();
            output.print_soon("a result that waits\n");
            _ = std::thread::spawn(|| panic!("the cause")).join();
            return;
        }
        let mut child = Command::new(std::env::current_exe().unwrap());
        let ended = child.args(["a_panic_on_any_thread", "--nocapture"]).env(IS_CHILD, "1").output().unwrap();
        assert_eq!(ended.status.code(), Some(101));
        assert!(String::from_utf8_lossy(&ended.stdout).ends_with("a result that waits\n"));
        assert!(String::from_utf8_lossy(&ended.stderr).contains("the cause"));
    }
}
