//! Searches until the larger side lacks what was found for good, and not just for want of a wider window.

use kao_syntax::{Spot, TermId};

use super::inclusion::{Inclusion, Suspect};
use super::layout::SlotId;
use super::question::StateQuestion;
use crate::base::{Behaviour, Ending, Stop, Work};
use crate::witness::state::{Interpreter, Plan, Recognition, Run};

/// The work for a look at whether the larger side lacks even the run with the fewest turns.
const JOINED_WORK: u64 = 3_000_000;

pub(super) struct Refinement<'a> {
    pub inclusion: Inclusion<'a>,
    interpreter: Interpreter<'a>,
    question: StateQuestion<'a>,
    /// The smaller side and the larger.
    sides: [Spot; 2],
}

impl<'a> Refinement<'a> {
    pub fn new(question: StateQuestion<'a>, sides: [Spot; 2], inclusion: Inclusion<'a>) -> Self {
        Refinement { inclusion, interpreter: question.interpreter(), question, sides }
    }

    /// A run that ends, which only the smaller side has.
    pub fn counterexample(&mut self) -> Work<Option<(Plan, Run)>> {
        while let Some(suspect) = self.inclusion.search()? {
            if let Some(found) = self.confirm(suspect)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// Once there is no counterexample: a hang that only the smaller side has.
    pub fn hang(&mut self) -> Work<Option<(Plan, Run)>> {
        while let Some(suspect) = self.inclusion.hang()? {
            if let Some(found) = self.confirm(suspect)? {
                return Ok(Some(found));
            }
            // Wider windows only add answers.
            if self.inclusion.search()?.is_some() {
                return Err(Stop::Fault);
            }
        }
        Ok(None)
    }

    /// The run of `suspect` if the larger side lacks it. If not, the windows are widened to let it be found.
    fn confirm(&mut self, Suspect { plan, windows }: Suspect) -> Work<Option<(Plan, Run)>> {
        let [own, other] = self.sides;
        let run = self.interpreter.follow(&[own], &plan)?.ok_or(Stop::Fault)?;
        if !self.question.has_tests
            && let Some(Some(found)) = self.question.budget.within(JOINED_WORK, || self.joined(&plan, &run))?
        {
            return Ok(Some(found));
        }
        let is_in_window =
            |turn: usize, slot: usize| windows.get(turn).is_none_or(|own| own.1.contains(&(slot as SlotId)));
        let Recognition::Has { touched } =
            self.interpreter.recognise_preferring(other, &run.behaviour, &is_in_window)?
        else {
            return if self.is_excused(&run.behaviour)? { Err(Stop::Fault) } else { Ok(Some((plan, run))) };
        };
        let mut is_wider = false;
        for ((sites, window), touched) in windows.iter().zip(&touched) {
            // In a turn of one move, the slots that the smaller side touches are in the window from the start.
            if sites.len() > 1 || touched.iter().any(|&slot| !window.contains(&(slot as SlotId))) {
                sites.iter().for_each(|&site| is_wider |= self.inclusion.widen(site, touched));
            }
        }
        if is_wider { Ok(None) } else { Err(Stop::Fault) }
    }

    /// `run` in as few turns as it can have, if the larger side lacks that. It is far quicker to replay.
    fn joined(&mut self, plan: &Plan, run: &Run) -> Work<Option<(Plan, Run)>> {
        let joined = plan.joined(run, 1..plan.turns.len());
        let Some(run) = self.interpreter.follow(&self.sides[..1], &joined)? else { return Ok(None) };
        let found = self.interpreter.recognise(self.sides[1], &run.behaviour)?;
        Ok(matches!(found, Recognition::Lacks(_)).then_some((joined, run)))
    }

    fn is_excused(&mut self, behaviour: &Behaviour) -> Work<bool> {
        let excused = Spot::unplaced(self.question.excused.unwrap_or(TermId::ZERO));
        let unchanged = Behaviour { ending: Ending::Ends(behaviour.start.clone()), ..behaviour.clone() };
        Ok(matches!(self.interpreter.recognise(excused, &unchanged)?, Recognition::Has { .. }))
    }
}
