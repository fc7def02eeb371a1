//! The variables of a claim, as a row of slots.

use std::ops::Range;
use std::sync::Arc;

use kao_syntax::{Data, Domain, NameId, Node, TermId, Terms};
use rustc_hash::FxHashMap;

use super::budget::{Budget, Work};

/// The work of one slot.
const SLOT_WORK: usize = 16;

/// The memory of a slot with its name, in all the tables that have a row for it.
const SLOT_BYTES: usize = 160;

/// Who may write a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scope {
    /// Only the threads of the claim.
    Private,
    /// Any thread.
    Shared,
    /// Only others.
    Observable,
}

/// A variable, an element of an array, or an observable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Slot {
    /// Its name; an element is named as in `level[0]`.
    pub name: Arc<str>,
    /// The name that is declared, and its index there if that is an array.
    pub origin: (NameId, Option<u32>),
    /// Its values.
    pub domain: Domain,
    /// Who may write it.
    pub scope: Scope,
}

impl Slot {
    /// The least value.
    pub fn least(&self) -> i32 {
        self.domain.least() as i32
    }

    /// All values, in order.
    pub fn values(&self) -> impl DoubleEndedIterator<Item = i32> + use<> {
        let least = self.domain.least();
        (least..least + self.domain.size()).map(|value| value as i32)
    }
}

/// The slots that some terms mention, the private ones first.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Slots {
    all: Vec<Slot>,
    private: usize,
    of_name: FxHashMap<NameId, Range<usize>>,
}

impl Slots {
    /// The slots of `roots`. An array has all its elements.
    pub fn of(terms: &Terms, roots: &[TermId], budget: &Budget) -> Work<Slots> {
        let mut names = Vec::new();
        for term in terms.subterms(roots) {
            budget.spend(2)?;
            if let Node::Observable(name) | Node::Data(Data::Variable(name)) = terms.node(term) {
                let declared = terms.declaration(name);
                let scope = |is_shared| if is_shared { Scope::Shared } else { Scope::Private };
                names.push((declared.map_or(Scope::Observable, |variable| scope(variable.is_shared)), name, declared));
            }
        }
        names.sort_unstable_by_key(|&(scope, name, _)| (scope, name));
        let mut slots = Slots::default();
        for (scope, name, declared) in names {
            let (text, first) = (terms.names.text(name), slots.all.len());
            let domain = declared.map_or(Domain::Bool, |variable| variable.domain);
            let slot = |text: &str, index| Slot { name: text.into(), origin: (name, index), domain, scope };
            match declared.and_then(|variable| variable.length) {
                Some(length) => slots.all.extend((0..length).map(|at| slot(&format!("{text}[{at}]"), Some(at)))),
                None => slots.all.push(slot(text, None)),
            }
            budget.spend(SLOT_WORK * (slots.all.len() - first))?;
            budget.reserve(slots.all.len() * SLOT_BYTES)?;
            slots.of_name.insert(name, first..slots.all.len());
        }
        slots.private = slots.all.partition_point(|slot| slot.scope == Scope::Private);
        Ok(slots)
    }

    /// All of them.
    pub fn all(&self) -> &[Slot] {
        &self.all
    }

    /// The number of private slots.
    pub fn private_count(&self) -> usize {
        self.private
    }

    /// The private slots.
    pub fn private(&self) -> &[Slot] {
        &self.all[..self.private]
    }

    /// The shared slots, and then the observables.
    pub fn public(&self) -> &[Slot] {
        &self.all[self.private..]
    }

    /// The slot of a variable or an observable, or the slots of an array.
    pub fn of_name(&self, name: NameId) -> Range<usize> {
        self.of_name[&name].clone()
    }
}
