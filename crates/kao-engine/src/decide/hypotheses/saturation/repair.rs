//! Derives facts until the larger side has one given word.
//!
//! Patches are made only on demand. Wherever the word passes, each rule that could start there runs
//! its larger side, and wherever that run passes there is a demand in turn.

use kao_syntax::{Arrange, Propositions, TermId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::atoms::Atoms;
use super::automaton::{Edge, Label, READ};
use super::facts::{Fact, Facts, Inference};
use super::graph::{Meaning, Node, Set};
use super::inclusion::Word;
use super::rule::Rule;
use super::targets::{Target, Visit};
use crate::base::{Account, Work};

/// The work of each, in the budget's units.
const PLACE_WORK: usize = 4;
const DEMAND_WORK: usize = 6;

/// The memory of a demand, a visit or an offer in its table.
const ENTRY_BYTES: usize = 96;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Demand {
    /// The rule with this number is to be tried at the set.
    Patch(Set, usize),
    /// The meet of these members is to go on with a letter, or to end.
    Meet(Node, Set, Option<Label>),
}

pub(super) struct Repair<'a, 'b> {
    facts: &'a mut Facts<'b>,
    rules: &'a [Rule],
    /// The numbers of the rules to try.
    active: &'a [usize],
    /// Each demand with its atoms, in the order in which they arose.
    demands: Vec<(Demand, Atoms)>,
    places: FxHashMap<Demand, usize>,
    /// The edges that have been added, or were found to add nothing.
    offered: FxHashSet<(Set, Node)>,
    has_grown: bool,
    account: Account<'b>,
}

impl<'a, 'b> Repair<'a, 'b> {
    pub fn new(facts: &'a mut Facts<'b>, rules: &'a [Rule], active: &'a [usize]) -> Self {
        let ((demands, places, offered), account) = (Default::default(), facts.automaton.graph.budget.account());
        Repair { facts, rules, active, demands, places, offered, has_grown: false, account }
    }

    /// Derives the zeros that the rules give: the patches from no source to the greatest element.
    pub fn find_zeros(&mut self) -> Work<()> {
        for &number in self.active {
            let ends = self.facts.automaton.run(self.rules[number].large, Set::EMPTY, Atoms::ALL, &mut Vec::new())?;
            for target in self.facts.automaton.targets(&ends, Atoms::ALL)? {
                if self.facts.automaton.graph.unguarded(target.next) == Node::ANY {
                    self.offer(number, Set::EMPTY, target)?;
                }
            }
        }
        Ok(())
    }

    /// Whether `start` comes to have `word`. If not, nothing more can be derived for it.
    pub fn reach(&mut self, start: Set, word: &Word, node: Node) -> Work<bool> {
        while !self.facts.automaton.includes(start, node)? {
            let before = self.facts.count();
            self.has_grown = false;
            // The later demands serve the earlier ones, so they are met first.
            let count = self.demands.len();
            for place in (0..count)
                .map(|place| if self.active.is_empty() { place } else { count - 1 - place })
                .collect::<Vec<_>>()
            {
                let known = self.facts.count();
                self.meet(place)?;
                if self.facts.count() > known && self.facts.automaton.includes(start, node)? {
                    return Ok(true);
                }
            }
            self.follow(start, word)?;
            if !self.has_grown && self.facts.count() == before {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Meets the demands along `word`, each before the next letter.
    fn follow(&mut self, mut set: Set, word: &Word) -> Work<()> {
        for &(atoms, label) in &word.letters {
            self.visit_now((set, Some(label), atoms))?;
            set = self.facts.automaton.successors(set, label, atoms)?[0].1;
        }
        self.visit_now((set, None, word.last))
    }

    fn visit_now(&mut self, visit: Visit) -> Work<()> {
        let known = self.demands.len();
        self.visit(visit)?;
        (known..self.demands.len()).try_for_each(|place| self.meet(place))
    }

    fn visit(&mut self, (set, label, atoms): Visit) -> Work<()> {
        self.demand_at(set, label, atoms)?;
        // An atom that has been read may serve what follows too.
        if label == Some(READ) && self.facts.automaton.graph.propositions == Propositions::Contracting {
            for &(class, after) in self.facts.automaton.successors(set, READ, atoms)?.iter() {
                self.demand_at(after, label, class)?;
            }
        }
        Ok(())
    }

    fn demand_at(&mut self, set: Set, label: Option<Label>, atoms: Atoms) -> Work<()> {
        let (moves, graph) = (self.facts.automaton.moves(set)?, &mut self.facts.automaton.graph);
        let atoms = graph.algebra.and(atoms, !moves.atoms(Node::ANY))?;
        for &number in self.active {
            let graph = &mut self.facts.automaton.graph;
            graph.budget.spend(PLACE_WORK)?;
            let wanted = self.rules[number].wanted(graph, label, atoms)?;
            if wanted != Atoms::NONE {
                self.ask(set, number, wanted)?;
            }
        }
        for &(meet, members, reached) in &moves.meets {
            let wanted = self.facts.automaton.graph.algebra.and(atoms, reached)?;
            self.demand(Demand::Meet(meet, members, label), wanted)?;
        }
        Ok(())
    }

    /// Has the rule with `number` tried for `atoms`: at each member of `set`, and then at the whole.
    pub fn ask(&mut self, set: Set, number: usize, atoms: Atoms) -> Work<()> {
        let graph = &mut self.facts.automaton.graph;
        let mut members = graph.members(set).to_vec();
        members.retain(|&node| !matches!(graph.meaning(node), Meaning::Meet(_)));
        members.arrange_by_key(|&node| matches!(graph.meaning(node), Meaning::After(..)));
        let sources: Vec<Set> = members.into_iter().map(|node| graph.set(vec![node])).chain([set]).collect();
        sources.into_iter().try_for_each(|source| self.demand(Demand::Patch(source, number), atoms))
    }

    fn demand(&mut self, demand: Demand, atoms: Atoms) -> Work<()> {
        if atoms == Atoms::NONE {
            return Ok(());
        }
        self.facts.automaton.graph.budget.spend(DEMAND_WORK)?;
        let place = *self.places.entry(demand).or_insert_with(|| {
            self.account.add(ENTRY_BYTES);
            self.demands.push((demand, Atoms::NONE));
            self.demands.len() - 1
        });
        let known = &mut self.demands[place].1;
        let grown = self.facts.automaton.graph.algebra.or(*known, atoms)?;
        self.has_grown |= std::mem::replace(known, grown) != grown;
        Ok(())
    }

    fn meet(&mut self, place: usize) -> Work<()> {
        let ((demand, atoms), mut visits) = (self.demands[place], Vec::new());
        match demand {
            Demand::Patch(source, number) => {
                let ends = self.facts.automaton.run(self.rules[number].large, source, atoms, &mut visits)?;
                for target in self.facts.automaton.targets(&ends, atoms)? {
                    self.offer(number, source, target)?;
                }
            }
            Demand::Meet(meet, members, label) => {
                let graph = &mut self.facts.automaton.graph;
                let members: Vec<Set> = graph.members(members).iter().map(|&member| graph.set(vec![member])).collect();
                match label {
                    None => self.end_meet(meet, &members, atoms, &mut visits)?,
                    Some(label) => self.step_meet(meet, &members, (label, atoms), &mut visits)?,
                }
            }
        }
        visits.into_iter().try_for_each(|visit| self.visit(visit))
    }

    /// Whether an edge from `sources` to `target` would add a trace. It is asked once for each.
    fn is_news(&mut self, sources: Set, target: Node) -> Work<bool> {
        if !self.offered.insert((sources, target)) {
            return Ok(false);
        }
        self.account.add(ENTRY_BYTES);
        Ok(!self.facts.automaton.includes(sources, target)?)
    }

    /// Puts the patch of the rule with `number` on trial, unless it adds nothing.
    pub fn offer(&mut self, number: usize, mut sources: Set, target: Target) -> Work<()> {
        let rule = &self.rules[number];
        let small = Rule::place(&mut self.facts.automaton.graph, rule.small, target)?;
        if !self.is_news(sources, small)? {
            return Ok(());
        }
        // The fewer sources a patch has, the more often it applies.
        let automaton = &mut self.facts.automaton;
        let large = Rule::place(&mut automaton.graph, rule.large, target)?;
        for spare in automaton.graph.members(sources).iter().rev() {
            let others = automaton.graph.members(sources).iter().copied().filter(|member| member != spare).collect();
            let others = automaton.graph.set(others);
            sources = if automaton.includes(others, large)? { others } else { sources };
        }
        let fact = rule.patch(&mut automaton.graph, number, sources, target)?;
        self.facts.add(fact);
        Ok(())
    }

    /// A meet ends where all its members do.
    fn end_meet(&mut self, meet: Node, members: &[Set], wanted: Atoms, visits: &mut Vec<Visit>) -> Work<()> {
        let (automaton, mut atoms) = (&mut self.facts.automaton, Atoms::ALL);
        for &member in members {
            let moves = automaton.moves(member)?;
            let ending = automaton.covered(&moves, Node::END)?;
            atoms = automaton.graph.algebra.and(atoms, ending)?;
            visits.push((member, None, wanted));
        }
        let node = automaton.graph.guarded(atoms, Node::END)?;
        self.offer_to_meet(meet, members, node)
    }

    /// A meet goes on with a letter to what all its members go on to.
    fn step_meet(
        &mut self,
        meet: Node,
        members: &[Set],
        (label, atoms): (Label, Atoms),
        visits: &mut Vec<Visit>,
    ) -> Work<()> {
        let automaton = &mut self.facts.automaton;
        let mut letters: Vec<(TermId, Atoms)> = vec![(label, atoms)];
        if label == READ {
            let mut steps = Vec::new();
            for &member in members {
                steps.extend(
                    automaton.moves(member)?.steps.iter().filter(|step| step.0 == READ).map(|step| ((), step.2)),
                );
            }
            let classes = automaton.graph.algebra.classes(Atoms::ALL, &steps)?;
            letters.clear();
            for (class, _) in classes {
                if automaton.graph.algebra.meets(class, atoms)? {
                    letters.push((automaton.graph.spell(class), Atoms::ALL));
                }
            }
        }
        for (letter, wanted) in letters {
            let mut ends = Vec::new();
            for &member in members {
                ends.extend(self.facts.automaton.run(letter, member, wanted, visits)?);
            }
            for target in self.facts.automaton.targets(&ends, wanted)? {
                let node = Rule::place(&mut self.facts.automaton.graph, letter, target)?;
                self.offer_to_meet(meet, members, node)?;
            }
        }
        Ok(())
    }

    fn offer_to_meet(&mut self, meet: Node, members: &[Set], node: Node) -> Work<()> {
        let sources = self.facts.automaton.graph.set(vec![meet]);
        if self.is_news(sources, node)? {
            self.facts.add(Fact {
                inferences: vec![Inference::Within { node, into: meet }],
                premises: members.iter().map(|&member| (node, member)).collect(),
                edges: vec![Edge { sources, target: node }],
            });
        }
        Ok(())
    }
}
