//! What a program with variables does, as others see it.

use std::sync::Arc;

/// The memory of a value in a behaviour, with its name in the text that is about to be written.
const VALUE_BYTES: usize = 48;

/// A stretch of a run in which nothing else runs. Its values are those of the public slots.
///
/// In KAT a turn is an atom and the action after it, and the last turn has no action.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Turn {
    /// The values before it.
    pub from: Vec<i32>,
    /// Its actions, in order.
    pub actions: Vec<Arc<str>>,
    /// The values after it.
    pub to: Vec<i32>,
}

/// What becomes of a run after its last turn.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Ending {
    /// It ends, with these private values.
    Ends(Vec<i32>),
    /// It has found the assertion on this line false.
    Fails(u32),
    /// From these public values it can never end, if nothing else runs.
    Hangs(Vec<i32>),
}

/// A run, without its steps. Values are in the order of the [`Slots`](super::Slots).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Behaviour {
    /// The private values at the start.
    pub start: Vec<i32>,
    /// The turns. Only a hang may have none.
    pub turns: Vec<Turn>,
    /// What comes after them.
    pub ending: Ending,
}

impl Behaviour {
    /// The memory of the behaviour and of its text.
    pub fn bytes(&self) -> usize {
        let in_turns: usize = self.turns.iter().map(|turn| 2 * turn.from.len() + turn.actions.len() + 1).sum();
        (2 * self.start.len() + in_turns) * VALUE_BYTES
    }
}
