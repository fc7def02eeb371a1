//! Whether a program has a behaviour, by trying every run that agrees with it.

use std::collections::VecDeque;
use std::sync::Arc;

use kao_syntax::Spot;
use rustc_hash::FxHashSet;

use super::interpreter::{Allowed, Interpreter, State, Step};
use crate::base::{Behaviour, Ending, Stop, Work};
use crate::witness::control::Rest;

/// The work of one visit.
const VISIT_WORK: usize = 20;

/// The most other endings that are kept to be shown.
const MAX_ENDINGS: usize = 4;

/// Whether a program has a behaviour.
#[derive(Clone, Debug)]
pub enum Recognition {
    /// It has.
    Has {
        /// The public slots that each turn touches.
        touched: Vec<Vec<usize>>,
    },
    /// It has not.
    Lacks(Parting),
}

/// How far a program gets with a behaviour that it lacks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Parting {
    /// It cannot take the turn at this index.
    Turn(usize),
    /// It takes every turn, and can then end only with other private values: these, or these and more.
    Ending(Vec<Vec<i32>>),
    /// It takes every turn and cannot end. Its longest run stops before this step, if it has one.
    Stuck(Option<Spot>),
}

/// A state, with how much of the behaviour is behind it.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Progress {
    turns: usize,
    actions: usize,
    state: State,
    failure: Option<u32>,
}

struct Visit {
    progress: Progress,
    before: usize,
    steps: usize,
    /// The public slots that the step to here touched.
    touched: Vec<usize>,
}

struct Search {
    recognition: Recognition,
    visits: Vec<Visit>,
    /// The visit that the recognition speaks of.
    closest: usize,
}

impl Interpreter<'_> {
    /// Whether `program` has `behaviour`.
    pub fn recognise(&mut self, program: Spot, behaviour: &Behaviour) -> Work<Recognition> {
        self.recognise_preferring(program, behaviour, &|_, _| true)
    }

    /// The same. Of the runs that have it, this finds one with the fewest steps that touch a
    /// public slot which `is_preferred(turn, slot)` denies.
    pub(crate) fn recognise_preferring(
        &mut self,
        program: Spot,
        behaviour: &Behaviour,
        is_preferred: &dyn Fn(usize, usize) -> bool,
    ) -> Work<Recognition> {
        self.search(program, behaviour, is_preferred).map(|found| found.recognition)
    }

    /// As [`recognise`](Self::recognise), with the steps of a run that agrees with `behaviour` as far
    /// as any, for each turn that it starts.
    pub fn attempt(&mut self, program: Spot, behaviour: &Behaviour) -> Work<(Recognition, Vec<Vec<Step>>)> {
        let Search { recognition, visits, closest } = self.search(program, behaviour, &|_, _| true)?;
        let path = Vec::from_iter(path_from(&visits, closest));
        let mut steps = vec![Vec::new(); behaviour.turns.len().min(visits[closest].progress.turns + 1)];
        for pair in path.windows(2).rev() {
            let [after, before] = [pair[0], pair[1]].map(|at| &visits[at].progress);
            if after.turns == before.turns {
                let actions = &behaviour.turns[before.turns].actions[before.actions..after.actions];
                steps[before.turns].extend(self.step_between(&before.state, &after.state, actions)?);
            }
        }
        Ok((recognition, steps))
    }

    /// A step with `actions` that leads from `before` to `after`.
    fn step_between(&mut self, before: &State, after: &State, actions: &[Arc<str>]) -> Work<Option<Step>> {
        for next in self.control.moves(&before.rest, 0)?.into_iter().filter(|next| next.rest == after.rest) {
            let mut effects = self.effects(next.step, &before.store, Allowed::StartOf(actions))?.into_iter();
            if let Some(effect) = effects.find(|effect| effect.store == after.store && effect.actions == actions) {
                return Ok(Some(effect.into_step(next.step, next.thread)));
            }
        }
        Ok(None)
    }

    fn search(
        &mut self,
        program: Spot,
        behaviour: &Behaviour,
        is_preferred: &dyn Fn(usize, usize) -> bool,
    ) -> Work<Search> {
        let (turns, private) = (&behaviour.turns, self.slots.private_count());
        let store = self.with_public(&behaviour.start, public_before(behaviour, 0).unwrap_or_default());
        let state = State { rest: Rest::At(program, 0), store };
        let first = Progress { turns: 0, actions: 0, state, failure: None };
        let mut pending = VecDeque::from([Visit { progress: first, before: 0, steps: 0, touched: Vec::new() }]);
        let (mut visits, mut seen, mut endings) = (Vec::new(), FxHashSet::default(), Vec::new());
        let mut first_ending = None;
        while let Some(visit) = pending.pop_front() {
            self.budget.spend(VISIT_WORK + visit.progress.state.store.len() / 2)?;
            self.budget.reserve(self.bytes(visits.len() + pending.len()))?;
            if !seen.insert(visit.progress.clone()) {
                continue;
            }
            let (here, before, steps) = (visit.progress.clone(), visits.len(), visit.steps);
            visits.push(visit);
            let Some(turn) = turns.get(here.turns) else {
                if self.ends_as(&here, &behaviour.ending)? {
                    return Ok(Search { recognition: run_to_last(&visits, turns.len()), visits, closest: before });
                }
                let values = here.state.store[..private].to_vec();
                if endings.len() < MAX_ENDINGS
                    && !endings.contains(&values)
                    && self.control.can_end(&here.state.rest)?
                {
                    endings.push(values);
                    first_ending.get_or_insert(before);
                }
                continue;
            };
            let has_all_actions = here.actions == turn.actions.len();
            let is_cut_off = here.failure.is_some() || (self.has_tests && has_all_actions && here.actions > 0);
            for next in if is_cut_off { Vec::new() } else { self.control.moves(&here.state.rest, 0)? } {
                let allowed = Allowed::StartOf(&turn.actions[here.actions..]);
                for effect in self.effects(next.step, &here.state.store, allowed)? {
                    let touched: Vec<usize> = effect.touched().filter(|&slot| slot >= private).collect();
                    let is_free = touched.iter().all(|&slot| is_preferred(here.turns, slot));
                    let state = State { rest: next.rest.clone(), store: effect.store.clone() };
                    let actions = here.actions + effect.actions.len();
                    let progress = Progress { turns: here.turns, actions, state, failure: effect.failure };
                    let visit = Visit { progress, before, steps: steps + 1, touched };
                    if is_free { pending.push_front(visit) } else { pending.push_back(visit) }
                }
            }
            if has_all_actions && here.state.store[private..] == turn.to[..] {
                let public = public_before(behaviour, here.turns + 1).unwrap_or(&turn.to);
                let state = State { store: self.with_public(&here.state.store, public), rest: here.state.rest };
                let progress = Progress { turns: here.turns + 1, actions: 0, state, failure: here.failure };
                if progress.failure.is_none() || progress.turns == turns.len() {
                    pending.push_front(Visit { progress, before, steps, touched: Vec::new() });
                }
            }
        }
        let furthest = || (0..visits.len()).max_by_key(|&at| (visits[at].progress.turns, visits[at].steps));
        let closest = first_ending.or_else(furthest).ok_or(Stop::Fault)?;
        let furthest = &visits[closest].progress;
        let recognition = Recognition::Lacks(if furthest.turns < turns.len() {
            Parting::Turn(furthest.turns)
        } else if endings.is_empty() {
            Parting::Stuck(self.control.moves(&furthest.state.rest, 0)?.last().map(|next| next.step))
        } else {
            Parting::Ending(endings)
        });
        Ok(Search { recognition, visits, closest })
    }

    fn ends_as(&mut self, here: &Progress, ending: &Ending) -> Work<bool> {
        Ok(match (ending, here.failure) {
            (Ending::Fails(line), failure) => failure == Some(*line),
            (Ending::Ends(_) | Ending::Hangs(_), Some(_)) => false,
            (Ending::Ends(values), None) => {
                here.state.store[..values.len()] == values[..] && self.control.can_end(&here.state.rest)?
            }
            (Ending::Hangs(_), None) => !self.can_end_alone(here.state.clone())?,
        })
    }
}

/// The public values that others leave before the turn at `index`, or before a hang.
fn public_before(behaviour: &Behaviour, index: usize) -> Option<&[i32]> {
    match (behaviour.turns.get(index), &behaviour.ending) {
        (Some(turn), _) => Some(&turn.from),
        (None, Ending::Hangs(values)) => Some(values),
        (None, Ending::Ends(_) | Ending::Fails(_)) => None,
    }
}

/// The visits from `last` back to the first.
fn path_from(visits: &[Visit], last: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(last), |&at| (at > 0).then(|| visits[at].before))
}

fn run_to_last(visits: &[Visit], turns: usize) -> Recognition {
    let mut touched = vec![Vec::new(); turns];
    for at in path_from(visits, visits.len() - 1) {
        if let Some(turn) = touched.get_mut(visits[at].progress.turns) {
            turn.extend(&visits[at].touched);
        }
    }
    Recognition::Has { touched }
}
