//! The thread that shows a difference, after Brookes.
//!
//! For each gap between two turns it waits for the store that the first leaves, and in the same
//! step sets the store that the second starts from. Where there are actions, it has one of its own
//! there too, which pins them to their turns. Beside that thread, a program has the behaviour as a
//! single turn just if it has the behaviour itself.

use std::sync::Arc;

use kao_syntax::{Comparison, Domain, Notation, Operator, Places, Printer, Spot, TermId, Terms};

use super::interpreter::Interpreter;
use super::recognise::Recognition;
use crate::base::{Behaviour, Budget, Scope, Slot, Slots, Stop, Turn, Work};

/// The work of one deed.
const DEED_WORK: usize = 50;

/// The work for shrinking the thread.
const SHRINK_WORK: u64 = 10_000_000;

/// One thing that the thread does in a gap. Slots are numbered among the public ones.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Deed {
    Await(usize, i32),
    Set(usize, i32),
    Mark,
}

struct Trial<'a> {
    terms: Terms,
    /// The side that has the behaviour, and the one that lacks it.
    sides: [TermId; 2],
    slots: &'a Slots,
    behaviour: &'a Behaviour,
    marker: Arc<str>,
    budget: &'a Budget,
}

/// The text of a thread beside which only the first of `sides` has `behaviour` as a single turn.
/// There is none if an observable would have to change.
pub(crate) fn context(
    terms: &Terms,
    sides: [TermId; 2],
    slots: &Slots,
    behaviour: &Behaviour,
    budget: &Budget,
) -> Work<Option<String>> {
    let has_actions = behaviour.turns.iter().any(|turn| !turn.actions.is_empty());
    let mut deeds: Vec<(usize, Deed)> = Vec::new();
    for (gap, pair) in behaviour.turns.windows(2).enumerate() {
        budget.spend(slots.public().len())?;
        let (before, after) = (&pair[0].to, &pair[1].from);
        let changed = || (0..before.len()).filter(|&slot| before[slot] != after[slot]);
        if changed().any(|slot| slots.public()[slot].scope == Scope::Observable) {
            return Ok(None);
        }
        deeds.extend((0..before.len()).map(|slot| (gap, Deed::Await(slot, before[slot]))));
        deeds.extend(changed().map(|slot| (gap, Deed::Set(slot, after[slot]))));
        deeds.extend(has_actions.then_some((gap, Deed::Mark)));
    }
    let names = std::iter::once("other".to_owned()).chain((2..).map(|number| format!("other{number}")));
    let marker = names.into_iter().find(|name| terms.names.find(name).is_none()).unwrap_or_default().into();
    budget.reserve(2 * terms.bytes())?;
    budget.spend(terms.count())?;
    let mut trial = Trial { terms: terms.clone(), sides, slots, behaviour, marker, budget };
    if !trial.shows_it(&deeds)? {
        return Err(Stop::Fault);
    }
    budget.within(SHRINK_WORK, || trial.shrink(&mut deeds))?;
    let thread = trial.thread(&deeds);
    Ok(Some(if deeds.is_empty() {
        "skip".into()
    } else {
        Printer::new(&trial.terms, thread, Notation::Ascii).to_string()
    }))
}

impl Trial<'_> {
    /// Drops waits and marks, many at a time and then fewer, while the thread shows the difference.
    fn shrink(&mut self, deeds: &mut Vec<(usize, Deed)>) -> Work<()> {
        let mut stretch = deeds.len();
        while stretch > 0 {
            for end in (1..=deeds.len()).rev().step_by(stretch) {
                let is_kept = |at: usize| matches!(deeds[at].1, Deed::Set(..)) || at >= end || at + stretch < end;
                let fewer: Vec<_> = (0..deeds.len()).filter(|&at| is_kept(at)).map(|at| deeds[at]).collect();
                if fewer.len() < deeds.len() && self.shows_it(&fewer)? {
                    *deeds = fewer;
                }
            }
            stretch /= 2;
        }
        Ok(())
    }

    /// Runs each side beside the thread, alone.
    fn shows_it(&mut self, deeds: &[(usize, Deed)]) -> Work<bool> {
        self.budget.spend(DEED_WORK * deeds.len())?;
        let (thread, turns) = (self.thread(deeds), &self.behaviour.turns);
        let mut actions = Vec::new();
        for (gap, turn) in turns.iter().enumerate() {
            actions.extend_from_slice(&turn.actions);
            actions.extend(deeds.contains(&(gap, Deed::Mark)).then(|| self.marker.clone()));
        }
        let turn = Turn { from: turns[0].from.clone(), actions, to: turns[turns.len() - 1].to.clone() };
        let alone =
            Behaviour { start: self.behaviour.start.clone(), turns: vec![turn], ending: self.behaviour.ending.clone() };
        let sides = self.sides.map(|side| self.terms.apply(Operator::Parallel, &[side, thread]));
        let places = Places::default();
        let mut interpreter = Interpreter::new(&self.terms, &places, self.slots, false, self.budget);
        let mut has =
            |side| Ok(matches!(interpreter.recognise(Spot::unplaced(side), &alone)?, Recognition::Has { .. }));
        Ok((self.sides[1] == TermId::ZERO || !has(sides[1])?) && has(sides[0])?)
    }

    fn thread(&mut self, deeds: &[(usize, Deed)]) -> TermId {
        let steps: Vec<TermId> = deeds.chunk_by(|one, next| one.0 == next.0).map(|gap| self.step(gap)).collect();
        self.terms.sequence(&steps)
    }

    fn step(&mut self, gap: &[(usize, Deed)]) -> TermId {
        let (mut conditions, mut parts) = (Vec::new(), Vec::new());
        for &(_, deed) in gap {
            match deed {
                Deed::Await(slot, value) => conditions.push(self.has_value(&self.slots.public()[slot], value)),
                Deed::Set(slot, value) => {
                    let slot = &self.slots.public()[slot];
                    let sides = [self.variable(slot), self.constant(slot, value)];
                    parts.push(self.terms.apply(Operator::Assign, &sides));
                }
                Deed::Mark => {
                    let name = self.terms.names.intern(&self.marker);
                    parts.push(self.terms.action(name));
                }
            }
        }
        if !conditions.is_empty() {
            parts.insert(0, self.terms.apply(Operator::And, &conditions));
        }
        let body = self.terms.sequence(&parts);
        if parts.len() == 1 { body } else { self.terms.apply(Operator::Atomic, &[body]) }
    }

    fn variable(&mut self, slot: &Slot) -> TermId {
        let (name, index) = slot.origin;
        let Some(declared) = self.terms.declaration(name) else { return self.terms.observable(name) };
        let variable = self.terms.variable(name, declared);
        let index = index.map(|index| self.terms.number(index.into()));
        index.map_or(variable, |index| self.terms.apply(Operator::Element, &[variable, index]))
    }

    fn constant(&mut self, slot: &Slot, value: i32) -> TermId {
        match slot.domain {
            Domain::Bool if value == 0 => TermId::FALSE,
            Domain::Bool => TermId::TRUE,
            Domain::Range(..) => self.terms.number(value.into()),
        }
    }

    fn has_value(&mut self, slot: &Slot, value: i32) -> TermId {
        let sides = [self.variable(slot), self.constant(slot, value)];
        match sides[1] {
            TermId::TRUE => sides[0],
            TermId::FALSE => self.terms.not(sides[0]),
            _ => self.terms.apply(Operator::Compare(Comparison::Equal), &sides),
        }
    }
}
