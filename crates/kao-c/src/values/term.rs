//! The table of terms.

use std::hash::BuildHasher;
use std::rc::Rc;

use rustc_hash::{FxBuildHasher, FxHashMap};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Term(u32);

impl Term {
    pub const FALSE: Term = Term(0);
    pub const TRUE: Term = Term(1);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Sort {
    Truth,
    /// An integer or an address.
    Bits(u8),
    /// A value of which only equality is known. The constant 0 is the one whose bytes are all 0.
    Opaque,
    Memory,
}

impl Sort {
    pub const ADDRESS: Sort = Sort::Bits(64);

    /// How many bits the solver spends on it. Where only equality matters, they need only tell
    /// apart as many values as a question has terms.
    pub fn width(self) -> u32 {
        match self {
            Sort::Truth => 1,
            Sort::Bits(bits) => bits.into(),
            Sort::Opaque | Sort::Memory => 24,
        }
    }

    pub fn mask(self) -> u64 {
        u64::MAX >> (64 - self.width())
    }
}

/// Something with an address of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Object {
    Local(u32),
    Global(u64),
    /// A name that nothing declares. It may be a macro for another object.
    Undeclared(u64),
    /// A string or a constant, which nothing writes.
    Fixed(u64),
    Function(u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Symbol {
    Argument(u32),
    /// What a variable holds before it is given a value.
    Undefined,
    Fresh(u32),
    /// A constant whose value is not known, or a fact about the configuration.
    Unknown(u64),
    Address(Object),
}

/// The way in which a load or a store sees memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Cell {
    pub sort: Sort,
    /// In bytes, if it is known.
    pub size: Option<u32>,
    /// Tells apart the types that are not plain integers, which have 0.
    pub kind: u64,
}

/// A member of a struct or union.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Field {
    /// A digest of the record's name.
    pub record: u64,
    pub position: u32,
    pub offset: Term,
    pub size: Option<u64>,
    /// Whether it is an array that no index may leave.
    pub is_array: bool,
    /// Whether it overlaps no other member.
    pub is_exclusive: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    Constant(u64),
    /// A variable of a program, which stands for its value at the time.
    Variable(u32),
    Symbol(Symbol),
    Not,
    And,
    /// A test, and the values if it holds and if not.
    Choice,
    Equal,
    Less {
        signed: bool,
    },
    /// A constant, and then each addend after its constant factor.
    Sum,
    Product,
    Quotient {
        signed: bool,
    },
    Remainder {
        signed: bool,
    },
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight {
        signed: bool,
    },
    Extend {
        signed: bool,
    },
    Truncate,
    /// The address of a field, by its number, in the record at the operand.
    Member(u32),
    /// A function of which nothing is known.
    Apply(u64),
    /// Of a memory and an address.
    Load(Cell),
    /// Of a memory, an address and a value.
    Store(Cell),
    /// The first memory, after all the stores that made the second.
    Overlay,
}

struct Node {
    operator: Operator,
    sort: Sort,
    operands: Rc<[Term]>,
    /// One bit for each unknown in it, by its hash. Terms with no bit in common have none in common.
    signature: u128,
    has_variable: bool,
    has_local: bool,
}

/// The memory of a term with its entry in the table, each with room to grow.
const NODE_BYTES: usize = 320;

pub(crate) struct Terms {
    nodes: Vec<Node>,
    numbers: FxHashMap<(Operator, Sort, Rc<[Term]>), Term>,
    operand_count: usize,
    /// Each field, with the digests of the layouts that have it.
    pub(super) fields: Vec<(Field, Vec<u64>)>,
    field_numbers: FxHashMap<Field, u32>,
    pub(super) loads: FxHashMap<(Term, Term, Cell), Term>,
    /// The sizes of objects, where they are known.
    pub sizes: FxHashMap<Object, u64>,
    /// What the source calls a symbol.
    pub labels: FxHashMap<Term, String>,
    fresh: u32,
}

impl Terms {
    pub fn new() -> Terms {
        let mut terms = Terms {
            nodes: Vec::new(),
            numbers: FxHashMap::default(),
            operand_count: 0,
            fields: Vec::new(),
            field_numbers: FxHashMap::default(),
            loads: FxHashMap::default(),
            sizes: FxHashMap::default(),
            labels: FxHashMap::default(),
            fresh: 0,
        };
        terms.constant(0, Sort::Truth);
        terms.constant(1, Sort::Truth);
        terms
    }

    pub fn bytes(&self) -> usize {
        (self.nodes.len() + self.loads.len() / 2 + self.fields.len()) * NODE_BYTES
            + self.operand_count * size_of::<Term>()
    }

    /// The term as it stands, not simplified.
    pub(super) fn make(&mut self, operator: Operator, sort: Sort, operands: &[Term]) -> Term {
        let key = (operator, sort, Rc::<[Term]>::from(operands));
        if let Some(&known) = self.numbers.get(&key) {
            return known;
        }
        let term = Term(self.nodes.len() as u32);
        let parts = || operands.iter().map(|operand| &self.nodes[operand.0 as usize]);
        let bit = |term: Term| 1u128 << (FxBuildHasher.hash_one(term) % 127);
        let signature = match operator {
            Operator::Symbol(_) if sort == Sort::Memory => 0,
            Operator::Symbol(_) => bit(term),
            Operator::Load(_) => bit(operands[1]) | self.signature(operands[0]),
            Operator::Store(_) => bit(operands[1]) | parts().fold(0, |all, part| all | part.signature),
            Operator::Apply(_) => parts().fold(bit(term), |all, part| all | part.signature),
            _ => parts().fold(0, |all, part| all | part.signature),
        };
        let has_variable = matches!(operator, Operator::Variable(_)) || parts().any(|part| part.has_variable);
        let has_local = matches!(operator, Operator::Symbol(Symbol::Address(Object::Local(_))))
            || parts().any(|part| part.has_local);
        self.nodes.push(Node { operator, sort, operands: key.2.clone(), signature, has_variable, has_local });
        self.operand_count += operands.len();
        self.numbers.insert(key, term);
        term
    }

    pub fn operator(&self, term: Term) -> Operator {
        self.nodes[term.0 as usize].operator
    }

    pub fn sort(&self, term: Term) -> Sort {
        self.nodes[term.0 as usize].sort
    }

    pub fn operands(&self, term: Term) -> Rc<[Term]> {
        self.nodes[term.0 as usize].operands.clone()
    }

    pub fn operand(&self, term: Term, index: usize) -> Term {
        self.nodes[term.0 as usize].operands[index]
    }

    pub fn signature(&self, term: Term) -> u128 {
        self.nodes[term.0 as usize].signature
    }

    pub fn has_variable(&self, term: Term) -> bool {
        self.nodes[term.0 as usize].has_variable
    }

    /// Whether the address of a local object occurs in it.
    pub fn has_local(&self, term: Term) -> bool {
        self.nodes[term.0 as usize].has_local
    }

    pub fn as_constant(&self, term: Term) -> Option<u64> {
        if let Operator::Constant(value) = self.operator(term) { Some(value) } else { None }
    }

    pub fn as_object(&self, term: Term) -> Option<Object> {
        if let Operator::Symbol(Symbol::Address(object)) = self.operator(term) { Some(object) } else { None }
    }

    pub fn constant(&mut self, value: u64, sort: Sort) -> Term {
        self.make(Operator::Constant(value & sort.mask()), sort, &[])
    }

    pub fn variable(&mut self, number: u32, sort: Sort) -> Term {
        self.make(Operator::Variable(number), sort, &[])
    }

    pub fn symbol(&mut self, symbol: Symbol, sort: Sort) -> Term {
        self.make(Operator::Symbol(symbol), sort, &[])
    }

    pub fn address(&mut self, object: Object) -> Term {
        self.symbol(Symbol::Address(object), Sort::ADDRESS)
    }

    /// What the source calls an object.
    pub fn label_of(&self, object: Object) -> Option<&str> {
        let address = self.numbers.get(&(Operator::Symbol(Symbol::Address(object)), Sort::ADDRESS, Rc::from([])))?;
        self.labels.get(address).map(String::as_str)
    }

    /// A symbol that no term has yet.
    pub fn fresh(&mut self, sort: Sort) -> Term {
        self.fresh += 1;
        self.symbol(Symbol::Fresh(self.fresh), sort)
    }

    pub fn apply(&mut self, function: u64, sort: Sort, operands: &[Term]) -> Term {
        self.make(Operator::Apply(function), sort, operands)
    }

    /// The number of `field`, which a record with this digest of its layout has.
    pub fn field_number(&mut self, field: Field, layout: u64) -> u32 {
        let number = *self.field_numbers.entry(field).or_insert_with_key(|field| {
            self.fields.push((field.clone(), Vec::new()));
            self.fields.len() as u32 - 1
        });
        let layouts = &mut self.fields[number as usize].1;
        layouts.extend((!layouts.contains(&layout)).then_some(layout));
        number
    }

    pub fn field(&self, number: u32) -> &Field {
        &self.fields[number as usize].0
    }
}
