//! The smallest pomsets of a term.
//!
//! Each pomset of a closed set has its interleavings in the set, and is reached from one of them
//! by undoing exchanges one at a time without leaving the set. So the words are listed first, and
//! each is then loosened as far as the term allows.

use std::collections::VecDeque;

use kao_syntax::{Arrange, NameId, Names, TermId, Terms, Theory};
use rustc_hash::{FxHashMap, FxHashSet};

use super::configurations::{Configuration, Configurations};
use super::net::Net;
use super::valuations::Valuations;
use crate::base::Trace;
use crate::base::pomset;
use crate::base::{Budget, Work};
use crate::guards::{Class, Gates, Guard, Guards, partition};
use crate::machine::Compiler;
use crate::search::{Words, shortest};
use crate::witness::PomsetReplay;

/// The work and the memory of an event of a pomset that is tried.
const EVENT_WORK: usize = 40;
const EVENT_BYTES: usize = 200;

/// The work in which all configurations are visited, if it is enough, to learn exact distances.
const SURVEY_WORK: u64 = 5_000_000;

struct Interleavings<'a, 'b> {
    space: Configurations<'a>,
    guards: &'a mut Guards<'b>,
    names: &'a Names,
    exact: Option<FxHashMap<Configuration, usize>>,
    /// For each state, the fewest actions to the end with threads run one after the other.
    actions_left: Vec<u32>,
}

impl Interleavings<'_, '_> {
    /// Where each letter leads from `set`: an action in one step, and an atom in one or more.
    fn moves(&mut self, set: &[Configuration]) -> Work<Vec<(Option<NameId>, Guard, Configuration)>> {
        let alphabet = &self.space.net.machine.alphabet;
        let (mut moves, mut atoms) = (Vec::new(), FxHashMap::<Configuration, Guard>::default());
        let mut pending: VecDeque<_> = set.iter().map(|&member| (member, None)).collect();
        while let Some((member, condition)) = pending.pop_front() {
            let steps = self.space.steps_of(member, 0, None)?;
            for &(label, next) in &self.space.steps[steps] {
                if label.is_action() {
                    moves.extend(condition.is_none().then(|| (Some(alphabet.name(label)), Guard::TRUE, next)));
                    continue;
                }
                let brought = self.guards.and(condition.unwrap_or(Guard::TRUE), alphabet.guard(label));
                let known = atoms.get(&next).copied().unwrap_or(Guard::FALSE);
                if self.guards.atom_outside(brought, known)?.is_some() {
                    atoms.insert(next, self.guards.or(known, brought));
                    pending.push_back((next, Some(brought)));
                }
            }
        }
        moves.extend(atoms.into_iter().map(|(next, guard)| (None, guard, next)));
        moves.sort_unstable();
        moves.dedup();
        Ok(moves)
    }

    fn survey(&mut self, start: &[Configuration]) -> Work<FxHashMap<Configuration, usize>> {
        let mut sources: FxHashMap<Configuration, Vec<Configuration>> =
            start.iter().map(|&member| (member, Vec::new())).collect();
        let (mut pending, mut queue, mut distances) = (start.to_vec(), VecDeque::new(), FxHashMap::default());
        while let Some(member) = pending.pop() {
            queue.extend(self.space.can_end(member)?.then_some((member, 0)));
            for (_, _, next) in self.moves(&[member])? {
                pending.extend((!sources.contains_key(&next)).then_some(next));
                sources.entry(next).or_default().push(member);
            }
        }
        while let Some((member, distance)) = queue.pop_front() {
            distances.entry(member).or_insert(distance);
            queue.extend(sources.remove(&member).into_iter().flatten().map(|source| (source, distance + 1)));
        }
        Ok(distances)
    }
}

impl<'b> Words<'b> for Interleavings<'_, 'b> {
    type State = Configuration;

    fn guards(&mut self) -> &mut Guards<'b> {
        self.guards
    }

    fn names(&self) -> (&Names, &[NameId]) {
        (self.names, &self.space.net.machine.alphabet.observables)
    }

    fn ends(&mut self, set: &[Configuration]) -> Work<Guard> {
        set.iter()
            .try_fold(Guard::FALSE, |any, &member| Ok(if self.space.can_end(member)? { Guard::TRUE } else { any }))
    }

    fn classes(&mut self, set: &[Configuration]) -> Work<Vec<Class<Configuration>>> {
        let moves = self.moves(set)?;
        partition(self.guards, moves.into_iter())
    }

    fn estimate(&self, member: &Configuration) -> Option<usize> {
        if let Some(exact) = &self.exact {
            return exact.get(member).copied();
        }
        // Each token's count runs on through the threads after its own, so take those off again.
        let (net, tokens) = (&self.space.net, self.space.tokens(*member));
        let forks: FxHashSet<u32> = tokens.iter().flat_map(|token| net.ancestors(token.place)).collect();
        let left = |state: &crate::machine::State| self.actions_left[state.index()] as usize;
        let twice: usize = forks.iter().flat_map(|&fork| &net.forks[fork as usize].starts[1..]).map(left).sum();
        Some(tokens.iter().map(|token| left(&token.place)).sum::<usize>().saturating_sub(twice))
    }
}

/// Up to `count` of the smallest pomsets of `root` in CKAO, which without propositions is CKA.
fn smallest(terms: &Terms, root: TermId, count: usize, budget: &Budget) -> Work<Vec<Trace>> {
    let mut guards = Guards::new(Gates::new(), budget);
    let mut compiler = Compiler::new(terms, &mut guards);
    compiler.declare(root)?;
    let state = compiler.start(root)?;
    let machine = compiler.finish()?;
    let mut space = Configurations::new(Net::new(&machine, &[state], budget)?);
    let start = space.start(state)?;
    let actions_left =
        machine.distances(budget, |label| label.is_action() && machine.alphabet.bracket_of(label).is_none())?;
    let mut words = Interleavings { space, guards: &mut guards, names: &terms.names, exact: None, actions_left };
    words.exact = budget.within(SURVEY_WORK, || words.survey(&start))?;

    let (mut found, mut seen, mut account) = (Vec::<Trace>::new(), FxHashSet::default(), budget.account());
    for word in shortest(&mut words, start, false, count)? {
        let mut next = found.len();
        found.push(pomset::series(vec![word]));
        while found.len() < count
            && terms.has_parallel(root)
            && let Some(known) = found.get(next).cloned()
        {
            next += 1;
            let size = pomset::events(&known).len();
            for looser in pomset::looser(&known) {
                budget.spend(EVENT_WORK * size)?;
                if looser != known && seen.insert(looser.clone()) {
                    account.add(EVENT_BYTES * size);
                    found.extend(PomsetReplay::accepts(terms, root, &looser, Theory::Ckao, budget)?.then_some(looser));
                }
                if found.len() >= count {
                    break;
                }
            }
        }
    }
    found.truncate(count);
    Ok(found)
}

/// Up to `count` of the smallest pomsets of `root` in a concurrent `theory`.
pub fn smallest_pomsets(
    terms: &mut Terms,
    root: TermId,
    theory: Theory,
    count: usize,
    budget: &Budget,
) -> Work<Vec<Trace>> {
    if !theory.has_tests() {
        return Ok(smallest(terms, root, count, budget)?.into_iter().map(pomset::presented).collect());
    }
    let (mut valuations, mut found) = (Valuations::new(terms, &[root], budget)?, Vec::new());
    while let Some(case) = valuations.next(terms)? {
        if let Some(test) = case.open {
            valuations.split(case, test);
            continue;
        }
        let (atoms, pomsets) = (valuations.atoms(terms, &case, count)?, smallest(terms, case.roots[0], count, budget)?);
        let each = pomsets
            .iter()
            .flat_map(|pomset| atoms.iter().map(|atom| pomset::series(vec![atom.clone(), pomset.clone()])));
        found.extend(each.take(count).map(|trace| (pomset::events(&trace).len(), trace)));
        found.arrange_by_key(|entry| entry.0);
        found.truncate(count);
    }
    Ok(found.into_iter().map(|entry| pomset::presented(entry.1)).collect())
}
