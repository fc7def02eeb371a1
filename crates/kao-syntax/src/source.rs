//! From bytes to text, and from a position in the text to what a reader needs to find it.

use std::borrow::Cow;

use crate::{MAX_INPUT_BYTES, Span, SyntaxError};

/// Reads UTF-8, or UTF-16 with or without a byte-order mark. The mark is dropped.
///
/// A failure comes with the text as far as it could be read, to which its span refers.
pub fn decode(bytes: Vec<u8>) -> Result<String, (String, Box<SyntaxError>)> {
    if bytes.len() > MAX_INPUT_BYTES {
        let message = "the input is larger than the limit of 256 MiB";
        return Err((String::new(), SyntaxError::new(Span::default(), message, "split it into several files")));
    }
    decode_any_size(bytes)
}

/// As [`decode`], without its limit.
pub fn decode_any_size(bytes: Vec<u8>) -> Result<String, (String, Box<SyntaxError>)> {
    let refuse = |message: &str, help: &str| Err((String::new(), SyntaxError::new(Span::default(), message, help)));

    match bytes[..] {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] | [_, 0, 0, 0, ..] | [0, 0, 0, _, ..] => {
            refuse("the input is binary, or text in UTF-32", "save it as UTF-8 text")
        }
        [b'%', b'P', b'D', b'F', b'-', ..] => refuse("the input is a PDF", "copy its text to a file"),
        [b'P', b'K', 3, 4, ..] | [0x1F, 0x8B, ..] | [0xFD, b'7', b'z', ..] => {
            refuse("the input is an archive or an office document", "unpack it, or save it as plain text")
        }
        [0xFF, 0xFE, ..] => utf16(&bytes[2..], u16::from_le_bytes),
        [0xFE, 0xFF, ..] => utf16(&bytes[2..], u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, ..] => utf8(bytes[3..].to_vec()),
        _ => {
            // Keywords, spaces and line ends are ASCII, so UTF-16 shows in where the zeros are.
            let start = &bytes[..bytes.len().min(1 << 14)];
            if !start.contains(&0) {
                return utf8(bytes);
            }
            let zeros = |side: usize| start.chunks_exact(2).filter(|unit| unit[side] == 0).count();
            match (zeros(0), zeros(1)) {
                (high, low) if high + low == 1 && start.len() > 8 => utf8(bytes),
                (high, low) if low >= high => utf16(&bytes, u16::from_le_bytes),
                _ => utf16(&bytes, u16::from_be_bytes),
            }
        }
    }
}

fn utf8(bytes: Vec<u8>) -> Result<String, (String, Box<SyntaxError>)> {
    String::from_utf8(bytes).map_err(|error| {
        let (bytes, valid) = (error.as_bytes(), error.utf8_error().valid_up_to());
        let text = String::from_utf8_lossy(&bytes[..bytes.len().min(valid + 200)]).into_owned();
        let error = SyntaxError::new(
            Span::new(valid, valid + char::REPLACEMENT_CHARACTER.len_utf8()),
            format!("byte 0x{:02X} is not UTF-8", bytes[valid]),
            "the file seems to be in an older encoding such as Windows-1252: save it as UTF-8",
        );
        (text, error)
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, (String, Box<SyntaxError>)> {
    let mut text = String::with_capacity(bytes.len() / 2);
    let mut whole = bytes.len().is_multiple_of(2);
    for character in char::decode_utf16(bytes.chunks_exact(2).map(|pair| unit([pair[0], pair[1]]))) {
        let Ok(character) = character else {
            whole = false;
            break;
        };
        text.push(character);
    }
    if whole {
        return Ok(text);
    }
    let span = Span::new(text.len(), text.len());
    let message = "the input is binary, or UTF-16 text that is damaged or cut short";
    Err((text, SyntaxError::new(span, message, "save it again as UTF-8 text")))
}

/// Whether `character` ends a line. A carriage return before a line feed does not count again.
#[inline]
pub fn ends_line(character: char) -> bool {
    matches!(character, '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

/// Whether `character` separates tokens in the formats of other tools: GKAT pairs and `.mata`.
#[inline]
pub fn is_space(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{FEFF}' | '\u{200B}' | '\x1a')
}

/// Whether printing `character` could break a line, reorder text or command a terminal.
pub fn is_unprintable(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | '\u{FFFE}' | '\u{FFFF}')
}

/// Whether all of `bytes` are printable ASCII. Without an early exit, many are checked at a time.
pub(crate) fn is_plain(bytes: &[u8]) -> bool {
    bytes.iter().fold(true, |is_plain, byte| is_plain & matches!(byte, b' '..=b'~'))
}

/// `text` with nothing in it that a terminal would obey.
pub fn printable(text: &str) -> Cow<'_, str> {
    if is_plain(text.as_bytes()) || !text.contains(|c| !matches!(c, ' '..='~') && is_unprintable(c)) {
        return text.into();
    }
    text.chars().map(|c| if is_unprintable(c) { c.escape_unicode().to_string() } else { c.to_string() }).collect()
}

/// As [`printable`], without a copy of text that is fine as it is.
pub fn into_printable(text: String) -> String {
    if let Cow::Owned(escaped) = printable(&text) { escaped } else { text }
}

/// The line of a mistake, cut to a window around it and safe to print.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Excerpt {
    /// The line, from 1.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
    /// The number of characters at fault on this line.
    pub width: usize,
    /// The window, with `…` where the line was cut.
    pub text: String,
    /// The bytes of `text` at fault.
    pub mark: Span,
}

impl Excerpt {
    /// The excerpt of `source` for `span`.
    pub fn new(source: &str, span: Span) -> Excerpt {
        const CONTEXT: usize = 36;
        let (before, after) = source.split_at(span.start);
        let line = 1 + before.matches(ends_line).count() - before.matches("\r\n").count();
        let before = before.rsplit(ends_line).next().unwrap_or("");
        let after = after.split(ends_line).next().unwrap_or("");
        let (marked, after) = after.split_at(after.len().min(span.end - span.start));
        let (column, width) = (before.chars().count() + 1, marked.chars().count());

        let visible = |c: char| match c {
            _ if c.is_whitespace() => ' ',
            _ if is_unprintable(c) => char::REPLACEMENT_CHARACTER,
            _ => c,
        };
        let dropped = (column - 1).saturating_sub(CONTEXT);
        let mut text = String::from(if dropped > 0 { "…" } else { "" });
        text.extend(before.chars().skip(dropped).map(visible));
        let start = text.len();
        text.extend(marked.chars().take(CONTEXT).map(visible));
        let end = text.len();
        let mut rest = marked.chars().skip(CONTEXT).chain(after.chars()).map(visible);
        text.extend(rest.by_ref().take(CONTEXT));
        text.extend(rest.next().map(|_| '…'));
        Excerpt { line, column, width, text, mark: Span::new(start, end) }
    }
}
