//! The `kao` program: arguments, files and rendering. The deciding is all in the library.

mod arguments;
mod certificate;
mod check;
mod compare;
mod constructions;
mod diagnostic;
mod diff;
mod diff_text;
mod input;
mod lsp;
mod manual;
mod memory;
mod nfa;
mod options;
mod output;
mod pictures;
mod render;
mod schedule;
mod spare;
mod status;
mod verify;
mod watch;
mod wrap;

use std::process::ExitCode;

use clap::Parser;

use arguments::{Arguments, Command};
use output::Output;

#[global_allocator]
static HEAP: memory::Heap = memory::Heap;

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let output = Output::new(arguments.json);
    output.end_at_panic();
    let status = match &arguments.command {
        Command::Check(check) => check::run(check, &output),
        Command::Compare(compare) => compare::run(compare, &output),
        Command::Derive(subject) => constructions::derive(subject, &output),
        Command::Closure(closure) => constructions::closure(closure, &output),
        Command::Automaton(automaton) => constructions::automaton(automaton, &output),
        Command::Traces(traces) => constructions::traces(traces, &output),
        Command::Nfa(nfa) => nfa::run(nfa, &output),
        Command::Diff(diff) => diff::run(diff, &output),
        Command::Completions { shell } => Ok(manual::completions(*shell, &output)),
        Command::Lsp(lsp) => lsp::run(lsp),
        Command::Man => manual::page(&output),
        Command::Verify(verify) => verify::run(verify, &output),
    };
    ExitCode::from(status.unwrap_or_else(|failure| output.fail(&failure)).code())
}
