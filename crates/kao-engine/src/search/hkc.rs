//! Bisimulation up to congruence: the paper's decision procedure, after Bonchi and Pous.
//!
//! The search runs over pairs of sets of states, reached by the same word, and fails where one
//! set accepts and the other does not. A pair is dropped if it follows by union and transitivity
//! from the pairs found before it. On deterministic machines that is Hopcroft and Karp's
//! union-find. An inclusion `e <= f` is the equation `e + f = f`, of which one half is free.

use std::collections::VecDeque;

use super::congruence::Congruence;
use super::problem::{Problem, Progress, Reading, Search};
use super::sets::{Set, Sets};
use super::step::{Move, Stepper};
use super::tree::{Origin, Tree};
use crate::base::Side;
use crate::base::{Account, Work};
use crate::guards::Guards;
use crate::machine::State;

/// The memory that the search needs at once for each state, and for a pair in its queue.
const STATE_BYTES: usize = 28;
const QUEUED_BYTES: usize = 8;

pub(crate) struct Hkc<'m, 'b> {
    stepper: Stepper<'m, 'b>,
    both_ways: bool,
    universal: Option<State>,
    tree: Tree,
    congruence: Congruence,
    queue: VecDeque<u32>,
    /// The pair whose step is under way.
    current: Option<u32>,
    account: Account<'b>,
}

impl<'m, 'b> Hkc<'m, 'b> {
    pub fn new(problem: &'m Problem, guards: &Guards<'b>, reading: Reading) -> Work<Self> {
        let machine = &problem.machine;
        guards.budget.reserve(machine.state_count() * STATE_BYTES)?;
        let mut search = Hkc {
            stepper: Stepper::new(machine, guards, reading),
            both_ways: problem.asks(Side::Left) && problem.asks(Side::Right),
            universal: problem.universal,
            tree: Tree::default(),
            congruence: Congruence::new(machine.state_count()),
            queue: VecDeque::new(),
            current: None,
            account: guards.budget.account(),
        };
        let (left, right) = problem.starts(&mut search.stepper.rows.sets);
        if problem.asks(Side::Left) {
            search.offer(guards, Origin::side(Side::Left), Move::start(left, right))?;
        } else {
            search.offer(guards, Origin::side(Side::Right), Move::start(right, left))?;
        }
        Ok(search)
    }

    #[inline]
    fn offer(&mut self, guards: &Guards, origin: Origin, next: Move) -> Work<()> {
        let (sets, budget) = (&self.stepper.rows.sets, guards.budget);
        let has_all = |set| self.universal.is_some_and(|universal| sets.contains(set, universal));
        if has_all(next.right) && (!self.both_ways || has_all(next.left)) {
            return Ok(());
        }
        let news = if self.both_ways {
            self.congruence.equate(sets, budget, next.left, next.right)?
        } else {
            self.congruence.include(sets, budget, next.left, next.right)?
        };
        if news {
            let pair = self.tree.add(origin, next);
            // Against the empty set, any way to acceptance is a counterexample.
            if next.left == Set::EMPTY || next.right == Set::EMPTY {
                self.queue.push_front(pair);
            } else {
                self.queue.push_back(pair);
            }
        }
        Ok(())
    }
}

impl Search for Hkc<'_, '_> {
    fn run(&mut self, guards: &mut Guards, until: u64) -> Work<Progress> {
        while guards.budget.work() < until {
            self.current = self.current.or_else(|| self.queue.pop_front());
            let Some(number) = self.current else { return Ok(Progress::Proved) };
            let pair = self.tree.pairs[number as usize];
            if let Some(ending) = self.stepper.relate(guards, pair.left, pair.right, self.both_ways)? {
                return Ok(Progress::Refuted(self.tree.path(number, ending, self.stepper.rows.reading)));
            }
            for index in 0..self.stepper.moves.len() {
                self.offer(guards, Origin::pair(number), self.stepper.moves[index])?;
            }
            self.current = None;
            self.account.set(self.tree.bytes() + self.congruence.bytes() + self.queue.len() * QUEUED_BYTES);
        }
        Ok(Progress::Paused)
    }

    fn relation(&self) -> (&Sets, Vec<(Set, Set)>) {
        let mut pairs: Vec<_> = self.tree.pairs.iter().map(|pair| (pair.left, pair.right)).collect();
        if self.both_ways {
            pairs.extend(self.tree.pairs.iter().map(|pair| (pair.right, pair.left)));
        }
        (&self.stepper.rows.sets, pairs)
    }
}
