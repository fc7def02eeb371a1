//! The state of lowering one version of a function, and the making of nodes.

use std::rc::Rc;

use kao_engine::base::{Account, Budget};
use rustc_hash::{FxHashMap, FxHashSet};

use super::plan::{Learned, Operands, Plan, Setup};
use super::types::{Place, Qualified, Type, Value};
use crate::base::{Condition, Context, Halt, MAX_NESTING, Name, Names, Outcome, Setting, Span, digest, refuse};
use crate::parse::tree::{Body, Conditional, Declarator, Initializer, Statement};
use crate::parse::{Key, Unit};
use crate::program::{Action, Arm, END, Program};
use crate::values::{Sort, Symbol, Term, Terms};

/// The work of one construct.
const CONSTRUCT_WORK: usize = 60;

/// How many bindings are passed over in a unit of work.
pub(super) const BINDINGS_A_UNIT: usize = 4;

#[derive(Clone)]
pub(super) enum Meaning {
    Place(Place),
    Constant(Value),
    Type(Qualified),
    Function(Rc<Declarator>),
    /// A declaration with `extern`, which leaves the name to the file.
    Outer(Qualified),
}

/// A name that is declared in a function.
pub(super) struct Binding {
    pub key: Key,
    pub condition: Condition,
    pub meaning: Meaning,
}

#[derive(Clone, Copy, PartialEq, Hash)]
pub(super) struct Shape {
    pub size: Term,
    pub alignment: Term,
}

#[derive(Clone)]
pub(super) struct Member {
    pub body: Rc<Body>,
    pub index: usize,
    pub condition: Condition,
    /// `None` if it is not the same in all configurations.
    pub qualified: Option<Qualified>,
    pub width: Option<Term>,
    pub shape: Shape,
    pub offset: Term,
}

pub(super) struct Layout {
    /// A digest of what the record is called.
    pub name: u64,
    /// A digest of its members' names, places and types.
    pub digest: u64,
    pub shape: Shape,
    pub is_union: bool,
    /// Whether each member is always there, and none is a bit-field.
    pub is_regular: bool,
    pub members: Vec<Member>,
}

/// A function's statements, and the span of its closing brace.
type ParsedBody = (Conditional<Statement>, Span);

/// What has been worked out about one version's declarations, under one set of configurations.
#[derive(Default)]
pub(crate) struct Memo {
    pub(super) typedefs: FxHashMap<(Name, Condition), Qualified>,
    pub(super) layouts: FxHashMap<Vec<*const Body>, Rc<Layout>>,
    /// Each enum's values so far, and the next.
    pub(super) enumerators: FxHashMap<*const Body, (Vec<Value>, Value)>,
    pub(super) bodies: FxHashMap<(usize, Condition), Rc<ParsedBody>>,
    pub(super) strings: FxHashMap<Term, Vec<u8>>,
    pub(super) lengths: FxHashMap<(*const Initializer, Condition), Term>,
    pub(super) initializers: Vec<Initializer>,
    /// The memory of the trees that it keeps.
    pub bytes: usize,
    pub(super) possible: FxHashMap<Condition, bool>,
    /// Whether a typedef that gives different numbers in different configurations is taken for one unknown type, and whether any was.
    pub blurs: bool,
    pub has_blurred: bool,
    /// The settings on which the program depends.
    pub settings: Vec<Setting>,
    /// Whether a name was used that the tree does not declare.
    pub has_unresolved: bool,
    /// Whether a comparison was met that a NaN would make false.
    pub may_meet_nan: bool,
}

impl Memo {
    pub fn new(blurs: bool) -> Memo {
        Memo { blurs, ..Memo::default() }
    }
}

pub(super) struct Switch {
    pub subject: Value,
    pub here: Condition,
    pub arms: Vec<Arm>,
    pub defaults: Conditional<usize>,
}

/// What belongs to the body of one function, which may be inlined in another.
#[derive(Default)]
pub(super) struct Frame {
    pub function: Option<Name>,
    pub result: Option<Type>,
    /// Where an inlined function goes on, and where it leaves its result.
    pub exit: Option<(usize, Option<Place>)>,
    /// Each label's node, its first mention, and the nodes at which it is defined.
    pub labels: FxHashMap<Name, (usize, Span, Conditional<usize>)>,
    /// Whether a label stands earlier in the innermost block.
    pub is_after_label: bool,
    /// Where the innermost block's names start in the scope.
    pub block_start: usize,
    pub on_break: Option<usize>,
    pub on_continue: Option<usize>,
    pub switches: Vec<Switch>,
    /// The identities of its static locals.
    pub statics: Vec<u64>,
}

pub(crate) struct Lowerer<'a> {
    pub(super) setup: Setup<'a>,
    pub(super) side: usize,
    pub(super) plan: &'a Plan,
    pub(super) terms: &'a mut Terms,
    pub(super) learned: &'a mut Learned,
    pub(super) memo: &'a mut Memo,
    pub(super) budget: &'a Budget,
    pub(super) account: Account<'a>,
    pub(super) under: Condition,
    /// The part of `under` that has the code at hand.
    pub(super) here: Condition,
    pub(super) program: Program,
    /// The node that the next one follows.
    pub(super) tail: usize,
    pub(super) span: Span,
    pub(super) scope: Vec<Binding>,
    pub(super) frame: Frame,
    pub(super) callers: Vec<Name>,
    /// The variables whose initial values are being worked out.
    pub(super) pending: Vec<Name>,
    pub(super) is_constant: bool,
    pub(super) stamp: u32,
    pub(super) effects: usize,
    /// Each read so far, with its local if it is of one.
    pub(super) reads: Vec<Option<u32>>,
    /// The operands whose order matters, provided that the local, if there is one, is exposed.
    pub(super) races: FxHashSet<(Operands, Option<u32>)>,
    /// The locals whose addresses are taken.
    pub(super) exposed: FxHashSet<u32>,
    depth: usize,
}

/// `condition` as a truth value. Its settings are added to `settings`.
pub(crate) fn condition_term(
    condition: Condition,
    context: &Context,
    terms: &mut Terms,
    settings: &mut Vec<Setting>,
) -> Term {
    let mut done = FxHashMap::from_iter([(Condition::NEVER, Term::FALSE), (Condition::ALWAYS, Term::TRUE)]);
    let mut pending = vec![condition];
    while let Some(&part) = pending.last() {
        let Some((setting, then, otherwise)) = context.conditions.branches(part).filter(|_| !done.contains_key(&part))
        else {
            pending.pop();
            continue;
        };
        if let (Some(&then), Some(&otherwise)) = (done.get(&then), done.get(&otherwise)) {
            let test = terms.symbol(Symbol::Unknown(digest(&setting)), Sort::Truth);
            settings.extend((!settings.contains(&setting)).then_some(setting));
            done.insert(part, terms.choice(test, then, otherwise));
        } else {
            pending.extend([then, otherwise]);
        }
    }
    done[&condition]
}

impl<'a> Lowerer<'a> {
    pub fn new(
        (setup, side, under): (Setup<'a>, usize, Condition),
        plan: &'a Plan,
        (terms, learned, memo): (&'a mut Terms, &'a mut Learned, &'a mut Memo),
        budget: &'a Budget,
    ) -> Self {
        Lowerer {
            setup,
            side,
            plan,
            terms,
            learned,
            memo,
            budget,
            under,
            account: budget.account(),
            here: under,
            program: Program::new(),
            tail: 0,
            span: Span::default(),
            scope: Vec::new(),
            frame: Frame::default(),
            callers: Vec::new(),
            pending: Vec::new(),
            is_constant: false,
            stamp: 0,
            effects: 0,
            reads: Vec::new(),
            races: FxHashSet::default(),
            exposed: FxHashSet::default(),
            depth: 0,
        }
    }

    pub(super) fn unit(&self) -> &'a Unit {
        self.setup.units[self.side]
    }

    pub(super) fn names(&self) -> &'a Names {
        &self.setup.context.names
    }

    pub(super) fn refuse<T>(&self, reason: impl Into<String>) -> Outcome<T> {
        refuse(self.span, reason)
    }

    /// Runs `lower` one level deeper, and holds it to the limits.
    pub(super) fn nested<T>(&mut self, lower: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.deepen()?;
        let result = lower(self);
        self.depth -= 1;
        result
    }

    fn deepen(&mut self) -> Outcome<()> {
        if self.depth > 2 * MAX_NESTING {
            return self.refuse("the code is nested too deeply");
        }
        self.budget.spend(CONSTRUCT_WORK + self.setup.context.conditions.check()?)?;
        self.budget.reserve(self.terms.bytes() + self.memo.bytes)?;
        self.depth += 1;
        Ok(())
    }

    /// Runs `lower` for the configurations `here`.
    pub(super) fn within<T>(&mut self, here: Condition, lower: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let outer = std::mem::replace(&mut self.here, here);
        let result = self.nested(lower);
        self.here = outer;
        result
    }

    /// Runs `lower` where no local name is in scope.
    pub(super) fn at_file_scope<T>(&mut self, lower: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let outer = (std::mem::take(&mut self.scope), std::mem::take(&mut self.frame), self.is_constant);
        let result = self.nested(lower);
        (self.scope, self.frame, self.is_constant) = outer;
        result
    }

    /// Runs `lower` for its result alone. No path reaches the nodes that it makes.
    pub(super) fn unevaluated<T>(&mut self, lower: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let (tail, effects, reads, stamp) = (self.tail, self.effects, self.reads.len(), self.stamp);
        self.tail = self.label();
        let result = lower(self);
        (self.tail, self.effects, self.stamp) = (tail, effects, stamp);
        self.reads.truncate(reads);
        result
    }

    /// The part of `here` that is in `condition`.
    pub(super) fn part(&self, condition: Condition) -> Condition {
        self.setup.context.conditions.and(self.here, condition)
    }

    /// Whether some configuration of `condition` builds.
    pub(super) fn is_possible(&mut self, condition: Condition) -> bool {
        let context = self.setup.context;
        condition != Condition::NEVER
            && *self.memo.possible.entry(condition).or_insert_with(|| context.possible(condition) != Condition::NEVER)
    }

    /// Asks for a split by the first of `conditions` that `here` leaves open, if there is one.
    pub(super) fn split(&self, conditions: impl IntoIterator<Item = Condition>) -> Outcome<()> {
        let is_open = |&condition: &Condition| self.setup.context.conditions.decide(self.here, condition).is_none();
        conditions.into_iter().find(is_open).map_or(Ok(()), |open| Err(Halt::Split(open)))
    }

    /// Whether `condition` holds, as a value that is right throughout `care`.
    pub(super) fn holds(&mut self, condition: Condition, care: Condition) -> Term {
        let context = self.setup.context;
        match context.conditions.decide(care, condition) {
            Some(holds) => Terms::truth(holds),
            None => condition_term(
                context.conditions.simplified(condition, care),
                context,
                self.terms,
                &mut self.memo.settings,
            ),
        }
    }

    /// A node that nothing leads to yet.
    pub(super) fn label(&mut self) -> usize {
        self.account.add(Program::NODE_BYTES);
        self.program.push(Action::Skip, Span::default())
    }

    /// Goes on at `label`.
    pub(super) fn enter(&mut self, label: usize) {
        self.program.nodes[self.tail].next = label;
        self.tail = label;
    }

    pub(super) fn jump(&mut self, label: usize) {
        self.enter(label);
        self.leave();
    }

    /// Ends the path at hand.
    pub(super) fn leave(&mut self) {
        self.tail = self.label();
    }

    pub(super) fn emit(&mut self, action: Action) {
        let node = self.label();
        (self.program.nodes[node].action, self.program.nodes[node].span) = (action, self.span);
        self.enter(node);
    }

    /// Goes to `then` if `test` holds, and to `otherwise` if not.
    pub(super) fn fork(&mut self, test: Term, [then, otherwise]: [usize; 2]) {
        match test {
            Term::TRUE => return self.jump(then),
            Term::FALSE => {}
            _ => self.emit(Action::Branch(vec![Arm { test, target: then, label: None }])),
        }
        self.jump(otherwise);
    }

    /// Makes `label` lead to the target whose condition holds, and to `otherwise` if none does.
    pub(super) fn dispatch(&mut self, label: usize, targets: &Conditional<usize>, otherwise: Option<usize>) {
        let mut arms = Vec::new();
        let mut last = otherwise.unwrap_or(END);
        for (index, &(condition, target)) in targets.iter().enumerate() {
            match self.holds(condition, self.here) {
                test if test == Term::TRUE || (otherwise.is_none() && index + 1 == targets.len()) => last = target,
                test => arms.push(Arm { test, target, label: None }),
            }
        }
        let node = &mut self.program.nodes[label];
        (node.action, node.next) = (if arms.is_empty() { Action::Skip } else { Action::Branch(arms) }, last);
    }

    /// A new variable, and the term for it.
    pub(super) fn temporary(&mut self, sort: Sort) -> (u32, Term) {
        let variable = self.program.variable(sort);
        (variable, self.terms.variable(variable, sort))
    }

    pub(super) fn sort(&self, ty: &Type) -> Sort {
        ty.sort(self.plan.is_concrete)
    }

    pub(super) fn number(&mut self, value: u64, ty: Type) -> Value {
        Value { term: self.terms.constant(value, self.sort(&ty)), ty }
    }

    pub(super) fn size(&mut self, bytes: u64) -> Term {
        self.terms.constant(bytes, Sort::ADDRESS)
    }

    /// A size or an offset of which only `key` is known.
    pub(super) fn unknown_size(&mut self, key: impl std::hash::Hash) -> Term {
        self.terms.symbol(Symbol::Unknown(digest(key)), Sort::ADDRESS)
    }

    /// Lowers `count` operands whose order C leaves open, and notes whether the order matters.
    pub(super) fn unordered<T>(
        &mut self,
        kind: Operands,
        count: usize,
        mut lower: impl FnMut(&mut Self, usize) -> Outcome<T>,
    ) -> Outcome<Vec<T>> {
        let (is_reversed, mut results, mut done) = (self.plan.reversed.contains(&kind), Vec::new(), Vec::new());
        for step in 0..count {
            let (effects, reads) = (self.effects, self.reads.len());
            results.push(lower(self, if is_reversed { count - 1 - step } else { step })?);
            done.push((self.effects > effects, reads..self.reads.len()));
        }
        match done.iter().filter(|operand| operand.0).count() {
            0 => {}
            1 => {
                let reads = done.into_iter().filter(|operand| !operand.0).flat_map(|operand| operand.1);
                self.races.extend(reads.map(|read| (kind, self.reads[read])));
            }
            _ => _ = self.races.insert((kind, None)),
        }
        if is_reversed {
            results.reverse();
        }
        Ok(results)
    }
}
