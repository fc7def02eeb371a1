//! Inclusion by antichains.
//!
//! The search runs over pairs of one state and a set of states, reached by the same word. The
//! inclusion fails where the state accepts and the set does not. A pair need not be followed if
//! the same state is already paired with a subset: whatever escapes the larger set escapes the
//! smaller. So each state keeps an antichain of minimal sets.
//!
//! Small sets are followed first, since they make the most others needless and are the likeliest
//! to fail. Among equals, the state nearest to acceptance goes first. An equation is two
//! inclusions in one search.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::sets::{Set, Sets};
use super::step::{Move, Stepper};
use super::tree::{Origin, Tree};
use super::{Problem, Progress, Reading, Search};
use crate::Side;
use crate::budget::{Account, Work};
use crate::guards::Guards;
use crate::machine::State;

/// Which pair is followed next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    Smallest,
    /// Breadth first, so that the counterexample is a shortest one.
    Shortest,
}

#[derive(Clone, Copy)]
struct Member {
    signature: u64,
    set: Set,
    size: u32,
    pair: u32,
}

/// A state's antichain. Most states only ever have one set.
#[derive(Clone, Copy)]
enum Chain {
    Empty,
    One(u32),
    Many(u32),
}

pub(crate) struct Antichain<'m, 'b> {
    stepper: Stepper<'m, 'b>,
    order: Order,
    universal: Option<State>,
    tree: Tree,
    chains: Vec<Chain>,
    long_chains: Vec<Vec<Member>>,
    /// For each pair, whether a smaller set has replaced it.
    replaced: Vec<bool>,
    queue: BinaryHeap<Reverse<(u64, u32)>>,
    lefts: Vec<State>,
    account: Account<'b>,
}

impl<'m, 'b> Antichain<'m, 'b> {
    pub fn new(problem: &'m Problem, guards: &Guards<'b>, reading: Reading, order: Order) -> Work<Self> {
        let machine = &problem.machine;
        guards.budget.reserve(machine.state_count() * 28)?;
        let mut search = Antichain {
            stepper: Stepper::new(machine, guards, reading),
            order,
            universal: problem.universal,
            tree: Tree::default(),
            chains: vec![Chain::Empty; machine.state_count()],
            long_chains: Vec::new(),
            replaced: Vec::new(),
            queue: BinaryHeap::new(),
            lefts: Vec::new(),
            account: guards.budget.account(),
        };
        let (left, right) = problem.starts(&mut search.stepper.rows.sets);
        if problem.asks(Side::Left) {
            search.offer(guards, Origin::side(Side::Left), Move::start(left, right))?;
        }
        if problem.asks(Side::Right) {
            search.offer(guards, Origin::side(Side::Right), Move::start(right, left))?;
        }
        Ok(search)
    }

    /// Queues the pairs of each state on the left of `next` with its right, unless they are needless.
    #[inline]
    fn offer(&mut self, guards: &Guards, origin: Origin, next: Move) -> Work<()> {
        let sets = &self.stepper.rows.sets;
        if self.universal.is_some_and(|universal| sets.contains(next.right, universal)) {
            return Ok(());
        }
        self.lefts.clear();
        sets.list(next.left, &mut self.lefts);
        for index in 0..self.lefts.len() {
            let state = self.lefts[index];
            if !self.stepper.rows.sets.contains(next.right, state) && self.admit(guards, state, next.right)? {
                let pair = self.tree.add(origin, Move { left: Set::of(state), ..next });
                let rows = &self.stepper.rows;
                let rank = match self.order {
                    Order::Smallest => {
                        u64::from(rows.sets.size(next.right)) << 32 | u64::from(rows.machine.distance(state))
                    }
                    Order::Shortest => 0,
                };
                self.replaced.push(false);
                self.queue.push(Reverse((rank, pair)));
            }
        }
        Ok(())
    }

    /// Adds `set` to the antichain of `state`, as the next pair, unless a subset is there.
    #[inline]
    fn admit(&mut self, guards: &Guards, state: State, set: Set) -> Work<bool> {
        let sets = &self.stepper.rows.sets;
        let member = |set, pair| Member { signature: sets.signature(set), set, size: sets.size(set), pair };
        let pair = self.tree.pairs.len() as u32;
        let chain = match self.chains[state.index()] {
            Chain::Empty => {
                self.chains[state.index()] = Chain::One(pair);
                return Ok(true);
            }
            Chain::One(other) => {
                let known = self.tree.pairs[other as usize].right;
                if known == set || sets.is_subset(known, set) {
                    return guards.budget.spend(4).map(|()| false);
                }
                self.chains[state.index()] = Chain::Many(self.long_chains.len() as u32);
                self.long_chains.push(vec![member(known, other)]);
                self.long_chains.len() - 1
            }
            Chain::Many(chain) => chain as usize,
        };
        let (chain, new) = (&mut self.long_chains[chain], member(set, pair));
        let mut work = 4 + chain.len() / 2;
        let subsumed = chain.iter().any(|old| old.set == set || is_below(sets, old, &new, &mut work));
        if !subsumed {
            chain.retain(|old| {
                let larger = is_below(sets, &new, old, &mut work);
                self.replaced[old.pair as usize] = larger;
                !larger
            });
            chain.push(new);
        }
        guards.budget.spend(work).map(|()| !subsumed)
    }
}

/// Whether `small` is a proper subset of `large`.
#[inline]
fn is_below(sets: &Sets, small: &Member, large: &Member, work: &mut usize) -> bool {
    small.size < large.size && small.signature & !large.signature == 0 && {
        *work += 4;
        sets.is_subset(small.set, large.set)
    }
}

impl Search for Antichain<'_, '_> {
    fn run(&mut self, guards: &mut Guards, until: u64) -> Work<Progress> {
        while guards.budget.work() < until {
            let Some(Reverse((_, number))) = self.queue.pop() else { return Ok(Progress::Proved) };
            if self.replaced[number as usize] && self.order == Order::Smallest {
                continue;
            }
            let pair = self.tree.pairs[number as usize];
            if let Some(ending) = self.stepper.include(guards, pair.left, pair.right)? {
                return Ok(Progress::Refuted(self.tree.path(number, ending, self.stepper.rows.reading)));
            }
            for index in 0..self.stepper.moves.len() {
                self.offer(guards, Origin::pair(number), self.stepper.moves[index])?;
            }
            let chains = self.chains.len() * 8 + self.long_chains.len() * 128 + self.replaced.len() * 33;
            self.account.set(self.tree.bytes() + chains + self.queue.len() * 16);
        }
        Ok(Progress::Paused)
    }

    fn relation(&self) -> (&Sets, Vec<(Set, Set)>) {
        let kept = self.tree.pairs.iter().zip(&self.replaced).filter(|&(_, &replaced)| !replaced);
        (&self.stepper.rows.sets, kept.map(|(pair, _)| (pair.left, pair.right)).collect())
    }
}
