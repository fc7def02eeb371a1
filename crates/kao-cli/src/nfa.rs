//! `kao nfa`

use std::path::{Path, PathBuf};

use clap::Args;
use kao::{Outcome, Reader, Verdict};
use serde::Serialize;

use crate::diagnostic::Failure;
use crate::options::{Limits, Search};
use crate::output::{Output, json_line};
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

/// The fields of `kao check`, and the second file.
#[derive(Serialize)]
struct Record<'a> {
    file: &'a str,
    right_file: &'a str,
    line: usize,
    name: Option<&'a str>,
    expected: &'static str,
    #[serde(flatten)]
    outcome: &'a Outcome,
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
    let status = match outcome.verdict() {
        Verdict::Holds => Status::Expected,
        Verdict::Fails(_) => Status::Unexpected,
        Verdict::Unknown(_) => Status::Unknown,
    };
    let (file, right_file) = (&input::name(&arguments.left), &input::name(&arguments.right));
    output.print(&if output.json {
        json_line(&Record { file, right_file, line: 1, name: None, expected: "holds", outcome: &outcome })
    } else {
        let claim = render::printable(&format!("{file} {} {right_file}", if arguments.subset { "<=" } else { "=" }))
            .into_owned();
        let verdict = output.paint(render::style(status), format_args!("{:7}", outcome.verdict().name()));
        format!("{verdict}  {claim}\n{}", render::explanation(output, &outcome, false))
    });
    Ok(status)
}
