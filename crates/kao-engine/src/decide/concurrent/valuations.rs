//! CKAT, by cases on its tests.
//!
//! The exchange law gives `p; e; !p = 0`, so every test commutes with every term, and a claim
//! holds exactly when it holds in CKA with each test replaced by `0` or `1`, for each valuation.
//! The cases are split on whole propositions, and only on those that earlier cases have left.

use std::cmp::Reverse;

use kao_syntax::{Node, Operator, TermId, Terms};
use rustc_hash::FxHashMap;

use crate::base::Trace;
use crate::base::{Budget, Work};
use crate::guards::{Gates, Guard, Guards, Translator};

/// The work of rebuilding a term, and of each of its parts.
const TERM_WORK: usize = 20;
const PART_WORK: usize = 4;

/// Some terms under the valuations that satisfy `guard`, with the tests that it decides replaced.
pub(super) struct Case {
    pub guard: Guard,
    pub roots: Vec<TermId>,
    /// The test on which to split next, if any is left.
    pub open: Option<Guard>,
}

pub(super) struct Valuations<'b> {
    pub guards: Guards<'b>,
    pub translator: Translator,
    pending: Vec<(Guard, Vec<TermId>)>,
}

impl<'b> Valuations<'b> {
    pub fn new(terms: &Terms, roots: &[TermId], budget: &'b Budget) -> Work<Self> {
        let (mut guards, mut translator) = (Guards::new(Gates::new(), budget), Translator::default());
        translator.declare(terms, &mut guards, roots)?;
        Ok(Valuations { guards, translator, pending: vec![(Guard::TRUE, roots.to_vec())] })
    }

    pub fn next(&mut self, terms: &mut Terms) -> Work<Option<Case>> {
        let Some((guard, roots)) = self.pending.pop() else { return Ok(None) };
        let budget = self.guards.budget;
        let mut decide = |terms: &Terms, test| {
            let test = self.translator.guard(terms, &mut self.guards, test)?;
            let (may_hold, may_fail) =
                (self.guards.atom_outside(guard, !test)?, self.guards.atom_outside(guard, test)?);
            Ok((may_hold.is_none() || may_fail.is_none()).then_some(may_fail.is_none()))
        };
        let roots = replace(terms, &roots, budget, &mut decide)?;
        // The test with the most uses settles the most; among equals, the outermost.
        let mut uses: FxHashMap<Guard, (usize, Reverse<usize>)> = FxHashMap::default();
        let parents = terms.subterms(&roots).into_iter().rev().filter(|&term| !terms.is_proposition(term));
        for &test in
            roots.iter().chain(parents.flat_map(|term| terms.parts(term))).filter(|&&term| terms.is_proposition(term))
        {
            let (test, order) = (self.translator.guard(terms, &mut self.guards, test)?, uses.len());
            uses.entry(test.min(!test)).or_insert((0, Reverse(order))).0 += 1;
        }
        Ok(Some(Case { guard, roots, open: uses.into_iter().max_by_key(|entry| entry.1).map(|entry| entry.0) }))
    }

    /// Puts `case` back as two, one for each value of `test`.
    pub fn split(&mut self, case: Case, test: Guard) {
        self.pending.push((self.guards.and(case.guard, test), case.roots.clone()));
        self.pending.push((self.guards.and(case.guard, !test), case.roots));
    }

    /// Up to `count` atoms of a case.
    pub fn atoms(&mut self, terms: &Terms, case: &Case, count: usize) -> Work<Vec<Trace>> {
        let names = &self.translator.observables;
        let atoms = self.guards.atoms(case.guard, names.len() as u32, count)?;
        Ok(atoms
            .iter()
            .map(|trues| Trace::atom(trues.iter().map(|&variable| terms.names.text(names[variable as usize]))))
            .collect())
    }
}

/// `roots` with each test that `value` decides as `0` or `1`, and those constants multiplied out.
pub(super) fn replace(
    terms: &mut Terms,
    roots: &[TermId],
    budget: &Budget,
    mut value: impl FnMut(&Terms, TermId) -> Work<Option<bool>>,
) -> Work<Vec<TermId>> {
    let (mut images, mut pending) = (FxHashMap::<TermId, TermId>::default(), roots.to_vec());
    while let Some(&term) = pending.last() {
        let (parts, height) = (if terms.is_proposition(term) { &[] } else { terms.parts(term) }, pending.len());
        budget.spend(TERM_WORK + PART_WORK * parts.len())?;
        pending.extend(parts.iter().filter(|part| !images.contains_key(part)));
        if pending.len() > height {
            continue;
        }
        let mut parts: Vec<TermId> = parts.iter().map(|part| images[part]).collect();
        let image = match (terms.node(term), terms.operator(term)) {
            _ if terms.is_proposition(term) => {
                value(terms, term)?.map_or(term, |holds| if holds { TermId::ONE } else { TermId::ZERO })
            }
            (Node::Star(_), _) if parts[0] <= TermId::ONE => TermId::ONE,
            (Node::Sequence(_) | Node::Parallel(_), _) if parts.contains(&TermId::ZERO) => TermId::ZERO,
            (_, Some(operator)) => {
                match operator {
                    Operator::Choice => parts.retain(|&part| part != TermId::ZERO),
                    Operator::Sequence | Operator::Parallel => parts.retain(|&part| part != TermId::ONE),
                    _ => {}
                }
                terms.apply(operator, &parts)
            }
            (_, None) => term,
        };
        images.insert(term, image);
        pending.pop();
    }
    budget.reserve(terms.bytes())?;
    Ok(roots.iter().map(|root| images[root]).collect())
}
