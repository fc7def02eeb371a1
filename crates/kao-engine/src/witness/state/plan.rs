//! A search says which steps to take, and the interpreter takes them.

use std::rc::Rc;
use std::sync::Arc;

use kao_syntax::{Spot, TermId};
use rustc_hash::FxHashSet;

use super::interpreter::{Allowed, Effect, Interpreter, STATE_BYTES, State, Step};
use crate::base::{Behaviour, Ending, Turn, Work};
use crate::witness::control::Rest;

/// The work for confirming that a run can never end, which may have very many ways to go on.
const HANG_WORK: u64 = 20_000_000;

/// A step to take.
#[derive(Clone, Debug)]
pub(crate) struct Cue {
    /// For each `||` that it lies in, outermost first, the place of its thread.
    pub thread: Vec<u32>,
    pub step: TermId,
    pub writes: Vec<(usize, i32)>,
    pub actions: Vec<Arc<str>>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct PlannedTurn {
    /// The public values that it must start from. The others stay as they were.
    pub sets: Vec<(usize, i32)>,
    pub cues: Vec<Cue>,
}

/// What is to become of a run.
#[derive(Clone, Debug)]
pub(crate) enum Aim {
    End,
    Failure,
    /// It hangs once these public values are set.
    Hang(Vec<(usize, i32)>),
}

/// A run as a search describes it.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    /// The private values that it must start from. The others are the least.
    pub start: Vec<(usize, i32)>,
    pub turns: Vec<PlannedTurn>,
    pub aim: Aim,
}

/// A run that the interpreter has made.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    /// What others see of it.
    pub behaviour: Behaviour,
    /// The steps of each turn.
    pub steps: Vec<Vec<Step>>,
    /// If it hangs, the steps that are next, each with whether it can be taken.
    pub next: Vec<(Step, bool)>,
}

/// A way to have taken the steps so far. Steps with the same text may stand in several places.
struct Way {
    rest: Rest,
    /// The last step, and the place in the log of the one before.
    last: Option<usize>,
    failure: Option<u32>,
}

impl Interpreter<'_> {
    /// The values at the start. A public slot has the first value that the plan asks of it.
    fn first_store(&self, plan: &Plan) -> Rc<[i32]> {
        let mut store: Vec<i32> = self.slots.all().iter().map(|slot| slot.least()).collect();
        let at_last = if let Aim::Hang(sets) = &plan.aim { &sets[..] } else { &[] };
        let asked = plan.turns.iter().flat_map(|turn| &turn.sets).chain(at_last).chain(&plan.start);
        asked.rev().for_each(|&(slot, value)| store[slot] = value);
        store.into()
    }

    /// The run that `plan` describes, if `parts`, one after the other, have that run.
    pub(crate) fn follow(&mut self, parts: &[Spot], plan: &Plan) -> Work<Option<Run>> {
        let (mut store, private) = (self.first_store(plan), self.slots.private_count());
        let rest = parts[1..].iter().fold(Rest::At(parts[0], 0), |first, &part| Rest::Then(first.into(), part, 0));
        let mut ways = vec![Way { rest, last: None, failure: None }];
        let (start, mut turns, mut log) = (store[..private].to_vec(), Vec::new(), Vec::new());
        for turn in &plan.turns {
            self.budget.spend(store.len())?;
            self.budget.reserve(self.bytes(2 * turns.len()) + log.len() * STATE_BYTES)?;
            store = assigned(&store, &turn.sets);
            let from = store[private..].to_vec();
            for cue in &turn.cues {
                let after = assigned(&store, &cue.writes);
                ways = self.take(&ways, cue, [&store, &after], &mut log)?;
                store = after;
            }
            let actions = turn.cues.iter().flat_map(|cue| cue.actions.iter().cloned()).collect();
            turns.push(Turn { from, actions, to: store[private..].to_vec() });
        }
        for way in ways {
            let Some(ending) = self.ending(&way, &store, &plan.aim)? else { continue };
            let mut steps: Vec<Step> =
                std::iter::successors(way.last, |&at| log[at].1).map(|at| log[at].0.clone()).collect();
            let mut next_turn = |turn: &PlannedTurn| steps.drain(steps.len() - turn.cues.len()..).rev().collect();
            let steps = plan.turns.iter().map(&mut next_turn).collect();
            let next = match &ending {
                Ending::Hangs(public) => self.next_steps(&way.rest, &self.with_public(&store, public))?,
                Ending::Ends(_) | Ending::Fails(_) => Vec::new(),
            };
            return Ok(Some(Run { behaviour: Behaviour { start, turns, ending }, steps, next }));
        }
        Ok(None)
    }

    /// The ways to take the step of `cue`, between the stores before and after it.
    fn take(
        &mut self,
        ways: &[Way],
        cue: &Cue,
        [before, after]: [&Rc<[i32]>; 2],
        log: &mut Vec<(Step, Option<usize>)>,
    ) -> Work<Vec<Way>> {
        let (mut taken, mut seen) = (Vec::new(), FxHashSet::default());
        for way in ways.iter().filter(|way| way.failure.is_none()) {
            for next in self.control.moves(&way.rest, 0)? {
                let thread = next.thread.iter().map(|branch| branch.index);
                if next.step.term != cue.step || !thread.eq(cue.thread.iter().copied()) {
                    continue;
                }
                for effect in self.effects(next.step, before, Allowed::StartOf(&cue.actions))? {
                    let failure = effect.failure;
                    if (&effect.store, &effect.actions) == (after, &cue.actions)
                        && seen.insert((next.rest.clone(), failure))
                    {
                        taken.push(Way { rest: next.rest.clone(), last: Some(log.len()), failure });
                        log.push((effect.into_step(next.step, next.thread.clone()), way.last));
                    }
                }
            }
        }
        Ok(taken)
    }

    fn next_steps(&mut self, rest: &Rest, store: &Rc<[i32]>) -> Work<Vec<(Step, bool)>> {
        let mut steps = Vec::new();
        for next in self.control.moves(rest, 0)? {
            let can_be_taken = !self.effects(next.step, store, Allowed::Any)?.is_empty();
            steps.push((Effect::none(store).into_step(next.step, next.thread), can_be_taken));
        }
        Ok(steps)
    }

    /// How `way` ends, if that is as `aim` says.
    fn ending(&mut self, way: &Way, store: &Rc<[i32]>, aim: &Aim) -> Work<Option<Ending>> {
        let private = self.slots.private_count();
        Ok(match (aim, way.failure) {
            (Aim::Failure, failure) => failure.map(Ending::Fails),
            (Aim::End | Aim::Hang(_), Some(_)) => None,
            (Aim::End, None) => self.control.can_end(&way.rest)?.then(|| Ending::Ends(store[..private].to_vec())),
            (Aim::Hang(sets), None) => {
                let (store, budget) = (assigned(store, sets), self.budget);
                let state = State { rest: way.rest.clone(), store: store.clone() };
                let can_end = budget.within(HANG_WORK, || self.can_end_alone(state))?;
                (can_end != Some(true)).then(|| Ending::Hangs(store[private..].to_vec()))
            }
        })
    }
}

fn assigned(store: &Rc<[i32]>, values: &[(usize, i32)]) -> Rc<[i32]> {
    let mut store = store.clone();
    values.iter().for_each(|&(slot, value)| Rc::make_mut(&mut store)[slot] = value);
    store
}
