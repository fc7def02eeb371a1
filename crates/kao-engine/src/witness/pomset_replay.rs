//! Whether a pomset is a trace of a term, decided on the term itself.
//!
//! This is the second opinion on every concurrent counterexample, by another method than the
//! search's. The term is run on the events in one fixed order, each thread remembering which later
//! events it must not take, because they do not follow all that it has done. A run that gets
//! through orders no more than the pomset does, so the exchange law leads from one to the other.
//!
//! An atom that `n` threads could take has 2ⁿ runs. So before a run is followed, a *loose* run looks
//! ahead: it keeps for each thread the places where it may be, and forgets how they go together.
//! That covers every run, so where it gets stuck there is none.

use std::collections::BTreeSet;
use std::rc::Rc;

use kao_syntax::{Node, TermId, Terms, Theory};
use rustc_hash::{FxHashMap, FxHashSet};

use super::pomset_fit::Fit;
use super::replay::{Event, Truth};
use crate::base::pomset::{self, MAX_DEPTH};
use crate::base::{Budget, Stop, Trace, Work};

/// Stretches of events that a thread must not take.
type Barred = BTreeSet<(usize, usize)>;

/// What is left of a term.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Rest {
    /// A term, less this many parts or rounds.
    At(TermId, u32, Barred),
    /// One rest, and then a term less this many parts or rounds.
    Then(Rc<Rest>, TermId, u32),
    /// The threads of a term.
    Threads(TermId, Vec<Rest>),
    /// In a loose run, one of these.
    Any(Vec<Rest>),
}

/// The work in which a small pomset is run, sooner than if the run looked ahead.
const PLAIN_WORK: u64 = 20_000;

/// The work of a step on a term, and of copying a thread.
const STEP_WORK: usize = 10;
const THREAD_WORK: usize = 4;

/// The memory of a state of a run, and of each part of its rest.
const STATE_BYTES: usize = 100;
const REST_BYTES: usize = 200;

/// Runs a pomset on a term.
pub struct PomsetReplay<'a> {
    terms: &'a Terms,
    budget: &'a Budget,
    truth: Truth,
    /// Whether each subterm has the empty pomset.
    optional: FxHashMap<TermId, bool>,
    events: Vec<(Event, Barred)>,
    /// The most reads in a run of each subterm.
    most_reads: FxHashMap<TermId, usize>,
    is_loose: bool,
}

impl<'a> PomsetReplay<'a> {
    /// Whether `trace` is one of `term` as it is written, before the laws of `theory` add any.
    pub(crate) fn fits(terms: &Terms, term: TermId, trace: &Trace, theory: Theory, budget: &Budget) -> Work<bool> {
        let parts = if let Trace::Seq(parts) = trace { &parts[..] } else { std::slice::from_ref(trace) };
        let (valuation, parts) = match parts.split_first() {
            _ if !theory.has_tests() => (None, parts),
            Some((atom @ Trace::Atom(_), rest)) => (Some(atom), rest),
            _ => return Ok(false),
        };
        let mut truth = Truth::default();
        let mut takes = |letter, event: Option<&Trace>| {
            let is_test = terms.is_proposition(letter) && valuation.is_some();
            let looked_at = if is_test { valuation.filter(|_| event.is_none()) } else { event };
            truth.forget();
            match looked_at.and_then(|event| Event::new(event, &terms.names)) {
                Some(Event::Action(name)) => name.is_some_and(|name| terms.node(letter) == Node::Action(name)),
                Some(Event::Atom(trues)) => terms.is_proposition(letter) && truth.holds(terms, letter, &trues, budget),
                None => false,
            }
        };
        Fit { terms, takes: &mut takes, budget }.fits(term, parts, 0)
    }

    /// Whether `trace` is one of `term` in a concurrent `theory`.
    pub fn accepts(terms: &'a Terms, term: TermId, trace: &Trace, theory: Theory, budget: &'a Budget) -> Work<bool> {
        PomsetReplay::accepts_after(PLAIN_WORK, terms, term, trace, theory, budget)
    }

    /// The same, looking ahead only if `plain_work` without that is not enough.
    pub(crate) fn accepts_after(
        plain_work: u64,
        terms: &'a Terms,
        term: TermId,
        trace: &Trace,
        theory: Theory,
        budget: &'a Budget,
    ) -> Work<bool> {
        let event = |(event, barred): (&Trace, Vec<std::ops::Range<usize>>)| {
            Some((Event::new(event, &terms.names)?, barred.iter().map(|range| (range.start, range.end)).collect()))
        };
        let events = pomset::events(trace).into_iter().filter_map(event).collect();
        let mut replay = PomsetReplay {
            terms,
            budget,
            truth: Truth::default(),
            optional: FxHashMap::default(),
            events,
            most_reads: FxHashMap::default(),
            is_loose: false,
        };
        // In CKAT one atom comes first, and makes each test `0` or `1` for the whole run.
        let is_atom = |event: &(Event, Barred)| matches!(event.0, Event::Atom(_));
        let valuation = match replay.events.split_first() {
            _ if !theory.has_tests() => None,
            Some(((Event::Atom(trues), barred), rest)) if barred.is_empty() && !rest.iter().any(is_atom) => {
                Some(trues.clone())
            }
            _ => return Ok(false),
        };
        let mut depths: FxHashMap<TermId, usize> = FxHashMap::default();
        for subterm in terms.subterms(&[term]) {
            budget.spend(STEP_WORK)?;
            let parts = if terms.is_proposition(subterm) { &[] } else { terms.parts(subterm) };
            depths.insert(subterm, parts.iter().map(|part| depths[part] + 1).max().unwrap_or(0));
            let optional = match (terms.node(subterm), &valuation) {
                (_, Some(trues)) if terms.is_proposition(subterm) => replay.truth.holds(terms, subterm, trues, budget),
                (Node::Choice(parts), _) => parts.iter().any(|part| replay.optional[part]),
                (Node::Sequence(_) | Node::Parallel(_) | Node::Power(..) | Node::Star(_) | Node::One, _) => {
                    replay.may_skip(subterm, 0)
                }
                (Node::Data(_), _) => return Err(Stop::Fault),
                (
                    Node::Zero
                    | Node::Action(_)
                    | Node::False
                    | Node::True
                    | Node::Observable(_)
                    | Node::Not(_)
                    | Node::And(_)
                    | Node::Or(_),
                    _,
                ) => false,
            };
            replay.optional.insert(subterm, optional);
            replay.most_reads.insert(subterm, replay.reads_left(subterm, 0));
        }
        if depths[&term] > MAX_DEPTH {
            return Err(Stop::Depth);
        }
        // Without threads there are few runs anyway.
        let (first, plain_work) =
            (usize::from(valuation.is_some()), if terms.has_parallel(term) { plain_work } else { u64::MAX });
        budget.at_most(plain_work, || replay.run(term, first, false))?.map_or_else(|| replay.run(term, first, true), Ok)
    }

    /// Depth first, so that a trace that the term has is confirmed by the first run that works.
    fn run(&mut self, term: TermId, first: usize, looks_ahead: bool) -> Work<bool> {
        // Each state comes with whether it has rivals.
        let mut pending = vec![(first, Rest::At(term, 0, Barred::new()), true)];
        let (mut seen, mut account) = (FxHashSet::default(), self.budget.account());
        while let Some((position, rest, has_rivals)) = pending.pop() {
            let mut size = 0;
            let rest = forget(&rest, position, &mut size);
            self.budget.spend(2 * STEP_WORK * size)?;
            account.add(STATE_BYTES + REST_BYTES * size);
            if !seen.insert((position, rest.clone()))
                || (looks_ahead && has_rivals && !self.may_end(&rest, position)?)
            {
                continue;
            }
            if position == self.events.len() {
                if self.finish(&rest).is_some() {
                    return Ok(true);
                }
                continue;
            }
            self.truth.forget();
            let nexts = self.after(&rest, position)?;
            // Contraction: an atom may be taken again, by this thread or another.
            let repeats = matches!(self.events[position].0, Event::Atom(_));
            account.add(2 * nexts.len() * size * size_of::<Rest>());
            let is_last = position + 1 == self.events.len();
            if is_last && nexts.iter().any(|next| self.finish(next).is_some()) {
                return Ok(true);
            }
            for target in repeats.then_some(position).into_iter().chain((!is_last).then_some(position + 1)) {
                let has_rivals = nexts.len() > 1 || target == position;
                pending.extend(nexts.iter().rev().map(|next| (target, next.clone(), has_rivals)));
            }
        }
        Ok(false)
    }

    /// Whether a loose run of `rest` takes the events from `position` on, and ends.
    fn may_end(&mut self, rest: &Rest, position: usize) -> Work<bool> {
        // A loose run cannot count.
        let atoms = self.events[position..].iter().filter(|event| matches!(event.0, Event::Atom(_)));
        if atoms.count() > self.capacity(rest) {
            return Ok(false);
        }
        self.is_loose = true;
        let mut rest = rest.clone();
        for position in position..self.events.len() {
            self.truth.forget();
            rest = merge(self.after(&rest, position)?);
            if matches!(&rest, Rest::Any(none) if none.is_empty()) {
                break;
            }
            while let Event::Atom(_) = self.events[position].0 {
                let mut again = self.after(&rest, position)?;
                again.push(rest.clone());
                if std::mem::replace(&mut rest, merge(again)) == rest {
                    break;
                }
            }
        }
        self.is_loose = false;
        Ok(self.finish(&rest).is_some())
    }

    /// The most atoms that `rest` can take.
    fn capacity(&self, rest: &Rest) -> usize {
        match rest {
            Rest::At(term, done, _) => self.reads_left(*term, *done),
            Rest::Then(first, term, done) => self.capacity(first).saturating_add(self.reads_left(*term, *done)),
            Rest::Threads(_, rests) | Rest::Any(rests) => {
                rests.iter().map(|rest| self.capacity(rest)).fold(0, usize::saturating_add)
            }
        }
    }

    /// The most reads in a run of `term`, less `done` parts or rounds. Its parts must be in `most_reads`.
    fn reads_left(&self, term: TermId, done: u32) -> usize {
        self.budget.count(self.terms.parts(term).len());
        let parts = self.terms.parts(term).iter().map(|part| self.most_reads[part]);
        match self.terms.node(term) {
            Node::Zero | Node::One | Node::Action(_) | Node::Data(_) => 0,
            Node::False | Node::True | Node::Observable(_) | Node::Not(_) | Node::And(_) | Node::Or(_) => 1,
            Node::Choice(_) => parts.max().unwrap_or(0),
            Node::Sequence(_) | Node::Parallel(_) => parts.skip(done as usize).fold(0, usize::saturating_add),
            Node::Power(body, rounds) => self.most_reads[&body].saturating_mul((rounds - done) as usize),
            Node::Star(body) => self.most_reads[&body].saturating_mul(usize::MAX),
        }
    }

    /// Whether `term`, less `done` parts or rounds, can end at once. Its parts must be in `optional`.
    fn may_skip(&self, term: TermId, done: u32) -> bool {
        match self.terms.node(term) {
            Node::One | Node::Star(_) => true,
            Node::Sequence(parts) | Node::Parallel(parts) => {
                parts[done as usize..].iter().all(|part| self.optional[part])
            }
            Node::Power(body, rounds) => done == rounds || self.optional[&body],
            Node::Zero
            | Node::Action(_)
            | Node::Choice(_)
            | Node::Data(_)
            | Node::False
            | Node::True
            | Node::Observable(_)
            | Node::Not(_)
            | Node::And(_)
            | Node::Or(_) => self.optional[&term],
        }
    }

    /// If `rest` can end at once, what its threads bar together.
    fn finish(&self, rest: &Rest) -> Option<Barred> {
        match rest {
            Rest::At(term, done, barred) => self.may_skip(*term, *done).then(|| barred.clone()),
            Rest::Then(first, term, done) => self.finish(first).filter(|_| self.may_skip(*term, *done)),
            Rest::Threads(_, threads) => threads.iter().try_fold(Barred::new(), |mut all, thread| {
                all.extend(self.finish(thread)?);
                Some(all)
            }),
            Rest::Any(cases) => cases.iter().filter_map(|case| self.finish(case)).reduce(|one, other| &one & &other),
        }
    }

    /// What may be left of `rest` once it has taken the event at `position`.
    fn after(&mut self, rest: &Rest, position: usize) -> Work<Vec<Rest>> {
        self.budget.spend(STEP_WORK)?;
        let mut nexts = Vec::new();
        match rest {
            Rest::At(_, _, barred) if barred.iter().any(|&(start, end)| (start..end).contains(&position)) => {}
            Rest::At(term, done, barred) => return self.after_term(*term, *done, barred, position),
            Rest::Then(first, term, done) => {
                nexts.extend(self.after(first, position)?.into_iter().map(|next| then(next, *term, *done)));
                if let Some(barred) = self.finish(first) {
                    nexts.extend(self.after(&Rest::At(*term, *done, barred), position)?);
                }
            }
            Rest::Any(cases) => {
                for case in cases {
                    nexts.extend(self.after(case, position)?);
                }
            }
            Rest::Threads(term, threads) => {
                let mut moves = Vec::new();
                for (index, thread) in threads.iter().enumerate() {
                    moves.extend(self.after(thread, position)?.into_iter().map(|next| (index, next)));
                }
                if self.is_loose && !moves.is_empty() {
                    self.budget.spend(THREAD_WORK * (threads.len() + STEP_WORK * moves.len()))?;
                    return Ok(vec![Rest::Threads(*term, moved_loosely(threads, &moves))]);
                }
                for (index, next) in moves {
                    self.budget.spend(THREAD_WORK * threads.len())?;
                    self.budget.reserve(nexts.len() * threads.len() * size_of::<Rest>())?;
                    nexts.push(Rest::Threads(*term, [&threads[..index], &[next], &threads[index + 1..]].concat()));
                }
            }
        }
        Ok(nexts)
    }

    fn after_term(&mut self, term: TermId, done: u32, barred: &Barred, position: usize) -> Work<Vec<Rest>> {
        self.budget.spend(STEP_WORK)?;
        let (terms, mut nexts) = (self.terms, Vec::new());
        // The parts that may take the event, each with how much of `term` is then behind.
        let mut firsts: Vec<(TermId, Option<u32>)> = Vec::new();
        match (terms.node(term), &self.events[position]) {
            // Definitions can share one summand among very many sums.
            (Node::Choice(parts), _) => {
                let (mut pending, mut seen) = (parts.to_vec(), FxHashSet::default());
                while let Some(part) = pending.pop() {
                    self.budget.spend(THREAD_WORK)?;
                    match terms.node(part) {
                        _ if !seen.insert(part) => {}
                        Node::Choice(inner) => pending.extend(inner),
                        _ => firsts.push((part, None)),
                    }
                }
                firsts.reverse();
            }
            (Node::Star(body), _) => firsts.push((body, Some(0))),
            (Node::Power(body, rounds), _) => firsts.extend((done < rounds).then(|| (body, Some(done + 1)))),
            (Node::Sequence(parts), _) => {
                let skippable = parts[done as usize..].iter().take_while(|part| self.optional[*part]).count();
                firsts.extend(
                    parts[done as usize..]
                        .iter()
                        .zip(done + 1..)
                        .take(skippable + 1)
                        .map(|(&part, done)| (part, Some(done))),
                );
            }
            (Node::Parallel(parts), _) => {
                return self.after(
                    &Rest::Threads(term, parts.iter().map(|&part| Rest::At(part, 0, barred.clone())).collect()),
                    position,
                );
            }
            (Node::Data(_), _) => return Err(Stop::Fault),
            (
                node @ (Node::Zero
                | Node::One
                | Node::Action(_)
                | Node::False
                | Node::True
                | Node::Observable(_)
                | Node::Not(_)
                | Node::And(_)
                | Node::Or(_)),
                (event, unordered),
            ) => {
                let takes = match event {
                    Event::Action(name) => name.is_some_and(|name| node == Node::Action(name)),
                    Event::Atom(trues) => {
                        terms.is_proposition(term) && self.truth.holds(terms, term, trues, self.budget)
                    }
                };
                nexts.extend(takes.then(|| Rest::At(TermId::ONE, 0, barred | unordered)));
            }
        }
        for (part, behind) in firsts {
            self.budget.reserve(nexts.len() * REST_BYTES)?;
            let rests = self.after_term(part, 0, barred, position)?.into_iter();
            nexts.extend(rests.map(|next| if let Some(done) = behind { then(next, term, done) } else { next }));
        }
        Ok(nexts)
    }
}

fn then(first: Rest, term: TermId, done: u32) -> Rest {
    match first {
        Rest::At(TermId::ONE, _, barred) => Rest::At(term, done, barred),
        first => Rest::Then(Rc::new(first), term, done),
    }
}

/// `rest` without what it bars before `position`, and with its threads sorted, so that runs meet which
/// differ only in their past, or in which of two like threads stands where.
fn forget(rest: &Rest, position: usize, size: &mut usize) -> Rest {
    *size += 1;
    match rest {
        Rest::At(term, done, barred) => Rest::At(
            *term,
            *done,
            barred.iter().filter(|range| range.1 > position).map(|&(start, end)| (start.max(position), end)).collect(),
        ),
        Rest::Then(first, term, done) => Rest::Then(Rc::new(forget(first, position, size)), *term, *done),
        Rest::Threads(term, threads) => {
            let mut threads: Vec<Rest> = threads.iter().map(|thread| forget(thread, position, size)).collect();
            threads.sort();
            Rest::Threads(*term, threads)
        }
        Rest::Any(cases) => Rest::Any(cases.iter().map(|case| forget(case, position, size)).collect()),
    }
}

/// `threads` after one of `moves`. A thread may also have stayed, unless it is the only one to move.
fn moved_loosely(threads: &[Rest], moves: &[(usize, Rest)]) -> Vec<Rest> {
    let (mut threads, is_forced) = (threads.to_vec(), moves[0].0 == moves[moves.len() - 1].0);
    for own in moves.chunk_by(|one, other| one.0 == other.0) {
        let stayed = (!is_forced).then(|| threads[own[0].0].clone());
        threads[own[0].0] = merge(own.iter().map(|next| next.1.clone()).chain(stayed).collect());
    }
    threads
}

/// One rest that can do all that any of `rests` can, with each place in a term at most once.
fn merge(mut rests: Vec<Rest>) -> Rest {
    let place = |rest: &Rest| match *rest {
        Rest::At(term, done, _) => Some((0, term, done)),
        Rest::Then(_, term, done) => Some((1, term, done)),
        Rest::Threads(term, _) => Some((2, term, 0)),
        Rest::Any(_) => None,
    };
    if rests.len() > 1 {
        rests =
            rests.into_iter().flat_map(|rest| if let Rest::Any(cases) = rest { cases } else { vec![rest] }).collect();
        rests.sort_by_key(place);
        rests.dedup_by(|other, kept| {
            let is_same_place = place(other) == place(kept);
            match (kept, other) {
                _ if !is_same_place => {}
                (Rest::At(.., own), Rest::At(.., other)) => own.retain(|stretch| other.contains(stretch)),
                (Rest::Then(own, ..), Rest::Then(other, ..)) => {
                    *own = merge(vec![(**own).clone(), (**other).clone()]).into()
                }
                (Rest::Threads(_, own), Rest::Threads(_, others)) => {
                    for (own, other) in own.iter_mut().zip(others).filter(|(own, other)| own != other) {
                        *own = merge(vec![own.clone(), other.clone()]);
                    }
                }
                _ => unreachable!("rests at one place are of one kind"),
            }
            is_same_place
        });
    }
    if rests.len() == 1 { rests.remove(0) } else { Rest::Any(rests) }
}
