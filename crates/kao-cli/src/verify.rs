//! `kao verify`. Nothing here calls the engine: claims come from the parser, and are confirmed by
//! `kao-verify`.

use std::path::PathBuf;

use clap::Args;
use kao_syntax::{Document, Options, Statement};
use kao_verify::{Certificate, Doubt, Limits};
use serde::Serialize;

use crate::diagnostic::Failure;
use crate::input;
use crate::options::{Format, Language, Threads};
use crate::output::{Output, json_line};
use crate::render::{self, FAINT, INDENT, printable};
use crate::schedule::Scheduler;
use crate::status::Status;

#[derive(Args)]
pub struct Verify {
    /// The file with the claims; `-` is standard input
    pub file: PathBuf,

    /// The certificate that `kao check --certificate` wrote
    pub certificate: PathBuf,

    /// The format of the file [default: whichever it is in]
    #[arg(long, value_name = "FORMAT")]
    pub from: Option<Format>,

    #[command(flatten)]
    pub language: Language,

    #[command(flatten)]
    pub search: Threads,
}

#[derive(Serialize)]
struct Record<'a> {
    file: &'a str,
    line: usize,
    name: Option<&'a str>,
    theory: &'static str,
    expected: &'static str,
    evidence: &'static str,
    verdict: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'a str>,
}

pub fn run(arguments: &Verify, output: &Output) -> Result<Status, Failure> {
    let (file, memory) = (input::name(&arguments.file), arguments.search.limits.memory);
    let document = claims(arguments)?;
    let text = kao_syntax::decode_any_size(input::read_up_to(&arguments.certificate, memory / 4)?);
    let text = text.map_err(|(_, error)| Doubt::Wrong(format!("the certificate is damaged: {}", error.message)));
    let certificate = text.and_then(|text| Certificate::parse(&text));

    let (scheduler, mut counts) = (Scheduler::new(&arguments.search), [0; 3]);
    let mut status = Status::Expected;
    let confirm = |statement| {
        let confirm = |time, memory| {
            certificate.as_ref().map_err(Doubt::clone)?.confirm(&document, statement, Limits::new(time, memory))
        };
        (
            statement,
            scheduler.share(document.statements.len(), confirm, |found| matches!(found, Err(Doubt::OutOfMemory))),
        )
    };
    if let (Err(doubt), false) = (&certificate, output.json) {
        let failure = Failure::new(
            &input::name(&arguments.certificate),
            doubt.reason(),
            "write it again with `kao check --certificate`",
        );
        output.fail(&failure);
        return Ok(Status::Unexpected);
    }
    output.expect_steps(document.statements.len());
    scheduler.run(
        &document.statements.iter().collect::<Vec<_>>(),
        document.statements.len(),
        |&statement| confirm(statement),
        |(statement, found)| {
            output.step_done();
            counts[found.as_ref().map_or_else(|doubt| if matches!(doubt, Doubt::Wrong(_)) { 1 } else { 2 }, |_| 0)] +=
                1;
            status = status.max(report(output, &file, statement, &found));
        },
    );
    output.end_progress();
    if !output.json {
        let counts =
            counts.into_iter().zip(["confirmed", "with wrong evidence", "not covered"]).filter(|count| count.0 > 0);
        let counts = counts.map(|(count, what)| format!("{count} {what}")).collect::<Vec<_>>().join(", ");
        output.print(&format!(
            "\n{}: {}\n",
            render::counted(document.statements.len(), "claim"),
            output.paint(render::style(status), counts)
        ));
    }
    Ok(status)
}

fn claims(arguments: &Verify) -> Result<Document, Failure> {
    let memory = arguments.search.limits.memory;
    let fail = |text: &str, error| Failure::of(&input::name(&arguments.file), &kao::internal::error_at(text, error));
    let text =
        kao_syntax::decode(input::read(&arguments.file, memory)?).map_err(|(text, error)| fail(&text, *error))?;
    let observables = arguments.language.observables().map(String::from).collect();
    let options = Options { theory: arguments.language.theory, observables, memory };
    let document = match arguments.from {
        Some(Format::Kao) => kao_syntax::parse_document(&text, &options),
        Some(Format::Gkat) => kao_syntax::parse_gkat(&text, &options),
        None => kao_syntax::parse_document(&text, &options).or_else(|error| {
            if text.contains("(equiv") { kao_syntax::parse_gkat(&text, &options) } else { Err(error) }
        }),
    };
    document.map_err(|error| fail(&text, *error))
}

fn report(output: &Output, file: &str, statement: &Statement, found: &Result<bool, Doubt>) -> Status {
    let word = |holds: bool| if holds { "holds" } else { "fails" };
    let (status, evidence) = match found {
        Ok(holds) if *holds == statement.expected => (Status::Expected, "confirmed"),
        Ok(_) => (Status::Unexpected, "confirmed"),
        Err(Doubt::Wrong(_)) => (Status::Unexpected, "wrong"),
        Err(_) => (Status::Unknown, "not covered"),
    };
    let (verdict, reason) =
        (found.as_ref().map_or("unknown", |&holds| word(holds)), found.as_ref().err().map(Doubt::reason));
    let (line, name, theory) = (statement.line, statement.name.as_deref(), statement.theory);
    if output.json {
        output.print(&json_line(&Record {
            file,
            line,
            name,
            theory: theory.name(),
            expected: word(statement.expected),
            evidence,
            verdict,
            reason,
        }));
        return status;
    }
    let mut text = output.paint(render::style(status), format_args!("{evidence:11}"));
    text += &format!("  {theory:4}  {}", output.paint(FAINT, format_args!("{}:{line}", printable(file))));
    text.extend(name.map(|name| format!("  {}:", render::abridged(name, 60))));
    text += &match reason {
        Some(reason) => format!("\n{INDENT}    {}\n", printable(reason)),
        None if status == Status::Expected => format!("  {verdict}\n"),
        None => format!("  {verdict}, which is not what the file expects\n"),
    };
    output.print(&text);
    status
}
