//! What a name means where it is used.

use std::rc::Rc;

use super::attributes::{has, weight};
use super::lowerer::{BINDINGS_A_UNIT, Lowerer, Meaning};
use super::types::{Place, Qualified, Type, Value};
use crate::base::{Condition, Halt, Name, Outcome, digest, word};
use crate::parse::tree::{Attribute, Declarator, Storage, TypeForm};
use crate::parse::{Entity, Entry, Key, Unit};
use crate::values::{Object, Symbol, Term};

/// What an expression stands for, before any value is read from it.
#[derive(Clone, PartialEq)]
pub(super) enum Operand {
    Place(Place),
    Value(Value),
}

/// A declaration of a function or variable at file scope.
pub(super) struct Declared<'a> {
    pub condition: Condition,
    pub declarator: &'a Rc<Declarator>,
    /// The index of a function's opening brace.
    pub body: Option<usize>,
}

impl<'a> Lowerer<'a> {
    /// What the function declares `key` to be, if it does.
    pub(super) fn local(&mut self, key: Key) -> Outcome<Option<Meaning>> {
        self.budget.count(self.scope.len() / BINDINGS_A_UNIT);
        let conditions = &self.setup.context.conditions;
        let mut found = self
            .scope
            .iter()
            .rev()
            .filter(|binding| binding.key == key && self.part(binding.condition) != Condition::NEVER);
        let Some(binding) = found.next() else { return Ok(None) };
        let (condition, meaning) = (binding.condition, binding.meaning.clone());
        if self.is_possible(conditions.without(self.here, condition)) {
            Err(Halt::Split(condition))
        } else {
            Ok(Some(meaning))
        }
    }

    /// Notes that the tree does not declare `name`.
    pub(super) fn unresolved(&mut self, name: Name) -> Outcome<()> {
        self.memo.has_unresolved = true;
        self.unobscured(name)
    }

    fn unobscured(&self, name: Name) -> Outcome<()> {
        if self.setup.linking.obscured.contains(&name) {
            return self.refuse(format!("`{}` is in text that has changed and did not parse", self.names().text(name)));
        }
        Ok(())
    }

    /// What `read` makes of the declarations of `key`, which must agree throughout `here`.
    pub(super) fn declared<T: PartialEq>(
        &mut self,
        key: Key,
        mut read: impl FnMut(&mut Self, &Entity) -> Outcome<Option<T>>,
    ) -> Outcome<Option<T>> {
        let (conditions, mut rest, mut found) = (&self.setup.context.conditions, self.here, Vec::new());
        for entry in self.unit().get(key) {
            let part = conditions.and(rest, entry.condition);
            if part != Condition::NEVER
                && let Some(one) = self.within(part, |this| this.at_file_scope(|this| read(this, &entry.entity)))?
            {
                found.push((part, Some(one)));
                rest = conditions.without(rest, part);
            }
        }
        if rest != Condition::NEVER && (found.is_empty() || self.is_possible(rest)) {
            let (Key::Ordinary(name) | Key::Tag(name)) = key;
            let built_in = self.setup.prelude.get(key).first();
            let one = built_in.map(|entry| self.at_file_scope(|this| read(this, &entry.entity))).transpose()?.flatten();
            self.memo.has_unresolved = true;
            if one.is_none() {
                self.unobscured(name)?;
            }
            found.push((rest, one));
        }
        if found.iter().any(|one| one.1 != found[0].1) {
            self.split(found.iter().map(|one| one.0))?;
        }
        Ok(found.into_iter().next().and_then(|one| one.1))
    }

    fn declarations_in(&self, unit: &'a Unit, name: Name) -> Vec<Declared<'a>> {
        let declared = |entry: &'a Entry| match &entry.entity {
            _ if self.part(entry.condition) == Condition::NEVER => None,
            Entity::Declared(declarator) if declarator.storage != Storage::Typedef => {
                Some(Declared { condition: entry.condition, declarator, body: None })
            }
            Entity::Defined(declarator, body) => {
                Some(Declared { condition: entry.condition, declarator, body: Some(*body) })
            }
            _ => None,
        };
        unit.get(Key::Ordinary(name)).iter().filter_map(declared).collect()
    }

    /// The declarations of a function or variable, and whether they are built in.
    pub(super) fn declarations(&self, name: Name) -> (Vec<Declared<'a>>, bool) {
        match self.declarations_in(self.unit(), name) {
            own if own.is_empty() => (self.built_in(name), true),
            own => (own, false),
        }
    }

    pub(super) fn built_in(&self, name: Name) -> Vec<Declared<'a>> {
        self.declarations_in(self.setup.prelude, name)
    }

    /// The name by which the old version knows a function or variable.
    pub(super) fn old_name(&self, name: Name) -> Name {
        self.setup.linking.renamed.get(&name).copied().filter(|_| self.side == 1).unwrap_or(name)
    }

    pub(super) fn name(&mut self, name: Name) -> Outcome<Operand> {
        let declared_here = match self.local(Key::Ordinary(name))? {
            Some(Meaning::Place(place)) => return Ok(Operand::Place(place)),
            Some(Meaning::Constant(value)) => return Ok(Operand::Value(value)),
            Some(Meaning::Type(qualified)) => return self.type_as_value(&qualified).map(Operand::Value),
            Some(Meaning::Function(declarator)) => Some(self.resolve(&declarator.syntax)?),
            Some(Meaning::Outer(qualified)) => Some(qualified),
            None => None,
        };
        let (declarations, is_built_in) = self.declarations(name);
        self.memo.has_unresolved |= is_built_in && !self.unit().entries.contains_key(&Key::Ordinary(name));
        let is_enumerator = |entry: &Entry| {
            matches!(entry.entity, Entity::Enumerator(..)) && self.part(entry.condition) != Condition::NEVER
        };
        let is_enumerator = self.unit().get(Key::Ordinary(name)).iter().any(is_enumerator);
        if !declarations.is_empty() && !is_enumerator {
            return self.global(name, &declarations).map(Operand::Place);
        } else if let Some(qualified) = declared_here {
            let address = self.external(name, &qualified.ty);
            return self.unresolved(name).map(|()| Operand::Place(Place::new(address, qualified)));
        }
        let found = self.declared(Key::Ordinary(name), |this, entity| match entity {
            Entity::Enumerator(body, index) => this.enumerator(body, *index).map(Some),
            Entity::Declared(declarator) if declarator.storage == Storage::Typedef => {
                let qualified = this.defined_type(declarator)?;
                this.type_as_value(&qualified).map(Some)
            }
            _ => Ok(None),
        })?;
        Ok(found.map_or_else(|| self.undeclared(name), Operand::Value))
    }

    /// A type that is the argument of a macro that was not read.
    pub(super) fn type_as_value(&mut self, qualified: &Qualified) -> Outcome<Value> {
        let mut key = self.class(&qualified.ty)?;
        let mut ty = &qualified.ty;
        while let Type::Pointer(target) = ty {
            ty = &target.ty;
            key = digest((key, self.class(ty)?, target.is_volatile));
        }
        let ty = Type::Unknown(digest("a type"));
        Ok(Value { term: self.terms.apply(key, self.sort(&ty), &[]), ty })
    }

    /// A name from a header that was not read. It may be a constant, a variable, or a macro for either.
    fn undeclared(&mut self, name: Name) -> Operand {
        let (ty, text) = (Type::Unknown(digest(("type of", name))), self.names().text(name));
        if matches!(&*text, "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__") {
            let function = self.frame.function.map(|function| self.names().spelling(function).to_vec());
            return Operand::Place(self.string(function.unwrap_or_default()));
        }
        let is_in_capitals = self.names().is_in_capitals(name);
        if self.is_constant && (is_in_capitals || self.frame.function.is_none()) {
            self.learned.constants.insert(name);
        }
        if self.learned.constants.contains(&name) {
            let term = self.terms.symbol(Symbol::Unknown(digest(name)), self.sort(&ty));
            self.terms.labels.insert(term, text.into_owned());
            return Operand::Value(Value { term, ty });
        }
        let address = self.terms.address(Object::Undeclared(digest(name)));
        self.terms.labels.insert(address, text.into_owned());
        Operand::Place(Place { is_quiet: is_in_capitals, ..Place::new(address, ty.plain()) })
    }

    /// The address of a function, or of a variable that the file does not define.
    pub(super) fn external(&mut self, name: Name, ty: &Type) -> Term {
        let side = self.setup.linking.distrusted.contains(&name).then_some(self.side);
        let key = digest((self.old_name(name), side));
        let address = self.terms.address(if matches!(ty, Type::Function(_)) {
            Object::Function(key)
        } else {
            Object::Global(key)
        });
        self.terms.labels.insert(address, self.names().text(name).into_owned());
        address
    }

    /// The type that the most telling of the declarations give.
    fn declared_type(&mut self, declarations: &[Declared]) -> Outcome<Qualified> {
        let rank = |declared: &Declared| match &*declared.declarator.syntax {
            TypeForm::Function { is_prototype, .. } => u8::from(*is_prototype),
            TypeForm::Array(_, None) => u8::from(declared.declarator.initializer.is_some()),
            _ => 1,
        };
        // `f OF((int))` reads as a variable where `OF` is not known, and as a function in other configurations.
        let is_function = |declared: &Declared| matches!(*declared.declarator.syntax, TypeForm::Function { .. });
        let hides_parameters = |declared: &Declared| {
            let has_list = |attribute: &Attribute| attribute.arguments.first() == Some(&word::OPEN);
            !is_function(declared)
                && declared.declarator.attributes.iter().any(has_list)
                && declarations.iter().any(is_function)
        };
        let rank = |declared: &Declared| (!hides_parameters(declared), rank(declared));
        let (best, mut found) = (declarations.iter().map(rank).max(), Vec::new());
        for declared in declarations.iter().filter(|declared| Some(rank(declared)) == best) {
            let resolve = |this: &mut Self| this.at_file_scope(|this| this.complete_type(declared.declarator));
            found.push((declared.condition, self.within(self.part(declared.condition), resolve)?));
        }
        if found.iter().any(|one| one.1 != found[0].1) {
            self.split(found.iter().map(|one| one.0))?;
        }
        Ok(found.swap_remove(0).1)
    }

    fn global(&mut self, name: Name, declarations: &[Declared]) -> Outcome<Place> {
        let qualified = self.declared_type(declarations)?;
        if matches!(qualified.ty, Type::Function(_)) {
            let attributes: Vec<_> =
                declarations.iter().flat_map(|declared| &declared.declarator.attributes).cloned().collect();
            let address = self.external(name, &qualified.ty);
            // `asm("name")` and `alias` say which function the name stands for.
            let is_redirected = has(&attributes, "asm", self.names()) || has(&attributes, "alias", self.names());
            let redirected = self.terms.address(Object::Function(digest((address, weight(&attributes, self.names())))));
            return Ok(Place::new(if is_redirected { redirected } else { address }, qualified));
        }
        self.unobscured(name)?;
        let is_fixed = qualified.is_const && !qualified.is_volatile;
        let is_folded = is_fixed && !qualified.ty.is_aggregate() && !self.pending.contains(&name);
        let attributes: Vec<_> =
            declarations.iter().flat_map(|declared| &declared.declarator.attributes).cloned().collect();
        let attributes = weight(&attributes, self.names());
        let (mut initial, mut known) = (Vec::new(), None);
        if is_folded || (self.setup.linking.changed.contains(&name) && !self.pending.contains(&name)) {
            for declared in declarations {
                let Some(initializer) = &declared.declarator.initializer else { continue };
                self.pending.push(name);
                let lower = |this: &mut Self| this.at_file_scope(|this| this.initial(initializer, &qualified.ty));
                let found = self.within(self.part(declared.condition), lower);
                self.pending.pop();
                let (value, contents) = found?;
                let is_there = self.holds(declared.condition, self.here);
                initial.extend(contents.map(|contents| (is_there, contents)));
                if is_folded && attributes.is_none() {
                    self.split([declared.condition])?;
                    known = value;
                }
            }
        }
        let is_defined = declarations.iter().any(|declared| {
            declared.declarator.storage != Storage::Extern || declared.declarator.initializer.is_some()
        });
        let details = self.setup.linking.changed.contains(&name).then_some((initial, is_defined, attributes));
        let size = if details.is_some() && is_defined { Some(self.shape(&qualified.ty)?.size) } else { None };
        let key = digest((self.old_name(name), details, size));
        let object = match () {
            () if attributes.is_some() => Object::Undeclared(key),
            () if is_fixed => Object::Fixed(key),
            () => Object::Global(key),
        };
        if is_folded && known.is_none() && !qualified.ty.is_unknown() {
            known = Some(self.terms.symbol(Symbol::Unknown(key), self.sort(&qualified.ty)));
        }
        let text = self.names().text(name).into_owned();
        self.terms
            .labels
            .extend(known.filter(|&term| self.terms.as_constant(term).is_none()).map(|term| (term, text.clone())));
        let address = self.object(object, text, &qualified.ty)?;
        Ok(Place { known, ..Place::new(address, qualified) })
    }

    /// The address of an object that lasts as long as the program, with its name and size noted.
    pub(super) fn object(&mut self, object: Object, label: String, ty: &Type) -> Outcome<Term> {
        let address = self.terms.address(object);
        self.terms.labels.insert(address, label);
        if matches!(ty, Type::Array(_, Some(_))) {
            let size = self.shape(ty)?.size;
            self.terms.sizes.extend(self.terms.as_constant(size).map(|size| (object, size)));
        }
        Ok(address)
    }

    /// A string literal with these bytes before its last.
    pub(super) fn string(&mut self, bytes: Vec<u8>) -> Place {
        let (object, length) = (Object::Fixed(digest(&bytes)), bytes.len() as u64 + 1);
        let address = self.terms.address(object);
        self.terms.sizes.insert(object, length);
        self.terms.labels.insert(address, format!("\"{}\"", bytes.escape_ascii()));
        self.memo.strings.insert(address, bytes);
        Place::new(address, Type::Array(Rc::new(Type::CHAR.plain()), Some(self.size(length))).plain())
    }
}
