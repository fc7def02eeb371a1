//! A claim on one line.

use kao_syntax::{Arrange, Statement, abridged, without_comments};

/// The claim of `statement` in at most `width` characters. If it is longer, each side is cut by itself,
/// so that the relation and both sides show. So are the three parts of a triple.
pub(super) fn of_claim(text: &str, statement: &Statement, width: usize) -> String {
    let on_one_line = |start: usize, end: usize| abridged(&without_comments(&text[start..end], width + 1), width + 1);
    let (all, middle) = (statement.span, statement.middle);
    let whole = on_one_line(all.start, all.end);
    if whole.chars().count() <= width {
        return whole;
    }
    let mut parts =
        [on_one_line(all.start, middle.start), on_one_line(middle.start, middle.end), on_one_line(middle.end, all.end)];
    let mut by_length = [0, 1, 2];
    by_length.arrange_by_key(|&index| parts[index].chars().count());
    let mut room = width.saturating_sub(parts.len() - 1);
    for (done, index) in by_length.into_iter().enumerate() {
        let share = room / (parts.len() - done);
        if parts[index].chars().count() > share {
            let ending = if statement.is_triple && index != 1 { "…}" } else { "…" };
            let part = &mut parts[index];
            let end = part.char_indices().nth(share.saturating_sub(ending.chars().count())).map_or(0, |cut| cut.0);
            part.replace_range(part[..end].trim_end().len().., ending);
        }
        room = room.saturating_sub(parts[index].chars().count());
    }
    parts.join(" ")
}
