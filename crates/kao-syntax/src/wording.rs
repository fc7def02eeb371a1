//! Small helpers for the sentences of messages and reports.

use crate::source::{into_printable, is_plain};

/// The start of `text` on one line, with runs of space as one.
pub fn abridged(text: &str, width: usize) -> String {
    let text = text.trim();
    let start = &text.as_bytes()[..text.len().min(width.saturating_add(1))];
    if is_plain(start) && !text[..start.len()].contains("  ") {
        return if text.len() > width { [&text[..width], "…"].concat() } else { text.into() };
    }
    let mut characters = text.split_whitespace().flat_map(|word| [' '].into_iter().chain(word.chars())).skip(1);
    let mut line: String = characters.by_ref().take(width).collect();
    line.extend(characters.next().map(|_| '…'));
    into_printable(line)
}

/// As in `1 claim` and `2 claims`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::abridged;

    #[test]
    fn text_is_cut_by_characters_with_runs_of_space_as_one() {
        for (text, short) in [
            (" ab cd ", "ab cd"),
            ("ab cd e", "ab cd…"),
            ("abcd  e", "abcd …"),
            ("a \n\t b", "a b"),
            ("äbcdef", "äbcde…"),
            ("abcdeä", "abcde…"),
            ("a\x1b", "a\\u{1b}"),
        ] {
            assert_eq!(abridged(text, 5), short);
        }
    }
}
