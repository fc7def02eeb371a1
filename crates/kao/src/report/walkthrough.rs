//! A report whose run can be stepped through, with both sides in step.

use std::collections::BTreeMap;

use kao_engine::base::{Ending, Side};
use kao_engine::decide::state::Witness;
use kao_engine::witness::state::Parting;
use kao_syntax::{Span, Spot};
use serde::Serialize;

use super::claim::Report;
use super::line::Line;
use super::run::{Kind, Moment, step_row};
use super::story::{Row, Story};
use super::variables::Tale;
use crate::model::{Counterexample, Outcome, Source, Trace, Value, Values};

/// A longer run stays as the lines that abridge it.
const MAX_FRAMES: usize = 2000;

/// With more observables than this, an atom gives no values.
const MAX_OBSERVABLES: usize = 64;

/// The lines of a [`Report`], in which those that tell the run of a counterexample or a hang have
/// become frames, for a front end that has tables or can mark the text.
///
/// It serialises to the lines `before` and `after`, and between them the `run`, or `null`. That has:
///
/// - `side`, which has the run, and `has_other`: whether the other side is shown beside it.
/// - `frames`, each with its `step` number or `null`, and the move of the `own` side and of the `other`,
///   or `null`. A move has a `thread`, a `text`, a `place`, a `note` and the `values` that it sets.
/// - `conclusion`, the sentences on how it ends, with the places `own_stops` and `other_stops` that they name.
///
/// A place has a `start` and an `end`, each a line and a column from 1.
///
/// ```
/// use kao::report::{Report, Walkthrough};
///
/// let outcome = kao::Checker::new().check(&"a; b = a; c".parse()?, kao::Theory::Ka)?;
/// let json = serde_json::to_value(Walkthrough::new(&Report::new(&outcome)))?;
/// assert_eq!(json["run"]["frames"][0]["other"]["text"], "a");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Serialize)]
pub struct Walkthrough {
    before: Vec<Line>,
    run: Option<Run>,
    after: Vec<Line>,
}

#[derive(Debug, Serialize)]
struct Run {
    side: Side,
    has_other: bool,
    frames: Vec<Frame>,
    conclusion: Vec<String>,
    own_stops: Vec<Place>,
    other_stops: Vec<Place>,
}

#[derive(Debug, Serialize)]
struct Frame {
    step: Option<usize>,
    own: Option<Move>,
    other: Option<Move>,
}

#[derive(Clone, Debug, Serialize)]
struct Move {
    thread: Option<String>,
    text: String,
    place: Option<Place>,
    note: String,
    values: Values,
}

#[derive(Clone, Copy, Debug, Serialize)]
struct Place {
    start: (usize, usize),
    end: (usize, usize),
}

impl Walkthrough {
    /// The walkthrough of `report`.
    pub fn new(report: &Report) -> Walkthrough {
        let mut lines = report.lines();
        // A report that does not tell the run, as where a model explains more, stays as it is.
        let told = told(report.outcome()).filter(|(run, told)| run.frames.len() <= MAX_FRAMES && !told.is_empty());
        let found = told.and_then(|(run, told)| {
            lines.windows(told.len()).position(|window| window == told).map(|at| (run, at..at + told.len()))
        });
        let Some((run, replaced)) = found else { return Walkthrough { before: lines, run: None, after: Vec::new() } };
        let after = lines.split_off(replaced.end);
        lines.truncate(replaced.start);
        Walkthrough { before: lines, run: Some(run), after }
    }
}

/// The run of `outcome`, and the lines that tell it.
fn told(outcome: &Outcome) -> Option<(Run, Vec<Line>)> {
    let (source, found) = (&outcome.claim.as_ref()?.sides.source, outcome.counterexample().or(outcome.hang())?);
    Some(match &found.witness {
        Some(witness) => {
            let tale = Tale::new(outcome, found)?;
            let lines = tale.lines().collect();
            (Run::of_tale(source, witness, tale), lines)
        }
        None => {
            let story = Story::new(outcome).filter(|story| story.run.len() <= MAX_FRAMES)?;
            let lines = story.lines(found.side());
            (Run::of_story(source, found, story), lines)
        }
    })
    .filter(|(run, _)| !run.frames.is_empty())
}

impl Run {
    /// Steps stand side by side if they are at the same event of the trace.
    fn of_story(source: &Source, found: &Counterexample, story: Story) -> Run {
        let (atoms, has_other) = (atoms(found), story.obstacle.is_some());
        let mut events: BTreeMap<usize, [Vec<Move>; 2]> = BTreeMap::new();
        for (column, rows) in [story.run, story.attempt].into_iter().enumerate() {
            for Row { step, thread, source: quoted, note } in rows {
                let values = atoms.get(step - 1).cloned().unwrap_or_default();
                let shown = Move { thread, place: place(source, quoted.span), text: quoted.text, note, values };
                events.entry(step).or_default()[column].push(shown);
            }
        }
        let mut frames = Vec::new();
        for (step, [own, other]) in events {
            let (count, mut own, mut other) = (own.len().max(other.len()), own.into_iter(), other.into_iter());
            frames.extend((0..count).map(|_| Frame { step: Some(step), own: own.next(), other: other.next() }));
        }
        let conclusion = Vec::from_iter(story.obstacle.map(|deed| format!("the {} side {deed}", found.side().other())));
        let other_stops = places(source, story.stops.into_iter().filter(|_| has_other));
        Run { side: found.side(), has_other, frames, conclusion, own_stops: Vec::new(), other_stops }
    }

    /// Steps stand side by side if they are in the same turn.
    fn of_tale(source: &Source, witness: &Witness, tale: Tale) -> Run {
        let is_hang = matches!(witness.run.behaviour.ending, Ending::Hangs(_));
        let (attempt, has_other) = (&witness.attempt, witness.parting.is_some() && !is_hang);
        let step = |step| Move::new(source, step_row(source, &witness.slots, step, false));
        let answers = attempt.iter().enumerate().flat_map(|(turn, steps)| steps.iter().map(move |own| (turn, own)));
        let mut answers = answers.filter(|_| has_other).map(|(turn, own)| (turn, step(own))).peekable();
        let mut frames = Vec::new();
        for moment in tale.moments {
            let (kind, turn, number) = (moment.kind, moment.turn, moment.step);
            while let Some((_, other)) = answers.next_if(|answer| answer.0 < turn) {
                frames.push(Frame { step: None, own: None, other: Some(other) });
            }
            let own = Move::new(source, moment);
            let other = match kind {
                Kind::Step => answers.next_if(|answer| answer.0 == turn).map(|answer| answer.1),
                Kind::Start | Kind::Others | Kind::Action => (has_other && turn < attempt.len()).then(|| own.clone()),
                Kind::End => None,
            };
            frames.push(Frame { step: number, own: Some(own), other });
        }
        frames.extend(answers.map(|(_, other)| Frame { step: None, own: None, other: Some(other) }));
        let stuck = if let (Some(Parting::Stuck(step)), true) = (&witness.parting, has_other) { *step } else { None };
        Run {
            side: witness.side,
            has_other,
            frames,
            conclusion: tale.conclusion,
            own_stops: places(source, witness.run.next.iter().map(|next| next.0.spot)),
            other_stops: places(source, stuck),
        }
    }
}

impl Move {
    fn new(source: &Source, moment: Moment) -> Move {
        let (text, place) = (moment.text(), place(source, moment.source.and_then(|quoted| quoted.span)));
        Move { thread: moment.thread, text, place, note: moment.note, values: moment.values }
    }
}

fn place(source: &Source, span: Option<Span>) -> Option<Place> {
    span.map(|span| Place { start: source.position(span.start), end: source.position(span.end) })
}

fn places(source: &Source, spots: impl IntoIterator<Item = Spot>) -> Vec<Place> {
    spots.into_iter().filter_map(|spot| place(source, source.parsed.places.span(spot.place))).collect()
}

/// For each event of the trace from left to right, the observables as they were last seen.
fn atoms(found: &Counterexample) -> Vec<Values> {
    let observables = if found.observables().len() <= MAX_OBSERVABLES { found.observables() } else { &[] };
    let (mut all, mut pending) = (Vec::<Values>::new(), vec![found.trace()]);
    while let Some(trace) = pending.pop().filter(|_| all.len() <= 2 * MAX_FRAMES) {
        match trace {
            Trace::Seq(parts) | Trace::Par(parts) => pending.extend(parts.iter().rev()),
            Trace::Atom(trues) => {
                all.push(observables.iter().map(|name| (name.clone(), Value::Bool(trues.contains(name)))).collect())
            }
            Trace::Action(_) => all.push(all.last().cloned().unwrap_or_default()),
            Trace::Start(_) | Trace::Turn { .. } | Trace::End(_) | Trace::Failed(_) => {}
        }
    }
    all
}
