//! The options that several commands share.

use std::num::NonZeroUsize;
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use kao::{Algorithm, Checker, Reader, Theory};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// The .kao language
    Kao,
    /// Pairs of while-programs as s-expressions, read in kat
    Gkat,
}

#[derive(Args)]
pub struct Language {
    /// The theory for input that names none [default: sc with variables, or else kao, or ckao with `||`]
    #[arg(long, short, value_name = "NAME", ignore_case = true, value_parser = theory())]
    pub theory: Option<Theory>,

    /// Names that are observables, as if declared with `obs`
    #[arg(long, value_name = "P,Q", value_parser = names)]
    obs: Vec<Names>,
}

#[derive(Args)]
pub struct Limits {
    /// The time for each claim
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    pub timeout: Duration,

    /// The memory for all work together
    #[arg(long, value_name = "MIB", default_value = "4096", value_parser = mebibytes)]
    pub memory: usize,
}

#[derive(Args)]
pub struct Threads {
    #[command(flatten)]
    pub limits: Limits,

    /// The most threads to use [default: one a core]
    #[arg(long, short, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
}

#[derive(Args)]
pub struct Search {
    #[command(flatten)]
    pub threads: Threads,

    /// How sequential claims are searched
    #[arg(long, value_name = "NAME", default_value = "auto", ignore_case = true, value_parser = algorithm())]
    pub algorithm: Algorithm,
}

impl Language {
    pub fn reader(&self, limits: &Limits) -> Reader {
        let reader = Reader::new().observables(self.observables()).memory(limits.memory);
        self.theory.into_iter().fold(reader, Reader::theory)
    }

    pub fn observables(&self) -> impl Iterator<Item = &str> {
        self.obs.iter().flat_map(|list| &list.0).map(String::as_str)
    }
}

#[derive(Clone)]
struct Names(Vec<String>);

/// The names in a list with commas. Double quotes keep commas and spaces in a name.
fn names(list: &str) -> Result<Names, &'static str> {
    let mut quoted = false;
    let parts = list.split(|character| {
        quoted ^= character == '"';
        character == ',' && !quoted
    });
    let name = |part: &str| match part.strip_prefix('"').and_then(|name| name.strip_suffix('"')) {
        None if part.contains(' ') && part.split_whitespace().all(kao_syntax::is_plain_name) => {
            Err("separate names with commas, or put one name with spaces in double quotes")
        }
        inside => Ok(inside.unwrap_or(part).to_owned()),
    };
    parts.map(str::trim).filter(|part| !part.is_empty()).map(name).collect::<Result<_, _>>().map(Names)
}

impl Limits {
    pub fn checker(&self) -> Checker {
        Checker::new().timeout(self.timeout).memory(self.memory)
    }
}

impl Search {
    pub fn checker(&self) -> Checker {
        self.threads
            .limits
            .checker()
            .algorithm(self.algorithm)
            .threads(self.threads.jobs.map_or(usize::MAX, usize::from))
    }
}

fn theory() -> impl TypedValueParser<Value = Theory> {
    let described = |theory: Theory| PossibleValue::new(theory.name()).help(theory.purpose());
    PossibleValuesParser::new(Theory::every().map(described)).try_map(|name| name.parse::<Theory>())
}

fn algorithm() -> impl TypedValueParser<Value = Algorithm> {
    PossibleValuesParser::new(["auto", "hkc", "antichain"]).map(|name| match name.to_ascii_lowercase().as_str() {
        "hkc" => Algorithm::Hkc,
        "antichain" => Algorithm::Antichain,
        _ => Algorithm::Auto,
    })
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse::<f64>().ok().filter(|&seconds| seconds > 0.0);
    let seconds = seconds.ok_or("give a number of seconds above 0, such as 0.5")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

fn mebibytes(text: &str) -> Result<usize, &'static str> {
    let mebibytes = text.parse::<NonZeroUsize>().map_err(|_| "give a whole number of MiB above 0, such as 512")?;
    Ok(crate::memory::prepare(mebibytes.get().saturating_mul(1 << 20)))
}
