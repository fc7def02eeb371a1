//! Statements and local declarations.

use super::attributes::{may_clean_up, weight};
use super::lowerer::{BINDINGS_A_UNIT, Lowerer, Meaning, Switch};
use super::types::{Place, Qualified, Type};
use crate::base::{Condition, Name, Outcome, Span, digest, refuse, word};
use crate::parse::Key;
use crate::parse::tree::{Declarator, Expression, Form, Initializer, Statement, Storage, TypeForm};
use crate::program::{Action, Arm};
use crate::values::{Object, Sort, Term};

/// Up to this many cases, it is stated that labels of unknown value exclude each other.
const MAX_EXCLUDED: usize = 16;

impl Lowerer<'_> {
    /// Lowers each item that some configuration has, behind a branch if not all do.
    pub(super) fn conditionally<T>(
        &mut self,
        items: &[(Condition, T)],
        mut lower: impl FnMut(&mut Self, &T) -> Outcome<()>,
    ) -> Outcome<()> {
        for run in items.chunk_by(|one, other| one.0 == other.0) {
            let here = self.part(run[0].0);
            if here == self.here {
                run.iter().try_for_each(|(_, item)| lower(self, item))?;
            } else if self.is_possible(here) {
                let (test, targets) = (self.holds(run[0].0, self.here), [self.label(), self.label()]);
                let span = std::mem::take(&mut self.span);
                self.fork(test, targets);
                self.span = span;
                self.enter(targets[0]);
                self.within(here, |this| run.iter().try_for_each(|(_, item)| lower(this, item)))?;
                self.enter(targets[1]);
            }
        }
        Ok(())
    }

    /// Runs `lower` in a scope of its own.
    pub(super) fn block<T>(&mut self, lower: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let (start, is_after_label) = (self.scope.len(), std::mem::take(&mut self.frame.is_after_label));
        let outer = std::mem::replace(&mut self.frame.block_start, start);
        let result = self.nested(lower);
        self.scope.truncate(start);
        self.frame.block_start = outer;
        self.frame.is_after_label |= is_after_label;
        result
    }

    pub(super) fn statement(&mut self, statement: &Statement) -> Outcome<()> {
        self.stamp += 1;
        self.nested(|this| match statement {
            Statement::Expression(expression) => this.effect(expression),
            Statement::Declaration(declaration) => {
                declaration.bodies.iter().try_for_each(|body| this.define_locally(body).map(|_| ()))?;
                declaration.declarators.iter().try_for_each(|declarator| this.declare(declarator))
            }
            Statement::Block(statements) => this.block(|this| this.conditionally(statements, Self::statement)),
            Statement::If(arms, otherwise) => {
                let end = this.label();
                for (test, then) in arms {
                    let targets = [this.label(), this.label()];
                    this.branch(test, targets)?;
                    this.enter(targets[0]);
                    this.statement(then)?;
                    this.jump(end);
                    this.enter(targets[1]);
                }
                this.statement(otherwise).map(|()| this.enter(end))
            }
            Statement::Loop { test, tests_first, step, body } => {
                let test = |this: &mut Self, targets: [usize; 2]| match test {
                    Some(test) => this.branch(test, targets),
                    None => {
                        this.jump(targets[0]);
                        Ok(())
                    }
                };
                this.repeat(test, *tests_first, body, |this| step.as_ref().map_or(Ok(()), |step| this.effect(step)))
            }
            Statement::Each(head, body) => this.each(head, body),
            Statement::Switch(subject, body) => this.switch(subject, body),
            Statement::Case(low, high) => this.case(low, high.as_ref()),
            &Statement::Default(span) => {
                let (label, here) = (this.label(), this.here);
                this.enter(label);
                let Some(switch) = this.frame.switches.last_mut() else {
                    return refuse(span, "`default` is in no switch");
                };
                switch.defaults.push((here, label));
                Ok(())
            }
            &Statement::Label(name, span) => {
                let (label, here) = (this.label(), this.here);
                this.enter(label);
                this.named_label(name, span).2.push((here, label));
                this.frame.is_after_label = true;
                Ok(())
            }
            &Statement::Goto(name, span) => {
                let label = this.named_label(name, span).0;
                this.jump(label);
                Ok(())
            }
            &Statement::Break(span) => this.jump_to(this.frame.on_break, span, "`break` is in no loop or switch"),
            &Statement::Continue(span) => this.jump_to(this.frame.on_continue, span, "`continue` is in no loop"),
            Statement::Return(expression, span) => {
                let value = expression.as_ref().map(|expression| this.value(expression)).transpose()?;
                this.span = *span;
                this.give(value)
            }
        })
    }

    fn jump_to(&mut self, label: Option<usize>, span: Span, complaint: &str) -> Outcome<()> {
        let Some(label) = label else { return refuse(span, complaint) };
        self.jump(label);
        Ok(())
    }

    fn named_label(&mut self, name: Name, span: Span) -> &mut (usize, Span, Vec<(Condition, usize)>) {
        let node = if self.frame.labels.contains_key(&name) { 0 } else { self.label() };
        self.frame.labels.entry(name).or_insert((node, span, Vec::new()))
    }

    fn repeat(
        &mut self,
        test: impl FnOnce(&mut Self, [usize; 2]) -> Outcome<()>,
        tests_first: bool,
        body: &Statement,
        step: impl FnOnce(&mut Self) -> Outcome<()>,
    ) -> Outcome<()> {
        let [head, start, next, end] = [(); 4].map(|()| self.label());
        let mut test = Some(test);
        self.enter(head);
        test.take_if(|_| tests_first).map(|test| test(self, [start, end])).transpose()?;
        self.enter(start);
        let outer = (self.frame.on_break.replace(end), self.frame.on_continue.replace(next));
        self.statement(body)?;
        (self.frame.on_break, self.frame.on_continue) = outer;
        self.enter(next);
        step(self)?;
        match test {
            Some(test) => test(self, [head, end])?,
            None => self.jump(head),
        }
        self.enter(end);
        Ok(())
    }

    /// A loop whose head is a macro that was not read. Each test is an event, which is told whether it is the first.
    fn each(&mut self, head: &Expression, body: &Statement) -> Outcome<()> {
        let Form::Call(callee, arguments) = &head.form else { return refuse(head.span, "a parse error") };
        let Form::Name(name) = callee.form else { return refuse(head.span, "a parse error") };
        let (variable, is_first) = self.temporary(Sort::Truth);
        self.emit(Action::Assign(variable, Term::TRUE));
        let test = |this: &mut Self, targets| {
            this.span = head.span;
            this.unresolved(name)?;
            let value = this.macro_call(name, arguments, Some(is_first))?;
            this.emit(Action::Assign(variable, Term::FALSE));
            this.truth(&value).map(|test| this.fork(test, targets))
        };
        self.repeat(test, true, body, |_| Ok(()))
    }

    fn switch(&mut self, subject: &Expression, body: &Statement) -> Outcome<()> {
        let value = self.value(subject)?;
        let value = self.convert(value.clone(), &value.ty.promoted())?;
        self.span = subject.span;
        let [(exclusion, _), (node, _)] = [(); 2].map(|()| (self.program.nodes.len(), self.emit(Action::Skip)));
        let [default, end] = [self.label(), self.label()];
        self.jump(default);
        self.frame.switches.push(Switch { subject: value, here: self.here, arms: Vec::new(), defaults: Vec::new() });
        let outer = self.frame.on_break.replace(end);
        self.statement(body)?;
        self.frame.on_break = outer;
        self.enter(end);
        let Switch { subject, arms, defaults, .. } = self.frame.switches.pop().expect("it was pushed above");
        self.dispatch(default, &defaults, Some(end));
        let has_unknown_label = |arm: &Arm| {
            let mut is_known = !subject.ty.is_unknown();
            self.terms.visit(&[arm.test], |part| {
                is_known &= self.terms.signature(part) == 0;
                is_known
            });
            !is_known
        };
        if arms.len() <= MAX_EXCLUDED && arms.iter().any(has_unknown_label) {
            let pairs = (0..arms.len()).flat_map(|one| (0..one).map(move |other| (one, other)));
            let clashes: Vec<_> = pairs.map(|(one, other)| self.terms.and(arms[one].test, arms[other].test)).collect();
            let clash = self.terms.any(&clashes);
            self.program.nodes[exclusion].action = Action::Assume(self.terms.not(clash));
        }
        self.program.nodes[node].action = Action::Branch(arms);
        Ok(())
    }

    fn case(&mut self, low: &Expression, high: Option<&Expression>) -> Outcome<()> {
        let Some(Switch { subject, here, .. }) = self.frame.switches.last() else {
            return refuse(low.span, "`case` is in no switch");
        };
        let (subject, outer) = (subject.clone(), *here);
        let mut tests = vec![self.holds(self.here, outer)];
        let bounds =
            high.map_or_else(|| vec![(word::EQUAL, low)], |high| vec![(word::AT_LEAST, low), (word::AT_MOST, high)]);
        for (operator, bound) in bounds {
            let bound = self.required_constant(bound)?;
            tests.push(self.unevaluated(|this| {
                let is_known = subject.ty.integer().and(bound.ty.integer()).is_some();
                let bound = if is_known { this.convert(bound, &subject.ty)? } else { bound };
                this.binary(operator, subject.clone(), bound).and_then(|value| this.truth(&value))
            })?);
        }
        let (test, target) = (self.terms.all(&tests), self.label());
        self.enter(target);
        let label = Some(high.map_or(low.span, |high| low.span.join(high.span)));
        self.frame.switches.last_mut().expect("it was found above").arms.push(Arm { test, target, label });
        Ok(())
    }

    fn declare(&mut self, declarator: &std::rc::Rc<Declarator>) -> Outcome<()> {
        self.span = declarator.span;
        let Some(name) = declarator.name else { return Ok(()) };
        let (key, mut syntax) = (Key::Ordinary(name), &*declarator.syntax);
        while let TypeForm::Qualified { inner, .. } | TypeForm::Pointer(inner) = syntax {
            syntax = inner;
        }
        let meaning = match (declarator.storage, syntax, &declarator.initializer) {
            (Storage::Typedef, ..) => Meaning::Type(self.defined_type(declarator)?),
            _ if matches!(*declarator.syntax, TypeForm::Function { .. }) => Meaning::Function(declarator.clone()),
            (Storage::Extern, ..) => Meaning::Outer(self.resolve(&declarator.syntax)?),
            (Storage::Static, ..) => return self.declare_static(name, declarator),
            _ if may_clean_up(&declarator.attributes, self.names()) => {
                return self.refuse("an attribute of a local, which may be `cleanup`, is not modelled");
            }
            (_, TypeForm::Inferred, Some(Initializer::Single(expression))) => {
                let value = self.value(expression)?;
                Meaning::Place(self.hold(value)?)
            }
            (_, _, initializer) => {
                let qualified = self.complete_type(declarator)?;
                let mut place = self.variable(name, qualified)?;
                if let Some(initializer) = initializer {
                    place.is_scalar =
                        matches!(initializer, Initializer::Single(single) if !matches!(single.form, Form::Strings(_)));
                    if let (&Type::Unknown(key), true) = (place.ty(), place.is_scalar) {
                        self.learned.scalars.insert(key);
                    }
                    match (initializer, place.ty()) {
                        (Initializer::Single(single), ty) if !matches!(ty, Type::Array(..)) => {
                            let value = self.value(single)?;
                            self.write(&place, value)?;
                        }
                        _ => self.initialize(&place, initializer)?,
                    }
                }
                self.stamp += 1;
                return Ok(());
            }
        };
        self.bind(key, meaning);
        Ok(())
    }

    /// Brings a variable into scope. One that the block declares alike in other configurations is the same one.
    fn variable(&mut self, name: Name, qualified: Qualified) -> Outcome<Place> {
        let (conditions, here) = (&self.setup.context.conditions, self.here);
        let start = self.frame.block_start.min(self.scope.len());
        self.budget.count((self.scope.len() - start) / BINDINGS_A_UNIT);
        if let Some(binding) = self.scope[start..].iter_mut().rfind(|binding| binding.key == Key::Ordinary(name))
            && let Meaning::Place(place) = &binding.meaning
            && place.qualified == qualified
            && matches!(self.terms.as_object(place.address), Some(Object::Local(_)))
            && conditions.and(binding.condition, here) == Condition::NEVER
        {
            binding.condition = conditions.or(binding.condition, here);
            return Ok(place.clone());
        }
        let place = self.allocate(Some(name), qualified)?;
        self.bind(Key::Ordinary(name), Meaning::Place(place.clone()));
        Ok(place)
    }

    /// A static local is known by its function, type and initial value, and by how many such come before it.
    fn declare_static(&mut self, name: Name, declarator: &Declarator) -> Outcome<()> {
        let qualified = self.complete_type(declarator)?;
        let itself = Place::new(self.terms.address(Object::Undeclared(digest("itself"))), qualified.clone());
        self.bind(Key::Ordinary(name), Meaning::Place(itself));
        let initial =
            declarator.initializer.as_ref().map(|initializer| self.initial(initializer, &qualified.ty)).transpose()?;
        self.scope.pop();
        let ((value, contents), is_fixed) = (initial.unwrap_or_default(), qualified.is_const && !qualified.is_volatile);
        let owner = self.frame.function.map(|function| self.old_name(function)).filter(|_| !is_fixed);
        let identity =
            digest((owner, contents, self.class(&qualified.ty)?, weight(&declarator.attributes, self.names())));
        let key = digest((identity, self.frame.statics.iter().filter(|&&earlier| earlier == identity).count()));
        self.frame.statics.push(identity);
        let object = if is_fixed { Object::Fixed(key) } else { Object::Global(key) };
        let address = self.object(object, self.names().text(name).into_owned(), &qualified.ty)?;
        self.bind(
            Key::Ordinary(name),
            Meaning::Place(Place { known: value.filter(|_| is_fixed), ..Place::new(address, qualified) }),
        );
        Ok(())
    }
}
