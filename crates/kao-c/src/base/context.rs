//! What the two versions of a file share, so that their tokens and conditions can be compared by number.

use std::cell::RefCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::conditions::{Condition, Conditions, Mark, Setting};
use super::names::Names;
use super::sources::Sources;

/// An `#error` is ignored if heeding it takes a larger diagram. That only leaves more configurations to cover.
const MAX_NODES: usize = 150;

pub(crate) struct Context {
    pub names: Names,
    pub sources: Sources,
    pub conditions: Conditions,
    /// The configurations in which the old version meets an `#error`, with the settings of each.
    errors: Vec<(Condition, Vec<Setting>)>,
    /// What is left by each list of errors that has been asked about.
    buildable: RefCell<FxHashMap<Vec<Condition>, Condition>>,
}

impl Context {
    /// A context whose conditions keep within their share of `memory`.
    pub fn new(memory: usize) -> Context {
        let conditions = Conditions::new(memory / 8);
        Context {
            names: Names::new(),
            sources: Sources::default(),
            conditions,
            errors: Vec::new(),
            buildable: RefCell::default(),
        }
    }

    pub fn bytes(&self) -> usize {
        self.names.bytes() + self.sources.bytes() + self.conditions.bytes()
    }

    /// Makes room for more conditions. None that is newer than `mark` may be used after this.
    pub fn tidy(&self, mark: Mark) {
        if self.conditions.tidy(mark) {
            self.buildable.take();
        }
    }

    /// Rules out the configurations that meet an `#error`. If that is all of them, the errors are
    /// ignored, since they must then come of a header that is missing.
    pub fn rule_out(&mut self, errors: &[Condition]) {
        let is_conditional = |&&error: &&Condition| {
            !self.conditions.is_larger(error, MAX_NODES)
                && self.conditions.consistent(self.conditions.not(error)) != Condition::NEVER
        };
        self.errors =
            errors.iter().filter(is_conditional).map(|&error| (error, self.conditions.support(error))).collect();
    }

    /// The configurations that build, as far as the errors that involve `settings` tell.
    pub fn buildable(&self, settings: &[Setting]) -> Condition {
        let subjects: FxHashSet<_> = settings.iter().filter_map(Setting::subject).collect();
        let is_involved = |setting: &Setting| {
            setting.subject().map_or_else(|| settings.contains(setting), |name| subjects.contains(&name))
        };
        let involved: Vec<_> =
            self.errors.iter().filter(|error| error.1.iter().any(is_involved)).map(|error| error.0).collect();
        *self.buildable.borrow_mut().entry(involved).or_insert_with_key(|involved| {
            let exclude = |rest, &error: &Condition| {
                Some(self.conditions.without(rest, error))
                    .filter(|&less| !self.conditions.is_larger(less, MAX_NODES))
                    .unwrap_or(rest)
            };
            match involved.iter().fold(Condition::ALWAYS, exclude) {
                rest if self.conditions.consistent(rest) == Condition::NEVER => Condition::ALWAYS,
                rest => rest,
            }
        })
    }

    /// One configuration of `condition` that builds and has little defined, with the settings that hold in it.
    pub fn plainest(&self, mut condition: Condition) -> Option<(Condition, Vec<Setting>)> {
        let conditions = &self.conditions;
        // Each round rules out one more error, so they come to an end.
        while condition != Condition::NEVER && !conditions.has_overflowed() {
            let subjects: FxHashSet<_> = conditions.support(condition).iter().map(Setting::subject).collect();
            let mut related = conditions.settings();
            related.retain(|setting| subjects.contains(&setting.subject()));
            let (one, holding) = conditions.plainest(conditions.consistent_in(condition, &related));
            match self.errors.iter().find(|error| conditions.and(one, error.0) != Condition::NEVER) {
                Some(error) => condition = conditions.without(condition, error.0),
                None => return (one != Condition::NEVER).then_some((one, holding)),
            }
        }
        None
    }

    /// One form for the conditions that differ only where nothing builds.
    pub fn canonical(&self, condition: Condition) -> Condition {
        let buildable = self.buildable(&self.conditions.support(condition));
        self.conditions.simplified(self.conditions.and(condition, buildable), buildable)
    }

    /// The part of `condition` that builds.
    pub fn possible(&self, condition: Condition) -> Condition {
        let buildable = self.buildable(&self.conditions.support(condition));
        self.conditions.consistent(self.conditions.and(condition, buildable))
    }
}
