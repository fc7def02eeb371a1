//! The searches take turns on each direction of a claim, and what they find is replayed and shrunk.

use kao_syntax::{TermId, Terms, Theory};
use rustc_hash::FxHashSet;

use super::prover::{FIRST_TURN, Prover};
use super::search::Order;
use crate::base::{Budget, Side, Stop, Trace, Work, own_first, pomset, smaller_sides};
use crate::decide::evidence::Evidence;
use crate::decide::job::Job;
use crate::decide::sequential;
use crate::witness::{Counterexample, PomsetReplay};

/// From this much work on, a search that has no rival is not started again.
const LAST_TURN: u64 = 60_000_000;

/// The work that shrinking gets: this much, and this many times what the first replay took.
const SHRINK_WORK: u64 = 2_000_000;
const SHRINK_FACTOR: u64 = 20;

pub(in crate::decide) fn decide(job: Job) -> Work<Evidence> {
    let Job { terms, claim, theory, .. } = job;
    let (effort, budget) = (job.effort.for_verdict(), job.effort.budget);
    if theory != Theory::Ckat && !terms.has_parallel(claim.left) && !terms.has_parallel(claim.right) {
        // The pomsets of such terms are words, to which the exchange law adds nothing.
        return Ok(sequential::decide(Job { theory: Theory::Kao, effort, ..job })?.evidence);
    }
    let mut prover = Prover { terms: Terms::default(), theory, budget, effort, proved: FxHashSet::default() };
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
    let separates = |trace: &Trace| {
        Ok(PomsetReplay::accepts(terms, has, trace, theory, budget)?
            && !PomsetReplay::accepts(terms, lacks, trace, theory, budget)?)
    };
    let before = budget.work();
    if !separates(&trace)? {
        return Err(Stop::Fault);
    }
    let work = SHRINK_WORK + SHRINK_FACTOR * (budget.work() - before);
    let trace = pomset::presented(shrink(trace, separates, work, budget)?);
    Ok(Evidence::Refuted(Counterexample { side, trace, observables: prover.terms.observables(&sides), parting: None }))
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
                if found.is_none()
                    && budget
                        .within(4 * turn.min(LAST_TURN), || self.by_parts(small, large, turn.min(LAST_TURN) / 8, 0))?
                        == Some(true)
                {
                    found = Some(None);
                }
                if found.is_none() && self.theory == Theory::Ckao {
                    found = budget.within(turn, || self.escape(small, large, Order::Greedy))?.filter(Option::is_none);
                }
                if found.is_none() && self.terms.has_parallel(small) {
                    found = budget
                        .within(turn / 2, || self.escape(small, large, Order::Interleaved))?
                        .filter(Option::is_some);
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
            turn = turn.saturating_mul(8);
        }
        if exhausted { Err(Stop::Memory) } else { Ok(None) }
    }
}
