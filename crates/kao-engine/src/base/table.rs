//! A map whose keys are small numbers.
//!
//! One claim may use a few of its file's terms, or millions. So the map starts as a hash table,
//! and becomes an array once its keys are dense enough to pay for one.

use rustc_hash::FxHashMap;

/// The hash table gives way once it has this many keys, and one of so many places of the array would be used.
const FEWEST_MOVED: usize = 32;
const SPARSEST: usize = 128;

/// The memory of a key in the hash table.
const KEY_BYTES: usize = 8;

pub(crate) struct Table<V> {
    sparse: FxHashMap<u32, V>,
    dense: Vec<Option<V>>,
    largest: usize,
}

impl<V> Default for Table<V> {
    fn default() -> Self {
        Table { sparse: FxHashMap::default(), dense: Vec::new(), largest: 0 }
    }
}

impl<V: Copy> Table<V> {
    #[inline]
    pub fn get(&self, key: usize) -> Option<V> {
        match self.dense.get(key) {
            Some(&value) => value,
            None if self.sparse.is_empty() => None,
            None => self.sparse.get(&(key as u32)).copied(),
        }
    }

    #[inline]
    pub fn insert(&mut self, key: usize, value: V) {
        match self.dense.get_mut(key) {
            Some(slot) => *slot = Some(value),
            None => self.insert_sparse(key, value),
        }
    }

    fn insert_sparse(&mut self, key: usize, value: V) {
        self.sparse.insert(key as u32, value);
        self.largest = self.largest.max(key);
        if self.sparse.len() >= FEWEST_MOVED && self.sparse.len() * SPARSEST >= self.largest - self.dense.len() {
            self.dense.resize(self.largest + 1, None);
            self.sparse.drain().for_each(|(key, value)| self.dense[key as usize] = Some(value));
        }
    }

    pub fn bytes(&self) -> usize {
        self.sparse.capacity() * (KEY_BYTES + size_of::<V>()) * 3 / 2 + self.dense.len() * size_of::<Option<V>>()
    }
}
