//! Sizes, alignments and offsets, as on x86-64 Linux.
//!
//! After a member whose size is unknown, a bit-field, or a member under an open `#if`, each offset is
//! an unknown that is named by all that precedes it. It is the same in both versions just if that is.

use std::rc::Rc;

use super::attributes::{is_just_packed, weight};
use super::lowerer::{Layout, Lowerer, Member, Shape};
use super::types::{Qualified, Record, Type};
use crate::base::{Condition, Halt, Outcome, digest, word};
use crate::parse::tree::{Body, Declarator, Initializer, TypeForm};
use crate::parse::{Entity, Key};
use crate::values::{Operator, Term};

/// The greatest alignment that `#pragma pack` names. A greater number is a digest.
const MAX_PACKING: u64 = 16;

impl Member {
    pub fn declarator(&self) -> &Declarator {
        &self.body.members[self.index].1
    }
}

impl Lowerer<'_> {
    pub(super) fn shape(&mut self, ty: &Type) -> Outcome<Shape> {
        let bytes = match ty {
            Type::Void | Type::Bool | Type::Function(_) => 1,
            Type::Integer { bits, .. } | Type::Float { bits } => u64::from(bits / 8),
            Type::Pointer(_) => 8,
            Type::Array(element, length) => {
                let (inner, length) = (self.shape(&element.ty)?, length.unwrap_or(self.size(0)));
                return Ok(Shape { size: self.terms.binary(Operator::Product, inner.size, length), ..inner });
            }
            Type::Record(record) => {
                return Ok(self
                    .layout(record)?
                    .map_or_else(|| self.unknown_shape(digest(record.tag)), |layout| layout.shape));
            }
            &Type::Unknown(key) => return Ok(self.unknown_shape(key)),
        };
        Ok(Shape { size: self.size(bytes), alignment: self.size(bytes) })
    }

    fn unknown_shape(&mut self, key: u64) -> Shape {
        Shape { size: self.unknown_size(("size", key)), alignment: self.unknown_size(("alignment", key)) }
    }

    /// A digest of all that matters about a type when a value of it is passed or converted.
    pub(super) fn class(&mut self, ty: &Type) -> Outcome<u64> {
        Ok(match ty {
            Type::Pointer(_) | Type::Function(_) => digest("pointer"),
            Type::Array(element, length) => digest((self.class(&element.ty)?, length)),
            Type::Record(record) => self.layout(record)?.map_or_else(|| digest(record.tag), |layout| layout.digest),
            &Type::Unknown(key) => key,
            Type::Void | Type::Bool | Type::Integer { .. } | Type::Float { .. } => digest(ty),
        })
    }

    /// The layout of a record, unless the tree does not define it.
    pub(super) fn layout(&mut self, record: &Record) -> Outcome<Option<Rc<Layout>>> {
        let mut bodies = Vec::new();
        match (&record.body, record.tag) {
            (Some(body), _) => {
                let alike = body.label.get().and_then(|label| self.unit().records.get(&label)).into_iter().flatten();
                bodies.extend(alike.filter(|other| (other.span, other.ordinal) == (body.span, body.ordinal)).cloned());
                bodies.extend(bodies.is_empty().then(|| body.clone()));
            }
            (None, Some(tag)) => {
                let mut covered = Condition::NEVER;
                for entry in self.unit().get(Key::Tag(tag)) {
                    if let Entity::Tagged(body) = &entry.entity {
                        covered = self.setup.context.conditions.or(covered, entry.condition);
                        bodies.push(body.clone());
                    }
                }
                if self.part(covered) == Condition::NEVER {
                    return self.unresolved(tag).map(|()| None);
                } else if self.is_possible(self.setup.context.conditions.without(self.here, covered)) {
                    return Err(Halt::Split(covered));
                }
            }
            (None, None) => return Ok(None),
        }
        let key: Vec<_> = bodies.iter().map(Rc::as_ptr).collect();
        if !self.memo.layouts.contains_key(&key) {
            let layout = self.at_file_scope(|this| this.lay_out(&bodies))?;
            self.memo.layouts.insert(key.clone(), Rc::new(layout));
        }
        Ok(self.memo.layouts.get(&key).cloned())
    }

    /// Works out a layout while the names that it uses are in scope.
    pub(super) fn lay_out_locally(&mut self, body: &Rc<Body>) -> Outcome<()> {
        let layout = self.lay_out(std::slice::from_ref(body))?;
        self.memo.layouts.insert(vec![Rc::as_ptr(body)], Rc::new(layout));
        Ok(())
    }

    /// A member's type if it is the same throughout `here`, its shape, and a digest of its class.
    fn member_type(&mut self, syntax: &TypeForm) -> Outcome<(Option<Qualified>, Shape, u64)> {
        let resolved =
            self.resolve(syntax).and_then(|found| Ok((self.shape(&found.ty)?, self.class(&found.ty)?, found)));
        let by = match resolved {
            Err(Halt::Split(by)) if self.frame.function.is_none() => by,
            other => return other.map(|(shape, class, found)| (Some(found), shape, class)),
        };
        let parts = [self.part(by), self.setup.context.conditions.without(self.here, by)];
        let [then, otherwise] = parts.map(|part| self.within(part, |this| this.member_type(syntax)));
        let (then, otherwise, test) = (then?, otherwise?, self.holds(by, self.here));
        let shape =
            if then.1 == otherwise.1 { then.1 } else { self.unknown_shape(digest((test, then.1, otherwise.1))) };
        Ok((None, shape, if then.2 == otherwise.2 { then.2 } else { digest((test, then.2, otherwise.2)) }))
    }

    /// The members of bodies that exclude each other, as one list, each with a digest of its class.
    fn members(&mut self, bodies: &[Rc<Body>]) -> Outcome<Vec<(Member, u64)>> {
        let (conditions, mut members) = (&self.setup.context.conditions, Vec::<(Member, u64)>::new());
        for body in bodies {
            let mut at = 0;
            for (index, (condition, declarator)) in body.members.iter().enumerate() {
                let condition = conditions.and(self.under, *condition);
                if condition == Condition::NEVER {
                    continue;
                }
                let (qualified, shape, class) = self.within(condition, |this| this.member_type(&declarator.syntax))?;
                let width = match &declarator.initializer {
                    Some(Initializer::Single(width)) => {
                        Some(self.within(condition, |this| this.required_constant(width))?.term)
                    }
                    _ => None,
                };
                let is_same = |(known, its_class): &(Member, u64)| {
                    (
                        known.declarator().span,
                        known.declarator().name,
                        known.shape,
                        known.width,
                        *its_class,
                        &known.qualified,
                    ) == (declarator.span, declarator.name, shape, width, class, &qualified)
                };
                if let Some(skipped) = members[at..].iter().position(is_same) {
                    at += skipped;
                    members[at].0.condition = conditions.or(members[at].0.condition, condition);
                } else {
                    let offset = self.size(0);
                    members.insert(
                        at,
                        (Member { body: body.clone(), index, condition, qualified, width, shape, offset }, class),
                    );
                }
                at += 1;
            }
        }
        Ok(members)
    }

    fn lay_out(&mut self, bodies: &[Rc<Body>]) -> Outcome<Layout> {
        let (context, names) = (self.setup.context, self.names());
        let (extents, members): (Vec<_>, _) =
            (bodies.iter().map(|body| self.extent(body)).collect(), self.members(bodies)?);
        let whole = extents.iter().fold(Condition::NEVER, |all, &extent| context.conditions.or(all, extent));
        let mut there = bodies.iter().zip(&extents).filter(|part| *part.1 != Condition::NEVER).map(|part| part.0);
        let first = there.next().unwrap_or(&bodies[0]);
        let manner = |body: &Body| (body.keyword, body.packing, weight(&body.attributes, names));
        if there.any(|other| manner(other) != manner(first)) {
            self.within(self.under, |this| this.split(extents))?;
        }
        let is_union = first.keyword == word::UNION;
        let packing = match manner(first) {
            _ if is_just_packed(&first.attributes, names) => Some(1),
            (_, 0, None) => Some(u64::MAX),
            (_, bytes, None) if bytes <= MAX_PACKING => Some(bytes),
            _ => None,
        };
        // The end and the greatest alignment so far, while they are known.
        let mut known = packing.map(|_| (0u64, 1u64));
        let (mut prefix, mut contents, mut is_regular, mut placed) = (digest(manner(first)), 0, true, Vec::new());
        for (mut member, class) in members {
            let is_there = match context.conditions.decide(whole, member.condition) {
                Some(_) => Term::TRUE,
                None => {
                    let plain = context.conditions.simplified(member.condition, whole);
                    self.holds(context.canonical(plain), Condition::ALWAYS)
                }
            };
            let attributes = weight(&member.declarator().attributes, names);
            is_regular &= is_there == Term::TRUE && member.width.is_none();
            prefix = digest((prefix, is_there, member.shape, member.width, attributes));
            let numbers = self.terms.as_constant(member.shape.size).zip(self.terms.as_constant(member.shape.alignment));
            let mut offset = (member.width.is_none() && (is_union || placed.is_empty())).then_some(0);
            known = known.zip(numbers).filter(|_| is_regular && attributes.is_none()).and_then(
                |((end, most), (size, own))| {
                    let alignment = own.min(packing?);
                    offset = offset.or(end.checked_next_multiple_of(alignment));
                    Some((end.max(offset?.checked_add(size)?), most.max(alignment)))
                },
            );
            member.offset = match offset {
                Some(offset) => self.size(offset),
                None => self.unknown_size(("offset", prefix)),
            };
            contents = digest((contents, member.declarator().name, class));
            placed.push(member);
        }
        let shape = match known.and_then(|(end, most)| Some((end.checked_next_multiple_of(most)?, most))) {
            Some((size, alignment)) => Shape { size: self.size(size), alignment: self.size(alignment) },
            None => self.unknown_shape(prefix),
        };
        let whole = digest((prefix, contents));
        let name = first.tag.map_or(whole, digest);
        Ok(Layout { name, digest: whole, shape, is_union, is_regular, members: placed })
    }
}
