//! The states that a certificate's numbers name.
//!
//! A state is a term followed by another state, and its traces are the term's followed by that
//! state's. State 0 has just the empty trace, and state 1 has none. The others are numbered as
//! they are first met, going through sequences from right to left.

use kao_syntax::{NameId, Node, TermId, Terms};
use rustc_hash::FxHashMap;

use crate::{Limits, Result};

pub(crate) type State = usize;

pub(crate) const ACCEPT: State = 0;
const REJECT: State = 1;

pub(crate) enum Step {
    /// Goes silently to any of these.
    Fork(Vec<State>),
    Act(NameId, State),
    Test(TermId, State),
}

pub(crate) struct Automaton {
    pub steps: Vec<Step>,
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

    /// The state of `root`, which has no `||`, followed by nothing.
    pub fn add(&mut self, terms: &Terms, root: TermId, limits: Limits) -> Result<State> {
        let (mut tasks, mut state) = (vec![Task::Prefix(root)], ACCEPT);
        while let Some(task) = tasks.pop() {
            limits.allow((self.steps.len() + self.known.len() + tasks.len()) * 48)?;
            match task {
                Task::Prefix(term) => state = self.prefix(terms, term, state, &mut tasks),
                Task::Repeat(_, rounds, before) if rounds == 0 || before == Some(state) => {}
                Task::Repeat(body, rounds, _) => {
                    tasks.extend([Task::Repeat(body, rounds - 1, Some(state)), Task::Prefix(body)])
                }
                Task::Start(start) => state = start,
                Task::Branch(fork) => {
                    if let Step::Fork(branches) = &mut self.steps[fork] {
                        branches.push(state);
                    }
                }
                Task::Remember(term, next) => _ = self.known.insert((term, next), state),
            }
        }
        Ok(state)
    }

    /// Begins `term` before `next`, and pushes the tasks that finish it, last first.
    fn prefix(&mut self, terms: &Terms, term: TermId, next: State, tasks: &mut Vec<Task>) -> State {
        if next == REJECT || terms.is_plainly_zero(term) {
            return REJECT;
        } else if let Some(&state) = self.known.get(&(term, next)) {
            return state;
        }
        tasks.push(Task::Remember(term, next));
        let new = self.steps.len();
        match terms.node(term) {
            Node::One => return next,
            Node::Sequence(parts) => {
                tasks.extend(parts.iter().map(|&part| Task::Prefix(part)));
                return next;
            }
            Node::Power(body, rounds) => {
                tasks.push(Task::Repeat(body, rounds, None));
                return next;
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
            Node::Action(name) => self.steps.push(Step::Act(name, next)),
            Node::Parallel(_) => unreachable!("the parser allows `||` in concurrent theories only"),
            _ => self.steps.push(Step::Test(term, next)),
        }
        new
    }
}
