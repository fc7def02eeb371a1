//! Whether one term's pomsets lie in the closure of another's, in CKA and CKAO.
//!
//! A pomset of the smaller side, written with brackets, is a word, and the larger side follows
//! that word as a set of configurations. So this is inclusion by antichains once more: pairs of a
//! state and a set, of which only the least capable sets are kept. There are finitely many, so the
//! search is exact. docs/concurrency.md has the argument.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use kao_syntax::{TermId, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

use super::configurations::{Configuration, Configurations};
use super::net::{Net, STATE_WORK};
use super::reads::{Reads, Scope, Served};
use crate::base::{Account, Budget, Marks, Stop, Trace, Work, pomset};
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
    /// With each read offered to few tests and threads. That too can prove the inclusion, and what it
    /// finds need not be a counterexample. The observables that no offer depends on get the given value.
    Sparing(Scope, bool),
}

/// The work and the memory of a pair beside those of its set.
const PAIR_WORK: usize = 20;
const PAIR_BYTES: usize = 192;

/// A search gives up after this many pomsets that were no counterexamples.
const MOST_JUDGED: usize = 12;

/// The pair before, and the letter from there.
#[derive(Clone)]
struct Origin {
    pair: usize,
    label: Label,
    atom: Atom,
    /// If not all of the atom was chosen, the guards whose observables were.
    chosen: Option<Rc<[Guard]>>,
}

struct Pair {
    state: State,
    /// Dropped once a less capable set has replaced it.
    set: Option<Vec<Configuration>>,
    events: u32,
    origin: Option<Origin>,
}

struct Search<'a, 'b> {
    space: Configurations<'a>,
    guards: &'a mut Guards<'b>,
    order: Order,
    reads: Option<Reads<'a>>,
    /// Whether a pair has been left that a proof would have to follow.
    has_doubts: bool,
    pairs: Vec<Pair>,
    antichains: FxHashMap<State, Vec<usize>>,
    queue: BinaryHeap<Reverse<(usize, usize, u32, usize)>>,
    seen: Marks,
    account: Account<'a>,
}

/// How a search ended.
pub(super) enum Ending {
    Proved,
    Escaped(Trace),
    /// No pomset that it found was taken for a counterexample.
    Doubtful,
}

/// A pomset of `small` that the closure of `large` lacks.
pub(super) fn escape(terms: &Terms, sides: [TermId; 2], order: Order, budget: &Budget) -> Work<Option<Trace>> {
    match escapes(terms, sides, order, budget, &mut |trace| Ok(Some(trace)))? {
        Ending::Proved => Ok(None),
        Ending::Escaped(trace) => Ok(Some(trace)),
        Ending::Doubtful => Err(Stop::Fault),
    }
}

/// As [`escape`], but `judge` gives the counterexample for a pomset that is found, if it is one.
pub(super) fn escapes(
    terms: &Terms,
    [small, large]: [TermId; 2],
    order: Order,
    budget: &Budget,
    judge: &mut dyn FnMut(Trace) -> Work<Option<Trace>>,
) -> Work<Ending> {
    let mut guards = Guards::new(Gates::new(), budget);
    let mut compiler = Compiler::new(terms, &mut guards);
    let roots = [compiler.start(small)?, compiler.start(large)?];
    let machine = compiler.finish()?;
    let mut net = Net::new(&machine, &roots, budget)?;
    net.unite_twins()?;
    let (space, (pairs, antichains, queue, seen)) = (Configurations::new(net), Default::default());
    let reads = if let Order::Sparing(scope, _) = order { Some(Reads::new(&machine, scope)) } else { None };
    let mut search = Search {
        space,
        guards: &mut guards,
        order,
        reads,
        has_doubts: false,
        pairs,
        antichains,
        queue,
        seen,
        account: budget.account(),
    };
    let start = search.space.start(roots[1])?;
    search.offer(roots[0], start, None)?;
    let mut judged = 0;
    while let Some(Reverse((.., number))) = search.queue.pop() {
        let Some(set) = search.pairs[number].set.clone() else { continue };
        let (edges, accepts) = search.letters(search.pairs[number].state);
        if accepts && !set.iter().try_fold(false, |any, &member| Work::Ok(any || search.space.can_end(member)?))? {
            (search.has_doubts, judged) = (true, judged + 1);
            match judge(search.trace(terms, number)?)? {
                Some(trace) => return Ok(Ending::Escaped(trace)),
                None if judged == MOST_JUDGED => break,
                None => {}
            }
        }
        search.expand(number, &set, edges)?;
    }
    Ok(if search.has_doubts { Ending::Doubtful } else { Ending::Proved })
}

impl Search<'_, '_> {
    fn offer(&mut self, state: State, set: Vec<Configuration>, origin: Option<Origin>) -> Work<()> {
        let set = self.space.reduce(set)?;
        let is_event = |label| self.space.net.bracket(label).is_none();
        let events = origin.as_ref().map_or(0, |from| self.pairs[from.pair].events + u32::from(is_event(from.label)));
        // Breadth first, a pair gives way only to one that is at most as long.
        let may_replace = |better: u32, worse: u32| self.order != Order::FewestEvents || better <= worse;
        let (mut apart, is_doubtful) = (Vec::new(), self.is_doubtful(&set));
        self.has_doubts |= is_doubtful;
        let chain = if is_doubtful { &mut apart } else { self.antichains.entry(state).or_default() };
        let pairs = &mut self.pairs;
        self.guards.budget.spend(PAIR_WORK + chain.len())?;
        if chain.iter().any(|&old| {
            may_replace(pairs[old].events, events) && self.space.covers(&set, pairs[old].set.as_deref().unwrap_or(&[]))
        }) {
            return Ok(());
        }
        chain.retain(|&old| {
            let Pair { set: old_set, events: old_events, .. } = &mut pairs[old];
            let replaced =
                old_set.take_if(|old_set| may_replace(events, *old_events) && self.space.covers(old_set, &set));
            replaced.inspect(|old_set| self.account.release(old_set.capacity() * size_of::<Configuration>())).is_none()
        });
        chain.push(pairs.len());
        self.account.add(PAIR_BYTES + set.capacity() * size_of::<Configuration>());
        let rank = if self.order == Order::FewestEvents { events as usize } else { set.len() };
        // The sets that can do least make the most others needless.
        let unclaimed = set.first().map_or(0, |&member| self.space.unclaimed(member));
        self.queue.push(Reverse((rank, unclaimed, self.space.net.machine.distance(state), pairs.len())));
        pairs.push(Pair { state, set: Some(set), events, origin });
        Ok(())
    }

    /// Offers the successors of a pair by `edges`.
    fn expand(&mut self, number: usize, set: &[Configuration], mut edges: Vec<Edge>) -> Work<()> {
        let (state, machine) = (self.pairs[number].state, self.space.net.machine);
        if self.is_doubtful(set) {
            edges =
                Vec::from_iter(edges.into_iter().find(|edge| machine.distance(edge.target) < machine.distance(state)));
        }
        let depth = if self.order == Order::Interleaved { 0 } else { self.space.net.depth(state) };
        for Edge { label, target } in edges {
            let next = match self.space.net.bracket(label) {
                Some(_) if self.order == Order::Interleaved => set.to_vec(),
                Some(bracket) => self.space.after_bracket(set, bracket, depth)?,
                None if label.is_action() => {
                    let mut next = Vec::new();
                    for &member in set {
                        let steps = self.space.steps_of(member, depth, Some(label))?;
                        next.extend(self.space.steps[steps].iter().map(|step| step.1));
                    }
                    next
                }
                None => {
                    self.read(number, (set, depth), Edge { label, target })?;
                    continue;
                }
            };
            self.offer(target, next, Some(Origin { pair: number, label, atom: Atom::BLANK, chosen: None }))?;
        }
        Ok(())
    }

    /// Whether `set` may be empty only because reads were sparing. Such a pair makes no other needless,
    /// and takes one shortest way to the end, so that each way of getting stuck gives one pomset to judge.
    fn is_doubtful(&self, set: &[Configuration]) -> bool {
        set.is_empty() && self.reads.is_some()
    }

    /// Offers the successors of a pair by the atoms of a test.
    fn read(&mut self, pair: usize, from: (&[Configuration], u32), Edge { label, target }: Edge) -> Work<()> {
        let read = self.space.net.machine.alphabet.guard(label);
        let cases = self.reads.as_ref().map_or_else(|| vec![read], |reads| reads.cases(self.guards, read));
        cases.into_iter().try_for_each(|case| self.read_case(pair, from, Edge { label, target }, case))
    }

    /// The same for those of its atoms that satisfy `read`.
    fn read_case(
        &mut self,
        pair: usize,
        from: (&[Configuration], u32),
        Edge { label, target }: Edge,
        read: Guard,
    ) -> Work<()> {
        let (mut rest, mut region) = (read, Region::new());
        while region.enter(self.guards, rest)? {
            let (next, reason, chosen) = if let Some(reads) = &mut self.reads {
                let Served { set, reason, chosen } =
                    reads.serve(&mut self.space, self.guards, from, read, &mut region)?;
                self.account.add(size_of_val(&chosen[..]));
                (set, reason, Some(chosen.into()))
            } else {
                let (set, reason) = self.observe(from.0, from.1, &mut region)?;
                (set, reason, None)
            };
            self.offer(target, next, Some(Origin { pair, label, atom: region.atom(), chosen }))?;
            rest = self.guards.and(rest, !reason);
        }
        Ok(())
    }

    /// The edges of the smaller side that follow silent ones from `state`, and whether it accepts.
    fn letters(&mut self, state: State) -> (Vec<Edge>, bool) {
        let machine = self.space.net.machine;
        let (mut edges, mut accepts, mut pending) = (Vec::new(), false, vec![state]);
        self.seen.reset(machine.state_count());
        while let Some(state) = pending.pop() {
            if self.seen.insert(state.index()) {
                self.guards.budget.count(STATE_WORK + machine.edges(state).len());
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
            let steps = self.space.steps_of(member, depth, None)?;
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
            std::iter::successors(self.pairs[number].origin.clone(), |origin| self.pairs[origin.pair].origin.clone())
                .collect();
        // The events of the thread being read; and for each open `⟨`, those before it and its finished threads.
        let (mut thread, mut open) = (Vec::new(), Vec::<(Vec<Trace>, Vec<Trace>)>::new());
        for Origin { label, atom, chosen, .. } in letters.into_iter().rev() {
            self.guards.budget.spend(PAIR_WORK + alphabet.observables.len())?;
            match self.space.net.bracket(label) {
                None if label.is_action() => {
                    let action = Trace::action(terms.names.text(alphabet.name(label)));
                    self.account.add(COPIES * action.bytes());
                    thread.push(action);
                }
                None => {
                    let chosen: Option<FxHashSet<u32>> = chosen
                        .map(|guards| self.guards.support(guards.iter().copied()))
                        .transpose()?
                        .map(FxHashSet::from_iter);
                    let is_true = |&variable: &u32| match &chosen {
                        Some(chosen) if !chosen.contains(&variable) => matches!(self.order, Order::Sparing(_, true)),
                        _ => self.guards.holds(self.guards.gates.variable(variable), atom),
                    };
                    let variables = (0..alphabet.observables.len() as u32).filter(is_true);
                    let mut trues: Vec<_> = variables.map(|variable| alphabet.observables[variable as usize]).collect();
                    trues.sort_unstable();
                    let atom = Trace::atom(trues.into_iter().map(|name| terms.names.text(name)));
                    self.account.add(COPIES * atom.bytes());
                    thread.push(atom);
                }
                Some(_) if self.order == Order::Interleaved => {}
                Some(Bracket::Open) if open.len() > pomset::MAX_DEPTH => return Err(Stop::Depth),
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
