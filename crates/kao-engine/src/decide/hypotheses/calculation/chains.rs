//! Takes the sides of a lemma apart, and turns one row of factors into the other from left to right.
//!
//! At each point the next factor is there already, or is moved there from further on, or a few factors are
//! rewritten. Where that does not lead from the smaller row to the larger, it is tried the other way.

use kao_syntax::TermId;
use rustc_hash::FxHashSet;

use super::lemmas::{Course, Lemmas, Rule, Sides, Step, Way};
use super::moves::{Move, moves};
use super::parts::{MAX_DEPTH, MONOTONE};
use crate::base::Work;

/// The memory of a point of the search.
const POINT_BYTES: usize = 128;

/// What is left of a row, and how many factors of its goal have been made.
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

    /// Steps from one row to another, as they are or else after hypotheses have shortened both.
    fn by_factors(&mut self, [small, large]: [Vec<TermId>; 2], depth: usize) -> Work<Option<Vec<Step>>> {
        let [forwards, backwards] = [true, false].map(|is_forward| Course { is_forward, depth });
        let ((short_small, before), (short_large, after)) =
            (self.shortened(&small, forwards)?, self.shortened(&large, backwards)?);
        let either_way =
            |lemmas: &mut Self, small: &[TermId], large: &[TermId]| match lemmas.align(small, large, forwards)? {
                Some(steps) => Work::Ok(Some(steps)),
                None => Ok(lemmas.align(large, small, backwards)?.map(|steps| steps.into_iter().rev().collect())),
            };
        if !(before.is_empty() && after.is_empty())
            && let Some(steps) = either_way(self, &short_small, &short_large)?
        {
            return Ok(Some(before.into_iter().chain(steps).chain(after.into_iter().rev()).collect()));
        }
        either_way(self, &small, &large)
    }

    /// Steps from the row `start` to `goal`, by a search in depth.
    fn align(&mut self, start: &[TermId], goal: &[TermId], course: Course) -> Work<Option<Vec<Step>>> {
        let start = Point { rest: self.row(start, TermId::ONE)?, made: 0 };
        let (mut steps, mut seen, mut account) = (Vec::new(), FxHashSet::from_iter([start]), self.budget().account());
        let mut frames = vec![Frame::new(start, 0)];
        while let Some(frame) = frames.last_mut() {
            if frame.point == (Point { rest: TermId::ONE, made: goal.len() }) {
                return Ok(Some(steps));
            }
            steps.truncate(frame.steps);
            if let Some(next) = frame.moves.pop() {
                let reached = self.take(next, frame.point, goal, &mut steps, course)?;
                frames.extend(reached.filter(|&point| seen.insert(point)).map(|point| Frame::new(point, steps.len())));
                account.set(POINT_BYTES * seen.len() + size_of_val(&steps[..]));
            } else if frame.is_listed {
                frames.pop();
            } else {
                let rest = self.split(frame.point.rest, usize::MAX)?.0;
                (frame.moves, frame.is_listed) =
                    (moves(&self.terms, &rest, &goal[frame.point.made..], self.budget())?, true);
            }
        }
        Ok(None)
    }

    /// Where `next` leads from `point`, if its lemmas hold. Its steps are added to `steps`.
    fn take(
        &mut self,
        next: Move,
        Point { rest, made }: Point,
        goal: &[TermId],
        steps: &mut Vec<Step>,
        course: Course,
    ) -> Work<Option<Point>> {
        let (count, gained) = match next {
            Move::Keep => (1, 1),
            Move::Pull { place, .. } | Move::Fuse(place) => (place + 1, 1),
            Move::Carry => (2, 1),
            Move::Escort(passed) => (passed + 1, passed + 1),
            Move::Rewrite(count, gained) => (count, gained),
        };
        let ((front, rest), goal) = (self.split(rest, count)?, &goal[made..]);
        let mut edit = Edit { lemmas: self, front, made, steps, course };
        let is_taken = match next {
            Move::Keep => !goal.is_empty() && edit.front[..] == goal[..1],
            Move::Pull { place, is_changed: false } => {
                edit.swaps((0..place).rev(), |[passed, moved], _| [moved, passed])?
            }
            Move::Pull { place, is_changed: true } => {
                edit.swaps((0..place).rev(), |[_, moved], at| [moved, goal[at + 1]])?
            }
            Move::Carry => edit.swaps(0..1, |[moved, _], _| [goal[0], moved])?,
            Move::Fuse(place) => {
                edit.swaps((1..place).rev(), |[passed, moved], _| [moved, passed])? && edit.rewrite(2, &goal[..1])?
            }
            Move::Escort(passed) => {
                edit.swaps(0..passed, |[moved, _], at| [goal[at + 1], moved])?
                    && edit.swaps((0..passed).rev(), |[passed, moved], _| [moved, passed])?
            }
            Move::Rewrite(..) => edit.rewrite(count, &goal[..gained])?,
        };
        let front = edit.front;
        is_taken.then(|| Ok(Point { rest: self.row(&front[gained..], rest)?, made: made + gained })).transpose()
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

/// The first factors of what is left of a row, as a move changes them.
struct Edit<'a, 'b> {
    lemmas: &'a mut Lemmas<'b>,
    front: Vec<TermId>,
    /// The number of factors before them.
    made: usize,
    steps: &'a mut Vec<Step>,
    course: Course,
}

impl Edit<'_, '_> {
    /// Has the two factors at each of `places` cross and become their `image`, if the lemmas hold.
    fn swaps(
        &mut self,
        places: impl Iterator<Item = usize>,
        image: impl Fn([TermId; 2], usize) -> [TermId; 2],
    ) -> Work<bool> {
        for place in places {
            let old = [self.front[place], self.front[place + 1]];
            let new = image(old, place);
            let Some(lemma) = self.lemmas.crossing(self.course.sides(old, new), self.course.depth)? else {
                return Ok(false);
            };
            self.front[place..place + 2].copy_from_slice(&new);
            self.steps.push((self.made + place, lemma));
        }
        Ok(true)
    }

    /// Puts `new` for the first `count` factors, if the lemma holds.
    fn rewrite(&mut self, count: usize, new: &[TermId]) -> Work<bool> {
        let Edit { lemmas, front, course, .. } = self;
        let sides = course.sides(lemmas.sequence(&front[..count])?, lemmas.sequence(new)?);
        let lemma =
            if (count, new.len()) == (1, 1) { lemmas.below(sides, course.depth)? } else { lemmas.alone(sides)? };
        front.splice(..count, new.iter().copied());
        Ok(lemma.map(|lemma| self.steps.push((self.made, lemma))).is_some())
    }
}
