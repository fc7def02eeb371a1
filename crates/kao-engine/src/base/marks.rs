//! Sets of small numbers, for walks that are made again and again.

/// A set of numbers that is emptied in constant time.
#[derive(Default)]
pub(crate) struct Marks {
    rounds: Vec<u32>,
    round: u32,
}

impl Marks {
    /// Empties the set, and makes room for numbers below `bound`.
    #[inline]
    pub fn reset(&mut self, bound: usize) {
        if self.rounds.len() < bound || self.round == u32::MAX {
            (self.rounds, self.round) = (vec![0; bound.max(self.rounds.len())], 0);
        }
        self.round += 1;
    }

    /// Adds `number`, and says whether it is new.
    #[inline]
    pub fn insert(&mut self, number: usize) -> bool {
        std::mem::replace(&mut self.rounds[number], self.round) != self.round
    }

    #[inline]
    pub fn contains(&self, number: usize) -> bool {
        self.rounds[number] == self.round
    }
}
