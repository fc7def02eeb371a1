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

use super::lookahead::{Known, Lookahead};
use super::problem::{Problem, Progress, Reading, Search};
use super::sets::{Set, Sets};
use super::step::{Ending, Move, Stepper};
use super::tree::{Origin, Pair, Tree};
use crate::base::Side;
use crate::base::{Account, Work};
use crate::guards::Guards;
use crate::machine::State;

/// The most sets of a state that a look ahead considers.
const MOST_PARTNERS: usize = 16;

/// The work of offering a pair, and of comparing two sets in full.
const OFFER_WORK: usize = 4;
const COMPARE_WORK: usize = 4;

/// The memory that the search needs at once for each state, and what a look ahead keeps for one.
const STATE_BYTES: usize = 28;
const FINISHED_BYTES: usize = 24;

/// The memory of a chain of several sets, of a pair's place in one, and of its place in the queue.
const LONG_CHAIN_BYTES: usize = 128;
const MEMBER_BYTES: usize = 33;
const QUEUED_BYTES: usize = 16;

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

/// The pairs that have been admitted, and the minimal ones by their state.
struct Pairs {
    tree: Tree,
    chains: Vec<Chain>,
    long_chains: Vec<Vec<Member>>,
    /// For each pair, whether a smaller set has replaced it.
    replaced: Vec<bool>,
    /// For each state, a state whose pair with it has had its whole step. Kept in KAT only.
    finished: Vec<Option<State>>,
}

impl Known for Pairs {
    fn partners(&self, state: State) -> Vec<Set> {
        match self.chains[state.index()] {
            Chain::Empty => Vec::new(),
            Chain::One(pair) => vec![self.tree.pairs[pair as usize].right],
            Chain::Many(chain) => {
                self.long_chains[chain as usize].iter().take(MOST_PARTNERS).map(|member| member.set).collect()
            }
        }
    }

    fn finished_with(&self, state: State) -> Option<State> {
        self.finished[state.index()]
    }
}

pub(crate) struct Antichain<'m, 'b> {
    stepper: Stepper<'m, 'b>,
    lookahead: Lookahead,
    order: Order,
    universal: Option<State>,
    pairs: Pairs,
    queue: BinaryHeap<Reverse<(u64, u32)>>,
    /// The pairs whose step is put off until the queue is empty, the nearest to the end first.
    put_off: BinaryHeap<(Reverse<u32>, u32)>,
    /// The pair whose step is under way, and whether that had been put off.
    current: Option<(u32, bool)>,
    lefts: Vec<State>,
    account: Account<'b>,
}

/// In KAO, a step that takes more work than this is put off.
const CHEAP_STEP: u64 = 3000;

impl<'m, 'b> Antichain<'m, 'b> {
    pub fn new(problem: &'m Problem, guards: &Guards<'b>, reading: Reading, order: Order) -> Work<Self> {
        let machine = &problem.machine;
        guards.budget.reserve(machine.state_count() * STATE_BYTES)?;
        let mut search = Antichain {
            stepper: Stepper::new(machine, guards, reading),
            order,
            universal: problem.universal,
            lookahead: Lookahead::default(),
            pairs: Pairs {
                tree: Tree::default(),
                chains: vec![Chain::Empty; machine.state_count()],
                long_chains: Vec::new(),
                replaced: Vec::new(),
                finished: vec![None; if reading == Reading::Guarded { machine.state_count() } else { 0 }],
            },
            queue: BinaryHeap::new(),
            put_off: BinaryHeap::new(),
            current: None,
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
        for &state in &self.lefts {
            let mut work = OFFER_WORK;
            if !sets.contains(next.right, state) && self.pairs.admit(sets, state, next.right, &mut work) {
                let pair = self.pairs.tree.add(origin, Move { left: Set::of(state), ..next });
                let rank = match self.order {
                    Order::Smallest => {
                        u64::from(sets.size(next.right)) << 32 | u64::from(self.stepper.rows.machine.distance(state))
                    }
                    Order::Shortest => 0,
                };
                self.pairs.replaced.push(false);
                self.queue.push(Reverse((rank, pair)));
            }
            guards.budget.spend(work)?;
        }
        Ok(())
    }

    /// Finds the moves of a pair. If that is worth putting off, it finds a few and gives `None`.
    fn step(&mut self, guards: &mut Guards, left: Set, right: Set) -> Work<Option<Option<Ending>>> {
        let (budget, stepper) = (guards.budget, &mut self.stepper);
        let ending = match (stepper.rows.reading, self.order) {
            (Reading::Guarded, Order::Smallest) if self.lookahead.is_far(&stepper.rows, left) => None,
            (Reading::Contracting, Order::Smallest) => {
                budget.within(CHEAP_STEP, || stepper.include(guards, left, right, &[]))?
            }
            _ => Some(stepper.include(guards, left, right, &[])?),
        };
        if ending.is_none() {
            stepper.moves = self.lookahead.probe(&mut stepper.rows, guards, left, right)?;
        }
        Ok(ending)
    }

    /// Finds the moves of a pair that was put off, as far as they may be new.
    fn late_step(&mut self, guards: &mut Guards, left: Set, right: Set) -> Work<Option<Ending>> {
        let (rows, mut settled) = (&mut self.stepper.rows, Vec::new());
        if rows.reading == Reading::Contracting {
            let row = rows.row(guards, left)?;
            let targets: Vec<Set> = rows.transitions[row.range()].iter().map(|next| next.targets).collect();
            settled = self.lookahead.settled_atoms(rows, guards, right, &targets, &self.pairs)?;
        } else if self.lookahead.has_nothing_new(rows, guards, left, right, &self.pairs)? {
            self.stepper.moves.clear();
            return Ok(None);
        }
        self.stepper.include(guards, left, right, &settled)
    }
}

impl Pairs {
    /// Adds `set` to the antichain of `state`, as the next pair, unless a subset is there.
    #[inline]
    fn admit(&mut self, sets: &Sets, state: State, set: Set, work: &mut usize) -> bool {
        let member = |set, pair| Member { signature: sets.signature(set), set, size: sets.size(set), pair };
        let pair = self.tree.pairs.len() as u32;
        let chain = match self.chains[state.index()] {
            Chain::Empty => {
                self.chains[state.index()] = Chain::One(pair);
                return true;
            }
            Chain::One(other) => {
                let known = self.tree.pairs[other as usize].right;
                if known == set || sets.is_subset(known, set) {
                    return false;
                }
                self.chains[state.index()] = Chain::Many(self.long_chains.len() as u32);
                self.long_chains.push(vec![member(known, other)]);
                self.long_chains.len() - 1
            }
            Chain::Many(chain) => chain as usize,
        };
        let (chain, new) = (&mut self.long_chains[chain], member(set, pair));
        *work += chain.len();
        if chain.iter().any(|old| old.set == set || is_below(sets, old, &new, work)) {
            return false;
        }
        chain
            .extract_if(.., |old| is_below(sets, &new, old, work))
            .for_each(|old| self.replaced[old.pair as usize] = true);
        chain.push(new);
        true
    }
}

/// Whether `small` is a proper subset of `large`.
#[inline]
fn is_below(sets: &Sets, small: &Member, large: &Member, work: &mut usize) -> bool {
    small.size < large.size && small.signature & !large.signature == 0 && {
        *work += COMPARE_WORK;
        sets.is_subset(small.set, large.set)
    }
}

impl Search for Antichain<'_, '_> {
    fn run(&mut self, guards: &mut Guards, until: u64) -> Work<Progress> {
        while guards.budget.work() < until {
            let queued = || Some((self.queue.pop()?.0.1, false));
            self.current = self.current.or_else(queued).or_else(|| Some((self.put_off.pop()?.1, true)));
            let Some((number, is_late)) = self.current else { return Ok(Progress::Proved) };
            if !self.pairs.replaced[number as usize] || self.order == Order::Shortest {
                let Pair { left, right, .. } = self.pairs.tree.pairs[number as usize];
                let whole =
                    if is_late { Some(self.late_step(guards, left, right)?) } else { self.step(guards, left, right)? };
                if let Some(Some(ending)) = whole {
                    return Ok(Progress::Refuted(self.pairs.tree.path(number, ending, self.stepper.rows.reading)));
                }
                for index in 0..self.stepper.moves.len() {
                    self.offer(guards, Origin::pair(number), self.stepper.moves[index])?;
                }
                match (whole, left.as_state().and_then(|state| self.pairs.finished.get_mut(state.index()))) {
                    (None, _) => {
                        let distance = left.as_state().map_or(0, |state| self.stepper.rows.machine.distance(state));
                        self.put_off.push((Reverse(distance), number));
                    }
                    (Some(_), Some(finished)) => *finished = finished.or(right.as_state()),
                    _ => {}
                }
                let Pairs { tree, chains, long_chains, finished, .. } = &self.pairs;
                let chains = size_of_val(&chains[..])
                    + finished.len() * FINISHED_BYTES
                    + long_chains.len() * LONG_CHAIN_BYTES
                    + tree.pairs.len() * MEMBER_BYTES;
                self.account.set(tree.bytes() + chains + self.queue.len() * QUEUED_BYTES);
            }
            self.current = None;
        }
        Ok(Progress::Paused)
    }

    fn relation(&self) -> (&Sets, Vec<(Set, Set)>) {
        let kept = self.pairs.tree.pairs.iter().zip(&self.pairs.replaced).filter(|&(_, &replaced)| !replaced);
        (&self.stepper.rows.sets, kept.map(|(pair, _)| (pair.left, pair.right)).collect())
    }
}
