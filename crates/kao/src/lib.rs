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
//! - A [`Reader`] parses whole files into a [`Document`], or for an editor into a [`Draft`].
//! - A [`Checker`] holds the limits, and gives an [`Outcome`] with a [`Verdict`]. It also
//!   compares terms and `.mata` automata, and makes the constructions of the KAO paper:
//!   [`derive`](Checker::derive), [`closure`](Checker::closure), [`automaton`](Checker::automaton)
//!   and [`traces`](Checker::traces).
//! - [`report`] puts what was found into the words and the JSON of the command line.
//!
//! The library prints nothing and keeps no global state. Nothing that a call allocates outlives
//! its result.

mod checker;
mod formats;
mod model;
mod paper;
mod reader;
pub mod report;

pub use checker::Checker;
pub use formats::{CertificateWriter, Nfa};
pub use kao_engine::base::{Reason, Side};
pub use kao_engine::decide::Algorithm;
pub use kao_syntax::{Notation, Theory};
pub use model::{
    Claim, Comparison, Counterexample, Document, Draft, Error, Fix, Location, Model, Order, Outcome, Proposition,
    Statement, Term, Trace, Undeclared, Value, Values, Verdict, Verdicts,
};
pub use paper::{
    Automaton, Bisimulation, Continuation, Derivation, Examined, Form, Labels, LinearSystem, MissingContraction,
    Status, Traces,
};
pub use reader::Reader;

#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
struct Readme;
