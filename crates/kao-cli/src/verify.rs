//! `kao verify`. Nothing here calls the engine: `kao-verify` reads the claims and confirms them.

use std::path::PathBuf;

use clap::Args;
use kao_verify::{Dossier, Evidence, Finding, Verifier};
use serde::Serialize;

use crate::diagnostic::Failure;
use crate::input;
use crate::options::{Format, Language, Threads};
use crate::output::{Output, json_line};
use crate::render::{self, FAINT, INDENT, printable};
use crate::schedule::Scheduler;
use crate::status::Status;

/// A certificate may have this part of the memory, since decoding it can take as much again twice.
const CERTIFICATE_SHARE: usize = 4;

/// The most characters of a claim's name that are shown.
const SHOWN_NAME: usize = 60;

/// How the last line counts each kind of evidence.
const COUNTED: [(Evidence, &str); 3] = [
    (Evidence::Confirmed, "confirmed"),
    (Evidence::Wrong, "with wrong evidence"),
    (Evidence::NotCovered, "not covered"),
];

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
    let (file, dossier) = (input::name(&arguments.file), open(arguments)?);
    if let (Some(damage), false) = (dossier.damage(), output.json) {
        let help = "write it again with `kao check --certificate`";
        output.fail(&Failure::new(&input::name(&arguments.certificate), damage, help));
        return Ok(Status::Unexpected);
    }
    let (scheduler, count) = (Scheduler::new(&arguments.search), dossier.claim_count());
    let spare = dossier.spare_memory() as f64 / arguments.search.limits.memory as f64;
    let confirm = |&index: &usize| {
        let within = |time, share: usize| dossier.finding(index, time, (share as f64 * spare) as usize);
        scheduler.share(count, within, Finding::needs_more_memory)
    };
    let (mut status, mut all) = (Status::Expected, Vec::new());
    output.expect_steps(count);
    scheduler.run(&Vec::from_iter(0..count), count, confirm, |finding| {
        output.step_done();
        all.push(finding.evidence());
        status = status.max(report(output, &file, &finding));
    });
    output.end_progress();
    if !output.json {
        let counts = COUNTED.map(|(kind, words)| (all.iter().filter(|&&evidence| evidence == kind).count(), words));
        let counts = counts.iter().filter(|(count, _)| *count > 0).map(|(count, words)| format!("{count} {words}"));
        let counts = output.paint(render::style(status), Vec::from_iter(counts).join(", "));
        output.print(&format!("\n{}: {counts}\n", render::counted(count, "claim")));
    }
    Ok(status)
}

fn open(arguments: &Verify) -> Result<Dossier, Failure> {
    let (limits, language) = (&arguments.search.limits, &arguments.language);
    let verifier = Verifier::new().timeout(limits.timeout).memory(limits.memory).observables(language.observables());
    let verifier = language.theory.into_iter().fold(verifier, Verifier::theory);
    let verifier = match arguments.from {
        Some(Format::Kao) => verifier.format(kao_verify::Format::Kao),
        Some(Format::Gkat) => verifier.format(kao_verify::Format::Gkat),
        None => verifier,
    };
    let claims = input::read(&arguments.file, limits.memory)?;
    let room = (limits.memory / CERTIFICATE_SHARE).min(limits.memory - claims.len());
    let certificate = input::read_up_to(&arguments.certificate, room)?;
    verifier.open(claims, certificate).map_err(|error| {
        let (file, mistakes) = (input::name(&arguments.file), error.mistakes().iter());
        mistakes.map(|one| Failure::at(&file, one.excerpt().cloned(), one.message(), one.help())).collect()
    })
}

fn report(output: &Output, file: &str, finding: &Finding) -> Status {
    let word = |holds: bool| if holds { "holds" } else { "fails" };
    let status = match finding.holds() {
        Some(holds) if holds == finding.expected() => Status::Expected,
        None if finding.evidence() == Evidence::NotCovered => Status::Unknown,
        Some(_) | None => Status::Unexpected,
    };
    let record = Record {
        file,
        line: finding.line(),
        name: finding.name(),
        theory: finding.theory().name(),
        expected: word(finding.expected()),
        evidence: finding.evidence().name(),
        verdict: finding.holds().map_or("unknown", word),
        reason: finding.reason(),
    };
    if output.json {
        output.print(&json_line(&record));
        return status;
    }
    let Record { line, name, theory, evidence, verdict, reason, .. } = record;
    let mut text = output.paint(render::style(status), format_args!("{evidence:11}"));
    text += &format!("  {theory:4}  {}", output.paint(FAINT, format_args!("{}:{line}", printable(file))));
    text.extend(name.map(|name| format!("  {}:", render::abridged(name, SHOWN_NAME))));
    text += &match reason {
        Some(reason) => format!("\n{INDENT}    {}\n", printable(reason)),
        None if status == Status::Expected => format!("  {verdict}\n"),
        None => format!("  {verdict}, which is not what the file expects\n"),
    };
    output.print(&output.fitted(text));
    status
}
