//! One version, run symbolically from a place to the next events and loop heads. Paths that join are merged.

use std::collections::BTreeMap;

use kao_engine::base::{Budget, Work};
use rustc_hash::{FxHashMap, FxHashSet};

use super::interference::{Interference, Touch, Visits};
use super::reasoner::FIRST_OBJECT;
use crate::base::digest;
use crate::program::{Access, Action, END, Flow, MEMORY, Program, Reading, Variable, WORLD};
use crate::values::{Object, Sort, Symbol, Term, Terms};

/// The work of each, in the budget's units.
const MOVE_WORK: usize = 30;
const VALUE_WORK: usize = 4;
const CHOICE_WORK: usize = 20;
const ARM_WORK: usize = 20;

/// The memory of each.
const NEED_BYTES: usize = 200;
const PART_BYTES: usize = 4;

/// How many are passed over in a unit of work.
const PAIRS_A_UNIT: usize = 8;
const PATH_PARTS_A_UNIT: usize = 4;

/// In a witness, an access below this address faults.
pub(crate) const LOWEST_ADDRESS: u64 = 1 << 12;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    Alone,
    /// Memory may change between reads. Each behaviour of the leader is to be matched; without one, each of either.
    Shared {
        leader: Option<usize>,
    },
    /// Paths are followed one by one, with real addresses, to find a witness.
    Concrete,
}

/// The state on some paths.
#[derive(Clone, Default)]
pub(super) struct Walker {
    /// What holds on them, as a conjunction.
    pub path: Vec<Term>,
    pub values: FxHashMap<Variable, Term>,
    pub visits: Visits,
}

/// A place at which the program may fault.
pub(super) struct Need {
    pub node: usize,
    pub path: Vec<Term>,
    /// It does not fault if one of these holds, and all hold if it does not fault.
    pub ways: Vec<Term>,
    /// What else follows if it does not.
    pub implied: Term,
    /// When it is to be shown to fault.
    pub breach: Option<Term>,
}

/// One run from a start, with the tests of each branch on the way.
pub(super) struct Leg {
    pub start: usize,
    pub guard: Term,
    pub tests: FxHashMap<usize, Vec<Term>>,
}

/// What one version met during a step.
#[derive(Default)]
pub(super) struct Log {
    pub needs: Vec<Need>,
    pub assumptions: Vec<Term>,
    pub touches: Vec<Touch>,
    pub legs: Vec<Leg>,
}

pub(super) struct Segment<'a> {
    pub program: &'a Program,
    pub flow: &'a Flow,
    pub terms: &'a mut Terms,
    pub budget: &'a Budget,
    pub is_concrete: bool,
    pub facts: &'a FxHashSet<Term>,
    pub interference: Option<Interference>,
    pub leader: Option<&'a [Touch]>,
    pub log: &'a mut Log,
}

impl Walker {
    pub fn get(&self, terms: &mut Terms, variable: Variable, sort: Sort) -> Term {
        self.values.get(&variable).copied().unwrap_or_else(|| terms.symbol(Symbol::Undefined, sort))
    }

    pub fn evaluate(&self, terms: &mut Terms, term: Term) -> Term {
        terms.substitute(term, |terms, variable, sort| Some(self.get(terms, variable, sort)))
    }

    pub fn assume(&mut self, terms: &Terms, test: Term) {
        for part in terms.conjuncts(test) {
            self.path.extend((part != Term::TRUE && !self.path.contains(&part)).then_some(part));
        }
    }
}

impl Segment<'_> {
    /// The stops that are reached from `start`. If `goes_on`, `start` is a loop head that is passed.
    pub fn run(&mut self, start: usize, walker: Walker, mut goes_on: bool) -> Work<Vec<(usize, Walker)>> {
        let guard = self.terms.all(&walker.path);
        self.log.legs.push(Leg { start, guard, tests: FxHashMap::default() });
        let (mut pending, mut exits) = (BTreeMap::new(), BTreeMap::new());
        let mut moves = vec![(start, walker)];
        loop {
            while let Some((index, mut walker)) = moves.pop() {
                self.budget.spend(MOVE_WORK)?;
                let is_start = std::mem::take(&mut goes_on);
                if self.flow.live[index].is_none() || is_start {
                    self.advance(index, walker, &mut moves)?;
                    continue;
                }
                let live = self.flow.live_at(index);
                self.budget.spend(VALUE_WORK * walker.values.len() + walker.path.len())?;
                walker.values.retain(|variable, _| live.binary_search(variable).is_ok());
                let (places, key) =
                    if self.flow.is_stop[index] { (&mut exits, index) } else { (&mut pending, self.flow.rank[index]) };
                let merged = match places.remove(&key) {
                    Some((_, earlier)) => self.merge(earlier, walker, live),
                    None => walker,
                };
                places.insert(key, (index, merged));
            }
            let Some((_, (index, walker))) = pending.pop_first() else { return Ok(exits.into_values().collect()) };
            self.budget
                .reserve(self.terms.bytes() + self.log.needs.len() * (NEED_BYTES + PART_BYTES * walker.path.len()))?;
            self.advance(index, walker, &mut moves)?;
        }
    }

    fn merge(&mut self, first: Walker, second: Walker, live: &[Variable]) -> Walker {
        let shared = first.path.iter().zip(&second.path).take_while(|(one, other)| one == other).count();
        let (rest, others) = (&first.path[shared..], &second.path[shared..]);
        self.budget.count(rest.len() * others.len() / PAIRS_A_UNIT + CHOICE_WORK * live.len());
        let (common, own): (Vec<_>, Vec<_>) = rest.iter().partition(|part| others.contains(part));
        let its_own: Vec<_> = others.iter().copied().filter(|part| !common.contains(part)).collect();
        let (test, other_test) = (self.terms.all(&own), self.terms.all(&its_own));
        let mut merged = Walker { path: [&first.path[..shared], &common].concat(), ..Walker::default() };
        let either = self.terms.or(test, other_test);
        merged.assume(self.terms, either);
        for &variable in live {
            let [then, otherwise] =
                [&first, &second].map(|walker| walker.get(self.terms, variable, self.program.sorts[variable as usize]));
            merged.values.insert(variable, self.terms.choice(test, then, otherwise));
        }
        if let Some(interference) = self.interference {
            merged.visits = interference.merge(self.terms, test, &first.visits, &second.visits);
        }
        merged
    }

    /// `test` without the parts that the path or the facts settle.
    fn simplified(&mut self, walker: &Walker, test: Term) -> Term {
        let (inner, holds) = self.terms.literal(test);
        let mut parts = self.terms.conjuncts(inner);
        self.budget.count(parts.len() * walker.path.len() / PATH_PARTS_A_UNIT);
        let is_known = |part: Term| self.facts.contains(&part) || walker.path.contains(&part);
        let is_denied = parts.iter().chain([&inner]).any(|&part| is_known(self.terms.not(part)));
        parts.retain(|&part| !is_known(part));
        let inner = if is_denied { Term::FALSE } else { self.terms.all(&parts) };
        if holds { inner } else { self.terms.not(inner) }
    }

    /// Runs one node, and adds where that leads to `moves`.
    fn advance(&mut self, index: usize, mut walker: Walker, moves: &mut Vec<(usize, Walker)>) -> Work<()> {
        let node = &self.program.nodes[index];
        match &node.action {
            Action::Skip | Action::Call(_) | Action::Return(_) => {}
            &Action::Assign(target, term) => _ = walker.values.insert(target, walker.evaluate(self.terms, term)),
            Action::Declare(_, variables) => variables.iter().for_each(|variable| _ = walker.values.remove(variable)),
            Action::Load(target, access) => {
                let (memory, address) = self.reach(index, &walker, access);
                let mut value = self.terms.load(memory, address, access.cell);
                if let Some(location) = self.location(address, access) {
                    value = self.read((index, access.stamp), &mut walker, location, value);
                }
                walker.values.insert(*target, value);
            }
            Action::Store(access, value) => {
                let ((memory, address), value) =
                    (self.reach(index, &walker, access), walker.evaluate(self.terms, *value));
                walker.values.insert(access.memory, self.terms.store(memory, address, value, access.cell));
                if let Some((location, interference)) = self.location(address, access).zip(self.interference) {
                    interference.store(self.terms, &mut walker.visits, location);
                    let location = self.terms.apply(digest("store to"), Sort::ADDRESS, &[location]);
                    let (count, guard) =
                        (interference.store(self.terms, &mut walker.visits, location), self.terms.all(&walker.path));
                    self.log.touches.push(Touch {
                        location,
                        node: index,
                        stamp: access.stamp,
                        guard,
                        count,
                        value: None,
                    });
                }
            }
            Action::Read(target, reading) => {
                let value = self.reading(index, &mut walker, reading, self.program.sorts[*target as usize]);
                walker.values.insert(*target, value);
            }
            &Action::Require(test) => {
                let test = walker.evaluate(self.terms, test);
                self.need(index, &walker, vec![test], Term::TRUE, None);
            }
            &Action::Assume(test) => {
                let (guard, test) = (self.terms.all(&walker.path), walker.evaluate(self.terms, test));
                self.log.assumptions.push(self.terms.implies(guard, test));
            }
            Action::Branch(arms) => {
                let tests: Vec<_> = arms.iter().map(|arm| walker.evaluate(self.terms, arm.test)).collect();
                let mut rest = Vec::new();
                for (arm, &test) in arms.iter().zip(&tests) {
                    self.budget.spend(ARM_WORK + VALUE_WORK * walker.values.len() + walker.path.len())?;
                    let test = self.simplified(&walker, test);
                    if test != Term::FALSE {
                        let mut taken = walker.clone();
                        taken.assume(self.terms, test);
                        moves.push((arm.target, taken));
                    }
                    rest.push(self.terms.not(test));
                }
                self.log.legs.last_mut().expect("a run starts a leg").tests.insert(index, tests);
                if rest.contains(&Term::FALSE) {
                    return Ok(());
                }
                self.budget.spend(rest.len() * rest.len() / PAIRS_A_UNIT)?;
                rest.into_iter().for_each(|test| walker.assume(self.terms, test));
            }
        }
        moves.extend((node.next != END).then_some((node.next, walker)));
        Ok(())
    }

    fn need(&mut self, node: usize, walker: &Walker, ways: Vec<Term>, implied: Term, breach: Option<Term>) {
        if !ways.contains(&Term::TRUE) {
            self.log.needs.push(Need { node, path: walker.path.clone(), ways, implied, breach });
        }
    }

    /// The memory and the address of an access, which is noted as a place where the program may fault.
    fn reach(&mut self, index: usize, walker: &Walker, access: &Access) -> (Term, Term) {
        let (memory, address) =
            (walker.get(self.terms, access.memory, Sort::Memory), walker.evaluate(self.terms, access.address));
        if !self.is_concrete {
            let world = walker.get(self.terms, WORLD, Sort::Opaque);
            let (ways, implied) = self.terms.safety(world, (address, access.cell));
            self.need(index, walker, ways, implied, None);
        } else if let Some(is_inside) = self.terms.is_in_object((address, access.cell)) {
            self.need(index, walker, vec![is_inside], Term::TRUE, None);
        } else if self.terms.object_of(address).is_none() && !self.terms.has_local(address) {
            let alignment =
                access.cell.size.filter(|size| size.is_power_of_two()).map_or(1, |size| u64::from(size.min(8)));
            let [lowest, clear, highest, mask] = [LOWEST_ADDRESS, 16 * LOWEST_ADDRESS, FIRST_OBJECT / 2, alignment - 1]
                .map(|number| self.terms.constant(number, Sort::ADDRESS));
            let flat = self.terms.flat(address);
            let (is_low, misalignment) =
                (self.terms.less(false, flat, clear), self.terms.binary(crate::values::Operator::BitAnd, flat, mask));
            let is_misaligned = self.terms.is_nonzero(misalignment);
            let parts = [self.terms.not(is_low), self.terms.less(false, flat, highest), self.terms.not(is_misaligned)];
            let (is_valid, breach) = (self.terms.all(&parts), self.terms.less(false, flat, lowest));
            self.need(index, walker, vec![is_valid], Term::TRUE, Some(breach));
        }
        (memory, address)
    }

    /// The location of an access, if others may write there and that is being followed.
    fn location(&mut self, address: Term, access: &Access) -> Option<Term> {
        let is_private = |terms: &Terms| matches!(terms.object_of(address), Some(Object::Local(_) | Object::Fixed(_)));
        (self.interference.is_some() && access.is_shared && !is_private(self.terms)).then(|| self.terms.flat(address))
    }

    fn read(&mut self, (node, stamp): (usize, u32), walker: &mut Walker, location: Term, plain: Term) -> Term {
        let Some(interference) = self.interference else { return plain };
        self.budget.count(self.leader.map_or(0, <[Touch]>::len));
        let (count, value) = interference.read(self.terms, &mut walker.visits, (location, plain), self.leader);
        let guard = self.terms.all(&walker.path);
        self.log.touches.push(Touch { location, node, stamp, guard, count, value: Some(value) });
        value
    }

    fn reading(&mut self, index: usize, walker: &mut Walker, reading: &Reading, sort: Sort) -> Term {
        let operands: Vec<_> = reading.operands.iter().map(|&operand| walker.evaluate(self.terms, operand)).collect();
        let location = self.terms.apply(reading.kind, Sort::ADDRESS, &operands);
        let (memory, world) =
            (walker.get(self.terms, MEMORY, Sort::Memory), walker.get(self.terms, WORLD, Sort::Opaque));
        if reading.may_fault && !self.is_concrete {
            let is_valid = self.terms.validity(digest("call"), world, location);
            self.need(index, walker, vec![is_valid], Term::TRUE, None);
        }
        let plain = self.terms.apply(digest("reading"), sort, &[memory, location]);
        self.read((index, reading.stamp), walker, location, plain)
    }
}
