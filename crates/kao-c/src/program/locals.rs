//! What becomes of local objects.
//!
//! Lowering puts every local in memory. Here one whose address is used only to load and store
//! turns into variables, or into a memory of its own if it is indexed. Any other has a memory of its
//! own until its address escapes, and moves to the common memory then. Such locals of the two
//! versions are paired. The pairing is a guess, and any guess is sound, since a program cannot tell
//! which of its locals lies where.

use std::collections::BTreeMap;

use kao_engine::base::{Budget, Work};
use kao_syntax::{Arrange, distinct};
use rustc_hash::{FxHashMap, FxHashSet};

use super::node::{Action, MEMORY, Program, Variable};
use crate::base::Span;
use crate::values::{Cell, Object, Sort, Term, Terms};

/// The work of each, in the budget's units.
const NODE_WORK: usize = 30;
const VISIT_WORK: usize = 10;

/// How a local is used.
#[derive(Clone, Default)]
struct Uses {
    accesses: Vec<usize>,
    /// The nodes that use its address as a value.
    escapes: Vec<usize>,
    declarations: Vec<usize>,
}

fn local_of(terms: &Terms, address: Term) -> Option<u32> {
    if let Some(Object::Local(local)) = terms.object_of(address) { Some(local) } else { None }
}

fn uses(program: &Program, terms: &Terms, budget: &Budget) -> Work<Vec<Uses>> {
    let mut uses = vec![Uses::default(); program.locals.len()];
    for (index, node) in program.nodes.iter().enumerate() {
        budget.spend(NODE_WORK)?;
        let mut values = node.action.terms();
        if let Action::Declare(local, _) = node.action {
            uses[local as usize].declarations.push(index);
        } else if let Some(access) = node.action.access()
            && let Some(local) = local_of(terms, access.address)
        {
            uses[local as usize].accesses.push(index);
            values.splice(..1, terms.indices(access.address));
        }
        values.retain(|&value| terms.has_local(value));
        terms.visit(&values, |term| {
            if let Some(Object::Local(local)) = terms.as_object(term) {
                uses[local as usize].escapes.push(index);
            }
            terms.has_local(term)
        });
    }
    Ok(uses)
}

/// The offset and cell of each access, if all are fixed, lie in the local, and are equal or apart.
fn parts(program: &Program, terms: &mut Terms, local: u32, accesses: &[usize]) -> Option<Vec<(u64, Cell)>> {
    let base = terms.address(Object::Local(local));
    let room = terms.as_constant(program.locals[local as usize].size);
    let part = |&index: &usize| {
        let access = program.nodes[index].action.access()?;
        let distance = terms.distance(base, access.address);
        Some((terms.as_constant(distance)?, access.cell))
    };
    let parts: Vec<_> = accesses.iter().map(part).collect::<Option<_>>()?;
    let sorted = distinct(parts.iter().copied());
    let starts = sorted.iter().skip(1).map(|part| Some(part.0)).chain([room]);
    let fits = |(&(offset, cell), next): (&(u64, Cell), Option<u64>)| {
        cell.size.and_then(|size| offset.checked_add(size.into())).zip(next).is_some_and(|(end, next)| end <= next)
    };
    (matches!(sorted[..], [(0, _)] if room.is_none()) || sorted.iter().zip(starts).all(fits)).then_some(parts)
}

fn declare(program: &mut Program, declarations: &[usize], variables: &[Variable]) {
    for &index in declarations {
        if let Action::Declare(_, held) = &mut program.nodes[index].action {
            held.extend(variables);
        }
    }
}

/// Turns into variables the locals that can be.
fn promote(program: &mut Program, terms: &mut Terms, budget: &Budget) -> Work<()> {
    for (local, uses) in (0..).zip(uses(program, terms, budget)?).filter(|(_, uses)| uses.escapes.is_empty()) {
        let Some(parts) = parts(program, terms, local, &uses.accesses) else { continue };
        let mut variables = BTreeMap::new();
        for (&index, (offset, cell)) in uses.accesses.iter().zip(parts) {
            let variable = *variables.entry(offset).or_insert_with(|| program.variable(cell.sort));
            let action = &mut program.nodes[index].action;
            *action = match *action {
                Action::Load(target, _) => Action::Assign(target, terms.variable(variable, cell.sort)),
                Action::Store(_, value) => Action::Assign(variable, value),
                _ => unreachable!("an access is a load or a store"),
            };
        }
        declare(program, &uses.declarations, &variables.into_values().collect::<Vec<_>>());
    }
    Ok(())
}

/// Replaces each variable that only ever holds one address of a local, and says whether there was any.
fn propagate(program: &mut Program, terms: &mut Terms, budget: &Budget) -> Work<bool> {
    let mut assignments = vec![0u32; program.sorts.len()];
    for node in program.nodes.iter().filter(|node| !matches!(node.action, Action::Declare(..))) {
        node.action.targets().into_iter().for_each(|target| assignments[target as usize] += 1);
    }
    let mut known = FxHashMap::default();
    // The second pass is for uses that stand before the assignment.
    for collects in [true, false] {
        for node in &mut program.nodes {
            budget.spend(NODE_WORK)?;
            for term in node.action.terms_mut().into_iter().filter(|_| !known.is_empty()) {
                *term = terms.substitute(*term, |_, variable, _| known.get(&variable).copied());
            }
            if let Action::Assign(target, value) = node.action
                && collects
                && assignments[target as usize] == 1
                && terms.has_local(value)
                && !terms.has_variable(value)
            {
                known.insert(target, value);
                node.action = Action::Skip;
            }
        }
    }
    Ok(!known.is_empty())
}

/// Gives a local a memory of its own, wherever its address cannot have escaped yet.
fn keep_private(program: &mut Program, terms: &mut Terms, uses: &Uses, budget: &Budget) -> Work<()> {
    let (mut escaped, mut pending) = (FxHashSet::default(), uses.escapes.clone());
    while let Some(index) = pending.pop() {
        budget.spend(VISIT_WORK)?;
        if !uses.declarations.contains(&index) && escaped.insert(index) {
            pending.extend(program.nodes[index].successors());
        }
    }
    let private: Vec<usize> = uses.accesses.iter().copied().filter(|index| !escaped.contains(index)).collect();
    if private.is_empty() {
        return Ok(());
    }
    let contents = program.variable(Sort::Memory);
    declare(program, &uses.declarations, &[contents]);
    for index in private {
        if let Action::Load(_, access) | Action::Store(access, _) = &mut program.nodes[index].action {
            access.memory = contents;
        }
    }
    let [memory, contents] = [MEMORY, contents].map(|variable| terms.variable(variable, Sort::Memory));
    let moved = Action::Assign(MEMORY, terms.overlay(memory, contents));
    budget.spend(program.nodes.len())?;
    for index in (0..program.nodes.len()).filter(|index| !escaped.contains(index)) {
        for next in program.nodes[index].successors().filter(|next| escaped.contains(next)).collect::<Vec<_>>() {
            let between = program.push(moved.clone(), Span::default());
            program.nodes[between].next = next;
            program.nodes[index].successors_mut().filter(|edge| **edge == next).for_each(|edge| *edge = between);
        }
    }
    Ok(())
}

/// A number for each local, which partners share. So do the locals of one size that never escape.
fn pair(programs: &[Program; 2], uses: &[Vec<Uses>; 2]) -> [Vec<u32>; 2] {
    let mut numbers = [0, 1].map(|side| vec![None; programs[side].locals.len()]);
    let [old, new] = [0, 1].map(|side| {
        let mut escaping: Vec<usize> = (0..uses[side].len()).filter(|&at| !uses[side][at].escapes.is_empty()).collect();
        escaping.arrange_by_key(|&local| uses[side][local].escapes[0]);
        escaping
    });
    let mut count = 0..;
    for by_name in [true, false] {
        for &one in &old {
            let local = &programs[0].locals[one];
            let fits = |&&other: &&usize| {
                let partner = &programs[1].locals[other];
                numbers[1][other].is_none() && partner.size == local.size && (!by_name || partner.name == local.name)
            };
            if let (None, Some(&other)) = (numbers[0][one], new.iter().find(fits)) {
                numbers[0][one] = count.next();
                numbers[1][other] = numbers[0][one];
            }
        }
    }
    let mut private = FxHashMap::default();
    [0, 1].map(|side| {
        let (locals, numbers) = (&programs[side].locals, &numbers[side]);
        let number = |local: usize| match uses[side][local].escapes.is_empty() {
            true => *private.entry(locals[local].size).or_insert_with(|| count.next()),
            false => numbers[local].or_else(|| count.next()),
        };
        (0..locals.len()).filter_map(number).collect()
    })
}

pub(crate) fn settle_locals(programs: &mut [Program; 2], terms: &mut Terms, budget: &Budget) -> Work<()> {
    let mut all_uses = [Vec::new(), Vec::new()];
    for (program, all_uses) in programs.iter_mut().zip(&mut all_uses) {
        promote(program, terms, budget)?;
        while propagate(program, terms, budget)? {
            promote(program, terms, budget)?;
        }
        *all_uses = uses(program, terms, budget)?;
    }
    let numbers = pair(programs, &all_uses);
    for ((program, all_uses), numbers) in programs.iter_mut().zip(&all_uses).zip(numbers) {
        for (local, &number) in program.locals.iter().zip(&numbers) {
            match terms.as_constant(local.size) {
                Some(size) => terms.sizes.insert(Object::Local(number), size),
                None => terms.sizes.remove(&Object::Local(number)),
            };
        }
        for uses in all_uses.iter().filter(|uses| !uses.accesses.is_empty()) {
            keep_private(program, terms, uses, budget)?;
        }
        for term in program.nodes.iter_mut().flat_map(|node| node.action.terms_mut()) {
            *term = terms.rewrite(*term, |terms, part| match terms.as_object(part) {
                Some(Object::Local(local)) => Some(terms.address(Object::Local(numbers[local as usize]))),
                _ => (!terms.has_local(part)).then_some(part),
            });
        }
    }
    Ok(())
}
