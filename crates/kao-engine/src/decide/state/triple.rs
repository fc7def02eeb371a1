//! A triple goes to the breadth-first search, and a large closed one to the diagrams too, in turns.

use kao_syntax::Spot;

use super::analysis::{Results, analyse};
use super::compile::compile;
use super::graph::Regime;
use super::layout::{Layout, Publics};
use super::question::{Found, Searched, StateQuestion};
use super::reach::{Breach, Explored, Reach};
use super::symbolic::{Proof, Symbolic};
use crate::base::{Budget, Stop, Work};
use crate::witness::state::Plan;

/// The work of the search's first turn. Each further turn is twice as long.
const FIRST_TURN: u64 = 1 << 20;

/// The work that the search does for one unit on diagrams, which takes twice as long. They either do
/// far better than the search, or no good.
const SEARCH_SHARE: u64 = 16;

/// How a triple is settled.
enum Settled {
    Refuted(Plan),
    /// The search has been everywhere.
    Explored,
    /// With what stopped the search before it could look for hangs, if anything did.
    Proved(Proof, Option<Stop>),
}

/// Whether a run of `question` refutes it, and if `seeks_hang` whether one hangs.
pub(super) fn search(question: StateQuestion, regime: Regime, seeks_hang: bool) -> Work<Searched> {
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
    let symbolic = || match question.slots.public() {
        [] => Symbolic::new(&program, &layout, condition, budget),
        _ => Ok(None),
    };
    let (mut reach, breach) =
        (Reach::new(terms, &program, &layout, regime, budget), Breach { step: broken.term, condition });
    let (has_run, plan) = match settle(&mut reach, breach, symbolic, seeks_hang, budget)? {
        Settled::Refuted(plan) => {
            drop(reach);
            return follow(&[whole], plan).map(Searched::Counterexample);
        }
        Settled::Explored => (reach.has_run(), if seeks_hang { reach.hang() } else { Ok(None) }),
        Settled::Proved(proof, stop) => (proof.has_run, stop.map_or(Ok(None), Err)),
    };
    drop(reach);
    let hang = plan.and_then(|plan| plan.map(|plan| follow(&[before, body], plan)).transpose());
    Ok(Searched::Included { has_run, hang })
}

fn settle<'a>(
    reach: &mut Reach,
    breach: Breach,
    start_diagrams: impl FnOnce() -> Work<Option<Symbolic<'a>>>,
    seeks_hang: bool,
    budget: &Budget,
) -> Work<Settled> {
    let (mut start_diagrams, mut diagrams, mut proof, mut turn) =
        (Some(start_diagrams), None, None::<Proof>, FIRST_TURN);
    loop {
        let stop = match reach.explore(Some(breach), turn) {
            Ok(Explored::Refuted(_)) if proof.is_some() => return Err(Stop::Fault),
            Ok(Explored::Refuted(plan)) => return Ok(Settled::Refuted(plan)),
            Ok(Explored::All) => return Ok(Settled::Explored),
            Ok(Explored::Some) => None,
            Err(Stop::Memory) if diagrams.is_some() => Some(Stop::Memory),
            Err(stop) => return proof.map(|proof| Settled::Proved(proof, Some(stop))).ok_or(stop),
        };
        if stop.is_some() {
            reach.give_up();
        }
        if let Some(start) = start_diagrams.take() {
            diagrams = start()?;
        }
        let Some(own) = &mut diagrams else {
            turn = u64::MAX;
            continue;
        };
        let ran = budget.at_most(if stop.is_some() { u64::MAX } else { turn / SEARCH_SHARE }, || own.run());
        proof = ran.ok().flatten().unwrap_or(own.proof());
        match (ran, proof, stop) {
            (_, Some(proof), _) if proof.never_hangs || !seeks_hang => return Ok(Settled::Proved(proof, None)),
            (Ok(None), _, None) => {}
            (Ok(Some(_)) | Err(Stop::Memory), _, None) => diagrams = None,
            (Err(stop), ..) | (_, _, Some(stop)) => {
                return proof.map(|proof| Settled::Proved(proof, Some(stop))).ok_or(stop);
            }
        }
        turn = turn.saturating_mul(2);
    }
}
