//! The terms that are `0`, as one automaton that watches a word for a stretch that may not happen.
//!
//! A run of each zero may start at every letter. The states in which such runs stand are the
//! *alerts*. In KAT the alerts after an action are the tests that must now fail, so a set of
//! alerts is all that the atom before the action says of the atom after it.
//!
//! The states of the larger side can be watched in the same way. Such a *member* completes no zero,
//! but lets the larger side end.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::dependence::{Effects, link_effects};
use super::problem::{Letter, Problem, Reading};
use super::rows::{Rows, Transition};
use super::sets::Set;
use crate::base::{Account, Work};
use crate::guards::{Guard, Guards, Level, Ordering, near_variables};
use crate::machine::{Label, State};

/// The work and the memory of noting a rule or an alert.
const RULE_WORK: usize = 12;
const RULE_BYTES: usize = 32;
const ALERT_BYTES: usize = 128;

/// By a letter with this label, in an atom that satisfies the guard, this alert is raised.
#[derive(Clone, Copy)]
pub(super) struct Rule {
    pub label: Label,
    pub guard: Guard,
    pub raises: usize,
}

/// A state, as one of a zero or as one of the larger side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(untagged)]
pub enum Watched {
    /// A run of a zero stands here.
    Alert(State),
    /// A run of the larger side does.
    Member {
        /// The state.
        member: State,
    },
}

impl Watched {
    fn state(self) -> State {
        let (Watched::Alert(state) | Watched::Member { member: state }) = self;
        state
    }

    /// The same kind of run at another state.
    fn at(self, state: State) -> Watched {
        if self.is_member() { Watched::Member { member: state } } else { Watched::Alert(state) }
    }

    pub(super) fn is_member(self) -> bool {
        matches!(self, Watched::Member { .. })
    }
}

pub(super) struct Alert {
    pub state: Watched,
    /// The atoms in which its run can end.
    pub ends: Guard,
    pub rules: Vec<Rule>,
    /// An alert that ends in just the other atoms, so that no word goes on from a set with both.
    pub clashing: Option<usize>,
    /// The variable that the alert has most to do with.
    pub subject: Option<u32>,
    /// Its variable in diagrams. The level after it stands for the alert after the next letter.
    pub level: Level,
}

/// A zero that a word contains.
pub(crate) struct Breach {
    pub zero: usize,
    /// The number of letters up to its end.
    pub end: usize,
}

pub(crate) struct Watch<'b> {
    /// The reading whose words are the traces.
    pub(super) meaning: Reading,
    pub(super) alerts: Vec<Alert>,
    /// For each label, the rules by which zeros start, each with its zero.
    starts: FxHashMap<Label, Vec<(usize, Rule)>>,
    /// The zeros that are complete at once in some atoms.
    pub(super) immediate: Vec<(usize, Guard)>,
    /// The variable that each zero has most to do with.
    pub subjects: Vec<Option<u32>>,
    /// The alerts of the states at which larger sides start, if those are watched.
    pub(super) members: FxHashMap<State, usize>,
    /// The level of each variable of the guards, and the alert at each of the other levels.
    pub(super) levels: Vec<(u32, Level)>,
    pub(super) alert_at: FxHashMap<Level, usize>,
    account: Account<'b>,
}

struct Builder<'m, 'b> {
    watch: Watch<'b>,
    rows: Rows<'m>,
    ordering: Ordering,
    numbers: FxHashMap<Watched, usize>,
    /// The alerts whose rules are still to be found.
    pending: VecDeque<usize>,
}

impl<'b> Watch<'b> {
    /// The watch for the zeros that start at the states `zeros`, and for the larger sides that start at `larger`.
    pub fn new(
        problem: &Problem,
        zeros: &[State],
        larger: &[State],
        meaning: Reading,
        guards: &mut Guards<'b>,
    ) -> Work<Self> {
        let (machine, mut effects) = (&problem.machine, Effects::default());
        let (alerts, starts, immediate, subjects, members, levels, alert_at) = Default::default();
        let account = guards.budget.account();
        let watch = Watch { meaning, alerts, starts, immediate, subjects, members, levels, alert_at, account };
        let (ordering, numbers, pending) = Default::default();
        let mut builder = Builder { watch, rows: Rows::new(machine, meaning), ordering, numbers, pending };
        for &test in &machine.alphabet.tests {
            builder.ordering.add(&guards.gates, test, guards.budget)?;
        }
        // A guard over few variables may be spelt with one that no test has any more.
        for variable in 0..machine.alphabet.observables.len() as u32 {
            builder.ordering.add(&guards.gates, guards.gates.variable(variable), guards.budget)?;
        }
        for (zero, &start) in zeros.iter().enumerate() {
            let (ends, rules) = builder.rules(guards, Watched::Alert(start), None)?;
            let watch = &mut builder.watch;
            let raised = rules.iter().find_map(|rule| watch.alerts[rule.raises].subject);
            watch.subjects.push(raised.or_else(|| near_variables(&guards.gates, ends).next()));
            watch.immediate.extend((ends != Guard::FALSE).then_some((zero, ends)));
            for rule in rules {
                let is_read = |variable| near_variables(&guards.gates, rule.guard).any(|read| read == variable);
                if let Some(set) = watch.alerts[rule.raises].subject.filter(|&subject| !is_read(subject)) {
                    let known = effects.entry(rule.label).or_default();
                    known.extend((known.last() != Some(&set)).then_some(set));
                }
                watch.starts.entry(rule.label).or_default().push((zero, rule));
            }
        }
        for &member in larger {
            let alert = builder.alert(guards, Watched::Member { member }, None)?;
            builder.watch.members.insert(member, alert);
        }
        while let Some(alert) = builder.pending.pop_front() {
            let Alert { state, subject, .. } = builder.watch.alerts[alert];
            let (ends, rules) = builder.rules(guards, state, subject)?;
            (builder.watch.alerts[alert].ends, builder.watch.alerts[alert].rules) = (ends, rules);
        }
        builder.watch.find_clashes();
        let sides = [&problem.left[..], &problem.right].concat();
        link_effects(machine, &sides, &effects, (&mut builder.ordering, &guards.gates), guards.budget)?;
        builder.watch.arrange(builder.ordering.finish());
        Ok(builder.watch)
    }

    fn find_clashes(&mut self) {
        let is_conditional = |alert: &Alert| !alert.state.is_member() && alert.ends.gate() != Guard::TRUE.gate();
        let conditional = self.alerts.iter().enumerate().filter(|(_, alert)| is_conditional(alert));
        let by_ends: FxHashMap<Guard, usize> = conditional.map(|(number, alert)| (alert.ends, number)).collect();
        for (ends, &number) in &by_ends {
            self.alerts[number].clashing = by_ends.get(&!*ends).copied();
        }
    }

    /// Gives the variables their levels, and puts each alert right after its subject.
    fn arrange(&mut self, variables: Vec<u32>) {
        let mut by_subject: FxHashMap<Option<u32>, Vec<usize>> = FxHashMap::default();
        for (number, alert) in self.alerts.iter().enumerate() {
            by_subject.entry(alert.subject).or_default().push(number);
        }
        let mut levels = (0..).step_by(2);
        for subject in [None].into_iter().chain(variables.into_iter().map(Some)) {
            self.levels.extend(subject.into_iter().zip(&mut levels));
            for (alert, level) in by_subject.remove(&subject).into_iter().flatten().zip(&mut levels) {
                self.alerts[alert].level = level;
                self.alert_at.insert(level, alert);
            }
        }
    }

    pub(super) fn starts(&self, label: Label) -> &[(usize, Rule)] {
        self.starts.get(&label).map_or(&[], Vec::as_slice)
    }

    /// The zeros that `letters` contain. In a guarded string the last letter is the last atom.
    pub fn breaches(&self, guards: &mut Guards, letters: &[Letter]) -> Work<Vec<Breach>> {
        let (mut breaches, mut runs) = (Vec::new(), FxHashSet::<(usize, usize)>::default());
        for end in 0..=letters.len() {
            let letter = letters.get(end).copied();
            let mut holds = |guard| match letter {
                Some(letter) => guards.holds(guard, letter.atom),
                None => guard == Guard::TRUE,
            };
            let under_way = runs.iter().map(|&(zero, alert)| (zero, self.alerts[alert].ends));
            let complete = under_way.chain(self.immediate.iter().copied()).filter(|run| holds(run.1));
            breaches.extend(complete.map(|(zero, _)| Breach { zero, end }));
            let Some(Letter { label, .. }) = letter else { break };
            let going_on =
                runs.iter().flat_map(|&(zero, alert)| self.alerts[alert].rules.iter().map(move |&rule| (zero, rule)));
            let work = RULE_WORK * (1 + runs.len() + self.starts(label).len() + self.immediate.len());
            runs = going_on
                .chain(self.starts(label).iter().copied())
                .filter(|(_, rule)| rule.label == label && holds(rule.guard))
                .map(|(zero, rule)| (zero, rule.raises))
                .collect();
            guards.budget.spend(work)?;
            guards.budget.reserve((breaches.len() + runs.len()) * RULE_BYTES)?;
        }
        Ok(breaches)
    }
}

impl Builder<'_, '_> {
    /// The atoms in which a run at `state` is complete, and the rules by which it goes on.
    fn rules(&mut self, guards: &mut Guards, state: Watched, subject: Option<u32>) -> Work<(Guard, Vec<Rule>)> {
        let (row, mut rules) = (self.rows.row(guards, Set::of(state.state()))?, Vec::new());
        for index in row.range() {
            let Transition { label, guard, targets } = self.rows.transitions[index];
            for target in self.rows.sets.to_vec(targets) {
                guards.budget.spend(RULE_WORK)?;
                self.watch.account.add(2 * RULE_BYTES);
                let inherited = near_variables(&guards.gates, guard).next().or(subject);
                let raises = self.alert(guards, state.at(target), inherited)?;
                if let Some(own) = self.watch.alerts[raises].subject {
                    let causes = near_variables(&guards.gates, guard).chain(subject);
                    causes.for_each(|cause| self.ordering.link(cause, own));
                }
                rules.push(Rule { label, guard, raises });
            }
        }
        Ok((row.accepts, rules))
    }

    /// The number of the alert at `state`. One that reads no variable next has the subject `inherited`.
    fn alert(&mut self, guards: &mut Guards, state: Watched, inherited: Option<u32>) -> Work<usize> {
        if let Some(&known) = self.numbers.get(&state) {
            return Ok(known);
        }
        let (row, number) = (self.rows.row(guards, Set::of(state.state()))?, self.watch.alerts.len());
        let read = [row.accepts].into_iter().chain(self.rows.transitions[row.range()].iter().map(|next| next.guard));
        let subject = read.flat_map(|guard| near_variables(&guards.gates, guard)).next().or(inherited);
        self.watch.alerts.push(Alert {
            state,
            ends: Guard::FALSE,
            rules: Vec::new(),
            clashing: None,
            subject,
            level: 0,
        });
        self.watch.account.add(ALERT_BYTES);
        self.numbers.insert(state, number);
        self.pending.push_back(number);
        Ok(number)
    }
}
