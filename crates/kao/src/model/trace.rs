//! Traces, and how they are written.

use std::fmt;
use std::sync::Arc;

use kao_engine::base;
use kao_syntax::{Notation, spell_name};
use serde::{Deserialize, Serialize};

use super::term::{Proposition, Term};

/// With more observables than this, an atom is written as the set of the true ones.
pub(crate) const MAX_SPELLED_OBSERVABLES: usize = 6;

/// One behaviour of a program: a word, or with `Par` a series-parallel pomset.
///
/// It prints like a term, with each atom as the set of its true observables.
///
/// ```
/// use kao::Trace;
///
/// let trace = Trace::Seq(vec![Trace::atom(["p"]), Trace::action("a"), Trace::Atom(vec![])]);
/// assert_eq!(trace.to_string(), "{p}; a; {}");
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Trace {
    /// One action.
    Action(Arc<str>),
    /// One look at the state: these observables are true, and all others false.
    Atom(Vec<Arc<str>>),
    /// One after the other. The empty trace is the empty sequence.
    Seq(Vec<Trace>),
    /// Side by side, in no order.
    Par(Vec<Trace>),
}

impl Trace {
    /// The trace of one action.
    pub fn action(name: &str) -> Trace {
        Trace::Action(name.into())
    }

    /// The trace of one atom, in which just the observables `trues` are true.
    pub fn atom<'a>(trues: impl IntoIterator<Item = &'a str>) -> Trace {
        Trace::Atom(trues.into_iter().map(Arc::from).collect())
    }

    pub(crate) fn from_engine(trace: base::Trace) -> Trace {
        let each = |parts: Vec<base::Trace>| parts.into_iter().map(Trace::from_engine).collect();
        match trace {
            base::Trace::Action(name) => Trace::Action(name),
            base::Trace::Atom(trues) => Trace::Atom(trues),
            base::Trace::Seq(parts) => Trace::Seq(each(parts)),
            base::Trace::Par(parts) => Trace::Par(each(parts)),
        }
    }

    pub(crate) fn to_engine(&self) -> base::Trace {
        let each = |parts: &[Trace]| parts.iter().map(Trace::to_engine).collect();
        match self {
            Trace::Action(name) => base::Trace::Action(name.clone()),
            Trace::Atom(trues) => base::Trace::Atom(trues.clone()),
            Trace::Seq(parts) => base::Trace::Seq(each(parts)),
            Trace::Par(parts) => base::Trace::Par(each(parts)),
        }
    }

    /// The actions and atoms in order, or `None` if two of them are side by side.
    pub fn letters(&self) -> Option<Vec<&Trace>> {
        let (mut letters, mut pending) = (Vec::new(), vec![self]);
        while let Some(trace) = pending.pop() {
            match trace {
                Trace::Par(parts) if parts.len() > 1 => return None,
                Trace::Seq(parts) | Trace::Par(parts) => pending.extend(parts.iter().rev()),
                letter => letters.push(letter),
            }
        }
        Some(letters)
    }

    /// The term over `observables` that has this trace, and in WKAO no other.
    pub fn to_term(&self, observables: &[Arc<str>]) -> Term {
        let each =
            |parts: &'_ [Trace]| parts.iter().map(|part| part.to_term(observables)).collect::<Vec<_>>().into_iter();
        match self {
            Trace::Action(name) => Term::action(name),
            Trace::Atom(trues) => {
                let literal = |name: &Arc<str>| {
                    if trues.contains(name) { Proposition::observable(name) } else { !Proposition::observable(name) }
                };
                observables
                    .iter()
                    .map(literal)
                    .reduce(|all, next| all & next)
                    .unwrap_or(Proposition::constant(true))
                    .into()
            }
            Trace::Seq(parts) => each(parts).reduce(|all, next| all * next).unwrap_or_else(Term::one),
            Trace::Par(parts) => each(parts).reduce(|all, next| all.parallel(next)).unwrap_or_else(Term::one),
        }
    }

    /// Writes the trace; atoms are conjunctions if `observables` is given, and sets if not.
    pub(crate) fn write(
        &self,
        f: &mut fmt::Formatter<'_>,
        observables: Option<&[Arc<str>]>,
        nested: bool,
    ) -> fmt::Result {
        let spell = |name| spell_name(name, Notation::Ascii);
        let (parts, joint) = match (self, observables) {
            (Trace::Action(name), _) => return f.write_str(&spell(name)),
            (Trace::Atom(trues), None) => {
                return write!(f, "{{{}}}", trues.iter().map(|name| spell(name)).collect::<Vec<_>>().join(", "));
            }
            (Trace::Atom(_), Some([])) => return f.write_str("true"),
            (Trace::Atom(trues), Some(all)) => {
                let literal = |name| format!("{}{}", if trues.contains(name) { "" } else { "!" }, spell(name));
                let conjunction = all.iter().map(literal).collect::<Vec<_>>().join(" & ");
                return if nested && all.len() > 1 { write!(f, "({conjunction})") } else { f.write_str(&conjunction) };
            }
            (Trace::Seq(parts), _) => (parts, "; "),
            (Trace::Par(parts), _) => (parts, " || "),
        };
        match &parts[..] {
            [] => f.write_str("1"),
            [only] => only.write(f, observables, nested),
            _ => {
                f.write_str(if nested { "(" } else { "" })?;
                for (index, part) in parts.iter().enumerate() {
                    f.write_str(if index > 0 { joint } else { "" })?;
                    part.write(f, observables, true)?;
                }
                f.write_str(if nested { ")" } else { "" })
            }
        }
    }

    /// The trace as a term over `observables`, with each atom as the conjunction that is true in
    /// it alone. With more than six observables the atoms stay sets, which are easier to read.
    pub fn display<'a>(&'a self, observables: &'a [Arc<str>]) -> impl fmt::Display + 'a {
        struct Shown<'a>(&'a Trace, Option<&'a [Arc<str>]>);
        impl fmt::Display for Shown<'_> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.write(f, self.1, false)
            }
        }
        Shown(self, Some(observables).filter(|all| all.len() <= MAX_SPELLED_OBSERVABLES))
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, None, false)
    }
}
