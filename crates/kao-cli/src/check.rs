//! `kao check`

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;
use kao::report::{Report, Tally, notes};
use kao::{Checker, Document, Outcome, Reader, Reason, Statement, Verdict};

use crate::certificate::Certificate;
use crate::diagnostic::Failure;
use crate::input;
use crate::options::{Format, Language, Search};
use crate::output::Output;
use crate::pictures::Pictures;
use crate::render;
use crate::schedule::Scheduler;
use crate::status::Status;
use crate::watch::{Round, watch};

/// Files are read together, so that all threads have work, up to this share of the memory.
const BATCH_SHARE: u64 = 256;

/// What an input counts for in a batch, beside its size.
const INPUT_OVERHEAD: u64 = 4096;

/// Among more claims than this, nobody reads the run of a `refute` that fails as it should.
const MANY_CLAIMS: usize = 200;

#[derive(Args)]
pub struct Check {
    /// The files to read; `-` is standard input
    #[arg(value_name = "FILE", required_unless_present = "claims")]
    pub files: Vec<PathBuf>,

    /// A claim to decide, such as 'p & q <= p; q'; each -e is an input of its own
    #[arg(short = 'e', long = "claim", value_name = "CLAIM")]
    pub claims: Vec<String>,

    /// Count a claim that holds but can hang as not as expected
    #[arg(long)]
    pub deny_hangs: bool,

    /// Check again whenever a file changes; claims that did not are not decided again
    #[arg(long, short)]
    pub watch: bool,

    /// The format of the input
    #[arg(long, value_name = "FORMAT", default_value = "kao")]
    pub from: Format,

    /// Write the evidence for every verdict to this file, for `kao verify`
    #[arg(long, value_name = "OUT")]
    pub certificate: Option<PathBuf>,

    /// Draw each counterexample: the first in this .svg or .dot file, the next in OUT-2, and so on
    #[arg(long, value_name = "OUT")]
    pub picture: Option<PathBuf>,

    /// Tell every counterexample as a run, among many claims too; with --json, add the text and the runs
    #[arg(long)]
    pub explain: bool,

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
    Decided { text: String, line: usize, outcome: Box<Outcome> },
}

impl Check {
    fn report<'a>(&self, outcome: &'a Outcome) -> Report<'a> {
        Report::new(outcome).explained(self.explain).deny_hangs(self.deny_hangs)
    }
}

/// Where the results go, in the order of the input.
struct Results<'a> {
    arguments: &'a Check,
    output: &'a Output,
    certificate: Option<Certificate<'a>>,
    pictures: Option<Pictures<'a>>,
    tally: Tally,
    status: Status,
}

impl Results<'_> {
    fn deliver(&mut self, done: Done) {
        match done {
            Done::Noted(note) => self.output.tell(&note),
            Done::Failed(failure) => self.refuse(failure),
            Done::Rejected(failure) => self.refuse(&failure),
            Done::Decided { text, line, outcome } => {
                self.certificate.iter_mut().for_each(|certificate| certificate.add(line, &outcome));
                // A watch has its own use for the checker's interrupt, and a picture may take long.
                let may_wait = !self.arguments.watch && self.pictures.is_none();
                if may_wait {
                    self.output.print_soon(&text)
                } else {
                    self.output.print(&text)
                }
                self.output.step_done();
                let report = self.arguments.report(&outcome);
                self.tally.add(&report);
                self.status = self.status.max(report.standing().into());
                if let Some(pictures) = &mut self.pictures
                    && let Err(failure) = pictures.add(&outcome, self.output)
                {
                    self.status = self.status.max(self.output.fail(&failure));
                }
            }
        }
    }

    fn refuse(&mut self, failure: &Failure) {
        self.tally.add_bad_input();
        self.status = self.status.max(self.output.fail(failure));
    }
}

pub fn run(arguments: &Check, output: &Output) -> Result<Status, Failure> {
    match arguments.watch {
        true => watch(&arguments.files, output.json, |output, round| check(arguments, output, Some(round))),
        false => check(arguments, output, None),
    }
}

fn decide(
    arguments: &Check,
    statement: Statement,
    checker: impl Fn(Duration, usize) -> Checker,
    share: (&Scheduler, usize),
) -> Result<Outcome, kao::Error> {
    let (claim, (scheduler, claims)) = (statement.claim(), share);
    let lacked_memory = |result: &Result<Outcome, _>| {
        result.as_ref().is_ok_and(|outcome| {
            matches!(outcome.verdict(), Verdict::Unknown(Reason::Memory(_)))
                || (outcome.is_partial() && outcome.elapsed() < arguments.search.threads.limits.timeout)
        })
    };
    let decide = if arguments.certificate.is_some() { Checker::certify } else { Checker::check };
    scheduler.share(claims, |time, memory| decide(&checker(time, memory), &claim, statement.theory()), lacked_memory)
}

fn check(arguments: &Check, output: &Output, round: Option<&Round>) -> Result<Status, Failure> {
    let started = Instant::now();
    let texts = arguments.claims.iter().map(|text| Input::Text(text));
    let inputs: Vec<Input> = arguments.files.iter().map(|path| Input::File(path)).chain(texts).collect();
    let reader = arguments.language.reader(&arguments.search.threads.limits);
    let scheduler = Scheduler::new(&arguments.search.threads);
    let certificate =
        arguments.certificate.as_deref().map(|path| Certificate::new(path, &arguments.files)).transpose()?;
    let pictures = arguments.picture.as_deref().map(Pictures::new).transpose()?;
    let mut results =
        Results { arguments, output, certificate, pictures, tally: Tally::default(), status: Status::Expected };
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
        round
            .inspect(|round| documents.iter().flat_map(|read| &read.1).for_each(|document| round.carry_over(document)));
        let tasks: Vec<Task> = documents.iter().flat_map(|(name, document)| tasks(name, document, output)).collect();
        let claims = tasks.iter().filter(|task| matches!(task, Task::Decide(..))).count();
        output.expect_steps(claims);
        let work = |task: &_| match *task {
            Task::Fail(failure) => Done::Failed(failure),
            Task::Note(ref note) => Done::Noted(note.clone()),
            Task::Decide(file, statement) => {
                let checker = |time, memory| {
                    let checker = output.watching(arguments.search.checker().timeout(time).memory(memory));
                    round.into_iter().fold(checker, |checker, round| round.stopping(checker))
                };
                let known = round.and_then(|round| round.known(statement));
                match known.map_or_else(|| decide(arguments, statement, checker, (&scheduler, claims)), Ok) {
                    Ok(outcome) => {
                        round.inspect(|round| round.remember(&outcome));
                        let text = render::report(
                            output,
                            &arguments.report(&outcome).file(file).brief(claims > MANY_CLAIMS && !arguments.explain),
                        );
                        Done::Decided { text, line: statement.line(), outcome: Box::new(outcome) }
                    }
                    Err(error) => Done::Rejected(Failure::of(file, &error)),
                }
            }
        };
        scheduler.run(&tasks, claims, work, |done| {
            if !round.is_some_and(Round::is_outdated) {
                results.deliver(done);
            }
        });
        output.print("");
    }
    output.end_progress();
    if let Some(summary) =
        results.tally.summary(started.elapsed()).filter(|_| !output.json && !round.is_some_and(Round::is_outdated))
    {
        output.print(&format!("\n{}", render::lines(output, &[summary])));
    }
    results.certificate.map_or(Ok(()), Certificate::finish).map(|()| results.status)
}

fn batch_length(inputs: &[Input], memory: usize) -> usize {
    if inputs.len() == 1 {
        return 1;
    }
    let mut total = 0;
    let fits = |input: &&Input| {
        total += input.size() + INPUT_OVERHEAD;
        total <= memory as u64 / BATCH_SHARE
    };
    inputs.iter().take_while(fits).count().max(1)
}

fn tasks<'a>(name: &'a str, document: &'a Result<Document, Failure>, output: &Output) -> Vec<Task<'a>> {
    match document {
        Err(failure) => vec![Task::Fail(failure)],
        Ok(document) => {
            let note = Some(render::lines(output, &notes(&document.undeclared()))).filter(|note| !note.is_empty());
            note.map(Task::Note)
                .into_iter()
                .chain(document.statements().map(|statement| Task::Decide(name, statement)))
                .collect()
        }
    }
}
