//! Conversions and operators on values.
//!
//! Of a value of unknown type one thing is known, its code: the address that it is, or else the
//! integer that it is, or else -1. That settles its truth, and its equality with small numbers.

use super::lowerer::Lowerer;
use super::types::{Type, Value};
use crate::base::{Name, Outcome, digest, word};
use crate::program::Action;
use crate::values::{Operator, Sort, Term, signed_value};

/// Every arithmetic type that is as wide as `int` holds the numbers below this exactly.
const SMALL: u64 = 1 << 24;

impl Lowerer<'_> {
    /// The code of a value of unknown type.
    pub(super) fn code(&mut self, term: Term) -> Term {
        match self.terms.as_constant(term) {
            _ if self.plan.is_concrete => term,
            Some(0) => self.size(0),
            _ => self.terms.apply(digest("code"), Sort::ADDRESS, &[term]),
        }
    }

    /// In a program that is to be run, a number of unknown type is an `int`.
    fn as_number(&mut self, value: Value) -> Value {
        if !(self.plan.is_concrete && value.ty.is_unknown()) {
            return value;
        }
        let term = self.terms.resize(value.term, true, Sort::Bits(32));
        let wide = self.terms.resize(term, true, Sort::ADDRESS);
        let fits = self.terms.equal(wide, value.term);
        self.emit(Action::Assume(fits));
        Value { term, ty: Type::INT }
    }

    pub(super) fn truth(&mut self, value: &Value) -> Outcome<Term> {
        Ok(match value.ty {
            Type::Bool | Type::Integer { .. } | Type::Pointer(_) => self.terms.is_nonzero(value.term),
            Type::Unknown(_) => {
                let code = self.code(value.term);
                self.terms.is_nonzero(code)
            }
            Type::Float { bits } => {
                let zero = self.float(0.0, bits);
                let is_zero = self.either_way(digest(("equal", bits)), value.term, zero.term);
                self.terms.not(is_zero)
            }
            Type::Void | Type::Array(..) | Type::Record(_) | Type::Function(_) => {
                return self.refuse("this has no truth value");
            }
        })
    }

    pub(super) fn flag(&mut self, test: Term) -> Value {
        Value { term: self.terms.flag(test, Sort::Bits(32)), ty: Type::INT }
    }

    pub(super) fn float(&mut self, value: f64, bits: u8) -> Value {
        let pattern = if bits == 32 { f64::from(value as f32) } else { value }.to_bits();
        let ty = Type::Float { bits };
        if pattern == 0 {
            self.number(0, ty)
        } else {
            Value { term: self.terms.apply(digest((pattern, bits)), Sort::Opaque, &[]), ty }
        }
    }

    pub(super) fn convert(&mut self, value: Value, to: &Type) -> Outcome<Value> {
        if value.ty == *to || *to == Type::Void {
            return Ok(if *to == Type::Void { Value::NOTHING } else { value });
        }
        let value = if to.integer().is_some() { self.as_number(value) } else { value };
        let (sort, number) = (self.sort(to), self.terms.as_constant(value.term));
        let signed = value.ty.integer().is_some_and(|(_, signed)| signed);
        let term = match (&value.ty, to) {
            (Type::Void, _) => return self.refuse("a value is taken of what has none"),
            (_, Type::Bool) => {
                let test = self.truth(&value)?;
                self.terms.flag(test, sort)
            }
            (Type::Unknown(_), Type::Pointer(_)) => self.code(value.term),
            _ if matches!((self.terms.sort(value.term), sort), (Sort::Bits(_), Sort::Bits(_))) => {
                self.terms.resize(value.term, signed, sort)
            }
            (Type::Integer { .. }, &Type::Float { bits })
                if let Some(number) = number.filter(|&number| number < SMALL) =>
            {
                let number = if signed { signed_value(number, self.terms.sort(value.term)) } else { number as i64 };
                self.float(number as f64, bits).term
            }
            _ if number == Some(0) => self.terms.constant(0, sort),
            _ => match (self.class(&value.ty)?, self.class(to)?) {
                (from, to) if from == to => value.term,
                classes => self.terms.apply(digest(("convert", classes)), sort, &[value.term]),
            },
        };
        Ok(Value { term, ty: to.clone() })
    }

    pub(super) fn unary(&mut self, operator: Name, value: Value) -> Outcome<Value> {
        let value = self.as_number(value);
        let ty = value.ty.promoted();
        if ty.integer().is_none() {
            let key = digest((operator, self.class(&ty)?));
            let ty = if ty.is_unknown() { Type::Unknown(key) } else { ty };
            return Ok(Value { term: self.terms.apply(key, self.sort(&ty), &[value.term]), ty });
        }
        let (term, sort) = (self.convert(value, &ty)?.term, self.sort(&ty));
        let term = match operator {
            word::MINUS => self.terms.sum(0, &[(term, u64::MAX)], sort),
            word::TILDE => {
                let ones = self.terms.constant(u64::MAX, sort);
                self.terms.binary(Operator::BitXor, term, ones)
            }
            _ => term,
        };
        Ok(Value { term, ty })
    }

    /// An unknown relation that is symmetric.
    fn either_way(&mut self, relation: u64, left: Term, right: Term) -> Term {
        let both = [[left, right], [right, left]].map(|pair| self.terms.apply(relation, Sort::Truth, &pair));
        self.terms.all(&both)
    }

    /// An integer as a count of elements.
    fn count(&mut self, value: Value) -> Outcome<Term> {
        if value.ty.is_unknown() && !self.plan.is_concrete {
            Ok(self.code(value.term))
        } else {
            Ok(self.convert(value, &Type::LONG)?.term)
        }
    }

    /// Any operator but `&&`, `||` and the comma.
    pub(super) fn binary(&mut self, operator: Name, left: Value, right: Value) -> Outcome<Value> {
        let test = match operator {
            word::EQUAL | word::UNEQUAL => self.equality(left, right)?,
            word::LESS | word::AT_LEAST => self.order(left, right, operator == word::LESS)?,
            word::GREATER | word::AT_MOST => self.order(right, left, operator == word::GREATER)?,
            _ => return self.arithmetic(operator, left, right),
        };
        let test = if operator == word::UNEQUAL { self.terms.not(test) } else { test };
        Ok(self.flag(test))
    }

    /// The two converted to the type in which they are compared or chosen between, if that is known.
    pub(super) fn balanced(&mut self, left: &Value, right: &Value) -> Outcome<Option<[Value; 2]>> {
        let pointer = [&left.ty, &right.ty].into_iter().find(|ty| ty.is_pointer()).cloned();
        let [left, right] =
            [left, right].map(|value| if pointer.is_some() { value.clone() } else { self.as_number(value.clone()) });
        let Some(ty) = pointer.or_else(|| left.ty.common(&right.ty)) else { return Ok(None) };
        Ok(Some([self.convert(left, &ty)?, self.convert(right, &ty)?]))
    }

    pub(super) fn equality(&mut self, left: Value, right: Value) -> Outcome<Term> {
        for (unknown, number) in [(&left, &right), (&right, &left)] {
            let is_small = |number: u64| number < SMALL;
            if unknown.ty.is_unknown() && number.ty.integer().is_some() {
                let number = self.convert(number.clone(), &Type::LONG)?.term;
                if self.terms.as_constant(number).is_some_and(is_small) {
                    let code = self.code(unknown.term);
                    return Ok(self.terms.equal(code, number));
                }
            }
        }
        Ok(match self.balanced(&left, &right)? {
            Some([Value { term, ty: Type::Float { bits } }, right]) => {
                self.either_way(digest(("equal", bits)), term, right.term)
            }
            Some([left, right]) => self.terms.equal(left.term, right.term),
            None => {
                let both = [self.relation("equal", &left, &right)?, self.relation("equal", &right, &left)?];
                self.terms.all(&both)
            }
        })
    }

    fn promote(&mut self, value: &Value) -> Outcome<(Term, u64)> {
        let value = self.convert(value.clone(), &value.ty.promoted())?;
        Ok((value.term, self.class(&value.ty)?))
    }

    fn relation(&mut self, name: &str, left: &Value, right: &Value) -> Outcome<Term> {
        let (left, right) = (self.promote(left)?, self.promote(right)?);
        Ok(self.terms.apply(digest((name, left.1, right.1)), Sort::Truth, &[left.0, right.0]))
    }

    /// `left < right`, or else `left >= right`. Both are false of a NaN.
    fn order(&mut self, left: Value, right: Value, is_less: bool) -> Outcome<Term> {
        let [left, right] = self.balanced(&left, &right)?.unwrap_or([left, right]);
        if left.ty == right.ty && matches!(self.sort(&left.ty), Sort::Bits(_)) {
            let less = self.terms.less(left.ty.integer().is_some_and(|(_, signed)| signed), left.term, right.term);
            return Ok(if is_less { less } else { self.terms.not(less) });
        }
        let (less, greater) = (self.relation("less", &left, &right)?, self.relation("less", &right, &left)?);
        let not_greater = self.terms.not(greater);
        let less = self.terms.and(less, not_greater);
        let mut parts = vec![if is_less { less } else { self.terms.not(less) }];
        if !is_less && !self.setup.options.no_nan && !self.plan.no_nan {
            self.memo.may_meet_nan = true;
            parts.extend([self.relation("ordered", &left, &right)?, self.relation("ordered", &right, &left)?]);
        }
        Ok(self.terms.all(&parts))
    }

    fn arithmetic(&mut self, operator: Name, left: Value, right: Value) -> Outcome<Value> {
        match (operator, &left.ty, &right.ty) {
            (word::MINUS, Type::Pointer(target), Type::Pointer(_)) => {
                let (size, distance) = (self.shape(&target.ty)?.size, self.terms.subtract(left.term, right.term));
                // The division is exact, so a shift does it.
                let (operator, by) = match self.terms.as_constant(size).filter(|size| size.is_power_of_two()) {
                    Some(size) => (Operator::ShiftRight { signed: true }, self.size(size.ilog2().into())),
                    None => (Operator::Quotient { signed: true }, size),
                };
                return Ok(Value { term: self.terms.binary(operator, distance, by), ty: Type::LONG });
            }
            (word::MINUS, Type::Pointer(target), Type::Unknown(key)) => {
                let key = digest((operator, self.shape(&target.ty)?, key));
                let ty = Type::Unknown(key);
                return Ok(Value { term: self.terms.apply(key, self.sort(&ty), &[left.term, right.term]), ty });
            }
            (word::PLUS | word::MINUS, Type::Pointer(target), _) => {
                let (size, count) = (self.shape(&target.ty)?.size, self.count(right)?);
                let bytes = self.terms.binary(Operator::Product, count, size);
                let term = if operator == word::PLUS {
                    self.terms.add(left.term, bytes)
                } else {
                    self.terms.subtract(left.term, bytes)
                };
                return Ok(Value { term, ..left });
            }
            (word::PLUS, _, Type::Pointer(_)) => return self.arithmetic(operator, right, left),
            _ => {}
        }
        let (left, right) = (self.as_number(left), self.as_number(right));
        let is_shift = matches!(operator, word::LEFT | word::RIGHT);
        let ty = left.ty.common(&right.ty).map(|common| if is_shift { left.ty.promoted() } else { common });
        let Some((ty, (_, signed))) = ty.clone().zip(ty.as_ref().and_then(Type::integer)) else {
            return self.uninterpreted(operator, left, right, ty);
        };
        let (left, right) = (self.convert(left, &ty)?.term, self.convert(right, &ty)?.term);
        let operator = match operator {
            word::PLUS => return Ok(Value { term: self.terms.add(left, right), ty }),
            word::MINUS => return Ok(Value { term: self.terms.subtract(left, right), ty }),
            word::STAR => Operator::Product,
            word::SLASH => Operator::Quotient { signed },
            word::PERCENT => Operator::Remainder { signed },
            word::AMPERSAND => Operator::BitAnd,
            word::BAR => Operator::BitOr,
            word::CARET => Operator::BitXor,
            word::LEFT => Operator::ShiftLeft,
            _ => Operator::ShiftRight { signed },
        };
        if matches!(operator, Operator::Quotient { .. } | Operator::Remainder { .. }) {
            self.require_divisible(left, right, signed);
        }
        Ok(Value { term: self.terms.binary(operator, left, right), ty })
    }

    /// A division faults on 0, and where the quotient does not fit.
    fn require_divisible(&mut self, dividend: Term, divisor: Term, signed: bool) {
        let sort = self.terms.sort(dividend);
        let mut parts = vec![self.terms.is_nonzero(divisor)];
        if signed {
            let [least, minus_one] =
                [1 << (sort.width() - 1), u64::MAX].map(|number| self.terms.constant(number, sort));
            let overflows = [self.terms.equal(dividend, least), self.terms.equal(divisor, minus_one)];
            let overflows = self.terms.all(&overflows);
            parts.push(self.terms.not(overflows));
        }
        match self.terms.all(&parts) {
            Term::TRUE => {}
            test => self.emit(Action::Require(test)),
        }
    }

    /// An operator on floating-point numbers, of type `common`, or on values of unknown type.
    fn uninterpreted(&mut self, operator: Name, left: Value, right: Value, common: Option<Type>) -> Outcome<Value> {
        let [left, right] =
            if common.is_some() { self.balanced(&left, &right)?.unwrap_or([left, right]) } else { [left, right] };
        let (first, second) = (self.promote(&left)?, self.promote(&right)?);
        let scale = if let Type::Pointer(target) = &right.ty { Some(self.shape(&target.ty)?) } else { None };
        let key = digest((operator, first.1, second.1, scale));
        let is_by_small = self.terms.as_constant(second.0).is_some_and(|number| (1..SMALL).contains(&number));
        if matches!(operator, word::SLASH | word::PERCENT) && common.is_none() && !is_by_small {
            let test = self.terms.apply(digest(("divisible", first.1, second.1)), Sort::Truth, &[first.0, second.0]);
            self.emit(Action::Require(test));
        }
        let ty = common.unwrap_or(Type::Unknown(key));
        Ok(Value { term: self.terms.apply(key, self.sort(&ty), &[first.0, second.0]), ty })
    }
}
