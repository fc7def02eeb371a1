//! Reads the lines of a `.mata` file: its section, and its transitions.

use kao_engine::base::{Budget, Stop, Work};
use kao_syntax::{Names, Span, SyntaxError, TermId};

use super::file::{File, Formula, alternation, unsupported};
use super::tokens::{self, Kind, Parsed, Token};

/// About the shortest that lines are on average, which tells how many edges to make room for.
const LINE_BYTES: usize = 24;

/// The limits are consulted after this much text.
const LOOK_EVERY: usize = 1 << 14;

/// The memory that a byte of a line may take as a token, and then as part of a formula.
const TOKENISED_BYTES: usize = 96;

pub(super) fn read(text: &str, budget: &Budget) -> Parsed<Work<File>> {
    let (mut tokens, mut at) = (Vec::new(), 0);
    let too_large = |at: usize| SyntaxError::out_of_memory(Span::new(at, at), budget.limits().memory);
    let room = |held: usize| budget.room().saturating_sub(held) / TOKENISED_BYTES;
    while tokens.is_empty() && at < text.len() {
        at = tokens::line(text, at, &mut tokens, room(text.len()))?.ok_or_else(|| too_large(at))?;
    }
    let mut lines =
        Lines { text, file: File { is_bits: is_bits(text, &tokens)?, ..File::default() }, ..Lines::default() };
    lines.file.edges.reserve(text.len().min(budget.room()) / LINE_BYTES);
    let mut ends = memchr::memchr2_iter(b'\n', b'\r', text.as_bytes()).chain([text.len()]);
    let (mut next_look, mut most_tokens) = (0, 0);
    while at < text.len() {
        if at >= next_look {
            let held = text.len() + lines.bytes();
            match budget.reserve(held).and_then(|()| budget.spend(LOOK_EVERY)) {
                Ok(()) => (next_look, most_tokens) = (at + LOOK_EVERY, room(held)),
                Err(Stop::Memory) => return Err(too_large(at)),
                Err(stop) => return Ok(Err(stop)),
            }
        }
        let end = ends.find(|&end| end >= at).unwrap_or(text.len());
        let parts = plain_parts(&text[at..end]);
        if let Some(edge) = parts.and_then(|parts| lines.known_edge(parts)) {
            lines.file.edges.push(edge);
            at = end + 1;
        } else {
            let next = tokens::line(text, at, &mut tokens, most_tokens)?.ok_or_else(|| too_large(at))?;
            lines.line(&tokens, parts.filter(|_| next <= end + 1))?;
            at = next;
        }
    }
    lines.file.check_keys(text)?;
    Ok(Ok(lines.file))
}

/// Whether the section that `tokens` open has vectors of bits as its letters.
fn is_bits(text: &str, tokens: &[Token]) -> Parsed<bool> {
    const SUPPORTED: &str = "kao reads `@NFA`, `@NFA-explicit` and `@NFA-bits`";
    let start = tokens.first().map_or(Span::default(), |token| token.span);
    match (&text[start.start..start.end], tokens.len()) {
        ("@NFA-bits", 1) => Ok(true),
        ("@NFA-explicit" | "@NFA", 1) => Ok(false),
        (section, 1) if section.starts_with('@') => Err(unsupported("the section", text, start, SUPPORTED)),
        _ => Err(SyntaxError::new(start, "a `.mata` file starts with a line that names its section", SUPPORTED)),
    }
}

/// A line's first word, what lies between, and its last.
#[inline]
fn plain_parts(line: &str) -> Option<[&str; 3]> {
    let line = line.trim_ascii();
    let first = line.bytes().position(|byte| byte <= b' ')?;
    let last = line.bytes().rposition(|byte| byte <= b' ')?;
    Some([&line[..first], line.get(first + 1..last)?, &line[last + 1..]])
}

/// Whether a state's name has the mark that the format gives states.
fn is_marked(name: &str) -> bool {
    name.starts_with('q')
}

#[derive(Default)]
struct Lines<'a> {
    text: &'a str,
    file: File,
    /// The text of each label that has been read, its place among the file's labels, and whether
    /// the text ends in the `&` before a target.
    label_texts: Names,
    label_places: Vec<(u32, bool)>,
    /// The source of the last line that had a known label.
    last_source: (&'a str, u32),
}

impl<'a> Lines<'a> {
    fn bytes(&self) -> usize {
        self.file.bytes() + self.label_texts.bytes()
    }

    /// The edge of a line whose label has been read before, and whose states need no quotes.
    /// That is nearly every line.
    #[inline]
    fn known_edge(&mut self, [source, label, target]: [&'a str; 3]) -> Option<[u32; 3]> {
        let is_plain = |name: &str| name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        let (label, is_joined) = self.label_places[self.label_texts.find(label)?.index()];
        if !is_plain(target) || (is_joined && !is_marked(target)) {
            return None;
        }
        if source != self.last_source.0 {
            self.last_source = (source, is_plain(source).then(|| self.file.states.intern(source))?.index() as u32);
        }
        Some([self.last_source.1, label, self.file.states.intern(target).index() as u32])
    }

    /// Takes in a line. It has `parts` if it is not continued.
    fn line(&mut self, tokens: &[Token], parts: Option<[&str; 3]>) -> Parsed<()> {
        let (text, Some((first, rest))) = (self.text, tokens.split_first()) else { return Ok(()) };
        match text.as_bytes()[first.span.start] {
            b'%' => self.file.key(text, first.span, rest),
            b'@' => Err(unsupported("a second section", text, first.span, "give each automaton a file of its own")),
            _ => self.transition(tokens, parts),
        }
    }

    fn transition(&mut self, tokens: &[Token], parts: Option<[&str; 3]>) -> Parsed<()> {
        let [source, between @ .., target] = tokens else { return Err(incomplete(tokens)) };
        // Alternating automata write the whole as one formula, `label & target`.
        let (label, is_joined) = match between {
            [label @ .., joint] if joint.is('&') && !label.is_empty() => (label, true),
            label => (label, false),
        };
        let source = self.file.state(source)?;
        match (label, &target.kind) {
            // So they give a state without successors.
            (_, Kind::Constant(false)) if label.is_empty() => return Ok(()),
            ([], _) => return Err(incomplete(tokens)),
            (_, Kind::Operator(')')) => return Err(alternation(tokens::span(&tokens[1..]))),
            _ if is_joined && has_outer_choice(label) => return Err(alternation(tokens::span(&tokens[1..]))),
            _ => {}
        }
        let term = self.label(label, is_joined)?;
        let target = match &target.kind {
            Kind::Constant(value) if !value || term == TermId::FALSE => return Ok(()),
            Kind::Constant(_) => {
                let help = "it belongs to alternating automata; write an accepting state with a loop on every letter";
                return Err(unsupported("the target", self.text, target.span, help));
            }
            Kind::Name(name, _) if is_joined && !is_marked(name) => {
                let state = self.file.state(target)?;
                self.file.odd_targets.push((state, target.span));
                state
            }
            Kind::Name(..) | Kind::Operator(_) => self.file.state(target)?,
        };
        if self.file.labels.last().is_none_or(|last| last.term != term) {
            self.file.labels.push(Formula { term, span: tokens::span(label) });
        }
        let (place, written) = (self.file.labels.len() as u32 - 1, tokens::span(between));
        self.file.edges.push([source, place, target]);
        if let Some([_, text, _]) = parts
            && text.trim_ascii() == &self.text[written.start..written.end]
            && self.label_texts.intern(text).index() == self.label_places.len()
        {
            self.label_places.push((place, is_joined));
        }
        Ok(())
    }

    fn label(&mut self, label: &[Token], is_joined: bool) -> Parsed<TermId> {
        let quote = "if it is a plain name, put it in double quotes";
        for (name, span) in label.iter().filter_map(|token| Some((token.bare_name()?, token.span))) {
            let refuse = |what, help| Err(unsupported(what, self.text, span, help));
            match name.as_bytes() {
                b"true" | b"false" if self.file.is_bits => {
                    return refuse("the bare word", r"write `\true` or `\false`, or quote a variable's name");
                }
                br"\min" | br"\max" => return refuse("the escape", "it belongs to character classes"),
                [b'[', _, ..] => return refuse("the character class", quote),
                [b'q', number @ ..] if is_joined && !number.is_empty() && number.iter().all(u8::is_ascii_digit) => {
                    return Err(alternation(span));
                }
                bytes @ [_, _, ..] if bytes.contains(&b'@') => return refuse("the transducer track in", quote),
                _ => {}
            }
        }
        match label {
            // Where no formula can be meant, a special character is a symbol like any other.
            [Token { kind: Kind::Operator(_), span }] if !self.file.is_bits => {
                let name = self.file.terms.names.intern(&self.text[span.start..span.end]);
                Ok(self.file.terms.observable(name))
            }
            _ => tokens::formula(label, &mut self.file.terms),
        }
    }
}

/// Whether `label` has a `|` outside all brackets, which would bind looser than an `&` after it.
fn has_outer_choice(label: &[Token]) -> bool {
    let mut depth = 0;
    label.len() > 1
        && label.iter().any(|token| {
            depth += i64::from(token.is('(')) - i64::from(token.is(')'));
            depth == 0 && token.is('|')
        })
}

fn incomplete(tokens: &[Token]) -> Box<SyntaxError> {
    let help = "write a source state, a label and a target state";
    SyntaxError::new(tokens::span(tokens), "this transition is not complete", help)
}
