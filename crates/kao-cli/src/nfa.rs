//! `kao nfa`

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;
use kao::report::Report;
use kao::{Reader, Reason};

use crate::diagnostic::Failure;
use crate::options::{Limits, Search};
use crate::output::Output;
use crate::status::Status;
use crate::{input, render};

#[derive(Args)]
pub struct Nfa {
    /// The left automaton; `-` is standard input
    pub left: PathBuf,

    /// The right automaton
    pub right: PathBuf,

    /// Decide whether the right accepts all that the left does, not whether they are equivalent
    #[arg(long)]
    pub subset: bool,

    #[command(flatten)]
    pub search: Search,
}

pub fn run(arguments: &Nfa, output: &Output) -> Result<Status, Failure> {
    let Limits { timeout, memory } = arguments.search.threads.limits;
    // One limit of time and one of memory cover reading both files and comparing them.
    let started = Instant::now();
    let read = |path: &Path, reader: Reader| {
        let content = input::read(path, memory)?;
        reader.memory(memory).timeout(timeout.saturating_sub(started.elapsed())).mata(content).map_err(|error| {
            let is_late = matches!(error.limit(), Some(Reason::Time(_)));
            Failure::of(&input::name(path), &if is_late { Reason::Time(timeout).into() } else { error })
        })
    };
    output.expect_steps(1);
    let left = read(&arguments.left, Reader::new());
    let right = read(&arguments.right, left.iter().fold(Reader::new(), Reader::beside));
    let (left, right) = match (left, right) {
        (Err(first), Err(second)) => return Ok(output.fail(&first).max(output.fail(&second))),
        (left, right) => (left?, right?),
    };
    let checker = output.watching(arguments.search.checker().spent(started.elapsed()));
    let outcome = if arguments.subset { checker.nfa_at_most(&left, &right) } else { checker.nfa_equal(&left, &right) }?;
    output.end_progress();
    let (left, right) = (input::name(&arguments.left), input::name(&arguments.right));
    let report = Report::new(&outcome).automata(&left, &right, arguments.subset);
    output.print(&render::report(output, &report));
    Ok(report.standing().into())
}
