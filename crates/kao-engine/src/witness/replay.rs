//! Whether a word is a trace of a term, decided on the term itself.
//!
//! This is the second opinion on every counterexample, so it shares nothing with the search: no
//! machine, no guards, no solver. It keeps the set of places in the term that the word so far
//! leads to, where a place is a subterm, how far that has got, and the place to go on from.

use kao_syntax::{NameId, Names, Node, Propositions, TermId, Terms, Theory};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::Trace;
use crate::base::{Account, Budget, Stop, Work};

/// The work of a place, and the memory of one that has a number or has been seen.
const PLACE_WORK: usize = 6;
const NUMBERED_BYTES: usize = 44;
const SEEN_BYTES: usize = 24;

/// A table is made anew if it has room for this many entries, and so many times those that it has.
const SPARE_ROOM: usize = 64;
const SPARSEST: usize = 8;

/// One letter of a word. A name that the terms lack is `None` as an action, and left out of an atom.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Event {
    Action(Option<NameId>),
    /// The observables that are true, in order.
    Atom(Vec<NameId>),
}

impl Event {
    /// The letter that `trace` is, if it is a single one.
    pub fn new(trace: &Trace, names: &Names) -> Option<Event> {
        match trace {
            Trace::Action(name) => Some(Event::Action(names.find(name))),
            Trace::Atom(trues) => {
                let mut trues: Vec<NameId> = trues.iter().filter_map(|name| names.find(name)).collect();
                trues.sort_unstable();
                Some(Event::Atom(trues))
            }
            Trace::Seq(_) | Trace::Par(_) => None,
        }
    }
}

/// The truth of propositions in one atom at a time.
#[derive(Default)]
pub(crate) struct Truth {
    known: FxHashMap<TermId, bool>,
    pending: Vec<(TermId, usize)>,
}

impl Truth {
    /// To be called when the atom changes.
    pub fn forget(&mut self) {
        if self.known.capacity() > SPARE_ROOM + SPARSEST * self.known.len() {
            self.known = FxHashMap::default();
        }
        self.known.clear();
    }

    pub fn holds(&mut self, terms: &Terms, proposition: TermId, trues: &[NameId], budget: &Budget) -> bool {
        let mut value = false;
        self.pending.push((proposition, 0));
        while let Some((term, started)) = self.pending.pop() {
            budget.count(2);
            match terms.node(term) {
                Node::Observable(name) => value = trues.binary_search(&name).is_ok(),
                Node::Not(_) if started == 1 => value = !value,
                Node::Not(inner) => self.pending.extend([(term, 1), (inner, 0)]),
                Node::And(_) | Node::Or(_) if started == 0 && self.known.contains_key(&term) => {
                    value = self.known[&term]
                }
                node @ (Node::And(parts) | Node::Or(parts)) => {
                    let settled = started > 0 && value == matches!(node, Node::Or(_));
                    match parts.get(started) {
                        Some(&part) if !settled => self.pending.extend([(term, started + 1), (part, 0)]),
                        _ => _ = self.known.insert(term, value),
                    }
                }
                Node::True => value = true,
                Node::False => value = false,
                Node::Zero
                | Node::One
                | Node::Action(_)
                | Node::Choice(_)
                | Node::Sequence(_)
                | Node::Parallel(_)
                | Node::Star(_)
                | Node::Power(..)
                | Node::Data(_) => unreachable!("only a proposition on observables is read in an atom"),
            }
        }
        value
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    term: TermId,
    /// The parts of a sequence, or the rounds of a power, that are behind.
    done: u32,
    /// The number of the place to go on from, or `END`.
    then: u32,
}

const END: u32 = u32::MAX;

/// Runs a word on a term.
pub struct Replay<'a> {
    terms: &'a Terms,
    theory: Theory,
    budget: &'a Budget,
    account: Account<'a>,
    places: Vec<Place>,
    numbers: FxHashMap<Place, u32>,
    truth: Truth,
    seen: FxHashSet<Place>,
}

impl<'a> Replay<'a> {
    /// Whether `trace` is one of `term`, which has no `||`, in a sequential `theory`.
    pub fn accepts(terms: &'a Terms, term: TermId, trace: &Trace, theory: Theory, budget: &'a Budget) -> Work<bool> {
        Replay::follow(terms, term, trace, theory, budget).map(|followed| followed == Ok(true))
    }

    /// Whether `term` can end after `trace`, or else the index of the first letter that it cannot follow.
    pub fn follow(
        terms: &'a Terms,
        term: TermId,
        trace: &Trace,
        theory: Theory,
        budget: &'a Budget,
    ) -> Work<Result<bool, usize>> {
        let (places, numbers, truth, seen) = Default::default();
        let mut replay = Replay { terms, theory, budget, account: budget.account(), places, numbers, truth, seen };
        let Some(letters) = trace.letters() else { return Ok(Ok(false)) };
        let mut current = vec![Place { term, done: 0, then: END }];
        let mut next = Vec::new();
        for (position, letter) in letters.iter().enumerate() {
            let event = Event::new(letter, &terms.names).expect("a letter is an event");
            if theory.has_tests() && matches!(event, Event::Atom(_)) != position.is_multiple_of(2) {
                return Ok(Err(position));
            }
            replay.step(&mut current, Some(&event), &mut next)?;
            if next.is_empty() {
                return Ok(Err(position));
            }
            std::mem::swap(&mut current, &mut next);
        }
        Ok(Ok(replay.step(&mut current, None, &mut next)? && !(theory.has_tests() && letters.len().is_multiple_of(2))))
    }

    fn number(&mut self, place: Place) -> u32 {
        *self.numbers.entry(place).or_insert_with(|| {
            self.places.push(place);
            self.places.len() as u32 - 1
        })
    }

    /// Empties `current` into the places that `event` leads to. Returns whether the end was met.
    fn step(&mut self, current: &mut Vec<Place>, event: Option<&Event>, next: &mut Vec<Place>) -> Work<bool> {
        let end = Place { term: TermId::ONE, done: 0, then: END };
        // In KAT an atom is not used up: it only decides the tests up to the next action.
        let stays = self.theory.has_tests() && matches!(event, Some(Event::Atom(_)));
        if self.seen.capacity() > SPARE_ROOM + SPARSEST * self.seen.len() {
            self.seen = FxHashSet::default();
        }
        self.seen.clear();
        self.truth.forget();
        next.clear();
        let mut ended = false;
        while let Some(place @ Place { term, done, then }) = current.pop() {
            self.account.set(
                self.numbers.capacity() * NUMBERED_BYTES
                    + self.seen.capacity() * SEEN_BYTES
                    + size_of_val(&current[..]),
            );
            self.budget.spend(PLACE_WORK)?;
            if !self.seen.insert(place) {
                continue;
            }
            let after = self.places.get(then as usize).copied().unwrap_or(end);
            let before = |term, then| Place { term, done: 0, then };
            match (self.terms.node(term), event) {
                _ if place == end => {
                    ended = true;
                    next.extend(stays.then_some(end));
                }
                (Node::Zero, _) => {}
                (Node::One, _) => current.push(after),
                (Node::Choice(parts), _) => current.extend(parts.iter().map(|&part| before(part, then))),
                (Node::Star(body), _) => current.extend([after, before(body, self.number(place))]),
                (Node::Sequence(parts), _) if done as usize + 1 == parts.len() => {
                    current.push(before(parts[done as usize], then))
                }
                (Node::Sequence(parts), _) => {
                    current.push(before(parts[done as usize], self.number(Place { done: done + 1, ..place })))
                }
                (Node::Power(_, rounds), _) if done == rounds => current.push(after),
                (Node::Power(body, _), _) => current.push(before(body, self.number(Place { done: done + 1, ..place }))),
                (Node::Action(_), _) if stays => next.push(place),
                (Node::Action(name), _) => next.extend((event == Some(&Event::Action(Some(name)))).then_some(after)),
                (Node::Parallel(_) | Node::Data(_), _) => return Err(Stop::Fault),
                (Node::False | Node::True | Node::Observable(_) | Node::Not(_) | Node::And(_) | Node::Or(_), _) => {
                    if let Some(Event::Atom(trues)) = event
                        && self.truth.holds(self.terms, term, trues, self.budget)
                    {
                        next.extend((!stays).then_some(after));
                        current.extend(
                            (stays || Propositions::of(self.theory) == Propositions::Contracting).then_some(after),
                        );
                    }
                }
            }
        }
        Ok(ended)
    }
}
