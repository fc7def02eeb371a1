//! Takes the sides of a lemma apart: by their operators, or as two rows of factors.
//!
//! The smaller row becomes the larger from left to right. At each point the next factor is there
//! already, or is moved there from further on, or a few factors are rewritten.

use kao_syntax::{Operator, TermId};
use rustc_hash::FxHashSet;

use super::index::Shortening;
use super::lemmas::{Lemmas, Rule, Sides, Step, Way};
use super::moves::{Move, moves};
use crate::base::Work;

/// The most levels that are taken apart, by recursion.
const MAX_DEPTH: usize = 100;

/// The operators that are monotone, and those that a term crosses if it crosses their parts.
const MONOTONE: &[Operator] = &[Operator::Choice, Operator::Star, Operator::Parallel];
const CROSSED: &[Operator] = &[Operator::Choice, Operator::Star, Operator::Sequence];

/// The memory of a point of the search.
const POINT_BYTES: usize = 128;

/// What is left of the smaller row, and how many factors of the larger have been made.
///
/// A row is `1`, or the sequence of its first factor and the row of the others, so equal rows are one term.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Point {
    rest: TermId,
    made: usize,
}

struct Frame {
    point: Point,
    /// The number of steps that lead to it.
    steps: usize,
    /// The moves that are still to be tried, last first.
    moves: Vec<Move>,
    /// Whether more than keeping has been listed, which takes a look along both rows.
    is_listed: bool,
}

impl Frame {
    fn new(point: Point, steps: usize) -> Frame {
        Frame { point, steps, moves: vec![Move::Keep], is_listed: false }
    }
}

impl Lemmas<'_> {
    /// The rule for `sides` that takes them apart, if one is found.
    pub(super) fn by_parts(&mut self, sides: Sides, depth: usize) -> Work<Option<Rule>> {
        let factors = self.factors(sides)?;
        if let Some(rule) = self.as_written(&factors) {
            return Ok(Some(rule));
        } else if depth > MAX_DEPTH {
            return Ok(None);
        }
        if sides.iter().zip(&factors).any(|(side, own)| own[..] != [*side]) {
            return Ok(self.by_factors(factors, depth + 1)?.map(Rule::Chain));
        }
        let below = |lemmas: &mut Self, parts| lemmas.below(parts, depth + 1);
        Ok(self.pairwise(sides, MONOTONE, below)?.map(Rule::Parts))
    }

    /// The lemma with `sides`, by any rule.
    fn below(&mut self, sides: Sides, depth: usize) -> Work<Option<usize>> {
        let found = self.find((sides, Way::Any), |lemmas| lemmas.by_parts(sides, depth))?;
        found.map_or_else(|| self.alone(sides), |found| Ok(Some(found)))
    }

    /// The `lemma` for each two parts of `terms`, if both are built by the same one of `operators`, or are equal powers.
    fn pairwise(
        &mut self,
        terms: [TermId; 2],
        operators: &[Operator],
        mut lemma: impl FnMut(&mut Self, [TermId; 2]) -> Work<Option<usize>>,
    ) -> Work<Option<Vec<usize>>> {
        let [own, other] = terms.map(|term| (self.terms.operator(term), self.terms.parts(term).to_vec()));
        if own.0.is_none_or(|operator| !operators.contains(&operator) && !matches!(operator, Operator::Power(_)))
            || own.0 != other.0
            || own.1.len() != other.1.len()
        {
            return Ok(None);
        }
        own.1
            .into_iter()
            .zip(other.1)
            .map(|parts| lemma(self, parts.into()).transpose())
            .collect::<Option<_>>()
            .transpose()
    }

    /// The lemma `x; y <= z; x` or `y; x <= x; z`, for sides with these factors.
    fn crossing(&mut self, [small, large]: [[TermId; 2]; 2], depth: usize) -> Work<Option<usize>> {
        let sides = [self.sequence(&small)?, self.sequence(&large)?];
        let found = self.find((sides, Way::Crossing), |lemmas| {
            let factors = lemmas.factors(sides)?;
            let mut rule = lemmas.as_written(&factors);
            if rule.is_none() && depth <= MAX_DEPTH && small[0] == large[1] {
                let past =
                    |lemmas: &mut Self, [y, z]: Sides| lemmas.crossing([[small[0], y], [z, small[0]]], depth + 1);
                rule = lemmas.pairwise([small[1], large[0]], CROSSED, past)?.map(Rule::Crossing);
            }
            if rule.is_none() && depth <= MAX_DEPTH && small[1] == large[0] {
                let past =
                    |lemmas: &mut Self, [y, z]: Sides| lemmas.crossing([[y, small[1]], [small[1], z]], depth + 1);
                rule = lemmas.pairwise([small[0], large[1]], CROSSED, past)?.map(Rule::Crossing);
            }
            Ok(rule)
        })?;
        found.map_or_else(|| self.alone(sides), |found| Ok(Some(found)))
    }

    /// Steps from one row to another, as they are or else after hypotheses have shortened both.
    fn by_factors(&mut self, [small, large]: [Vec<TermId>; 2], depth: usize) -> Work<Option<Vec<Step>>> {
        let ((short_small, before), (short_large, after)) =
            (self.shortened(&small, true, depth)?, self.shortened(&large, false, depth)?);
        if !(before.is_empty() && after.is_empty())
            && let Some(steps) = self.align(&short_small, &short_large, depth)?
        {
            return Ok(Some(before.into_iter().chain(steps).chain(after.into_iter().rev()).collect()));
        }
        self.align(&small, &large, depth)
    }

    /// `row` after each hypothesis that takes factors from it, and the steps that were taken.
    fn shortened(&mut self, row: &[TermId], is_smaller: bool, depth: usize) -> Work<(Vec<TermId>, Vec<Step>)> {
        let (mut done, mut steps, mut pending) = (Vec::new(), Vec::new(), Vec::from_iter(row.iter().rev().copied()));
        while let Some(factor) = pending.pop() {
            done.push(factor);
            for Shortening { instance, long, short } in self.index.shortenings(factor, is_smaller).iter() {
                if let Some(end) = self.gathered(&mut done, long, is_smaller, &mut steps, depth)? {
                    pending.extend(done.drain(end..).rev().chain(short.iter().rev().copied()));
                    done.truncate(end - long.len());
                    steps.push((done.len(), self.cite(*instance)));
                    break;
                }
            }
        }
        Ok((done, steps))
    }

    /// Where `wanted` ends in `row`, whose last factor is its last. If it has two factors, one may be moved to the other.
    fn gathered(
        &mut self,
        row: &mut [TermId],
        wanted: &[TermId],
        is_smaller: bool,
        steps: &mut Vec<Step>,
        depth: usize,
    ) -> Work<Option<usize>> {
        self.budget().spend(row.len())?;
        let last = row.len() - 1;
        let first = match wanted {
            _ if row.ends_with(wanted) => return Ok(Some(row.len())),
            [first, _] => row[..last].iter().rposition(|factor| factor == first),
            _ => None,
        };
        let Some(first) = first else { return Ok(None) };
        let between = &row[first + 1..last];
        let leftwards = (first + 1..last).zip(between).rev().map(|(place, &passed)| (place, [passed, row[last]]));
        let rightwards = (first..last).zip(between).map(|(place, &passed)| (place, [row[first], passed]));
        for (swaps, end) in [(Vec::from_iter(leftwards), first + 2), (Vec::from_iter(rightwards), last + 1)] {
            // The steps of a larger row are taken backwards.
            let swap = |&(place, [one, other]): &(usize, [TermId; 2])| {
                let sides = if is_smaller { [[one, other], [other, one]] } else { [[other, one], [one, other]] };
                Some(self.crossing(sides, depth).transpose()?.map(|lemma| (place, lemma)))
            };
            if let Some(taken) = swaps.iter().map(swap).collect::<Option<Work<Vec<Step>>>>().transpose()? {
                taken.iter().for_each(|step| row.swap(step.0, step.0 + 1));
                steps.extend(taken);
                return Ok(Some(end));
            }
        }
        Ok(None)
    }

    /// Steps from `small` to `large`, by a search in depth.
    fn align(&mut self, small: &[TermId], large: &[TermId], depth: usize) -> Work<Option<Vec<Step>>> {
        let start = Point { rest: self.row(small, TermId::ONE)?, made: 0 };
        let (mut steps, mut seen, mut account) = (Vec::new(), FxHashSet::from_iter([start]), self.budget().account());
        let mut frames = vec![Frame::new(start, 0)];
        while let Some(frame) = frames.last_mut() {
            if frame.point == (Point { rest: TermId::ONE, made: large.len() }) {
                return Ok(Some(steps));
            }
            steps.truncate(frame.steps);
            if let Some(next) = frame.moves.pop() {
                let reached = self.take(next, frame.point, large, &mut steps, depth)?;
                frames.extend(reached.filter(|&point| seen.insert(point)).map(|point| Frame::new(point, steps.len())));
                account.set(POINT_BYTES * seen.len() + size_of_val(&steps[..]));
            } else if frame.is_listed {
                frames.pop();
            } else {
                let rest = self.split(frame.point.rest, usize::MAX)?.0;
                (frame.moves, frame.is_listed) =
                    (moves(&self.terms, &rest, &large[frame.point.made..], self.budget())?, true);
            }
        }
        Ok(None)
    }

    /// Where `next` leads from `point`, if its lemmas hold. Its steps are added to `steps`.
    fn take(
        &mut self,
        next: Move,
        Point { rest, made }: Point,
        large: &[TermId],
        steps: &mut Vec<Step>,
        depth: usize,
    ) -> Work<Option<Point>> {
        let (count, gained) = match next {
            Move::Keep => (1, 1),
            Move::Pull { place, .. } => (place + 1, 1),
            Move::Carry => (2, 1),
            Move::Rewrite(count, gained) => (count, gained),
        };
        let ((mut front, rest), goal) = (self.split(rest, count)?, &large[made..]);
        let mut step =
            |place: usize, lemma: Option<usize>| lemma.map(|lemma| steps.push((made + place, lemma))).is_some();
        let is_taken = match next {
            Move::Keep => !goal.is_empty() && front.pop() == Some(goal[0]),
            Move::Pull { is_changed, .. } => {
                front.pop();
                for place in (0..front.len()).rev() {
                    let passed = if is_changed { goal[place + 1] } else { front[place] };
                    if !step(place, self.crossing([[front[place], goal[0]], [goal[0], passed]], depth)?) {
                        return Ok(None);
                    }
                    front[place] = passed;
                }
                true
            }
            Move::Carry => {
                let passed = front.remove(1);
                step(0, self.crossing([[front[0], passed], [goal[0], front[0]]], depth)?)
            }
            Move::Rewrite(..) => {
                let sides = [self.sequence(&std::mem::take(&mut front))?, self.sequence(&goal[..gained])?];
                step(0, if (count, gained) == (1, 1) { self.below(sides, depth)? } else { self.alone(sides)? })
            }
        };
        is_taken.then(|| Ok(Point { rest: self.row(&front, rest)?, made: made + gained })).transpose()
    }

    /// The row of `front` and then `rest`.
    fn row(&mut self, front: &[TermId], rest: TermId) -> Work<TermId> {
        front.iter().try_rfold(rest, |rest, &factor| self.sequence(&[factor, rest]))
    }

    /// Up to `count` factors from the start of `row`, and the row of the others.
    fn split(&self, mut row: TermId, count: usize) -> Work<(Vec<TermId>, TermId)> {
        let mut front = Vec::new();
        while let (&[factor, rest], true) = (self.terms.parts(row), front.len() < count) {
            front.push(factor);
            row = rest;
        }
        self.budget().spend(1 + 2 * front.len()).map(|()| (front, row))
    }
}
