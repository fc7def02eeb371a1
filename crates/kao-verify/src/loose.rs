//! A condition that every pomset of a term meets, and that costs little however many threads there are.
//!
//! It asks whether the term has *some* pomset with all the actions `must`, and otherwise only events
//! of `may`. Each thread is asked that alone, about the actions that no other thread has. So a `false`
//! is final, and a `true` says nothing.

use kao_syntax::{Node, TermId, Terms};
use rustc_hash::FxHashMap;

use crate::doubt::{Doubt, Result};
use crate::events::{EVENT_BYTES, Events, Pomset, any};
use crate::limits::Limits;

/// The most calls that may be open at once, which bounds the stack.
pub(crate) const MAX_DEPTH: usize = 1000;

/// The memory of a remembered answer beside its events, while its table is being moved to a larger one.
pub(crate) const ANSWER_BYTES: usize = 320;

/// A term, less this many of its parts or rounds.
pub(crate) type Rest = (TermId, usize);

pub(crate) struct Loose<'a> {
    terms: &'a Terms,
    pomset: &'a Pomset<'a>,
    known: FxHashMap<(Rest, Events, Events), bool>,
    bytes: usize,
    limits: &'a Limits,
}

impl<'a> Loose<'a> {
    pub fn new(terms: &'a Terms, pomset: &'a Pomset<'a>, limits: &'a Limits) -> Self {
        Loose { terms, pomset, known: FxHashMap::default(), bytes: 0, limits }
    }

    /// Whether `rest` may have such a pomset. At a `depth` beyond the most, it may.
    pub fn may_match(&mut self, rest: Rest, must: &Events, may: &Events, depth: usize) -> Result<bool> {
        self.limits.step(self.bytes)?;
        let (key, (term, done), depth) = ((rest, must.clone(), may.clone()), rest, depth + 1);
        if let Some(&known) = self.known.get(&key).or((depth > MAX_DEPTH).then_some(&true)) {
            return Ok(known);
        }
        let found = match self.terms.node(term) {
            Node::Zero => false,
            Node::One => must.is_empty(),
            Node::Choice(parts) => any(parts, |&part| self.may_match((part, 0), must, may, depth))?,
            Node::Sequence(parts) if done == parts.len() => must.is_empty(),
            Node::Power(_, rounds) if done == rounds as usize => must.is_empty(),
            Node::Sequence(parts) => self.may_be_sequence(parts[done], (term, done + 1), must, may, depth)?,
            Node::Power(body, _) => self.may_be_sequence(body, (term, done + 1), must, may, depth)?,
            Node::Star(body) => must.is_empty() || self.may_be_sequence(body, rest, must, may, depth)?,
            Node::Parallel(parts) => self.may_be_parallel(&parts[done..], must, may, depth)?,
            Node::Data(_) => return Err(Doubt::not_covered("the checker's pomsets have no variables")),
            Node::Action(_)
            | Node::False
            | Node::True
            | Node::Observable(_)
            | Node::Not(_)
            | Node::And(_)
            | Node::Or(_) => self.may_be_letter(term, must, may)?,
        };
        self.bytes += ANSWER_BYTES + EVENT_BYTES * (must.len() + may.len());
        self.known.insert(key, found);
        Ok(found)
    }

    /// A letter is the one event that must be, or with none, any that may.
    fn may_be_letter(&self, letter: TermId, must: &Events, may: &Events) -> Result<bool> {
        match self.pomset.test(letter)? {
            Some(passes) => Ok(passes && must.is_empty()),
            None if must.len() > 1 => Ok(false),
            None => any(if must.is_empty() { may } else { must }, |&event| self.pomset.is_of(event, letter)),
        }
    }

    /// A sequence cuts the events that must be, and each part may have those that keep to the cut.
    /// A round of a star with none of them can be left out.
    fn may_be_sequence(
        &mut self,
        first: TermId,
        rest: Rest,
        must: &Events,
        may: &Events,
        depth: usize,
    ) -> Result<bool> {
        let (pomset, is_star) = (self.pomset, matches!(self.terms.node(rest.0), Node::Star(_)));
        any(pomset.cuts(must).filter(|(earlier, _)| !(is_star && earlier.is_empty())), |(earlier, later)| {
            self.limits.allow(0)?;
            let before = may.iter().filter(|&&event| later.first().is_none_or(|&next| pomset.precedes(event, next)));
            let after = may.iter().filter(|&&event| earlier.last().is_none_or(|&last| pomset.precedes(last, event)));
            Ok(self.may_match((first, 0), &earlier, &before.copied().collect(), depth)?
                && self.may_match(rest, &later, &after.copied().collect(), depth)?)
        })
    }

    /// Each event that must be is of some thread, and a thread must have those that are of no other.
    fn may_be_parallel(&mut self, threads: &[TermId], must: &Events, may: &Events, depth: usize) -> Result<bool> {
        let (mut takers, mut takes) = (FxHashMap::<usize, usize>::default(), Vec::new());
        for &thread in threads {
            takes.push(self.pomset.of_letters(must, thread)?);
            takes[takes.len() - 1].iter().for_each(|&event| *takers.entry(event).or_default() += 1);
            self.bytes += EVENT_BYTES * takes[takes.len() - 1].len();
        }
        let is_stuck = |(&thread, takes): (&TermId, Events)| {
            let (own, shared): (Events, Events) = takes.into_iter().partition(|event| takers[event] == 1);
            Ok(!self.may_match((thread, 0), &own, &(may | &shared), depth)?)
        };
        Ok(takers.len() == must.len() && !any(threads.iter().zip(takes), is_stuck)?)
    }
}
