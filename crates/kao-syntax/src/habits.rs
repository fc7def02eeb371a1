//! Explains the characters that are no tokens.

use unicode_normalization::UnicodeNormalization;

use crate::error::{Fix, Span, SyntaxError};
use crate::source::is_unprintable;

pub(crate) fn is_overline(c: char) -> bool {
    matches!(c, '\u{304}' | '\u{305}' | '¯' | '‾' | 'ˉ')
}

pub(crate) fn unclosed(span: Span) -> Box<SyntaxError> {
    SyntaxError::new(span, "this quoted name is not closed", "end it with `\"` on the same line")
}

pub(crate) fn overline(span: Span, name: &str) -> Box<SyntaxError> {
    SyntaxError::new(span, "an overline is not negation here", format!("write `!{name}`"))
}

/// What is written here for a symbol of another notation.
fn own_spelling(symbol: &str) -> Option<&'static str> {
    Some(match symbol {
        "&&" | "/\\" => "&",
        "\\/" => "|",
        "=<" | "⊆" | "⊑" => "<=",
        "⊇" | "⊒" => ">=",
        "//" | "%" | "--" => "#",
        "∪" | "⊕" => "+",
        "∅" => "0",
        "\\top" => crate::GREATEST,
        _ => return None,
    })
}

/// Explains the character that `rest` starts with, in the words of whoever is likely to type it.
#[cold]
pub(crate) fn unexpected(rest: &str, at: usize, character: char) -> Box<SyntaxError> {
    const HABITS: &[(&[&str], &str)] = &[
        (&["&&", "/\\"], "write `&` for \"and\""),
        (&["\\/"], "write `|` for \"or\""),
        (&["?"], "write `(1 + e)` for an optional `e`; a test is plain `p`"),
        (&["!=", "~=", "≠", "≢", "≰", "<>"], "to claim that two terms differ, write `refute e = f`"),
        (
            &[":="],
            "declare the variable, as in `var x: 0..3`; or define with `let x = e`, or write an action in quotes, `\"x := 0\"`",
        ),
        (&["->", "=>", "→", "⇒"], "write an implication as `!p | q`, and an inclusion as `e <= f`"),
        (&["=<", "<", "⊆", "⊑"], "write `<=`; a comparison needs a `var`, or is an observable in quotes, `\"x < 1\"`"),
        (&[">", "⊇", "⊒"], "write `>=`; a comparison needs a `var`, or is an observable in quotes, `\"x > 1\"`"),
        (&["//", "/*", "%", "--"], "a comment starts with `#`"),
        (&["/"], "there is no division; `%` gives a remainder, and a name with a slash needs double quotes"),
        (&["[", "]"], "group with `(` and `)`; `[COND]` needs a variable, as in `var x: 0..3`"),
        (&["∪", "⊕"], "write `+` for choice"),
        (&["∅"], "write `0`"),
        (&["@", "\\top"], "write `@top` for the greatest element; any other name with `@` needs double quotes"),
        (&["⁺"], "write `e; e*` for one or more"),
        (&["¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹", "ˆ"], "write a power as `e^2`"),
        (&["-", "−", "–", "—"], "write `!p` for \"not\"; a name with a dash needs double quotes"),
        (&["'", "‘", "’", "`"], "quote a name with double quotes; a prime follows its name directly"),
        (&["\\"], "this is not LaTeX, and a statement continues on the next line by itself"),
        (&["\0"], "the input seems to be binary, or to mix encodings: save it as UTF-8 text"),
        (&["\u{FFFD}"], "a character was lost when the text was copied or converted: type it again"),
    ];
    let mut span = Span::new(at, at + character.len_utf8());
    if is_overline(character) {
        return overline(span, "p");
    }
    for (spellings, help) in HABITS {
        if let Some(spelling) = spellings.iter().find(|&&spelling| rest.starts_with(spelling)) {
            span.end = at + spelling.len();
            let shown = if is_unprintable(character) { "U+0000".into() } else { format!("`{spelling}`") };
            let fix = own_spelling(spelling).map(|own| Fix::new(span, own));
            return SyntaxError::new(span, format!("unexpected {shown}"), *help).fixed_by(fix);
        }
    }
    let plain: String = character.encode_utf8(&mut [0; 4]).nfkc().collect();
    let is_lookalike = !character.is_ascii() && plain.is_ascii() && !plain.trim().is_empty();
    let help = if is_lookalike {
        format!("it only looks like `{plain}`: type that instead")
    } else {
        "remove it, or put the name that has it in double quotes".into()
    };
    let shown = if is_unprintable(character) { String::new() } else { format!("`{character}`, ") };
    SyntaxError::new(span, format!("unexpected character {shown}U+{:04X}", character as u32), help)
        .fixed_by(is_lookalike.then(|| Fix::new(span, plain)))
}
