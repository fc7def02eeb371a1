//! Finite models in which the hypotheses are true and the claim is false.

use std::collections::BTreeSet;

use kao_syntax::{Arrange, Claim, Node, Propositions, TermId, Terms, Theory};
use serde::Deserialize;

use crate::automaton::{ACCEPT, Automaton, Step};
use crate::boolean::holds;
use crate::doubt::{Doubt, Result, require};
use crate::elimination::inclusions;
use crate::inclusion::is_theorem;
use crate::limits::Limits;
use crate::trace::{Trace, contains, sorted};

/// The memory of a set of states, and of a state in one.
const SET_BYTES: usize = 96;
const MEMBER_BYTES: usize = 24;

type States = BTreeSet<usize>;

#[derive(Deserialize)]
pub(crate) struct Model {
    states: usize,
    from: usize,
    to: Goal,
    letters: Vec<Relation>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Goal {
    /// The hypotheses are true of the relations.
    State(usize),
    /// The hypotheses are true of the words that lead into these states.
    Among(States),
}

#[derive(Deserialize)]
struct Relation {
    #[serde(flatten)]
    letter: Letter,
    pairs: BTreeSet<(usize, usize)>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Letter {
    Action(String),
    Atom(#[serde(deserialize_with = "sorted")] Vec<String>),
}

impl Relation {
    /// The states from which it leads into `set`.
    fn before(&self, set: &States) -> States {
        self.pairs.iter().filter(|pair| set.contains(&pair.1)).map(|pair| pair.0).collect()
    }
}

struct Check<'a> {
    model: &'a Model,
    terms: &'a Terms,
    automaton: Automaton,
    limits: &'a Limits,
}

impl Model {
    /// Checks that it is a model of `theory` and `hypotheses`, across which `trace` leads and `lacks` does not.
    pub fn check(
        &self,
        terms: &Terms,
        (hypotheses, theory): (&[Claim], Theory),
        trace: &Trace,
        lacks: TermId,
        limits: &Limits,
    ) -> Result<()> {
        require(!theory.is_concurrent(), || format!("relations are no model of {theory}"))?;
        let mut check = Check { model: self, terms, automaton: Automaton::new(), limits };
        let goal = check.goal()?;
        let sets = check.sets_that_count(&goal)?;
        match Propositions::of(theory) {
            Propositions::None | Propositions::Weak => {}
            Propositions::Contracting => check.atoms_contract(&sets)?,
            Propositions::Tests => check.atoms_divide_the_identity()?,
        }
        hypotheses
            .iter()
            .enumerate()
            .try_for_each(|(number, &hypothesis)| check.hypothesis_is_true(number, hypothesis, &sets))?;
        hypotheses.iter().try_for_each(|&hypothesis| check.implication_is_kept(hypothesis, theory))?;
        check.trace_leads_across(trace, &goal)?;
        require(check.after(lacks, self.from)?.is_disjoint(&goal), || {
            "the other side leads across the model too".into()
        })
    }
}

impl Check<'_> {
    /// The states in which the trace may end, once all numbers are known to be states.
    fn goal(&self) -> Result<States> {
        let Model { states, from, to, letters } = self.model;
        let goal = match to {
            Goal::State(state) => States::from([*state]),
            Goal::Among(states) => states.clone(),
        };
        let ends = letters.iter().flat_map(|letter| &letter.pairs).flat_map(|pair| [&pair.0, &pair.1]);
        require(ends.chain(&goal).chain([from]).all(|state| state < states), || {
            "the model names a state that it does not have".into()
        })?;
        self.limits.hold(states.saturating_mul(SET_BYTES + MEMBER_BYTES)).map(|()| goal)
    }

    /// The sets on which terms are compared: each state alone, or the states from which some word
    /// leads into `goal`.
    fn sets_that_count(&self, goal: &States) -> Result<BTreeSet<States>> {
        if let Goal::State(_) = self.model.to {
            return Ok((0..self.model.states).map(|state| States::from([state])).collect());
        }
        let (mut sets, mut pending) = (BTreeSet::new(), vec![goal.clone()]);
        while let Some(set) = pending.pop() {
            self.limits.allow(pending.len() * (SET_BYTES + MEMBER_BYTES * self.model.states))?;
            if !sets.contains(&set) {
                self.limits.hold(SET_BYTES + MEMBER_BYTES * set.len())?;
                pending.extend(self.model.letters.iter().map(|letter| letter.before(&set)));
                sets.insert(set);
            }
        }
        Ok(sets)
    }

    fn atoms(&self) -> impl Iterator<Item = &Relation> {
        self.model.letters.iter().filter(|relation| matches!(relation.letter, Letter::Atom(_)))
    }

    /// In KAO, each atom has `R ⊆ R; R`.
    fn atoms_contract(&self, sets: &BTreeSet<States>) -> Result<()> {
        for (atom, set) in self.atoms().flat_map(|atom| sets.iter().map(move |set| (atom, set))) {
            self.limits.allow(0)?;
            let once = atom.before(set);
            require(once.is_subset(&atom.before(&once)), || "an atom leads where two of it do not".into())?;
        }
        Ok(())
    }

    /// In KAT, each state has one atom, and that leads only to the state itself.
    fn atoms_divide_the_identity(&self) -> Result<()> {
        let mut pairs: Vec<(usize, usize)> = self.atoms().flat_map(|atom| atom.pairs.iter().copied()).collect();
        pairs.arrange();
        require(pairs.into_iter().eq((0..self.model.states).map(|state| (state, state))), || {
            "the atoms do not divide the identity among them".into()
        })
    }

    /// Wherever a smaller side of `hypothesis` leads into one of `sets`, the larger does.
    fn hypothesis_is_true(&mut self, number: usize, hypothesis: Claim, sets: &BTreeSet<States>) -> Result<()> {
        for (small, large) in inclusions(hypothesis) {
            for state in 0..self.model.states {
                let (small, large) = (self.after(small, state)?, self.after(large, state)?);
                require(sets.iter().all(|set| small.is_disjoint(set) || !large.is_disjoint(set)), || {
                    format!("hypothesis {number} is false in the model, from state {state}")
                })?;
            }
        }
        Ok(())
    }

    /// Between propositions, `p <= q` also says that no atom of `p & !q` leads anywhere.
    fn implication_is_kept(&self, hypothesis: Claim, theory: Theory) -> Result<()> {
        let is_proposition = |side| is_theorem(self.terms, (side, TermId::TRUE), theory, self.limits);
        if theory.has_tests() || !is_proposition(hypothesis.left)? || !is_proposition(hypothesis.right)? {
            return Ok(());
        }
        for relation in self.atoms().filter(|atom| !atom.pairs.is_empty()) {
            let Letter::Atom(trues) = &relation.letter else { continue };
            let has = |side| {
                self.limits.passing(|| contains(self.terms, side, &Trace::Atom(trues.clone()), theory, self.limits))
            };
            for (small, large) in inclusions(hypothesis) {
                require(!has(small)? || has(large)?, || "the model has an atom that an implication excludes".into())?;
            }
        }
        Ok(())
    }

    fn trace_leads_across(&self, trace: &Trace, goal: &States) -> Result<()> {
        let mut states = goal.clone();
        for step in trace.steps().into_iter().rev() {
            self.limits.allow(0)?;
            let is_its = |relation: &&Relation| match (&relation.letter, step) {
                (Letter::Action(own), Trace::Action(name)) => own == name,
                (Letter::Atom(own), Trace::Atom(trues)) => own == trues,
                _ => false,
            };
            states = self.model.letters.iter().filter(is_its).flat_map(|relation| relation.before(&states)).collect();
        }
        require(states.contains(&self.model.from), || "the trace does not lead across the model".into())
    }

    /// The states to which `term` leads from `from`.
    fn after(&mut self, term: TermId, from: usize) -> Result<States> {
        self.limits.allow(0)?;
        let start = (self.automaton.add(self.terms, term, ACCEPT, self.limits)?, from);
        let (mut reached, mut pending) = (BTreeSet::new(), vec![start]);
        while let Some((place, state)) = pending.pop() {
            self.limits.step((reached.len() + pending.len()) * MEMBER_BYTES)?;
            match *self.automaton.step(place) {
                _ if !reached.insert((place, state)) => {}
                Step::Fork(ref branches) => pending.extend(branches.iter().map(|&branch| (branch, state))),
                Step::Act(leaf, next) | Step::Test(leaf, next) => {
                    for relation in &self.model.letters {
                        let mut onward = relation.pairs.range((state, 0)..=(state, usize::MAX)).peekable();
                        if onward.peek().is_some() && self.is_part_of(&relation.letter, leaf)? {
                            pending.extend(onward.map(|pair| (next, pair.1)));
                        }
                    }
                }
            }
        }
        Ok(reached.into_iter().filter(|end| end.0 == ACCEPT).map(|end| end.1).collect())
    }

    /// An action is its own letter, and a proposition the union of its atoms.
    fn is_part_of(&self, letter: &Letter, leaf: TermId) -> Result<bool> {
        match (letter, self.terms.node(leaf)) {
            (_, Node::Parallel(_)) => Err(Doubt::wrong("threads have no relation")),
            (Letter::Action(own), node) => Ok(self.terms.names.find(own).map(Node::Action) == Some(node)),
            (Letter::Atom(_), Node::Action(_)) => Ok(false),
            (Letter::Atom(trues), _) => holds(self.terms, leaf, trues, self.limits),
        }
    }
}
