//! Terms, names, parsers and the printer of `kao`.
//!
//! This crate is what the engine and the certificate checker share. It is internal to the
//! project and promises no stable interface: programs should depend on the `kao` crate.
//!
//! No function here recurses over a term, so depth never costs stack. Calls of a `let` do recurse,
//! up to a small limit.

mod dialect;
mod document;
mod error;
mod fingerprint;
mod gkat;
mod greatest;
mod habits;
mod lexer;
mod limits;
mod names;
mod node;
mod ordering;
mod parse;
mod places;
mod print;
mod source;
mod survey;
mod term;
mod theory;
mod variable;
mod walk;
mod wording;

pub use dialect::has_declaration;
pub use document::{Claim, Document, Hypothesis, Options, Relation, Statement, Warning};
pub use error::{Fix, Span, SyntaxError};
pub use fingerprint::fingerprint;
pub use gkat::parse_gkat;
pub use greatest::{GREATEST, OTHER_ACTION};
pub use lexer::{is_plain_name, without_comments};
pub use limits::{MAX_ELEMENTS, MAX_INPUT_BYTES, MAX_NESTING, MAX_VALUES};
pub use names::{NameId, Names};
pub use node::{Arithmetic, Comparison, Data, Node, Operator, TermId};
pub use ordering::{Arrange, distinct, inserted};
pub use parse::{parse_document, parse_terms, read_document, read_snippet};
pub use places::{PlaceId, Places, Spot};
pub use print::{Notation, Printer, spell_name};
pub use source::{Excerpt, decode, decode_any_size, ends_line, into_printable, is_space, is_unprintable, printable};
pub use survey::{KEYWORDS, Survey, Symbol, SymbolKind, VARIABLE_KEYWORDS, Word};
pub use term::{Terms, spread};
pub use theory::{Propositions, Theory, TraceKind};
pub use variable::{Domain, Variable};
pub use wording::{abridged, counted};
