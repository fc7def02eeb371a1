//! Sets of atoms, as decision diagrams that can be turned back into propositions.

use kao_syntax::{Node, Operator, TermId, Terms};
use rustc_hash::FxHashMap;

use crate::base::{Account, Budget, Stop, Work};

/// The work of each, in the budget's units.
const OBSERVABLE_WORK: usize = 4;
const NODE_WORK: usize = 10;
const TERM_WORK: usize = 4;
const SPELLING_WORK: usize = 40;

/// The memory of spelling a node as a term, in entries.
const ENTRIES_A_SPELLING: usize = 4;

/// An operation recurses once for each observable.
pub(crate) const MAX_OBSERVABLES: usize = 1000;

/// The memory of a decision or of a remembered result, with the room that its table keeps.
const ENTRY_BYTES: usize = 56;

/// A set of atoms. Equal sets are equal values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Atoms(u32);

impl Atoms {
    pub const ALL: Atoms = Atoms(0);
    pub const NONE: Atoms = Atoms(1);
}

impl std::ops::Not for Atoms {
    type Output = Atoms;

    fn not(self) -> Atoms {
        Atoms(self.0 ^ 1)
    }
}

/// An observable's number, and the atoms where it is false and where it is true.
type Decision = (u32, [Atoms; 2]);

pub(crate) struct Algebra<'b> {
    /// The observables, in the order of their numbers.
    observables: Vec<TermId>,
    decisions: Vec<Decision>,
    unique: FxHashMap<Decision, Atoms>,
    conjunctions: FxHashMap<(Atoms, Atoms), Atoms>,
    meanings: FxHashMap<TermId, Atoms>,
    spellings: FxHashMap<Atoms, TermId>,
    budget: &'b Budget,
    account: Account<'b>,
}

impl<'b> Algebra<'b> {
    /// The sets of atoms over the observables of `roots`.
    pub fn new(terms: &Terms, roots: &[TermId], budget: &'b Budget) -> Work<Self> {
        let mut observables = terms.subterms(roots);
        budget.spend(OBSERVABLE_WORK * observables.len())?;
        observables.retain(|&term| matches!(terms.node(term), Node::Observable(_)));
        if observables.len() > MAX_OBSERVABLES {
            return Err(Stop::Memory);
        }
        let meanings = FxHashMap::from_iter([(TermId::TRUE, Atoms::ALL), (TermId::FALSE, Atoms::NONE)]);
        let spellings = meanings.iter().map(|(&term, &atoms)| (atoms, term)).collect();
        let (decisions, account) = (vec![(u32::MAX, [Atoms::ALL; 2])], budget.account());
        let (unique, conjunctions) = Default::default();
        let mut algebra =
            Algebra { observables, decisions, unique, conjunctions, meanings, spellings, budget, account };
        for (number, observable) in (0..).zip(algebra.observables.clone()) {
            let atoms = algebra.decide(number, [Atoms::NONE, Atoms::ALL]);
            algebra.meanings.insert(observable, atoms);
            algebra.spellings.insert(atoms, observable);
        }
        Ok(algebra)
    }

    /// For each observable, the atoms in which it is true and those in which it is false.
    pub fn literals(&self) -> Vec<Atoms> {
        self.observables.iter().flat_map(|observable| [self.meanings[observable], !self.meanings[observable]]).collect()
    }

    fn decision(&self, atoms: Atoms) -> Decision {
        let (observable, cases) = self.decisions[atoms.0 as usize / 2];
        (observable, cases.map(|case| Atoms(case.0 ^ (atoms.0 & 1))))
    }

    fn decide(&mut self, observable: u32, cases: [Atoms; 2]) -> Atoms {
        if cases[0] == cases[1] {
            return cases[0];
        }
        // Of a set and its complement, the one that is stored has the atom in which nothing is true.
        let negation = cases[0].0 & 1;
        let stored = (observable, cases.map(|case| Atoms(case.0 ^ negation)));
        let atoms = *self.unique.entry(stored).or_insert_with(|| {
            self.account.add(ENTRY_BYTES);
            self.decisions.push(stored);
            Atoms(2 * (self.decisions.len() as u32 - 1))
        });
        Atoms(atoms.0 ^ negation)
    }

    #[inline]
    pub fn and(&mut self, first: Atoms, second: Atoms) -> Work<Atoms> {
        match (first.min(second), first.max(second)) {
            (low, high) if low == Atoms::ALL || low == high => Ok(high),
            (low, high) if low == Atoms::NONE || low == !high => Ok(Atoms::NONE),
            (low, high) => self.conjoin(low, high),
        }
    }

    fn conjoin(&mut self, first: Atoms, second: Atoms) -> Work<Atoms> {
        self.budget.spend(2)?;
        if let Some(&known) = self.conjunctions.get(&(first, second)) {
            return Ok(known);
        }
        let observable = self.decision(first).0.min(self.decision(second).0);
        let cases =
            |atoms| Some(self.decision(atoms)).filter(|own| own.0 == observable).map_or([atoms; 2], |own| own.1);
        let (one, other) = (cases(first), cases(second));
        let cases = [self.and(one[0], other[0])?, self.and(one[1], other[1])?];
        let atoms = self.decide(observable, cases);
        self.budget.count(NODE_WORK);
        self.account.add(ENTRY_BYTES);
        self.conjunctions.insert((first, second), atoms);
        Ok(atoms)
    }

    #[inline]
    pub fn or(&mut self, first: Atoms, second: Atoms) -> Work<Atoms> {
        Ok(!self.and(!first, !second)?)
    }

    pub fn meets(&mut self, first: Atoms, second: Atoms) -> Work<bool> {
        Ok(self.and(first, second)? != Atoms::NONE)
    }

    /// Splits `whole` into the classes that lie within the same of `parts`, each with the values of those.
    pub fn classes<T: Copy>(&mut self, whole: Atoms, parts: &[(T, Atoms)]) -> Work<Vec<(Atoms, Vec<T>)>> {
        let mut classes = Vec::from_iter((whole != Atoms::NONE).then_some((whole, Vec::new())));
        let mut account = self.budget.account();
        for &(value, part) in parts {
            self.budget.spend(2 * classes.len())?;
            for index in 0..classes.len() {
                let (class, inside) = (classes[index].0, self.and(classes[index].0, part)?);
                if inside != Atoms::NONE {
                    if inside != class {
                        self.budget.count(NODE_WORK);
                        account.add(ENTRY_BYTES + size_of::<T>() * parts.len());
                        classes.push((self.and(class, !part)?, classes[index].1.clone()));
                    }
                    classes[index].0 = inside;
                    classes[index].1.push(value);
                }
            }
        }
        Ok(classes)
    }

    /// The atoms that satisfy `proposition`.
    pub fn of(&mut self, terms: &Terms, proposition: TermId) -> Work<Atoms> {
        let mut pending = vec![proposition];
        while let Some(&term) = pending.last() {
            let (parts, height) = (terms.parts(term), pending.len());
            self.budget.spend(TERM_WORK + parts.len())?;
            if self.meanings.contains_key(&term) {
                pending.pop();
                continue;
            }
            pending.extend(parts.iter().filter(|part| !self.meanings.contains_key(part)));
            if pending.len() == height {
                let atoms = match terms.operator(term) {
                    Some(Operator::Not) => !self.meanings[&parts[0]],
                    Some(Operator::And) => {
                        parts.iter().rev().try_fold(Atoms::ALL, |all, part| self.and(all, self.meanings[part]))?
                    }
                    Some(Operator::Or) => {
                        parts.iter().rev().try_fold(Atoms::NONE, |any, part| self.or(any, self.meanings[part]))?
                    }
                    _ => return Err(Stop::Fault),
                };
                self.meanings.insert(term, atoms);
            }
        }
        Ok(self.meanings[&proposition])
    }

    /// A proposition that just `atoms` satisfy, and the same one each time.
    pub fn spell(&mut self, terms: &mut Terms, atoms: Atoms) -> TermId {
        if let Some(&known) = self.spellings.get(&atoms) {
            return known;
        }
        let (number, cases) = self.decision(atoms);
        let (observable, mut branches) = (self.observables[number as usize], Vec::new());
        for (literal, case) in [terms.not(observable), observable].into_iter().zip(cases) {
            match case {
                Atoms::NONE => {}
                Atoms::ALL => branches.push(literal),
                _ => {
                    let rest = self.spell(terms, case);
                    branches.push(terms.apply(Operator::And, &[literal, rest]));
                }
            }
        }
        let term = terms.apply(Operator::Or, &branches);
        self.budget.count(SPELLING_WORK);
        self.account.add(ENTRIES_A_SPELLING * ENTRY_BYTES);
        self.meanings.insert(term, atoms);
        *self.spellings.entry(atoms).or_insert(term)
    }

    /// The true observables of one of `atoms`, in which few are true.
    pub fn trues(&self, mut atoms: Atoms) -> Vec<TermId> {
        let mut trues = Vec::new();
        while atoms.0 > Atoms::NONE.0 {
            let (number, cases) = self.decision(atoms);
            let is_true = cases[0] == Atoms::NONE;
            trues.extend(is_true.then_some(self.observables[number as usize]));
            atoms = cases[usize::from(is_true)];
        }
        trues
    }

    /// The set of just that atom.
    pub fn one_of(&mut self, atoms: Atoms) -> Atoms {
        let trues = self.trues(atoms);
        self.atom(|observable| trues.binary_search(&observable).is_ok())
    }

    /// The set of the one atom in which each observable `is_true` or not.
    pub fn atom(&mut self, is_true: impl Fn(TermId) -> bool) -> Atoms {
        let mut atom = Atoms::ALL;
        self.budget.count(OBSERVABLE_WORK * self.observables.len());
        for number in (0..self.observables.len()).rev() {
            let is_true = is_true(self.observables[number]);
            atom = self.decide(number as u32, if is_true { [Atoms::NONE, atom] } else { [atom, Atoms::NONE] });
        }
        atom
    }
}
