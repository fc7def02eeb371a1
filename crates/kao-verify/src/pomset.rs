//! Whether a term has a given pomset, by the meaning of each operator on sets of events.
//!
//! Under the exchange law a sequence splits the events into earlier and later ones, and `||`
//! splits them in any way at all. Under contraction an atom may serve both parts.

use kao_syntax::{Node, TermId, Terms, Theory};
use rustc_hash::FxHashMap;

use crate::boolean::holds;
use crate::doubt::{Doubt, Result, require};
use crate::limits::Limits;
use crate::trace::Trace;

/// A set of events, numbered from left to right.
type Events = u64;

/// The first event, which in CKAT is the atom that decides all tests.
const FIRST: Events = 1;

/// The most calls that may be open at once, which bounds the stack.
const MAX_DEPTH: usize = 1000;

/// The memory of a remembered answer, while its table is being moved to a larger one.
const ANSWER_BYTES: usize = 112;

/// The earlier and the later events of a sequence.
type Cut = (Events, Events);

struct Matcher<'a> {
    terms: &'a Terms,
    /// Each event, with those that precede it.
    events: Vec<(&'a Trace, Events)>,
    atoms: Events,
    /// In CKAT, the atom that decides all tests.
    valuation: Option<&'a [String]>,
    known: FxHashMap<(TermId, usize, Events), bool>,
    depth: usize,
    limits: &'a Limits,
}

pub(crate) fn contains(terms: &Terms, term: TermId, trace: &Trace, theory: Theory, limits: &Limits) -> Result<bool> {
    let mut matcher =
        Matcher { terms, events: Vec::new(), atoms: 0, valuation: None, known: FxHashMap::default(), depth: 0, limits };
    let mut all = matcher.number(trace, 0)?;
    if theory.has_tests() {
        matcher.valuation = if let Some(Trace::Atom(trues)) = trace.steps().first() { Some(trues) } else { None };
        require(matcher.valuation.is_some() && matcher.atoms == FIRST, || {
            "a trace of ckat is an atom and then actions".into()
        })?;
        all &= !FIRST;
    }
    matcher.matches(term, 0, all)
}

/// The subsets of `set`, from the empty one up.
fn subsets(set: Events) -> impl Iterator<Item = Events> {
    std::iter::successors(Some(0), move |&last: &Events| (last != set).then(|| last.wrapping_sub(set) & set))
}

impl<'a> Matcher<'a> {
    /// Numbers the events of `trace`, which come after those of `before`, and returns them.
    fn number(&mut self, trace: &'a Trace, before: Events) -> Result<Events> {
        match trace {
            Trace::Seq(parts) => parts.iter().try_fold(0, |own, part| Ok(own | self.number(part, before | own)?)),
            Trace::Par(parts) => parts.iter().try_fold(0, |own, part| Ok(own | self.number(part, before)?)),
            Trace::Action(_) | Trace::Atom(_) if self.events.len() == Events::BITS as usize => {
                Err(Doubt::NotCovered(format!("the pomset has more than {} events", Events::BITS)))
            }
            event @ (Trace::Action(_) | Trace::Atom(_)) => {
                let own = 1 << self.events.len();
                self.events.push((event, before));
                self.atoms |= if matches!(event, Trace::Atom(_)) { own } else { 0 };
                Ok(own)
            }
        }
    }

    /// The ways to split `set` into earlier and later events.
    fn cuts(&self, set: Events) -> Vec<Cut> {
        let members = || (0..self.events.len()).filter(|event| set >> event & 1 == 1);
        let precede =
            |earlier: Events| members().all(|event| earlier >> event & 1 == 1 || earlier & !self.events[event].1 == 0);
        let mut cuts = vec![(set, 0)];
        for (earlier, own) in members().map(|event| (set & ((1 << event) - 1), 1 << event)).filter(|cut| precede(cut.0))
        {
            cuts.push((earlier, set & !earlier));
            cuts.extend((own & self.atoms != 0 && precede(earlier | own)).then_some((earlier | own, set & !earlier)));
        }
        cuts
    }

    /// Whether `term`, less its first `done` parts or rounds, has the pomset of the events `set`.
    fn matches(&mut self, term: TermId, done: usize, set: Events) -> Result<bool> {
        self.limits.step(self.known.len() * ANSWER_BYTES)?;
        if let Some(&known) = self.known.get(&(term, done, set)) {
            return Ok(known);
        }
        if self.depth > MAX_DEPTH {
            return Err(Doubt::not_covered("the term is too deep or long for the checker of pomsets"));
        }
        self.depth += 1;
        let found = match self.terms.node(term) {
            Node::Zero => false,
            Node::One => set == 0,
            Node::Action(name) => self.is_action(set, self.terms.names.text(name)),
            Node::Choice(parts) => any(parts, |&part| self.matches(part, 0, set))?,
            Node::Sequence(parts) | Node::Parallel(parts) if done == parts.len() => set == 0,
            Node::Power(_, rounds) if done == rounds as usize => set == 0,
            Node::Sequence(parts) => self.is_sequence(set, parts[done], (term, done + 1))?,
            Node::Power(body, _) => self.is_sequence(set, body, (term, done + 1))?,
            Node::Star(body) => self.is_repetition(set, body, term)?,
            Node::Parallel(parts) => self.is_parallel(set, parts[done], (term, done + 1))?,
            Node::False | Node::True | Node::Observable(_) | Node::Not(_) | Node::And(_) | Node::Or(_) => {
                self.is_observation(set, term)?
            }
            Node::Data(_) => return Err(Doubt::not_covered("the checker's pomsets have no variables")),
        };
        self.depth -= 1;
        self.known.insert((term, done, set), found);
        Ok(found)
    }

    fn only_event(&self, set: Events) -> Option<&'a Trace> {
        set.is_power_of_two().then(|| self.events[set.trailing_zeros() as usize].0)
    }

    /// An action is one event of its name.
    fn is_action(&self, set: Events, name: &str) -> bool {
        matches!(self.only_event(set), Some(Trace::Action(text)) if text == name)
    }

    /// A proposition is one atom that satisfies it. In CKAT it is no event, if the first atom does.
    fn is_observation(&self, set: Events, proposition: TermId) -> Result<bool> {
        match (self.valuation, self.only_event(set)) {
            (Some(trues), _) => Ok(set == 0 && holds(self.terms, proposition, trues, self.limits)?),
            (None, Some(Trace::Atom(trues))) => holds(self.terms, proposition, trues, self.limits),
            (None, _) => Ok(false),
        }
    }

    /// A sequence gives its `first` part the earlier events of some cut, and the `rest` the later.
    fn is_sequence(&mut self, set: Events, first: TermId, rest: (TermId, usize)) -> Result<bool> {
        any(self.cuts(set), |(earlier, later)| {
            Ok(self.matches(first, 0, earlier)? && self.matches(rest.0, rest.1, later)?)
        })
    }

    /// A star is no events, or its `body` and then the star again on fewer of them.
    fn is_repetition(&mut self, set: Events, body: TermId, star: TermId) -> Result<bool> {
        let shrinking = self.cuts(set).into_iter().filter(|&(_, later)| later != set);
        let is_round = |(earlier, later)| Ok(self.matches(body, 0, earlier)? && self.matches(star, 0, later)?);
        Ok(set == 0 || any(shrinking, is_round)?)
    }

    /// The `first` thread takes any of the events, and the `rest` the others and any of its atoms.
    fn is_parallel(&mut self, set: Events, first: TermId, rest: (TermId, usize)) -> Result<bool> {
        any(subsets(set), |own| {
            let shareable = subsets(own & self.atoms);
            Ok(self.matches(first, 0, own)?
                && any(shareable, |shared| self.matches(rest.0, rest.1, set & !own | shared))?)
        })
    }
}

fn any<T>(items: impl IntoIterator<Item = T>, test: impl FnMut(T) -> Result<bool>) -> Result<bool> {
    items.into_iter().map(test).find(|result| result != &Ok(false)).unwrap_or(Ok(false))
}
