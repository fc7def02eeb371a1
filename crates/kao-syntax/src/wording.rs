//! Small helpers for the sentences of messages and reports.

use crate::source::printable;

/// The start of `text` on one line, with runs of space as one.
pub fn abridged(text: &str, width: usize) -> String {
    let mut characters = text.split_whitespace().flat_map(|word| [' '].into_iter().chain(word.chars())).skip(1);
    let mut line: String = characters.by_ref().take(width).collect();
    line.extend(characters.next().map(|_| '…'));
    printable(&line).into_owned()
}

/// As in `1 claim` and `2 claims`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
