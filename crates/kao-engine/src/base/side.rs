//! The two sides of a claim.

use std::fmt;

use kao_syntax::Relation;
use serde::{Deserialize, Serialize};

/// One of the two terms of a claim, as written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    /// Before the relation.
    Left,
    /// After the relation.
    Right,
}

impl Side {
    /// The opposite side.
    pub fn other(self) -> Side {
        if self == Side::Left { Side::Right } else { Side::Left }
    }
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Side::Left { "left" } else { "right" })
    }
}

/// The sides whose traces `relation` claims to be among those of the other side.
pub fn smaller_sides(relation: Relation) -> &'static [Side] {
    match relation {
        Relation::Equal => &[Side::Left, Side::Right],
        Relation::AtMost => &[Side::Left],
        Relation::AtLeast => &[Side::Right],
    }
}

/// What belongs to `side` of the pair `[left, right]`, and then what belongs to the other side.
pub fn own_first<T>(side: Side, [left, right]: [T; 2]) -> [T; 2] {
    match side {
        Side::Left => [left, right],
        Side::Right => [right, left],
    }
}
