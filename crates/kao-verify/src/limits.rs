//! The time and memory for one claim.

use std::cell::Cell;
use std::time::{Duration, Instant};

use serde::Deserialize;

use crate::doubt::{Doubt, Result};

/// The small steps between two looks at the clock.
const STEPS_PER_LOOK: u32 = 256;

/// The most memory that reading JSON takes for a list or an object, for half of a string's quotes,
/// and for an item, with the room that a growing list keeps.
const COLLECTION_BYTES: usize = 96;
const QUOTE_BYTES: usize = 24;
const ITEM_BYTES: usize = 8;

pub(crate) struct Limits {
    started: Instant,
    timeout: Duration,
    memory: usize,
    held: Cell<usize>,
    steps: Cell<u32>,
}

impl Limits {
    /// Limits that run from now, with `memory` in bytes.
    pub fn new(timeout: Duration, memory: usize) -> Limits {
        Limits { started: Instant::now(), timeout, memory, held: Cell::new(0), steps: Cell::new(0) }
    }

    /// Fails if the time is up, or if `bytes` do not fit beside all that is held.
    pub fn allow(&self, bytes: usize) -> Result<()> {
        if self.started.elapsed() >= self.timeout {
            return Err(Doubt::OutOfTime);
        }
        self.fit(bytes)
    }

    /// As [`Limits::allow`], for a step so small that a look at the clock would cost more.
    pub fn step(&self, bytes: usize) -> Result<()> {
        self.steps.set((self.steps.get() + 1) % STEPS_PER_LOOK);
        if self.steps.get() == 0 { self.allow(bytes) } else { self.fit(bytes) }
    }

    fn fit(&self, bytes: usize) -> Result<()> {
        if self.held.get().saturating_add(bytes) > self.memory { Err(Doubt::OutOfMemory) } else { Ok(()) }
    }

    /// Counts `bytes` against the limit until they are released, or the claim is done.
    pub fn hold(&self, bytes: usize) -> Result<()> {
        self.step(bytes).map(|()| self.held.set(self.held.get() + bytes))
    }

    /// Runs `step`, none of whose memory outlives it.
    pub fn passing<T>(&self, step: impl FnOnce() -> T) -> T {
        let (held, result) = (self.held.get(), step());
        self.held.set(held);
        result
    }

    /// The bytes that are not held.
    pub fn spare(&self) -> usize {
        self.memory - self.held.get()
    }

    pub fn release(&self, bytes: usize) {
        self.held.set(self.held.get() - bytes);
    }

    /// Reads the JSON of `what` and holds its memory, which is known to fit beforehand.
    pub fn read<'a, T: Deserialize<'a>>(&self, json: &'a str, what: &str) -> Result<T> {
        let bytes = |byte| match byte {
            b'[' | b'{' => COLLECTION_BYTES,
            b'"' => QUOTE_BYTES,
            b',' => ITEM_BYTES,
            _ => 1,
        };
        self.allow(0)?;
        self.hold(json.bytes().map(bytes).fold(0, usize::saturating_add))?;
        serde_json::from_str(json).map_err(|error| match error.to_string() {
            text if text.starts_with("recursion") => Doubt::NotCovered(format!("{what} is nested too deeply")),
            _ => Doubt::Wrong(format!("{what} is not well formed")),
        })
    }
}
