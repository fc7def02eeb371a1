//! The parser's place among tokens with conditions, and the ways in which it splits and joins.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::rc::Rc;

use kao_engine::base::{Account, Budget};
use rustc_hash::FxHashSet;

use super::tree::{Body, Conditional};
use crate::base::{Condition, Context, Halt, MAX_NESTING, Name, Outcome, Span, refuse, word};
use crate::preprocess::{Kind, Token};

/// The work of each, in the budget's units.
const BRACE_WORK: usize = 20;
const READING_WORK: usize = 10;

/// How many locals are passed over in a unit of work.
const LOCALS_A_UNIT: usize = 4;

/// The memory of the tree for one token, at most.
const TREE_BYTES: usize = 96;

/// How many ways one declaration or statement may be read.
const MAX_VARIANTS: usize = 2048;

pub(super) struct Parser<'a> {
    /// The last is `word::END`.
    pub tokens: &'a [Token],
    pub context: &'a Context,
    pub budget: &'a Budget,
    account: Account<'a>,
    taken: usize,
    pub at: usize,
    pub under: Condition,
    /// The names that are types at file scope in some configuration.
    pub types: &'a mut FxHashSet<Name>,
    /// The local names in scope, each with whether it is a type.
    pub locals: Vec<(Name, bool)>,
    pub in_function: bool,
    pub bodies: Vec<Rc<Body>>,
    pub packing: u64,
    /// The span of the last token taken.
    pub last: Span,
    pub depth: usize,
    /// The last question to the conditions, and its answer.
    decided: Cell<(Condition, Condition, Option<bool>)>,
}

/// Places at which parsing is to go on, each for some configurations.
pub(super) type Waiting = BTreeMap<usize, Condition>;

impl<'a> Parser<'a> {
    pub fn new(tokens: &'a [Token], types: &'a mut FxHashSet<Name>, context: &'a Context, budget: &'a Budget) -> Self {
        Parser {
            tokens,
            context,
            budget,
            account: budget.account(),
            taken: 0,
            at: 0,
            under: Condition::ALWAYS,
            types,
            locals: Vec::new(),
            in_function: false,
            bodies: Vec::new(),
            packing: 0,
            last: Span::default(),
            depth: 0,
            decided: Cell::new((Condition::ALWAYS, Condition::ALWAYS, Some(true))),
        }
    }

    /// The memory of the trees that were built, which the caller now answers for.
    pub fn bytes(self) -> usize {
        self.taken * TREE_BYTES
    }

    pub fn has(&self, under: Condition, index: usize) -> Option<bool> {
        let (condition, known) = (self.tokens[index].condition, self.decided.get());
        if (known.0, known.1) != (under, condition) {
            self.decided.set((under, condition, self.context.conditions.decide(under, condition)));
        }
        self.budget.count(1);
        self.decided.get().2
    }

    /// The first token from `index` on that some configuration of `under` has.
    fn first_possible(&self, under: Condition, index: usize) -> usize {
        let last = self.tokens.len() - 1;
        (index..last).find(|&index| self.has(under, index) != Some(false)).unwrap_or(last)
    }

    /// The index of the token that comes at or after `index`.
    pub fn present(&self, index: usize) -> Outcome<usize> {
        let index = self.first_possible(self.under, index);
        self.budget.spend(2)?;
        if self.has(self.under, index).is_none() { Err(Halt::Split(self.tokens[index].condition)) } else { Ok(index) }
    }

    /// The token that comes after `skipped` others.
    pub fn ahead(&self, skipped: usize) -> Outcome<Token> {
        let index = (0..skipped).try_fold(self.present(self.at)?, |index, _| self.present(index + 1))?;
        Ok(self.tokens[index])
    }

    pub fn peek(&self) -> Outcome<Name> {
        Ok(self.ahead(0)?.name)
    }

    pub fn take(&mut self) -> Outcome<Token> {
        let index = self.present(self.at)?;
        if self.tokens[index].name == word::END {
            return self.mistake();
        }
        (self.at, self.last) = (index + 1, self.tokens[index].span);
        self.taken += 1;
        self.account.add(TREE_BYTES);
        Ok(self.tokens[index])
    }

    /// Takes `name` if it comes next. It does not split unless `name` comes next in some configuration.
    pub fn eat(&mut self, name: Name) -> Outcome<bool> {
        let (mut rest, mut index) = (self.under, self.at);
        while rest != Condition::NEVER && index < self.tokens.len() {
            index = self.first_possible(rest, index);
            if self.tokens[index].name == name {
                return Ok(self.peek()? == name && self.take().is_ok());
            } else if self.has(rest, index) == Some(true) {
                break;
            }
            rest = self.context.conditions.without(rest, self.tokens[index].condition);
            index += 1;
        }
        Ok(false)
    }

    pub fn expect(&mut self, name: Name) -> Outcome<()> {
        if self.eat(name)? { Ok(()) } else { self.mistake() }
    }

    pub fn identifier(&mut self) -> Outcome<Name> {
        if is_identifier(self.ahead(0)?) { Ok(self.take()?.name) } else { self.mistake() }
    }

    pub fn mistake<T>(&self) -> Outcome<T> {
        let token = self.ahead(0)?;
        let text: String = self.context.names.text(token.name).chars().take(40).collect();
        match token.name {
            word::END | word::BROKEN => refuse(self.last, format!("a parse error at {text}")),
            _ => refuse(token.span, format!("a parse error at `{text}`")),
        }
    }

    pub fn deepen(&mut self) -> Outcome<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING { refuse(self.last, "the code is nested too deeply") } else { Ok(()) }
    }

    /// Runs `parse` one level deeper.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let depth = self.depth;
        let result = self.deepen().and_then(|()| parse(self));
        self.depth = depth;
        result
    }

    /// The index after the `)` that closes the `(` at `open`.
    pub fn after_brackets(&self, open: usize) -> Outcome<usize> {
        let (mut index, mut depth) = (open, 0);
        loop {
            index = self.present(index)?;
            match self.tokens[index].name {
                word::OPEN => depth += 1,
                word::CLOSE if depth == 1 => return Ok(index + 1),
                word::CLOSE => depth -= 1,
                word::END => return refuse(self.tokens[open].span, "a parse error: a bracket is never closed"),
                _ => {}
            }
            index += 1;
        }
    }

    /// Takes what stands in the brackets that come next, if any do.
    pub fn bracketed(&mut self) -> Outcome<Vec<Name>> {
        let (open, mut names) = (self.at, Vec::new());
        if self.eat(word::OPEN)? {
            let end = self.after_brackets(open)?;
            while self.at < end {
                names.push(self.take()?.name);
            }
            names.pop();
        }
        Ok(names)
    }

    /// Passes over the braces that come next, without splitting on what is inside.
    pub fn skip_braces(&mut self) -> Outcome<()> {
        let (conditions, open) = (&self.context.conditions, self.take()?);
        let mut depths = vec![(1, self.under)];
        for (index, token) in self.tokens.iter().enumerate().skip(self.at) {
            self.budget.spend(1)?;
            let step = i32::from(token.name == word::OPEN_BRACE) - i32::from(token.name == word::CLOSE_BRACE);
            if step == 0 {
                continue;
            }
            let mut next = BTreeMap::new();
            for (depth, condition) in depths {
                let there = conditions.and(condition, token.condition);
                for (depth, part) in [(depth + step, there), (depth, conditions.without(condition, there))] {
                    if part != Condition::NEVER {
                        next.entry(depth).and_modify(|known| *known = conditions.or(*known, part)).or_insert(part);
                    }
                }
            }
            self.budget.spend(BRACE_WORK * next.len() + conditions.check()?)?;
            match next.get(&0) {
                Some(&closed) if closed != self.under => return Err(Halt::Split(closed)),
                Some(_) => {
                    (self.at, self.last) = (index + 1, token.span);
                    return Ok(());
                }
                None => depths = next.into_iter().collect(),
            }
        }
        refuse(open.span, "a parse error: a brace is never closed")
    }

    /// Each way of reading what comes next, with its condition and its end.
    pub fn readings<T>(
        &mut self,
        mut parse: impl FnMut(&mut Self) -> Outcome<T>,
    ) -> Outcome<Vec<(Condition, usize, T)>> {
        let (conditions, start, outer, depth) = (&self.context.conditions, self.at, self.under, self.depth);
        let (mut pending, mut readings, mut declared) = (vec![outer], Vec::new(), Vec::new());
        while let Some(under) = pending.pop() {
            self.budget.spend(READING_WORK + conditions.check()?)?;
            (self.at, self.under, self.depth) = (start, under, depth);
            let (locals, bodies) = (self.locals.len(), self.bodies.len());
            match parse(self) {
                Ok(found) => {
                    // One reading is not to see what another declares.
                    declared.extend(self.locals.drain(locals.min(self.locals.len())..));
                    readings.push((under, self.at, found));
                }
                Err(Halt::Split(_)) if readings.len() > MAX_VARIANTS => {
                    self.under = outer;
                    return refuse(self.tokens[start].span, "this can be read in too many ways, under `#if`");
                }
                Err(Halt::Split(by)) => {
                    self.locals.truncate(locals);
                    self.bodies.truncate(bodies);
                    pending.extend([conditions.without(under, by), conditions.and(under, by)]);
                    pending.retain(|&part| part != Condition::NEVER);
                }
                Err(Halt::Refused(_))
                    if self.context.possible(under) == Condition::NEVER
                        && self.context.possible(outer) != Condition::NEVER => {}
                Err(halt) => return Err(halt),
            }
        }
        self.under = outer;
        self.locals.append(&mut declared);
        Ok(readings)
    }

    /// The ways of reading one thing, provided that they all go on at the same place.
    pub fn variants<T>(&mut self, parse: impl FnMut(&mut Self) -> Outcome<T>) -> Outcome<Conditional<T>> {
        let readings = self.readings(parse)?;
        self.at = readings.iter().map(|reading| reading.1).max().unwrap_or(self.at);
        match readings.iter().find(|&&(under, end, _)| end < self.at && self.first_possible(under, end) < self.at) {
            Some(early) => Err(Halt::Split(early.0)),
            None => Ok(readings.into_iter().map(|(under, _, found)| (under, found)).collect()),
        }
    }

    pub fn wait(&self, waiting: &mut Waiting, index: usize, under: Condition) {
        if under != Condition::NEVER {
            let known = waiting.entry(self.first_possible(under, index)).or_insert(Condition::NEVER);
            *known = self.context.conditions.or(*known, under);
        }
    }

    /// Goes to the first place that waits, in the configurations that have its token.
    pub fn resume(&mut self, waiting: &mut Waiting) -> Option<Token> {
        let (index, condition) = waiting.pop_first()?;
        let token = self.tokens[index];
        (self.at, self.under) = (index, self.context.conditions.and(condition, token.condition));
        self.wait(waiting, index + 1, self.context.conditions.without(condition, self.under));
        Some(token)
    }

    /// The things up to a closing brace, which is taken too.
    pub fn sequence<T>(&mut self, mut parse: impl FnMut(&mut Self) -> Outcome<T>) -> Outcome<Conditional<T>> {
        let (outer, mut waiting, mut items) = (self.under, Waiting::new(), Vec::new());
        self.wait(&mut waiting, self.at, outer);
        while let Some(token) = self.resume(&mut waiting) {
            if token.name == word::CLOSE_BRACE {
                if !waiting.is_empty() {
                    return Err(Halt::Split(self.under));
                }
                self.take()?;
                self.under = outer;
                return Ok(items);
            }
            for (under, end, item) in self.readings(&mut parse)? {
                self.wait(&mut waiting, end, under);
                items.push((under, item));
            }
        }
        refuse(self.last, "a parse error: a brace is never closed")
    }

    /// Whether `name` is known to be a type or known not to be one.
    pub fn is_type(&self, name: Name) -> Option<bool> {
        self.budget.count(self.locals.len() / LOCALS_A_UNIT);
        let local = self.locals.iter().rfind(|local| local.0 == name);
        local.map(|local| local.1).or_else(|| self.types.contains(&name).then_some(true))
    }
}

pub(super) fn is_identifier(token: Token) -> bool {
    token.kind == Kind::Word && !token.name.is_keyword()
}
