//! A program as threads of locations, with a step on each edge.
//!
//! The parts of a `||` are a group of threads under the one that runs it, and the body of an
//! `atomic` is a group of one. Their parent waits at a location *inside* the group. No edge is
//! empty, so a choice is made by the first step of its branch.

use std::ops::Range;

use kao_syntax::{NameId, TermId};

use super::expression::{ExpressionId, Expressions, Place};
use super::layout::Field;

pub(super) type ThreadId = u32;
pub(super) type LocationId = u32;
pub(super) type EdgeId = u32;
pub(super) type GroupId = u32;

/// The thread that runs the whole program.
pub(super) const MAIN: ThreadId = 0;

/// What the counter of a thread holds while it does not run, and at its start.
pub(super) const ASLEEP: u32 = 0;
pub(super) const START: u32 = 1;

#[derive(Clone, Copy, Debug)]
pub(super) enum Operation {
    Test(ExpressionId),
    Assert(ExpressionId),
    Assign(Place, ExpressionId),
    Any(Place),
    Action(NameId),
    /// Starts the threads of a `||`, of which one takes a step at once.
    Fork(GroupId),
    /// Starts and ends an atomic block.
    Enter(GroupId),
    Leave(GroupId),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub thread: ThreadId,
    pub operation: Operation,
    pub target: LocationId,
    /// Its text.
    pub step: TermId,
    /// The work of taking it.
    pub cost: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Location {
    pub edges: Range<EdgeId>,
    /// Whether the thread may end here.
    pub is_final: bool,
    /// Whether the run may end here with any values, as one that hypotheses rule out.
    pub is_excused: bool,
    /// The group that the thread waits for.
    pub inside: Option<GroupId>,
    /// Whether the thread must go on from here, by steps that no other can see or disturb.
    pub is_local: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Thread {
    /// Which of its locations it is at, from [`START`].
    pub counter: Field,
    pub locations: Range<LocationId>,
    pub group: Option<GroupId>,
    /// Whether it lies in an atomic block.
    pub is_held: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Group {
    pub parent: ThreadId,
    pub threads: Range<ThreadId>,
    pub is_atomic: bool,
    /// Whether an atomic block lies in it.
    pub has_atomic: bool,
    /// Where the parent goes on.
    pub after: LocationId,
}

#[derive(Default)]
pub(super) struct Program {
    pub threads: Vec<Thread>,
    pub groups: Vec<Group>,
    pub locations: Vec<Location>,
    pub edges: Vec<Edge>,
    pub expressions: Expressions,
    /// The words of a configuration.
    pub width: usize,
    /// For each location, the bits of a configuration that may yet matter. It is empty if that
    /// would take too much memory.
    pub live: Vec<u64>,
}

impl Program {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.threads[..])
            + size_of_val(&self.locations[..])
            + size_of_val(&self.edges[..])
            + size_of_val(&self.live[..])
            + self.expressions.bytes()
    }

    /// The configuration at the start, in which every value is undecided.
    pub fn start(&self) -> Vec<u64> {
        let mut config = vec![0; self.width];
        self.threads[MAIN as usize].counter.set(&mut config, START);
        config
    }

    /// Where a thread that runs is.
    #[inline]
    pub fn place(&self, config: &[u64], thread: ThreadId) -> LocationId {
        let thread = &self.threads[thread as usize];
        thread.locations.start + thread.counter.get(config) - START
    }

    #[inline]
    pub fn location(&self, config: &[u64], thread: ThreadId) -> &Location {
        &self.locations[self.place(config, thread) as usize]
    }

    #[inline]
    pub fn go(&self, config: &mut [u64], thread: ThreadId, target: LocationId) {
        let thread = &self.threads[thread as usize];
        thread.counter.set(config, target - thread.locations.start + START);
    }

    /// Whether `thread` can end without another step.
    pub fn can_end(&self, config: &[u64], thread: ThreadId) -> bool {
        let location = self.location(config, thread);
        let Some(group) = location.inside.map(|group| &self.groups[group as usize]) else { return location.is_final };
        !group.is_atomic && self.locations[group.after as usize].is_final && self.can_all_end(config, group)
    }

    #[inline]
    pub fn can_all_end(&self, config: &[u64], group: &Group) -> bool {
        group.threads.clone().all(|thread| self.can_end(config, thread))
    }

    /// Whether `thread`, or one under it, is in an atomic block of its own.
    pub fn holds(&self, config: &[u64], thread: ThreadId) -> bool {
        self.location(config, thread).inside.map(|group| &self.groups[group as usize]).is_some_and(|group| {
            group.is_atomic || (group.has_atomic && group.threads.clone().any(|thread| self.holds(config, thread)))
        })
    }

    /// Ends the threads of `group`, and has its parent go on.
    pub fn join(&self, config: &mut [u64], group: &Group) {
        for thread in group.threads.clone() {
            if let Some(inner) = self.location(config, thread).inside {
                self.join(config, &self.groups[inner as usize]);
            }
            self.threads[thread as usize].counter.set(config, ASLEEP);
        }
        self.go(config, group.parent, group.after);
    }

    /// Forgets the values that are dead at `location`.
    #[inline]
    pub fn forget_at(&self, config: &mut [u64], location: LocationId) {
        if let Some(live) = self.live.get(location as usize * self.width..).filter(|live| !live.is_empty()) {
            config.iter_mut().zip(live).for_each(|(word, live)| *word &= live);
        }
    }

    /// Forgets the values that are dead for `thread` and those under it.
    pub fn forget(&self, config: &mut [u64], thread: ThreadId) {
        match self.location(config, thread).inside.map(|group| &self.groups[group as usize]) {
            None => self.forget_at(config, self.place(config, thread)),
            Some(group) => group.threads.clone().for_each(|thread| self.forget(config, thread)),
        }
    }

    /// For each `||` that `thread` lies in, outermost first, its place there.
    pub fn path(&self, mut thread: ThreadId) -> Vec<u32> {
        let mut path = Vec::new();
        while let Some(group) = self.threads[thread as usize].group.map(|group| &self.groups[group as usize]) {
            path.extend((!group.is_atomic).then(|| thread - group.threads.start));
            thread = group.parent;
        }
        path.reverse();
        path
    }
}
