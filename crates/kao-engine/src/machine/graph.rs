//! Automata that are given edge by edge.
//!
//! This is how front ends without terms reach the engine: `.mata` files and C functions.

use kao_syntax::{NameId, TermId};

/// What an edge of a [`Graph`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mark {
    /// Nothing.
    Silent,
    /// The action with this name.
    Action(NameId),
    /// Reads this proposition.
    Test(TermId),
}

/// An automaton whose names and propositions lie in some arena of terms.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    /// The number of states.
    pub states: u32,
    /// The states in which a run starts.
    pub initial: Vec<u32>,
    /// The states in which a run may end.
    pub accepting: Vec<u32>,
    /// What the edges do.
    pub marks: Vec<Mark>,
    /// Each edge's source, the place of its mark, and its target.
    pub edges: Vec<[u32; 3]>,
}

/// The edges of a graph by their source.
pub(crate) struct EdgeIndex<'a> {
    pub graph: &'a Graph,
    starts: Vec<u32>,
    /// The places of the edges, unless they are in order as they stand.
    order: Option<Vec<u32>>,
}

impl<'a> EdgeIndex<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        let Graph { states, edges, .. } = graph;
        let mut starts = vec![0u32; *states as usize + 1];
        edges.iter().for_each(|edge| starts[edge[0] as usize + 1] += 1);
        (0..*states as usize).for_each(|state| starts[state + 1] += starts[state]);
        let order = (!edges.is_sorted_by_key(|edge| edge[0])).then(|| {
            let (mut order, mut next) = (vec![0; edges.len()], starts.clone());
            for (place, edge) in (0..).zip(edges) {
                order[next[edge[0] as usize] as usize] = place;
                next[edge[0] as usize] += 1;
            }
            order
        });
        EdgeIndex { graph, starts, order }
    }

    /// The mark's place and the target of each edge from `state`.
    #[inline]
    pub fn edges(&self, state: u32) -> impl ExactSizeIterator<Item = (usize, u32)> {
        (self.starts[state as usize]..self.starts[state as usize + 1]).map(|index| {
            let edge = self.graph.edges[self.order.as_ref().map_or(index, |order| order[index as usize]) as usize];
            (edge[1] as usize, edge[2])
        })
    }
}
