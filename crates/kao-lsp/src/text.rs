//! A text, and the protocol's positions in it: lines from 0, and columns in units of UTF-16.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Position {
    pub line: usize,
    pub character: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Range {
    pub start: Position,
    pub end: Position,
}

/// One edit. Without a range it replaces everything.
#[derive(Deserialize)]
pub(crate) struct Change {
    range: Option<Range>,
    text: String,
}

pub(crate) type Bytes = std::ops::Range<usize>;

pub(crate) struct Text {
    content: String,
    /// Where each line starts. For the protocol only LF, CRLF and CR end one.
    lines: Vec<usize>,
    /// For each character that is not ASCII, where it ends, and by how much the bytes up to there outnumber the units.
    surplus: Vec<(usize, usize)>,
}

impl Text {
    pub fn new(content: String) -> Text {
        let ends = content.match_indices(['\n', '\r']).filter(|&(at, _)| !content[at..].starts_with("\r\n"));
        let lines = [0].into_iter().chain(ends.map(|(at, _)| at + 1)).collect();
        let wide = content.char_indices().filter(|(_, character)| !character.is_ascii());
        let surplus = wide.scan(0, |surplus, (at, character)| {
            *surplus += character.len_utf8() - character.len_utf16();
            Some((at + character.len_utf8(), *surplus))
        });
        Text { lines, surplus: surplus.collect(), content }
    }

    pub fn content(&self) -> &str {
        &self.content
    }

    pub fn apply(&mut self, Change { range, text }: Change) {
        let bytes = range.map_or(0..self.content.len(), |range| self.bytes(range));
        let mut content = std::mem::take(&mut self.content);
        content.replace_range(bytes, &text);
        *self = Text::new(content);
    }

    fn units_before(&self, offset: usize) -> usize {
        offset - self.surplus[..self.surplus.partition_point(|own| own.0 <= offset)].last().map_or(0, |own| own.1)
    }

    pub fn position(&self, offset: usize) -> Position {
        let line = self.lines.partition_point(|&start| start <= offset) - 1;
        Position { line, character: self.units_before(offset) - self.units_before(self.lines[line]) }
    }

    pub fn range(&self, bytes: Bytes) -> Range {
        Range { start: self.position(bytes.start), end: self.position(bytes.end) }
    }

    /// The byte at `position`. One beyond its line or the text is at the end of that.
    pub fn offset(&self, position: Position) -> usize {
        let Some(&start) = self.lines.get(position.line) else { return self.content.len() };
        let mut units = 0;
        let is_there = |&(_, character): &(usize, char)| {
            units += character.len_utf16();
            units > position.character || matches!(character, '\n' | '\r')
        };
        self.content[start..].char_indices().find(is_there).map_or(self.content.len(), |(at, _)| start + at)
    }

    pub fn bytes(&self, range: Range) -> Bytes {
        self.offset(range.start.min(range.end))..self.offset(range.end.max(range.start))
    }

    /// What of `bytes` lies on its first line.
    pub fn first_line(&self, bytes: Bytes) -> Bytes {
        let line = self.content[bytes.clone()].split(['\n', '\r']).next().unwrap_or_default();
        bytes.start..bytes.start + line.len()
    }

    /// What ends its first line, or else a line feed.
    pub fn line_end(&self) -> &'static str {
        if self.lines.get(1).is_some_and(|&second| self.content[..second].ends_with("\r\n")) { "\r\n" } else { "\n" }
    }
}
