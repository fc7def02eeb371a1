//! What a decision returns.

use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::base::Reason;
use crate::machine::State;
use crate::search::{Invariant, Reading};
use crate::witness::Counterexample;

/// A verdict, with what shows it.
#[derive(Clone, Debug)]
pub enum Evidence {
    /// The claim holds. The proof is there if it was wanted, and the procedure has one.
    Proved(Option<Proof>),
    /// The claim fails, as this counterexample shows. It has been replayed against both sides.
    Refuted(Counterexample),
    /// The procedure gave up before a limit was reached.
    Open(Reason),
}

impl Evidence {
    /// Whether the claim was proved.
    pub fn holds(&self) -> bool {
        matches!(self, Evidence::Proved(_))
    }
}

/// Inclusions between sets of states that support each other.
#[derive(Clone, Debug)]
pub struct Proof {
    /// What the tests mean in it.
    pub reading: Reading,
    /// The inclusions.
    pub pairs: Vec<Inclusion>,
    /// What stands in their place where hypotheses were kept symbolic.
    pub invariant: Option<Box<Invariant>>,
}

/// As the fields of a certificate's entry.
impl Serialize for Proof {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        if let Some(invariant) = &self.invariant {
            map.serialize_entry("invariant", invariant)?;
            return map.end();
        }
        let reading = match self.reading {
            // Each atom is a union of letters, so a proof over letters is a weak proof as it stands.
            Reading::Letters | Reading::Weak => "weak",
            Reading::Closed => "closed",
            Reading::Contracting => "contracting",
            Reading::Guarded => "guarded",
        };
        map.serialize_entry("reading", reading)?;
        map.serialize_entry("pairs", &self.pairs)?;
        map.end()
    }
}

/// The traces of the first states are among those of the second.
pub type Inclusion = (Vec<State>, Vec<State>);
