//! Random programs over a few small variables.

use std::fmt;

use fastrand::Rng;

/// The variables, by their place in a store. `a[0]` and `a[1]` are private too.
pub const NAMES: [&str; 6] = ["r", "a[0]", "a[1]", "x", "y", "p"];
pub const SIZES: [u8; 6] = [3, 2, 2, 3, 2, 2];
pub const OBSERVABLE: usize = 5;

/// The declarations, with `x` and `y` as `shared` or as `var`.
pub fn declarations(is_open: bool) -> String {
    let scope = if is_open { "shared" } else { "var" };
    format!("var r: 0..2  var a[2]: 0..1  {scope} x: 0..2  {scope} y: 0..1  obs p  act c, d")
}

pub type Store = [u8; 6];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Number {
    Constant(u8),
    Variable(usize),
    /// `a[e]`
    Element(Box<Number>),
    Minus(Box<Number>, Box<Number>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    Observable,
    Equal(Number, Number),
    Less(Number, Number),
    Not(Box<Condition>),
    Or(Box<Condition>, Box<Condition>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Program {
    Skip,
    Action(char),
    Test(Condition),
    Assert(Condition),
    /// Without a value it is `any`.
    Assign(Number, Option<Number>),
    Atomic(Box<Program>),
    Star(Box<Program>),
    Sum(Box<Program>, Box<Program>),
    Seq(Box<Program>, Box<Program>),
    Par(Box<Program>, Box<Program>),
}

impl Number {
    pub fn slot(&self, store: &Store) -> usize {
        match self {
            Number::Variable(slot) => *slot,
            Number::Element(index) => 1 + index.value(store).rem_euclid(2) as usize,
            _ => unreachable!("only variables are assigned"),
        }
    }

    pub fn value(&self, store: &Store) -> i32 {
        match self {
            Number::Constant(value) => (*value).into(),
            Number::Variable(_) | Number::Element(_) => store[self.slot(store)].into(),
            Number::Minus(left, right) => left.value(store) - right.value(store),
        }
    }
}

impl Condition {
    pub fn holds(&self, store: &Store) -> bool {
        match self {
            Condition::Observable => store[OBSERVABLE] == 1,
            Condition::Equal(left, right) => left.value(store) == right.value(store),
            Condition::Less(left, right) => left.value(store) < right.value(store),
            Condition::Not(inner) => !inner.holds(store),
            Condition::Or(left, right) => left.holds(store) || right.holds(store),
        }
    }
}

/// What random programs are made of.
pub struct Generator {
    pub random: Rng,
    /// The variables to choose from. 1 stands for the array.
    pub slots: Vec<usize>,
    pub has_threads: bool,
    pub has_assertions: bool,
}

impl Generator {
    /// One for two or three of the variables, so that the reference has few stores to list.
    pub fn new(seed: u64, has_threads: bool) -> Generator {
        let choices = [&[0, 3][..], &[0, 4], &[3, 4], &[0, 4, OBSERVABLE], &[1, 4], &[4, OBSERVABLE]];
        let slots = choices[seed as usize % choices.len()].to_vec();
        Generator { random: Rng::with_seed(seed), slots, has_threads, has_assertions: false }
    }

    fn variable(&mut self) -> Number {
        match self.random.choice(self.slots.iter().filter(|&&slot| slot != OBSERVABLE).collect::<Vec<_>>()) {
            Some(1) if self.random.bool() => Number::Element(Number::Variable(4).into()),
            Some(1) => Number::Element(Number::Constant(self.random.u8(..2)).into()),
            slot => Number::Variable(*slot.unwrap()),
        }
    }

    fn number(&mut self) -> Number {
        match self.random.u8(..6) {
            0 | 1 => Number::Constant(self.random.u8(..2)),
            2 => Number::Minus(self.variable().into(), self.number().into()),
            _ => self.variable(),
        }
    }

    pub fn condition(&mut self) -> Condition {
        match self.random.u8(..8) {
            0 | 1 if self.slots.contains(&OBSERVABLE) => Condition::Observable,
            2 => Condition::Not(self.condition().into()),
            3 => Condition::Or(self.condition().into(), self.condition().into()),
            4 => Condition::Less(self.variable(), self.number()),
            _ => Condition::Equal(self.variable(), self.number()),
        }
    }

    pub fn program(&mut self, leaves: usize) -> Program {
        if leaves <= 1 {
            return match self.random.u8(..16) {
                0 => Program::Skip,
                1 | 2 => Program::Action(self.random.char('c'..='d')),
                3 => Program::Assign(self.variable(), None),
                4 if self.has_assertions => {
                    Program::Assert(Condition::Or(self.condition().into(), self.condition().into()))
                }
                4..8 => Program::Test(self.condition()),
                _ => Program::Assign(self.variable(), Some(self.number())),
            };
        }
        let split = self.random.usize(1..leaves);
        let (left, right) = (self.program(split), self.program(leaves - split));
        let joined = match self.random.u8(..8) {
            0 => Program::Sum(left.into(), right.into()),
            1 => self.conditional(left, right),
            2 | 3 if self.has_threads => Program::Par(left.into(), right.into()),
            _ => Program::Seq(left.into(), right.into()),
        };
        match self.random.u8(..12) {
            0 => Program::Star(joined.into()),
            1 => self.repetition(joined),
            2 | 3 if self.has_threads => Program::Atomic(joined.into()),
            _ => joined,
        }
    }

    /// Threads that often wait, as those of a lock do.
    pub fn protocol(&mut self, threads: usize) -> Program {
        let step = |own: &mut Generator| match own.random.u8(..8) {
            0..3 => Program::Test(Condition::Or(own.condition().into(), own.condition().into())),
            3 => own.repetition(Program::Skip),
            _ => own.program(1),
        };
        let steps = (0..self.random.usize(1..4)).fold(step(self), |all, _| Program::Seq(all.into(), step(self).into()));
        let own = if self.random.u8(..3) == 0 { Program::Star(steps.into()) } else { steps };
        if threads == 1 {
            return own;
        }
        let all = Program::Par(own.into(), self.protocol(threads - 1).into());
        match self.random.u8(..8) {
            0 => Program::Sum(all.into(), Program::Skip.into()),
            1 | 2 => Program::Seq(all.into(), self.protocol(1).into()),
            _ => all,
        }
    }

    fn conditional(&mut self, then: Program, otherwise: Program) -> Program {
        let condition = self.condition();
        let branch = |condition, body: Program| Box::new(Program::Seq(Program::Test(condition).into(), body.into()));
        Program::Sum(branch(condition.clone(), then), branch(Condition::Not(condition.into()), otherwise))
    }

    fn repetition(&mut self, body: Program) -> Program {
        let condition = self.condition();
        let round = Program::Seq(Program::Test(condition.clone()).into(), body.into());
        Program::Seq(Program::Star(round.into()).into(), Program::Test(Condition::Not(condition.into())).into())
    }

    /// `program` with one part rewritten, in a way that is often right and often nearly so.
    pub fn variant(&mut self, program: &Program) -> Program {
        use Program::*;
        let own = || Box::new(program.clone());
        match (program, self.random.u8(..14)) {
            (Sum(left, right), 0..4) => Sum(self.variant(left).into(), right.clone()),
            (Seq(left, right), 0..4) => Seq(self.variant(left).into(), right.clone()),
            (Par(left, right), 0..4) => Par(self.variant(left).into(), right.clone()),
            (Seq(left, right), 4..7) => Seq(left.clone(), self.variant(right).into()),
            (Star(body), 0..7) => Star(self.variant(body).into()),
            (Atomic(body), 0..4) => Atomic(self.variant(body).into()),
            (Atomic(body), 4..9) => (**body).clone(),
            (Seq(left, right), 7) => Seq(right.clone(), left.clone()),
            (Seq(left, right) | Sum(left, right), 8) if self.has_threads => Par(left.clone(), right.clone()),
            (_, 0 | 9) => Seq(own(), own()),
            (_, 1 | 2 | 10) => self.conditional(program.clone(), program.clone()),
            (_, 3 | 11) if self.has_threads => Atomic(own()),
            (_, 4 | 12) => Seq(self.program(1).into(), own()),
            (_, 5) => self.program(1),
            _ => Sum(own(), self.program(2).into()),
        }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Number::Constant(value) => write!(f, "{value}"),
            Number::Variable(slot) => f.write_str(NAMES[*slot]),
            Number::Element(index) => write!(f, "a[{index}]"),
            Number::Minus(left, right) => write!(f, "({left} - {right})"),
        }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Condition::Observable => f.write_str("p"),
            Condition::Equal(left, right) => write!(f, "{left} == {right}"),
            Condition::Less(left, right) => write!(f, "{left} < {right}"),
            Condition::Not(inner) => write!(f, "!({inner})"),
            Condition::Or(left, right) => write!(f, "({left} | {right})"),
        }
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Program::Skip => f.write_str("skip"),
            Program::Action(name) => write!(f, "{name}"),
            Program::Test(condition) => write!(f, "[{condition}]"),
            Program::Assert(condition) => write!(f, "assert({condition})"),
            Program::Assign(target, Some(value)) => write!(f, "({target} := {value})"),
            Program::Assign(target, None) => write!(f, "({target} := any)"),
            Program::Atomic(body) => write!(f, "atomic {{ {body} }}"),
            Program::Star(body) => write!(f, "({body})*"),
            Program::Sum(left, right) => write!(f, "({left} + {right})"),
            Program::Seq(left, right) => write!(f, "({left}; {right})"),
            Program::Par(left, right) => write!(f, "({left} || {right})"),
        }
    }
}
