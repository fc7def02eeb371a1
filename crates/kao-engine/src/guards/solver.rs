//! The guards of one piece of work, with the solvers that find their atoms.

use rustc_hash::FxHashSet;

use super::evaluate::Evaluator;
use super::gates::{Gates, Guard, SAMPLES};
use super::hard::HardQuestions;
use super::tableau::{Answer, Tableau};
use crate::base::{Account, Budget, Growth, Work};

/// The work of making a gate, of each of its inputs, and of a case when atoms are listed.
const GATE_WORK: usize = 8;
const INPUT_WORK: usize = 4;
const CASE_WORK: usize = 20;

/// The memory of a guard that is known to have no atom, and of each part of an atom that is listed.
const UNSATISFIABLE_BYTES: usize = 9;
const LISTED_BYTES: usize = 64;

/// The tableau's effort on one question, about that of starting the SAT solver.
const TABLEAU_LIMIT: usize = 20_000;

/// Its effort on whether two tests are plainly the same.
const PLAIN_LIMIT: usize = 2_000;

/// An atom: one of the samples, or a model that a solver found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Atom(pub(super) u32);

impl Atom {
    /// The atom in which every observable is false.
    pub const BLANK: Atom = Atom(0);

    fn as_sample(self) -> Option<usize> {
        Some(self.0 as usize).filter(|&sample| sample < SAMPLES)
    }
}

/// Formulas, and the means to find atoms that satisfy them.
pub struct Guards<'b> {
    /// The formulas.
    pub gates: Gates,
    /// What their work and memory count against.
    pub budget: &'b Budget,
    account: Account<'b>,
    tableau: Tableau,
    hard: HardQuestions<'b>,
    unsatisfiable: FxHashSet<Guard>,
    /// The true variables of all models, and where each model ends among them.
    trues: Vec<u32>,
    model_ends: Vec<usize>,
    evaluator: Evaluator,
    loaded: Atom,
}

impl<'b> Guards<'b> {
    /// The solvers for `gates`.
    pub fn new(gates: Gates, budget: &'b Budget) -> Self {
        Guards {
            gates,
            budget,
            account: budget.account(),
            tableau: Tableau::default(),
            hard: HardQuestions::default(),
            unsatisfiable: FxHashSet::default(),
            trues: Vec::new(),
            model_ends: Vec::new(),
            evaluator: Evaluator::default(),
            loaded: Atom::BLANK,
        }
    }

    #[inline]
    pub(super) fn charge(&mut self, work: usize) {
        self.budget.count(work);
        let models = size_of_val(&self.trues[..]) + size_of_val(&self.model_ends[..]);
        self.account.set(self.gates.bytes() + models + self.unsatisfiable.capacity() * UNSATISFIABLE_BYTES);
    }

    /// Leaves hard questions to SAT alone. That suits arithmetic, on which decision diagrams blow up.
    pub fn without_diagrams(mut self) -> Self {
        self.hard.shuns_diagrams = true;
        self
    }

    /// The conjunction of two guards.
    #[inline]
    pub fn and(&mut self, first: Guard, second: Guard) -> Guard {
        let before = self.gates.count();
        let guard = self.gates.and(first, second);
        if self.gates.count() > before {
            self.charge(GATE_WORK);
        }
        guard
    }

    /// The disjunction of two guards.
    #[inline]
    pub fn or(&mut self, first: Guard, second: Guard) -> Guard {
        !self.and(!first, !second)
    }

    /// The conjunction of `guards`, in a normal form.
    pub fn all(&mut self, guards: &[Guard]) -> Guard {
        let guard = self.gates.all(guards);
        self.charge(GATE_WORK + INPUT_WORK * guards.len());
        guard
    }

    /// An atom in which `guard` holds, if there is one.
    #[inline]
    pub fn atom(&mut self, guard: Guard) -> Work<Option<Atom>> {
        if guard == Guard::FALSE {
            return Ok(None);
        }
        if let Some(sample) = self.gates.samples(guard).first() {
            return Ok(Some(Atom(sample as u32)));
        }
        if self.unsatisfiable.contains(&guard) {
            return Ok(None);
        }
        let atom = self.solve(&[guard])?;
        if atom.is_none() {
            self.unsatisfiable.insert(guard);
        }
        Ok(atom)
    }

    /// An atom in which `first` holds and `second` does not.
    #[inline]
    pub fn atom_outside(&mut self, first: Guard, second: Guard) -> Work<Option<Atom>> {
        let difference = self.and(first, !second);
        self.atom(difference)
    }

    /// A model of all of `assumptions` that makes little true, found without the samples.
    pub fn solve(&mut self, assumptions: &[Guard]) -> Work<Option<Atom>> {
        self.budget.owing_to(Growth::Conditions, || self.search(assumptions))
    }

    fn search(&mut self, assumptions: &[Guard]) -> Work<Option<Atom>> {
        let answer = self.tableau.solve(&self.gates, assumptions, TABLEAU_LIMIT);
        self.budget.spend(self.tableau.effort)?;
        let model = match answer {
            Answer::No => None,
            Answer::Yes => Some(self.tableau.model.clone()),
            Answer::GaveUp => self.hard.solve(&self.gates, assumptions, self.budget)?,
        };
        Ok(model.map(|trues| self.atom_of(trues)))
    }

    /// The atom in which just the variables `trues` are true.
    pub(crate) fn atom_of(&mut self, trues: impl IntoIterator<Item = u32>) -> Atom {
        self.trues.extend(trues);
        self.model_ends.push(self.trues.len());
        self.charge(0);
        Atom((SAMPLES + self.model_ends.len() - 1) as u32)
    }

    /// Whether a little effort shows that `assumptions` contradict each other.
    fn plainly_contradict(&mut self, assumptions: &[Guard]) -> bool {
        let answer = self.tableau.solve(&self.gates, assumptions, PLAIN_LIMIT);
        self.budget.count(self.tableau.effort);
        matches!(answer, Answer::No)
    }

    /// Whether `atom` satisfies `guard`.
    #[inline]
    pub fn holds(&mut self, guard: Guard, atom: Atom) -> bool {
        if let Some(sample) = atom.as_sample() {
            return self.gates.samples(guard).contains(sample);
        }
        if self.loaded != atom {
            let model = atom.0 as usize - SAMPLES;
            let start = model.checked_sub(1).map_or(0, |before| self.model_ends[before]);
            self.evaluator.load(&self.gates, &self.trues[start..self.model_ends[model]]);
            self.loaded = atom;
        }
        let holds = self.evaluator.holds(&self.gates, guard);
        self.budget.count(std::mem::take(&mut self.evaluator.effort));
        holds
    }

    /// The variables that occur in `guards`, in order.
    pub fn support(&self, guards: impl IntoIterator<Item = Guard>) -> Work<Vec<u32>> {
        let mut pending: Vec<usize> = guards.into_iter().map(Guard::gate).collect();
        let (mut seen, mut variables) = (FxHashSet::default(), Vec::new());
        while let Some(gate) = pending.pop() {
            self.budget.spend(INPUT_WORK)?;
            if seen.insert(gate) {
                pending.extend(self.gates.inputs(gate).iter().map(|input| input.gate()));
                variables.extend(self.gates.as_variable(gate));
            }
        }
        variables.sort_unstable();
        Ok(variables)
    }

    /// Up to `limit` atoms of `guard` over the first `variables`, each as its true variables.
    pub fn atoms(&mut self, guard: Guard, variables: u32, limit: usize) -> Work<Vec<Vec<u32>>> {
        let (mut atoms, mut account) = (Vec::new(), self.budget.account());
        // The variables from the last down to the given one are decided, each false first.
        let mut pending = vec![(guard, variables, Vec::new())];
        while atoms.len() < limit
            && let Some((rest, decided, trues)) = pending.pop()
        {
            self.budget.spend(CASE_WORK + trues.len())?;
            match (self.atom(rest)?, decided.checked_sub(1)) {
                (None, _) => {}
                (_, None) => {
                    account.add(LISTED_BYTES * (1 + trues.len()));
                    atoms.push(trues);
                }
                (_, Some(next)) => {
                    let variable = self.gates.variable(next);
                    pending.push((self.and(rest, variable), next, [&[next], &trues[..]].concat()));
                    pending.push((self.and(rest, !variable), next, trues));
                }
            }
        }
        Ok(atoms)
    }

    /// One guard for all that are plainly equivalent, so that they can serve as one letter.
    pub fn representative(&mut self, guard: Guard) -> Guard {
        if self.gates.is_narrow(guard) {
            return guard;
        }
        let samples = self.gates.samples(guard);
        if samples.is_empty() || (!samples).is_empty() {
            let never = guard.negate_if(!samples.is_empty());
            let constant = Guard::FALSE.negate_if(!samples.is_empty());
            return if self.plainly_contradict(&[never]) { constant } else { guard };
        }
        let Some(other) = self.gates.lookalike(samples, false) else {
            self.gates.register(guard);
            return guard;
        };
        let same =
            other == guard || (self.plainly_contradict(&[guard, !other]) && self.plainly_contradict(&[!guard, other]));
        if same { other } else { guard }
    }
}
