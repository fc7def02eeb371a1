//! `kao check`

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;
use kao::{Checker, Document, Outcome, Reader, Reason, Statement, Undeclared, Verdict};
use serde::Serialize;

use crate::certificate::Certificate;
use crate::diagnostic::Failure;
use crate::input;
use crate::options::{Format, Language, Search};
use crate::output::{Output, json_line};
use crate::pictures::Pictures;
use crate::render::{self, FAINT, counted};
use crate::schedule::Scheduler;
use crate::status::Status;

/// Files are read together, so that all threads have work, up to this share of the memory.
const BATCH_SHARE: u64 = 256;

#[derive(Args)]
pub struct Check {
    /// The files to read; `-` is standard input
    #[arg(value_name = "FILE", required_unless_present = "claims")]
    pub files: Vec<PathBuf>,

    /// A claim to decide, such as 'p & q <= p; q'; each -e is an input of its own
    #[arg(short = 'e', long = "claim", value_name = "CLAIM")]
    pub claims: Vec<String>,

    /// The format of the input
    #[arg(long, value_name = "FORMAT", default_value = "kao")]
    pub from: Format,

    /// Write the evidence for every verdict to this file, for `kao verify`
    #[arg(long, value_name = "OUT")]
    pub certificate: Option<PathBuf>,

    /// Draw each counterexample: the first in this .svg or .dot file, the next in OUT-2, and so on
    #[arg(long, value_name = "OUT")]
    pub picture: Option<PathBuf>,

    #[command(flatten)]
    pub language: Language,

    #[command(flatten)]
    pub search: Search,
}

enum Input<'a> {
    File(&'a Path),
    Text(&'a str),
}

impl Input<'_> {
    fn name(&self) -> String {
        match self {
            Input::File(path) => input::name(path),
            Input::Text(_) => "-e".into(),
        }
    }

    fn size(&self) -> u64 {
        if let Input::File(path) = self { path.metadata().map_or(0, |metadata| metadata.len()) } else { 0 }
    }

    fn read(&self, reader: &Reader, arguments: &Check) -> Result<Document, Failure> {
        let memory = arguments.search.threads.limits.memory;
        let document = match (self, arguments.from) {
            (Input::File(path), Format::Kao) => reader.document(input::read(path, memory)?),
            (Input::File(path), Format::Gkat) => reader.gkat(input::read(path, memory)?),
            (Input::Text(text), Format::Kao) => reader.snippet(text),
            (Input::Text(text), Format::Gkat) => reader.gkat(*text),
        };
        document.map_err(|error| Failure::of(&self.name(), &error))
    }
}

enum Task<'a> {
    Fail(&'a Failure),
    Note(String),
    Decide(&'a str, Statement<'a>),
}

enum Done<'a> {
    Failed(&'a Failure),
    Rejected(Failure),
    Noted(String),
    Decided { text: String, line: usize, outcome: Box<Outcome>, status: Status },
}

#[derive(Serialize)]
struct Record<'a> {
    file: &'a str,
    line: usize,
    name: Option<&'a str>,
    expected: &'static str,
    #[serde(flatten)]
    outcome: &'a Outcome,
    #[serde(skip_serializing_if = "Undeclared::is_empty")]
    undeclared: Undeclared,
}

#[derive(Default)]
struct Tally {
    status: Status,
    hold: usize,
    fail: usize,
    unknown: usize,
    unexpected: usize,
    bad_inputs: usize,
}

pub fn run(arguments: &Check, output: &Output) -> Result<Status, Failure> {
    let started = Instant::now();
    let texts = arguments.claims.iter().map(|text| Input::Text(text));
    let inputs: Vec<Input> = arguments.files.iter().map(|path| Input::File(path)).chain(texts).collect();
    let reader = arguments.language.reader(&arguments.search.threads.limits);
    let (scheduler, mut tally) = (Scheduler::new(&arguments.search.threads), Tally::default());
    let mut certificate =
        arguments.certificate.as_deref().map(|path| Certificate::new(path, &arguments.files)).transpose()?;
    let mut pictures = arguments.picture.as_deref().map(Pictures::new).transpose()?;
    let mut rest = &inputs[..];
    while !rest.is_empty() {
        let batch;
        (batch, rest) = rest.split_at(batch_length(rest, arguments.search.threads.limits.memory));
        let mut documents = Vec::new();
        scheduler.run(
            batch,
            batch.len(),
            |input| (input.name(), input.read(&reader, arguments)),
            |read| documents.push(read),
        );
        let tasks: Vec<Task> = documents.iter().flat_map(|(name, document)| tasks(name, document)).collect();
        let claims = tasks.iter().filter(|task| matches!(task, Task::Decide(..))).count();
        output.expect_steps(claims);
        let work = |task: &_| match *task {
            Task::Fail(failure) => Done::Failed(failure),
            Task::Note(ref note) => Done::Noted(note.clone()),
            Task::Decide(file, statement) => {
                let claim = statement.claim();
                let lacked_memory = |result: &Result<Outcome, _>| {
                    result
                        .as_ref()
                        .is_ok_and(|outcome| matches!(outcome.verdict(), Verdict::Unknown(Reason::Memory(_))))
                };
                let decide = if arguments.certificate.is_some() { Checker::certify } else { Checker::check };
                let decide = |time, memory| {
                    let checker = output.watching(arguments.search.checker().timeout(time).memory(memory));
                    decide(&checker, &claim, statement.theory())
                };
                match scheduler.share(claims, decide, lacked_memory) {
                    Ok(outcome) => report(output, arguments.from, file, statement, outcome),
                    Err(error) => Done::Rejected(Failure::of(file, &error)),
                }
            }
        };
        scheduler.run(&tasks, claims, work, |done| {
            if let (Done::Decided { line, outcome, .. }, Some(certificate)) = (&done, &mut certificate) {
                certificate.add(*line, outcome);
            }
            tally.deliver(output, &done);
            if let (Done::Decided { outcome, .. }, Some(pictures)) = (&done, &mut pictures)
                && let Some(Err(failure)) = outcome.counterexample().map(|found| pictures.add(found, output))
            {
                tally.status = tally.status.max(output.fail(&failure));
            }
        });
    }
    output.end_progress();
    if !output.json && tally.hold + tally.fail + tally.unknown > 0 {
        output.print(&tally.summary(output, started.elapsed().as_secs_f64()));
    }
    certificate.map_or(Ok(()), Certificate::finish).map(|()| tally.status)
}

fn batch_length(inputs: &[Input], memory: usize) -> usize {
    if inputs.len() == 1 {
        return 1;
    }
    let mut total = 0;
    let fits = |input: &&Input| {
        total += input.size() + 4096;
        total <= memory as u64 / BATCH_SHARE
    };
    inputs.iter().take_while(fits).count().max(1)
}

fn tasks<'a>(name: &'a str, document: &'a Result<Document, Failure>) -> Vec<Task<'a>> {
    match document {
        Err(failure) => vec![Task::Fail(failure)],
        Ok(document) => {
            let note = Some(render::undeclared(&document.undeclared())).filter(|note| !note.is_empty());
            note.map(Task::Note)
                .into_iter()
                .chain(document.statements().map(|statement| Task::Decide(name, statement)))
                .collect()
        }
    }
}

fn report<'a>(output: &Output, format: Format, file: &str, statement: Statement, decided: Outcome) -> Done<'a> {
    let outcome = &decided;
    let status = match outcome.verdict() {
        Verdict::Unknown(_) => Status::Unknown,
        _ if outcome.holds() == statement.expects_to_hold() => Status::Expected,
        _ => Status::Unexpected,
    };
    let (line, name) = (statement.line(), statement.name());
    let text = if output.json {
        let expected = if statement.expects_to_hold() { "holds" } else { "fails" };
        json_line(&Record { file, line, name, expected, outcome, undeclared: statement.undeclared() })
    } else {
        let mut columns = vec![
            output.paint(render::style(status), format_args!("{:7}", outcome.verdict().name())),
            format!("{:4}", outcome.theory()),
        ];
        if file != "-e" {
            columns.push(output.paint(FAINT, format_args!("{}:{line}", render::printable(file))));
        }
        if format == Format::Kao {
            let label = name.map_or(String::new(), |name| render::abridged(name, 60) + ": ");
            columns.push(label + &render::claim(statement.text()));
        }
        match (status, statement.expects_to_hold()) {
            (Status::Expected, false) => columns.push(output.paint(FAINT, "(as expected)")),
            (Status::Unexpected, false) => columns.push(output.paint(render::style(status), "(expected to fail)")),
            (Status::Unexpected, true) if file != "-e" => {
                columns.push(output.paint(render::style(status), "(expected to hold)"))
            }
            _ => {}
        }
        let is_triple = statement.text().starts_with('{');
        let mut text =
            columns.join("  ").trim_end().to_owned() + "\n" + &render::explanation(output, outcome, is_triple);
        if matches!(outcome.verdict(), Verdict::Unknown(Reason::Hypothesis(_)))
            && !statement.undeclared().actions().is_empty()
        {
            text += &format!("{}if an undeclared name in it is a condition, declare that with `obs`\n", render::INDENT);
        }
        text
    };
    Done::Decided { text, line, outcome: Box::new(decided), status }
}

impl Tally {
    fn deliver(&mut self, output: &Output, done: &Done) {
        let failure = match done {
            Done::Noted(note) => return output.tell(note),
            Done::Failed(failure) => failure,
            Done::Rejected(failure) => failure,
            Done::Decided { text, outcome, status, .. } => {
                output.print(text);
                output.step_done();
                self.status = self.status.max(*status);
                self.unexpected += usize::from(*status == Status::Unexpected);
                match (status, outcome.holds()) {
                    (Status::Unknown, _) => self.unknown += 1,
                    (_, true) => self.hold += 1,
                    (_, false) => self.fail += 1,
                }
                return;
            }
        };
        self.bad_inputs += 1;
        self.status = self.status.max(output.fail(failure));
    }

    fn summary(&self, output: &Output, seconds: f64) -> String {
        let verb = |count: usize, verb: &str| format!("{count} {verb}{}", if count == 1 { "s" } else { "" });
        let counts = [
            (self.hold, verb(self.hold, "hold")),
            (self.fail, verb(self.fail, "fail")),
            (self.unknown, format!("{} unknown", self.unknown)),
        ];
        let counts: Vec<_> = counts.into_iter().filter(|count| count.0 > 0).map(|count| count.1).collect();
        let mut remarks = Vec::new();
        if self.unexpected > 0 {
            remarks.push(format!("{} not as expected", self.unexpected));
        } else {
            remarks.push(if self.unknown > 0 { "none unexpected" } else { "all as expected" }.into());
        }
        if self.bad_inputs > 0 {
            remarks.push(format!("{} with errors", counted(self.bad_inputs, "input")));
        }
        let claims = counted(self.hold + self.fail + self.unknown, "claim");
        let remarks = output.paint(render::style(self.status), remarks.join("; "));
        format!("\n{claims} in {}: {}; {remarks}\n", render::duration(seconds), counts.join(", "))
    }
}
