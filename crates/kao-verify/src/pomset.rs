//! Whether a term has a given pomset, by the meaning of each operator on sets of events.
//!
//! Under the exchange law a sequence splits the events into earlier and later ones, and `||`
//! splits them in any way at all. Under contraction an atom may serve both parts.

use std::collections::BTreeSet;

use kao_syntax::{Node, TermId, Terms, Theory};
use rustc_hash::FxHashMap;

use crate::boolean::holds;
use crate::trace::Trace;
use crate::{Doubt, Limits, Result, require};

/// A set of events, numbered from left to right.
type Events = u64;

struct Matcher<'a> {
    terms: &'a Terms,
    /// Each event, with those that precede it.
    events: Vec<(&'a Trace, Events)>,
    atoms: Events,
    /// In CKAT, the atom that decides all tests.
    valuation: Option<&'a BTreeSet<String>>,
    known: FxHashMap<(TermId, usize, Events), bool>,
    limits: Limits,
}

pub(crate) fn contains(terms: &Terms, term: TermId, trace: &Trace, theory: Theory, limits: Limits) -> Result<bool> {
    let mut matcher =
        Matcher { terms, events: Vec::new(), atoms: 0, valuation: None, known: FxHashMap::default(), limits };
    let mut all = matcher.number(trace, 0)?;
    if theory.has_tests() {
        matcher.valuation = if let Some(Trace::Atom(trues)) = trace.steps().first() { Some(trues) } else { None };
        require(matcher.valuation.is_some() && matcher.atoms == 1, || {
            "a trace of ckat is an atom and then actions".into()
        })?;
        all &= !1;
    }
    matcher.matches(term, 0, all, 0)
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
            _ if self.events.len() == 64 => Err(Doubt::NotCovered("the pomset has more than 64 events".into())),
            event => {
                let own = 1 << self.events.len();
                self.events.push((event, before));
                self.atoms |= if matches!(event, Trace::Atom(_)) { own } else { 0 };
                Ok(own)
            }
        }
    }

    /// The ways to split `set` into earlier and later events.
    fn cuts(&self, set: Events) -> Vec<(Events, Events)> {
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
    fn matches(&mut self, term: TermId, done: usize, set: Events, depth: usize) -> Result<bool> {
        self.limits.allow(self.known.len() * 64)?;
        if depth > 1000 {
            return Err(Doubt::NotCovered("the term is too deep or long for the checker of pomsets".into()));
        } else if let Some(&known) = self.known.get(&(term, done, set)) {
            return Ok(known);
        }
        let (terms, atoms) = (self.terms, self.atoms);
        let only = set.is_power_of_two().then(|| self.events[set.trailing_zeros() as usize].0);
        let (cuts, mut sub) = (self.cuts(set), |term, done, set| self.matches(term, done, set, depth + 1));
        let mut split = |first, rest, (own, others)| Ok(sub(first, 0, own)? && sub(term, rest, others)?);
        let found = match terms.node(term) {
            Node::Zero => false,
            Node::One => set == 0,
            Node::Action(name) => matches!(only, Some(Trace::Action(text)) if text == terms.names.text(name)),
            Node::Choice(parts) => any(parts, |&part| sub(part, 0, set))?,
            Node::Sequence(parts) | Node::Parallel(parts) if done == parts.len() => set == 0,
            Node::Power(_, rounds) if done == rounds as usize => set == 0,
            Node::Sequence(parts) => any(cuts, |cut| split(parts[done], done + 1, cut))?,
            Node::Power(body, _) => any(cuts, |cut| split(body, done + 1, cut))?,
            Node::Star(body) => set == 0 || any(cuts, |cut| Ok(cut.1 != set && split(body, 0, cut)?))?,
            Node::Parallel(parts) => any(subsets(set), |own| {
                Ok(sub(parts[done], 0, own)?
                    && any(subsets(own & atoms), |shared| sub(term, done + 1, set & !own | shared))?)
            })?,
            _ => match (self.valuation, only) {
                (Some(trues), _) => set == 0 && holds(terms, term, trues, self.limits)?,
                (None, event) => matches!(event, Some(Trace::Atom(trues)) if holds(terms, term, trues, self.limits)?),
            },
        };
        self.known.insert((term, done, set), found);
        Ok(found)
    }
}

fn any<T>(items: impl IntoIterator<Item = T>, test: impl FnMut(T) -> Result<bool>) -> Result<bool> {
    items.into_iter().map(test).find(|result| result != &Ok(false)).unwrap_or(Ok(false))
}
