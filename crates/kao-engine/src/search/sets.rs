//! Sets of states, hash-consed, and stored as the machine words of a bit set that are not zero.
//!
//! A dense set is compared a word at a time, and a sparse one costs no more than its members.
//! A set of one state is not stored at all, so deterministic machines never touch the table.

use std::ops::Deref;

use hashbrown::HashTable;
use kao_syntax::spread;

use crate::machine::State;

/// The memory of a set's entry in the table.
const ENTRY_BYTES: usize = 9;

/// Each block's bits are turned this much further in a signature, so that like blocks differ there.
const SIGNATURE_TURN: u32 = 11;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Set(u32);

const STORED: u32 = 1 << 31;

impl Set {
    pub const EMPTY: Set = Set(STORED);

    #[inline]
    pub fn of(state: State) -> Set {
        Set(state.0)
    }

    #[inline]
    pub fn as_state(self) -> Option<State> {
        (self.0 < STORED).then_some(State(self.0))
    }

    /// The position among the stored sets, for a set that is not a single state.
    #[inline]
    pub fn stored_index(self) -> usize {
        (self.0 - STORED) as usize
    }
}

/// The members of a set among the states `64 * index ..`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Block {
    pub index: u32,
    pub bits: u64,
}

impl Block {
    #[inline]
    pub fn of(state: State) -> Block {
        Block { index: state.0 / 64, bits: 1 << (state.0 % 64) }
    }

    #[inline]
    pub fn states(self) -> impl Iterator<Item = State> {
        let mut bits = self.bits;
        std::iter::from_fn(move || {
            let bit = (bits != 0).then(|| bits.trailing_zeros())?;
            bits &= bits - 1;
            Some(State(self.index * u64::BITS + bit))
        })
    }
}

/// A set's blocks, in order.
#[derive(Clone, Copy)]
pub(crate) enum Blocks<'a> {
    One([Block; 1]),
    Many(&'a [Block]),
}

impl Deref for Blocks<'_> {
    type Target = [Block];

    #[inline]
    fn deref(&self) -> &[Block] {
        match self {
            Blocks::One(block) => block,
            Blocks::Many(blocks) => blocks,
        }
    }
}

/// A bit set over all states that is emptied in time proportional to its contents.
pub(crate) struct Dense {
    words: Vec<u64>,
    used: Vec<u32>,
}

impl Dense {
    pub fn new(states: usize) -> Dense {
        Dense { words: vec![0; states.div_ceil(u64::BITS as usize)], used: Vec::new() }
    }

    #[inline]
    pub fn add(&mut self, block: Block) {
        let word = &mut self.words[block.index as usize];
        if *word == 0 {
            self.used.push(block.index);
        }
        *word |= block.bits;
    }

    /// The members of `block` that are not in this set.
    #[inline]
    pub fn missing(&self, block: Block) -> u64 {
        block.bits & !self.words[block.index as usize]
    }

    #[inline]
    pub fn clear(&mut self) {
        self.used.drain(..).for_each(|index| self.words[index as usize] = 0);
    }
}

#[derive(Clone, Copy)]
struct Stored {
    start: u32,
    blocks: u32,
    size: u32,
    hash: u32,
    signature: u64,
}

pub(crate) struct Sets {
    blocks: Vec<Block>,
    stored: Vec<Stored>,
    table: HashTable<Set>,
    /// The set being built.
    draft: Dense,
}

#[inline]
fn signature(block: Block) -> u64 {
    block.bits.rotate_left(block.index.wrapping_mul(SIGNATURE_TURN))
}

impl Sets {
    pub fn new(states: usize) -> Sets {
        let empty = Stored { start: 0, blocks: 0, size: 0, hash: 0, signature: 0 };
        Sets { blocks: Vec::new(), stored: vec![empty], table: HashTable::new(), draft: Dense::new(states) }
    }

    pub fn bytes(&self) -> usize {
        self.blocks.len() * size_of::<Block>()
            + self.stored.len() * size_of::<Stored>()
            + self.table.capacity() * ENTRY_BYTES
    }

    #[inline]
    pub fn blocks(&self, set: Set) -> Blocks<'_> {
        match set.as_state() {
            Some(state) => Blocks::One([Block::of(state)]),
            None => Blocks::Many(self.stored_blocks(set)),
        }
    }

    #[inline]
    fn stored_blocks(&self, set: Set) -> &[Block] {
        let stored = &self.stored[set.stored_index()];
        &self.blocks[stored.start as usize..][..stored.blocks as usize]
    }

    /// Appends the members of `set` to `states`, in order.
    #[inline]
    pub fn list(&self, set: Set, states: &mut Vec<State>) {
        match set.as_state() {
            Some(state) => states.push(state),
            None => self.stored_blocks(set).iter().for_each(|block| states.extend(block.states())),
        }
    }

    pub fn to_vec(&self, set: Set) -> Vec<State> {
        let mut states = Vec::with_capacity(self.size(set) as usize);
        self.list(set, &mut states);
        states
    }

    #[inline]
    pub fn size(&self, set: Set) -> u32 {
        if set.as_state().is_some() { 1 } else { self.stored[set.stored_index()].size }
    }

    /// A word whose bits are among those of every superset's signature.
    #[inline]
    pub fn signature(&self, set: Set) -> u64 {
        set.as_state().map_or_else(|| self.stored[set.stored_index()].signature, |state| signature(Block::of(state)))
    }

    #[inline]
    pub fn contains(&self, set: Set, state: State) -> bool {
        if let Some(only) = set.as_state() {
            return only == state;
        }
        let (blocks, wanted) = (self.stored_blocks(set), Block::of(state));
        let found = blocks.binary_search_by_key(&wanted.index, |block| block.index);
        found.is_ok_and(|position| blocks[position].bits & wanted.bits != 0)
    }

    #[inline]
    pub fn is_subset(&self, small: Set, large: Set) -> bool {
        if let Some(state) = small.as_state() {
            return self.contains(large, state);
        }
        let large = self.blocks(large);
        let mut rest = large.iter();
        self.stored_blocks(small).iter().all(|block| {
            let found = rest.find(|other| other.index >= block.index);
            found.is_some_and(|other| other.index == block.index && block.bits & !other.bits == 0)
        })
    }

    /// Adds a state to the set being built.
    #[inline]
    pub fn add(&mut self, state: State) {
        self.draft.add(Block::of(state));
    }

    /// Adds the members of `set` to the set being built.
    #[inline]
    pub fn add_all(&mut self, set: Set) {
        if let Some(state) = set.as_state() {
            return self.add(state);
        }
        let stored = self.stored[set.stored_index()];
        self.blocks[stored.start as usize..][..stored.blocks as usize].iter().for_each(|&block| self.draft.add(block));
    }

    pub fn collect(&mut self, states: impl IntoIterator<Item = State>) -> Set {
        states.into_iter().for_each(|state| self.add(state));
        self.finish()
    }

    /// The set that was built. The next one starts empty.
    pub fn finish(&mut self) -> Set {
        let Dense { words, used } = &mut self.draft;
        match used[..] {
            [] => return Set::EMPTY,
            [index] if words[index as usize].is_power_of_two() => {
                used.clear();
                return Set(index * u64::BITS + std::mem::take(&mut words[index as usize]).trailing_zeros());
            }
            _ => used.sort_unstable(),
        }
        let start = self.blocks.len();
        self.blocks
            .extend(used.drain(..).map(|index| Block { index, bits: std::mem::take(&mut words[index as usize]) }));
        self.intern(start)
    }

    /// The set whose bits are `words`, which are cleared.
    pub fn take(&mut self, words: &mut [u64]) -> Set {
        let start = self.blocks.len();
        for (index, word) in (0..).zip(words).filter(|(_, word)| **word != 0) {
            self.blocks.push(Block { index, bits: std::mem::take(word) });
        }
        let set = match self.blocks[start..] {
            [] => Set::EMPTY,
            [only] if only.bits.is_power_of_two() => Set(only.index * u64::BITS + only.bits.trailing_zeros()),
            _ => return self.intern(start),
        };
        self.blocks.truncate(start);
        set
    }

    /// The set of the blocks from `start` on, which have two states or more.
    fn intern(&mut self, start: usize) -> Set {
        let blocks = &self.blocks[start..];
        let hash = blocks.iter().fold(0u64, |hash, block| {
            let product = u128::from(block.bits ^ 0x243f_6a88_85a3_08d3)
                * u128::from(0x9e37_79b9_7f4a_7c15 + 2 * u64::from(block.index));
            hash.wrapping_add((product >> 64) as u64 ^ product as u64)
        });
        let hash = (hash ^ hash >> 32) as u32;
        let same = |&set: &Set| self.stored[set.stored_index()].hash == hash && self.stored_blocks(set) == blocks;
        if let Some(&set) = self.table.find(spread(hash), same) {
            self.blocks.truncate(start);
            return set;
        }
        let set = Set(STORED + self.stored.len() as u32);
        self.stored.push(Stored {
            start: start as u32,
            blocks: blocks.len() as u32,
            size: blocks.iter().map(|block| block.bits.count_ones()).sum(),
            hash,
            signature: blocks.iter().fold(0, |all, &block| all | signature(block)),
        });
        self.table.insert_unique(spread(hash), set, |set| spread(self.stored[set.stored_index()].hash));
        set
    }
}
