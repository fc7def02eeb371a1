//! The constructors simplify, and must agree with plain evaluation.

use fastrand::Rng;

use super::{Operator, Sort, Term, Terms, evaluate, signed_value};

const SORTS: [Sort; 3] = [Sort::Bits(8), Sort::Bits(32), Sort::Bits(64)];

fn edge(random: &mut Rng, sort: Sort) -> u64 {
    let half = 1 << (sort.width() - 1);
    [0, 1, 2, 4, 7, half - 1, half, u64::MAX, random.u64(..)][random.usize(..9)] & sort.mask()
}

struct Maker {
    random: Rng,
    terms: Terms,
    /// The value of each variable, at the greatest width.
    values: [u64; 3],
}

impl Maker {
    /// A random number with its value, unless C leaves that undefined.
    fn number(&mut self, sort: Sort, depth: u8) -> Option<(Term, u64)> {
        let signed = self.random.bool();
        let (term, value) = match self.random.u8(..if depth == 0 { 2 } else { 9 }) {
            0 => {
                let value = edge(&mut self.random, sort);
                (self.terms.constant(value, sort), value)
            }
            1 => {
                let variable = self.random.u32(..3);
                (self.terms.variable(variable, sort), self.values[variable as usize])
            }
            2 => {
                let inner = SORTS[self.random.usize(..SORTS.len())];
                let (term, value) = self.number(inner, depth - 1)?;
                (self.terms.resize(term, signed, sort), if signed { signed_value(value, inner) as u64 } else { value })
            }
            3 => {
                let (test, then, otherwise) =
                    (self.truth(depth - 1)?, self.number(sort, depth - 1)?, self.number(sort, depth - 1)?);
                (self.terms.choice(test.0, then.0, otherwise.0), if test.1 { then.1 } else { otherwise.1 })
            }
            4 | 5 => {
                let (left, right, factor) =
                    (self.number(sort, depth - 1)?, self.number(sort, depth - 1)?, edge(&mut self.random, sort));
                (
                    self.terms.sum(0, &[(left.0, 1), (right.0, factor)], sort),
                    left.1.wrapping_add(right.1.wrapping_mul(factor)),
                )
            }
            _ => {
                use Operator::{BitAnd, BitOr, BitXor, Product, Quotient, Remainder, ShiftLeft, ShiftRight};
                let operators = [
                    BitAnd,
                    BitOr,
                    BitXor,
                    Product,
                    Quotient { signed },
                    Remainder { signed },
                    ShiftLeft,
                    ShiftRight { signed },
                ];
                let operator = operators[self.random.usize(..operators.len())];
                let (left, right) = (self.number(sort, depth - 1)?, self.number(sort, depth - 1)?);
                (self.terms.binary(operator, left.0, right.0), evaluate(operator, [left.1, right.1], sort)?)
            }
        };
        Some((term, value & sort.mask()))
    }

    fn truth(&mut self, depth: u8) -> Option<(Term, bool)> {
        let (sort, signed) = (SORTS[self.random.usize(..SORTS.len())], self.random.bool());
        if depth > 0 && self.random.bool() {
            let (one, other) = (self.truth(depth - 1)?, self.truth(depth - 1)?);
            let both = self.terms.and(one.0, other.0);
            return Some(if signed { (both, one.1 && other.1) } else { (self.terms.not(both), !(one.1 && other.1)) });
        }
        let (left, right) = (self.number(sort, depth)?, self.number(sort, depth / 2)?);
        let operator = if self.random.bool() { Operator::Equal } else { Operator::Less { signed } };
        Some((
            self.terms.build(operator, Sort::Truth, &[left.0, right.0]),
            evaluate(operator, [left.1, right.1], sort)? == 1,
        ))
    }
}

#[test]
fn simplifying_keeps_the_value() {
    let mut checked = 0;
    for seed in 0..20_000 {
        let mut random = Rng::with_seed(seed);
        let values = SORTS.map(|sort| edge(&mut random, sort));
        let mut maker = Maker { random, terms: Terms::new(), values };
        let Some((term, holds)) = maker.truth(3) else { continue };
        let value =
            maker.terms.substitute(term, |terms, variable, sort| Some(terms.constant(values[variable as usize], sort)));
        assert_eq!(value, Terms::truth(holds), "seed {seed}");
        checked += 1;
    }
    assert!(checked > 5000);
}
