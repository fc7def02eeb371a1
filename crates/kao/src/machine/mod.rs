//! The one automaton that every front end ends in and every search runs on.
//!
//! An edge is silent, an action, or a test. The machine does not say what a test means: that is
//! the search's [`Reading`](crate::search::Reading). Both sides of a claim are states of one
//! machine, so what they have in common is built once and compared for free.

mod compile;

pub(crate) use compile::Compiler;

use std::collections::VecDeque;

use kao_syntax::NameId;

use crate::budget::{Budget, Work};
use crate::guards::Guard;
use crate::table::Table;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize)]
pub(crate) struct State(pub u32);

impl State {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What an edge does. Actions have even numbers and tests odd ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Label(pub u32);

impl Label {
    /// A test that always passes and reads nothing.
    pub const SILENT: Label = Label(u32::MAX);
    /// No edge has this: it is the letter of a step that reads an atom and does no action.
    pub const OBSERVE: Label = Label(u32::MAX - 2);

    #[inline]
    pub fn is_action(self) -> bool {
        self.0.is_multiple_of(2)
    }

    /// Whether it reads an atom: it is neither an action nor silent.
    #[inline]
    pub fn is_test(self) -> bool {
        !self.is_action() && self != Label::SILENT
    }

    #[inline]
    fn index(self) -> usize {
        self.0 as usize / 2
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Edge {
    pub label: Label,
    pub target: State,
}

/// The letters that spell `e || f` as the sequence `⟨ e | f ⟩`. They are actions without a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bracket {
    Open,
    Next,
    Close,
}

/// The labels in use, numbered densely.
#[derive(Default)]
pub(crate) struct Alphabet {
    pub actions: Vec<NameId>,
    pub tests: Vec<Guard>,
    /// The name of each of the guards' variables.
    pub observables: Vec<NameId>,
    /// Whether it is known that no atom satisfies two tests, so that they are letters in WKAO.
    pub has_disjoint_tests: bool,
    action_labels: Table<Label>,
    brackets: [Option<Label>; 3],
    test_labels: Table<Label>,
}

impl Alphabet {
    #[inline]
    pub fn action(&mut self, name: NameId) -> Label {
        self.action_labels.get(name.index()).unwrap_or_else(|| {
            let label = Label(2 * self.actions.len() as u32);
            self.actions.push(name);
            self.action_labels.insert(name.index(), label);
            label
        })
    }

    pub fn bracket(&mut self, bracket: Bracket) -> Label {
        *self.brackets[bracket as usize].get_or_insert_with(|| {
            self.actions.push(NameId::from_index(u32::MAX as usize));
            Label(2 * self.actions.len() as u32 - 2)
        })
    }

    pub fn bracket_of(&self, label: Label) -> Option<Bracket> {
        [Bracket::Open, Bracket::Next, Bracket::Close]
            .into_iter()
            .find(|&bracket| self.brackets[bracket as usize] == Some(label))
    }

    #[inline]
    pub fn test(&mut self, guard: Guard) -> Label {
        let key = 2 * guard.gate() + usize::from(guard.is_negated());
        self.test_labels.get(key).unwrap_or_else(|| {
            let label = Label(2 * self.tests.len() as u32 + 1);
            self.tests.push(guard);
            self.test_labels.insert(key, label);
            label
        })
    }

    pub fn name(&self, action: Label) -> NameId {
        self.actions[action.index()]
    }

    /// The guard of a test or a silent edge.
    #[inline]
    pub fn guard(&self, label: Label) -> Guard {
        self.tests.get(label.index()).copied().unwrap_or(Guard::TRUE)
    }

    /// A number above that of every action and test.
    pub fn bound(&self) -> usize {
        2 * self.actions.len().max(self.tests.len())
    }
}

pub(crate) struct Machine {
    pub alphabet: Alphabet,
    /// Where each state's edges start, and last where they all end.
    starts: Vec<u32>,
    edges: Vec<Edge>,
    accepting: Vec<bool>,
    /// For each state the fewest letters to acceptance, were every test satisfiable.
    distances: Vec<u32>,
}

/// The memory of a state and of an edge, with their share of what trimming needs for a moment.
const STATE_BYTES: usize = 20;
const EDGE_BYTES: usize = 12;

impl Machine {
    pub fn new() -> Machine {
        let mut starts = Vec::with_capacity(32);
        starts.push(0);
        Machine {
            alphabet: Alphabet::default(),
            starts,
            edges: Vec::with_capacity(32),
            accepting: Vec::with_capacity(32),
            distances: Vec::new(),
        }
    }

    #[inline]
    pub fn add_state(&mut self, accepting: bool, edges: impl IntoIterator<Item = Edge>) -> State {
        self.edges.extend(edges);
        self.starts.push(self.edges.len() as u32);
        self.accepting.push(accepting);
        State(self.accepting.len() as u32 - 1)
    }

    pub fn reserve(&mut self, edges: usize) {
        self.edges.reserve(edges);
    }

    pub fn state_count(&self) -> usize {
        self.accepting.len()
    }

    pub fn states(&self) -> impl Iterator<Item = State> + use<> {
        (0..self.state_count() as u32).map(State)
    }

    /// States and edges together: the work of one pass over the machine.
    pub fn size(&self) -> usize {
        self.state_count() + self.edges.len()
    }

    pub fn bytes(&self) -> usize {
        self.state_count() * STATE_BYTES + self.edges.len() * EDGE_BYTES + self.alphabet.bound() * 20
    }

    #[inline]
    pub fn edges(&self, state: State) -> &[Edge] {
        &self.edges[self.starts[state.index()] as usize..self.starts[state.index() + 1] as usize]
    }

    #[inline]
    pub fn is_accepting(&self, state: State) -> bool {
        self.accepting[state.index()]
    }

    #[inline]
    pub fn distance(&self, state: State) -> u32 {
        self.distances[state.index()]
    }

    /// False if the state plainly accepts nothing. After `trim`, no edge leads to such a state.
    #[inline]
    pub fn is_live(&self, state: State) -> bool {
        self.distance(state) != u32::MAX
    }

    /// Finishes the machine: measures the distances, and drops the edges that lead nowhere.
    pub fn trim(&mut self, budget: &Budget) -> Work<()> {
        self.distances = self.distances(budget, |label| label != Label::SILENT)?;
        if !self.distances.contains(&u32::MAX) {
            return Ok(());
        }
        let (mut kept, mut next) = (0, 0);
        for state in 0..self.state_count() {
            let end = self.starts[state + 1] as usize;
            for index in next..end {
                self.edges[kept] = self.edges[index];
                kept += usize::from(self.is_live(self.edges[kept].target));
            }
            (self.starts[state + 1], next) = (kept as u32, end);
        }
        self.edges.truncate(kept);
        budget.spend(self.size())
    }

    /// For each state, the fewest edges that `count` on a path to acceptance.
    pub fn distances(&self, budget: &Budget, counts: impl Fn(Label) -> bool) -> Work<Vec<u32>> {
        // The edges turned around: each is its source, doubled, and one more if it counts.
        let mut starts = vec![0u32; self.state_count() + 1];
        self.edges.iter().for_each(|edge| starts[edge.target.index()] += 1);
        for state in 0..self.state_count() {
            starts[state + 1] += starts[state];
        }
        let mut sources = vec![0u32; self.edges.len()];
        for state in self.states() {
            budget.spend(1 + self.edges(state).len())?;
            for edge in self.edges(state) {
                starts[edge.target.index()] -= 1;
                sources[starts[edge.target.index()] as usize] = 2 * state.0 + u32::from(counts(edge.label));
            }
        }
        let mut distances: Vec<u32> =
            self.accepting.iter().map(|&accepting| if accepting { 0 } else { u32::MAX }).collect();
        let mut queue: VecDeque<State> = self.states().filter(|&state| self.is_accepting(state)).collect();
        while let Some(state) = queue.pop_front() {
            let incoming = &sources[starts[state.index()] as usize..starts[state.index() + 1] as usize];
            budget.spend(1 + incoming.len())?;
            let here = distances[state.index()];
            for &entry in incoming {
                let (source, letters) = (State(entry / 2), entry % 2);
                if here + letters < distances[source.index()] {
                    distances[source.index()] = here + letters;
                    if letters == 0 { queue.push_front(source) } else { queue.push_back(source) }
                }
            }
        }
        Ok(distances)
    }
}

/// A set of numbers that is emptied in constant time.
#[derive(Default)]
pub(crate) struct Marks {
    rounds: Vec<u32>,
    round: u32,
}

impl Marks {
    /// Empties the set, and makes room for numbers below `bound`.
    #[inline]
    pub fn reset(&mut self, bound: usize) {
        if self.rounds.len() < bound || self.round == u32::MAX {
            (self.rounds, self.round) = (vec![0; bound.max(self.rounds.len())], 0);
        }
        self.round += 1;
    }

    /// Adds `number`, and says whether it is new.
    #[inline]
    pub fn insert(&mut self, number: usize) -> bool {
        std::mem::replace(&mut self.rounds[number], self.round) != self.round
    }

    #[inline]
    pub fn contains(&self, number: usize) -> bool {
        self.rounds[number] == self.round
    }
}
