//! A `.mata` file as it was written. What it means is settled at its end, since keys may come in
//! any order.

use kao_syntax::{NameId, Names, Span, SyntaxError, TermId, Terms};

use super::tokens::{Parsed, Token};

/// The memory of an edge while the list of them grows, and of a label with what it becomes.
const EDGE_BYTES: usize = 24;
const LABEL_BYTES: usize = 64;

/// The most characters of a name that a message shows.
const SHOWN_CHARACTERS: usize = 40;

/// A formula, with its place in the file.
#[derive(Clone, Copy)]
pub(super) struct Formula {
    pub term: TermId,
    pub span: Span,
}

/// What the `%Initial` or the `%Final` lines say.
#[derive(Default)]
pub(super) struct Marking {
    pub is_given: bool,
    pub listed: Vec<u32>,
    /// Formulas over the file's `state_terms`.
    pub described: Vec<Formula>,
}

#[derive(Default)]
pub(super) struct File {
    pub is_bits: bool,
    pub states: Names,
    pub initial: Marking,
    pub accepting: Marking,
    pub state_terms: Terms,
    /// Where `%States-enum` first stands, and its states.
    pub enumerated: Option<(Span, Vec<u32>)>,
    /// The names of `%Nodes-enum`, which stand for formulas over states.
    pub nodes: Names,
    /// The labels, as formulas over symbols or bits, and the edges by the label's place.
    pub terms: Terms,
    pub labels: Vec<Formula>,
    pub edges: Vec<[u32; 3]>,
    pub epsilons: Vec<Formula>,
    pub alphabet: Option<Vec<NameId>>,
    pub actions: Option<Vec<NameId>>,
    pub has_numbers: bool,
    /// Words in `%Initial` and `%Final` that look like slips, unless they are states of transitions.
    /// Each has whether it is in `%Final`.
    pub odd_states: Vec<(Span, bool)>,
    /// The `%Initial` and `%Final` keys whose rest may be a state that lacks its space.
    pub odd_keys: Vec<Span>,
    /// Targets after `&` that could as well be symbols, unless the file uses them as states.
    pub odd_targets: Vec<(u32, Span)>,
    /// The keys that mean nothing here, each with the first of its values.
    pub own_keys: Vec<(Span, Span)>,
}

impl File {
    pub fn bytes(&self) -> usize {
        let notes = self.odd_states.len() + self.odd_keys.len() + self.odd_targets.len() + self.own_keys.len();
        self.edges.len() * EDGE_BYTES
            + self.states.bytes()
            + self.nodes.bytes()
            + self.terms.bytes()
            + self.state_terms.bytes()
            + (self.labels.len() + notes) * LABEL_BYTES
    }

    pub fn state(&mut self, token: &Token) -> Parsed<u32> {
        let name = token.name().ok_or_else(|| {
            SyntaxError::new(token.span, "expected a state", "quote a name that has special characters")
        })?;
        Ok(self.states.intern(name).index() as u32)
    }
}

/// As much of `name` as a message shows.
pub(super) fn shown(name: &str) -> String {
    name.chars().take(SHOWN_CHARACTERS).collect()
}

pub(super) fn unsupported(what: &str, text: &str, span: Span, help: &str) -> Box<SyntaxError> {
    SyntaxError::new(span, format!("{what} `{}` is not supported", shown(&text[span.start..span.end])), help)
}

pub(super) fn alternation(span: Span) -> Box<SyntaxError> {
    SyntaxError::new(
        span,
        "a formula over states is alternation, which is not supported",
        "give each target a line of its own, and put a label with `|` in brackets",
    )
}
