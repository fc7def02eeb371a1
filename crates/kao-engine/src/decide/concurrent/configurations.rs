//! Where the threads of the larger side stand, and who has used them.
//!
//! A pomset `u || v` splits a configuration in two, and runs `u` on one part and `v` on the
//! other. Trying each split would take 2ⁿ runs. Instead `u` runs on the whole configuration, and
//! *claims* each token that it moves. When `u` is done its tokens are *frozen*, `v` runs on the
//! rest, and at the end all thaw. The split is found rather than guessed, and a token that neither
//! uses is never assigned.
//!
//! Silent moves are made only when a step needs them. The exception is just before a split: `u`
//! and `v` may each want a thread of a fork that has not been taken, so there all forks are tried.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::net::{Fork, Net};
use crate::base::{Account, Work};
use crate::machine::{Bracket, Label, State};

/// The depth of `||` in the smaller side at which a token was last claimed, or for a frozen token
/// `u32::MAX` less that depth. A token with a smaller tag can do all that one with a larger can.
type Tag = u32;

const FROZEN: Tag = u32::MAX / 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Token {
    pub place: State,
    tag: Tag,
}

/// A set of tokens. Sorting brings together those that differ in their tags alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Configuration {
    /// A hash of the places.
    pub shape: u32,
    number: u32,
}

/// A thread that may move.
#[derive(Clone, Copy)]
enum Mover {
    /// The token with this index.
    Token(usize),
    /// The thread that goes on once this fork is joined.
    Join(u32),
}

/// A fork that a thread takes on its way to a step: the fork, the thread of it that moves, and the
/// index of the fork taken before.
type Taken = (u32, usize, Option<usize>);

/// The work of looking at a token, and of storing a configuration beside that.
const TOKEN_WORK: usize = 2;
const INTERN_WORK: usize = 10;

/// The memory of an entry of the table of configurations, and of that of their steps.
const ENTRY_BYTES: usize = 30;
const KNOWN_STEPS_BYTES: usize = 44;

pub(super) struct Configurations<'m> {
    pub net: Net<'m>,
    tokens: Vec<Token>,
    ends: Vec<usize>,
    table: HashTable<(u64, Configuration)>,
    /// The steps of each configuration at each depth, all or by one label, as a stretch of `steps`.
    known_steps: FxHashMap<(u32, u32, Option<Label>), Range<usize>>,
    pub steps: Vec<(Label, Configuration)>,
    draft: Vec<Token>,
    account: Account<'m>,
}

impl<'m> Configurations<'m> {
    pub fn new(net: Net<'m>) -> Self {
        let (tokens, table, known_steps, steps, draft) = Default::default();
        Configurations { account: net.budget.account(), net, tokens, ends: vec![0], table, known_steps, steps, draft }
    }

    pub fn tokens(&self, configuration: Configuration) -> &[Token] {
        &self.tokens[self.ends[configuration.number as usize]..self.ends[configuration.number as usize + 1]]
    }

    /// The number of tokens that no part of a `||` has used.
    pub fn unclaimed(&self, configuration: Configuration) -> usize {
        self.tokens(configuration).iter().filter(|token| token.tag == 0).count()
    }

    /// The configuration of the tokens in `draft`.
    fn intern(&mut self) -> Work<Configuration> {
        self.net.budget.spend(INTERN_WORK + TOKEN_WORK * self.draft.len())?;
        self.draft.sort_unstable();
        let hash = FxBuildHasher.hash_one(&self.draft);
        if let Some(&(_, known)) =
            self.table.find(hash, |&(other, known)| other == hash && self.tokens(known) == self.draft)
        {
            return Ok(known);
        }
        let mix = |shape: u64, token: &Token| {
            (shape.rotate_left(29) ^ u64::from(token.place.0)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let configuration =
            Configuration { shape: (self.draft.iter().fold(1, mix) >> 32) as u32, number: self.table.len() as u32 };
        self.tokens.extend_from_slice(&self.draft);
        self.ends.push(self.tokens.len());
        self.table.insert_unique(hash, (hash, configuration), |entry| entry.0);
        self.settle();
        Ok(configuration)
    }

    fn settle(&mut self) {
        let tables = self.table.capacity() * ENTRY_BYTES + self.known_steps.capacity() * KNOWN_STEPS_BYTES;
        self.account
            .set(size_of_val(&self.tokens[..]) + size_of_val(&self.ends[..]) + size_of_val(&self.steps[..]) + tables);
    }

    /// The tokens `others`, and new ones with `tag` at `starts`.
    fn with(&mut self, others: impl Iterator<Item = Token>, starts: &[State], tag: Tag) -> Work<Configuration> {
        self.draft.clear();
        self.draft.extend(others);
        self.net.spread(starts, |place| self.draft.push(Token { place, tag }));
        self.intern()
    }

    /// The set in which a run from `root` starts.
    pub fn start(&mut self, root: State) -> Work<Vec<Configuration>> {
        self.net.machine.is_live(root).then(|| self.with(std::iter::empty(), &[root], 0)).into_iter().collect()
    }

    /// The forks whose tokens can all end and be joined, and whether the whole run can end.
    fn joins(&mut self, tokens: &[Token]) -> Work<(Vec<u32>, bool)> {
        // The forks around the tokens, innermost first, each with whether all under it can end.
        let (mut forks, mut can_end, mut joinable) = (BTreeMap::<u32, bool>::new(), true, Vec::new());
        let mut note = |forks: &mut BTreeMap<u32, bool>, around: Option<u32>, ends: bool| match around {
            Some(fork) => *forks.entry(fork).or_insert(true) &= ends,
            None => can_end &= ends,
        };
        self.net.budget.spend(TOKEN_WORK * tokens.len())?;
        for token in tokens {
            let ends = token.tag < FROZEN && self.net.options(token.place)?.can_end;
            note(&mut forks, self.net.enclosing(token.place), ends);
        }
        // A fork has a larger number than the one around it.
        while let Some((fork, ends)) = forks.pop_last() {
            self.net.budget.spend(TOKEN_WORK)?;
            joinable.extend(ends.then_some(fork));
            let Fork { after, parent, .. } = self.net.forks[fork as usize];
            note(&mut forks, parent, ends && self.net.options(after)?.can_end);
        }
        Ok((joinable, can_end))
    }

    pub fn can_end(&mut self, configuration: Configuration) -> Work<bool> {
        let tokens = self.tokens(configuration).to_vec();
        self.joins(&tokens).map(|found| found.1)
    }

    /// Each thread of `tokens` that may move, perhaps by a join, with its place.
    fn movers(&mut self, tokens: &[Token]) -> Work<Vec<(State, Mover)>> {
        let free = tokens.iter().enumerate().filter(|(_, token)| token.tag < FROZEN);
        let mut movers: Vec<_> = free.map(|(index, token)| (token.place, Mover::Token(index))).collect();
        let joins = self.joins(tokens)?.0;
        movers.extend(joins.into_iter().map(|fork| (self.net.forks[fork as usize].after, Mover::Join(fork))));
        Ok(movers)
    }

    /// `tokens` without `mover`.
    fn others(&self, tokens: &[Token], mover: Mover) -> Vec<Token> {
        match mover {
            Mover::Token(index) => [&tokens[..index], &tokens[index + 1..]].concat(),
            Mover::Join(fork) => {
                self.net.budget.count(tokens.len() * self.net.forks[fork as usize].depth as usize);
                let is_outside = |token: &&Token| self.net.ancestors(token.place).all(|around| around != fork);
                tokens.iter().filter(is_outside).copied().collect()
            }
        }
    }

    /// The steps with a `wanted` label that `configuration` can take for a pomset at `depth`, by the
    /// threads at the places that `may_move`, or after a join if that allows `None`.
    pub fn some_steps(
        &mut self,
        (configuration, depth): (Configuration, u32),
        may_move: impl Fn(Option<State>) -> bool,
        mut wanted: impl FnMut(Label) -> Work<bool>,
    ) -> Work<Vec<(Label, Configuration)>> {
        let (tokens, mut steps, mut taken) = (self.tokens(configuration).to_vec(), Vec::new(), Vec::<Taken>::new());
        let allowed = |&(place, mover): &(State, Mover)| may_move(matches!(mover, Mover::Token(_)).then_some(place));
        let movers = self.movers(&tokens)?.into_iter().filter(allowed);
        let mut pending: Vec<_> = movers.map(|(place, mover)| (place, mover, None)).collect();
        while let Some((place, mover, last)) = pending.pop() {
            let options = self.net.options(place)?;
            self.net.budget.spend(TOKEN_WORK + options.steps.len())?;
            for edge in &options.steps {
                if !wanted(edge.label)? {
                    continue;
                }
                // The thread that moves is not spread: it may pass a fork of its own with no step in it.
                let mut starts = vec![edge.target];
                for (fork, index, _) in std::iter::successors(last, |&last: &usize| taken[last].2).map(|at| taken[at]) {
                    let threads = &self.net.forks[fork as usize].starts;
                    starts.extend(threads[..index].iter().chain(&threads[index + 1..]));
                }
                steps.push((edge.label, self.with(self.others(&tokens, mover).into_iter(), &starts, depth)?));
            }
            for &fork in &options.forks {
                for (index, &start) in self.net.forks[fork as usize].starts.iter().enumerate() {
                    pending.push((start, mover, Some(taken.len())));
                    taken.push((fork, index, last));
                }
                self.net.budget.reserve(2 * size_of_val(&taken[..]))?;
            }
        }
        Ok(steps)
    }

    /// The stretch of `steps` that `configuration` can take for a pomset at `depth`: all, or those with a `label`.
    pub fn steps_of(&mut self, configuration: Configuration, depth: u32, label: Option<Label>) -> Work<Range<usize>> {
        let key = (configuration.number, depth, label);
        if let Some(known) = self.known_steps.get(&key) {
            return self.net.budget.spend(2 * TOKEN_WORK + known.len()).map(|()| known.clone());
        }
        let steps =
            self.some_steps((configuration, depth), |_| true, |own| Ok(label.is_none_or(|label| own == label)))?;
        let start = self.steps.len();
        self.steps.extend(steps);
        self.known_steps.insert(key, start..self.steps.len());
        self.settle();
        Ok(start..self.steps.len())
    }

    /// The set after a bracket that the smaller side reads at `depth`.
    pub fn after_bracket(&mut self, set: &[Configuration], bracket: Bracket, depth: u32) -> Work<Vec<Configuration>> {
        let retag = |tag: Tag| match bracket {
            Bracket::Next if tag == depth => Tag::MAX - depth,
            Bracket::Close if tag == depth || tag == Tag::MAX - depth => depth - 1,
            _ => tag,
        };
        if bracket == Bracket::Open {
            return self.with_all_forks(set, depth);
        }
        let mut next = Vec::with_capacity(set.len());
        for configuration in set {
            let range = self.ends[configuration.number as usize]..self.ends[configuration.number as usize + 1];
            self.draft.clear();
            self.draft.extend(self.tokens[range].iter().map(|token| Token { tag: retag(token.tag), ..*token }));
            next.push(self.intern()?);
        }
        Ok(next)
    }

    fn with_all_forks(&mut self, set: &[Configuration], depth: u32) -> Work<Vec<Configuration>> {
        let (mut all, mut next) = (set.to_vec(), 0);
        let mut seen: FxHashSet<Configuration> = set.iter().copied().collect();
        while let Some(&configuration) = all.get(next) {
            next += 1;
            let tokens = self.tokens(configuration).to_vec();
            for (place, mover) in self.movers(&tokens)? {
                for &fork in &self.net.options(place)?.forks {
                    let starts = self.net.forks[fork as usize].starts.clone();
                    let forked = self.with(self.others(&tokens, mover).into_iter(), &starts, depth)?;
                    all.extend(seen.insert(forked).then_some(forked));
                }
            }
        }
        Ok(all)
    }

    /// Whether `strong` can do all that `weak` can: it has the same places, no more claimed.
    fn dominates(&self, strong: Configuration, weak: Configuration) -> bool {
        let (strong, weak) = (self.tokens(strong), self.tokens(weak));
        self.net.budget.count(TOKEN_WORK);
        strong.len() == weak.len()
            && strong.iter().zip(weak).all(|(strong, weak)| strong.place == weak.place && strong.tag <= weak.tag)
    }

    /// Sorts `set`, and leaves out what another member dominates.
    pub fn reduce(&self, mut set: Vec<Configuration>) -> Work<Vec<Configuration>> {
        set.sort_unstable();
        set.dedup();
        let mut kept = Vec::with_capacity(set.len());
        for group in set.chunk_by(|first, second| first.shape == second.shape) {
            for &member in group {
                self.net.budget.spend(2 * TOKEN_WORK)?;
                kept.extend(
                    group.iter().all(|&other| other == member || !self.dominates(other, member)).then_some(member),
                );
            }
        }
        Ok(kept)
    }

    /// Whether the reduced set `large` can do all that the reduced set `small` can.
    pub fn covers(&self, mut large: &[Configuration], small: &[Configuration]) -> bool {
        small.iter().all(|&member| {
            self.net.budget.count(2 * TOKEN_WORK);
            large = &large[large.partition_point(|other| other.shape < member.shape)..];
            large
                .iter()
                .take_while(|other| other.shape == member.shape)
                .any(|&other| other == member || self.dominates(other, member))
        })
    }
}
