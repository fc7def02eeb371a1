//! Nodes, each of which stands for an element of any model of the hypotheses.
//!
//! Most are a term followed by another node, and are unfolded when they are first visited. Equal
//! ones are one node, which is how patches come to form loops.

use std::rc::Rc;

use kao_syntax::{Node as Syntax, Propositions, TermId, Terms};
use rustc_hash::FxHashMap;

use super::atoms::{Algebra, Atoms};
use crate::base::{Account, Budget, Stop, Work};

/// The work of each, in the budget's units.
const SET_WORK: usize = 8;
const NODE_WORK: usize = 6;

/// The memory of a node or a set in all tables, and of a member of one.
const NODE_BYTES: usize = 224;
const MEMBER_BYTES: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Node(u32);

impl Node {
    /// `1`
    pub const END: Node = Node(0);
    /// `0`
    pub const NONE: Node = Node(1);
    /// The greatest element.
    pub const ANY: Node = Node(2);
    /// Whatever follows a term whose words are being listed.
    pub const HOLE: Node = Node(3);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A set of nodes, which stands for their sum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Set(u32);

impl Set {
    pub const EMPTY: Set = Set(0);
}

/// What a node stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Meaning {
    Constant,
    Then(TermId, Node),
    /// The greatest `x` such that the term followed by `x` is within the set.
    After(TermId, Set),
    /// The greatest `x` that is within each member.
    Meet(Set),
}

#[derive(Clone)]
pub(super) enum Shape {
    Fork(Rc<[Node]>),
    /// Does an action. Threads count as one.
    Act(TermId, Node),
    Test(Atoms, Node),
    /// Nothing is known of it but what has been derived.
    Opaque,
}

pub(crate) struct Graph<'b> {
    pub terms: Terms,
    pub algebra: Algebra<'b>,
    pub propositions: Propositions,
    pub budget: &'b Budget,
    nodes: Vec<(Meaning, Option<Shape>)>,
    by_meaning: FxHashMap<Meaning, Node>,
    sets: Vec<Rc<[Node]>>,
    by_members: FxHashMap<Rc<[Node]>, Set>,
    account: Account<'b>,
}

impl<'b> Graph<'b> {
    /// A graph for terms over the observables of `roots`.
    pub fn new(terms: Terms, roots: &[TermId], propositions: Propositions, budget: &'b Budget) -> Work<Self> {
        let (algebra, mut account) = (Algebra::new(&terms, roots, budget)?, budget.account());
        account.set(2 * terms.bytes());
        let mut nodes = vec![(Meaning::Constant, Some(Shape::Opaque)); Node::HOLE.index() + 1];
        nodes[Node::NONE.index()].1 = Some(Shape::Fork(Rc::new([])));
        let (by_meaning, sets, by_members) = Default::default();
        let mut graph = Graph { terms, algebra, propositions, budget, nodes, by_meaning, sets, by_members, account };
        graph.set(Vec::new());
        Ok(graph)
    }

    pub fn has_tests(&self) -> bool {
        self.propositions == Propositions::Tests
    }

    pub(super) fn count(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn meaning(&self, node: Node) -> Meaning {
        self.nodes[node.index()].0
    }

    pub(super) fn node(&mut self, meaning: Meaning) -> Node {
        *self.by_meaning.entry(meaning).or_insert_with(|| {
            self.account.add(NODE_BYTES);
            self.nodes.push((meaning, None));
            Node(self.nodes.len() as u32 - 1)
        })
    }

    pub fn set(&mut self, mut members: Vec<Node>) -> Set {
        self.budget.count(SET_WORK + 2 * members.len());
        members.sort_unstable();
        members.dedup();
        if let Some(&known) = self.by_members.get(&members[..]) {
            return known;
        }
        self.account.add(NODE_BYTES + MEMBER_BYTES * members.len());
        let (set, members) = (Set(self.sets.len() as u32), Rc::<[Node]>::from(members));
        self.sets.push(members.clone());
        self.by_members.insert(members, set);
        set
    }

    /// The members of `set`, in order.
    pub(super) fn members(&self, set: Set) -> Rc<[Node]> {
        self.sets[set.0 as usize].clone()
    }

    pub(super) fn is_subset(&self, small: Set, large: Set) -> bool {
        let (small, large) = (&self.sets[small.0 as usize], &self.sets[large.0 as usize]);
        let mut rest = large.iter();
        small.len() <= large.len() && small.iter().all(|member| rest.find(|&other| other >= member) == Some(member))
    }

    /// `term` followed by `next`.
    pub fn then(&mut self, term: TermId, mut next: Node) -> Work<Node> {
        let mut pending = vec![(term, 1)];
        while let Some((term, rounds)) = pending.pop() {
            self.budget.spend(NODE_WORK)?;
            pending.extend((rounds > 1).then_some((term, rounds - 1)));
            match self.terms.node(term) {
                _ if next == Node::NONE || self.terms.is_plainly_zero(term) => return Ok(Node::NONE),
                Syntax::One | Syntax::Power(_, 0) => {}
                Syntax::Sequence(parts) => pending.extend(parts.iter().map(|&part| (part, 1))),
                Syntax::Power(body, rounds) => pending.push((body, rounds)),
                _ => next = self.node(Meaning::Then(term, next)),
            }
        }
        Ok(next)
    }

    /// With tests, the term that lets just `atoms` pass.
    pub(super) fn guard(&mut self, atoms: Atoms) -> TermId {
        if atoms == Atoms::ALL { TermId::ONE } else { self.spell(atoms) }
    }

    pub fn spell(&mut self, atoms: Atoms) -> TermId {
        self.algebra.spell(&mut self.terms, atoms)
    }

    /// With tests, `next` for just `atoms`.
    pub(super) fn guarded(&mut self, atoms: Atoms, next: Node) -> Work<Node> {
        let guard = self.guard(atoms);
        self.then(guard, next)
    }

    /// With tests, what `node` is after a test that it starts with.
    pub(super) fn unguarded(&self, node: Node) -> Node {
        match self.meaning(node) {
            Meaning::Then(test, next) if self.has_tests() && self.terms.is_proposition(test) => next,
            Meaning::Then(..) | Meaning::Constant | Meaning::After(..) | Meaning::Meet(_) => node,
        }
    }

    pub(super) fn shape(&mut self, node: Node) -> Work<Shape> {
        let (meaning, known) = &self.nodes[node.index()];
        let (&Meaning::Then(term, next), None) = (meaning, known) else {
            return Ok(known.clone().unwrap_or(Shape::Opaque));
        };
        let shape = match self.terms.node(term) {
            Syntax::Choice(parts) => {
                let parts = parts.to_vec();
                self.account.add(MEMBER_BYTES * parts.len());
                Shape::Fork(parts.into_iter().map(|part| self.then(part, next)).collect::<Work<_>>()?)
            }
            Syntax::Star(body) => Shape::Fork(Rc::new([next, self.then(body, node)?])),
            Syntax::Action(_) | Syntax::Parallel(_) => Shape::Act(term, next),
            Syntax::True | Syntax::Observable(_) | Syntax::Not(_) | Syntax::And(_) | Syntax::Or(_) => {
                Shape::Test(self.algebra.of(&self.terms, term)?, next)
            }
            Syntax::Zero | Syntax::False | Syntax::One | Syntax::Sequence(_) | Syntax::Power(..) | Syntax::Data(_) => {
                return Err(Stop::Fault);
            }
        };
        Ok(self.nodes[node.index()].1.insert(shape).clone())
    }
}
