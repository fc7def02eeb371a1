//! What is said of an input before its verdicts.

use super::line::Line;
use crate::model::Undeclared;

/// How the undeclared names of an input were read, and the warnings on those that were probably
/// meant as syntax.
pub fn notes(names: &Undeclared) -> Vec<Line> {
    let note = (!names.is_empty()).then(|| Line::plain(format!("note: undeclared names read as {names}")));
    note.into_iter().chain(names.warnings().iter().map(|warning| Line::warning(warning))).collect()
}
