//! Traces, and how they are written.

use std::fmt;
use std::sync::Arc;

use kao_engine::base;
use kao_syntax::{Notation, spell_name};
use serde::{Deserialize, Serialize};

use super::term::{Proposition, Term};
use super::values::Values;

/// With more observables than this, an atom is written as the set of the true ones.
pub(crate) const MAX_SPELLED_OBSERVABLES: usize = 6;

/// One behaviour of a program: a word, with `Par` a series-parallel pomset, or with variables a
/// sequence from `Start` to `End`.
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
    /// The private variables at the start.
    Start(Values),
    /// In `sc`, a stretch in which nothing else runs.
    Turn {
        /// The shared variables and the observables before it.
        from: Values,
        /// Its actions, in order.
        actions: Vec<Arc<str>>,
        /// The same after it.
        to: Values,
    },
    /// The private variables at the end.
    End(Values),
    /// In place of the end: the assertion on this line is false.
    Failed(usize),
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

    /// Whether it is a start or an end without a variable, which says nothing.
    pub(crate) fn is_blank(&self) -> bool {
        matches!(self, Trace::Start(values) | Trace::End(values) if values.is_empty())
    }

    /// Its actions and atoms, without any values.
    pub(crate) fn to_engine(&self) -> base::Trace {
        let each = |parts: &[Trace]| parts.iter().filter(|part| !part.is_blank()).map(Trace::to_engine).collect();
        match self {
            Trace::Action(name) => base::Trace::Action(name.clone()),
            Trace::Atom(trues) => base::Trace::Atom(trues.clone()),
            Trace::Seq(parts) => base::Trace::Seq(each(parts)),
            Trace::Par(parts) => base::Trace::Par(each(parts)),
            Trace::Turn { actions, .. } => base::Trace::Seq(actions.iter().cloned().map(base::Trace::Action).collect()),
            Trace::Start(_) | Trace::End(_) | Trace::Failed(_) => base::Trace::Seq(Vec::new()),
        }
    }

    /// The events in order, or `None` if two of them are side by side.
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

    /// The term over `observables` that has this trace, and in WKAO no other. The values of
    /// variables are left out.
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
            Trace::Turn { actions, .. } => {
                Trace::Seq(actions.iter().cloned().map(Trace::Action).collect()).to_term(observables)
            }
            Trace::Start(_) | Trace::End(_) | Trace::Failed(_) => Term::one(),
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
            (Trace::Start(values), _) => return write!(f, "start({values})"),
            (Trace::End(values), _) => return write!(f, "end({values})"),
            (Trace::Failed(line), _) => return write!(f, "failed(line {line})"),
            (Trace::Turn { from, actions, to }, _) => {
                let actions = actions.iter().map(|name| spell(name)).collect::<Vec<_>>().join("; ");
                let parts = [from.to_string(), actions, to.to_string()].into_iter().filter(|part| !part.is_empty());
                return write!(f, "turn({})", parts.collect::<Vec<_>>().join(" -> "));
            }
            (Trace::Seq(parts), _) => (parts, "; "),
            (Trace::Par(parts), _) => (parts, " || "),
        };
        let parts: Vec<&Trace> = parts.iter().filter(|part| !part.is_blank()).collect();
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
