//! Sets of configurations, as binary decision diagrams over what the files leave unsettled.
//!
//! Diagrams are canonical, and both versions of a file use one table. So a token is present in the
//! same configurations in both just if its conditions are the same number.

use std::cell::{Cell, RefCell};

use kao_engine::base::{Stop, Work};
use kao_syntax::Arrange;
use rustc_hash::{FxHashMap, FxHashSet};

use super::names::{Name, Names};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Condition(u32);

impl Condition {
    pub const NEVER: Condition = Condition(0);
    pub const ALWAYS: Condition = Condition(1);
}

/// One fact about a configuration.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Setting {
    /// The macro is defined from outside the tree.
    Defined(Name),
    /// The macro's value, if it is so defined, is below this.
    Below(Name, i64),
    /// Any other test, by its text.
    Other(String),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Node {
    /// Newer settings are nearer the root, and the two leaves have level 0.
    level: u32,
    then: Condition,
    otherwise: Condition,
}

#[derive(Default)]
struct Table {
    nodes: Vec<Node>,
    numbers: FxHashMap<Node, Condition>,
    choices: FxHashMap<[Condition; 3], Condition>,
    settings: Vec<Setting>,
    levels: FxHashMap<Setting, u32>,
}

/// A node's memory with its entry in the table, and a remembered choice's, each with room to grow.
const NODE_BYTES: usize = 80;
const CHOICE_BYTES: usize = 56;

/// Operations recurse once for each setting on a path.
const MAX_SETTINGS: usize = 20_000;

/// No operation is allowed more steps than this, so none can outlast a time limit by much.
const MAX_STEPS: usize = 1 << 20;

/// How much a table held at some time.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    nodes: usize,
    settings: usize,
}

pub(crate) struct Conditions {
    table: RefCell<Table>,
    max_bytes: usize,
    steps: Cell<usize>,
    /// Once set, results mean nothing. [`Conditions::check`] must pass before any is believed.
    overflowed: Cell<bool>,
}

impl Conditions {
    pub fn new(max_bytes: usize) -> Conditions {
        let leaf = |condition| Node { level: 0, then: condition, otherwise: condition };
        let table = Table { nodes: vec![leaf(Condition::NEVER), leaf(Condition::ALWAYS)], ..Table::default() };
        Conditions { table: RefCell::new(table), max_bytes, steps: Cell::new(0), overflowed: Cell::new(false) }
    }

    pub fn bytes(&self) -> usize {
        let table = self.table.borrow();
        table.nodes.len() * NODE_BYTES + table.choices.capacity() * CHOICE_BYTES / 2
    }

    /// The work done since the last call, unless the table has overflowed.
    pub fn check(&self) -> Work<usize> {
        if self.overflowed.get() { Err(Stop::Memory) } else { Ok(8 * self.steps.take()) }
    }

    pub fn has_overflowed(&self) -> bool {
        self.overflowed.get()
    }

    /// The present state of the table, which must not have overflowed.
    pub fn mark(&self) -> Mark {
        let table = self.table.borrow();
        Mark { nodes: table.nodes.len(), settings: table.settings.len() }
    }

    /// Forgets every condition that is newer than `mark`, if they take much room or have overflowed. Says if it did.
    pub fn tidy(&self, mark: Mark) -> bool {
        let table = &mut *self.table.borrow_mut();
        let room = (self.max_bytes / 2 / NODE_BYTES).saturating_sub(mark.nodes);
        if !self.overflowed.replace(false) && table.nodes.len() - mark.nodes < room / 2 {
            return false;
        }
        table.nodes.drain(mark.nodes..).for_each(|node| _ = table.numbers.remove(&node));
        table.settings.drain(mark.settings..).for_each(|setting| _ = table.levels.remove(&setting));
        table.choices = FxHashMap::default();
        self.steps.take();
        true
    }

    pub fn setting(&self, setting: Setting) -> Condition {
        let table = &mut *self.table.borrow_mut();
        let level = *table.levels.entry(setting).or_insert_with_key(|setting| {
            table.settings.push(setting.clone());
            table.settings.len() as u32
        });
        self.overflowed.set(self.overflowed.get() || table.settings.len() > MAX_SETTINGS);
        self.node(table, Node { level, then: Condition::ALWAYS, otherwise: Condition::NEVER })
    }

    fn node(&self, table: &mut Table, node: Node) -> Condition {
        if node.then == node.otherwise {
            return node.then;
        }
        if table.nodes.len() * NODE_BYTES > self.max_bytes / 2 {
            self.overflowed.set(true);
        }
        *table.numbers.entry(node).or_insert_with(|| {
            table.nodes.push(node);
            Condition(table.nodes.len() as u32 - 1)
        })
    }

    fn descend(&self, table: &mut Table, parts: [Condition; 3], last_step: usize) -> Condition {
        let [test, then, otherwise] = parts;
        if test == Condition::ALWAYS || then == otherwise {
            return then;
        } else if test == Condition::NEVER || self.overflowed.get() {
            return otherwise;
        } else if (then, otherwise) == (Condition::ALWAYS, Condition::NEVER) {
            return test;
        } else if let Some(&known) = table.choices.get(&parts) {
            return known;
        }
        self.steps.set(self.steps.get() + 1);
        self.overflowed.set(self.steps.get() > last_step);
        let nodes = parts.map(|part| table.nodes[part.0 as usize]);
        let level = nodes[0].level.max(nodes[1].level).max(nodes[2].level);
        let [then, otherwise] = [true, false].map(|holds| {
            let cofactor = |index: usize| match nodes[index] {
                node if node.level != level => parts[index],
                node if holds => node.then,
                node => node.otherwise,
            };
            self.descend(table, [0, 1, 2].map(cofactor), last_step)
        });
        let result = self.node(table, Node { level, then, otherwise });
        if table.choices.len() * CHOICE_BYTES > self.max_bytes / 2 {
            table.choices.clear();
        }
        table.choices.insert(parts, result);
        result
    }

    pub fn choose(&self, test: Condition, then: Condition, otherwise: Condition) -> Condition {
        self.descend(&mut self.table.borrow_mut(), [test, then, otherwise], self.steps.get() + MAX_STEPS)
    }

    #[inline]
    pub fn and(&self, first: Condition, second: Condition) -> Condition {
        if first == second || second == Condition::ALWAYS {
            return first;
        }
        self.choose(first.min(second), first.max(second), Condition::NEVER)
    }

    pub fn or(&self, first: Condition, second: Condition) -> Condition {
        self.choose(first, Condition::ALWAYS, second)
    }

    pub fn not(&self, condition: Condition) -> Condition {
        self.without(Condition::ALWAYS, condition)
    }

    pub fn without(&self, whole: Condition, part: Condition) -> Condition {
        self.choose(part, Condition::NEVER, whole)
    }

    /// What `condition` is throughout `assumed`, if it is the same throughout.
    #[inline]
    pub fn decide(&self, assumed: Condition, condition: Condition) -> Option<bool> {
        match self.and(assumed, condition) {
            Condition::NEVER => Some(false),
            both => (both == assumed).then_some(true),
        }
    }

    /// A condition that agrees with `condition` throughout `care`, and is as a rule smaller.
    pub fn simplified(&self, condition: Condition, care: Condition) -> Condition {
        self.restrict(condition, care, &mut FxHashMap::default())
    }

    /// Coudert and Madre's operator of this name.
    fn restrict(
        &self,
        condition: Condition,
        care: Condition,
        known: &mut FxHashMap<[Condition; 2], Condition>,
    ) -> Condition {
        let [node, bound] = [condition, care].map(|part| self.table.borrow().nodes[part.0 as usize]);
        if node.level == 0 || bound.level == 0 || self.overflowed.get() {
            return condition;
        } else if let Some(&result) = known.get(&[condition, care]) {
            return result;
        }
        let (then, otherwise) = if bound.level == node.level { (bound.then, bound.otherwise) } else { (care, care) };
        let result = if bound.level > node.level {
            self.restrict(condition, self.or(bound.then, bound.otherwise), known)
        } else if then == Condition::NEVER {
            self.restrict(node.otherwise, otherwise, known)
        } else if otherwise == Condition::NEVER {
            self.restrict(node.then, then, known)
        } else {
            let (then, otherwise) =
                (self.restrict(node.then, then, known), self.restrict(node.otherwise, otherwise, known));
            self.node(&mut self.table.borrow_mut(), Node { level: node.level, then, otherwise })
        };
        known.insert([condition, care], result);
        result
    }

    /// The setting at the root, and what is left where it holds and where it does not.
    pub fn branches(&self, condition: Condition) -> Option<(Setting, Condition, Condition)> {
        let table = self.table.borrow();
        let node = table.nodes[condition.0 as usize];
        Some((table.settings[(node.level as usize).checked_sub(1)?].clone(), node.then, node.otherwise))
    }

    /// The level of each inner node of a condition's diagram, or of the first `most` of them.
    fn levels(&self, condition: Condition, most: usize) -> Vec<usize> {
        let table = self.table.borrow();
        let (mut pending, mut seen, mut levels) = (vec![condition], FxHashSet::default(), Vec::new());
        while let Some(condition) = pending.pop().filter(|_| levels.len() < most) {
            let node = table.nodes[condition.0 as usize];
            if node.level > 0 && seen.insert(condition) {
                levels.push(node.level as usize);
                pending.extend([node.then, node.otherwise]);
            }
        }
        levels
    }

    pub fn is_larger(&self, condition: Condition, nodes: usize) -> bool {
        self.levels(condition, nodes + 1).len() > nodes
    }

    /// The settings on which a condition depends.
    pub fn support(&self, condition: Condition) -> Vec<Setting> {
        let (mut levels, table) = (self.levels(condition, usize::MAX), self.table.borrow());
        levels.sort_unstable();
        levels.dedup();
        levels.into_iter().map(|level| table.settings[level - 1].clone()).collect()
    }

    /// `condition` without the configurations in which a value is below one bound and not below a greater.
    pub fn consistent(&self, condition: Condition) -> Condition {
        self.consistent_in(condition, &[])
    }

    /// As `consistent`, for the bounds among `settings` too.
    pub fn consistent_in(&self, condition: Condition, settings: &[Setting]) -> Condition {
        let bound = |setting| if let Setting::Below(name, bound) = setting { Some((name, bound)) } else { None };
        let mut bounds: Vec<_> =
            self.support(condition).into_iter().chain(settings.iter().cloned()).filter_map(bound).collect();
        bounds.arrange();
        bounds.windows(2).filter(|pair| pair[0].0 == pair[1].0).fold(condition, |condition, pair| {
            let [lower, upper] = [pair[0], pair[1]].map(|(name, bound)| self.setting(Setting::Below(name, bound)));
            self.without(condition, self.without(lower, upper))
        })
    }

    /// Every setting that has been met, the oldest first.
    pub fn settings(&self) -> Vec<Setting> {
        self.table.borrow().settings.clone()
    }

    /// The one configuration of `condition` in which the fewest settings hold, as a rule, and those that do.
    pub fn plainest(&self, condition: Condition) -> (Condition, Vec<Setting>) {
        if condition == Condition::NEVER {
            return (condition, Vec::new());
        }
        let holding: Vec<_> =
            self.lowest_path(condition).into_iter().filter(|fact| fact.1).map(|fact| fact.0).collect();
        let narrow = |rest, setting: Setting| match holding.contains(&setting) {
            true => self.and(rest, self.setting(setting)),
            false => self.without(rest, self.setting(setting)),
        };
        (self.settings().into_iter().fold(Condition::ALWAYS, narrow), holding)
    }

    /// The settings on the way from the root that takes `otherwise` wherever it can, each with whether it holds.
    fn lowest_path(&self, mut condition: Condition) -> Vec<(Setting, bool)> {
        let mut facts = Vec::new();
        while let Some((setting, then, otherwise)) = self.branches(condition) {
            let holds = otherwise == Condition::NEVER;
            facts.push((setting, holds));
            condition = if holds { then } else { otherwise };
        }
        facts
    }

    /// Some configurations of `condition`, in the words of `#if`, with as little defined as may be.
    pub fn example(&self, condition: Condition, names: &Names) -> Vec<String> {
        self.lowest_path(condition).iter().rev().map(|(setting, holds)| setting.describe(*holds, names)).collect()
    }
}

impl Setting {
    /// The macro that this is about, if it is about just one.
    pub fn subject(&self) -> Option<Name> {
        match *self {
            Setting::Defined(name) | Setting::Below(name, _) => Some(name),
            Setting::Other(_) => None,
        }
    }

    pub fn describe(&self, holds: bool, names: &Names) -> String {
        let negation = if holds { "" } else { "!" };
        match self {
            Setting::Defined(name) => format!("{negation}defined({})", names.text(*name)),
            Setting::Below(name, bound) => format!("{} {} {bound}", names.text(*name), if holds { "<" } else { ">=" }),
            Setting::Other(text) => format!("{negation}({text})"),
        }
    }
}
