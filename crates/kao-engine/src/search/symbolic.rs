//! Inclusion where the words that contain a zero do not count, with the alerts kept symbolic.
//!
//! Antichains would put the [alerts](super::watch) in the larger side's set, and `n` conditions
//! that an action keeps would make 2ⁿ such sets. Here a pair is a state, a set of the larger side's
//! own states, and a decision diagram of *all* the sets of alerts with which those two are reached.
//! A step takes its image, for all atoms at once.
//!
//! A word that passes some alerts passes fewer too. So a diagram may as well hold every superset of
//! its sets, which keeps it small, and an alert on which it does not depend can be left out.
//!
//! Two alerts may *clash*: one ends in just the atoms in which the other does not, so no word goes on from a set
//! with both. Telling such sets apart would take a subset construction on the diagram, so once steps grow
//! costly it holds them all.
//!
//! Where the larger side's own sets are too many, the watch has its states too, and each pair's set is empty.
//!
//! Pairs are taken in sweeps along the smaller side, so that paths which meet go on as one. A loop that takes
//! many sweeps is *chained*: each of its branches starts from what those before it have reached too. Otherwise the
//! diagrams would have to count the rounds.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use kao_syntax::Arrange;
use rustc_hash::FxHashMap;

use super::problem::{Letter, Path, Problem, Progress, Reading};
use super::rows::{Rows, Transition};
use super::sets::Set;
use super::watch::{Rule, Watch, Watched};
use crate::base::{Account, Side, Stop, Work, smaller_sides};
use crate::guards::{Atom, Branch, Chart, Diagram, Guards, Level};
use crate::machine::{Label, Machine, State};

/// The work and the memory of an arrival with its pair and its visit.
const ARRIVAL_WORK: usize = 30;
const ARRIVAL_BYTES: usize = 240;

/// The first sweep that is chained, and the most letters of a branch that are followed at once.
const FIRST_CHAINED_SWEEP: u32 = 2;
const CHAINED_LETTERS: usize = 8;

/// Clashes are heeded in chained sweeps, and once a letter has taken this much work for each alert.
const COSTLY_WORK: u64 = 400;

/// The memory of a node of a proof.
const CONDITION_BYTES: usize = 48;

/// Inclusions that support each other, each under a condition on the alerts.
#[derive(Clone, Debug, serde::Serialize)]
pub struct Invariant {
    /// The zeros that it needs, by their places among all.
    pub zeros: Vec<usize>,
    /// The variables of its diagrams, in their order.
    pub order: Vec<Subject>,
    /// Conditions 0 and 1 are false and true, and these are the next. `(s, with, without)` holds of
    /// a set of alerts if `without` does, or if `with` does and the set has `s`.
    pub conditions: Vec<(Watched, usize, usize)>,
    /// Under the condition, each trace of the state is one of the set, or completes a zero.
    pub pairs: Vec<(State, Vec<State>, usize)>,
}

/// What a variable of a diagram stands for.
#[derive(Clone, Debug, serde::Serialize)]
#[serde(untagged)]
pub enum Subject {
    /// The observable with this name.
    Observable(String),
    /// Whether a run stands at this state.
    Alert(Watched),
}

struct Pair {
    left: State,
    right: Set,
    reached: Diagram,
    /// The arrivals that have not been followed yet.
    waiting: Vec<usize>,
}

#[derive(Clone, Copy)]
enum Origin {
    Start(Side),
    /// From a visit, by a letter with this label whose atom lies in the diagram.
    Step(usize, Label, Diagram),
}

/// Sets of alerts with which a pair is reached in one way.
struct Arrival {
    alerts: Diagram,
    origin: Origin,
}

/// Arrivals at one pair that are followed together.
struct Visit {
    arrivals: Vec<usize>,
    /// The alerts on which they depend.
    raised: Vec<usize>,
    /// Their sets of alerts, each with the atoms in which it completes no zero.
    allowed: Diagram,
}

/// What starting zeros do on one label.
#[derive(Clone, Copy)]
struct Beginning {
    /// As a relation, which leads to no set in which one of their alerts has a clash.
    relation: Diagram,
    /// The sets that have one.
    clashes: Diagram,
}

pub(crate) struct Symbolic<'m, 'b> {
    watch: &'m Watch<'b>,
    /// For each zero, whether it is heeded.
    heeded: &'m [bool],
    chart: Chart<'b>,
    /// The rows of the smaller side and of the larger. In KAO only the larger need be closed.
    rows: [Rows<'m>; 2],
    /// By the label, and by whether clashes are heeded.
    beginnings: FxHashMap<(Label, bool), Beginning>,
    heeds_clashes: bool,
    /// The atoms that are no zero themselves.
    possible: Diagram,
    pairs: Vec<Pair>,
    pairs_of: FxHashMap<State, Vec<usize>>,
    arrivals: Vec<Arrival>,
    visits: Vec<Visit>,
    /// The memory of their lists.
    held: usize,
    ranks: Vec<u32>,
    /// For each state, the number of edges into it.
    entries: Vec<u8>,
    /// The pairs with waiting arrivals, by sweep and rank; and those of the pair in hand.
    queue: BinaryHeap<Reverse<((u32, u32), usize)>>,
    now: (u32, u32),
    account: Account<'b>,
}

/// For each state, a number that grows along every edge that closes no cycle.
fn ranks(machine: &Machine, roots: impl Iterator<Item = State>) -> Vec<u32> {
    let (mut ranks, mut next) = (vec![0; machine.state_count()], u32::MAX);
    let mut pending: Vec<(State, bool)> = roots.map(|root| (root, false)).collect();
    while let Some((state, is_finished)) = pending.pop() {
        if is_finished {
            (ranks[state.index()], next) = (next, next - 1);
        } else if ranks[state.index()] == 0 {
            ranks[state.index()] = next;
            pending.push((state, true));
            pending.extend(machine.edges(state).iter().map(|edge| (edge.target, false)));
        }
    }
    ranks
}

fn entries(machine: &Machine) -> Vec<u8> {
    let mut counts = vec![0u8; machine.state_count()];
    for edge in machine.states().flat_map(|state| machine.edges(state)) {
        counts[edge.target.index()] = counts[edge.target.index()].saturating_add(1);
    }
    counts
}

impl<'m, 'b> Symbolic<'m, 'b> {
    pub fn new(problem: &'m Problem, watch: &'m Watch<'b>, heeded: &'m [bool], guards: &Guards<'b>) -> Work<Self> {
        let machine = &problem.machine;
        guards.budget.spend(machine.state_count() / 2)?;
        let smaller = if watch.meaning == Reading::Closed { Reading::Weak } else { watch.meaning };
        let (beginnings, pairs, pairs_of, arrivals, visits, queue) = Default::default();
        let mut search = Symbolic {
            watch,
            heeded,
            chart: Chart::new(&guards.gates, watch.levels.iter().copied(), guards.budget),
            rows: [smaller, watch.meaning].map(|reading| Rows::new(machine, reading)),
            beginnings,
            heeds_clashes: false,
            possible: Diagram::TRUE,
            entries: entries(machine),
            pairs,
            pairs_of,
            arrivals,
            visits,
            held: 0,
            ranks: ranks(machine, problem.left.iter().chain(&problem.right).copied()),
            queue,
            now: (0, 0),
            account: guards.budget.account(),
        };
        for &side in smaller_sides(problem.relation) {
            let (watched, own): (Vec<State>, _) =
                problem.side(side.other()).iter().partition(|state| watch.members.contains_key(state));
            let levels = watched.iter().map(|state| watch.alerts[watch.members[state]].level);
            let members = levels.map(|level| search.chart.diagrams.variable(level)).collect();
            let (alerts, right) = (search.chart.diagrams.all(members)?, search.rows[1].sets.collect(own));
            for &left in problem.side(side) {
                search.arrive(guards, left, right, Arrival { alerts, origin: Origin::Start(side) })?;
            }
        }
        Ok(search)
    }

    /// Seeks a word that tells the sides apart and contains no zero that is heeded, until the budget's
    /// work reaches `until`. After an error the search cannot go on.
    pub fn run(&mut self, guards: &mut Guards, until: u64) -> Work<Progress> {
        let immediate = self.watch.immediate.iter().filter(|zero| self.heeded[zero.0]);
        let possible = immediate.map(|zero| self.chart.draw(&guards.gates, !zero.1)).collect::<Work<_>>()?;
        self.possible = self.chart.diagrams.all(possible)?;
        while guards.budget.work() < until {
            let Some(Reverse((now, pair))) = self.queue.pop() else { return Ok(Progress::Proved) };
            self.now = now;
            let chain = if now.0 >= FIRST_CHAINED_SWEEP { CHAINED_LETTERS } else { 0 };
            self.heeds_clashes |= chain > 0;
            if let Some((visit, ending)) = self.step(guards, pair, chain)? {
                return self.path(guards, visit, ending).map(Progress::Refuted);
            }
            let rows = self.rows.iter().map(Rows::bytes).sum::<usize>();
            self.account.set(rows + self.held + self.arrivals.len() * ARRIVAL_BYTES);
        }
        Ok(Progress::Paused)
    }

    /// Notes an arrival and gives its pair, unless `left` has been reached with all its alerts and with no more states.
    fn arrive(&mut self, guards: &Guards, left: State, right: Set, arrival: Arrival) -> Work<Option<usize>> {
        let (sets, known) = (&self.rows[1].sets, self.pairs_of.entry(left).or_default());
        guards.budget.spend(ARRIVAL_WORK + 2 * known.len())?;
        let mut new = if sets.contains(right, left) { Diagram::FALSE } else { arrival.alerts };
        for pair in known.iter().map(|&pair| &self.pairs[pair]).filter(|pair| sets.is_subset(pair.right, right)) {
            new = self.chart.diagrams.and(new, !pair.reached)?;
        }
        if new == Diagram::FALSE {
            return Ok(None);
        }
        let number = known.iter().copied().find(|&pair| self.pairs[pair].right == right).unwrap_or_else(|| {
            known.push(self.pairs.len());
            self.pairs.push(Pair { left, right, reached: Diagram::FALSE, waiting: Vec::new() });
            self.pairs.len() - 1
        });
        let (pair, rank) = (&mut self.pairs[number], self.ranks[left.index()]);
        pair.reached = self.chart.diagrams.or(pair.reached, arrival.alerts)?;
        if pair.waiting.is_empty() {
            self.queue.push(Reverse(((self.now.0 + u32::from(rank <= self.now.1), rank), number)));
        }
        pair.waiting.push(self.arrivals.len());
        self.arrivals.push(arrival);
        Ok(Some(number))
    }

    /// The number of a new visit by `arrivals`, whose sets together are `alerts`.
    fn visit(&mut self, guards: &Guards, arrivals: Vec<usize>, alerts: Diagram) -> Work<usize> {
        let raised: Vec<usize> =
            self.chart.diagrams.support(alerts)?.iter().map(|level| self.watch.alert_at[level]).collect();
        let quiet = self.none_ends(guards, &raised, |state| !state.is_member())?;
        let allowed = self.chart.diagrams.all(vec![alerts, quiet, self.possible])?;
        self.held += size_of_val(&arrivals[..]) + size_of_val(&raised[..]);
        self.visits.push(Visit { arrivals, raised, allowed });
        Ok(self.visits.len() - 1)
    }

    /// Where none of the alerts `raised` that `counts` can end.
    fn none_ends(&mut self, guards: &Guards, raised: &[usize], counts: fn(Watched) -> bool) -> Work<Diagram> {
        let mut parts = Vec::new();
        for alert in raised.iter().map(|&alert| &self.watch.alerts[alert]).filter(|alert| counts(alert.state)) {
            let (ends, is_raised) =
                (self.chart.draw(&guards.gates, alert.ends)?, self.chart.diagrams.variable(alert.level));
            parts.push(!self.chart.diagrams.and(is_raised, ends)?);
        }
        self.chart.diagrams.all(parts)
    }

    /// `alerts` and the sets of `arrivals`.
    fn joined(&mut self, alerts: Diagram, arrivals: &[usize]) -> Work<Diagram> {
        let parts = arrivals.iter().map(|&arrival| !self.arrivals[arrival].alerts);
        self.chart.diagrams.all(parts.chain([!alerts]).collect()).map(|none| !none)
    }

    /// Follows what waits at `pair` by every letter, and by `chain` letters more where no other way leads. If the
    /// smaller side alone ends on the way, it gives that visit and the atoms.
    fn step(&mut self, guards: &mut Guards, pair: usize, chain: usize) -> Work<Option<(usize, Diagram)>> {
        let arrivals = std::mem::take(&mut self.pairs[pair].waiting);
        if arrivals.is_empty() {
            return Ok(None);
        }
        let (mut gathered, mut returned) = (self.joined(Diagram::FALSE, &arrivals)?, 0);
        let mut visit = self.visit(guards, arrivals, gathered)?;
        let (Pair { left, right, .. }, allowed) = (&self.pairs[pair], self.visits[visit].allowed);
        let rank = self.ranks[left.index()];
        let (own, other) = (self.rows[0].row(guards, Set::of(*left))?, self.rows[1].row(guards, *right)?);
        let alone = guards.and(own.accepts, !other.accepts);
        let alone = self.chart.draw(&guards.gates, alone)?;
        let no_member_ends = self.none_ends(guards, &self.visits[visit].raised.clone(), Watched::is_member)?;
        let alone = self.chart.diagrams.and(alone, no_member_ends)?;
        if self.chart.diagrams.and(allowed, alone)? != Diagram::FALSE {
            return Ok(Some((visit, alone)));
        }
        for index in own.range() {
            // What has come back goes on waiting, for the letters that it has missed.
            if let (back @ [_, ..], 1..) = (&self.pairs[pair].waiting[returned..], chain) {
                let (back, known) = (back.to_vec(), &self.visits[visit].arrivals);
                let all = [&known[..], &back].concat();
                (gathered, returned) = (self.joined(gathered, &back)?, returned + back.len());
                visit = self.visit(guards, all, gathered)?;
            }
            let (Transition { label, guard, targets }, allowed) =
                (self.rows[0].transitions[index], self.visits[visit].allowed);
            let atoms = self.chart.draw(&guards.gates, guard)?;
            let answers = &self.rows[1].transitions[other.range()];
            let answers = answers[answers.partition_point(|answer| answer.label < label)..].iter();
            let answers: Vec<Transition> = answers.take_while(|answer| answer.label == label).copied().collect();
            let classes = self.classes(guards, allowed, atoms, &answers)?;
            let (relation, clashes) = if classes.is_empty() { continue } else { self.relation(guards, visit, label)? };
            for (atoms, right) in classes {
                let (started, from) = (guards.budget.work(), self.chart.diagrams.and(allowed, atoms)?);
                let alerts = self.chart.diagrams.image(from, relation)?;
                let alerts = self.chart.diagrams.or(alerts, clashes)?;
                for left in self.rows[0].sets.to_vec(targets) {
                    let next = self.arrive(
                        guards,
                        left,
                        right,
                        Arrival { alerts, origin: Origin::Step(visit, label, atoms) },
                    )?;
                    self.heeds_clashes |= guards.budget.work() - started > COSTLY_WORK * self.watch.alerts.len() as u64;
                    if let Some(next) =
                        next.filter(|_| chain > 1 && self.entries[left.index()] == 1 && self.ranks[left.index()] > rank)
                        && let Some(ending) = self.step(guards, next, chain - 1)?
                    {
                        return Ok(Some(ending));
                    }
                }
            }
        }
        Ok(None)
    }

    /// Splits `atoms` by the set that `answers` lead to, and leaves out the parts that are not `allowed`.
    fn classes(
        &mut self,
        guards: &Guards,
        allowed: Diagram,
        atoms: Diagram,
        answers: &[Transition],
    ) -> Work<Vec<(Diagram, Set)>> {
        let is_allowed = self.chart.diagrams.and(allowed, atoms)? != Diagram::FALSE;
        let mut classes = Vec::from_iter(is_allowed.then_some((atoms, Set::EMPTY)));
        for answer in answers {
            let guard = self.chart.draw(&guards.gates, answer.guard)?;
            let (diagrams, sets) = (&mut self.chart.diagrams, &mut self.rows[1].sets);
            for (atoms, set) in std::mem::take(&mut classes) {
                guards.budget.spend(ARRIVAL_WORK)?;
                guards.budget.reserve(sets.bytes() + classes.len() * ARRIVAL_BYTES)?;
                [set, answer.targets].into_iter().for_each(|part| sets.add_all(part));
                for (guard, set) in [(!guard, set), (guard, sets.finish())] {
                    let part = diagrams.and(atoms, guard)?;
                    classes.extend((diagrams.and(allowed, part)? != Diagram::FALSE).then_some((part, set)));
                }
            }
        }
        Ok(classes)
    }

    /// That `rule` raises its alert, where `cause` holds. `next` says what stands for an alert after the letter.
    fn demand(&mut self, guards: &Guards, cause: Diagram, rule: Rule, next: Option<&[Level]>) -> Work<Diagram> {
        let (guard, level) = (self.chart.draw(&guards.gates, rule.guard)?, self.watch.alerts[rule.raises].level);
        let diagrams = &mut self.chart.diagrams;
        let is_raised = match next {
            Some(levels) => Diagram::FALSE.negate_if(levels.binary_search(&level).is_ok()),
            None => diagrams.variable(level + 1),
        };
        let applies = diagrams.and(cause, guard)?;
        diagrams.or(!applies, is_raised)
    }

    /// What the zeros that start at a letter with `label` demand of the alerts after it.
    fn beginning(&mut self, guards: &Guards, label: Label, next: Option<&[Level]>) -> Work<Diagram> {
        let (starts, heeded) = (self.watch.starts(label), self.heeded);
        guards.budget.spend(starts.len())?;
        let rules = starts.iter().filter(|start| heeded[start.0]);
        let demands = rules.map(|&(_, rule)| self.demand(guards, Diagram::TRUE, rule, next)).collect::<Work<_>>()?;
        self.chart.diagrams.all(demands)
    }

    /// The same for the zeros that are under way at a visit.
    fn continuation(&mut self, guards: &Guards, visit: usize, label: Label, next: Option<&[Level]>) -> Work<Diagram> {
        let (watch, mut demands) = (self.watch, Vec::new());
        for index in 0..self.visits[visit].raised.len() {
            let alert = &watch.alerts[self.visits[visit].raised[index]];
            guards.budget.spend(1 + alert.rules.len())?;
            for &rule in alert.rules.iter().filter(|rule| rule.label == label) {
                let cause = self.chart.diagrams.variable(alert.level);
                demands.push(self.demand(guards, cause, rule, next)?);
            }
        }
        self.chart.diagrams.all(demands)
    }

    /// How the alerts of a visit, and the atom, bound the alerts after a letter with `label`; and the sets that
    /// this leaves out for a clash.
    fn relation(&mut self, guards: &Guards, visit: usize, label: Label) -> Work<(Diagram, Diagram)> {
        let Beginning { relation, clashes } = match self.beginnings.get(&(label, self.heeds_clashes)) {
            Some(&known) => known,
            None => {
                let parts = vec![self.beginning(guards, label, None)?, !self.clashes(label, 1)?];
                Beginning { relation: self.chart.diagrams.all(parts)?, clashes: self.clashes(label, 0)? }
            }
        };
        self.beginnings.insert((label, self.heeds_clashes), Beginning { relation, clashes });
        let continuation = self.continuation(guards, visit, label, None)?;
        Ok((self.chart.diagrams.and(relation, continuation)?, clashes))
    }

    /// Where an alert that a letter with `label` can start has a clash: now, or with an `offset` of 1 after the letter.
    fn clashes(&mut self, label: Label, offset: Level) -> Work<Diagram> {
        let mut parts = Vec::new();
        for (_, rule) in self.watch.starts(label).iter().filter(|start| self.heeds_clashes && self.heeded[start.0]) {
            let (alert, diagrams) = (&self.watch.alerts[rule.raises], &mut self.chart.diagrams);
            if let Some(other) = alert.clashing {
                let [own, other] = [alert, &self.watch.alerts[other]].map(|one| diagrams.variable(one.level + offset));
                parts.push(!diagrams.and(own, other)?);
            }
        }
        self.chart.diagrams.all(parts).map(|none| !none)
    }

    /// A word that leads to `visit` and ends in one of `atoms`, found from its end backwards.
    fn path(&mut self, guards: &mut Guards, mut visit: usize, mut atoms: Diagram) -> Work<Path> {
        // A guarded string ends with an atom, and another word with nothing.
        let is_guarded = self.watch.meaning == Reading::Guarded;
        let (mut letters, mut label) = (Vec::new(), if is_guarded { Label::OBSERVE } else { Label::SILENT });
        loop {
            let ways = self.chart.diagrams.and(self.visits[visit].allowed, atoms)?;
            let trues = self.chart.diagrams.model(ways).ok_or(Stop::Fault)?;
            let reads = is_guarded || label == Label::OBSERVE;
            let variables = trues.iter().filter_map(|&level| self.chart.variable_at(level));
            let atom = if reads { guards.atom_of(variables) } else { Atom::BLANK };
            letters.extend((reads || label.is_action()).then_some(Letter { label, atom }));
            let mut arrivals = self.visits[visit].arrivals.iter().map(|&arrival| &self.arrivals[arrival]);
            let arrival = arrivals.find(|arrival| self.chart.diagrams.holds(arrival.alerts, &trues));
            match arrival.ok_or(Stop::Fault)?.origin {
                Origin::Start(side) => {
                    letters.reverse();
                    return Ok(Path { side, letters, reading: self.watch.meaning });
                }
                Origin::Step(before, by, class) => {
                    (visit, label) = (before, by);
                    let beginning = self.beginning(guards, label, Some(&trues))?;
                    let continuation = self.continuation(guards, visit, label, Some(&trues))?;
                    atoms = self.chart.diagrams.all(vec![class, beginning, continuation])?;
                }
            }
        }
    }

    /// The proof, once `run` has found no word. `name` gives the name of a variable of the guards.
    pub fn invariant(&mut self, guards: &Guards, name: impl Fn(u32) -> String) -> Work<Invariant> {
        const ALWAYS: usize = 1;
        let mut numbers = FxHashMap::from_iter([(Diagram::FALSE, 0), (Diagram::TRUE, ALWAYS)]);
        let (mut conditions, mut pending) = (Vec::new(), Vec::from_iter(self.pairs.iter().map(|pair| pair.reached)));
        while let Some(diagram) = pending.pop() {
            guards.budget.spend(ARRIVAL_WORK)?;
            let Branch { level, low, high } = self.chart.diagrams.branch(diagram);
            match (numbers.contains_key(&diagram), numbers.get(&high), numbers.get(&low)) {
                (true, ..) => {}
                (false, Some(&with), Some(&without)) => {
                    self.account.add(CONDITION_BYTES);
                    conditions.push((self.watch.alerts[self.watch.alert_at[&level]].state, with, without));
                    numbers.insert(diagram, numbers.len());
                }
                _ => pending.extend([diagram, low, high]),
            }
        }
        // The search never enters the states without traces; the proof must say that they have none.
        let Rows { machine, sets, .. } = &self.rows[1];
        let dead = machine.states().filter(|&state| !machine.is_live(state)).map(|state| (state, Vec::new(), ALWAYS));
        let pairs = self.pairs.iter().map(|pair| (pair.left, sets.to_vec(pair.right), numbers[&pair.reached]));
        let observables =
            self.watch.levels.iter().map(|&(variable, level)| (level, Subject::Observable(name(variable))));
        let alerts = self.watch.alerts.iter().map(|alert| (alert.level, Subject::Alert(alert.state)));
        let mut order: Vec<_> = observables.chain(alerts).collect();
        order.arrange_by_key(|entry| entry.0);
        Ok(Invariant {
            zeros: (0..self.heeded.len()).filter(|&zero| self.heeded[zero]).collect(),
            order: order.into_iter().map(|entry| entry.1).collect(),
            conditions,
            pairs: dead.chain(pairs).collect(),
        })
    }
}
