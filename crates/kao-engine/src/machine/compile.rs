//! From terms to a machine, in linear time.
//!
//! A state is a term together with the state that follows it. Equal pairs are one state, so the
//! states that letters lead to are Antimirov's partial derivatives, and equal tails are shared.
//!
//! Certificates name states by number, so the order in which states are made is part of the
//! certificate format: see docs/certificates.md.

use kao_syntax::{Node, TermId, Terms};
use rustc_hash::FxHashMap;

use super::alphabet::{Bracket, Label};
use super::states::{EDGE_BYTES, Edge, Machine, STATE_BYTES, State};
use crate::base::Table;
use crate::base::{Account, Stop, Work};
use crate::guards::{Guard, Guards, Translator};

/// The work of a part of a term.
const PART_WORK: usize = 4;

/// The account is brought up to date once in so many states.
const SETTLE_EVERY: u32 = 64;

const ACCEPT: State = State(0);
const REJECT: State = State(1);

/// A sequence that took more steps than this is remembered. Redoing it would find the same states.
const WORTH_REMEMBERING: u64 = 4096;

/// At this many states, a look ahead tells whether the rest can fit at all.
const LOOK_AHEAD_AT: usize = 1 << 21;

/// The memory of a state's origin, beyond what trimming will need, and of an entry of a hash table.
const ORIGIN_BYTES: usize = 8;
const TABLE_ENTRY_BYTES: usize = 23;

/// A term whose parts are being compiled.
struct Open {
    term: TermId,
    next: State,
    /// A choice's or star's own state; for a sequence or power, the start of what is done so far.
    state: State,
    /// The parts or rounds that have been started.
    started: u32,
    work_before: u64,
}

/// How many of the states before a state are kept in its list. Most have only a few, made recently,
/// and those are found far sooner there than in a hash table.
const LISTED: u32 = 6;

#[derive(Clone, Copy)]
struct Origin {
    /// The term that this state starts with, and the next in the list of the state that follows it.
    term: TermId,
    sibling: State,
    /// The list of the states that are a term before this one: its first, and its length.
    first: State,
    listed: u32,
}

const BLANK: Origin = Origin { term: TermId::ZERO, sibling: ACCEPT, first: ACCEPT, listed: 0 };

pub(crate) struct Compiler<'a, 'b> {
    terms: &'a Terms,
    guards: &'a mut Guards<'b>,
    machine: Machine,
    translator: Translator,
    /// The guard of each proposition that is a test, or the negation of one.
    tests: Table<Guard>,
    origins: Vec<Origin>,
    /// The states that are a term before a state whose list in `origins` is full.
    others_before: FxHashMap<(TermId, State), State>,
    long_sequences: FxHashMap<(TermId, State), State>,
    /// The terms that occur in `long_sequences`.
    is_long: Table<()>,
    account: Account<'b>,
}

impl<'a, 'b> Compiler<'a, 'b> {
    pub fn new(terms: &'a Terms, guards: &'a mut Guards<'b>) -> Self {
        let mut machine = Machine::new();
        machine.add_state(true, []);
        machine.add_state(false, []);
        Compiler {
            terms,
            account: guards.budget.account(),
            guards,
            machine,
            translator: Translator::default(),
            tests: Table::default(),
            is_long: Table::default(),
            origins: vec![BLANK; 2],
            others_before: FxHashMap::default(),
            long_sequences: FxHashMap::default(),
        }
    }

    /// Gives every observable of `root` a variable, in the order of their names.
    pub fn declare(&mut self, root: TermId) -> Work<()> {
        self.translator.declare(self.terms, self.guards, &[root])
    }

    /// The state whose traces are those of `root`.
    pub fn start(&mut self, root: TermId) -> Work<State> {
        let mut open: Vec<Open> = Vec::new();
        let mut looked_ahead = false;
        let mut finished = self.enter(root, ACCEPT, &mut open)?;
        while let Some(top) = open.last_mut() {
            self.guards.budget.spend(PART_WORK)?;
            finished = match self.advance(top, finished) {
                Ok(state) => {
                    open.pop();
                    Some(state)
                }
                Err((part, next)) => self.enter(part, next, &mut open)?,
            };
            if self.machine.state_count() > LOOK_AHEAD_AT && !std::mem::replace(&mut looked_ahead, true) {
                let states = longest_path(self.terms, root).saturating_sub(LOOK_AHEAD_AT);
                self.guards.budget.reserve(states.saturating_mul(STATE_BYTES + EDGE_BYTES))?;
            }
        }
        Ok(finished.expect("the root is finished last"))
    }

    pub fn finish(self) -> Work<Machine> {
        let mut machine = self.machine;
        machine.alphabet.observables = self.translator.observables;
        drop((self.origins, self.others_before));
        machine.trim(self.guards.budget)?;
        Ok(machine)
    }

    /// The state of `term` before `next`, or `None` after opening it for its parts to be compiled.
    #[inline(always)]
    fn enter(&mut self, term: TermId, next: State, open: &mut Vec<Open>) -> Work<Option<State>> {
        let node = self.terms.node(term);
        let known = match node {
            // What can only lead to rejection is not built at all.
            _ if next == REJECT || self.terms.is_plainly_zero(term) => Some(REJECT),
            Node::One => Some(next),
            Node::Sequence(_) | Node::Power(..) if self.is_long.get(term.index()).is_none() => None,
            Node::Sequence(_) | Node::Power(..) | Node::Parallel(_) => self.long_sequences.get(&(term, next)).copied(),
            _ => {
                let Origin { first, listed, .. } = self.origins[next.index()];
                let list = std::iter::successors(Some(first), |state| Some(self.origins[state.index()].sibling));
                let found = list.take(listed as usize).find(|state| self.origins[state.index()].term == term);
                found.or_else(|| (listed == LISTED).then(|| self.others_before.get(&(term, next)).copied())?)
            }
        };
        if known.is_some() {
            return Ok(known);
        }
        let blank = Edge { label: Label::SILENT, target: next };
        let state = match node {
            Node::Sequence(_) | Node::Power(..) | Node::Parallel(_) => next,
            Node::Choice(parts) => self.add(term, next, std::iter::repeat_n(blank, parts.len())),
            Node::Star(_) => self.add(term, next, [blank; 2]),
            Node::Action(name) => {
                let label = self.machine.alphabet.action(name);
                return Ok(Some(self.add(term, next, [Edge { label, target: next }])));
            }
            Node::Zero | Node::One | Node::Data(_) => return Err(Stop::Fault),
            Node::False | Node::True | Node::Observable(_) | Node::Not(_) | Node::And(_) | Node::Or(_) => {
                let label = self.test(term)?;
                return Ok(Some(self.add(term, next, label.map(|label| Edge { label, target: next }))));
            }
        };
        open.push(Open { term, next, state, started: 0, work_before: self.guards.budget.work() });
        Ok(None)
    }

    /// Takes in the part that was just `finished`. Gives the term's state, or else the next part
    /// to compile and the state that follows it.
    #[inline]
    fn advance(&mut self, top: &mut Open, finished: Option<State>) -> Result<State, (TermId, State)> {
        let started = top.started as usize;
        top.started = top.started.saturating_add(1);
        let part = match self.terms.node(top.term) {
            Node::Choice(_) | Node::Star(_) => {
                if let Some(branch) = finished {
                    self.connect(top.state, started - 1, branch);
                }
                let next = if let Node::Star(_) = self.terms.node(top.term) { top.state } else { top.next };
                return self.terms.parts(top.term).get(started).map_or(Ok(top.state), |&part| Err((part, next)));
            }
            Node::Sequence(parts) => parts.len().checked_sub(started + 1).map(|index| parts[index]),
            Node::Parallel(threads) => {
                let thread = threads.len().checked_sub(started + 1).map(|index| threads[index]);
                let bracket =
                    if started == 0 { Bracket::Close } else { thread.map_or(Bracket::Open, |_| Bracket::Next) };
                let edge =
                    Edge { label: self.machine.alphabet.bracket(bracket), target: finished.unwrap_or(top.state) };
                // Each thread ends in a state of its own, so two threads never share one.
                let state = self.new_state([edge]);
                return match thread {
                    Some(thread) => Err((thread, state)),
                    None => Ok(*self.long_sequences.entry((top.term, top.next)).or_insert(state)),
                };
            }
            // A round that changes nothing, as with `1^n`, is the last.
            Node::Power(body, rounds) => (started < rounds as usize && finished != Some(top.state)).then_some(body),
            Node::Zero
            | Node::One
            | Node::Action(_)
            | Node::Data(_)
            | Node::False
            | Node::True
            | Node::Observable(_)
            | Node::Not(_)
            | Node::And(_)
            | Node::Or(_) => unreachable!("only programs with parts are opened"),
        };
        top.state = finished.unwrap_or(top.state);
        if let Some(part) = part {
            return Err((part, top.state));
        }
        if self.guards.budget.work() - top.work_before > WORTH_REMEMBERING {
            self.long_sequences.insert((top.term, top.next), top.state);
            self.is_long.insert(top.term.index(), ());
        }
        Ok(top.state)
    }

    /// Points an edge of `fork` at `branch`, or past it if it has a single edge.
    #[inline]
    fn connect(&mut self, fork: State, index: usize, branch: State) {
        let edge = match *self.machine.edges(branch) {
            [only] => only,
            _ => Edge { label: Label::SILENT, target: branch },
        };
        self.machine.set_edge(fork, index, edge);
    }

    #[inline]
    fn add(&mut self, term: TermId, next: State, edges: impl IntoIterator<Item = Edge>) -> State {
        let state = self.new_state(edges);
        let after = &mut self.origins[next.index()];
        if after.listed < LISTED {
            after.listed += 1;
            let sibling = std::mem::replace(&mut after.first, state);
            self.origins[state.index()] = Origin { term, sibling, ..BLANK };
        } else {
            self.others_before.insert((term, next), state);
        }
        state
    }

    #[inline]
    fn new_state(&mut self, edges: impl IntoIterator<Item = Edge>) -> State {
        let state = self.machine.add_state(false, edges);
        self.origins.push(BLANK);
        if state.0.is_multiple_of(SETTLE_EVERY) {
            let tables = self.others_before.capacity() + self.long_sequences.capacity();
            self.account.set(
                self.machine.bytes()
                    + self.translator.bytes()
                    + self.tests.bytes()
                    + self.is_long.bytes()
                    + self.origins.len() * ORIGIN_BYTES
                    + tables * TABLE_ENTRY_BYTES,
            );
        }
        state
    }

    fn test(&mut self, proposition: TermId) -> Work<Option<Label>> {
        // A condition and its negation come in pairs, and one representative serves both.
        let (positive, negated) = match self.terms.node(proposition) {
            Node::Not(inner) => (inner, true),
            _ => (proposition, false),
        };
        let guard = match self.tests.get(positive.index()) {
            Some(guard) => guard,
            None => {
                let guard = self.translator.guard(self.terms, self.guards, positive)?;
                let guard = self.guards.representative(guard);
                self.tests.insert(positive.index(), guard);
                guard
            }
        };
        Ok(Some(guard.negate_if(negated))
            .filter(|&guard| guard != Guard::FALSE)
            .map(|guard| self.machine.alphabet.test(guard)))
    }
}

/// The most letters on one path through `root` that repeats no loop. Each needs its own state.
fn longest_path(terms: &Terms, root: TermId) -> usize {
    let mut lengths = vec![0usize; root.index() + 1];
    for term in (0..=root.index()).map(TermId::from_index) {
        let parts = terms.parts(term).iter().map(|part| lengths[part.index()]);
        lengths[term.index()] = match terms.node(term) {
            Node::Zero | Node::One => 0,
            Node::Sequence(_) | Node::Parallel(_) => parts.fold(0, usize::saturating_add),
            Node::Power(body, rounds) => lengths[body.index()].saturating_mul(rounds as usize),
            Node::Choice(_) | Node::Star(_) => parts.max().unwrap_or(0),
            Node::Action(_)
            | Node::Data(_)
            | Node::False
            | Node::True
            | Node::Observable(_)
            | Node::Not(_)
            | Node::And(_)
            | Node::Or(_) => 1,
        };
    }
    lengths[root.index()]
}
