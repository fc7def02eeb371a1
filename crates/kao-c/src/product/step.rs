//! One step of the product: from a pair of places to each pair that can come next.

use kao_engine::base::{Account, Work};
use rustc_hash::{FxHashMap, FxHashSet};

use super::interference::{Interference, Touch};
use super::mismatch::{Cause, Mismatch, Passed, double_fetch, trail};
use super::reasoner::Reasoner;
use super::segment::{Log, Mode, Need, Segment, Walker};
use crate::program::{Action, END, Flow, MEMORY, Program, WORLD};
use crate::solve::Answer;
use crate::values::{Sort, Term, Terms};

/// The work of one fact.
const FACT_WORK: usize = 10;

/// How many path parts are passed over in a unit of work.
const PATH_PARTS_A_UNIT: usize = 4;

/// How often one version may go round a loop while the other waits at an event.
/// A round that a test decides counts for more than one that is sure to happen.
const MAX_ROUNDS: usize = 12;
const DECIDED_ROUND: usize = 6;

/// What is known at a pair of places, in terms of unknowns that may have any values.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Knowledge {
    /// The value of each live variable of the old version, and then of the new.
    pub values: Vec<Term>,
    pub facts: Vec<Term>,
}

/// Two loop heads that the versions have come to, or two events that they have passed.
pub(crate) struct Meeting {
    pub nodes: [usize; 2],
    pub known: Knowledge,
    /// After events, the memory and the result.
    pub outcome: Option<(Term, Option<Term>)>,
}

pub(crate) struct Product<'a> {
    pub programs: &'a [Program; 2],
    flows: [Flow; 2],
    pub reasoner: Reasoner<'a>,
    pub mode: Mode,
    /// Whether the solver is asked also where the versions are spelled alike.
    pub is_thorough: bool,
    _account: Account<'a>,
}

/// A step that is under way.
struct Step {
    origin: [usize; 2],
    facts: Vec<Term>,
    spelled: FxHashSet<Term>,
    interference: Option<Interference>,
    logs: [Log; 2],
    /// How many of each version's needs and assumptions are among the facts.
    absorbed: [(usize, usize); 2],
    pairs: Vec<[(usize, Walker); 2]>,
    mismatches: Vec<Mismatch>,
}

impl<'a> Product<'a> {
    /// The pair of places before the start.
    pub const START: [usize; 2] = [END; 2];

    pub fn new(programs: &'a [Program; 2], reasoner: Reasoner<'a>, mode: Mode, is_thorough: bool) -> Work<Self> {
        let mut account = reasoner.budget.account();
        account.add((programs[0].nodes.len() + programs[1].nodes.len()) * Program::NODE_BYTES);
        let [old, new] =
            programs.each_ref().map(|program| Flow::new(program, reasoner.terms, reasoner.budget, &mut account));
        Ok(Product { programs, flows: [old?, new?], reasoner, mode, is_thorough, _account: account })
    }

    /// Where a version goes on from its place in a pair, and whether that is a loop head.
    fn resumption(&self, side: usize, node: usize) -> (usize, bool) {
        match self.programs[side].nodes.get(node) {
            None => (0, false),
            Some(event) if event.action.is_event() => (event.next, false),
            Some(_) => (node, true),
        }
    }

    /// How many of the values at a pair are the old version's.
    pub(super) fn old_count(&self, nodes: [usize; 2]) -> usize {
        self.flows[0].live_at(self.resumption(0, nodes[0]).0).len()
    }

    fn values(&mut self, nodes: [usize; 2], walkers: [&Walker; 2]) -> Vec<Term> {
        let mut values = Vec::new();
        for side in 0..2 {
            let (live, sorts) =
                (self.flows[side].live_at(self.resumption(side, nodes[side]).0), &self.programs[side].sorts);
            values.extend(
                live.iter().map(|&variable| walkers[side].get(self.reasoner.terms, variable, sorts[variable as usize])),
            );
        }
        values
    }

    pub fn start(&mut self) -> Meeting {
        let [memory, world] = [Sort::Memory, Sort::Opaque].map(|sort| self.reasoner.terms.fresh(sort));
        let walker = Walker { values: FxHashMap::from_iter([(MEMORY, memory), (WORLD, world)]), ..Walker::default() };
        let known = Knowledge { values: self.values(Self::START, [&walker; 2]), facts: Vec::new() };
        Meeting { nodes: Self::START, known, outcome: Some((memory, None)) }
    }

    /// The meetings that follow the one at `nodes`, and the mismatches. A proof stops at the first of those.
    pub fn step(&mut self, nodes: [usize; 2], known: &Knowledge) -> Work<(Vec<Meeting>, Vec<Mismatch>)> {
        let starts = [0, 1].map(|side| self.resumption(side, nodes[side]));
        let is_shared = matches!(self.mode, Mode::Shared { .. });
        let mut step = Step {
            origin: nodes,
            facts: known.facts.clone(),
            spelled: known.facts.iter().copied().collect(),
            interference: is_shared.then(|| Interference::new(self.reasoner.terms, starts[0].1)),
            logs: Default::default(),
            absorbed: Default::default(),
            pairs: Vec::new(),
            mismatches: Vec::new(),
        };
        let (old_values, new_values) = known.values.split_at(self.old_count(nodes));
        let mut exits = [Vec::new(), Vec::new()];
        for side in if self.mode == (Mode::Shared { leader: Some(1) }) { [1, 0] } else { [0, 1] } {
            let (start, goes_on) = starts[side];
            let values =
                self.flows[side].live_at(start).iter().copied().zip([old_values, new_values][side].iter().copied());
            exits[side] =
                self.run(&mut step, side, start, Walker { values: values.collect(), ..Walker::default() }, goes_on)?;
        }
        self.meet(&mut step, exits, 0)?;
        if is_shared {
            self.check_order(&mut step)?;
        } else {
            self.check_needs(&mut step)?;
        }
        let mut meetings = Vec::new();
        for pair in std::mem::take(&mut step.pairs) {
            if !step.mismatches.is_empty() && self.mode != Mode::Concrete {
                break;
            }
            meetings.extend(self.pass(&mut step, pair)?);
        }
        Ok((meetings, step.mismatches))
    }

    fn run(
        &mut self,
        step: &mut Step,
        side: usize,
        start: usize,
        walker: Walker,
        goes_on: bool,
    ) -> Work<Vec<(usize, Walker)>> {
        let [old, new] = &mut step.logs;
        let (log, other) = if side == 0 { (old, new) } else { (new, old) };
        let mut segment = Segment {
            program: &self.programs[side],
            flow: &self.flows[side],
            terms: self.reasoner.terms,
            budget: self.reasoner.budget,
            is_concrete: self.mode == Mode::Concrete,
            facts: &step.spelled,
            interference: step.interference,
            leader: (self.mode == Mode::Shared { leader: Some(1 - side) }).then_some(&other.touches),
            log,
        };
        let exits = segment.run(start, walker, goes_on)?;
        // The old version is taken not to fault.
        let (terms, (needs, assumptions)) = (&mut *self.reasoner.terms, &mut step.absorbed[side]);
        for need in step.logs[side].needs[*needs..].iter().filter(|_| side == 0) {
            let (guard, is_plain) = (terms.all(&need.path), |way: &&Term| !terms.is_validity(**way));
            let mut parts: Vec<_> = need.ways.iter().filter(is_plain).copied().chain([need.implied]).collect();
            parts.retain(|part| !step.spelled.contains(part));
            let holds = terms.all(&parts);
            let fact = terms.implies(guard, holds);
            step.facts.extend(
                terms
                    .conjuncts(fact)
                    .into_iter()
                    .filter(|fact| *fact != Term::TRUE && !step.facts.contains(fact))
                    .collect::<Vec<_>>(),
            );
        }
        step.facts.extend(&step.logs[side].assumptions[*assumptions..]);
        step.absorbed[side] = (step.logs[side].needs.len(), step.logs[side].assumptions.len());
        Ok(exits)
    }

    /// The pairs of exits that can be taken together.
    fn overlaps(&mut self, step: &Step, exits: &[Vec<(usize, Walker)>; 2]) -> Work<Vec<[usize; 2]>> {
        let [olds, news] = exits
            .each_ref()
            .map(|exits| exits.iter().map(|exit| self.reasoner.terms.all(&exit.1.path)).collect::<Vec<_>>());
        let positions: FxHashMap<Term, usize> = news.iter().copied().zip(0..).collect();
        let mut pairs = Vec::new();
        for (old, &guard) in olds.iter().enumerate() {
            if let Some(&new) = positions.get(&guard).filter(|_| positions.len() == news.len()) {
                let is_dead = guard == Term::FALSE
                    || (self.is_thorough
                        && matches!(self.reasoner.ask_briefly(&step.facts, &[guard])?, Answer::Impossible));
                pairs.extend((!is_dead).then_some([old, new]));
                continue;
            }
            let (mut goal, mut rest): (_, Vec<usize>) = (vec![guard], (0..news.len()).collect());
            // A guard that the old version has too excludes this one, and so need not be tried.
            rest.retain(|&new| news[new] == guard || !olds.contains(&news[new]));
            while !rest.is_empty() {
                let others: Vec<_> = rest.iter().map(|&new| news[new]).collect();
                goal.truncate(1);
                goal.push(self.reasoner.terms.any(&others));
                let ask = if self.is_thorough { Reasoner::ask } else { Reasoner::ask_briefly };
                let model = match ask(&mut self.reasoner, &step.facts, &goal)? {
                    Answer::Impossible => break,
                    Answer::Possible(model) => Some(model),
                    Answer::Open(_) => None,
                };
                let mut taken = 0;
                while let Some(model) = &model
                    && taken + 1 < rest.len()
                    && self.reasoner.value(model, others[taken])? == 0
                {
                    taken += 1;
                }
                pairs.push([old, rest.remove(taken)]);
            }
        }
        Ok(pairs)
    }

    /// Pairs event with event and loop head with loop head. A version that is behind goes on.
    fn meet(&mut self, step: &mut Step, exits: [Vec<(usize, Walker)>; 2], rounds: usize) -> Work<()> {
        for positions in self.overlaps(step, &exits)? {
            let mut pair = [0, 1].map(|side| exits[side][positions[side]].clone());
            let is_event = [0, 1].map(|side| self.programs[side].nodes[pair[side].0].action.is_event());
            let behind = usize::from(is_event[0]);
            if is_event[0] == is_event[1] {
                step.pairs.push(pair);
                continue;
            }
            let ahead = std::mem::take(&mut pair[1 - behind].1.path);
            ahead.into_iter().for_each(|part| pair[behind].1.assume(self.reasoner.terms, part));
            let [old, new] = pair;
            let (lagging, waiting) = if behind == 0 { (old, new) } else { (new, old) };
            if rounds >= MAX_ROUNDS || !step.mismatches.is_empty() {
                self.rule_out(step, &lagging.1.path, &[(Cause::Loop(behind), Term::FALSE)])?;
                continue;
            }
            let mut exits = [self.run(step, behind, lagging.0, lagging.1, true)?, vec![waiting]];
            let cost = if exits[0].len() == 1 { 1 } else { DECIDED_ROUND };
            exits.rotate_left(behind);
            self.meet(step, exits, rounds + cost)?;
        }
        Ok(())
    }

    /// Whether each of `claims` holds wherever `path` does. If not, that is noted as a mismatch.
    fn rule_out(&mut self, step: &mut Step, path: &[Term], claims: &[(Cause, Term)]) -> Work<bool> {
        self.rule_out_at(step, (path, None), claims)
    }

    /// As `rule_out`, where the new version's way may end early at a node.
    fn rule_out_at(
        &mut self,
        step: &mut Step,
        (path, until): (&[Term], Option<usize>),
        claims: &[(Cause, Term)],
    ) -> Work<bool> {
        let all = self.reasoner.terms.all(&claims.iter().map(|claim| claim.1).collect::<Vec<_>>());
        let goal = [path, &[self.reasoner.terms.not(all)]].concat();
        let mut mismatch = Mismatch { cause: claims[0].0, model: None, trails: Default::default(), double_fetch: None };
        match self.reasoner.ask(&step.facts, &goal)? {
            Answer::Impossible => return Ok(true),
            Answer::Open(None) => {}
            Answer::Open(_) if self.mode != Mode::Alone => {}
            // Even a model that is not quite right shows where the proof failed.
            Answer::Possible(model) | Answer::Open(Some(model)) => {
                for &(cause, claim) in claims.iter().rev() {
                    mismatch.cause = if self.reasoner.value(&model, claim)? == 0 { cause } else { mismatch.cause };
                }
                for side in 0..2 {
                    let version = (&self.programs[side], &self.flows[side]);
                    let start =
                        Some(step.origin[side]).filter(|&node| node != END && version.0.nodes[node].action.is_event());
                    mismatch.trails[side].extend(start.map(|node| Passed { node, arm: None }));
                    mismatch.trails[side].extend(trail(
                        version,
                        &step.logs[side],
                        until.filter(|_| side == 1),
                        &model,
                        &mut self.reasoner,
                    )?);
                }
                if let Mode::Shared { leader: Some(side) } = self.mode {
                    let found = double_fetch(&step.logs[side], &step.logs[1 - side], &model, &mut self.reasoner)?;
                    mismatch.double_fetch = found.map(|nodes| (side, nodes));
                }
                mismatch.model = Some(model);
            }
        }
        step.mismatches.push(mismatch);
        Ok(false)
    }

    /// What the accesses of `log` show of where memory is valid.
    fn validities(&mut self, log: &Log) -> Vec<Term> {
        let terms = &mut *self.reasoner.terms;
        let mut facts = Vec::new();
        for need in &log.needs {
            let (guard, holds) = (terms.all(&need.path), terms.all(&need.ways));
            facts.push(terms.implies(guard, holds));
        }
        facts
    }

    /// Checks that the new version may fault only where the old one may.
    fn check_needs(&mut self, step: &mut Step) -> Work<()> {
        let mut covering = FxHashMap::<Term, Vec<&[Term]>>::default();
        for need in &step.logs[0].needs {
            need.ways.iter().for_each(|&way| covering.entry(way).or_default().push(&need.path));
        }
        let is_covered = |need: &&Need| {
            let is_within =
                |path: &&[Term]| need.path.starts_with(path) || path.iter().all(|part| need.path.contains(part));
            need.ways.iter().any(|way| {
                step.spelled.contains(way) || covering.get(way).is_some_and(|paths| paths.iter().any(is_within))
            })
        };
        let open = step.logs[1].needs.iter().filter(|need| !is_covered(need));
        let open: Vec<_> = open.map(|need| (need.node, need.path.clone(), need.ways.clone(), need.breach)).collect();
        if open.is_empty() {
            return Ok(());
        }
        let (count, legs, needs) = (step.facts.len(), step.logs[0].legs.len(), step.logs[0].needs.len());
        if self.mode != Mode::Concrete {
            // What the old version does first in a loop is as good as done before it.
            let heads: Vec<_> = step
                .pairs
                .iter()
                .map(|pair| pair[0].clone())
                .filter(|exit| !self.programs[0].nodes[exit.0].action.is_event())
                .collect();
            for (node, walker) in heads {
                self.run(step, 0, node, walker, true)?;
            }
            let validities = self.validities(&step.logs[0]);
            step.facts.extend(validities);
            step.logs[0].legs.truncate(legs);
        }
        let mut granted = Vec::new();
        for (node, path, ways, breach) in open {
            let (terms, guard) = (&mut *self.reasoner.terms, path.as_slice());
            let (is_safe, guard) = (terms.any(&ways), terms.all(guard));
            granted.push(terms.implies(guard, is_safe));
            let claim = breach.map_or(is_safe, |breach| terms.not(breach));
            if !self.rule_out_at(step, (&path, Some(node)), &[(Cause::Fault, claim)])? && self.mode != Mode::Concrete {
                break;
            }
        }
        step.facts.truncate(count);
        step.logs[0].needs.truncate(needs);
        step.facts.extend(granted.into_iter().filter(|_| self.mode == Mode::Concrete));
        Ok(())
    }

    /// Checks that no two locations are first accessed in one order by one version, and in the other by the other.
    fn check_order(&mut self, step: &mut Step) -> Work<()> {
        let (terms, first_count) =
            (&mut *self.reasoner.terms, step.interference.map_or(Term::FALSE, |found| found.first_count));
        let [olds, news] = step.logs.each_ref().map(|log| {
            let first = |touch: &Touch| {
                let is_first = terms.equal(touch.count, first_count);
                Some(Touch { guard: terms.and(touch.guard, is_first), ..*touch })
                    .filter(|touch| touch.guard != Term::FALSE)
            };
            log.touches.iter().filter_map(first).collect::<Vec<_>>()
        });
        self.reasoner.budget.spend(olds.len() * news.len())?;
        // A run has one first access to a location, so a partner with the same guard is the only one.
        let partners = |(old, touch): (usize, &Touch)| {
            let mut alike: Vec<_> = (0..news.len()).filter(|&new| news[new].location == touch.location).collect();
            if let Some(&twin) = alike.iter().find(|&&new| news[new].guard == touch.guard) {
                alike = vec![twin];
            }
            alike.into_iter().map(move |new| (old, new))
        };
        let matched: Vec<(usize, usize)> = olds.iter().enumerate().flat_map(partners).collect();
        for (position, &(old, new)) in matched.iter().enumerate() {
            self.reasoner.budget.spend(position)?;
            for &(earlier, later) in matched[..position].iter().filter(|other| other.0 < old && other.1 > new) {
                let touches = [olds[earlier], olds[old], news[new], news[later]];
                let is_ordered = touches[0].stamp != touches[1].stamp && touches[2].stamp != touches[3].stamp;
                let claim = (Cause::Order([touches[2].node, touches[3].node]), Term::FALSE);
                if is_ordered
                    && touches[0].location != touches[1].location
                    && !self.rule_out(step, &touches.map(|touch| touch.guard), &[claim])?
                {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// What must hold for two events to be the same.
    fn claims(&mut self, pair: &[(usize, Walker); 2]) -> Vec<(Cause, Term)> {
        let nodes = [0, 1].map(|side| &self.programs[side].nodes[pair[side].0]);
        let mut memories = pair.each_ref().map(|(_, walker)| walker.get(self.reasoner.terms, MEMORY, Sort::Memory));
        let [old, new] = [0, 1].map(|side| {
            nodes[side]
                .action
                .terms()
                .into_iter()
                .map(|term| pair[side].1.evaluate(self.reasoner.terms, term))
                .collect::<Vec<_>>()
        });
        let mut claims: Vec<_> =
            old.iter().zip(&new).map(|(&old, &new)| (Cause::Result, self.reasoner.same(old, new))).collect();
        let mut is_alike = old.len() == new.len();
        match (&nodes[0].action, &nodes[1].action) {
            (Action::Return(_), Action::Return(_)) => {
                memories = memories.map(|memory| self.reasoner.terms.without_locals(memory))
            }
            (Action::Call(old), Action::Call(new)) => {
                for (position, claim) in claims.iter_mut().enumerate() {
                    claim.0 = if position == 0 { Cause::Callee } else { Cause::Argument(position) };
                }
                // If the old version says that the callee never returns, that is believed.
                is_alike &= old.kind == new.kind && (nodes[1].next != END || nodes[0].next == END);
            }
            _ => return vec![(Cause::Events, Term::FALSE)],
        }
        claims.push((Cause::Events, Terms::truth(is_alike)));
        claims.push((Cause::Memory, self.reasoner.same(memories[0], memories[1])));
        claims
    }

    /// The meeting after a pair of exits, unless they do not match or nothing follows them.
    fn pass(&mut self, step: &mut Step, mut pair: [(usize, Walker); 2]) -> Work<Option<Meeting>> {
        let (nodes, mut outcome) = ([pair[0].0, pair[1].0], None);
        let mut path = pair[0].1.path.clone();
        path.extend(pair[1].1.path.iter().filter(|part| !pair[0].1.path.contains(part)));
        if self.programs[0].nodes[nodes[0]].action.is_event() {
            let claims = self.claims(&pair);
            if !self.rule_out(step, &path, &claims)? {
                if self.mode != Mode::Concrete || claims.iter().any(|claim| claim.1 == Term::FALSE) {
                    return Ok(None);
                }
                path.extend(claims.iter().map(|claim| claim.1));
            }
            let (terms, mut results) = (&mut *self.reasoner.terms, FxHashMap::default());
            let [memory, world] = [Sort::Memory, Sort::Opaque].map(|sort| terms.fresh(sort));
            for (program, (node, walker)) in self.programs.iter().zip(&mut pair) {
                let (Action::Call(call), true) = (&program.nodes[*node].action, program.nodes[*node].next != END)
                else {
                    return Ok(None);
                };
                walker.values.extend([(MEMORY, memory), (WORLD, world)]);
                for (position, variable) in
                    call.results.iter().enumerate().filter_map(|(position, result)| Some((position, (*result)?)))
                {
                    let sort = program.sorts[variable as usize];
                    walker
                        .values
                        .insert(variable, *results.entry((position, sort)).or_insert_with(|| terms.fresh(sort)));
                }
            }
            outcome = Some((memory, results.iter().find(|result| result.0.0 == 0).map(|result| *result.1)));
        }
        let mut facts = step.facts.clone();
        self.reasoner.budget.spend(
            FACT_WORK * (facts.len() + step.logs[0].needs.len()) + path.len() * path.len() / PATH_PARTS_A_UNIT,
        )?;
        for need in step.logs[0].needs.iter().filter(|need| need.path.iter().all(|part| path.contains(part))) {
            facts.extend(need.ways.iter().chain([&need.implied]));
        }
        facts.extend(path);
        let mut seen = FxHashSet::from_iter([Term::TRUE]);
        facts.retain(|&fact| seen.insert(fact));
        let values = self.values(nodes, [&pair[0].1, &pair[1].1]);
        let outcome = outcome.map(|(memory, result)| (memory, result.filter(|result| values.contains(result))));
        Ok(Some(Meeting { nodes, known: Knowledge { values, facts }, outcome }))
    }
}
