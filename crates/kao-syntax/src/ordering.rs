//! Sorting that is cheap to compile, for all lists outside the inner loops.
//!
//! The standard sorts are compiled anew for each type and comparison, and so is the one that collecting
//! into a B-tree starts with. Here one sort of positions serves all, at the price of a call for each comparison.

use std::cmp::Ordering;

/// Stable sorts, which give what `sort`, `sort_by` and `sort_by_key` do.
pub trait Arrange<T> {
    /// Sorts by `compare`.
    fn arrange_by(&mut self, compare: impl FnMut(&T, &T) -> Ordering);

    /// Sorts by the items' own order.
    fn arrange(&mut self)
    where
        T: Ord,
    {
        self.arrange_by(T::cmp);
    }

    /// Sorts by `key`, which is computed for each comparison.
    fn arrange_by_key<K: Ord>(&mut self, mut key: impl FnMut(&T) -> K) {
        self.arrange_by(|one, other| key(one).cmp(&key(other)));
    }
}

impl<T> Arrange<T> for [T] {
    fn arrange_by(&mut self, mut compare: impl FnMut(&T, &T) -> Ordering) {
        for (one, other) in swaps(self.len(), &mut |one, other| compare(&self[one], &self[other])) {
            self.swap(one, other);
        }
    }
}

/// The swaps that sort a list of `length` items, which `compare` knows by their positions.
fn swaps(length: usize, compare: &mut dyn FnMut(usize, usize) -> Ordering) -> Vec<(usize, usize)> {
    let mut swaps = Vec::new();
    if (1..length).all(|position| compare(position - 1, position).is_le()) {
        return swaps;
    }
    let mut sources = Vec::from_iter(0..length);
    sources.sort_by(|&one, &other| compare(one, other));
    for start in 0..length {
        // The item from `start` is passed along its cycle, and each swap puts another one in its place.
        let mut position = start;
        while let source = std::mem::replace(&mut sources[position], position)
            && source != start
        {
            swaps.push((position, source));
            position = source;
        }
    }
    swaps
}

/// The items in order, each once.
pub fn distinct<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.arrange();
    items.dedup();
    items
}

/// A B-tree of the items, which are inserted one by one.
pub fn inserted<T, Tree: Default + Extend<T>>(items: impl IntoIterator<Item = T>) -> Tree {
    let mut tree = Tree::default();
    tree.extend(items);
    tree
}

#[cfg(test)]
mod tests {
    use super::{Arrange, distinct};

    #[test]
    fn lists_are_arranged_as_the_standard_stable_sort_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in (0..40).cycle().take(400) {
            let keys = Vec::from_iter((0..length).map(|_| random.u8(..10)));
            let mut arranged = Vec::from_iter(keys.iter().zip(0..));
            let mut sorted = arranged.clone();
            arranged.arrange_by_key(|item| item.0);
            sorted.sort_by_key(|item| item.0);
            assert_eq!(arranged, sorted);
            assert_eq!(distinct(&keys), Vec::from_iter(std::collections::BTreeSet::from_iter(&keys)));
        }
    }
}
