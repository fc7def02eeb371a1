//! The threads of a machine.
//!
//! `e || f` is compiled as the sequence `⟨ e | f ⟩`, with three bracket labels. The smaller side of
//! a claim is run just so. For the larger side the same states are read as a net: `⟨` forks a
//! token to the start of each thread, and `|` and `⟩` are where a thread waits to be joined.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::base::{Account, Budget, Marks, Work};
use crate::machine::{Bracket, Edge, Label, Machine, State};

/// The work of a state, and of an edge of an outline.
pub(super) const STATE_WORK: usize = 2;
const OUTLINE_WORK: usize = 8;

/// The memory of a state's entries here, of a fork or a state's options, and of one option.
const STATE_BYTES: usize = 24;
const RECORD_BYTES: usize = 128;
const OPTION_BYTES: usize = 16;

/// The edges of a thread, with its states numbered from its start. An edge that ends it has no label and target.
type Outline = Vec<(usize, Option<(Label, usize)>)>;

pub(super) struct Fork {
    pub starts: Vec<State>,
    pub after: State,
    /// The fork of whose threads this one is part.
    pub parent: Option<u32>,
    /// How many forks enclose its threads, itself included.
    pub depth: u32,
    /// Whether all its threads can end without a step.
    is_skippable: bool,
}

/// What a token can do from a state without leaving its thread.
#[derive(Default)]
pub(super) struct Options {
    pub steps: Vec<Edge>,
    pub forks: Vec<u32>,
    /// Whether it can reach the end of its thread without a step.
    pub can_end: bool,
}

pub(super) struct Net<'m> {
    pub machine: &'m Machine,
    pub budget: &'m Budget,
    pub forks: Vec<Fork>,
    /// Each fork by the start of its first thread, to which its `⟨` leads.
    by_first_start: FxHashMap<State, u32>,
    enclosing: Vec<Option<u32>>,
    options: Vec<Option<Rc<Options>>>,
    seen: Marks,
    account: Account<'m>,
}

impl<'m> Net<'m> {
    pub fn new(machine: &'m Machine, roots: &[State], budget: &'m Budget) -> Work<Self> {
        let count = machine.state_count();
        let mut net = Net {
            machine,
            budget,
            forks: Vec::new(),
            by_first_start: FxHashMap::default(),
            enclosing: vec![None; count],
            options: vec![None; count],
            seen: Marks::default(),
            account: budget.account(),
        };
        net.account.add(machine.bytes() + STATE_BYTES * count);
        net.seen.reset(count);
        let mut pending: Vec<State> = roots.iter().copied().filter(|root| net.seen.insert(root.index())).collect();
        while let Some(state) = pending.pop() {
            budget.spend(STATE_WORK + machine.edges(state).len())?;
            for edge in machine.edges(state) {
                if let (Some(Bracket::Close), Some(fork)) = (net.bracket(edge.label), net.enclosing(state)) {
                    net.forks[fork as usize].after = edge.target;
                }
                if net.seen.insert(edge.target.index()) {
                    net.enclosing[edge.target.index()] = net.enter(state, edge);
                    pending.push(edge.target);
                }
            }
        }
        // The forks inside a thread are found after the one that starts it.
        for fork in (0..net.forks.len()).rev() {
            let mut is_skippable = true;
            for start in net.forks[fork].starts.clone() {
                is_skippable &= net.options(start)?.can_end;
            }
            net.forks[fork].is_skippable = is_skippable;
        }
        Ok(net)
    }

    /// Lets the threads of a fork that are alike use the states of one of them, so that configurations
    /// which differ only in which of those threads stands where are one.
    pub fn unite_twins(&mut self) -> Work<()> {
        for fork in 0..self.forks.len() {
            let mut firsts = FxHashMap::default();
            for index in 0..self.forks[fork].starts.len() {
                let start = self.forks[fork].starts[index];
                if let Some(outline) = self.outline(start)? {
                    self.forks[fork].starts[index] = *firsts.entry(outline).or_insert(start);
                }
            }
        }
        Ok(())
    }

    /// The outline of the thread at `start`. `None` if it forks, since a join could not tell whose tokens it waits for.
    fn outline(&self, start: State) -> Work<Option<Outline>> {
        let (mut states, mut numbers, mut outline) = (vec![start], FxHashMap::from_iter([(start, 0)]), Vec::new());
        let mut source = 0;
        while let Some(&state) = states.get(source) {
            for edge in self.machine.edges(state) {
                self.budget.spend(OUTLINE_WORK)?;
                let number = || {
                    states.push(edge.target);
                    states.len() - 1
                };
                outline.push(match self.bracket(edge.label) {
                    Some(Bracket::Open) => return Ok(None),
                    Some(Bracket::Next | Bracket::Close) => (source, None),
                    None => (source, Some((edge.label, *numbers.entry(edge.target).or_insert_with(number)))),
                });
            }
            source += 1;
        }
        Ok(Some(outline))
    }

    /// Notes the first edge into a state, and gives the fork that encloses that state.
    fn enter(&mut self, source: State, edge: &Edge) -> Option<u32> {
        let here = self.enclosing(source);
        match self.bracket(edge.label) {
            None => here,
            Some(Bracket::Open) => {
                let (fork, depth) = (self.forks.len() as u32, self.depth(source) + 1);
                self.forks.push(Fork {
                    starts: vec![edge.target],
                    after: source,
                    parent: here,
                    depth,
                    is_skippable: false,
                });
                self.by_first_start.insert(edge.target, fork);
                self.account.add(RECORD_BYTES);
                Some(fork)
            }
            Some(Bracket::Next) => here.inspect(|&fork| self.forks[fork as usize].starts.push(edge.target)),
            Some(Bracket::Close) => self.forks[here? as usize].parent,
        }
    }

    pub fn bracket(&self, label: Label) -> Option<Bracket> {
        self.machine.alphabet.bracket_of(label)
    }

    pub fn enclosing(&self, state: State) -> Option<u32> {
        self.enclosing[state.index()]
    }

    pub fn depth(&self, state: State) -> u32 {
        self.enclosing(state).map_or(0, |fork| self.forks[fork as usize].depth)
    }

    /// The forks around `state`, innermost first.
    pub fn ancestors(&self, state: State) -> impl Iterator<Item = u32> {
        std::iter::successors(self.enclosing(state), |&fork| self.forks[fork as usize].parent)
    }

    pub fn options(&mut self, state: State) -> Work<Rc<Options>> {
        if let Some(options) = &self.options[state.index()] {
            return Ok(options.clone());
        }
        let (mut options, mut pending) = (Options::default(), vec![state]);
        self.seen.reset(self.machine.state_count());
        while let Some(state) = pending.pop() {
            if !self.seen.insert(state.index()) {
                continue;
            }
            self.budget.spend(STATE_WORK + self.machine.edges(state).len())?;
            options.can_end |= self.machine.is_accepting(state);
            for &edge in self.machine.edges(state) {
                match self.bracket(edge.label) {
                    None if edge.label == Label::SILENT => pending.push(edge.target),
                    None => options.steps.push(edge),
                    Some(Bracket::Next | Bracket::Close) => options.can_end = true,
                    Some(Bracket::Open) => {
                        let fork = self.by_first_start[&edge.target];
                        options.forks.push(fork);
                        pending.extend(
                            Some(&self.forks[fork as usize]).filter(|fork| fork.is_skippable).map(|fork| fork.after),
                        );
                    }
                }
            }
        }
        self.account.add(RECORD_BYTES + OPTION_BYTES * (options.steps.len() + options.forks.len()));
        Ok(self.options[state.index()].insert(Rc::new(options)).clone())
    }

    /// Calls `place` with each state that `starts` become once every fork that is their only way
    /// on has been taken.
    pub fn spread(&self, starts: &[State], mut place: impl FnMut(State)) {
        let mut pending = starts.to_vec();
        while let Some(state) = pending.pop() {
            match self.machine.edges(state) {
                [only] if self.bracket(only.label) == Some(Bracket::Open) => {
                    pending.extend(&self.forks[self.by_first_start[&only.target] as usize].starts);
                }
                _ => place(state),
            }
        }
    }
}
