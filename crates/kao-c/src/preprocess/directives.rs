//! The walk through a file and its headers, directive by directive.

use std::rc::Rc;

use kao_engine::base::{Account, Budget, Stop, Work};
use rustc_hash::{FxHashMap, FxHashSet};

use super::expand::Expander;
use super::headers::{ASSERT_H, Headers, PREDEFINED};
use super::lexer::{self, Kind, TOKEN_BYTES, Token};
use super::macros::{Macro, Macros, Meaning, Meanings};
use super::test::{Tests, variants};
use crate::base::{Condition, Context, Name, Setting, Span, word};

/// The work of each, in the budget's units.
const MEANING_WORK: usize = 20;
const INCLUDE_WORK: usize = 1000;

/// How deeply includes may nest. A cycle without guards gets here.
const MAX_INCLUDE_DEPTH: usize = 200;

/// The memory of a macro or an include, apart from its tokens.
const ENTRY_BYTES: usize = 256;

/// An include that is not in the tree.
pub(crate) struct Unread {
    pub name: String,
    pub is_quoted: bool,
    /// How much of [`Preprocessed::history`] came before it.
    pub time: usize,
}

#[derive(Default)]
pub(crate) struct Preprocessed {
    /// The output. A pragma stands in it as `_Pragma ( … )`.
    pub tokens: Vec<Token>,
    /// The span of the file itself.
    pub span: Span,
    /// The configurations that meet an `#error`.
    pub errors: Vec<Condition>,
    pub unread: Vec<Unread>,
    /// Each `#define` and `#undef`: its place, its name, and a digest of what that then means.
    pub history: Vec<(Span, Name, u64)>,
    /// The macros at the end.
    pub macros: Meanings,
    /// The words that occur anywhere but as the name in a `#define` or `#undef`.
    pub mentioned: FxHashSet<Name>,
}

/// An `#if` that has not ended.
struct Group {
    outer: Condition,
    /// Where no branch so far was taken.
    untaken: Condition,
}

struct Preprocessor<'a> {
    context: &'a mut Context,
    headers: &'a dyn Headers,
    budget: &'a Budget,
    account: Account<'a>,
    macros: Macros,
    pushed: Vec<(Name, Vec<Meaning>)>,
    files: FxHashMap<String, Option<Rc<Vec<Token>>>>,
    /// Where each file with `#pragma once` has been read.
    once: FxHashMap<String, Condition>,
    /// Text that waits to be expanded, since the arguments of a macro may go on after an `#if`.
    text: Vec<Token>,
    result: Preprocessed,
}

/// Preprocesses `text`, the file at `path`, after the directives `preamble`.
pub(crate) fn preprocess(
    context: &mut Context,
    headers: &dyn Headers,
    preamble: &str,
    (path, text): (&str, Rc<Vec<u8>>),
    budget: &Budget,
) -> Work<Preprocessed> {
    let mut preprocessor = Preprocessor {
        context,
        headers,
        budget,
        account: budget.account(),
        macros: Macros::default(),
        pushed: Vec::new(),
        files: FxHashMap::default(),
        once: FxHashMap::default(),
        text: Vec::new(),
        result: Preprocessed::default(),
    };
    let (preamble, _) = preprocessor.lex("(options)", Rc::new([PREDEFINED, preamble].concat().into()))?;
    preprocessor.file(&preamble, "", Condition::ALWAYS, 0)?;
    let (tokens, span) = preprocessor.lex(path, text)?;
    preprocessor.file(&tokens, path, Condition::ALWAYS, 0)?;
    preprocessor.flush()?;
    let mut result = Preprocessed { span, macros: preprocessor.macros.digests(), ..preprocessor.result };
    result.tokens.iter_mut().for_each(|token| token.name = token.name.canonical());
    result.tokens.shrink_to_fit();
    Ok(result)
}

/// The first line of `tokens`, and the rest.
fn line(tokens: &[Token]) -> (&[Token], &[Token]) {
    tokens.split_at(tokens.iter().skip(1).position(|token| token.starts_line).map_or(tokens.len(), |index| index + 1))
}

impl Preprocessor<'_> {
    fn lex(&mut self, path: &str, text: Rc<Vec<u8>>) -> Work<(Vec<Token>, Span)> {
        self.account.add(text.len());
        let span = self.context.sources.add(path, text.clone()).ok_or(Stop::Memory)?;
        let tokens = lexer::tokens(&text, span.start, &mut self.context.names, self.budget, &mut self.account)?;
        for (index, token) in tokens.iter().enumerate().filter(|(_, token)| token.kind == Kind::Word) {
            let is_subject = index >= 2
                && tokens[index - 2].name == word::HASH
                && matches!(self.context.names.spelling(tokens[index - 1].name), b"define" | b"undef");
            if !is_subject {
                self.result.mentioned.insert(token.name);
            }
        }
        Ok((tokens, span))
    }

    fn expander(&mut self, in_test: bool) -> Expander<'_> {
        Expander::new(&self.macros, &mut self.context.names, &self.context.conditions, self.budget, in_test)
    }

    fn flush(&mut self) -> Work<()> {
        let (text, mut output) = (std::mem::take(&mut self.text), std::mem::take(&mut self.result.tokens));
        let before = output.len();
        self.expander(false).expand(&text, &mut output)?;
        self.account.release(text.len() * TOKEN_BYTES);
        self.account.add((output.len() - before) * TOKEN_BYTES);
        self.result.tokens = output;
        Ok(())
    }

    fn expanded(&mut self, tokens: &[Token], condition: Condition, in_test: bool) -> Work<Vec<Token>> {
        let (tokens, mut output): (Vec<_>, _) =
            (tokens.iter().map(|&token| Token { condition, ..token }).collect(), Vec::new());
        self.expander(in_test).expand(&tokens, &mut output)?;
        Ok(output)
    }

    fn file(&mut self, tokens: &[Token], path: &str, mut condition: Condition, depth: usize) -> Work<()> {
        let (mut groups, mut rest) = (Vec::<Group>::new(), tokens);
        while !rest.is_empty() {
            let is_first = rest.len() == tokens.len();
            let (this, after) = line(rest);
            rest = after;
            self.budget.spend(2 * this.len() + self.context.conditions.check()?)?;
            if this[0].name != word::HASH {
                if condition != Condition::NEVER {
                    self.account.add(this.len() * TOKEN_BYTES);
                    self.text.extend(this.iter().map(|&token| Token { condition, ..token }));
                }
                continue;
            }
            let [_, directive, operands @ ..] = this else { continue };
            let directive = self.context.names.spelling(directive.name).to_vec();
            if directive == b"ifndef" {
                self.notice_guard(operands, rest, is_first && depth > 0);
            }
            match &directive[..] {
                b"if" | b"ifdef" | b"ifndef" | b"elif" | b"elifdef" | b"elifndef" | b"else" => {
                    if directive.starts_with(b"if") {
                        groups.push(Group { outer: condition, untaken: condition });
                    }
                    let Some(group) = groups.last_mut() else { continue };
                    condition = self.test(&directive, operands, group.untaken)?;
                    group.untaken = self.context.conditions.without(group.untaken, condition);
                }
                b"endif" => condition = groups.pop().map_or(condition, |group| group.outer),
                _ if condition == Condition::NEVER => {}
                b"define" | b"undef" => self.define(operands, directive == b"define", condition)?,
                b"include" | b"import" => self.include(operands, path, condition, depth)?,
                b"include_next" => {}
                b"error" => self.result.errors.push(condition),
                b"pragma" => self.pragma(this, path, condition)?,
                b"line" | b"warning" | b"ident" | [b'0'..=b'9', ..] => {}
                // The parser is to stumble on what is not understood, such as `#embed`.
                _ => self.text.extend(this.iter().map(|&token| Token { condition, ..token })),
            }
        }
        Ok(())
    }

    /// The part of `under` that takes a branch.
    fn test(&mut self, directive: &[u8], operands: &[Token], under: Condition) -> Work<Condition> {
        if under == Condition::NEVER || directive == b"else" {
            return Ok(under);
        }
        if let (true, [name, ..]) = (directive.ends_with(b"def"), operands) {
            let conditions = &self.context.conditions;
            let defined = conditions.and(under, self.macros.defined(name.name, conditions));
            return Ok(if directive.ends_with(b"ndef") { conditions.without(under, defined) } else { defined });
        }
        let tokens = self.expanded(operands, under, true)?;
        let Context { names, conditions, .. } = &*self.context;
        Tests { macros: &self.macros, names, conditions, budget: self.budget }.passes(&tokens, under)
    }

    /// Takes the macro of an include guard not to be defined from outside.
    fn notice_guard(&mut self, operands: &[Token], rest: &[Token], opens_header: bool) {
        let names = &self.context.names;
        let ([guard], ([_, define, name, value @ ..], after)) = (operands, line(rest)) else { return };
        let text = names.spelling(guard.name).trim_ascii_end();
        let stem = &text[..text.iter().rposition(|&byte| byte != b'_').map_or(0, |last| last + 1)];
        let is_named_so = [&b"_H"[..], b"_h", b"_INCLUDED"].iter().any(|ending| stem.ends_with(ending));
        let ends_at_once = matches!(after, [_, end, ..] if names.spelling(end.name) == b"endif");
        let is_guard = names.spelling(define.name) == b"define"
            && name.name == guard.name
            && !ends_at_once
            && !text.starts_with(b"HAVE_")
            && ((is_named_so && value.len() <= 1) || (opens_header && value.is_empty()));
        if is_guard && self.macros.meanings(guard.name).is_empty() {
            self.macros.set(guard.name, (Condition::ALWAYS, None), &self.context.conditions);
        }
    }

    fn define(&mut self, operands: &[Token], is_definition: bool, condition: Condition) -> Work<()> {
        let [name, rest @ ..] = operands else { return Ok(()) };
        self.flush()?;
        let meaning = is_definition.then(|| Rc::new(Macro::parse(rest)));
        self.account.add(ENTRY_BYTES + size_of_val(rest));
        self.macros.set(name.name, (condition, meaning), &self.context.conditions);
        self.budget.spend(MEANING_WORK * self.macros.meanings(name.name).len())?;
        self.result.history.push((name.span, name.name, self.macros.digest(name.name)));
        Ok(())
    }

    fn pragma(&mut self, line: &[Token], path: &str, condition: Condition) -> Work<()> {
        let names = &self.context.names;
        let subject = line.get(4).and_then(|quoted| names.find(names.text(quoted.name).trim_matches('"')));
        match (line.get(2).map(|first| names.spelling(first.name)), subject) {
            (Some(b"once"), _) => {
                let known = self.once.entry(path.to_owned()).or_insert(Condition::NEVER);
                *known = self.context.conditions.or(*known, condition);
            }
            (Some(b"push_macro"), Some(name)) => self.pushed.push((name, self.macros.meanings(name).to_vec())),
            (Some(b"pop_macro"), Some(name)) => {
                self.flush()?;
                if let Some(index) = self.pushed.iter().rposition(|pushed| pushed.0 == name) {
                    self.macros.restore(name, self.pushed.remove(index).1, condition, &self.context.conditions);
                }
            }
            _ => {
                let mark = |name, kind| Token { name, kind, condition, ..line[0] };
                self.text.extend([mark(word::PRAGMA, Kind::Word), mark(word::OPEN, Kind::Punctuator)]);
                let inside = line[2..].iter().filter(|token| !matches!(token.name, word::OPEN | word::CLOSE));
                self.text.extend(inside.map(|&token| Token { condition, ..token }));
                self.text.push(mark(word::CLOSE, Kind::Punctuator));
            }
        }
        self.account.add(ENTRY_BYTES + line.len() * TOKEN_BYTES);
        Ok(())
    }

    fn include(&mut self, operands: &[Token], from: &str, condition: Condition, depth: usize) -> Work<()> {
        let tokens = match operands {
            [first, ..] if first.kind == Kind::Word => self.expanded(operands, condition, false)?,
            _ => operands.to_vec(),
        };
        let mut wanted = Vec::new();
        variants(&tokens, condition, &self.context.conditions, self.budget, |condition, tokens| {
            wanted
                .push((condition, tokens.iter().map(|token| self.context.names.text(token.name)).collect::<String>()));
            Ok(())
        })?;
        for (mut condition, spelled) in wanted {
            self.account.add(ENTRY_BYTES + spelled.len());
            self.budget.spend(INCLUDE_WORK)?;
            let (name, is_quoted) = (spelled.trim_matches(['"', '<', '>']), spelled.starts_with('"'));
            let paths = self.headers.find(name, is_quoted, from);
            if paths.is_empty() {
                self.unread(name, is_quoted, condition, depth)?;
            }
            for (index, path) in paths.iter().enumerate() {
                let conditions = &self.context.conditions;
                let chosen = match paths.len() - index {
                    1 => condition,
                    _ => conditions.and(condition, conditions.setting(Setting::Other(format!("{spelled} is {path}")))),
                };
                condition = conditions.without(condition, chosen);
                if !self.header(path, chosen, depth)? {
                    self.unread(name, is_quoted, chosen, depth)?;
                }
            }
        }
        Ok(())
    }

    fn unread(&mut self, name: &str, is_quoted: bool, condition: Condition, depth: usize) -> Work<()> {
        self.result.unread.push(Unread { name: name.to_owned(), is_quoted, time: self.result.history.len() });
        if name == "assert.h" {
            let (tokens, _) = self.lex("<assert.h>", Rc::new(ASSERT_H.into()))?;
            let length = self.result.history.len();
            self.file(&tokens, "", condition, depth + 1)?;
            self.result.history.truncate(length);
        }
        Ok(())
    }

    /// Goes through the header at `path`, and says whether it could be read.
    fn header(&mut self, path: &str, condition: Condition, depth: usize) -> Work<bool> {
        if depth >= MAX_INCLUDE_DEPTH {
            return Err(Stop::Depth);
        }
        if !self.files.contains_key(path) {
            let header = self.headers.read(path, self.budget.limits().memory / 4)?;
            let lexed = header.map(|header| self.lex(&header.path, Rc::new(header.text))).transpose()?;
            self.files.insert(path.to_owned(), lexed.map(|(tokens, _)| Rc::new(tokens)));
        }
        let Some(tokens) = self.files[path].clone() else { return Ok(false) };
        let seen = self.once.get(path).copied().unwrap_or(Condition::NEVER);
        match self.context.conditions.without(condition, seen) {
            Condition::NEVER => {}
            condition => self.file(&tokens, path, condition, depth + 1)?,
        }
        Ok(true)
    }
}
