//! Words and pomsets over names, as the engine finds and replays them.

use std::sync::Arc;

/// The memory of a node of a trace, and of a name in it beside its text.
const NODE_BYTES: usize = 64;
const NAME_BYTES: usize = 24;

/// A word, or with `Par` a series-parallel pomset.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Trace {
    /// One action.
    Action(Arc<str>),
    /// One look at the state: these observables are true, and all others false.
    Atom(Vec<Arc<str>>),
    /// One after the other.
    Seq(Vec<Trace>),
    /// Side by side, in no order.
    Par(Vec<Trace>),
}

impl Trace {
    pub(crate) fn action(name: &str) -> Trace {
        Trace::Action(name.into())
    }

    pub(crate) fn atom<'a>(trues: impl IntoIterator<Item = &'a str>) -> Trace {
        Trace::Atom(trues.into_iter().map(Arc::from).collect())
    }

    /// The actions and atoms in order, or `None` if two of them are side by side.
    pub fn letters(&self) -> Option<Vec<&Trace>> {
        let (mut letters, mut pending) = (Vec::new(), vec![self]);
        while let Some(trace) = pending.pop() {
            match trace {
                Trace::Par(parts) if parts.len() > 1 => return None,
                Trace::Seq(parts) | Trace::Par(parts) => pending.extend(parts.iter().rev()),
                Trace::Action(_) | Trace::Atom(_) => letters.push(trace),
            }
        }
        Some(letters)
    }

    /// The memory of the trace and of its text, which whoever gets it is about to write.
    pub fn bytes(&self) -> usize {
        let name = |name: &Arc<str>| NAME_BYTES + 2 * name.len();
        let inside = match self {
            Trace::Action(action) => name(action),
            Trace::Atom(trues) => trues.iter().map(name).fold(0, usize::saturating_add),
            Trace::Seq(parts) | Trace::Par(parts) => parts.iter().map(Trace::bytes).fold(0, usize::saturating_add),
        };
        inside.saturating_add(NODE_BYTES)
    }
}
