//! A counterexample as a run of the side that has it, and how far the other side gets.

use std::ops::Range;

use kao_syntax::{NameId, Node, Places, Propositions, Spot, TermId, Terms, Theory, distinct};
use rustc_hash::FxHashSet;

use super::control::{Branch, Control, Move, Rest, are_concurrent};
use super::replay::{Event, Truth};
use crate::base::{Budget, Trace, Work, pomset};

/// The work of a visit, and of each step before it where their order matters.
const VISIT_WORK: usize = 40;
const PAST_WORK: usize = 20;

/// The work for trying all orders of a pomset's events.
const ORDERS_WORK: u64 = 500_000;

/// The most parts of a condition that are looked at for its reasons.
const MAX_LOOKED_AT: usize = 8 * MAX_REASONS;

/// The most observables that are given as the reason for the value of one condition.
const MAX_REASONS: usize = 6;

/// A step of a side, at an event of the trace.
#[derive(Clone, Debug)]
pub struct Step {
    /// The index of the event, counting from left to right.
    pub event: usize,
    /// The action or the proposition.
    pub spot: Spot,
    /// The threads that it lies in, outermost first.
    pub thread: Vec<Branch>,
    /// For a proposition that meets an atom: observables that settle it there, with their values.
    pub reasons: Option<Vec<(NameId, bool)>>,
}

/// Why a side lacks a trace.
#[derive(Clone, Debug)]
pub enum Obstacle {
    /// It cannot take the event with this index, or cannot end if that is past the last.
    Stuck {
        /// The index of the event.
        event: usize,
        /// What it could do instead.
        instead: Vec<Step>,
        /// Whether it could end instead.
        can_end: bool,
        /// Whether all orders of the events were tried, and not only the one from left to right.
        in_any_order: bool,
    },
    /// It has all the events, but the second of these steps waits for the first, and the trace has
    /// them side by side.
    Ordered(Step, Step),
}

/// The two runs that explain a counterexample.
#[derive(Clone, Debug)]
pub struct Story {
    /// The run of the side that has the trace. `None` if it has the trace only by way of hypotheses.
    pub run: Option<Vec<Step>>,
    /// A run of the other side that gets as far as any.
    pub attempt: Vec<Step>,
    /// What ends that run.
    pub obstacle: Obstacle,
}

/// Tells why the side at `has` has `trace` and the side at `lacks` does not, as they are
/// written: no hypothesis is used.
pub fn tell(
    terms: &Terms,
    places: &Places,
    [has, lacks]: [Spot; 2],
    trace: &Trace,
    theory: Theory,
    budget: &Budget,
) -> Work<Option<Story>> {
    let event = |(event, beside)| Some((Event::new(event, &terms.names)?, beside));
    let events = pomset::events(trace).into_iter().filter_map(event).collect();
    let control = Control::new(terms, places, budget);
    let mut teller = Teller { control, theory, events, truth: Truth::default(), visits: Vec::new() };
    let run = teller.explore(has, Order::Kept)?.ok().map(|end| teller.run_to(end));
    let mut attempt = teller.attempt(lacks, Order::LeftToRight)?;
    if teller.is_pomset() {
        // Each gives a better attempt, if there is work left for it.
        for order in [Order::Any, Order::Closest] {
            if matches!(attempt, Some((_, Obstacle::Stuck { .. }))) == (order == Order::Any) {
                attempt = budget.within(ORDERS_WORK, || teller.attempt(lacks, order)).ok().flatten().unwrap_or(attempt);
            }
        }
    }
    Ok(attempt.map(|(attempt, obstacle)| Story { run, attempt, obstacle }))
}

/// How a side takes the events that the trace has side by side.
#[derive(Clone, Copy, PartialEq)]
enum Order {
    /// Side by side too.
    Kept,
    /// One after the other, as they are written.
    LeftToRight,
    /// One after the other, in any order.
    Any,
    /// In any order, and with as few steps as can be that wait for an event beside theirs.
    Closest,
}

/// The events that are behind.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Progress {
    /// The first event that is not.
    position: usize,
    /// The later ones that are, in order.
    ahead: Vec<usize>,
    /// The one that was taken last.
    last: Option<usize>,
}

impl Progress {
    fn at(position: usize) -> Progress {
        Progress { position, ahead: Vec::new(), last: position.checked_sub(1) }
    }

    fn count(&self) -> usize {
        self.position + self.ahead.len()
    }

    fn after(&self, event: usize) -> Progress {
        let (mut position, mut ahead) = (self.position, self.ahead.clone());
        ahead.insert(ahead.partition_point(|&other| other < event), event);
        ahead.retain(|&other| {
            let is_next = other == position;
            position += usize::from(is_next);
            !is_next
        });
        Progress { position, ahead, last: Some(event) }
    }
}

struct Visit {
    progress: Progress,
    rest: Rest,
    /// The visit before, and the step from there.
    origin: Option<(usize, Step)>,
}

struct Teller<'a> {
    control: Control<'a>,
    theory: Theory,
    /// Each event, with the stretches of later ones that it does not precede.
    events: Vec<(Event, Vec<Range<usize>>)>,
    truth: Truth,
    visits: Vec<Visit>,
}

impl Teller<'_> {
    fn is_pomset(&self) -> bool {
        self.events.iter().any(|event| !event.1.is_empty())
    }

    /// A run from `start` that gets as far as any, and what is wrong with it.
    fn attempt(&mut self, start: Spot, order: Order) -> Work<Option<(Vec<Step>, Obstacle)>> {
        Ok(match self.explore(start, order)? {
            Ok(end) => {
                let attempt = self.run_to(end);
                self.wrong_order(&attempt).map(|obstacle| (attempt, obstacle))
            }
            Err(furthest) => Some((self.run_to(furthest), self.stuck(furthest, order)?)),
        })
    }

    /// The visit at which a run from `start` ends after all events, or else one that got furthest.
    fn explore(&mut self, start: Spot, order: Order) -> Work<Result<usize, usize>> {
        let minds_order = matches!(order, Order::Kept | Order::Closest) && self.is_pomset();
        // Tests take no event: they look at the atom before.
        let progress = Progress::at(usize::from(self.theory.has_tests()));
        self.visits.clear();
        self.visits.push(Visit { progress, rest: Rest::At(start, 0), origin: None });
        let (mut pending, mut seen, mut furthest) = (vec![0], FxHashSet::default(), ((0, false), 0));
        // The visits with one more step that waits than those that are pending.
        let mut worse = Vec::new();
        while let Some(visit) = pending.pop().or_else(|| {
            pending.extend(worse.drain(..).rev());
            pending.pop()
        }) {
            let (progress, rest) = (self.visits[visit].progress.clone(), self.visits[visit].rest.clone());
            let can_end = self.control.can_end(&rest)?;
            if can_end && progress.position == self.events.len() {
                return Ok(Ok(visit));
            }
            let moves = self.control.moves(&rest, progress.count() as u32)?;
            // Where a side is about to act or to end says more than where it is between two reads.
            let is_telling = can_end || moves.iter().any(|next| !self.control.terms.is_proposition(next.step.term));
            furthest = furthest.max(((progress.count(), is_telling), visit));
            let next = self.next_events(&progress, order)?;
            for Move { step: spot, thread, rest } in moves.into_iter().rev() {
                for (event, progress) in self.ways(spot.term, &progress, &next) {
                    let step = Step { event, spot, thread: thread.clone(), reasons: None };
                    let (mut past, mut waits) = (Vec::new(), false);
                    if minds_order {
                        self.control.budget.spend(PAST_WORK * progress.count())?;
                        waits = self.steps_to(visit).any(|earlier| self.must_wait(earlier, &step));
                        if waits && order == Order::Kept {
                            continue;
                        }
                        let steps = self.steps_to(visit).chain([&step]);
                        past = distinct(steps.map(|step| (step.event, step.thread.clone())));
                    }
                    self.control.budget.spend(VISIT_WORK)?;
                    if seen.insert((progress.clone(), rest.clone(), past)) {
                        if waits { &mut worse } else { &mut pending }.push(self.visits.len());
                        self.visits.push(Visit { progress, rest: rest.clone(), origin: Some((visit, step)) });
                    }
                }
            }
        }
        Ok(Err(furthest.1))
    }

    /// The events that may be taken after `progress`, from left to right.
    fn next_events(&self, progress: &Progress, order: Order) -> Work<Vec<usize>> {
        let Some((_, beside)) = self.events.get(progress.position) else { return Ok(Vec::new()) };
        let beside = beside.iter().filter(|_| matches!(order, Order::Any | Order::Closest));
        let end = beside.map(|stretch| stretch.end).fold(progress.position + 1, usize::max);
        let open = Vec::from_iter((progress.position..end).filter(|event| !progress.ahead.contains(event)));
        self.control.budget.spend(open.len() * open.len())?;
        let is_free = |&event: &usize| {
            open.iter().take_while(|&&earlier| earlier < event).all(|&earlier| self.are_beside(earlier, event))
        };
        Ok(open.iter().copied().filter(is_free).collect())
    }

    /// The events that `step` can take after `progress`, each with the progress then. The likeliest comes last.
    fn ways(&mut self, step: TermId, progress: &Progress, next: &[usize]) -> Vec<(usize, Progress)> {
        let next = next.iter().rev().copied();
        if let Node::Action(name) = self.control.terms.node(step) {
            // In a guarded string, an atom comes with each action.
            let after =
                |event| if self.theory == Theory::Kat { Progress::at(event + 2) } else { progress.after(event) };
            let same = next.filter(|&event| self.events[event].0 == Event::Action(Some(name)));
            return same.map(|event| (event, after(event))).collect();
        }
        let last = if self.theory == Theory::Ckat { Some(0) } else { progress.last };
        let (may_reread, may_read) = match Propositions::of(self.theory) {
            Propositions::None | Propositions::Weak => (false, true),
            Propositions::Contracting => (true, true),
            Propositions::Tests => (true, false),
        };
        let reread = last.filter(|_| may_reread).map(|last| (last, progress.clone()));
        let reads = next.filter(|_| may_read).map(|event| (event, progress.after(event)));
        reread.into_iter().chain(reads).filter(|way| self.holds(step, way.0) == Some(true)).collect()
    }

    /// The value of `proposition` at an event, if that is an atom.
    fn holds(&mut self, proposition: TermId, event: usize) -> Option<bool> {
        let (Event::Atom(trues), _) = self.events.get(event)? else { return None };
        self.truth.forget();
        Some(self.truth.holds(self.control.terms, proposition, trues, self.control.budget))
    }

    fn are_beside(&self, one: usize, other: usize) -> bool {
        self.events[one.min(other)].1.iter().any(|beside| beside.contains(&one.max(other)))
    }

    /// Whether the side runs `later` after `earlier`, though the trace has them side by side.
    fn must_wait(&self, earlier: &Step, later: &Step) -> bool {
        self.are_beside(earlier.event, later.event) && !are_concurrent(&earlier.thread, &later.thread)
    }

    fn wrong_order(&self, run: &[Step]) -> Option<Obstacle> {
        run.iter().enumerate().find_map(|(index, later)| {
            let earlier = run[..index].iter().rfind(|earlier| self.must_wait(earlier, later))?;
            Some(Obstacle::Ordered(earlier.clone(), later.clone()))
        })
    }

    /// The steps that lead to `visit`, last first.
    fn steps_to(&self, visit: usize) -> impl Iterator<Item = &Step> {
        let origin = |visit: usize| self.visits[visit].origin.as_ref();
        std::iter::successors(origin(visit), move |last| origin(last.0)).map(|origin| &origin.1)
    }

    fn run_to(&mut self, visit: usize) -> Vec<Step> {
        let mut run: Vec<Step> = self.steps_to(visit).cloned().collect();
        run.reverse();
        run.iter_mut().for_each(|step| step.reasons = self.reasons(step.spot.term, step.event));
        run
    }

    fn stuck(&mut self, visit: usize, order: Order) -> Work<Obstacle> {
        let (event, rest) = (self.visits[visit].progress.position, self.visits[visit].rest.clone());
        let next = self.next_events(&self.visits[visit].progress, order)?;
        let atom = next.into_iter().find(|&event| matches!(self.events[event].0, Event::Atom(_)));
        let mut instead = Vec::new();
        for Move { step: spot, thread, .. } in self.control.moves(&rest, event as u32)? {
            let is_test = self.theory.has_tests() && self.control.terms.is_proposition(spot.term);
            let event = if !is_test {
                atom.filter(|_| self.control.terms.is_proposition(spot.term)).unwrap_or(event)
            } else if self.theory == Theory::Ckat {
                0
            } else {
                event - 1
            };
            // A test that passes here leads to no better place.
            if !(is_test && self.holds(spot.term, event) == Some(true)) {
                instead.push(Step { event, spot, thread, reasons: self.reasons(spot.term, event) });
            }
        }
        Ok(Obstacle::Stuck {
            event,
            instead,
            can_end: self.control.can_end(&rest)?,
            in_any_order: order != Order::LeftToRight,
        })
    }

    /// Observables whose values at `event` settle `proposition`: of a conjunction that is false, one
    /// part is enough. The list is empty if it would be long.
    fn reasons(&mut self, proposition: TermId, event: usize) -> Option<Vec<(NameId, bool)>> {
        let terms = self.control.terms;
        terms.is_proposition(proposition).then(|| self.holds(proposition, event))??;
        let (mut reasons, mut pending) = (Vec::new(), vec![proposition]);
        for _ in 0..MAX_LOOKED_AT {
            let Some(term) = pending.pop() else { break };
            let (node, value) = (terms.node(term), self.holds(term, event)?);
            let parts = terms.parts(term);
            match node {
                Node::Observable(name) if !reasons.contains(&(name, value)) => reasons.push((name, value)),
                Node::And(_) | Node::Or(_) if value == matches!(node, Node::Or(_)) => {
                    pending.extend(parts.iter().find(|&&part| self.holds(part, event) == Some(value)));
                }
                _ => pending.extend(parts.iter().rev()),
            }
        }
        Some(if pending.is_empty() && reasons.len() <= MAX_REASONS { reasons } else { Vec::new() })
    }
}
