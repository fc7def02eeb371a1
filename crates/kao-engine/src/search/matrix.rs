//! Steps a large set by all letters at once, a machine word at a time.
//!
//! This must agree with `Rows::unguarded`. Each state's edges are kept as blocks of targets, which
//! are or-ed into one bit set for each label, so nothing is copied or sorted.

use super::sets::{Block, Set, Sets};
use crate::base::{Budget, Work};
use crate::machine::{Label, Machine};

/// The memory of a start and of a word, with the room that their lists keep.
const START_BYTES: usize = 12;
const WORD_BYTES: usize = 10;

/// The work of giving out a set, beside that of its words.
const SET_WORK: usize = 16;

/// The most words in the bit sets of all labels together, which then stay in the cache.
const MAX_WORDS: usize = 1 << 14;

pub(crate) struct Matrix {
    /// The words in one label's bit set.
    width: usize,
    /// For each state, where its entries start. An entry is a word of `sums` and bits to set in it.
    starts: Vec<u32>,
    words: Vec<u16>,
    bits: Vec<u64>,
    /// For each state, its labels as bits, folded into one word.
    labels: Vec<u64>,
    accepting: Vec<u64>,
    sums: Vec<u64>,
}

impl Matrix {
    /// `None` if the machine has silent edges, or too many states or labels.
    pub fn new(machine: &Machine, budget: &Budget) -> Option<Matrix> {
        let width = machine.state_count().div_ceil(u64::BITS as usize);
        if width * machine.alphabet.bound() > MAX_WORDS {
            return None;
        }
        let (mut sums, mut accepting) = (vec![0; width * machine.alphabet.bound()], vec![0; width]);
        let (mut starts, mut words, mut bits, mut labels) =
            (vec![0], Vec::with_capacity(machine.size()), Vec::with_capacity(machine.size()), Vec::new());
        for state in machine.states() {
            budget.count(1 + machine.edges(state).len());
            accepting[state.index() / 64] |= u64::from(machine.is_accepting(state)) << (state.index() % 64);
            let mut own = 0;
            for edge in machine.edges(state) {
                if edge.label == Label::SILENT {
                    return None;
                }
                let word = edge.label.0 as usize * width + edge.target.index() / 64;
                words.extend((sums[word] == 0).then_some(word as u16));
                sums[word] |= Block::of(edge.target).bits;
                own |= 1 << (edge.label.0 % 64);
            }
            bits.extend(words[bits.len()..].iter().map(|&word| std::mem::take(&mut sums[word as usize])));
            starts.push(words.len() as u32);
            labels.push(own);
        }
        Some(Matrix { width, starts, words, bits, labels, accepting, sums })
    }

    pub fn bytes(&self) -> usize {
        self.starts.len() * START_BYTES + self.words.len() * WORD_BYTES + size_of_val(&self.sums[..])
    }

    /// Calls `emit` with each label of `set`, in order, and its targets. Returns whether `set` accepts.
    pub fn step(&mut self, sets: &mut Sets, set: Set, budget: &Budget, mut emit: impl FnMut(Label, Set)) -> Work<bool> {
        let (mut accepts, mut labels, mut work) = (false, 0, 0);
        for block in sets.blocks(set).iter() {
            accepts |= self.accepting[block.index as usize] & block.bits != 0;
            for state in block.states() {
                let entries = self.starts[state.index()] as usize..self.starts[state.index() + 1] as usize;
                labels |= self.labels[state.index()];
                work += 2 + entries.len();
                for (&word, &bits) in self.words[entries.clone()].iter().zip(&self.bits[entries]) {
                    self.sums[word as usize] |= bits;
                }
            }
        }
        for (label, sum) in
            (0..).zip(self.sums.chunks_exact_mut(self.width)).filter(|(label, _)| labels >> (label % 64) & 1 == 1)
        {
            work += SET_WORK + sum.len();
            match sets.take(sum) {
                Set::EMPTY => {}
                targets => emit(Label(label), targets),
            }
        }
        budget.spend(work / 2).map(|()| accepts)
    }
}
