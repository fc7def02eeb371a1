//! Initialisers. A list that plainly says where each value goes becomes stores. Any other is an
//! unknown function of its values, named by its type and its shape.

use super::lowerer::Lowerer;
use super::types::{Place, Qualified, Type, Value};
use crate::base::{Condition, Name, Outcome, digest};
use crate::parse::tree::{Declarator, Designator, Form, Initializer};
use crate::values::{Object, Term};

#[derive(Clone, Copy, Hash)]
enum Designation {
    Member(Name),
    Index(Term),
}

/// An initialiser with its expressions lowered.
enum Filled {
    Single(Value),
    /// Each element, with whether it is there.
    List(Vec<(Term, Vec<Designation>, Filled)>),
}

impl Lowerer<'_> {
    /// Runs `read` on `initializer`, which is parsed first if that was put off.
    fn parsed<T>(
        &mut self,
        initializer: &Initializer,
        read: impl FnOnce(&mut Self, &Initializer) -> Outcome<T>,
    ) -> Outcome<T> {
        let Initializer::Deferred(tokens) = initializer else { return read(self, initializer) };
        let mut account = self.budget.account();
        let parsed =
            self.unit().initializer((tokens.start, self.here), self.setup.context, &mut account, self.budget)?;
        let found = read(self, &parsed);
        // The memo knows bodies by their addresses, so one that it may have met must stay.
        self.memo.initializers.push(parsed);
        self.memo.bytes += 100 * tokens.len();
        found
    }

    fn fill(&mut self, initializer: &Initializer) -> Outcome<Filled> {
        let elements = match initializer {
            Initializer::Single(expression) => return self.value(expression).map(Filled::Single),
            Initializer::Deferred(_) => return self.parsed(initializer, Self::fill),
            Initializer::List(elements) => elements,
        };
        let mut filled = Vec::new();
        for (condition, (designators, inner)) in elements {
            let here = self.part(*condition);
            if here == Condition::NEVER {
                continue;
            } else if !self.is_constant {
                self.split([*condition])?;
            }
            let is_there = self.holds(*condition, self.here);
            filled.push(self.within(here, |this| {
                let designate = |designator: &Designator| match designator {
                    &Designator::Member(name) => Ok(Designation::Member(name)),
                    Designator::Index(index) => {
                        let index = this.required_constant(index)?;
                        Ok(Designation::Index(this.convert(index, &Type::SIZE)?.term))
                    }
                };
                Ok((is_there, designators.iter().map(designate).collect::<Outcome<_>>()?, this.fill(inner)?))
            })?);
        }
        Ok(Filled::List(filled))
    }

    /// A digest of the shape of `filled`. Its values go to `values`.
    fn flatten(&mut self, filled: &Filled, values: &mut Vec<Term>) -> Outcome<u64> {
        match filled {
            Filled::Single(value) => {
                values.push(value.term);
                self.class(&value.ty)
            }
            Filled::List(elements) => elements.iter().try_fold(0, |before, (is_there, designations, inner)| {
                Ok(digest((before, is_there, designations, self.flatten(inner, values)?)))
            }),
        }
    }

    /// The value of type `ty` that `filled` gives.
    fn whole(&mut self, filled: &Filled, ty: &Type) -> Outcome<Value> {
        if let (Filled::Single(value), false) = (filled, matches!(ty, Type::Array(..))) {
            return self.convert(value.clone(), ty);
        }
        let mut values = Vec::new();
        let key = digest((self.flatten(filled, &mut values)?, self.class(ty)?));
        if values.iter().all(|&value| self.terms.as_constant(value) == Some(0)) {
            return Ok(self.number(0, ty.clone()));
        }
        Ok(Value { term: self.terms.apply(key, self.sort(ty), &values), ty: ty.clone() })
    }

    /// The value of a static object's initialiser, if it is one value, and a digest of it, unless it is all 0.
    pub(super) fn initial(&mut self, initializer: &Initializer, ty: &Type) -> Outcome<(Option<Term>, Option<u64>)> {
        let outer = std::mem::replace(&mut self.is_constant, true);
        let value = self.unevaluated(|this| this.fill(initializer).and_then(|filled| this.whole(&filled, ty)));
        self.is_constant = outer;
        let term = value?.term;
        if self.terms.has_variable(term) || self.terms.has_local(term) {
            return self.refuse("the initial value of a variable that this uses is not known to be constant");
        }
        let is_single = matches!(initializer, Initializer::Single(_)) && !ty.is_aggregate();
        Ok((is_single.then_some(term), (self.terms.as_constant(term) != Some(0)).then(|| digest(term))))
    }

    /// The type of a variable, with the length that its initialiser gives it.
    pub(super) fn complete_type(&mut self, declarator: &Declarator) -> Outcome<Qualified> {
        let qualified = self.resolve(&declarator.syntax)?;
        declarator
            .initializer
            .as_ref()
            .map_or(Ok(qualified.clone()), |initializer| self.completed(qualified, initializer))
    }

    fn completed(&mut self, qualified: Qualified, initializer: &Initializer) -> Outcome<Qualified> {
        let Type::Array(element, None) = &qualified.ty else { return Ok(qualified) };
        let key = (initializer as *const Initializer, self.here);
        let length = match self.memo.lengths.get(&key) {
            Some(&known) => known,
            None => self.parsed(initializer, |this, initializer| this.count_elements(&element.ty, initializer))?,
        };
        self.memo.lengths.insert(key, length);
        Ok(Qualified { ty: Type::Array(element.clone(), Some(length)), ..qualified })
    }

    fn count_elements(&mut self, element: &Type, initializer: &Initializer) -> Outcome<Term> {
        let elements = match initializer {
            Initializer::List(elements) => elements,
            Initializer::Single(expression)
                if let Type::Array(_, Some(length)) = self.unevaluated(|this| this.type_of(expression))?.ty =>
            {
                return Ok(length);
            }
            _ => return self.refuse("the length of this array is not known"),
        };
        let is_whole = |(_, (designators, inner)): &(Condition, (Vec<Designator>, Initializer))| {
            let is_string = matches!(inner, Initializer::Single(single) if matches!(single.form, Form::Strings(_)));
            designators.is_empty()
                && (matches!(inner, Initializer::List(_))
                    || element.is_pointer()
                    || (element.common(element).is_some() && !is_string))
        };
        if elements.iter().all(is_whole) {
            let mut parts = Vec::new();
            for (condition, _) in elements {
                let is_there = self.holds(*condition, self.here);
                parts.push((self.terms.flag(is_there, self.sort(&Type::SIZE)), 1));
            }
            return Ok(self.terms.sum(0, &parts, self.sort(&Type::SIZE)));
        }
        let outer = self.is_constant;
        self.is_constant |= self.frame.function.is_none();
        let filled = self.unevaluated(|this| this.fill(initializer));
        self.is_constant = outer;
        let mut values = Vec::new();
        let shape = self.flatten(&filled?, &mut values)?;
        values.retain(|value| self.memo.strings.contains_key(value));
        let element = self.class(element)?;
        Ok(self.unknown_size(("length", shape, values, element)))
    }

    pub(super) fn compound(&mut self, qualified: Qualified, initializer: &Initializer) -> Outcome<Place> {
        let qualified = self.completed(qualified, initializer)?;
        if self.frame.function.is_none() {
            let key =
                digest((self.initial(initializer, &qualified.ty)?.1, self.class(&qualified.ty)?, self.pending.last()));
            return Ok(Place::new(self.terms.address(Object::Undeclared(key)), qualified));
        }
        let place = Place { is_scalar: true, ..self.allocate(None, qualified)? };
        self.initialize(&place, initializer).map(|()| place)
    }

    pub(super) fn initialize(&mut self, place: &Place, initializer: &Initializer) -> Outcome<()> {
        let (filled, mut stores) = (self.fill(initializer)?, Vec::new());
        if !self.distribute(place, &filled, &mut stores)? {
            stores = vec![(place.clone(), self.whole(&filled, place.ty())?)];
        } else if matches!(filled, Filled::List(_)) {
            stores.retain(|(_, value)| self.terms.as_constant(value.term) != Some(0));
            stores.insert(0, (place.clone(), self.number(0, place.ty().clone())));
        }
        stores.into_iter().try_for_each(|(place, value)| self.write(&place, value).map(|_| ()))
    }

    /// Finds the place of each value in `filled`, and says whether it could. No two places overlap.
    fn distribute(&mut self, place: &Place, filled: &Filled, stores: &mut Vec<(Place, Value)>) -> Outcome<bool> {
        let elements = match (filled, place.ty()) {
            (Filled::List(elements), _) => elements,
            (Filled::Single(value), ty) => {
                let fits = match ty {
                    Type::Array(element, _) => element.ty.integer().is_some() && value.ty.is_pointer(),
                    Type::Record(_) | Type::Unknown(_) => value.ty == *ty,
                    _ => true,
                };
                if fits {
                    stores.push((place.clone(), self.whole(filled, ty)?));
                }
                return Ok(fits);
            }
        };
        let (mut next, mut taken) = (0, rustc_hash::FxHashSet::default());
        for (_, designations, inner) in elements {
            let part = match (place.ty(), &designations[..]) {
                (Type::Array(element, Some(length)), [] | [Designation::Index(_)]) => {
                    if let [Designation::Index(index)] = designations[..] {
                        next = self.terms.as_constant(index).unwrap_or(u64::MAX);
                    }
                    if self.terms.as_constant(*length).is_none_or(|length| next >= length) {
                        return Ok(false);
                    }
                    let (start, index) = (
                        Value { term: place.address, ty: Type::Pointer(element.clone()) },
                        self.number(next, Type::SIZE),
                    );
                    let address = self.binary(crate::base::word::PLUS, start, index)?;
                    self.dereference(address)?
                }
                (Type::Record(record), [] | [Designation::Member(_)]) => {
                    let Some(layout) = self.layout(record)?.filter(|layout| layout.is_regular) else {
                        return Ok(false);
                    };
                    if let [Designation::Member(name)] = designations[..] {
                        let position = layout.members.iter().position(|member| member.declarator().name == Some(name));
                        next = position.map_or(u64::MAX, |position| position as u64);
                    }
                    if next >= layout.members.len() as u64 || (layout.is_union && elements.len() > 1) {
                        return Ok(false);
                    }
                    self.member_at(place, &layout, next as usize)?
                }
                _ => return Ok(false),
            };
            if !taken.insert(next) || !self.nested(|this| this.distribute(&part, inner, stores))? {
                return Ok(false);
            }
            next += 1;
        }
        Ok(true)
    }
}
