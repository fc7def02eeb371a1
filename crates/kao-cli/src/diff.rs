//! `kao diff`

use std::collections::BTreeSet;
use std::path::PathBuf;

use clap::Args;
use kao_c::{Alone, Comparison, Difference, File, Limits, Options, Settings, Shared, Step};
use serde::Serialize;
use serde_json::json;

use crate::diagnostic::Failure;
use crate::input;
use crate::options::Search;
use crate::output::{Output, json_line};
use crate::render::{self, FAINT, INDENT, STRONG, counted, printable};
use crate::schedule::Scheduler;
use crate::status::Status;

/// What text that did not parse is called, where a function's name would stand.
const UNPARSED: &str = "(text outside functions)";

#[derive(Args)]
pub struct Diff {
    /// The file before the rewrite
    pub old: PathBuf,

    /// The file after it
    pub new: PathBuf,

    /// Compare only this function; may be repeated
    #[arg(long = "function", value_name = "NAME", value_delimiter = ',')]
    pub functions: Vec<String>,

    /// Take calls of this function or macro to have no side effects; may be repeated
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    pub pure: Vec<String>,

    /// Take it that no comparison meets a NaN, so that `a >= b` negates `a < b`
    #[arg(long)]
    pub no_nan: bool,

    /// Let the exit status follow the verdict under interference too
    #[arg(long)]
    pub shared: bool,

    #[command(flatten)]
    pub search: Search,
}

#[derive(Serialize)]
struct Record<'a> {
    function: &'a str,
    old_file: &'a str,
    old_line: Option<usize>,
    new_file: &'a str,
    new_line: Option<usize>,
    #[serde(flatten)]
    found: &'a Comparison,
}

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
    let options = Options {
        pure: arguments.pure.clone(),
        no_nan: arguments.no_nan,
        timeout: limits.timeout,
        memory: limits.memory / 2,
    };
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
            &input::name(&arguments.new),
            "neither version has a C function that could be parsed",
            "give two versions of a C source file",
        ));
    }
    let changed = kao_c::changed_definitions(files[0], files[1]);
    output.tell(&changes(&changed));

    let names = [&arguments.old, &arguments.new].map(|path| input::name(path));
    let mut report = Report { arguments, output, files, names, status: Status::Expected, counts: [0; 5] };
    let compare = |&function: &_| {
        let compare = |time, memory| {
            let threads = arguments.search.threads.jobs.map_or(usize::MAX, usize::from);
            let limits = Limits { timeout: time, memory, threads, ..Limits::default() };
            kao_c::compare(&Settings { limits, algorithm: arguments.search.algorithm }, files, function, &changed)
        };
        (function, scheduler.share(functions.len(), compare, |found| found.lacked_memory))
    };
    output.expect_steps(functions.len());
    scheduler.run(&functions, functions.len(), compare, |(function, found)| {
        output.step_done();
        report.function(function, &found);
    });
    output.end_progress();
    let unparsed = [(0, "old"), (1, "new")]
        .into_iter()
        .find_map(|(side, version)| Some((files[side].unparsed_difference(files[1 - side])?, version)));
    if let (Some((line, version)), true) = (unparsed, arguments.functions.is_empty()) {
        let reason = Some(format!("line {line} of the {version} file: text that did not parse has changed"));
        report.function(UNPARSED, &Comparison::new(Alone::Unknown, Shared::Unknown, reason));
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
        format!("note: outside the functions, these changed: {}{more}\n", names.join(", "))
    }
}

impl Report<'_> {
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
            _ if found.only_in.is_some() => 4,
            Status::Expected => usize::from(shared != Status::Expected),
            Status::Unexpected => 2,
            _ => 3,
        }] += 1;
        if self.output.json {
            let ([old_file, new_file], [old_line, new_line]) =
                (self.names.each_ref(), self.files.map(|file| file.line(function)));
            return self.output.print(&json_line(&Record { function, old_file, old_line, new_file, new_line, found }));
        }
        if let Some(version) = found.only_in {
            let place =
                self.output.paint(render::style(alone), format_args!("{:30}", format!("only in the {version} file")));
            return self.output.print(&format!("{place}  {}\n", printable(function)));
        }
        let record = json!({"alone": found.alone, "shared": found.shared});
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
            text += &format!("{INDENT}  {}\n", self.output.paint(FAINT, printable(name)));
            let skipped = steps.len().saturating_sub(SHOWN);
            text.extend(
                (skipped > 0).then(|| {
                    format!("{INDENT}  {:>6}  … {} (--json has them)\n", "", counted(skipped, "earlier step"))
                }),
            );
            for (index, Step { line, text: source, outcome, .. }) in steps.iter().enumerate().skip(skipped) {
                let step = match outcome.as_deref() {
                    None => source.clone(),
                    Some("default") => format!("{source}  matches no case"),
                    Some(value) => format!("{source}  is {value}"),
                };
                let step = printable(&step).into_owned();
                text += &format!(
                    "{INDENT}  {line:>6}  {}\n",
                    if index + 1 == steps.len() { self.output.paint(STRONG, step) } else { step }
                );
            }
        }
        text
    }

    fn finish(self) -> Status {
        let status = self.status;
        let kinds =
            self.counts.into_iter().zip(["same", "same only alone", "different", "unknown", "in one file only"]);
        let kinds: Vec<_> = kinds.filter(|kind| kind.0 > 0).map(|(count, kind)| format!("{count} {kind}")).collect();
        if !self.output.json {
            let all = counted(self.counts.iter().sum(), "function");
            self.output.print(&format!(
                "\n{all} in {}: {}\n",
                printable(&self.names[1]),
                self.output.paint(render::style(status), kinds.join(", "))
            ));
        }
        status
    }
}
