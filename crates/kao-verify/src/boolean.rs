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
    /// For an observable, the one that gets its variable right after it.
    companions: FxHashMap<TermId, TermId>,
}

impl<'a> Boolean<'a> {
    pub fn new(terms: &'a Terms, limits: &'a Limits) -> Self {
        let (known, companions) = Default::default();
        Boolean { terms, limits, diagrams: Diagrams::new(limits), variables: 0, known, companions }
    }

    /// Keeps two observables close from now on if they make a condition together, and do that with no other.
    pub fn keep_couples_close(&mut self) -> Result<()> {
        let (terms, mut partners) = (self.terms, FxHashMap::<TermId, Option<TermId>>::default());
        let observable = |literal| {
            let bare = if let Node::Not(inner) = terms.node(literal) { inner } else { literal };
            matches!(terms.node(bare), Node::Observable(_)).then_some(bare)
        };
        for term in (0..terms.count()).map(TermId::from_index) {
            self.limits.step(partners.len() * VALUE_BYTES)?;
            if let Node::And(&[one, other]) | Node::Or(&[one, other]) = terms.node(term)
                && let (Some(one), Some(other)) = (observable(one), observable(other))
            {
                for (own, partner) in [(one, other), (other, one)] {
                    partners.entry(own).or_insert(Some(partner)).take_if(|known| *known != partner);
                }
            }
        }
        let couple = |(&own, &partner): (&TermId, &Option<TermId>)| {
            Some((own, partner.filter(|other| partners[other].is_some())?))
        };
        self.companions = partners.iter().filter_map(couple).collect();
        self.limits.hold(self.companions.len() * VALUE_BYTES)
    }

    /// Starts anew, unless little has been built. Earlier sets of atoms must not be used again.
    pub fn reorder(&mut self) {
        if self.variables > FEW_VARIABLES || self.diagrams.entries() > KEPT_ENTRIES {
            *self =
                Boolean { companions: std::mem::take(&mut self.companions), ..Boolean::new(self.terms, self.limits) };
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
                pending.extend(self.companions.get(&term).filter(|companion| !self.known.contains_key(companion)));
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
