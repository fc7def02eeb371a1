//! The ways in which one row of factors might come closer to another.

use kao_syntax::{TermId, Terms};

use super::index::letters;
use crate::base::{Budget, Work};

/// The most factors of each row that are rewritten at once: anywhere, and where the rows then go on alike.
const WINDOW: usize = 2;
const ALIGNED_WINDOW: usize = 8;

/// A way to make the first factor of the larger row, or the first few.
#[derive(Clone, Copy)]
pub(super) enum Move {
    /// The rows start alike.
    Keep,
    /// The factor at this place goes to the front. Those that it passes stay as they are, or if `is_changed`
    /// become those of the larger row.
    Pull { place: usize, is_changed: bool },
    /// The first factor passes the second, which becomes the first of the larger row.
    Carry,
    /// So many factors of the smaller row become so many of the larger.
    Rewrite(usize, usize),
}

/// The moves but keeping that might lead from the row `small` towards `large`, the likeliest last.
pub(super) fn moves(terms: &Terms, small: &[TermId], large: &[TermId], budget: &Budget) -> Work<Vec<Move>> {
    let mut moves = Vec::new();
    let place =
        large.first().and_then(|first| small.iter().position(|factor| factor == first)).filter(|&place| place > 0);
    moves.extend(place.map(|place| Move::Pull { place, is_changed: false }));
    if small.len() > 1 && large.iter().skip(1).any(|&factor| factor == small[0]) {
        moves.push(Move::Carry);
    }
    moves.extend(place.filter(|&place| place < large.len()).map(|place| Move::Pull { place, is_changed: true }));
    let [own, other] = [starts(terms, small, budget)?, starts(terms, large, budget)?];
    let is_aligned = |&(count, gained): &(usize, usize)| small.get(count) == large.get(gained);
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
