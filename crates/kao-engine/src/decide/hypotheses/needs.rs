//! Which of the hypotheses a claim can do without.

use kao_syntax::{Claim, Node, TermId, Terms};
use rustc_hash::FxHashSet;

use super::elimination::Eliminated;
use crate::base::{Budget, Work, own_first, smaller_sides};

/// The work for learning which hypotheses can go.
const NARROWING_WORK: u64 = 1_000_000;

/// Each pass cuts the hypotheses into this many times as many parts.
const PARTS: usize = 4;

/// The indices of the zeros that can occur in a trace of a smaller side: the others need an action that it lacks.
pub(super) fn relevant_zeros(Eliminated { terms, claim, zeros, .. }: &Eliminated) -> Vec<usize> {
    let smaller: Vec<TermId> =
        smaller_sides(claim.relation).iter().map(|&side| own_first(side, [claim.left, claim.right])[0]).collect();
    let possible = possible(terms, zeros, FxHashSet::from_iter(terms.subterms(&smaller)));
    (0..zeros.len()).filter(|&index| possible.contains(&zeros[index])).collect()
}

/// Whether `hypothesis` is true wherever no action can run. Any number of such ones have a model.
pub(super) fn needs_actions(terms: &Terms, hypothesis: Claim) -> bool {
    let sides = [hypothesis.left, hypothesis.right];
    let possible = possible(terms, &sides, FxHashSet::default());
    smaller_sides(hypothesis.relation).iter().all(|&side| !possible.contains(&own_first(side, sides)[0]))
}

/// `possible` with the terms under `roots` that may have a trace with no other actions than its own.
fn possible(terms: &Terms, roots: &[TermId], mut possible: FxHashSet<TermId>) -> FxHashSet<TermId> {
    for term in terms.subterms(roots) {
        let is_possible = match terms.node(term) {
            Node::Zero | Node::Action(_) => false,
            Node::Choice(parts) => parts.iter().any(|part| possible.contains(part)),
            Node::Sequence(parts) | Node::Parallel(parts) => parts.iter().all(|part| possible.contains(part)),
            Node::One | Node::Star(_) | Node::Power(..) | Node::Data(_) => true,
            Node::False | Node::True | Node::Observable(_) | Node::Not(_) | Node::And(_) | Node::Or(_) => true,
        };
        possible.extend(is_possible.then_some(term));
    }
    possible
}

/// Takes out of `used` what `suffices` can do without, first in large parts and then one by one,
/// until the work for that is spent. `suffices` gives those of its indices that it used, if they are enough.
pub(crate) fn narrow(
    used: &mut Vec<usize>,
    budget: &Budget,
    mut suffices: impl FnMut(&[usize]) -> Work<Option<Vec<usize>>>,
) {
    // Each try takes about as long as the verdict did, so for a large claim there would be too few.
    if budget.work().saturating_mul(used.len() as u64) > PARTS as u64 * NARROWING_WORK {
        return;
    }
    // The verdict stands whichever limit ends this.
    _ = budget.within(NARROWING_WORK, || {
        let mut size = used.len().div_ceil(PARTS);
        while size > 0 {
            let mut end = used.len();
            while end > 0 {
                let start = end.saturating_sub(size);
                budget.spend(used.len())?;
                end = match suffices(&[&used[..start], &used[end..]].concat())? {
                    Some(fewer) => {
                        let untried = fewer.partition_point(|&index| index < used[start]);
                        *used = fewer;
                        untried
                    }
                    None => start,
                };
            }
            size = if size == 1 { 0 } else { size.div_ceil(PARTS) };
        }
        Ok(())
    });
}
