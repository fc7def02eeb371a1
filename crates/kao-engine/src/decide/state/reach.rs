//! Triples: every configuration that the precondition leads to, breadth first.
//!
//! While nothing else can write, a configuration that needs a value is split as a whole, into one
//! for each case. Some case of a configuration can then end just if the graph has a path from it to
//! an end, and if any case of any configuration hangs, there is one with no such path.

use std::ops::Range;

use kao_syntax::{TermId, Terms};

use super::cases::{Cases, Need};
use super::expression::{ExpressionId, Values};
use super::graph::Regime;
use super::layout::{Code, Cubes, Layout, SlotId};
use super::planner::Planner;
use super::program::{MAIN, Program};
use super::stepper::{Label, Moves, Stepper};
use super::tables::{ConfigId, Configs};
use crate::base::{Account, Budget, Stop, Work};
use crate::witness::state::{Aim, Plan};

/// The configurations whose successors are looked up together.
const BATCH: usize = 32;

/// The batches between two reports of progress.
const REPORT_EVERY: usize = 1 << 12;

/// The sweeps over the graph that are tried before its edges are turned around.
const MAX_SWEEPS: usize = 24;

/// The configuration before the precondition.
const START: ConfigId = 0;

/// The step after the program, which passes where the postcondition is false.
#[derive(Clone, Copy)]
pub(super) struct Breach {
    pub step: TermId,
    pub condition: ExpressionId,
}

pub(super) struct Reach<'a> {
    terms: &'a Terms,
    stepper: Stepper<'a>,
    regime: Regime,
    configs: Configs,
    /// The first so many configurations were given, and the others found.
    given: usize,
    /// Where the successors of each configuration start in `successors`, and where those of the last end.
    starts: Vec<u32>,
    successors: Vec<ConfigId>,
    pub can_end: Vec<bool>,
    /// The bits that stay as they are when others run.
    lasting: Vec<u64>,
    cubes: Cubes,
    budget: &'a Budget,
    account: Account<'a>,
}

impl<'a> Reach<'a> {
    pub fn new(
        terms: &'a Terms,
        program: &'a Program,
        layout: &'a Layout<'a>,
        regime: Regime,
        budget: &'a Budget,
    ) -> Self {
        let (mut lasting, public) = (vec![u64::MAX; program.width], &layout.fields[layout.slots.private_count()..]);
        public.iter().for_each(|field| lasting[field.word as usize] &= !field.bits());
        let regime = if public.is_empty() { Regime::Alone } else { regime };
        let (stepper, mut configs) =
            (Stepper::new(program, layout, regime == Regime::Tests, budget), Configs::new(program.width));
        configs.intern(&program.start());
        let ((successors, can_end, cubes), account) = (Default::default(), budget.account());
        Reach {
            terms,
            stepper,
            regime,
            configs,
            given: 1,
            starts: vec![0],
            successors,
            can_end,
            lasting,
            cubes,
            budget,
            account,
        }
    }

    /// Explores until a run refutes the triple, and gives its plan.
    pub fn explore(&mut self, breach: Option<Breach>) -> Work<Option<Plan>> {
        let (program, mut moves, mut batches) = (self.stepper.program, Moves::default(), 0);
        while self.can_end.len() < self.configs.count() {
            moves.clear();
            for id in self.can_end.len() as ConfigId..self.configs.count().min(self.can_end.len() + BATCH) as ConfigId {
                self.can_end.push(program.can_end(self.configs.get(id), MAIN));
                if let Some(breach) = breach.filter(|_| self.can_end[id as usize])
                    && let Some(decisions) = self.breached(id, breach)?
                {
                    return self.plan_of_breach(id, breach, &decisions).map(Some);
                }
                let first = moves.list.len();
                self.add_successors(id, &mut moves)?;
                if moves.list[first..].iter().any(|next| next.label == Label::Failure) {
                    return self.plan_of_failure(id).map(Some);
                }
                let end = self.successors.len() + moves.targets.len() / program.width;
                self.starts.push(u32::try_from(end).map_err(|_| Stop::Memory)?);
            }
            self.configs.prefetch(&moves.targets);
            self.successors.extend(moves.targets.chunks_exact(program.width).map(|next| self.configs.intern(next)));
            let graph = size_of_val(&self.successors[..]) + 6 * self.starts.len();
            self.account.set(program.bytes() + self.configs.bytes() + graph);
            self.budget.spend(8 * moves.list.len())?;
            batches += 1;
            if batches % REPORT_EVERY == 0 {
                self.budget.tell(|| format!("{} states", self.configs.count()));
            }
        }
        Ok(None)
    }

    #[inline]
    fn add_successors(&mut self, id: ConfigId, moves: &mut Moves) -> Work<()> {
        if id == START || self.regime != Regime::Alone {
            let (own, _) = self.cases(id)?;
            moves.list.extend(own.list);
            moves.targets.extend(own.targets);
            return Ok(());
        }
        let (config, before) = (self.configs.get(id), (moves.list.len(), moves.targets.len()));
        self.stepper.moves(config, &mut self.cubes, moves)?;
        if let Some(&Need(slot)) = moves.needs.first() {
            moves.needs.clear();
            moves.list.truncate(before.0);
            moves.targets.truncate(before.1);
            let layout = self.stepper.layout;
            self.budget.spend(layout.size(slot) as usize * (8 + config.len()))?;
            self.budget
                .reserve(3 * (size_of_val(&moves.targets[..]) + layout.size(slot) as usize * size_of_val(config)))?;
            for code in 1..=layout.size(slot) {
                moves.targets.extend_from_slice(config);
                let at = moves.targets.len() - config.len();
                layout.fields[slot as usize].set(&mut moves.targets[at..], code);
            }
        }
        Ok(())
    }

    /// The moves from `id` in every case, with what others may then change undecided again.
    fn cases(&mut self, id: ConfigId) -> Work<(Moves, Vec<Vec<(SlotId, Code)>>)> {
        let (mut moves, decisions) = self.stepper.cases(self.configs.get(id), &mut self.cubes)?;
        for (next, target) in moves.list.iter().zip(moves.targets.chunks_mut(self.lasting.len())) {
            if self.ends_turn(next.label) {
                target.iter_mut().zip(&self.lasting).for_each(|(word, lasting)| *word &= lasting);
            }
        }
        Ok((moves, decisions))
    }

    fn ends_turn(&self, label: Label) -> bool {
        match self.regime {
            Regime::Turns => label != Label::Failure,
            Regime::Alone => false,
            Regime::Tests => matches!(label, Label::Action(_)),
        }
    }

    /// A case in which the postcondition is false at `id`.
    fn breached(&mut self, id: ConfigId, breach: Breach) -> Work<Option<Vec<(SlotId, Code)>>> {
        let (expressions, layout, mut cases) =
            (&self.stepper.program.expressions, self.stepper.layout, Cases::default());
        loop {
            self.budget.spend(10 + self.lasting.len() + cases.decisions.len() + expressions.size(breach.condition))?;
            let mut config = self.configs.get(id).to_vec();
            layout.decide(&mut config, &cases.decisions, &mut self.cubes);
            let value = expressions.value(breach.condition, &Values { config: &config, layout, cubes: &self.cubes });
            if value == Ok(1) {
                return Ok(Some(cases.decisions));
            }
            if !cases.advance(value.err(), layout) {
                return Ok(None);
            }
        }
    }

    fn successors_of(&self, id: usize) -> Range<usize> {
        self.starts[id] as usize..(self.starts[id + 1] as usize).min(self.successors.len())
    }

    /// A shortest path to `id` from a configuration that was given.
    fn path_to(&self, id: ConfigId) -> Vec<ConfigId> {
        // Configurations are numbered as they are first seen.
        let mut parents: Vec<ConfigId> = Vec::new();
        for source in 0..self.starts.len() - 1 {
            for at in self.successors_of(source) {
                if self.successors[at] as usize == self.given + parents.len() {
                    parents.push(source as ConfigId);
                }
            }
        }
        let parent = |id: &ConfigId| (*id as usize).checked_sub(self.given).map(|found| parents[found]);
        let mut path: Vec<_> = std::iter::successors(Some(id), parent).collect();
        path.reverse();
        path
    }

    /// Adds to `planner` the move from `source` to `target`, or without one the move that fails.
    fn retrace(&mut self, source: ConfigId, target: Option<ConfigId>, planner: &mut Planner) -> Work<()> {
        let layout = self.stepper.layout;
        if let Some(target) = target.filter(|_| self.regime == Regime::Alone && source != START) {
            let mut moves = Moves::default();
            self.stepper.moves(self.configs.get(source), &mut self.cubes, &mut moves)?;
            if let Some(&Need(slot)) = moves.needs.first() {
                planner.decide(&[(slot, layout.read(self.configs.get(target), slot, &self.cubes))]);
                return Ok(());
            }
        }
        self.stepper.is_tracing = true;
        let (moves, decisions) = self.cases(source)?;
        self.stepper.is_tracing = false;
        let mut all = moves.list.iter().zip(moves.targets.chunks(self.lasting.len()));
        let at = all.position(|(next, config)| match target {
            Some(target) => next.label != Label::Failure && config == self.configs.get(target),
            None => next.label == Label::Failure,
        });
        let at = at.ok_or(Stop::Fault)?;
        planner.decide(&decisions[at]);
        planner.take(&self.stepper, moves.list[at].trail);
        if self.ends_turn(moves.list[at].label) {
            planner.begin_turn();
        }
        Ok(())
    }

    fn plan_to(&mut self, id: ConfigId) -> Work<Planner<'a>> {
        let mut planner = Planner::new(self.terms, self.stepper.layout);
        planner.begin_turn();
        self.path_to(id).windows(2).try_for_each(|link| self.retrace(link[0], Some(link[1]), &mut planner))?;
        Ok(planner)
    }

    fn plan_of_breach(&mut self, id: ConfigId, breach: Breach, decisions: &[(SlotId, Code)]) -> Work<Plan> {
        let mut planner = self.plan_to(id)?;
        planner.decide(decisions);
        planner.step(breach.step, Vec::new());
        Ok(planner.finish(Aim::End))
    }

    fn plan_of_failure(&mut self, id: ConfigId) -> Work<Plan> {
        let mut planner = self.plan_to(id)?;
        self.retrace(id, None, &mut planner)?;
        Ok(planner.finish(Aim::Failure))
    }

    /// After an exploration that found nothing: the plan of a run that hangs.
    pub fn hang(&mut self) -> Work<Option<Plan>> {
        if self.regime == Regime::Alone {
            let Some(id) = self.first_without_an_end()? else { return Ok(None) };
            return Ok(Some(self.plan_to(id)?.hang(&[])));
        }
        // Others may stop at any configuration, and from there on nothing else runs.
        let mut alone = Reach::new(self.terms, self.stepper.program, self.stepper.layout, Regime::Alone, self.budget);
        self.budget.reserve(self.configs.bytes())?;
        self.budget.spend(8 * self.configs.count())?;
        (1..self.configs.count()).for_each(|id| _ = alone.configs.intern(self.configs.get(id as ConfigId)));
        alone.given = self.configs.count();
        if alone.explore(None)?.is_some() {
            return Err(Stop::Fault);
        }
        let Some(id) = alone.first_without_an_end()? else { return Ok(None) };
        let path = alone.path_to(id);
        let mut planner = self.plan_to(path[0])?;
        path.windows(2).try_for_each(|link| alone.retrace(link[0], Some(link[1]), &mut planner))?;
        Ok(Some(planner.hang(&[])))
    }

    /// The first configuration after the precondition from which no path leads to an end.
    fn first_without_an_end(&self) -> Work<Option<ConfigId>> {
        let (mut can_end, mut open) = (self.can_end.clone(), Vec::new());
        self.budget.reserve(5 * can_end.len())?;
        open.extend((1..can_end.len() as ConfigId).rev().filter(|&id| !can_end[id as usize]));
        for _ in 0..MAX_SWEEPS {
            let before = open.len();
            self.budget.spend(2 * before)?;
            open.retain(|&id| {
                let leads_on =
                    self.successors[self.successors_of(id as usize)].iter().any(|&next| can_end[next as usize]);
                can_end[id as usize] = leads_on;
                !leads_on
            });
            if open.len() == before {
                return Ok(open.last().copied());
            }
        }
        let count: usize = open.iter().map(|&id| self.successors_of(id as usize).len()).sum();
        self.budget.reserve(5 * can_end.len() + 16 * count)?;
        self.budget.spend(20 * count)?;
        let turned =
            |&id: &ConfigId| self.successors[self.successors_of(id as usize)].iter().map(move |&next| (next, id));
        let mut sources: Vec<(ConfigId, ConfigId)> = open.iter().flat_map(turned).collect();
        sources.sort_unstable();
        let mut pending: Vec<ConfigId> =
            sources.iter().filter(|way| can_end[way.0 as usize]).map(|way| way.1).collect();
        while let Some(id) = pending.pop() {
            self.budget.spend(10)?;
            if !std::mem::replace(&mut can_end[id as usize], true) {
                let own = sources[sources.partition_point(|way| way.0 < id)..].iter().take_while(|way| way.0 == id);
                pending.extend(own.map(|way| way.1));
            }
        }
        Ok(open.into_iter().rfind(|&id| !can_end[id as usize]))
    }
}
