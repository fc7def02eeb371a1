//! Runs `kao` beside its peers, checks every verdict, and prints ratios and peak memory.
//!
//! It neither fetches nor builds the peers. docs/performance.md says how each is called.

mod automata;
mod bench;
mod hard;
mod measure;
mod suites;
mod table;
mod variables;

use std::path::PathBuf;
use std::process::{Command, ExitCode};

use clap::Parser;

use bench::{Arguments, Bench, root};
use measure::Fallible;

fn build() -> Fallible<PathBuf> {
    let built = Command::new(env!("CARGO"))
        .args(["build", "--release", "--package", "kao-cli"])
        .current_dir(root())
        .status()?;
    let target = std::env::var_os("CARGO_TARGET_DIR").map_or_else(|| root().join("target"), PathBuf::from);
    if built.success() { Ok(target.join("release/kao")) } else { Err("kao did not build".into()) }
}

fn run(arguments: Arguments) -> Fallible<()> {
    let bench = Bench::new(arguments.kao.clone().map_or_else(build, Ok)?, arguments)?;
    let wanted =
        |part: &str| bench.arguments.parts.is_empty() || bench.arguments.parts.iter().any(|named| named == part);
    // The smallest processes go first, while this one's own peak memory is at its lowest.
    if let (Some(folder), true) = (&bench.arguments.gkat, wanted("gkat")) {
        bench.gkat(folder)?;
    }
    if wanted("automata") {
        bench.automata()?;
    }
    if wanted("families") {
        bench.families()?;
    }
    if let (Some(peer), true) = (&bench.arguments.symkat, wanted("symkat")) {
        bench.symkat(peer)?;
    }
    if wanted("hard") {
        bench.hard()?;
    }
    if wanted("variables") {
        bench.variables()?;
    }
    bench.compare_with_baseline();
    Ok(())
}

fn main() -> ExitCode {
    run(Arguments::parse()).map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
