//! The limits on one piece of work, and the meter that every loop consults.
//!
//! Loops report work in units of a few nanoseconds, and the meter looks at the clock only every
//! few thousand units. Each structure that can grow reports its size through an [`Account`].

use std::cell::Cell;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// Why work ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The time is up.
    Time,
    /// The memory is used up.
    Memory,
    /// The interrupt asked to stop.
    Interrupted,
    /// A concurrent counterexample, or a term to replay it on, is nested too deeply.
    Depth,
    /// Two parts of the program disagree, so neither can be believed.
    Fault,
    /// An optional step used up its allowance. This never leaves [`Budget::at_most`].
    Allowance,
}

/// What work is spent on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Growth {
    /// Finding atoms, and keeping track of what hypotheses say of them.
    Conditions,
    /// Following the positions of threads.
    Threads,
    /// Building states, and comparing sets of them.
    States,
}

impl Growth {
    const ALL: [Growth; 3] = [Growth::Conditions, Growth::Threads, Growth::States];
}

/// The result of work that a limit may end.
pub type Work<T> = Result<T, Stop>;

/// The limits on one piece of work.
#[derive(Clone)]
pub struct Limits {
    /// Its time.
    pub timeout: Duration,
    /// The part of its time that went before it started, as on reading its input.
    pub spent: Duration,
    /// Its memory, in bytes.
    pub memory: usize,
    /// The most threads that it may use.
    pub threads: usize,
    /// Called many times a second; the work ends once it returns true.
    pub interrupt: Option<Arc<dyn Fn() -> bool + Send + Sync>>,
    /// Told now and then what long work is trying.
    pub progress: Option<Listener>,
}

type Listener = Arc<dyn Fn(&str) + Send + Sync>;

const USUAL_TIME: Duration = Duration::from_secs(60);
const USUAL_MEMORY: u64 = 4 << 30;
const USUAL_MEMORY_IN_32_BITS: usize = 1 << 30;

/// A minute, 4 GiB and one thread.
impl Default for Limits {
    fn default() -> Limits {
        let memory = usize::try_from(USUAL_MEMORY).unwrap_or(USUAL_MEMORY_IN_32_BITS);
        Limits { timeout: USUAL_TIME, spent: Duration::ZERO, memory, threads: 1, interrupt: None, progress: None }
    }
}

impl fmt::Debug for Limits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Limits");
        fields.field("timeout", &self.timeout).field("memory", &self.memory).finish_non_exhaustive()
    }
}

/// The units of work between two looks at the clock.
const LOOK_EVERY: u64 = 1 << 14;

/// States, sets and guards are numbered in 31 bits, which no search exceeds within this much.
const MAX_MEMORY: u64 = 16 << 30;

/// The meter of one piece of work.
pub struct Budget {
    limits: Limits,
    #[cfg(not(target_family = "wasm"))]
    started: std::time::Instant,
    work: Cell<u64>,
    next_look: Cell<u64>,
    /// The value of `work` at which the current optional step ends.
    allowance: Cell<u64>,
    bytes: Cell<usize>,
    /// The work that is known to be owed to each kind of growth.
    owed: [Cell<u64>; Growth::ALL.len()],
}

impl Budget {
    /// A meter that runs from now.
    pub fn new(limits: &Limits) -> Budget {
        let memory = (limits.memory as u64).min(MAX_MEMORY) as usize;
        Budget {
            limits: Limits { memory, ..limits.clone() },
            #[cfg(not(target_family = "wasm"))]
            started: std::time::Instant::now(),
            work: Cell::new(0),
            next_look: Cell::new(LOOK_EVERY),
            allowance: Cell::new(u64::MAX),
            bytes: Cell::new(0),
            owed: Default::default(),
        }
    }

    /// The limits that it holds the work to.
    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// The time since the start.
    #[cfg(not(target_family = "wasm"))]
    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// WebAssembly has no clock, so time is estimated from work.
    #[cfg(target_family = "wasm")]
    pub fn elapsed(&self) -> Duration {
        const NANOSECONDS_A_UNIT: u64 = 8;
        Duration::from_nanos(self.work().saturating_mul(NANOSECONDS_A_UNIT))
    }

    /// The units of work so far.
    pub fn work(&self) -> u64 {
        self.work.get()
    }

    /// Counts work where stopping is not possible; the next `spend` acts on it.
    #[inline]
    pub fn count(&self, units: usize) {
        self.work.set(self.work.get() + units as u64);
    }

    /// Counts work, and fails if a limit has been reached.
    #[inline]
    pub fn spend(&self, units: usize) -> Work<()> {
        self.count(units);
        if self.work.get() >= self.next_look.get() { self.look() } else { Ok(()) }
    }

    /// Checks every limit now.
    #[cold]
    pub fn look(&self) -> Work<()> {
        self.next_look.set(0);
        self.reserve(0)?;
        if self.elapsed().saturating_add(self.limits.spent) >= self.limits.timeout {
            return Err(Stop::Time);
        }
        if self.limits.interrupt.as_ref().is_some_and(|interrupt| interrupt()) {
            return Err(Stop::Interrupted);
        }
        if self.work() >= self.allowance.get() {
            return Err(Stop::Allowance);
        }
        self.next_look.set((self.work() + LOOK_EVERY).min(self.allowance.get()));
        Ok(())
    }

    /// Says what the work is trying, if anyone listens.
    pub fn tell(&self, text: impl FnOnce() -> String) {
        if let Some(listener) = &self.limits.progress {
            listener(&text());
        }
    }

    /// Runs `step`, and owes its work to `growth`, but for what a step inside it owes to another.
    pub fn owing_to<T>(&self, growth: Growth, step: impl FnOnce() -> T) -> T {
        let unowed = || self.work() - self.owed.iter().map(Cell::get).sum::<u64>();
        let (before, result) = (unowed(), step());
        self.owed[growth as usize].update(|owed| owed + unowed() - before);
        result
    }

    /// The growth to which the most work is owed, if that is over a quarter of all.
    pub fn growth(&self) -> Option<Growth> {
        let owed = |growth: &Growth| self.owed[*growth as usize].get();
        Growth::ALL.into_iter().max_by_key(owed).filter(|growth| owed(growth) > self.work() / 4)
    }

    /// The memory that is left.
    pub fn room(&self) -> usize {
        self.limits.memory.saturating_sub(self.bytes.get())
    }

    /// Fails unless `bytes` more would fit. For use before one large allocation.
    pub fn reserve(&self, bytes: usize) -> Work<()> {
        if self.bytes.get().saturating_add(bytes) > self.limits.memory { Err(Stop::Memory) } else { Ok(()) }
    }

    /// Runs an optional step, and gives `None` if it needs more than `units` of work or more
    /// memory than there is.
    pub fn within<T>(&self, units: u64, step: impl FnOnce() -> Work<T>) -> Work<Option<T>> {
        match self.at_most(units, step) {
            Err(Stop::Memory) => Ok(None),
            other => other,
        }
    }

    /// Runs `step`, and gives `None` if it needs more than `units` of work.
    pub fn at_most<T>(&self, units: u64, step: impl FnOnce() -> Work<T>) -> Work<Option<T>> {
        let outer = self.allowance.get();
        self.allowance.set(outer.min(self.work().saturating_add(units)));
        self.next_look.set(self.next_look.get().min(self.allowance.get()));
        let result = step();
        self.allowance.set(outer);
        match result {
            Err(Stop::Allowance) if self.work() < outer => Ok(None),
            other => other.map(Some),
        }
    }

    /// The limits for each of two searches that go on from here on threads of their own, until
    /// `over` is set. `None` if there is no second core to be had, or the step is only optional.
    pub fn halves(&self, over: &Arc<AtomicBool>) -> Option<Limits> {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        (self.limits.threads > 1 && self.allowance.get() == u64::MAX && cores() > 1).then(|| {
            let (over, outer) = (over.clone(), self.limits.interrupt.clone());
            Limits {
                timeout: self.limits.timeout,
                spent: self.limits.spent.saturating_add(self.elapsed()),
                memory: self.room() / 2,
                threads: 1,
                progress: None,
                interrupt: Some(Arc::new(move || {
                    over.load(Ordering::Relaxed) || outer.as_ref().is_some_and(|outer| outer())
                })),
            }
        })
    }

    /// An empty account for one structure.
    pub fn account(&self) -> Account<'_> {
        Account { budget: self, bytes: 0 }
    }
}

/// The memory of one structure, which counts against the limit until the account is dropped.
pub struct Account<'b> {
    budget: &'b Budget,
    bytes: usize,
}

impl Account<'_> {
    /// Records the structure's size. Beyond the limit, the next `spend` fails.
    #[inline]
    pub fn set(&mut self, bytes: usize) {
        let total = self.budget.bytes.get() - self.bytes + bytes;
        self.budget.bytes.set(total);
        self.bytes = bytes;
        if total > self.budget.limits.memory {
            self.budget.next_look.set(0);
        }
    }

    /// Records that the structure has grown.
    #[inline]
    pub fn add(&mut self, bytes: usize) {
        self.set(self.bytes + bytes);
    }

    /// Records that the structure has shrunk.
    pub fn release(&mut self, bytes: usize) {
        self.set(self.bytes.saturating_sub(bytes));
    }
}

impl Drop for Account<'_> {
    fn drop(&mut self) {
        self.set(0);
    }
}
