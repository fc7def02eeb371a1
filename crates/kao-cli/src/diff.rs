//! `kao diff`

use std::collections::BTreeSet;
use std::path::PathBuf;

use kao_c::{Alone, Comparison, Difference, File, Options, Shared, Step};
use serde_json::json;

use crate::arguments::Diff;
use crate::diagnostic::Failure;
use crate::output::{Output, json_line};
use crate::render::{self, FAINT, INDENT, STRONG, counted, printable};
use crate::schedule::Scheduler;
use crate::{Status, input};

/// What text that did not parse is called, where a function's name would stand.
const UNPARSED: &str = "(text outside functions)";

struct Report<'a> {
    arguments: &'a Diff,
    output: &'a Output,
    files: [&'a File; 2],
    names: [String; 2],
    status: Status,
    /// How many are the same, the same only alone, different, unknown, and in one file only.
    counts: [usize; 5],
}

pub fn run(arguments: &Diff, output: &Output) -> Result<Status, Failure> {
    let (limits, scheduler) = (&arguments.search.threads.limits, Scheduler::new(&arguments.search.threads));
    let options = Options { pure: arguments.pure.clone(), timeout: limits.timeout, memory: limits.memory / 2 };
    let read = |path: &&PathBuf| {
        File::parse(input::read(path, limits.memory)?, &options)
            .map_err(|error| Failure::new(&input::name(path), error, ""))
    };
    let mut parsed = Vec::new();
    output.expect_steps(0);
    scheduler.run(&[&arguments.old, &arguments.new], 2, read, |file| parsed.push(file));
    let parsed = parsed.into_iter().collect::<Result<Vec<_>, _>>()?;
    let files = [&parsed[0], &parsed[1]];

    let mut functions = files[1].functions();
    functions.extend(files[0].functions().into_iter().filter(|name| files[1].line(name).is_none()));
    if let Some(missing) = arguments.functions.iter().find(|name| !functions.contains(&name.as_str())) {
        return Err(Failure::new(
            "",
            format!("neither file has a function `{missing}` that could be parsed"),
            "leave out --function to see them all",
        ));
    }
    functions.retain(|name| arguments.functions.is_empty() || arguments.functions.iter().any(|wanted| wanted == name));
    if functions.is_empty() {
        return Err(Failure::new(
            "",
            "neither file has a C function that could be parsed",
            "give two versions of a C source file",
        ));
    }
    let changed = kao_c::changed_definitions(files[0], files[1]);
    output.tell(&changes(&changed));

    let names = [&arguments.old, &arguments.new].map(|path| printable(&input::name(path)).into_owned());
    let mut report = Report { arguments, output, files, names, status: Status::Expected, counts: [0; 5] };
    let compare = |&function: &_| {
        let compare = |time, memory| {
            kao_c::compare(&arguments.search.checker().timeout(time).memory(memory), files, function, &changed)
        };
        (
            function,
            scheduler.share(functions.len(), compare, |found| found.as_ref().is_some_and(|found| found.lacked_memory)),
        )
    };
    output.expect_steps(functions.len());
    scheduler.run(&functions, functions.len(), compare, |(function, found)| {
        output.step_done();
        match found {
            Some(found) => report.function(function, &found),
            None => report.one_sided(function),
        }
    });
    output.end_progress();
    let unparsed = [(0, "old"), (1, "new")]
        .into_iter()
        .find_map(|(side, version)| Some((files[side].unparsed_difference(files[1 - side])?, version)));
    if let (Some((line, version)), true) = (unparsed, arguments.functions.is_empty()) {
        let reason = Some(format!("line {line} of the {version} file: text that did not parse has changed"));
        let found = Comparison {
            alone: Alone::Unknown,
            shared: Shared::Unknown,
            reason,
            difference: None,
            notes: Vec::new(),
            lacked_memory: false,
        };
        report.function(UNPARSED, &found);
    }
    Ok(report.finish())
}

fn changes(changed: &BTreeSet<&str>) -> String {
    const SHOWN: usize = 12;
    let names: Vec<_> = changed.iter().take(SHOWN).map(|name| printable(name)).collect();
    let more = if changed.len() > SHOWN { format!(" and {} more", changed.len() - SHOWN) } else { String::new() };
    if changed.is_empty() {
        String::new()
    } else {
        format!("note: macros, types or variables of the file changed: {}{more}\n", names.join(", "))
    }
}

impl Report<'_> {
    fn one_sided(&mut self, function: &str) {
        let side = usize::from(self.files[0].line(function).is_none());
        let version = ["old", "new"][side];
        self.counts[4] += 1;
        self.output.print(&if self.output.json {
            json_line(&json!({"function": function, "alone": null, "shared": null, "only_in": version}))
        } else {
            format!(
                "{}  {}\n",
                self.output.paint(FAINT, format_args!("{:30}", format!("only in the {version} file"))),
                printable(function)
            )
        });
    }

    fn function(&mut self, function: &str, found: &Comparison) {
        let alone = match found.alone {
            Alone::Same => Status::Expected,
            Alone::Differs => Status::Unexpected,
            Alone::Unknown => Status::Unknown,
        };
        let shared = match found.shared {
            Shared::Same | Shared::Refines => Status::Expected,
            Shared::Differs => Status::Unexpected,
            Shared::Unknown => Status::Unknown,
        };
        self.status = self.status.max(if self.arguments.shared { alone.max(shared) } else { alone });
        self.counts[match alone {
            Status::Expected => usize::from(shared != Status::Expected),
            Status::Unexpected => 2,
            _ => 3,
        }] += 1;
        let mut record = json!(found);
        if self.output.json {
            (record["function"], record["old_line"], record["new_line"]) =
                (json!(function), json!(self.files[0].line(function)), json!(self.files[1].line(function)));
            return self.output.print(&json_line(&record));
        }
        let verdict = |key: &str, status| {
            format!(
                "{key} {}",
                self.output.paint(render::style(status), format_args!("{:7}", record[key].as_str().unwrap_or("")))
            )
        };
        let mut text =
            format!("{}   {}  {}\n", verdict("alone", alone), verdict("shared", shared), printable(function));
        text.extend(found.reason.iter().map(|reason| format!("{INDENT}{}\n", printable(reason))));
        // A refinement needs no more attention, unless the user has asked about sharing.
        text.extend(
            found
                .difference
                .iter()
                .filter(|_| found.shared != Shared::Refines || self.arguments.shared)
                .map(|difference| self.paths(difference)),
        );
        text.extend(found.notes.iter().map(|note| {
            format!("{INDENT}{} {}\n", self.output.paint(render::style(Status::Unknown), "note:"), printable(note))
        }));
        self.output.print(&text);
    }

    fn paths(&self, difference: &Difference) -> String {
        const SHOWN: usize = 16;
        let mut text = match (difference.when, difference.side) {
            ("alone", _) => format!("{INDENT}the versions part on this run:\n"),
            (_, side) => {
                format!("{INDENT}if a condition changes between two reads, only the {side} version can run so:\n")
            }
        };
        for (name, steps) in self.names.iter().zip([&difference.old, &difference.new]) {
            text += &format!("{INDENT}  {}\n", self.output.paint(FAINT, name));
            let skipped = steps.len().saturating_sub(SHOWN);
            text.extend(
                (skipped > 0).then(|| {
                    format!("{INDENT}  {:>6}  … {} (--json has them)\n", "", counted(skipped, "earlier step"))
                }),
            );
            for (index, Step { line, text: source, outcome }) in steps.iter().enumerate().skip(skipped) {
                let step =
                    printable(&outcome.iter().fold(source.clone(), |step, outcome| format!("{step}  {outcome}")))
                        .into_owned();
                text += &format!(
                    "{INDENT}  {line:>6}  {}\n",
                    if index + 1 == steps.len() { self.output.paint(STRONG, step) } else { step }
                );
            }
        }
        text
    }

    fn finish(self) -> Status {
        // With no function in common, nothing has been shown to be the same.
        let status = if self.counts[..4] == [0; 4] { Status::Unexpected } else { self.status };
        let kinds =
            self.counts.into_iter().zip(["same", "same only alone", "different", "unknown", "in one file only"]);
        let kinds: Vec<_> = kinds.filter(|kind| kind.0 > 0).map(|(count, kind)| format!("{count} {kind}")).collect();
        if !self.output.json {
            let all = counted(self.counts.iter().sum(), "function");
            self.output.print(&format!("\n{all}: {}\n", self.output.paint(render::style(status), kinds.join(", "))));
        }
        status
    }
}
