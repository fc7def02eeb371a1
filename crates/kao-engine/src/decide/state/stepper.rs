//! The moves of a configuration. It must agree with the interpreter in `witness`.
//!
//! A move is one step, and after it the local steps of the same thread for as long as there is just
//! one way on. Those commute with all others and must be taken before the thread can end, so merging
//! them keeps every behaviour and every hang. An atomic block is one move, but that it pauses at
//! each action where actions are seen.

use kao_syntax::NameId;
use rustc_hash::FxHashSet;

use super::cases::{Cases, Decisions, Need};
use super::expression::Values;
use super::layout::{Code, Cubes, Layout, SlotId};
use super::program::{EdgeId, LocationId, MAIN, Operation, Program, START, ThreadId};
use crate::base::{Budget, Work};

/// The work of each, in the budget's units.
const DECISION_WORK: usize = 4;
const MOVE_WORK: usize = 4;
const BLOCK_MOVE_WORK: usize = 8;

/// The memory of each.
const MOVE_BYTES: usize = 128;
const WORD_BYTES: usize = 8;
const BLOCK_STATE_BYTES: usize = 64;

/// An atomic block that goes through more configurations than this may be in a loop, and from then
/// on they are remembered.
const UNREMEMBERED: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Label {
    Silent,
    Action(NameId),
    /// An assertion is false.
    Failure,
}

/// A step that was taken, as kept while tracing.
#[derive(Clone, Copy)]
pub(super) struct Footprint {
    before: Trail,
    pub edge: EdgeId,
    pub write: Option<(SlotId, Code)>,
}

/// The last footprint of a move.
pub(super) type Trail = u32;
const NO_TRAIL: Trail = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Move {
    pub label: Label,
    /// Its first edge.
    pub site: EdgeId,
    pub trail: Trail,
}

/// Moves, with the configuration after each.
#[derive(Default)]
pub(super) struct Moves {
    pub list: Vec<Move>,
    pub targets: Vec<u64>,
    /// The slots for want of which other moves are not known.
    pub needs: Vec<Need>,
}

impl Moves {
    pub fn clear(&mut self) {
        self.truncate(0, 0);
    }

    fn truncate(&mut self, count: usize, width: usize) {
        self.list.truncate(count);
        self.targets.truncate(count * width);
        self.needs.clear();
    }
}

/// An edge that may be taken, from the configuration at this place in the scratch words.
#[derive(Clone, Copy)]
struct Offer {
    edge: EdgeId,
    at: usize,
}

pub(super) struct Stepper<'a> {
    pub program: &'a Program,
    pub layout: &'a Layout<'a>,
    pub budget: &'a Budget,
    sees_actions: bool,
    pub is_tracing: bool,
    /// The thread that moves, with those under it. No other is looked at.
    pub root: ThreadId,
    footprints: Vec<Footprint>,
    scratch: Vec<u64>,
    offers: Vec<Offer>,
    /// The configurations within an atomic block that are still to go on.
    held: Vec<u64>,
    held_trails: Vec<Trail>,
}

impl<'a> Stepper<'a> {
    pub fn new(program: &'a Program, layout: &'a Layout<'a>, sees_actions: bool, budget: &'a Budget) -> Self {
        let (footprints, scratch, offers, held, held_trails) = Default::default();
        Stepper {
            program,
            layout,
            budget,
            sees_actions,
            is_tracing: false,
            root: MAIN,
            footprints,
            scratch,
            offers,
            held,
            held_trails,
        }
    }

    /// The steps of a move that was made while tracing, in order.
    pub fn footprints(&self, trail: Trail) -> Vec<Footprint> {
        let at = |trail: Trail| self.footprints.get(trail as usize).copied();
        let mut steps: Vec<_> = std::iter::successors(at(trail), |step| at(step.before)).collect();
        steps.reverse();
        steps
    }

    /// Adds to `moves` those of `config` that read nothing undecided.
    #[inline]
    pub fn moves(&mut self, config: &[u64], cubes: &mut Cubes, moves: &mut Moves) -> Work<()> {
        for index in 0..self.begin(config) {
            self.make_move(self.offers[index], cubes, moves)?;
        }
        Ok(())
    }

    /// All moves of `config`, and for each what it needs decided. A move splits only on what it reads itself.
    pub fn cases(&mut self, config: &[u64], cubes: &mut Cubes) -> Work<(Moves, Vec<Decisions>)> {
        let (mut moves, mut decisions, width) = (Moves::default(), Vec::new(), self.program.width);
        for index in 0..self.begin(config) {
            let (offer, at, mut cases) = (self.offers[index], self.scratch.len(), Cases::default());
            loop {
                self.budget.spend(DECISION_WORK * cases.decisions.len())?;
                self.budget.reserve(
                    moves.list.len() * (MOVE_BYTES + WORD_BYTES * (width + cases.decisions.len())) + cubes.bytes(),
                )?;
                self.scratch.extend_from_within(offer.at..offer.at + width);
                self.layout.decide(&mut self.scratch[at..], &cases.decisions, cubes);
                self.make_move(Offer { at, ..offer }, cubes, &mut moves)?;
                self.scratch.truncate(at);
                let needed = moves.needs.first().copied();
                if needed.is_some() {
                    moves.truncate(decisions.len(), width);
                }
                decisions.resize_with(moves.list.len(), || cases.sorted());
                if !cases.advance(needed, self.layout) {
                    break;
                }
            }
        }
        Ok((moves, decisions))
    }

    /// Gathers the offers of `config`, and counts them.
    #[inline]
    fn begin(&mut self, config: &[u64]) -> usize {
        self.scratch.clear();
        self.offers.clear();
        self.footprints.clear();
        self.scratch.extend_from_slice(config);
        self.gather(self.root, 0);
        self.offers.len()
    }

    /// Copies the configuration at `at` to the end of the scratch words.
    fn copy(&mut self, at: usize) -> usize {
        self.budget.count(self.program.width);
        self.scratch.extend_from_within(at..at + self.program.width);
        self.scratch.len() - self.program.width
    }

    fn gather(&mut self, thread: ThreadId, at: usize) {
        let program = self.program;
        let location = program.location(&self.scratch[at..], thread);
        let Some(group) = location.inside.map(|group| &program.groups[group as usize]) else {
            for edge in location.edges.clone() {
                let Operation::Fork(group) = program.edges[edge as usize].operation else {
                    self.offers.push(Offer { edge, at });
                    continue;
                };
                let (forked, threads) = (self.copy(at), program.groups[group as usize].threads.clone());
                program.go(&mut self.scratch[forked..], thread, program.edges[edge as usize].target);
                threads
                    .clone()
                    .for_each(|own| program.threads[own as usize].counter.set(&mut self.scratch[forked..], START));
                threads.for_each(|own| self.gather(own, forked));
            }
            return;
        };
        let holds = |&own: &ThreadId| program.holds(&self.scratch[at..], own);
        if group.has_atomic
            && let Some(holder) = group.threads.clone().find(holds)
        {
            return self.gather(holder, at);
        }
        group.threads.clone().for_each(|own| self.gather(own, at));
        if location.edges.is_empty() && program.locations[group.after as usize].edges.is_empty() {
            return;
        }
        match program.can_all_end(&self.scratch[at..], group) {
            true if group.is_atomic => self.offers.push(Offer { edge: location.edges.start, at }),
            true => {
                let joined = self.copy(at);
                program.join(&mut self.scratch[joined..], group);
                self.gather(thread, joined);
            }
            false => {}
        }
    }

    #[inline]
    fn make_move(&mut self, offer: Offer, cubes: &mut Cubes, moves: &mut Moves) -> Work<()> {
        self.budget.spend(MOVE_WORK + self.program.width + self.program.edges[offer.edge as usize].cost as usize)?;
        self.take(offer, offer.edge, NO_TRAIL, cubes, moves)?;
        if self.held_trails.is_empty() { Ok(()) } else { self.finish_block(offer.edge, cubes, moves) }
    }

    /// Runs the configurations that are held to the end of their block, or to an action.
    fn finish_block(&mut self, site: EdgeId, cubes: &mut Cubes, moves: &mut Moves) -> Work<()> {
        let (at, first, width) = (self.scratch.len(), self.offers.len(), self.program.width);
        let (mut count, mut seen) = (0, FxHashSet::<Box<[u64]>>::default());
        let mut go_on = || {
            while let Some(trail) = self.held_trails.pop() {
                self.scratch.truncate(at);
                self.offers.truncate(first);
                self.scratch.extend(self.held.drain(self.held.len() - width..));
                count += 1;
                if count > UNREMEMBERED {
                    let kept = seen.len() + self.held_trails.len() + moves.list.len();
                    self.budget.reserve(kept * (BLOCK_STATE_BYTES + WORD_BYTES * width) + cubes.bytes())?;
                    if !seen.insert(self.scratch[at..].into()) {
                        continue;
                    }
                }
                self.gather(self.root, at);
                for index in first..self.offers.len() {
                    self.budget.spend(
                        BLOCK_MOVE_WORK + width + self.program.edges[self.offers[index].edge as usize].cost as usize,
                    )?;
                    self.take(self.offers[index], site, trail, cubes, moves)?;
                }
            }
            Ok(())
        };
        let result = go_on();
        self.held.clear();
        self.held_trails.clear();
        self.scratch.truncate(at);
        self.offers.truncate(first);
        result
    }

    /// Takes one edge. What comes of it is a move, or is held.
    #[inline]
    fn take(&mut self, offer: Offer, site: EdgeId, trail: Trail, cubes: &mut Cubes, moves: &mut Moves) -> Work<()> {
        let (program, width) = (self.program, self.program.width);
        let edge = &program.edges[offer.edge as usize];
        let values = Values { config: &self.scratch[offer.at..], layout: self.layout, cubes };
        let (label, written) = match effect(program, edge.operation, &values) {
            Ok(Some(effect)) => effect,
            Ok(None) => return Ok(()),
            Err(need) => {
                moves.needs.push(need);
                return Ok(());
            }
        };
        let label = if !self.sees_actions && label != Label::Failure { Label::Silent } else { label };
        let (slot, codes) = written.map_or((None, 0..1), |(slot, least, most)| (Some(slot), least..most + 1));
        if codes.len() > UNREMEMBERED {
            self.budget.reserve((moves.targets.len() + self.held.len() + codes.len() * width) * size_of::<u64>())?;
        }
        for code in codes {
            let at = moves.targets.len();
            self.scratch[offer.at..offer.at + width].iter().for_each(|&word| moves.targets.push(word));
            let (config, write) = (&mut moves.targets[at..], slot.map(|slot| (slot, code)));
            write.into_iter().for_each(|(slot, code)| self.layout.write(config, slot, code, cubes));
            let mut trail = self.mark(trail, offer.edge, write);
            let mut is_held = program.threads[edge.thread as usize].is_held;
            match edge.operation {
                Operation::Enter(group) => {
                    program.threads[program.groups[group as usize].threads.start as usize].counter.set(config, START);
                    is_held = true;
                }
                Operation::Leave(group) => program.join(config, &program.groups[group as usize]),
                _ => {}
            }
            program.go(config, edge.thread, edge.target);
            if is_held && label == Label::Silent {
                self.held.extend(moves.targets.drain(at..));
                self.held_trails.push(trail);
                continue;
            }
            if !is_held && label != Label::Failure {
                trail = self.settle(config, edge.thread, edge.target, trail, cubes);
            }
            moves.list.push(Move { label, site, trail });
        }
        Ok(())
    }

    #[inline]
    fn mark(&mut self, before: Trail, edge: EdgeId, write: Option<(SlotId, Code)>) -> Trail {
        if !self.is_tracing {
            return NO_TRAIL;
        }
        self.footprints.push(Footprint { before, edge, write });
        self.footprints.len() as Trail - 1
    }

    /// Has `thread`, which has come to `place`, take its local steps, and forgets what is dead.
    #[inline]
    fn settle(
        &mut self,
        config: &mut [u64],
        mut thread: ThreadId,
        mut place: LocationId,
        mut trail: Trail,
        cubes: &mut Cubes,
    ) -> Trail {
        let program = self.program;
        // A bit for each location that was passed, so that no loop is run twice.
        let mut passed = 0;
        loop {
            let (location, bit) = (&program.locations[place as usize], 1u64.rotate_left(place));
            if passed & bit != 0 {
                break;
            }
            passed |= bit;
            if location.is_local
                && let Some((edge, write)) = self.only_way(config, place, cubes)
            {
                write.into_iter().for_each(|(slot, code)| self.layout.write(config, slot, code, cubes));
                (place, trail) = (program.edges[edge as usize].target, self.mark(trail, edge, write));
                program.go(config, thread, place);
            } else if location.edges.is_empty()
                && thread != self.root
                && let Some(group) = program.threads[thread as usize].group.map(|group| &program.groups[group as usize])
                && group
                    .threads
                    .clone()
                    .map(|own| program.location(config, own))
                    .all(|own| own.is_final && own.edges.is_empty())
            {
                program.join(config, group);
                (thread, place) = (group.parent, group.after);
            } else {
                break;
            }
        }
        program.forget_at(config, place);
        trail
    }

    /// The one edge that can be taken from `place`, with its write.
    fn only_way(&self, config: &[u64], place: LocationId, cubes: &Cubes) -> Option<(EdgeId, Option<(SlotId, Code)>)> {
        let (values, mut only) = (Values { config, layout: self.layout, cubes }, None);
        for id in self.program.locations[place as usize].edges.clone() {
            let edge = &self.program.edges[id as usize];
            self.budget.count(2 + edge.cost as usize);
            if let Some((label, written)) = effect(self.program, edge.operation, &values).ok()? {
                if only.is_some() || label == Label::Failure {
                    return None;
                }
                only = Some((id, written.map(|(slot, code, _)| (slot, code))));
            }
        }
        only
    }
}

/// The label of a step, and the slot that it writes with the least and greatest code that may get.
type Effect = (Label, Option<(SlotId, Code, Code)>);

/// What `operation` does, unless it is a test that is false.
#[inline(always)]
fn effect(program: &Program, operation: Operation, values: &Values) -> Result<Option<Effect>, Need> {
    let expressions = &program.expressions;
    Ok(match operation {
        Operation::Test(condition) => (expressions.value(condition, values)? != 0).then_some((Label::Silent, None)),
        Operation::Assert(condition) => {
            Some((if expressions.value(condition, values)? != 0 { Label::Silent } else { Label::Failure }, None))
        }
        Operation::Assign(place, value) => {
            let (slot, code) = (expressions.slot(place, values)?, place.code(expressions.value(value, values)?));
            Some((Label::Silent, Some((slot, code, code))))
        }
        Operation::Any(place) => Some((Label::Silent, Some((expressions.slot(place, values)?, 1, place.size as Code)))),
        Operation::Action(name) => Some((Label::Action(name), None)),
        Operation::Fork(_) | Operation::Enter(_) | Operation::Leave(_) => Some((Label::Silent, None)),
    })
}
