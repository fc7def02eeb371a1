//! The pairs that a search has reached, each with the letter that led to it.

use super::problem::{Letter, Path, Reading};
use super::sets::Set;
use super::step::{Ending, Move};
use crate::base::Side;
use crate::guards::Atom;
use crate::machine::Label;

#[derive(Clone, Copy)]
pub(crate) struct Pair {
    pub left: Set,
    pub right: Set,
    letter: Letter,
    pub origin: Origin,
}

/// The pair that a pair came from, or the side of the claim that a first pair has on its left.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Origin(u32);

impl Origin {
    const LEFT: Origin = Origin(u32::MAX);
    const RIGHT: Origin = Origin(u32::MAX - 1);

    pub fn pair(number: u32) -> Origin {
        Origin(number)
    }

    pub fn side(side: Side) -> Origin {
        if side == Side::Left { Origin::LEFT } else { Origin::RIGHT }
    }
}

impl Move {
    /// The move that puts a search at its start.
    pub fn start(left: Set, right: Set) -> Move {
        Move { letter: Letter { label: Label::SILENT, atom: Atom::BLANK }, left, right }
    }
}

#[derive(Default)]
pub(crate) struct Tree {
    pub pairs: Vec<Pair>,
}

impl Tree {
    #[inline]
    pub fn add(&mut self, origin: Origin, Move { letter, left, right }: Move) -> u32 {
        self.pairs.push(Pair { left, right, letter, origin });
        self.pairs.len() as u32 - 1
    }

    pub fn bytes(&self) -> usize {
        self.pairs.len() * size_of::<Pair>()
    }

    /// The letters that lead to the pair `number`, which ends as `ending` says.
    pub fn path(&self, number: u32, ending: Ending, reading: Reading) -> Path {
        let mut letters = Vec::new();
        if reading == Reading::Guarded {
            letters.push(Letter { label: Label::OBSERVE, atom: ending.atom });
        }
        let mut pair = &self.pairs[number as usize];
        while let Some(before) = self.pairs.get(pair.origin.0 as usize) {
            letters.push(pair.letter);
            pair = before;
        }
        letters.reverse();
        let side = if pair.origin == Origin::LEFT { ending.side } else { ending.side.other() };
        Path { side, letters, reading }
    }
}
