//! What a term can be.

use crate::names::NameId;

/// A term's number in its [`Terms`](crate::Terms).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TermId(pub(crate) u32);

impl TermId {
    /// `0`, which has no trace.
    pub const ZERO: TermId = TermId(0);
    /// `1`, which has the empty trace.
    pub const ONE: TermId = TermId(1);
    /// The proposition `false`.
    pub const FALSE: TermId = TermId(2);
    /// The proposition `true`.
    pub const TRUE: TermId = TermId(3);

    /// The position in the arena.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The term at a position that [`TermId::index`] gave.
    pub fn from_index(index: usize) -> TermId {
        TermId(index as u32)
    }
}

/// The outermost operation of a term. Lists have two members or more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node<'a> {
    /// `0`
    Zero,
    /// `1`
    One,
    /// `false`
    False,
    /// `true`
    True,
    /// An action.
    Action(NameId),
    /// An observable.
    Observable(NameId),
    /// `!p`
    Not(TermId),
    /// `p & q`
    And(&'a [TermId]),
    /// `p | q`
    Or(&'a [TermId]),
    /// `e + f`
    Choice(&'a [TermId]),
    /// `e; f`
    Sequence(&'a [TermId]),
    /// `e || f`
    Parallel(&'a [TermId]),
    /// `e*`
    Star(TermId),
    /// `e^n`
    Power(TermId, u32),
    /// A part of the language of variables.
    Data(Data),
}

/// A step or an expression of the language of variables. A target is a variable or an element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Data {
    /// `target := value`
    Assign(TermId, TermId),
    /// `target := any`
    Any(TermId),
    /// `atomic { e }`
    Atomic(TermId),
    /// `assert(condition)`, with its line.
    Assert(TermId, u32),
    /// A constant.
    Number(i64),
    /// A variable, or under an element its array.
    Variable(NameId),
    /// `array[index]`
    Element(NameId, TermId),
    /// `-x`
    Negate(TermId),
    /// `x + y` and the like.
    Arithmetic(Arithmetic, TermId, TermId),
    /// `x < y` and the like.
    Compare(Comparison, TermId, TermId),
}

/// An operation on two numbers. It is exact.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    /// `+`
    Add,
    /// `-`
    Subtract,
    /// `*`
    Multiply,
    /// `%`, by a positive constant. The result is never negative.
    Modulo,
}

impl Arithmetic {
    pub(crate) const ALL: [Arithmetic; 4] = [Self::Add, Self::Subtract, Self::Multiply, Self::Modulo];

    /// Its spelling.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Modulo => "%",
        }
    }
}

/// A comparison of two numbers, or with `==` and `!=` of two truth values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    /// `==`
    Equal,
    /// `!=`
    Unequal,
    /// `<`
    Less,
    /// `<=`
    AtMost,
    /// `>`
    Greater,
    /// `>=`
    AtLeast,
}

impl Comparison {
    pub(crate) const ALL: [Comparison; 6] =
        [Self::Equal, Self::Unequal, Self::Less, Self::AtMost, Self::Greater, Self::AtLeast];

    /// Its spelling.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Equal => "==",
            Self::Unequal => "!=",
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
        }
    }
}

/// An operation on other terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    /// `!p`
    Not,
    /// `p & q`
    And,
    /// `p | q`
    Or,
    /// `e + f`
    Choice,
    /// `e; f`
    Sequence,
    /// `e || f`
    Parallel,
    /// `e*`
    Star,
    /// `e^n`
    Power(u32),
    /// `target := value`
    Assign,
    /// `target := any`
    Any,
    /// `atomic { e }`
    Atomic,
    /// `assert(condition)`, on this line.
    Assert(u32),
    /// `array[index]`
    Element,
    /// `-x`
    Negate,
    /// `x + y` and the like.
    Arithmetic(Arithmetic),
    /// `x < y` and the like.
    Compare(Comparison),
}
