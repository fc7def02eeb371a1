//! What every benchmark works with: the arguments, and the means to make problems and run programs.

use std::cell::{Cell, RefCell};
use std::ffi::OsStr;
use std::fmt::Display;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use clap::Parser;

use crate::measure::{Cost, Fallible, Meter, Run};
use crate::table::{cells, header};

/// Benchmarks kao on the families in benches/, and on any folders of problems given.
#[derive(Parser)]
pub struct Arguments {
    /// Run only these parts
    #[arg(value_parser = ["gkat", "automata", "families", "symkat", "hard", "variables"])]
    pub parts: Vec<String>,
    /// The kao program [default: a release build of this checkout]
    #[arg(long, value_name = "PROGRAM")]
    pub kao: Option<PathBuf>,
    /// Another kao program, which is run in turn with the first and compared at the end
    #[arg(long, value_name = "PROGRAM")]
    pub baseline: Option<PathBuf>,
    /// A folder with a folder of GKAT pairs for each set
    #[arg(long, value_name = "FOLDER")]
    pub gkat: Option<PathBuf>,
    /// A folder of true-NAME-lhs.mata, true-NAME-rhs.mata, and the same for false
    #[arg(long, value_name = "FOLDER")]
    pub armc: Option<PathBuf>,
    /// The folder `benchmarks` of VeriFIT/nfa-bench
    #[arg(long, value_name = "FOLDER")]
    pub nfa_bench: Option<PathBuf>,
    /// The rust-gkat program
    #[arg(long, value_name = "PROGRAM")]
    pub rust_gkat: Option<PathBuf>,
    /// The SymKAT program
    #[arg(long, value_name = "PROGRAM")]
    pub symkat: Option<PathBuf>,
    /// A program that decides an inclusion with Mata
    #[arg(long, value_name = "PROGRAM")]
    pub mata: Option<PathBuf>,
    /// A program that decides an inclusion with hknt
    #[arg(long, value_name = "PROGRAM")]
    pub hknt: Option<PathBuf>,
    /// The Spin program; its verifiers are compiled with `cc`
    #[arg(long, value_name = "PROGRAM")]
    pub spin: Option<PathBuf>,
    /// The seed of the families
    #[arg(long, default_value = "1")]
    pub seed: u64,
    /// How often a short run is repeated, of which the fastest counts, and the rounds beside a baseline
    #[arg(long, default_value = "3")]
    pub runs: usize,
    /// The seconds after which a process is stopped
    #[arg(long, default_value = "60")]
    pub timeout: u64,
    /// Seek the largest size of each hard family that is decided in 10 s
    #[arg(long)]
    pub largest: bool,
    /// Print each pair of automata too
    #[arg(long)]
    pub verbose: bool,
}

pub struct Bench {
    pub arguments: Arguments,
    pub kao: PathBuf,
    pub meter: Meter,
    pub scratch: tempfile::TempDir,
    /// The costs of `kao` and of the baseline in the benchmark under way, and in those that are closed.
    open: Cell<[Cost; 2]>,
    closed: RefCell<Vec<(String, [Cost; 2])>>,
}

pub fn root() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../..")
}

pub fn entries(folder: &Path, wanted: impl Fn(&Path) -> bool) -> Fallible<Vec<PathBuf>> {
    let entries = fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    let mut paths: Vec<PathBuf> =
        entries.filter_map(|entry| Some(entry.ok()?.path())).filter(|path| wanted(path)).collect();
    paths.sort();
    if paths.is_empty() { Err(format!("{} has no problems", folder.display()).into()) } else { Ok(paths) }
}

pub fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

impl Bench {
    pub fn new(kao: PathBuf, arguments: Arguments) -> Fallible<Bench> {
        let meter = Meter { runs: arguments.runs, timeout: Duration::from_secs(arguments.timeout) };
        let (open, closed) = Default::default();
        Ok(Bench { arguments, kao, meter, scratch: tempfile::tempdir()?, open, closed })
    }

    /// Runs `kao`, which must end with `status`, and the baseline if there is one.
    pub fn kao(&self, arguments: &[&dyn AsRef<OsStr>], status: i32) -> Fallible<Run> {
        let run = self.kao_alone(arguments, status)?;
        if let Some(baseline) = &self.arguments.baseline {
            let [mut own, mut other] = [&self.kao, baseline].map(Command::new);
            let [own, other] = self.meter.side_by_side(own.args(arguments), other.args(arguments))?;
            // What the baseline cannot do is left out of the comparison.
            if other.status == own.status {
                let [own_total, other_total] = self.open.get();
                self.open.set([own_total.then(own.cost), other_total.then(other.cost)]);
            }
        }
        Ok(run)
    }

    /// Ends the benchmark `name` for the comparison with the baseline.
    pub fn close(&self, name: String) {
        let costs = self.open.take();
        self.closed.borrow_mut().extend((costs[0].seconds > 0.0).then_some((name, costs)));
    }

    pub fn compare_with_baseline(&self) {
        if self.arguments.baseline.is_some() {
            header(&["benchmark", "kao", "memory", "baseline", "memory", "ratio"]);
        }
        for (name, [own, other]) in self.closed.take() {
            println!("| {name} | {} |", cells(own, Some(other)));
        }
    }

    /// Runs `kao`, which must end with `status`.
    pub fn kao_alone(&self, arguments: &[&dyn AsRef<OsStr>], status: i32) -> Fallible<Run> {
        let mut command = Command::new(&self.kao);
        let run = self.meter.best(command.args(arguments))?;
        if run.status == Some(status) {
            Ok(run)
        } else {
            Err(format!("{command:?} ended with {:?}, not {status}", run.status).into())
        }
    }

    /// Runs a peer that ends with status 0 on the right verdict.
    pub fn peer(&self, command: &mut Command) -> Fallible<Run> {
        let run = self.meter.best(command)?;
        match run.status {
            Some(0) => {}
            None => {
                eprintln!("note: {:?} was stopped at the time limit, which counts as its time", command.get_program())
            }
            Some(status) => return Err(format!("{:?} ended with {status}", command.get_program()).into()),
        }
        Ok(run)
    }

    /// The file that a `script` in benches/ prints for `arguments`.
    pub fn generate(&self, script: &str, arguments: &[&dyn Display]) -> Fallible<PathBuf> {
        let arguments: Vec<String> = arguments.iter().map(ToString::to_string).collect();
        let (path, mut command) = (self.scratch.path().join(arguments.join("_")), Command::new("python3"));
        command.arg(root().join("benches").join(script)).args(arguments).stdout(File::create(&path)?);
        if command.status()?.success() { Ok(path) } else { Err(format!("{command:?} failed").into()) }
    }
}
