//! Prints terms. The parser reads ASCII and Unicode output back to the same term.

use std::borrow::Cow;
use std::fmt::{self, Write};

use crate::lexer::is_plain_name;
use crate::{Node, TermId, Terms};

/// The symbols in which a term is printed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Notation {
    /// `!p; a* + (p & q)`
    #[default]
    Ascii,
    /// `¬p · a⋆ + (p ∧ q)`
    Unicode,
    /// For LaTeX's mathematics mode, with `amsmath`.
    Latex,
}

/// Whether printing `character` could break a line, reorder text or command a terminal.
pub fn is_unprintable(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | '\u{FFFE}' | '\u{FFFF}')
}

/// `text` with nothing in it that a terminal would obey.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unprintable) {
        return text.into();
    }
    text.chars().map(|c| if is_unprintable(c) { c.escape_unicode().to_string() } else { c.to_string() }).collect()
}

/// A name as it is written in a term: quoted where it must be, and never anything but text.
pub fn spell_name(name: &str, notation: Notation) -> Cow<'_, str> {
    if notation == Notation::Latex {
        return latex_name(name).into();
    }
    if is_plain_name(name) {
        return name.into();
    }
    if !name.contains(|c| c == '"' || is_unprintable(c)) {
        return format!("\"{name}\"").into();
    }
    let mut spelled = String::from("$\"");
    for character in name.chars() {
        match character {
            '"' | '\\' => spelled.extend(['\\', character]),
            _ if is_unprintable(character) => spelled.extend(character.escape_unicode()),
            _ => spelled.push(character),
        }
    }
    (spelled + "\"").into()
}

fn latex_name(name: &str) -> String {
    let stem = name.trim_end_matches('\'');
    let primes = &name[stem.len()..];
    if stem.starts_with(|c: char| c.is_ascii_alphabetic()) && stem.bytes().all(|b| b.is_ascii_alphanumeric()) {
        return match stem.split_at(1) {
            (_, "") if primes.is_empty() => name.into(),
            (_, "") => format!("{{{name}}}"),
            _ => format!("\\mathit{{{name}}}"),
        };
    }
    let mut spelled = String::from("\\texttt{");
    for character in name.chars() {
        match character {
            '{' | '}' | '$' | '&' | '#' | '%' | '_' => spelled.extend(['\\', character]),
            '\\' => spelled.push_str("\\textbackslash{}"),
            '^' => spelled.push_str("\\textasciicircum{}"),
            '~' => spelled.push_str("\\textasciitilde{}"),
            _ if is_unprintable(character) => spelled.push_str(&format!("U+{:04X}", character as u32)),
            _ => spelled.push(character),
        }
    }
    spelled + "}"
}

/// How tightly a term's outermost operator binds.
fn precedence(node: Node<'_>) -> u8 {
    match node {
        Node::Choice(_) => 0,
        Node::Parallel(_) => 1,
        Node::Sequence(_) => 2,
        Node::Or(_) => 3,
        Node::And(_) => 4,
        Node::Star(_) | Node::Power(..) => 5,
        Node::Not(_) => 6,
        _ => 7,
    }
}

/// Shows a term through [`fmt::Display`].
#[derive(Clone, Copy)]
pub struct Printer<'a> {
    terms: &'a Terms,
    term: TermId,
    notation: Notation,
}

enum Step<'a> {
    /// A term, in brackets unless it binds at least this tightly.
    Term(TermId, u8),
    /// More members of a list, each after the separator.
    Rest(&'a [TermId], &'static str, u8),
    Text(&'static str),
    Exponent(u32),
}

impl<'a> Printer<'a> {
    /// A printer of `term`.
    pub fn new(terms: &'a Terms, term: TermId, notation: Notation) -> Self {
        Printer { terms, term, notation }
    }

    /// The text, or as much of it as `limit` bytes hold if it is longer. Shared subterms can make
    /// a small term's text astronomically long.
    pub fn limited(self, limit: usize) -> Result<String, String> {
        struct Limited(String, usize);
        impl Write for Limited {
            fn write_str(&mut self, text: &str) -> fmt::Result {
                if self.0.len() + text.len() > self.1 {
                    return Err(fmt::Error);
                }
                self.0.write_str(text)
            }
        }
        let mut output = Limited(String::new(), limit);
        if self.write(&mut output).is_ok() { Ok(output.0) } else { Err(output.0) }
    }

    fn symbol(&self, ascii: &'static str, unicode: &'static str, latex: &'static str) -> &'static str {
        match self.notation {
            Notation::Ascii => ascii,
            Notation::Unicode => unicode,
            Notation::Latex => latex,
        }
    }

    fn write(&self, output: &mut impl Write) -> fmt::Result {
        let mut steps = vec![Step::Term(self.term, 0)];
        while let Some(step) = steps.pop() {
            match step {
                Step::Text(text) => output.write_str(text)?,
                Step::Exponent(n) if self.notation == Notation::Latex => write!(output, "^{{{n}}}")?,
                Step::Exponent(n) => write!(output, "^{n}")?,
                Step::Rest([], ..) => {}
                Step::Rest([next, rest @ ..], separator, binding) => {
                    output.write_str(separator)?;
                    steps.extend([Step::Rest(rest, separator, binding), Step::Term(*next, binding)]);
                }
                Step::Term(term, binding) => {
                    let node = self.terms.node(term);
                    if precedence(node) < binding {
                        output.write_char('(')?;
                        steps.push(Step::Text(")"));
                    }
                    output.write_str(&self.begin(node, &mut steps))?;
                }
            }
        }
        Ok(())
    }

    /// Returns the text that `node` starts with, and pushes the steps for the rest.
    fn begin(&self, node: Node<'a>, steps: &mut Vec<Step<'a>>) -> Cow<'a, str> {
        let mut list = |members: &'a [TermId], separator, binding| {
            steps.extend([Step::Rest(&members[1..], separator, binding), Step::Term(members[0], binding)]);
            ""
        };
        // LaTeX forbids a double superscript, and `(!p)*` is clearer than it need be.
        let base = 7;
        Cow::Borrowed(match node {
            Node::Action(name) | Node::Observable(name) => {
                return spell_name(self.terms.names.text(name), self.notation);
            }
            Node::Zero => "0",
            Node::One => "1",
            Node::False => self.symbol("false", "⊥", "\\bot"),
            Node::True => self.symbol("true", "⊤", "\\top"),
            Node::Choice(members) => list(members, " + ", 1),
            Node::Parallel(members) => list(members, self.symbol(" || ", " ∥ ", " \\parallel "), 2),
            Node::Sequence(members) => list(members, self.symbol("; ", " · ", " \\cdot "), 5),
            Node::Or(members) => list(members, self.symbol(" | ", " ∨ ", " \\vee "), 4),
            Node::And(members) => list(members, self.symbol(" & ", " ∧ ", " \\wedge "), 5),
            Node::Not(inner) => {
                steps.push(Step::Term(inner, 6));
                self.symbol("!", "¬", "\\neg ")
            }
            Node::Star(inner) => {
                steps.extend([Step::Text(self.symbol("*", "⋆", "^{\\star}")), Step::Term(inner, base)]);
                ""
            }
            Node::Power(inner, exponent) => {
                steps.extend([Step::Exponent(exponent), Step::Term(inner, base)]);
                ""
            }
        })
    }
}

impl fmt::Display for Printer<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(formatter)
    }
}
