//! Whether one term's pomsets lie in the closure of another's, in CKA and CKAO.
//!
//! A pomset of the smaller side, written with brackets, is a word, and the larger side follows
//! that word as a set of configurations. So this is inclusion by antichains once more: pairs of a
//! state and a set, of which only the least capable sets are kept. There are finitely many, so the
//! search is exact. docs/concurrency.md has the argument.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use kao_syntax::{TermId, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

use super::configurations::{Configuration, Configurations};
use super::net::Net;
use crate::base::Marks;
use crate::base::Trace;
use crate::base::pomset;
use crate::base::{Budget, Work};
use crate::guards::{Atom, Gates, Guard, Guards, Region};
use crate::machine::{Bracket, Compiler, Edge, Label, State};

/// How the pomsets of the smaller side are gone through.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    /// The fewest events first, for a small counterexample.
    FewestEvents,
    /// The smallest sets first, for the least work.
    SmallestSets,
    /// With each `u || v` read as `u; v`. That can find a counterexample, but proves nothing.
    Interleaved,
    /// With each atom passed from thread to thread in one order only, not to every subset of them.
    /// That can prove the inclusion, but what it finds need not be a counterexample.
    Greedy,
}

struct Pair {
    state: State,
    /// Dropped once a less capable set has replaced it.
    set: Option<Vec<Configuration>>,
    events: u32,
    /// The pair before, and the letter from there.
    origin: Option<(usize, Label, Atom)>,
}

struct Search<'a, 'b> {
    space: Configurations<'a>,
    guards: &'a mut Guards<'b>,
    order: Order,
    pairs: Vec<Pair>,
    antichains: FxHashMap<State, Vec<usize>>,
    queue: BinaryHeap<Reverse<(usize, usize, u32, usize)>>,
    seen: Marks,
    account: crate::base::Account<'a>,
}

/// A pomset of `small` that the closure of `large` lacks.
pub(super) fn escape(
    terms: &Terms,
    small: TermId,
    large: TermId,
    order: Order,
    budget: &Budget,
) -> Work<Option<Trace>> {
    let mut guards = Guards::new(Gates::new(), budget);
    let mut compiler = Compiler::new(terms, &mut guards);
    let roots = [compiler.start(small)?, compiler.start(large)?];
    let machine = compiler.finish()?;
    let space = Configurations::new(Net::new(&machine, &roots, budget)?);
    let (pairs, antichains, queue, seen) = Default::default();
    let mut search =
        Search { space, guards: &mut guards, order, pairs, antichains, queue, seen, account: budget.account() };
    let start = search.space.start(roots[1])?;
    search.offer(roots[0], start, None)?;
    while let Some(Reverse((.., number))) = search.queue.pop() {
        if search.expand(number)? {
            return search.trace(terms, number).map(Some);
        }
    }
    Ok(None)
}

impl Search<'_, '_> {
    fn offer(&mut self, state: State, set: Vec<Configuration>, origin: Option<(usize, Label, Atom)>) -> Work<()> {
        let set = self.space.reduce(set)?;
        let is_event = |label| self.space.net.bracket(label).is_none();
        let events = origin.map_or(0, |(before, label, _)| self.pairs[before].events + u32::from(is_event(label)));
        // Breadth first, a pair gives way only to one that is at most as long.
        let may_replace = |better: u32, worse: u32| self.order != Order::FewestEvents || better <= worse;
        let (chain, pairs) = (self.antichains.entry(state).or_default(), &mut self.pairs);
        self.guards.budget.spend(20 + chain.len())?;
        if chain.iter().any(|&old| {
            may_replace(pairs[old].events, events) && self.space.covers(&set, pairs[old].set.as_deref().unwrap_or(&[]))
        }) {
            return Ok(());
        }
        chain.retain(|&old| {
            let Pair { set: old_set, events: old_events, .. } = &mut pairs[old];
            let replaced =
                old_set.take_if(|old_set| may_replace(events, *old_events) && self.space.covers(old_set, &set));
            replaced.inspect(|old_set| self.account.release(old_set.capacity() * 8)).is_none()
        });
        chain.push(pairs.len());
        self.account.add(160 + set.capacity() * 8);
        let rank = if self.order == Order::FewestEvents { events as usize } else { set.len() };
        // The sets that can do least make the most others needless.
        let unclaimed = set.first().map_or(0, |&member| self.space.unclaimed(member));
        self.queue.push(Reverse((rank, unclaimed, self.space.net.machine.distance(state), pairs.len())));
        pairs.push(Pair { state, set: Some(set), events, origin });
        Ok(())
    }

    /// Offers the successors of a pair. Returns whether the pair itself refutes the inclusion.
    fn expand(&mut self, number: usize) -> Work<bool> {
        let (state, Some(set)) = (self.pairs[number].state, self.pairs[number].set.clone()) else { return Ok(false) };
        let (edges, accepts) = self.letters(state);
        if accepts && !set.iter().try_fold(false, |any, &member| Work::Ok(any || self.space.can_end(member)?))? {
            return Ok(true);
        }
        let depth = if self.order == Order::Interleaved { 0 } else { self.space.net.depth(state) };
        for Edge { label, target } in edges {
            let next = match self.space.net.bracket(label) {
                Some(_) if self.order == Order::Interleaved => set.clone(),
                Some(bracket) => self.space.after_bracket(&set, bracket, depth)?,
                None if label.is_action() => {
                    let mut next = Vec::new();
                    for &member in &set {
                        let steps = self.space.steps_of(member, depth)?;
                        next.extend(self.space.steps[steps].iter().filter(|step| step.0 == label).map(|step| step.1));
                    }
                    next
                }
                None => {
                    let (mut rest, mut region) = (self.space.net.machine.alphabet.guard(label), Region::new());
                    while region.enter(self.guards, rest)? {
                        let (next, reason) = self.observe(&set, depth, &mut region)?;
                        self.offer(target, next, Some((number, label, region.atom())))?;
                        rest = self.guards.and(rest, !reason);
                    }
                    continue;
                }
            };
            self.offer(target, next, Some((number, label, Atom::BLANK)))?;
        }
        Ok(false)
    }

    /// The edges of the smaller side that follow silent ones from `state`, and whether it accepts.
    fn letters(&mut self, state: State) -> (Vec<Edge>, bool) {
        let machine = self.space.net.machine;
        let (mut edges, mut accepts, mut pending) = (Vec::new(), false, vec![state]);
        self.seen.reset(machine.state_count());
        while let Some(state) = pending.pop() {
            if self.seen.insert(state.index()) {
                self.guards.budget.count(2 + machine.edges(state).len());
                accepts |= machine.is_accepting(state);
                for &edge in machine.edges(state) {
                    if edge.label == Label::SILENT { pending.push(edge.target) } else { edges.push(edge) }
                }
            }
        }
        (edges, accepts)
    }

    /// One atom is one or more steps whose tests it satisfies: that is contraction. The atom is
    /// chosen to satisfy few. Returns the set, and a guard whose atoms all reach at least that set.
    fn observe(&mut self, set: &[Configuration], depth: u32, region: &mut Region) -> Work<(Vec<Configuration>, Guard)> {
        let (mut pending, mut reached) = (set.to_vec(), FxHashSet::default());
        let (mut passes, mut reason) = (FxHashMap::<Label, bool>::default(), Guard::TRUE);
        while let Some(member) = pending.pop() {
            let steps = self.space.steps_of(member, depth)?;
            for &(label, next) in self.space.steps[steps].iter().filter(|step| !step.0.is_action()) {
                if let std::collections::hash_map::Entry::Vacant(unseen) = passes.entry(label) {
                    let guard = self.space.net.machine.alphabet.guard(label);
                    if *unseen.insert(!region.avoid(self.guards, guard)?) {
                        reason = self.guards.and(reason, guard);
                    }
                }
                if passes[&label] && reached.insert(next) {
                    pending.push(next);
                    if self.order == Order::Greedy {
                        break;
                    }
                }
            }
        }
        Ok((reached.into_iter().collect(), reason))
    }

    /// The pomset that the letters up to a pair spell.
    fn trace(&mut self, terms: &Terms, number: usize) -> Work<Trace> {
        // It is shrunk by trying edited copies of it.
        const COPIES: usize = 2;
        let alphabet = &self.space.net.machine.alphabet;
        let letters: Vec<_> =
            std::iter::successors(self.pairs[number].origin, |origin| self.pairs[origin.0].origin).collect();
        // The events of the thread being read; and for each open `⟨`, those before it and its finished threads.
        let (mut thread, mut open) = (Vec::new(), Vec::<(Vec<Trace>, Vec<Trace>)>::new());
        for (_, label, atom) in letters.into_iter().rev() {
            self.guards.budget.spend(10 + alphabet.observables.len())?;
            match self.space.net.bracket(label) {
                None if label.is_action() => {
                    let action = Trace::action(terms.names.text(alphabet.name(label)));
                    self.account.add(COPIES * action.bytes());
                    thread.push(action);
                }
                None => {
                    let is_true = |&variable: &u32| self.guards.holds(self.guards.gates.variable(variable), atom);
                    let mut trues: Vec<_> = (0..alphabet.observables.len() as u32)
                        .filter(is_true)
                        .map(|variable| alphabet.observables[variable as usize])
                        .collect();
                    trues.sort_unstable();
                    let atom = Trace::atom(trues.into_iter().map(|name| terms.names.text(name)));
                    self.account.add(COPIES * atom.bytes());
                    thread.push(atom);
                }
                Some(_) if self.order == Order::Interleaved => {}
                Some(Bracket::Open) if open.len() > pomset::MAX_DEPTH => return Err(crate::base::Stop::Depth),
                Some(Bracket::Open) => open.push((std::mem::take(&mut thread), Vec::new())),
                Some(bracket) => {
                    let (mut before, mut threads) = open.pop().unwrap_or_default();
                    threads.push(pomset::series(std::mem::take(&mut thread)));
                    if bracket == Bracket::Next {
                        open.push((before, threads));
                    } else {
                        before.push(pomset::parallel(threads));
                        thread = before;
                    }
                }
            }
        }
        Ok(pomset::series(thread))
    }
}
