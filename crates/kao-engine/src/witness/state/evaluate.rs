//! The values of expressions in a store that has a value for every slot.

use kao_syntax::{Arithmetic, Comparison, Data, Node, TermId, Terms};

use crate::base::{Budget, Slots, Stop, Work, deeper};

/// The work of one operation.
const OPERATION_WORK: usize = 4;

pub(super) struct Evaluation<'a> {
    pub terms: &'a Terms,
    pub slots: &'a Slots,
    pub budget: &'a Budget,
    pub store: &'a [i32],
    /// The slots that settled the value, with theirs.
    pub reads: &'a mut Vec<(usize, i32)>,
    /// The slots that were read and did not settle it.
    pub passed_over: &'a mut Vec<usize>,
}

impl Evaluation<'_> {
    /// The slot that a variable, an observable or an element stands for.
    pub fn slot(&mut self, target: TermId, depth: usize) -> Work<usize> {
        match self.terms.node(target) {
            Node::Observable(name) | Node::Data(Data::Variable(name)) => Ok(self.slots.of_name(name).start),
            Node::Data(Data::Element(array, index)) => {
                let elements = self.slots.of_name(array);
                Ok(elements.start + self.value(index, depth)?.rem_euclid(elements.len() as i128) as usize)
            }
            _ => Err(Stop::Fault),
        }
    }

    /// `value`, wrapped around into the range of `slot`.
    pub fn wrapped(&self, slot: usize, value: i128) -> i32 {
        let domain = self.slots.all()[slot].domain;
        let (least, size) = (i128::from(domain.least()), i128::from(domain.size()));
        (least + (value - least).rem_euclid(size)) as i32
    }

    /// The value of an expression, with 0 and 1 for `false` and `true`.
    pub fn value(&mut self, term: TermId, depth: usize) -> Work<i128> {
        self.budget.spend(OPERATION_WORK)?;
        let depth = deeper(depth)?;
        Ok(match self.terms.node(term) {
            Node::False => 0,
            Node::True => 1,
            Node::Data(Data::Number(number)) => number.into(),
            Node::Observable(_) | Node::Data(Data::Variable(_) | Data::Element(..)) => {
                let slot = self.slot(term, depth)?;
                self.reads.push((slot, self.store[slot]));
                self.store[slot].into()
            }
            Node::Not(inner) => 1 - self.value(inner, depth)?,
            Node::And(parts) => (!self.any_is(0, parts, depth)?).into(),
            Node::Or(parts) => self.any_is(1, parts, depth)?.into(),
            Node::Data(Data::Negate(inner)) => -self.value(inner, depth)?,
            Node::Data(Data::Arithmetic(operation, left, right)) => {
                let (left, right) = (self.value(left, depth)?, self.value(right, depth)?);
                match operation {
                    Arithmetic::Add => left + right,
                    Arithmetic::Subtract => left - right,
                    Arithmetic::Multiply => left * right,
                    Arithmetic::Modulo => left.rem_euclid(right),
                }
            }
            Node::Data(Data::Compare(comparison, left, right)) => {
                let (left, right) = (self.value(left, depth)?, self.value(right, depth)?);
                i128::from(match comparison {
                    Comparison::Equal => left == right,
                    Comparison::Unequal => left != right,
                    Comparison::Less => left < right,
                    Comparison::AtMost => left <= right,
                    Comparison::Greater => left > right,
                    Comparison::AtLeast => left >= right,
                })
            }
            Node::Zero | Node::One | Node::Action(_) | Node::Star(_) | Node::Power(..) => return Err(Stop::Fault),
            Node::Choice(_) | Node::Sequence(_) | Node::Parallel(_) => return Err(Stop::Fault),
            Node::Data(Data::Assign(..) | Data::Any(_) | Data::Atomic(_) | Data::Assert(..)) => {
                return Err(Stop::Fault);
            }
        })
    }

    /// Whether one of `parts` has the value `wanted`. If so, the reads of that part alone are the reason.
    fn any_is(&mut self, wanted: i128, parts: &[TermId], depth: usize) -> Work<bool> {
        let first = self.reads.len();
        for &part in parts {
            let own = self.reads.len();
            if self.value(part, depth)? == wanted {
                self.passed_over.extend(self.reads.drain(first..own).map(|read| read.0));
                return Ok(true);
            }
        }
        Ok(false)
    }
}
