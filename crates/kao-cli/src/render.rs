//! Verdicts and traces as lines for a person.

use std::fmt::Write;

use anstyle::{AnsiColor, Style};
use kao::{Counterexample, Outcome, Reason, Trace, Undeclared, Verdict};
pub use kao_syntax::printable;
use kao_syntax::without_comments;

use crate::output::Output;
use crate::status::Status;

pub const FAINT: Style = Style::new().dimmed();
pub const STRONG: Style = Style::new().bold();

/// What follows a verdict's first line is indented past the verdict.
pub const INDENT: &str = "         ";

pub fn style(status: Status) -> Style {
    let colour = match status {
        Status::Expected => AnsiColor::Green,
        Status::Unknown => AnsiColor::Yellow,
        Status::Unexpected | Status::BadInput => AnsiColor::Red,
    };
    colour.on_default().bold()
}

/// The start of `text` on one line, with runs of space as one.
pub fn abridged(text: &str, width: usize) -> String {
    let mut characters = text.split_whitespace().flat_map(|word| [' '].into_iter().chain(word.chars())).skip(1);
    let mut line: String = characters.by_ref().take(width).collect();
    line.extend(characters.next().map(|_| '…'));
    printable(&line).into_owned()
}

/// The start of a claim on one line, without its comments.
pub fn claim(text: &str) -> String {
    const WIDTH: usize = 72;
    if text.contains('#') { abridged(&without_comments(text, WIDTH + 1), WIDTH) } else { abridged(text, WIDTH) }
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn duration(seconds: f64) -> String {
    if seconds < 1.0 { format!("{:.1} ms", seconds * 1e3) } else { format!("{seconds:.2} s") }
}

/// The lines that say how undeclared names were read, or nothing.
pub fn undeclared(names: &Undeclared) -> String {
    let note = (!names.is_empty()).then(|| format!("note: undeclared names read as {names}\n"));
    note.into_iter()
        .chain(names.warnings().iter().map(|warning| format!("warning: {}\n", printable(warning))))
        .collect()
}

/// The trace on one line. A long word shows its ends and the place where the sides part.
pub fn trace(counterexample: &Counterexample) -> String {
    const WHOLE: usize = 60;
    const AROUND: usize = 10;
    let Some(letters) = counterexample.trace().letters().filter(|letters| letters.len() > WHOLE) else {
        let is_empty = counterexample.trace().letters().is_some_and(|letters| letters.is_empty());
        return if is_empty { "1 (the empty trace)".into() } else { counterexample.to_string() };
    };
    let anchors = [0, counterexample.parting().unwrap_or(0), letters.len() - 1];
    let is_shown = |index: usize| anchors.iter().any(|anchor| anchor.abs_diff(index) < AROUND);
    let (mut stretches, mut start) = (Vec::new(), 0);
    while start < letters.len() {
        let end = (start..letters.len()).find(|&index| is_shown(index) != is_shown(start)).unwrap_or(letters.len());
        stretches.push(if is_shown(start) {
            Trace::Seq(letters[start..end].iter().copied().cloned().collect())
                .display(counterexample.observables())
                .to_string()
        } else {
            format!("… {} more …", end - start)
        });
        start = end;
    }
    stretches.join("; ") + " (--json has it whole)"
}

/// The lines under a verdict, which say why. A triple has no sides to speak of.
pub fn explanation(output: &Output, outcome: &Outcome, is_triple: bool) -> String {
    let mut text = String::new();
    let mut line = |line: String| _ = writeln!(text, "{INDENT}{line}");
    match outcome.verdict() {
        Verdict::Holds => {}
        Verdict::Unknown(reason) => line(printable(&reason.to_string()).into_owned()),
        Verdict::Fails(counterexample) => {
            let (side, shown) = (counterexample.side(), trace(counterexample));
            let lead = match is_triple {
                true => "this run starts in the precondition and ends outside the postcondition:".into(),
                false => format!("only the {side} side has the trace"),
            };
            line(format!("{lead}  {}", output.paint(STRONG, &shown)));
            if !is_triple
                && let Some(letters) = counterexample.trace().letters().filter(|letters| letters.len() > 1)
                && (counterexample.parting().is_some() || !outcome.theory().is_concurrent())
            {
                line(match counterexample.parting() {
                    Some(index) => {
                        let letter = letters[index].display(counterexample.observables());
                        format!("the {} side cannot follow at step {}: {letter}", side.other(), index + 1)
                    }
                    None => format!("the {} side can follow every step, but cannot end there", side.other()),
                });
            }
            if counterexample.observables().len() > 6 && shown.contains('{') {
                line(output.paint(FAINT, "{…} is one look at the state, and lists the observables that are true"));
            }
        }
    }
    let named = usize::from(matches!(outcome.verdict(), Verdict::Unknown(Reason::Hypothesis(_))));
    for hypothesis in outcome.unused_hypotheses().iter().skip(named) {
        line(output.paint(FAINT, format_args!("the hypothesis `{hypothesis}` cannot be used in full")));
    }
    if outcome.is_vacuous() {
        line(output.paint(
            style(Status::Unknown),
            "warning: the hypotheses are contradictory, so every claim holds under them",
        ));
    }
    if let Some(theory) = outcome.holds_in() {
        line(format!("it holds in {theory}, where only an action can change what a condition reads"));
    }
    text
}
