//! Expressions, for their values, their places or their truth.

use super::lowerer::Lowerer;
use super::names::Operand;
use super::plan::Operands;
use super::types::{Place, Qualified, Type, Value};
use crate::base::{Condition, Name, Outcome, digest, word};
use crate::parse::tree::{Expression, Form, Statement};
use crate::preprocess::{character, integer, string};
use crate::program::Action;
use crate::values::{Object, Term};

impl Lowerer<'_> {
    /// Runs `lower` with new nodes standing for the text of `expression`.
    fn at<T>(&mut self, expression: &Expression, lower: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let outer = std::mem::replace(&mut self.span, expression.span);
        let result = self.nested(lower);
        self.span = outer;
        result
    }

    pub(super) fn value(&mut self, expression: &Expression) -> Outcome<Value> {
        match self.operand(expression)? {
            Operand::Place(place) => self.at(expression, |this| this.read(&place)),
            Operand::Value(value) => Ok(value),
        }
    }

    fn place(&mut self, expression: &Expression) -> Outcome<Place> {
        match self.operand(expression)? {
            Operand::Place(place) => Ok(place),
            Operand::Value(_) => {
                self.refuse("this is used as an object, and is none; it may be a macro that was not read")
            }
        }
    }

    pub(super) fn type_of(&mut self, expression: &Expression) -> Outcome<Qualified> {
        Ok(match self.operand(expression)? {
            Operand::Place(place) => place.qualified,
            Operand::Value(value) => value.ty.plain(),
        })
    }

    /// Lowers an expression whose value is not used.
    pub(super) fn effect(&mut self, expression: &Expression) -> Outcome<()> {
        match &expression.form {
            Form::Variants(variants) => self.conditionally(variants, Self::effect)?,
            Form::Name(name) if let Operand::Place(place) = self.operand(expression)? => {
                // A name alone that nothing declares is a macro for a statement.
                if let Some(Object::Undeclared(_)) = self.terms.as_object(place.address) {
                    self.at(expression, |this| Ok(this.event(digest(("statement", name)), Vec::new(), None)))?;
                } else if place.qualified.is_volatile {
                    self.value(expression)?;
                }
            }
            _ => _ = self.value(expression)?,
        }
        self.stamp += 1;
        Ok(())
    }

    /// Goes to the first of `targets` if `expression` is true, and to the second if not.
    pub(super) fn branch(&mut self, expression: &Expression, targets: [usize; 2]) -> Outcome<()> {
        self.at(expression, |this| match &expression.form {
            Form::Prefix(word::BANG, inner) => this.branch(inner, [targets[1], targets[0]]),
            Form::Binary(operator @ (word::AND | word::OR), parts) => {
                let second = this.label();
                this.branch(
                    &parts[0],
                    if *operator == word::AND { [second, targets[1]] } else { [targets[0], second] },
                )?;
                this.enter(second);
                this.branch(&parts[1], targets)
            }
            Form::Choice(parts) => {
                let arms = [this.label(), this.label()];
                this.branch(&parts[0], arms)?;
                arms.into_iter().zip(&parts[1..]).try_for_each(|(arm, part)| {
                    this.enter(arm);
                    this.branch(part, targets)
                })
            }
            Form::Binary(word::COMMA, parts) => this.effect(&parts[0]).and_then(|()| this.branch(&parts[1], targets)),
            Form::Variants(variants) => {
                this.conditionally(variants, |this, variant| this.branch(variant, targets))?;
                this.jump(targets[1]);
                Ok(())
            }
            _ => {
                let value = this.value(expression)?;
                let test = this.truth(&value)?;
                this.fork(test, targets);
                this.stamp += 1;
                Ok(())
            }
        })
    }

    pub(super) fn operand(&mut self, expression: &Expression) -> Outcome<Operand> {
        self.at(expression, |this| {
            Ok(Operand::Place(match &expression.form {
                &Form::Name(name) => return this.name(name),
                Form::Strings(pieces) => this.strings(pieces),
                Form::Prefix(word::STAR, inner) => {
                    let pointer = this.value(inner)?;
                    this.dereference(pointer)?
                }
                Form::Index(parts) => this.element(parts)?,
                Form::Member(outer, name) => {
                    let outer = match this.operand(outer)? {
                        Operand::Place(place) => place,
                        Operand::Value(value) => this.hold(value)?,
                    };
                    this.member(&outer, *name)?
                }
                Form::Compound(syntax, initializer) => {
                    let qualified = this.resolve(syntax)?;
                    this.compound(qualified, initializer)?
                }
                _ => return this.computed(expression).map(Operand::Value),
            }))
        })
    }

    fn element(&mut self, parts: &[Expression; 2]) -> Outcome<Place> {
        let mut values =
            self.unordered(Operands::OfOperator, 2, |this, index| match this.operand(&parts[index])? {
                // Indexing an array does not expose it.
                Operand::Place(Place { address, qualified: Qualified { ty: Type::Array(element, _), .. }, .. }) => {
                    Ok(Value { term: address, ty: Type::Pointer(element) })
                }
                Operand::Place(place) => this.at(&parts[index], |this| this.read(&place)),
                Operand::Value(value) => Ok(value),
            })?;
        let (index, mut pointer) = (values.remove(1), values.remove(0));
        if pointer.ty.is_unknown() && !index.ty.is_pointer() {
            let target = self.dereference(pointer)?;
            pointer = self.address_of(&target);
        }
        let address = self.binary(word::PLUS, pointer, index)?;
        self.dereference(address)
    }

    /// An expression that has a value and no place.
    fn computed(&mut self, expression: &Expression) -> Outcome<Value> {
        match &expression.form {
            &Form::Number(name) => Ok(self.numeral(name)),
            &Form::Character(name) => Ok(match character(self.names().spelling(name)) {
                Some(value) => self.number(value as u64, Type::INT),
                None => self.opaque_literal(name),
            }),
            Form::Prefix(word::AMPERSAND, inner) => self.place(inner).map(|place| self.address_of(&place)),
            Form::Prefix(operator @ (word::INCREMENT | word::DECREMENT), inner) => Ok(self.step(*operator, inner)?.1),
            Form::Postfix(operator, inner) => Ok(self.step(*operator, inner)?.0),
            Form::Prefix(word::BANG, inner) => {
                let value = self.value(inner)?;
                let test = self.truth(&value)?;
                let test = self.terms.not(test);
                Ok(self.flag(test))
            }
            Form::Prefix(operator, inner) => self.value(inner).and_then(|value| self.unary(*operator, value)),
            Form::Binary(word::COMMA, parts) => self.effect(&parts[0]).and_then(|()| self.value(&parts[1])),
            Form::Binary(operator @ (word::AND | word::OR), parts) if self.is_constant => {
                let tests = [self.test(&parts[0])?, self.test(&parts[1])?];
                let test = if *operator == word::AND { self.terms.all(&tests) } else { self.terms.any(&tests) };
                Ok(self.flag(test))
            }
            Form::Binary(word::AND | word::OR, _) => {
                let (arms, end) = ([self.label(), self.label()], self.label());
                self.branch(expression, arms)?;
                let (variable, term) = self.temporary(self.sort(&Type::INT));
                for (arm, number) in arms.into_iter().zip([1, 0]) {
                    self.tail = arm;
                    let number = self.number(number, Type::INT).term;
                    self.emit(Action::Assign(variable, number));
                    self.enter(end);
                }
                Ok(Value { term, ty: Type::INT })
            }
            Form::Binary(operator, parts) => {
                let mut values = self.unordered(Operands::OfOperator, 2, |this, index| this.value(&parts[index]))?;
                self.binary(*operator, values.remove(0), values.remove(0))
            }
            Form::Assign(operator, parts) => self.assignment(*operator, parts),
            Form::Choice(parts) => self.choice(parts),
            Form::Call(callee, arguments) => self.call(callee, arguments),
            Form::Cast(syntax, inner) => match self.resolve(syntax)?.ty {
                Type::Void => self.effect(inner).map(|()| Value::NOTHING),
                ty => self.value(inner).and_then(|value| self.convert(value, &ty)),
            },
            Form::Measure(keyword, syntax) => {
                let ty = self.resolve(syntax)?.ty;
                let shape = self.shape(&ty)?;
                Ok(Value { term: if *keyword == word::SIZEOF { shape.size } else { shape.alignment }, ty: Type::SIZE })
            }
            Form::Block(statements) => self.block(|this| {
                let Some(((condition, Statement::Expression(last)), rest)) = statements.split_last() else {
                    return this.conditionally(statements, Self::statement).map(|()| Value::NOTHING);
                };
                this.split([*condition])?;
                if this.part(*condition) == Condition::NEVER {
                    return this.refuse("a statement expression ends under an `#if`");
                }
                this.conditionally(rest, Self::statement).and_then(|()| this.value(last))
            }),
            Form::Type(syntax) => self.resolve(syntax).and_then(|qualified| self.type_as_value(&qualified)),
            Form::Variants(_) => self.refuse("the value of this depends on an `#if`"),
            Form::Name(_) | Form::Strings(_) | Form::Index(_) | Form::Member(..) | Form::Compound(..) => {
                self.value(expression)
            }
        }
    }

    fn test(&mut self, expression: &Expression) -> Outcome<Term> {
        self.value(expression).and_then(|value| self.truth(&value))
    }

    fn numeral(&mut self, name: Name) -> Value {
        if let Some(number) = integer(self.names().spelling(name)) {
            return self.number(number.value, Type::Integer { bits: number.bits, signed: number.signed });
        }
        let text = self.names().text(name);
        let float = match text.strip_suffix(['f', 'F']) {
            Some(digits) => digits.parse::<f32>().ok().map(|value| (value.into(), 32)),
            None => text.parse().ok().filter(|_| text.contains(['.', 'e', 'E'])).map(|value| (value, 64)),
        };
        match float {
            Some((value, bits)) => self.float(value, bits),
            None => self.opaque_literal(name),
        }
    }

    /// A literal of a rare kind, which equals only one that is spelled alike.
    fn opaque_literal(&mut self, name: Name) -> Value {
        let ty = Type::Unknown(digest(("type of", name)));
        Value { term: self.terms.apply(digest(name), self.sort(&ty), &[]), ty }
    }

    pub(super) fn strings(&mut self, pieces: &[Name]) -> Place {
        let names = self.names();
        if let Some(parts) = pieces.iter().map(|&piece| string(names.spelling(piece))).collect::<Option<Vec<_>>>() {
            return self.string(parts.concat());
        }
        self.memo.has_unresolved = true;
        // Bytes count alike however they are split between the other pieces.
        let parts = pieces.iter().flat_map(|&piece| match string(names.spelling(piece)) {
            Some(bytes) => bytes.into_iter().map(Ok).collect(),
            None => vec![Err(piece)],
        });
        let key = digest(parts.collect::<Vec<_>>());
        let is_wide = |&piece: &Name| matches!(names.spelling(piece), [b'L' | b'u' | b'U', b'"', ..]);
        let element = if pieces.iter().any(is_wide) { Type::Unknown(digest("wide character")) } else { Type::CHAR };
        let ty = Type::Array(element.plain().into(), Some(self.unknown_size(("length", key))));
        Place::new(self.terms.address(Object::Fixed(key)), ty.plain())
    }

    /// The place that an assignment writes. It is no array.
    fn target(&mut self, expression: &Expression) -> Outcome<Place> {
        let place = self.place(expression)?;
        if let (&Type::Unknown(key), false) = (place.ty(), place.is_scalar) {
            self.learned.scalars.insert(key);
        }
        Ok(place)
    }

    /// `++` or `--`: the value before, and the value after.
    fn step(&mut self, operator: Name, inner: &Expression) -> Outcome<(Value, Value)> {
        let place = self.target(inner)?;
        let (before, one) = (self.at(inner, |this| this.read(&place))?, self.number(1, Type::INT));
        let after =
            self.binary(if operator == word::INCREMENT { word::PLUS } else { word::MINUS }, before.clone(), one)?;
        Ok((before, self.write(&place, after)?))
    }

    fn assignment(&mut self, operator: Option<Name>, parts: &[Expression; 2]) -> Outcome<Value> {
        let sides = self.unordered(Operands::Sides, 2, |this, index| match index {
            0 => this.target(&parts[0]).map(Operand::Place),
            _ => this.value(&parts[1]).map(Operand::Value),
        })?;
        let [Operand::Place(place), Operand::Value(value)] = &sides[..] else { unreachable!("they were just made so") };
        let value = match operator {
            None => value.clone(),
            Some(operator) => {
                let before = self.at(&parts[0], |this| this.read(place))?;
                self.binary(operator, before, value.clone())?
            }
        };
        self.write(place, value)
    }

    /// The type of a choice between two values.
    fn joined_type(&mut self, [then, otherwise]: &[Value; 2]) -> Outcome<Type> {
        let is_null = |value: &Value| self.terms.as_constant(value.term) == Some(0);
        Ok(match (&then.ty, &otherwise.ty) {
            (Type::Void, _) | (_, Type::Void) => Type::Void,
            (first, second) if let Some(common) = first.common(second) => common,
            (Type::Pointer(first), Type::Pointer(second)) => {
                let is_first = is_null(otherwise) || (!is_null(then) && second.ty != Type::Void);
                let target = if is_first {
                    first.with(second.is_const, second.is_volatile)
                } else {
                    second.with(first.is_const, first.is_volatile)
                };
                Type::Pointer(target.into())
            }
            (pointer @ Type::Pointer(_), _) | (_, pointer @ Type::Pointer(_)) => pointer.clone(),
            (first, second) if first == second => first.clone(),
            (first, second) => {
                let classes = [self.class(&first.promoted())?, self.class(&second.promoted())?];
                Type::Unknown(digest((classes[0].min(classes[1]), classes[0].max(classes[1]))))
            }
        })
    }

    fn choice(&mut self, [test, then, otherwise]: &[Expression; 3]) -> Outcome<Value> {
        if self.is_constant {
            let (test, values) = (self.test(test)?, [self.value(then)?, self.value(otherwise)?]);
            let ty = self.joined_type(&values)?;
            let [then, otherwise] = values.map(|value| self.convert(value, &ty));
            return Ok(Value { term: self.terms.choice(test, then?.term, otherwise?.term), ty });
        }
        let mut tails = [self.label(), self.label()];
        self.branch(test, tails)?;
        let mut values = [Value::NOTHING; 2];
        for (index, arm) in [then, otherwise].into_iter().enumerate() {
            self.tail = tails[index];
            values[index] = self.value(arm)?;
            tails[index] = self.tail;
        }
        let (ty, end) = (self.joined_type(&values)?, self.label());
        let held =
            if ty == Type::Void { None } else { Some(self.unevaluated(|this| this.allocate(None, ty.plain()))?) };
        let held = held.map(|held| Place { is_scalar: true, ..held });
        for (tail, value) in tails.into_iter().zip(values) {
            self.tail = tail;
            held.as_ref().map(|held| self.write(held, value)).transpose()?;
            self.enter(end);
        }
        held.map_or(Ok(Value::NOTHING), |held| self.read(&held))
    }
}
