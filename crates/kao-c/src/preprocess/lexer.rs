//! Text to preprocessing tokens.

use kao_engine::base::{Account, Budget, Work};

use crate::base::{Condition, Name, Names, Span};

/// The work of one token.
const TOKEN_WORK: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Word,
    Number,
    Character,
    String,
    Punctuator,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    pub name: Name,
    /// The configurations that have the token.
    pub condition: Condition,
    pub span: Span,
    pub kind: Kind,
    pub starts_line: bool,
    pub after_space: bool,
    /// Whether it names a macro that was being expanded where it stood, and so is never expanded.
    pub is_spent: bool,
}

/// The memory of a token in a list that may have just doubled.
pub(super) const TOKEN_BYTES: usize = 2 * size_of::<Token>();

/// `text` without its backslash-newlines, and for each of those its place in the result and the
/// number of bytes taken out up to its end.
fn splice(text: &[u8]) -> (Vec<u8>, Vec<(usize, usize)>) {
    let (mut joined, mut cuts, mut copied) = (Vec::with_capacity(text.len()), Vec::new(), 0);
    for backslash in memchr::memchr_iter(b'\\', text) {
        // Compilers allow spaces between the two.
        let spaces = text[backslash + 1..].iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
        let line_end = match text[backslash + 1 + spaces..] {
            [b'\r', b'\n', ..] => 2,
            [b'\n' | b'\r', ..] => 1,
            _ => continue,
        };
        joined.extend_from_slice(&text[copied..backslash]);
        copied = backslash + 1 + spaces + line_end;
        cuts.push((joined.len(), copied - joined.len()));
    }
    joined.extend_from_slice(&text[copied..]);
    (joined, cuts)
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..)
}

/// The length of the quoted text at the start of `text`, if it ends on its line.
fn quoted(text: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        match *text.get(at)? {
            b'\n' | b'\r' => return None,
            b'\\' => at += 2,
            byte if byte == text[0] => return Some(at + 1),
            _ => at += 1,
        }
    }
}

fn number(text: &[u8]) -> usize {
    let continues = |at: &usize| match text[*at] {
        b'+' | b'-' => matches!(text[at - 1], b'e' | b'E' | b'p' | b'P'),
        b'\'' => text.get(at + 1).is_some_and(u8::is_ascii_hexdigit),
        byte => byte == b'.' || is_word_byte(byte),
    };
    1 + (1..text.len()).take_while(continues).count()
}

/// The kind and length of the token at the start of `text`.
pub(super) fn first_token(text: &[u8]) -> (Kind, usize) {
    let literal = |prefix: usize| {
        let kind = match text.get(prefix)? {
            b'"' => Kind::String,
            b'\'' => Kind::Character,
            _ => return None,
        };
        Some((kind, prefix + quoted(&text[prefix..])?))
    };
    match *text {
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (Kind::Number, number(text)),
        [b'"' | b'\'', ..] => literal(0).unwrap_or((Kind::Punctuator, 1)),
        [first, ..] if is_word_byte(first) => {
            let length = text.iter().take_while(|&&byte| is_word_byte(byte)).count();
            let is_prefix = matches!(&text[..length], b"L" | b"u" | b"U" | b"u8");
            is_prefix.then(|| literal(length)).flatten().unwrap_or((Kind::Word, length))
        }
        [b'.', b'.', b'.', ..] | [b'<', b'<', b'=', ..] | [b'>', b'>', b'=', ..] => (Kind::Punctuator, 3),
        [b'-', b'>', ..] => (Kind::Punctuator, 2),
        [first @ (b'+' | b'-' | b'<' | b'>' | b'&' | b'|' | b'#'), second, ..] if first == second => {
            (Kind::Punctuator, 2)
        }
        [b'+' | b'-' | b'*' | b'/' | b'%' | b'&' | b'|' | b'^' | b'<' | b'>' | b'=' | b'!', b'=', ..] => {
            (Kind::Punctuator, 2)
        }
        _ => (Kind::Punctuator, 1),
    }
}

/// The tokens of `source`, whose place among the sources is `start`.
pub(super) fn tokens(
    source: &[u8],
    start: u32,
    names: &mut Names,
    budget: &Budget,
    account: &mut Account,
) -> Work<Vec<Token>> {
    const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";
    budget.reserve(source.len())?;
    let (text, cuts) = splice(source);
    let mut at = if text.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
    let (mut tokens, mut starts_line, mut after_space) = (Vec::new(), true, false);
    let (mut cuts, mut removed) = (cuts.into_iter().peekable(), 0);
    let mut place = |at: usize| {
        while let Some(cut) = cuts.next_if(|cut| cut.0 <= at) {
            removed = cut.1;
        }
        start + (at + removed) as u32
    };
    while let rest @ [_, ..] = &text[at..] {
        at += match rest {
            [b'\n' | b'\r', ..] => {
                starts_line = true;
                1
            }
            [b' ' | b'\t' | 0x0b | 0x0c | 0x1a, ..] => 1,
            [b'/', b'/', ..] => memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()),
            [b'/', b'*', inside @ ..] if let Some(length) = memchr::memmem::find(inside, b"*/") => length + 4,
            _ => {
                let (kind, length) = if rest.starts_with(b"/*") {
                    // A comment that does not end is a mistake, which the parser is to see.
                    (Kind::Punctuator, rest.len())
                } else {
                    first_token(rest)
                };
                let before = names.bytes();
                let name = names.intern(&rest[..length]);
                let span = Span { start: place(at), end: place(at + length - 1) + 1 };
                let condition = Condition::ALWAYS;
                tokens.push(Token { name, condition, span, kind, starts_line, after_space, is_spent: false });
                account.add(TOKEN_BYTES + names.bytes() - before);
                budget.spend(TOKEN_WORK)?;
                (starts_line, after_space) = (false, false);
                at += length;
                continue;
            }
        };
        after_space = true;
    }
    tokens.shrink_to_fit();
    account.release(tokens.len() * size_of::<Token>());
    Ok(tokens)
}
