//! Whether a state is within a set of states, given some inclusions that are known to be true.
//!
//! The smaller side is unfolded by its terms, which is exact. The larger side may also follow each
//! known inclusion as a silent edge, which only ever leads to less than it has.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use kao_syntax::{Arrange, Propositions, TermId, Terms, Theory};
use rustc_hash::FxHashMap;

use crate::automaton::{ACCEPT, Automaton, State, Step};
use crate::boolean::Boolean;
use crate::diagram::Atoms;
use crate::doubt::Result;
use crate::limits::Limits;
use crate::moves::{Letter, Set, always};

/// The memory of a list of states, and of a state in one.
const LIST_BYTES: usize = 96;
const MEMBER_BYTES: usize = 16;

pub(crate) struct Inclusions<'a> {
    terms: &'a Terms,
    propositions: Propositions,
    limits: &'a Limits,
    automaton: Automaton,
    boolean: Boolean<'a>,
    /// The greatest element.
    pub any: State,
    /// The states that are not made of terms.
    opaque: BTreeSet<State>,
    /// Those of them that are meets, with their members.
    meets: FxHashMap<State, Vec<State>>,
    /// The known inclusions, under each state of their larger set, or under `None` if that is empty.
    edges: FxHashMap<Option<State>, Vec<(Vec<State>, State)>>,
}

impl<'a> Inclusions<'a> {
    pub fn new(terms: &'a Terms, theory: Theory, limits: &'a Limits) -> Result<Self> {
        let (mut automaton, boolean) = (Automaton::new(), Boolean::new(terms, limits));
        let any = automaton.blank(limits)?;
        let opaque = BTreeSet::from([ACCEPT, any]);
        let (propositions, meets, edges) = (Propositions::of(theory), FxHashMap::default(), FxHashMap::default());
        Ok(Inclusions { terms, propositions, limits, automaton, boolean, any, opaque, meets, edges })
    }

    /// The state of `term` followed by `next`.
    pub fn then(&mut self, term: TermId, next: State) -> Result<State> {
        self.automaton.add(self.terms, term, next, self.limits)
    }

    /// A new state of which nothing is known.
    pub fn unknown(&mut self) -> Result<State> {
        let state = self.automaton.blank(self.limits)?;
        self.opaque.insert(state);
        Ok(state)
    }

    /// A new state for the greatest element that is within each of `members`.
    pub fn meet(&mut self, members: &[State]) -> Result<State> {
        let state = self.unknown()?;
        self.meets.insert(state, members.to_vec());
        Ok(state)
    }

    /// Takes it as true from now on that `small` is within the sum of `large`.
    pub fn assume(&mut self, small: State, large: &[State]) -> Result<()> {
        for key in large.iter().copied().map(Some).chain(large.is_empty().then_some(None)) {
            self.limits.hold(LIST_BYTES + MEMBER_BYTES * large.len())?;
            self.edges.entry(key).or_default().push((large.to_vec(), small));
        }
        Ok(())
    }

    /// Whether the term `small` is within the term `large`.
    pub fn is_at_most(&mut self, small: TermId, large: TermId) -> Result<bool> {
        let (small, large) = (self.then(small, ACCEPT)?, self.then(large, ACCEPT)?);
        self.is_within(small, &[large])
    }

    /// Whether `small` is within the sum of `large`, by induction on the length of its traces.
    pub fn is_within(&mut self, small: State, large: &[State]) -> Result<bool> {
        let mut pending = VecDeque::from([(small, BTreeSet::from_iter(large.iter().copied()))]);
        let (mut seen, mut bytes) = (FxHashMap::<State, Vec<BTreeSet<State>>>::default(), 0);
        while let Some((small, large)) = pending.pop_front() {
            let before = self.reach(always(&Vec::from_iter(large)))?;
            let Some(own) = self.unfold(small, &before)? else { return Ok(false) };
            let answers = self.answers(&before)?;
            for (letter, successors) in self.steps(&own)? {
                for (next, atoms) in successors {
                    for set in self.split(atoms, answers.get(&letter))? {
                        self.limits.step(bytes)?;
                        let known = seen.entry(next).or_default();
                        if !known.iter().any(|smaller| smaller.is_subset(&set)) {
                            bytes += 2 * (LIST_BYTES + MEMBER_BYTES * set.len());
                            known.push(set.clone());
                            pending.push_back((next, set));
                        }
                    }
                }
            }
        }
        Ok(true)
    }

    /// Adds `state` to `set` for `atoms`, and gives all its atoms if the set grew.
    fn add(&mut self, set: &mut Set, state: State, atoms: Atoms) -> Result<Option<Atoms>> {
        self.limits.step(set.len() * LIST_BYTES)?;
        let (old, diagrams) = (atoms_of(set, state), &mut self.boolean.diagrams);
        let new = Some(diagrams.or(old, atoms)?).filter(|&new| new != old);
        set.extend(new.map(|new| (state, new)));
        Ok(new)
    }

    /// Where `state` goes without a letter for `atoms`. With tests, that is through them too.
    fn silent(&mut self, state: State, atoms: Atoms) -> Result<Vec<(State, Atoms)>> {
        Ok(match *self.automaton.step(state) {
            Step::Fork(ref branches) => branches.iter().map(|&branch| (branch, atoms)).collect(),
            Step::Test(test, next) if self.propositions == Propositions::Tests => {
                vec![(next, self.passing(atoms, test)?)]
            }
            Step::Test(..) | Step::Act(..) => Vec::new(),
        })
    }

    fn passing(&mut self, atoms: Atoms, test: TermId) -> Result<Atoms> {
        let satisfying = self.boolean.of(test)?;
        self.boolean.diagrams.and(atoms, satisfying)
    }

    /// All that is within `from` before a letter, by the terms and by the known inclusions.
    fn reach(&mut self, from: Set) -> Result<Set> {
        let nothing = self.edges.get(&None).into_iter().flatten().map(|edge| (edge.1, Atoms::ALL));
        let (mut reached, mut pending) = (Set::new(), Vec::from_iter(from.into_iter().chain(nothing)));
        while let Some((state, atoms)) = pending.pop() {
            let Some(atoms) = self.add(&mut reached, state, atoms)? else { continue };
            pending.extend(self.silent(state, atoms)?);
            for (large, small) in self.edges.get(&Some(state)).into_iter().flatten() {
                let has_all = |all, &member: &State| self.boolean.diagrams.and(all, atoms_of(&reached, member));
                pending.push((*small, large.iter().try_fold(Atoms::ALL, has_all)?));
            }
        }
        Ok(reached)
    }

    /// The atoms for which `large` has `state` itself, or something greater by definition.
    fn covered(&mut self, state: State, large: &Set) -> Result<Atoms> {
        let mut greater = vec![state, self.any];
        if let Some(members) = self.meets.get(&state) {
            let has_fewer =
                |other: &&State| self.meets.get(other).is_some_and(|own| own.iter().all(|one| members.contains(one)));
            greater.extend(members.iter().chain(large.keys().filter(has_fewer)));
        }
        greater.into_iter().try_fold(Atoms::NONE, |any, other| self.boolean.diagrams.or(any, atoms_of(large, other)))
    }

    /// What `small` is made of before a letter, without what `large` covers. `None` if that leaves
    /// a state that cannot be unfolded.
    fn unfold(&mut self, small: State, large: &Set) -> Result<Option<Set>> {
        let (mut reached, mut pending) = (Set::new(), vec![(small, Atoms::ALL)]);
        while let Some((state, atoms)) = pending.pop() {
            let covered = self.covered(state, large)?;
            let uncovered = self.boolean.diagrams.not(covered)?;
            let atoms = self.boolean.diagrams.and(atoms, uncovered)?;
            match self.add(&mut reached, state, atoms)? {
                Some(_) if self.opaque.contains(&state) => return Ok(None),
                Some(atoms) => pending.extend(self.silent(state, atoms)?),
                None => {}
            }
        }
        Ok(Some(reached))
    }

    /// Where the states of `set` go with each letter.
    fn steps(&mut self, set: &Set) -> Result<BTreeMap<Letter, Set>> {
        let mut steps: BTreeMap<Letter, Set> = BTreeMap::new();
        for (&state, &atoms) in set {
            let (letter, next, atoms) = match *self.automaton.step(state) {
                Step::Act(action, next) => (Letter::Action(action), next, atoms),
                Step::Test(test, next) if self.propositions != Propositions::Tests => {
                    (Letter::Atom, next, self.passing(atoms, test)?)
                }
                Step::Test(..) | Step::Fork(_) => continue,
            };
            self.add(steps.entry(letter).or_default(), next, atoms)?;
        }
        Ok(steps)
    }

    /// The steps of a larger side. With contraction, an atom that has been read serves further tests.
    fn answers(&mut self, set: &Set) -> Result<BTreeMap<Letter, Set>> {
        let mut steps = self.steps(set)?;
        let mut has_grown = self.propositions == Propositions::Contracting;
        while std::mem::take(&mut has_grown) {
            let read = steps.entry(Letter::Atom).or_default();
            let after = self.reach(read.clone())?;
            for (next, atoms) in self.steps(&after)?.remove(&Letter::Atom).unwrap_or_default() {
                has_grown |= self.add(read, next, atoms)?.is_some();
            }
        }
        Ok(steps)
    }

    /// The sets of states that `set` has for one of `atoms`, the smaller ones first.
    fn split(&mut self, atoms: Atoms, set: Option<&Set>) -> Result<Vec<BTreeSet<State>>> {
        let mut classes = vec![(atoms, BTreeSet::new())];
        for (&state, &inside) in set.into_iter().flatten() {
            let (outside, bytes) =
                (self.boolean.diagrams.not(inside)?, LIST_BYTES + MEMBER_BYTES * set.map_or(0, Set::len));
            for (class, mut members) in std::mem::take(&mut classes) {
                self.limits.step(2 * classes.len() * bytes)?;
                let [without, with] =
                    [self.boolean.diagrams.and(class, outside)?, self.boolean.diagrams.and(class, inside)?];
                classes.extend((without != Atoms::NONE).then(|| (without, members.clone())));
                members.insert(state);
                classes.extend((with != Atoms::NONE).then_some((with, members)));
            }
        }
        classes.arrange_by_key(|class| class.1.len());
        Ok(classes.into_iter().map(|class| class.1).collect())
    }
}

/// Whether `theory` alone puts `small` within `large`.
pub(crate) fn is_theorem(
    terms: &Terms,
    (small, large): (TermId, TermId),
    theory: Theory,
    limits: &Limits,
) -> Result<bool> {
    limits.passing(|| Inclusions::new(terms, theory, limits)?.is_at_most(small, large))
}

fn atoms_of(set: &Set, state: State) -> Atoms {
    set.get(&state).copied().unwrap_or(Atoms::NONE)
}
