//! Finite models of hypotheses, and the plain evaluation that every one passes before it is shown.

use kao_syntax::{Claim, Node, Propositions, TermId, Terms, Theory};
use rustc_hash::{FxHashMap, FxHashSet};

use super::replay::{Event, Truth};
use crate::base::{Budget, Stop, Trace, Work, own_first, smaller_sides};

/// The work of each, in the budget's units.
const PART_WORK: usize = 10;
const LETTER_WORK: usize = 4;

/// How many cells are passed over in a unit of work.
const CELLS_A_UNIT: usize = 4;

/// A set of states is one machine word.
pub(crate) const MAX_STATES: usize = u64::BITS as usize;

/// The memory of a set of states in a table.
const SET_BYTES: usize = 32;

/// States, and a relation on them for each letter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Model {
    /// The number of states.
    pub states: usize,
    /// Where the counterexample starts.
    pub from: usize,
    /// Where it ends.
    pub goal: Goal,
    /// Actions and atoms, each with its pairs of states. Any other letter has none.
    pub letters: Vec<(Trace, Vec<(usize, usize)>)>,
}

/// Where a counterexample ends, which also says in what sense the hypotheses are true.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Goal {
    /// In this state. The hypotheses are true of the relations.
    State(usize),
    /// In any of these. The hypotheses are true of the words that lead here, so the other words
    /// are a language that is closed under them.
    Among(Vec<usize>),
}

/// For each state, the set of its successors.
#[derive(Clone)]
pub(crate) struct Matrix(pub Vec<u64>);

impl Matrix {
    fn new(states: usize, pairs: impl IntoIterator<Item = (usize, usize)>) -> Matrix {
        let mut rows = vec![0; states];
        pairs.into_iter().for_each(|(from, to)| rows[from] |= 1 << to);
        Matrix(rows)
    }

    fn identity(states: usize) -> Matrix {
        Matrix::new(states, (0..states).map(|state| (state, state)))
    }

    fn union(&self, other: &Matrix) -> Matrix {
        Matrix(self.0.iter().zip(&other.0).map(|(one, other)| one | other).collect())
    }

    fn then(&self, other: &Matrix) -> Matrix {
        let after = |row: u64| members(row).fold(0, |all, via| all | other.0[via]);
        Matrix(self.0.iter().map(|&row| after(row)).collect())
    }

    fn power(&self, rounds: u32) -> Matrix {
        (0..u32::BITS - rounds.leading_zeros()).rev().fold(Matrix::identity(self.0.len()), |half, bit| {
            if rounds >> bit & 1 == 1 { half.then(&half).then(self) } else { half.then(&half) }
        })
    }

    /// The states from which it leads into `set`.
    fn before(&self, set: u64) -> u64 {
        (0..).zip(&self.0).filter(|row| row.1 & set != 0).fold(0, |all, (state, _)| all | 1 << state)
    }
}

/// The states of `set`, in order.
pub(crate) fn members(set: u64) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(set), |rest| Some(rest & rest.wrapping_sub(1)))
        .take_while(|&rest| rest != 0)
        .map(|rest| rest.trailing_zeros() as usize)
}

/// The relations of some terms in a model.
pub(crate) struct Evaluation {
    letters: Vec<(Event, Matrix)>,
    terms: FxHashMap<TermId, Matrix>,
}

impl Evaluation {
    pub fn new(model: &Model, terms: &Terms, roots: &[TermId], budget: &Budget) -> Work<Evaluation> {
        let (states, subterms) = (model.states, terms.subterms(roots));
        budget.reserve(subterms.len() * (SET_BYTES + size_of::<u64>() * states))?;
        let letter = |(letter, pairs): &(Trace, Vec<_>)| {
            Some((Event::new(letter, &terms.names)?, Matrix::new(states, pairs.iter().copied())))
        };
        let letters: Vec<_> = model.letters.iter().map(letter).collect::<Option<_>>().ok_or(Stop::Fault)?;
        let mut truths: Vec<Truth> = letters.iter().map(|_| Truth::default()).collect();
        let (mut values, empty) = (FxHashMap::<TermId, Matrix>::default(), Matrix::new(states, []));
        for term in subterms {
            let parts = terms.parts(term).iter().map(|part| &values[part]);
            budget.spend(
                (1 + parts.len()) * (PART_WORK + states * states / CELLS_A_UNIT) + LETTER_WORK * letters.len(),
            )?;
            let value = match terms.node(term) {
                Node::Zero | Node::Choice(_) => parts.fold(empty.clone(), |any, part| any.union(part)),
                Node::One | Node::Sequence(_) => parts.fold(Matrix::identity(states), |all, part| all.then(part)),
                Node::Star(body) => {
                    values[&body].union(&Matrix::identity(states)).power(states.next_power_of_two() as u32)
                }
                Node::Power(body, rounds) => values[&body].power(rounds),
                Node::Parallel(_) | Node::Data(_) => return Err(Stop::Fault),
                Node::Action(name) => {
                    let own = letters.iter().filter(|letter| letter.0 == Event::Action(Some(name)));
                    own.fold(empty.clone(), |any, letter| any.union(&letter.1))
                }
                Node::False | Node::True | Node::Observable(_) | Node::Not(_) | Node::And(_) | Node::Or(_) => {
                    let own = letters.iter().zip(&mut truths).filter_map(|((letter, matrix), truth)| {
                        matches!(letter, Event::Atom(trues) if truth.holds(terms, term, trues, budget))
                            .then_some(matrix)
                    });
                    own.fold(empty.clone(), |any, matrix| any.union(matrix))
                }
            };
            values.insert(term, value);
        }
        Ok(Evaluation { letters, terms: values })
    }

    pub fn of(&self, term: TermId) -> &Matrix {
        &self.terms[&term]
    }

    fn atoms(&self) -> impl Iterator<Item = &Matrix> {
        self.letters.iter().filter(|letter| matches!(letter.0, Event::Atom(_))).map(|letter| &letter.1)
    }

    /// The sets of states from which some word leads into `goal`.
    fn origins(&self, goal: u64, budget: &Budget) -> Work<Vec<u64>> {
        let (mut sets, mut seen, mut next) = (vec![goal], FxHashSet::from_iter([goal]), 0);
        while let Some(&set) = sets.get(next) {
            budget.spend(self.letters.len() * MAX_STATES / CELLS_A_UNIT)?;
            budget.reserve(sets.len() * SET_BYTES)?;
            sets.extend(self.letters.iter().map(|letter| letter.1.before(set)).filter(|&set| seen.insert(set)));
            next += 1;
        }
        Ok(sets)
    }
}

impl Model {
    fn goal_set(&self) -> u64 {
        match &self.goal {
            Goal::State(state) => 1 << state,
            Goal::Among(states) => states.iter().fold(0, |all, state| all | 1 << state),
        }
    }

    /// Whether this is a model of `theory` and `hypotheses` in which `small` leads to the goal and
    /// `large` does not.
    pub(crate) fn separates(
        &self,
        terms: &Terms,
        [small, large]: [TermId; 2],
        (hypotheses, theory): (&[Claim], Theory),
        budget: &Budget,
    ) -> Work<bool> {
        let roots: Vec<TermId> =
            hypotheses.iter().flat_map(|claim| [claim.left, claim.right]).chain([small, large]).collect();
        let values = Evaluation::new(self, terms, &roots, budget)?;
        let sets = match self.goal {
            Goal::State(_) => (0..self.states).map(|state| 1 << state).collect(),
            Goal::Among(_) => values.origins(self.goal_set(), budget)?,
        };
        budget.spend(sets.len() * self.states * (hypotheses.len() + self.letters.len()))?;
        let is_within =
            |small: &Matrix, large: &Matrix| sets.iter().all(|&set| small.before(set) & !large.before(set) == 0);
        let is_true = |claim: &Claim| {
            let both = smaller_sides(claim.relation).iter().map(|&side| own_first(side, [claim.left, claim.right]));
            both.into_iter().all(|[small, large]| is_within(values.of(small), values.of(large)))
        };
        let is_of_theory = match Propositions::of(theory) {
            Propositions::None | Propositions::Weak => true,
            Propositions::Contracting => values.atoms().all(|atom| is_within(atom, &atom.then(atom))),
            Propositions::Tests => (0..self.states)
                .all(|state| values.atoms().map(|atom| atom.0[state]).filter(|&row| row != 0).eq([1 << state])),
        };
        let arrives = |term| values.of(term).0[self.from] & self.goal_set() != 0;
        Ok(is_of_theory && hypotheses.iter().all(is_true) && arrives(small) && !arrives(large))
    }

    /// Whether the word `trace` leads from the start to the goal.
    pub(crate) fn is_crossed_by(&self, trace: &Trace) -> bool {
        let step = |set: u64, letter: &Trace| {
            let pairs = self.letters.iter().filter(|own| own.0 == *letter).flat_map(|own| &own.1);
            pairs.filter(|pair| set >> pair.0 & 1 == 1).fold(0, |all, pair| all | 1 << pair.1)
        };
        trace.letters().is_some_and(|letters| letters.into_iter().fold(1 << self.from, step) & self.goal_set() != 0)
    }
}
