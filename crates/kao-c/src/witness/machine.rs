//! An interpreter of programs, on numbers and bytes. It gives up at whatever it would have to make up:
//! a variable without a value, a floating-point number, or a call whose effect is not free to choose.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::product::{LOWEST_ADDRESS, Passed, Reasoner};
use crate::program::{Access, Action, END, MEMORY, Program, Variable};
use crate::solve::Model;
use crate::values::{Object, Operator, Sort, Symbol, Term, evaluate, signed_value};

/// The most nodes that one run passes.
const FUEL: usize = 100_000;

/// Bytes by their addresses. `None` is a byte of a local that has no value.
pub(super) type Bytes = BTreeMap<u64, Option<u8>>;

/// Where a stretch of a run ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    /// With the callee and the arguments.
    Call(Vec<u64>),
    Return(Option<u64>),
    Fault,
}

/// A read of bytes that the run had not written.
#[derive(Clone, Copy)]
pub(crate) struct Fetch {
    /// The version and the node that read them.
    pub reader: Option<(usize, usize)>,
    pub address: u64,
    pub size: u32,
    pub value: u64,
    /// How many calls there were up to the one that wrote them; 0 if they were there at the start.
    pub epoch: usize,
}

/// What the two runs share.
pub(super) struct Inputs<'a, 'b> {
    pub reasoner: &'a mut Reasoner<'b>,
    pub model: &'a Model,
    /// Each byte that the start or a call gave, with the epoch of that.
    pub given: BTreeMap<u64, (u8, usize)>,
    pub fetches: Vec<Fetch>,
    /// The unknown constants that were used.
    pub constants: BTreeMap<Term, u64>,
}

pub(super) struct Machine<'a> {
    pub program: &'a Program,
    pub side: usize,
    pub at: usize,
    pub values: FxHashMap<Variable, u64>,
    /// What the run has stored.
    pub memories: FxHashMap<Variable, Bytes>,
    pub passed: Vec<Passed>,
    /// The values that it has passed to calls or stored where they can see, which may be addresses of locals.
    pub leaked: Vec<u64>,
}

impl Inputs<'_, '_> {
    /// The byte at an address that a run has not stored to.
    pub fn byte(&self, address: u64) -> Option<(u8, usize)> {
        let is_local = || matches!(self.reasoner.object_at(address), Some((Object::Local(_), _)));
        self.given
            .get(&address)
            .copied()
            .filter(|given| given.1 > 0 || !is_local())
            .or_else(|| (!is_local()).then_some((0, 0)))
    }
}

impl Machine<'_> {
    fn evaluate(&self, term: Term, inputs: &mut Inputs, known: &mut FxHashMap<Term, u64>) -> Option<u64> {
        if let Some(&value) = known.get(&term) {
            return Some(value);
        }
        let terms = &*inputs.reasoner.terms;
        let (operator, sort, operands) = (terms.operator(term), terms.sort(term), terms.operands(term));
        let inner = operands.first().map(|&operand| terms.sort(operand));
        let values =
            operands.iter().map(|&operand| self.evaluate(operand, inputs, known)).collect::<Option<Vec<_>>>()?;
        let value = match operator {
            _ if matches!(sort, Sort::Opaque | Sort::Memory) => return None,
            Operator::Constant(value) => value,
            Operator::Variable(variable) => *self.values.get(&variable)?,
            Operator::Symbol(Symbol::Address(object)) => inputs.reasoner.address(object),
            Operator::Symbol(Symbol::Argument(_)) => inputs.reasoner.value(inputs.model, term).ok()?,
            Operator::Symbol(Symbol::Unknown(_)) => {
                let value = inputs.reasoner.pinned(term).or_else(|| inputs.reasoner.value(inputs.model, term).ok())?;
                *inputs.constants.entry(term).or_insert(value)
            }
            Operator::Not => 1 - values[0],
            Operator::And => values.iter().all(|&value| value == 1).into(),
            Operator::Choice => values[if values[0] == 1 { 1 } else { 2 }],
            Operator::Sum => {
                values[1..].chunks(2).fold(values[0], |sum, pair| sum.wrapping_add(pair[0].wrapping_mul(pair[1])))
            }
            Operator::Extend { signed: true } => signed_value(values[0], inner?) as u64,
            Operator::Extend { signed: false } | Operator::Truncate => values[0],
            Operator::Member(field) => {
                values[0].wrapping_add(self.evaluate(inputs.reasoner.terms.field(field).offset, inputs, known)?)
            }
            Operator::Equal
            | Operator::Less { .. }
            | Operator::Product
            | Operator::Quotient { .. }
            | Operator::Remainder { .. }
            | Operator::BitAnd
            | Operator::BitOr
            | Operator::BitXor
            | Operator::ShiftLeft
            | Operator::ShiftRight { .. } => evaluate(operator, [values[0], values[1]], inner?)?,
            Operator::Symbol(Symbol::Undefined | Symbol::Fresh(_))
            | Operator::Apply(_)
            | Operator::Load(_)
            | Operator::Store(_)
            | Operator::Overlay => return None,
        };
        Some(*known.entry(term).or_insert(value & sort.mask()))
    }

    fn value(&self, term: Term, inputs: &mut Inputs) -> Option<u64> {
        self.evaluate(term, inputs, &mut FxHashMap::default())
    }

    /// The address and size of an access, or `Some(None)` if it faults.
    fn reach(&self, access: &Access, inputs: &mut Inputs) -> Option<Option<(u64, u32)>> {
        let (address, size) = (self.value(access.address, inputs)?, access.cell.size.filter(|&size| size <= 8)?);
        let leaves = |(object, offset): (Object, u64)| {
            inputs.reasoner.terms.sizes.get(&object).is_some_and(|&room| offset + u64::from(size) > room)
        };
        match inputs.reasoner.object_at(address) {
            // What a constant holds is not free to choose.
            Some((Object::Fixed(_), _)) => None,
            Some(place) if leaves(place) => Some(None),
            _ => address.checked_add(size.into()).map(|_| (address >= LOWEST_ADDRESS).then_some((address, size))),
        }
    }

    fn load(&self, access: &Access, (address, size): (u64, u32), inputs: &mut Inputs) -> Option<u64> {
        let (mut value, mut epoch) = (0, None);
        for at in (address..address + u64::from(size)).rev() {
            let byte = match self.memories.get(&access.memory).and_then(|bytes| bytes.get(&at)) {
                Some(&stored) => stored?,
                None if access.memory != MEMORY => return None,
                None => inputs.byte(at).inspect(|given| epoch = epoch.max(Some(given.1)))?.0,
            };
            value = value << 8 | u64::from(byte);
        }
        if let Some(epoch) = epoch {
            let given = (address..address + u64::from(size))
                .rev()
                .try_fold(0, |given, at| Some(given << 8 | u64::from(inputs.byte(at)?.0)))?;
            inputs.fetches.push(Fetch { reader: Some((self.side, self.at)), address, size, value: given, epoch });
        }
        Some(value & access.cell.sort.mask())
    }

    fn assign(&mut self, target: Variable, value: Option<u64>) {
        match value {
            Some(value) => self.values.insert(target, value),
            None => self.values.remove(&target),
        };
    }

    /// Runs up to the next event or fault, and stays there.
    pub fn run(&mut self, inputs: &mut Inputs) -> Option<Ending> {
        while self.at != END && self.passed.len() < FUEL {
            let (node, mut arm) = (&self.program.nodes[self.at], None);
            self.passed.push(Passed { node: self.at, arm });
            match &node.action {
                Action::Skip => {}
                &Action::Assign(MEMORY, overlay) => {
                    let Operator::Variable(contents) =
                        inputs.reasoner.terms.operator(inputs.reasoner.terms.operand(overlay, 1))
                    else {
                        return None;
                    };
                    let bytes = self.memories.get(&contents).cloned().unwrap_or_default();
                    self.memories.entry(MEMORY).or_default().extend(bytes);
                }
                &Action::Assign(target, term) => self.assign(target, self.value(term, inputs)),
                Action::Declare(_, variables) => variables
                    .iter()
                    .for_each(|variable| _ = (self.values.remove(variable), self.memories.remove(variable))),
                Action::Load(target, access) => {
                    let Some(place) = self.reach(access, inputs)? else { return Some(Ending::Fault) };
                    self.assign(*target, self.load(access, place, inputs));
                }
                Action::Store(access, value) => {
                    let Some((address, size)) = self.reach(access, inputs)? else { return Some(Ending::Fault) };
                    let value = self.value(*value, inputs)?;
                    self.leaked.extend((access.memory == MEMORY).then_some(value));
                    let value = value.to_le_bytes();
                    self.memories
                        .entry(access.memory)
                        .or_default()
                        .extend((address..).zip(value[..size as usize].iter().copied().map(Some)));
                }
                &Action::Read(target, _) => self.assign(target, None),
                &Action::Require(test) if self.value(test, inputs)? == 0 => return Some(Ending::Fault),
                &Action::Assume(test) if self.value(test, inputs) == Some(0) => return None,
                Action::Require(_) | Action::Assume(_) => {}
                Action::Branch(arms) => {
                    let tests = arms.iter().map(|arm| self.value(arm.test, inputs)).collect::<Option<Vec<_>>>()?;
                    arm = tests.iter().position(|&test| test == 1);
                    self.passed.last_mut()?.arm = arm;
                }
                Action::Call(call) => {
                    let operands = call.operands.iter().map(|&operand| self.value(operand, inputs));
                    let operands: Vec<u64> = operands.collect::<Option<_>>().filter(|_| call.is_free)?;
                    self.leaked.extend(&operands);
                    return Some(Ending::Call(operands));
                }
                Action::Return(None) => return Some(Ending::Return(None)),
                &Action::Return(Some(value)) => return Some(Ending::Return(Some(self.value(value, inputs)?))),
            }
            self.at = match (&node.action, arm) {
                (Action::Branch(arms), Some(arm)) => arms[arm].target,
                _ => node.next,
            };
        }
        None
    }

    /// Goes on after the call at which it stands.
    pub fn resume(&mut self, result: u64) {
        let node = &self.program.nodes[self.at];
        for target in node.action.targets() {
            self.values.insert(target, result & self.program.sorts[target as usize].mask());
        }
        self.at = node.next;
    }
}
