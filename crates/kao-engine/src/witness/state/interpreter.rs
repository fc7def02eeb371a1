//! Takes the steps of a program as it is written, on a store with a value for every slot.

use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

use kao_syntax::{Data, Node, Places, Spot, Terms};
use rustc_hash::FxHashSet;

use super::evaluate::Evaluation;
use crate::base::{Budget, Slots, Work, deeper};
use crate::witness::control::{Branch, Control, Rest};

/// The work of one step.
const STEP_WORK: usize = 20;

/// How many slots are passed over in a unit of work.
const SLOTS_A_UNIT: usize = 4;

/// The frames of the stack that an atomic block takes.
const FRAMES_A_BLOCK: usize = 3;

/// The memory of a state that is kept, beside its store.
pub(super) const STATE_BYTES: usize = 400;

/// One step of a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    /// Its text.
    pub spot: Spot,
    /// The threads that it lies in, outermost first.
    pub thread: Vec<Branch>,
    /// The slots that settled what it did, with their values.
    pub reads: Vec<(usize, i32)>,
    /// The slots that it wrote, with their values, in order.
    pub writes: Vec<(usize, i32)>,
    /// Its actions.
    pub actions: Vec<Arc<str>>,
}

/// What is left of a program, and the values of all slots.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct State {
    pub rest: Rest,
    pub store: Rc<[i32]>,
}

/// One way in which a step can go.
#[derive(Clone)]
pub(super) struct Effect {
    pub store: Rc<[i32]>,
    pub reads: Vec<(usize, i32)>,
    pub passed_over: Vec<usize>,
    pub writes: Vec<(usize, i32)>,
    pub actions: Vec<Arc<str>>,
    /// The line of the assertion that it found false.
    pub failure: Option<u32>,
}

/// The actions that a step may have.
#[derive(Clone, Copy)]
pub(super) enum Allowed<'a> {
    /// Any; of the ways that differ only in their actions, one is enough.
    Any,
    /// These, or the first few of them.
    StartOf(&'a [Arc<str>]),
}

/// Runs programs with variables.
pub struct Interpreter<'a> {
    pub(super) control: Control<'a>,
    pub(super) slots: &'a Slots,
    pub(super) budget: &'a Budget,
    /// Whether an action ends a turn, as in KAT.
    pub(super) has_tests: bool,
}

impl Effect {
    pub fn none(store: &Rc<[i32]>) -> Effect {
        let (reads, passed_over, writes, actions) = Default::default();
        Effect { store: store.clone(), reads, passed_over, writes, actions, failure: None }
    }

    fn writing(mut self, slot: usize, value: i32) -> Effect {
        if self.store[slot] != value {
            Rc::make_mut(&mut self.store)[slot] = value;
        }
        self.writes.push((slot, value));
        self
    }

    /// The slots that it looked at or wrote.
    pub fn touched(&self) -> impl Iterator<Item = usize> {
        self.reads.iter().chain(&self.writes).map(|access| access.0).chain(self.passed_over.iter().copied())
    }

    pub fn into_step(self, spot: Spot, thread: Vec<Branch>) -> Step {
        Step { spot, thread, reads: self.reads, writes: self.writes, actions: self.actions }
    }
}

impl<'a> Interpreter<'a> {
    /// An interpreter for terms that mention no more than `slots`. With `has_tests` it runs them in KAT.
    pub fn new(terms: &'a Terms, places: &'a Places, slots: &'a Slots, has_tests: bool, budget: &'a Budget) -> Self {
        Interpreter { control: Control::new(terms, places, budget), slots, budget, has_tests }
    }

    /// The memory of `count` states.
    pub(super) fn bytes(&self, count: usize) -> usize {
        count.saturating_mul(STATE_BYTES + size_of::<i32>() * self.slots.all().len())
    }

    /// The ways in which `step` can go from `store`.
    pub(super) fn effects(&mut self, step: Spot, store: &Rc<[i32]>, allowed: Allowed) -> Work<Vec<Effect>> {
        self.continuations(step, Effect::none(store), allowed, 0)
    }

    /// The ways in which `step` can go on from what an atomic block has done `so_far`.
    fn continuations(&mut self, step: Spot, mut so_far: Effect, allowed: Allowed, depth: usize) -> Work<Vec<Effect>> {
        let (terms, slots, budget, store) = (self.control.terms, self.slots, self.budget, so_far.store.clone());
        budget.spend(STEP_WORK + store.len() / SLOTS_A_UNIT + so_far.writes.len())?;
        let (reads, passed_over) = (&mut so_far.reads, &mut so_far.passed_over);
        let mut evaluation = Evaluation { terms, slots, budget, store: &store, reads, passed_over };
        Ok(match terms.node(step.term) {
            Node::Action(name) => {
                let name = terms.names.text(name);
                let is_allowed = match allowed {
                    Allowed::Any => true,
                    Allowed::StartOf(actions) => actions.get(so_far.actions.len()).is_some_and(|next| **next == *name),
                };
                so_far.actions.push(name.into());
                Vec::from_iter(is_allowed.then_some(so_far))
            }
            Node::Data(Data::Assign(target, value)) => {
                let (slot, value) = (evaluation.slot(target, depth)?, evaluation.value(value, depth)?);
                let value = evaluation.wrapped(slot, value);
                vec![so_far.writing(slot, value)]
            }
            Node::Data(Data::Any(target)) => {
                let slot = evaluation.slot(target, depth)?;
                budget.reserve(self.bytes(slots.all()[slot].domain.size() as usize))?;
                slots.all()[slot].values().map(|value| so_far.clone().writing(slot, value)).collect()
            }
            Node::Data(Data::Assert(condition, line)) => {
                let failure = (evaluation.value(condition, depth)? == 0).then_some(line);
                vec![Effect { failure, ..so_far }]
            }
            Node::Data(Data::Atomic(_)) => self.atomically(self.control.part(step, 0), so_far, allowed, depth)?,
            // Control offers no other steps than these and conditions.
            _ => Vec::from_iter((evaluation.value(step.term, depth)? != 0).then_some(so_far)),
        })
    }

    /// The ways in which `body` runs to its end, or to an assertion that is false.
    fn atomically(&mut self, body: Spot, so_far: Effect, allowed: Allowed, depth: usize) -> Work<Vec<Effect>> {
        let (mut pending, mut seen) = (VecDeque::from([(Rest::At(body, 0), so_far)]), FxHashSet::default());
        // A block costs the stack several frames.
        let (mut effects, depth) = (Vec::new(), deeper(depth + FRAMES_A_BLOCK)?);
        while let Some((rest, effect)) = pending.pop_front() {
            let progress = if let Allowed::StartOf(_) = allowed { effect.actions.len() } else { 0 };
            if effect.failure.is_some() {
                effects.push(effect);
            } else if seen.insert((rest.clone(), effect.store.clone(), progress)) {
                let history = size_of::<(usize, i32)>() * (effect.reads.len() + effect.writes.len());
                self.budget.reserve(self.bytes(seen.len() + pending.len()) + history * pending.len())?;
                for next in self.control.moves(&rest, 0)? {
                    let ways = self.continuations(next.step, effect.clone(), allowed, depth)?;
                    pending.extend(ways.into_iter().map(|way| (next.rest.clone(), way)));
                }
                effects.extend(self.control.can_end(&rest)?.then_some(effect));
            }
        }
        Ok(effects)
    }

    /// Whether a run from `state` can end if nothing else runs.
    pub(super) fn can_end_alone(&mut self, state: State) -> Work<bool> {
        let (mut pending, mut seen) = (vec![state.clone()], FxHashSet::from_iter([state]));
        while let Some(state) = pending.pop() {
            self.budget.reserve(self.bytes(seen.len()))?;
            if self.control.can_end(&state.rest)? {
                return Ok(true);
            }
            for next in self.control.moves(&state.rest, 0)? {
                let ways = self.effects(next.step, &state.store, Allowed::Any)?.into_iter();
                let states = ways.map(|way| State { rest: next.rest.clone(), store: way.store });
                pending.extend(states.filter(|state| seen.insert(state.clone())));
            }
        }
        Ok(false)
    }

    /// `store` with the public values `public`.
    pub(super) fn with_public(&self, store: &[i32], public: &[i32]) -> Rc<[i32]> {
        self.budget.count(store.len() / SLOTS_A_UNIT);
        store[..self.slots.private_count()].iter().chain(public).copied().collect()
    }
}
