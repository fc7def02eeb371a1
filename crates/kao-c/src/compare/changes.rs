//! Which declarations differ between the versions, and what depends on them.
//!
//! This goes by tokens after preprocessing, with their conditions, and by the mention of names. A
//! function in which neither its own tokens nor anything that it mentions has changed needs no proof.

use std::ops::Range;

use kao_engine::base::{Budget, Work};
use kao_syntax::{Arrange, distinct};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::{Condition, Context, Name, digest, word};
use crate::parse::tree::{Storage, TypeForm};
use crate::parse::{Entity, Entry, Item, Key, Unit};
use crate::preprocess::Kind;

/// The work of each, in the budget's units.
const DIGEST_WORK: usize = 4;
const NAME_WORK: usize = 50;
const MENTION_WORK: usize = 10;

/// The memory of one entry of `users`.
const USER_BYTES: usize = 32;

pub(super) type NameSet = FxHashSet<Name>;

pub(super) struct Changes<'a> {
    units: [&'a Unit; 2],
    /// The names whose own declarations differ, apart from the bodies of functions.
    pub direct: NameSet,
    /// The functions whose tokens differ.
    pub edited: NameSet,
    /// For each name, the names whose declarations mention it, each with whether it is in a function's body.
    users: FxHashMap<Name, Vec<(Name, bool)>>,
}

pub(super) fn is_definition(entry: &Entry) -> bool {
    matches!(entry.entity, Entity::Defined(..) | Entity::Unparsed(_, true))
}

pub(super) fn definitions(unit: &Unit, name: Name) -> impl Iterator<Item = &Entry> {
    unit.get(Key::Ordinary(name)).iter().filter(|entry| is_definition(entry))
}

pub(super) fn is_static(unit: &Unit, name: Name) -> bool {
    let is_so = |entry: &Entry| matches!(&entry.entity, Entity::Declared(found) | Entity::Defined(found, _) if found.storage == Storage::Static);
    unit.get(Key::Ordinary(name)).iter().any(is_so)
}

pub(super) fn is_function(unit: &Unit, name: Name) -> bool {
    let is_so = |entry: &Entry| matches!(&entry.entity, Entity::Declared(found) if found.storage != Storage::Typedef && matches!(*found.syntax, TypeForm::Function { .. }));
    unit.get(Key::Ordinary(name)).iter().any(|entry| is_definition(entry) || is_so(entry))
}

pub(super) fn item_digest(unit: &Unit, item: &Item, tokens: Range<usize>) -> u64 {
    let tokens: Vec<_> = unit.source.tokens[tokens].iter().map(|token| (token.name, token.condition)).collect();
    digest((tokens, item.condition, item.packing, item.pragmas))
}

/// The identifiers among some tokens, other than the names of members.
fn mentions(unit: &Unit, tokens: Range<usize>) -> NameSet {
    let all = &unit.source.tokens;
    let is_member = |index: usize| index > 0 && matches!(all[index - 1].name, word::DOT | word::ARROW);
    let is_name = |&index: &usize| all[index].kind == Kind::Word && !all[index].name.is_keyword() && !is_member(index);
    tokens.filter(is_name).map(|index| all[index].name).collect()
}

fn name_of(key: Key) -> Name {
    let (Key::Ordinary(name) | Key::Tag(name)) = key;
    name
}

/// Whether declarations are the same in all configurations that build.
struct Likeness<'a> {
    units: [&'a Unit; 2],
    context: &'a Context,
    possible: FxHashMap<Condition, bool>,
    items: FxHashMap<[usize; 2], bool>,
}

impl Likeness<'_> {
    fn is_possible(&mut self, condition: Condition) -> bool {
        *self.possible.entry(condition).or_insert_with(|| self.context.possible(condition) != Condition::NEVER)
    }

    fn agree(&mut self, old: Condition, new: Condition) -> bool {
        let conditions = &self.context.conditions;
        old == new || !self.is_possible(conditions.choose(old, conditions.not(new), new))
    }

    fn items_agree(&mut self, indices: [usize; 2]) -> bool {
        let (units, items) = (self.units, [0, 1].map(|side| &self.units[side].items[indices[side]]));
        let [old, new] = [0, 1].map(|side| {
            units[side].source.tokens[items[side].tokens.clone()]
                .iter()
                .filter(|token| self.is_possible(token.condition))
                .collect::<Vec<_>>()
        });
        (items[0].packing, items[0].pragmas) == (items[1].packing, items[1].pragmas)
            && old.iter().map(|token| token.name).eq(new.iter().map(|token| token.name))
            && old.iter().zip(&new).all(|(old, new)| self.agree(old.condition, new.condition))
    }

    fn are_alike(&mut self, key: Key, budget: &Budget) -> Work<bool> {
        let [old, new] = self.units.map(|unit| {
            let tokens =
                unit.get(key).iter().flat_map(|entry| &unit.source.tokens[unit.items[entry.item].tokens.clone()]);
            tokens.inspect(|_| budget.count(1)).map(|token| token.condition).collect::<FxHashSet<_>>()
        });
        // If the conditions are the same, it is the tokens that differ.
        if old == new {
            return Ok(false);
        }
        let [old, new] = self
            .units
            .map(|unit| unit.get(key).iter().filter(|entry| self.is_possible(entry.condition)).collect::<Vec<_>>());
        let mut are_alike = old.len() == new.len();
        for (old, new) in old.iter().zip(&new) {
            let indices = [old.item, new.item];
            are_alike = are_alike
                && self.agree(old.condition, new.condition)
                && self.items.get(&indices).copied().unwrap_or_else(|| self.items_agree(indices));
            self.items.extend(are_alike.then_some((indices, true)));
            budget.spend(self.context.conditions.check()?)?;
        }
        Ok(are_alike)
    }
}

impl<'a> Changes<'a> {
    pub fn new(units: [&'a Unit; 2], context: &Context, budget: &Budget) -> Work<Changes<'a>> {
        let digests = units.map(|unit| {
            budget.count(DIGEST_WORK * unit.source.tokens.len());
            let both = |item: &Item| {
                [item.tokens.start..item.head_end, item.head_end..item.tokens.end]
                    .map(|part| item_digest(unit, item, part))
            };
            unit.items.iter().map(both).collect::<Vec<_>>()
        });
        let mut changes =
            Changes { units, direct: NameSet::default(), edited: NameSet::default(), users: FxHashMap::default() };
        let mut likeness = Likeness { units, context, possible: FxHashMap::default(), items: FxHashMap::default() };
        for &key in
            units[1].entries.keys().chain(units[0].entries.keys().filter(|key| !units[1].entries.contains_key(key)))
        {
            budget.spend(NAME_WORK)?;
            let [old, new] = [0, 1].map(|side| {
                let entries = units[side].get(key).iter();
                distinct(entries.map(|entry| (entry.condition, digests[side][entry.item], is_definition(entry))))
            });
            if old == new || likeness.are_alike(key, budget)? {
                continue;
            } else if !old.iter().map(|one| (one.0, one.1[0])).eq(new.iter().map(|one| (one.0, one.1[0]))) {
                changes.direct.insert(name_of(key));
            }
            if !old.iter().filter(|one| one.2).eq(new.iter().filter(|one| one.2)) {
                changes.edited.insert(name_of(key));
            }
        }
        if !changes.direct.is_empty() || !changes.edited.is_empty() {
            changes.find_users(budget)?;
        }
        Ok(changes)
    }

    fn find_users(&mut self, budget: &Budget) -> Work<()> {
        let mut account = budget.account();
        for unit in self.units {
            let mut declared = vec![Vec::new(); unit.items.len()];
            for (&key, entries) in &unit.entries {
                entries.iter().for_each(|entry| declared[entry.item].push(name_of(key)));
            }
            for (item, names) in unit.items.iter().zip(declared) {
                let Some(&first) = names.first() else { continue };
                budget.spend(MENTION_WORK * item.tokens.len())?;
                // The names of one item depend on each other, so only the first needs all its edges.
                names.iter().for_each(|&name| self.users.entry(first).or_default().push((name, false)));
                for (tokens, is_body) in
                    [(item.tokens.start..item.head_end, false), (item.head_end..item.tokens.end, true)]
                {
                    for name in mentions(unit, tokens) {
                        account.add(USER_BYTES);
                        self.users.entry(name).or_default().push((first, is_body));
                    }
                }
            }
        }
        Ok(())
    }

    /// `start` and all that depends on it. The body of a function counts only if `counts` says so.
    pub fn dependents(&self, start: impl IntoIterator<Item = Name>, counts: impl Fn(Name) -> bool) -> NameSet {
        let (mut found, mut pending): (_, Vec<_>) = (NameSet::default(), start.into_iter().collect());
        while let Some(name) = pending.pop() {
            if found.insert(name) {
                let users = self.users.get(&name).into_iter().flatten();
                pending.extend(users.filter(|&&(user, is_body)| !is_body || counts(user)).map(|user| user.0));
            }
        }
        found
    }

    /// The names whose declarations mention `name`, directly or by way of those for which `passes` holds.
    pub fn users_of(&self, name: Name, passes: impl Fn(Name) -> bool) -> NameSet {
        let (mut found, mut pending) = (NameSet::default(), vec![name]);
        while let Some(name) = pending.pop() {
            let users = self.users.get(&name).into_iter().flatten().map(|user| user.0);
            pending.extend(users.filter(|&user| found.insert(user) && passes(user)));
        }
        found
    }

    /// The names that the declarations of `name` mention in either version.
    pub fn mentioned_by(&self, name: Name) -> NameSet {
        let own = |unit: &'a Unit| {
            [Key::Ordinary(name), Key::Tag(name)]
                .into_iter()
                .flat_map(move |key| unit.get(key))
                .flat_map(move |entry| mentions(unit, unit.items[entry.item].tokens.clone()))
        };
        self.units.into_iter().flat_map(own).collect()
    }

    /// All that `start` mentions, at any remove, by way of names for which `passes` holds.
    pub fn reach(&self, start: &[Name], passes: impl Fn(Name) -> bool) -> NameSet {
        let (mut found, mut pending) = (NameSet::default(), start.to_vec());
        while let Some(name) = pending.pop() {
            pending.extend(self.mentioned_by(name).into_iter().filter(|&used| passes(used) && found.insert(used)));
        }
        found
    }

    /// Pairs of an old name and a new one that only one version has each, and whose declarations differ only in their identifiers.
    pub fn likely_renamed(&self) -> Vec<[Name; 2]> {
        let [old, mut new] = [0, 1].map(|side| {
            let unit = self.units[side];
            let shape = |&name: &Name| {
                let is_own = is_static(unit, name) || definitions(unit, name).next().is_some();
                let entry = definitions(unit, name).next().or(unit.get(Key::Ordinary(name)).last());
                let entry = entry.filter(|_| is_own && self.units[1 - side].get(Key::Ordinary(name)).is_empty())?;
                let tokens = unit.source.tokens[unit.items[entry.item].tokens.clone()].iter();
                let blind: Vec<_> = tokens
                    .map(|token| (token.kind != Kind::Word || token.name.is_keyword()).then_some(token.name))
                    .collect();
                Some((entry.item, name, digest(blind)))
            };
            let mut shapes: Vec<_> = self.direct.iter().filter_map(shape).collect();
            shapes.arrange();
            shapes
        });
        let partner = |(_, name, shape)| Some([name, new.remove(new.iter().position(|other| other.2 == shape)?).1]);
        old.into_iter().filter_map(partner).collect()
    }
}
