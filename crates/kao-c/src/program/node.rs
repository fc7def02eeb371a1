//! The nodes of a program. Their terms are over variables, and read no memory.

use crate::base::{Name, Span};
use crate::values::{Cell, Object, Operator, Sort, Term, Terms};

pub(crate) type Variable = u32;

/// The memory that callees can reach.
pub(crate) const MEMORY: Variable = 0;

/// Stands for the time since the last call, which may have freed memory.
pub(crate) const WORLD: Variable = 1;

/// What comes after a node from which nothing follows.
pub(crate) const END: usize = usize::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Access {
    /// [`MEMORY`], or the contents of a local that nothing else can reach yet.
    pub memory: Variable,
    pub address: Term,
    pub cell: Cell,
    /// C gives no order to accesses with the same stamp.
    pub stamp: u32,
    /// Whether another thread might write there.
    pub is_shared: bool,
}

/// A call of a function that reads memory and changes nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Reading {
    pub kind: u64,
    /// The callee, and then the arguments.
    pub operands: Vec<Term>,
    /// Whether an argument may be a pointer, so that the call may fault.
    pub may_fault: bool,
    pub stamp: u32,
}

/// A call, or another step that the outside can see, such as a volatile access.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Call {
    /// A digest of what the operands do not tell, such as their types.
    pub kind: u64,
    /// The callee, and then the arguments.
    pub operands: Vec<Term>,
    /// The result, and then what a macro that was not read leaves in each argument.
    pub results: Vec<Option<Variable>>,
    pub name: Option<Name>,
    /// Whether nothing is known of what it does, so that a witness may choose that.
    pub is_free: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Arm {
    pub test: Term,
    pub target: usize,
    /// The label, in a switch.
    pub label: Option<Span>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    Skip,
    Assign(Variable, Term),
    /// A local starts its life, so the variables that hold it have no value.
    Declare(u32, Vec<Variable>),
    Load(Variable, Access),
    Store(Access, Term),
    Read(Variable, Box<Reading>),
    /// The program may fault unless this holds.
    Require(Term),
    /// This holds in any program that compiles.
    Assume(Term),
    /// The tests exclude each other. If none holds, the node's `next` follows.
    Branch(Vec<Arm>),
    Call(Box<Call>),
    Return(Option<Term>),
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub action: Action,
    pub next: usize,
    /// Empty for a node that stands for no text.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Local {
    pub name: Option<Name>,
    pub size: Term,
}

/// It starts at node 0.
#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub nodes: Vec<Node>,
    /// The sort of each variable.
    pub sorts: Vec<Sort>,
    pub locals: Vec<Local>,
}

impl Action {
    /// Whether the outside can see it.
    pub fn is_event(&self) -> bool {
        matches!(self, Action::Call(_) | Action::Return(_))
    }

    pub fn terms_mut(&mut self) -> Vec<&mut Term> {
        match self {
            Action::Skip | Action::Declare(..) => Vec::new(),
            Action::Assign(_, term) | Action::Require(term) | Action::Assume(term) => vec![term],
            Action::Load(_, access) => vec![&mut access.address],
            Action::Store(access, value) => vec![&mut access.address, value],
            Action::Read(_, reading) => reading.operands.iter_mut().collect(),
            Action::Branch(arms) => arms.iter_mut().map(|arm| &mut arm.test).collect(),
            Action::Call(call) => call.operands.iter_mut().collect(),
            Action::Return(value) => value.iter_mut().collect(),
        }
    }

    /// Its terms. An access's address comes first.
    pub fn terms(&self) -> Vec<Term> {
        self.clone().terms_mut().into_iter().map(|term| *term).collect()
    }

    pub fn access(&self) -> Option<&Access> {
        if let Action::Load(_, access) | Action::Store(access, _) = self { Some(access) } else { None }
    }

    /// The variables that it reads.
    pub fn reads(&self, terms: &Terms) -> Vec<Variable> {
        let number = |term| if let Operator::Variable(number) = terms.operator(term) { Some(number) } else { None };
        let in_terms = terms.variables(&self.terms()).into_iter().filter_map(number);
        in_terms.chain(self.access().map(|access| access.memory)).collect()
    }

    /// The variables that it overwrites.
    pub fn targets(&self) -> Vec<Variable> {
        match self {
            Action::Assign(target, _) | Action::Load(target, _) | Action::Read(target, _) => vec![*target],
            Action::Declare(_, variables) => variables.clone(),
            Action::Call(call) => call.results.iter().flatten().copied().collect(),
            Action::Skip
            | Action::Store(..)
            | Action::Require(_)
            | Action::Assume(_)
            | Action::Branch(_)
            | Action::Return(_) => Vec::new(),
        }
    }
}

impl Node {
    pub fn successors(&self) -> impl Iterator<Item = usize> {
        let arms = if let Action::Branch(arms) = &self.action { &arms[..] } else { &[] };
        arms.iter().map(|arm| arm.target).chain((self.next != END).then_some(self.next))
    }

    pub fn successors_mut(&mut self) -> impl Iterator<Item = &mut usize> {
        let arms = if let Action::Branch(arms) = &mut self.action { &mut arms[..] } else { &mut [] };
        arms.iter_mut().map(|arm| &mut arm.target).chain((self.next != END).then_some(&mut self.next))
    }
}

impl Program {
    /// A node's memory, with its share of the tables that are made from it.
    pub const NODE_BYTES: usize = 320;

    pub fn new() -> Program {
        let mut program = Program { nodes: Vec::new(), sorts: vec![Sort::Memory, Sort::Opaque], locals: Vec::new() };
        program.push(Action::Skip, Span::default());
        program
    }

    pub fn push(&mut self, action: Action, span: Span) -> usize {
        self.nodes.push(Node { action, next: END, span });
        self.nodes.len() - 1
    }

    pub fn variable(&mut self, sort: Sort) -> Variable {
        self.sorts.push(sort);
        self.sorts.len() as Variable - 1
    }

    pub fn calls(&self) -> impl Iterator<Item = &Call> {
        self.nodes.iter().filter_map(|node| if let Action::Call(call) = &node.action { Some(&**call) } else { None })
    }

    /// The objects whose addresses it has.
    pub fn objects(&self, terms: &Terms) -> Vec<Object> {
        let (roots, mut objects): (Vec<_>, _) =
            (self.nodes.iter().flat_map(|node| node.action.terms()).collect(), Vec::new());
        terms.visit(&roots, |term| (objects.extend(terms.as_object(term)), true).1);
        objects
    }

    /// Empties the nodes that no path reaches.
    pub fn drop_unreachable(&mut self) {
        let (mut is_reached, mut pending) = (vec![false; self.nodes.len()], vec![0]);
        while let Some(index) = pending.pop() {
            if !std::mem::replace(&mut is_reached[index], true) {
                pending.extend(self.nodes[index].successors());
            }
        }
        for (node, _) in self.nodes.iter_mut().zip(is_reached).filter(|(_, is_reached)| !is_reached) {
            (node.action, node.next) = (Action::Skip, END);
        }
    }
}
