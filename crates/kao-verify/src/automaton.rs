//! The states that a certificate's numbers name.
//!
//! A state is a term followed by another state, and its traces are the term's followed by that
//! state's. State 0 has just the empty trace, and state 1 has none. The others are numbered as
//! they are first met, going through sequences from right to left.

use kao_syntax::{Node, TermId, Terms};
use rustc_hash::FxHashMap;

use crate::doubt::{Doubt, Result};
use crate::limits::Limits;

pub(crate) type State = u32;

pub(crate) const ACCEPT: State = 0;
pub(crate) const REJECT: State = 1;

/// The memory of a step, an entry of `known` or a task, while its table is being moved to a larger one.
const ENTRY_BYTES: usize = 56;

pub(crate) enum Step {
    /// Goes silently to any of these.
    Fork(Vec<State>),
    /// Does an action. Threads count as one, whose name is the whole of `e || f`.
    Act(TermId, State),
    Test(TermId, State),
}

pub(crate) struct Automaton {
    steps: Vec<Step>,
    known: FxHashMap<(TermId, State), State>,
}

/// What is left to do. Each task takes the state that the one before it gave, and gives another.
enum Task {
    /// Puts the term before the state.
    Prefix(TermId),
    /// Puts this many more rounds of the term before the state, unless the last one, which
    /// started from the third field, changed nothing.
    Repeat(TermId, u32, Option<State>),
    /// Gives this state instead.
    Start(State),
    /// Makes the state a branch of this fork.
    Branch(State),
    /// Notes that the state is this term before that state.
    Remember(TermId, State),
}

impl Automaton {
    pub fn new() -> Automaton {
        Automaton { steps: vec![Step::Fork(Vec::new()), Step::Fork(Vec::new())], known: FxHashMap::default() }
    }

    pub fn has(&self, state: State) -> bool {
        (state as usize) < self.steps.len()
    }

    pub fn step(&self, state: State) -> &Step {
        &self.steps[state as usize]
    }

    /// A new state that goes nowhere.
    pub fn blank(&mut self, limits: &Limits) -> Result<State> {
        limits.hold(2 * ENTRY_BYTES)?;
        self.steps.push(Step::Fork(Vec::new()));
        State::try_from(self.steps.len() - 1).map_err(|_| Doubt::OutOfMemory)
    }

    /// The state of `root` followed by `next`.
    pub fn add(&mut self, terms: &Terms, root: TermId, next: State, limits: &Limits) -> Result<State> {
        let (mut tasks, mut state) = (vec![Task::Prefix(root)], next);
        let entries_before = self.steps.len() + self.known.len();
        let bytes = |own: &Self| (own.steps.len() + own.known.len() - entries_before) * ENTRY_BYTES;
        while let Some(task) = tasks.pop() {
            limits.step(bytes(self) + tasks.len() * ENTRY_BYTES)?;
            match task {
                Task::Prefix(term) => state = self.prefix(terms, term, state, &mut tasks)?,
                Task::Repeat(_, rounds, before) if rounds == 0 || before == Some(state) => {}
                Task::Repeat(body, rounds, _) => {
                    tasks.extend([Task::Repeat(body, rounds - 1, Some(state)), Task::Prefix(body)])
                }
                Task::Start(start) => state = start,
                Task::Branch(fork) => {
                    if let Step::Fork(branches) = &mut self.steps[fork as usize] {
                        branches.push(state);
                    }
                }
                Task::Remember(term, next) => _ = self.known.insert((term, next), state),
            }
        }
        limits.hold(bytes(self)).map(|()| state)
    }

    /// Begins `term` before `next`, and pushes the tasks that finish it, last first.
    fn prefix(&mut self, terms: &Terms, term: TermId, next: State, tasks: &mut Vec<Task>) -> Result<State> {
        if next == REJECT || terms.is_plainly_zero(term) {
            return Ok(REJECT);
        } else if let Some(&state) = self.known.get(&(term, next)) {
            return Ok(state);
        }
        tasks.push(Task::Remember(term, next));
        let new = State::try_from(self.steps.len()).map_err(|_| Doubt::OutOfMemory)?;
        match terms.node(term) {
            Node::One => return Ok(next),
            Node::Sequence(parts) => {
                tasks.extend(parts.iter().map(|&part| Task::Prefix(part)));
                return Ok(next);
            }
            Node::Power(body, rounds) => {
                tasks.push(Task::Repeat(body, rounds, None));
                return Ok(next);
            }
            Node::Choice(parts) => {
                self.steps.push(Step::Fork(Vec::new()));
                tasks.push(Task::Start(new));
                tasks.extend(
                    parts.iter().rev().flat_map(|&part| [Task::Branch(new), Task::Prefix(part), Task::Start(next)]),
                );
            }
            Node::Star(body) => {
                self.steps.push(Step::Fork(vec![next]));
                tasks.extend([Task::Start(new), Task::Branch(new), Task::Prefix(body)]);
            }
            Node::Action(_) | Node::Parallel(_) => self.steps.push(Step::Act(term, next)),
            Node::True | Node::Observable(_) | Node::Not(_) | Node::And(_) | Node::Or(_) => {
                self.steps.push(Step::Test(term, next))
            }
            Node::Zero | Node::False => return Ok(REJECT),
            Node::Data(_) => return Err(Doubt::not_covered("the checker's automata have no variables")),
        }
        Ok(new)
    }
}
