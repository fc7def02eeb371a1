//! Compiles the sides of a claim, and runs the search that suits it.

use kao_syntax::TermId;

use super::analysis::{Results, analyse};
use super::compile::compile;
use super::graph::{Graph, Regime};
use super::inclusion::Inclusion;
use super::layout::{Layout, Publics};
use super::program::Program;
use super::question::{Found, Searched, StateQuestion};
use super::refinement::Refinement;
use super::triple;
use crate::base::{Side, Work, own_first};

/// Whether the runs of `side` are among those of the other side, and if `seeks_hang` its hangs too.
pub(super) fn search(question: StateQuestion, side: Side, regime: Regime, seeks_hang: bool) -> Work<Searched> {
    if question.is_triple && question.excused.is_none() {
        return triple::search(question, regime, seeks_hang);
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
