//! Walks over terms. They use no recursion, since a long function makes deep terms.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use super::term::{Operator, Sort, Term, Terms};

impl Terms {
    /// The simplified term with this operator and these operands.
    pub fn build(&mut self, operator: Operator, sort: Sort, operands: &[Term]) -> Term {
        match operator {
            Operator::Constant(_) | Operator::Variable(_) | Operator::Symbol(_) | Operator::Apply(_) => {
                self.make(operator, sort, operands)
            }
            Operator::Not => self.not(operands[0]),
            Operator::And => self.all(operands),
            Operator::Choice => self.choice(operands[0], operands[1], operands[2]),
            Operator::Equal => self.equal(operands[0], operands[1]),
            Operator::Less { signed } => self.less(signed, operands[0], operands[1]),
            Operator::Sum => {
                let number = |term| self.as_constant(term).unwrap_or_default();
                let addends: Vec<_> = operands[1..].chunks(2).map(|pair| (pair[1], number(pair[0]))).collect();
                self.sum(number(operands[0]), &addends, sort)
            }
            Operator::Product
            | Operator::Quotient { .. }
            | Operator::Remainder { .. }
            | Operator::BitAnd
            | Operator::BitOr
            | Operator::BitXor
            | Operator::ShiftLeft
            | Operator::ShiftRight { .. } => self.binary(operator, operands[0], operands[1]),
            Operator::Extend { signed } => self.resize(operands[0], signed, sort),
            Operator::Truncate => self.resize(operands[0], false, sort),
            Operator::Member(field) => self.member(operands[0], field),
            Operator::Load(cell) => self.load(operands[0], operands[1], cell),
            Operator::Store(cell) => self.store(operands[0], operands[1], operands[2], cell),
            Operator::Overlay => self.overlay(operands[0], operands[1]),
        }
    }

    /// `root` with each part for which `replace` gives a term replaced by that, from the outside in.
    pub fn rewrite(&mut self, root: Term, mut replace: impl FnMut(&mut Terms, Term) -> Option<Term>) -> Term {
        if let Some(replaced) = replace(self, root) {
            return replaced;
        }
        let (mut done, mut pending) = (FxHashMap::<Term, Term>::default(), vec![(root, 0)]);
        while let Some((term, next)) = pending.pop() {
            let operands = self.operands(term);
            let Some(&operand) = operands.get(next) else {
                let new: Vec<Term> = operands.iter().map(|operand| done[operand]).collect();
                let result =
                    if new[..] == operands[..] { term } else { self.build(self.operator(term), self.sort(term), &new) };
                done.insert(term, result);
                continue;
            };
            pending.push((term, next + 1));
            if let Entry::Vacant(open) = done.entry(operand) {
                match replace(self, operand) {
                    Some(replaced) => _ = open.insert(replaced),
                    None => pending.push((operand, 0)),
                }
            }
        }
        done[&root]
    }

    /// `root` with each variable for which `value` gives a term replaced by that.
    pub fn substitute(&mut self, root: Term, mut value: impl FnMut(&mut Terms, u32, Sort) -> Option<Term>) -> Term {
        self.rewrite(root, |terms, term| match terms.operator(term) {
            Operator::Variable(number) => value(terms, number, terms.sort(term)).or(Some(term)),
            _ => (!terms.has_variable(term)).then_some(term),
        })
    }

    /// Calls `visit` once for each part of `roots`, and goes into those for which it is true.
    pub fn visit(&self, roots: &[Term], mut visit: impl FnMut(Term) -> bool) {
        let (mut seen, mut pending) = (FxHashSet::default(), roots.to_vec());
        while let Some(term) = pending.pop() {
            if seen.insert(term) && visit(term) {
                pending.extend(self.operands(term).iter());
            }
        }
    }

    /// The variables in `roots`, as terms.
    pub fn variables(&self, roots: &[Term]) -> Vec<Term> {
        let mut found = Vec::new();
        self.visit(roots, |term| {
            found.extend(matches!(self.operator(term), Operator::Variable(_)).then_some(term));
            self.has_variable(term)
        });
        found
    }
}
