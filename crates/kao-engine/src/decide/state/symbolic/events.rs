//! The steps of a program as events, each of which says for a few fields what they must hold and what they then do.
//!
//! Starting and ending a `||` are events of their own here. That adds configurations, from which
//! fewer ways are open, and no run: so what is proved of the events is true of the program.

use std::collections::BTreeMap;

use kao_syntax::inserted;

use crate::base::{Budget, Work};
use crate::decide::state::cases::Cases;
use crate::decide::state::expression::{ExpressionId, Values};
use crate::decide::state::layout::{Code, Cubes, Field, Layout, UNDECIDED};
use crate::decide::state::program::{ASLEEP, Group, LocationId, MAIN, Operation, Program, START, ThreadId};
use crate::decide::state::stepper::{Label, Stepper};

/// The work of each, in the budget's units.
const CASE_WORK: usize = 100;
const SLOT_WORK: usize = 4;
const DECISION_WORK: usize = 8;

/// A field of a configuration: the slots come first, and then the counters of the threads.
pub(super) type FieldId = usize;

/// In place of the code that a field must hold: any.
pub(super) const ANY: Code = Code::MAX;

/// For each field that it touches, the pairs of a code before and a code after.
pub(super) type Event = BTreeMap<FieldId, Vec<(Code, Code)>>;

#[derive(Default)]
pub(super) struct Events {
    /// For each field, the codes that it may have before the precondition.
    pub start: Vec<Vec<Code>>,
    pub precondition: Vec<Event>,
    pub steps: Vec<Event>,
    /// Those that can happen just where the triple is refuted, and just where the program can end.
    pub faults: Vec<Event>,
    pub endings: Vec<Event>,
}

struct Translation<'a> {
    program: &'a Program,
    layout: &'a Layout<'a>,
    budget: &'a Budget,
    events: Events,
}

/// The events of `program`, whose postcondition is false where `breach` is true.
pub(super) fn events(program: &Program, layout: &Layout, breach: ExpressionId, budget: &Budget) -> Work<Events> {
    let mut work = Translation { program, layout, budget, events: Events::default() };
    let is_live = work.live_at(program.threads[MAIN as usize].locations.start);
    let values = |slot: usize| if is_live[slot] { (1..=layout.size(slot as u32)).collect() } else { vec![UNDECIDED] };
    let counters =
        (0..program.threads.len() as ThreadId).map(|thread| vec![if thread == MAIN { START } else { ASLEEP }]);
    work.events.start = (0..layout.fields.len()).map(values).chain(counters).collect();
    for (thread, own) in (0..).zip(&program.threads).filter(|own| !own.1.is_held) {
        for location in own.locations.clone() {
            match program.locations[location as usize].inside.map(|group| &program.groups[group as usize]) {
                Some(group) if group.is_atomic => {}
                Some(group) => work.add_join(group, location),
                None => work.add_steps(thread, location)?,
            }
        }
    }
    work.add_endings(breach)?;
    Ok(work.events)
}

impl Translation<'_> {
    fn counter(&self, thread: ThreadId) -> FieldId {
        self.layout.fields.len() + thread as usize
    }

    fn code(&self, thread: ThreadId, location: LocationId) -> Code {
        location - self.program.threads[thread as usize].locations.start + START
    }

    fn final_codes(&self, thread: ThreadId) -> impl Iterator<Item = Code> {
        let locations = self.program.threads[thread as usize].locations.clone();
        locations.filter(|&own| self.program.locations[own as usize].is_final).map(move |own| self.code(thread, own))
    }

    fn live_at(&self, location: LocationId) -> Vec<bool> {
        let mut kept = vec![u64::MAX; self.program.width];
        self.program.forget_at(&mut kept, location);
        self.layout.fields.iter().map(|field| field.get(&kept) != UNDECIDED).collect()
    }

    fn add_steps(&mut self, thread: ThreadId, location: LocationId) -> Work<()> {
        let (program, from, was_live) = (self.program, self.code(thread, location), self.live_at(location));
        for edge in program.locations[location as usize].edges.clone().map(|edge| &program.edges[edge as usize]) {
            if let Operation::Fork(group) = edge.operation {
                let started = program.groups[group as usize]
                    .threads
                    .clone()
                    .map(|own| (self.counter(own), vec![(ASLEEP, START)]));
                let fork =
                    inserted(started.chain([(self.counter(thread), vec![(from, self.code(thread, edge.target))])]));
                self.events.steps.push(fork);
            }
        }
        let (mut config, mut stepper) =
            (vec![0; program.width], Stepper::new(program, self.layout, false, self.budget));
        program.go(&mut config, thread, location);
        stepper.root = thread;
        let (moves, decisions) = stepper.cases(&config, &mut Cubes::default())?;
        for ((next, after), decisions) in moves.list.iter().zip(moves.targets.chunks(program.width)).zip(decisions) {
            self.budget.spend(CASE_WORK + SLOT_WORK * was_live.len())?;
            if program.edges[next.site as usize].thread != thread {
                continue;
            }
            let mut event: Event =
                inserted(decisions.iter().map(|&(slot, code)| (slot as FieldId, vec![(code, code)])));
            if next.label == Label::Failure {
                event.insert(self.counter(thread), vec![(from, from)]);
                self.events.faults.push(event);
                continue;
            }
            let (target, fields): (_, &[Field]) = (program.place(after, thread), &self.layout.fields);
            for (slot, is_live) in self.live_at(target).into_iter().enumerate() {
                let (before, now) = (event.get(&slot).map_or(ANY, |pairs| pairs[0].0), fields[slot].get(after));
                if before != ANY || now != UNDECIDED || (was_live[slot] && !is_live) {
                    event.insert(slot, vec![(before, now)]);
                }
            }
            event.insert(self.counter(thread), vec![(from, self.code(thread, target))]);
            if (thread, from) == (MAIN, START) {
                self.events.precondition.push(event)
            } else {
                self.events.steps.push(event)
            }
        }
        Ok(())
    }

    fn add_join(&mut self, group: &Group, inside: LocationId) {
        let ended = group
            .threads
            .clone()
            .map(|own| (self.counter(own), self.final_codes(own).map(|code| (code, ASLEEP)).collect()));
        let parent =
            (self.counter(group.parent), vec![(self.code(group.parent, inside), self.code(group.parent, group.after))]);
        self.events.steps.push(inserted(ended.chain([parent])));
    }

    fn add_endings(&mut self, breach: ExpressionId) -> Work<()> {
        let ending: Event = inserted([(self.counter(MAIN), self.final_codes(MAIN).map(|code| (code, code)).collect())]);
        let (layout, expressions, mut cases, mut cubes) =
            (self.layout, &self.program.expressions, Cases::default(), Cubes::default());
        loop {
            self.budget.spend(CASE_WORK + expressions.size(breach) + DECISION_WORK * cases.decisions.len())?;
            let mut config = vec![0; self.program.width];
            layout.decide(&mut config, &cases.decisions, &mut cubes);
            let value = expressions.value(breach, &Values { config: &config, layout, cubes: &cubes });
            if value == Ok(1) {
                let read = cases.decisions.iter().map(|&(slot, code)| (slot as FieldId, vec![(code, code)]));
                self.events.faults.push(inserted(read.chain(ending.clone())));
            }
            if !cases.advance(value.err(), layout) {
                self.events.endings.push(ending);
                return Ok(());
            }
        }
    }
}
