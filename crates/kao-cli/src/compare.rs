//! `kao compare`

use clap::Args;
use kao::report::{ComparisonReport, notes};
use kao::{Comparison, Reason};

use crate::diagnostic::Failure;
use crate::options::{Language, Search};
use crate::output::{Output, json_line};
use crate::render;
use crate::schedule::Scheduler;
use crate::status::Status;

#[derive(Args)]
pub struct Compare {
    /// The left term
    pub left: String,

    /// The right term
    pub right: String,

    #[command(flatten)]
    pub language: Language,

    #[command(flatten)]
    pub search: Search,
}

pub fn run(arguments: &Compare, output: &Output) -> Result<Status, Failure> {
    let reader = arguments.language.reader(&arguments.search.threads.limits);
    let ([left, right], undeclared) = reader.terms([&arguments.left, &arguments.right]).map_err(|error| {
        Failure::of(if reader.term(&arguments.left).is_err() { "left term" } else { "right term" }, &error)
    })?;
    output.tell(&render::lines(output, &notes(&undeclared)));
    let theories = arguments.language.theory.map_or_else(|| (&left + &right).theories(), |theory| vec![theory]);
    if arguments.language.theory.is_none() && theories.iter().all(|theory| theory.has_tests()) {
        output.tell("note: a sequence or `1` serves as a proposition here, which only kat and ckat allow\n");
    }

    let (scheduler, mut status) = (Scheduler::new(&arguments.search.threads), Status::Expected);
    let lacked_memory = |result: &Result<Comparison, _>| {
        result.as_ref().is_ok_and(|found| matches!(found.reason(), Some(Reason::Memory(_))))
    };
    let work = |&theory: &_| {
        scheduler.share(
            theories.len(),
            |time, memory| {
                output.watching(arguments.search.checker().timeout(time).memory(memory)).compare(&left, &right, theory)
            },
            lacked_memory,
        )
    };
    output.expect_steps(theories.len());
    scheduler.run(&theories, theories.len(), work, |result| {
        output.step_done();
        status = status.max(result.map_or_else(|error| output.fail(&error.into()), |found| report(output, &found)));
    });
    Ok(status)
}

fn report(output: &Output, comparison: &Comparison) -> Status {
    let report = ComparisonReport::new(comparison);
    output.print(&if output.json { json_line(&report) } else { render::lines(output, &report.lines()) });
    report.standing().into()
}
