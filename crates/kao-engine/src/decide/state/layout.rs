//! Where the value of each slot lies in a configuration.
//!
//! A value is held as its *code*: 1 for the least, and [`UNDECIDED`] for one that is still as it was
//! at the start, or that nothing will read again.

use super::tables::{EMPTY, ListId, Lists};
use crate::base::Slots;

pub(super) type SlotId = u32;
pub(super) type Code = u32;
pub(super) const UNDECIDED: Code = 0;

/// Lists of slots with their codes, in the order of the slots.
pub(super) type Cubes = Lists<(SlotId, Code)>;

/// Some bits of one word of a configuration.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Field {
    pub word: u32,
    pub shift: u32,
    pub mask: u32,
}

impl Field {
    #[inline]
    pub fn get(self, config: &[u64]) -> u32 {
        (config[self.word as usize] >> self.shift) as u32 & self.mask
    }

    #[inline]
    pub fn set(self, config: &mut [u64], value: u32) {
        let word = &mut config[self.word as usize];
        *word = *word & !self.bits() | u64::from(value) << self.shift;
    }

    #[inline]
    pub fn bits(self) -> u64 {
        u64::from(self.mask) << self.shift
    }
}

/// Hands out fields, none of which straddles two words.
#[derive(Clone, Copy, Default)]
pub(super) struct Packer {
    used: usize,
}

impl Packer {
    /// A field for the numbers up to `most`.
    pub fn field(&mut self, most: u32) -> Field {
        let (bits, word) = (most.max(1).ilog2() as usize + 1, u64::BITS as usize);
        if self.used % word + bits > word {
            self.used = self.used.next_multiple_of(word);
        }
        let (at, shift) = (self.used / word, self.used % word);
        self.used += bits;
        Field { word: at as u32, shift: shift as u32, mask: u32::MAX >> (u32::BITS as usize - bits) }
    }

    /// The words of a configuration with these fields.
    pub fn width(self) -> usize {
        self.used.div_ceil(u64::BITS as usize).max(1)
    }
}

/// How the public slots are held.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Publics {
    /// Like the private ones.
    InFields,
    /// As a cube of those that this turn has touched, so that thousands of them cost nothing.
    InCube,
}

pub(super) struct Layout<'a> {
    pub slots: &'a Slots,
    /// The fields of the first slots. The others are in the cube.
    pub fields: Vec<Field>,
    cube: Option<Field>,
    /// What is left for the locations of threads.
    pub packer: Packer,
}

impl<'a> Layout<'a> {
    pub fn new(slots: &'a Slots, publics: Publics) -> Self {
        let mut packer = Packer::default();
        let held = if publics == Publics::InCube { slots.private() } else { slots.all() };
        let cube = (held.len() < slots.all().len()).then(|| packer.field(u32::MAX));
        let fields = held.iter().map(|slot| packer.field(slot.domain.size() as u32)).collect();
        Layout { slots, fields, cube, packer }
    }

    pub fn is_private(&self, slot: SlotId) -> bool {
        (slot as usize) < self.slots.private_count()
    }

    /// The number of values of `slot`, which is its greatest code.
    pub fn size(&self, slot: SlotId) -> Code {
        self.slots.all()[slot as usize].domain.size() as Code
    }

    /// A slot and a code as the interpreter has them.
    pub fn spelled(&self, (slot, code): (SlotId, Code)) -> (usize, i32) {
        (slot as usize, self.slots.all()[slot as usize].least() + (code - 1) as i32)
    }

    #[inline]
    pub fn cube(&self, config: &[u64]) -> ListId {
        self.cube.map_or(EMPTY, |field| field.get(config))
    }

    pub fn set_cube(&self, config: &mut [u64], cube: ListId) {
        self.cube.into_iter().for_each(|field| field.set(config, cube));
    }

    #[inline]
    pub fn read(&self, config: &[u64], slot: SlotId, cubes: &Cubes) -> Code {
        match self.fields.get(slot as usize) {
            Some(field) => field.get(config),
            None => code_in(cubes.get(self.cube(config)), slot),
        }
    }

    #[inline]
    pub fn write(&self, config: &mut [u64], slot: SlotId, code: Code, cubes: &mut Cubes) {
        match self.fields.get(slot as usize) {
            Some(field) => field.set(config, code),
            None => self.write_in_cube(config, slot, code, cubes),
        }
    }

    fn write_in_cube(&self, config: &mut [u64], slot: SlotId, code: Code, cubes: &mut Cubes) {
        let mut cube = cubes.get(self.cube(config)).to_vec();
        match cube.binary_search_by_key(&slot, |entry| entry.0) {
            Ok(at) => cube[at].1 = code,
            Err(at) => cube.insert(at, (slot, code)),
        }
        self.set_cube(config, cubes.intern(&cube));
    }

    /// Gives the slots of `decisions` their codes, where `config` has not written them since the start.
    pub fn decide(&self, config: &mut [u64], decisions: &[(SlotId, Code)], cubes: &mut Cubes) {
        for &(slot, code) in decisions {
            if self.read(config, slot, cubes) == UNDECIDED {
                self.write(config, slot, code, cubes);
            }
        }
    }
}

/// The code that `cube` gives `slot`.
#[inline]
pub(super) fn code_in(cube: &[(SlotId, Code)], slot: SlotId) -> Code {
    cube.binary_search_by_key(&slot, |entry| entry.0).map_or(UNDECIDED, |at| cube[at].1)
}
