//! From a term to a [`Program`], a thread at a time: Thompson's construction, and then the empty
//! edges are taken out.

use kao_syntax::{Data, Node, TermId, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

use super::layout::{Field, Layout};
use super::program::{Edge, EdgeId, Group, GroupId, Location, LocationId, MAIN, Operation, Program, Thread, ThreadId};
use crate::base::{Budget, Marks, Stop, Work, deeper};

/// The work of each, in the budget's units.
const POINT_WORK: usize = 20;
const TERM_WORK: usize = 10;
const STEP_WORK: usize = 4;

/// The frames of the interpreter's stack that a group of threads takes.
const FRAMES_A_GROUP: usize = 7;

/// The memory of a point of Thompson's construction.
const POINT_BYTES: usize = 256;

/// A point of Thompson's construction.
#[derive(Default)]
struct Point {
    /// The steps from here, whose targets are still points.
    steps: Vec<Edge>,
    skips: Vec<usize>,
    inside: Option<GroupId>,
}

/// The points of every thread begin with these.
const ENTRY: usize = 0;
const EXIT: usize = 1;
const EXCUSED: usize = 2;

struct Compiler<'a> {
    terms: &'a Terms,
    layout: &'a Layout<'a>,
    budget: &'a Budget,
    program: Program,
    /// The terms that have the run without a step.
    optional: FxHashSet<TermId>,
    /// The term of each thread, and how deep it lies.
    bodies: Vec<(TermId, usize)>,
    points: Vec<Point>,
}

/// The program that runs `parts` one after the other. A run of `excused` is one of its runs too, and ends with any values.
pub(super) fn compile(
    terms: &Terms,
    parts: &[TermId],
    excused: Option<TermId>,
    layout: &Layout,
    budget: &Budget,
) -> Work<Program> {
    let optional = optional_terms(terms, parts);
    let (program, bodies, points) = Default::default();
    let mut compiler = Compiler { terms, layout, budget, program, optional, bodies, points };
    compiler.add_thread(TermId::ONE, None, 0);
    let (mut packer, mut thread) = (layout.packer, MAIN);
    while let Some(&(body, _)) = compiler.bodies.get(thread as usize) {
        compiler.points = (ENTRY..=EXCUSED).map(|_| Point::default()).collect();
        let (own, mut pending) = (if thread == MAIN { parts } else { &[body] }, Vec::new());
        compiler.chain(own.iter().copied(), [ENTRY, EXIT], &mut pending)?;
        pending.extend(excused.filter(|_| thread == MAIN).map(|excused| (excused, ENTRY, EXCUSED)));
        let first_group = compiler.program.groups.len();
        while let Some((term, from, to)) = pending.pop() {
            compiler.connect(thread, term, [from, to], &mut pending)?;
        }
        let locations = compiler.add_locations(first_group)?;
        let own = &mut compiler.program.threads[thread as usize];
        (own.counter, own.locations) = (packer.field(locations.len() as u32), locations);
        thread += 1;
    }
    let mut program = Program { width: packer.width(), ..compiler.program };
    for group in (0..program.groups.len()).rev() {
        let Group { parent, is_atomic, has_atomic, .. } = program.groups[group];
        if let Some(outer) = program.threads[parent as usize].group {
            program.groups[outer as usize].has_atomic |= is_atomic || has_atomic;
        }
    }
    Ok(program)
}

fn optional_terms(terms: &Terms, roots: &[TermId]) -> FxHashSet<TermId> {
    let mut optional = FxHashSet::default();
    for term in terms.subterms(roots) {
        let is_optional = match terms.node(term) {
            Node::One | Node::Star(_) | Node::Power(_, 0) => true,
            Node::Power(body, _) => optional.contains(&body),
            Node::Choice(parts) => parts.iter().any(|part| optional.contains(part)),
            Node::Sequence(parts) | Node::Parallel(parts) => parts.iter().all(|part| optional.contains(part)),
            Node::Zero | Node::Action(_) | Node::Data(_) => false,
            Node::False | Node::True | Node::Observable(_) | Node::Not(_) | Node::And(_) | Node::Or(_) => false,
        };
        optional.extend(is_optional.then_some(term));
    }
    optional
}

impl Compiler<'_> {
    fn add_thread(&mut self, body: TermId, group: Option<GroupId>, depth: usize) {
        let outer = group.map(|group| &self.program.groups[group as usize]);
        let is_held = outer.is_some_and(|group| group.is_atomic || self.program.threads[group.parent as usize].is_held);
        self.program.threads.push(Thread { counter: Field::default(), locations: 0..0, group, is_held });
        self.bodies.push((body, depth));
    }

    fn point(&mut self) -> Work<usize> {
        self.budget.spend(POINT_WORK)?;
        self.budget.reserve(self.points.len() * POINT_BYTES + self.program.bytes())?;
        self.points.push(Point::default());
        Ok(self.points.len() - 1)
    }

    /// Has `term` lead from one point to another. It adds no edge into the first or out of the
    /// second, so they may be the same.
    fn connect(
        &mut self,
        thread: ThreadId,
        term: TermId,
        [from, to]: [usize; 2],
        pending: &mut Vec<(TermId, usize, usize)>,
    ) -> Work<()> {
        let (terms, layout) = (self.terms, self.layout);
        self.budget.spend(TERM_WORK)?;
        self.budget
            .reserve((pending.len() + self.points[from].steps.len() + self.points[from].skips.len()) * POINT_BYTES)?;
        let expressions = &mut self.program.expressions;
        let operation = match terms.node(term) {
            Node::Zero => return Ok(()),
            Node::One | Node::Power(_, 0) => {
                self.points[from].skips.push(to);
                return Ok(());
            }
            Node::Choice(parts) => {
                pending.extend(parts.iter().rev().map(|&part| (part, from, to)));
                return Ok(());
            }
            Node::Sequence(parts) => return self.chain(parts.iter().copied(), [from, to], pending),
            Node::Power(body, rounds) => return self.chain((0..rounds).map(|_| body), [from, to], pending),
            Node::Star(body) => {
                let head = self.point()?;
                self.points[from].skips.push(head);
                self.points[head].skips.push(to);
                pending.push((body, head, head));
                return Ok(());
            }
            Node::Parallel(parts) => return self.add_group(thread, term, parts, [from, to]),
            Node::Data(Data::Atomic(body)) => return self.add_group(thread, term, &[body], [from, to]),
            Node::Action(name) => Operation::Action(name),
            Node::Data(Data::Assign(target, value)) => Operation::Assign(
                expressions.place(terms, layout, target, 0)?,
                expressions.compile(terms, layout, value, 0)?,
            ),
            Node::Data(Data::Any(target)) => Operation::Any(expressions.place(terms, layout, target, 0)?),
            Node::Data(Data::Assert(condition, _)) => {
                Operation::Assert(expressions.compile(terms, layout, condition, 0)?)
            }
            Node::False
            | Node::True
            | Node::Observable(_)
            | Node::Not(_)
            | Node::And(_)
            | Node::Or(_)
            | Node::Data(Data::Variable(_) | Data::Element(..) | Data::Compare(..)) => {
                Operation::Test(expressions.compile(terms, layout, term, 0)?)
            }
            Node::Data(Data::Number(_) | Data::Negate(_) | Data::Arithmetic(..)) => return Err(Stop::Fault),
        };
        self.add_step(thread, term, operation, [from, to]);
        Ok(())
    }

    fn add_step(&mut self, thread: ThreadId, step: TermId, operation: Operation, [from, to]: [usize; 2]) {
        let size = |expression| self.program.expressions.size(expression);
        let cost = match operation {
            Operation::Test(condition) | Operation::Assert(condition) => size(condition),
            Operation::Assign(place, value) => place.index.map_or(0, size) + size(value),
            Operation::Any(place) => place.index.map_or(0, size) + place.size as usize,
            Operation::Action(_) | Operation::Fork(_) | Operation::Enter(_) | Operation::Leave(_) => 1,
        };
        self.points[from].steps.push(Edge { thread, operation, target: to as LocationId, step, cost: cost as u32 });
    }

    fn chain(
        &mut self,
        parts: impl DoubleEndedIterator<Item = TermId> + ExactSizeIterator,
        [from, mut to]: [usize; 2],
        pending: &mut Vec<(TermId, usize, usize)>,
    ) -> Work<()> {
        for (index, part) in parts.enumerate().rev() {
            let before = if index == 0 { from } else { self.point()? };
            pending.push((part, before, to));
            to = before;
        }
        Ok(())
    }

    fn add_group(&mut self, parent: ThreadId, term: TermId, parts: &[TermId], [from, to]: [usize; 2]) -> Work<()> {
        let (group, first) = (self.program.groups.len() as GroupId, self.program.threads.len() as ThreadId);
        let (is_atomic, threads) = (parts.len() == 1, first..first + parts.len() as ThreadId);
        self.program.groups.push(Group { parent, threads, is_atomic, has_atomic: false, after: to as LocationId });
        let depth = deeper(self.bodies[parent as usize].1 + FRAMES_A_GROUP)?;
        parts.iter().for_each(|&part| self.add_thread(part, Some(group), depth));
        let inside = self.point()?;
        self.points[inside].inside = Some(group);
        if is_atomic {
            self.add_step(parent, term, Operation::Enter(group), [from, inside]);
            self.add_step(parent, term, Operation::Leave(group), [inside, to]);
        } else {
            self.add_step(parent, term, Operation::Fork(group), [from, inside]);
            self.points[from].skips.extend(self.optional.contains(&term).then_some(to));
        }
        Ok(())
    }

    /// The point that `point` is no different from.
    fn resolved(&self, mut point: usize) -> Work<usize> {
        // Every circle has the head of a star, which has two ways on.
        while let (&[next], []) = (&self.points[point].skips[..], &self.points[point].steps[..]) {
            self.budget.spend(1)?;
            point = next;
        }
        Ok(point)
    }

    /// Makes a location of each point that a step leads to, with the steps of all that it can skip to.
    fn add_locations(&mut self, first_group: usize) -> Work<std::ops::Range<LocationId>> {
        let first = self.program.locations.len() as LocationId;
        let (mut order, mut numbers, mut seen) = (Vec::new(), FxHashMap::default(), Marks::default());
        let mut number = |point: usize, order: &mut Vec<usize>| {
            *numbers.entry(point).or_insert_with(|| {
                order.push(point);
                first + order.len() as LocationId - 1
            })
        };
        number(self.resolved(ENTRY)?, &mut order);
        for group in first_group..self.program.groups.len() {
            let after = self.resolved(self.program.groups[group].after as usize)?;
            self.program.groups[group].after = number(after, &mut order);
        }
        while let Some(&point) = order.get(self.program.locations.len() - first as usize) {
            let (first_edge, mut pending) = (self.program.edges.len() as EdgeId, vec![point]);
            seen.reset(self.points.len());
            seen.insert(point);
            while let Some(next) = pending.pop() {
                self.budget.spend(STEP_WORK + STEP_WORK * self.points[next].steps.len())?;
                for &step in &self.points[next].steps {
                    let target = number(self.resolved(step.target as usize)?, &mut order);
                    self.program.edges.push(Edge { target, ..step });
                }
                pending.extend(self.points[next].skips.iter().rev().filter(|&&skip| seen.insert(skip)));
            }
            self.budget.reserve(self.points.len() * POINT_BYTES + self.program.bytes())?;
            self.program.locations.push(Location {
                edges: first_edge..self.program.edges.len() as EdgeId,
                is_final: seen.contains(EXIT),
                is_excused: seen.contains(EXCUSED),
                inside: self.points[point].inside,
                is_local: false,
            });
        }
        Ok(first..self.program.locations.len() as LocationId)
    }
}
