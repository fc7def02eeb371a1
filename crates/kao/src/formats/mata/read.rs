//! Reads the lines of a `.mata` file. What they mean is settled at the end, since keys may come
//! in any order.

use kao_syntax::{NameId, Names, Span, SyntaxError, TermId, Terms};

use super::tokens::{self, Kind, Parsed, Token};

/// A formula, with its place in the file.
#[derive(Clone, Copy)]
pub(super) struct Formula {
    pub term: TermId,
    pub span: Span,
}

/// A file as it was written.
#[derive(Default)]
pub(super) struct File {
    pub is_bits: bool,
    pub states: Names,
    /// The states that `%Initial` and `%Final` list, and their formulas over `state_terms`.
    pub listed: [Vec<u32>; 2],
    pub described: [Vec<Formula>; 2],
    pub state_terms: Terms,
    /// Where `%States-enum` first stands, and its states.
    pub enumerated: Option<(Span, Vec<u32>)>,
    /// The labels, as formulas over symbols or bits, and the edges by the label's place.
    pub terms: Terms,
    pub labels: Vec<Formula>,
    pub edges: Vec<[u32; 3]>,
    pub epsilons: Vec<Formula>,
    pub alphabet: Option<Vec<NameId>>,
    pub actions: Option<Vec<NameId>>,
    pub has_numbers: bool,
    /// The text of each label that has been read, and its place among `labels`.
    label_texts: Names,
    label_places: Vec<u32>,
}

const SUPPORTED: &str = "kao reads `@NFA-explicit` and `@NFA-bits`";

pub(super) fn read(text: &str, memory: usize) -> Parsed<File> {
    let (mut file, mut tokens, mut at) = (File::default(), Vec::new(), 0);
    while tokens.is_empty() && at < text.len() {
        at = tokens::line(text, at, &mut tokens)?;
    }
    let start = tokens.first().map_or(Span::default(), |token| token.span);
    file.is_bits = match (&text[start.start..start.end], tokens.len()) {
        ("@NFA-bits", 1) => true,
        ("@NFA-explicit", 1) => false,
        (section, 1) if section.starts_with('@') => return Err(unsupported("the section", text, start, SUPPORTED)),
        _ => {
            return Err(SyntaxError::new(start, "a `.mata` file starts with a line that names its section", SUPPORTED));
        }
    };
    file.edges.reserve(text.len() / 24);
    let mut lines = memchr::memchr2_iter(b'\n', b'\r', text.as_bytes()).chain([text.len()]);
    let (mut source, mut count) = (("", 0), 0usize);
    while at < text.len() {
        let end = lines.find(|&end| end >= at).unwrap_or(text.len());
        let parts = plain_parts(&text[at..end]);
        let known = parts.and_then(|parts| file.known_edge(parts, &mut source));
        if let Some(edge) = known {
            file.edges.push(edge);
            at = end + 1;
        } else {
            let (next, edges) = (tokens::line(text, at, &mut tokens)?, file.edges.len());
            file.line(text, &tokens)?;
            file.remember(parts.filter(|_| file.edges.len() > edges && next <= end + 1), text, &tokens);
            at = next;
        }
        count += 1;
        if count.is_multiple_of(1024) && text.len() + file.bytes() > memory {
            return Err(SyntaxError::out_of_memory(Span::new(end, end), memory));
        }
    }
    Ok(file)
}

fn unsupported(what: &str, text: &str, span: Span, help: &str) -> Box<SyntaxError> {
    let name: String = text[span.start..span.end].chars().take(40).collect();
    SyntaxError::new(span, format!("{what} `{name}` is not supported"), help)
}

/// A line's first word, its last, and what lies between.
#[inline]
fn plain_parts(line: &str) -> Option<[&str; 3]> {
    let line = line.trim_ascii();
    let first = line.bytes().position(|byte| byte <= b' ')?;
    let last = line.bytes().rposition(|byte| byte <= b' ')?;
    Some([&line[..first], line.get(first + 1..last)?, &line[last + 1..]])
}

impl File {
    fn bytes(&self) -> usize {
        self.edges.len() * 24
            + self.states.bytes()
            + self.terms.bytes()
            + self.state_terms.bytes()
            + self.label_texts.bytes()
            + self.labels.len() * 64
    }

    /// The edge of a line whose label has been read before, and whose states need no quotes.
    /// That is nearly every line. `last` is the source of the line before.
    #[inline]
    fn known_edge<'a>(&mut self, [source, label, target]: [&'a str; 3], last: &mut (&'a str, u32)) -> Option<[u32; 3]> {
        let is_plain = |name: &str| name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        let label = self.label_places[self.label_texts.find(label)?.index()];
        if !is_plain(target) {
            return None;
        }
        if source != last.0 {
            *last = (source, is_plain(source).then(|| self.states.intern(source))?.index() as u32);
        }
        Some([last.1, label, self.states.intern(target).index() as u32])
    }

    /// Notes the text of the last edge's label, if the line was just its two states around it.
    fn remember(&mut self, parts: Option<[&str; 3]>, text: &str, tokens: &[Token]) {
        if let (Some([_, label, _]), [_, first, ..], [.., last, _], Some(edge)) =
            (parts, tokens, tokens, self.edges.last())
            && label.trim_ascii() == &text[first.span.start..last.span.end]
            && self.label_texts.intern(label).index() == self.label_places.len()
        {
            self.label_places.push(edge[1]);
        }
    }

    fn line(&mut self, text: &str, tokens: &[Token]) -> Parsed<()> {
        let Some((first, rest)) = tokens.split_first() else { return Ok(()) };
        match text.as_bytes()[first.span.start] {
            b'%' => self.key(text, first.span, rest),
            b'@' => Err(unsupported("a second section", text, first.span, "give each automaton a file of its own")),
            _ => self.transition(text, tokens),
        }
    }

    fn state(&mut self, token: &Token) -> Parsed<u32> {
        let name = token.name().ok_or_else(|| {
            SyntaxError::new(token.span, "expected a state", "quote a name that has special characters")
        })?;
        Ok(self.states.intern(name).index() as u32)
    }

    fn transition(&mut self, text: &str, tokens: &[Token]) -> Parsed<()> {
        let [source, label @ .., target] = tokens else { return Err(incomplete(tokens)) };
        let (Some(first), Some(last)) = (label.first(), label.last()) else { return Err(incomplete(tokens)) };
        let span = Span::new(first.span.start, last.span.end);
        for token in label.iter().filter(|token| matches!(token.kind, Kind::Name(_, false))) {
            let (name, quote) = (token.name().unwrap_or(""), "if it is a plain name, put it in double quotes");
            match name {
                "true" | "false" if self.is_bits => {
                    return Err(unsupported(
                        "the bare word",
                        text,
                        token.span,
                        r"write `\true` or `\false`, or quote a variable's name",
                    ));
                }
                _ if name.len() > 1 && name.starts_with('[') => {
                    return Err(unsupported("the character class", text, token.span, quote));
                }
                _ if name.len() > 1 && name.contains('@') => {
                    return Err(unsupported("the transducer track in", text, token.span, quote));
                }
                _ => {}
            }
        }
        let term = match label {
            // Where no formula can be meant, a special character is a symbol like any other.
            [Token { kind: Kind::Operator(_), .. }] if !self.is_bits => {
                let name = self.terms.names.intern(&text[span.start..span.end]);
                self.terms.observable(name)
            }
            _ => tokens::formula(label, &mut self.terms)?,
        };
        if self.labels.last().is_none_or(|last| last.term != term) {
            self.labels.push(Formula { term, span });
        }
        let edge = [self.state(source)?, self.labels.len() as u32 - 1, self.state(target)?];
        self.edges.push(edge);
        Ok(())
    }

    fn key(&mut self, text: &str, key: Span, values: &[Token]) -> Parsed<()> {
        let is_list = values.iter().all(|value| value.name().is_some());
        let formula = |values: &[Token], terms: &mut Terms| {
            tokens::formula(values, terms)
                .map(|term| Formula { term, span: Span::new(values[0].span.start, values[values.len() - 1].span.end) })
        };
        for value in values.iter().filter(|_| matches!(&text[key.start..key.end], "%Initial" | "%Final" | "%Epsilon")) {
            match &value.kind {
                Kind::Name(name, false) if name == "true" || name == "false" => {
                    return Err(unsupported(
                        "the bare word",
                        text,
                        value.span,
                        r"write `\true` or `\false`, or quote a name",
                    ));
                }
                Kind::Name(name, false) if name.contains(',') => {
                    return Err(unsupported(
                        "the comma in",
                        text,
                        value.span,
                        "separate names with spaces, or quote one that has a comma",
                    ));
                }
                _ => {}
            }
        }
        match &text[key.start + 1..key.end] {
            name @ ("Initial" | "Final") if is_list => {
                for value in values {
                    let state = self.state(value)?;
                    self.listed[usize::from(name == "Final")].push(state);
                }
            }
            name @ ("Initial" | "Final") => {
                self.described[usize::from(name == "Final")].push(formula(values, &mut self.state_terms)?)
            }
            "Epsilon" if is_list => {
                for value in values.chunks(1) {
                    self.epsilons.push(formula(value, &mut self.terms)?);
                }
            }
            "Epsilon" => self.epsilons.push(formula(values, &mut self.terms)?),
            "States-enum" => {
                let states = values.iter().map(|value| self.state(value)).collect::<Parsed<Vec<_>>>()?;
                self.enumerated.get_or_insert_with(|| (key, Vec::new())).1.extend(states);
            }
            name @ ("Alphabet-enum" | "Actions") => {
                let symbols = values.iter().map(|value| {
                    self.terms.names.intern(value.name().unwrap_or(&text[value.span.start..value.span.end]))
                });
                if name == "Actions" { &mut self.actions } else { &mut self.alphabet }
                    .get_or_insert_default()
                    .extend(symbols);
            }
            "Alphabet-numbers" => self.has_numbers = true,
            "Alphabet-auto" | "Alphabet-marked" | "Alphabet-chars" | "Alphabet-utf" | "Alphabet-utf-8"
            | "Alphabet-bits" => {}
            "States-auto" | "States-marked" | "Nodes-auto" | "Nodes-marked" | "Name" | "Attribute" => {}
            _ => {
                return Err(unsupported(
                    "the key",
                    text,
                    key,
                    "kao reads `%Initial`, `%Final`, `%Epsilon`, `%Alphabet-…` and `%States-…`",
                ));
            }
        }
        Ok(())
    }
}

fn incomplete(tokens: &[Token]) -> Box<SyntaxError> {
    let span = Span::new(tokens[0].span.start, tokens[tokens.len() - 1].span.end);
    SyntaxError::new(span, "this transition is not complete", "write a source state, a label and a target state")
}
