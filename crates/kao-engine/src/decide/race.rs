//! Which searches run on a problem, and in what order.
//!
//! Antichains and HKC are each exponential where the other is not, and a claim is often true for
//! a simpler reason than its theory offers. So `auto` lets several searches take turns, with
//! equal and growing shares of work, and the first answer wins:
//!
//! - With guards as plain letters, and then in WKAO. A proof there is a proof in the claim's
//!   theory. A counterexample there is kept if it is one in that theory too, and otherwise rules
//!   that reading out.
//! - In KAO, by simulation, which can only prove; and in KAT, which can only refute.
//! - In the theory itself, where every answer is final.
//!
//! Turns are measured in work, not time, so a run is repeatable. If a claim outlasts many turns and
//! there is a second core, antichains and HKC start again on one core each.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use kao_syntax::Relation;

use super::evidence::Proof;
use super::settings::Algorithm;
use crate::base::{Budget, Limits, Stop, Work};
use crate::guards::Guards;
use crate::search::{Antichain, Hkc, Order, Path, Problem, Progress, Reading, Search, Simulation};
use crate::witness::Word;

/// Machines up to this size are first searched breadth first, which at once gives a shortest
/// counterexample.
const SMALL: usize = 400;

/// On machines up to this size, a shorter counterexample than the one found is sought.
const WORTH_SHORTENING: usize = 4000;

/// The work of a search for a shortest counterexample.
const SHORTEST_WORK: u64 = 30_000;

/// The work after which a claim is hard enough for a second thread, which has to redo half of it.
const SECOND_THREAD_WORK: u64 = 30_000_000;

/// On a large machine, the work of this many first turns goes before that.
const TURNS_ALONE: u64 = 8;

/// The work of a first turn: this much, and this much for each state and edge.
const FIRST_TURN: u64 = 20_000;
const FIRST_TURN_BY_SIZE: u64 = 60;

/// The work of writing down a pair of a proof.
const PAIR_WORK: usize = 10;

/// The memory of a pair of a proof, and of a state in it.
const PAIR_BYTES: usize = 112;
const MEMBER_BYTES: usize = 12;

const SMALLEST_SETS: Method = Method::Antichain(Order::Smallest);

pub(super) enum Finding {
    /// With the evidence, if it was asked for.
    Proved(Option<Proof>),
    Refuted(Word),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Method {
    Antichain(Order),
    Hkc,
    Simulation,
}

struct Contender<'s> {
    method: Method,
    reading: Reading,
    /// Not started until its first turn.
    search: Option<Box<dyn Search + 's>>,
}

impl<'s> Contender<'s> {
    fn new(method: Method, reading: Reading) -> Self {
        // A shortest trace may be a contracted one, so breadth first closes both sides.
        let one_sided = reading == Reading::Closed && method == Method::Antichain(Order::Smallest);
        Contender { method, reading: if one_sided { Reading::Contracting } else { reading }, search: None }
    }

    fn take_turn<'b: 's>(&mut self, problem: &'s Problem, guards: &mut Guards<'b>, work: u64) -> Work<Progress> {
        let search = match &mut self.search {
            Some(search) => search,
            None => self.search.insert(match self.method {
                Method::Antichain(order) => Box::new(Antichain::new(problem, guards, self.reading, order)?),
                Method::Simulation => Box::new(Simulation::new(problem, guards)),
                Method::Hkc => Box::new(Hkc::new(problem, guards, self.reading)?),
            }),
        };
        search.run(guards, guards.budget.work().saturating_add(work))
    }

    fn proof(&self, problem: &Problem, guards: &Guards) -> Work<Proof> {
        let (sets, relation) = self.search.as_ref().expect("a search that has proved has started").relation();
        let mut account = guards.budget.account();
        // The searches never enter the states without traces; the proof must say that they have none.
        let dead = problem.machine.states().filter(|&state| !problem.machine.is_live(state));
        let mut pairs = vec![(dead.collect(), Vec::new())];
        // Nor do they follow a set that has every trace.
        pairs.extend(problem.universal.map(|universal| (problem.machine.states().collect(), vec![universal])));
        for (left, right) in relation {
            let size = (sets.size(left) + sets.size(right)) as usize;
            account.add(PAIR_BYTES + MEMBER_BYTES * size);
            guards.budget.spend(PAIR_WORK + size)?;
            pairs.push((sets.to_vec(left), sets.to_vec(right)));
        }
        Ok(Proof { reading: self.reading, pairs, invariant: None })
    }
}

/// Decides `problem` with its tests read as `meaning` says.
pub(super) fn search(
    problem: &Problem,
    guards: &mut Guards,
    meaning: Reading,
    algorithm: Algorithm,
    certify: bool,
) -> Work<Finding> {
    let size = problem.machine.size();
    let alphabet = &problem.machine.alphabet;
    let exact = if alphabet.tests.is_empty() || (alphabet.has_disjoint_tests && meaning == Reading::Weak) {
        Reading::Letters
    } else {
        meaning
    };
    let mut race = Race { problem, meaning, exact, certify, contenders: Vec::new() };
    let line_up = match algorithm {
        Algorithm::Hkc => vec![(Method::Hkc, exact)],
        Algorithm::Antichain => vec![(SMALLEST_SETS, exact)],
        Algorithm::Auto => {
            if size <= SMALL
                && let Some(finding) = race.breadth_first(guards)?
            {
                return Ok(finding);
            }
            line_up(problem, exact)
        }
    };
    race.contenders = line_up.into_iter().map(|(method, reading)| Contender::new(method, reading)).collect();
    race.run(guards, FIRST_TURN + FIRST_TURN_BY_SIZE * size as u64)
}

/// The searches of `auto`, in the order of their turns.
fn line_up(problem: &Problem, exact: Reading) -> Vec<(Method, Reading)> {
    let [first, second] =
        if problem.relation == Relation::Equal { [Method::Hkc, SMALLEST_SETS] } else { [SMALLEST_SETS, Method::Hkc] };
    let each = |readings: &[Reading]| {
        [first, second].into_iter().flat_map(|method| readings.iter().map(move |&reading| (method, reading))).collect()
    };
    match exact {
        Reading::Letters => each(&[Reading::Letters]),
        Reading::Weak => each(&[Reading::Letters, Reading::Weak]),
        Reading::Guarded => each(&[Reading::Letters, Reading::Weak, Reading::Guarded]),
        Reading::Closed | Reading::Contracting => {
            let can_simulate = problem.left.len() == 1 && problem.right.len() == 1;
            let mut all = vec![(first, Reading::Letters), (first, Reading::Weak)];
            all.extend(can_simulate.then_some((Method::Simulation, Reading::Contracting)));
            // Closing both sides costs more than closing one, so in KAO itself antichains lead.
            all.extend([(SMALLEST_SETS, exact), (second, Reading::Letters), (second, Reading::Weak)]);
            all.extend([(Method::Hkc, exact), (SMALLEST_SETS, Reading::Guarded)]);
            all
        }
    }
}

struct Race<'s> {
    problem: &'s Problem,
    meaning: Reading,
    /// The reading whose answers are final.
    exact: Reading,
    certify: bool,
    contenders: Vec<Contender<'s>>,
}

impl<'s> Race<'s> {
    fn run<'b: 's>(&mut self, guards: &mut Guards<'b>, mut turn: u64) -> Work<Finding> {
        let (mut next, mut split_at) = (0, guards.budget.work() + SECOND_THREAD_WORK.max(TURNS_ALONE * turn));
        loop {
            if guards.budget.work() > split_at {
                split_at = u64::MAX;
                match self.on_two_threads(guards, turn) {
                    // One search may yet succeed with all of the memory.
                    None | Some(Err(Stop::Memory)) => {}
                    Some(result) => return result,
                }
            }
            if next >= self.contenders.len() {
                (next, turn) = (0, turn + turn / 2);
            }
            // A single step can be exponential, so one that overruns its turn is cut short.
            let (budget, overrun) = (guards.budget, if self.contenders.len() > 1 { 2 * turn } else { u64::MAX });
            // The exact searches end without an answer only for lack of memory.
            let Some(contender) = self.contenders.get_mut(next) else { return Err(Stop::Memory) };
            match budget.at_most(overrun, || contender.take_turn(self.problem, guards, turn)) {
                Ok(None | Some(Progress::Paused)) => next += 1,
                Ok(Some(Progress::Proved))
                    if contender.reading == Reading::Guarded && self.meaning != Reading::Guarded =>
                {
                    self.contenders.remove(next);
                }
                Ok(Some(Progress::Proved)) => {
                    return Ok(Finding::Proved(
                        self.certify.then(|| contender.proof(self.problem, guards)).transpose()?,
                    ));
                }
                Ok(Some(Progress::Refuted(path))) => {
                    contender.search = None;
                    if let Some(word) = self.confirm(guards, &path)? {
                        self.contenders.clear();
                        return self.shorten(guards, word);
                    }
                    next -= self.contenders[..next].iter().filter(|other| other.reading == path.reading).count();
                    self.contenders.retain(|other| other.reading != path.reading);
                }
                // The others may do better with the memory that this frees.
                Err(Stop::Memory) | Ok(Some(Progress::GaveUp)) => drop(self.contenders.remove(next)),
                Err(stop) => return Err(stop),
            }
        }
    }

    /// Runs the antichains here and HKC on another thread, if there are both and a core for it.
    fn on_two_threads(&mut self, guards: &Guards, turn: u64) -> Option<Work<Finding>> {
        let (hkc, antichains): (Vec<_>, Vec<_>) =
            self.contenders.iter().map(|one| (one.method, one.reading)).partition(|one| one.0 == Method::Hkc);
        let over = Arc::new(AtomicBool::new(false));
        guards.budget.halves(&over).filter(|_| !hkc.is_empty() && !antichains.is_empty())?;
        self.contenders.iter_mut().for_each(|contender| contender.search = None);
        let (limits, gates) = (guards.budget.halves(&over)?, &guards.gates);
        let Race { problem, meaning, exact, certify, .. } = *self;
        let run = |team: &[(Method, Reading)], limits: &Limits| {
            let budget = Budget::new(limits);
            let mut guards = Guards::new(gates.clone(), &budget);
            let contenders =
                team.iter().map(|&(method, reading)| Contender { method, reading, search: None }).collect();
            let result = Race { problem, meaning, exact, certify, contenders }.run(&mut guards, turn);
            over.fetch_or(!matches!(result, Err(Stop::Memory)), Ordering::Relaxed);
            result
        };
        std::thread::scope(|scope| {
            let helper = std::thread::Builder::new().spawn_scoped(scope, || run(&hkc, &limits)).ok()?;
            let results = [run(&antichains, &limits), helper.join().unwrap_or(Err(Stop::Fault))];
            // An answer, or else the reason of whichever side ended the race.
            results.into_iter().min_by_key(|result| {
                result.as_ref().err().map(|&stop| (stop == Stop::Memory, stop == Stop::Interrupted))
            })
        })
    }

    /// The counterexample that `path` spells, if it is one in the claim's theory.
    fn confirm(&self, guards: &mut Guards, path: &Path) -> Work<Option<Word>> {
        let word = Word::confirm(self.problem, guards, path, self.meaning)?;
        let is_final = path.reading == self.exact || path.reading == Reading::Contracting;
        if is_final && word.is_none() { Err(Stop::Fault) } else { Ok(word) }
    }

    /// Gives a breadth-first search a little work.
    fn breadth_first<'b: 's>(&self, guards: &mut Guards<'b>) -> Work<Option<Finding>> {
        let mut contender = Contender::new(Method::Antichain(Order::Shortest), self.exact);
        let budget = guards.budget;
        Ok(match budget.within(SHORTEST_WORK, || contender.take_turn(self.problem, guards, u64::MAX))? {
            None | Some(Progress::Paused | Progress::GaveUp) => None,
            Some(Progress::Proved) => {
                Some(Finding::Proved(self.certify.then(|| contender.proof(self.problem, guards)).transpose()?))
            }
            Some(Progress::Refuted(path)) => self.confirm(guards, &path)?.map(Finding::Refuted),
        })
    }

    /// `word`, or a shorter counterexample if one is cheap to find.
    fn shorten<'b: 's>(&self, guards: &mut Guards<'b>, word: Word) -> Work<Finding> {
        if word.letters.len() > 1
            && self.problem.machine.size() <= WORTH_SHORTENING
            && let Some(Finding::Refuted(shortest)) = self.breadth_first(guards)?
            && shortest.letters.len() < word.letters.len()
        {
            return Ok(Finding::Refuted(shortest));
        }
        Ok(Finding::Refuted(word))
    }
}
