//! Compiles the sides of a claim, and runs the search that suits it.

use kao_syntax::{Spot, TermId};

use super::analysis::{Results, analyse};
use super::compile::compile;
use super::graph::{Graph, Regime};
use super::inclusion::Inclusion;
use super::layout::{Layout, Publics};
use super::program::Program;
use super::question::StateQuestion;
use super::reach::{Breach, Reach};
use super::refinement::Refinement;
use crate::base::{Side, Stop, Work, own_first};
use crate::witness::state::{Plan, Run};

/// A run that the interpreter has made, with the parts that it is a run of.
pub(super) struct Found {
    pub parts: Vec<Spot>,
    pub plan: Plan,
    pub run: Run,
}

/// What came of asking whether the other side has all that one side has.
pub(super) enum Searched {
    Counterexample(Found),
    Included { has_run: bool, hang: Work<Option<Found>> },
}

/// Whether the runs of `side` are among those of the other side, and if `seeks_hang` its hangs too.
pub(super) fn search(question: StateQuestion, side: Side, regime: Regime, seeks_hang: bool) -> Work<Searched> {
    if question.is_triple && question.excused.is_none() {
        return triple(question, regime, seeks_hang);
    }
    let StateQuestion { terms, excused, budget, .. } = question;
    let (layout, sides) = (Layout::new(question.slots, Publics::InCube), own_first(side, question.sides));
    let program = |term: TermId, excused| -> Work<Program> {
        let mut program = compile(terms, &[term], excused, &layout, budget)?;
        analyse(&mut program, &layout, Results::All, budget).map(|()| program)
    };
    let programs = [program(sides[0].term, None)?, program(sides[1].term, excused)?];
    let graphs = programs.each_ref().map(|program| Graph::new(program, &layout, regime, budget));
    let mut refinement = Refinement::new(question, sides, Inclusion::new(terms, graphs, budget));
    let found = |(plan, run)| Found { parts: vec![sides[0]], plan, run };
    if let Some(counterexample) = refinement.counterexample()? {
        return Ok(Searched::Counterexample(found(counterexample)));
    }
    let hang = if seeks_hang { refinement.hang().map(|hang| hang.map(found)) } else { Ok(None) };
    Ok(Searched::Included { has_run: refinement.inclusion.has_run, hang })
}

fn triple(question: StateQuestion, regime: Regime, seeks_hang: bool) -> Work<Searched> {
    let StateQuestion { terms, places, budget, sides: [whole, _], .. } = question;
    let [before, body, broken] = [0, 1, 2].map(|index| places.part(terms, whole, index));
    let layout = Layout::new(question.slots, Publics::InFields);
    let mut program = compile(terms, &[before.term, body.term], None, &layout, budget)?;
    let condition = program.expressions.compile(terms, &layout, broken.term, 0)?;
    analyse(&mut program, &layout, Results::ReadBy(condition), budget)?;
    let follow = |parts: &[Spot], plan: Plan| {
        let run = question.interpreter().follow(parts, &plan)?.ok_or(Stop::Fault)?;
        Ok(Found { parts: parts.to_vec(), plan, run })
    };
    let mut reach = Reach::new(terms, &program, &layout, regime, budget);
    if let Some(plan) = reach.explore(Some(Breach { step: broken.term, condition }))? {
        drop(reach);
        return follow(&[whole], plan).map(Searched::Counterexample);
    }
    let (has_run, plan) = (reach.can_end.contains(&true), if seeks_hang { reach.hang() } else { Ok(None) });
    drop(reach);
    let hang = plan.and_then(|plan| plan.map(|plan| follow(&[before, body], plan)).transpose());
    Ok(Searched::Included { has_run, hang })
}
