//! Propositions as sets of atoms: as decision diagrams, or by their value in one atom.

use kao_syntax::{Node, TermId, Terms};
use rustc_hash::FxHashMap;

use crate::diagram::{Atoms, Diagrams};
use crate::doubt::{Doubt, Result};
use crate::limits::Limits;

/// Diagrams over this many variables are small in any order.
const FEW_VARIABLES: u32 = 12;

/// The entries that diagrams may keep from one use to the next.
const KEPT_ENTRIES: usize = 1 << 16;

/// The memory of a proposition's value in a table.
const VALUE_BYTES: usize = 32;

pub(crate) struct Boolean<'a> {
    terms: &'a Terms,
    limits: &'a Limits,
    pub diagrams: Diagrams<'a>,
    /// Observables get their variables as they are met, which keeps those of one condition close.
    variables: u32,
    known: FxHashMap<TermId, Atoms>,
}

impl<'a> Boolean<'a> {
    pub fn new(terms: &'a Terms, limits: &'a Limits) -> Self {
        Boolean { terms, limits, diagrams: Diagrams::new(limits), variables: 0, known: FxHashMap::default() }
    }

    /// Starts anew, unless little has been built. Earlier sets of atoms must not be used again.
    pub fn reorder(&mut self) {
        if self.variables > FEW_VARIABLES || self.diagrams.entries() > KEPT_ENTRIES {
            *self = Boolean::new(self.terms, self.limits);
        }
    }

    /// The atoms that satisfy `proposition`.
    pub fn of(&mut self, proposition: TermId) -> Result<Atoms> {
        if let Some(&known) = self.known.get(&proposition) {
            return Ok(known);
        }
        let mut pending = vec![proposition];
        while let Some(&term) = pending.last() {
            self.limits.step(self.known.len() * VALUE_BYTES)?;
            let height = pending.len();
            pending.extend(self.terms.parts(term).iter().rev().filter(|part| !self.known.contains_key(part)));
            if pending.len() == height {
                if !self.known.contains_key(&term) {
                    let atoms = self.combine(term)?;
                    self.known.insert(term, atoms);
                }
                pending.pop();
            }
        }
        Ok(self.known[&proposition])
    }

    /// A variable that comes after all so far.
    pub fn new_variable(&mut self) -> Result<Atoms> {
        self.variables += 1;
        self.diagrams.variable(self.variables)
    }

    fn combine(&mut self, term: TermId) -> Result<Atoms> {
        // From the last, so that each operand goes on top of the diagram so far.
        let mut operands = self.terms.parts(term).iter().rev().map(|part| self.known[part]);
        match connective(self.terms, term)? {
            Connective::Constant(true) => Ok(Atoms::ALL),
            Connective::Constant(false) => Ok(Atoms::NONE),
            Connective::Observable(_) => self.new_variable(),
            Connective::Not(inner) => self.diagrams.not(self.known[&inner]),
            Connective::And => operands.try_fold(Atoms::ALL, |all, operand| self.diagrams.and(operand, all)),
            Connective::Or => operands.try_fold(Atoms::NONE, |any, operand| self.diagrams.or(operand, any)),
        }
    }
}

/// Whether `proposition` holds where just the observables `trues`, in order, are true.
pub(crate) fn holds(terms: &Terms, proposition: TermId, trues: &[String], limits: &Limits) -> Result<bool> {
    let mut values: FxHashMap<TermId, bool> = FxHashMap::default();
    for term in terms.subterms(&[proposition]) {
        limits.step(values.len() * VALUE_BYTES)?;
        let value = match connective(terms, term)? {
            Connective::Constant(value) => value,
            Connective::Observable(name) => trues.binary_search_by(|other| other.as_str().cmp(name)).is_ok(),
            Connective::Not(inner) => !values[&inner],
            Connective::And => terms.parts(term).iter().all(|part| values[part]),
            Connective::Or => terms.parts(term).iter().any(|part| values[part]),
        };
        values.insert(term, value);
    }
    Ok(values[&proposition])
}

enum Connective<'a> {
    Constant(bool),
    Observable(&'a str),
    Not(TermId),
    And,
    Or,
}

fn connective(terms: &Terms, proposition: TermId) -> Result<Connective<'_>> {
    match terms.node(proposition) {
        Node::False => Ok(Connective::Constant(false)),
        Node::True => Ok(Connective::Constant(true)),
        Node::Observable(name) => Ok(Connective::Observable(terms.names.text(name))),
        Node::Not(inner) => Ok(Connective::Not(inner)),
        Node::And(_) => Ok(Connective::And),
        Node::Or(_) => Ok(Connective::Or),
        Node::Zero
        | Node::One
        | Node::Action(_)
        | Node::Choice(_)
        | Node::Sequence(_)
        | Node::Parallel(_)
        | Node::Star(_)
        | Node::Power(..)
        | Node::Data(_) => Err(Doubt::wrong("a condition is not a proposition on observables")),
    }
}
