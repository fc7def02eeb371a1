//! A quick satisfiability test that works on the gates themselves.
//!
//! Nearly every question that the search asks is easy: a long conjunction that the samples missed,
//! or two spellings of one condition. For those, writing out clauses costs more than solving them.
//!
//! A true gate makes its inputs true. A false gate is an obligation: one of its inputs must be
//! false. The tableau meets obligations that leave no choice, then guesses for the one with the
//! fewest choices. Each assignment carries the set of guesses that it rests on, so a contradiction
//! undoes the latest guess that had a part in it and asserts the opposite. With all obligations
//! met, every completion of the assigned variables is a model. The tableau learns nothing, and
//! gives up after a fixed effort.

use super::gates::{Gates, Guard};

/// The depth from which guesses share a bit.
const DEEPEST: usize = Guesses::BITS as usize - 1;

/// A large question gets this many times the effort of what it asserts outright, beside the limit.
const EFFORT_BY_SIZE: usize = 16;

/// This many obligations that are met are passed over for one unit of effort.
const PASSED_OVER: usize = 8;

pub(super) enum Answer {
    /// Satisfiable, with the model's true variables in [`Tableau::model`].
    Yes,
    No,
    GaveUp,
}

/// A set of guesses, by depth. The last bit stands for all guesses that deep or deeper.
type Guesses = u64;

fn guess_at(depth: usize) -> Guesses {
    1 << depth.min(DEEPEST)
}

#[derive(Clone, Copy, Default)]
struct Note {
    /// The gate's value, if it has one.
    value: Option<bool>,
    /// For a false gate, whether an input is false.
    met: bool,
    rests_on: Guesses,
}

struct Guess {
    guard: Guard,
    trail: usize,
    obligations: usize,
    met: usize,
}

#[derive(Default)]
pub(super) struct Tableau {
    pub model: Vec<u32>,
    notes: Vec<Note>,
    trail: Vec<u32>,
    obligations: Vec<u32>,
    met: Vec<u32>,
    pending: Vec<(Guard, Guesses)>,
    guesses: Vec<Guess>,
    pub effort: usize,
}

/// How many open obligations are compared to choose a guess.
const WINDOW: usize = 32;

impl Tableau {
    /// Whether all of `assumptions` hold in one atom.
    pub fn solve(&mut self, gates: &Gates, assumptions: &[Guard], limit: usize) -> Answer {
        self.notes.resize(gates.count(), Note::default());
        self.notes[0].value = Some(true);
        self.effort = 0;
        self.pending.extend(assumptions.iter().map(|&guard| (guard, 0)));
        let answer = self.search(gates, limit);
        if let Answer::Yes = answer {
            let trues = self.trail.iter().filter(|&&gate| self.notes[gate as usize].value == Some(true));
            self.model.clear();
            self.model.extend(trues.filter_map(|&gate| gates.as_variable(gate as usize)));
        }
        self.guesses.clear();
        self.undo(0, 0, 0);
        answer
    }

    fn search(&mut self, gates: &Gates, limit: usize) -> Answer {
        // What the assumptions assert outright is linear work, and is not held against the limit.
        if self.propagate(gates).is_err() {
            return Answer::No;
        }
        let limit = limit + EFFORT_BY_SIZE * self.effort;
        while self.effort < limit {
            match self.propagate(gates).and_then(|()| self.choose(gates)) {
                Ok(_) if !self.pending.is_empty() => {}
                Ok(None) => return Answer::Yes,
                Ok(Some(guard)) => {
                    self.pending.push((guard, guess_at(self.guesses.len())));
                    let (trail, obligations, met) = (self.trail.len(), self.obligations.len(), self.met.len());
                    self.guesses.push(Guess { guard, trail, obligations, met });
                }
                Err(blamed) => loop {
                    let Some(guess) = self.guesses.pop() else { return Answer::No };
                    let depth = self.guesses.len();
                    if blamed & guess_at(depth) != 0 {
                        self.undo(guess.trail, guess.obligations, guess.met);
                        let others = if depth > DEEPEST { blamed } else { blamed & !guess_at(depth) };
                        self.pending.push((!guess.guard, others));
                        break;
                    }
                },
            }
        }
        Answer::GaveUp
    }

    /// Asserts what is pending. A contradiction comes with the guesses to blame.
    fn propagate(&mut self, gates: &Gates) -> Result<(), Guesses> {
        while let Some((guard, rests_on)) = self.pending.pop() {
            self.effort += 1;
            let (gate, value) = (guard.gate(), !guard.is_negated());
            let note = &mut self.notes[gate];
            match note.value {
                Some(known) if known == value => continue,
                Some(_) => return Err(rests_on | note.rests_on),
                None => (note.value, note.rests_on) = (Some(value), rests_on),
            }
            self.trail.push(gate as u32);
            match gates.inputs(gate) {
                [] => {}
                inputs if value => self.pending.extend(inputs.iter().map(|&input| (input, rests_on))),
                _ => self.obligations.push(gate as u32),
            }
        }
        Ok(())
    }

    /// Makes pending what the open obligations force, and proposes a guess.
    fn choose(&mut self, gates: &Gates) -> Result<Option<Guard>, Guesses> {
        let (mut best, mut fewest, mut compared) = (None, usize::MAX, 0);
        self.effort += self.obligations.len() / PASSED_OVER;
        'obligations: for &gate in self.obligations.iter().rev() {
            let Note { met, mut rests_on, .. } = self.notes[gate as usize];
            if met {
                continue;
            }
            let (mut choices, mut choice) = (0, Guard::TRUE);
            for &input in gates.inputs(gate as usize).iter().rev() {
                self.effort += 1;
                let note = self.notes[input.gate()];
                match note.value {
                    None => (choices, choice) = (choices + 1, !input),
                    Some(value) if value != input.is_negated() => rests_on |= note.rests_on,
                    Some(_) => {
                        self.notes[gate as usize].met = true;
                        self.met.push(gate);
                        continue 'obligations;
                    }
                }
            }
            match choices {
                0 => return Err(rests_on),
                1 => self.pending.push((choice, rests_on)),
                _ if choices < fewest => (best, fewest) = (Some(choice), choices),
                _ => {}
            }
            compared += 1;
            if compared == WINDOW {
                break;
            }
        }
        Ok(best)
    }

    fn undo(&mut self, trail: usize, obligations: usize, met: usize) {
        self.pending.clear();
        self.obligations.truncate(obligations);
        for gate in self.trail.drain(trail..) {
            self.notes[gate as usize].value = None;
        }
        for gate in self.met.drain(met..) {
            self.notes[gate as usize].met = false;
        }
    }
}
