//! Splits `.kao` text into tokens.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use crate::error::Result;
use crate::habits::{is_overline, overline, unclosed, unexpected};
use crate::source::ends_line;
use crate::{Comparison, GREATEST, NameId, Names, Relation, Span, SyntaxError};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token {
    Name(NameId),
    Number,
    Skip,
    True,
    False,
    Greatest,
    If,
    Else,
    While,
    Not,
    Star,
    Caret,
    And,
    Or,
    Semicolon,
    Parallel,
    Plus,
    Relation(Relation),
    Open,
    Close,
    OpenBrace,
    CloseBrace,
    Comma,
    Colon,
    Given,
    Obs,
    Act,
    Let,
    Theory,
    Check,
    Refute,
    Assume,
    /// The `var` or `shared` that starts a declaration. This and those up to `End` are for variables.
    Declaration,
    Atomic,
    Assert,
    Any,
    Bool,
    Assign,
    OpenBracket,
    CloseBracket,
    Dots,
    Minus,
    Percent,
    /// A comparison that is no relation of a claim.
    Compare(Comparison),
    End,
    /// Text that is no token, and has been skipped.
    Mistake,
}

impl Token {
    pub fn starts_term(self) -> bool {
        use Token::*;
        matches!(
            self,
            Name(_) | Number | Skip | True | False | Greatest | If | While | Not | Open | OpenBracket | Atomic | Assert
        )
    }

    pub fn ends_statement(self) -> bool {
        use Token::*;
        matches!(self, Obs | Act | Let | Theory | Check | Refute | Assume | Declaration | End)
    }
}

pub(crate) fn keyword(word: &str) -> Option<Token> {
    Some(match word {
        "skip" => Token::Skip,
        "true" => Token::True,
        "false" => Token::False,
        "if" => Token::If,
        "else" => Token::Else,
        "while" => Token::While,
        "given" => Token::Given,
        "obs" => Token::Obs,
        "act" => Token::Act,
        "let" => Token::Let,
        "theory" => Token::Theory,
        "check" => Token::Check,
        "refute" => Token::Refute,
        "assume" => Token::Assume,
        _ => return None,
    })
}

/// The token of `word`, if it is a keyword beside variables and a name elsewhere.
pub(crate) fn state_keyword(word: &str) -> Option<Token> {
    Some(match word {
        "atomic" => Token::Atomic,
        "assert" => Token::Assert,
        "any" => Token::Any,
        "bool" => Token::Bool,
        _ => return None,
    })
}

/// The token of variables that `rest` starts with, and its length.
fn state_symbol(rest: &str) -> Option<(Token, usize)> {
    const SYMBOLS: [(&str, Token); 12] = [
        (":=", Token::Assign),
        ("≔", Token::Assign),
        ("[", Token::OpenBracket),
        ("]", Token::CloseBracket),
        ("-", Token::Minus),
        ("−", Token::Minus),
        ("–", Token::Minus),
        ("%", Token::Percent),
        ("!=", Token::Compare(Comparison::Unequal)),
        ("≠", Token::Compare(Comparison::Unequal)),
        ("<", Token::Compare(Comparison::Less)),
        (">", Token::Compare(Comparison::Greater)),
    ];
    let symbol = SYMBOLS.iter().find(|symbol| rest.starts_with(symbol.0) && !rest.starts_with("->"))?;
    Some((symbol.1, symbol.0.len()))
}

/// Which words and symbols are tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    Plain,
    Variables,
    /// As `Variables` with no further keyword, to see whether a declaration follows.
    Lookahead,
}

/// Soft hyphens, zero-width characters and direction marks, which copied text carries along.
fn is_invisible(c: char) -> bool {
    matches!(c, '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{2060}'..='\u{2064}' | '\u{FEFF}' | '\u{FE0F}')
}

fn is_ligature(c: char) -> bool {
    matches!(c, '\u{FB00}'..='\u{FB06}')
}

fn starts_name(c: char) -> bool {
    c == '_' || unicode_ident::is_xid_start(c)
}

/// Unicode counts the middle dot as part of a name; here it is sequence.
fn continues_name(c: char) -> bool {
    (unicode_ident::is_xid_continue(c) && !matches!(c, '·' | '\u{387}')) || matches!(c, '₀'..='₉')
}

/// Where the ASCII letters, digits and underscores from `at` on end.
#[inline(always)]
pub(crate) fn ascii_name_end(bytes: &[u8], mut at: usize) -> usize {
    const IN_NAME: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0u8);
        while byte < 128 {
            table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
            byte += 1;
        }
        table
    };
    while at < bytes.len() && IN_NAME[bytes[at] as usize] {
        at += 1;
    }
    at
}

/// Whether `name` is read back as itself without quotes.
pub fn is_plain_name(name: &str) -> bool {
    let stem = name.trim_end_matches('\'');
    let kept = |c| continues_name(c) && !is_invisible(c) && !is_overline(c) && !is_ligature(c);
    stem.starts_with(starts_name) && stem.chars().all(kept) && keyword(name).is_none()
}

/// A claim's `text` without its comments: at least its first `tokens`, with space where there was a gap.
pub fn without_comments(text: &str, tokens: usize) -> Cow<'_, str> {
    if !text.contains('#') {
        return text.into();
    }
    let (mut lexer, mut names, mut kept) = (Lexer::new(text, 0, Dialect::Lookahead), Names::default(), String::new());
    for _ in 0..tokens {
        if lexer.advance(&mut names).is_err() || lexer.token == Token::End {
            break;
        }
        kept.extend((lexer.previous.end < lexer.span.start).then_some(' '));
        kept += lexer.spelling();
    }
    kept.into()
}

#[derive(Clone)]
pub(crate) struct Lexer<'a> {
    pub text: &'a str,
    pub token: Token,
    pub span: Span,
    /// The line of `token`.
    pub line: usize,
    /// Where the token before this one lies.
    pub previous: Span,
    pub dialect: Dialect,
}

impl<'a> Lexer<'a> {
    /// A lexer that stands before the token at `start`.
    pub fn new(text: &'a str, start: usize, dialect: Dialect) -> Self {
        let span = Span::new(start, start);
        Lexer { text, token: Token::End, span, line: 1, previous: span, dialect }
    }

    /// The token after the current one.
    pub fn peek(&self, names: &mut Names) -> Token {
        let mut ahead = self.clone();
        ahead.advance(names).map_or(Token::Mistake, |()| ahead.token)
    }

    /// Whether the current token is a keyword.
    pub fn is_at_keyword(&self) -> bool {
        keyword(self.spelling()).or(state_keyword(self.spelling())) == Some(self.token)
    }

    /// The text of the current token.
    pub fn spelling(&self) -> &'a str {
        &self.text[self.span.start..self.span.end]
    }

    #[inline]
    pub fn advance(&mut self, names: &mut Names) -> Result<()> {
        self.previous = self.span;
        let bytes = self.text.as_bytes();
        let mut at = self.span.end;
        let (token, length) = loop {
            let Some(&byte) = bytes.get(at) else { break (Token::End, 0) };
            let next = bytes.get(at + 1).copied().unwrap_or(0);
            break match byte {
                b' ' | b'\t' => {
                    at += 1;
                    continue;
                }
                b'a'..=b'z' | b'A'..=b'Z' | b'_' => self.name(at, names)?,
                b'.' if next == b'.' && self.dialect != Dialect::Plain => (Token::Dots, 2),
                b';' | b'.' => (Token::Semicolon, 1),
                b'(' => (Token::Open, 1),
                b')' => (Token::Close, 1),
                b'{' => (Token::OpenBrace, 1),
                b'}' => (Token::CloseBrace, 1),
                b'+' => (Token::Plus, 1),
                b'*' => (Token::Star, 1),
                b'^' => (Token::Caret, 1),
                b',' => (Token::Comma, 1),
                b':' if next != b'=' => (Token::Colon, 1),
                b'!' | b'~' if next != b'=' => (Token::Not, 1),
                b'&' if next != b'&' => (Token::And, 1),
                b'|' if next == b'|' => (Token::Parallel, 2),
                b'|' => (Token::Or, 1),
                b'=' if next == b'=' => (Token::Relation(Relation::Equal), 2),
                b'=' if next != b'<' && next != b'>' => (Token::Relation(Relation::Equal), 1),
                b'<' if next == b'=' => (Token::Relation(Relation::AtMost), 2),
                b'>' if next == b'=' => (Token::Relation(Relation::AtLeast), 2),
                b'0'..=b'9' => (Token::Number, bytes[at..].iter().take_while(|b| b.is_ascii_digit()).count()),
                _ => match self.uncommon(at, names)? {
                    (Some(token), length) => (token, length),
                    (None, length) => {
                        at += length;
                        continue;
                    }
                },
            };
        };
        self.token = token;
        self.span = Span::new(at, at + length);
        Ok(())
    }

    /// Moves past a mistake that `advance` has reported, so that the next call goes on after it.
    pub fn skip_mistake(&mut self, mistake: Span) {
        let rest = &self.text[mistake.start..];
        // The rest of a comment of another language, or of an open quotation, is not worth reading.
        let takes_the_line =
            ["//", "/*", "%", "--", "\"", "$\"", "“", "„", "\\"].iter().any(|start| rest.starts_with(start));
        let end = if takes_the_line { mistake.start + rest.find(ends_line).unwrap_or(rest.len()) } else { mistake.end };
        (self.token, self.span) = (Token::Mistake, Span::new(mistake.start, end));
    }

    /// The token at `at` with its length, or no token and the length of what is skipped.
    fn uncommon(&mut self, at: usize, names: &mut Names) -> Result<(Option<Token>, usize)> {
        let rest = &self.text[at..];
        let character = rest.chars().next().unwrap_or(' ');
        if self.dialect != Dialect::Plain
            && !character.is_whitespace()
            && let Some((token, length)) = state_symbol(rest)
        {
            return Ok((Some(token), length));
        }
        let token = match character {
            '#' => {
                let line = &rest[..memchr::memchr2(b'\n', b'\r', rest.as_bytes()).unwrap_or(rest.len())];
                return Ok((
                    None,
                    if line.is_ascii() { line.len() } else { line.find(ends_line).unwrap_or(line.len()) },
                ));
            }
            _ if character.is_whitespace() || is_invisible(character) || rest == "\x1a" => {
                self.line += usize::from(ends_line(character) && !rest.starts_with("\r\n"));
                return Ok((None, character.len_utf8()));
            }
            '"' | '“' | '”' | '„' => return self.quoted(at, character, names),
            '$' if rest.starts_with("$\"") => return self.escaped(at, names),
            '@' if rest.strip_prefix(GREATEST).is_some_and(|after| !after.starts_with(continues_name)) => {
                return Ok((Some(Token::Greatest), GREATEST.len()));
            }
            '⊤' => Token::True,
            '⊥' => Token::False,
            '¬' | '∼' | '˜' => Token::Not,
            '⋆' | '∗' => Token::Star,
            '∧' => Token::And,
            '∣' if rest.starts_with("∣∣") => return Ok((Some(Token::Parallel), "∣∣".len())),
            '∨' | '∣' => Token::Or,
            '·' | '⋅' | '∙' | '\u{387}' | '\u{37E}' => Token::Semicolon,
            '∥' | '‖' => Token::Parallel,
            '≡' => Token::Relation(Relation::Equal),
            '≤' | '≦' | '⩽' => Token::Relation(Relation::AtMost),
            '≥' | '≧' | '⩾' => Token::Relation(Relation::AtLeast),
            _ if starts_name(character) && !is_overline(character) => {
                return self.unicode_name(at, names).map(|(token, length)| (Some(token), length));
            }
            _ => return Err(unexpected(rest, at, character)),
        };
        Ok((Some(token), character.len_utf8()))
    }

    #[inline]
    fn name(&self, at: usize, names: &mut Names) -> Result<(Token, usize)> {
        let bytes = self.text.as_bytes();
        let end = ascii_name_end(bytes, at + 1);
        if bytes.get(end).is_some_and(|&b| b == b'\'' || !b.is_ascii()) {
            return self.unicode_name(at, names);
        }
        Ok((self.word(&self.text[at..end], end, names), end - at))
    }

    /// The token of `word`, which stops at `end`.
    #[inline]
    fn word(&self, word: &str, end: usize, names: &mut Names) -> Token {
        let beside_variables = || match word {
            _ if self.dialect != Dialect::Variables => None,
            "var" | "shared" => self.is_declaration(end).then_some(Token::Declaration),
            _ => state_keyword(word),
        };
        keyword(word).or_else(beside_variables).unwrap_or_else(|| Token::Name(names.intern(word)))
    }

    /// Whether names and a colon follow `start`.
    #[cold]
    fn is_declaration(&self, start: usize) -> bool {
        let (mut ahead, mut names) = (Lexer::new(self.text, start, Dialect::Lookahead), Names::default());
        let mut next = || ahead.advance(&mut names).map_or(Token::Mistake, |()| ahead.token);
        while matches!(next(), Token::Name(_)) {
            let mut after = next();
            if after == Token::OpenBracket && (next(), next()).1 == Token::CloseBracket {
                after = next();
            }
            if after != Token::Comma {
                return after == Token::Colon;
            }
        }
        false
    }

    fn unicode_name(&self, at: usize, names: &mut Names) -> Result<(Token, usize)> {
        let (mut word, mut length) = (String::new(), 0);
        for c in self.text[at..].chars() {
            match c {
                _ if is_invisible(c) => {}
                '\'' | '′' | '’' => word.push('\''),
                '″' => word.push_str("''"),
                _ if is_overline(c) => word.push(c),
                _ if word.ends_with('\'') || !continues_name(c) => break,
                _ if is_ligature(c) => word.extend(c.encode_utf8(&mut [0; 4]).nfkc()),
                _ => word.push(c),
            }
            length += c.len_utf8();
        }
        let word = Names::normalise(&word);
        if word.contains(is_overline) {
            let plain: String = word.chars().filter(|&c| !is_overline(c)).take(40).collect();
            return Err(overline(Span::new(at, at + length), &plain).replaced_by(format!("!{plain}")));
        }
        Ok((self.word(&word, at + length, names), length))
    }

    /// `"any text"`, also in the quotation marks of a word processor.
    fn quoted(&self, at: usize, open: char, names: &mut Names) -> Result<(Option<Token>, usize)> {
        let inside = &self.text[at + open.len_utf8()..];
        let closes = |c| c == '"' || (open != '"' && matches!(c, '“' | '”'));
        match inside.char_indices().find(|&(_, c)| closes(c) || ends_line(c)) {
            Some((end, close)) if closes(close) => {
                let name = names.intern(&Names::normalise(&inside[..end]));
                Ok((Some(Token::Name(name)), open.len_utf8() + end + close.len_utf8()))
            }
            _ => Err(unclosed(Span::new(at, at + open.len_utf8()))),
        }
    }

    /// `$"text"`, in which `\"`, `\\` and `\u{…}` spell what plain quotes cannot hold.
    fn escaped(&self, at: usize, names: &mut Names) -> Result<(Option<Token>, usize)> {
        let (mut word, mut rest) = (String::new(), &self.text[at + 2..]);
        loop {
            let here = self.text.len() - rest.len();
            let character = rest.chars().next().filter(|&c| !ends_line(c));
            let character = character.ok_or_else(|| unclosed(Span::new(at, at + 2)))?;
            rest = &rest[character.len_utf8()..];
            match character {
                '"' => {
                    let name = names.intern(&Names::normalise(&word));
                    return Ok((Some(Token::Name(name)), here + 1 - at));
                }
                '\\' => {
                    let (character, after) = escape(rest).ok_or_else(|| {
                        let help = r#"write \" or \\, or a character's number as in \u{1b}"#;
                        SyntaxError::new(Span::new(here, here + 1), "unknown escape", help)
                    })?;
                    word.push(character);
                    rest = after;
                }
                _ => word.push(character),
            }
        }
    }
}

/// The character that the text after a backslash stands for, and the text after that.
fn escape(text: &str) -> Option<(char, &str)> {
    if text.starts_with(['"', '\\']) {
        return Some((text.chars().next()?, &text[1..]));
    }
    let (number, rest) = text.strip_prefix("u{")?.split_once('}')?;
    Some((char::from_u32(u32::from_str_radix(number, 16).ok()?)?, rest))
}
