//! The closed term ê of the paper's completeness proof.
//!
//! The syntactic automaton of KAO is a linear system `s = M·s + x` over terms. Its least solution
//! is `M*·x`, and ê is the sum of that over the initial factors. The automaton already contracts,
//! so ê has as its *weak* language the KAO language of `e`.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use kao_engine::base::Work;
use kao_engine::decide::Settings;
use kao_syntax::{Operator, TermId, Theory, inserted};

use super::simplify::Labels;
use super::workbench::{Workbench, construct};
use crate::model::{Error, Lowered, Term};

/// Each label of the atomic form lists up to two to this power atoms.
const MAX_ATOMIC_OBSERVABLES: usize = 10;

/// The matrix star has a term for every two states.
const MAX_SYSTEM_STATES: usize = 64;

/// The work that goes into learning that a term is closed as it stands.
const CLOSEDNESS_WORK: u64 = 1_000_000;
const CLOSEDNESS_WORK_BY_TERM: u64 = 1000;

/// The result of [`Checker::linear_system`](crate::Checker::linear_system). Rows and columns are in the order of `states`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LinearSystem {
    /// The reach of the term.
    pub states: Vec<Term>,
    /// The places of the initial factors among the states.
    pub initial: Vec<usize>,
    /// M: the letters that lead from one state to another.
    pub matrix: Vec<Vec<Term>>,
    /// x: the termination of each state.
    pub vector: Vec<Term>,
    /// M*: the words that lead from one state to another.
    pub star: Vec<Vec<Term>>,
    /// ê: the sum of `M*·x` over the initial factors.
    pub closure: Term,
}

impl Workbench<'_> {
    /// A row of M: for each continuation of `state`, the sum of the letters that lead to it.
    fn row(&mut self, state: TermId, labels: Labels) -> Work<BTreeMap<TermId, TermId>> {
        let mut letters: BTreeMap<TermId, Vec<TermId>> = BTreeMap::new();
        for step in self.steps(state)? {
            let letters = letters.entry(step.rest).or_default();
            if step.action.is_some() || labels == Labels::Propositions {
                letters.extend(self.spell(step.action, step.guard)?);
                continue;
            }
            let count = self.translator.observables.len() as u32;
            for trues in self.guards.atoms(step.guard, count, usize::MAX)? {
                let literal = |variable| self.guards.gates.variable(variable).negate_if(!trues.contains(&variable));
                let literals: Vec<_> = (0..count).map(literal).collect();
                let literals: Vec<_> = literals.into_iter().map(|literal| self.literal(literal)).collect();
                letters.push(self.terms.apply(Operator::And, &literals));
            }
        }
        Ok(inserted(letters.into_iter().map(|(rest, letters)| (rest, self.terms.choice(&letters)))))
    }

    /// The sum of `M*·x` over `start`, without all of M*: the unknowns are eliminated one by one,
    /// each time the one that makes the fewest new entries.
    fn solve(&mut self, start: &[TermId], labels: Labels) -> Work<TermId> {
        // Unknown 0 is the answer, and unknown 1 stands for the constant: its column is x.
        let mut rows: Vec<BTreeMap<usize, TermId>> = vec![BTreeMap::new(); 2];
        let (states, numbers) = self.explore(start)?;
        rows[0].extend(start.iter().map(|state| (numbers[state] + 2, TermId::ONE)));
        for state in states {
            let mut row: BTreeMap<_, _> =
                inserted(self.row(state, labels)?.into_iter().map(|(rest, label)| (numbers[&rest] + 2, label)));
            let ends = self.termination(state).and_then(|ends| self.spell_termination(ends))?;
            row.extend((ends != TermId::ZERO).then_some((1, ends)));
            rows.push(row);
        }
        let mut users = vec![BTreeSet::new(); rows.len()];
        for (user, row) in rows.iter().enumerate() {
            row.keys().for_each(|&unknown| _ = users[unknown].insert(user));
        }
        let cost = |rows: &[BTreeMap<_, _>], users: &[BTreeSet<_>], unknown: usize| {
            let own = usize::from(rows[unknown].contains_key(&unknown));
            // Among equals, halving a chain again and again keeps its products short.
            Reverse(((users[unknown].len() - own) * (rows[unknown].len() - own), unknown.trailing_zeros(), unknown))
        };
        let mut queue: BinaryHeap<_> = (2..rows.len()).map(|unknown| cost(&rows, &users, unknown)).collect();
        while let Some(entry @ Reverse((_, _, unknown))) = queue.pop() {
            if entry != cost(&rows, &users, unknown) {
                queue.push(cost(&rows, &users, unknown));
                continue;
            }
            let mut row = std::mem::take(&mut rows[unknown]);
            let rounds = self.star(row.remove(&unknown).unwrap_or(TermId::ZERO));
            row.keys().for_each(|&next| _ = users[next].remove(&unknown));
            for user in std::mem::take(&mut users[unknown]).into_iter().filter(|&user| user != unknown) {
                let into = rows[user].remove(&unknown).unwrap_or(TermId::ZERO);
                for (&next, &onward) in &row {
                    let path = self.product(&[into, rounds, onward])?;
                    let entry = rows[user].entry(next).or_insert(TermId::ZERO);
                    *entry = self.sum(path, *entry, labels)?;
                    self.keep(usize::from(users[next].insert(user)))?;
                }
            }
        }
        Ok(rows[0].get(&1).copied().unwrap_or(TermId::ZERO))
    }

    /// Kleene's algorithm: after round `via`, an entry has the paths that stop over at no later state.
    fn matrix_star(&mut self, mut paths: Vec<Vec<TermId>>, labels: Labels) -> Work<Vec<Vec<TermId>>> {
        let count = paths.len();
        for via in 0..count {
            let (rounds, before) = (self.star(paths[via][via]), paths.clone());
            for (from, to) in (0..count * count).map(|index| (index / count, index % count)) {
                let path = self.product(&[before[from][via], rounds, before[via][to]])?;
                paths[from][to] = match (from == via, to == via) {
                    (true, _) => self.product(&[rounds, before[via][to]])?,
                    (_, true) => self.product(&[before[from][via], rounds])?,
                    _ => self.sum(before[from][to], path, labels)?,
                };
            }
        }
        for (state, row) in paths.iter_mut().enumerate() {
            row[state] = self.sum(TermId::ONE, row[state], labels)?;
        }
        Ok(paths)
    }

    fn refuse_atoms(&self, labels: Labels) -> Result<(), Error> {
        let count = self.translator.observables.len();
        if labels == Labels::Atoms && count > MAX_ATOMIC_OBSERVABLES {
            let message = format!(
                "the atomic form is too large: {count} observables have 2^{count} atoms, and the limit is {MAX_ATOMIC_OBSERVABLES} observables"
            );
            return Err(Error::new(message, "the form with propositions as labels has no such limit"));
        }
        Ok(())
    }
}

pub(crate) fn closure(settings: &Settings, term: &Term, labels: Labels) -> Result<Term, Error> {
    construct(settings, &Lowered::new(&[term]), Theory::Kao, |mut bench| {
        if let Err(refusal) = bench.refuse_atoms(labels) {
            return Ok(Err(refusal));
        }
        let (root, budget) = (bench.roots[0], bench.guards.budget);
        let allowance = CLOSEDNESS_WORK + CLOSEDNESS_WORK_BY_TERM * bench.terms.count() as u64;
        let closure = match labels {
            Labels::Atoms => bench.initial_factors(root).and_then(|start| bench.solve(&start, labels))?,
            _ if matches!(budget.within(allowance, || bench.missing_contraction(settings.algorithm))?, Some(None)) => {
                bench.written[0]
            }
            // The term itself has the language of its initial factors, with fewer states.
            Labels::Propositions => bench.solve(&[root], labels)?,
        };
        Ok(if bench.is_printable(&[closure]) {
            Ok(bench.finish()(&closure))
        } else {
            Err(Error::too_long("the closure"))
        })
    })?
}

pub(crate) fn linear_system(settings: &Settings, term: &Term, labels: Labels) -> Result<LinearSystem, Error> {
    construct(settings, &Lowered::new(&[term]), Theory::Kao, |mut bench| {
        let (states, factors) = (bench.reach(bench.roots[0])?, bench.initial_factors(bench.roots[0])?);
        if let Err(refusal) = bench.refuse_atoms(labels) {
            return Ok(Err(refusal));
        }
        if states.len() > MAX_SYSTEM_STATES {
            let message = format!("the system has {} states, and the limit is {MAX_SYSTEM_STATES}", states.len());
            return Ok(Err(Error::new(message, "ask for the closure alone")));
        }
        let (mut matrix, mut vector) = (Vec::new(), Vec::new());
        for &state in &states {
            let row = bench.row(state, labels)?;
            matrix.push(states.iter().map(|next| row.get(next).copied().unwrap_or(TermId::ZERO)).collect::<Vec<_>>());
            vector.push(bench.termination(state).and_then(|ends| bench.spell_termination(ends))?);
        }
        let star = bench.matrix_star(matrix.clone(), labels)?;
        let initial: Vec<usize> = (0..states.len()).filter(|&place| factors.contains(&states[place])).collect();
        let mut closure = TermId::ZERO;
        for (&words, &ends) in initial.iter().flat_map(|&from| star[from].iter().zip(&vector)) {
            closure = bench.product(&[words, ends]).and_then(|path| bench.sum(closure, path, labels))?;
        }
        let states = bench.flatten(&states)?;
        if !bench.is_printable(&[star.concat(), states.clone(), vec![closure]].concat()) {
            return Ok(Err(Error::too_long("the matrix star")));
        }
        let term = bench.finish();
        let row = |row: &Vec<TermId>| row.iter().map(&term).collect();
        let (matrix, star) = (matrix.iter().map(row).collect(), star.iter().map(row).collect());
        Ok(Ok(LinearSystem {
            states: row(&states),
            initial,
            matrix,
            vector: row(&vector),
            star,
            closure: term(&closure),
        }))
    })?
}
