//! Whether a term has a given pomset, by the meaning of each operator on sets of events.
//!
//! Under the exchange law a sequence splits the events into earlier and later ones, and `||`
//! splits them in any way at all. Under contraction an atom may serve both parts.

use std::collections::VecDeque;

use kao_syntax::{Node, TermId, Terms, Theory};
use rustc_hash::FxHashMap;

use crate::doubt::{Doubt, Result, require};
use crate::events::{EVENT_BYTES, Events, Pomset, any};
use crate::limits::Limits;
use crate::loose::{ANSWER_BYTES, Loose, MAX_DEPTH, Rest};
use crate::trace::Trace;

struct Matcher<'a> {
    terms: &'a Terms,
    pomset: &'a Pomset<'a>,
    known: FxHashMap<(Rest, Events), bool>,
    held: usize,
    depth: usize,
    limits: &'a Limits,
}

pub(crate) fn contains(terms: &Terms, term: TermId, trace: &Trace, theory: Theory, limits: &Limits) -> Result<bool> {
    let mut pomset = Pomset::new(terms, trace, limits);
    let mut all = pomset.all();
    if theory.has_tests() {
        pomset.valuation = if let Some(Trace::Atom(trues)) = trace.steps().first() { Some(trues) } else { None };
        all.pop_first();
        require(pomset.valuation.is_some() && pomset.atoms(&all).is_empty(), || {
            "a trace of ckat is an atom and then actions".into()
        })?;
    }
    let mut matcher = Matcher { terms, pomset: &pomset, known: FxHashMap::default(), held: 0, depth: 0, limits };
    let found = matcher.matches((term, 0), &all);
    limits.release(matcher.held);
    found
}

/// The subsets of `set`, from the empty one up.
fn subsets(set: &Events) -> impl Iterator<Item = Events> {
    std::iter::successors(Some(Events::new()), |last| {
        let first_absent = *set.difference(last).next()?;
        Some(last.range(first_absent..).copied().chain([first_absent]).collect())
    })
}

impl Matcher<'_> {
    /// Whether `rest` has the pomset of the events `set`.
    fn matches(&mut self, rest: Rest, set: &Events) -> Result<bool> {
        self.limits.step(0)?;
        let (key, (term, done)) = ((rest, set.clone()), rest);
        if let Some(&known) = self.known.get(&key) {
            return Ok(known);
        }
        if self.depth > MAX_DEPTH {
            return Err(Doubt::not_covered("the term is too deep or long for the checker of pomsets"));
        }
        let bytes = ANSWER_BYTES + EVENT_BYTES * set.len();
        self.limits.hold(bytes)?;
        (self.depth, self.held) = (self.depth + 1, self.held + bytes);
        let found = match self.terms.node(term) {
            Node::Zero => false,
            Node::One => set.is_empty(),
            Node::Choice(parts) => any(parts, |&part| self.matches((part, 0), set))?,
            Node::Sequence(parts) | Node::Parallel(parts) if done == parts.len() => set.is_empty(),
            Node::Power(_, rounds) if done == rounds as usize => set.is_empty(),
            Node::Sequence(parts) => self.is_sequence(set, parts[done], (term, done + 1))?,
            Node::Power(body, _) => self.is_sequence(set, body, (term, done + 1))?,
            Node::Star(body) => self.is_repetition(set, body, term)?,
            Node::Parallel(parts) => {
                self.has_a_strand_each(set, &parts[done..])?
                    || (self.may_be_parallel(set, rest)? && self.is_parallel(set, parts[done], (term, done + 1))?)
            }
            Node::Action(_)
            | Node::False
            | Node::True
            | Node::Observable(_)
            | Node::Not(_)
            | Node::And(_)
            | Node::Or(_) => self.is_letter(set, term)?,
            Node::Data(_) => return Err(Doubt::not_covered("the checker's pomsets have no variables")),
        };
        self.depth -= 1;
        self.known.insert(key, found);
        Ok(found)
    }

    /// An action is one event of its name, and a proposition one atom that satisfies it. In CKAT a
    /// proposition is no event, if the first atom does.
    fn is_letter(&self, set: &Events, letter: TermId) -> Result<bool> {
        match (self.pomset.test(letter)?, set.first()) {
            (Some(passes), _) => Ok(passes && set.is_empty()),
            (None, Some(&event)) if set.len() == 1 => self.pomset.is_of(event, letter),
            (None, _) => Ok(false),
        }
    }

    /// A sequence gives its `first` part the earlier events of some cut, and the `rest` the later.
    fn is_sequence(&mut self, set: &Events, first: TermId, rest: Rest) -> Result<bool> {
        any(self.pomset.cuts(set), |(earlier, later)| {
            Ok(self.matches((first, 0), &earlier)? && self.matches(rest, &later)?)
        })
    }

    /// A star is no events, or its `body` and then the star again on fewer of them.
    fn is_repetition(&mut self, set: &Events, body: TermId, star: TermId) -> Result<bool> {
        let shrinking = self.pomset.cuts(set).filter(|(_, later)| later != set);
        let is_round = |(earlier, later)| Ok(self.matches((body, 0), &earlier)? && self.matches((star, 0), &later)?);
        Ok(set.is_empty() || any(shrinking, is_round)?)
    }

    /// The `first` thread takes any of the events that are of its letters, and the `rest` the others
    /// and any of its atoms.
    fn is_parallel(&mut self, set: &Events, first: TermId, rest: Rest) -> Result<bool> {
        any(subsets(&self.pomset.of_letters(set, first)?), |own| {
            let (others, shareable) = (set - &own, self.pomset.atoms(&own));
            Ok(self.matches((first, 0), &own)?
                && any(subsets(&shareable), |shared| self.matches(rest, &(&others | &shared)))?)
        })
    }

    /// What spares most of those splits where threads lack the pomset: they have enough letters, each event
    /// is of one, and no thread is stuck even alone.
    fn may_be_parallel(&self, set: &Events, threads: Rest) -> Result<bool> {
        let (atoms, mut loose) = (self.pomset.atoms(set), Loose::new(self.terms, self.pomset, self.limits));
        Ok(self.pomset.is_short_enough(set, threads)?
            && loose.may_match(threads, &(set - &atoms), &atoms, self.depth)?
            && self.pomset.of_letters(&atoms, threads.0)? == atoms)
    }

    /// What spares them where threads have it as written: each takes one of its strands, or nothing.
    fn has_a_strand_each(&mut self, set: &Events, threads: &[TermId]) -> Result<bool> {
        let mut strands = self.pomset.strands(set);
        if strands.len() > threads.len() {
            return Ok(false);
        }
        strands.resize(threads.len(), Events::new());
        // The strand of each thread. For a new strand, others move along a path that ends at a free thread.
        let mut taken: Vec<Option<usize>> = vec![None; threads.len()];
        'strands: for new in 0..strands.len() {
            let (mut queue, mut offers) = (VecDeque::from([(new, None)]), vec![None; threads.len()]);
            while let Some((strand, holder)) = queue.pop_front() {
                for thread in 0..threads.len() {
                    if offers[thread].is_some() || !self.matches((threads[thread], 0), &strands[strand])? {
                        continue;
                    }
                    offers[thread] = Some((strand, holder));
                    let Some(displaced) = taken[thread] else {
                        let mut next = Some(thread);
                        while let Some((thread, (strand, holder))) =
                            next.and_then(|thread| Some((thread, offers[thread]?)))
                        {
                            (taken[thread], next) = (Some(strand), holder);
                        }
                        continue 'strands;
                    };
                    queue.push_back((displaced, Some(thread)));
                }
            }
            return Ok(false);
        }
        Ok(true)
    }
}
