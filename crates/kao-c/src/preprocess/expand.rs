//! Macro expansion on tokens with conditions.
//!
//! A name with several meanings is replaced by each in turn, under its condition. An argument may hold
//! tokens with conditions. Only where those decide how the arguments are divided, or may be quoted or
//! pasted, is the call split in two first.

use kao_engine::base::{Account, Budget, Stop, Work};

use super::lexer::{Kind, TOKEN_BYTES, Token, first_token};
use super::macros::{Macro, Macros};
use crate::base::{Condition, Conditions, MAX_NESTING, Name, Names, Span, word};

/// The work of each, in the budget's units.
const TOKEN_WORK: usize = 4;
const MEANING_WORK: usize = 4;

/// The memory of each.
const EXPANSION_BYTES: usize = 16;
const CHARACTER_BYTES: usize = 4;

/// A token, and the innermost of the macros within whose expansion it stands.
#[derive(Clone, Copy)]
struct Pending {
    token: Token,
    within: u32,
}

/// A macro that is being expanded. The first is a stand-in for none.
struct Expansion {
    name: Name,
    outer: u32,
}

enum Call {
    /// No bracket follows.
    Absent,
    DependsOn(Condition),
    Unfinished,
    Found {
        arguments: Vec<Vec<Pending>>,
        close: Pending,
    },
}

pub(super) struct Expander<'a> {
    macros: &'a Macros,
    names: &'a mut Names,
    conditions: &'a Conditions,
    budget: &'a Budget,
    account: Account<'a>,
    expansions: Vec<Expansion>,
    /// Whether this is the test of an `#if`, where `defined` is an operator and what is not defined is 0.
    in_test: bool,
    depth: usize,
}

/// The memory of a token that an expansion gives: it waits, and is then in an argument or the output.
const PENDING_BYTES: usize = 2 * size_of::<Pending>() + TOKEN_BYTES;

impl<'a> Expander<'a> {
    pub fn new(
        macros: &'a Macros,
        names: &'a mut Names,
        conditions: &'a Conditions,
        budget: &'a Budget,
        in_test: bool,
    ) -> Self {
        let expansions = vec![Expansion { name: word::END, outer: 0 }];
        Expander { macros, names, conditions, budget, account: budget.account(), expansions, in_test, depth: 0 }
    }

    /// Appends the expansion of `tokens` to `output`.
    pub fn expand(&mut self, tokens: &[Token], output: &mut Vec<Token>) -> Work<()> {
        self.budget.reserve(tokens.len() * size_of::<Pending>())?;
        let mut stack: Vec<Pending> = tokens.iter().rev().map(|&token| Pending { token, within: 0 }).collect();
        let (first, mut unread) = (output.len(), stack.len());
        while let Some(pending) = self.next(&mut stack)? {
            output.push(pending.token);
            if stack.len() < unread {
                // All that the last call needed on its way has been freed.
                unread = stack.len();
                self.account.set((output.len() - first) * TOKEN_BYTES + self.expansions.len() * EXPANSION_BYTES);
            }
        }
        Ok(())
    }

    fn expand_argument(&mut self, argument: &[Pending]) -> Work<Vec<Pending>> {
        if self.depth >= MAX_NESTING {
            return Err(Stop::Depth);
        }
        self.depth += 1;
        self.account.add(argument.len() * PENDING_BYTES);
        let (mut stack, mut output) = (argument.iter().rev().copied().collect(), Vec::new());
        while let Some(pending) = self.next(&mut stack)? {
            output.push(pending);
        }
        self.depth -= 1;
        Ok(output)
    }

    fn is_being_expanded(&self, name: Name, mut within: u32) -> bool {
        while within != 0 && self.expansions[within as usize].name != name {
            self.budget.count(1);
            within = self.expansions[within as usize].outer;
        }
        within != 0
    }

    /// The next token of `stack` that is not to be replaced.
    fn next(&mut self, stack: &mut Vec<Pending>) -> Work<Option<Pending>> {
        while let Some(mut pending) = stack.pop() {
            self.budget.spend(TOKEN_WORK)?;
            let token = pending.token;
            if self.in_test && token.name == word::DEFINED {
                let operand = stack.iter_mut().rev().find(|later| later.token.name != word::OPEN);
                operand.into_iter().for_each(|operand| operand.token.is_spent = true);
            }
            let meanings = if token.kind == Kind::Word { self.macros.meanings(token.name) } else { &[] };
            if meanings.is_empty() || token.is_spent {
                return Ok(Some(pending));
            }
            self.budget.spend(MEANING_WORK * meanings.len() + self.conditions.check()?)?;
            let applies = |meaning: &&_| {
                let &(condition, ref definition) = *meaning;
                let definition: &Option<_> = definition;
                (self.in_test || definition.is_some())
                    && self.conditions.and(token.condition, condition) != Condition::NEVER
            };
            let Some((condition, definition)) = meanings.iter().find(applies) else { return Ok(Some(pending)) };
            if self.is_being_expanded(token.name, pending.within) {
                pending.token.is_spent = true;
                return Ok(Some(pending));
            }
            if self.conditions.decide(token.condition, *condition).is_none() {
                self.split(pending, *condition, stack);
                continue;
            }
            let Some(definition) = definition else {
                return Ok(Some(Pending { token: Token { name: word::ZERO, kind: Kind::Number, ..token }, ..pending }));
            };
            let call = match definition.parameters {
                Some(_) => self.call(definition, token.condition, stack)?,
                None => Call::Found { arguments: Vec::new(), close: pending },
            };
            match call {
                Call::Absent => return Ok(Some(pending)),
                Call::DependsOn(condition) => self.split(pending, condition, stack),
                Call::Unfinished => {
                    // The body goes out unexpanded, so that a change to it is still seen as one.
                    let broken = Token { name: word::BROKEN, kind: Kind::Punctuator, ..token };
                    let body = definition.body.iter().map(|part| Token { name: part.name, ..broken });
                    stack.extend(body.map(|token| Pending { token, ..pending }));
                    return Ok(Some(Pending { token: broken, ..pending }));
                }
                Call::Found { arguments, close } => self.replace(pending, definition, &arguments, close, stack)?,
            }
        }
        Ok(None)
    }

    fn split(&mut self, pending: Pending, by: Condition, stack: &mut Vec<Pending>) {
        let whole = pending.token.condition;
        for condition in [self.conditions.without(whole, by), self.conditions.and(whole, by)] {
            stack.push(Pending { token: Token { condition, ..pending.token }, ..pending });
        }
        self.account.add(PENDING_BYTES);
    }

    /// Takes the arguments of a call off `stack`, in the configurations `under`.
    fn call(&mut self, definition: &Macro, under: Condition, stack: &mut Vec<Pending>) -> Work<Call> {
        let count = definition.parameters.as_ref().map_or(0, Vec::len);
        let is_spelled =
            definition.body.iter().any(|token| matches!(token.name, word::HASH | word::PASTE | word::VA_OPT));
        // The conditions of the brackets that are open within the call.
        let (mut arguments, mut has_opened, mut open) = (vec![Vec::new()], false, Vec::<Condition>::new());
        for index in (0..stack.len()).rev() {
            self.budget.spend(TOKEN_WORK)?;
            let Pending { token, within } = stack[index];
            let condition = self.conditions.and(under, token.condition);
            if condition == Condition::NEVER {
                continue;
            }
            let is_enclosed = || open.iter().any(|&outer| self.conditions.decide(condition, outer) == Some(true));
            let undecided = match token.name {
                _ if !has_opened || is_spelled => Some(condition),
                word::CLOSE if open.last() != Some(&condition) => {
                    Some(open.last().copied().filter(|&last| last != under).unwrap_or(condition))
                }
                word::COMMA if !is_enclosed() => Some(open.first().copied().unwrap_or(condition)),
                _ => None,
            };
            if let Some(part) = undecided.filter(|&part| part != under) {
                return Ok(Call::DependsOn(part));
            }
            let pending = Pending { token: Token { condition, ..token }, within };
            match token.name {
                word::OPEN if !has_opened => has_opened = true,
                _ if !has_opened => return Ok(Call::Absent),
                word::CLOSE if open.is_empty() => {
                    let mut taken = stack.split_off(index);
                    taken.retain_mut(|Pending { token, .. }| {
                        token.condition = self.conditions.without(token.condition, under);
                        token.condition != Condition::NEVER
                    });
                    stack.append(&mut taken);
                    return Ok(Call::Found { arguments, close: pending });
                }
                word::COMMA if open.is_empty() && !(definition.is_variadic && arguments.len() == count) => {
                    arguments.push(Vec::new())
                }
                name => {
                    open.truncate(open.len() - usize::from(name == word::CLOSE));
                    open.extend((name == word::OPEN).then_some(condition));
                    arguments.last_mut().expect("there is always one").push(pending);
                }
            }
        }
        Ok(if has_opened { Call::Unfinished } else { Call::Absent })
    }

    /// Puts on `stack` what a use of a macro stands for.
    fn replace(
        &mut self,
        name: Pending,
        definition: &Macro,
        arguments: &[Vec<Pending>],
        close: Pending,
        stack: &mut Vec<Pending>,
    ) -> Work<()> {
        // A call that starts inside an expansion and ends outside it has left that expansion.
        self.expansions.push(Expansion { name: name.token.name, outer: name.within.min(close.within) });
        let within = self.expansions.len() as u32 - 1;
        let (span, condition) = (name.token.span.join(close.token.span), name.token.condition);
        let mut tokens = self.substitute(definition, arguments, span, condition)?;
        if let Some(first) = tokens.first_mut() {
            first.after_space = name.token.after_space;
        }
        stack.extend(tokens.into_iter().rev().map(|token| Pending { token, within }));
        Ok(())
    }

    fn substitute(
        &mut self,
        definition: &Macro,
        arguments: &[Vec<Pending>],
        span: Span,
        condition: Condition,
    ) -> Work<Vec<Token>> {
        let parameters = definition.parameters.as_deref().unwrap_or_default();
        let position = |token: &Token| parameters.iter().position(|&parameter| parameter == token.name);
        let argument = |index: usize| arguments.get(index).map_or(&[][..], Vec::as_slice);
        let has_variadic_part = definition.is_variadic && !argument(parameters.len() - 1).is_empty();
        let body = without_optional_parts(&definition.body, has_variadic_part);
        let mut expanded: Vec<Option<Vec<Pending>>> = vec![None; parameters.len()];
        // `operand_start` is where the left operand of a `##` would start. It may be empty.
        let (mut output, mut operand_start, mut pasting) = (Vec::<Token>::new(), 0, false);
        let mut rest = &body[..];
        while let [first, after @ ..] = rest {
            rest = after;
            if first.name == word::PASTE {
                pasting = true;
                continue;
            }
            let (start, own) = (output.len(), Token { span, condition, ..*first });
            if let (word::HASH, Some(index)) = (first.name, rest.first().and_then(position)) {
                output.push(Token { name: self.quote(argument(index))?, kind: Kind::String, ..own });
                rest = &rest[1..];
            } else if let Some(index) = position(first) {
                if pasting || rest.first().is_some_and(|next| next.name == word::PASTE) {
                    output.extend(argument(index).iter().map(|pending| pending.token));
                } else {
                    if expanded[index].is_none() {
                        expanded[index] = Some(self.expand_argument(argument(index))?);
                    }
                    output.extend(expanded[index].iter().flatten().map(|pending| pending.token));
                }
                output.get_mut(start).into_iter().for_each(|token| token.after_space = first.after_space);
                // `, ## __VA_ARGS__` drops the comma if there are none, and otherwise pastes nothing.
                let is_last = definition.is_variadic && index + 1 == parameters.len();
                if pasting && is_last && start > 0 && output[start - 1].name == word::COMMA {
                    output.truncate(if has_variadic_part { output.len() } else { start - 1 });
                    pasting = false;
                }
            } else {
                output.push(own);
            }
            let added = output.len().saturating_sub(start);
            self.account.add(added * PENDING_BYTES);
            self.budget.spend(TOKEN_WORK + TOKEN_WORK * added + parameters.len())?;
            if !std::mem::take(&mut pasting) {
                operand_start = start.min(output.len());
            } else if operand_start < start && added > 0 {
                self.paste(&mut output, start, span)?;
            }
        }
        Ok(output)
    }

    /// Joins the token at `second` to the one before it, if the two make one token.
    fn paste(&mut self, tokens: &mut Vec<Token>, second: usize, span: Span) -> Work<()> {
        let text = [second - 1, second].map(|index| self.names.spelling(tokens[index].name)).concat();
        let (kind, length) = first_token(&text);
        if length == text.len() {
            tokens.remove(second);
            let name = self.intern(&text)?;
            tokens[second - 1] = Token { name, kind, span, is_spent: false, ..tokens[second - 1] };
        }
        Ok(())
    }

    fn quote(&mut self, argument: &[Pending]) -> Work<Name> {
        let mut text = vec![b'"'];
        for (index, Pending { token, .. }) in argument.iter().enumerate() {
            text.extend((index > 0 && token.after_space).then_some(b' '));
            for &byte in self.names.spelling(token.name) {
                let is_literal = matches!(token.kind, Kind::String | Kind::Character);
                text.extend((is_literal && matches!(byte, b'"' | b'\\')).then_some(b'\\'));
                text.push(byte);
            }
            self.budget.reserve(CHARACTER_BYTES * text.len())?;
        }
        text.push(b'"');
        self.intern(&text)
    }

    fn intern(&mut self, text: &[u8]) -> Work<Name> {
        self.budget.reserve(self.names.bytes() + CHARACTER_BYTES * text.len())?;
        self.budget.spend(text.len())?;
        Ok(self.names.intern(text))
    }
}

/// `body` with each `__VA_OPT__(…)` replaced by what it holds, or by nothing.
fn without_optional_parts(body: &[Token], keep: bool) -> Vec<Token> {
    let (mut output, mut depth) = (Vec::with_capacity(body.len()), None);
    for token in body {
        depth = match (token.name, depth) {
            (word::VA_OPT, None) => Some(0),
            (word::OPEN, Some(0)) => Some(1),
            (word::CLOSE, Some(1)) => None,
            (name, _) => {
                output.extend((keep || depth.is_none()).then_some(*token));
                depth.map(|depth| depth + i32::from(name == word::OPEN) - i32::from(name == word::CLOSE))
            }
        };
    }
    output
}
