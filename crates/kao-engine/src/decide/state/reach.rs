//! Triples: every configuration that the precondition leads to, breadth first.
//!
//! While nothing else can write, a configuration that needs a value is split as a whole, into one
//! for each case. Some case of a configuration can then end just if the graph has a path from it to
//! an end, and if any case of any configuration hangs, there is one with no such path.

use kao_syntax::{TermId, Terms};

use super::cases::{Cases, Decisions, Need};
use super::exits::Exits;
use super::expression::{ExpressionId, Values};
use super::graph::Regime;
use super::layout::{Cubes, Layout};
use super::planner::Planner;
use super::program::{MAIN, Program};
use super::stepper::{Label, Moves, Stepper};
use super::tables::{ConfigId, Configs};
use super::waits::Waits;
use crate::base::{Account, Budget, Stop, Work};
use crate::witness::state::{Aim, Plan};

/// The work of each, in the budget's units.
const CONFIG_WORK: usize = 8;
const BREACH_WORK: usize = 10;

/// A list that doubles takes this many times its contents for a moment.
const COPIES_OF_SUCCESSORS: usize = 3;

/// The configurations whose successors are looked up together.
const BATCH: usize = 32;

/// The configurations between two reports of progress.
const REPORT_EVERY: usize = 1 << 17;

/// The configuration before the precondition.
const START: ConfigId = 0;

/// The step after the program, which passes where the postcondition is false.
#[derive(Clone, Copy)]
pub(super) struct Breach {
    pub step: TermId,
    pub condition: ExpressionId,
}

/// How far an exploration has got.
pub(super) enum Explored {
    Refuted(Plan),
    All,
    Some,
}

pub(super) struct Reach<'a> {
    terms: &'a Terms,
    stepper: Stepper<'a>,
    regime: Regime,
    waits: Waits<'a>,
    configs: Configs,
    exits: Exits,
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
        let waits = if regime == Regime::Alone { Waits::of(program, layout) } else { Waits::none(program, layout) };
        let (stepper, mut configs) =
            (Stepper::new(program, layout, regime == Regime::Tests, budget), Configs::new(program.width));
        configs.intern(&program.start());
        let ((exits, cubes), account) = (Default::default(), budget.account());
        Reach { terms, stepper, regime, waits, configs, exits, lasting, cubes, budget, account }
    }

    /// Whether a run that ends has been seen.
    pub fn has_run(&self) -> bool {
        self.exits.can_end.contains(&true)
    }

    /// Frees what it has found, after a limit has stopped it.
    pub fn give_up(&mut self) {
        (self.configs, self.exits) = (Configs::new(1), Exits::default());
        self.account.set(0);
    }

    /// Explores until a run refutes the triple, or for about `work` more.
    pub fn explore(&mut self, breach: Option<Breach>, work: u64) -> Work<Explored> {
        let (program, mut moves, end) =
            (self.stepper.program, Moves::default(), self.budget.work().saturating_add(work));
        while self.exits.count() < self.configs.count() {
            if self.budget.work() > end {
                return Ok(Explored::Some);
            }
            moves.clear();
            for id in self.exits.count() as ConfigId..self.configs.count().min(self.exits.count() + BATCH) as ConfigId {
                let (can_end, first) = (program.can_end(self.configs.get(id), MAIN), moves.list.len());
                if let Some(breach) = breach.filter(|_| can_end)
                    && let Some(decisions) = self.breached(id, breach)?
                {
                    return self.plan_of_breach(id, breach, &decisions).map(Explored::Refuted);
                }
                self.add_successors(id, &mut moves)?;
                if moves.list[first..].iter().any(|next| next.label == Label::Failure) {
                    // Without a breach, all that can be reached is known to have no fault.
                    return breach.ok_or(Stop::Fault).and_then(|_| self.plan_of_failure(id)).map(Explored::Refuted);
                }
                self.exits.add(can_end, moves.targets.len() / program.width)?;
                if self.exits.count().is_multiple_of(REPORT_EVERY) {
                    self.budget.tell(|| format!("{} states", self.configs.count()));
                }
            }
            if !self.waits.is_empty() {
                moves.targets.chunks_exact_mut(program.width).for_each(|next| self.waits.pass(next, |_| {}));
            }
            self.configs.prefetch(&moves.targets);
            self.exits
                .successors
                .extend(moves.targets.chunks_exact(program.width).map(|next| self.configs.intern(next)));
            self.spend_on(moves.list.len())?;
        }
        Ok(Explored::All)
    }

    /// Counts the work of looking up `count` configurations, and the memory of all.
    fn spend_on(&mut self, count: usize) -> Work<()> {
        self.account.set(self.stepper.program.bytes() + self.configs.bytes() + self.exits.bytes());
        self.budget.spend((CONFIG_WORK + self.waits.cost) * count)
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
            let (field, size) = (self.stepper.layout.fields[slot as usize], self.stepper.layout.size(slot));
            self.budget.spend(size as usize * (CONFIG_WORK + config.len()))?;
            self.budget.reserve(
                COPIES_OF_SUCCESSORS * (size_of_val(&moves.targets[..]) + size as usize * size_of_val(config)),
            )?;
            for code in 1..=size {
                let at = moves.targets.len();
                moves.targets.extend_from_slice(config);
                field.set(&mut moves.targets[at..], code);
            }
        }
        Ok(())
    }

    /// The moves from `id` in every case, with what others may then change undecided again.
    fn cases(&mut self, id: ConfigId) -> Work<(Moves, Vec<Decisions>)> {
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
    fn breached(&mut self, id: ConfigId, breach: Breach) -> Work<Option<Decisions>> {
        let (expressions, layout, mut cases) =
            (&self.stepper.program.expressions, self.stepper.layout, Cases::default());
        loop {
            self.budget
                .spend(BREACH_WORK + self.lasting.len() + cases.decisions.len() + expressions.size(breach.condition))?;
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

    /// `config` once its threads have passed their waits.
    fn advanced(&self, config: &[u64]) -> Vec<u64> {
        let mut config = config.to_vec();
        self.waits.pass(&mut config, |_| {});
        config
    }

    /// Adds to `planner` the move from `source` to `target`, or without one the move that fails.
    fn retrace(&mut self, source: ConfigId, target: Option<ConfigId>, planner: &mut Planner) -> Work<()> {
        let (program, layout, mut moves) = (self.stepper.program, self.stepper.layout, Moves::default());
        if self.regime == Regime::Alone && source != START {
            self.stepper.moves(self.configs.get(source), &mut self.cubes, &mut moves)?;
        }
        let mut arrived = self.configs.get(source).to_vec();
        if let (Some(&Need(slot)), Some(target)) = (moves.needs.first(), target) {
            let decision = [(slot, layout.read(self.configs.get(target), slot, &self.cubes))];
            layout.decide(&mut arrived, &decision, &mut self.cubes);
            planner.decide(&decision);
        } else {
            self.stepper.is_tracing = true;
            let (moves, decisions) = self.cases(source)?;
            self.stepper.is_tracing = false;
            let at =
                moves.list.iter().zip(moves.targets.chunks(program.width)).position(|(next, config)| match target {
                    Some(target) => next.label != Label::Failure && self.advanced(config) == self.configs.get(target),
                    None => next.label == Label::Failure,
                });
            let at = at.ok_or(Stop::Fault)?;
            planner.decide(&decisions[at]);
            planner.take(&self.stepper, moves.list[at].trail);
            if self.ends_turn(moves.list[at].label) {
                planner.begin_turn();
            }
            arrived.copy_from_slice(&moves.targets[at * program.width..][..program.width]);
        }
        if target.is_some() {
            self.waits.pass(&mut arrived, |edge| planner.pass(program, edge));
        }
        Ok(())
    }

    fn follow(&mut self, path: &[ConfigId], planner: &mut Planner) -> Work<()> {
        path.windows(2).try_for_each(|link| self.retrace(link[0], Some(link[1]), planner))
    }

    fn plan_to(&mut self, id: ConfigId) -> Work<Planner<'a>> {
        let mut planner = Planner::new(self.terms, self.stepper.layout);
        planner.begin_turn();
        self.follow(&self.exits.path_to(id, 0, 1), &mut planner).map(|()| planner)
    }

    fn plan_of_breach(&mut self, id: ConfigId, breach: Breach, decisions: &Decisions) -> Work<Plan> {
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
        if self.regime == Regime::Alone { self.hang_alone() } else { self.hang_among_others() }
    }

    /// `id` with its threads set back, and then as far on as they can get now.
    fn late(&self, id: usize, config: &mut [u64]) {
        config.copy_from_slice(self.configs.get(id as ConfigId));
        self.waits.set_back(config, |_| {});
        self.waits.pass(config, |_| {});
    }

    fn hang_alone(&mut self) -> Work<Option<Plan>> {
        let (program, punctual) = (self.stepper.program, self.configs.count());
        let mut config = vec![0; program.width];
        for id in 1..if self.waits.is_empty() { 0 } else { punctual } {
            self.late(id, &mut config);
            if config != self.configs.get(id as ConfigId) {
                self.configs.intern(&config);
            }
            self.spend_on(2)?;
        }
        let given = self.configs.count();
        self.explore(None, u64::MAX)?;
        let Some(id) = self.exits.first_without_an_end(self.budget)? else { return Ok(None) };
        let path = [&self.exits.path_to(id, punctual, given), &self.exits.path_to_a_halt(id)[1..]].concat();
        if (id as usize) < punctual {
            let mut planner = self.plan_to(id)?;
            return self.follow(&path, &mut planner).map(|()| Some(planner.hang(&[])));
        }
        let origin = (1..punctual).find(|&origin| {
            self.late(origin, &mut config);
            config == self.configs.get(path[0])
        });
        let origin = origin.ok_or(Stop::Fault)? as ConfigId;
        let mut planner = self.plan_to(origin)?;
        config.copy_from_slice(self.configs.get(origin));
        self.waits.set_back(&mut config, |edge| planner.undo(program, edge));
        self.waits.pass(&mut config, |edge| planner.pass(program, edge));
        self.follow(&path, &mut planner).map(|()| Some(planner.hang(&[])))
    }

    /// Others may stop at any configuration, and from there on nothing else runs.
    fn hang_among_others(&mut self) -> Work<Option<Plan>> {
        let (program, layout, given) = (self.stepper.program, self.stepper.layout, self.configs.count());
        let mut alone = Reach {
            waits: Waits::none(program, layout),
            ..Reach::new(self.terms, program, layout, Regime::Alone, self.budget)
        };
        for id in 1..given {
            alone.configs.intern(self.configs.get(id as ConfigId));
            alone.spend_on(1)?;
        }
        alone.explore(None, u64::MAX)?;
        let Some(id) = alone.exits.first_without_an_end(self.budget)? else { return Ok(None) };
        let path = [&alone.exits.path_to(id, 0, given), &alone.exits.path_to_a_halt(id)[1..]].concat();
        let mut planner = self.plan_to(path[0])?;
        alone.follow(&path, &mut planner).map(|()| Some(planner.hang(&[])))
    }
}
