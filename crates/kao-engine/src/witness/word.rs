//! A path of a search, spelled out as a word that tells the sides apart.

use std::sync::Arc;

use kao_syntax::Names;

use super::counterexample::Counterexample;
use super::run::{Runner, Symbol};
use crate::base::{Side, Trace, Work};
use crate::guards::{Atom, Guard, Guards};
use crate::machine::{Alphabet, Label, State};
use crate::search::{Letter, Path, Problem, Reading};

/// The memory of a letter with its place, of one that has become a trace, and of a name in that.
const LETTER_BYTES: usize = 96;
const EVENT_BYTES: usize = 128;
const NAME_BYTES: usize = 20;

/// The memory of the states after a letter, and of each of them.
const LAYER_BYTES: usize = 48;
const REACHED_BYTES: usize = 16;

/// Where the states of the two sides lie in [`Word::stored`].
#[derive(Clone, Copy)]
pub(super) struct Place([usize; 3]);

/// A word that `side` has and the other side lacks, with its run.
pub(crate) struct Word {
    pub side: Side,
    pub letters: Vec<Symbol>,
    /// Before each letter and after the last, the states of `side` and of the other side.
    pub(super) places: Vec<Place>,
    pub(super) stored: Vec<State>,
}

impl Word {
    /// Spells `path` out under `meaning`, and gives it if it tells the sides apart there.
    pub fn confirm(problem: &Problem, guards: &mut Guards, path: &Path, meaning: Reading) -> Work<Option<Word>> {
        let letters = if path.reading == Reading::Guarded && meaning == Reading::Closed {
            observations(problem, guards, path)?
        } else {
            reread(&problem.machine.alphabet, guards, path, meaning)?
        };
        let Some(letters) = letters else { return Ok(None) };
        let mut account = guards.budget.account();
        let mut word = Word {
            side: path.side,
            letters: Vec::with_capacity(letters.len()),
            places: Vec::new(),
            stored: Vec::new(),
        };
        let mut to = [problem.side(path.side).to_vec(), problem.side(path.side.other()).to_vec()];
        let mut place = word.store(&to);
        word.places.push(place);
        let mut runner = Runner::new(&problem.machine, guards, meaning);
        for Letter { label, atom } in letters {
            let symbol = runner.step_and_spell(word.at(place), label, atom, &mut to)?;
            account.add(LETTER_BYTES + size_of::<State>() * (symbol.trues.len() + to[0].len() + to[1].len()));
            place = word.store(&to);
            word.letters.push(symbol);
            word.places.push(place);
        }
        Ok(runner.tells_apart(word.at(place)).then_some(word))
    }

    /// The memory of the word, and of the trace that it becomes.
    pub fn bytes(&self) -> usize {
        self.letters.iter().map(|letter| EVENT_BYTES + NAME_BYTES * letter.trues.len()).sum::<usize>()
            + size_of_val(&self.stored[..])
    }

    pub(super) fn store(&mut self, [has, lacks]: &[Vec<State>; 2]) -> Place {
        let start = self.stored.len();
        self.stored.extend(has.iter().chain(lacks));
        Place([start, start + has.len(), self.stored.len()])
    }

    pub(super) fn at(&self, Place([start, middle, end]): Place) -> [&[State]; 2] {
        [&self.stored[start..middle], &self.stored[middle..end]]
    }

    pub(super) fn states(&self, position: usize) -> [&[State]; 2] {
        self.at(self.places[position])
    }

    /// For each state, whether the side that has the word is in it more than once.
    pub(super) fn repeated_states(&self) -> Vec<bool> {
        let bound = self.stored.iter().max().map_or(0, |state| state.index() + 1);
        let (mut seen, mut repeated) = (vec![false; bound], vec![false; bound]);
        for state in self.places.iter().flat_map(|&place| self.at(place)[0]) {
            repeated[state.index()] = std::mem::replace(&mut seen[state.index()], true);
        }
        repeated
    }

    /// The word with the names of its actions and observables.
    pub fn into_counterexample(self, alphabet: &Alphabet, names: &Names, meaning: Reading) -> Counterexample {
        let mut texts: rustc_hash::FxHashMap<_, Arc<str>> = Default::default();
        let mut text = |name| texts.entry(name).or_insert_with(|| names.text(name).into()).clone();
        let followed = (0..self.letters.len()).find(|&position| self.states(position + 1)[1].is_empty());
        let (mut events, mut parting) = (Vec::with_capacity(self.letters.len()), None);
        for (position, Symbol { label, trues }) in self.letters.into_iter().enumerate() {
            if label == Label::OBSERVE || meaning == Reading::Guarded {
                let mut trues: Vec<_> = trues.iter().map(|&variable| alphabet.observables[variable as usize]).collect();
                trues.sort_unstable();
                events.push(Trace::Atom(trues.into_iter().map(&mut text).collect()));
            }
            if label.is_action() {
                events.push(Trace::Action(text(alphabet.name(label))));
            }
            // A guarded string's last atom is the question whether the program may end.
            if followed == Some(position) && (label.is_action() || meaning != Reading::Guarded) {
                parting = Some(events.len() - 1);
            }
        }
        let mut observables = alphabet.observables.clone();
        observables.sort_unstable();
        let observables = observables.into_iter().map(text).collect();
        Counterexample { side: self.side, trace: Trace::Seq(events), observables, parting, model: None }
    }
}

/// The letters under `meaning` that follow the same edges as `path`, if there are any.
fn reread(alphabet: &Alphabet, guards: &mut Guards, path: &Path, meaning: Reading) -> Work<Option<Vec<Letter>>> {
    if path.reading == Reading::Guarded || (path.reading != Reading::Letters && meaning != Reading::Guarded) {
        return Ok(Some(path.letters.clone()));
    }
    let mut letters = Vec::with_capacity(path.letters.len() + 1);
    // A guarded string has one atom for each run of observations: for tests a model of them
    // all, and for atoms the first, which is a guess.
    let (mut tests, mut observed): (Vec<Guard>, _) = (Vec::new(), None);
    let last = Letter { label: Label::SILENT, atom: Atom::BLANK };
    for letter in path.letters.iter().chain((meaning == Reading::Guarded).then_some(&last)) {
        let is_test = letter.label.is_test();
        if letter.label == Label::OBSERVE {
            observed.get_or_insert(letter.atom);
        } else if is_test {
            tests.push(alphabet.guard(letter.label));
        }
        if is_test && meaning == Reading::Guarded {
            continue;
        }
        let atom =
            if tests.is_empty() { Some(observed.take().unwrap_or(Atom::BLANK)) } else { guards.solve(&tests)? };
        let Some(atom) = atom else { return Ok(None) };
        tests.clear();
        letters.push(Letter { label: if letter.label.is_action() { letter.label } else { Label::OBSERVE }, atom });
    }
    Ok(Some(letters))
}

/// A guarded string as a word of KAO, with just the atoms that its side reads. If the other side
/// had that word in KAO, it would have the guarded string in KAT.
fn observations(problem: &Problem, guards: &mut Guards, path: &Path) -> Work<Option<Vec<Letter>>> {
    let mut account = guards.budget.account();
    let (mut runner, mut to) = (Runner::new(&problem.machine, guards, Reading::Closed), Default::default());
    let mut step = |runner: &mut Runner, from: &[State], label, atom| {
        runner.step_and_spell([from, &[]], label, atom, &mut to).map(|_| to[0].clone())
    };
    // After each letter the states reached, each with its predecessor's place and whether it read the atom.
    let mut layers: Vec<Vec<(State, usize, bool)>> =
        vec![problem.side(path.side).iter().map(|&state| (state, 0, false)).collect()];
    for &Letter { label, atom } in &path.letters {
        let mut next = Vec::new();
        for (place, &(state, ..)) in layers[layers.len() - 1].iter().enumerate() {
            for (from, reads) in [(vec![state], false), (step(&mut runner, &[state], Label::OBSERVE, atom)?, true)] {
                let targets = match label.is_action() {
                    true => step(&mut runner, &from, label, atom)?,
                    false => Vec::from_iter(runner.tells_apart([&from, &[]]).then_some(state)),
                };
                next.extend(targets.into_iter().map(|target| (target, place, reads)));
            }
        }
        next.sort_unstable();
        next.dedup_by_key(|entry| entry.0);
        account.add(LAYER_BYTES + REACHED_BYTES * next.capacity());
        layers.push(next);
    }
    let (mut letters, mut place) = (Vec::new(), 0);
    for (layer, letter) in layers[1..].iter().zip(&path.letters).rev() {
        let Some(&(_, before, reads)) = layer.get(place) else { return Ok(None) };
        letters.extend(letter.label.is_action().then_some(Letter { atom: Atom::BLANK, ..*letter }));
        letters.extend(reads.then_some(Letter { label: Label::OBSERVE, ..*letter }));
        place = before;
    }
    letters.reverse();
    Ok(Some(letters))
}
