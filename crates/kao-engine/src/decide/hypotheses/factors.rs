//! A sequence without its brackets.

use kao_syntax::{Node, TermId, Terms};

use crate::base::{Budget, Stop, Work};

/// The work of a term, and the memory of a factor.
const TERM_WORK: usize = 4;
const FACTOR_BYTES: usize = 32;

/// `term` as a list of terms in a row, of which none is a sequence or `1`. More than `most` count as too much memory.
pub(super) fn factors(terms: &Terms, term: TermId, most: usize, budget: &Budget) -> Work<Vec<TermId>> {
    let (mut found, mut pending) = (Vec::new(), vec![term]);
    while let Some(term) = pending.pop() {
        budget.spend(TERM_WORK)?;
        budget.reserve(found.len() * FACTOR_BYTES)?;
        match terms.node(term) {
            _ if found.len() > most => return Err(Stop::Memory),
            Node::Sequence(_) | Node::One => pending.extend(terms.parts(term).iter().rev()),
            _ => found.push(term),
        }
    }
    Ok(found)
}
