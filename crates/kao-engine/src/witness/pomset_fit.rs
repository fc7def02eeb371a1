//! Whether a term has a pomset as it is written, with no use of the exchange law or of contraction.
//!
//! A search's counterexample is such a pomset of its side. Which thread of the term is which of the
//! pomset is a matching, and so quick to find where running the term would try every permutation.

use std::collections::BTreeSet;

use kao_syntax::{Node, TermId, Terms};
use rustc_hash::FxHashMap;

use crate::base::pomset::MAX_DEPTH;
use crate::base::{Budget, Stop, Trace, Work};

/// The work of a step on a term, and of each place that it is made from.
const STEP_WORK: usize = 12;

/// Places in a sequence of parts of a pomset: the numbers of parts that are behind.
type Places = BTreeSet<usize>;

/// What a letter of a term makes of an event, or of `None` for no event: whether it takes just that.
pub(super) type Takes<'a> = &'a mut dyn FnMut(TermId, Option<&Trace>) -> bool;

pub(super) struct Fit<'a> {
    pub terms: &'a Terms,
    pub takes: Takes<'a>,
    pub budget: &'a Budget,
}

impl Fit<'_> {
    /// Whether `term` has the pomset `parts`, one after the other. `depth` counts the calls that are open.
    pub fn fits(&mut self, term: TermId, parts: &[Trace], depth: usize) -> Work<bool> {
        Ok(self.after(term, parts, Places::from([0]), depth)?.contains(&parts.len()))
    }

    /// The places in `parts` to which `term` leads from `starts`.
    fn after(&mut self, term: TermId, parts: &[Trace], starts: Places, depth: usize) -> Work<Places> {
        self.budget.spend(STEP_WORK * (1 + starts.len()))?;
        let (depth, mut ends) = (depth + 1, Places::new());
        match self.terms.node(term) {
            _ if starts.is_empty() || depth > MAX_DEPTH => {}
            Node::Zero => {}
            Node::One => ends = starts,
            Node::Choice(cases) => {
                for &case in cases {
                    ends.extend(self.after(case, parts, starts.clone(), depth)?);
                }
            }
            Node::Sequence(factors) => {
                ends = factors.iter().try_fold(starts, |at, &factor| self.after(factor, parts, at, depth))?
            }
            // Beyond one round for each part, rounds are empty and change nothing.
            Node::Power(body, rounds) => {
                ends = (0..(parts.len() + 1).min(rounds as usize))
                    .try_fold(starts, |at, _| self.after(body, parts, at, depth))?;
            }
            Node::Star(body) => {
                let mut new = starts;
                while !new.is_empty() {
                    ends.extend(&new);
                    new = &self.after(body, parts, new, depth)? - &ends;
                }
            }
            Node::Parallel(_) => ends = self.after_threads(term, parts, starts, depth)?,
            Node::Data(_) => return Err(Stop::Fault),
            Node::Action(_)
            | Node::False
            | Node::True
            | Node::Observable(_)
            | Node::Not(_)
            | Node::And(_)
            | Node::Or(_) => {
                for start in starts {
                    ends.extend((self.takes)(term, None).then_some(start));
                    ends.extend(
                        parts.get(start).is_some_and(|part| (self.takes)(term, Some(part))).then_some(start + 1),
                    );
                }
            }
        }
        Ok(ends)
    }

    fn after_threads(&mut self, term: TermId, parts: &[Trace], starts: Places, depth: usize) -> Work<Places> {
        let (threads, mut ends, mut busy) = (self.terms.parts(term), Places::new(), Vec::new());
        for &thread in threads {
            busy.extend((!self.fits(thread, &[], depth)?).then_some(thread));
        }
        // One thread runs, and the others do nothing.
        for &thread in if busy.is_empty() { threads } else { &busy[..usize::from(busy.len() == 1)] } {
            ends.extend(self.after(thread, parts, starts.clone(), depth)?);
        }
        for start in starts {
            if let Some(Trace::Par(strands)) = parts.get(start) {
                ends.extend(self.pair_off(threads, strands, depth)?.then_some(start + 1));
            }
        }
        Ok(ends)
    }

    /// Whether each of `threads` can have one of `strands`, or nothing, so that all of those are had.
    fn pair_off(&mut self, threads: &[TermId], strands: &[Trace], depth: usize) -> Work<bool> {
        let mut known = FxHashMap::default();
        let mut suits = |strand: usize, thread: usize| {
            let parts = match strands.get(strand) {
                Some(Trace::Seq(parts)) => parts,
                other => other.map_or(&[][..], std::slice::from_ref),
            };
            self.budget.spend(1)?;
            let key = (strand.min(strands.len()), threads[thread]);
            if !known.contains_key(&key) {
                self.budget.reserve(known.len() * size_of::<Trace>())?;
                known.insert(key, self.fits(threads[thread], parts, depth)?);
            }
            Ok(known[&key])
        };
        Ok(strands.len() <= threads.len() && has_perfect_matching(threads.len(), &mut suits)?)
    }
}

/// Whether `count` askers can each have another of `count` things that `suits` them.
fn has_perfect_matching(count: usize, suits: &mut dyn FnMut(usize, usize) -> Work<bool>) -> Work<bool> {
    let (mut owners, mut owned) = (vec![None::<usize>; count], vec![None::<usize>; count]);
    for asker in 0..count {
        // For each thing, who would take it; a search for a free one goes on with its owner.
        let (mut wanted_by, mut askers, mut free) = (vec![None; count], vec![asker], None);
        while let (Some(asker), None) = (askers.pop(), free) {
            for thing in 0..count {
                if free.is_none() && wanted_by[thing].is_none() && suits(asker, thing)? {
                    wanted_by[thing] = Some(asker);
                    askers.extend(owners[thing]);
                    free = owners[thing].is_none().then_some(thing);
                }
            }
        }
        if free.is_none() {
            return Ok(false);
        }
        while let Some((thing, taker)) = free.and_then(|thing| Some((thing, wanted_by[thing]?))) {
            owners[thing] = Some(taker);
            free = owned[taker].replace(thing);
        }
    }
    Ok(true)
}
