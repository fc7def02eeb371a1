//! Whether a term has a given trace.

use std::collections::BTreeSet;

use kao_syntax::{TermId, Terms, Theory};
use serde::Deserialize;

use crate::automaton::{ACCEPT, Automaton, State, Step};
use crate::boolean::holds;
use crate::{Limits, Result, require};

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Trace {
    Action(String),
    Atom(BTreeSet<String>),
    Seq(Vec<Trace>),
    Par(Vec<Trace>),
}

impl Trace {
    /// The steps in order, with sequences opened up. The JSON reader bounds the depth.
    pub fn steps(&self) -> Vec<&Trace> {
        if let Trace::Seq(parts) = self { parts.iter().flat_map(Trace::steps).collect() } else { vec![self] }
    }
}

pub(crate) fn contains(terms: &Terms, term: TermId, trace: &Trace, theory: Theory, limits: Limits) -> Result<bool> {
    let (word, guarded) = (trace.steps(), theory.has_tests());
    let alternates = word.len() % 2 == 1
        && word.iter().enumerate().all(|(at, step)| matches!(step, Trace::Atom(_)) == (at % 2 == 0));
    require(alternates || !guarded, || "the trace is not a guarded string: atom, action, atom, …, atom".into())?;
    let mut automaton = Automaton::new();
    let mut states = vec![automaton.add(terms, term, limits)?];
    for letter in word {
        limits.allow(0)?;
        require(!matches!(letter, Trace::Par(_)), || format!("theory {theory} has no traces with `par`"))?;
        let passes = |test| if let Trace::Atom(trues) = letter { holds(terms, test, trues, limits) } else { Ok(false) };
        let crosses = |test| Ok(matches!(theory, Theory::Kao | Theory::Kat) && passes(test)?);
        for state in reach(&automaton, std::mem::take(&mut states), crosses)? {
            states.extend(match (&automaton.steps[state], letter) {
                (_, Trace::Atom(_)) if guarded => Some(state),
                (&Step::Act(action, next), Trace::Action(name)) => (terms.names.text(action) == name).then_some(next),
                (&Step::Test(test, next), _) => passes(test)?.then_some(next),
                _ => None,
            });
        }
    }
    Ok(reach(&automaton, states, |_| Ok(false))?.contains(&ACCEPT))
}

/// The states that `pending` reaches silently and through the tests that it `crosses`.
fn reach(
    automaton: &Automaton,
    mut pending: Vec<State>,
    crosses: impl Fn(TermId) -> Result<bool>,
) -> Result<BTreeSet<State>> {
    let mut reached = BTreeSet::new();
    while let Some(state) = pending.pop() {
        match &automaton.steps[state] {
            _ if !reached.insert(state) => {}
            Step::Fork(branches) => pending.extend(branches),
            &Step::Test(test, next) if crosses(test)? => pending.push(next),
            _ => {}
        }
    }
    Ok(reached)
}
