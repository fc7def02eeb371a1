//! The texts that were read, laid end to end, so that one number names a place in any of them.

use std::cell::OnceCell;
use std::rc::Rc;

/// A stretch of source text. What a macro gave has the span of the macro's use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn join(self, other: Span) -> Span {
        Span { start: self.start.min(other.start), end: self.end.max(other.end) }
    }
}

struct Source {
    path: String,
    start: u32,
    text: Rc<Vec<u8>>,
    line_ends: OnceCell<Vec<u32>>,
}

#[derive(Default)]
pub(crate) struct Sources {
    sources: Vec<Source>,
    end: u32,
}

impl Sources {
    /// Adds a text and gives its span, or `None` if the numbers have run out.
    pub fn add(&mut self, path: &str, text: Rc<Vec<u8>>) -> Option<Span> {
        let span = Span { start: self.end, end: self.end.checked_add(text.len().try_into().ok()?)? };
        self.end = span.end.checked_add(1)?;
        self.sources.push(Source { path: path.to_owned(), start: span.start, text, line_ends: OnceCell::new() });
        Some(span)
    }

    fn source(&self, span: Span) -> &Source {
        &self.sources[self.sources.partition_point(|source| source.start <= span.start) - 1]
    }

    pub fn path(&self, span: Span) -> &str {
        &self.source(span).path
    }

    pub fn line(&self, span: Span) -> usize {
        let source = self.source(span);
        let ends = source.line_ends.get_or_init(|| {
            let ends_line = |&at: &usize| match source.text[at] {
                b'\n' => true,
                b'\r' => source.text.get(at + 1) != Some(&b'\n'),
                _ => false,
            };
            (0..source.text.len()).filter(ends_line).map(|at| at as u32).collect()
        });
        ends.partition_point(|&end| end < span.start - source.start) + 1
    }

    /// The text of a span, as far as it lies in the file where it starts.
    pub fn text(&self, span: Span) -> &[u8] {
        let source = self.source(span);
        let offset = |place: u32| ((place - source.start) as usize).min(source.text.len());
        &source.text[offset(span.start)..offset(span.end)]
    }

    /// The text of a span on one line, cut short if it is long.
    pub fn shown(&self, span: Span) -> String {
        const SHOWN: usize = 100;
        let text = self.text(span);
        let text = String::from_utf8_lossy(&text[..text.len().min(16 * SHOWN)]);
        let line = text.split_ascii_whitespace().collect::<Vec<_>>().join(" ");
        match line.char_indices().nth(SHOWN) {
            Some((end, _)) => format!("{}…", &line[..end]),
            None => line,
        }
    }

    pub fn bytes(&self) -> usize {
        self.end as usize
    }
}
