//! Integers of a fixed width, which wrap around.

use super::term::{Object, Operator, Sort, Term, Terms};

/// A longer sum is not taken apart when it is added to.
const MAX_ADDENDS: usize = 32;

/// How deeply a comparison or a narrowing looks into its operand.
const MAX_DESCENT: usize = 6;

/// A constant, and terms with their factors.
#[derive(Clone, Default)]
pub(crate) struct Linear {
    pub constant: u64,
    pub addends: Vec<(Term, u64)>,
}

pub(crate) fn signed_value(value: u64, sort: Sort) -> i64 {
    let spare = 64 - sort.width();
    (value << spare) as i64 >> spare
}

/// What a binary operator gives on two numbers of `sort`, unless C leaves that undefined.
pub(crate) fn evaluate(operator: Operator, [left, right]: [u64; 2], sort: Sort) -> Option<u64> {
    let wide = |value: u64, signed: bool| if signed { i128::from(signed_value(value, sort)) } else { value.into() };
    let count = (right < sort.width().into()).then_some(right);
    let value = match operator {
        Operator::Equal => (left == right).into(),
        Operator::Less { signed } => (wide(left, signed) < wide(right, signed)).into(),
        Operator::Product => left.wrapping_mul(right),
        Operator::Quotient { signed } => wide(left, signed).checked_div(wide(right, signed))? as u64,
        Operator::Remainder { signed } => wide(left, signed).checked_rem(wide(right, signed))? as u64,
        Operator::BitAnd => left & right,
        Operator::BitOr => left | right,
        Operator::BitXor => left ^ right,
        Operator::ShiftLeft => left << count?,
        Operator::ShiftRight { signed } => (wide(left, signed) >> count?) as u64,
        _ => return None,
    };
    Some(value & sort.mask())
}

impl Terms {
    pub fn linear(&self, term: Term) -> Linear {
        let (operands, number) = (self.operands(term), |term| self.as_constant(term).unwrap_or_default());
        match self.operator(term) {
            Operator::Constant(constant) => Linear { constant, addends: Vec::new() },
            Operator::Sum => Linear {
                constant: number(operands[0]),
                addends: operands[1..].chunks(2).map(|pair| (pair[1], number(pair[0]))).collect(),
            },
            _ => Linear { constant: 0, addends: vec![(term, 1)] },
        }
    }

    /// The sum of `constant` and each term times its factor.
    pub fn sum(&mut self, mut constant: u64, parts: &[(Term, u64)], sort: Sort) -> Term {
        let mut addends = Vec::new();
        for &(term, factor) in parts {
            match self.linear(term) {
                inner if inner.addends.len() > MAX_ADDENDS => addends.push((term, factor)),
                inner => {
                    constant = constant.wrapping_add(inner.constant.wrapping_mul(factor));
                    addends.extend(inner.addends.iter().map(|&(term, own)| (term, own.wrapping_mul(factor))));
                }
            }
        }
        addends.sort_unstable();
        addends.dedup_by(|later, kept| {
            kept.1 = kept.1.wrapping_add(if later.0 == kept.0 { later.1 } else { 0 });
            later.0 == kept.0
        });
        addends.retain(|addend| addend.1 & sort.mask() != 0);
        match addends[..] {
            [] => self.constant(constant, sort),
            [(term, factor)] if factor & sort.mask() == 1 && constant & sort.mask() == 0 => term,
            _ => {
                let mut operands = vec![self.constant(constant, sort)];
                addends.iter().for_each(|&(term, factor)| operands.extend([self.constant(factor, sort), term]));
                self.make(Operator::Sum, sort, &operands)
            }
        }
    }

    pub fn add(&mut self, left: Term, right: Term) -> Term {
        self.sum(0, &[(left, 1), (right, 1)], self.sort(left))
    }

    pub fn subtract(&mut self, left: Term, right: Term) -> Term {
        self.sum(0, &[(left, 1), (right, u64::MAX)], self.sort(left))
    }

    /// A product, quotient, remainder, shift or operation on bits, of two terms of one sort.
    pub fn binary(&mut self, operator: Operator, left: Term, right: Term) -> Term {
        let sort = self.sort(left);
        let commutes = matches!(operator, Operator::Product | Operator::BitAnd | Operator::BitOr | Operator::BitXor);
        let order = |term| (self.as_constant(term).is_some(), term);
        let (left, right) = if commutes && order(right) < order(left) { (right, left) } else { (left, right) };
        let number = self.as_constant(right);
        if let Some(value) = self.as_constant(left).zip(number).and_then(|(a, b)| evaluate(operator, [a, b], sort)) {
            return self.constant(value, sort);
        }
        let is_full = number == Some(sort.mask());
        match (operator, number) {
            (Operator::Product, Some(factor)) => self.sum(0, &[(left, factor)], sort),
            (Operator::ShiftLeft, Some(count)) if count < sort.width().into() => {
                self.sum(0, &[(left, 1 << count)], sort)
            }
            (Operator::BitOr | Operator::BitXor | Operator::ShiftRight { .. }, Some(0)) => left,
            (Operator::Quotient { .. }, Some(1)) => left,
            (Operator::BitAnd, Some(0)) => right,
            (Operator::BitAnd, _) if is_full => left,
            (Operator::BitOr, _) if is_full => right,
            (Operator::BitAnd | Operator::BitOr, _) if left == right => left,
            (Operator::BitXor, _) if left == right => self.constant(0, sort),
            (Operator::Quotient { signed: false }, Some(divisor)) if divisor.is_power_of_two() => {
                let count = self.constant(divisor.ilog2().into(), sort);
                self.binary(Operator::ShiftRight { signed: false }, left, count)
            }
            (Operator::Remainder { signed: false }, Some(divisor)) if divisor.is_power_of_two() => {
                let mask = self.constant(divisor - 1, sort);
                self.binary(Operator::BitAnd, left, mask)
            }
            (_, Some(_))
                if commutes && self.operator(left) == operator && self.as_constant(self.operand(left, 1)).is_some() =>
            {
                let both = self.binary(operator, self.operand(left, 1), right);
                self.binary(operator, self.operand(left, 0), both)
            }
            _ => self.make(operator, sort, &[left, right]),
        }
    }

    /// `term` with another width. If that is greater, `signed` says how it is extended.
    pub fn resize(&mut self, term: Term, signed: bool, sort: Sort) -> Term {
        self.resize_within(term, signed, sort, MAX_DESCENT)
    }

    fn resize_within(&mut self, term: Term, signed: bool, sort: Sort, depth: usize) -> Term {
        let own = self.sort(term);
        if own == sort {
            return term;
        } else if let Some(value) = self.as_constant(term) {
            return self.constant(if signed { signed_value(value, own) as u64 } else { value }, sort);
        } else if let Some([test, then, otherwise]) = self.as_flag(term) {
            let [then, otherwise] = [then, otherwise].map(|arm| self.resize(arm, signed, sort));
            return self.choice(test, then, otherwise);
        }
        let narrows = sort.width() < own.width();
        let narrowed = |terms: &mut Terms, part| terms.resize_within(part, signed, sort, depth / 2);
        match self.operator(term) {
            Operator::Extend { signed: inner } if narrows || signed || !inner => {
                self.resize(self.operand(term, 0), inner, sort)
            }
            _ if !narrows => self.make(Operator::Extend { signed }, sort, &[term]),
            Operator::Truncate => self.resize(self.operand(term, 0), signed, sort),
            Operator::Sum if depth > 0 => {
                let Linear { constant, addends } = self.linear(term);
                let addends: Vec<_> =
                    addends.into_iter().map(|(part, factor)| (narrowed(self, part), factor)).collect();
                self.sum(constant, &addends, sort)
            }
            operator @ (Operator::Product | Operator::BitAnd | Operator::BitOr | Operator::BitXor) if depth > 0 => {
                let [left, right] = [self.operand(term, 0), self.operand(term, 1)].map(|part| narrowed(self, part));
                self.binary(operator, left, right)
            }
            _ => self.make(Operator::Truncate, sort, &[term]),
        }
    }

    pub fn equal(&mut self, left: Term, right: Term) -> Term {
        let sort = self.sort(left);
        if left == right {
            return Term::TRUE;
        } else if sort == Sort::Truth {
            let opposite = self.not(right);
            return self.choice(left, right, opposite);
        } else if !matches!(sort, Sort::Bits(_)) {
            return self.make(Operator::Equal, Sort::Truth, &[left.min(right), left.max(right)]);
        }
        let difference = self.subtract(left, right);
        let Linear { mut constant, mut addends } = self.linear(difference);
        let is_negative = |factor: u64| signed_value(factor, sort) < 0;
        if addends.first().is_some_and(|first| is_negative(first.1)) {
            constant = constant.wrapping_neg();
            addends.iter_mut().for_each(|addend| addend.1 = addend.1.wrapping_neg());
        }
        let (mut negative, positive): (Vec<_>, Vec<_>) = addends.into_iter().partition(|addend| is_negative(addend.1));
        negative.iter_mut().for_each(|addend| addend.1 = addend.1.wrapping_neg());
        let (left, right) = (self.sum(0, &positive, sort), self.sum(constant.wrapping_neg(), &negative, sort));
        match (self.operator(left), self.operator(right)) {
            (_, Operator::Constant(_)) => self.equals_number(left, right, MAX_DESCENT),
            (first @ Operator::Extend { .. }, second)
                if first == second && self.sort(self.operand(left, 0)) == self.sort(self.operand(right, 0)) =>
            {
                self.equal(self.operand(left, 0), self.operand(right, 0))
            }
            _ => self.make(Operator::Equal, Sort::Truth, &[left, right]),
        }
    }

    fn equals_number(&mut self, term: Term, number: Term, depth: usize) -> Term {
        let operands = self.operands(term);
        match self.operator(term) {
            Operator::Constant(_) => Terms::truth(term == number),
            Operator::Extend { signed } => {
                let narrow = self.resize(number, signed, self.sort(operands[0]));
                let fits = self.resize(narrow, signed, self.sort(term)) == number;
                if fits && depth > 0 {
                    self.equals_number(operands[0], narrow, depth - 1)
                } else {
                    self.unless(fits, term, number)
                }
            }
            Operator::Choice if depth > 0 && operands[1..].iter().any(|&arm| self.as_constant(arm).is_some()) => {
                let [then, otherwise] = [1, 2].map(|arm| self.equals_number(operands[arm], number, depth - 1));
                self.choice(operands[0], then, otherwise)
            }
            _ => {
                let is_object = self.as_constant(number) == Some(0) && self.is_never_null(term);
                self.unless(!is_object, term, number)
            }
        }
    }

    fn unless(&mut self, is_possible: bool, term: Term, number: Term) -> Term {
        if is_possible { self.make(Operator::Equal, Sort::Truth, &[term, number]) } else { Term::FALSE }
    }

    /// Whether it is the address of an object that surely exists, or of a member of one.
    pub fn is_never_null(&self, mut term: Term) -> bool {
        while let Operator::Member(_) = self.operator(term) {
            term = self.operand(term, 0);
        }
        matches!(self.as_object(term), Some(Object::Local(_) | Object::Fixed(_) | Object::Global(_)))
    }

    pub fn less(&mut self, signed: bool, left: Term, right: Term) -> Term {
        let sort = self.sort(left);
        let least = if signed { 1 << (sort.width() - 1) } else { 0 };
        match (self.as_constant(left), self.as_constant(right)) {
            _ if left == right => Term::FALSE,
            (Some(left), Some(right)) => {
                Terms::truth(evaluate(Operator::Less { signed }, [left, right], sort) == Some(1))
            }
            (Some(bound), None) if bound.wrapping_add(1) & sort.mask() == least => Term::FALSE,
            (Some(bound), None) => {
                let next = self.constant(bound.wrapping_add(1), sort);
                let below = self.less(signed, right, next);
                self.not(below)
            }
            (None, Some(bound)) if bound == least => Term::FALSE,
            (None, Some(bound)) if bound == least + 1 => {
                let least = self.constant(least, sort);
                self.equal(left, least)
            }
            (None, Some(_)) if let Some([test, then, otherwise]) = self.as_flag(left) => {
                let [then, otherwise] = [then, otherwise].map(|arm| self.less(signed, arm, right));
                self.choice(test, then, otherwise)
            }
            _ => self.make(Operator::Less { signed }, Sort::Truth, &[left, right]),
        }
    }
}
