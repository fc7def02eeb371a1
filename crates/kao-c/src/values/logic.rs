//! Truth values and choices.

use super::term::{Operator, Sort, Term, Terms};

/// A conjunction is not flattened or searched beyond this many parts, so each operation stays cheap.
const MAX_CONJUNCTS: usize = 24;

impl Terms {
    pub fn truth(holds: bool) -> Term {
        if holds { Term::TRUE } else { Term::FALSE }
    }

    pub fn not(&mut self, term: Term) -> Term {
        match self.operator(term) {
            Operator::Constant(value) => Terms::truth(value == 0),
            Operator::Not => self.operand(term, 0),
            _ => self.make(Operator::Not, Sort::Truth, &[term]),
        }
    }

    /// The term without its negation, and whether it had none.
    pub fn literal(&self, term: Term) -> (Term, bool) {
        if self.operator(term) == Operator::Not { (self.operand(term, 0), false) } else { (term, true) }
    }

    pub fn conjuncts(&self, term: Term) -> Vec<Term> {
        if self.operator(term) == Operator::And { self.operands(term).to_vec() } else { vec![term] }
    }

    pub fn and(&mut self, first: Term, second: Term) -> Term {
        self.all(&[first, second])
    }

    pub fn or(&mut self, first: Term, second: Term) -> Term {
        self.any(&[first, second])
    }

    pub fn implies(&mut self, premise: Term, conclusion: Term) -> Term {
        let excuse = self.not(premise);
        self.or(excuse, conclusion)
    }

    pub fn any(&mut self, terms: &[Term]) -> Term {
        let negations: Vec<Term> = terms.iter().map(|&term| self.not(term)).collect();
        let none = self.all(&negations);
        self.not(none)
    }

    pub fn all(&mut self, terms: &[Term]) -> Term {
        let mut pending = terms.to_vec();
        loop {
            let mut parts = Vec::new();
            for term in pending {
                match self.conjuncts(term) {
                    inner if inner.len() < MAX_CONJUNCTS => parts.extend(inner),
                    _ => parts.push(term),
                }
            }
            parts.retain(|&part| part != Term::TRUE);
            parts.sort_unstable();
            parts.dedup();
            let is_denied =
                |&part: &Term| matches!(self.literal(part), (inner, false) if parts.binary_search(&inner).is_ok());
            if parts.first() == Some(&Term::FALSE) || parts.iter().any(is_denied) {
                return Term::FALSE;
            } else if parts.len() <= 1 {
                return parts.first().copied().unwrap_or(Term::TRUE);
            } else if parts.len() > MAX_CONJUNCTS || !self.shorten_clause(&mut parts) {
                return self.make(Operator::And, Sort::Truth, &parts);
            }
            pending = parts;
        }
    }

    fn are_opposite(&self, first: Term, second: Term) -> bool {
        self.literal(first) == (second, false) || self.literal(second) == (first, false)
    }

    /// Simplifies one negated conjunction among `parts` by the others, and says whether it could.
    fn shorten_clause(&mut self, parts: &mut [Term]) -> bool {
        let denied = |terms: &Terms, part: Term| match terms.literal(part) {
            (inner, false) => terms.conjuncts(inner),
            (_, true) => Vec::new(),
        };
        for index in 0..parts.len() {
            let clause = denied(self, parts[index]);
            if !(2..=MAX_CONJUNCTS).contains(&clause.len()) {
                continue;
            }
            let mut rest: Vec<Term> = clause.iter().copied().filter(|part| !parts.contains(part)).collect();
            if clause.iter().any(|&inner| parts.iter().any(|&part| self.are_opposite(inner, part))) {
                rest = vec![Term::FALSE];
            }
            for other in (0..parts.len()).filter(|&other| other != index) {
                let mut extra = denied(self, parts[other]);
                let is_clause = extra.len() > 1;
                extra.retain(|part| !rest.contains(part));
                match extra[..] {
                    [] if is_clause => rest = vec![Term::FALSE],
                    // ¬(s ∧ x) ∧ ¬(s ∧ t ∧ ¬x) is ¬(s ∧ x) ∧ ¬(s ∧ t).
                    [one] if is_clause => rest.retain(|&part| !self.are_opposite(part, one)),
                    _ => {}
                }
            }
            if rest != clause {
                let shorter =
                    if rest.len() > 1 { self.make(Operator::And, Sort::Truth, &rest) } else { self.all(&rest) };
                parts[index] = self.not(shorter);
                return true;
            }
        }
        false
    }

    pub fn choice(&mut self, test: Term, then: Term, otherwise: Term) -> Term {
        let (test, then, otherwise) = match self.literal(test) {
            (Term::TRUE, _) => return then,
            (Term::FALSE, _) => return otherwise,
            (test, true) => (test, then, otherwise),
            (test, false) => (test, otherwise, then),
        };
        let arm = |term: Term, index: usize| {
            let has_test = self.operator(term) == Operator::Choice && self.operand(term, 0) == test;
            if has_test { self.operand(term, index) } else { term }
        };
        let (then, otherwise) = (arm(then, 1), arm(otherwise, 2));
        if then == otherwise {
            return then;
        } else if self.sort(then) == Sort::Truth {
            let fails = self.not(test);
            let [first, second] = [self.and(test, then), self.and(fails, otherwise)];
            return self.or(first, second);
        }
        self.make(Operator::Choice, self.sort(then), &[test, then, otherwise])
    }

    /// The test and the arms of a choice between two constants.
    pub(super) fn as_flag(&self, term: Term) -> Option<[Term; 3]> {
        let parts: [Term; 3] = (*self.operands(term)).try_into().ok()?;
        let is_flag =
            self.operator(term) == Operator::Choice && parts[1..].iter().all(|&arm| self.as_constant(arm).is_some());
        is_flag.then_some(parts)
    }

    /// 1 where `test` holds, and otherwise 0.
    pub fn flag(&mut self, test: Term, sort: Sort) -> Term {
        let [one, zero] = [1, 0].map(|value| self.constant(value, sort));
        self.choice(test, one, zero)
    }

    pub fn is_nonzero(&mut self, term: Term) -> Term {
        let zero = self.constant(0, self.sort(term));
        let is_zero = self.equal(term, zero);
        self.not(is_zero)
    }
}
