//! What lowering is told: what the file's names stand for, and the choices of one attempt at a proof.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::{Context, Name};
use crate::options::Options;
use crate::parse::Unit;

/// All that holds for each function of a file.
#[derive(Clone, Copy)]
pub(crate) struct Setup<'a> {
    pub context: &'a Context,
    pub units: [&'a Unit; 2],
    pub prelude: &'a Unit,
    pub options: &'a Options,
    pub linking: &'a Linking,
}

/// How the names of one version stand to those of the other.
#[derive(Default)]
pub(crate) struct Linking {
    /// The old name of each function or variable that is taken to have been renamed.
    pub renamed: FxHashMap<Name, Name>,
    /// The names whose declarations differ, or depend on any that do.
    pub changed: FxHashSet<Name>,
    /// The functions that are not known to behave the same, and that no verdict of their own covers.
    pub distrusted: FxHashSet<Name>,
    /// The names in text that has changed and did not parse.
    pub obscured: FxHashSet<Name>,
}

/// The kinds of operands whose order of evaluation C leaves open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Operands {
    Arguments,
    Sides,
    OfOperator,
}

impl Operands {
    pub fn description(self) -> &'static str {
        match self {
            Operands::Arguments => "the arguments of a call",
            Operands::Sides => "the sides of an assignment",
            Operands::OfOperator => "the operands of an operator",
        }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Plan {
    pub inlined: FxHashSet<Name>,
    /// What is evaluated from right to left.
    pub reversed: Vec<Operands>,
    /// Whether the program is to be run. Then all is inlined, and an unknown type holds an `int` or an address.
    pub is_concrete: bool,
    /// Whether NaNs are ruled out, even if the options do not say so.
    pub no_nan: bool,
}

/// What the code shows about names that no header declares. When it grows, both versions are lowered again.
#[derive(Default)]
pub(crate) struct Learned {
    /// The types that are assigned to, and so are no arrays.
    pub scalars: FxHashSet<u64>,
    /// The names that stand where only a constant can.
    pub constants: FxHashSet<Name>,
}

impl Learned {
    pub fn count(&self) -> usize {
        self.scalars.len() + self.constants.len()
    }
}
