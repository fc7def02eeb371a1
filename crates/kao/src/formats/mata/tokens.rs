//! The tokens of one line of a `.mata` file, and the formulas among them.

use std::borrow::Cow;

use kao_syntax::{MAX_NESTING, Operator, Span, SyntaxError, TermId, Terms, ends_line, is_space};

pub(super) type Parsed<T> = Result<T, Box<SyntaxError>>;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind<'a> {
    /// With whether it was quoted.
    Name(Cow<'a, str>, bool),
    Constant(bool),
    /// One of `&`, `|`, `!`, `(` and `)`.
    Operator(char),
}

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind<'a>,
    pub span: Span,
}

impl Token<'_> {
    pub fn name(&self) -> Option<&str> {
        if let Kind::Name(name, _) = &self.kind { Some(name) } else { None }
    }

    /// Its name, if that was written without quotes.
    pub fn bare_name(&self) -> Option<&str> {
        if let Kind::Name(name, false) = &self.kind { Some(name) } else { None }
    }

    pub fn is(&self, operator: char) -> bool {
        matches!(self.kind, Kind::Operator(own) if own == operator)
    }
}

/// The text of `tokens`, which are not empty.
pub(super) fn span(tokens: &[Token]) -> Span {
    Span::new(tokens[0].span.start, tokens[tokens.len() - 1].span.end)
}

/// Reads the line that starts at `at`, with its continuations, and returns where the next starts.
/// `None` if it has more than `most` tokens.
pub(super) fn line<'a>(
    text: &'a str,
    mut at: usize,
    tokens: &mut Vec<Token<'a>>,
    most: usize,
) -> Parsed<Option<usize>> {
    tokens.clear();
    while let Some(character) = text[at..].chars().next() {
        let rest = &text[at..];
        let (kind, length) = match character {
            ' ' => (None, 1),
            '&' | '|' | '!' | '(' | ')' => (Some(Kind::Operator(character)), 1),
            '#' => (None, rest.find(ends_line).unwrap_or(rest.len())),
            '"' => quoted(rest).map(|(name, length)| (Some(Kind::Name(name, true)), length)).ok_or_else(|| {
                SyntaxError::new(
                    Span::new(at, at + 1),
                    "this quoted name is not well formed",
                    r#"end it with `"` on the same line; its escapes are \" and \\"#,
                )
            })?,
            _ if ends_line(character) => return Ok(Some(at + character.len_utf8())),
            _ if is_space(character) => (None, character.len_utf8()),
            _ => match (continuation(rest), word(rest)) {
                (Some(length), _) => (None, length),
                (None, word @ (r"\true" | r"\false")) => (Some(Kind::Constant(word == r"\true")), word.len()),
                (None, word) => (Some(Kind::Name(word.into(), false)), word.len()),
            },
        };
        if let Some(kind) = kind {
            if tokens.len() == most {
                return Ok(None);
            }
            tokens.push(Token { kind, span: Span::new(at, at + length) });
        }
        at += length;
    }
    Ok(Some(at))
}

/// The length up to the next line, if `text` starts with the `\` that joins it to this one.
#[inline]
fn continuation(text: &str) -> Option<usize> {
    let after = text.strip_prefix('\\')?.trim_start_matches(|c| is_space(c) && !ends_line(c));
    let end = if after.starts_with("\r\n") { 2 } else { after.chars().next().map_or(0, char::len_utf8) };
    after.chars().next().is_none_or(ends_line).then_some(text.len() - after.len() + end)
}

/// The name without quotes that `text` starts with.
#[inline]
fn word(text: &str) -> &str {
    let ends = |&(at, character): &(usize, char)| match character {
        '0'..='9' | 'a'..='z' => false,
        '&' | '|' | '!' | '(' | ')' | '"' | '#' => true,
        '\\' => continuation(&text[at..]).is_some(),
        _ => is_space(character),
    };
    &text[..text.char_indices().find(ends).map_or(text.len(), |(at, _)| at)]
}

/// The name in the quotes that `text` starts with, and the length of the whole.
fn quoted<'a>(text: &'a str) -> Option<(Cow<'a, str>, usize)> {
    let (mut name, mut rest) = (String::new(), &text[1..]);
    loop {
        let (plain, special) = rest.split_at(rest.find(|c| c == '"' || c == '\\' || ends_line(c))?);
        name.push_str(plain);
        if special.starts_with('"') {
            return Some((name.into(), text.len() - special.len() + 1));
        }
        rest = special.strip_prefix('\\')?;
        let digits = |escape: &'a str| escape.split_at(escape.bytes().take_while(u8::is_ascii_hexdigit).count());
        let numbered = rest.strip_prefix("u{").map(digits).and_then(|(number, after)| {
            Some((char::from_u32(u32::from_str_radix(number, 16).ok()?)?, after.strip_prefix('}')?))
        });
        let character;
        (character, rest) = match rest.chars().next()? {
            special @ ('"' | '\\') => (special, &rest[1..]),
            // As in Mata, any other backslash stands for itself.
            _ => numbered.unwrap_or(('\\', rest)),
        };
        name.push(character);
    }
}

/// Parses `tokens`, which are not empty, as a proposition whose observables are the names.
pub(super) fn formula(tokens: &[Token], terms: &mut Terms) -> Parsed<TermId> {
    #[derive(Default)]
    struct Group {
        negations: usize,
        conjuncts: Vec<TermId>,
        disjuncts: Vec<TermId>,
    }
    let end_conjunction = |group: &mut Group, terms: &mut Terms| {
        group.disjuncts.push(terms.apply(Operator::And, &group.conjuncts));
        group.conjuncts.clear();
    };
    let malformed = |span| {
        SyntaxError::new(
            span,
            "this formula is not well formed",
            "join names with `&` and `|`, negate with `!`, and close each `(`",
        )
    };
    let (mut group, mut outer, mut wants_operand) = (Group::default(), Vec::new(), true);
    for token in tokens {
        let mut operand = None;
        match (&token.kind, wants_operand) {
            (Kind::Name(name, _), true) => operand = Some(terms.names.intern(name)).map(|name| terms.observable(name)),
            (Kind::Constant(value), true) => operand = Some(if *value { TermId::TRUE } else { TermId::FALSE }),
            (Kind::Operator('!'), true) => group.negations += 1,
            (Kind::Operator('('), true) if outer.len() < MAX_NESTING => outer.push(std::mem::take(&mut group)),
            (Kind::Operator('('), true) => return Err(SyntaxError::too_deep(token.span)),
            (Kind::Operator('&'), false) => {}
            (Kind::Operator('|'), false) => end_conjunction(&mut group, terms),
            (Kind::Operator(')'), false) => {
                end_conjunction(&mut group, terms);
                operand = Some(terms.apply(Operator::Or, &group.disjuncts));
                group = outer.pop().ok_or_else(|| malformed(token.span))?;
            }
            _ => return Err(malformed(token.span)),
        }
        wants_operand = operand.is_none();
        group.conjuncts.extend(
            operand.map(
                |operand| if std::mem::take(&mut group.negations) % 2 == 1 { terms.not(operand) } else { operand },
            ),
        );
    }
    if wants_operand || !outer.is_empty() {
        return Err(malformed(tokens[tokens.len() - 1].span));
    }
    end_conjunction(&mut group, terms);
    Ok(terms.apply(Operator::Or, &group.disjuncts))
}
