//! Calls: as events, as readings of memory, or inlined.

use std::rc::Rc;

use super::attributes::{has, never_returns};
use super::lowerer::Lowerer;
use super::names::Operand;
use super::plan::Operands;
use super::types::{Place, Signature, Type, Value};
use crate::base::{Name, Outcome, digest};
use crate::parse::Key;
use crate::parse::tree::{Expression, Form};
use crate::program::{Action, Call, Reading, WORLD};
use crate::values::{Object, Sort, Term};

/// The functions that may return twice.
const RETURN_TWICE: [&str; 7] =
    ["setjmp", "_setjmp", "sigsetjmp", "__sigsetjmp", "__builtin_setjmp", "vfork", "getcontext"];

/// The C library's functions and macros that write where an argument points, by how their names start.
const WRITERS: [&str; 8] = ["mem", "str", "bzero", "bcopy", "sprintf", "snprintf", "__builtin", "va_"];

/// What the declarations of a callee say of it.
#[derive(Default)]
struct Traits {
    never_returns: bool,
    is_pure: bool,
    is_const: bool,
    is_built_in: bool,
    is_defined: bool,
}

impl Lowerer<'_> {
    fn traits(&self, name: Name) -> Traits {
        let (names, (own, is_built_in)) = (self.names(), self.declarations(name));
        let is_defined = own.iter().any(|declared| declared.body.is_some());
        // A file may repeat what the library's header says of a function, without the attributes.
        let built_in = if is_defined { Vec::new() } else { self.built_in(name) };
        let attributes: Vec<_> =
            own.iter().chain(&built_in).flat_map(|declared| &declared.declarator.attributes).cloned().collect();
        Traits {
            never_returns: never_returns(&attributes, names),
            is_pure: has(&attributes, "pure", names)
                || self.setup.options.pure.iter().any(|pure| pure.as_bytes() == names.spelling(name)),
            is_const: has(&attributes, "const", names),
            is_built_in: is_built_in && !own.is_empty(),
            is_defined,
        }
    }

    /// The callee's name, if it is that of a function or of nothing that is declared.
    fn direct_name(&self, callee: &Expression, operand: &Operand) -> Option<Name> {
        let (&Form::Name(name), Operand::Place(place)) = (&callee.form, operand) else { return None };
        let is_undeclared = || {
            self.declarations(name).0.is_empty() && self.scope.iter().all(|binding| binding.key != Key::Ordinary(name))
        };
        (matches!(place.ty(), Type::Function(_)) || is_undeclared()).then_some(name)
    }

    pub(super) fn call(&mut self, callee: &Expression, arguments: &[Expression]) -> Outcome<Value> {
        let operand = if let Form::Name(_) = callee.form { Some(self.operand(callee)?) } else { None };
        let Some(name) = operand.as_ref().and_then(|operand| self.direct_name(callee, operand)) else {
            return self.indirect_call(callee, arguments);
        };
        let Some(Operand::Place(place)) = operand else { unreachable!("a direct name has a place") };
        let (text, traits) = (self.names().text(name), self.traits(name));
        let signature = if let Type::Function(signature) = place.ty() { Some(signature.clone()) } else { None };
        match (&*text, arguments) {
            (text, _) if RETURN_TWICE.contains(&text) => return self.refuse(format!("`{text}` is not modelled")),
            ("__builtin_expect", [value, _]) => {
                return self.value(value).and_then(|value| self.convert(value, &Type::LONG));
            }
            ("offsetof" | "__builtin_offsetof", [record, path]) if signature.is_none() => {
                return self.offset_of(record, path);
            }
            (
                "__builtin_constant_p"
                | "__builtin_choose_expr"
                | "__builtin_types_compatible_p"
                | "__builtin_object_size",
                _,
            ) => {
                return self.refuse(format!("`{text}` is not modelled"));
            }
            _ => {}
        }
        let may_be_macro =
            self.names().is_in_capitals(name) || text.starts_with("va_") || text.starts_with("__builtin_va_");
        if signature.is_none() && may_be_macro && !traits.is_pure {
            return self.macro_call(name, arguments, None);
        }
        let values =
            self.unordered(Operands::Arguments, arguments.len(), |this, index| this.value(&arguments[index]))?;
        if let ("strlen", true, [string]) = (&*text, traits.is_built_in, &values[..])
            && let Some(bytes) = self.memo.strings.get(&string.term)
        {
            let length = bytes.iter().take_while(|&&byte| byte != 0).count();
            return Ok(self.number(length as u64, Type::SIZE));
        } else if traits.is_defined
            && let Some(result) = self.inline(name, &values)?
        {
            return Ok(result);
        }
        let callee = if signature.is_some() {
            place.address
        } else {
            self.external(name, &Type::Function(unknown_signature(0)))
        };
        let signature = signature.unwrap_or_else(|| unknown_signature(digest(("result of", name))));
        self.apply(callee, &signature, values, Some(name), &traits)
    }

    fn indirect_call(&mut self, callee: &Expression, arguments: &[Expression]) -> Outcome<Value> {
        let lower = |this: &mut Self, index: usize| this.value(if index == 0 { callee } else { &arguments[index - 1] });
        let mut values = self.unordered(Operands::Arguments, arguments.len() + 1, lower)?;
        let callee = values.remove(0);
        let (address, signature) = match &callee.ty {
            Type::Pointer(target) if let Type::Function(signature) = &target.ty => (callee.term, signature.clone()),
            Type::Pointer(target) if let Type::Unknown(key) = target.ty => {
                (callee.term, unknown_signature(digest(("result of", key))))
            }
            // In `(T)(x)`, `T` may be a type. Then this is a cast, which is no less than a call.
            Type::Unknown(key) => (self.code(callee.term), unknown_signature(digest(("result of", key)))),
            _ => return self.refuse("this is not a function"),
        };
        self.apply(address, &signature, values, None, &Traits::default())
    }

    fn apply(
        &mut self,
        callee: Term,
        signature: &Signature,
        values: Vec<Value>,
        name: Option<Name>,
        traits: &Traits,
    ) -> Outcome<Value> {
        let (mut operands, mut classes, mut may_fault) = (vec![callee], Vec::new(), false);
        for (index, value) in values.into_iter().enumerate() {
            let parameter = signature.parameters.as_ref().and_then(|parameters| parameters.get(index));
            let ty = match (parameter, &value.ty) {
                (Some(parameter), _) => parameter.ty.clone(),
                (None, Type::Float { .. }) => Type::Float { bits: 64 },
                (None, ty) => ty.promoted(),
            };
            // Only a prototype that was not read could still convert an integer.
            let is_settled = signature.parameters.is_some() && (ty.integer().is_some() || ty.is_pointer());
            classes.push(if is_settled || self.plan.is_concrete { 0 } else { self.class(&ty)? });
            may_fault |= ty.integer().is_none() && !matches!(ty, Type::Float { .. });
            operands.push(self.convert(value, &ty)?.term);
        }
        let (ty, kind) = (&signature.result, digest(classes));
        let result = (*ty != Type::Void).then(|| self.temporary(self.sort(ty)));
        self.stamp += 1;
        match result {
            Some((variable, _)) if traits.is_const || (traits.is_pure && traits.is_built_in && !may_fault) => {
                // The classes of characters depend on the locale, which only a call changes.
                operands.extend((!traits.is_const).then(|| self.terms.variable(WORLD, Sort::Opaque)));
                let value = self.terms.apply(kind, self.sort(ty), &operands);
                self.emit(Action::Assign(variable, value));
            }
            Some((variable, _)) if traits.is_pure => {
                self.reads.push(None);
                self.emit(Action::Read(variable, Box::new(Reading { kind, operands, may_fault, stamp: self.stamp })));
            }
            _ => {
                let is_writer =
                    name.is_some_and(|name| WRITERS.iter().any(|start| self.names().text(name).starts_with(start)));
                let (results, is_free) = (vec![result.map(|result| result.0)], !traits.is_defined && !is_writer);
                self.emit(Action::Call(Box::new(Call { kind, operands, results, name, is_free })));
                self.effects += 1;
                if traits.never_returns {
                    self.leave();
                }
            }
        }
        result.map_or(Ok(Value::NOTHING), |(_, term)| self.received(term, ty))
    }

    /// A call of what may be a macro that was not read. That may assign to its arguments, and may
    /// evaluate one twice or never. `extra` is one more argument.
    pub(super) fn macro_call(&mut self, name: Name, arguments: &[Expression], extra: Option<Term>) -> Outcome<Value> {
        let ty = Type::Unknown(digest(("result of", name)));
        let (result, term) = self.temporary(self.sort(&ty));
        let (mut operands, mut results, mut manners, mut outputs) =
            (Vec::from_iter(extra), vec![Some(result)], Vec::new(), Vec::new());
        for argument in arguments {
            let (effects, nodes) = (self.effects, self.program.nodes.len());
            let (value, place) = match self.operand(argument)? {
                Operand::Place(place) => (self.read(&place)?, Some(place)),
                Operand::Value(value) => (value, None),
            };
            let stores = self.program.nodes[nodes..].iter().any(|node| matches!(node.action, Action::Store(..)));
            // An argument with an effect is matched by its spelling too.
            let spelling = (stores || self.effects > effects).then(|| self.setup.context.sources.text(argument.span));
            let spelling =
                spelling.map(|text| text.iter().filter(|byte| !byte.is_ascii_whitespace()).collect::<Vec<_>>());
            manners.push((self.class(&value.ty)?, spelling));
            operands.push(value.term);
            let is_variable = |place: &Place| {
                matches!(self.terms.as_object(place.address), Some(Object::Local(_))) && !place.ty().is_aggregate()
            };
            let mut output = None;
            match place.filter(|place| place.known.is_none()) {
                Some(place) if is_variable(&place) => {
                    let (variable, term) = self.temporary(self.sort(place.ty()));
                    output = Some(variable);
                    outputs.push((place, term));
                }
                Some(place) => operands.push(self.address_of(&place).term),
                None => {}
            }
            results.push(output);
        }
        self.emit(Action::Call(Box::new(Call {
            kind: digest((name, manners)),
            operands,
            results,
            name: Some(name),
            is_free: false,
        })));
        self.effects += 1;
        for (place, term) in outputs {
            self.store(&place, term)?;
        }
        Ok(Value { term, ty })
    }

    fn offset_of(&mut self, record: &Expression, path: &Expression) -> Outcome<Value> {
        let qualified = match &record.form {
            Form::Type(syntax) => self.resolve(syntax)?,
            &Form::Name(name) => self.resolve(&crate::parse::tree::TypeForm::Named(name))?,
            _ => return self.refuse("this is not a type"),
        };
        let start = Place::new(self.size(0), qualified);
        Ok(Value { term: self.follow(start, path)?.address, ty: Type::SIZE })
    }

    /// The place in `start` that the second argument of `offsetof` names.
    fn follow(&mut self, start: Place, path: &Expression) -> Outcome<Place> {
        match &path.form {
            &Form::Name(name) => self.member(&start, name),
            Form::Member(outer, name) => self.follow(start, outer).and_then(|outer| self.member(&outer, *name)),
            Form::Index(parts) => {
                let array = self.follow(start, &parts[0])?;
                let Type::Array(..) = array.ty() else { return self.refuse("this is not known to be an array") };
                let (pointer, index) = (self.read(&array)?, self.value(&parts[1])?);
                let address = self.binary(crate::base::word::PLUS, pointer, index)?;
                self.dereference(address)
            }
            _ => self.refuse("this is not a member"),
        }
    }
}

fn unknown_signature(result: u64) -> Rc<Signature> {
    Rc::new(Signature { result: Type::Unknown(result), parameters: None, is_variadic: false })
}
