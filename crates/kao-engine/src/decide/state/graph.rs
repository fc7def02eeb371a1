//! One side of an inclusion: its configurations, and the ways between them, found as they are asked for.

use std::ops::Range;

use kao_syntax::Theory;

use super::cases::Need;
use super::layout::{Cubes, Layout};
use super::planner::Planner;
use super::program::{Edge, EdgeId, MAIN, Operation, Program};
use super::stepper::{Label, Moves, Stepper};
use super::tables::{ConfigId, Configs, EMPTY, ListId};
use crate::base::{Account, Budget, Work};

/// The work of one visit.
const VISIT_WORK: usize = 4;

/// The memory of one visit.
const VISIT_BYTES: usize = 32;

/// When others may change the public values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Regime {
    /// Between any two steps, as in `sc`.
    Turns,
    /// Never.
    Alone,
    /// With each action, as in KAT.
    Tests,
}

impl Regime {
    /// The regime of a theory that has variables.
    pub fn of(theory: Theory) -> Regime {
        if theory.has_tests() { Regime::Tests } else { Regime::Turns }
    }
}

/// A move of the smaller side, in one case of the values that it reads.
#[derive(Clone, Copy, Debug)]
pub(super) struct Transition {
    pub decisions: ListId,
    pub label: Label,
    /// The public values that the turn has touched, as they are after the move.
    pub store: ListId,
    /// Whether the turn ends with it. The target then has every public value undecided.
    pub closes: bool,
    pub target: ConfigId,
    pub site: EdgeId,
}

/// A move of the larger side, or the lack of a value for one.
#[derive(Clone, Copy)]
pub(super) enum Reply {
    Move(Label, ConfigId),
    Needs(Need),
}

const NOT_YET: Range<u32> = Range { start: u32::MAX, end: u32::MAX };

pub(super) struct Graph<'a> {
    pub stepper: Stepper<'a>,
    pub configs: Configs,
    pub regime: Regime,
    /// Whether an atomic block has an action, so that a configuration can be in the middle of one.
    has_pauses: bool,
    pub transitions: Vec<Transition>,
    transitions_of: Vec<Range<u32>>,
    pub replies: Vec<Reply>,
    replies_of: Vec<Range<u32>>,
    config: Vec<u64>,
    moves: Moves,
    account: Account<'a>,
}

impl<'a> Graph<'a> {
    /// The configuration at the start.
    pub const START: ConfigId = 0;

    pub fn new(program: &'a Program, layout: &'a Layout<'a>, regime: Regime, budget: &'a Budget) -> Self {
        let (stepper, mut configs) = (Stepper::new(program, layout, true, budget), Configs::new(program.width));
        configs.intern(&program.start());
        let (transitions, transitions_of, replies, replies_of, config, moves) = Default::default();
        let account = budget.account();
        let is_pause = |edge: &Edge| {
            matches!(edge.operation, Operation::Action(_)) && program.threads[edge.thread as usize].is_held
        };
        let has_pauses = program.edges.iter().any(is_pause);
        Graph {
            stepper,
            configs,
            regime,
            has_pauses,
            transitions,
            transitions_of,
            replies,
            replies_of,
            config,
            moves,
            account,
        }
    }

    fn settle_account(&mut self) {
        let ranges = size_of_val(&self.transitions_of[..]) + size_of_val(&self.replies_of[..]);
        let ways = size_of_val(&self.transitions[..]) + size_of_val(&self.replies[..]);
        self.account.set(self.stepper.program.bytes() + self.configs.bytes() + ranges + ways);
    }

    pub fn can_end(&self, config: ConfigId) -> bool {
        self.stepper.program.can_end(self.configs.get(config), MAIN)
    }

    pub fn is_excused(&self, config: ConfigId) -> bool {
        self.stepper.program.location(self.configs.get(config), MAIN).is_excused
    }

    /// Whether `config` is in the middle of an atomic block.
    pub fn is_held(&self, config: ConfigId) -> bool {
        self.has_pauses && self.stepper.program.holds(self.configs.get(config), MAIN)
    }

    pub fn store(&self, config: ConfigId) -> ListId {
        self.stepper.layout.cube(self.configs.get(config))
    }

    fn changed(&mut self, config: ConfigId, change: impl FnOnce(&mut [u64])) -> ConfigId {
        self.config.clear();
        self.config.extend_from_slice(self.configs.get(config));
        change(&mut self.config);
        let changed = self.configs.intern(&self.config);
        self.settle_account();
        changed
    }

    /// `config` with every public value undecided.
    pub fn closed(&mut self, config: ConfigId) -> ConfigId {
        let layout = self.stepper.layout;
        if self.store(config) == EMPTY { config } else { self.changed(config, |config| layout.set_cube(config, EMPTY)) }
    }

    /// `config` in the case that `decisions` describes.
    pub fn decided(&mut self, config: ConfigId, decisions: &[(u32, u32)], cubes: &mut Cubes) -> ConfigId {
        let (program, layout) = (self.stepper.program, self.stepper.layout);
        let Some(first) = decisions.first() else { return config };
        self.changed(config, |config| {
            layout.decide(config, decisions, cubes);
            if layout.is_private(first.0) && !program.holds(config, MAIN) {
                program.forget(config, MAIN);
            }
        })
    }

    /// The places in `transitions` of those from `source`.
    pub fn transitions_from(&mut self, source: ConfigId, cubes: &mut Cubes) -> Work<Range<usize>> {
        self.transitions_of.resize(self.configs.count(), NOT_YET);
        if self.transitions_of[source as usize] == NOT_YET {
            let (program, layout, first) = (self.stepper.program, self.stepper.layout, self.transitions.len());
            let (mut moves, decisions) = self.stepper.cases(self.configs.get(source), cubes)?;
            let was_held = self.is_held(source);
            for ((next, target), decisions) in
                moves.list.iter().zip(moves.targets.chunks_mut(program.width)).zip(decisions)
            {
                let store = layout.cube(target);
                let closes = match self.regime {
                    Regime::Turns => {
                        !(self.has_pauses && program.holds(target, MAIN))
                            && (was_held || next.label != Label::Silent || store != EMPTY)
                    }
                    Regime::Alone => false,
                    Regime::Tests => matches!(next.label, Label::Action(_)),
                };
                layout.set_cube(target, if closes { EMPTY } else { store });
                let (decisions, target) = (cubes.intern(&decisions), self.configs.intern(target));
                self.transitions.push(Transition {
                    decisions,
                    label: next.label,
                    store,
                    closes,
                    target,
                    site: next.site,
                });
            }
            self.transitions_of[source as usize] = first as u32..self.transitions.len() as u32;
            self.settle_account();
        }
        let range = &self.transitions_of[source as usize];
        Ok(range.start as usize..range.end as usize)
    }

    /// The transition from `source` that is at the place `way` among them.
    pub fn transition(&mut self, source: ConfigId, way: usize, cubes: &mut Cubes) -> Work<Transition> {
        self.transitions_from(source, cubes).map(|ways| self.transitions[ways.start + way])
    }

    /// Adds that transition to `planner`.
    pub fn retrace(&mut self, source: ConfigId, way: usize, planner: &mut Planner, cubes: &mut Cubes) -> Work<()> {
        self.stepper.is_tracing = true;
        let traced = self.stepper.cases(self.configs.get(source), cubes);
        self.stepper.is_tracing = false;
        let (moves, decisions) = traced?;
        planner.decide(&decisions[way]);
        planner.take(&self.stepper, moves.list[way].trail);
        Ok(())
    }

    /// The places in `replies` of those from `source`.
    #[inline]
    pub fn replies_from(&mut self, source: ConfigId, cubes: &mut Cubes) -> Work<Range<usize>> {
        if self.replies_of.get(source as usize).is_none_or(|range| *range == NOT_YET) {
            self.find_replies(source, cubes)?;
        }
        let range = &self.replies_of[source as usize];
        Ok(range.start as usize..range.end as usize)
    }

    fn find_replies(&mut self, source: ConfigId, cubes: &mut Cubes) -> Work<()> {
        let first = self.replies.len() as u32;
        self.moves.clear();
        self.stepper.moves(self.configs.get(source), cubes, &mut self.moves)?;
        self.replies.extend(self.moves.needs.iter().copied().map(Reply::Needs));
        for (next, target) in self.moves.list.iter().zip(self.moves.targets.chunks(self.stepper.program.width)) {
            self.replies.push(Reply::Move(next.label, self.configs.intern(target)));
        }
        self.replies_of.resize(self.configs.count(), NOT_YET);
        self.replies_of[source as usize] = first..self.replies.len() as u32;
        self.settle_account();
        Ok(())
    }

    /// All that `roots` lead to. But for loops, each comes after those that it leads to.
    pub fn reachable(&mut self, roots: impl Iterator<Item = ConfigId>, cubes: &mut Cubes) -> Work<Vec<ConfigId>> {
        let (mut order, mut seen, mut path) = (Vec::new(), Vec::new(), Vec::<(ConfigId, Range<usize>)>::new());
        let mut roots = roots.fuse();
        loop {
            self.stepper.budget.spend(VISIT_WORK)?;
            let next = match path.last_mut().map(|(config, ways)| (*config, ways.next())) {
                Some((_, Some(way))) => self.transitions[way].target,
                Some((config, None)) => {
                    order.push(config);
                    path.pop();
                    continue;
                }
                None => match roots.next() {
                    Some(root) => root,
                    None => return Ok(order),
                },
            };
            seen.resize(self.configs.count(), false);
            if !std::mem::replace(&mut seen[next as usize], true) {
                self.stepper.budget.reserve(cubes.bytes() + VISIT_BYTES * (order.len() + path.len()))?;
                path.push((next, self.transitions_from(next, cubes)?));
            }
        }
    }
}
