//! The verdict on a claim with variables, and all that explains it.

use kao_syntax::{Relation, TermId};

use super::graph::Regime;
use super::question::{Finding, Found, Hangs, Searched, StateQuestion, Witness};
use super::searches::search;
use crate::base::{Ending, Side, Stop, Work, own_first, smaller_sides};
use crate::witness::state::{Recognition, context, simplify};

/// The work for checking a context: this much, and as much again as all before took.
const CONTEXT_WORK: u64 = 50_000_000;

/// Decides `question`. Unless `is_explained`, hangs are not sought, and a counterexample is as it was found.
pub(in crate::decide) fn decide(question: StateQuestion, is_explained: bool) -> Work<Finding> {
    let (mut has_run, mut hang) = (None, Ok(None));
    for &side in sides_to_search(&question) {
        let seeks_hang = is_explained && !question.has_tests && matches!(hang, Ok(None));
        match search(question, side, question.regime(), seeks_hang)? {
            Searched::Counterexample(found) => {
                let mut witness = witness(question, side, found, is_explained)?;
                if is_explained && !question.has_tests {
                    witness.context = optional(context_of(question, &witness))?.flatten();
                    witness.holds_alone = optional(holds_alone(question, &witness))?;
                }
                return Ok(Finding::Fails(Box::new(witness)));
            }
            Searched::Included { has_run: own, hang: found } => {
                has_run = Some(own);
                if seeks_hang {
                    hang = found.map(|found| found.map(|found| (side, found)));
                }
            }
        }
    }
    let hangs = match hang.and_then(|hang| hang.map(|(side, found)| witness(question, side, found, true)).transpose()) {
        Ok(hang) => hang.map_or(Hangs::None, |hang| Hangs::Found(Box::new(hang))),
        Err(stop @ (Stop::Time | Stop::Memory | Stop::Depth)) => Hangs::Unsettled(question.budget.reason(stop)),
        Err(stop @ (Stop::Interrupted | Stop::Fault | Stop::Allowance)) => return Err(stop),
    };
    Ok(Finding::Holds { has_run, hangs })
}

fn sides_to_search(question: &StateQuestion) -> &'static [Side] {
    match question.sides.map(|side| side.term) {
        _ if question.is_triple => &[Side::Left],
        [left, right] if left == right => &[],
        // `e = 0` says that nothing ends, so it is no news that `0` hangs.
        [_, TermId::ZERO] if question.relation == Relation::Equal => &[Side::Left],
        [TermId::ZERO, _] if question.relation == Relation::Equal => &[Side::Right],
        _ => smaller_sides(question.relation),
    }
}

/// What a verdict can do without, if a limit is reached on the way to it.
fn optional<T>(found: Work<T>) -> Work<Option<T>> {
    match found {
        Err(Stop::Time | Stop::Memory | Stop::Depth) => Ok(None),
        Ok(_) | Err(Stop::Interrupted | Stop::Fault | Stop::Allowance) => found.map(Some),
    }
}

fn witness(
    question: StateQuestion,
    side: Side,
    Found { parts, plan, mut run }: Found,
    is_explained: bool,
) -> Work<Witness> {
    let ([_, other], mut interpreter) = (own_first(side, question.sides), question.interpreter());
    let is_hang = matches!(run.behaviour.ending, Ending::Hangs(_));
    let other = Some(other).filter(|other| other.term != TermId::ZERO || (is_hang && !question.is_triple));
    // A simpler run might be one that the hypotheses rule out.
    if is_explained && question.excused.is_none() {
        run = simplify(&mut interpreter, &parts, other, plan, run)?;
    }
    let found = other.filter(|_| is_explained).map(|other| optional(interpreter.attempt(other, &run.behaviour)));
    let (parting, attempt) = match found.transpose()?.flatten() {
        Some((Recognition::Has { .. }, _)) => return Err(Stop::Fault),
        Some((Recognition::Lacks(parting), attempt)) => (Some(parting), attempt),
        None => (None, Vec::new()),
    };
    Ok(Witness {
        side,
        slots: question.slots.clone(),
        has_tests: question.has_tests,
        run,
        parting,
        attempt,
        holds_alone: None,
        context: None,
    })
}

fn context_of(question: StateQuestion, witness: &Witness) -> Work<Option<String>> {
    let (StateQuestion { terms, slots, budget, .. }, behaviour) = (question, &witness.run.behaviour);
    if behaviour.turns.len() == 1 {
        return Ok(Some("skip".into()));
    }
    let sides = own_first(witness.side, question.sides).map(|side| side.term);
    Ok(budget.at_most(CONTEXT_WORK + budget.work(), || context(terms, sides, slots, behaviour, budget))?.flatten())
}

fn holds_alone(question: StateQuestion, witness: &Witness) -> Work<bool> {
    if witness.run.behaviour.turns.len() == 1 {
        return Ok(false);
    }
    for &side in sides_to_search(&question) {
        if let Searched::Counterexample(_) = search(question, side, Regime::Alone, false)? {
            return Ok(false);
        }
    }
    Ok(true)
}
