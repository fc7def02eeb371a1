//! The verdicts on a function, and on a file.

use serde::Serialize;

use super::difference::Difference;
use super::witness::Witness;

pub(crate) const VERSIONS: [&str; 2] = ["old", "new"];

/// What text that did not parse is called, where a function's name would stand.
pub(crate) const UNPARSED: &str = "(text outside functions)";

/// The verdict where nothing else runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Alone {
    /// The versions were proved to behave the same.
    Same,
    /// They were not.
    Differs,
    /// The code could not be modelled, or a limit was reached.
    Unknown,
}

/// The verdict where memory may change between two reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Shared {
    /// The same behaviours.
    Same,
    /// The same alone, and the new version has no behaviour that the old one lacks.
    Refines,
    /// Neither was proved.
    Differs,
    /// Not decided.
    Unknown,
}

/// What became of one function. It serialises to an object of `kao diff --json`.
#[derive(Clone, Debug, Serialize)]
pub struct Comparison {
    pub(crate) function: String,
    pub(crate) old_file: String,
    pub(crate) old_line: Option<usize>,
    pub(crate) new_file: String,
    pub(crate) new_line: Option<usize>,
    pub(crate) alone: Alone,
    pub(crate) shared: Shared,
    pub(crate) only_in: Option<&'static str>,
    pub(crate) reason: Option<String>,
    pub(crate) difference: Option<Difference>,
    pub(crate) notes: Vec<String>,
    pub(crate) touched: bool,
    pub(crate) witness: Option<Witness>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) configuration: Vec<String>,
    #[serde(skip)]
    pub(crate) is_affected: bool,
    #[serde(skip)]
    pub(crate) counts: bool,
    #[serde(skip)]
    pub(crate) lacked_memory: bool,
}

impl Comparison {
    /// Verdicts with no run to show, on a function that is yet to be named.
    pub(crate) fn new(alone: Alone, shared: Shared, reason: Option<String>) -> Comparison {
        Comparison {
            function: String::new(),
            old_file: String::new(),
            old_line: None,
            new_file: String::new(),
            new_line: None,
            alone,
            shared,
            only_in: None,
            reason,
            difference: None,
            notes: Vec::new(),
            touched: true,
            witness: None,
            configuration: Vec::new(),
            is_affected: true,
            counts: true,
            lacked_memory: false,
        }
    }

    /// How far the verdicts are from `same`.
    pub(crate) fn rank(&self) -> u8 {
        match (self.alone, self.shared) {
            (Alone::Same, Shared::Same) => 0,
            (Alone::Same, Shared::Refines) => 1,
            (Alone::Same, Shared::Unknown) => 2,
            (Alone::Same, Shared::Differs) => 3,
            (Alone::Unknown, _) => 4,
            (Alone::Differs, _) => 5,
        }
    }

    /// The names of the old file and the new.
    pub fn files(&self) -> [&str; 2] {
        [&self.old_file, &self.new_file]
    }

    /// Whether the function was edited, or anything that it depends on.
    pub fn is_touched(&self) -> bool {
        self.touched
    }

    /// Whether it is touched other than by an edit of a callee that has a verdict of its own.
    pub fn is_directly_touched(&self) -> bool {
        self.is_affected
    }

    /// Whether it is a static function that one version lacks, and all its callers are the same.
    pub fn is_accounted_for(&self) -> bool {
        !self.counts
    }

    /// Inputs on which the versions were run and parted, if any were found.
    pub fn witness(&self) -> Option<&Witness> {
        self.witness.as_ref()
    }

    /// What holds of the configuration in which the verdict is not `same`, such as `defined(DEBUG)`.
    pub fn configuration(&self) -> &[String] {
        &self.configuration
    }

    /// The function's name.
    pub fn function(&self) -> &str {
        &self.function
    }

    /// The line at which it starts in the old file and in the new, where they have it.
    pub fn lines(&self) -> [Option<usize>; 2] {
        [self.old_line, self.new_line]
    }

    /// The verdict where nothing else runs.
    pub fn alone(&self) -> Alone {
        self.alone
    }

    /// The verdict where memory may change between two reads.
    pub fn shared(&self) -> Shared {
        self.shared
    }

    /// `old` or `new`, if just that version has the function.
    pub fn only_in(&self) -> Option<&str> {
        self.only_in
    }

    /// Why a verdict is unknown, or how the versions differ.
    pub fn reason(&self) -> Option<&str> {
        self.reason.as_deref()
    }

    /// Where the versions part.
    pub fn difference(&self) -> Option<&Difference> {
        self.difference.as_ref()
    }

    /// What `same` does not vouch for here, or what may lie behind a difference.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

/// What became of one file.
#[derive(Clone, Debug, Default)]
pub struct Report {
    pub(crate) functions: Vec<Comparison>,
    pub(crate) changed: Vec<String>,
}

impl Report {
    /// The functions of the new version in their order, and then those that only the old one has.
    pub fn functions(&self) -> &[Comparison] {
        &self.functions
    }

    /// The function of this name.
    pub fn function(&self, name: &str) -> Option<&Comparison> {
        self.functions.iter().find(|found| found.function == name)
    }

    /// The macros, types and variables that the versions define differently.
    pub fn changed(&self) -> &[String] {
        &self.changed
    }

    /// Whether more memory could settle an unknown.
    pub fn lacked_memory(&self) -> bool {
        self.functions.iter().any(|found| found.lacked_memory)
    }
}
