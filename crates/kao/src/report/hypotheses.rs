//! What is said of the hypotheses of a claim.

use kao_engine::base::Reason;
use kao_engine::decide::hypotheses::Tried;
use kao_syntax::{GREATEST, OTHER_ACTION, counted};
use serde::ser::SerializeMap;

use super::line::{Line, Tone, table};
use crate::model::{Counterexample, Model, Outcome, Trace, Undeclared, Verdict};

/// The most hypotheses that one line names, and the most pairs of a relation that are shown.
const MAX_NAMED: usize = 8;
const MAX_PAIRS: usize = 24;

/// The first of `items`, and how many more there are.
fn some_of(items: impl ExactSizeIterator<Item = String>, most: usize) -> String {
    let more = items.len().saturating_sub(most);
    let named = items.take(most).collect::<Vec<_>>().join(", ");
    if more == 0 { named } else { format!("{named} and {more} more") }
}

fn named(hypotheses: &[String]) -> String {
    some_of(hypotheses.iter().map(|text| format!("`{text}`")), MAX_NAMED)
}

/// The lines that follow the reason or the counterexample.
pub(super) fn lines(outcome: &Outcome) -> Vec<Line> {
    match outcome.verdict() {
        Verdict::Holds => {
            outcome.usage.used.iter().map(|[used, others]| Line::new(Tone::Faint, on_use(used, others))).collect()
        }
        Verdict::Fails(_) => on_greatest(outcome),
        Verdict::Unknown(reason) => on_unknown(outcome, matches!(reason, Reason::Hypothesis(_))),
    }
}

/// Which of its two usual meanings `@top` has in a claim that fails.
fn on_greatest(outcome: &Outcome) -> Vec<Line> {
    if !outcome.claim.as_ref().is_some_and(|claim| claim.sides.terms().has_greatest(&claim.sides.roots)) {
        return Vec::new();
    }
    let lines = [
        format!(
            "`{GREATEST}` is any run of the claim's letters and \"{OTHER_ACTION}\", which stands for all other actions"
        ),
        "that is a greatest element; the claim may yet be true of the relation of all pairs".into(),
    ];
    lines.into_iter().map(|text| Line::new(Tone::Faint, text)).collect()
}

fn on_use(used: &[String], others: &[String]) -> String {
    match (used.len(), others.len()) {
        (0, _) => "it holds without any hypothesis".into(),
        (1, 0) => "it uses its hypothesis".into(),
        (2, 0) => "it uses both hypotheses".into(),
        (all, 0) => format!("it uses all {all} hypotheses"),
        (few, many) if few <= many => format!("it uses only {}", named(used)),
        _ => format!("it uses all hypotheses but {}", named(others)),
    }
}

fn on_unknown(outcome: &Outcome, is_the_reason: bool) -> Vec<Line> {
    let mut lines = Vec::new();
    if let Some(Tried { traces, states }) = outcome.usage.tried {
        lines.push(Line::plain(match traces {
            0 => "no proof was found, not even for one trace of a smaller side".into(),
            _ => {
                format!("no proof was found, though {} of a smaller side followed one by one", counted(traces, "trace"))
            }
        }));
        lines.extend((states > 0).then(|| Line::plain(format!("no model with up to {}", counted(states, "state")))));
    }
    let unused = outcome.unused_hypotheses().get(usize::from(is_the_reason)..).unwrap_or_default();
    lines.extend(
        unused.first().map(|_| Line::new(Tone::Faint, format!("there is no exact method for {}", named(unused)))),
    );
    if !outcome.unused_hypotheses().is_empty() && may_lack_a_declaration(outcome) {
        lines.push(Line::plain("if an undeclared name in a hypothesis is a condition, declare that with `obs`"));
    }
    lines
}

/// Whether a hypothesis has an action that may be meant as a condition. Whoever declares one condition knows how.
fn may_lack_a_declaration(outcome: &Outcome) -> bool {
    outcome.claim.as_ref().filter(|_| outcome.theory().has_propositions()).is_some_and(|claim| {
        let (source, roots) = (&claim.sides.source, &claim.sides.roots);
        let declares_none = Undeclared::among(source, roots).observables().len() == claim.observables().len();
        declares_none && !Undeclared::among(source, &roots[2..]).actions().is_empty()
    })
}

/// The lines on a counterexample whose trace, `shown`, is one because of a model or a closed language.
pub(super) fn on_counterexample(found: &Counterexample, shown: &str) -> Option<Vec<Line>> {
    let (side, other) = (found.side(), found.side().other());
    let mut lines = vec![Line::plain(format!("the {side} side has the trace  ")).and(Tone::Strong, shown)];
    if let Some(model) = found.model() {
        let (from, to) = (model.start(), model.end());
        lines.push(Line::plain(format!(
            "in this model of the hypotheses, with {}, it leads from {from} to {to} and the {other} side does not:",
            counted(model.state_count(), "state")
        )));
        lines.extend(table(&rows(model, found)).into_iter().map(|row| Line::plain(format!("  {row}"))));
    } else {
        found.language.as_ref()?;
        lines.push(Line::plain(format!("no use of the hypotheses, however often, gives it to the {other} side")));
        lines.push(Line::new(Tone::Faint, "no model of relations was found, so it may yet be true of all relations"));
    }
    Some(lines)
}

fn rows(model: &Model, found: &Counterexample) -> Vec<[String; 2]> {
    let (are_tests, mut rows) = (model.atoms_of_states().is_some(), Vec::new());
    for (letter, pairs) in model.letters() {
        let name = letter.display(found.observables()).to_string();
        match letter {
            Trace::Atom(_) if are_tests && found.observables().is_empty() => {}
            Trace::Atom(_) if are_tests => {
                rows.push([name, format!("in {}", some_of(pairs.iter().map(|pair| pair.0.to_string()), MAX_PAIRS))])
            }
            _ => rows.push([name, some_of(pairs.iter().map(|(from, to)| format!("{from} → {to}")), MAX_PAIRS)]),
        }
    }
    rows.push([if rows.is_empty() { "every letter" } else { "all else" }.into(), "leads nowhere".into()]);
    rows
}

pub(super) fn warnings(outcome: &Outcome) -> Vec<String> {
    Vec::from_iter(
        outcome.is_vacuous().then(|| "the hypotheses are contradictory, so every claim holds under them".into()),
    )
}

/// Adds the fields on the hypotheses to the JSON of `outcome`.
pub(super) fn add_fields<M: SerializeMap>(map: &mut M, outcome: &Outcome) -> Result<(), M::Error> {
    outcome.used_hypotheses().map_or(Ok(()), |used| map.serialize_entry("used_hypotheses", used))?;
    if !outcome.unused_hypotheses().is_empty() {
        map.serialize_entry("unused_hypotheses", outcome.unused_hypotheses())?;
    }
    outcome.usage.tried.map_or(Ok(()), |tried| map.serialize_entry("tried", &tried))
}
