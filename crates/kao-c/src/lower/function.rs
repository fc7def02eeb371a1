//! Whole functions: the one that is compared, and those that are inlined in it.

use std::rc::Rc;

use kao_syntax::Arrange;

use super::attributes::{has, weight};
use super::lowerer::{Frame, Lowerer, Meaning};
use super::names::Declared;
use super::plan::Operands;
use super::types::{Place, Qualified, Type, Value};
use crate::base::{Condition, Halt, Name, Outcome, digest, refuse};
use crate::parse::Key;
use crate::parse::tree::{Declarator, TypeForm};
use crate::program::{Action, Program};
use crate::values::{Sort, Symbol};

/// Nothing more is inlined in a program that has this many nodes, or within this many calls.
const MAX_NODES: usize = 40_000;
const MAX_CALLERS: usize = 12;

pub(crate) struct Lowered {
    pub program: Program,
    /// A digest of what a caller must know of the function.
    pub signature: u64,
    /// Each parameter's name and sort, and whether it has a sign.
    pub parameters: Vec<(String, Sort, bool)>,
    /// The operands whose order of evaluation may matter.
    pub races: Vec<Operands>,
}

type Parameters = Vec<(Option<Name>, Qualified)>;

fn parameters_of(head: &Declarator) -> (&[Declarator], bool) {
    match &*head.syntax {
        TypeForm::Function { parameters, is_variadic, .. } => (parameters, *is_variadic),
        _ => (&[], false),
    }
}

impl<'a> Lowerer<'a> {
    /// The one definition of `name` that all of `here` has.
    fn definition(&mut self, name: Name) -> Outcome<Option<Declared<'a>>> {
        let mut definitions = self.declarations(name).0;
        definitions.retain(|declared| declared.body.is_some());
        // A macro in the head, such as one for a calling convention, may give one body several heads.
        if let [first, rest @ ..] = &definitions[..]
            && !rest.is_empty()
            && rest.iter().all(|other| other.body == first.body)
        {
            let conditions = &self.setup.context.conditions;
            let heads = definitions.iter().map(|one| {
                self.within(self.part(one.condition), |this| {
                    Ok((this.head(one.declarator)?, parameters_of(one.declarator).1))
                })
            });
            let heads = heads.collect::<Outcome<Vec<_>>>()?;
            if heads.iter().all(|head| *head == heads[0]) {
                definitions[0].condition =
                    definitions.iter().fold(Condition::NEVER, |all, one| conditions.or(all, one.condition));
                definitions.truncate(1);
            }
        }
        self.split(definitions.iter().map(|declared| declared.condition))?;
        match &definitions[..] {
            [_, second, ..] => refuse(second.declarator.span, "it is defined twice"),
            _ => Ok(definitions.pop()),
        }
    }

    /// The types of the result and the parameters.
    fn head(&mut self, head: &Declarator) -> Outcome<(Type, Parameters)> {
        self.at_file_scope(|this| {
            let TypeForm::Function { result, parameters, .. } = &*head.syntax else {
                return refuse(head.span, "this is no function");
            };
            let parameters = parameters.iter().map(|parameter| Ok((parameter.name, this.parameter(parameter)?)));
            let mut parameters = parameters.collect::<Outcome<Vec<_>>>()?;
            parameters.retain(|parameter| parameter.1.ty != Type::Void);
            Ok((this.resolve(result)?.ty, parameters))
        })
    }

    pub fn function(mut self, name: Name) -> Outcome<Lowered> {
        let Some(definition) = self.definition(name)? else { return self.refuse("it is not defined") };
        self.span = definition.declarator.span;
        let (result, parameters) = self.head(definition.declarator)?;
        let mut classes = vec![self.class(&result)?];
        let (mut values, mut described) = (Vec::new(), Vec::new());
        for (position, (name, Qualified { ty, .. })) in (0..).zip(&parameters) {
            classes.push(self.class(ty)?);
            let argument = self.terms.symbol(Symbol::Argument(position), self.sort(ty));
            values.push(self.received(argument, ty)?);
            let name = name.map(|name| self.names().text(name).into_owned()).unwrap_or_default();
            described.push((name, self.sort(ty), ty.integer().map_or(ty.is_unknown(), |(_, signed)| signed)));
        }
        let declarations = self.declarations(name).0;
        let attributes: Vec<_> =
            declarations.iter().flat_map(|declared| &declared.declarator.attributes).cloned().collect();
        // Without a prototype, a caller passes a `float` as a `double`.
        let is_old_style = matches!(*definition.declarator.syntax, TypeForm::Function { is_prototype: false, .. });
        let is_widened = is_old_style && parameters.iter().any(|parameter| parameter.1.ty == Type::Float { bits: 32 });
        let signature =
            digest((classes, parameters_of(definition.declarator).1, is_widened, weight(&attributes, self.names())));
        self.frame = Frame { function: Some(name), result: Some(result), ..Frame::default() };
        self.callers.push(name);
        self.body(&definition, parameters, values)?;
        self.program.drop_unreachable();
        let matters = |(_, local): &&(Operands, Option<u32>)| local.is_none_or(|local| self.exposed.contains(&local));
        let races = self.races.iter().filter(matters).map(|race| race.0).collect();
        Ok(Lowered { program: self.program, signature, parameters: described, races })
    }

    fn body(&mut self, definition: &Declared, parameters: Parameters, values: Vec<Value>) -> Outcome<()> {
        let place = (definition.body.expect("a definition has a body"), self.here);
        if !self.memo.bodies.contains_key(&place) {
            let mut account = self.budget.account();
            let (room, context) = (self.budget.room(), self.setup.context);
            let parsed = self.unit().body(definition.declarator, place, context, &mut account, self.budget)?;
            self.memo.bytes += room - self.budget.room();
            self.memo.bodies.insert(place, Rc::new(parsed));
        }
        let body = self.memo.bodies[&place].clone();
        let span = std::mem::take(&mut self.span);
        for ((name, qualified), value) in parameters.into_iter().zip(values) {
            let place = Place { is_scalar: true, ..self.allocate(name, qualified)? };
            self.write(&place, value)?;
            name.into_iter().for_each(|name| self.bind(Key::Ordinary(name), Meaning::Place(place.clone())));
        }
        self.span = span;
        self.block(|this| this.conditionally(&body.0, Self::statement))?;
        self.span = body.1;
        let is_main = self.frame.function.is_some_and(|name| self.names().spelling(name) == b"main");
        let status = is_main.then(|| self.number(0, Type::INT));
        self.give(status)?;
        let mut labels: Vec<_> = std::mem::take(&mut self.frame.labels).into_iter().collect();
        labels.arrange_by_key(|label| label.1.0);
        for (name, (node, span, targets)) in labels {
            let defined =
                targets.iter().fold(Condition::NEVER, |all, target| self.setup.context.conditions.or(all, target.0));
            if defined == Condition::NEVER {
                return refuse(span, format!("there is no label `{}`", self.names().text(name)));
            }
            let conditions = &self.setup.context.conditions;
            let overlap = |(index, one): (usize, &(_, _))| {
                targets[..index].iter().any(|other| conditions.and(one.0, other.0) != Condition::NEVER)
            };
            if targets.iter().enumerate().any(overlap) {
                return refuse(span, format!("the label `{}` is defined twice", self.names().text(name)));
            }
            self.dispatch(node, &targets, None);
        }
        Ok(())
    }

    /// Returns from the function at hand.
    pub(super) fn give(&mut self, value: Option<Value>) -> Outcome<()> {
        let ty = self.frame.result.clone().unwrap_or(Type::Void);
        let value = value
            .filter(|value| ty != Type::Void && value.ty != Type::Void)
            .map(|value| self.convert(value, &ty))
            .transpose()?;
        if let Some((exit, place)) = self.frame.exit.clone() {
            place.zip(value).map(|(place, value)| self.write(&place, value)).transpose()?;
            self.jump(exit);
        } else {
            let nothing = (ty != Type::Void).then(|| self.terms.symbol(Symbol::Undefined, self.sort(&ty)));
            self.emit(Action::Return(value.map(|value| value.term).or(nothing)));
            self.leave();
        }
        Ok(())
    }

    /// The result of a call of `name`, with the body in place of the call, if that is wanted and can be done.
    pub(super) fn inline(&mut self, name: Name, values: &[Value]) -> Outcome<Option<Value>> {
        let is_wanted = self.plan.is_concrete
            || self.plan.inlined.contains(&self.old_name(name))
            || self.setup.linking.distrusted.contains(&name);
        let has_room = self.program.nodes.len() < MAX_NODES / if self.plan.is_concrete { 8 } else { 1 }
            && self.callers.len() < MAX_CALLERS;
        let is_weak =
            self.declarations(name).0.iter().any(|declared| has(&declared.declarator.attributes, "weak", self.names()));
        if !is_wanted || !has_room || is_weak || self.callers.contains(&name) {
            return Ok(None);
        }
        let before = (self.tail, self.span, self.stamp);
        let outer = (std::mem::take(&mut self.scope), std::mem::take(&mut self.frame));
        self.callers.push(name);
        let result = self.inline_body(name, values);
        self.callers.pop();
        (self.scope, self.frame, self.span) = (outer.0, outer.1, before.1);
        match result {
            // A program that is only run need not cover every configuration.
            Err(Halt::Split(_)) if self.plan.is_concrete => {}
            Err(Halt::Refused(_)) | Ok(None) => {}
            other => return other,
        }
        (self.tail, self.stamp) = (before.0, before.2);
        Ok(None)
    }

    fn inline_body(&mut self, name: Name, values: &[Value]) -> Outcome<Option<Value>> {
        let Some(definition) = self.definition(name)? else { return Ok(None) };
        let (result, parameters) = self.head(definition.declarator)?;
        if parameters_of(definition.declarator).1 || parameters.len() != values.len() {
            return Ok(None);
        }
        let place = (result != Type::Void).then(|| self.allocate(None, result.clone().plain())).transpose()?;
        let (place, exit) = (place.map(|place| Place { is_scalar: true, ..place }), self.label());
        self.frame =
            Frame { function: Some(name), result: Some(result), exit: Some((exit, place.clone())), ..Frame::default() };
        self.body(&definition, parameters, values.to_vec())?;
        self.enter(exit);
        self.stamp += 1;
        place.map_or(Ok(Value::NOTHING), |place| self.read(&place)).map(Some)
    }
}
