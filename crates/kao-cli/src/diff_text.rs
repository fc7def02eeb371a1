//! What `kao diff` prints, and its exit status.

use kao_c::{Alone, Comparison, Difference, Report, Shared, Step};
use kao_syntax::distinct;

use crate::output::{Output, json_line};
use crate::render::{self, FAINT, INDENT, STRONG, counted, printable};
use crate::status::Status;

/// How many changed names, steps of a run and inputs of a witness are shown.
const NAMES_SHOWN: usize = 12;
const STEPS_SHOWN: usize = 8;
const INPUTS_SHOWN: usize = 12;

/// The kinds of function that the summary counts.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Same,
    SameOnlyAlone,
    Different,
    Unknown,
    InOneFile,
    Untouched,
}

const KINDS: [(Kind, &str); 6] = [
    (Kind::Same, "same"),
    (Kind::SameOnlyAlone, "same only alone"),
    (Kind::Different, "different"),
    (Kind::Unknown, "unknown"),
    (Kind::InOneFile, "in one file only"),
    (Kind::Untouched, "untouched"),
];

pub struct Printer<'a> {
    output: &'a Output,
    /// Whether the verdict under interference counts too.
    follows_shared: bool,
    /// Whether functions were asked for by name, and so are shown even if untouched.
    shows_all: bool,
    /// The new file, where just two files are compared.
    only_file: Option<&'a str>,
}

fn alone(found: &Comparison) -> (&'static str, Status) {
    match found.alone() {
        Alone::Same => ("same", Status::Expected),
        Alone::Differs => ("differs", Status::Unexpected),
        _ => ("unknown", Status::Unknown),
    }
}

fn shared(found: &Comparison) -> (&'static str, Status) {
    match found.shared() {
        Shared::Same => ("same", Status::Expected),
        Shared::Refines => ("refines", Status::Expected),
        Shared::Differs => ("differs", Status::Unexpected),
        _ => ("unknown", Status::Unknown),
    }
}

/// The first `shown` of `items`, and how many more there are.
fn abridged(items: &[&str], shown: usize) -> String {
    let more = if items.len() > shown { format!(" and {} more", items.len() - shown) } else { String::new() };
    format!("{}{more}", printable(&items[..items.len().min(shown)].join(", ")))
}

impl<'a> Printer<'a> {
    pub fn new(output: &'a Output, follows_shared: bool, shows_all: bool, only_file: Option<&'a str>) -> Self {
        Printer { output, follows_shared, shows_all, only_file }
    }

    fn status(&self, found: &Comparison) -> Status {
        match (found.is_accounted_for(), self.follows_shared) {
            (true, _) => Status::Expected,
            (false, true) => alone(found).1.max(shared(found).1),
            (false, false) => alone(found).1,
        }
    }

    fn kind(&self, found: &Comparison) -> Kind {
        match (alone(found).1, shared(found).1) {
            _ if found.only_in().is_some() => Kind::InOneFile,
            (Status::Expected, Status::Expected) if !found.is_touched() && !self.shows_all => Kind::Untouched,
            (Status::Expected, Status::Expected) => Kind::Same,
            (Status::Expected, _) => Kind::SameOnlyAlone,
            (Status::Unexpected, _) => Kind::Different,
            _ => Kind::Unknown,
        }
    }

    pub fn print(&self, reports: &[Report]) -> Status {
        let changed = distinct(reports.iter().flat_map(Report::changed).map(String::as_str));
        if !changed.is_empty() {
            let names = abridged(&changed, NAMES_SHOWN);
            self.output.tell(&format!("note: outside the functions, these changed: {names}\n"));
        }
        let all = || reports.iter().flat_map(Report::functions);
        let status = all().map(|found| self.status(found)).fold(Status::Expected, Status::max);
        if self.output.json {
            all().for_each(|found| self.output.print(&json_line(found)));
            return status;
        }
        let mut gap = "";
        for report in reports {
            let is_shown = |found: &&Comparison| found.is_directly_touched() || self.shows_all;
            for (index, found) in report.functions().iter().filter(is_shown).enumerate() {
                if index == 0 && self.only_file.is_none() {
                    self.output.tell(&format!("{gap}{}\n", self.output.paint(STRONG, printable(found.files()[1]))));
                }
                self.output.tell(&self.function(found));
                gap = "\n";
            }
        }
        let count = |(kind, name)| {
            Some((all().filter(|found| self.kind(found) == kind).count(), name)).filter(|found| found.0 > 0)
        };
        let kinds: Vec<_> =
            KINDS.into_iter().filter_map(count).map(|(count, name)| format!("{count} {name}")).collect();
        let place = self.only_file.map_or_else(|| counted(reports.len(), "file"), |name| printable(name).into_owned());
        let summary = match (reports, &kinds[..]) {
            ([], _) => "no C file has changed".to_owned(),
            (_, []) => format!("no function in {place}"),
            _ => format!(
                "{} in {place}: {}",
                counted(all().count(), "function"),
                self.output.paint(render::style(status), kinds.join(", "))
            ),
        };
        self.output.tell(&format!("{gap}{summary}\n"));
        status
    }

    fn function(&self, found: &Comparison) -> String {
        let (name, mut lines) = (printable(found.function()), Vec::new());
        let head = if let Some(version) = found.only_in() {
            self.output
                .paint(render::style(self.status(found)), format_args!("{:30}", format!("only in the {version} file")))
        } else {
            let verdict = |(word, status)| self.output.paint(render::style(status), format_args!("{word:7}"));
            lines.extend(found.reason().map(|reason| printable(reason).into_owned()));
            format!("alone {}   shared {}", verdict(alone(found)), verdict(shared(found)))
        };
        // A refinement needs no more attention, unless the user has asked about sharing.
        if found.shared() != Shared::Refines || self.follows_shared {
            lines.extend(self.evidence(found));
        }
        let note = |note: &String| {
            format!("{} {}", self.output.paint(render::style(Status::Unknown), "note:"), printable(note))
        };
        lines.extend(found.notes().iter().map(note));
        lines.iter().fold(format!("{head}  {name}\n"), |text, line| format!("{text}{INDENT}{line}\n"))
    }

    fn evidence(&self, found: &Comparison) -> Vec<String> {
        let mut lines = Vec::new();
        if !found.configuration().is_empty() {
            lines.push(format!("where {}", printable(&found.configuration().join(" && "))));
        }
        if let Some(witness) = found.witness() {
            let (inputs, [old, new]) = (witness.inputs(), witness.outcomes().map(printable));
            let inputs = abridged(&inputs.iter().map(String::as_str).collect::<Vec<_>>(), INPUTS_SHOWN);
            lines.extend((!inputs.is_empty()).then(|| format!("run with {inputs}:")));
            lines.push(format!("the old version {old}, and the new one {new}"));
        }
        if let Some(difference) = found.difference() {
            let side = difference.side();
            lines.extend(difference.double_fetch().map(|(expression, [first, second])| {
                let place =
                    if first == second { format!("line {first}") } else { format!("lines {first} and {second}") };
                format!(
                    "the {side} version fetches `{}` twice, on {place}; if it changes in between:",
                    printable(expression)
                )
            }));
            lines.extend(self.paths(found, difference));
        }
        lines
    }

    fn paths(&self, found: &Comparison, difference: &Difference) -> Vec<String> {
        let (mut lines, names) = (Vec::new(), found.files());
        for (side, steps) in difference.steps().into_iter().enumerate() {
            let version = if names[0] == names[1] { [" (old)", " (new)"][side] } else { "" };
            lines.push(format!("  {}", self.output.paint(FAINT, format_args!("{}{version}", printable(names[side])))));
            let skipped = steps.len().saturating_sub(STEPS_SHOWN);
            lines.extend(
                (skipped > 0).then(|| format!("  {:>6}  … {} (--json has them)", "", counted(skipped, "earlier step"))),
            );
            for (index, step) in steps.iter().enumerate().skip(skipped) {
                let text = printable(&step_text(step)).into_owned();
                let text = if index + 1 == steps.len() { self.output.paint(STRONG, text) } else { text };
                lines.push(format!("  {:>6}  {text}", step.line()));
            }
        }
        lines
    }
}

fn step_text(step: &Step) -> String {
    let (text, place) = (step.text(), step.file().map(|file| format!("  (in {file})")).unwrap_or_default());
    match step.outcome() {
        None => format!("{text}{place}"),
        Some("default") => format!("{text}  matches no case{place}"),
        Some(value) => format!("{text}  is {value}{place}"),
    }
}
