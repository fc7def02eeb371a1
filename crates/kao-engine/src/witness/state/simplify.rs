//! Makes a run easy to read: others change as little as will do, and as seldom.

use std::ops::Range;

use kao_syntax::Spot;
use rustc_hash::FxHashSet;

use super::interpreter::Interpreter;
use super::plan::{Aim, Plan, PlannedTurn, Run};
use super::recognise::Recognition;
use crate::base::{Stop, Turn, Work};

/// The work for simplifying: this much, and as much again as the search took.
const SIMPLIFY_WORK: u64 = 5_000_000;

struct Simplification<'i, 'a> {
    interpreter: &'i mut Interpreter<'a>,
    own: &'i [Spot],
    other: Option<Spot>,
    plan: Plan,
    run: Run,
}

/// The simplest form of `run`, which `own` makes by `plan`, that `other` still lacks.
pub(crate) fn simplify(
    interpreter: &mut Interpreter,
    own: &[Spot],
    other: Option<Spot>,
    plan: Plan,
    run: Run,
) -> Work<Run> {
    let budget = interpreter.budget;
    let mut work = Simplification { interpreter, own, other, plan, run };
    let all = || {
        work.join_turns(1..work.plan.turns.len())?;
        work.drop_changes()?;
        work.join_turns(1..work.plan.turns.len())?;
        work.drop_idle_turns()
    };
    match budget.within(SIMPLIFY_WORK + budget.work(), all) {
        Ok(_) | Err(Stop::Time) => Ok(work.run),
        Err(stop) => Err(stop),
    }
}

impl Plan {
    /// This plan with each of the `turns` joined to the one before, where `run` shows that others
    /// change nothing between them.
    pub(crate) fn joined(&self, run: &Run, turns: Range<usize>) -> Plan {
        let (seen, mut joined) = (&run.behaviour.turns, Vec::<PlannedTurn>::new());
        // The slots that the last of the joined turns has asked for or written.
        let mut known = FxHashSet::default();
        for (index, turn) in self.turns.iter().enumerate() {
            if !(turns.contains(&index) && seen[index - 1].to == seen[index].from) {
                joined.push(PlannedTurn::default());
                known.clear();
            }
            let last = joined.last_mut().expect("the first turn is joined to none");
            last.sets.extend(turn.sets.iter().filter(|set| known.insert(set.0)));
            last.cues.extend_from_slice(&turn.cues);
            known.extend(turn.cues.iter().flat_map(|cue| &cue.writes).map(|write| write.0));
        }
        Plan { start: self.start.clone(), turns: joined, aim: self.aim.clone() }
    }
}

impl Simplification<'_, '_> {
    /// Takes `plan` in place of the present one, if it serves as well.
    fn attempt(&mut self, plan: Plan) -> Work<bool> {
        let Some(run) = self.interpreter.follow(self.own, &plan)? else { return Ok(false) };
        if let Some(other) = self.other
            && let Recognition::Has { .. } = self.interpreter.recognise(other, &run.behaviour)?
        {
            return Ok(false);
        }
        (self.plan, self.run) = (plan, run);
        Ok(true)
    }

    /// Joins all of `turns` to those before them, or else as many as can be of each half.
    fn join_turns(&mut self, turns: Range<usize>) -> Work<()> {
        let plan = self.plan.joined(&self.run, turns.clone());
        if self.interpreter.has_tests || plan.turns.len() == self.plan.turns.len() {
            return Ok(());
        }
        if !self.attempt(plan)? && turns.len() > 1 {
            let middle = turns.start + turns.len() / 2;
            self.join_turns(middle..turns.end)?;
            self.join_turns(turns.start..middle)?;
        }
        Ok(())
    }

    fn drop_changes(&mut self) -> Work<()> {
        for turn in (0..self.plan.turns.len()).rev() {
            for at in (0..self.plan.turns[turn].sets.len()).rev() {
                let slot = self.plan.turns[turn].sets[at].0;
                let public = slot - self.interpreter.slots.private_count();
                let changes =
                    |turns: &[Turn]| turns.windows(2).filter(|pair| pair[0].to[public] != pair[1].from[public]).count();
                let before = changes(&self.run.behaviour.turns);
                let mut plan = self.plan.clone();
                plan.turns[turn].sets.remove(at);
                if before > 0
                    && let Some(run) = self.interpreter.follow(self.own, &plan)?
                    && changes(&run.behaviour.turns) < before
                {
                    self.attempt(plan)?;
                }
            }
        }
        Ok(())
    }

    fn drop_idle_turns(&mut self) -> Work<()> {
        let least = if let Aim::Hang(_) = self.plan.aim { 0 } else { 1 };
        for turn in (0..self.plan.turns.len()).rev() {
            if !self.interpreter.has_tests && self.plan.turns.len() > least && self.plan.turns[turn].cues.is_empty() {
                let mut plan = self.plan.clone();
                plan.turns.remove(turn);
                self.attempt(plan)?;
            }
        }
        Ok(())
    }
}
