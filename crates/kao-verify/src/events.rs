//! The events of a pomset, their order, and the ways in which a set of them falls into two.

use std::collections::BTreeSet;

use kao_syntax::{Node, TermId, Terms};
use rustc_hash::FxHashMap;

use crate::boolean::holds;
use crate::doubt::Result;
use crate::limits::Limits;
use crate::trace::Trace;

/// A set of events, numbered from left to right.
pub(crate) type Events = BTreeSet<usize>;

/// The memory of an event in a set.
pub(crate) const EVENT_BYTES: usize = 24;

pub(crate) struct Pomset<'a> {
    terms: &'a Terms,
    events: Vec<&'a Trace>,
    /// The place of each event if threads are listed from right to left. One event precedes another
    /// just if it comes first both ways.
    mirrored: Vec<usize>,
    /// In CKAT, the atom that decides all tests.
    pub valuation: Option<&'a [String]>,
    limits: &'a Limits,
}

/// Lists the events of `trace` in `events`, and gives their numbers with the threads from right to left.
fn mirror<'a>(trace: &'a Trace, events: &mut Vec<&'a Trace>) -> Vec<usize> {
    match trace {
        Trace::Seq(parts) => parts.iter().flat_map(|part| mirror(part, events)).collect(),
        Trace::Par(parts) => {
            let threads: Vec<_> = parts.iter().map(|part| mirror(part, events)).collect();
            threads.into_iter().rev().flatten().collect()
        }
        Trace::Action(_) | Trace::Atom(_) => {
            events.push(trace);
            vec![events.len() - 1]
        }
    }
}

impl<'a> Pomset<'a> {
    pub fn new(terms: &'a Terms, trace: &'a Trace, limits: &'a Limits) -> Self {
        let mut events = Vec::new();
        let order = mirror(trace, &mut events);
        let mut mirrored = vec![0; events.len()];
        order.into_iter().enumerate().for_each(|(place, event)| mirrored[event] = place);
        Pomset { terms, events, mirrored, valuation: None, limits }
    }

    pub fn all(&self) -> Events {
        (0..self.events.len()).collect()
    }

    pub fn atoms(&self, set: &Events) -> Events {
        set.iter().copied().filter(|&event| matches!(self.events[event], Trace::Atom(_))).collect()
    }

    pub fn precedes(&self, earlier: usize, later: usize) -> bool {
        earlier < later && self.mirrored[earlier] < self.mirrored[later]
    }

    /// The numbers `n` for which each of the first `n` events of `set` has a smaller `key` than all the others.
    fn borders(set: &Events, key: impl Fn(usize) -> usize) -> Vec<usize> {
        let (keys, mut least) = (Vec::from_iter(set.iter().map(|&event| key(event))), vec![usize::MAX; set.len() + 1]);
        (0..set.len()).rev().for_each(|place| least[place] = least[place + 1].min(keys[place]));
        let (mut borders, mut most) = (vec![0], 0);
        for (place, &key) in keys.iter().enumerate() {
            most = most.max(key);
            borders.extend((place + 1 == set.len() || most < least[place + 1]).then_some(place + 1));
        }
        borders
    }

    /// The ways to split `set` into earlier and later events. An atom between them may be in both.
    pub fn cuts<'s>(&self, set: &'s Events) -> impl Iterator<Item = (Events, Events)> + use<'s> {
        let (members, atoms) = (Vec::from_iter(set.iter().copied()), self.atoms(set));
        let borders = Self::borders(set, |event| self.mirrored[event]);
        let shared = borders.windows(2).filter(|both| both[1] == both[0] + 1 && atoms.contains(&members[both[0]]));
        let places: Vec<_> = borders.iter().map(|&at| (at, at)).chain(shared.map(|both| (both[1], both[0]))).collect();
        places
            .into_iter()
            .map(|(end, start)| (set.iter().copied().take(end).collect(), set.iter().copied().skip(start).collect()))
    }

    /// `set` in as many parts as it has that are side by side.
    pub fn strands(&self, set: &Events) -> Vec<Events> {
        let members = Vec::from_iter(set.iter().copied());
        let borders = Self::borders(set, |event| self.events.len() - self.mirrored[event]);
        borders.windows(2).map(|both| members[both[0]..both[1]].iter().copied().collect()).collect()
    }

    /// Whether `event` is the action `letter`, or an atom that satisfies the proposition `letter`.
    pub fn is_of(&self, event: usize, letter: TermId) -> Result<bool> {
        self.limits.step(0)?;
        match (self.events[event], self.terms.node(letter)) {
            (Trace::Action(text), Node::Action(name)) => Ok(text == self.terms.names.text(name)),
            (Trace::Atom(trues), _) if self.terms.is_proposition(letter) => {
                holds(self.terms, letter, trues, self.limits)
            }
            _ => Ok(false),
        }
    }

    /// In CKAT a proposition is no event, and this is whether the first atom satisfies it.
    pub fn test(&self, letter: TermId) -> Result<Option<bool>> {
        let valuation = self.valuation.filter(|_| self.terms.is_proposition(letter));
        valuation.map(|trues| holds(self.terms, letter, trues, self.limits)).transpose()
    }

    /// Whether `set` has no more actions, and no more atoms, than one run of `rest` can.
    pub fn is_short_enough(&self, set: &Events, (root, done): (TermId, usize)) -> Result<bool> {
        let mut most = FxHashMap::<TermId, [usize; 2]>::default();
        for term in self.terms.subterms(&[root]) {
            self.limits.step(most.len() * 2 * EVENT_BYTES)?;
            let parts = &self.terms.parts(term)[if term == root { done } else { 0 }..];
            let count = |kind: usize| {
                let counts = parts.iter().map(|part| most[part][kind]);
                match self.terms.node(term) {
                    Node::Zero | Node::One | Node::Data(_) => 0,
                    Node::Action(_) => 1 - kind,
                    Node::False | Node::True | Node::Observable(_) | Node::Not(_) | Node::And(_) | Node::Or(_) => kind,
                    Node::Choice(_) => counts.max().unwrap_or(0),
                    Node::Sequence(_) | Node::Parallel(_) => counts.fold(0, usize::saturating_add),
                    Node::Star(_) | Node::Power(..) => counts.sum::<usize>().saturating_mul(usize::MAX),
                }
            };
            most.insert(term, [0, 1].map(count));
        }
        let ([actions, reads], atoms) = (most[&root], self.atoms(set).len());
        Ok(set.len() - atoms <= actions && atoms <= reads)
    }

    /// The events of `set` that are of some letter of `term`.
    pub fn of_letters(&self, set: &Events, term: TermId) -> Result<Events> {
        let (mut found, mut pending) = (Events::new(), BTreeSet::from([term]));
        while let Some(term) = pending.pop_last() {
            self.limits.step(pending.len() * EVENT_BYTES)?;
            if !self.terms.is_proposition(term) && !self.terms.parts(term).is_empty() {
                pending.extend(self.terms.parts(term));
                continue;
            }
            for &event in set {
                found.extend(self.is_of(event, term)?.then_some(event));
            }
        }
        Ok(found)
    }
}

/// Whether some of `items` passes `test`.
pub(crate) fn any<T>(items: impl IntoIterator<Item = T>, test: impl FnMut(T) -> Result<bool>) -> Result<bool> {
    items.into_iter().map(test).find(|result| result != &Ok(false)).unwrap_or(Ok(false))
}
