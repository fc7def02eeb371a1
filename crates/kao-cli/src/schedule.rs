//! Runs tasks on several threads, and hands over their results in order.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, RwLock};
use std::time::Duration;

use rayon_core::{ThreadPool, ThreadPoolBuilder};

use crate::options::Threads;

/// The stack of a helper: that of the main thread.
const STACK_BYTES: usize = 8 << 20;

pub struct Scheduler<'a> {
    threads: &'a Threads,
    /// The threads beside the main one. None starts until there are two tasks.
    helpers: OnceLock<Option<ThreadPool>>,
    /// Shared by tasks that keep to their share of the memory, and held alone by one that cannot.
    memory: RwLock<()>,
}

impl<'a> Scheduler<'a> {
    pub fn new(threads: &'a Threads) -> Self {
        Scheduler { threads, helpers: OnceLock::new(), memory: RwLock::new(()) }
    }

    fn helpers(&self, tasks: usize) -> Option<&ThreadPool> {
        let start = || {
            let cores = std::thread::available_parallelism().map_or(1, usize::from);
            // More threads than cores would only spend each other's time limits.
            let helpers = self.threads.jobs.map_or(cores, usize::from).min(cores) - 1;
            (helpers > 0).then(|| ThreadPoolBuilder::new().num_threads(helpers).stack_size(STACK_BYTES).build().ok())?
        };
        if tasks > 1 { self.helpers.get_or_init(start).as_ref() } else { None }
    }

    /// Calls `work` on each task, and `deliver` on each result as soon as those before it are in.
    /// Threads are started only if the tasks that `matter` are several.
    pub fn run<T: Sync, R: Send>(
        &self,
        tasks: &[T],
        matter: usize,
        work: impl Fn(&T) -> R + Sync,
        mut deliver: impl FnMut(R) + Send,
    ) {
        let Some(helpers) = self.helpers(matter) else {
            return tasks.iter().map(work).for_each(deliver);
        };
        let (taken, results) = (AtomicUsize::new(0), Mutex::new((0, BTreeMap::new(), &mut deliver)));
        let worker = || {
            loop {
                let index = taken.fetch_add(1, Ordering::Relaxed);
                let Some(result) = tasks.get(index).map(&work) else { break };
                let (next, waiting, deliver) = &mut *results.lock().expect("no worker has panicked");
                waiting.insert(index, result);
                while let Some(result) = waiting.remove(next) {
                    deliver(result);
                    *next += 1;
                }
            }
        };
        helpers.in_place_scope(|scope| {
            scope.spawn_broadcast(|_, _| worker());
            worker();
        });
    }

    /// Runs one of `tasks` with a time limit and its share of the memory. If that `was_too_little`,
    /// it runs again alone with all of it and its whole time, so
    /// that the number of threads does not decide the result.
    pub fn share<R>(
        &self,
        tasks: usize,
        work: impl Fn(Duration, usize) -> R,
        was_too_little: impl Fn(&R) -> bool,
    ) -> R {
        let limits = &self.threads.limits;
        let Some(helpers) = self.helpers(tasks) else { return work(limits.timeout, limits.memory) };
        let sharing = self.memory.read();
        let result = work(limits.timeout, limits.memory / (helpers.current_num_threads() + 1).min(tasks));
        drop(sharing);
        if !was_too_little(&result) {
            return result;
        }
        let _alone = self.memory.write();
        work(limits.timeout, limits.memory)
    }
}
