//! Whether two programs are the same but for idle steps and the numbers of their variables and nodes.
//!
//! That settles a change to names, layout or unused locals at once, however large the function is.

use std::hash::Hash;

use kao_engine::base::{Budget, Work};
use rustc_hash::{FxHashMap, FxHashSet};

use super::node::{Action, END, MEMORY, Program, Variable, WORLD};
use crate::values::{Sort, Terms};

/// The work of one node.
const NODE_WORK: usize = 60;

/// The nodes that do something, each with its successors, and all numbered in the order in which they are first met.
#[derive(PartialEq)]
pub(crate) struct Outline {
    nodes: Vec<(Action, Vec<usize>)>,
    sorts: Vec<Sort>,
}

/// Gives each thing the next number when it is first met.
struct Numbering<T> {
    numbers: FxHashMap<T, usize>,
    met: Vec<T>,
}

impl<T: Copy + Eq + Hash> Numbering<T> {
    fn starting_with(met: &[T]) -> Self {
        Numbering { numbers: met.iter().copied().zip(0..).collect(), met: met.to_vec() }
    }

    fn of(&mut self, thing: T) -> usize {
        *self.numbers.entry(thing).or_insert_with(|| {
            self.met.push(thing);
            self.met.len() - 1
        })
    }
}

/// The variables whose values may reach anything but an assignment.
fn needed(program: &Program, terms: &Terms, budget: &Budget) -> Work<FxHashSet<Variable>> {
    let (mut pending, mut sources) = (vec![MEMORY, WORLD], vec![Vec::new(); program.sorts.len()]);
    for node in &program.nodes {
        budget.spend(NODE_WORK)?;
        match node.action {
            Action::Assign(target, _) => sources[target as usize].extend(node.action.reads(terms)),
            _ => pending.extend(node.action.reads(terms)),
        }
    }
    let mut needed = FxHashSet::default();
    while let Some(variable) = pending.pop() {
        needed.insert(variable);
        pending.append(&mut sources[variable as usize]);
    }
    Ok(needed)
}

fn is_idle(action: &Action, needed: &FxHashSet<Variable>) -> bool {
    matches!(action, Action::Skip | Action::Assign(..) | Action::Declare(..))
        && !action.targets().iter().any(|target| needed.contains(target))
}

impl Outline {
    pub fn of(program: &Program, terms: &mut Terms, budget: &Budget) -> Work<Outline> {
        let needed = needed(program, terms, budget)?;
        // A loop of idle steps ends the search at one of its nodes, which then counts.
        let first_busy = |start: usize| {
            let next =
                |&at: &usize| program.nodes.get(at).filter(|node| is_idle(&node.action, &needed)).map(|node| node.next);
            std::iter::successors(Some(start), next).inspect(|_| budget.count(1)).take(program.nodes.len() + 1).last()
        };
        let mut places = Numbering::starting_with(&[END]);
        let (mut variables, mut stamps) = (Numbering::starting_with(&[MEMORY, WORLD]), Numbering::starting_with(&[]));
        let mut nodes = vec![(Action::Skip, Vec::from_iter(first_busy(0).map(|start| places.of(start))))];
        while let Some(&place) = places.met.get(nodes.len()) {
            budget.spend(NODE_WORK)?;
            let mut node = program.nodes[place].clone();
            let successors = node.successors().filter_map(first_busy).map(|next| places.of(next)).collect();
            renumber(&mut node.action, &needed, (&mut variables, &mut stamps), terms);
            nodes.push((node.action, successors));
        }
        Ok(Outline { nodes, sorts: variables.met.iter().map(|&variable| program.sorts[variable as usize]).collect() })
    }
}

/// Puts new numbers for the variables and stamps of `action`, and takes out where it leads and stands.
fn renumber(
    action: &mut Action,
    needed: &FxHashSet<Variable>,
    (variables, stamps): (&mut Numbering<Variable>, &mut Numbering<u32>),
    terms: &mut Terms,
) {
    let mut new = |variable: Variable| variables.of(variable) as Variable;
    for term in action.terms_mut() {
        *term = terms.substitute(*term, |terms, variable, sort| Some(terms.variable(new(variable), sort)));
    }
    match action {
        Action::Skip | Action::Require(_) | Action::Assume(_) | Action::Return(_) => {}
        Action::Assign(target, _) => *target = new(*target),
        Action::Declare(local, held) => {
            (*local, *held) = (0, held.iter().copied().filter(|held| needed.contains(held)).map(new).collect());
        }
        Action::Load(target, access) => {
            (*target, access.memory, access.stamp) = (new(*target), new(access.memory), stamps.of(access.stamp) as u32);
        }
        Action::Store(access, _) => {
            (access.memory, access.stamp) = (new(access.memory), stamps.of(access.stamp) as u32)
        }
        Action::Read(target, reading) => (*target, reading.stamp) = (new(*target), stamps.of(reading.stamp) as u32),
        Action::Branch(arms) => arms.iter_mut().for_each(|arm| (arm.target, arm.label) = (END, None)),
        Action::Call(call) => call
            .results
            .iter_mut()
            .for_each(|result| *result = result.filter(|result| needed.contains(result)).map(&mut new)),
    }
}
