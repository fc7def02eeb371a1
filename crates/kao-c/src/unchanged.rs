//! Functions that cannot be modelled, but whose text is the same in both files.
//!
//! Most functions of a real file are untouched by a change, and many have an `#if` or a macro that
//! the model refuses. The same text means the same, provided that it is the whole function and
//! that no definition which it can reach has changed or moved across it.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use tree_sitter::Node;

use crate::File;
use crate::definitions::{DIRECTIVES, words};
use crate::tree::{self, spellings};

/// One definition of a function.
pub(crate) struct Extent {
    lines: RangeInclusive<usize>,
    /// Whether its brackets match, so that the parser has found its end.
    pub is_balanced: bool,
}

impl Extent {
    pub fn of(function: Node, source: &str) -> Extent {
        let mut open = Vec::new();
        let mut matches = |token| match token {
            "(" | "[" | "{" => {
                open.push(token);
                true
            }
            ")" => open.pop() == Some("("),
            "]" => open.pop() == Some("["),
            "}" => open.pop() == Some("{"),
            _ => true,
        };
        let is_balanced = spellings(function, source).all(&mut matches) && open.is_empty();
        Extent { lines: tree::line(function)..=function.end_position().row + 1, is_balanced }
    }

    pub fn text<'a>(&self, file: &'a File) -> &'a [String] {
        &file.lines[self.lines.start() - 1..file.lines.len().min(*self.lines.end())]
    }
}

/// The text of each definition of `function`, with the line of its start.
fn texts<'a>(file: &'a File, function: &str) -> Option<Vec<(usize, &'a [String])>> {
    let text = |extent: &Extent| {
        let (first, last) = (*extent.lines.start(), *extent.lines.end());
        // Where a macro opens a block, the parser ends the function too early, and a `}` is left over.
        let starts = file.functions.values().map(|other| other.line);
        let next = starts.filter(|&start| start > last).min().unwrap_or(usize::MAX);
        let mut after = file.debris.iter().filter(|(line, _)| (last..=next).contains(line));
        let is_whole = extent.is_balanced && !after.any(|(_, tokens)| tokens.iter().any(|token| token == "}"));
        is_whole.then(|| (first, extent.text(file)))
    };
    let extents = &file.functions.get(function)?.extents;
    extents.first().and_then(|_| extents.iter().map(text).collect())
}

pub(crate) fn is_unchanged(files: [&File; 2], function: &str, changed: &BTreeSet<&str>) -> bool {
    let (Some(old), Some(new)) = (texts(files[0], function), texts(files[1], function)) else { return false };
    let means_the_same = |(&(old_line, old_text), &(new_line, new_text)): (&(usize, &[String]), _)| {
        let mut reached = files[0].definitions.reach(old_text.iter().flat_map(|line| words(line)));
        // A pasted name may be that of any definition.
        if reached.iter().any(|name| files[0].definitions.pastes(name)) {
            reached.extend(changed.iter().copied().chain(files[0].definitions.macros.keys().map(String::as_str)));
        }
        let in_force = |side: usize, line, name: &str| {
            files[side].definitions.lines.get(name).map(|lines| lines.partition_point(|&defined| defined < line))
        };
        old_text == new_text
            && reached
                .iter()
                .all(|name| !changed.contains(name) && in_force(0, old_line, name) == in_force(1, new_line, name))
    };
    old.len() == new.len() && !changed.contains(DIRECTIVES) && old.iter().zip(&new).all(means_the_same)
}
