//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};
use kao::{Algorithm, Checker, Form, Notation, Reader, Theory};

/// Decides whether two programs behave the same, or one refines the other, and shows a trace when
/// they do not.
#[derive(Parser)]
#[command(
    name = "kao",
    version,
    after_help = "\
Examples:
  kao check -e 'p & q <= p; q'      decide one claim
  kao check claims.kao              decide every claim of a file
  kao compare 'p & q' 'p; q'        order two terms in every theory
  kao diff old.c new.c              compare the control flow of C functions

Exit status:
  0  every claim came out as expected     2  bad input or usage
  1  one did not                          3  one is unknown"
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,

    /// Print one JSON object a line
    #[arg(long, global = true)]
    pub json: bool,
}

// Building the arguments of every command would be a tenth of the time for a small claim.
#[derive(Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Decide each claim of some files
    #[command(after_help = "\
Examples:
  kao check claims.kao more.kao
  kao check -e 'if p { a } else { a } = a' --theory kat
  kao check --from gkat --json pairs/*.txt")]
    Check(Check),

    /// Order two terms in each theory that has both
    #[command(after_help = "\
Example:
  kao compare 'if p & q { a }' 'if p { if q { a } }'")]
    Compare(Compare),

    /// Show a term's derivatives, or the bisimulation for a claim
    #[command(after_help = "\
Examples:
  kao derive 'while p { a }'
  kao derive 'p & q = p; q'")]
    Derive(Subject),

    /// Print an equivalent term that is closed under contraction
    #[command(after_help = "\
Examples:
  kao closure --obs p,q 'p; q'
  kao closure --obs p,q 'p; q' --system --atomic
  kao closure --obs p 'p; p' --is-closed")]
    Closure(Closure),

    /// Print or draw a term's automaton
    #[command(after_help = "\
Examples:
  kao automaton 'while p { a }' --format svg > loop.svg
  kao automaton '(a + b)*; a' --form minimal --format mata")]
    Automaton(Automaton),

    /// List a term's shortest traces
    #[command(after_help = "\
Example:
  kao traces 'while p { a }' -n 3")]
    Traces(Traces),

    /// Confirm a certificate, without trusting the engine
    #[command(after_help = "\
Example:
  kao check claims.kao --certificate claims.cert
  kao verify claims.kao claims.cert")]
    Verify(Verify),

    /// Compare two automata in the .mata format
    #[command(after_help = "\
Examples:
  kao nfa left.mata right.mata
  kao nfa left.mata right.mata --subset")]
    Nfa(Nfa),

    /// Compare the control flow of each function in two C files
    #[command(after_help = "\
Examples:
  kao diff old.c new.c
  kao diff old.c new.c --function parse --pure strlen --shared
  git difftool -y -x 'kao diff' -- '*.c'")]
    Diff(Diff),

    /// Print the completion script for a shell
    #[command(after_help = "\
Example:
  kao completions bash > ~/.local/share/bash-completion/completions/kao")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },

    /// Print the manual page
    #[command(after_help = "\
Example:
  kao man > ~/.local/share/man/man1/kao.1")]
    Man,
}

#[derive(Args)]
pub struct Check {
    /// The files to read; `-` is standard input
    #[arg(value_name = "FILE", required_unless_present = "claims")]
    pub files: Vec<PathBuf>,

    /// A claim to decide, such as 'p & q <= p; q'; each -e is an input of its own
    #[arg(short = 'e', long = "claim", value_name = "CLAIM")]
    pub claims: Vec<String>,

    /// The format of the input
    #[arg(long, value_name = "FORMAT", default_value = "kao")]
    pub from: Format,

    /// Write the evidence for every verdict to this file, for `kao verify`
    #[arg(long, value_name = "OUT")]
    pub certificate: Option<PathBuf>,

    /// Draw each counterexample: the first in this .svg or .dot file, the next in OUT-2, and so on
    #[arg(long, value_name = "OUT")]
    pub picture: Option<PathBuf>,

    #[command(flatten)]
    pub language: Language,

    #[command(flatten)]
    pub search: Search,
}

#[derive(Args)]
pub struct Compare {
    /// The left term
    pub left: String,

    /// The right term
    pub right: String,

    #[command(flatten)]
    pub language: Language,

    #[command(flatten)]
    pub search: Search,
}

#[derive(Args)]
pub struct Subject {
    /// The term, such as 'while p { a }'
    #[arg(value_name = "TERM")]
    pub text: String,

    /// How terms are written
    #[arg(long, value_name = "NAME", default_value = "ascii", ignore_case = true, value_parser = notation())]
    pub notation: Notation,

    #[command(flatten)]
    pub language: Language,

    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Args)]
pub struct Closure {
    /// Label edges with sums of atoms, as the paper does
    #[arg(long)]
    pub atomic: bool,

    /// Also print the linear system (M, x) and the matrix star
    #[arg(long)]
    pub system: bool,

    /// Only say whether the term is closed; the exit status is 1 if not
    #[arg(long, conflicts_with_all = ["atomic", "system"])]
    pub is_closed: bool,

    #[command(flatten)]
    pub subject: Subject,
}

#[derive(Args)]
pub struct Automaton {
    /// The format of the output [default: dot]
    #[arg(long, value_name = "FORMAT")]
    pub format: Option<Export>,

    /// Which automaton
    #[arg(long, value_name = "FORM", default_value = "syntactic", value_parser = form())]
    pub form: Form,

    #[command(flatten)]
    pub subject: Subject,
}

#[derive(Args)]
pub struct Traces {
    /// How many traces
    #[arg(long, short = 'n', value_name = "N", default_value = "10")]
    pub count: usize,

    #[command(flatten)]
    pub subject: Subject,
}

#[derive(Args)]
pub struct Nfa {
    /// The left automaton; `-` is standard input
    pub left: PathBuf,

    /// The right automaton
    pub right: PathBuf,

    /// Decide whether the right accepts all that the left does, not whether they are equivalent
    #[arg(long)]
    pub subset: bool,

    #[command(flatten)]
    pub search: Search,
}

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

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Export {
    /// For Graphviz
    Dot,
    /// A picture
    Svg,
    /// For `kao nfa` and the Mata library
    Mata,
    /// States and transitions
    Json,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// The .kao language
    Kao,
    /// Pairs of while-programs as s-expressions, read in kat
    Gkat,
}

#[derive(Args)]
pub struct Language {
    /// The theory for input that names none [default: kao, or ckao with `||`]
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
    PossibleValuesParser::new(Theory::ALL.iter().map(|theory| theory.name())).try_map(|name| name.parse::<Theory>())
}

fn algorithm() -> impl TypedValueParser<Value = Algorithm> {
    PossibleValuesParser::new(["auto", "hkc", "antichain"]).map(|name| match name.to_ascii_lowercase().as_str() {
        "hkc" => Algorithm::Hkc,
        "antichain" => Algorithm::Antichain,
        _ => Algorithm::Auto,
    })
}

fn notation() -> impl TypedValueParser<Value = Notation> {
    PossibleValuesParser::new(["ascii", "unicode", "latex"]).map(|name| match name.to_ascii_lowercase().as_str() {
        "unicode" => Notation::Unicode,
        "latex" => Notation::Latex,
        _ => Notation::Ascii,
    })
}

fn form() -> impl TypedValueParser<Value = Form> {
    PossibleValuesParser::new(["syntactic", "deterministic", "minimal"]).map(|name| match name.as_str() {
        "deterministic" => Form::Deterministic,
        "minimal" => Form::Minimal,
        _ => Form::Syntactic,
    })
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse::<f64>().ok().filter(|&seconds| seconds > 0.0);
    let seconds = seconds.ok_or("give a number of seconds above 0, such as 0.5")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

fn mebibytes(text: &str) -> Result<usize, &'static str> {
    let mebibytes = text.parse::<NonZeroUsize>().map_err(|_| "give a whole number of MiB above 0, such as 512")?;
    Ok(mebibytes.get().saturating_mul(1 << 20))
}
