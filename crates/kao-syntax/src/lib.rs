//! Terms, names, parsers and the printer of `kao`.
//!
//! This crate is what the engine and the certificate checker share. It is internal to the
//! project and promises no stable interface: programs should depend on the `kao` crate.
//!
//! No function here recurses over a term, so depth never costs stack.

mod document;
mod error;
mod expression;
mod fingerprint;
mod gkat;
mod lexer;
mod names;
mod node;
mod parser;
mod print;
mod scope;
mod source;
mod suspects;
mod term;
mod theory;
mod variable;
mod walk;

pub use document::{Claim, Document, Hypothesis, Options, Relation, Statement};
pub use error::{Span, SyntaxError};
pub use fingerprint::fingerprint;
pub use gkat::parse_gkat;
pub use lexer::{is_plain_name, without_comments};
pub use names::{NameId, Names};
pub use node::{Arithmetic, Comparison, Data, Node, Operator, TermId};
pub use parser::{parse_claims, parse_document, parse_terms};
pub use print::{Notation, Printer, is_unprintable, printable, spell_name};
pub use source::{Excerpt, decode, decode_any_size, ends_line, is_space};
pub use term::{Terms, spread};
pub use theory::{Propositions, Theory, TraceKind};
pub use variable::{Domain, Variable};

/// The most bytes that one input may have.
pub const MAX_INPUT_BYTES: usize = 256 << 20;

/// The most brackets and blocks that may be open at once.
pub const MAX_NESTING: usize = 100_000;
