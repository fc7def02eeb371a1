//! Decides whether two programs behave the same, or one refines the other, and finds a trace that
//! shows the difference if not.
//!
//! Programs are terms of Kleene algebra with observations (KAO), in which a condition may change
//! between two reads, or of one of its relatives: see [`Theory`].
//!
//! ```
//! use kao::{Checker, Claim, Side, Theory};
//!
//! // May two reads be merged into one?
//! let claim: Claim = "ready; done = ready & done".parse()?;
//! let checker = Checker::new();
//!
//! // Yes, if nothing else runs.
//! assert!(checker.check(&claim, Theory::Kat)?.holds());
//!
//! // No, if the flags can change in between.
//! let outcome = checker.check(&claim, Theory::Kao)?;
//! let counterexample = outcome.counterexample().unwrap();
//! assert_eq!(counterexample.side(), Side::Left);
//! assert_eq!(counterexample.to_string(), "(ready & !done); (!ready & done)");
//! # Ok::<(), kao::Error>(())
//! ```
//!
//! - [`Term`], [`Proposition`] and [`Claim`] are built with methods and operators, or parsed.
//! - A [`Reader`] parses whole files into a [`Document`].
//! - A [`Checker`] holds the limits, and gives an [`Outcome`] with a [`Verdict`]. It also
//!   compares terms and `.mata` automata, and makes the constructions of the KAO paper:
//!   [`derive`](Checker::derive), [`closure`](Checker::closure), [`automaton`](Checker::automaton)
//!   and [`traces`](Checker::traces).
//!
//! The library prints nothing and keeps no global state. Nothing that a call allocates outlives
//! its result.

mod automaton;
mod budget;
mod certificate;
mod checker;
mod claim;
mod compare;
mod concurrent;
mod constructions;
mod document;
mod drawing;
mod error;
mod graph;
mod guards;
mod hypotheses;
mod machine;
mod mata;
mod outcome;
mod search;
mod sequential;
mod table;
mod term;
mod trace;
mod witness;

pub use automaton::{Automaton, Form};
pub use certificate::CertificateWriter;
pub use checker::{Algorithm, Checker};
pub use claim::Claim;
pub use compare::{Comparison, Order};
pub use constructions::traces::Traces;
pub use constructions::{
    Bisimulation, Continuation, Derivation, Examined, Labels, LinearSystem, MissingContraction, Status,
};
pub use document::{Document, Reader, Statement, Undeclared};
pub use error::{Error, Location};
pub use kao_syntax::{Notation, Theory};
pub use mata::Nfa;
pub use outcome::{Outcome, Reason, Verdict};
pub use term::{Proposition, Term};
pub use trace::{Counterexample, Side, Trace};

/// For this project's other crates. It is no part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::graph::{Graph, Mark, check_graphs};

    /// A parser's `error` about `text`, with its place.
    pub fn error_at(text: &str, error: kao_syntax::SyntaxError) -> crate::Error {
        crate::Error::at(text, error)
    }
}

#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
struct Readme;
