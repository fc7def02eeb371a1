//! What may follow a term, so that the whole is within a set.
//!
//! Each word of the term leads the set to another one, and a target must be within all of those.
//! Mostly they share a node. Where they do not, the target is a meet of one node from each.

use std::collections::BTreeMap;
use std::rc::Rc;

use kao_syntax::TermId;
use rustc_hash::FxHashMap;

use super::atoms::Atoms;
use super::automaton::{Automaton, Label, Moves};
use super::graph::{Meaning, Node, Set};
use crate::base::Work;

/// The work of one node.
const NODE_WORK: usize = 4;

/// The most meets that are offered for one class of atoms, and the most members of one.
const MAX_MEETS: usize = 12;
const MAX_MEMBERS: usize = 6;

/// The memory of a pair of a run.
const PAIR_BYTES: usize = 96;

/// A set that was asked to go on with a letter, or to end.
pub(super) type Visit = (Set, Option<Label>, Atoms);

/// Where some words of a term lead.
pub(super) struct End {
    /// With tests, the atoms that the words start in, and those that they end in.
    pub first: Atoms,
    pub last: Atoms,
    /// With tests, whether the words have no action, and so end in the atom that they start in.
    is_still: bool,
    set: Set,
    moves: Rc<Moves>,
}

/// `guard; term; next` is within the sets that `term` was run from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Target {
    pub guard: Atoms,
    pub next: Node,
}

impl Automaton<'_> {
    /// Runs all words of `term` from `set`. The steps of those that start in `wanted` join `visits`.
    pub(super) fn run(&mut self, term: TermId, set: Set, wanted: Atoms, visits: &mut Vec<Visit>) -> Work<Vec<End>> {
        let (start, has_tests) = (self.graph.then(term, Node::HOLE)?, self.graph.has_tests());
        let mut firsts: FxHashMap<(Node, Set), Atoms> = FxHashMap::default();
        let mut ends: BTreeMap<(bool, Set, Atoms), Atoms> = BTreeMap::new();
        let (mut pending, mut account) = (vec![(start, set, None)], self.graph.budget.account());
        while let Some((node, set, first)) = pending.pop() {
            let vacuous = self.moves(set)?.atoms(Node::ANY);
            let own = self.unfold(node, &Moves::excluding(vacuous))?;
            let last = own.atoms(Node::HOLE);
            if last != Atoms::NONE {
                let known = ends.entry((has_tests && first.is_none(), set, last)).or_insert(Atoms::NONE);
                *known = self.graph.algebra.or(*known, first.unwrap_or(last))?;
            }
            for (label, next, atoms) in own.steps {
                match first {
                    None if has_tests => visits.push((set, Some(label), self.graph.algebra.and(atoms, wanted)?)),
                    Some(first) if !self.graph.algebra.meets(first, wanted)? => {}
                    _ => visits.push((set, Some(label), atoms)),
                }
                for &(class, after) in self.successors(set, label, atoms)?.iter() {
                    let known = firsts.entry((next, after)).or_insert(Atoms::NONE);
                    let grown =
                        self.graph.algebra.or(*known, first.unwrap_or(if has_tests { class } else { Atoms::ALL }))?;
                    if std::mem::replace(known, grown) != grown {
                        account.add(PAIR_BYTES);
                        pending.push((next, after, Some(grown)));
                    }
                }
            }
        }
        let end = |((is_still, set, last), first)| Ok(End { first, last, is_still, set, moves: self.moves(set)? });
        ends.into_iter().map(end).collect()
    }

    /// The targets for words that start in `wanted` and lead to `ends`, those first that are
    /// likeliest to close a loop.
    pub(super) fn targets(&mut self, ends: &[End], wanted: Atoms) -> Work<Vec<Target>> {
        let firsts: Vec<_> = ends.iter().map(|end| (end, end.first)).collect();
        let mut targets = Vec::new();
        for (class, ends_of_class) in self.graph.algebra.classes(wanted, &firsts)? {
            // Words without an action cannot change an observable, which is said for one at a time.
            let is_still = ends_of_class.iter().any(|end| end.is_still);
            let literals = if is_still { self.graph.algebra.literals() } else { Vec::new() };
            for literal in [Atoms::ALL].into_iter().chain(literals) {
                let first = self.graph.algebra.and(class, literal)?;
                if first == Atoms::NONE {
                    continue;
                }
                let mut needs = Vec::new();
                for &end in &ends_of_class {
                    needs.push((
                        end,
                        if end.is_still { if literal == Atoms::ALL { end.last } else { literal } } else { end.last },
                    ));
                }
                for node in self.candidates(&needs)? {
                    let target = self.target(node, &needs, ends)?;
                    targets.extend(target.filter(|target| !targets.contains(target)));
                }
            }
        }
        Ok(targets)
    }

    /// The most that `node` may follow, given the ends that it must be within and for which atoms.
    fn target(&mut self, node: Node, needs: &[(&End, Atoms)], ends: &[End]) -> Work<Option<Target>> {
        let (mut allowed, mut alive) = (Atoms::ALL, Atoms::NONE);
        for &(end, last) in needs {
            let covered = self.covered(&end.moves, node)?;
            let algebra = &mut self.graph.algebra;
            let (fine, own) = (algebra.or(covered, !last)?, algebra.and(last, !end.moves.atoms(Node::ANY))?);
            (allowed, alive) = (algebra.and(allowed, fine)?, algebra.or(alive, own)?);
        }
        // Where nothing is alive, the greatest element is a target already.
        if !self.graph.algebra.meets(allowed, if node == Node::ANY { Atoms::ALL } else { alive })? {
            return Ok(None);
        }
        let mut guard = Atoms::ALL;
        for end in ends {
            let covered = self.covered(&end.moves, node)?;
            let algebra = &mut self.graph.algebra;
            let asked = algebra.and(end.last, allowed)?;
            match algebra.and(asked, !covered)? {
                Atoms::NONE => {}
                missed => guard = algebra.and(guard, if end.is_still { !missed } else { !end.first })?,
            }
        }
        Ok(Some(Target { guard, next: self.graph.guarded(allowed, node)? }).filter(|_| guard != Atoms::NONE))
    }

    fn candidates(&mut self, needs: &[(&End, Atoms)]) -> Work<Vec<Node>> {
        let mut nodes = vec![Node::ANY];
        needs.iter().for_each(|(end, _)| nodes.extend(self.graph.members(end.set).iter()));
        self.graph.budget.spend(nodes.len() * (NODE_WORK + needs.len()))?;
        nodes.sort_unstable_by_key(|&node| {
            (node != Node::ANY, !matches!(self.graph.meaning(node), Meaning::After(..)), node)
        });
        nodes.dedup();
        if needs.len() > 1 {
            let alive = |&(end, last): &(&'_ End, Atoms)| self.graph.algebra.and(last, !end.moves.atoms(Node::ANY));
            let alive: Vec<_> = needs.iter().map(alive).collect::<Work<Vec<_>>>()?.into_iter().enumerate().collect();
            for (class, members) in self.graph.algebra.classes(Atoms::ALL, &alive)? {
                if members.len() > 1 {
                    nodes.extend(self.meets(&members.iter().map(|&index| needs[index].0).collect::<Vec<_>>(), class)?);
                }
            }
        }
        Ok(nodes)
    }

    /// Meets that are within each of `ends` for the atoms of `class`, and say more than one node could.
    fn meets(&mut self, ends: &[&End], class: Atoms) -> Work<Vec<Node>> {
        let mut choices: Vec<Vec<Node>> = vec![Vec::new()];
        for end in ends {
            let mut options = Vec::new();
            for &node in self.graph.members(end.set).iter() {
                if !self.is_within_all(node, ends, class)? && self.can_move(node, class)? {
                    options.push(node);
                }
            }
            let mut longer = Vec::new();
            for choice in choices {
                let mut is_within = false;
                for &chosen in &choice {
                    is_within = is_within || self.is_within_all(chosen, &[end], class)?;
                }
                match is_within {
                    true => longer.insert(0, choice),
                    false => longer.extend(options.iter().map(|&option| [&choice[..], &[option]].concat())),
                }
            }
            longer.truncate(MAX_MEETS);
            choices = longer;
        }
        let mut meets = Vec::new();
        for choice in choices {
            let flat = choice.into_iter().flat_map(|node| match self.graph.meaning(node) {
                Meaning::Meet(members) => self.graph.members(members).to_vec(),
                Meaning::Constant | Meaning::Then(..) | Meaning::After(..) => vec![node],
            });
            let members = self.graph.set(flat.collect());
            if (2..=MAX_MEMBERS).contains(&self.graph.members(members).len()) {
                meets.push(self.graph.node(Meaning::Meet(members)));
            }
        }
        Ok(meets)
    }

    fn is_within_all(&mut self, node: Node, ends: &[&End], class: Atoms) -> Work<bool> {
        for end in ends {
            self.graph.budget.spend(NODE_WORK)?;
            let covered = self.covered(&end.moves, node)?;
            if self.graph.algebra.meets(class, !covered)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether the term of `node` does anything in an atom of `class`.
    fn can_move(&mut self, node: Node, class: Atoms) -> Work<bool> {
        let moves = self.unfold(node, &Moves::excluding(!class))?;
        Ok(!moves.reach.is_empty() || !moves.steps.is_empty())
    }
}
