//! Where nodes go with each letter: by their terms alone, and with the edges derived so far.

use std::rc::Rc;

use kao_syntax::{Propositions, TermId};
use rustc_hash::FxHashMap;

use super::atoms::Atoms;
use super::graph::{Graph, Meaning, Node, Set, Shape};
use crate::base::{Account, Work};

/// The work of each, in the budget's units.
const VISIT_WORK: usize = 4;
const MOVES_WORK: usize = 20;
const LETTER_WORK: usize = 6;

/// How many marks are passed over in a unit of work.
const MARKS_A_UNIT: usize = 4;

/// The memory of an entry of a cache, and of an item in it.
const ENTRY_BYTES: usize = 160;
const ITEM_BYTES: usize = 16;

/// An action, or [`READ`]. With tests, an action comes with the atom before it.
pub(crate) type Label = TermId;

/// The label of the letters that are atoms.
pub(crate) const READ: Label = TermId::TRUE;

/// Nodes, each for some atoms, in order.
pub(super) type Reach = Vec<(Node, Atoms)>;

#[derive(Default)]
pub(super) struct Moves {
    /// What is reached before a letter. For the smaller side, only the opaque nodes.
    pub reach: Reach,
    /// What each letter leads to, in order.
    pub steps: Vec<(Label, Node, Atoms)>,
    /// The meets among `reach`, each with its members.
    pub meets: Vec<(Node, Set, Atoms)>,
}

impl Moves {
    /// The moves of a set that has everything for `atoms`, and nothing else.
    pub fn excluding(atoms: Atoms) -> Moves {
        Moves { reach: vec![(Node::ANY, atoms)], ..Moves::default() }
    }

    /// The atoms for which `node` is reached.
    pub fn atoms(&self, node: Node) -> Atoms {
        self.reach.binary_search_by_key(&node, |entry| entry.0).map_or(Atoms::NONE, |place| self.reach[place].1)
    }
}

/// A silent edge: `target` is within the sum of `sources`.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub sources: Set,
    pub target: Node,
}

/// Classes of atoms, each with the set that it leads to. The smaller sets come first.
type Successors = Rc<[(Atoms, Set)]>;

pub(crate) struct Automaton<'b> {
    pub graph: Graph<'b>,
    /// For each node the edges that have it as a source, each with the number of its fact. Those
    /// without a source are at `Node::NONE`.
    edges: Vec<Vec<(usize, Edge)>>,
    /// For each fact, whether its edges count.
    visible: Vec<bool>,
    moves: FxHashMap<Set, Rc<Moves>>,
    successors: FxHashMap<(Set, Label, Atoms), Successors>,
    /// For each node its atoms in the walk under way, and the nodes that have any.
    found: Vec<Atoms>,
    touched: Vec<Node>,
    account: Account<'b>,
}

impl<'b> Automaton<'b> {
    pub fn new(graph: Graph<'b>) -> Self {
        let (edges, visible, moves, successors, found, touched) = Default::default();
        Automaton { account: graph.budget.account(), graph, edges, visible, moves, successors, found, touched }
    }

    fn forget_moves(&mut self) {
        (self.moves, self.successors) = Default::default();
        self.account.set(0);
    }

    fn watchers(&self, edge: Edge) -> Rc<[Node]> {
        if edge.sources == Set::EMPTY { Rc::new([Node::NONE]) } else { self.graph.members(edge.sources) }
    }

    /// Adds the edges of the next fact.
    pub(super) fn push(&mut self, edges: &[Edge]) {
        self.edges.resize_with(self.graph.count(), Vec::new);
        for &edge in edges {
            for source in self.watchers(edge).iter() {
                self.edges[source.index()].push((self.visible.len(), edge));
            }
        }
        self.visible.push(true);
        self.forget_moves();
    }

    /// Takes away the edges of the last fact.
    pub(super) fn pop(&mut self, edges: &[Edge]) {
        for &edge in edges {
            for source in self.watchers(edge).iter() {
                self.edges[source.index()].pop();
            }
        }
        self.visible.pop();
        self.forget_moves();
    }

    /// Lets the edges of just some facts count.
    pub(super) fn show(&mut self, is_visible: impl Fn(usize) -> bool) {
        self.graph.budget.count(self.visible.len() / MARKS_A_UNIT);
        self.visible.iter_mut().enumerate().for_each(|(fact, visible)| *visible = is_visible(fact));
        self.forget_moves();
    }

    /// The atoms for which `node` is plainly within a set that has these `moves`.
    pub(super) fn covered(&mut self, moves: &Moves, node: Node) -> Work<Atoms> {
        let mut atoms = self.graph.algebra.or(moves.atoms(Node::ANY), moves.atoms(node))?;
        if let Meaning::Meet(members) = self.graph.meaning(node) {
            for &member in self.graph.members(members).iter() {
                atoms = self.graph.algebra.or(atoms, moves.atoms(member))?;
            }
            for &(_, fewer, reached) in &moves.meets {
                if self.graph.is_subset(fewer, members) {
                    atoms = self.graph.algebra.or(atoms, reached)?;
                }
            }
        }
        Ok(atoms)
    }

    /// What `pending` reaches before a letter. With a `cover` that is by the terms alone, and stops
    /// at what is covered. Without one it is along the derived edges too.
    fn walk(&mut self, mut pending: Reach, cover: Option<&Moves>) -> Work<Moves> {
        self.touched.drain(..).for_each(|node| self.found[node.index()] = Atoms::NONE);
        while let Some((node, mut atoms)) = pending.pop() {
            self.graph.budget.spend(VISIT_WORK)?;
            if let Some(cover) = cover {
                let covered = self.covered(cover, node)?;
                atoms = self.graph.algebra.and(atoms, !covered)?;
            }
            self.found.resize(self.graph.count(), Atoms::NONE);
            let before = self.found[node.index()];
            let atoms = self.graph.algebra.or(before, atoms)?;
            if atoms == before {
                continue;
            }
            self.touched.extend((before == Atoms::NONE).then_some(node));
            self.found[node.index()] = atoms;
            match self.graph.shape(node)? {
                Shape::Fork(branches) => pending.extend(branches.iter().map(|&branch| (branch, atoms))),
                Shape::Test(test, next) if self.graph.has_tests() => {
                    pending.push((next, self.graph.algebra.and(atoms, test)?))
                }
                Shape::Test(..) | Shape::Act(..) | Shape::Opaque => {}
            }
            if cover.is_none() {
                self.follow_edges(node, &mut pending)?;
            }
        }
        self.gather(cover.is_none())
    }

    fn follow_edges(&mut self, node: Node, pending: &mut Reach) -> Work<()> {
        for &(fact, Edge { sources, target }) in self.edges.get(node.index()).into_iter().flatten() {
            self.graph.budget.count(1);
            if self.visible[fact] {
                let mut premise = Atoms::ALL;
                for source in self.graph.members(sources).iter() {
                    premise = self.graph.algebra.and(premise, self.found[source.index()])?;
                }
                pending.push((target, premise));
            }
        }
        Ok(())
    }

    /// The moves of the nodes that the last walk found.
    fn gather(&mut self, with_all_nodes: bool) -> Work<Moves> {
        let (mut moves, mut steps) = (Moves::default(), Vec::new());
        self.graph.budget.count(MOVES_WORK + LETTER_WORK * self.touched.len());
        self.touched.sort_unstable();
        for &node in &self.touched {
            let (atoms, shape) = (self.found[node.index()], self.graph.shape(node)?);
            moves.reach.extend((with_all_nodes || matches!(shape, Shape::Opaque)).then_some((node, atoms)));
            match (shape, self.graph.meaning(node)) {
                (Shape::Act(action, next), _) => steps.push((action, next, atoms)),
                (Shape::Test(test, next), _) if !self.graph.has_tests() => {
                    steps.push((READ, next, self.graph.algebra.and(atoms, test)?));
                }
                (_, Meaning::Meet(members)) => moves.meets.push((node, members, atoms)),
                _ => {}
            }
        }
        moves.steps = self.merged(steps)?;
        Ok(moves)
    }

    fn merged(&mut self, mut steps: Vec<(Label, Node, Atoms)>) -> Work<Vec<(Label, Node, Atoms)>> {
        steps.retain(|step| step.2 != Atoms::NONE);
        steps.sort_unstable();
        let same = steps.chunk_by(|one, other| (one.0, one.1) == (other.0, other.1));
        same.map(|same| {
            let atoms = same.iter().try_fold(Atoms::NONE, |any, step| self.graph.algebra.or(any, step.2))?;
            Ok((same[0].0, same[0].1, atoms))
        })
        .collect()
    }

    /// The moves of `node` as a smaller side, without what `cover` plainly has.
    pub(super) fn unfold(&mut self, node: Node, cover: &Moves) -> Work<Moves> {
        self.walk(vec![(node, Atoms::ALL)], Some(cover))
    }

    /// The moves of `set` as a larger side.
    pub(super) fn moves(&mut self, set: Set) -> Work<Rc<Moves>> {
        if let Some(known) = self.moves.get(&set) {
            return Ok(known.clone());
        }
        let starts = self.graph.members(set).iter().chain([&Node::NONE]).map(|&node| (node, Atoms::ALL)).collect();
        let mut moves = self.walk(starts, None)?;
        if self.graph.propositions == Propositions::Contracting {
            moves.steps = self.contracted(moves.steps)?;
        }
        self.account.add(ENTRY_BYTES + ITEM_BYTES * (moves.reach.len() + moves.steps.len()));
        Ok(self.moves.entry(set).or_insert(Rc::new(moves)).clone())
    }

    /// `steps`, in which an atom also goes on through further tests.
    fn contracted(&mut self, mut steps: Vec<(Label, Node, Atoms)>) -> Work<Vec<(Label, Node, Atoms)>> {
        loop {
            let read = steps.iter().filter(|step| step.0 == READ).map(|step| (step.1, step.2)).collect();
            let further = self.walk(read, None)?.steps.into_iter().filter(|step| step.0 == READ);
            let more = self.merged(further.chain(steps.iter().copied()).collect())?;
            if more == steps {
                return Ok(steps);
            }
            steps = more;
        }
    }

    /// Where `set` goes with `label`, for `atoms`.
    pub(super) fn successors(&mut self, set: Set, label: Label, atoms: Atoms) -> Work<Successors> {
        self.graph.budget.spend(VISIT_WORK)?;
        if let Some(known) = self.successors.get(&(set, label, atoms)) {
            return Ok(known.clone());
        }
        let moves = self.moves(set)?;
        let steps = moves.steps.iter().filter(|step| step.0 == label);
        let mut classes = self.graph.algebra.classes(atoms, &steps.map(|step| (step.1, step.2)).collect::<Vec<_>>())?;
        classes.sort_by_key(|class| class.1.len());
        self.graph.budget.count(MOVES_WORK + moves.steps.len());
        self.account.add(ENTRY_BYTES + ITEM_BYTES * classes.len());
        let found = classes.into_iter().map(|(class, members)| (class, self.graph.set(members))).collect();
        Ok(self.successors.entry((set, label, atoms)).or_insert(found).clone())
    }
}
