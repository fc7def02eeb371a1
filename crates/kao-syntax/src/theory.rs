//! The theories, and which terms each has.

use std::fmt;
use std::str::FromStr;

/// What a term means, and so which claims hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Theory {
    /// Kleene algebra: words of actions, with no propositions.
    Ka,
    /// Weak Kleene algebra with observations: words of actions and atoms.
    Wkao,
    /// Kleene algebra with observations: as `Wkao`, and two equal atoms in a row may shrink to one.
    Kao,
    /// Kleene algebra with tests: guarded strings, so a condition changes only with an action.
    Kat,
    /// Concurrent Kleene algebra: pomsets of actions, closed under the exchange law.
    Cka,
    /// Concurrent KAO: pomsets of actions and atoms, closed under exchange and contraction.
    Ckao,
    /// Concurrent KAT, in which no action can change a test.
    Ckat,
    /// Sequential consistency: threads with variables, beside any other threads.
    Sc,
}

impl Theory {
    /// The theories that terms without variables are compared in, the sequential ones first: all but [`Sc`](Self::Sc).
    pub const ALL: &'static [Theory] = &[Self::Ka, Self::Wkao, Self::Kao, Self::Kat, Self::Cka, Self::Ckao, Self::Ckat];

    /// Every theory: those of [`ALL`](Self::ALL), and then [`Sc`](Self::Sc).
    pub fn every() -> impl Iterator<Item = Theory> {
        Self::ALL.iter().copied().chain([Self::Sc])
    }

    /// The name in lower case, as in `theory kao`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ka => "ka",
            Self::Wkao => "wkao",
            Self::Kao => "kao",
            Self::Kat => "kat",
            Self::Cka => "cka",
            Self::Ckao => "ckao",
            Self::Ckat => "ckat",
            Self::Sc => "sc",
        }
    }

    /// What it is for, in a line.
    pub fn purpose(self) -> &'static str {
        match self {
            Self::Ka => "regular expressions: actions alone",
            Self::Wkao => "as kao, but two reads are never one",
            Self::Kao => "control flow whose conditions may change between two reads",
            Self::Kat => "sequential programs: only an action changes a condition",
            Self::Cka => "actions in parallel, as partial orders",
            Self::Ckao => "kao with threads, as partial orders",
            Self::Ckat => "kat with threads, in which no condition ever changes",
            Self::Sc => "threads with variables: locks, and rewrites beside any thread",
        }
    }

    /// Whether terms may use `||`.
    pub fn is_concurrent(self) -> bool {
        TraceKind::of(self) != TraceKind::Words
    }

    /// Whether terms may contain propositions.
    pub fn has_propositions(self) -> bool {
        Propositions::of(self) != Propositions::None
    }

    /// Whether propositions are tests, so that `p; q` is `p & q` and `1` is `true`.
    pub fn has_tests(self) -> bool {
        Propositions::of(self) == Propositions::Tests
    }

    /// Whether terms may contain variables.
    pub fn has_variables(self) -> bool {
        match self {
            Self::Kat | Self::Sc => true,
            Self::Ka | Self::Wkao | Self::Kao | Self::Cka | Self::Ckao | Self::Ckat => false,
        }
    }

    /// The theory that has `||` and is otherwise nearest to this one.
    pub(crate) fn concurrent(self) -> Theory {
        match self {
            Self::Ka | Self::Cka => Self::Cka,
            Self::Wkao | Self::Kao | Self::Ckao => Self::Ckao,
            Self::Kat | Self::Ckat => Self::Ckat,
            Self::Sc => Self::Sc,
        }
    }
}

/// What the traces of a theory are.
///
/// [`Theory`] is open to new members, so other crates cannot match on it exhaustively. They match
/// on this and on [`Propositions`], and a new kind of theory then fails their build.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TraceKind {
    /// Words: there is no `||`.
    Words,
    /// Pomsets, closed under the exchange law.
    Pomsets,
    /// Turns on a store, in which threads are interleaved.
    Turns,
}

impl TraceKind {
    /// What the traces of `theory` are.
    pub fn of(theory: Theory) -> TraceKind {
        match theory {
            Theory::Ka | Theory::Wkao | Theory::Kao | Theory::Kat => TraceKind::Words,
            Theory::Cka | Theory::Ckao | Theory::Ckat => TraceKind::Pomsets,
            Theory::Sc => TraceKind::Turns,
        }
    }
}

/// What a proposition does in a theory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Propositions {
    /// There are none.
    None,
    /// It reads one atom.
    Weak,
    /// It reads an atom, which may serve the next propositions too.
    Contracting,
    /// It is a test of a state that only actions change.
    Tests,
}

impl Propositions {
    /// What a proposition does in `theory`.
    pub fn of(theory: Theory) -> Propositions {
        match theory {
            Theory::Ka | Theory::Cka => Propositions::None,
            Theory::Wkao => Propositions::Weak,
            Theory::Kao | Theory::Ckao | Theory::Sc => Propositions::Contracting,
            Theory::Kat | Theory::Ckat => Propositions::Tests,
        }
    }
}

impl fmt::Display for Theory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Theory {
    type Err = String;

    /// Reads a theory's name in any letter case.
    fn from_str(name: &str) -> Result<Self, String> {
        let found = Self::every().find(|theory| theory.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| "the theories are ka, wkao, kao, kat, cka, ckao, ckat and sc".into())
    }
}
