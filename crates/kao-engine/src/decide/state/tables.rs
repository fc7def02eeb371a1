//! Tables that give each distinct value a number.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// The most buckets that there are for each row.
const BUCKETS_A_ROW: usize = 4;

/// A configuration's number in its [`Configs`].
pub(super) type ConfigId = u32;

const VACANT: u32 = u32::MAX;
const FIRST_BUCKETS: usize = 64;

/// Configurations of one width, numbered in the order in which they came.
pub(super) struct Configs {
    width: usize,
    words: Vec<u64>,
    count: usize,
    /// Open addressing, at most half full.
    buckets: Vec<u32>,
}

impl Configs {
    pub fn new(width: usize) -> Configs {
        Configs { width, words: Vec::new(), count: 0, buckets: vec![VACANT; FIRST_BUCKETS] }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    #[inline]
    pub fn get(&self, id: ConfigId) -> &[u64] {
        &self.words[id as usize * self.width..][..self.width]
    }

    #[inline]
    fn home(&self, config: &[u64]) -> usize {
        let mix = |hash: u64, word: &u64| {
            let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
            product as u64 ^ (product >> 64) as u64
        };
        let hash = config.iter().fold(0x243f_6a88_85a3_08d3, mix);
        (hash.wrapping_mul(0xd6e8_feb8_6659_fd93) >> (64 - self.buckets.len().trailing_zeros())) as usize
    }

    /// Reads the buckets of `configs`, so that their misses of the cache overlap.
    pub fn prefetch(&self, configs: &[u64]) {
        let all = configs.chunks_exact(self.width).fold(0, |all, config| all ^ self.buckets[self.home(config)]);
        std::hint::black_box(all);
    }

    /// The number of `config`, which is the next one if it is new.
    #[inline]
    pub fn intern(&mut self, config: &[u64]) -> ConfigId {
        let mut bucket = self.home(config);
        while self.buckets[bucket] != VACANT {
            if self.get(self.buckets[bucket]).iter().zip(config).all(|(own, word)| own == word) {
                return self.buckets[bucket];
            }
            bucket = (bucket + 1) & (self.buckets.len() - 1);
        }
        self.buckets[bucket] = self.count as u32;
        self.words.extend_from_slice(config);
        self.count += 1;
        if 2 * self.count > self.buckets.len() {
            self.grow();
        }
        self.count as u32 - 1
    }

    #[cold]
    fn grow(&mut self) {
        let size = 2 * std::mem::take(&mut self.buckets).len();
        self.buckets = vec![VACANT; size];
        for id in 0..self.count as u32 {
            let mut bucket = self.home(self.get(id));
            while self.buckets[bucket] != VACANT {
                bucket = (bucket + 1) & (size - 1);
            }
            self.buckets[bucket] = id;
        }
    }

    /// The bytes held, and those that the next growth of the buckets adds.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.words[..]) + BUCKETS_A_ROW * size_of::<u32>() * self.count
    }
}

/// A list's number in its [`Lists`].
pub(super) type ListId = u32;

/// The empty list.
pub(super) const EMPTY: ListId = 0;

/// Distinct lists.
#[derive(Clone)]
pub(super) struct Lists<T> {
    items: Vec<T>,
    ends: Vec<usize>,
    table: HashTable<(ListId, u32)>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Lists { items: Vec::new(), ends: vec![0, 0], table: HashTable::new() }
    }
}

impl<T: Copy + Eq + Hash> Lists<T> {
    #[inline]
    pub fn get(&self, id: ListId) -> &[T] {
        &self.items[self.ends[id as usize]..self.ends[id as usize + 1]]
    }

    pub fn intern(&mut self, list: &[T]) -> ListId {
        if list.is_empty() {
            return EMPTY;
        }
        let hash = FxBuildHasher.hash_one(list) as u32;
        let spread = kao_syntax::spread;
        if let Some(&(known, _)) = self.table.find(spread(hash), |&(id, other)| other == hash && self.get(id) == list) {
            return known;
        }
        let id = self.ends.len() as ListId - 1;
        self.items.extend_from_slice(list);
        self.ends.push(self.items.len());
        self.table.insert_unique(spread(hash), (id, hash), |entry| spread(entry.1));
        id
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.items[..])
            + size_of_val(&self.ends[..])
            + 2 * size_of::<(ListId, u32)>() * self.table.capacity()
    }
}
