//! The types that declarations spell, and the values of enumerators.

use std::rc::Rc;

use super::attributes::weight;
use super::lowerer::{Binding, Lowerer, Meaning};
use super::types::{Qualified, Record, Signature, Type, Value};
use crate::base::{Condition, Halt, Name, Outcome, digest, word};
use crate::parse::tree::{Body, Declarator, Expression, Initializer, Storage, TypeForm};
use crate::parse::{Entity, Key};
use crate::values::{Sort, Term, signed_value};

impl Lowerer<'_> {
    pub(super) fn resolve(&mut self, syntax: &TypeForm) -> Outcome<Qualified> {
        self.nested(|this| {
            let ty = match syntax {
                TypeForm::Void => Type::Void,
                TypeForm::Bool => Type::Bool,
                &TypeForm::Integer { bits, signed } => Type::Integer { bits, signed },
                &TypeForm::Float { bits } => Type::Float { bits },
                TypeForm::Exotic(words) => Type::Unknown(digest(words)),
                TypeForm::Inferred => return this.refuse("a type is to be inferred from nothing"),
                &TypeForm::Named(name) => return this.typedef(name),
                TypeForm::Tagged { keyword, tag, body } => this.tagged(*keyword, *tag, body.as_ref())?,
                TypeForm::Of(expression) => return this.unevaluated(|this| this.type_of(expression)),
                TypeForm::Qualified { inner, is_const, is_volatile } => {
                    return Ok(this.resolve(inner)?.with(*is_const, *is_volatile));
                }
                TypeForm::Pointer(inner) => Type::Pointer(Rc::new(this.resolve(inner)?)),
                TypeForm::Array(inner, length) => {
                    let (element, length) =
                        (this.resolve(inner)?, length.as_ref().map(|length| this.length(length)).transpose()?);
                    return Ok(Qualified { ty: Type::Array(Rc::new(element.clone()), length), ..element });
                }
                TypeForm::Function { result, parameters, is_variadic, is_prototype } => {
                    let listed = parameters.iter().filter(|_| *is_prototype).map(|parameter| this.parameter(parameter));
                    let mut listed = listed.collect::<Outcome<Vec<_>>>()?;
                    listed.retain(|parameter| parameter.ty != Type::Void);
                    let (result, parameters) = (this.resolve(result)?.ty, is_prototype.then_some(listed));
                    Type::Function(Rc::new(Signature { result, parameters, is_variadic: *is_variadic }))
                }
            };
            Ok(ty.plain())
        })
    }

    pub(super) fn parameter(&mut self, parameter: &Declarator) -> Outcome<Qualified> {
        match &*parameter.syntax {
            TypeForm::Array(element, _) => Ok(Type::Pointer(Rc::new(self.resolve(element)?)).plain()),
            syntax => Ok(self.resolve(syntax)?.adjusted()),
        }
    }

    /// The type that a typedef gives. An attribute may make it any other.
    pub(super) fn defined_type(&mut self, declarator: &Declarator) -> Outcome<Qualified> {
        let qualified = self.resolve(&declarator.syntax)?;
        Ok(match weight(&declarator.attributes, self.names()) {
            Some(attributes) if !matches!(qualified.ty, Type::Pointer(_) | Type::Function(_)) => {
                Qualified { ty: Type::Unknown(digest((attributes, self.class(&qualified.ty)?))), ..qualified }
            }
            _ => qualified,
        })
    }

    /// The value of a constant expression, unless it is not one.
    pub(super) fn constant(&mut self, expression: &Expression) -> Outcome<Option<Value>> {
        let (outer, effects) = (std::mem::replace(&mut self.is_constant, true), self.effects);
        let value = self.unevaluated(|this| Ok((this.value(expression)?, this.effects)));
        self.is_constant = outer;
        value.map(|(value, after)| (after == effects && !self.terms.has_variable(value.term)).then_some(value))
    }

    pub(super) fn required_constant(&mut self, expression: &Expression) -> Outcome<Value> {
        self.constant(expression)?.map_or_else(|| crate::base::refuse(expression.span, "this is not a constant"), Ok)
    }

    /// The length of an array. One that is not constant is worked out here, and taking the room is an event.
    fn length(&mut self, expression: &Expression) -> Outcome<Term> {
        if let Some(value) = self.constant(expression)? {
            return Ok(self.convert(value, &Type::SIZE)?.term);
        } else if self.frame.function.is_none() {
            return Ok(self.unknown_size(("length", self.side, expression.span)));
        }
        let length = self.value(expression)?;
        let length = self.convert(length, &Type::SIZE)?.term;
        self.event(digest("an array of variable length"), vec![length], None);
        Ok(length)
    }

    fn typedef(&mut self, name: Name) -> Outcome<Qualified> {
        if let Some(Meaning::Type(qualified)) = self.local(Key::Ordinary(name))? {
            return Ok(qualified);
        } else if let Some(known) = self.memo.typedefs.get(&(name, self.here)) {
            return Ok(known.clone());
        }
        let found = self.file_typedef(name)?;
        self.memo.typedefs.insert((name, self.here), found.clone());
        Ok(found)
    }

    fn file_typedef(&mut self, name: Name) -> Outcome<Qualified> {
        let found = self.declared(Key::Ordinary(name), |this, entity| match entity {
            Entity::Declared(declarator) if declarator.storage == Storage::Typedef => {
                // C11 lets a typedef be repeated, even in terms of itself.
                let is_repeated = matches!(*declarator.syntax, TypeForm::Named(inner) if inner == name);
                if is_repeated { Ok(None) } else { this.defined_type(declarator).map(Some) }
            }
            _ => Ok(None),
        });
        let by = match found {
            Err(Halt::Split(by)) if self.memo.blurs => by,
            other => return other.map(|found| found.unwrap_or_else(|| Type::Unknown(digest(name)).plain())),
        };
        let parts = [self.part(by), self.setup.context.conditions.without(self.here, by)];
        let (then, otherwise) = (
            self.within(parts[0], |this| this.file_typedef(name))?,
            self.within(parts[1], |this| this.file_typedef(name))?,
        );
        let is_number = |one: &Qualified| {
            (one.ty.is_unknown() || one.ty.common(&one.ty).is_some()) && !one.is_const && !one.is_volatile
        };
        if !is_number(&then) || !is_number(&otherwise) {
            return Err(Halt::Split(by));
        }
        self.memo.has_blurred = true;
        Ok(Type::Unknown(digest((self.setup.context.conditions.simplified(by, self.under), then.ty, otherwise.ty)))
            .plain())
    }

    fn tagged(&mut self, keyword: Name, tag: Option<Name>, body: Option<&Rc<Body>>) -> Outcome<Type> {
        let is_local = self.frame.function.is_some();
        match (tag, body) {
            (_, Some(body)) if is_local => self.define_locally(body),
            (_, Some(body)) if keyword == word::ENUM => self.enum_type(body),
            (None, body) => Ok(Type::Record(Record { tag, body: body.cloned() })),
            (Some(name), _) => match self.local(Key::Tag(name))? {
                Some(Meaning::Type(qualified)) => Ok(qualified.ty),
                _ if keyword != word::ENUM => Ok(Type::Record(Record { tag, body: None })),
                _ => {
                    let found = self.declared(Key::Tag(name), |this, entity| match entity {
                        Entity::Tagged(body) => this.enum_type(body).map(Some),
                        _ => Ok(None),
                    })?;
                    Ok(found.unwrap_or_else(|| Type::Unknown(digest((keyword, name)))))
                }
            },
        }
    }

    pub(super) fn bind(&mut self, key: Key, meaning: Meaning) {
        self.scope.push(Binding { key, condition: self.here, meaning });
    }

    /// Brings into scope a struct, union or enum that a function defines.
    pub(super) fn define_locally(&mut self, body: &Rc<Body>) -> Outcome<Type> {
        let record = Record { tag: body.tag, body: Some(body.clone()) };
        let mut ty = Type::Record(record.clone());
        if body.keyword == word::ENUM {
            for (index, (condition, member)) in body.members.iter().enumerate() {
                let meaning = Meaning::Constant(self.enumerator(body, index)?);
                let condition = self.part(*condition);
                self.scope.extend(member.name.map(|name| Binding { key: Key::Ordinary(name), condition, meaning }));
            }
            ty = self.enum_type(body)?;
        }
        if let Some(tag) = body.tag {
            self.bind(Key::Tag(tag), Meaning::Type(ty.clone().plain()));
        }
        if body.keyword != word::ENUM {
            self.lay_out_locally(body)?;
        }
        Ok(ty)
    }

    /// The configurations that have some member of `body`.
    pub(super) fn extent(&self, body: &Body) -> Condition {
        let conditions = &self.setup.context.conditions;
        conditions
            .and(self.under, body.members.iter().fold(Condition::NEVER, |all, member| conditions.or(all, member.0)))
    }

    /// The value of an enumerator. An `#if` before it makes that a choice.
    pub(super) fn enumerator(&mut self, body: &Rc<Body>, wanted: usize) -> Outcome<Value> {
        let (key, zero) = (Rc::as_ptr(body), self.number(0, Type::INT));
        let mut whole = None;
        loop {
            let (values, next) = self.memo.enumerators.entry(key).or_insert_with(|| (Vec::new(), zero.clone()));
            if let Some(value) = values.get(wanted) {
                return Ok(value.clone());
            }
            let ((condition, member), next) = (&body.members[values.len()], next.clone());
            let whole = *whole.get_or_insert_with(|| self.extent(body));
            let here = self.setup.context.conditions.and(whole, *condition);
            let value = match &member.initializer {
                Some(Initializer::Single(expression)) if here != Condition::NEVER => {
                    self.within(here, |this| this.required_constant(expression))?
                }
                _ => next.clone(),
            };
            let value = self.as_enumerator(value)?;
            let one = self.number(1, Type::INT);
            let after = self.unevaluated(|this| this.binary(word::PLUS, value.clone(), one))?;
            let after = match self.holds(*condition, whole) {
                Term::TRUE => after,
                is_there => {
                    let skipped = self.convert(next, &after.ty)?.term;
                    Value { term: self.terms.choice(is_there, after.term, skipped), ..after }
                }
            };
            let known = self.memo.enumerators.get_mut(&key).expect("it was entered above");
            known.0.push(value);
            known.1 = after;
        }
    }

    /// `value` as an `int`, unless it is known not to fit.
    fn as_enumerator(&mut self, value: Value) -> Outcome<Value> {
        let wide = self.convert(value.clone(), &Type::LONG)?.term;
        let fits = self.terms.as_constant(wide).is_none_or(|number| i32::try_from(number as i64).is_ok());
        if fits { self.convert(value, &Type::INT) } else { Ok(value) }
    }

    /// The type that GCC and Clang give an enum.
    fn enum_type(&mut self, body: &Rc<Body>) -> Outcome<Type> {
        let is_given = |index: &usize| body.members[*index].1.initializer.is_some();
        let given = (0..body.members.len()).filter(is_given).map(|index| self.enumerator(body, index));
        let given = given.collect::<Outcome<Vec<_>>>()?;
        let attributes = weight(&body.attributes, self.names());
        let number = |value: &Value| {
            let bits = self.terms.as_constant(value.term)?;
            Some(if value.ty == Type::UNSIGNED {
                bits as i64
            } else {
                signed_value(bits, Sort::Bits(value.ty.integer()?.0))
            })
        };
        let numbers: Option<Vec<i64>> = given.iter().map(number).collect();
        Ok(match numbers.filter(|_| attributes.is_none()) {
            Some(numbers) if numbers.iter().all(|&number| u32::try_from(number).is_ok()) => Type::UNSIGNED,
            Some(numbers) if numbers.iter().all(|&number| i32::try_from(number).is_ok()) => Type::INT,
            _ => {
                let terms: Vec<_> = given.iter().map(|value| value.term).collect();
                Type::Unknown(digest((terms, attributes.map(|attributes| (attributes, body.members.len())))))
            }
        })
    }
}
