//! The terms that a piece of evidence lists: each after its parts, which it names by number.

use kao_syntax::{Operator, TermId, Terms};
use serde::Deserialize;

use crate::doubt::{Doubt, Result, require};
use crate::limits::Limits;

/// The memory of a term in the arena, while that is being moved to a larger one.
const TERM_BYTES: usize = 128;

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Row {
    Zero,
    One,
    False,
    True,
    Action(String),
    Observable(String),
    Not(usize),
    And(Vec<usize>),
    Or(Vec<usize>),
    Choice(Vec<usize>),
    Sequence(Vec<usize>),
    Parallel(Vec<usize>),
    Star(usize),
    Power(usize, u32),
}

/// The item of `list` that evidence names by its `number`.
pub(crate) fn numbered<T: Copy>(list: &[T], number: usize, what: &str) -> Result<T> {
    list.get(number).copied().ok_or_else(|| Doubt::Wrong(format!("there is no {what} {number}")))
}

/// The terms of `rows`, added to `terms`.
pub(crate) fn build(rows: &[Row], terms: &mut Terms, limits: &Limits) -> Result<Vec<TermId>> {
    let mut table = Vec::new();
    for row in rows {
        limits.hold(TERM_BYTES)?;
        let mut apply = |operator, parts: &[usize]| {
            let parts: Vec<TermId> = parts.iter().map(|&part| numbered(&table, part, "term")).collect::<Result<_>>()?;
            let is_connective = matches!(operator, Operator::Not | Operator::And | Operator::Or);
            require(!is_connective || parts.iter().all(|&part| terms.is_proposition(part)), || {
                format!("term {} has a program where a proposition must be", table.len())
            })?;
            Ok(terms.apply(operator, &parts))
        };
        let term = match row {
            Row::Zero => TermId::ZERO,
            Row::One => TermId::ONE,
            Row::False => TermId::FALSE,
            Row::True => TermId::TRUE,
            Row::Not(part) => apply(Operator::Not, &[*part])?,
            Row::And(parts) => apply(Operator::And, parts)?,
            Row::Or(parts) => apply(Operator::Or, parts)?,
            Row::Choice(parts) => apply(Operator::Choice, parts)?,
            Row::Sequence(parts) => apply(Operator::Sequence, parts)?,
            Row::Parallel(parts) => apply(Operator::Parallel, parts)?,
            Row::Star(part) => apply(Operator::Star, &[*part])?,
            Row::Power(part, rounds) => apply(Operator::Power(*rounds), &[*part])?,
            Row::Action(name) | Row::Observable(name) => {
                let name = terms.names.intern(name);
                if matches!(row, Row::Action(_)) { terms.action(name) } else { terms.observable(name) }
            }
        };
        table.push(term);
    }
    Ok(table)
}
