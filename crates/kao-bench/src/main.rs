//! Runs `kao` beside its peers, checks every verdict, and prints ratios and peak memory.
//!
//! It neither fetches nor builds the peers. docs/performance.md says how each is called.

mod measure;
mod suites;

use std::path::PathBuf;
use std::process::{Command, ExitCode};
use std::time::Duration;

use clap::Parser;

use measure::{Fallible, Meter};

/// Benchmarks kao on the families of benches/families.py, and on any folders of problems given.
#[derive(Parser)]
struct Arguments {
    /// Run only these parts
    #[arg(value_parser = ["families", "gkat", "armc"])]
    parts: Vec<String>,
    /// The kao program [default: a release build of this checkout]
    #[arg(long, value_name = "PROGRAM")]
    kao: Option<PathBuf>,
    /// A folder with a folder of GKAT pairs for each set
    #[arg(long, value_name = "FOLDER")]
    gkat: Option<PathBuf>,
    /// A folder of true-NAME-lhs.mata, true-NAME-rhs.mata, and the same for false
    #[arg(long, value_name = "FOLDER")]
    armc: Option<PathBuf>,
    /// The rust-gkat program
    #[arg(long, value_name = "PROGRAM")]
    rust_gkat: Option<PathBuf>,
    /// The SymKAT program
    #[arg(long, value_name = "PROGRAM")]
    symkat: Option<PathBuf>,
    /// A program that decides an inclusion with Mata
    #[arg(long, value_name = "PROGRAM")]
    mata: Option<PathBuf>,
    /// A program that decides an inclusion with hknt
    #[arg(long, value_name = "PROGRAM")]
    hknt: Option<PathBuf>,
    /// The seed of the families
    #[arg(long, default_value = "1")]
    seed: u64,
    /// How often a short run is repeated; the fastest counts
    #[arg(long, default_value = "3")]
    runs: usize,
    /// The seconds after which a process is stopped
    #[arg(long, default_value = "60")]
    timeout: u64,
    /// Print each ARMC pair too
    #[arg(long)]
    verbose: bool,
}

struct Bench {
    arguments: Arguments,
    kao: PathBuf,
    meter: Meter,
    scratch: tempfile::TempDir,
}

fn root() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn build() -> Fallible<PathBuf> {
    let built = Command::new(env!("CARGO"))
        .args(["build", "--release", "--package", "kao-cli"])
        .current_dir(root())
        .status()?;
    let target = std::env::var_os("CARGO_TARGET_DIR").map_or_else(|| root().join("target"), PathBuf::from);
    if built.success() { Ok(target.join("release/kao")) } else { Err("kao did not build".into()) }
}

fn run(arguments: Arguments) -> Fallible<()> {
    let meter = Meter { runs: arguments.runs, timeout: Duration::from_secs(arguments.timeout) };
    let bench =
        Bench { kao: arguments.kao.clone().map_or_else(build, Ok)?, meter, scratch: tempfile::tempdir()?, arguments };
    let wanted =
        |part: &str| bench.arguments.parts.is_empty() || bench.arguments.parts.iter().any(|named| named == part);
    // The smallest processes go first, while this one's own peak memory is at its lowest.
    if let (Some(folder), true) = (&bench.arguments.gkat, wanted("gkat")) {
        bench.gkat(folder)?;
    }
    if let (Some(folder), true) = (&bench.arguments.armc, wanted("armc")) {
        bench.armc(folder)?;
    }
    if wanted("families") { bench.families() } else { Ok(()) }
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
