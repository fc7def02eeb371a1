//! Makes a counterexample as plain as it can be: no stretch to cut, no observable true in vain.
//!
//! Every edit is tried by running the edited word from the place of the edit. The run ends as
//! soon as both sides are back in the states of the unedited word, which is usually at once.

use rustc_hash::FxHashMap;

use super::run::{Runner, Symbol};
use super::word::{Place, Word};
use crate::base::Work;
use crate::guards::Guards;
use crate::machine::State;
use crate::search::{Problem, Reading};

/// After this many true observables at a time, single ones are tried.
const FEW_TRUES: usize = 4;

/// This many letters are moved for one unit of work.
const LETTERS_A_UNIT: usize = 4;

/// In words up to this length every stretch is tried. In longer ones, only loops are.
const SHORT: usize = 40;

/// The work that shrinking gets: this much, and this many times what the search took.
const SHRINK_WORK: u64 = 2_000_000;
const SHRINK_FACTOR: u64 = 4;

impl Word {
    /// Shrinks the word, with work in proportion to what it took to find.
    pub fn shrink(&mut self, problem: &Problem, guards: &mut Guards, meaning: Reading) -> Work<()> {
        let budget = guards.budget;
        let runner = Runner::new(&problem.machine, guards, meaning);
        let kept = usize::from(meaning == Reading::Guarded);
        let mut shrinker = Shrinker { word: self, runner, kept, to: Default::default(), fresh: Vec::new() };
        budget.within(SHRINK_WORK + SHRINK_FACTOR * budget.work(), || shrinker.run()).map(drop)
    }
}

struct Shrinker<'w, 'a, 'b> {
    word: &'w mut Word,
    runner: Runner<'a, 'b>,
    /// The letters at the end that no cut may take: a guarded string's last atom.
    kept: usize,
    to: [Vec<State>; 2],
    /// The places of the edited word that differ from the recorded ones.
    fresh: Vec<Place>,
}

impl Shrinker<'_, '_, '_> {
    fn run(&mut self) -> Work<()> {
        self.cut()?;
        // Plainer atoms can allow more cuts, and those plainer atoms again.
        while self.simplify_atoms()? && self.cut()? {}
        Ok(())
    }

    fn cut(&mut self) -> Work<bool> {
        let before = self.word.letters.len();
        while if self.word.letters.len() <= SHORT { self.cut_stretch()? } else { self.cut_loops()? } {}
        Ok(self.word.letters.len() < before)
    }

    fn cut_stretch(&mut self) -> Work<bool> {
        let length = self.word.letters.len() - self.kept;
        for width in (1..=length).rev() {
            for start in 0..=length - width {
                if self.replace(start, start + width, None)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Cuts between visits to one state, last first so that the earlier positions stay valid.
    fn cut_loops(&mut self) -> Work<bool> {
        const VISITS_TRIED: usize = 8;
        let before = self.word.letters.len();
        // For each state, its latest visits, as distances from the word's end.
        let mut visits: FxHashMap<State, Vec<usize>> = FxHashMap::default();
        let repeated = self.word.repeated_states();
        let mut ends = Vec::new();
        for start in (0..=before - self.kept).rev() {
            let length = self.word.letters.len();
            ends.clear();
            for state in self.word.states(start)[0].iter().filter(|state| repeated[state.index()]) {
                let later = visits.entry(*state).or_default();
                let valid = later.iter().copied().filter(|&distance| distance < length - start);
                ends.extend(
                    valid.clone().take(1).chain(valid.rev().take(VISITS_TRIED)).map(|distance| length - distance),
                );
                later.push(length - start);
            }
            self.runner.guards.budget.spend(2 + self.word.states(start)[0].len() + ends.len())?;
            ends.sort_unstable();
            ends.dedup();
            while let Some(end) = ends.pop() {
                if self.replace(start, end, None)? {
                    break;
                }
            }
        }
        Ok(self.word.letters.len() < before)
    }

    fn simplify_atoms(&mut self) -> Work<bool> {
        let mut changed = false;
        loop {
            let mut changed_now = false;
            for position in 0..self.word.letters.len() {
                changed_now |= self.simplify_atom(position)?;
            }
            if !changed_now {
                return Ok(changed);
            }
            changed = true;
        }
    }

    /// Tries to make false all that is true at `position`, then halves of it, down to single ones.
    fn simplify_atom(&mut self, position: usize) -> Work<bool> {
        let before = self.word.letters[position].trues.len();
        let mut width = before;
        while width > 0 {
            let mut start = 0;
            while start < self.word.letters[position].trues.len() {
                let Symbol { label, trues } = &self.word.letters[position];
                let trues = [&trues[..start], &trues[trues.len().min(start + width)..]].concat().into();
                if !self.replace(position, position + 1, Some(Symbol { label: *label, trues }))? {
                    start += width;
                }
            }
            width = if width <= FEW_TRUES && width > 1 { 1 } else { width / 2 };
        }
        Ok(self.word.letters[position].trues.len() < before)
    }

    /// Puts `symbol`, or nothing, for the letters `start..end`, if the word stays a counterexample.
    fn replace(&mut self, start: usize, end: usize, symbol: Option<Symbol>) -> Work<bool> {
        let word = &mut *self.word;
        let stored = word.stored.len();
        self.fresh.clear();
        let (mut place, mut next) = (word.places[start], end);
        if let Some(symbol) = &symbol {
            self.runner.step(word.at(place), symbol, &mut self.to)?;
            place = word.store(&self.to);
            self.fresh.push(place);
        }
        let accepted = loop {
            if word.at(place) == word.states(next) {
                break true;
            }
            if word.at(place)[0].is_empty() {
                break false;
            }
            let Some(letter) = word.letters.get(next) else {
                break self.runner.tells_apart(word.at(place));
            };
            self.runner.step(word.at(place), letter, &mut self.to)?;
            self.runner.guards.budget.reserve(size_of_val(&word.stored[..]))?;
            (place, next) = (word.store(&self.to), next + 1);
            self.fresh.push(place);
        };
        if accepted {
            self.runner.guards.budget.count(if symbol.is_none() {
                (word.letters.len() - end) / LETTERS_A_UNIT
            } else {
                0
            });
            word.places.splice(start + 1..=next, self.fresh.drain(..));
            word.letters.splice(start..end, symbol);
        } else {
            word.stored.truncate(stored);
        }
        Ok(accepted)
    }
}
