//! Writes down the moves on a search's path as a plan for the interpreter.

use kao_syntax::{TermId, Terms};

use super::layout::{Code, Layout, SlotId};
use super::program::{EdgeId, Operation, Program};
use super::stepper::{Stepper, Trail};
use crate::witness::state::{Aim, Cue, Plan, PlannedTurn};

pub(super) struct Planner<'a> {
    terms: &'a Terms,
    layout: &'a Layout<'a>,
    start: Vec<(usize, i32)>,
    pub turns: Vec<PlannedTurn>,
}

impl<'a> Planner<'a> {
    pub fn new(terms: &'a Terms, layout: &'a Layout<'a>) -> Self {
        Planner { terms, layout, start: Vec::new(), turns: Vec::new() }
    }

    pub fn begin_turn(&mut self) {
        self.turns.push(PlannedTurn::default());
    }

    fn turn(&mut self) -> &mut PlannedTurn {
        self.turns.last_mut().expect("a turn has begun")
    }

    /// Has the run, or for public slots the present turn, start with these values.
    pub fn decide(&mut self, decisions: &[(SlotId, Code)]) {
        for &decision in decisions {
            let value = self.layout.spelled(decision);
            if self.layout.is_private(decision.0) { self.start.push(value) } else { self.turn().sets.push(value) }
        }
    }

    /// Adds the steps of a move that `stepper` has traced. All of an atomic block is one step.
    pub fn take(&mut self, stepper: &Stepper, trail: Trail) {
        let (program, terms, layout) = (stepper.program, self.terms, self.layout);
        for footprint in stepper.footprints(trail) {
            let edge = &program.edges[footprint.edge as usize];
            if !program.threads[edge.thread as usize].is_held && !matches!(edge.operation, Operation::Leave(_)) {
                self.step(edge.step, program.path(edge.thread));
            }
            let cue = self.turn().cues.last_mut().expect("a block is entered first");
            cue.writes.extend(footprint.write.map(|write| layout.spelled(write)));
            if let Operation::Action(name) = edge.operation {
                cue.actions.push(terms.names.text(name).into());
            }
        }
    }

    /// Adds the test at `edge`.
    pub fn pass(&mut self, program: &Program, edge: EdgeId) {
        let edge = &program.edges[edge as usize];
        self.step(edge.step, program.path(edge.thread));
    }

    /// Takes out the last time that the test at `edge` was passed.
    pub fn undo(&mut self, program: &Program, edge: EdgeId) {
        let (edge, cues) = (&program.edges[edge as usize], &mut self.turn().cues);
        let thread = program.path(edge.thread);
        if let Some(at) = cues.iter().rposition(|cue| cue.step == edge.step && cue.thread == thread) {
            cues.remove(at);
        }
    }

    pub fn step(&mut self, step: TermId, thread: Vec<u32>) {
        self.turn().cues.push(Cue { thread, step, writes: Vec::new(), actions: Vec::new() });
    }

    pub fn finish(self, aim: Aim) -> Plan {
        Plan { start: self.start, turns: self.turns, aim }
    }

    /// The plan of a run that hangs, in the case that `decisions` describes.
    pub fn hang(mut self, decisions: &[(SlotId, Code)]) -> Plan {
        let (private, public) = decisions.split_at(decisions.partition_point(|own| self.layout.is_private(own.0)));
        self.decide(private);
        let sets = public.iter().map(|&decision| self.layout.spelled(decision)).collect();
        self.finish(Aim::Hang(sets))
    }
}
