//! The values of variables, and of expressions over them.

use std::collections::BTreeMap;

use kao_syntax::{Arithmetic, Comparison, Data, Domain, NameId, Node, TermId, Terms};

use crate::doubt::{Doubt, Result};
use crate::limits::Limits;

/// The deepest term that is replayed, since each level takes a frame of the stack.
const MAX_DEPTH: usize = 1000;

/// A variable or an observable, with its index if it is an array.
pub(super) type Cell = (NameId, Option<u32>);

/// A value for every cell of the claim, with 0 and 1 for `false` and `true`.
pub(super) type Store = BTreeMap<Cell, i64>;

pub(super) fn deeper(depth: usize) -> Result<usize> {
    if depth < MAX_DEPTH { Ok(depth + 1) } else { Err(Doubt::not_covered("the claim is nested too deeply to replay")) }
}

pub(super) fn domain(terms: &Terms, (name, _): Cell) -> Domain {
    terms.declaration(name).map_or(Domain::Bool, |variable| variable.domain)
}

/// `value`, wrapped around into the range of `cell`.
pub(super) fn wrapped(terms: &Terms, cell: Cell, value: i128) -> i64 {
    let domain = domain(terms, cell);
    domain.least() + (value - i128::from(domain.least())).rem_euclid(domain.size().into()) as i64
}

pub(super) struct Values<'a> {
    pub terms: &'a Terms,
    pub store: &'a Store,
    pub limits: &'a Limits,
}

impl Values<'_> {
    /// The cell that `target` stands for. An index wraps around.
    pub fn cell(&self, target: TermId, depth: usize) -> Result<Cell> {
        match self.terms.node(target) {
            Node::Observable(name) | Node::Data(Data::Variable(name)) => Ok((name, None)),
            Node::Data(Data::Element(array, index)) => {
                let length = self.terms.declaration(array).and_then(|variable| variable.length).unwrap_or(1);
                Ok((array, Some(self.of(index, depth)?.rem_euclid(length.into()) as u32)))
            }
            _ => Err(Doubt::not_covered("this is no variable")),
        }
    }

    pub fn of(&self, term: TermId, depth: usize) -> Result<i128> {
        self.limits.step(0)?;
        let depth = deeper(depth)?;
        let of = |part: TermId| self.of(part, depth);
        Ok(match self.terms.node(term) {
            Node::False => 0,
            Node::True => 1,
            Node::Not(inner) => 1 - of(inner)?,
            Node::And(parts) => parts.iter().try_fold(1, |all, &part| of(part).map(|own| all & own))?,
            Node::Or(parts) => parts.iter().try_fold(0, |any, &part| of(part).map(|own| any | own))?,
            Node::Data(Data::Number(number)) => number.into(),
            Node::Data(Data::Negate(inner)) => -of(inner)?,
            Node::Data(Data::Arithmetic(how, left, right)) => compute(how, of(left)?, of(right)?),
            Node::Data(Data::Compare(how, left, right)) => compare(how, of(left)?, of(right)?).into(),
            Node::Observable(_) | Node::Data(Data::Variable(_) | Data::Element(..)) => {
                self.store[&self.cell(term, depth)?].into()
            }
            Node::Zero
            | Node::One
            | Node::Action(_)
            | Node::Star(_)
            | Node::Power(..)
            | Node::Choice(_)
            | Node::Sequence(_)
            | Node::Parallel(_)
            | Node::Data(Data::Assign(..) | Data::Any(_) | Data::Atomic(_) | Data::Assert(..)) => {
                return Err(Doubt::not_covered("this is no expression"));
            }
        })
    }
}

fn compute(how: Arithmetic, left: i128, right: i128) -> i128 {
    match how {
        Arithmetic::Add => left + right,
        Arithmetic::Subtract => left - right,
        Arithmetic::Multiply => left * right,
        Arithmetic::Modulo => left.rem_euclid(right),
    }
}

fn compare(how: Comparison, left: i128, right: i128) -> bool {
    match how {
        Comparison::Equal => left == right,
        Comparison::Unequal => left != right,
        Comparison::Less => left < right,
        Comparison::AtMost => left <= right,
        Comparison::Greater => left > right,
        Comparison::AtLeast => left >= right,
    }
}
