//! Decides claims in the background, so that no hard claim holds up an easy one.
//!
//! There is a lane for each of a few time limits, each with a thread of its own. A claim starts in
//! the quickest, and goes on to the next if that was not enough. The limits grow so fast that little
//! work is done twice.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, unbounded};
use kao::{Checker, Claim, Outcome, Reader, Theory, Verdict};

/// The time of each lane but the last, and the part of the memory that it gets.
const QUICK_LANES: [(Duration, usize); 3] =
    [(Duration::from_millis(50), 32), (Duration::from_secs(1), 16), (Duration::from_secs(8), 8)];

/// The stack of a lane: that of a main thread.
const STACK_BYTES: usize = 8 << 20;

/// How texts are read, and the limits on deciding them.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The reader of every text.
    pub reader: Reader,
    /// The time for each claim.
    pub timeout: Duration,
    /// The memory for all work together, in bytes.
    pub memory: usize,
    /// Whether a claim that holds but can hang is not as expected.
    pub denies_hangs: bool,
}

/// A claim that is being decided. Dropping it cancels the work.
#[derive(Default)]
pub(crate) struct Ticket {
    is_cancelled: Arc<AtomicBool>,
    /// Whether it is known to need more than the quickest lane.
    pub is_slow: bool,
}

impl Drop for Ticket {
    fn drop(&mut self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }
}

struct Task {
    /// The file and the key of the claim.
    name: (String, String),
    claim: Claim,
    theory: Theory,
    is_cancelled: Arc<AtomicBool>,
}

/// What a lane has to say of a claim.
pub(crate) struct News {
    pub uri: String,
    pub key: String,
    /// `None` if the claim goes on to the next lane.
    pub outcome: Option<Box<Outcome>>,
}

pub(crate) struct Lanes {
    first: Sender<Task>,
    pub news: Receiver<News>,
}

impl Lanes {
    pub fn start(settings: &Settings) -> std::io::Result<Lanes> {
        let quick = QUICK_LANES.iter().filter(|lane| lane.0 < settings.timeout);
        let mut limits: Vec<(Duration, usize)> = quick.map(|&(time, share)| (time, settings.memory / share)).collect();
        limits.push((settings.timeout, settings.memory - limits.iter().map(|lane| lane.1).sum::<usize>()));
        let ((tell, news), mut next) = (unbounded(), None);
        for (time, memory) in limits.into_iter().rev() {
            let (sender, tasks) = unbounded();
            let lane = Lane { time, memory, next: next.replace(sender), tell: tell.clone() };
            std::thread::Builder::new()
                .stack_size(STACK_BYTES)
                .spawn(move || tasks.iter().for_each(|task| lane.decide(task)))?;
        }
        Ok(Lanes { first: next.expect("there is a last lane"), news })
    }

    pub fn submit(&self, uri: &str, key: &str, claim: Claim, theory: Theory) -> Ticket {
        let ticket = Ticket::default();
        _ = self.first.send(Task {
            name: (uri.into(), key.into()),
            claim,
            theory,
            is_cancelled: ticket.is_cancelled.clone(),
        });
        ticket
    }
}

struct Lane {
    time: Duration,
    memory: usize,
    next: Option<Sender<Task>>,
    tell: Sender<News>,
}

impl Lane {
    fn decide(&self, task: Task) {
        let is_cancelled = task.is_cancelled.clone();
        if is_cancelled.load(Ordering::Relaxed) {
            return;
        }
        let checker = Checker::new()
            .timeout(self.time)
            .memory(self.memory)
            .interrupt(move || is_cancelled.load(Ordering::Relaxed));
        // The reader has refused every claim that its theory lacks.
        let Ok(outcome) = checker.check(&task.claim, task.theory) else { return };
        if task.is_cancelled.load(Ordering::Relaxed) {
            return;
        }
        // A verdict that came at the limit may lack what comes after it, such as its hang.
        let is_cut_short =
            matches!(outcome.verdict(), Verdict::Unknown(_)) || outcome.elapsed() >= self.time || outcome.is_partial();
        let (uri, key) = task.name.clone();
        let next = self.next.as_ref().filter(|_| is_cut_short);
        _ = self.tell.send(News { uri, key, outcome: next.is_none().then(|| Box::new(outcome)) });
        next.inspect(|next| _ = next.send(task));
    }
}
