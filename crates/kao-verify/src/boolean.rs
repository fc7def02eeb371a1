//! Propositions as sets of atoms: as BDDs, or by their value in one atom.

use std::collections::BTreeSet;

use biodivine_lib_bdd::{Bdd, BddVariable, BddVariableSet, op_function};
use kao_syntax::{NameId, Node, TermId, Terms};
use rustc_hash::FxHashMap;

use crate::{Doubt, Limits, Result};

/// The most nodes in one BDD, which also bounds the time between two looks at the clock.
const MAX_NODES: usize = 1 << 20;

pub(crate) struct Boolean<'a> {
    terms: &'a Terms,
    limits: Limits,
    variables: BddVariableSet,
    /// Observables get their variables as they are met, which keeps those of one condition close.
    order: FxHashMap<NameId, BddVariable>,
    known: FxHashMap<TermId, Bdd>,
    nodes: usize,
}

impl<'a> Boolean<'a> {
    pub fn new(terms: &'a Terms, limits: Limits) -> Self {
        let variables = BddVariableSet::new_anonymous(terms.names.ids().len().min(60_000) as u16);
        Boolean { terms, limits, variables, order: FxHashMap::default(), known: FxHashMap::default(), nodes: 0 }
    }

    /// Starts a new order of variables, unless they are few. Earlier BDDs must not be used again.
    pub fn reorder(&mut self) {
        self.nodes = 0;
        if self.order.len() > 12 {
            (self.order, self.known) = Default::default();
        }
    }

    pub fn constant(&self, value: bool) -> Bdd {
        if value { self.variables.mk_true() } else { self.variables.mk_false() }
    }

    pub fn and(&mut self, left: &Bdd, right: &Bdd) -> Result<Bdd> {
        if left.is_true() { Ok(right.clone()) } else { self.apply(left, right, op_function::and) }
    }

    pub fn or(&mut self, left: &Bdd, right: &Bdd) -> Result<Bdd> {
        if left.is_false() { Ok(right.clone()) } else { self.apply(left, right, op_function::or) }
    }

    pub fn implies(&mut self, left: &Bdd, right: &Bdd) -> Result<bool> {
        Ok(left == right || self.apply(left, right, op_function::and_not)?.is_false())
    }

    fn apply(
        &mut self,
        left: &Bdd,
        right: &Bdd,
        operator: fn(Option<bool>, Option<bool>) -> Option<bool>,
    ) -> Result<Bdd> {
        self.limits.allow(self.nodes * 12)?;
        let result = Bdd::binary_op_with_limit(MAX_NODES.min(self.limits.memory / 256), left, right, operator);
        result.inspect(|bdd| self.nodes += bdd.size()).ok_or_else(too_large)
    }

    pub fn of(&mut self, proposition: TermId) -> Result<Bdd> {
        let mut pending = vec![proposition];
        while let Some(&term) = pending.last() {
            let (parts, height) = (self.terms.parts(term), pending.len());
            pending.extend(parts.iter().rev().filter(|part| !self.known.contains_key(part)));
            if pending.len() == height {
                if !self.known.contains_key(&term) {
                    let bdd = self.combine(term)?;
                    self.known.insert(term, bdd);
                }
                pending.pop();
            }
        }
        Ok(self.known[&proposition].clone())
    }

    fn combine(&mut self, term: TermId) -> Result<Bdd> {
        match self.terms.node(term) {
            Node::Observable(name) => {
                let next = self.order.len();
                if next >= self.variables.num_vars().into() && !self.order.contains_key(&name) {
                    return Err(too_large());
                }
                Ok(self.variables.mk_var(*self.order.entry(name).or_insert(BddVariable::from_index(next))))
            }
            Node::Not(inner) => Ok(self.known[&inner].not()),
            Node::And(parts) => {
                parts.iter().rev().try_fold(self.constant(true), |all, part| self.and(&all, &self.known[part].clone()))
            }
            Node::Or(parts) => {
                parts.iter().rev().try_fold(self.constant(false), |any, part| self.or(&any, &self.known[part].clone()))
            }
            node => Ok(self.constant(node == Node::True)),
        }
    }
}

fn too_large() -> Doubt {
    Doubt::NotCovered("the conditions are too large for the checker's BDDs".into())
}

/// Whether `proposition` holds where just the observables `trues` are true.
pub(crate) fn holds(terms: &Terms, proposition: TermId, trues: &BTreeSet<String>, limits: Limits) -> Result<bool> {
    limits.allow(0)?;
    let mut values: FxHashMap<TermId, bool> = FxHashMap::default();
    for term in terms.subterms(&[proposition]) {
        let value = match terms.node(term) {
            Node::Observable(name) => trues.contains(terms.names.text(name)),
            Node::Not(inner) => !values[&inner],
            Node::And(parts) => parts.iter().all(|part| values[part]),
            Node::Or(parts) => parts.iter().any(|part| values[part]),
            node => node == Node::True,
        };
        values.insert(term, value);
    }
    Ok(values[&proposition])
}
