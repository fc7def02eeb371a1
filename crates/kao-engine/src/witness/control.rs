//! Runs a program as it is written, a step at a time.
//!
//! This knows only how control flows: which steps may come next, and whether the program may end.
//! Whether a step can be taken is for its user to say. A choice is made by the first step of its
//! branch. It is written to be plainly right, and shares nothing with a search.

use std::rc::Rc;

use kao_syntax::{Data, Node, Places, Spot, TermId, Terms};
use rustc_hash::FxHashMap;

use crate::base::{Budget, Stop, Work, deeper};

/// The work of a term, and of copying a thread.
const TERM_WORK: usize = 10;
const THREAD_WORK: usize = 4;

/// What is left of a program.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Rest {
    Nothing,
    /// A term, less this many of its parts or rounds.
    At(Spot, u32),
    /// One rest, and then a term less this many of its parts or rounds.
    Then(Rc<Rest>, Spot, u32),
    /// The threads of a `||`, with the time at which they started.
    Threads(u32, Rc<[Rest]>),
}

/// One of the threads of a `||`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Branch {
    /// The time at which the `||` started, which tells its rounds in a loop apart.
    pub since: u32,
    /// The place of the thread among the others, from 0.
    pub index: u32,
}

/// A step that may come next: an action, a proposition, an assignment, an assertion or an atomic block.
#[derive(Clone, Debug)]
pub(crate) struct Move {
    pub step: Spot,
    /// The threads that it lies in, outermost first.
    pub thread: Vec<Branch>,
    pub rest: Rest,
}

pub(crate) struct Control<'a> {
    pub terms: &'a Terms,
    places: &'a Places,
    pub budget: &'a Budget,
    /// Whether each term has the run without a step.
    optional: FxHashMap<TermId, bool>,
}

impl<'a> Control<'a> {
    pub fn new(terms: &'a Terms, places: &'a Places, budget: &'a Budget) -> Self {
        Control { terms, places, budget, optional: FxHashMap::default() }
    }

    pub fn part(&self, spot: Spot, index: usize) -> Spot {
        self.places.part(self.terms, spot, index)
    }

    /// Whether `rest` can end without another step.
    pub fn can_end(&mut self, rest: &Rest) -> Work<bool> {
        match rest {
            Rest::Nothing => Ok(true),
            Rest::At(spot, done) => self.may_skip(spot.term, *done, 0),
            Rest::Then(first, spot, done) => Ok(self.may_skip(spot.term, *done, 0)? && self.can_end(first)?),
            Rest::Threads(_, threads) => threads.iter().try_fold(true, |all, thread| Ok(all && self.can_end(thread)?)),
        }
    }

    fn may_skip(&mut self, term: TermId, done: u32, depth: usize) -> Work<bool> {
        let terms = self.terms;
        match terms.node(term) {
            Node::One | Node::Star(_) => Ok(true),
            Node::Power(body, rounds) => Ok(done == rounds || self.is_optional(body, depth)?),
            Node::Choice(parts) => parts.iter().try_fold(false, |any, &part| Ok(any || self.is_optional(part, depth)?)),
            Node::Sequence(parts) | Node::Parallel(parts) => {
                for &part in &parts[done as usize..] {
                    if !self.is_optional(part, depth)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            Node::Zero | Node::Action(_) | Node::Data(_) => Ok(false),
            Node::False | Node::True | Node::Observable(_) | Node::Not(_) | Node::And(_) | Node::Or(_) => Ok(false),
        }
    }

    fn is_optional(&mut self, term: TermId, depth: usize) -> Work<bool> {
        self.budget.spend(2)?;
        if self.terms.parts(term).is_empty() || self.terms.is_proposition(term) {
            return Ok(term == TermId::ONE);
        }
        if let Some(&known) = self.optional.get(&term) {
            return Ok(known);
        }
        let is_optional = self.may_skip(term, 0, deeper(depth)?)?;
        self.optional.insert(term, is_optional);
        Ok(is_optional)
    }

    /// The steps that may come next in `rest`, at the time `now`, in the order of the text.
    pub fn moves(&mut self, rest: &Rest, now: u32) -> Work<Vec<Move>> {
        let mut moves = Vec::new();
        self.add_moves(rest, now, 0, &mut moves).map(|()| moves)
    }

    fn add_moves(&mut self, rest: &Rest, now: u32, depth: usize, moves: &mut Vec<Move>) -> Work<()> {
        let depth = deeper(depth)?;
        match rest {
            Rest::Nothing => {}
            Rest::At(spot, done) => self.add_first_moves(*spot, *done, now, depth, moves)?,
            Rest::Then(first, spot, done) => {
                let before = moves.len();
                self.add_moves(first, now, depth, moves)?;
                moves[before..].iter_mut().for_each(|next| self.follow(next, *spot, *done));
                if self.can_end(first)? {
                    self.add_first_moves(*spot, *done, now, depth, moves)?;
                }
            }
            Rest::Threads(since, threads) => {
                for (index, thread) in threads.iter().enumerate() {
                    let before = moves.len();
                    self.add_moves(thread, now, depth, moves)?;
                    for next in &mut moves[before..] {
                        self.budget.spend(THREAD_WORK * threads.len())?;
                        let mut all = threads.to_vec();
                        all[index] = std::mem::replace(&mut next.rest, Rest::Nothing);
                        if all.iter().any(|thread| *thread != Rest::Nothing) {
                            next.rest = Rest::Threads(*since, all.into());
                        }
                        next.thread.insert(0, Branch { since: *since, index: index as u32 });
                    }
                    self.budget.reserve(moves.len() * threads.len() * size_of::<Rest>())?;
                }
            }
        }
        Ok(())
    }

    /// The moves of the term at `spot`, less `done` parts or rounds.
    fn add_first_moves(&mut self, spot: Spot, done: u32, now: u32, depth: usize, moves: &mut Vec<Move>) -> Work<()> {
        self.budget.spend(TERM_WORK)?;
        self.budget.reserve(moves.len() * 2 * size_of::<Move>())?;
        let (terms, depth) = (self.terms, deeper(depth)?);
        // The moves of the part at `index`, after which `behind` parts or rounds are done.
        let mut enter = |control: &mut Self, index: usize, behind: u32| {
            let before = moves.len();
            control.add_first_moves(control.part(spot, index), 0, now, depth, moves)?;
            moves[before..].iter_mut().for_each(|next| control.follow(next, spot, behind));
            Ok(())
        };
        match terms.node(spot.term) {
            Node::Zero | Node::One => Ok(()),
            Node::Star(_) => enter(self, 0, 0),
            // A round that could be skipped may as well be the last, so only the next one is entered.
            Node::Power(_, rounds) if done < rounds => enter(self, 0, done + 1),
            Node::Power(..) => Ok(()),
            Node::Sequence(parts) => {
                for (index, &part) in parts.iter().enumerate().skip(done as usize) {
                    enter(self, index, index as u32 + 1)?;
                    if !self.is_optional(part, depth)? {
                        break;
                    }
                }
                Ok(())
            }
            Node::Choice(parts) => (0..parts.len())
                .try_for_each(|index| self.add_first_moves(self.part(spot, index), 0, now, depth, moves)),
            Node::Parallel(parts) => {
                let threads = (0..parts.len()).map(|index| Rest::At(self.part(spot, index), 0)).collect();
                self.add_moves(&Rest::Threads(now, threads), now, depth, moves)
            }
            Node::Data(Data::Number(_) | Data::Negate(_) | Data::Arithmetic(..)) => Err(Stop::Fault),
            Node::Data(Data::Assign(..) | Data::Any(_) | Data::Atomic(_) | Data::Assert(..))
            | Node::Data(Data::Variable(_) | Data::Element(..) | Data::Compare(..))
            | Node::Action(_)
            | Node::False
            | Node::True
            | Node::Observable(_)
            | Node::Not(_)
            | Node::And(_)
            | Node::Or(_) => {
                moves.push(Move { step: spot, thread: Vec::new(), rest: Rest::Nothing });
                Ok(())
            }
        }
    }

    /// Has the term at `spot`, less `done` parts or rounds, follow what `next` leaves.
    fn follow(&self, next: &mut Move, spot: Spot, done: u32) {
        let is_over = match self.terms.node(spot.term) {
            Node::Sequence(parts) => done as usize == parts.len(),
            Node::Power(_, rounds) => done == rounds,
            _ => false,
        };
        next.rest = match std::mem::replace(&mut next.rest, Rest::Nothing) {
            first if is_over => first,
            Rest::Nothing => Rest::At(spot, done),
            first => Rest::Then(Rc::new(first), spot, done),
        };
    }
}

/// Whether two steps in these threads are side by side, so that neither waits for the other.
pub(crate) fn are_concurrent(first: &[Branch], second: &[Branch]) -> bool {
    first.iter().zip(second).find(|(one, other)| one != other).is_some_and(|(one, other)| one.since == other.since)
}
