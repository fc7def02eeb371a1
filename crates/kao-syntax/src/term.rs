//! Terms, hash-consed in an arena.
//!
//! Equal terms have equal ids, and a term's id is greater than those of its parts. Brackets are
//! kept as they were written, so a `let` that doubles a term adds one node and not a copy.

use hashbrown::HashTable;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{NameId, Names};

/// A term's number in its [`Terms`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TermId(u32);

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
}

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
    // Propositions from here on.
    False,
    True,
    Observable,
    Not,
    And,
    Or,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    kind: Kind,
    has_parallel: bool,
    /// A leaf's name, or where the parts start.
    first: u32,
    /// The number of parts, or the exponent of a power.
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
}

impl Default for Terms {
    fn default() -> Self {
        let constant = |kind| Entry { kind, has_parallel: false, first: 0, second: 0, parent: TermId::ZERO };
        Terms {
            names: Names::default(),
            entries: [Kind::Zero, Kind::One, Kind::False, Kind::True].map(constant).to_vec(),
            parts: Vec::new(),
            table: HashTable::new(),
            leaves: Vec::new(),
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
        self.table.reserve(count / 8, |entry| spread(entry.0));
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
        }
    }

    /// The terms directly under `term`.
    #[inline(always)]
    pub fn parts(&self, term: TermId) -> &[TermId] {
        let entry = self.entries[term.index()];
        match (entry.kind, entry.second) {
            (Kind::Power, _) => &self.parts[entry.first as usize..][..1],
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
            _ => None,
        }
    }

    /// Whether `term` is made of observables, `true`, `false`, `!`, `&` and `|` alone.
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
        self.entries[term.index()].has_parallel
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
            self.entries.push(Entry { kind, has_parallel: false, first: name.0, second: 0, parent: TermId::ZERO });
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
        let (kind, second, unit) = match operator {
            Operator::Not => (Kind::Not, 1, None),
            Operator::Star => (Kind::Star, 1, None),
            Operator::Power(exponent) => (Kind::Power, exponent, None),
            Operator::And => (Kind::And, count, Some(TermId::TRUE)),
            Operator::Or => (Kind::Or, count, Some(TermId::FALSE)),
            Operator::Choice => (Kind::Choice, count, Some(TermId::ZERO)),
            Operator::Sequence => (Kind::Sequence, count, Some(TermId::ONE)),
            Operator::Parallel => (Kind::Parallel, count, Some(TermId::ONE)),
        };
        if let (Some(unit), 0 | 1) = (unit, count) {
            return parts.first().copied().unwrap_or(unit);
        }
        let (mut newest, mut has_parallel) = (TermId::ZERO, kind == Kind::Parallel);
        parts.iter().for_each(|&part| newest = newest.max(part));
        let same = |term: TermId| {
            let entry = &self.entries[term.index()];
            (entry.kind, entry.second) == (kind, second)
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
        self.parts.reserve(parts.len());
        for &part in parts {
            has_parallel |= self.has_parallel(part);
            self.parts.push(part);
        }
        self.entries.push(Entry { kind, has_parallel, first, second, parent: TermId::ZERO });
        term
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

    /// `roots` and all terms under them, each once, every term after its parts.
    pub fn subterms(&self, roots: &[TermId]) -> Vec<TermId> {
        let mut seen = FxHashSet::default();
        let mut found: Vec<TermId> = roots.iter().copied().filter(|&root| seen.insert(root)).collect();
        let (mut next, bound) = (0, roots.iter().max().map_or(0, |root| root.index() + 1));
        while let Some(&term) = found.get(next) {
            // Once a good share of the arena is among them, one sweep down it is quicker.
            if found.len() > 32 + bound / 32 {
                let mut used = vec![false; bound];
                roots.iter().for_each(|root| used[root.index()] = true);
                for term in (0..bound).rev() {
                    if used[term] {
                        self.parts(TermId(term as u32)).iter().for_each(|part| used[part.index()] = true);
                    }
                }
                return (0..bound as u32).map(TermId).filter(|term| used[term.index()]).collect();
            }
            found.extend(self.parts(term).iter().filter(|&&part| seen.insert(part)));
            next += 1;
        }
        found.sort_unstable();
        found
    }

    /// The names of the observables of `roots`.
    pub fn observables(&self, roots: &[TermId]) -> Vec<std::sync::Arc<str>> {
        let name =
            |term| if let Node::Observable(name) = self.node(term) { Some(self.names.text(name).into()) } else { None };
        self.subterms(roots).into_iter().filter_map(name).collect()
    }

    /// Copies `roots` from another arena.
    pub fn import(&mut self, from: &Terms, roots: &[TermId]) -> Vec<TermId> {
        let mut copies: FxHashMap<TermId, TermId> = FxHashMap::default();
        let mut parts = Vec::new();
        for term in from.subterms(roots) {
            let copy = match (from.node(term), from.operator(term)) {
                (Node::Action(name) | Node::Observable(name), _) => {
                    let name = self.names.intern(from.names.text(name));
                    self.leaf(name, from.entries[term.index()].kind)
                }
                (_, None) => term,
                (_, Some(operator)) => {
                    parts.clear();
                    parts.extend(from.parts(term).iter().map(|part| copies[part]));
                    self.apply(operator, &parts)
                }
            };
            copies.insert(term, copy);
        }
        roots.iter().map(|root| copies[root]).collect()
    }

    /// `roots` with `new` for each occurrence of `old`.
    pub fn substitute(&mut self, roots: &[TermId], old: TermId, new: TermId) -> Vec<TermId> {
        self.replace(roots, |_, term| (term == old).then_some(new))
    }

    /// `roots` with each subterm that has an `image` replaced by it.
    pub fn replace(&mut self, roots: &[TermId], image: impl Fn(&Terms, TermId) -> Option<TermId>) -> Vec<TermId> {
        let mut images: FxHashMap<TermId, TermId> = FxHashMap::default();
        for term in self.subterms(roots) {
            if let Some(image) = image(self, term) {
                images.insert(term, image);
            } else if let Some(operator) = self.operator(term)
                && self.parts(term).iter().any(|part| images.contains_key(part))
            {
                let parts: Vec<_> = self.parts(term).iter().map(|part| *images.get(part).unwrap_or(part)).collect();
                images.insert(term, self.apply(operator, &parts));
            }
        }
        roots.iter().map(|root| *images.get(root).unwrap_or(root)).collect()
    }

    /// The number of terms in the arena.
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    /// The bytes that the arena holds.
    pub fn bytes(&self) -> usize {
        self.entries.len() * size_of::<Entry>()
            + self.parts.len() * 4
            + self.table.capacity() * 16
            + self.leaves.len() * 8
            + self.names.bytes()
    }
}
