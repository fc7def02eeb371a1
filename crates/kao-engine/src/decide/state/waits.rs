//! Threads pass their waits as soon as they can, which leaves out most configurations of a lock.
//!
//! A *wait* is a test that is the only way on from its location, and the only way into the next.
//! A thread that has passed one can do all that it could before, by taking its time. So every fault
//! and every end is still found if waits are passed at once.
//!
//! A hang is not: a thread may miss its moment. But being behind can only make ending harder, and a
//! thread that has just passed some waits might as well not have. So something hangs just if one of
//! the configurations does once each thread is *set back* to the first of those waits.

use rustc_hash::FxHashSet;

use super::expression::{ExpressionId, Values};
use super::layout::{Cubes, Layout};
use super::program::{ASLEEP, Edge, EdgeId, LocationId, Operation, Program, ThreadId};

#[derive(Clone, Copy)]
struct Wait {
    edge: EdgeId,
    condition: ExpressionId,
    target: LocationId,
}

pub(super) struct Waits<'a> {
    program: &'a Program,
    layout: &'a Layout<'a>,
    /// The threads that have any.
    threads: Vec<ThreadId>,
    /// For each location, the wait from it, and the location whose wait leads to it.
    from: Vec<Option<Wait>>,
    before: Vec<Option<LocationId>>,
    /// The work of looking at one wait of each thread.
    pub cost: usize,
    cubes: Cubes,
}

impl<'a> Waits<'a> {
    /// None at all.
    pub fn none(program: &'a Program, layout: &'a Layout<'a>) -> Self {
        Waits {
            program,
            layout,
            threads: Vec::new(),
            from: Vec::new(),
            before: Vec::new(),
            cost: 0,
            cubes: Cubes::default(),
        }
    }

    /// Those of `program`, where nothing else runs.
    pub fn of(program: &'a Program, layout: &'a Layout<'a>) -> Self {
        let count = program.locations.len();
        // A test that leads back to where it starts, as in `while p { skip }`, does nothing.
        let ways = |location: LocationId| {
            let edges = program.locations[location as usize].edges.clone().map(|id| (id, &program.edges[id as usize]));
            edges.filter(move |(_, edge)| !matches!(edge, Edge { operation: Operation::Test(_), target, .. } if *target == location))
        };
        let mut ways_in = vec![0; count];
        let entered = program
            .threads
            .iter()
            .map(|thread| thread.locations.start)
            .chain(program.groups.iter().map(|group| group.after));
        entered
            .chain((0..count as LocationId).flat_map(ways).map(|way| way.1.target))
            .for_each(|target| ways_in[target as usize] += 1);
        let live = |location: LocationId| {
            program.live.get(location as usize * program.width..).and_then(|live| live.get(..program.width))
        };
        // A test there is the precondition, or may be what starts or ends a `||`, so it cannot just be undone.
        let joined = program.groups.iter().filter(|group| !group.is_atomic).map(|group| group.after);
        let decisive: FxHashSet<LocationId> =
            program.threads.iter().map(|thread| thread.locations.start).chain(joined).collect();
        let mut waits = Waits { from: vec![None; count], before: vec![None; count], ..Waits::none(program, layout) };
        for (thread, own) in (0..).zip(&program.threads).filter(|own| !own.1.is_held) {
            let mut most = 0;
            for location in own.locations.clone().filter(|location| !decisive.contains(location)) {
                let mut all = ways(location);
                let (Some((edge, &Edge { operation: Operation::Test(condition), target, cost, .. })), None) =
                    (all.next(), all.next())
                else {
                    continue;
                };
                let [here, there] = [location, target].map(|own| &program.locations[own as usize]);
                // Passing it must be all that happens, so that it can be undone.
                let is_plain =
                    !here.is_local && !there.is_local && !there.edges.is_empty() && live(location) == live(target);
                if is_plain && !here.is_final && ways_in[target as usize] == 1 {
                    (waits.from[location as usize], waits.before[target as usize]) =
                        (Some(Wait { edge, condition, target }), Some(location));
                    most = most.max(cost as usize);
                }
            }
            waits.threads.extend((most > 0).then_some(thread));
            waits.cost += most;
        }
        waits
    }

    pub fn is_empty(&self) -> bool {
        self.threads.is_empty()
    }

    #[inline]
    fn place(&self, config: &[u64], thread: ThreadId) -> Option<LocationId> {
        (self.program.threads[thread as usize].counter.get(config) != ASLEEP)
            .then(|| self.program.place(config, thread))
    }

    /// Has every thread pass the waits that are known to be over, and tells `passed` of each.
    #[inline]
    pub fn pass(&self, config: &mut [u64], mut passed: impl FnMut(EdgeId)) {
        for &thread in &self.threads {
            let Some(mut place) = self.place(config, thread) else { continue };
            while let Some(wait) = self.from[place as usize] {
                let values = Values { config, layout: self.layout, cubes: &self.cubes };
                if self.program.expressions.value(wait.condition, &values) != Ok(1) {
                    break;
                }
                passed(wait.edge);
                place = wait.target;
                self.program.go(config, thread, place);
            }
        }
    }

    /// Sets every thread back before the waits that it has just passed, and tells `undone` of each.
    pub fn set_back(&self, config: &mut [u64], mut undone: impl FnMut(EdgeId)) {
        for &thread in &self.threads {
            let Some(mut place) = self.place(config, thread) else { continue };
            while let Some(before) = self.before[place as usize] {
                self.from[before as usize].inspect(|wait| undone(wait.edge));
                place = before;
            }
            self.program.go(config, thread, place);
        }
    }
}
