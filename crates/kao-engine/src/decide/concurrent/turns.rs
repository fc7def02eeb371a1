//! The searches take turns on each direction of a claim, and what they find is replayed and shrunk.

use kao_syntax::{TermId, Terms, Theory};
use rustc_hash::FxHashMap;

use super::prover::{FIRST_TURN, Prover};
use super::search::Order;
use crate::base::{Budget, Side, Stop, Trace, Work, own_first, pomset, smaller_sides};
use crate::decide::evidence::Evidence;
use crate::decide::job::Job;
use crate::decide::sequential;
use crate::witness::{Counterexample, PomsetReplay};

/// From this much work on, a search that has no rival is not started again.
const LAST_TURN: u64 = 60_000_000;

/// By how much each turn is longer than the one before.
const GROWTH: u64 = 6;

/// A proof by parts gets this many turns' work, and each of its parts this fraction of a turn.
const PARTS_SHARE: u64 = 4;
const PART_FRACTION: u64 = 8;

/// The search with sparing reads gets this many turns' work, and that of the interleavings this fraction.
const SPARING_SHARE: u64 = 4;
const INTERLEAVED_FRACTION: u64 = 2;

/// The work that shrinking gets: this much, and this many times what the first replay took, up to a last turn.
const SHRINK_WORK: u64 = 2_000_000;
const SHRINK_FACTOR: u64 = 20;

/// The work of matching a pomset with a term as it is written, for each two of its events.
const FIT_WORK: u64 = 2000;

/// A pomset with more events is shrunk only to those that its side has as it is written.
const FEW_EVENTS: usize = 12;

pub(in crate::decide) fn decide(job: Job) -> Work<Evidence> {
    let Job { terms, claim, theory, .. } = job;
    let (effort, budget) = (job.effort.for_verdict(), job.effort.budget);
    if theory != Theory::Ckat && !terms.has_parallel(claim.left) && !terms.has_parallel(claim.right) {
        // The pomsets of such terms are words, to which the exchange law adds nothing.
        return Ok(sequential::decide(Job { theory: Theory::Kao, effort, ..job })?.evidence);
    }
    let mut prover = Prover { terms: Terms::default(), theory, budget, effort, parts: FxHashMap::default() };
    let sides = prover.terms.import(terms, &[claim.left, claim.right]);
    let mut account = budget.account();
    account.set(prover.terms.bytes());
    let direction = |&side: &Side| {
        let [small, large] = own_first(side, [sides[0], sides[1]]);
        (small != large).then_some((side, small, large))
    };
    let Some((side, trace)) = prover.race(smaller_sides(claim.relation).iter().filter_map(direction).collect())? else {
        return Ok(Evidence::Proved(None));
    };

    let [has, lacks] = own_first(side, [claim.left, claim.right]);
    // Matching costs little, and running the term on a large pomset may try every order of its threads.
    let separates = |trace: &Trace, may_run: bool| {
        let work = FIT_WORK * (1 + pomset::events(trace).len() as u64).pow(2);
        let is_own = budget.within(work, || PomsetReplay::fits(terms, has, trace, theory, budget))? == Some(true)
            || (may_run && PomsetReplay::accepts(terms, has, trace, theory, budget)?);
        Ok(is_own && !PomsetReplay::accepts(terms, lacks, trace, theory, budget)?)
    };
    let before = budget.work();
    if !separates(&trace, true)? {
        return Err(Stop::Fault);
    }
    let separates = |trace: &Trace| separates(trace, pomset::events(trace).len() <= FEW_EVENTS);
    let work = SHRINK_WORK + LAST_TURN.min(SHRINK_FACTOR * (budget.work() - before));
    let trace = pomset::presented(shrink(trace, separates, work, budget)?);
    Ok(Evidence::Refuted(Counterexample {
        side,
        trace,
        observables: prover.terms.observables(&sides),
        parting: None,
        model: None,
    }))
}

/// Takes from `trace` what it can lose and still `separate` the sides, as far as `work` goes.
fn shrink(mut trace: Trace, separates: impl Fn(&Trace) -> Work<bool>, work: u64, budget: &Budget) -> Work<Trace> {
    budget.within(work, || {
        loop {
            let mut candidates =
                pomset::smaller(&trace).map(|smaller| separates(&smaller).map(|does| does.then_some(smaller)));
            let Some(smaller) = candidates.find_map(Result::transpose).transpose()? else { return Ok(()) };
            drop(candidates);
            trace = smaller;
        }
    })?;
    Ok(trace)
}

impl Prover<'_> {
    /// Gives a turn to each search that may leave the inclusion open. `Some` has a counterexample, if there is one.
    fn shortcuts(&mut self, small: TermId, large: TermId, turn: u64) -> Work<Option<Option<Trace>>> {
        let (budget, bounded) = (self.budget, turn.min(LAST_TURN));
        let by_parts = || self.by_parts(small, large, bounded / PART_FRACTION, 0);
        if budget.within(PARTS_SHARE * bounded, by_parts)? == Some(true) {
            return Ok(Some(None));
        }
        let mut found =
            budget.within(turn.saturating_mul(SPARING_SHARE), || self.escape_sparingly(small, large))?.flatten();
        if found.is_none() {
            found = budget.within(turn, || self.escape_with_all_true(small, large))?.flatten();
        }
        if found.is_none() && self.theory == Theory::Ckao {
            found = budget.within(turn, || self.escape(small, large, Order::Greedy))?.filter(Option::is_none);
        }
        if found.is_none() && self.terms.has_parallel(small) {
            let interleaved = || self.escape(small, large, Order::Interleaved);
            found = budget.within(turn / INTERLEAVED_FRACTION, interleaved)?.filter(Option::is_some);
        }
        Ok(found)
    }

    /// A counterexample to one of the inclusions `open`, with its side, or `None` if all hold.
    fn race(&mut self, mut open: Vec<(Side, TermId, TermId)>) -> Work<Option<(Side, Trace)>> {
        let (budget, mut turn, mut exhausted) = (self.budget, FIRST_TURN, false);
        while !open.is_empty() {
            for (side, small, large) in open.clone() {
                let order = if turn == FIRST_TURN { Order::FewestEvents } else { Order::SmallestSets };
                let (work, mut lacked_memory) =
                    (if open.len() == 1 && turn > LAST_TURN { u64::MAX } else { turn }, false);
                let mut found = budget.within(work, || {
                    self.escape(small, large, order).inspect_err(|stop| lacked_memory = *stop == Stop::Memory)
                })?;
                if found.is_none() {
                    found = self.shortcuts(small, large, turn)?;
                }
                match found {
                    Some(Some(trace)) => return Ok(Some((side, trace))),
                    None if !lacked_memory => {}
                    settled => {
                        exhausted |= settled.is_none();
                        open.retain(|direction| direction.0 != side);
                    }
                }
            }
            turn = turn.saturating_mul(GROWTH);
        }
        if exhausted { Err(Stop::Memory) } else { Ok(None) }
    }
}
