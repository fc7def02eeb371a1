//! The mistakes and the verdicts of a file, as diagnostics with their fixes.

use kao::report::{Report, Standing};
use kao::{Error, Fix, Outcome, Statement};
use kao_syntax::Arrange;
use serde::Serialize;

use crate::file::File;
use crate::text::Range;

const ERROR: u8 = 1;
const WARNING: u8 = 2;

#[derive(Serialize)]
pub(crate) struct Diagnostic {
    pub range: Range,
    severity: u8,
    source: &'static str,
    message: String,
    #[serde(skip)]
    pub fix: Option<Fix>,
}

/// All that is to be said of `file`. A verdict that is as expected is an inlay hint instead.
pub(crate) fn diagnostics(file: &File, denies_hangs: bool) -> Vec<Diagnostic> {
    // A file that has just been made has no claim yet, and needs no word on that.
    let mistakes = file.draft.mistakes().iter().filter(|_| !file.text.content().trim().is_empty());
    let mut all: Vec<Diagnostic> = mistakes.map(|mistake| of_text(file, mistake, ERROR)).collect();
    all.extend(file.draft.warnings().iter().map(|warning| of_text(file, warning, WARNING)));
    all.extend(file.claims().filter_map(|(statement, outcome)| of_verdict(file, statement, outcome?, denies_hangs)));
    all.arrange_by_key(|diagnostic| diagnostic.range.start);
    all
}

fn of_text(file: &File, error: &Error, severity: u8) -> Diagnostic {
    let range = file.text.range(error.location().map_or(0..0, |location| location.bytes()));
    let message =
        error.help().map_or_else(|| error.message().into(), |help| format!("{}\nhelp: {help}", error.message()));
    Diagnostic { range, severity, source: "kao", message, fix: error.fix().cloned() }
}

fn of_verdict(file: &File, statement: Statement, outcome: &Outcome, denies_hangs: bool) -> Option<Diagnostic> {
    let report = Report::new(outcome).deny_hangs(denies_hangs);
    let severity = match report.standing() {
        Standing::Unexpected => ERROR,
        Standing::Unknown => WARNING,
        Standing::Expected => report.has_warning().then_some(WARNING)?,
    };
    let range = file.text.range(file.text.first_line(statement.bytes()));
    Some(Diagnostic { range, severity, source: "kao", message: told(&report), fix: outcome.fix() })
}

/// The verdict, and the lines that say why.
pub(crate) fn told(report: &Report) -> String {
    [report.summary()].into_iter().chain(report.lines()).map(|line| line.to_string()).collect::<Vec<_>>().join("\n")
}
