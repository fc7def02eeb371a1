//! States and edges.

use std::collections::VecDeque;

use super::alphabet::{Alphabet, Label};
use crate::base::{Budget, Work};

/// The states and edges for which there is room at first.
const FIRST_STATES: usize = 32;

/// A state, by its number in the machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize)]
pub struct State(pub(crate) u32);

impl State {
    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Edge {
    pub label: Label,
    pub target: State,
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
pub(super) const STATE_BYTES: usize = 20;
pub(super) const EDGE_BYTES: usize = 12;

/// The memory of a label in the alphabet.
const LABEL_BYTES: usize = 20;

impl Machine {
    pub fn new() -> Machine {
        let mut starts = Vec::with_capacity(FIRST_STATES);
        starts.push(0);
        Machine {
            alphabet: Alphabet::default(),
            starts,
            edges: Vec::with_capacity(FIRST_STATES),
            accepting: Vec::with_capacity(FIRST_STATES),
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
        self.state_count() * STATE_BYTES + self.edges.len() * EDGE_BYTES + self.alphabet.bound() * LABEL_BYTES
    }

    #[inline]
    pub fn edges(&self, state: State) -> &[Edge] {
        &self.edges[self.starts[state.index()] as usize..self.starts[state.index() + 1] as usize]
    }

    /// Replaces the edge at `index` among those of `state`.
    #[inline]
    pub(super) fn set_edge(&mut self, state: State, index: usize, edge: Edge) {
        self.edges[self.starts[state.index()] as usize + index] = edge;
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
