//! Whether a program has a behaviour: all its runs are followed, a turn at a time.

use kao_syntax::{Data, Node, TermId, Terms};
use rustc_hash::FxHashSet;

use super::behaviour::{Behaviour, Ending, Turn};
use super::steps::Steps;
use super::store::{Store, Values, deeper, domain, wrapped};
use crate::doubt::Result;
use crate::limits::Limits;

/// The memory of a point that is kept twice, and of each value in it.
const POINT_BYTES: usize = 800;
const VALUE_BYTES: usize = 96;

/// The frames of the stack that an atomic block takes.
const BLOCK_FRAMES: usize = 8;

/// For each step of a run, the thread that takes it. It only narrows what is tried, so it needs no trust.
pub(super) type Schedule = [Vec<u32>];

/// Where a run has got to.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Point {
    rest: TermId,
    store: Store,
    /// How many actions of the turn are behind it, and how many steps of the schedule.
    actions: usize,
    steps: usize,
    /// The line of the assertion that it has found false.
    failure: Option<u32>,
}

struct Run<'a> {
    steps: Steps<'a>,
    has_tests: bool,
}

/// Whether `term` has `behaviour`, by the steps of `schedule` if there is one.
pub(super) fn has(
    terms: &mut Terms,
    term: TermId,
    behaviour: &Behaviour,
    schedule: Option<&Schedule>,
    has_tests: bool,
    limits: &Limits,
) -> Result<bool> {
    let mut run = Run { steps: Steps { terms, limits, can_end: Default::default() }, has_tests };
    let mut points = vec![Point { rest: term, store: behaviour.start.clone(), actions: 0, steps: 0, failure: None }];
    for turn in &behaviour.turns {
        points = run.turn(points, turn, schedule)?;
    }
    for point in points {
        let ends_so = match (&behaviour.ending, point.failure) {
            (Ending::Fails(line), failure) => failure == Some(*line),
            (Ending::Ends(values), None) => agrees(&point.store, values) && run.steps.can_end(point.rest, 0)?,
            (Ending::Ends(_), Some(_)) => false,
        };
        if ends_so {
            return Ok(true);
        }
    }
    Ok(false)
}

fn agrees(store: &Store, values: &Store) -> bool {
    values.iter().all(|(cell, value)| store[cell] == *value)
}

impl Run<'_> {
    /// A turn starts from its own public values, and takes any number of steps with just its actions.
    fn turn(&mut self, mut points: Vec<Point>, turn: &Turn, schedule: Option<&Schedule>) -> Result<Vec<Point>> {
        points.retain(|point| point.failure.is_none());
        for point in &mut points {
            point.store.extend(&turn.from);
            point.actions = 0;
        }
        let mut after = self.reach(points, &turn.actions, schedule, 0)?;
        after.retain(|point| point.actions == turn.actions.len() && agrees(&point.store, &turn.to));
        Ok(after)
    }

    /// All that steps lead to from `pending`, with no other actions than the next of `actions`.
    fn reach(
        &mut self,
        mut pending: Vec<Point>,
        actions: &[String],
        schedule: Option<&Schedule>,
        depth: usize,
    ) -> Result<Vec<Point>> {
        let mut reached = FxHashSet::default();
        while let Some(point) = pending.pop() {
            self.steps
                .limits
                .step((reached.len() + pending.len()) * (POINT_BYTES + VALUE_BYTES * point.store.len()))?;
            // In KAT an action ends the turn.
            let is_over = point.failure.is_some() || (self.has_tests && point.actions > 0);
            if !reached.insert(point.clone()) || is_over {
                continue;
            }
            for first in self.steps.first(point.rest, depth)? {
                if schedule.is_none_or(|schedule| schedule.get(point.steps) == Some(&first.thread)) {
                    let steps = point.steps + usize::from(schedule.is_some());
                    pending.extend(self.step(
                        first.step,
                        Point { rest: first.rest, steps, ..point.clone() },
                        actions,
                        depth,
                    )?);
                }
            }
        }
        Ok(Vec::from_iter(reached))
    }

    /// The ways in which `step` changes `point`.
    fn step(&mut self, step: TermId, mut point: Point, actions: &[String], depth: usize) -> Result<Vec<Point>> {
        let (terms, limits) = (&*self.steps.terms, self.steps.limits);
        let values = Values { terms, store: &point.store, limits };
        match terms.node(step) {
            Node::Action(name) if actions.get(point.actions).is_some_and(|next| next == terms.names.text(name)) => {
                point.actions += 1
            }
            Node::Action(_) => return Ok(Vec::new()),
            Node::Data(Data::Assign(target, value)) => {
                let (cell, value) = (values.cell(target, depth)?, values.of(value, depth)?);
                point.store.insert(cell, wrapped(terms, cell, value));
            }
            Node::Data(Data::Any(target)) => {
                let cell = values.cell(target, depth)?;
                let domain = domain(terms, cell);
                limits.allow(domain.size() as usize * (POINT_BYTES + VALUE_BYTES * point.store.len()))?;
                let with = |above| {
                    point.store.insert(cell, domain.least() + above);
                    point.clone()
                };
                return Ok((0..domain.size()).map(with).collect());
            }
            Node::Data(Data::Assert(condition, line)) => {
                point.failure = (values.of(condition, depth)? == 0).then_some(line)
            }
            Node::Data(Data::Atomic(body)) => {
                return self.atomically(body, point, actions, deeper(depth + BLOCK_FRAMES)?);
            }
            // Any other step is a condition.
            _ if values.of(step, depth)? == 0 => return Ok(Vec::new()),
            _ => {}
        }
        Ok(vec![point])
    }

    /// An atomic block runs to its end, or to an assertion that is false.
    fn atomically(&mut self, body: TermId, point: Point, actions: &[String], depth: usize) -> Result<Vec<Point>> {
        let (rest, mut after) = (point.rest, Vec::new());
        for inner in self.reach(vec![Point { rest: body, ..point }], actions, None, depth)? {
            if inner.failure.is_some() || self.steps.can_end(inner.rest, depth)? {
                after.push(Point { rest, ..inner });
            }
        }
        Ok(after)
    }
}
