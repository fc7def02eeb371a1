//! Addresses, loads and stores.
//!
//! Types do not keep pointers apart, since much C is compiled without strict aliasing. What does:
//! different objects, different members of one struct, and offsets from one address.

use rustc_hash::{FxHashMap, FxHashSet};

use super::arithmetic::signed_value;
use super::term::{Cell, Object, Operator, Sort, Symbol, Term, Terms};
use crate::base::digest;

/// How many stores a load passes, and how many choices it enters, before the rest is left to the solver.
const MAX_STORES: usize = 256;
const MAX_CHOICES: usize = 24;

/// The function that says where memory may be accessed. All others are named by digests.
const VALIDITY: u64 = 0;

/// An address, and what is read or written there.
pub(crate) type Access = (Term, Cell);

impl Terms {
    pub fn member(&mut self, record: Term, field: u32) -> Term {
        match self.as_constant(record) {
            Some(_) => self.add(record, self.field(field).offset),
            None => self.make(Operator::Member(field), Sort::ADDRESS, &[record]),
        }
    }

    /// `address` with each member as its offset.
    pub fn flat(&mut self, address: Term) -> Term {
        let (mut pending, mut parts, mut constant) = (vec![(address, 1u64)], Vec::new(), 0u64);
        while let Some((term, factor)) = pending.pop() {
            match self.operator(term) {
                _ if parts.len() + pending.len() > MAX_STORES => parts.push((term, factor)),
                Operator::Member(field) => {
                    pending.extend([(self.operand(term, 0), factor), (self.field(field).offset, factor)])
                }
                Operator::Sum => {
                    let linear = self.linear(term);
                    constant = constant.wrapping_add(linear.constant.wrapping_mul(factor));
                    pending.extend(linear.addends.iter().map(|&(part, own)| (part, own.wrapping_mul(factor))));
                }
                _ => parts.push((term, factor)),
            }
        }
        self.sum(constant, &parts, self.sort(address))
    }

    pub fn distance(&mut self, from: Term, to: Term) -> Term {
        let difference = self.subtract(to, from);
        self.flat(difference)
    }

    /// What `address` is an offset from, and the terms in that offset.
    fn base_and_indices(&self, mut address: Term) -> (Term, Vec<Term>) {
        let mut indices = Vec::new();
        loop {
            address = match self.operator(address) {
                Operator::Member(_) => self.operand(address, 0),
                Operator::Sum => {
                    let is_base = |part| {
                        matches!(self.operator(part), Operator::Member(_) | Operator::Symbol(Symbol::Address(_)))
                    };
                    let (bases, others): (Vec<_>, Vec<_>) =
                        self.linear(address).addends.into_iter().partition(|addend| is_base(addend.0));
                    // In `q + (&x - p)`, the address of `x` is only a part of a number.
                    let may_cancel = |&(part, factor): &(Term, u64)| {
                        signed_value(factor, Sort::ADDRESS) < 0
                            && !matches!(self.operator(part), Operator::Extend { .. })
                    };
                    let ([(base, 1)], false) = (&bases[..], others.iter().any(may_cancel)) else {
                        return (address, indices);
                    };
                    indices.extend(others.iter().map(|addend| addend.0));
                    *base
                }
                _ => return (address, indices),
            };
        }
    }

    /// The object in which `address` lies, if that is plain to see.
    pub fn object_of(&self, address: Term) -> Option<Object> {
        self.as_object(self.base_and_indices(address).0)
    }

    /// The terms that say where in its object `address` lies.
    pub fn indices(&self, address: Term) -> Vec<Term> {
        self.base_and_indices(address).1
    }

    /// The field within which `size` bytes at `address` lie, the address of its record, and whether
    /// that is so only because no index may leave its array.
    fn enclosing(&self, address: Term, size: Option<u64>) -> Option<(u32, Term, bool)> {
        let linear = self.linear(address);
        let mut members = linear.addends.iter().filter(|addend| matches!(self.operator(addend.0), Operator::Member(_)));
        let (&(member, 1), None) = (members.next()?, members.next()) else { return None };
        let Operator::Member(number) = self.operator(member) else { return None };
        let field = self.field(number);
        let fits = match (size, field.size) {
            (Some(size), Some(room)) => linear.constant.checked_add(size).is_some_and(|end| end <= room),
            (None, Some(_)) => linear.constant == 0,
            (_, None) => linear.constant == 0 || field.is_array,
        };
        let goes_back = signed_value(linear.constant, Sort::ADDRESS) < 0
            || linear.addends.iter().any(|addend| signed_value(addend.1, Sort::ADDRESS) < 0);
        let is_indexed = linear.addends.len() > 1 || (field.size.is_none() && linear.constant != 0);
        (fits && !goes_back && (field.is_array || !is_indexed)).then(|| (number, self.operand(member, 0), is_indexed))
    }

    /// The fields that enclose an access, from the inside out.
    fn fields_around(&self, (mut address, cell): Access) -> Vec<u32> {
        let (mut fields, mut size) = (Vec::new(), cell.size.map(u64::from));
        while let Some((field, record, _)) = self.enclosing(address, size) {
            fields.push(field);
            let end = self.as_constant(self.field(field).offset).zip(self.field(field).size);
            (address, size) = (record, end.map(|(offset, size)| offset.saturating_add(size)));
        }
        fields
    }

    fn is_from_caller(&mut self, address: Term) -> bool {
        let flat = self.flat(address);
        let is_given = |part| matches!(self.operator(part), Operator::Symbol(Symbol::Argument(_) | Symbol::Unknown(_)));
        self.linear(flat)
            .addends
            .iter()
            .all(|&(part, factor)| factor != 1 || is_given(part) || self.sort(part) != Sort::ADDRESS)
            && !self.has_local(flat)
            && self.linear(flat).addends.iter().any(|&(part, factor)| factor == 1 && is_given(part))
    }

    /// Whether two accesses surely have no byte in common.
    pub fn are_apart(&mut self, first: Access, second: Access) -> bool {
        match (self.object_of(first.0), self.object_of(second.0)) {
            (Some(Object::Fixed(_)), _) | (_, Some(Object::Fixed(_))) => return first.0 != second.0,
            (Some(one @ Object::Local(_)), Some(other)) | (Some(other), Some(one @ Object::Local(_)))
                if one != other =>
            {
                return true;
            }
            (Some(Object::Global(one)), Some(Object::Global(other))) if one != other => return true,
            (Some(Object::Local(_)), None) if self.is_from_caller(second.0) => return true,
            (None, Some(Object::Local(_))) if self.is_from_caller(first.0) => return true,
            _ => {}
        }
        let distance = self.distance(first.0, second.0);
        if let (Some(distance), Some(before), Some(after)) = (self.as_constant(distance), first.1.size, second.1.size) {
            return distance >= before.into() && distance.wrapping_neg() >= after.into();
        }
        let others = self.fields_around(second);
        self.fields_around(first).into_iter().any(|one| {
            let (field, layouts) = &self.fields[one as usize];
            let is_sibling = |&other: &u32| {
                let (sibling, its_layouts) = &self.fields[other as usize];
                sibling.record == field.record
                    && sibling.position != field.position
                    && sibling.is_exclusive
                    && its_layouts.iter().any(|layout| layouts.contains(layout))
            };
            field.is_exclusive && others.iter().any(is_sibling)
        })
    }

    /// Whether the bytes of `inner` are surely among those of `outer`.
    fn lies_within(&mut self, inner: Access, outer: Access) -> bool {
        let distance = self.distance(outer.0, inner.0);
        if let (Some(distance), Some(size), Some(room)) = (self.as_constant(distance), inner.1.size, outer.1.size) {
            return distance.checked_add(size.into()).is_some_and(|end| end <= room.into());
        }
        let mut address = inner.0;
        while let Some((field, record, _)) = self.enclosing(address, None) {
            if record == outer.0 && self.field(field).record == outer.1.kind {
                return true;
            }
            address = record;
        }
        false
    }

    pub fn load(&mut self, memory: Term, address: Term, cell: Cell) -> Term {
        match self.object_of(address) {
            Some(Object::Fixed(_)) => self.apply(digest(("fixed", cell)), cell.sort, &[address]),
            _ => self.load_within(memory, (address, cell), MAX_CHOICES),
        }
    }

    fn load_within(&mut self, start: Term, (address, cell): Access, depth: usize) -> Term {
        if let Some(&known) = self.loads.get(&(start, address, cell)) {
            return known;
        }
        let (mut memory, mut passed) = (start, 0);
        let value = loop {
            let operands = self.operands(memory);
            match self.operator(memory) {
                Operator::Store(stored) if (operands[1], stored) == (address, cell) => break operands[2],
                Operator::Store(stored)
                    if passed < MAX_STORES && self.are_apart((operands[1], stored), (address, cell)) =>
                {
                    (memory, passed) = (operands[0], passed + 1);
                }
                Operator::Store(stored) if self.lies_within((address, cell), (operands[1], stored)) => {
                    let distance = self.distance(operands[1], address);
                    break match self.as_constant(operands[2]) {
                        _ if stored == cell => operands[2],
                        Some(0) => self.constant(0, cell.sort),
                        _ => self.apply(digest(("part", stored, cell)), cell.sort, &[operands[2], distance]),
                    };
                }
                Operator::Choice if depth > 0 => {
                    let [then, otherwise] =
                        [1, 2].map(|arm| self.load_within(operands[arm], (address, cell), depth - 1));
                    break self.choice(operands[0], then, otherwise);
                }
                _ => break self.make(Operator::Load(cell), cell.sort, &[memory, address]),
            }
        };
        self.loads.insert((start, address, cell), value);
        value
    }

    /// A load in terms of loads from the memory one step earlier, unless there is no earlier one.
    pub fn unfold(&mut self, load: Term) -> Option<Term> {
        let Operator::Load(cell) = self.operator(load) else { return None };
        let (memory, address) = (self.operand(load, 0), self.operand(load, 1));
        let operands = self.operands(memory);
        match self.operator(memory) {
            Operator::Choice => {
                let [then, otherwise] = [1, 2].map(|arm| self.load(operands[arm], address, cell));
                Some(self.choice(operands[0], then, otherwise))
            }
            Operator::Store(stored) => {
                let earlier = self.load(operands[0], address, cell);
                if self.are_apart((operands[1], stored), (address, cell)) {
                    return Some(earlier);
                }
                let distance = self.distance(operands[1], address);
                if stored == cell {
                    // Two aligned objects of one type are one object, or do not overlap.
                    let is_elsewhere = self.is_nonzero(distance);
                    return Some(self.choice(is_elsewhere, earlier, operands[2]));
                }
                let mixed = self.apply(digest(("mixed", stored, cell)), cell.sort, &[earlier, operands[2], distance]);
                let (Some(room), Some(size)) = (stored.size.map(u64::from), cell.size.map(u64::from)) else {
                    return Some(mixed);
                };
                let shifted = self.sum(size.wrapping_sub(1), &[(distance, 1)], Sort::ADDRESS);
                let reach = self.constant((room + size).saturating_sub(1), Sort::ADDRESS);
                let overlaps = self.less(false, shifted, reach);
                Some(self.choice(overlaps, mixed, earlier))
            }
            _ => None,
        }
    }

    pub fn store(&mut self, mut memory: Term, address: Term, value: Term, cell: Cell) -> Term {
        if self.operator(memory) == Operator::Store(cell) && self.operand(memory, 1) == address {
            memory = self.operand(memory, 0);
        }
        self.make(Operator::Store(cell), Sort::Memory, &[memory, address, value])
    }

    /// `memory` with each store and each earliest memory replaced. `step` is given the store, and
    /// what has become of the memory before it.
    fn replay(
        &mut self,
        memory: Term,
        mut start: impl FnMut(&mut Terms, Term) -> Option<Term>,
        mut step: impl FnMut(&mut Terms, Term, Term) -> Term,
    ) -> Term {
        let (mut done, mut pending) = (FxHashMap::<Term, Term>::default(), vec![memory]);
        while let Some(&term) = pending.last() {
            let operands = self.operands(term);
            let replaced = if done.contains_key(&term) { Some(done[&term]) } else { start(self, term) };
            let earlier = match self.operator(term) {
                Operator::Choice if replaced.is_none() => &operands[1..],
                Operator::Store(_) if replaced.is_none() => &operands[..1],
                _ => &[],
            };
            if let Some(&open) = earlier.iter().find(|part| !done.contains_key(part)) {
                pending.push(open);
                continue;
            }
            let result = match *earlier {
                [then, otherwise] => self.choice(operands[0], done[&then], done[&otherwise]),
                [before] => step(self, term, done[&before]),
                _ => replaced.unwrap_or(term),
            };
            done.insert(term, result);
            pending.pop();
        }
        done[&memory]
    }

    fn store_again(&mut self, store: Term, memory: Term) -> Term {
        let Operator::Store(cell) = self.operator(store) else { return memory };
        self.store(memory, self.operand(store, 1), self.operand(store, 2), cell)
    }

    /// `memory` after the stores that made `contents` from nothing.
    pub fn overlay(&mut self, memory: Term, contents: Term) -> Term {
        let start = |terms: &mut Terms, term| match terms.operator(term) {
            Operator::Symbol(Symbol::Undefined) => Some(memory),
            Operator::Choice | Operator::Store(_) => None,
            _ => Some(terms.make(Operator::Overlay, Sort::Memory, &[memory, term])),
        };
        self.replay(contents, start, Terms::store_again)
    }

    /// `memory` as it matters once the locals are gone.
    pub fn without_locals(&mut self, memory: Term) -> Term {
        self.replay(
            memory,
            |terms, term| (!terms.has_local(term)).then_some(term),
            |terms, store, before| match terms.object_of(terms.operand(store, 1)) {
                Some(Object::Local(_)) => before,
                _ => terms.store_again(store, before),
            },
        )
    }

    /// A condition under which two memories are equal: they start from the same one, and agree
    /// wherever either has stored since.
    pub fn same_memory(&mut self, first: Term, second: Term) -> Term {
        if first == second {
            return Term::TRUE;
        }
        let mut histories = [FxHashSet::default(), FxHashSet::default()];
        for (history, memory) in histories.iter_mut().zip([first, second]) {
            self.replay(memory, |_, term| (history.insert(term), None).1, |_, _, before| before);
        }
        // A memory that both have passed through serves as a start, unless one has also gone round it.
        let mut ways = vec![self.equal(first, second)];
        for stops_early in [true, false] {
            let is_start = |term| stops_early && histories.iter().all(|history| history.contains(&term));
            let mut written = Vec::new();
            let [one, other] = [first, second].map(|memory| {
                self.replay(
                    memory,
                    |_, term| is_start(term).then_some(term),
                    |_, store, before| (written.push(store), before).1,
                )
            });
            let mut parts = vec![self.equal(one, other)];
            for store in written {
                let Operator::Store(cell) = self.operator(store) else { continue };
                let [left, right] =
                    [first, second].map(|memory| self.load_within(memory, (self.operand(store, 1), cell), MAX_CHOICES));
                parts.push(self.equal(left, right));
            }
            ways.push(self.all(&parts));
            if one == other {
                break;
            }
        }
        self.any(&ways)
    }

    /// Whether something of this kind may be accessed at `address` at the time `world`.
    pub fn validity(&mut self, kind: u64, world: Term, address: Term) -> Term {
        let kind = self.constant(kind, Sort::ADDRESS);
        self.apply(VALIDITY, Sort::Truth, &[kind, world, address])
    }

    pub fn is_validity(&self, term: Term) -> bool {
        self.operator(term) == Operator::Apply(VALIDITY)
    }

    /// Whether an access stays within its object, if the sizes of both are known.
    pub fn is_in_object(&mut self, (address, cell): Access) -> Option<Term> {
        let object = self.object_of(address)?;
        let starts = self.sizes.get(&object)?.saturating_add(1).saturating_sub(cell.size?.into());
        let (base, starts) = (self.address(object), self.constant(starts, Sort::ADDRESS));
        let offset = self.distance(base, address);
        Some(self.less(false, offset, starts))
    }

    /// The ways in which an access is known to be safe, any one of which is enough, and what
    /// follows if it is. `world` stands for the time, since a call may free memory.
    pub fn safety(&mut self, world: Term, (address, cell): Access) -> (Vec<Term>, Term) {
        let (mut base, mut size, mut record, mut is_whole) = (address, cell.size.map(u64::from), None, true);
        while let Some((number, outer, is_indexed)) = self.enclosing(base, size) {
            let field = self.field(number);
            // An object may have room for only one member of its union.
            is_whole &= !is_indexed && (field.is_exclusive || field.size.is_none() || self.object_of(outer).is_some());
            (base, size, record) = (outer, None, Some(field.record));
        }
        let linear = self.linear(base);
        if let (true, [(start, 1)]) = (is_whole, &linear.addends[..])
            && let Some(object) = self.as_object(*start)
        {
            let end = linear.constant.checked_add(size.unwrap_or(1));
            if (linear.constant == 0 && !self.sizes.contains_key(&object))
                || end.zip(self.sizes.get(&object)).is_some_and(|(end, &room)| end <= room)
            {
                return (vec![Term::TRUE], Term::TRUE);
            }
        }
        let time =
            if self.object_of(base).is_some() { self.symbol(Symbol::Undefined, self.sort(world)) } else { world };
        let flat = self.flat(address);
        let mut ways = vec![self.validity(digest(cell.size.ok_or(cell.kind)), time, flat)];
        ways.extend(self.is_in_object((address, cell)));
        if let (true, Some(record)) = (is_whole, record) {
            ways.push(self.validity(record, time, base));
        }
        (ways, if self.operator(base) == Operator::Sum { Term::TRUE } else { self.is_nonzero(base) })
    }
}
