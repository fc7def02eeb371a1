//! Decides claims in CKA, CKAO and CKAT.
//!
//! The exact search is EXPSPACE-hard, so it takes turns with three that are often far cheaper: a
//! proof part by part, a proof with greedy atoms, and a counterexample among the interleavings.

mod configurations;
mod net;
pub(crate) mod pomset;
mod replay;
mod search;
mod structure;
mod traces;
mod valuations;

pub(crate) use replay::Replay;
pub(crate) use traces::traces;

use kao_syntax::{Claim, Relation, TermId, Terms, Theory};
use rustc_hash::FxHashSet;

use crate::budget::{Budget, Stop, Work};
use crate::sequential::Job;
use crate::term::observables;
use crate::{Checker, Counterexample, Outcome, Side, Trace, Verdict};
use search::Order;
use valuations::Valuations;

/// The work of the first turn, which settles small claims with a smallest counterexample.
const FIRST_TURN: u64 = 100_000;

/// From this much work on, a search that has no rival is not started again.
const LAST_TURN: u64 = 60_000_000;

struct Prover<'a> {
    /// A copy of the claim's terms, to which parts and cases are added.
    terms: Terms,
    theory: Theory,
    checker: &'a Checker,
    budget: &'a Budget,
    proved: FxHashSet<(TermId, TermId)>,
}

pub(crate) fn decide(job: Job) -> Work<Outcome> {
    let Job { terms, claim, theory, checker, budget, .. } = job;
    if theory != Theory::Ckat && !terms.has_parallel(claim.left) && !terms.has_parallel(claim.right) {
        // The pomsets of such terms are words, to which the exchange law adds nothing.
        return Ok(Outcome::new(Job { theory: Theory::Kao, ..job }.verdict()?, theory));
    }
    let mut prover = Prover { terms: Terms::default(), theory, checker, budget, proved: FxHashSet::default() };
    let sides = prover.terms.import(terms, &[claim.left, claim.right]);
    let mut account = budget.account();
    account.set(prover.terms.bytes());
    let directions =
        [(Side::Left, sides[0], sides[1], Relation::AtLeast), (Side::Right, sides[1], sides[0], Relation::AtMost)];
    let open = directions.into_iter().filter(|direction| direction.3 != claim.relation && sides[0] != sides[1]);
    let Some((side, trace)) = prover.race(open.map(|(side, small, large, _)| (side, small, large)).collect())? else {
        return Ok(Outcome::new(Verdict::Holds, theory));
    };

    let (has, lacks) = if side == Side::Left { (claim.left, claim.right) } else { (claim.right, claim.left) };
    let separates = |trace: &Trace| {
        Ok(Replay::accepts(terms, has, trace, theory, budget)?
            && !Replay::accepts(terms, lacks, trace, theory, budget)?)
    };
    let before = budget.work();
    if !separates(&trace)? {
        return Err(Stop::Fault);
    }
    let trace = pomset::presented(shrink(trace, separates, 2_000_000 + 20 * (budget.work() - before), budget)?);
    let observables = observables(&prover.terms, &sides);
    Ok(Outcome::new(Verdict::Fails(Counterexample { side, trace, observables, parting: None }), theory))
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

    /// A trace of `small` that `large` lacks.
    fn escape(&mut self, small: TermId, large: TermId, order: Order) -> Work<Option<Trace>> {
        if self.theory != Theory::Ckat {
            return self.escape_observed(small, large, order, Theory::Kao);
        }
        // CKAT has all the laws of KAT and of CKAO, and a proof there needs no cases.
        let budget = self.budget;
        if order == Order::SmallestSets
            && matches!(
                budget.within(FIRST_TURN, || self.escape_observed(small, large, order, Theory::Kat))?,
                Some(None)
            )
        {
            return Ok(None);
        }
        let (mut valuations, mut done) = (Valuations::new(&self.terms, &[small, large], budget)?, FxHashSet::default());
        while let Some(case) = valuations.next(&mut self.terms)? {
            let (small, large) = (case.roots[0], case.roots[1]);
            if small == large || small == TermId::ZERO || done.contains(&(small, large)) {
                continue;
            }
            // The open tests are taken for the worst: true on the smaller side, false on the larger.
            let most = valuations::replace(&mut self.terms, &[small], budget, |_, _| Ok(Some(true)))?[0];
            let least = valuations::replace(&mut self.terms, &[large], budget, |_, _| Ok(Some(false)))?[0];
            let escape = || self.escape_observed(most, least, order, Theory::Kao);
            match (
                case.open,
                if case.open.is_some() { budget.within(FIRST_TURN / 8, escape)? } else { Some(escape()?) },
            ) {
                (_, Some(None)) => _ = done.insert((small, large)),
                (Some(test), _) => valuations.split(case, test),
                (None, found) => {
                    return Ok(Some(pomset::series(
                        [valuations.atoms(&self.terms, &case, 1)?, Vec::from_iter(found.flatten())].concat(),
                    )));
                }
            }
        }
        Ok(None)
    }

    /// As `escape` in CKAO; but without `||`, in the `sequential` theory.
    fn escape_observed(&self, small: TermId, large: TermId, order: Order, sequential: Theory) -> Work<Option<Trace>> {
        if self.terms.has_parallel(small) || self.terms.has_parallel(large) {
            return search::escape(&self.terms, small, large, order, self.budget);
        }
        let claim = Claim { left: small, relation: Relation::AtMost, right: large };
        let job = Job {
            terms: &self.terms,
            claim,
            everything: None,
            theory: sequential,
            checker: self.checker,
            budget: self.budget,
        };
        Ok(if let Verdict::Fails(found) = job.verdict()? { Some(pomset::series(vec![found.trace])) } else { None })
    }
}
