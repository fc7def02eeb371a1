//! The table of macros, in which a name may mean one thing in some configurations and another in others.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::lexer::{Kind, Token};
use crate::base::{Condition, Conditions, Name, Setting, digest, word};

pub(super) struct Macro {
    /// `None` for a macro that takes no brackets.
    pub parameters: Option<Vec<Name>>,
    pub is_variadic: bool,
    pub body: Vec<Token>,
    pub digest: u64,
}

impl Macro {
    /// The macro that `tokens` define, which follow its name.
    pub fn parse(tokens: &[Token]) -> Macro {
        let (mut parameters, mut is_variadic, mut body) = (None, false, tokens);
        if tokens.first().is_some_and(|first| first.name == word::OPEN && !first.after_space) {
            let close = tokens.iter().position(|token| token.name == word::CLOSE).unwrap_or(tokens.len());
            let list = &tokens[..close];
            let mut names: Vec<Name> =
                list.iter().filter(|token| token.kind == Kind::Word).map(|token| token.name).collect();
            if let [.., before, last] = list
                && last.name == word::ELLIPSIS
            {
                is_variadic = true;
                names.extend((before.kind != Kind::Word).then_some(word::VA_ARGS));
            }
            (parameters, body) = (Some(names), tokens.get(close + 1..).unwrap_or_default());
        }
        let digest = digest((&parameters, is_variadic, body.iter().map(|token| token.name).collect::<Vec<_>>()));
        Macro { parameters, is_variadic, body: body.to_vec(), digest }
    }
}

/// What a name means in some configurations: a macro, or for certain none.
pub(super) type Meaning = (Condition, Option<Rc<Macro>>);

/// For each name, a digest of all that it means.
pub(crate) type Meanings = FxHashMap<Name, u64>;

#[derive(Default)]
pub(super) struct Macros {
    /// The conditions of a name exclude each other. Where none holds, the name is as it came from outside.
    table: FxHashMap<Name, Vec<Meaning>>,
}

impl Macros {
    pub fn meanings(&self, name: Name) -> &[Meaning] {
        self.table.get(&name).map_or(&[], Vec::as_slice)
    }

    pub fn set(&mut self, name: Name, (condition, meaning): Meaning, conditions: &Conditions) {
        let known = self.table.entry(name).or_default();
        let mut whole = condition;
        known.retain_mut(|(other, other_meaning)| {
            if other_meaning.as_ref().map(|known| known.digest) == meaning.as_ref().map(|new| new.digest) {
                whole = conditions.or(whole, *other);
                return false;
            }
            *other = conditions.without(*other, condition);
            *other != Condition::NEVER
        });
        known.push((whole, meaning));
    }

    /// Makes `name` mean what it meant at an earlier time.
    pub fn restore(&mut self, name: Name, earlier: Vec<Meaning>, under: Condition, conditions: &Conditions) {
        let known = self.table.entry(name).or_default();
        known.iter_mut().for_each(|(condition, _)| *condition = conditions.without(*condition, under));
        known.extend(earlier.into_iter().map(|(condition, meaning)| (conditions.and(condition, under), meaning)));
        known.retain(|&(condition, _)| condition != Condition::NEVER);
    }

    pub fn defined(&self, name: Name, conditions: &Conditions) -> Condition {
        let settled = |all, meaning: &Meaning| conditions.or(all, meaning.0);
        let meanings = self.meanings(name);
        let outside = match meanings.iter().fold(Condition::NEVER, settled) {
            Condition::ALWAYS => Condition::NEVER,
            known => conditions.without(conditions.setting(Setting::Defined(name)), known),
        };
        meanings.iter().filter(|meaning| meaning.1.is_some()).fold(outside, settled)
    }

    /// A digest of the definitions of `name`, which is 0 if it has none.
    pub fn digest(&self, name: Name) -> u64 {
        let one = |(condition, meaning): &Meaning| Some(digest((condition, meaning.as_ref()?.digest)));
        self.meanings(name).iter().filter_map(one).fold(0, u64::wrapping_add)
    }

    pub fn digests(&self) -> Meanings {
        self.table.keys().map(|&name| (name, self.digest(name))).filter(|entry| entry.1 != 0).collect()
    }
}
