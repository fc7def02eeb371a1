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
    },
    /// It has all the events, but the second of these steps waits for the first, and the trace has
    /// them side by side.
    Ordered(Step, Step),
}

/// The two runs that explain a counterexample.
#[derive(Clone, Debug)]
pub struct Story {
    /// The run of the side that has the trace.
    pub run: Vec<Step>,
    /// A run of the other side that gets as far as any.
    pub attempt: Vec<Step>,
    /// What ends that run.
    pub obstacle: Obstacle,
}

/// Tells why the side at `has` has `trace` and the side at `lacks` does not. `None` if the first
/// has it only by way of hypotheses.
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
    let Ok(end) = teller.explore(has, true)? else { return Ok(None) };
    let run = teller.run_to(end);
    let (attempt, obstacle) = match teller.explore(lacks, false)? {
        Ok(end) => {
            let attempt = teller.run_to(end);
            let Some(obstacle) = teller.wrong_order(&attempt) else { return Ok(None) };
            (attempt, obstacle)
        }
        Err(furthest) => (teller.run_to(furthest), teller.stuck(furthest)?),
    };
    Ok(Some(Story { run, attempt, obstacle }))
}

struct Visit {
    /// The number of events behind.
    position: usize,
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
    /// The visit at which a run from `start` ends after all events, or else one that got furthest.
    /// Unless it `keeps_order`, events that are side by side may be taken one after the other.
    fn explore(&mut self, start: Spot, keeps_order: bool) -> Work<Result<usize, usize>> {
        let keeps_order = keeps_order && self.events.iter().any(|event| !event.1.is_empty());
        // Tests take no event: they look at the atom before.
        let position = usize::from(self.theory.has_tests());
        self.visits.clear();
        self.visits.push(Visit { position, rest: Rest::At(start, 0), origin: None });
        let (mut pending, mut seen, mut furthest) = (vec![0], FxHashSet::default(), ((0, false), 0));
        while let Some(visit) = pending.pop() {
            let (position, rest) = (self.visits[visit].position, self.visits[visit].rest.clone());
            let can_end = self.control.can_end(&rest)?;
            if can_end && position == self.events.len() {
                return Ok(Ok(visit));
            }
            let moves = self.control.moves(&rest, position as u32)?;
            // Where a side is about to act or to end says more than where it is between two reads.
            let is_telling = can_end || moves.iter().any(|next| !self.control.terms.is_proposition(next.step.term));
            furthest = furthest.max(((position, is_telling), visit));
            for Move { step: spot, thread, rest } in moves.into_iter().rev() {
                for (event, position) in self.ways(spot.term, position).into_iter().flatten() {
                    let step = Step { event, spot, thread: thread.clone(), reasons: None };
                    let mut past = Vec::new();
                    if keeps_order {
                        self.control.budget.spend(PAST_WORK * position)?;
                        if self.steps_to(visit).any(|earlier| self.must_wait(earlier, &step)) {
                            continue;
                        }
                        past =
                            distinct(self.steps_to(visit).chain([&step]).map(|step| (step.event, step.thread.clone())));
                    }
                    self.control.budget.spend(VISIT_WORK)?;
                    if seen.insert((position, rest.clone(), past)) {
                        pending.push(self.visits.len());
                        self.visits.push(Visit { position, rest: rest.clone(), origin: Some((visit, step)) });
                    }
                }
            }
        }
        Ok(Err(furthest.1))
    }

    /// The events that `step` can take at `position`, each with the position after it. The likelier comes last.
    fn ways(&mut self, step: TermId, position: usize) -> [Option<(usize, usize)>; 2] {
        if let Node::Action(name) = self.control.terms.node(step) {
            let is_next = self.events.get(position).is_some_and(|event| event.0 == Event::Action(Some(name)));
            // In a guarded string, an atom comes with each action.
            return [None, is_next.then_some((position, position + 1 + usize::from(self.theory == Theory::Kat)))];
        }
        let last = if self.theory == Theory::Ckat { Some(0) } else { position.checked_sub(1) };
        let (may_reread, may_read) = match Propositions::of(self.theory) {
            Propositions::None | Propositions::Weak => (false, true),
            Propositions::Contracting => (true, true),
            Propositions::Tests => (true, false),
        };
        [
            last.filter(|&last| may_reread && self.holds(step, last) == Some(true)).map(|last| (last, position)),
            (may_read && self.holds(step, position) == Some(true)).then_some((position, position + 1)),
        ]
    }

    /// The value of `proposition` at an event, if that is an atom.
    fn holds(&mut self, proposition: TermId, event: usize) -> Option<bool> {
        let (Event::Atom(trues), _) = self.events.get(event)? else { return None };
        self.truth.forget();
        Some(self.truth.holds(self.control.terms, proposition, trues, self.control.budget))
    }

    /// Whether the side runs `later` after `earlier`, though the trace has them side by side.
    fn must_wait(&self, earlier: &Step, later: &Step) -> bool {
        self.events[earlier.event].1.iter().any(|beside| beside.contains(&later.event))
            && !are_concurrent(&earlier.thread, &later.thread)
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

    fn stuck(&mut self, visit: usize) -> Work<Obstacle> {
        let (event, rest) = (self.visits[visit].position, self.visits[visit].rest.clone());
        let mut instead = Vec::new();
        for Move { step: spot, thread, .. } in self.control.moves(&rest, event as u32)? {
            let is_test = self.theory.has_tests() && self.control.terms.is_proposition(spot.term);
            let event = if !is_test {
                event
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
        Ok(Obstacle::Stuck { event, instead, can_end: self.control.can_end(&rest)? })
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
