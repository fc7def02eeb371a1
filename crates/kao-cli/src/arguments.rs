//! The commands. Each has its own arguments in its own file.

use clap::{Parser, Subcommand};
use kao::Theory;

use crate::check::Check;
use crate::compare::Compare;
use crate::constructions::{Automaton, Closure, Subject, Traces};
use crate::diff::Diff;
use crate::lsp::Lsp;
use crate::nfa::Nfa;
use crate::verify::Verify;

const EXAMPLES: &str = "\
Examples:
  kao check -e 'p & q <= p; q'      decide one claim
  kao check claims.kao              decide every claim of a file
  kao compare 'p & q' 'p; q'        order two terms in every theory
  kao diff old.c new.c              prove that rewritten C functions are the same

Exit status:
  0  every claim came out as expected     2  bad input or usage
  1  one did not                          3  one is unknown";

fn after_help() -> String {
    let theories = Theory::every().map(|theory| format!("  {theory:4}  {}\n", theory.purpose()));
    format!("Theories:\n{}\n{EXAMPLES}", theories.collect::<String>())
}

/// Decides whether two programs behave the same, or one refines the other, and shows a trace when
/// they do not.
#[derive(Parser)]
#[command(
    name = "kao",
    version,
    after_help = after_help()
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
  kao check --watch lock.kao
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

    /// Prove that each C function does what it did, or show where it does not
    #[command(after_help = "\
Examples:
  kao diff old.c new.c
  kao diff old.c new.c --function parse --pure strlen --shared
  kao diff --git                    the work tree against HEAD
  kao diff --git main HEAD -- src   two revisions, in one folder
  kao diff v1/ v2/ -D NDEBUG")]
    Diff(Diff),

    /// Serve an editor, with verdicts as you type
    #[command(after_help = "\
Example:
  kao lsp --timeout 20")]
    Lsp(Lsp),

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
