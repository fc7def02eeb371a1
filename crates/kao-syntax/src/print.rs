//! Prints terms. The parser reads ASCII and Unicode output back to the same term.

use std::borrow::Cow;
use std::fmt::{self, Write};

use crate::lexer::{is_plain_name, state_keyword};
use crate::source::is_unprintable;
use crate::{Arithmetic, Data, NameId, Node, TermId, Terms};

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

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Choice,
    Parallel,
    Sequence,
    Or,
    And,
    Postfix,
    Comparison,
    Sum,
    Product,
    Prefix,
    Closed,
}

fn binding(node: Node<'_>) -> Binding {
    match node {
        Node::Choice(_) => Binding::Choice,
        Node::Parallel(_) => Binding::Parallel,
        Node::Sequence(_) => Binding::Sequence,
        Node::Or(_) => Binding::Or,
        Node::And(_) => Binding::And,
        Node::Star(_) | Node::Power(..) | Node::Data(Data::Assign(..) | Data::Any(_)) => Binding::Postfix,
        Node::Data(Data::Compare(..)) => Binding::Comparison,
        Node::Data(Data::Arithmetic(Arithmetic::Add | Arithmetic::Subtract, ..)) => Binding::Sum,
        Node::Data(Data::Arithmetic(Arithmetic::Multiply | Arithmetic::Modulo, ..)) => Binding::Product,
        Node::Not(_) | Node::Data(Data::Negate(_)) => Binding::Prefix,
        Node::Zero | Node::One | Node::False | Node::True | Node::Action(_) | Node::Observable(_) => Binding::Closed,
        Node::Data(Data::Atomic(_) | Data::Assert(..) | Data::Number(_) | Data::Variable(_) | Data::Element(..)) => {
            Binding::Closed
        }
    }
}

/// Shows a term through [`fmt::Display`].
#[derive(Clone, Copy)]
pub struct Printer<'a> {
    terms: &'a Terms,
    term: TermId,
    notation: Notation,
    is_value: bool,
}

enum Step<'a> {
    /// A program, in brackets unless it binds at least this tightly.
    Program(TermId, Binding),
    /// The same for a proposition or a number.
    Value(TermId, Binding),
    /// More members of a list, each after the separator.
    Rest(&'a [TermId], &'static str, Binding, Member<'a>),
    Text(&'static str),
    Exponent(u32),
}

/// The step for a member of a list.
type Member<'a> = fn(TermId, Binding) -> Step<'a>;

impl<'a> Printer<'a> {
    /// A printer of `term`.
    pub fn new(terms: &'a Terms, term: TermId, notation: Notation) -> Self {
        Printer { terms, term, notation, is_value: false }
    }

    /// Has a proposition printed as it stands in a condition, without square brackets.
    pub fn as_condition(self) -> Self {
        Printer { is_value: true, ..self }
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
        let first: Member = if self.is_value { Step::Value } else { Step::Program };
        let mut steps = vec![first(self.term, Binding::Choice)];
        while let Some(step) = steps.pop() {
            match step {
                Step::Text(text) => output.write_str(text)?,
                Step::Exponent(n) if self.notation == Notation::Latex => write!(output, "^{{{n}}}")?,
                Step::Exponent(n) => write!(output, "^{n}")?,
                Step::Rest([], ..) => {}
                Step::Rest([next, rest @ ..], separator, least, member) => {
                    output.write_str(separator)?;
                    steps.extend([Step::Rest(rest, separator, least, member), member(*next, least)]);
                }
                Step::Program(term, _) if self.terms.is_proposition(term) && self.terms.has_data(term) => {
                    output.write_char('[')?;
                    steps.extend([Step::Text("]"), Step::Value(term, Binding::Choice)]);
                }
                Step::Program(term, _) if self.terms.is_greatest(term) => {
                    output.write_str(self.symbol(crate::GREATEST, crate::GREATEST, "\\mathsf{top}"))?;
                }
                Step::Program(term, least) | Step::Value(term, least) => {
                    let node = self.terms.node(term);
                    // The right side of `:=` would run on into a `+` after it.
                    if binding(node) < least || (least == Binding::Parallel && self.ends_in_assignment(term)) {
                        output.write_char('(')?;
                        steps.push(Step::Text(")"));
                    }
                    output.write_str(&self.begin(node, &mut steps))?;
                }
            }
        }
        Ok(())
    }

    fn ends_in_assignment(&self, mut term: TermId) -> bool {
        while self.terms.has_data(term)
            && let Node::Sequence([.., last]) | Node::Parallel([.., last]) = self.terms.node(term)
        {
            term = *last;
        }
        matches!(self.terms.node(term), Node::Data(Data::Assign(..) | Data::Any(_)))
    }

    /// Returns the text that `node` starts with, and pushes the steps for the rest.
    fn begin(&self, node: Node<'a>, steps: &mut Vec<Step<'a>>) -> Cow<'a, str> {
        let mut list = |members: &'a [TermId], separator, least, member: Member<'a>| {
            steps.extend([Step::Rest(&members[1..], separator, least, member), member(members[0], least)]);
            ""
        };
        Cow::Borrowed(match node {
            Node::Action(name) | Node::Observable(name) => return self.name(name),
            Node::Data(data) => return self.begin_data(data, steps),
            Node::Zero => "0",
            Node::One => "1",
            Node::False => self.symbol("false", "⊥", "\\bot"),
            Node::True => self.symbol("true", "⊤", "\\top"),
            Node::Choice(members) => list(members, " + ", Binding::Parallel, Step::Program),
            Node::Parallel(members) => {
                list(members, self.symbol(" || ", " ∥ ", " \\parallel "), Binding::Sequence, Step::Program)
            }
            Node::Sequence(members) => {
                list(members, self.symbol("; ", " · ", " \\cdot "), Binding::Postfix, Step::Program)
            }
            Node::Or(members) => list(members, self.symbol(" | ", " ∨ ", " \\vee "), Binding::And, Step::Value),
            Node::And(members) => list(members, self.symbol(" & ", " ∧ ", " \\wedge "), Binding::Postfix, Step::Value),
            Node::Not(inner) => {
                steps.push(Step::Value(inner, Binding::Prefix));
                self.symbol("!", "¬", "\\neg ")
            }
            // LaTeX forbids a double superscript, and `(!p)*` is clearer than it need be.
            Node::Star(inner) => {
                steps.extend([Step::Text(self.symbol("*", "⋆", "^{\\star}")), Step::Program(inner, Binding::Closed)]);
                ""
            }
            Node::Power(inner, exponent) => {
                steps.extend([Step::Exponent(exponent), Step::Program(inner, Binding::Closed)]);
                ""
            }
        })
    }

    fn begin_data(&self, data: Data, steps: &mut Vec<Step<'a>>) -> Cow<'a, str> {
        let mut infix = |left: Step<'a>, symbol, right: Step<'a>| {
            steps.extend([right, Step::Text(" "), Step::Text(symbol), Step::Text(" "), left]);
            ""
        };
        let target = |target| Step::Value(target, Binding::Closed);
        Cow::Borrowed(match data {
            Data::Number(value) => return value.to_string().into(),
            Data::Variable(name) => return self.name(name),
            Data::Element(array, index) => {
                steps.extend([Step::Text("]"), Step::Value(index, Binding::Choice), Step::Text("[")]);
                return self.name(array);
            }
            Data::Assign(to, value) => infix(target(to), ":=", Step::Value(value, Binding::Sum)),
            Data::Any(to) => infix(target(to), ":=", Step::Text(self.symbol("any", "any", "\\mathbf{any}"))),
            Data::Arithmetic(operation, left, right) => {
                let (own, tighter) = match operation {
                    Arithmetic::Add | Arithmetic::Subtract => (Binding::Sum, Binding::Product),
                    Arithmetic::Multiply | Arithmetic::Modulo => (Binding::Product, Binding::Prefix),
                };
                let latex = if operation == Arithmetic::Modulo { "\\bmod" } else { operation.symbol() };
                let symbol = self.symbol(operation.symbol(), operation.symbol(), latex);
                infix(Step::Value(left, own), symbol, Step::Value(right, tighter))
            }
            Data::Compare(comparison, left, right) => {
                infix(Step::Value(left, Binding::Sum), comparison.symbol(), Step::Value(right, Binding::Sum))
            }
            Data::Negate(inner) => {
                steps.push(Step::Value(inner, Binding::Closed));
                "-"
            }
            Data::Atomic(body) => {
                steps.extend([Step::Text(self.symbol(" }", " }", " \\}")), Step::Program(body, Binding::Choice)]);
                self.symbol("atomic { ", "atomic { ", "\\mathbf{atomic}\\ \\{ ")
            }
            Data::Assert(condition, _) => {
                steps.extend([Step::Text(")"), Step::Value(condition, Binding::Choice)]);
                self.symbol("assert(", "assert(", "\\mathbf{assert}(")
            }
        })
    }

    fn name(&self, name: NameId) -> Cow<'a, str> {
        let spelled = spell_name(self.terms.names.text(name), self.notation);
        // Beside variables, a few more words are keywords.
        if self.notation != Notation::Latex && self.terms.has_data(self.term) && state_keyword(&spelled).is_some() {
            return format!("\"{spelled}\"").into();
        }
        spelled
    }
}

impl fmt::Display for Printer<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(formatter)
    }
}
