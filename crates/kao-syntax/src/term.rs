//! Terms, hash-consed in an arena.
//!
//! Equal terms have equal ids, and a term's id is greater than those of its parts. Brackets are
//! kept as they were written, so a `let` that doubles a term adds one node and not a copy.

use hashbrown::HashTable;
use rustc_hash::FxHashMap;

use crate::names::{NameId, Names};
use crate::node::{Arithmetic, Comparison, Data, Node, Operator, TermId};
use crate::variable::{Domain, Variable};

/// The memory of each.
const PART_BYTES: usize = 4;
const SLOT_BYTES: usize = 16;
const LEAF_BYTES: usize = 8;

/// About one in so many terms is in the hash table.
const TERMS_A_SLOT: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Zero,
    One,
    Action,
    Choice,
    Sequence,
    Parallel,
    Star,
    Power,
    Assign,
    Any,
    Atomic,
    Assert,
    Number,
    /// A variable that holds a number, or the name of an array.
    Variable,
    Element,
    Negate,
    Arithmetic,
    // Propositions from here on.
    False,
    True,
    Observable,
    Not,
    And,
    Or,
    /// A Boolean variable, and an element of an array of them.
    Flag,
    FlagElement,
    Compare,
}

/// What occurs somewhere in a term, as bits.
const HAS_PARALLEL: u8 = 1;
const HAS_DATA: u8 = 2;

/// The memory of a variable or a number in its table.
const DATA_LEAF_BYTES: usize = 48;

#[derive(Clone, Copy, Debug)]
struct Entry {
    kind: Kind,
    contents: u8,
    /// Which arithmetic or comparison it is.
    variant: u8,
    /// A leaf's name, a number's place among `numbers`, or where the parts start.
    first: u32,
    /// The number of parts, or the exponent of a power, or the line of an assertion.
    second: u32,
    /// The first term that had this one as its newest part, or `ZERO`. Most terms are the newest
    /// part of just one other, which is then found here without a look at the hash table.
    parent: TermId,
}

/// An arena of terms, with their names.
#[derive(Clone, Debug)]
pub struct Terms {
    /// The names of actions and observables.
    pub names: Names,
    entries: Vec<Entry>,
    parts: Vec<TermId>,
    /// The terms that are not the `parent` of their newest part, each with its hash.
    table: HashTable<(u32, TermId)>,
    /// For each name its action and its observable; `ZERO` where there is none.
    leaves: Vec<[TermId; 2]>,
    /// The variables, each with its term.
    variables: FxHashMap<NameId, (Variable, TermId)>,
    /// A variable that was given two different declarations.
    redeclared: Option<NameId>,
    numbers: Vec<i64>,
    number_terms: FxHashMap<i64, TermId>,
    /// The action that marks the greatest element, once that is used.
    pub(crate) other_action: Option<TermId>,
}

impl Entry {
    fn leaf(kind: Kind, contents: u8, first: u32) -> Entry {
        Entry { kind, contents, variant: 0, first, second: 0, parent: TermId::ZERO }
    }
}

impl Default for Terms {
    fn default() -> Self {
        let constant = |kind| Entry::leaf(kind, 0, 0);
        Terms {
            names: Names::default(),
            entries: [Kind::Zero, Kind::One, Kind::False, Kind::True].map(constant).to_vec(),
            parts: Vec::new(),
            table: HashTable::new(),
            leaves: Vec::new(),
            variables: FxHashMap::default(),
            redeclared: None,
            numbers: Vec::new(),
            number_terms: FxHashMap::default(),
            other_action: None,
        }
    }
}

/// A stored 32-bit hash as a hash table wants it, which reads both ends of 64 bits.
#[inline]
pub fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Terms {
    /// Makes room for about `count` more terms.
    pub(crate) fn reserve(&mut self, count: usize) {
        self.entries.reserve(count);
        self.parts.reserve(count * 2);
        self.table.reserve(count / TERMS_A_SLOT, |entry| spread(entry.0));
    }

    /// The outermost operation of `term`.
    #[inline(always)]
    pub fn node(&self, term: TermId) -> Node<'_> {
        let entry = self.entries[term.index()];
        let first = entry.first as usize;
        let list = || &self.parts[first..first + entry.second as usize];
        match entry.kind {
            Kind::Zero => Node::Zero,
            Kind::One => Node::One,
            Kind::False => Node::False,
            Kind::True => Node::True,
            Kind::Action => Node::Action(NameId(entry.first)),
            Kind::Observable => Node::Observable(NameId(entry.first)),
            Kind::Not => Node::Not(self.parts[first]),
            Kind::And => Node::And(list()),
            Kind::Or => Node::Or(list()),
            Kind::Choice => Node::Choice(list()),
            Kind::Sequence => Node::Sequence(list()),
            Kind::Parallel => Node::Parallel(list()),
            Kind::Star => Node::Star(self.parts[first]),
            Kind::Power => Node::Power(self.parts[first], entry.second),
            Kind::Assign => Node::Data(Data::Assign(self.parts[first], self.parts[first + 1])),
            Kind::Any => Node::Data(Data::Any(self.parts[first])),
            Kind::Atomic => Node::Data(Data::Atomic(self.parts[first])),
            Kind::Assert => Node::Data(Data::Assert(self.parts[first], entry.second)),
            Kind::Number => Node::Data(Data::Number(self.numbers[first])),
            Kind::Variable | Kind::Flag => Node::Data(Data::Variable(NameId(entry.first))),
            Kind::Element | Kind::FlagElement => {
                let array = NameId(self.entries[self.parts[first].index()].first);
                Node::Data(Data::Element(array, self.parts[first + 1]))
            }
            Kind::Negate => Node::Data(Data::Negate(self.parts[first])),
            Kind::Arithmetic => {
                let operation = Arithmetic::ALL[usize::from(entry.variant)];
                Node::Data(Data::Arithmetic(operation, self.parts[first], self.parts[first + 1]))
            }
            Kind::Compare => {
                let comparison = Comparison::ALL[usize::from(entry.variant)];
                Node::Data(Data::Compare(comparison, self.parts[first], self.parts[first + 1]))
            }
        }
    }

    /// The terms directly under `term`.
    #[inline(always)]
    pub fn parts(&self, term: TermId) -> &[TermId] {
        let entry = self.entries[term.index()];
        match (entry.kind, entry.second) {
            (Kind::Power | Kind::Assert, _) => &self.parts[entry.first as usize..][..1],
            (_, 0) => &[],
            (_, count) => &self.parts[entry.first as usize..][..count as usize],
        }
    }

    /// The operation that makes `term` of its parts; `None` for a constant or a name.
    pub fn operator(&self, term: TermId) -> Option<Operator> {
        match self.node(term) {
            Node::Not(_) => Some(Operator::Not),
            Node::And(_) => Some(Operator::And),
            Node::Or(_) => Some(Operator::Or),
            Node::Choice(_) => Some(Operator::Choice),
            Node::Sequence(_) => Some(Operator::Sequence),
            Node::Parallel(_) => Some(Operator::Parallel),
            Node::Star(_) => Some(Operator::Star),
            Node::Power(_, exponent) => Some(Operator::Power(exponent)),
            Node::Data(Data::Assign(..)) => Some(Operator::Assign),
            Node::Data(Data::Any(_)) => Some(Operator::Any),
            Node::Data(Data::Atomic(_)) => Some(Operator::Atomic),
            Node::Data(Data::Assert(_, line)) => Some(Operator::Assert(line)),
            Node::Data(Data::Element(..)) => Some(Operator::Element),
            Node::Data(Data::Negate(_)) => Some(Operator::Negate),
            Node::Data(Data::Arithmetic(operation, ..)) => Some(Operator::Arithmetic(operation)),
            Node::Data(Data::Compare(comparison, ..)) => Some(Operator::Compare(comparison)),
            Node::Zero | Node::One | Node::False | Node::True | Node::Action(_) | Node::Observable(_) => None,
            Node::Data(Data::Number(_) | Data::Variable(_)) => None,
        }
    }

    /// Whether `term` has a truth value: it is made of observables, Boolean variables, comparisons,
    /// `true`, `false`, `!`, `&` and `|` alone.
    #[inline]
    pub fn is_proposition(&self, term: TermId) -> bool {
        self.entries[term.index()].kind as u8 >= Kind::False as u8
    }

    /// Whether `term` is `0`, `false` or `!true`, which have no trace in any theory.
    #[inline]
    pub fn is_plainly_zero(&self, term: TermId) -> bool {
        matches!(self.node(term), Node::Zero | Node::False | Node::Not(TermId::TRUE))
    }

    /// Whether `||` occurs in `term`.
    pub fn has_parallel(&self, term: TermId) -> bool {
        self.entries[term.index()].contents & HAS_PARALLEL != 0
    }

    /// Whether a [`Data`] node occurs in `term`.
    pub fn has_data(&self, term: TermId) -> bool {
        self.entries[term.index()].contents & HAS_DATA != 0
    }

    /// The declaration of the variable `name`, if it is one.
    pub fn declaration(&self, name: NameId) -> Option<Variable> {
        self.variables.get(&name).map(|entry| entry.0)
    }

    /// The variable or array `name`, declared as `variable`.
    pub fn variable(&mut self, name: NameId, variable: Variable) -> TermId {
        if let Some(&(known, term)) = self.variables.get(&name) {
            self.redeclared = self.redeclared.or((known != variable).then_some(name));
            return term;
        }
        let is_flag = variable.domain == Domain::Bool && variable.length.is_none();
        let term = TermId(self.entries.len() as u32);
        self.entries.push(Entry::leaf(if is_flag { Kind::Flag } else { Kind::Variable }, HAS_DATA, name.0));
        self.variables.insert(name, (variable, term));
        term
    }

    /// The constant `value` of an expression.
    pub fn number(&mut self, value: i64) -> TermId {
        *self.number_terms.entry(value).or_insert_with(|| {
            self.entries.push(Entry::leaf(Kind::Number, HAS_DATA, self.numbers.len() as u32));
            self.numbers.push(value);
            TermId(self.entries.len() as u32 - 1)
        })
    }

    /// A variable that terms built apart have declared differently, or have used as something else.
    pub fn ambiguous_variable(&self) -> Option<NameId> {
        let has_leaf = |name: &NameId| self.leaves.get(name.index()).is_some_and(|both| *both != [TermId::ZERO; 2]);
        self.redeclared.or_else(|| self.variables.keys().copied().filter(has_leaf).min())
    }

    /// The action called `name`.
    #[inline]
    pub fn action(&mut self, name: NameId) -> TermId {
        self.leaf(name, Kind::Action)
    }

    /// The observable called `name`.
    #[inline]
    pub fn observable(&mut self, name: NameId) -> TermId {
        self.leaf(name, Kind::Observable)
    }

    #[inline]
    fn leaf(&mut self, name: NameId, kind: Kind) -> TermId {
        if self.leaves.len() <= name.index() {
            self.leaves.resize(name.index() + 1, [TermId::ZERO; 2]);
        }
        let slot = &mut self.leaves[name.index()][usize::from(kind == Kind::Observable)];
        if *slot == TermId::ZERO {
            *slot = TermId(self.entries.len() as u32);
            self.entries.push(Entry::leaf(kind, 0, name.0));
        }
        *slot
    }

    /// Turns the action `name` into an observable in every term that has it. The parser learns
    /// a name's role only when it first stands in a condition.
    pub(crate) fn make_observable(&mut self, name: NameId) {
        let term = self.action(name);
        self.entries[term.index()].kind = Kind::Observable;
        self.leaves[name.index()] = [TermId::ZERO, term];
    }

    /// A name that is both an action and an observable, if there is one.
    pub fn ambiguous_name(&self) -> Option<NameId> {
        self.leaves.iter().position(|both| !both.contains(&TermId::ZERO)).map(NameId::from_index)
    }

    /// `operator` applied to `parts`. A list of one is its member, and of none the unit.
    ///
    /// The parts of `!`, `&` and `|` must be propositions.
    pub fn apply(&mut self, operator: Operator, parts: &[TermId]) -> TermId {
        let count = parts.len() as u32;
        let mut variant = 0;
        let (kind, second, unit) = match operator {
            Operator::Not => (Kind::Not, 1, None),
            Operator::Star => (Kind::Star, 1, None),
            Operator::Power(exponent) => (Kind::Power, exponent, None),
            Operator::And => (Kind::And, count, Some(TermId::TRUE)),
            Operator::Or => (Kind::Or, count, Some(TermId::FALSE)),
            Operator::Choice => (Kind::Choice, count, Some(TermId::ZERO)),
            Operator::Sequence => (Kind::Sequence, count, Some(TermId::ONE)),
            Operator::Parallel => (Kind::Parallel, count, Some(TermId::ONE)),
            Operator::Assign => (Kind::Assign, 2, None),
            Operator::Any => (Kind::Any, 1, None),
            Operator::Atomic => (Kind::Atomic, 1, None),
            Operator::Assert(line) => (Kind::Assert, line, None),
            Operator::Element => (self.element_kind(parts[0]), 2, None),
            Operator::Negate => (Kind::Negate, 1, None),
            Operator::Arithmetic(operation) => {
                variant = operation as u8;
                (Kind::Arithmetic, 2, None)
            }
            Operator::Compare(comparison) => {
                variant = comparison as u8;
                (Kind::Compare, 2, None)
            }
        };
        if let (Some(unit), 0 | 1) = (unit, count) {
            return parts.first().copied().unwrap_or(unit);
        }
        let mut newest = TermId::ZERO;
        parts.iter().for_each(|&part| newest = newest.max(part));
        let same = |term: TermId| {
            let entry = &self.entries[term.index()];
            (entry.kind, entry.variant, entry.second) == (kind, variant, second)
                && self.parts[entry.first as usize..].iter().zip(parts).all(|(own, part)| own == part)
        };
        let term = TermId(self.entries.len() as u32);
        match self.entries[newest.index()].parent {
            TermId::ZERO => self.entries[newest.index()].parent = term,
            parent if same(parent) => return parent,
            _ => {
                let mix = |hash: u64, part: &TermId| {
                    (hash.rotate_left(23) ^ u64::from(part.0)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
                };
                let hash = (parts.iter().fold((kind as u64) << 32 | u64::from(second), mix) >> 32) as u32;
                if let Some(&(_, known)) = self.table.find(spread(hash), |&(other, known)| other == hash && same(known))
                {
                    return known;
                }
                self.table.insert_unique(spread(hash), (hash, term), |entry| spread(entry.0));
            }
        }
        let first = self.parts.len() as u32;
        // The other operations on data have a number or a variable under them.
        let mut contents = match kind {
            Kind::Parallel => HAS_PARALLEL,
            Kind::Atomic | Kind::Assert | Kind::Compare => HAS_DATA,
            _ => 0,
        };
        self.parts.reserve(parts.len());
        for &part in parts {
            contents |= self.entries[part.index()].contents;
            self.parts.push(part);
        }
        self.entries.push(Entry { kind, contents, variant, first, second, parent: TermId::ZERO });
        term
    }

    fn element_kind(&self, array: TermId) -> Kind {
        let declared = self.declaration(NameId(self.entries[array.index()].first));
        if declared.is_some_and(|array| array.domain == Domain::Bool) { Kind::FlagElement } else { Kind::Element }
    }

    /// `!proposition`
    pub fn not(&mut self, proposition: TermId) -> TermId {
        self.apply(Operator::Not, &[proposition])
    }

    /// `parts` one after the other.
    pub fn sequence(&mut self, parts: &[TermId]) -> TermId {
        self.apply(Operator::Sequence, parts)
    }

    /// Any one of `parts`.
    pub fn choice(&mut self, parts: &[TermId]) -> TermId {
        self.apply(Operator::Choice, parts)
    }

    /// `body*`
    pub fn star(&mut self, body: TermId) -> TermId {
        self.apply(Operator::Star, &[body])
    }

    /// `if p { e } else { f }`, which is `p; e + !p; f`.
    pub fn conditional(&mut self, condition: TermId, then: TermId, otherwise: TermId) -> TermId {
        let negation = self.not(condition);
        let branches = [self.sequence(&[condition, then]), self.sequence(&[negation, otherwise])];
        self.choice(&branches)
    }

    /// `while p { e }`, which is `(p; e)*; !p`.
    pub fn repetition(&mut self, condition: TermId, body: TermId) -> TermId {
        let round = self.sequence(&[condition, body]);
        let parts = [self.star(round), self.not(condition)];
        self.sequence(&parts)
    }

    /// The number of terms in the arena.
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    /// The bytes that the arena holds.
    pub fn bytes(&self) -> usize {
        self.entries.len() * size_of::<Entry>()
            + self.parts.len() * PART_BYTES
            + self.table.capacity() * SLOT_BYTES
            + self.leaves.len() * LEAF_BYTES
            + (self.variables.capacity() + self.number_terms.capacity()) * DATA_LEAF_BYTES
            + self.names.bytes()
    }
}
