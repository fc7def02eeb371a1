//! Expressions, compiled against a layout.

use std::ops::Range;

use kao_syntax::{Arithmetic, Comparison, Data, Node, TermId, Terms};
use rustc_hash::FxHashMap;

use super::cases::Need;
use super::layout::{Code, Cubes, Field, Layout, SlotId, UNDECIDED};
use crate::base::{Stop, Work, deeper};

/// An expression is in the list, and in a table that has room to grow.
const COPIES_KEPT: usize = 3;

/// The most operations in one expression with its `let`s written out, since no clock is read within one.
const MAX_OPERATIONS: usize = 1 << 24;

pub(super) type ExpressionId = u32;

/// A variable, or an element whose index is computed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub first: SlotId,
    pub length: u32,
    pub index: Option<ExpressionId>,
    pub least: i64,
    pub size: i64,
}

impl Place {
    /// The slots that it may be.
    pub fn slots(self) -> Range<SlotId> {
        self.first..self.first + self.length
    }

    /// The code of `value`, wrapped around into the range.
    #[inline]
    pub fn code(self, value: i64) -> Code {
        match value.checked_sub(self.least) {
            Some(above) if (0..self.size).contains(&above) => above as Code + 1,
            _ => (i128::from(value) - i128::from(self.least)).rem_euclid(self.size.into()) as Code + 1,
        }
    }
}

#[derive(Debug)]
pub(super) enum Expression {
    Constant(i64),
    Read(Place),
    /// Whether the code of a slot is within `least..=most`, or with `is_inside` false beyond it.
    /// Most conditions are made of these.
    Between {
        slot: SlotId,
        field: Field,
        least: Code,
        most: Code,
        is_inside: bool,
    },
    Not(ExpressionId),
    All(Box<[ExpressionId]>),
    Any(Box<[ExpressionId]>),
    Negate(ExpressionId),
    Arithmetic(Arithmetic, ExpressionId, ExpressionId),
    Compare(Comparison, ExpressionId, ExpressionId),
}

#[derive(Default)]
pub(super) struct Expressions {
    all: Vec<Expression>,
    /// For each, its operations and its depth.
    sizes: Vec<(usize, usize)>,
    of_term: FxHashMap<TermId, ExpressionId>,
}

/// What an expression is evaluated in.
#[derive(Clone, Copy)]
pub(super) struct Values<'a> {
    pub config: &'a [u64],
    pub layout: &'a Layout<'a>,
    pub cubes: &'a Cubes,
}

impl Expressions {
    pub fn bytes(&self) -> usize {
        self.all.len() * COPIES_KEPT * size_of::<Expression>()
    }

    /// The operations of `expression`.
    pub fn size(&self, expression: ExpressionId) -> usize {
        self.sizes[expression as usize].0
    }

    pub fn place(&mut self, terms: &Terms, layout: &Layout, target: TermId, depth: usize) -> Work<Place> {
        let (name, index) = match terms.node(target) {
            Node::Observable(name) | Node::Data(Data::Variable(name)) => (name, None),
            Node::Data(Data::Element(array, index)) => (array, Some(self.compile(terms, layout, index, depth)?)),
            _ => return Err(Stop::Fault),
        };
        let slots = layout.slots.of_name(name);
        let domain = layout.slots.all()[slots.start].domain;
        let (first, length) = (slots.start as SlotId, slots.len() as u32);
        let place = Place { first, length, index, least: domain.least(), size: domain.size() };
        Ok(match index.map(|index| &self.all[index as usize]) {
            Some(&Expression::Constant(at)) => {
                Place { first: first + at.rem_euclid(length.into()) as SlotId, length: 1, index: None, ..place }
            }
            _ => place,
        })
    }

    pub fn compile(&mut self, terms: &Terms, layout: &Layout, term: TermId, depth: usize) -> Work<ExpressionId> {
        if let Some(&known) = self.of_term.get(&term) {
            return deeper(depth + self.sizes[known as usize].1).map(|_| known);
        }
        let depth = deeper(depth)?;
        let mut part = |part| self.compile(terms, layout, part, depth);
        let expression = match terms.node(term) {
            Node::False => Expression::Constant(0),
            Node::True => Expression::Constant(1),
            Node::Data(Data::Number(number)) => Expression::Constant(number),
            Node::Not(inner) => Expression::Not(part(inner)?),
            Node::And(parts) => Expression::All(parts.iter().copied().map(part).collect::<Work<_>>()?),
            Node::Or(parts) => Expression::Any(parts.iter().copied().map(part).collect::<Work<_>>()?),
            Node::Data(Data::Negate(inner)) => Expression::Negate(part(inner)?),
            Node::Data(Data::Arithmetic(how, left, right)) => Expression::Arithmetic(how, part(left)?, part(right)?),
            Node::Data(Data::Compare(how, left, right)) => Expression::Compare(how, part(left)?, part(right)?),
            Node::Observable(_) | Node::Data(Data::Variable(_) | Data::Element(..)) => {
                Expression::Read(self.place(terms, layout, term, depth)?)
            }
            Node::Zero | Node::One | Node::Action(_) | Node::Star(_) | Node::Power(..) => return Err(Stop::Fault),
            Node::Choice(_) | Node::Sequence(_) | Node::Parallel(_) => return Err(Stop::Fault),
            Node::Data(Data::Assign(..) | Data::Any(_) | Data::Atomic(_) | Data::Assert(..)) => {
                return Err(Stop::Fault);
            }
        };
        let expression = self.simplified(expression, layout);
        let parts = parts_of(&expression).map(|part| self.sizes[part as usize]);
        let size = parts.fold((1, 1), |all, part| (all.0 + part.0, all.1.max(part.1 + 1)));
        if size.0 > MAX_OPERATIONS {
            return Err(Stop::Depth);
        }
        self.all.push(expression);
        self.sizes.push(size);
        self.of_term.insert(term, self.all.len() as ExpressionId - 1);
        Ok(self.all.len() as ExpressionId - 1)
    }

    fn simplified(&self, expression: Expression, layout: &Layout) -> Expression {
        let of = |id: ExpressionId| &self.all[id as usize];
        match expression {
            Expression::Arithmetic(how, left, right) => match (of(left), of(right)) {
                (&Expression::Constant(left), &Expression::Constant(right)) => {
                    Expression::Constant(compute(how, left, right))
                }
                _ => expression,
            },
            Expression::Compare(how, left, right) => match (of(left), of(right)) {
                (&Expression::Read(place), &Expression::Constant(bound))
                    if place.index.is_none() && (place.first as usize) < layout.fields.len() =>
                {
                    let code =
                        (i128::from(bound) - i128::from(place.least) + 1).clamp(0, i128::from(place.size) + 1) as Code;
                    let (least, most, is_inside) = match how {
                        Comparison::Equal => (code, code, true),
                        Comparison::Unequal => (code, code, false),
                        Comparison::Less => (code, Code::MAX, false),
                        Comparison::AtMost => (0, code, true),
                        Comparison::Greater => (0, code, false),
                        Comparison::AtLeast => (code, Code::MAX, true),
                    };
                    Expression::Between {
                        slot: place.first,
                        field: layout.fields[place.first as usize],
                        least,
                        most,
                        is_inside,
                    }
                }
                _ => expression,
            },
            _ => expression,
        }
    }

    /// Has `visit` see each slot that `root` may read.
    pub fn reads(&self, root: ExpressionId, visit: &mut impl FnMut(Range<SlotId>)) {
        let expression = &self.all[root as usize];
        match *expression {
            Expression::Read(place) => visit(place.slots()),
            Expression::Between { slot, .. } => visit(slot..slot + 1),
            _ => {}
        }
        parts_of(expression).for_each(|part| self.reads(part, visit));
    }

    #[inline]
    pub fn slot(&self, place: Place, values: &Values) -> Result<SlotId, Need> {
        let Some(index) = place.index else { return Ok(place.first) };
        Ok(place.first + self.value(index, values)?.rem_euclid(place.length.into()) as SlotId)
    }

    /// The value of `expression`, with 0 and 1 for `false` and `true`.
    #[inline]
    pub fn value(&self, expression: ExpressionId, values: &Values) -> Result<i64, Need> {
        match &self.all[expression as usize] {
            &Expression::Constant(value) => Ok(value),
            &Expression::Between { slot, field, least, most, is_inside } => match field.get(values.config) {
                UNDECIDED => Err(Need(slot)),
                code => Ok(((least <= code && code <= most) == is_inside).into()),
            },
            other => self.compound_value(other, values),
        }
    }

    fn compound_value(&self, expression: &Expression, values: &Values) -> Result<i64, Need> {
        let value = |part| self.value(part, values);
        Ok(match *expression {
            Expression::Constant(_) | Expression::Between { .. } => unreachable!("`value` has these"),
            Expression::Read(place) => {
                let slot = self.slot(place, values)?;
                match values.layout.read(values.config, slot, values.cubes) {
                    UNDECIDED => return Err(Need(slot)),
                    code => place.least + i64::from(code - 1),
                }
            }
            Expression::Not(inner) => 1 - value(inner)?,
            Expression::All(ref parts) => self.settled_by(0, parts, values)?,
            Expression::Any(ref parts) => self.settled_by(1, parts, values)?,
            Expression::Negate(inner) => value(inner)?.wrapping_neg(),
            Expression::Arithmetic(how, left, right) => compute(how, value(left)?, value(right)?),
            Expression::Compare(how, left, right) => compare(how, value(left)?, value(right)?).into(),
        })
    }

    /// `wanted` if one of `parts` has that truth value, and else the other one.
    #[inline]
    fn settled_by(&self, wanted: i64, parts: &[ExpressionId], values: &Values) -> Result<i64, Need> {
        for &part in parts {
            if self.value(part, values)? == wanted {
                return Ok(wanted);
            }
        }
        Ok(1 - wanted)
    }
}

fn parts_of(expression: &Expression) -> impl Iterator<Item = ExpressionId> {
    let (list, first, second): (&[ExpressionId], _, _) = match *expression {
        Expression::Constant(_) | Expression::Between { .. } => (&[], None, None),
        Expression::Read(place) => (&[], place.index, None),
        Expression::Not(inner) | Expression::Negate(inner) => (&[], Some(inner), None),
        Expression::All(ref parts) | Expression::Any(ref parts) => (parts, None, None),
        Expression::Arithmetic(_, left, right) | Expression::Compare(_, left, right) => (&[], Some(left), Some(right)),
    };
    list.iter().copied().chain(first).chain(second)
}

/// The parser has refused any expression whose value could leave 64 bits.
#[inline]
fn compute(how: Arithmetic, left: i64, right: i64) -> i64 {
    match how {
        Arithmetic::Add => left.wrapping_add(right),
        Arithmetic::Subtract => left.wrapping_sub(right),
        Arithmetic::Multiply => left.wrapping_mul(right),
        Arithmetic::Modulo => left.rem_euclid(right),
    }
}

#[inline]
fn compare(how: Comparison, left: i64, right: i64) -> bool {
    match how {
        Comparison::Equal => left == right,
        Comparison::Unequal => left != right,
        Comparison::Less => left < right,
        Comparison::AtMost => left <= right,
        Comparison::Greater => left > right,
        Comparison::AtLeast => left >= right,
    }
}
