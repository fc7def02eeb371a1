//! `kao nfa`

use std::path::{Path, PathBuf};

use clap::Args;
use kao::Reader;
use kao::report::Report;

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
    let read = |path: &Path| {
        Reader::new()
            .memory(memory)
            .timeout(timeout)
            .mata(input::read(path, memory)?)
            .map_err(|error| Failure::of(&input::name(path), &error))
    };
    output.expect_steps(1);
    let (left, right) = match (read(&arguments.left), read(&arguments.right)) {
        (Err(first), Err(second)) => return Ok(output.fail(&first).max(output.fail(&second))),
        (left, right) => (left?, right?),
    };
    let checker = arguments.search.checker();
    let outcome = if arguments.subset { checker.nfa_at_most(&left, &right) } else { checker.nfa_equal(&left, &right) }?;
    output.end_progress();
    let (left, right) = (input::name(&arguments.left), input::name(&arguments.right));
    let report = Report::new(&outcome).automata(&left, &right, arguments.subset);
    output.print(&render::report(output, &report));
    Ok(report.standing().into())
}
