//! Types, and values and places that have them.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use crate::base::Name;
use crate::parse::tree::Body;
use crate::values::{Sort, Term};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Type {
    Void,
    Bool,
    Integer {
        bits: u8,
        signed: bool,
    },
    Float {
        bits: u8,
    },
    Pointer(Rc<Qualified>),
    /// With its length, if that is given.
    Array(Rc<Qualified>, Option<Term>),
    Record(Record),
    Function(Rc<Signature>),
    /// By a digest that is the same in both versions only if the type is.
    Unknown(u64),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Qualified {
    pub ty: Type,
    pub is_const: bool,
    pub is_volatile: bool,
}

/// A struct or union. One without a body is looked up by its tag, at file scope.
#[derive(Clone)]
pub(super) struct Record {
    pub tag: Option<Name>,
    pub body: Option<Rc<Body>>,
}

impl Record {
    /// A header that is read twice gives two bodies for one record. Both have one span.
    fn identity(&self) -> impl PartialEq + Hash + use<> {
        (self.tag, self.body.as_ref().map(|body| (body.span, body.label.get(), body.ordinal)))
    }
}

impl PartialEq for Record {
    fn eq(&self, other: &Record) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Record {}

impl Hash for Record {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.identity().hash(hasher);
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Signature {
    pub result: Type,
    /// `None` where there is no prototype.
    pub parameters: Option<Vec<Qualified>>,
    pub is_variadic: bool,
}

#[derive(Clone, PartialEq)]
pub(super) struct Value {
    pub term: Term,
    pub ty: Type,
}

/// An object, or a function.
#[derive(Clone, PartialEq)]
pub(super) struct Place {
    pub address: Term,
    pub qualified: Qualified,
    /// The width of a bit-field.
    pub width: Option<u8>,
    /// The value of a constant.
    pub known: Option<Term>,
    /// Whether it is surely no array, even if its type is unknown.
    pub is_scalar: bool,
    /// Whether it is most likely a constant, so that reading it is no read of shared memory.
    pub is_quiet: bool,
}

impl Place {
    pub fn new(address: Term, qualified: Qualified) -> Place {
        Place { address, qualified, width: None, known: None, is_scalar: false, is_quiet: false }
    }

    pub fn ty(&self) -> &Type {
        &self.qualified.ty
    }
}

impl Value {
    pub const NOTHING: Value = Value { term: Term::FALSE, ty: Type::Void };
}

impl Type {
    pub const CHAR: Type = Type::Integer { bits: 8, signed: true };
    pub const INT: Type = Type::Integer { bits: 32, signed: true };
    pub const UNSIGNED: Type = Type::Integer { bits: 32, signed: false };
    pub const LONG: Type = Type::Integer { bits: 64, signed: true };
    pub const SIZE: Type = Type::Integer { bits: 64, signed: false };

    pub fn plain(self) -> Qualified {
        Qualified { ty: self, is_const: false, is_volatile: false }
    }

    pub fn pointer(self) -> Type {
        Type::Pointer(Rc::new(self.plain()))
    }

    /// The width of an integer, and whether it has a sign.
    pub fn integer(&self) -> Option<(u8, bool)> {
        match *self {
            Type::Bool => Some((8, false)),
            Type::Integer { bits, signed } => Some((bits, signed)),
            _ => None,
        }
    }

    pub fn is_pointer(&self) -> bool {
        matches!(self, Type::Pointer(_))
    }

    pub fn is_unknown(&self) -> bool {
        matches!(self, Type::Unknown(_))
    }

    pub fn is_aggregate(&self) -> bool {
        matches!(self, Type::Array(..) | Type::Record(_))
    }

    /// The type after the integer promotions.
    pub fn promoted(&self) -> Type {
        if self.integer().is_some_and(|(bits, _)| bits < 32) { Type::INT } else { self.clone() }
    }

    /// The type to which the usual arithmetic conversions bring two numbers.
    pub fn common(&self, other: &Type) -> Option<Type> {
        Some(match (self.promoted(), other.promoted()) {
            (Type::Float { bits }, Type::Float { bits: other }) => Type::Float { bits: bits.max(other) },
            (float @ Type::Float { .. }, Type::Integer { .. }) | (Type::Integer { .. }, float @ Type::Float { .. }) => {
                float
            }
            (Type::Integer { bits, signed }, Type::Integer { bits: other, signed: also }) => {
                let widest = bits.max(other);
                Type::Integer { bits: widest, signed: (signed || bits < widest) && (also || other < widest) }
            }
            _ => return None,
        })
    }

    pub fn sort(&self, is_concrete: bool) -> Sort {
        match *self {
            Type::Void => Sort::Truth,
            Type::Bool => Sort::Bits(8),
            Type::Integer { bits, .. } => Sort::Bits(bits),
            Type::Pointer(_) | Type::Function(_) => Sort::ADDRESS,
            Type::Unknown(_) if is_concrete => Sort::ADDRESS,
            Type::Float { .. } | Type::Array(..) | Type::Record(_) | Type::Unknown(_) => Sort::Opaque,
        }
    }
}

impl Qualified {
    /// The type that a parameter so declared has.
    pub fn adjusted(self) -> Qualified {
        match self.ty {
            Type::Array(element, _) => Type::Pointer(element).plain(),
            Type::Function(_) => self.ty.pointer().plain(),
            _ => self,
        }
    }

    /// With further qualifiers. Those of an array are those of its elements.
    pub fn with(&self, is_const: bool, is_volatile: bool) -> Qualified {
        let ty = match &self.ty {
            Type::Array(element, length) => Type::Array(Rc::new(element.with(is_const, is_volatile)), *length),
            other => other.clone(),
        };
        Qualified { ty, is_const: self.is_const || is_const, is_volatile: self.is_volatile || is_volatile }
    }
}
