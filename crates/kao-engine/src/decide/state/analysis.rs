//! What can be known of a program without running it: which values are dead where, and which steps
//! no other thread can tell from their neighbours.
//!
//! Sets of private slots are masks over a configuration, so that forgetting is one `&` a word.

use std::ops::Range;

use super::expression::ExpressionId;
use super::layout::{Layout, SlotId};
use super::program::{Edge, LocationId, MAIN, Operation, Program};
use crate::base::{Budget, Work};

/// The work of each, in the budget's units.
const EDGE_WORK: usize = 8;
const WORD_WORK: usize = 8;

/// A program with more words than this in its masks goes without the analysis.
const MAX_WORDS: usize = 1 << 23;

/// The values that matter once a program has ended.
#[derive(Clone, Copy)]
pub(super) enum Results {
    All,
    ReadBy(ExpressionId),
}

/// One mask for each of some things.
struct Masks {
    width: usize,
    words: Vec<u64>,
}

impl Masks {
    fn new(count: usize, width: usize) -> Masks {
        Masks { width, words: vec![0; count * width] }
    }

    fn of(&self, index: u32) -> &[u64] {
        &self.words[index as usize * self.width..][..self.width]
    }

    fn of_mut(&mut self, index: u32) -> &mut [u64] {
        &mut self.words[index as usize * self.width..][..self.width]
    }

    /// Adds `mask` to the one at `index`, and says whether that grew.
    fn add(&mut self, index: u32, mask: &[u64]) -> bool {
        let grow = |(own, word): (&mut u64, &u64)| std::mem::replace(own, *own | word) != *own;
        self.of_mut(index).iter_mut().zip(mask).map(grow).fold(false, |any, has_grown| any | has_grown)
    }
}

fn overlap(one: &[u64], other: &[u64]) -> bool {
    one.iter().zip(other).any(|(one, other)| one & other != 0)
}

/// What one step does with the private slots.
struct Access {
    reads: Vec<u64>,
    writes: Vec<u64>,
    /// Whether it writes all of `writes`, and not just one element among them.
    overwrites: bool,
    is_private: bool,
}

struct Analysis<'a> {
    program: &'a Program,
    layout: &'a Layout<'a>,
    budget: &'a Budget,
    /// For each thread, what it and those under it touch.
    touched: Masks,
    /// For each thread, what those that may run beside it touch, and what they write.
    touched_beside: Masks,
    written_beside: Masks,
}

/// Marks the local locations of `program`, and gives it its masks.
pub(super) fn analyse(program: &mut Program, layout: &Layout, results: Results, budget: &Budget) -> Work<()> {
    let (threads, width) = (program.threads.len(), program.width);
    let words = (program.locations.len() + 4 * threads).saturating_mul(width);
    if words > MAX_WORDS {
        return Ok(());
    }
    budget.reserve(program.bytes() + words * size_of::<u64>())?;
    let masks = || Masks::new(threads, width);
    let mut analysis =
        Analysis { program, layout, budget, touched: masks(), touched_beside: masks(), written_beside: masks() };
    analysis.find_neighbours()?;
    let locations = 0..program.locations.len() as LocationId;
    let local: Vec<bool> = locations.map(|location| analysis.is_local(location)).collect::<Work<_>>()?;
    program.live = analysis.live(results)?.words;
    program.locations.iter_mut().zip(local).for_each(|(location, is_local)| location.is_local = is_local);
    Ok(())
}

impl Analysis<'_> {
    /// Adds the private ones of `slots` to `mask`, and says whether that is all of them.
    fn mark(&self, mask: &mut [u64], slots: Range<SlotId>) -> bool {
        self.budget.count(slots.len());
        let is_private = slots.is_empty() || self.layout.is_private(slots.start);
        for slot in slots.filter(|_| is_private) {
            let field = self.layout.fields[slot as usize];
            mask[field.word as usize] |= field.bits();
        }
        is_private
    }

    fn access(&self, edge: &Edge) -> Work<Access> {
        self.budget.spend(EDGE_WORK + 2 * self.program.width + edge.cost as usize)?;
        let (mut reads, mut writes) = (vec![0; self.program.width], vec![0; self.program.width]);
        let (target, value) = match edge.operation {
            Operation::Test(condition) | Operation::Assert(condition) => (None, Some(condition)),
            Operation::Assign(place, value) => (Some(place), Some(value)),
            Operation::Any(place) => (Some(place), None),
            Operation::Action(_) | Operation::Fork(_) | Operation::Enter(_) | Operation::Leave(_) => (None, None),
        };
        let mut is_private = target.is_none_or(|place| self.mark(&mut writes, place.slots()));
        for expression in value.into_iter().chain(target.and_then(|place| place.index)) {
            self.program.expressions.reads(expression, &mut |slots| is_private &= self.mark(&mut reads, slots));
        }
        Ok(Access { reads, writes, overwrites: target.is_some_and(|place| place.index.is_none()), is_private })
    }

    fn find_neighbours(&mut self) -> Work<()> {
        let program = self.program;
        let mut written = Masks::new(program.threads.len(), program.width);
        for edge in &program.edges {
            let access = self.access(edge)?;
            self.touched.add(edge.thread, &access.reads);
            self.touched.add(edge.thread, &access.writes);
            written.add(edge.thread, &access.writes);
        }
        for (own, beside) in [(&mut self.touched, &mut self.touched_beside), (&mut written, &mut self.written_beside)] {
            for group in program.groups.iter().rev() {
                for thread in group.threads.clone() {
                    let below = own.of(thread).to_vec();
                    own.add(group.parent, &below);
                }
            }
            for group in &program.groups {
                self.budget.spend(WORD_WORK * group.threads.len() * program.width)?;
                let forwards: Vec<u32> = group.threads.clone().collect();
                for order in [forwards.iter().rev().copied().collect(), forwards] {
                    let mut so_far = Masks { width: program.width, words: beside.of(group.parent).to_vec() };
                    for thread in order {
                        beside.add(thread, &so_far.words);
                        so_far.add(0, own.of(thread));
                    }
                }
            }
        }
        Ok(())
    }

    fn edges(&self, location: LocationId) -> &[Edge] {
        let edges = &self.program.locations[location as usize].edges;
        &self.program.edges[edges.start as usize..edges.end as usize]
    }

    fn is_local(&self, location: LocationId) -> Work<bool> {
        let own = &self.program.locations[location as usize];
        for edge in self.edges(location) {
            let access = self.access(edge)?;
            let is_plain = matches!(edge.operation, Operation::Test(_) | Operation::Assert(_) | Operation::Assign(..));
            if !(is_plain && access.is_private)
                || overlap(&access.reads, self.written_beside.of(edge.thread))
                || overlap(&access.writes, self.touched_beside.of(edge.thread))
            {
                return Ok(false);
            }
        }
        Ok(!own.is_final && !own.is_excused && !own.edges.is_empty())
    }

    /// For each location, all bits but those of the private slots that only its thread could read
    /// before they are written, and that it does not.
    fn live(&self, results: Results) -> Work<Masks> {
        let (program, width) = (self.program, self.program.width);
        let (mut private, mut at_the_end) = (vec![0; width], vec![0; width]);
        self.mark(&mut private, 0..self.layout.slots.private_count() as SlotId);
        match results {
            Results::All => at_the_end.clone_from(&private),
            Results::ReadBy(condition) => {
                program.expressions.reads(condition, &mut |slots| _ = self.mark(&mut at_the_end, slots))
            }
        }
        let mut live = Masks::new(program.locations.len(), width);
        // Locations are numbered from the start, so one sweep back does for each loop that is nested.
        while self.sweep(&mut live, &at_the_end)? {}
        let others: Vec<u64> = private.iter().map(|word| !word).collect();
        for (index, thread) in program.threads.iter().enumerate() {
            for location in thread.locations.clone() {
                live.add(location, &others);
                live.add(location, self.touched_beside.of(index as u32));
            }
        }
        Ok(live)
    }

    fn sweep(&self, live: &mut Masks, at_the_end: &[u64]) -> Work<bool> {
        let (program, mut has_grown) = (self.program, false);
        for (index, thread) in program.threads.iter().enumerate().rev() {
            let after = thread.group.map(|group| program.groups[group as usize].after);
            debug_assert_eq!(after.is_none(), index == MAIN as usize);
            for location in thread.locations.clone().rev() {
                self.budget.spend(2)?;
                if program.locations[location as usize].is_final {
                    let later = after.map_or(at_the_end, |after| live.of(after)).to_vec();
                    has_grown |= live.add(location, &later);
                }
                for edge in self.edges(location) {
                    let before = self.live_before(edge, live)?;
                    has_grown |= live.add(location, &before);
                }
            }
        }
        Ok(has_grown)
    }

    fn live_before(&self, edge: &Edge, live: &Masks) -> Work<Vec<u64>> {
        let Access { mut reads, writes, overwrites, .. } = self.access(edge)?;
        if let Operation::Fork(group) | Operation::Enter(group) = edge.operation {
            let (group, mut all) = (&self.program.groups[group as usize], Masks::new(1, reads.len()));
            // What one thread touches is live if it is so for that thread. The rest is as it is after them.
            for thread in group.threads.clone() {
                let start = live.of(self.program.threads[thread as usize].locations.start);
                let own = start.iter().zip(self.touched.of(thread));
                reads.iter_mut().zip(own).for_each(|(word, (live, touched))| *word |= live & touched);
                all.add(0, self.touched.of(thread));
            }
            let after = live.of(group.after).iter().zip(&all.words);
            reads.iter_mut().zip(after).for_each(|(word, (live, touched))| *word |= live & !touched);
        } else {
            for ((word, live), written) in reads.iter_mut().zip(live.of(edge.target)).zip(writes) {
                *word |= if overwrites { live & !written } else { *live };
            }
        }
        Ok(reads)
    }
}
