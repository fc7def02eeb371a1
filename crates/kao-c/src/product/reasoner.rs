//! Questions to the solver, with the facts that bear on them.

use kao_engine::base::{Budget, Work};
use rustc_hash::FxHashMap;

use crate::solve::{Answer, Model, Solver};
use crate::values::{Object, Operator, Sort, Symbol, Term, Terms};

/// Where the objects of a witness lie: far from what a pointer argument may be, and from each other.
pub(super) const FIRST_OBJECT: u64 = 1 << 44;
const OBJECT_SPACING: u64 = 1 << 24;

pub(crate) struct Reasoner<'a> {
    pub terms: &'a mut Terms,
    pub budget: &'a Budget,
    solver: Solver<'a>,
    /// What holds of the configuration.
    axioms: Vec<Term>,
    /// The address of each object, where the programs are to be run.
    addresses: Option<FxHashMap<Object, u64>>,
    /// The value that a witness gives each named constant that no header does.
    constants: FxHashMap<Term, u64>,
}

impl<'a> Reasoner<'a> {
    pub fn new(terms: &'a mut Terms, axioms: Term, places_objects: bool, budget: &'a Budget) -> Self {
        let (axioms, addresses) = (terms.conjuncts(axioms), places_objects.then(FxHashMap::default));
        Reasoner { terms, budget, solver: Solver::new(budget), axioms, addresses, constants: FxHashMap::default() }
    }

    pub fn address(&mut self, object: Object) -> u64 {
        let addresses = self.addresses.get_or_insert_default();
        let next = FIRST_OBJECT + OBJECT_SPACING * addresses.len() as u64;
        *addresses.entry(object).or_insert(next)
    }

    /// The value that `term` has in every witness, if it is an address or a named constant. Each of those gets a bit of its own.
    pub fn pinned(&mut self, term: Term) -> Option<u64> {
        const BITS: usize = 30;
        if let Some(object) = self.terms.as_object(term) {
            return Some(self.address(object));
        }
        let is_named = matches!(self.terms.operator(term), Operator::Symbol(Symbol::Unknown(_)))
            && self.terms.labels.contains_key(&term);
        let next = 1 << (self.constants.len() % BITS);
        is_named.then(|| *self.constants.entry(term).or_insert(next & self.terms.sort(term).mask()))
    }

    /// The object in which an address of a witness lies, and the offset there.
    pub fn object_at(&self, address: u64) -> Option<(Object, u64)> {
        let within = |(&object, &start): (&Object, &u64)| {
            Some((object, address.checked_sub(start).filter(|&offset| offset < OBJECT_SPACING)?))
        };
        self.addresses.iter().flatten().find_map(within)
    }

    pub fn value(&mut self, model: &Model, term: Term) -> Work<u64> {
        self.solver.value(self.terms, model, term)
    }

    /// `goal` with the facts that share an unknown with it, or with one that does.
    fn slice(&self, facts: &[Term], goal: &[Term]) -> Vec<Term> {
        let mut reach = goal.iter().fold(0, |all, &term| all | self.terms.signature(term));
        let (mut chosen, mut rest) = (goal.to_vec(), [facts, &self.axioms].concat());
        loop {
            let count = rest.len();
            self.budget.count(count);
            rest.retain(|&fact| {
                let bears = self.terms.signature(fact) & reach != 0 || fact == Term::FALSE;
                if bears {
                    reach |= self.terms.signature(fact);
                    chosen.push(fact);
                }
                !bears
            });
            if rest.len() == count {
                return chosen;
            }
        }
    }

    fn solve(&mut self, mut question: Vec<Term>) -> Work<Answer> {
        self.budget.reserve(self.terms.bytes())?;
        if self.addresses.is_some() {
            let mut symbols = Vec::new();
            self.terms.visit(&question, |term| {
                (symbols.extend(self.terms.operands(term).is_empty().then_some(term)), true).1
            });
            for term in symbols {
                let Some(value) = self.pinned(term) else { continue };
                let value = self.terms.constant(value, self.terms.sort(term));
                question.push(self.terms.equal(term, value));
            }
        }
        self.solver.solve(self.terms, &question)
    }

    /// Whether `goal` can hold, as far as the facts that plainly bear on it tell.
    pub fn ask_briefly(&mut self, facts: &[Term], goal: &[Term]) -> Work<Answer> {
        if goal.contains(&Term::FALSE) {
            return Ok(Answer::Impossible);
        }
        self.solve(self.slice(facts, goal))
    }

    /// Whether `goal` can hold together with all of `facts`.
    pub fn ask(&mut self, facts: &[Term], goal: &[Term]) -> Work<Answer> {
        let is_whole = |this: &Self| this.slice(facts, goal).len() == facts.len() + goal.len() + this.axioms.len();
        match self.ask_briefly(facts, goal)? {
            Answer::Possible(_) if !is_whole(self) => self.solve([goal, facts, &self.axioms].concat()),
            answer => Ok(answer),
        }
    }

    /// Whether `facts` plainly imply `goal`. Unless `is_thorough`, only spelling counts.
    pub fn implies(&mut self, facts: &[Term], goal: Term, is_thorough: bool) -> Work<bool> {
        self.budget.spend(facts.len())?;
        if goal == Term::TRUE || self.terms.conjuncts(goal).iter().all(|part| facts.contains(part)) {
            return Ok(true);
        }
        let denial = self.terms.not(goal);
        Ok(is_thorough && goal != Term::FALSE && matches!(self.ask_briefly(facts, &[denial])?, Answer::Impossible))
    }

    /// A condition under which two values are equal.
    pub fn same(&mut self, first: Term, second: Term) -> Term {
        match self.terms.sort(first) {
            sort if sort != self.terms.sort(second) => Term::FALSE,
            Sort::Memory => self.terms.same_memory(first, second),
            _ => self.terms.equal(first, second),
        }
    }
}
