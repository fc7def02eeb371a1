//! One version of a file with its headers, as the things that it declares.
//!
//! The bodies of functions and the lists of initialisers are only passed over here. Most are the
//! same in both versions, and are never parsed.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use kao_engine::base::{Account, Budget, Work};
use kao_syntax::Arrange;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cursor::{Parser, Waiting, is_identifier};
use super::declaration::{Naming, int};
use super::statement::is_harmless_pragma;
use super::tree::{Body, Conditional, Declarator, Initializer, Statement, Storage, TypeForm};
use crate::base::{Condition, Context, Halt, Name, Outcome, Refusal, Span, digest, word};
use crate::preprocess::{Kind, Preprocessed, Token};

/// The work of passing over a token that did not parse.
const DEBRIS_WORK: usize = 4;

/// How many of the preprocessor's events take the memory of one entry.
const EVENTS_AN_ENTRY: usize = 4;

/// A name at file scope, in its name space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Key {
    Ordinary(Name),
    Tag(Name),
}

#[derive(Clone)]
pub(crate) enum Entity {
    /// A type, a variable, or a function without its body.
    Declared(Rc<Declarator>),
    /// A function, with the index of its opening brace.
    Defined(Rc<Declarator>, usize),
    /// By its position among the members.
    Enumerator(Rc<Body>, usize),
    Tagged(Rc<Body>),
    /// A name in text that did not parse, and whether it seems to be that of a function with a body.
    Unparsed(Rc<Refusal>, bool),
}

#[derive(Clone)]
pub(crate) struct Entry {
    pub condition: Condition,
    /// The index of its [`Item`].
    pub item: usize,
    pub entity: Entity,
}

/// One declaration or definition, as it is read in some configurations.
pub(crate) struct Item {
    pub condition: Condition,
    pub tokens: Range<usize>,
    /// Where a function's body starts, or else the end.
    pub head_end: usize,
    pub span: Span,
    /// Digests of the `#pragma pack` in force, and of all other pragmas so far that may matter.
    pub packing: u64,
    pub pragmas: u64,
    /// Whether it was not understood, or has a call of a macro that was not read.
    pub is_obscure: bool,
}

pub(crate) struct Unit {
    pub source: Preprocessed,
    pub items: Vec<Item>,
    pub entries: FxHashMap<Key, Vec<Entry>>,
    /// Each struct and union, by its label.
    pub records: FxHashMap<Name, Vec<Rc<Body>>>,
    types: RefCell<FxHashSet<Name>>,
}

type Found = Vec<(Key, Condition, Entity)>;

/// The pragmas that have been passed.
#[derive(Default)]
struct Pragmas {
    /// The last is in force, and the others were pushed.
    packings: Vec<u64>,
    others: u64,
}

impl Pragmas {
    fn apply(&mut self, words: &[Name], condition: Condition, context: &Context) {
        let text: String = words.iter().map(|&name| context.names.text(name)).collect();
        let text = text.replace(['"', '(', ')', ' '], "");
        let current = self.packings.last().copied().unwrap_or(0);
        match text.strip_prefix("pack") {
            None if is_harmless_pragma(words, &context.names) => {}
            None => self.others = digest((self.others, condition, text)),
            // Under `#if` it is not known what is in force, so all that led up to it is.
            Some(_) if condition != Condition::ALWAYS => {
                self.packings = vec![digest((&self.packings, condition, text))]
            }
            Some("pop") if self.packings.len() > 1 => _ = self.packings.pop(),
            Some("push") => self.packings.extend(if self.packings.is_empty() { vec![0, 0] } else { vec![current] }),
            Some(rest) => {
                self.packings.resize(self.packings.len().max(1), 0);
                let value = rest.strip_prefix("push,").inspect(|_| self.packings.push(0)).unwrap_or(rest);
                *self.packings.last_mut().expect("it was just filled") = match value.parse::<u64>() {
                    Ok(bytes) => bytes,
                    Err(_) if value.is_empty() => 0,
                    Err(_) => digest((current, value)),
                };
            }
        }
    }
}

impl Unit {
    /// Reads the declarations of `source`, and charges them to `account`.
    pub fn parse(
        mut source: Preprocessed,
        prelude: Option<&Unit>,
        context: &Context,
        budget: &Budget,
        account: &mut Account,
    ) -> Work<Unit> {
        const ENTRY_BYTES: usize = 400;
        let span = Span { start: source.span.end, end: source.span.end };
        let (name, kind, condition) = (word::END, Kind::Punctuator, Condition::ALWAYS);
        source.tokens.reserve_exact(1);
        source.tokens.push(Token {
            name,
            condition,
            span,
            kind,
            starts_line: true,
            after_space: true,
            is_spent: false,
        });
        account.add(source.tokens.len() * size_of::<Token>() + source.history.len() * ENTRY_BYTES / EVENTS_AN_ENTRY);
        let mut types = prelude.map(|prelude| prelude.types.borrow().clone()).unwrap_or_default();
        let (mut items, mut entries, mut records) =
            (Vec::new(), FxHashMap::<_, Vec<_>>::default(), FxHashMap::<_, Vec<_>>::default());
        let (mut parser, mut waiting) = (Parser::new(&source.tokens, &mut types, context, budget), Waiting::new());
        let mut pragmas = Pragmas::default();
        parser.wait(&mut waiting, 0, Condition::ALWAYS);
        while let Some(first) = parser.resume(&mut waiting).filter(|first| first.name != word::END) {
            let (start, under) = (parser.at, parser.under);
            parser.packing = pragmas.packings.last().copied().unwrap_or(0);
            let readings = match parser.readings(|parser| parser.item_or_debris(&mut pragmas)) {
                Ok(readings) => readings,
                Err(Halt::Stopped(stop)) => return Err(stop),
                Err(Halt::Refused(refusal)) => {
                    (parser.at, parser.under) = (start, under);
                    let debris = parser.debris(*refusal)?;
                    vec![(under, parser.at, (debris, true))]
                }
                Err(Halt::Split(_)) => unreachable!("`readings` splits"),
            };
            for (condition, end, (found, is_obscure)) in readings {
                parser.wait(&mut waiting, end, condition);
                account.add(ENTRY_BYTES * (1 + found.len()));
                let mut head_end = end;
                for (key, condition, entity) in found {
                    match &entity {
                        Entity::Defined(_, body) => head_end = *body,
                        Entity::Tagged(body) if body.keyword != word::ENUM => {
                            body.label
                                .get()
                                .into_iter()
                                .for_each(|label| records.entry(label).or_default().push(body.clone()));
                        }
                        _ => {}
                    }
                    if key != Key::Tag(word::END) {
                        entries.entry(key).or_default().push(Entry { condition, item: items.len(), entity });
                    }
                }
                let span = first.span.join(source.tokens[end - 1].span);
                let (packing, pragmas) = (parser.packing, pragmas.others);
                items.push(Item { condition, tokens: start..end, head_end, span, packing, pragmas, is_obscure });
            }
        }
        account.add(parser.bytes());
        Ok(Unit { source, items, entries, records, types: RefCell::new(types) })
    }

    pub fn get(&self, key: Key) -> &[Entry] {
        self.entries.get(&key).map_or(&[], Vec::as_slice)
    }

    /// Whether `span` is in the file itself, and not in a header.
    pub fn owns(&self, span: Span) -> bool {
        (self.source.span.start..=self.source.span.end).contains(&span.start)
    }

    fn parse_at<T>(
        &self,
        (at, under): (usize, Condition),
        context: &Context,
        account: &mut Account,
        budget: &Budget,
        parse: impl FnOnce(&mut Parser) -> Outcome<T>,
    ) -> Outcome<T> {
        let types = &mut *self.types.borrow_mut();
        let mut parser = Parser::new(&self.source.tokens, types, context, budget);
        (parser.at, parser.under, parser.in_function) = (at, under, true);
        let found = match parse(&mut parser) {
            // A mistake in some configurations does not keep the others from being compared.
            Err(Halt::Refused(_)) if context.conditions.decide(under, parser.under).is_none() => {
                Err(Halt::Split(parser.under))
            }
            other => other,
        };
        account.add(parser.bytes());
        found
    }

    /// The statements of the function whose body is at `place`, and the span of its closing brace.
    pub fn body(
        &self,
        head: &Declarator,
        place: (usize, Condition),
        context: &Context,
        account: &mut Account,
        budget: &Budget,
    ) -> Outcome<(Conditional<Statement>, Span)> {
        self.parse_at(place, context, account, budget, |parser| {
            if let TypeForm::Function { parameters, .. } = &*head.syntax {
                parser.locals.extend(parameters.iter().filter_map(|parameter| Some((parameter.name?, false))));
            }
            Ok((parser.block()?, parser.last))
        })
    }

    /// The initialiser that was deferred at `place`.
    pub fn initializer(
        &self,
        place: (usize, Condition),
        context: &Context,
        account: &mut Account,
        budget: &Budget,
    ) -> Outcome<Initializer> {
        self.parse_at(place, context, account, budget, |parser| parser.initializer())
    }
}

impl Parser<'_> {
    /// What the next item declares, and whether it is obscure.
    fn item_or_debris(&mut self, pragmas: &mut Pragmas) -> Outcome<(Found, bool)> {
        let (start, under, depth) = (self.at, self.under, self.depth);
        self.bodies.clear();
        match self.item(pragmas) {
            Err(Halt::Refused(refusal)) => {
                (self.at, self.under, self.depth) = (start, under, depth);
                Ok((self.debris(*refusal)?, true))
            }
            other => other,
        }
    }

    fn item(&mut self, pragmas: &mut Pragmas) -> Outcome<(Found, bool)> {
        if self.eat(word::PRAGMA)? {
            pragmas.apply(&self.bracketed()?, self.under, self.context);
            return Ok((Vec::new(), false));
        } else if self.empty_declaration()? {
            return Ok((Vec::new(), false));
        }
        let (specifiers, mut found) = (self.specifiers(Naming::Required)?, Found::new());
        let mut is_obscure = specifiers.attributes.iter().any(|attribute| {
            self.context.names.is_in_capitals(attribute.name)
                && attribute.arguments.first().is_some_and(|&first| first != word::OPEN)
        });
        if !self.eat(word::SEMICOLON)? {
            let mut first = self.declarator(&specifiers, Naming::Required)?;
            let is_function = matches!(*first.syntax, TypeForm::Function { .. }) && first.storage != Storage::Typedef;
            if is_function && !matches!(self.peek()?, word::SEMICOLON | word::COMMA) {
                self.old_style_parameters(&mut first)?;
                let body = self.present(self.at)?;
                self.skip_braces()?;
                found.extend(
                    first.name.map(|name| (Key::Ordinary(name), self.under, Entity::Defined(Rc::new(first), body))),
                );
                is_obscure = false;
            } else if is_function
                && !specifiers.has_type
                && self.context.names.is_in_capitals(first.name.unwrap_or(word::END))
            {
                return self.mistake();
            } else {
                for declarator in self.declarators(&specifiers, first)? {
                    found.extend(
                        declarator.name.map(|name| (Key::Ordinary(name), self.under, Entity::Declared(declarator))),
                    );
                }
            }
        }
        for body in self.bodies.drain(..) {
            found.push((Key::Tag(body.tag.unwrap_or(word::END)), self.under, Entity::Tagged(body.clone())));
            for (index, (condition, member)) in body.members.iter().enumerate().filter(|_| body.keyword == word::ENUM) {
                found.extend(
                    member.name.map(|name| (Key::Ordinary(name), *condition, Entity::Enumerator(body.clone(), index))),
                );
            }
        }
        Ok((found, is_obscure))
    }

    /// Reads the declarations between a function's head and its body, where its list has only names.
    fn old_style_parameters(&mut self, function: &mut Declarator) -> Outcome<()> {
        let mut declared = Vec::new();
        while self.peek()? != word::OPEN_BRACE {
            declared.extend(self.declaration()?.declarators);
        }
        let Some(TypeForm::Function { parameters, is_prototype, .. }) = Rc::get_mut(&mut function.syntax) else {
            return self.mistake();
        };
        for parameter in parameters.iter_mut().filter(|parameter| parameter.name.is_none()) {
            let TypeForm::Named(name) = *parameter.syntax else { continue };
            let known =
                declared.iter().position(|declared| declared.name == Some(name)).map(|index| declared.remove(index));
            (parameter.name, parameter.syntax) = (Some(name), known.map_or_else(int, |known| known.syntax.clone()));
            *is_prototype = false;
        }
        if declared.is_empty() { Ok(()) } else { self.mistake() }
    }

    /// Passes over text that did not parse, to a place where an item is likely to start.
    fn debris(&mut self, refusal: Refusal) -> Work<Found> {
        let (refusal, mut names) = (Rc::new(refusal), Vec::new());
        let (mut braces, mut brackets, mut before) = (0, 0, None::<Token>);
        // The last word that stood before an outermost `(`, and the one whose `)` a brace followed.
        let (mut called, mut defined) = (None, None);
        while self.at + 1 < self.tokens.len() {
            let token = self.tokens[self.at];
            self.at += 1;
            self.budget.spend(DEBRIS_WORK)?;
            if self.has(self.under, self.at - 1) == Some(false) {
                continue;
            }
            let is_in_margin =
                || self.context.sources.text(Span { start: token.span.start - 1, ..token.span }).starts_with(b"\n");
            match token.name {
                word::OPEN => {
                    called = before.filter(|&word| braces == 0 && brackets == 0 && is_identifier(word)).or(called);
                    brackets += 1;
                }
                word::CLOSE => brackets -= 1,
                word::OPEN_BRACE => {
                    if braces == 0 && before.is_some_and(|before| before.name == word::CLOSE) {
                        defined = called.map(|word| word.name);
                    }
                    braces += 1;
                }
                word::CLOSE_BRACE if braces <= 1 && defined.is_none() && braces > 0 => braces = 0,
                word::CLOSE_BRACE if braces <= 1 || (token.starts_line && is_in_margin()) => break,
                word::CLOSE_BRACE => braces -= 1,
                word::SEMICOLON if braces == 0 => break,
                name if is_identifier(token) && (braces == 0 || defined.is_none()) => names.push(name),
                _ => {}
            }
            before = Some(token);
        }
        names.arrange();
        names.dedup();
        let entry = |key, name| (key, self.under, Entity::Unparsed(refusal.clone(), defined == Some(name)));
        Ok(names
            .into_iter()
            .flat_map(|name| [entry(Key::Ordinary(name), name), entry(Key::Tag(name), word::END)])
            .collect())
    }
}
