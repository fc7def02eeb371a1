//! A run of a program with variables, told as a table of its steps.

use kao_engine::base::{Ending, Slots};
use kao_engine::decide::state::Witness;
use kao_engine::witness::state::Step;
use kao_syntax::{Data, Node, Notation, printable, spell_name};
use serde::Serialize;

use super::line::{Line, table};
use super::story::{Quotation, shortened, thread_name};
use crate::model::{Source, Values, value_of};

/// The most values that one row names.
const MAX_VALUES: usize = 12;

/// The most rows that are shown of a run.
const MAX_ROWS: usize = 64;

/// The most rows that are told at all, in JSON too.
const MAX_TOLD_ROWS: usize = 100_000;

/// What a row is about.
#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Kind {
    Start,
    Step,
    /// What other threads do between two turns.
    Others,
    /// What an action does to the observables, in KAT.
    Action,
    End,
}

/// One row of the table.
#[derive(Serialize)]
pub(super) struct Moment {
    pub kind: Kind,
    /// The place of a step in the run, from 1.
    pub step: Option<usize>,
    pub thread: Option<String>,
    #[serde(flatten)]
    pub source: Option<Quotation>,
    pub note: String,
    /// What it sets. The first row sets every variable.
    pub values: Values,
    /// The index of its turn, or of the turn that follows it.
    #[serde(skip)]
    pub turn: usize,
}

impl Moment {
    fn new(kind: Kind, note: String, values: Values) -> Moment {
        Moment { kind, step: None, thread: None, source: None, note, values, turn: 0 }
    }

    pub fn is_step(&self) -> bool {
        self.kind == Kind::Step
    }

    /// Whether it has anything to say.
    pub fn is_shown(&self) -> bool {
        self.is_step() || !self.note.is_empty()
    }

    pub fn thread(&self) -> Option<String> {
        self.thread.as_ref().map(|name| format!("thread {name}"))
    }

    /// Its text, and under that what came of it.
    pub fn caption(&self) -> String {
        format!("{}\n{}", printable(&self.text()), printable(&self.note))
    }

    fn cells(&self) -> [String; 5] {
        let thread = self.thread().unwrap_or_default();
        let place = self.source.as_ref().and_then(Quotation::place).unwrap_or_default();
        [self.step.map_or(String::new(), |step| step.to_string()), thread, place, self.text(), self.note.clone()]
    }

    pub fn text(&self) -> String {
        match self.kind {
            Kind::Start => "(start)".into(),
            Kind::Others => "(others)".into(),
            Kind::Action => "(and then)".into(),
            Kind::End => "(end)".into(),
            Kind::Step => self.source.as_ref().map_or(String::new(), |source| source.text.clone()),
        }
    }
}

/// As `x = 1, y = 0`.
pub(super) fn listed(slots: &Slots, values: impl Iterator<Item = (usize, i32)>) -> String {
    let mut shown: Vec<(usize, i32)> = Vec::new();
    for (slot, value) in values {
        match shown.iter().position(|own| own.0 == slot) {
            Some(at) => shown[at].1 = value,
            None if shown.len() > MAX_VALUES => break,
            None => shown.push((slot, value)),
        }
    }
    let text =
        |&(slot, value): &(usize, i32)| format!("{} = {}", slots.all()[slot].name, value_of(&slots.all()[slot], value));
    let texts = shown.iter().take(MAX_VALUES).map(text).chain((shown.len() > MAX_VALUES).then(|| "…".into()));
    texts.collect::<Vec<_>>().join(", ")
}

fn values(slots: &Slots, values: impl Iterator<Item = (usize, i32)>) -> Values {
    let mut last = std::collections::BTreeMap::new();
    last.extend(values);
    last.into_iter()
        .map(|(slot, value)| (slots.all()[slot].name.clone(), value_of(&slots.all()[slot], value)))
        .collect()
}

/// The rows of the run of `witness`. In a triple, a value at the start that no step reads is of no account.
pub(super) fn moments(source: &Source, witness: &Witness, is_triple: bool) -> Vec<Moment> {
    let (slots, run, private) = (&*witness.slots, &witness.run, witness.slots.private_count());
    let (turns, ending) = (&run.behaviour.turns, &run.behaviour.ending);
    let hang = if let Ending::Hangs(public) = ending { Some(public) } else { None };
    let first = turns.first().map(|turn| &turn.from).or(hang).into_iter().flatten();
    let start: Vec<(usize, i32)> = run.behaviour.start.iter().chain(first).copied().enumerate().collect();
    let (mut is_read, mut is_written) = (vec![false; start.len()], vec![false; start.len()]);
    for step in run.steps.iter().flatten() {
        step.reads.iter().for_each(|&(slot, _)| is_read[slot] |= !is_written[slot]);
        step.writes.iter().for_each(|&(slot, _)| is_written[slot] = true);
    }
    let is_few = start.len() <= MAX_VALUES;
    let matters = |&(slot, _): &(usize, i32)| is_read[slot] || (is_few && !is_triple);
    let shown = listed(slots, start.iter().copied().filter(matters));
    let (mut rows, mut count) = (vec![Moment::new(Kind::Start, shown, values(slots, start.iter().copied()))], 0);
    for (index, turn) in turns.iter().enumerate() {
        for step in run.steps.get(index).into_iter().flatten() {
            count += 1;
            let is_last = index + 1 == turns.len() && std::ptr::eq(step, &run.steps[index][run.steps[index].len() - 1]);
            let has_failed = is_last && matches!(ending, Ending::Fails(_));
            rows.push(Moment { step: Some(count), turn: index, ..step_row(source, slots, step, has_failed) });
        }
        if rows.len() > MAX_TOLD_ROWS {
            return Vec::new();
        }
        let Some(next) = turns.get(index + 1).map(|next| &next.from).or(hang) else { break };
        let changed =
            || (private..).zip(next.iter().copied()).filter(|&(slot, value)| turn.to[slot - private] != value);
        if changed().next().is_some() {
            // In KAT it is the action that changes them, and private steps may have followed it.
            let after = run.steps.get(index).filter(|_| witness.has_tests).into_iter().flatten().rev();
            let at = rows.len() - after.take_while(|step| step.actions.is_empty()).count();
            let kind = if witness.has_tests { Kind::Action } else { Kind::Others };
            rows.insert(
                at,
                Moment { turn: index + 1, ..Moment::new(kind, listed(slots, changed()), values(slots, changed())) },
            );
        } else if index + 1 < turns.len() && !witness.has_tests {
            let seen = listed(slots, (private..).zip(next.iter().copied()).filter(|own| is_few || is_written[own.0]));
            let note = if seen.is_empty() { "may run here".into() } else { format!("can see {seen}") };
            rows.push(Moment { turn: index + 1, ..Moment::new(Kind::Others, note, Values::default()) });
        }
    }
    if let (Ending::Ends(end), false) = (ending, is_triple) {
        let last = turns.last().into_iter().flat_map(|turn| &turn.to).filter(|_| !witness.has_tests);
        let all = end.iter().chain(last).copied().enumerate();
        let note = listed(slots, all.filter(|own| is_few || is_written[own.0]));
        rows.push(Moment { turn: turns.len(), ..Moment::new(Kind::End, note, Values::default()) });
    }
    rows
}

pub(super) fn step_row(source: &Source, slots: &Slots, step: &Step, has_failed: bool) -> Moment {
    let (quotation, node) = (Quotation::new(source, step.spot), source.terms().node(step.spot.term));
    let reads = listed(slots, step.reads.iter().copied());
    let is_plain = reads.is_empty()
        || matches!(step.reads[..], [(slot, _)] if *slots.all()[slot].name == *quotation.text.trim_matches(['[', ']']));
    let because = if is_plain { String::new() } else { format!(", as {reads}") };
    let note = match node {
        _ if has_failed => format!("fails{because}"),
        Node::Action(_) => "runs".into(),
        Node::Data(Data::Assert(..)) => "passes".into(),
        _ if source.terms().is_proposition(step.spot.term) => format!("is {}{because}", !quotation.is_negation),
        _ => {
            let actions: Vec<_> = step.actions.iter().map(|name| spell_name(name, Notation::Ascii)).collect();
            let parts = [listed(slots, step.writes.iter().copied()), actions.join("; ")];
            match parts.each_ref().map(String::is_empty) {
                [true, true] => format!("changes nothing{because}"),
                [false, true] => parts[0].clone(),
                [true, false] => format!("runs {}", parts[1]),
                [false, false] => format!("{}, and runs {}", parts[0], parts[1]),
            }
        }
    };
    let written = values(slots, step.writes.iter().copied());
    Moment { thread: thread_name(&step.thread), source: Some(quotation), ..Moment::new(Kind::Step, note, written) }
}

/// The table of `moments`, indented.
pub(super) fn lines(moments: &[Moment]) -> Vec<Line> {
    let shown = moments.iter().filter(|moment| moment.is_shown());
    shortened(table(&shown.map(Moment::cells).collect::<Vec<_>>()), MAX_ROWS)
}
