//! Whether a pair of sets follows from the pairs found so far, by union and transitivity.
//!
//! Each known inclusion `X <= Y` is a rule: a set that contains `Y` may take on `X`. Then
//! `U <= V` follows exactly when `V`, saturated by the rules, contains `U`. As in a SAT solver, a
//! rule watches one state of its premise and is looked at only when that state arrives.
//!
//! With large sets, saturating fires thousands of rules where a handful would do. So a short search
//! backward from the goal comes first. It tries only the oldest rules that conclude each state,
//! since those have the smallest premises.

use super::sets::{Block, Dense, Set, Sets};
use crate::base::{Budget, Work};
use crate::machine::State;

/// The memory of a state's entry in the union-find.
const PARENT_BYTES: usize = 9;

/// The work of a question, of a step of its backward search, and of trying a rule.
const QUESTION_WORK: usize = 8;
const STEP_WORK: usize = 4;
const RULE_WORK: usize = 3;

const NONE: u32 = 0;

/// The backward search: the least size of its goals, the rules it knows for a state, and its steps.
const LARGE: u32 = 32;
const OLDEST: usize = 4;
const BACKWARD_STEPS: usize = 48;

#[derive(Clone, Copy)]
struct Rule {
    premise: Set,
    conclusion: Set,
    /// The next rule that watches the same state.
    next: u32,
}

struct Backward {
    /// The states being derived, which cannot help to derive themselves.
    wanted: Vec<State>,
    steps: usize,
    /// Whether a state failed that has more rules than were tried. If not, failure is final.
    left_rules_out: bool,
}

pub(crate) struct Congruence {
    /// Rule 0 is unused, so that it can mean none.
    rules: Vec<Rule>,
    first_watcher: Vec<u32>,
    /// The states with watchers, and perhaps some that had them.
    watched: Dense,
    /// The states that follow from nothing: they have no trace.
    void: Dense,
    /// The states that some rule concludes. No other can follow from anything but itself.
    concluded: Dense,
    /// For each state the oldest rules that conclude it, from when a goal is first large.
    oldest: Vec<[u32; OLDEST]>,
    /// The rules that `oldest` has seen, and the states for which it has no more room.
    indexed: usize,
    has_oldest: Dense,
    /// Union-find over single states that are equal. A root holds 0, others their parent plus one.
    parents: Vec<u32>,
    saturated: Dense,
    arrived: Vec<Block>,
}

impl Congruence {
    pub fn new(states: usize) -> Self {
        Congruence {
            rules: vec![Rule { premise: Set::EMPTY, conclusion: Set::EMPTY, next: NONE }],
            first_watcher: vec![NONE; states],
            watched: Dense::new(states),
            void: Dense::new(states),
            concluded: Dense::new(states),
            oldest: Vec::new(),
            indexed: 1,
            has_oldest: Dense::new(states),
            parents: vec![0; states],
            saturated: Dense::new(states),
            arrived: Vec::new(),
        }
    }

    pub fn bytes(&self) -> usize {
        self.rules.len() * size_of::<Rule>()
            + self.parents.len() * PARENT_BYTES
            + self.oldest.len() * size_of::<[u32; OLDEST]>()
    }

    /// Adds `left = right`, and says whether that is news.
    #[inline]
    pub fn equate(&mut self, sets: &Sets, budget: &Budget, left: Set, right: Set) -> Work<bool> {
        if let (Some(first), Some(second)) = (left.as_state(), right.as_state()) {
            // Each such pair that is news joins two classes, so there are too few to check further.
            let (first, second) = (self.root(first), self.root(second));
            if first == second {
                return Ok(false);
            }
            self.parents[first.max(second).index()] = first.min(second).0 + 1;
            self.add_rule(sets, right, left);
            self.add_rule(sets, left, right);
            return Ok(true);
        }
        // No rule is added before both halves are known: the budget may end the step in between.
        let mut news = [None; 2];
        for (half, (small, large)) in news.iter_mut().zip([(left, right), (right, left)]) {
            *half = (small != large && !self.follows(sets, budget, small, large)?).then_some((small, large));
        }
        news.iter().flatten().for_each(|&(small, large)| self.add_rule(sets, large, small));
        Ok(news != [None; 2])
    }

    /// Adds `small <= large`, and says whether that is news.
    pub fn include(&mut self, sets: &Sets, budget: &Budget, small: Set, large: Set) -> Work<bool> {
        let news = small != large && !self.follows(sets, budget, small, large)?;
        if news {
            self.add_rule(sets, large, small);
        }
        Ok(news)
    }

    #[inline]
    fn root(&mut self, mut state: State) -> State {
        while let Some(parent) = self.parents[state.index()].checked_sub(1) {
            if self.parents[parent as usize] != 0 {
                self.parents[state.index()] = self.parents[parent as usize];
            }
            state = State(parent);
        }
        state
    }

    #[inline]
    fn add_rule(&mut self, sets: &Sets, premise: Set, conclusion: Set) {
        let Some(watch) = self.lacking(&sets.blocks(premise), &self.void) else {
            return sets.blocks(conclusion).iter().for_each(|&block| self.void.add(block));
        };
        sets.blocks(conclusion).iter().for_each(|&block| self.concluded.add(block));
        self.rules.push(Rule { premise, conclusion, next: NONE });
        self.watch(self.rules.len() as u32 - 1, watch);
    }

    #[inline]
    fn watch(&mut self, rule: u32, state: State) {
        self.rules[rule as usize].next = std::mem::replace(&mut self.first_watcher[state.index()], rule);
        self.watched.add(Block::of(state));
    }

    /// A state of `blocks` that is neither in `present` nor void.
    #[inline]
    fn lacking(&self, blocks: &[Block], present: &Dense) -> Option<State> {
        blocks.iter().rev().find_map(|&block| {
            let bits = present.missing(block) & self.void.missing(block);
            (bits != 0).then(|| State(block.index * u64::BITS + bits.ilog2()))
        })
    }

    fn follows(&mut self, sets: &Sets, budget: &Budget, goal: Set, from: Set) -> Work<bool> {
        self.saturated.clear();
        self.arrived.clear();
        self.take_on(&sets.blocks(from));
        let (is_large, goal) = (sets.size(goal) >= LARGE, sets.blocks(goal));
        let mut goal = &goal[..];
        budget.spend(QUESTION_WORK + goal.len() + self.arrived.len())?;
        let is_beyond_reach = |&block: &Block| {
            self.saturated.missing(block) & self.concluded.missing(block) & self.void.missing(block) != 0
        };
        if goal.iter().any(is_beyond_reach) {
            return Ok(false);
        }
        if is_large {
            self.index_rules(sets);
            let mut search = Backward { wanted: Vec::new(), steps: 0, left_rules_out: false };
            let found = self.derive(sets, goal, &mut search);
            budget.spend(search.steps * (STEP_WORK + goal.len()))?;
            if found || (!search.left_rules_out && search.steps < BACKWARD_STEPS) {
                return Ok(found);
            }
        }
        loop {
            while goal.last().is_some_and(|last| self.lacking(&[*last], &self.saturated).is_none()) {
                goal = &goal[..goal.len() - 1];
            }
            if goal.is_empty() {
                return Ok(true);
            }
            let Some(block) = self.arrived.pop() else { return Ok(false) };
            for state in (Block { bits: block.bits & !self.watched.missing(block), ..block }).states() {
                let work = self.wake(sets, state);
                budget.spend(work)?;
            }
        }
    }

    fn index_rules(&mut self, sets: &Sets) {
        self.oldest.resize(self.parents.len(), [NONE; OLDEST]);
        for rule in std::mem::replace(&mut self.indexed, self.rules.len())..self.rules.len() {
            for &block in sets.blocks(self.rules[rule].conclusion).iter() {
                for state in (Block { bits: self.has_oldest.missing(block), ..block }).states() {
                    let rules = &mut self.oldest[state.index()];
                    rules[rules.iter().take_while(|&&rule| rule != NONE).count()] = rule as u32;
                    if rules[OLDEST - 1] != NONE {
                        self.has_oldest.add(Block::of(state));
                    }
                }
            }
        }
    }

    /// Tries to bring all of `goal` into the saturated set.
    fn derive(&mut self, sets: &Sets, goal: &[Block], search: &mut Backward) -> bool {
        while let Some(state) = self.lacking(goal, &self.saturated) {
            if search.wanted.contains(&state) {
                return false;
            }
            search.wanted.push(state);
            let rules = self.oldest[state.index()];
            let fires = |&rule: &u32| {
                rule != NONE && search.steps < BACKWARD_STEPS && {
                    search.steps += 1;
                    self.derive(sets, &sets.blocks(self.rules[rule as usize].premise), search)
                }
            };
            let fired = rules.into_iter().find(fires);
            search.wanted.pop();
            search.left_rules_out |= fired.is_none() && rules[OLDEST - 1] != NONE;
            let Some(rule) = fired else { return false };
            self.take_on(&sets.blocks(self.rules[rule as usize].conclusion));
        }
        true
    }

    #[inline]
    fn take_on(&mut self, blocks: &[Block]) {
        for &block in blocks {
            let new = Block { bits: self.saturated.missing(block), ..block };
            if new.bits != 0 {
                self.saturated.add(new);
                self.arrived.push(new);
            }
        }
    }

    /// Fires the rules that watch `state`, or has them watch a state that they still lack.
    #[inline]
    fn wake(&mut self, sets: &Sets, state: State) -> usize {
        let (mut rule, mut work) = (std::mem::replace(&mut self.first_watcher[state.index()], NONE), 1);
        while rule != NONE {
            let Rule { premise, conclusion, next } = self.rules[rule as usize];
            let premise = sets.blocks(premise);
            work += RULE_WORK + premise.len() / 2;
            let lacking = self.lacking(&premise, &self.saturated);
            if lacking.is_none() {
                self.take_on(&sets.blocks(conclusion));
            }
            self.watch(rule, lacking.unwrap_or(state));
            rule = next;
        }
        work
    }
}
