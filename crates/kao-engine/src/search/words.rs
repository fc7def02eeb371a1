//! The shortest words of an automaton.
//!
//! Words are found best first in the determinised automaton, so each is found once. A path's
//! letters are classes of atoms, which are spelled out only when the path ends.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use kao_syntax::{NameId, Names};

use crate::base::{Trace, Work};
use crate::guards::{Class, Guard, Guards};

/// The work of a prefix, and of a letter of a word.
const PREFIX_WORK: usize = 20;
const LETTER_WORK: usize = 8;

/// The memory of a prefix beside its states, and of a letter of a word.
const PREFIX_BYTES: usize = 128;
const LETTER_BYTES: usize = 64;

/// A nondeterministic automaton, seen a set of states at a time.
pub trait Words<'b> {
    /// A member of a set.
    type State: Clone;

    /// The guards of its letters.
    fn guards(&mut self) -> &mut Guards<'b>;
    /// The names, and the name of each variable.
    fn names(&self) -> (&Names, &[NameId]);
    /// The guard under which `set` can end.
    fn ends(&mut self, set: &[Self::State]) -> Work<Guard>;
    /// The letters that `set` can take.
    fn classes(&mut self, set: &[Self::State]) -> Work<Vec<Class<Self::State>>>;
    /// At most the number of letters that `state` needs to end, or `None` if it cannot.
    fn estimate(&self, state: &Self::State) -> Option<usize>;
}

/// An action, an atom that satisfies a guard, or in a guarded string both.
type Letter = (Option<NameId>, Guard);

/// Up to `count` words from `start`, shortest first.
pub fn shortest<'b, W: Words<'b>>(
    words: &mut W,
    start: Vec<W::State>,
    guarded: bool,
    count: usize,
) -> Work<Vec<Trace>> {
    let budget = words.guards().budget;
    let (mut account, mut found) = (budget.account(), Vec::new());
    // Each path's last letter with the path before it, and the states that it leads to.
    let mut paths: Vec<(Option<(usize, Letter)>, _)> = vec![(None, start)];
    // By least final length; then longest, which finishes one word before starting another.
    // A path that is marked as ended waits there until no shorter word can come.
    let mut queue = BinaryHeap::from([(Reverse(0), 0, Reverse(0), None)]);
    while found.len() < count
        && let Some((_, length, Reverse(path), ended)) = queue.pop()
    {
        if let Some(ends) = ended {
            let mut letters: Vec<Letter> =
                std::iter::successors(paths[path].0, |&(before, _)| paths[before].0).map(|step| step.1).collect();
            letters.reverse();
            letters.extend(guarded.then_some((None, ends)));
            let spelled = spell(words, &letters, guarded, count - found.len())?;
            spelled.iter().for_each(|trace| account.add(trace.bytes()));
            found.extend(spelled);
            continue;
        }
        let set = std::mem::take(&mut paths[path].1);
        let ends = words.ends(&set)?;
        if words.guards().atom(ends)?.is_some() {
            queue.push((Reverse(length), length, Reverse(path), Some(ends)));
        }
        for Class { action, guard, targets } in words.classes(&set)? {
            account.add(PREFIX_BYTES + targets.len() * size_of::<W::State>());
            budget.spend(PREFIX_WORK + targets.len())?;
            if let Some(rest) = targets.iter().filter_map(|state| words.estimate(state)).min() {
                queue.push((Reverse(length + 1 + rest), length + 1, Reverse(paths.len()), None));
                paths.push((Some((path, (action, guard))), targets));
            }
        }
    }
    Ok(found)
}

/// Up to `count` of the words that `letters` stand for.
fn spell<'b>(words: &mut impl Words<'b>, letters: &[Letter], guarded: bool, count: usize) -> Work<Vec<Trace>> {
    let (variables, budget) = (words.names().1.len() as u32, words.guards().budget);
    // From the last event to the first, as many choices for each as can be needed.
    let (mut choices, mut total) = (Vec::<Vec<Trace>>::new(), 1usize);
    let mut account = budget.account();
    for &(action, guard) in letters.iter().rev() {
        let before = choices.len();
        choices.extend(action.map(|name| vec![Trace::action(words.names().0.text(name))]));
        if guarded || action.is_none() {
            let atoms = words.guards().atoms(guard, variables, count.div_ceil(total))?;
            let (names, observables) = words.names();
            total = total.saturating_mul(atoms.len());
            choices.push(
                atoms
                    .iter()
                    .map(|trues| Trace::atom(trues.iter().map(|&variable| names.text(observables[variable as usize]))))
                    .collect(),
            );
        }
        choices[before..].iter().flatten().for_each(|letter| account.add(letter.bytes()));
        budget.spend(LETTER_WORK)?;
    }
    budget.reserve(total.min(count).saturating_mul(LETTER_BYTES * (1 + choices.len())))?;
    let word = |mut number: usize| {
        let pick = |choices: &Vec<Trace>| {
            let choice = choices[number % choices.len()].clone();
            number /= choices.len();
            choice
        };
        let mut events: Vec<Trace> = choices.iter().map(pick).collect();
        events.reverse();
        budget.spend(LETTER_WORK * events.len()).map(|()| Trace::Seq(events))
    };
    (0..total.min(count)).map(word).collect()
}
