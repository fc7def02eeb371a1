//! The ways in which one row of factors might come closer to another.

use kao_syntax::{TermId, Terms};

use super::index::letters;
use crate::base::{Budget, Work};

/// The most factors of each row that are rewritten at once: anywhere, and where the rows then go on alike.
const WINDOW: usize = 2;
const ALIGNED_WINDOW: usize = 8;

/// A way to make the first factor of the goal, or the first few.
#[derive(Clone, Copy)]
pub(super) enum Move {
    /// The rows start alike.
    Keep,
    /// The factor at this place goes to the front. Those that it passes stay as they are, or if `is_changed`
    /// become those of the goal.
    Pull { place: usize, is_changed: bool },
    /// The first factor passes the second, which becomes the first of the goal.
    Carry,
    /// The factor at this place goes to the second place, and the first two become one.
    Fuse(usize),
    /// The rows start alike. That factor passes so many others, which become those of the goal, and goes back.
    Escort(usize),
    /// So many factors of the row become so many of the goal.
    Rewrite(usize, usize),
}

/// The moves but keeping that might lead from `row` towards `goal`, the likeliest last.
pub(super) fn moves(terms: &Terms, row: &[TermId], goal: &[TermId], budget: &Budget) -> Work<Vec<Move>> {
    let mut moves = Vec::new();
    let place = goal.first().and_then(|first| row.iter().position(|factor| factor == first)).filter(|&place| place > 0);
    moves.extend(place.map(|place| Move::Pull { place, is_changed: false }));
    if row.len() > 1 && goal.iter().skip(1).any(|&factor| factor == row[0]) {
        moves.push(Move::Carry);
    }
    moves.extend(place.filter(|&place| place < goal.len()).map(|place| Move::Pull { place, is_changed: true }));
    if row.len() == goal.len() && row.first() == goal.first() {
        moves.extend(row.iter().zip(goal).rposition(|(own, other)| own != other).map(Move::Escort));
    }
    let [own, other] = [starts(terms, row, budget)?, starts(terms, goal, budget)?];
    if let (Some(first), Some(wanted), None) = (own.get(1), other.get(1), place)
        && first != wanted
        && is_among(first, wanted)
    {
        moves.extend(partner(terms, row, wanted, budget)?.filter(|&place| place > 1).map(Move::Fuse));
    }
    let is_aligned = |&(count, gained): &(usize, usize)| row.get(count) == goal.get(gained);
    let mut windows: Vec<_> =
        (0..own.len()).flat_map(|count| (0..other.len()).map(move |gained| (count, gained))).collect();
    windows.retain(|window| *window != (0, 0) && (window.0.max(window.1) <= WINDOW || is_aligned(window)));
    // A rewriting that keeps the letters is the likeliest, and single factors can be taken apart.
    windows.sort_by_cached_key(|window| {
        let is_near = own[window.0] == other[window.1] && window.0.max(window.1) <= WINDOW;
        (!is_near, *window != (1, 1), !is_aligned(window), window.0 + window.1)
    });
    moves.extend(windows.into_iter().map(|(count, gained)| Move::Rewrite(count, gained)));
    moves.reverse();
    Ok(moves)
}

/// The letters of each start of `row` that may be rewritten, by its length. Only the short ones list them.
fn starts(terms: &Terms, row: &[TermId], budget: &Budget) -> Work<Vec<Vec<TermId>>> {
    let listed = |count| if count <= WINDOW { letters(terms, &row[..count], budget) } else { Ok(Vec::new()) };
    (0..=row.len().min(ALIGNED_WINDOW)).map(listed).collect()
}

fn is_among(some: &[TermId], all: &[TermId]) -> bool {
    some.iter().all(|letter| all.binary_search(letter).is_ok())
}

/// The place of the next factor of `row` after the first whose letters are all `wanted`.
fn partner(terms: &Terms, row: &[TermId], wanted: &[TermId], budget: &Budget) -> Work<Option<usize>> {
    for (place, &factor) in row.iter().enumerate().skip(1) {
        if is_among(&letters(terms, &[factor], budget)?, wanted) {
            return Ok(Some(place));
        }
    }
    Ok(None)
}
