//! What is said of a claim with variables: its counterexample, and its hang.

use kao_engine::base::{Ending, Scope, Side};
use kao_engine::decide::state::Witness;
use kao_engine::witness::state::{Parting, Step};
use kao_syntax::{Notation, abridged, spell_name};
use serde::Serialize;
use serde::ser::SerializeMap;

use super::line::{Line, Tone};
use super::run::{self, Moment, listed};
use super::story::{Quotation, thread_name};
use crate::model::{Claim, Counterexample, Hang, Outcome, Trace};

/// The most characters of a context that the text shows.
const CONTEXT_WIDTH: usize = 400;

/// The most other endings, and the most next steps of a hang, that are named.
const MAX_ENDINGS: usize = 3;
const MAX_NEXT_STEPS: usize = 8;

/// The rows of a run, and the sentences after them.
#[derive(Serialize)]
pub(super) struct Tale {
    pub moments: Vec<Moment>,
    pub conclusion: Vec<String>,
}

impl Tale {
    /// The tale of the counterexample or the hang `found` of `outcome`.
    pub fn new(outcome: &Outcome, found: &Counterexample) -> Option<Tale> {
        let (claim, witness) = (outcome.claim.as_ref()?, found.witness.as_deref()?);
        let moments = run::moments(&claim.sides.source, witness, claim.is_triple);
        let conclusion = match witness.run.behaviour.ending {
            Ending::Hangs(_) => next_steps(claim, witness),
            Ending::Ends(_) | Ending::Fails(_) => Vec::from_iter(obstacle(claim, witness)),
        };
        Some(Tale { moments, conclusion })
    }

    /// Whether it tells any step.
    pub fn has_steps(&self) -> bool {
        self.moments.iter().any(Moment::is_step)
    }

    pub fn lines(&self) -> impl Iterator<Item = Line> {
        run::lines(&self.moments).into_iter().chain(self.conclusion.iter().map(Line::plain))
    }
}

/// The lines on the counterexample `found` of `outcome`.
pub(super) fn counterexample_lines(outcome: &Outcome, found: &Counterexample, witness: &Witness) -> Vec<Line> {
    let is_triple = outcome.claim.as_ref().is_some_and(|claim| claim.is_triple);
    let mut lines = vec![Line::plain(match witness.run.behaviour.ending {
        Ending::Fails(line) => format!("this run fails the assertion on line {line}:"),
        _ if is_triple => "this run starts in the precondition and ends outside the postcondition:".into(),
        _ => format!("only the {} side has this run:", found.side()),
    })];
    match Tale::new(outcome, found).filter(|tale| !tale.moments.is_empty() && !witness.run.steps.is_empty()) {
        Some(tale) => lines.extend(tale.lines()),
        None => lines.push(Line::new(Tone::Strong, format!("  {}", abridged(&found.to_string(), CONTEXT_WIDTH)))),
    }
    let has_shared = witness.slots.all().iter().any(|slot| slot.scope == Scope::Shared);
    let is_open = !witness.slots.public().is_empty() || witness.run.behaviour.turns.len() > 1;
    let context = found.context().filter(|_| witness.run.behaviour.turns.len() > 1);
    let lead = match (witness.holds_alone, context) {
        _ if witness.has_tests || !is_open => return lines,
        (Some(true), Some(_)) => "it holds alone, and fails beside this thread:  ",
        (Some(true), None) => "it holds alone, and fails where others change what it reads",
        (Some(false), Some(_)) => "it fails even alone; this run is one beside the thread:  ",
        (Some(false), None) => "it fails even alone",
        (None, Some(_)) => "it fails beside this thread:  ",
        (None, None) => return lines,
    };
    lines.push(Line::plain(lead).and(Tone::Strong, abridged(context.unwrap_or(""), CONTEXT_WIDTH)));
    let has_threads = outcome.claim.as_ref().is_some_and(|claim| claim.sides.has_parallel());
    if is_triple && has_threads && has_shared && witness.holds_alone == Some(true) {
        lines.push(Line::new(
            Tone::Faint,
            "if the claim has all the threads there are, declare its variables with `var`, not `shared`",
        ));
    }
    lines
}

/// What keeps the other side from the run.
fn obstacle(claim: &Claim, witness: &Witness) -> Option<String> {
    let (other, turns, slots) = (witness.side.other(), &witness.run.behaviour.turns, &*witness.slots);
    Some(match witness.parting.as_ref()? {
        Parting::Stuck(None) => format!("the {other} side has no run that ends so"),
        &Parting::Stuck(Some(step)) => {
            let step = Quotation::new(&claim.sides.source, step).cited();
            format!("the {other} side has no run that ends so: it gets no further than {step}")
        }
        Parting::Ending(others) => {
            let Ending::Ends(own) = &witness.run.behaviour.ending else { return None };
            let differs = |slot: usize| others.iter().any(|values| values[slot] != own[slot]);
            let text = |values: &Vec<i32>| {
                listed(slots, values.iter().copied().enumerate().filter(|value| differs(value.0)))
                    .replace(", ", " and ")
            };
            let texts =
                others.iter().take(MAX_ENDINGS).map(text).chain((others.len() > MAX_ENDINGS).then(|| "…".into()));
            format!("the {other} side would end with {}", texts.collect::<Vec<_>>().join(", or with "))
        }
        &Parting::Turn(index) => {
            let turn = &turns[index];
            let after = (slots.private_count()..).zip(turn.to.iter().copied()).zip(&turn.from);
            let changes = listed(slots, after.filter(|(after, before)| after.1 != **before).map(|change| change.0));
            let actions: Vec<_> = turn.actions.iter().map(|name| spell_name(name, Notation::Ascii)).collect();
            let deed = match (abridged(&actions.join("; "), CONTEXT_WIDTH), changes) {
                (actions, _) if witness.has_tests => format!("run {actions} here"),
                (actions, changes) if changes.is_empty() => format!("run {actions}, and do no more before others run"),
                (actions, changes) if actions.is_empty() => format!("make {changes}, and do no more before others run"),
                (actions, changes) => format!("run {actions} and make {changes}, and do no more before others run"),
            };
            let is_visible = |step: &Step| {
                !step.actions.is_empty() || step.writes.iter().any(|write| write.0 >= slots.private_count())
            };
            let before: usize = witness.run.steps.iter().take(index).map(Vec::len).sum();
            let own = witness.run.steps.get(index).map_or(&[][..], Vec::as_slice);
            match [own.iter().position(is_visible), own.iter().rposition(is_visible)]
                .map(|at| at.map(|at| before + at + 1))
            {
                [Some(first), Some(last)] if first < last => {
                    format!("the {other} side cannot match steps {first} to {last}: {deed}")
                }
                [_, Some(only)] => format!("the {other} side cannot match step {only}: {deed}"),
                [_, None] => format!("the {other} side cannot {deed}"),
            }
        }
    })
}

/// What each thread of a run that hangs is left with.
fn next_steps(claim: &Claim, witness: &Witness) -> Vec<String> {
    let next = &witness.run.next;
    let state =
        if next.iter().any(|step| step.1) { "from here it can go on, but can never end" } else { "here it is stuck" };
    let hope = if next.is_empty() || witness.slots.public().is_empty() { "" } else { " if nothing else runs" };
    let mut sentences = vec![format!("{state}{hope}")];
    for own in next.chunk_by(|one, other| one.0.thread == other.0.thread).take(MAX_NEXT_STEPS) {
        let (step, can_go_on): &(Step, bool) = own.iter().find(|step| step.1).unwrap_or(&own[0]);
        let subject = thread_name(&step.thread).map_or("it".into(), |name| format!("thread {name}"));
        let verb = if *can_go_on { "is at" } else { "waits at" };
        sentences.push(format!("  {subject} {verb} {}", Quotation::new(&claim.sides.source, step.spot).cited()));
    }
    sentences
}

/// The warning of a hang, or that one could not be ruled out.
pub(super) fn hang_warning(outcome: &Outcome) -> Option<String> {
    Some(match outcome.hang.as_ref()? {
        Hang::Unsettled(reason) => format!("it is not known whether it can hang: {reason}"),
        Hang::Found(_, false) if outcome.claim.as_ref()?.is_triple && outcome.remark.is_none() => {
            "the program can hang, since no run of it ends, and only its assertions are checked. To look for \
             deadlocks, write `e*` for `while true { e }`"
                .into()
        }
        Hang::Found(..) if outcome.claim.as_ref()?.is_triple => {
            "the program can hang, and the postcondition speaks only of runs that end".into()
        }
        Hang::Found(hang, _) => format!(
            "the {} side can hang where the {} side cannot, and only runs that end are compared",
            hang.side(),
            hang.side().other()
        ),
    })
}

/// The run that leads to the hang of `outcome`.
pub(super) fn hang_lines(outcome: &Outcome) -> Vec<Line> {
    outcome.hang().and_then(|hang| Tale::new(outcome, hang)).iter().flat_map(Tale::lines).collect()
}

/// Adds `holds_alone` and `hang` to the JSON of `outcome`.
pub(super) fn add_fields<M: SerializeMap>(map: &mut M, outcome: &Outcome) -> Result<(), M::Error> {
    #[derive(Serialize)]
    struct Hanging<'a> {
        side: Side,
        trace: &'a Trace,
    }
    if outcome.counterexample().and_then(|found| found.witness.as_ref()).is_some_and(|witness| !witness.has_tests) {
        map.serialize_entry("holds_alone", &outcome.holds_alone())?;
    }
    outcome
        .hang()
        .map_or(Ok(()), |hang| map.serialize_entry("hang", &Hanging { side: hang.side(), trace: hang.trace() }))
}
