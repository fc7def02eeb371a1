//! Reads that serve only the threads that need them.
//!
//! An atom that `n` threads could each take leads to 2ⁿ configurations, and atoms that differ in
//! `n` conditions lead to 2ⁿ different sets. But a proof may use any subset of the configurations.
//! So here a read of the smaller side is offered only to tests that have to do with it, and is
//! taken either by one thread or by all that can.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use super::configurations::{Configuration, Configurations};
use crate::base::Work;
use crate::guards::{Guard, Guards, Region};
use crate::machine::{Label, Machine, State};

/// The work of comparing two tests by their samples.
const COMPARE_WORK: usize = 4;

/// The tests of the larger side to which a read is offered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scope {
    /// Those that its proposition implies, or a part of that if it is a disjunction.
    Implied,
    /// Also those that share an observable with it.
    Related,
}

/// Whether a read serves a test.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Service {
    Always,
    /// In the atoms that satisfy the test.
    Sometimes,
    Never,
}

pub(super) struct Reads<'m> {
    machine: &'m Machine,
    scope: Scope,
    supports: FxHashMap<Guard, Vec<u32>>,
}

/// What one atom of a read leads to.
pub(super) struct Served {
    pub set: Vec<Configuration>,
    /// A guard whose atoms, among those of the read, all reach at least that set.
    pub reason: Guard,
    /// The tests whose values in the atom were chosen.
    pub chosen: Vec<Guard>,
}

fn implies(guards: &mut Guards, read: Guard, test: Guard) -> Work<bool> {
    guards.budget.spend(COMPARE_WORK)?;
    let may = (guards.gates.samples(read) & guards.gates.samples(!test)).is_empty();
    Ok(read == test || (may && guards.atom_outside(read, test)?.is_none()))
}

impl<'m> Reads<'m> {
    pub fn new(machine: &'m Machine, scope: Scope) -> Self {
        Reads { machine, scope, supports: FxHashMap::default() }
    }

    /// The reads that `read` is the sum of. A disjunction may imply no test, where each of its parts implies one.
    pub fn cases(&self, guards: &Guards, read: Guard) -> Vec<Guard> {
        let (mut cases, mut pending, mut seen) = (Vec::new(), vec![read], FxHashSet::default());
        while let Some(case) = pending.pop() {
            guards.budget.count(COMPARE_WORK);
            match guards.gates.inputs(case.gate()) {
                inputs if self.scope == Scope::Implied && case.is_negated() && !inputs.is_empty() => {
                    pending.extend(inputs.iter().rev().map(|&input| !input).filter(|&part| seen.insert(part)))
                }
                _ => cases.push(case),
            }
        }
        cases
    }

    fn service(&mut self, guards: &mut Guards, read: Guard, test: Label) -> Work<Service> {
        let guard = self.machine.alphabet.guard(test);
        if implies(guards, read, guard)? {
            return Ok(Service::Always);
        }
        let is_offered = self.scope == Scope::Related && self.are_related(guards, read, guard)?;
        Ok(if is_offered { Service::Sometimes } else { Service::Never })
    }

    fn are_related(&mut self, guards: &Guards, read: Guard, test: Guard) -> Work<bool> {
        for guard in [read, test] {
            if let Entry::Vacant(unseen) = self.supports.entry(guard) {
                unseen.insert(guards.support([guard])?);
            }
        }
        let (own, other) = (&self.supports[&read], &self.supports[&test]);
        guards.budget.spend(other.len())?;
        Ok(other.iter().any(|variable| own.binary_search(variable).is_ok()))
    }

    /// Where an atom of `region`, which lies in `read`, takes `set`. The atom is chosen to serve few tests.
    pub fn serve(
        &mut self,
        space: &mut Configurations,
        guards: &mut Guards,
        (set, depth): (&[Configuration], u32),
        read: Guard,
        region: &mut Region,
    ) -> Work<Served> {
        let (mut passes, mut reason, mut chosen) = (FxHashMap::default(), Guard::TRUE, vec![read]);
        let mut passes = |label: Label| {
            if let Some(&known) = passes.get(&label).or(label.is_action().then_some(&false)) {
                return Ok(known);
            }
            let (service, guard) = (self.service(guards, read, label)?, self.machine.alphabet.guard(label));
            let is_unavoidable = service == Service::Sometimes && !region.avoid(guards, guard)?;
            chosen.extend((service == Service::Sometimes).then_some(guard));
            reason = if is_unavoidable { guards.and(reason, guard) } else { reason };
            Ok(*passes.entry(label).or_insert(service == Service::Always || is_unavoidable))
        };
        let mut reached = FxHashSet::default();
        for &source in set {
            if by_one_thread(space, (source, depth), &mut passes, &mut reached)? > 1 {
                by_all_threads(space, (source, depth), &mut passes, &mut reached)?;
            }
        }
        Ok(Served { set: reached.into_iter().collect(), reason, chosen })
    }
}

/// Adds to `reached` where one thread gets by tests that pass. Gives the number of first steps.
fn by_one_thread(
    space: &mut Configurations,
    (source, depth): (Configuration, u32),
    mut passes: impl FnMut(Label) -> Work<bool>,
    reached: &mut FxHashSet<Configuration>,
) -> Work<usize> {
    let resting: Vec<State> = space.tokens(source).iter().map(|token| token.place).collect();
    let has_moved = |place: Option<State>| place.is_none_or(|place| resting.binary_search(&place).is_err());
    let mut pending = space.some_steps((source, depth), |_| true, &mut passes)?;
    let count = pending.len();
    while let Some((_, next)) = pending.pop() {
        if reached.insert(next) {
            pending.extend(space.some_steps((next, depth), has_moved, &mut passes)?);
        }
    }
    Ok(count)
}

/// Adds to `reached` where the threads get if each that can takes a step, and then another, and so on.
fn by_all_threads(
    space: &mut Configurations,
    (mut current, depth): (Configuration, u32),
    mut passes: impl FnMut(Label) -> Work<bool>,
    reached: &mut FxHashSet<Configuration>,
) -> Work<()> {
    let mut rounds = FxHashSet::default();
    while rounds.insert(current) {
        let before = current;
        let places: Vec<Option<State>> = space.tokens(current).iter().map(|token| Some(token.place)).collect();
        let mut has_stepped = false;
        // Threads are joined only where none can step.
        for mover in places.into_iter().chain([None]) {
            let may_move = |place| place == mover && (mover.is_some() || current == before);
            if let Some(&(_, next)) = space.some_steps((current, depth), may_move, &mut passes)?.first() {
                (current, has_stepped) = (next, true);
            }
        }
        reached.extend(has_stepped.then_some(current));
    }
    Ok(())
}
