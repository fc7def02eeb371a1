//! Whether a pomset is a trace of a term, decided on the term itself.
//!
//! This is the second opinion on every concurrent counterexample, by another method than the
//! search's. The term is run on the events in one fixed order, each thread remembering which later
//! events it must not take, because they do not follow all that it has done. A run that gets
//! through orders no more than the pomset does, so the exchange law leads from one to the other.

use std::collections::BTreeSet;
use std::rc::Rc;

use kao_syntax::{Node, TermId, Terms, Theory};
use rustc_hash::{FxHashMap, FxHashSet};

use super::replay::{Event, Truth};
use crate::base::pomset::{self, MAX_DEPTH};
use crate::base::{Budget, Stop, Trace, Work};

/// Stretches of events that a thread must not take.
type Barred = BTreeSet<(usize, usize)>;

/// What is left of a term.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Rest {
    /// A term, less this many parts or rounds.
    At(TermId, u32, Barred),
    /// One rest, and then a term less this many parts or rounds.
    Then(Rc<Rest>, TermId, u32),
    Threads(Vec<Rest>),
}

/// Runs a pomset on a term.
pub struct PomsetReplay<'a> {
    terms: &'a Terms,
    budget: &'a Budget,
    truth: Truth,
    /// Whether each subterm has the empty pomset.
    optional: FxHashMap<TermId, bool>,
    events: Vec<(Event, Barred)>,
}

impl<'a> PomsetReplay<'a> {
    /// Whether `trace` is one of `term` in a concurrent `theory`.
    pub fn accepts(terms: &'a Terms, term: TermId, trace: &Trace, theory: Theory, budget: &'a Budget) -> Work<bool> {
        let event = |(event, barred): (&Trace, Vec<std::ops::Range<usize>>)| {
            Some((Event::new(event, &terms.names)?, barred.iter().map(|range| (range.start, range.end)).collect()))
        };
        let events = pomset::events(trace).into_iter().filter_map(event).collect();
        let mut replay =
            PomsetReplay { terms, budget, truth: Truth::default(), optional: FxHashMap::default(), events };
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
            budget.spend(10)?;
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
        }
        if depths[&term] > MAX_DEPTH {
            return Err(Stop::Depth);
        }
        replay.run(term, usize::from(valuation.is_some()))
    }

    /// Depth first, so that a trace that the term has is confirmed by the first run that works.
    fn run(&mut self, term: TermId, first: usize) -> Work<bool> {
        let mut pending = vec![(first, Rest::At(term, 0, Barred::new()))];
        let (mut seen, mut account) = (FxHashSet::default(), self.budget.account());
        while let Some((position, rest)) = pending.pop() {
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
            for target in repeats.then_some(position).into_iter().chain([position + 1]) {
                for next in nexts.iter().rev() {
                    let mut size = 0;
                    let state = (target, forget(next, target, &mut size));
                    self.budget.spend(20 * size)?;
                    if seen.insert(state.clone()) {
                        account.add(100 + 200 * size);
                        pending.push(state);
                    }
                }
            }
        }
        Ok(false)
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
            Rest::Threads(threads) => {
                threads.iter().try_fold(Barred::new(), |all, thread| Some(&all | &self.finish(thread)?))
            }
        }
    }

    /// What may be left of `rest` once it has taken the event at `position`.
    fn after(&mut self, rest: &Rest, position: usize) -> Work<Vec<Rest>> {
        self.budget.spend(10)?;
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
            Rest::Threads(threads) => {
                for (index, thread) in threads.iter().enumerate() {
                    for next in self.after(thread, position)? {
                        self.budget.spend(4 * threads.len())?;
                        self.budget.reserve(nexts.len() * threads.len() * 64)?;
                        nexts.push(Rest::Threads([&threads[..index], &[next], &threads[index + 1..]].concat()));
                    }
                }
            }
        }
        Ok(nexts)
    }

    fn after_term(&mut self, term: TermId, done: u32, barred: &Barred, position: usize) -> Work<Vec<Rest>> {
        self.budget.spend(10)?;
        let (terms, mut nexts) = (self.terms, Vec::new());
        // The parts that may take the event, each with how much of `term` is then behind.
        let mut firsts: Vec<(TermId, Option<u32>)> = Vec::new();
        match (terms.node(term), &self.events[position]) {
            // Definitions can share one summand among very many sums.
            (Node::Choice(parts), _) => {
                let (mut pending, mut seen) = (parts.to_vec(), FxHashSet::default());
                while let Some(part) = pending.pop() {
                    self.budget.spend(4)?;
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
                    &Rest::Threads(parts.iter().map(|&part| Rest::At(part, 0, barred.clone())).collect()),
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
            self.budget.reserve(nexts.len() * 256)?;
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

/// `rest` without what it bars before `position`, so that runs which differ only in their past meet.
fn forget(rest: &Rest, position: usize, size: &mut usize) -> Rest {
    *size += 1;
    match rest {
        Rest::At(term, done, barred) => Rest::At(
            *term,
            *done,
            barred.iter().filter(|range| range.1 > position).map(|&(start, end)| (start.max(position), end)).collect(),
        ),
        Rest::Then(first, term, done) => Rest::Then(Rc::new(forget(first, position, size)), *term, *done),
        Rest::Threads(threads) => Rest::Threads(threads.iter().map(|thread| forget(thread, position, size)).collect()),
    }
}
