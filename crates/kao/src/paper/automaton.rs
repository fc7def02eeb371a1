//! A term's automaton, to look at or to hand to another tool.

use kao_engine::base::Work;
use kao_engine::decide::Settings;
use kao_engine::guards::Guard;
use kao_syntax::{NameId, Notation, TermId, Terms, Theory};

use super::determinise::{self, Draft};
use super::minimal;
use super::workbench::{Workbench, construct};
use crate::model::{Error, Lowered, Term};

/// More factors than any label shows, so that a long sequence is not copied for each state.
const LABEL_FACTORS: usize = 100;

/// What a transition and a term of a state count for, with the text that they are about to be written as.
const TRANSITION_ROOM: usize = 8;
const LABEL_ROOM: usize = 8;

/// Which automaton of a term is wanted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// The paper's: its states are terms, and it starts in the initial factors.
    #[default]
    Syntactic,
    /// Its states are sets of terms, and a letter leads to at most one.
    Deterministic,
    /// The deterministic one with the fewest states, without a state for rejection.
    Minimal,
}

/// The result of [`Checker::automaton`](crate::Checker::automaton). It serialises to the JSON of `kao automaton`.
#[derive(Clone, Debug)]
pub struct Automaton {
    pub(crate) theory: Theory,
    pub(crate) form: Form,
    pub(crate) notation: Notation,
    pub(crate) terms: Terms,
    pub(crate) observables: Vec<NameId>,
    pub(crate) states: Vec<State>,
    pub(crate) transitions: Vec<Transition>,
}

#[derive(Clone, Debug)]
pub(crate) struct State {
    /// The terms whose sum has this state's traces.
    pub(crate) terms: Vec<TermId>,
    pub(crate) initial: bool,
    /// `true` or `false`; in KAT any proposition.
    pub(crate) accepts: TermId,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Transition {
    pub(crate) source: usize,
    pub(crate) target: usize,
    pub(crate) guard: Option<TermId>,
    pub(crate) action: Option<NameId>,
}

impl Automaton {
    /// The number of states.
    pub fn state_count(&self) -> usize {
        self.states.len()
    }

    /// Has terms and guards written in `notation`, except in `.mata`.
    pub fn notation(mut self, notation: Notation) -> Automaton {
        self.notation = notation;
        self
    }
}

pub(crate) fn automaton(settings: &Settings, term: &Term, theory: Theory, form: Form) -> Result<Automaton, Error> {
    let automaton = construct(settings, &Lowered::new(&[term]), theory, |mut bench| {
        let draft = match form {
            Form::Syntactic => determinise::syntactic(&mut bench)?,
            Form::Deterministic => determinise::deterministic(&mut bench)?,
            Form::Minimal => {
                determinise::deterministic(&mut bench).and_then(|draft| minimal::minimise(&mut bench, draft))?
            }
        };
        finish(bench, draft, theory, form)
    })?;
    automaton.ok_or_else(|| Error::too_long("the guards"))
}

/// The automaton with its guards as formulas, unless those are too long to write.
fn finish(mut bench: Workbench, drafts: Vec<Draft>, theory: Theory, form: Form) -> Work<Option<Automaton>> {
    let (mut states, mut transitions) = (Vec::new(), Vec::new());
    for (source, draft) in drafts.into_iter().enumerate() {
        for (action, guard, target) in draft.edges {
            let guard = (action.is_none() || guard != Guard::TRUE).then(|| bench.formula(guard)).transpose()?;
            transitions.push(Transition { source, target, guard, action });
            bench.keep(TRANSITION_ROOM)?;
        }
        let terms = draft.terms.iter().map(|&term| bench.flatten_at_most(term, LABEL_FACTORS)).collect::<Work<_>>()?;
        bench.keep(LABEL_ROOM * draft.terms.len())?;
        states.push(State { terms, initial: draft.initial, accepts: bench.formula(draft.accepts)? });
    }
    let guards: Vec<_> = transitions
        .iter()
        .filter_map(|transition| transition.guard)
        .chain(states.iter().map(|state| state.accepts))
        .collect();
    let fits = bench.is_printable(&guards);
    let (terms, observables) = (bench.terms, bench.translator.observables);
    Ok(fits.then_some(Automaton { theory, form, notation: Notation::Ascii, terms, observables, states, transitions }))
}
