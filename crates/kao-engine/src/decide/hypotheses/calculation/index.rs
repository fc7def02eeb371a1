//! Finds hypotheses by their sides, and by their letters.

use std::rc::Rc;

use kao_syntax::{Claim, Node, TermId, Terms, Theory};
use rustc_hash::FxHashMap;

use crate::base::{Account, Budget, Work, own_first, smaller_sides};
use crate::decide::hypotheses::factors::factors;
use crate::decide::hypotheses::threads::excludes_reads;

/// The work of looking at a term.
pub(super) const TERM_WORK: usize = 8;

/// The memory of a hypothesis in all tables, and of a letter or a factor of one.
const HYPOTHESIS_BYTES: usize = 256;
const LETTER_BYTES: usize = 8;

/// A longer sequence is not taken apart.
const MAX_FACTORS: usize = 1 << 20;

/// An inclusion of a hypothesis.
#[derive(Clone, Copy)]
pub(super) struct Instance {
    pub hypothesis: usize,
    pub sides: [TermId; 2],
}

/// An inclusion that turns `long` into `short`, which has fewer factors.
#[derive(Clone)]
pub(super) struct Shortening {
    pub instance: Instance,
    pub long: Vec<TermId>,
    pub short: Vec<TermId>,
}

pub(super) struct Index<'b> {
    /// By the factors of the smaller side and of the larger.
    instances: FxHashMap<[Vec<TermId>; 2], Instance>,
    /// By the last factor of the long side, and whether that side is the smaller.
    shortenings: FxHashMap<(TermId, bool), Rc<Vec<Shortening>>>,
    /// Each hypothesis with all its letters, by the last of them.
    by_letter: FxHashMap<Option<TermId>, Vec<(usize, Vec<TermId>)>>,
    account: Account<'b>,
}

/// The factors of each of two sides.
pub(super) fn rows(terms: &Terms, sides: [TermId; 2], budget: &Budget) -> Work<[Vec<TermId>; 2]> {
    let [small, large] = sides.map(|side| factors(terms, side, MAX_FACTORS, budget));
    let rows = [small?, large?];
    budget.spend(TERM_WORK * (rows[0].len() + rows[1].len())).map(|()| rows)
}

/// The actions and observables of `roots`, in order.
pub(super) fn letters(terms: &Terms, roots: &[TermId], budget: &Budget) -> Work<Vec<TermId>> {
    let mut all = terms.subterms(roots);
    budget.spend(TERM_WORK * all.len())?;
    all.retain(|&term| matches!(terms.node(term), Node::Action(_) | Node::Observable(_)));
    Ok(all)
}

impl<'b> Index<'b> {
    pub fn new(terms: &Terms, hypotheses: &[Claim], theory: Theory, budget: &'b Budget) -> Work<Self> {
        let (instances, shortenings, by_letter) = Default::default();
        let mut index = Index { instances, shortenings, by_letter, account: budget.account() };
        for (hypothesis, claim) in hypotheses.iter().enumerate() {
            if theory.is_concurrent() && excludes_reads(terms, *claim) {
                continue;
            }
            let own = letters(terms, &[claim.left, claim.right], budget)?;
            index.account.add(HYPOTHESIS_BYTES + LETTER_BYTES * own.len());
            index.by_letter.entry(own.last().copied()).or_default().push((hypothesis, own));
            for &side in smaller_sides(claim.relation) {
                let sides = own_first(side, [claim.left, claim.right]);
                index.add(Instance { hypothesis, sides }, rows(terms, sides, budget)?);
            }
        }
        Ok(index)
    }

    fn add(&mut self, instance: Instance, [small, large]: [Vec<TermId>; 2]) {
        self.account.add(2 * LETTER_BYTES * (small.len() + large.len()));
        let is_smaller = small.len() > large.len();
        let [long, short] = if is_smaller { [&small, &large] } else { [&large, &small] };
        if long.len() > short.len() {
            let shortening = Shortening { instance, long: long.clone(), short: short.clone() };
            Rc::make_mut(self.shortenings.entry((long[long.len() - 1], is_smaller)).or_default()).push(shortening);
        }
        self.instances.entry([small, large]).or_insert(instance);
    }

    /// The hypothesis whose sides have these factors.
    pub fn instance(&self, sides: &[Vec<TermId>; 2]) -> Option<Instance> {
        self.instances.get(sides).copied()
    }

    /// The hypotheses whose long side ends in `last`. They make a row larger if that `is_smaller`, and else smaller.
    pub fn shortenings(&self, last: TermId, is_smaller: bool) -> Rc<Vec<Shortening>> {
        self.shortenings.get(&(last, is_smaller)).cloned().unwrap_or_default()
    }

    /// The hypotheses that have no letter but those of `sides`, in order.
    pub fn within(&self, terms: &Terms, sides: [TermId; 2], budget: &Budget) -> Work<Vec<usize>> {
        let (own, mut found) = (letters(terms, &sides, budget)?, Vec::new());
        for candidates in own.iter().copied().map(Some).chain([None]).filter_map(|key| self.by_letter.get(&key)) {
            budget.spend(candidates.len())?;
            let is_within = |letters: &[TermId]| letters.iter().all(|letter| own.binary_search(letter).is_ok());
            found.extend(candidates.iter().filter(|candidate| is_within(&candidate.1)).map(|candidate| candidate.0));
        }
        found.sort_unstable();
        Ok(found)
    }
}
