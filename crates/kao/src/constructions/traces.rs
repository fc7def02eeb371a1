//! The shortest traces of a term, and whether it has a given one.
//!
//! Words are found best first in the determinised automaton, so each is found once. A path's
//! letters are classes of atoms, which are spelled out only when the path ends.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::sync::Arc;

use kao_syntax::{NameId, Names, TermId, Terms, Theory};
use rustc_hash::FxHashMap;

use super::{Class, Workbench};
use crate::budget::Work;
use crate::guards::{Guard, Guards};
use crate::search::Reading;
use crate::term::{Lowered, observables};
use crate::witness::Replay;
use crate::{Checker, Error, Reason, Term, Trace, concurrent};

/// The result of [`Checker::traces`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Traces {
    /// The traces, shortest first.
    pub traces: Vec<Trace>,
    /// The observables of the term, for [`Trace::display`].
    pub observables: Vec<Arc<str>>,
}

/// A nondeterministic automaton, seen a set of states at a time.
pub(crate) trait Words<'b> {
    type State: Clone;

    fn guards(&mut self) -> &mut Guards<'b>;
    /// The names, and the name of each variable.
    fn names(&self) -> (&Names, &[NameId]);
    fn ends(&mut self, set: &[Self::State]) -> Work<Guard>;
    fn classes(&mut self, set: &[Self::State]) -> Work<Vec<Class<Self::State>>>;
    /// At most the number of letters that `state` needs to end, or `None` if it cannot.
    fn estimate(&self, state: &Self::State) -> Option<usize>;
}

/// An action, an atom that satisfies a guard, or in a guarded string both.
type Letter = (Option<NameId>, Guard);

/// Up to `count` words from `start`, shortest first.
pub(crate) fn shortest<'b, W: Words<'b>>(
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
            account.add(128 + targets.len() * size_of::<W::State>());
            budget.spend(20 + targets.len())?;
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
        budget.spend(8)?;
    }
    budget.reserve(total.min(count).saturating_mul(64 + 64 * choices.len()))?;
    let word = |mut number: usize| {
        let pick = |choices: &Vec<Trace>| {
            let choice = choices[number % choices.len()].clone();
            number /= choices.len();
            choice
        };
        let mut events: Vec<Trace> = choices.iter().map(pick).collect();
        events.reverse();
        budget.spend(8 * events.len()).map(|()| Trace::Seq(events))
    };
    (0..total.min(count)).map(word).collect()
}

struct Derivatives<'b> {
    bench: Workbench<'b>,
    distances: FxHashMap<TermId, usize>,
}

impl<'b> Derivatives<'b> {
    fn new(mut bench: Workbench<'b>) -> Work<Self> {
        let (states, _) = bench.explore(&[bench.roots[0]])?;
        let (mut sources, mut queue) = (FxHashMap::<TermId, Vec<TermId>>::default(), VecDeque::new());
        for state in states {
            bench.steps(state)?.iter().for_each(|step| sources.entry(step.rest).or_default().push(state));
            queue.extend(bench.termination(state).and_then(|ends| bench.is_satisfiable(ends))?.then_some((state, 0)));
            bench.keep(3)?;
        }
        let mut distances = FxHashMap::default();
        while let Some((state, distance)) = queue.pop_front() {
            distances.entry(state).or_insert(distance);
            queue.extend(sources.remove(&state).into_iter().flatten().map(|source| (source, distance + 1)));
        }
        Ok(Derivatives { bench, distances })
    }
}

impl<'b> Words<'b> for Derivatives<'b> {
    type State = TermId;

    fn guards(&mut self) -> &mut Guards<'b> {
        &mut self.bench.guards
    }

    fn names(&self) -> (&Names, &[NameId]) {
        (&self.bench.terms.names, &self.bench.translator.observables)
    }

    fn ends(&mut self, set: &[TermId]) -> Work<Guard> {
        self.bench.any_termination(set)
    }

    fn classes(&mut self, set: &[TermId]) -> Work<Vec<Class<TermId>>> {
        self.bench.classes(set)
    }

    fn estimate(&self, state: &TermId) -> Option<usize> {
        self.distances.get(state).copied()
    }
}

impl Checker {
    /// The `count` traces of `term` with the fewest events, or all if it has fewer. Atoms are over the
    /// observables of the term.
    ///
    /// ```
    /// use kao::{Checker, Theory};
    ///
    /// let found = Checker::new().traces(&"while p { a }".parse()?, Theory::Kao, 2)?;
    /// assert_eq!(found.traces[1].display(&found.observables).to_string(), "p; a; !p");
    /// # Ok::<(), kao::Error>(())
    /// ```
    pub fn traces(&self, term: &Term, theory: Theory, count: usize) -> Result<Traces, Error> {
        let given = Lowered::new(&[term]);
        if theory.is_concurrent() {
            given.fit(theory)?;
            let (mut terms, budget) = (Terms::default(), self.budget());
            let root = terms.import(given.terms(), &given.roots)[0];
            let traces = concurrent::traces(&mut terms, root, theory, count, &budget)
                .map_err(|stop| Reason::of(stop, &budget))?;
            return Ok(Traces { traces, observables: observables(&terms, &[root]) });
        }
        self.construct(&given, theory, |bench| {
            let (observables, start, guarded) =
                (bench.observables(), vec![bench.roots[0]], bench.reading == Reading::Guarded);
            Ok(Traces { traces: shortest(&mut Derivatives::new(bench)?, start, guarded, count)?, observables })
        })
    }

    /// Whether `trace` is a trace of `term` in `theory`.
    ///
    /// ```
    /// use kao::{Checker, Theory, Trace};
    ///
    /// let (term, once) = ("!!p; !!q".parse()?, Trace::atom(["p", "q"]));
    /// assert!(Checker::new().contains(&term, &once, Theory::Kao)?);
    /// assert!(!Checker::new().contains(&term, &once, Theory::Wkao)?);
    /// # Ok::<(), kao::Error>(())
    /// ```
    pub fn contains(&self, term: &Term, trace: &Trace, theory: Theory) -> Result<bool, Error> {
        let (given, budget) = (Lowered::new(&[term]), self.budget());
        given.fit(theory)?;
        let accepts = if theory.is_concurrent() { concurrent::Replay::accepts } else { Replay::accepts };
        accepts(given.terms(), given.roots[0], trace, theory, &budget).map_err(|stop| Reason::of(stop, &budget).into())
    }
}
