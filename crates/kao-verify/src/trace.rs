//! Whether a term has a given word.

use std::collections::BTreeSet;

use kao_syntax::{Node, Propositions, TermId, Terms, Theory, distinct};
use serde::{Deserialize, Deserializer};

use crate::automaton::{ACCEPT, Automaton, State, Step};
use crate::boolean::holds;
use crate::doubt::{Doubt, Result, require};
use crate::limits::Limits;

/// The memory of a state in the sets of one step.
const MEMBER_BYTES: usize = 24;

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Trace {
    Action(String),
    /// The observables that are true, in order.
    Atom(#[serde(deserialize_with = "sorted")] Vec<String>),
    Seq(Vec<Trace>),
    Par(Vec<Trace>),
}

pub(crate) fn sorted<'de, D: Deserializer<'de>>(json: D) -> std::result::Result<Vec<String>, D::Error> {
    Vec::<String>::deserialize(json).map(distinct)
}

impl Trace {
    /// The steps in order, with sequences opened up. The JSON reader bounds the depth.
    pub fn steps(&self) -> Vec<&Trace> {
        if let Trace::Seq(parts) = self { parts.iter().flat_map(Trace::steps).collect() } else { vec![self] }
    }
}

/// With tests, a word is an atom, an action, an atom, and so on up to a last atom.
fn is_guarded_string(word: &[&Trace]) -> bool {
    let is_in_place = |(place, step): (usize, &&Trace)| matches!(step, Trace::Atom(_)) == place.is_multiple_of(2);
    !word.len().is_multiple_of(2) && word.iter().enumerate().all(is_in_place)
}

/// Whether `trace` is a word of `term` in a sequential `theory`.
pub(crate) fn contains(terms: &Terms, term: TermId, trace: &Trace, theory: Theory, limits: &Limits) -> Result<bool> {
    let word = trace.steps();
    require(!theory.has_tests() || is_guarded_string(&word), || {
        "the trace is not a guarded string: atom, action, atom, …, atom".into()
    })?;
    let mut automaton = Automaton::new();
    let mut states = vec![automaton.add(terms, term, ACCEPT, limits)?];
    let run = Run { terms, automaton, limits };
    for letter in word {
        states = match (letter, Propositions::of(theory)) {
            (Trace::Action(name), _) => run.act(states, name)?,
            (Trace::Atom(trues), Propositions::None | Propositions::Weak) => {
                run.read(run.reach(states, None)?, trues)?
            }
            // Contraction: the atom may serve other tests before the one that uses it up.
            (Trace::Atom(trues), Propositions::Contracting) => run.read(run.reach(states, Some(trues))?, trues)?,
            // The atom serves all tests up to the next action, and none uses it up.
            (Trace::Atom(trues), Propositions::Tests) => run.reach(states, Some(trues))?.into_iter().collect(),
            (Trace::Seq(_) | Trace::Par(_), _) => {
                return Err(Doubt::Wrong(format!("theory {theory} has no traces with `par`")));
            }
        };
    }
    Ok(run.reach(states, None)?.contains(&ACCEPT))
}

struct Run<'a> {
    terms: &'a Terms,
    automaton: Automaton,
    limits: &'a Limits,
}

impl Run<'_> {
    /// Where the action `name` leads from `states`.
    fn act(&self, states: Vec<State>, name: &str) -> Result<Vec<State>> {
        let wanted = self.terms.names.find(name).map(Node::Action);
        let after = |state| match *self.automaton.step(state) {
            Step::Act(action, next) => (Some(self.terms.node(action)) == wanted).then_some(next),
            Step::Fork(_) | Step::Test(..) => None,
        };
        Ok(self.reach(states, None)?.into_iter().filter_map(after).collect())
    }

    /// The states after those of `states` that are tests which the atom `trues` passes.
    fn read(&self, states: BTreeSet<State>, trues: &[String]) -> Result<Vec<State>> {
        let mut after = Vec::new();
        for state in states {
            if let Step::Test(test, next) = *self.automaton.step(state) {
                after.extend(holds(self.terms, test, trues, self.limits)?.then_some(next));
            }
        }
        Ok(after)
    }

    /// The states that `pending` reaches silently, and through the tests that `atom` passes.
    fn reach(&self, mut pending: Vec<State>, atom: Option<&[String]>) -> Result<BTreeSet<State>> {
        let mut reached = BTreeSet::new();
        while let Some(state) = pending.pop() {
            self.limits.step(reached.len() * MEMBER_BYTES)?;
            match (self.automaton.step(state), atom) {
                _ if !reached.insert(state) => {}
                (Step::Fork(branches), _) => pending.extend(branches),
                (&Step::Test(test, next), Some(trues)) => {
                    pending.extend(holds(self.terms, test, trues, self.limits)?.then_some(next))
                }
                (Step::Test(..), None) | (Step::Act(..), _) => {}
            }
        }
        Ok(reached)
    }
}
