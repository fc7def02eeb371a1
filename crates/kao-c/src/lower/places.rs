//! Members, loads and stores. A small struct is copied member by member, and any other as a whole.

use super::lowerer::{Layout, Lowerer, Member};
use super::types::{Place, Qualified, Type, Value};
use crate::base::{Condition, Name, Outcome, digest};
use crate::program::{Access, Action, Call, Local, MEMORY};
use crate::values::{Cell, Field, Object, Operator, Sort, Term};

/// A struct with more scalars than this is copied as a whole.
const MAX_LEAVES: usize = 16;

fn constructor() -> u64 {
    digest("a struct of")
}

impl Lowerer<'_> {
    /// A new local, which has no value yet.
    pub(super) fn allocate(&mut self, name: Option<Name>, qualified: Qualified) -> Outcome<Place> {
        let (number, size) = (self.program.locals.len() as u32, self.shape(&qualified.ty)?.size);
        // The size of a variable array is no property of the program, so it is left unknown.
        let size = if self.terms.has_variable(size) {
            let element = self.class(&element_of(&qualified).ty)?;
            self.unknown_size(("variable", element))
        } else {
            size
        };
        self.program.locals.push(Local { name, size });
        // A jump back to a label before the declaration does not end the local's life.
        if !self.frame.is_after_label {
            self.emit(Action::Declare(number, Vec::new()));
        }
        Ok(Place::new(self.terms.address(Object::Local(number)), qualified))
    }

    /// A local without a name that holds `value`.
    pub(super) fn hold(&mut self, value: Value) -> Outcome<Place> {
        let place = Place { is_scalar: true, ..self.allocate(None, value.ty.clone().plain())? };
        self.write(&place, value).map(|_| place)
    }

    pub(super) fn address_of(&mut self, place: &Place) -> Value {
        if let Some(Object::Local(local)) = self.terms.object_of(place.address) {
            self.exposed.insert(local);
        }
        Value { term: place.address, ty: Type::Pointer(place.qualified.clone().into()) }
    }

    pub(super) fn dereference(&mut self, pointer: Value) -> Outcome<Place> {
        match pointer.ty {
            Type::Pointer(target) => Ok(Place::new(pointer.term, (*target).clone())),
            Type::Unknown(key) => {
                Ok(Place::new(self.code(pointer.term), Type::Unknown(digest(("target of", key))).plain()))
            }
            _ => self.refuse("this is not a pointer"),
        }
    }

    /// The member of `layout` at `position`, in the record at `outer`.
    pub(super) fn member_at(&mut self, outer: &Place, layout: &Layout, position: usize) -> Outcome<Place> {
        let member: &Member = &layout.members[position];
        let qualified = match &member.qualified {
            Some(known) => known.clone(),
            None => self.at_file_scope(|this| this.resolve(&member.declarator().syntax))?,
        };
        let width = member.width.map(|width| self.terms.as_constant(width).filter(|width| (1..=64).contains(width)));
        let (ty, width) = match (width, qualified.ty.integer()) {
            (None, _) => (qualified.ty.clone(), None),
            (Some(Some(width)), Some((bits, _))) if bits <= 32 || width == bits.into() => {
                (qualified.ty.clone(), Some(width as u8))
            }
            _ => (Type::Unknown(digest((member.width, self.class(&qualified.ty)?))), None),
        };
        let is_array = matches!(ty, Type::Array(..));
        // The last array of a struct may go on past its end.
        let is_open = (is_array && (layout.is_union || position + 1 == layout.members.len())) || member.width.is_some();
        let size = self.terms.as_constant(member.shape.size).filter(|_| !is_open);
        let (record, offset, is_exclusive) = (layout.name, member.offset, !layout.is_union);
        let field = Field { record, position: position as u32, offset, size, is_array, is_exclusive };
        let field = self.terms.field_number(field, layout.digest);
        let qualified = Qualified { ty, ..qualified }.with(outer.qualified.is_const, outer.qualified.is_volatile);
        Ok(Place { width, ..Place::new(self.terms.member(outer.address, field), qualified) })
    }

    /// The member `name`, which may be in a member that has no name.
    fn known_member(&mut self, outer: &Place, layout: &Layout, name: Name) -> Outcome<Option<Place>> {
        self.budget.count(layout.members.len());
        let there = |wanted: Option<Name>| {
            let fits = |(_, member): &(usize, &Member)| {
                member.declarator().name == wanted && self.part(member.condition) != Condition::NEVER
            };
            layout.members.iter().enumerate().filter(fits).collect::<Vec<_>>()
        };
        let (named, unnamed) = (there(Some(name)), there(None));
        if let [(position, _), rest @ ..] = &named[..] {
            self.split(rest.iter().map(|other| other.1.condition))?;
            return self.member_at(outer, layout, *position).map(Some);
        }
        for (position, member) in unnamed.into_iter().filter(|(_, member)| member.width.is_none()) {
            let inner = self.member_at(outer, layout, position)?;
            if let Type::Record(record) = inner.ty()
                && let Some(layout) = self.layout(record)?
                && let Some(found) = self.nested(|this| this.known_member(&inner, &layout, name))?
            {
                return self.split([member.condition]).map(|()| Some(found));
            }
        }
        Ok(None)
    }

    pub(super) fn member(&mut self, outer: &Place, name: Name) -> Outcome<Place> {
        if let Type::Record(record) = outer.ty()
            && let Some(layout) = self.layout(record)?
            && let Some(found) = self.known_member(outer, &layout, name)?
        {
            return Ok(found);
        }
        // It may be any member, or a macro for a member of a member, so it may overlap any other.
        self.memo.has_unresolved = true;
        let record = self.class(outer.ty())?;
        let key = digest((record, name));
        let field = Field {
            record,
            position: 0,
            offset: self.unknown_size(("offset", key)),
            size: None,
            is_array: false,
            is_exclusive: false,
        };
        let field = self.terms.field_number(field, record);
        let qualified = Type::Unknown(key).plain().with(outer.qualified.is_const, outer.qualified.is_volatile);
        Ok(Place::new(self.terms.member(outer.address, field), qualified))
    }

    /// The scalars of a small struct.
    fn leaves(&mut self, place: &Place) -> Outcome<Option<Vec<Place>>> {
        let Type::Record(record) = place.ty() else {
            return Ok((!place.ty().is_aggregate()).then(|| vec![place.clone()]));
        };
        let is_small =
            |layout: &Layout| layout.is_regular && !layout.is_union && (1..=MAX_LEAVES).contains(&layout.members.len());
        let Some(layout) = self.layout(record)?.filter(|layout| is_small(layout)) else { return Ok(None) };
        let mut leaves = Vec::new();
        for position in 0..layout.members.len() {
            let member = Place { is_scalar: true, ..self.member_at(place, &layout, position)? };
            match self.leaves(&member)? {
                Some(inner) if leaves.len() + inner.len() <= MAX_LEAVES && !member.qualified.is_volatile => {
                    leaves.extend(inner)
                }
                _ => return Ok(None),
            }
        }
        Ok(Some(leaves))
    }

    pub(super) fn access(&mut self, place: &Place) -> Outcome<Access> {
        let ty = place.ty();
        let size = self.shape(ty)?.size;
        let (sort, size) = (self.sort(ty), self.terms.as_constant(size).and_then(|size| u32::try_from(size).ok()));
        let cell = match (place.width, ty) {
            (Some(width), _) => Cell { sort: Sort::Bits(width), size: None, kind: digest("bit-field") },
            (_, Type::Unknown(_)) if self.plan.is_concrete => Cell { sort, size: Some(8), kind: 0 },
            (_, Type::Record(record)) if let Some(layout) = self.layout(record)? => {
                Cell { sort, size, kind: layout.name }
            }
            _ => Cell { sort, size, kind: if sort == Sort::Opaque { self.class(ty)? } else { 0 } },
        };
        Ok(Access { memory: MEMORY, address: place.address, cell, stamp: self.stamp, is_shared: !place.is_quiet })
    }

    /// A step that the outside sees, other than a call. It gives a value of the sort `result`.
    pub(super) fn event(&mut self, kind: u64, operands: Vec<Term>, result: Option<Sort>) -> Option<Term> {
        let result = result.map(|sort| self.temporary(sort));
        let results = vec![result.map(|result| result.0)];
        self.emit(Action::Call(Box::new(Call { kind, operands, results, name: None, is_free: true })));
        self.effects += 1;
        result.map(|result| result.1)
    }

    /// The value that the bits `term` in `place` stand for.
    fn decoded(&mut self, place: &Place, term: Term) -> Value {
        let ty = if place.width.is_some_and(|width| width < 32) && *place.ty() != Type::Bool {
            Type::INT
        } else {
            place.ty().clone()
        };
        let term = match place.ty().integer() {
            Some(_) if ty == Type::Bool => {
                let test = self.terms.is_nonzero(term);
                self.terms.flag(test, Sort::Bits(8))
            }
            Some((_, signed)) => self.terms.resize(term, signed, self.sort(&ty)),
            None => term,
        };
        Value { term, ty }
    }

    /// The value that an expression for `place` has.
    pub(super) fn read(&mut self, place: &Place) -> Outcome<Value> {
        match place.ty() {
            Type::Void => return Ok(Value::NOTHING),
            Type::Function(_) => return Ok(self.address_of(place)),
            Type::Array(element, _) => {
                return Ok(Value { ty: Type::Pointer(element.clone()), ..self.address_of(place) });
            }
            ty if let Some(term) = place.known => return Ok(Value { term, ty: ty.clone() }),
            Type::Record(_) if let Some(leaves) = self.leaves(place)? => {
                let parts = leaves.iter().map(|leaf| self.load(leaf)).collect::<Outcome<Vec<_>>>()?;
                return Ok(Value {
                    term: self.terms.apply(constructor(), Sort::Opaque, &parts),
                    ty: place.ty().clone(),
                });
            }
            _ => {}
        }
        let mut term = self.load(place)?;
        // A value of unknown type may be an array, which stands for its address.
        if let Type::Unknown(key) = place.ty()
            && !(place.is_scalar || self.plan.is_concrete || self.learned.scalars.contains(key))
        {
            let address = self.address_of(place).term;
            term = self.terms.apply(digest("value or address"), Sort::Opaque, &[term, address]);
        }
        Ok(self.decoded(place, term))
    }

    fn load(&mut self, place: &Place) -> Outcome<Term> {
        let access = self.access(place)?;
        if place.qualified.is_volatile {
            let read = self.event(digest(("volatile read", access.cell)), vec![place.address], Some(access.cell.sort));
            return Ok(read.expect("a result was asked for"));
        }
        match self.terms.object_of(place.address) {
            Some(Object::Local(local)) => self.reads.push(Some(local)),
            Some(Object::Fixed(_)) => {}
            _ => self.reads.extend((!place.is_quiet).then_some(None)),
        }
        let (variable, term) = self.temporary(access.cell.sort);
        self.emit(Action::Load(variable, access));
        Ok(term)
    }

    pub(super) fn store(&mut self, place: &Place, term: Term) -> Outcome<()> {
        let access = self.access(place)?;
        if place.qualified.is_volatile {
            self.event(digest(("volatile write", access.cell)), vec![place.address, term], None);
            return Ok(());
        }
        let is_own = matches!(self.terms.object_of(place.address), Some(Object::Local(_)));
        self.effects += usize::from(self.frame.exit.is_some() && !is_own);
        self.emit(Action::Store(access, term));
        Ok(())
    }

    /// The scalars of the struct `whole`, which has the leaves `leaves`.
    fn taken_apart(&mut self, whole: Term, leaves: &[Place]) -> Vec<Term> {
        if self.terms.operator(whole) == Operator::Apply(constructor()) {
            return self.terms.operands(whole).to_vec();
        }
        let is_zero = self.terms.as_constant(whole) == Some(0);
        let part = |(index, leaf): (usize, &Place)| match self.sort(leaf.ty()) {
            sort if is_zero => self.terms.constant(0, sort),
            sort => self.terms.apply(digest(("leaf", index)), sort, &[whole]),
        };
        leaves.iter().enumerate().map(part).collect()
    }

    /// The value of type `ty` that a call gave as `term`, in the form that reading it back would have.
    pub(super) fn received(&mut self, term: Term, ty: &Type) -> Outcome<Value> {
        let place = Place::new(self.size(0), ty.clone().plain());
        if matches!(ty, Type::Record(_))
            && let Some(leaves) = self.leaves(&place)?
        {
            let parts = self.taken_apart(term, &leaves);
            return Ok(Value { term: self.terms.apply(constructor(), Sort::Opaque, &parts), ty: ty.clone() });
        }
        Ok(self.decoded(&place, term))
    }

    /// Assigns `value` to `place`, and gives the value that it then has.
    pub(super) fn write(&mut self, place: &Place, value: Value) -> Outcome<Value> {
        if matches!(place.ty(), Type::Void | Type::Function(_)) {
            return self.refuse("this cannot be assigned to");
        }
        let mut term = self.convert(value, place.ty())?.term;
        if matches!(place.ty(), Type::Record(_))
            && let Some(leaves) = self.leaves(place)?
        {
            for (leaf, part) in leaves.iter().zip(self.taken_apart(term, &leaves)) {
                self.store(leaf, part)?;
            }
            return Ok(Value { term, ty: place.ty().clone() });
        } else if let Some(width) = place.width {
            term = self.terms.resize(term, false, Sort::Bits(width));
        }
        self.store(place, term)?;
        Ok(self.decoded(place, term))
    }
}

/// The type of the innermost elements of an array.
fn element_of(mut qualified: &Qualified) -> &Qualified {
    while let Type::Array(element, _) = &qualified.ty {
        qualified = element;
    }
    qualified
}
