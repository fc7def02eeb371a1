//! Sets of configurations as diagrams with a level for each field, and all that events lead to from one.
//!
//! This is saturation, after Ciardo, Lüttgen and Siminiceanu: a node is made only once it is closed
//! under the events that start at its level or below, so that few nodes are made in vain. Backwards
//! it keeps within a given set, as Zhao and Ciardo do.

use std::collections::BTreeMap;

use kao_syntax::Arrange;
use rustc_hash::FxHashMap;

use super::events::{ANY, Event};
use crate::base::{Account, Budget, Work};
use crate::decide::state::layout::Code;
use crate::decide::state::tables::{EMPTY, ListId, Lists};

/// The work of each, in the budget's units.
const MERGE_WORK: usize = 16;
const SATURATION_WORK: usize = 24;
const TARGET_WORK: usize = 6;

/// A node: for each code of its level that occurs, the set of what may follow. Equal sets have equal numbers.
pub(super) type Set = ListId;
pub(super) const NOTHING: Set = EMPTY;

/// What follows the last level, and as a bound no bound at all.
pub(super) const EVERYTHING: Set = Set::MAX;

/// In place of the code after an event: the same as before.
const SAME: Code = Code::MAX - 1;

/// What is left of some events from a level on: pairs of codes, each with what is then left.
type Rest = ListId;
const NO_CHANGE: Rest = EMPTY;

/// The memory of a remembered result.
const RESULT_BYTES: usize = 36;

/// Events, gathered by the level at which they start.
pub(super) struct Relation {
    rests: Lists<(Code, Code, Rest)>,
    starting_at: Vec<Rest>,
    closed: FxHashMap<(Set, Set), Set>,
    fired: FxHashMap<(Set, Rest, Set), Set>,
}

/// A level of an event, with its pairs.
type Part = (usize, Vec<(Code, Code)>);

impl Relation {
    /// `events` on fields at `levels`, or if `is_reversed` their opposites.
    pub fn new(events: &[Event], levels: &[usize], is_reversed: bool) -> Relation {
        let leveled = |event: &Event| -> Vec<Part> {
            let turned = |&(before, after): &(Code, Code)| if is_reversed { (after, before) } else { (before, after) };
            let mut parts: Vec<Part> =
                event.iter().map(|(&field, pairs)| (levels[field], pairs.iter().map(turned).collect())).collect();
            parts.arrange_by_key(|part| part.0);
            parts
        };
        let events: Vec<Vec<Part>> = events.iter().map(leveled).collect();
        let (rests, starting_at, closed, fired) = Default::default();
        let mut relation = Relation { rests, starting_at, closed, fired };
        for level in 0..levels.len() {
            let own = events.iter().filter(|event| event[0].0 == level).map(Vec::as_slice).collect();
            let rest = relation.rest(level, own);
            relation.starting_at.push(rest);
        }
        relation
    }

    /// What `events`, none of which is at its end, have left from `level` on.
    fn rest(&mut self, level: usize, events: Vec<&[Part]>) -> Rest {
        let (mut by_pair, mut arcs) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        for event in events {
            match event.split_first().filter(|first| first.0.0 == level) {
                Some(((_, pairs), [])) => arcs.extend(pairs.iter().map(|&(before, after)| (before, after, NO_CHANGE))),
                Some(((_, pairs), later)) => {
                    pairs.iter().for_each(|&pair| by_pair.entry(pair).or_default().push(later))
                }
                None => by_pair.entry((ANY, SAME)).or_default().push(event),
            }
        }
        arcs.extend(by_pair.into_iter().map(|((before, after), later)| (before, after, self.rest(level + 1, later))));
        arcs.arrange();
        arcs.dedup();
        self.rests.intern(&arcs)
    }

    fn bytes(&self) -> usize {
        self.rests.bytes() + RESULT_BYTES * (self.closed.capacity() + self.fired.capacity())
    }
}

pub(super) struct Sets<'a> {
    nodes: Lists<(Code, Set)>,
    /// For each level, one more than its greatest code.
    sizes: Vec<usize>,
    unions: FxHashMap<(Set, Set), Set>,
    intersections: FxHashMap<(Set, Set), Set>,
    budget: &'a Budget,
    account: Account<'a>,
}

impl<'a> Sets<'a> {
    pub fn new(sizes: Vec<usize>, budget: &'a Budget) -> Self {
        let (nodes, unions, intersections) = Default::default();
        Sets { nodes, sizes, unions, intersections, budget, account: budget.account() }
    }

    /// All that has at each level one of the given codes.
    pub fn product(&mut self, codes: &[&[Code]]) -> Set {
        codes.iter().rev().fold(EVERYTHING, |below, codes| {
            self.nodes.intern(&Vec::from_iter(codes.iter().map(|&code| (code, below))))
        })
    }

    fn arc(&self, set: Set, index: usize) -> Option<(Code, Set)> {
        self.nodes.get(set).get(index).copied()
    }

    /// What follows `code` in `set`.
    fn after(&self, set: Set, code: Code) -> Set {
        if set == EVERYTHING {
            return set;
        }
        let arcs = self.nodes.get(set);
        arcs.binary_search_by_key(&code, |arc| arc.0).map_or(NOTHING, |at| arcs[at].1)
    }

    pub fn union(&mut self, one: Set, other: Set) -> Work<Set> {
        let key = (one.min(other), one.max(other));
        if key.0 == NOTHING || one == other {
            return Ok(key.1);
        }
        if let Some(&known) = self.unions.get(&key) {
            return Ok(known);
        }
        let (mut arcs, mut at) = (Vec::with_capacity(self.nodes.get(one).len() + self.nodes.get(other).len()), [0, 0]);
        while let Some(code) =
            [self.arc(one, at[0]), self.arc(other, at[1])].into_iter().flatten().map(|arc| arc.0).min()
        {
            let own = [self.arc(one, at[0]), self.arc(other, at[1])]
                .map(|arc| arc.filter(|arc| arc.0 == code).map_or(NOTHING, |arc| arc.1));
            at = [0, 1].map(|side| at[side] + usize::from(own[side] != NOTHING));
            arcs.push((code, self.union(own[0], own[1])?));
        }
        self.budget.spend(MERGE_WORK + 2 * arcs.len())?;
        let union = self.nodes.intern(&arcs);
        self.unions.insert(key, union);
        Ok(union)
    }

    fn intersection(&mut self, one: Set, other: Set) -> Work<Set> {
        let key = (one.min(other), one.max(other));
        if key.0 == NOTHING || key.1 == EVERYTHING || one == other {
            return Ok(key.0);
        }
        if let Some(&known) = self.intersections.get(&key) {
            return Ok(known);
        }
        let mut arcs = self.nodes.get(one).to_vec();
        for arc in &mut arcs {
            arc.1 = self.intersection(arc.1, self.after(other, arc.0))?;
        }
        self.budget.spend(MERGE_WORK + 2 * arcs.len())?;
        arcs.retain(|arc| arc.1 != NOTHING);
        let intersection = self.nodes.intern(&arcs);
        self.intersections.insert(key, intersection);
        Ok(intersection)
    }

    /// What one event of `events` leads to from `set`.
    pub fn image(&mut self, set: Set, events: &Relation) -> Work<Set> {
        let starting_at = vec![NO_CHANGE; self.sizes.len()];
        let mut plain = Relation {
            rests: events.rests.clone(),
            starting_at,
            closed: FxHashMap::default(),
            fired: FxHashMap::default(),
        };
        // The events that start lower leave the levels above them as they are.
        let all = events.starting_at.iter().rev().fold(NO_CHANGE, |lower, &own| {
            let lower = (lower != NO_CHANGE).then_some((ANY, SAME, lower));
            let arcs: Vec<_> = plain.rests.get(own).iter().copied().chain(lower).collect();
            plain.rests.intern(&arcs)
        });
        if all == NO_CHANGE { Ok(NOTHING) } else { self.fire(0, set, all, EVERYTHING, &mut plain) }
    }

    /// All that `events` lead to from `set`, without leaving `bound`. It can be asked again after a
    /// stop, and goes on with what it has remembered.
    pub fn closure(&mut self, set: Set, bound: Set, events: &mut Relation) -> Work<Set> {
        self.close(0, set, bound, events)
    }

    fn close(&mut self, level: usize, set: Set, bound: Set, events: &mut Relation) -> Work<Set> {
        if set == NOTHING || set == EVERYTHING || set == bound {
            return Ok(set);
        }
        if let Some(&known) = events.closed.get(&(set, bound)) {
            return Ok(known);
        }
        let mut below = vec![NOTHING; self.sizes[level]];
        for (code, next) in self.nodes.get(set).to_vec() {
            below[code as usize] = self.close(level + 1, next, self.after(bound, code), events)?;
        }
        let closed = self.saturate(level, below, bound, events)?;
        events.closed.insert((set, bound), closed);
        Ok(closed)
    }

    /// The node with the closed sets `below`, closed under the events that start at `level` too.
    fn saturate(&mut self, level: usize, mut below: Vec<Set>, bound: Set, events: &mut Relation) -> Work<Set> {
        let own = events.starting_at[level];
        let mut is_pending: Vec<bool> = below.iter().map(|&set| own != NO_CHANGE && set != NOTHING).collect();
        while is_pending.contains(&true) {
            for code in 0..below.len() {
                if std::mem::take(&mut is_pending[code]) {
                    self.apply(level, (code as Code, below[code]), own, bound, events, &mut below, &mut is_pending)?;
                }
            }
        }
        self.budget.spend(SATURATION_WORK + below.len())?;
        self.account.set(
            self.nodes.bytes()
                + events.bytes()
                + RESULT_BYTES * (self.unions.capacity() + self.intersections.capacity()),
        );
        Ok(self.nodes.intern(&Vec::from_iter((0..).zip(below).filter(|arc| arc.1 != NOTHING))))
    }

    /// Adds to `below` what `rest` makes of one `arc` of a node, and marks the codes that have grown.
    #[expect(clippy::too_many_arguments, reason = "it is the inner loop of both its callers")]
    fn apply(
        &mut self,
        level: usize,
        (code, set): (Code, Set),
        rest: Rest,
        bound: Set,
        events: &mut Relation,
        below: &mut [Set],
        grown: &mut [bool],
    ) -> Work<()> {
        let arcs = events.rests.get(rest);
        let own = arcs.partition_point(|arc| arc.0 < code)..arcs.partition_point(|arc| arc.0 <= code);
        for index in own.chain(arcs.partition_point(|arc| arc.0 < ANY)..arcs.len()) {
            let (_, after, later) = events.rests.get(rest)[index];
            let targets = match after {
                SAME => code..code + 1,
                ANY => 0..below.len() as Code,
                _ => after..after + 1,
            };
            self.budget.spend(TARGET_WORK * targets.len())?;
            for target in targets {
                let found = self.fire(level + 1, set, later, self.after(bound, target), events)?;
                let union = self.union(below[target as usize], found)?;
                if std::mem::replace(&mut below[target as usize], union) != union && !grown.is_empty() {
                    grown[target as usize] = true;
                }
            }
        }
        Ok(())
    }

    /// What `rest` makes of the closed `set`, closed again.
    fn fire(&mut self, level: usize, set: Set, rest: Rest, bound: Set, events: &mut Relation) -> Work<Set> {
        match (rest, bound) {
            (_, NOTHING) => return Ok(NOTHING),
            (NO_CHANGE, EVERYTHING) => return Ok(set),
            (NO_CHANGE, _) => {
                return self.intersection(set, bound).and_then(|within| self.close(level, within, bound, events));
            }
            _ => {}
        }
        if let Some(&known) = events.fired.get(&(set, rest, bound)) {
            return Ok(known);
        }
        let (mut below, mut index) = (vec![NOTHING; self.sizes[level]], 0);
        while let Some(arc) = self.arc(set, index) {
            self.apply(level, arc, rest, bound, events, &mut below, &mut [])?;
            index += 1;
        }
        let fired = self.saturate(level, below, bound, events)?;
        events.fired.insert((set, rest, bound), fired);
        Ok(fired)
    }
}
