//! Terms as a certificate lists them: each after its parts, which it names by number.

use kao_syntax::{Node, TermId, Terms};
use rustc_hash::FxHashMap;
use serde::Serialize;

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "lowercase")]
enum Row {
    Zero,
    One,
    False,
    True,
    Action(String),
    Observable(String),
    Not(usize),
    And(Vec<usize>),
    Or(Vec<usize>),
    Choice(Vec<usize>),
    Sequence(Vec<usize>),
    Parallel(Vec<usize>),
    Star(usize),
    Power(usize, u32),
}

/// A list of terms of one arena.
#[derive(Clone, Debug, Default, Serialize)]
#[serde(transparent)]
pub(super) struct TermTable {
    rows: Vec<Row>,
    #[serde(skip)]
    numbers: FxHashMap<TermId, usize>,
}

impl TermTable {
    /// The number of `root`, which has no variables.
    pub fn add(&mut self, terms: &Terms, root: TermId) -> usize {
        let mut pending = vec![root];
        while let Some(&term) = pending.last() {
            let height = pending.len();
            pending.extend(terms.parts(term).iter().filter(|part| !self.numbers.contains_key(part)));
            if pending.len() == height {
                pending.pop();
                if !self.numbers.contains_key(&term) {
                    self.rows.push(self.row(terms, term));
                    self.numbers.insert(term, self.numbers.len());
                }
            }
        }
        self.numbers[&root]
    }

    fn row(&self, terms: &Terms, term: TermId) -> Row {
        let parts: Vec<usize> = terms.parts(term).iter().map(|part| self.numbers[part]).collect();
        match terms.node(term) {
            Node::Zero => Row::Zero,
            Node::One => Row::One,
            Node::False => Row::False,
            Node::True => Row::True,
            Node::Action(name) => Row::Action(terms.names.text(name).into()),
            Node::Observable(name) => Row::Observable(terms.names.text(name).into()),
            Node::Not(_) => Row::Not(parts[0]),
            Node::And(_) => Row::And(parts),
            Node::Or(_) => Row::Or(parts),
            Node::Choice(_) => Row::Choice(parts),
            Node::Sequence(_) => Row::Sequence(parts),
            Node::Parallel(_) => Row::Parallel(parts),
            Node::Star(_) => Row::Star(parts[0]),
            Node::Power(_, rounds) => Row::Power(parts[0], rounds),
            Node::Data(_) => unreachable!("claims with variables have no derivations"),
        }
    }
}
