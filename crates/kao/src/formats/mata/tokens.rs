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
}

/// Reads the line that starts at `at`, with its continuations, and returns where the next starts.
pub(super) fn line<'a>(text: &'a str, mut at: usize, tokens: &mut Vec<Token<'a>>) -> Parsed<usize> {
    tokens.clear();
    while let Some(character) = text[at..].chars().next() {
        let (rest, span) = (&text[at..], Span::new(at, at + character.len_utf8()));
        let word = || {
            &rest[..rest[span.end - at..]
                .find(|c| is_space(c) || "&|!()\"\\".contains(c))
                .map_or(rest.len(), |end| end + span.end - at)]
        };
        let (kind, length) = match character {
            _ if ends_line(character) => return Ok(span.end),
            _ if is_space(character) => (None, character.len_utf8()),
            '#' => (None, rest.find(ends_line).unwrap_or(rest.len())),
            '&' | '|' | '!' | '(' | ')' => (Some(Kind::Operator(character)), 1),
            '"' => quoted(rest).map(|(name, length)| (Some(Kind::Name(name, true)), length)).ok_or_else(|| {
                SyntaxError::new(
                    span,
                    "this quoted name is not well formed",
                    r#"end it with `"` on the same line; its escapes are \" and \\"#,
                )
            })?,
            '\\' => match (word(), rest[1..].trim_start_matches(|c| is_space(c) && !ends_line(c))) {
                ("\\true" | "\\false", _) => (Some(Kind::Constant(word() == "\\true")), word().len()),
                (_, after) if after.chars().next().is_none_or(ends_line) => {
                    let end =
                        if after.starts_with("\r\n") { 2 } else { after.chars().next().map_or(0, char::len_utf8) };
                    (None, rest.len() - after.len() + end)
                }
                (word, _) => {
                    let help = r"only `\true`, `\false` and a `\` that ends a line are read; quote a name with special characters";
                    return Err(SyntaxError::new(Span::new(at, at + word.len()), "this escape is not supported", help));
                }
            },
            _ => (Some(Kind::Name(word().into(), false)), word().len()),
        };
        tokens.extend(kind.map(|kind| Token { kind, span: Span::new(at, at + length) }));
        at += length;
    }
    Ok(at)
}

/// The name in the quotes that `text` starts with, and the length of the whole.
fn quoted(text: &str) -> Option<(Cow<'_, str>, usize)> {
    let (mut name, mut rest) = (String::new(), &text[1..]);
    loop {
        let (plain, special) = rest.split_at(rest.find(|c| c == '"' || c == '\\' || ends_line(c))?);
        name.push_str(plain);
        if special.starts_with('"') {
            return Some((name.into(), text.len() - special.len() + 1));
        }
        rest = special.strip_prefix('\\')?;
        if let Some((number, after)) = rest.strip_prefix("u{").and_then(|escape| escape.split_once('}')) {
            name.push(char::from_u32(u32::from_str_radix(number, 16).ok()?)?);
            rest = after;
        } else {
            name.push(rest.chars().next().filter(|&c| c == '"' || c == '\\')?);
            rest = &rest[1..];
        }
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
        group.disjuncts.push(terms.apply(Operator::And, &std::mem::take(&mut group.conjuncts)));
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
