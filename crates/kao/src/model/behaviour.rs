//! Between traces and the engine's behaviours of programs with variables.

use std::sync::Arc;

use kao_engine::base::{Behaviour, Ending, Slot, Slots, Turn};
use kao_syntax::Domain;
use rustc_hash::FxHashMap;

use super::error::Error;
use super::trace::Trace;
use super::values::{Value, Values};

/// What the engine's `value` is for `slot`.
pub(crate) fn value_of(slot: &Slot, value: i32) -> Value {
    match slot.domain {
        Domain::Bool => Value::Bool(value != 0),
        Domain::Range(..) => Value::Number(value.into()),
    }
}

fn named(slots: &[Slot], values: &[i32]) -> Values {
    slots.iter().zip(values).map(|(slot, &value)| (slot.name.clone(), value_of(slot, value))).collect()
}

impl Trace {
    /// `behaviour` as turns, or with `has_tests` as a guarded string.
    pub(crate) fn of_behaviour(behaviour: &Behaviour, slots: &Slots, has_tests: bool) -> Trace {
        let (public, mut parts) = (slots.public(), vec![Trace::Start(named(slots.private(), &behaviour.start))]);
        for Turn { from, actions, to } in &behaviour.turns {
            if has_tests {
                let trues = public.iter().zip(from).filter(|own| *own.1 != 0).map(|own| own.0.name.clone());
                parts.push(Trace::Atom(trues.collect()));
                parts.extend(actions.iter().cloned().map(Trace::Action));
            } else {
                parts.push(Trace::Turn { from: named(public, from), actions: actions.clone(), to: named(public, to) });
            }
        }
        parts.push(match &behaviour.ending {
            Ending::Ends(values) => Trace::End(named(slots.private(), values)),
            Ending::Fails(line) => Trace::Failed(*line as usize),
            Ending::Hangs(at) => Trace::Turn { from: named(public, at), actions: Vec::new(), to: named(public, at) },
        });
        Trace::Seq(parts)
    }

    /// The behaviour on `slots` that this trace is. It is `None` if no program with just those slots
    /// has the trace: it has another shape, changes another variable, or leaves a range.
    pub(crate) fn to_behaviour(&self, slots: &Slots, has_tests: bool) -> Result<Option<Behaviour>, Error> {
        let letters = self.letters().unwrap_or_default();
        let (start, middle, last) = match &letters[..] {
            [Trace::Start(start), middle @ .., last @ (Trace::End(_) | Trace::Failed(_))] => (start, middle, *last),
            _ => {
                return Err(Error::new("the trace has no values", "a trace with variables runs from `start` to `end`"));
            }
        };
        let end = if let Trace::End(end) = last { end } else { start };
        let Some([start, end]) = both(slots.private(), [start, end])? else { return Ok(None) };
        let mut turns = Vec::new();
        for stretch in middle.chunks(if has_tests { 2 } else { 1 }) {
            let turn = match (stretch, has_tests) {
                ([Trace::Turn { from, actions, to }], false) => {
                    both(slots.public(), [from, to])?.map(|[from, to]| Turn { from, actions: actions.clone(), to })
                }
                ([Trace::Atom(trues)], true) => Some(guarded(slots, trues, None)),
                ([Trace::Atom(trues), Trace::Action(name)], true) => Some(guarded(slots, trues, Some(name))),
                _ => None,
            };
            let Some(turn) = turn else { return Ok(None) };
            turns.push(turn);
        }
        let ending = if let Trace::Failed(line) = last { Ending::Fails(*line as u32) } else { Ending::Ends(end) };
        let is_whole = turns.last().is_some_and(|last| !has_tests || last.actions.is_empty());
        Ok(is_whole.then_some(Behaviour { start, turns, ending }))
    }
}

fn guarded(slots: &Slots, trues: &[Arc<str>], action: Option<&Arc<str>>) -> Turn {
    let atom: Vec<i32> = slots.public().iter().map(|slot| trues.contains(&slot.name).into()).collect();
    Turn { from: atom.clone(), actions: Vec::from_iter(action.cloned()), to: atom }
}

/// The values of `slots` before and after, unless one is out of its range or another name changes.
fn both(slots: &[Slot], values: [&Values; 2]) -> Result<Option<[Vec<i32>; 2]>, Error> {
    let mut rest = values.map(|values| values.iter().collect::<FxHashMap<_, _>>());
    let mut found = [Vec::new(), Vec::new()];
    for (rest, found) in rest.iter_mut().zip(&mut found) {
        for slot in slots {
            let missing =
                || Error::new(format!("the trace has no value for `{}`", slot.name), "give every variable of the term");
            found.push(match (rest.remove(&*slot.name).ok_or_else(missing)?, slot.domain) {
                (Value::Bool(value), Domain::Bool) => value.into(),
                (Value::Number(value), Domain::Range(least, most)) if (least.into()..=most.into()).contains(&value) => {
                    value as i32
                }
                (Value::Bool(_) | Value::Number(_), _) => return Ok(None),
            });
        }
    }
    Ok((rest[0] == rest[1]).then_some(found))
}
