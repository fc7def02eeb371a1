//! A term as threads: each of its letters is given to the thread of a `||` that it belongs to.
//!
//! Let each action of `e` go to one of several threads, and each read to one or more. Keep in `eᵢ`
//! the letters of thread `i`, and put `1` for the others. Then `e <= e₁ || … || eₙ`, by the exchange
//! law and, for a read that several share, contraction. So `e` refines threads if each `eᵢ` refines its own.
//!
//! Any way of giving out the letters is sound. A letter goes to the thread that has it; where several
//! have it, to those whose own letters stand beside it.

use std::collections::BTreeMap;
use std::rc::Rc;

use kao_syntax::{Node, Operator, TermId, Terms, inserted};
use rustc_hash::FxHashMap;

use crate::base::{Budget, Work};

/// The deepest nesting of terms that mix the letters of threads. They are taken apart by recursion.
const MAX_DEPTH: usize = 100;

/// The most rounds of a power that are given out one by one.
const MAX_ROUNDS: u32 = 4096;

/// The work of a term, and of each thread that it has to do with.
const TERM_WORK: usize = 16;
const THREAD_WORK: usize = 4;

/// The memory of a term's entry in a table.
const ENTRY_BYTES: usize = 64;

/// Threads by their places, in order.
type Threads = Rc<[usize]>;

/// The threads that get a letter which several could take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sharing {
    /// All that have letters of their own in the smallest term around it that has any.
    Around,
    /// Those of the nearest such letters.
    Nearest,
    /// One of those, and the next one the next time. That goes for actions too, and for a whole thread that has
    /// only such letters.
    InTurn,
    /// For a read, all that read one of its observables. Actions go in turn.
    All,
}

#[derive(Clone)]
struct Letters {
    /// The threads that alone have one of the term's letters.
    owners: Threads,
    /// Whether several threads have one of them.
    is_shared: bool,
}

/// The parts of a term that lies around a letter, the place of the one that holds it, and its operator.
type Surrounding = (Vec<TermId>, usize, Operator);

pub(super) struct Projection<'a> {
    budget: &'a Budget,
    sharing: Sharing,
    /// The threads that could take each letter of the term.
    takers: FxHashMap<TermId, Threads>,
    letters: FxHashMap<TermId, Letters>,
    around: Vec<Surrounding>,
    /// How often each letter has been given out in turn.
    turns: FxHashMap<TermId, usize>,
}

/// The terms under `root` that do not lie inside a proposition, each after its parts.
fn programs(terms: &Terms, root: TermId, budget: &Budget) -> Work<Vec<TermId>> {
    let (mut found, mut pending) = (Vec::new(), inserted::<_, std::collections::BTreeSet<_>>([root]));
    while let Some(term) = pending.pop_last() {
        budget.spend(TERM_WORK)?;
        pending.extend(if terms.is_proposition(term) { &[] } else { terms.parts(term) });
        found.push(term);
    }
    found.reverse();
    Ok(found)
}

fn is_letter(terms: &Terms, term: TermId) -> bool {
    terms.is_proposition(term) || matches!(terms.node(term), Node::Action(_))
}

fn sorted(mut threads: Vec<usize>) -> Threads {
    threads.sort_unstable();
    threads.dedup();
    threads.into()
}

impl<'a> Projection<'a> {
    /// Prepares to project `root` on `threads`.
    pub fn new(terms: &Terms, root: TermId, threads: &[TermId], sharing: Sharing, budget: &'a Budget) -> Work<Self> {
        let observables = |test| {
            let all = terms.subterms(&[test]);
            budget.count(THREAD_WORK * all.len());
            all.into_iter().filter(|&term| matches!(terms.node(term), Node::Observable(_)))
        };
        // The threads that have a letter, those that read an observable, and those that read at all.
        let (mut having, mut reading) = <(FxHashMap<TermId, Vec<usize>>, FxHashMap<TermId, Vec<usize>>)>::default();
        let (mut readers, mut account) = (Vec::new(), budget.account());
        for (thread, &term) in threads.iter().enumerate() {
            for letter in programs(terms, term, budget)?.into_iter().filter(|&term| is_letter(terms, term)) {
                account.add(ENTRY_BYTES);
                having.entry(letter).or_default().push(thread);
                if terms.is_proposition(letter) {
                    readers.extend((readers.last() != Some(&thread)).then_some(thread));
                    observables(letter).for_each(|observable| reading.entry(observable).or_default().push(thread));
                }
            }
        }
        let (takers, letters, around, turns) = Default::default();
        let mut projection = Projection { budget, sharing, takers, letters, around, turns };
        for term in programs(terms, root, budget)? {
            let letters = if is_letter(terms, term) {
                let mut takers = having.get(&term).cloned().unwrap_or_default();
                if (takers.is_empty() || sharing == Sharing::All) && terms.is_proposition(term) {
                    takers.extend(observables(term).filter_map(|observable| reading.get(&observable)).flatten());
                    takers.extend(if takers.is_empty() { &readers[..] } else { &[] });
                }
                budget.spend(takers.len())?;
                let takers = projection.takers.entry(term).or_insert(sorted(takers));
                let is_shared = takers.len() != 1;
                Letters { owners: if is_shared { Threads::default() } else { takers.clone() }, is_shared }
            } else {
                let parts = || terms.parts(term).iter().map(|part| &projection.letters[part]);
                let owners: Vec<usize> = parts().flat_map(|part| part.owners.iter().copied()).collect();
                budget.spend(THREAD_WORK * owners.len())?;
                Letters { owners: sorted(owners), is_shared: parts().any(|part| part.is_shared) }
            };
            account.add(ENTRY_BYTES + size_of_val(&letters.owners[..]));
            projection.letters.insert(term, letters);
        }
        Ok(projection)
    }

    /// Turns to another `sharing`, and says so, if that has the same takers for each letter.
    pub fn turn_to(&mut self, sharing: Sharing) -> bool {
        let has_same_takers = (sharing == Sharing::All) == (self.sharing == Sharing::All);
        if has_same_takers {
            self.sharing = sharing;
        }
        has_same_takers
    }

    /// What each thread gets of `term`, if every letter has a thread to go to. One that is not listed gets `1`.
    pub fn project(&mut self, terms: &mut Terms, term: TermId) -> Work<Option<BTreeMap<usize, TermId>>> {
        self.budget.spend(TERM_WORK)?;
        self.budget.reserve(terms.bytes())?;
        let Letters { owners, is_shared } = &self.letters[&term];
        if !is_shared && owners.len() <= 1 {
            return Ok(Some(inserted(owners.iter().map(|&thread| (thread, term)))));
        }
        let is_in_turn = match self.sharing {
            Sharing::Around | Sharing::Nearest => false,
            Sharing::InTurn => owners.is_empty(),
            Sharing::All => owners.is_empty() && !terms.is_proposition(term),
        };
        if is_in_turn && (is_letter(terms, term) || (self.sharing == Sharing::InTurn && self.is_at_a_thread())) {
            return Ok(self.next_thread(terms, term)?.map(|thread| inserted([(thread, term)])));
        }
        let term = match terms.node(term) {
            Node::Power(body, rounds @ 2..=MAX_ROUNDS) if is_in_turn => terms.sequence(&vec![body; rounds as usize]),
            _ => term,
        };
        let Some(operator) = terms.operator(term).filter(|_| !is_letter(terms, term)) else {
            let threads = self.threads_of(term, terms.is_proposition(term), self.sharing)?;
            return Ok((!threads.is_empty()).then(|| inserted(threads.into_iter().map(|thread| (thread, term)))));
        };
        if self.around.len() > MAX_DEPTH {
            return Ok(None);
        }
        let (count, mut shares) = (terms.parts(term).len(), BTreeMap::<usize, Vec<TermId>>::new());
        self.around.push((terms.parts(term).to_vec(), 0, operator));
        for index in 0..count {
            let innermost = self.around.len() - 1;
            self.around[innermost].1 = index;
            let Some(projected) = self.project(terms, terms.parts(term)[index])? else {
                self.around.pop();
                return Ok(None);
            };
            projected.into_iter().for_each(|(thread, part)| shares.entry(thread).or_default().push(part));
        }
        self.around.pop();
        self.budget.spend(TERM_WORK * shares.len())?;
        let join = |(thread, mut parts): (usize, Vec<TermId>)| {
            parts.extend((operator == Operator::Choice && parts.len() < count).then_some(TermId::ONE));
            (thread, terms.apply(operator, &parts))
        };
        Ok(Some(inserted(shares.into_iter().map(join))))
    }

    /// Whether the term that is being projected is a whole thread.
    fn is_at_a_thread(&self) -> bool {
        self.around.last().is_some_and(|surrounding| surrounding.2 == Operator::Parallel)
    }

    /// The thread whose turn it is to get `term`, as its first letter says.
    fn next_thread(&mut self, terms: &Terms, term: TermId) -> Work<Option<usize>> {
        let Some(letter) = programs(terms, term, self.budget)?.into_iter().find(|&part| is_letter(terms, part)) else {
            return Ok(None);
        };
        let (threads, turn) = (self.threads_of(letter, true, Sharing::InTurn)?, self.turns.entry(letter).or_default());
        *turn += 1;
        Ok((*turn - 1).checked_rem(threads.len()).map(|place| threads[place]))
    }

    /// The threads that get `letter` where it now stands. An action goes to at most one.
    fn threads_of(&self, letter: TermId, is_read: bool, sharing: Sharing) -> Work<Vec<usize>> {
        let takers = &self.takers[&letter];
        if sharing == Sharing::All && is_read {
            return Ok(takers.to_vec());
        }
        let is_alone = !is_read || sharing != Sharing::Around;
        for (parts, place, _) in self.around.iter().rev() {
            let mut found = Vec::new();
            // What follows a letter is likelier to belong with it than what comes before.
            let by_distance =
                (1..parts.len()).flat_map(|distance| [Some(place + distance), place.checked_sub(distance)]);
            for part in by_distance.filter_map(|index| parts.get(index?)) {
                let owners = &self.letters[part].owners;
                self.budget.spend(THREAD_WORK + owners.len())?;
                found.extend(owners.iter().filter(|owner| takers.binary_search(owner).is_ok()));
                if is_alone && !found.is_empty() {
                    break;
                }
            }
            if !found.is_empty() {
                found.truncate(if is_read { found.len() } else { 1 });
                return Ok(found);
            }
        }
        Ok(takers.iter().copied().take(if is_read { takers.len() } else { 1 }).collect())
    }
}
