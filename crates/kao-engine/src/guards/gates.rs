//! Boolean formulas as a hash-consed graph of conjunctions with negated edges.
//!
//! Every formula carries its value on 256 sample atoms. On the first eight variables the samples
//! run through all valuations, so a formula over those alone (a *narrow* one) is its truth table,
//! and equal narrow formulas are one gate. For the other variables the samples are random.

use std::ops::{BitAnd, Not};

use hashbrown::HashTable;
use kao_syntax::spread;

/// The memory of the solvers' notes on a gate, and of an entry of each table.
const NOTES_BYTES: usize = 24;
const BY_INPUTS_BYTES: usize = 16;
const BY_SAMPLES_BYTES: usize = 9;

/// The gates for which there is room at first.
const FIRST_GATES: usize = 16;

/// The number of variables whose valuations the samples exhaust.
pub(crate) const NARROW_VARIABLES: usize = 8;
pub(crate) const SAMPLES: usize = 1 << NARROW_VARIABLES;

/// Conjunctions longer than this are not copied into their parents, which keeps building linear.
const FLATTEN_LIMIT: usize = 48;

/// A formula: a gate, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Guard(u32);

impl Guard {
    /// The guard of every atom.
    pub const TRUE: Guard = Guard(0);
    /// The guard of none.
    pub const FALSE: Guard = Guard(1);

    pub(crate) fn of_gate(gate: usize) -> Guard {
        Guard((gate as u32) << 1)
    }

    /// The number of its gate.
    #[inline]
    pub fn gate(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// Whether it is the negation of its gate.
    #[inline]
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// Its negation if `negate` is set, and otherwise itself.
    #[inline]
    pub fn negate_if(self, negate: bool) -> Guard {
        Guard(self.0 ^ u32::from(negate))
    }
}

impl Not for Guard {
    type Output = Guard;

    #[inline]
    fn not(self) -> Guard {
        Guard(self.0 ^ 1)
    }
}

/// A set of sample atoms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Samples([u64; SAMPLES / 64]);

impl Samples {
    pub(crate) const ALL: Samples = Samples([!0; SAMPLES / 64]);

    #[inline]
    pub(crate) fn is_empty(self) -> bool {
        self.0.iter().fold(0, |all, word| all | word) == 0
    }

    #[inline]
    pub(crate) fn contains(self, sample: usize) -> bool {
        self.0[sample / 64] >> (sample % 64) & 1 == 1
    }

    #[inline]
    pub(crate) fn first(self) -> Option<usize> {
        let word = self.0.iter().position(|&word| word != 0)?;
        Some(word * 64 + self.0[word].trailing_zeros() as usize)
    }

    #[inline]
    fn hash(self) -> u64 {
        self.0.iter().fold(0, |hash, &word| mix(hash, word))
    }
}

impl BitAnd for Samples {
    type Output = Samples;

    #[inline]
    fn bitand(self, other: Samples) -> Samples {
        Samples(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }
}

impl Not for Samples {
    type Output = Samples;

    #[inline]
    fn not(self) -> Samples {
        Samples(self.0.map(|word| !word))
    }
}

#[inline]
fn mix(hash: u64, word: u64) -> u64 {
    let product = u128::from(hash ^ word ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    (product >> 64) as u64 ^ product as u64
}

#[derive(Clone, Copy)]
struct Gate {
    samples: Samples,
    /// Where the inputs start, or the variable's number if there are none.
    first: u32,
    count: u32,
    narrow: bool,
}

/// The formulas of one piece of work.
#[derive(Clone)]
pub struct Gates {
    gates: Vec<Gate>,
    inputs: Vec<Guard>,
    variables: Vec<Guard>,
    /// The gates that are not narrow, by their inputs, each with the hash of those.
    by_inputs: HashTable<(u32, Guard)>,
    /// Narrow gates and tests by their samples, in the polarity that sample 0 falsifies.
    by_samples: HashTable<Guard>,
    random: fastrand::Rng,
    scratch: Vec<Guard>,
}

impl Default for Gates {
    fn default() -> Gates {
        Gates::new()
    }
}

impl Gates {
    /// Just the constants.
    pub fn new() -> Gates {
        let mut gates = Vec::with_capacity(FIRST_GATES);
        gates.push(Gate { samples: Samples::ALL, first: 0, count: 0, narrow: true });
        Gates {
            gates,
            inputs: Vec::new(),
            variables: Vec::new(),
            by_inputs: HashTable::new(),
            by_samples: HashTable::new(),
            random: fastrand::Rng::with_seed(0x6b61_6f21),
            scratch: Vec::new(),
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.gates.len()
    }

    /// The bytes held, with room for the solvers' notes on each gate.
    pub fn bytes(&self) -> usize {
        self.gates.len() * (size_of::<Gate>() + NOTES_BYTES)
            + size_of_val(&self.inputs[..])
            + self.by_inputs.capacity() * BY_INPUTS_BYTES
            + self.by_samples.capacity() * BY_SAMPLES_BYTES
    }

    /// The sample atoms that satisfy `guard`.
    #[inline]
    pub fn samples(&self, guard: Guard) -> Samples {
        let flip = if guard.is_negated() { !0 } else { 0 };
        Samples(self.gates[guard.gate()].samples.0.map(|word| word ^ flip))
    }

    #[inline]
    pub(crate) fn is_narrow(&self, guard: Guard) -> bool {
        self.gates[guard.gate()].narrow
    }

    /// What a gate is the conjunction of; nothing for a variable or the constant.
    #[inline]
    pub fn inputs(&self, gate: usize) -> &[Guard] {
        let Gate { first, count, .. } = self.gates[gate];
        if count == 0 { &[] } else { &self.inputs[first as usize..][..count as usize] }
    }

    /// The variable that a gate is, if it is one.
    #[inline]
    pub fn as_variable(&self, gate: usize) -> Option<u32> {
        (gate != 0 && self.gates[gate].count == 0).then(|| self.gates[gate].first)
    }

    /// The variable with this number.
    pub fn variable(&self, number: u32) -> Guard {
        self.variables[number as usize]
    }

    /// A variable with the next number.
    pub fn new_variable(&mut self) -> Guard {
        const LOW: [u64; 6] = [
            0xAAAA_AAAA_AAAA_AAAA,
            0xCCCC_CCCC_CCCC_CCCC,
            0xF0F0_F0F0_F0F0_F0F0,
            0xFF00_FF00_FF00_FF00,
            0xFFFF_0000_FFFF_0000,
            0xFFFF_FFFF_0000_0000,
        ];
        let number = self.variables.len();
        let mut words: [u64; SAMPLES / 64] = std::array::from_fn(|word| match number {
            0..6 => LOW[number],
            6..NARROW_VARIABLES => 0u64.wrapping_sub((word as u64 >> (number - 6)) & 1),
            _ => self.random.u64(..),
        });
        // Sample 0 is the atom in which nothing is true, the plainest one to show.
        words[0] &= !1;
        let (guard, narrow) = (Guard::of_gate(self.gates.len()), number < NARROW_VARIABLES);
        self.gates.push(Gate { samples: Samples(words), first: number as u32, count: 0, narrow });
        self.variables.push(guard);
        self.register(guard);
        guard
    }

    /// Makes `guard` known to `lookalike`.
    pub fn register(&mut self, guard: Guard) {
        let guard = guard.negate_if(self.samples(guard).contains(0));
        let gates = &self.gates;
        let hash = |guard: &Guard| {
            let samples = gates[guard.gate()].samples;
            if guard.is_negated() { !samples } else { samples }.hash()
        };
        self.by_samples.insert_unique(hash(&guard), guard, hash);
    }

    /// A registered guard with these samples, narrow if `narrow` is set.
    #[inline]
    pub fn lookalike(&self, samples: Samples, narrow: bool) -> Option<Guard> {
        let negate = samples.contains(0);
        let key = if negate { !samples } else { samples };
        let same = |&guard: &Guard| self.samples(guard) == key && (!narrow || self.is_narrow(guard));
        self.by_samples.find(key.hash(), same).map(|guard| guard.negate_if(negate))
    }

    /// The conjunction of two guards, which keeps both as they are.
    #[inline]
    pub fn and(&mut self, first: Guard, second: Guard) -> Guard {
        let (low, high) = (first.min(second), first.max(second));
        if low == Guard::TRUE || low == high {
            high
        } else if low == Guard::FALSE || low == !high {
            Guard::FALSE
        } else {
            self.gate(&[low, high])
        }
    }

    /// The conjunction of `guards`, in a normal form that is blind to order, grouping, repetition
    /// and absorption.
    pub fn all(&mut self, guards: &[Guard]) -> Guard {
        let mut members = std::mem::take(&mut self.scratch);
        members.clear();
        for &guard in guards.iter().filter(|&&guard| guard != Guard::TRUE) {
            match self.inputs(guard.gate()) {
                inputs @ [_, ..] if !guard.is_negated() && inputs.len() <= FLATTEN_LIMIT => {
                    members.extend_from_slice(inputs);
                }
                _ => members.push(guard),
            }
        }
        members.sort_unstable();
        members.dedup();
        let result = self.conjoin_sorted(&mut members);
        self.scratch = members;
        result
    }

    fn conjoin_sorted(&mut self, members: &mut Vec<Guard>) -> Guard {
        if members.first() == Some(&Guard::FALSE) || members.windows(2).any(|pair| pair[0] == !pair[1]) {
            return Guard::FALSE;
        }
        // A negated conjunction is decided by the members that its inputs are. Inputs are older
        // than their gate, so those members come earlier.
        let mut kept = 0;
        for index in 0..members.len() {
            let (member, earlier) = (members[index], &members[..kept]);
            let has = |guard: Guard| earlier.binary_search(&guard).is_ok();
            let inputs = self.inputs(member.gate());
            if member.is_negated() && kept > 0 && (1..=FLATTEN_LIMIT).contains(&inputs.len()) {
                if inputs.iter().any(|&input| has(!input)) {
                    continue;
                }
                if inputs.iter().all(|&input| has(input)) {
                    return Guard::FALSE;
                }
            }
            members[kept] = member;
            kept += 1;
        }
        members.truncate(kept);
        match members[..] {
            [] => Guard::TRUE,
            [only] => only,
            _ => self.gate(members),
        }
    }

    #[inline]
    fn gate(&mut self, inputs: &[Guard]) -> Guard {
        let (mut samples, mut narrow, mut hash) = (Samples::ALL, true, 0);
        for &input in inputs {
            samples = samples & self.samples(input);
            narrow &= self.is_narrow(input);
            hash = mix(hash, u64::from(input.0));
        }
        let hash = hash as u32;
        let known = match narrow {
            true if samples.is_empty() => Some(Guard::FALSE),
            true => self.lookalike(samples, true),
            false => {
                let same = |&(other, guard): &(u32, Guard)| other == hash && self.inputs(guard.gate()) == inputs;
                self.by_inputs.find(spread(hash), same).map(|&(_, guard)| guard)
            }
        };
        known.unwrap_or_else(|| {
            let guard = Guard::of_gate(self.gates.len());
            self.gates.push(Gate { samples, first: self.inputs.len() as u32, count: inputs.len() as u32, narrow });
            self.inputs.extend_from_slice(inputs);
            if narrow {
                self.register(guard);
            } else {
                self.by_inputs.insert_unique(spread(hash), (hash, guard), |&(hash, _)| spread(hash));
            }
            guard
        })
    }
}
