//! A counterexample told as a run, in the claim's own words.

use kao_engine::base::{Budget, Limits, Side, own_first};
use kao_engine::witness::Branch;
use kao_engine::witness::story::{self, Obstacle, Step};
use kao_syntax::{Node, Notation, Printer, Span, Spot, abridged, spell_name, without_comments};
use serde::Serialize;

use super::line::{Line, Tone, table};
use crate::model::{Claim, Counterexample, Outcome, Source};

/// The work that telling one counterexample gets.
const STORY_WORK: u64 = 2_000_000;

/// Terms without a text are told only up to this size. Larger ones were generated.
const MAX_UNWRITTEN_TERMS: usize = 500;

/// The most characters of a step's text that are shown.
const STEP_WIDTH: usize = 48;

/// The most rows that are shown of a run.
const MAX_ROWS: usize = 24;

/// The most steps that are named as what the other side could do instead.
const MAX_ALTERNATIVES: usize = 3;

const AS_WRITTEN: &str = ", as it is written; no use of the hypotheses gives it the whole trace";

/// One step of a run.
#[derive(Serialize)]
pub(super) struct Row {
    /// The place of its event in the trace, from 1.
    pub step: usize,
    pub thread: Option<String>,
    #[serde(flatten)]
    pub source: Quotation,
    /// What came of it.
    pub note: String,
}

/// The text of a step, and where it stands.
#[derive(Serialize)]
pub(super) struct Quotation {
    pub text: String,
    line: Option<usize>,
    column: Option<usize>,
    /// Whether the step is the way out of the condition that is quoted.
    #[serde(skip)]
    pub is_negation: bool,
    #[serde(skip)]
    pub span: Option<Span>,
}

impl Quotation {
    pub fn new(source: &Source, spot: Spot) -> Quotation {
        let (places, terms) = (&source.parsed.places, source.terms());
        let printed = |term| {
            let printer = Printer::new(terms, term, Notation::Ascii).as_condition();
            printer.limited(STEP_WIDTH).unwrap_or_else(|start| start + "…")
        };
        let Some(span) = places.span(spot.place) else {
            let (term, is_negation) =
                if let Node::Not(inner) = terms.node(spot.term) { (inner, true) } else { (spot.term, false) };
            return Quotation { text: printed(term), line: None, column: None, is_negation, span: None };
        };
        let ((line, column), text) = (source.position(span.start), &source.text[span.start..span.end]);
        let text = match places.is_in_greatest(spot.place) {
            true => format!("{} in {text}", printed(spot.term)),
            false => abridged(&without_comments(text, STEP_WIDTH + 1), STEP_WIDTH),
        };
        Quotation {
            text,
            line: Some(line),
            column: Some(column),
            is_negation: places.is_negation(spot.place),
            span: Some(span),
        }
    }

    pub fn place(&self) -> Option<String> {
        Some(format!("line {}:{}", self.line?, self.column?))
    }

    /// The text in backticks, with its place.
    pub fn cited(&self) -> String {
        self.place().map_or_else(|| format!("`{}`", self.text), |place| format!("`{}` ({place})", self.text))
    }
}

/// As `2`, or `2.1` for the first thread of a `||` in the second.
pub(super) fn thread_name(thread: &[Branch]) -> Option<String> {
    let numbers: Vec<String> = thread.iter().map(|branch| (branch.index + 1).to_string()).collect();
    (!thread.is_empty()).then(|| numbers.join("."))
}

/// The run of the side that has a trace, and how far the other side gets.
#[derive(Serialize)]
pub(super) struct Story {
    pub run: Vec<Row>,
    /// Whether there is no run to tell, as the side has the trace only by way of hypotheses.
    #[serde(skip)]
    needs_hypotheses: bool,
    /// Empty for a triple, which has no other side.
    pub attempt: Vec<Row>,
    pub obstacle: Option<String>,
    /// The steps that the obstacle is about.
    #[serde(skip)]
    pub stops: Vec<Spot>,
}

impl Story {
    /// The story of the counterexample of `outcome`, if it has one and that is not too long to tell.
    pub fn new(outcome: &Outcome) -> Option<Story> {
        let (claim, found) =
            (outcome.claim.as_ref()?, outcome.counterexample().filter(|found| found.witness.is_none())?);
        let (source, sides) = (&claim.sides.source, own_first(found.side, claim.spots()));
        let (terms, places) = (source.terms(), &source.parsed.places);
        if places.span(claim.spots()[0].place).is_none() && terms.count() > MAX_UNWRITTEN_TERMS {
            return None;
        }
        let budget = Budget::new(&Limits::default());
        let tell = || story::tell(terms, places, sides, &found.trace.to_engine(), outcome.theory, &budget);
        let told = budget.within(STORY_WORK, tell).ok()???;
        let (has_hypotheses, needs_hypotheses) = (claim.relations.len() > 1, told.run.is_none());
        if needs_hypotheses && !has_hypotheses {
            return None;
        }
        let rows = |steps: &[Step]| steps.iter().map(|step| row(source, step)).collect();
        let obstacle = has_another_side(claim, found).then(|| {
            let deed = obstacle(source, &told.obstacle, found, &told.attempt);
            if has_hypotheses && stops_early(&told.obstacle, found) { deed + AS_WRITTEN } else { deed }
        });
        let stops = match &told.obstacle {
            Obstacle::Stuck { instead, .. } => instead.iter().take(MAX_ALTERNATIVES).map(|step| step.spot).collect(),
            Obstacle::Ordered(first, second) => vec![first.spot, second.spot],
        };
        Some(Story {
            run: rows(&told.run.unwrap_or_default()),
            needs_hypotheses,
            attempt: rows(&told.attempt),
            obstacle,
            stops,
        })
    }

    pub fn lines(&self, side: Side) -> Vec<Line> {
        let mut lines = match &self.obstacle {
            None if self.needs_hypotheses => vec![Line::plain("it is a run by way of the hypotheses")],
            Some(_) if self.needs_hypotheses => {
                vec![Line::plain(format!("the {side} side has it by way of the hypotheses"))]
            }
            Some(_) => listed(format!("the run of the {side} side:"), &self.run),
            None => listed("the run:".into(), &self.run),
        };
        let Some(obstacle) = &self.obstacle else { return lines };
        lines.extend(listed(format!("the {} side gets this far:", side.other()), &self.attempt));
        let subject = if self.attempt.is_empty() { format!("the {} side ", side.other()) } else { "  it ".into() };
        lines.push(Line::plain(subject).and(Tone::Strong, obstacle));
        lines
    }
}

/// Whether the text of the other side stops before the place where the sides part under the hypotheses.
fn stops_early(obstacle: &Obstacle, found: &Counterexample) -> bool {
    match (obstacle, found.trace.letters()) {
        (Obstacle::Stuck { event, .. }, Some(letters)) => *event < found.parting().unwrap_or(letters.len()),
        (Obstacle::Stuck { .. }, None) | (Obstacle::Ordered(..), _) => true,
    }
}

fn has_another_side(claim: &Claim, found: &Counterexample) -> bool {
    let [_, other] = own_first(found.side, claim.spots());
    !claim.sides.terms().is_plainly_zero(other.term)
}

/// The `rows` under their title, or nothing if there are none.
fn listed(title: String, rows: &[Row]) -> Vec<Line> {
    let cells = |row: &Row| {
        let thread = row.thread.as_ref().map(|name| format!("thread {name}"));
        let (place, text) = (row.source.place().unwrap_or_default(), row.source.text.clone());
        [row.step.to_string(), thread.unwrap_or_default(), place, text, row.note.clone()]
    };
    let lines = shortened(table(&rows.iter().map(cells).collect::<Vec<_>>()), MAX_ROWS);
    (!rows.is_empty()).then(|| Line::plain(title)).into_iter().chain(lines).collect()
}

/// The rows of a table, indented. Of more than `most`, a third of that number are kept at the start, and the rest at the end.
pub(super) fn shortened(mut rows: Vec<String>, most: usize) -> Vec<Line> {
    if rows.len() > most + 1 {
        let (first, left_out) = (most / 3, rows.len() - most);
        rows.splice(first..first + left_out, [format!("… {left_out} more")]);
    }
    rows.into_iter().map(|row| Line::plain(format!("  {row}"))).collect()
}

fn row(source: &Source, step: &Step) -> Row {
    let quotation = Quotation::new(source, step.spot);
    let note = match &step.reasons {
        None => "runs".into(),
        Some(_) => format!("is {}{}", !quotation.is_negation, because(source, step, &quotation)),
    };
    Row { step: step.event + 1, thread: thread_name(&step.thread), source: quotation, note }
}

/// The values of the observables that settle the condition of `step`, unless it is just one of them.
fn because(source: &Source, step: &Step, quotation: &Quotation) -> String {
    let spell = |name| spell_name(source.terms().names.text(name), Notation::Ascii);
    let reasons = step.reasons.iter().flatten().filter(|reason| spell(reason.0) != quotation.text);
    let reasons: Vec<String> = reasons.map(|&(name, value)| format!("{} is {value}", spell(name))).collect();
    if reasons.is_empty() { String::new() } else { format!(", as {}", reasons.join(" and ")) }
}

/// What the side that lacks the trace does instead, as a sentence without its subject.
fn obstacle(source: &Source, obstacle: &Obstacle, found: &Counterexample, attempt: &[Step]) -> String {
    let cite = |step: &Step| Quotation::new(source, step.spot).cited();
    let (instead, can_end, in_any_order) = match obstacle {
        Obstacle::Stuck { instead, can_end, in_any_order, .. } => (instead, *can_end, *in_any_order),
        Obstacle::Ordered(first, second) => {
            return format!("runs {} only after {}, and the trace has them side by side", cite(second), cite(first));
        }
    };
    let option = |step: &Step| match &step.reasons {
        None if source.terms().is_proposition(step.spot.term) => format!("read {}", cite(step)),
        None => format!("run {}", cite(step)),
        Some(_) => {
            let quotation = Quotation::new(source, step.spot);
            let (needed, because) = (!quotation.is_negation, because(source, step, &quotation));
            format!("go on if {} is {needed}, which it is not{because}", quotation.cited())
        }
    };
    let mut options: Vec<String> = Vec::new();
    for option in instead.iter().map(option) {
        if !options.contains(&option) {
            options.push(option);
        }
        if options.len() > MAX_ALTERNATIVES {
            options[MAX_ALTERNATIVES] = "…".into();
            break;
        }
    }
    options.extend(can_end.then(|| "end".into()));
    let start = match found.trace.letters() {
        Some(_) => "",
        None if in_any_order => "cannot have these events even one at a time, and ",
        None => "cannot have these events one at a time from left to right, and ",
    };
    match (&options[..], attempt.is_empty()) {
        ([], true) => "has no run".into(),
        ([], false) => "has no way on from there".into(),
        (_, true) => format!("{start}can at first only {}", options.join(", or ")),
        (_, false) => format!("{start}can then only {}", options.join(", or ")),
    }
}
