//! Goes through the values of the slots that some work asks for, and of no others.

use super::layout::{Code, Layout, SlotId};

/// The work cannot go on without the value of this slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Need(pub SlotId);

/// Slots that were undecided, each with the code that it is given.
pub(super) type Decisions = Vec<(SlotId, Code)>;

/// The present case. The work is done again for each, from the start.
#[derive(Default)]
pub(super) struct Cases {
    pub decisions: Decisions,
}

impl Cases {
    /// Moves on after the work has `needed` a slot or is done, and says whether a case is left.
    pub fn advance(&mut self, needed: Option<Need>, layout: &Layout) -> bool {
        if let Some(Need(slot)) = needed {
            self.decisions.push((slot, 1));
            return true;
        }
        while let Some((slot, code)) = self.decisions.pop() {
            if code < layout.size(slot) {
                self.decisions.push((slot, code + 1));
                return true;
            }
        }
        false
    }

    /// The decisions, in the order of their slots.
    pub fn sorted(&self) -> Decisions {
        let mut decisions = self.decisions.clone();
        decisions.sort_unstable();
        decisions
    }
}
