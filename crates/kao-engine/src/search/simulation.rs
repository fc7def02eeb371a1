//! A proof in KAO by simulation: each state of the smaller side is followed by one of the larger.
//!
//! An atom may take the closed side any distance along a run of tests, and the exact searches keep
//! every place where it could be. Usually just one of them matters. Simulation guesses the nearest,
//! assumes that pair, and takes the next guess if the assumption falls. The pairs that stand at
//! the end support each other. Not every inclusion has such a proof, so failure says nothing.

use rustc_hash::FxHashMap;

use super::lookahead::Lookahead;
use super::problem::{Problem, Progress, Reading, Search};
use super::rows::{Rows, Transition};
use super::sets::{Set, Sets};
use crate::base::Side;
use crate::base::{Account, Work};
use crate::guards::{Guard, Guards};
use crate::machine::{Label, State};

/// The work of a move and of each answer to it, and the memory of a guess.
const MOVE_WORK: usize = 20;
const ANSWER_WORK: usize = 4;
const GUESS_BYTES: usize = 160;

struct Guess {
    small: State,
    large: State,
    has_fallen: bool,
    /// The guesses that rest on this one.
    dependants: Vec<usize>,
}

pub(crate) struct Simulation<'m, 'b> {
    rows: Rows<'m>,
    lookahead: Lookahead,
    guesses: Vec<Guess>,
    places: FxHashMap<(State, State), usize>,
    /// The first guesses are the claim.
    claimed: usize,
    unchecked: Vec<usize>,
    account: Account<'b>,
}

impl<'m, 'b> Simulation<'m, 'b> {
    /// The sides of `problem` must be single states.
    pub fn new(problem: &'m Problem, guards: &Guards<'b>) -> Self {
        let (rows, account) = (Rows::new(&problem.machine, Reading::Contracting), guards.budget.account());
        let (lookahead, guesses, places, claimed, unchecked) = Default::default();
        let mut search = Simulation { rows, lookahead, guesses, places, claimed, unchecked, account };
        for side in [Side::Left, Side::Right].into_iter().filter(|&side| problem.asks(side)) {
            search.assume(problem.side(side)[0], problem.side(side.other())[0], None);
        }
        search.claimed = search.guesses.len();
        search
    }

    /// Assumes that `large` follows `small`, unless that has fallen.
    fn assume(&mut self, small: State, large: State, dependant: Option<usize>) -> bool {
        let place = *self.places.entry((small, large)).or_insert_with(|| {
            self.unchecked.extend((small != large).then_some(self.guesses.len()));
            self.guesses.push(Guess { small, large, has_fallen: false, dependants: Vec::new() });
            self.guesses.len() - 1
        });
        self.guesses[place].dependants.extend(dependant);
        !self.guesses[place].has_fallen
    }

    /// Whether every move of the guess at `place` is answered by guesses that still stand.
    fn stands(&mut self, guards: &mut Guards, place: usize) -> Work<bool> {
        let (small, large) = (Set::of(self.guesses[place].small), Set::of(self.guesses[place].large));
        let (own, other) = (self.rows.row(guards, small)?, self.rows.row(guards, large)?);
        if own.accepts == Guard::TRUE && other.accepts == Guard::FALSE {
            return Ok(false);
        }
        let mut observations = None;
        for index in own.range() {
            let Transition { label, guard, targets } = self.rows.transitions[index];
            let by_action: Vec<(State, Guard)>;
            let answers = if label == Label::OBSERVE {
                if observations.is_none() {
                    observations = Some(self.lookahead.observations(&self.rows, guards, large)?);
                }
                observations.as_deref().unwrap_or_default()
            } else {
                let same = self.rows.transitions[other.range()].iter().filter(|answer| answer.label == label);
                by_action = same
                    .flat_map(|answer| self.rows.sets.to_vec(answer.targets))
                    .map(|state| (state, Guard::TRUE))
                    .collect();
                &by_action
            };
            for target in self.rows.sets.to_vec(targets) {
                guards.budget.spend(MOVE_WORK + ANSWER_WORK * answers.len() + other.range().len())?;
                let mut rest = guard;
                for &(answer, condition) in answers.iter().filter(|answer| answer.0 == target).chain(answers) {
                    if guards.atom_outside(rest, !condition)?.is_some() && self.assume(target, answer, Some(place)) {
                        rest = guards.and(rest, !condition);
                        if guards.atom(rest)?.is_none() {
                            break;
                        }
                    }
                }
                if guards.atom(rest)?.is_some() {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}

impl Search for Simulation<'_, '_> {
    fn run(&mut self, guards: &mut Guards, until: u64) -> Work<Progress> {
        while guards.budget.work() < until {
            let (Some(&place), height) = (self.unchecked.last(), self.unchecked.len()) else {
                return Ok(Progress::Proved);
            };
            let falls = !self.guesses[place].has_fallen && !self.stands(guards, place)?;
            self.unchecked.remove(height - 1);
            if falls && place < self.claimed {
                return Ok(Progress::GaveUp);
            } else if falls {
                self.guesses[place].has_fallen = true;
                self.unchecked.append(&mut self.guesses[place].dependants);
            }
            self.account.set(self.rows.bytes() + self.guesses.len() * GUESS_BYTES);
        }
        Ok(Progress::Paused)
    }

    fn relation(&self) -> (&Sets, Vec<(Set, Set)>) {
        let standing = self.guesses.iter().filter(|guess| !guess.has_fallen && guess.small != guess.large);
        (&self.rows.sets, standing.map(|guess| (Set::of(guess.small), Set::of(guess.large))).collect())
    }
}
