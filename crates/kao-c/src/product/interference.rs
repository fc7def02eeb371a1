//! Reads of memory that others may write.
//!
//! The first read of a location after a call gives what it would give alone, which may be anything.
//! Each later one gives a value of its own. To show that one version, the leader, has no behaviour
//! that the other lacks, the other's n-th access to a location takes the value of the leader's n-th.
//! Where the leader makes none, it takes the value that it saw last: that is contraction.

use rustc_hash::FxHashMap;

use crate::base::digest;
use crate::values::{Sort, Term, Terms};

const COUNT: Sort = Sort::Bits(16);

/// For each location, how often a path has accessed it, and what it last read if that had changed.
pub(super) type Visits = FxHashMap<Term, Visit>;

#[derive(Clone, Copy)]
pub(super) struct Visit {
    count: Term,
    /// Whether the value changed, and to what.
    last: Option<(Term, Term)>,
}

/// An access to shared memory.
#[derive(Clone, Copy)]
pub(super) struct Touch {
    pub location: Term,
    pub node: usize,
    pub stamp: u32,
    pub guard: Term,
    /// How many accesses to the location came before it.
    pub count: Term,
    /// What it read. A store has `None`.
    pub value: Option<Term>,
}

/// The interference during one step.
#[derive(Clone, Copy)]
pub(super) struct Interference {
    /// Tells the values of this step from those of others.
    epoch: Term,
    /// In a loop without calls, any read may be a second one.
    pub first_count: Term,
}

impl Interference {
    pub fn new(terms: &mut Terms, is_in_loop: bool) -> Interference {
        Interference { epoch: terms.fresh(Sort::Opaque), first_count: terms.constant(is_in_loop.into(), COUNT) }
    }

    fn visit(&self, visits: &Visits, location: Term) -> Visit {
        visits.get(&location).copied().unwrap_or(Visit { count: self.first_count, last: None })
    }

    /// Counts a store, and gives the count before it.
    pub fn store(&self, terms: &mut Terms, visits: &mut Visits, location: Term) -> Term {
        let count = self.visit(visits, location).count;
        visits.insert(location, Visit { count: terms.sum(1, &[(count, 1)], COUNT), last: None });
        count
    }

    /// The count before a read that would give `plain` alone, and what it gives. A follower is given the leader's accesses.
    pub fn read(
        &self,
        terms: &mut Terms,
        visits: &mut Visits,
        (location, plain): (Term, Term),
        leader: Option<&[Touch]>,
    ) -> (Term, Term) {
        let (Visit { count, last }, sort) = (self.visit(visits, location), terms.sort(plain));
        let mut changes = terms.is_nonzero(count);
        if let Some(touches) = leader {
            let alike = touches.iter().filter(|touch| touch.location == location && touch.value.is_some());
            let matches: Vec<_> = alike.map(|touch| (terms.equal(touch.count, count), touch.guard)).collect();
            let matches: Vec<_> = matches.into_iter().map(|(is_same, guard)| terms.and(is_same, guard)).collect();
            let is_matched = terms.any(&matches);
            changes = terms.and(changes, is_matched);
        }
        let (had_changed, kept) = last.filter(|last| terms.sort(last.1) == sort).unwrap_or((Term::FALSE, plain));
        let (changed, kept) = (
            terms.apply(digest("read again"), sort, &[self.epoch, location, count]),
            terms.choice(had_changed, kept, plain),
        );
        let value = terms.choice(changes, changed, kept);
        let last = Some((terms.or(changes, had_changed), value));
        visits.insert(location, Visit { count: terms.sum(1, &[(count, 1)], COUNT), last });
        (count, value)
    }

    /// The visits of `then` where `test` holds, and else those of `otherwise`.
    pub fn merge(&self, terms: &mut Terms, test: Term, then: &Visits, otherwise: &Visits) -> Visits {
        let mut merged = Visits::default();
        for &location in then.keys().chain(otherwise.keys().filter(|location| !then.contains_key(location))) {
            let (one, other) = (self.visit(then, location), self.visit(otherwise, location));
            let last = match (one.last, other.last) {
                (Some(one), Some(other)) if terms.sort(one.1) == terms.sort(other.1) => {
                    Some((terms.choice(test, one.0, other.0), terms.choice(test, one.1, other.1)))
                }
                (Some(one), _) => Some((terms.and(test, one.0), one.1)),
                (None, Some(other)) => Some((terms.choice(test, Term::FALSE, other.0), other.1)),
                (None, None) => None,
            };
            merged.insert(location, Visit { count: terms.choice(test, one.count, other.count), last });
        }
        merged
    }
}
