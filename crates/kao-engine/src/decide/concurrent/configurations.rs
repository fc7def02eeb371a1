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

use std::ops::Range;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::hash::BuildHasher;

use super::net::Net;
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

pub(super) struct Configurations<'m> {
    pub net: Net<'m>,
    tokens: Vec<Token>,
    ends: Vec<usize>,
    table: HashTable<(u64, Configuration)>,
    /// The steps of each configuration at each depth, as a stretch of `steps`.
    known_steps: FxHashMap<(u32, u32), Range<usize>>,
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
        self.net.budget.spend(10 + 2 * self.draft.len())?;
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
        let tables = self.table.capacity() * 30 + self.known_steps.capacity() * 44;
        self.account.set(self.tokens.len() * 8 + self.ends.len() * 8 + self.steps.len() * 12 + tables);
        Ok(configuration)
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
        let (mut forks, mut can_end) = (Vec::<(u32, bool)>::new(), true);
        for token in tokens {
            let mut ends = token.tag < FROZEN && self.net.options(token.place)?.can_end;
            let mut around = self.net.enclosing(token.place);
            while let Some(fork) = around {
                self.net.budget.spend(2 + forks.len() / 8)?;
                match forks.iter_mut().find(|known| known.0 == fork) {
                    Some(known) => known.1 &= ends,
                    None => forks.push((fork, ends)),
                }
                ends = ends && self.net.options(self.net.forks[fork as usize].after)?.can_end;
                around = self.net.forks[fork as usize].parent;
            }
            can_end &= ends;
        }
        Ok((forks.into_iter().filter(|fork| fork.1).map(|fork| fork.0).collect(), can_end))
    }

    pub fn can_end(&mut self, configuration: Configuration) -> Work<bool> {
        let tokens = self.tokens(configuration).to_vec();
        self.joins(&tokens).map(|found| found.1)
    }

    /// Each way to single out a thread that may move, perhaps by a join: its place, and the other tokens.
    fn movers(&mut self, configuration: Configuration) -> Work<Vec<(State, Vec<Token>)>> {
        let tokens = self.tokens(configuration).to_vec();
        let mut movers = Vec::new();
        for (index, token) in tokens.iter().enumerate().filter(|(_, token)| token.tag < FROZEN) {
            let options = self.net.options(token.place)?;
            if !options.steps.is_empty() || !options.forks.is_empty() {
                self.net.budget.spend(tokens.len())?;
                self.net.budget.reserve(movers.len() * tokens.len() * 8)?;
                movers.push((token.place, [&tokens[..index], &tokens[index + 1..]].concat()));
            }
        }
        for fork in self.joins(&tokens)?.0 {
            self.net.budget.spend(tokens.len() * self.net.forks[fork as usize].depth as usize)?;
            let outside = tokens.iter().filter(|token| self.net.ancestors(token.place).all(|around| around != fork));
            movers.push((self.net.forks[fork as usize].after, outside.copied().collect()));
        }
        Ok(movers)
    }

    /// The stretch of `steps` that `configuration` can take for a pomset at `depth`.
    pub fn steps_of(&mut self, configuration: Configuration, depth: u32) -> Work<Range<usize>> {
        if let Some(known) = self.known_steps.get(&(configuration.number, depth)) {
            return self.net.budget.spend(4 + known.len()).map(|()| known.clone());
        }
        let (start, mut movers) = (self.steps.len(), self.movers(configuration)?);
        while let Some((place, others)) = movers.pop() {
            let options = self.net.options(place)?;
            for edge in &options.steps {
                let next = self.with(others.iter().copied(), &[edge.target], depth)?;
                self.steps.push((edge.label, next));
            }
            for &fork in &options.forks {
                // The thread that moves is not spread: it may pass a fork of its own with no step in it.
                let starts = &self.net.forks[fork as usize].starts;
                for (index, &start) in starts.iter().enumerate() {
                    let mut rest = others.clone();
                    for idle in [&starts[..index], &starts[index + 1..]] {
                        self.net.spread(idle, |place| rest.push(Token { place, tag: depth }));
                    }
                    self.net.budget.reserve(movers.len() * rest.len() * 8)?;
                    self.net.budget.spend(1 + rest.len())?;
                    movers.push((start, rest));
                }
            }
        }
        self.known_steps.insert((configuration.number, depth), start..self.steps.len());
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
            for (place, others) in self.movers(configuration)? {
                for &fork in &self.net.options(place)?.forks {
                    let forked =
                        self.with(others.iter().copied(), &self.net.forks[fork as usize].starts.clone(), depth)?;
                    all.extend(seen.insert(forked).then_some(forked));
                }
            }
        }
        Ok(all)
    }

    /// Whether `strong` can do all that `weak` can: it has the same places, no more claimed.
    fn dominates(&self, strong: Configuration, weak: Configuration) -> bool {
        let (strong, weak) = (self.tokens(strong), self.tokens(weak));
        self.net.budget.count(2);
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
                self.net.budget.spend(4)?;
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
            self.net.budget.count(4);
            large = &large[large.partition_point(|other| other.shape < member.shape)..];
            large
                .iter()
                .take_while(|other| other.shape == member.shape)
                .any(|&other| other == member || self.dominates(other, member))
        })
    }
}
