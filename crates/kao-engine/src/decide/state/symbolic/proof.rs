//! What the diagrams show of a triple.

use kao_syntax::Arrange;

use super::events::{Event, Events, events};
use super::order::levels;
use super::saturation::{EVERYTHING, NOTHING, Relation, Set, Sets};
use crate::base::{Budget, Work};
use crate::decide::state::expression::ExpressionId;
use crate::decide::state::layout::Layout;
use crate::decide::state::program::Program;

/// The most fields, each of which costs frames of the stack, and the most codes of one.
const MAX_FIELDS: usize = 400;
const MAX_CODES: usize = 1024;

/// The work for listing the events. A program that needs more computes too much for a diagram.
const EVENT_WORK: u64 = 20_000_000;

/// What has been proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::decide::state) struct Proof {
    pub has_run: bool,
    /// Whether it is also proved that nothing hangs.
    pub never_hangs: bool,
}

pub(in crate::decide::state) struct Symbolic<'a> {
    sets: Sets<'a>,
    events: Events,
    levels: Vec<usize>,
    /// The steps forwards, and once all that is reachable is known, backwards.
    steps: Relation,
    /// All that is reachable and has no fault, and of that all that can end at once.
    safe: Option<[Set; 2]>,
}

impl<'a> Symbolic<'a> {
    /// For a program with private variables alone, unless it is too large for this.
    pub fn new(program: &Program, layout: &Layout, breach: ExpressionId, budget: &'a Budget) -> Work<Option<Self>> {
        let slots = (0..layout.fields.len() as u32).map(|slot| layout.size(slot) as usize);
        let sizes: Vec<usize> =
            slots.chain(program.threads.iter().map(|thread| thread.locations.len())).map(|most| most + 1).collect();
        if sizes.len() > MAX_FIELDS || sizes.iter().any(|&size| size > MAX_CODES) {
            return Ok(None);
        }
        let Some(mut events) = budget.within(EVENT_WORK, || events(program, layout, breach, budget))? else {
            return Ok(None);
        };
        for list in [&mut events.steps, &mut events.faults, &mut events.endings] {
            list.retain(|event| event.values().all(|pairs| !pairs.is_empty()));
        }
        let levels = levels(&events);
        let (sets, steps) = (Sets::new(in_order(&levels, sizes), budget), Relation::new(&events.steps, &levels, false));
        Ok(Some(Symbolic { sets, events, levels, steps, safe: None }))
    }

    /// What is proved so far.
    pub fn proof(&self) -> Option<Proof> {
        self.safe.map(|[_, ends]| Proof { has_run: ends != NOTHING, never_hangs: false })
    }

    /// Goes on to the end, and gives what could be proved.
    pub fn run(&mut self) -> Work<Option<Proof>> {
        if self.safe.is_none() {
            let start =
                self.sets.product(&in_order(&self.levels, self.events.start.iter().map(Vec::as_slice).collect()));
            let relation = |events: &[Event]| Relation::new(events, &self.levels, false);
            let start = self.sets.image(start, &relation(&self.events.precondition))?;
            let reached = self.sets.closure(start, EVERYTHING, &mut self.steps)?;
            if self.sets.image(reached, &relation(&self.events.faults))? != NOTHING {
                return Ok(None);
            }
            self.safe = Some([reached, self.sets.image(reached, &relation(&self.events.endings))?]);
            self.steps = Relation::new(&self.events.steps, &self.levels, true);
        }
        let Some([reached, ends]) = self.safe else { return Ok(None) };
        let never_hangs = self.sets.closure(ends, reached, &mut self.steps)? == reached;
        Ok(Some(Proof { has_run: ends != NOTHING, never_hangs }))
    }
}

/// What is given for each field, in the order of their `levels`.
fn in_order<T>(levels: &[usize], of_fields: Vec<T>) -> Vec<T> {
    let mut all: Vec<(usize, T)> = levels.iter().copied().zip(of_fields).collect();
    all.arrange_by_key(|own| own.0);
    all.into_iter().map(|own| own.1).collect()
}
