//! The search for a witness, path by path, and its check by running.

use std::collections::BTreeMap;

use kao_engine::base::Work;
use kao_syntax::{distinct, inserted};
use rustc_hash::{FxHashMap, FxHashSet};

use super::machine::{Ending, Fetch, Inputs, Machine};
use crate::base::Span;
use crate::product::{Meeting, Passed, Product, Reasoner};
use crate::program::{Action, MEMORY, Program};
use crate::solve::Model;
use crate::values::{Object, Operator, Term};

/// The work of one node.
const NODE_WORK: usize = 20;

/// The most steps of the product that are tried.
const MAX_STEPS: usize = 200;

/// Inputs on which both versions were run, and parted.
pub(crate) struct Found {
    pub model: Model,
    pub fetches: Vec<Fetch>,
    /// The old version's node for each call that both made, and its result.
    pub calls: Vec<(usize, Option<u64>)>,
    pub constants: BTreeMap<Term, u64>,
    pub trails: [Vec<Passed>; 2],
    pub endings: [Ending; 2],
    /// If the endings are alike, an address at which memory is not, with each version's byte.
    pub byte: Option<(u64, [u8; 2])>,
}

/// The memory at the start and after each call, with the call's result.
type History = Vec<(Term, Option<Term>)>;

/// A witness, if one is soon found. Paths through the text at `hints` are tried first.
pub(crate) fn find(product: &mut Product, hints: &FxHashSet<Span>) -> Work<Option<Found>> {
    let start = product.start();
    let (mut pending, mut visits) =
        (inserted::<_, BTreeMap<_, _>>([((0, 0), (start, History::new()))]), FxHashMap::default());
    let goal = hints.iter().map(|span| span.start).max().unwrap_or(0);
    let mut count = 0;
    for _ in 0..MAX_STEPS {
        let Some((_, (Meeting { nodes, known, outcome }, mut history))) = pending.pop_first() else { break };
        history.extend(outcome);
        let (meetings, mismatches) = product.step(nodes, &known)?;
        for model in mismatches.into_iter().filter_map(|mismatch| mismatch.model) {
            if let Some(found) = run(product.programs, &history, model, &mut product.reasoner)? {
                return Ok(Some(found));
            }
        }
        for meeting in meetings {
            // A pair that has often been reached waits, and so does one past the hints.
            let (seen, span) =
                (visits.entry(meeting.nodes).or_insert(0usize), product.programs[1].nodes[meeting.nodes[1]].span);
            let cost = if hints.contains(&span) { *seen } else { 2 * *seen + 1 + usize::from(span.start > goal) };
            (*seen, count) = (*seen + 1, count + 1);
            pending.insert((cost, count), (meeting, history.clone()));
        }
    }
    Ok(None)
}

/// The bytes that `model` has in `memory`, where the question read it.
fn contents(memory: Term, model: &Model, reasoner: &mut Reasoner) -> Work<Vec<(u64, u8)>> {
    let mut bytes = Vec::new();
    for &load in &model.applications {
        if let Operator::Load(cell) = reasoner.terms.operator(load)
            && let Some(size @ ..=8) = cell.size
            && reasoner.terms.operand(load, 0) == memory
        {
            let (address, value) =
                (reasoner.value(model, reasoner.terms.operand(load, 1))?, reasoner.value(model, load)?);
            bytes.extend(
                (0..size as usize).map(|index| (address.wrapping_add(index as u64), value.to_le_bytes()[index])),
            );
        }
    }
    Ok(bytes)
}

/// Runs both versions on what `model` says, and gives the witness if they part.
fn run(programs: &[Program; 2], history: &History, model: Model, reasoner: &mut Reasoner) -> Work<Option<Found>> {
    let mut inputs =
        Inputs { reasoner, model: &model, given: BTreeMap::new(), fetches: Vec::new(), constants: BTreeMap::new() };
    let mut machines = [0, 1].map(|side| Machine {
        program: &programs[side],
        side,
        at: 0,
        values: FxHashMap::default(),
        memories: FxHashMap::default(),
        passed: Vec::new(),
        leaked: Vec::new(),
    });
    let mut calls = Vec::new();
    for (epoch, &(memory, result)) in history.iter().enumerate() {
        for (address, byte) in contents(memory, &model, inputs.reasoner)? {
            let held = |machine: &Machine| {
                machine
                    .memories
                    .get(&MEMORY)
                    .and_then(|bytes| bytes.get(&address).copied())
                    .unwrap_or(inputs.byte(address).map(|given| given.0))
            };
            let object = |address| inputs.reasoner.object_at(address).map(|place| place.0);
            let is_exposed = |machine: &Machine| machine.leaked.iter().any(|&leaked| object(leaked) == object(address));
            let is_in_reach = !matches!(object(address), Some(Object::Local(_))) || machines.iter().all(is_exposed);
            // A call is said to write only what it changes.
            if is_in_reach && (epoch == 0 || machines.iter().any(|machine| held(machine) != Some(byte))) {
                inputs.given.insert(address, (byte, epoch));
                machines
                    .iter_mut()
                    .filter_map(|machine| machine.memories.get_mut(&MEMORY))
                    .for_each(|bytes| _ = bytes.remove(&address));
            }
        }
        if epoch > 0 {
            let result = result.map(|result| inputs.reasoner.value(&model, result)).transpose()?;
            calls.push((machines[0].at, result));
            machines.iter_mut().for_each(|machine| machine.resume(result.unwrap_or(0)));
        }
        let endings = machines.each_mut().map(|machine| machine.run(&mut inputs));
        inputs.reasoner.budget.spend(NODE_WORK * (machines[0].passed.len() + machines[1].passed.len()))?;
        let [Some(old @ (Ending::Call(_) | Ending::Return(_))), Some(new)] = endings else { break };
        let (endings, mut byte) = ([old, new], None);
        if endings[0] == endings[1] && are_of_one_kind(&machines) {
            byte = differing_byte(&machines, &inputs);
            if byte.is_none() && matches!(endings[0], Ending::Call(_)) {
                continue;
            } else if byte.is_none() {
                break;
            }
        } else if is_by_chance(&endings, &inputs) {
            break;
        }
        // The version that did not store there has the byte from the inputs, though it may never have read it.
        if let Some((address, (value, epoch))) =
            byte.and_then(|(address, _)| Some((address, *inputs.given.get(&address)?)))
        {
            inputs.fetches.push(Fetch { reader: None, address, size: 1, value: value.into(), epoch });
        }
        let (Inputs { fetches, constants, .. }, trails) = (inputs, machines.map(|machine| machine.passed));
        return Ok(Some(Found { model, fetches, calls, constants, trails, endings, byte }));
    }
    Ok(None)
}

/// Whether the versions stand at events of one kind, such as two volatile reads.
fn are_of_one_kind(machines: &[Machine; 2]) -> bool {
    match machines.each_ref().map(|machine| &machine.program.nodes[machine.at].action) {
        [Action::Call(old), Action::Call(new)] => old.kind == new.kind,
        _ => true,
    }
}

/// Whether only the addresses of objects tell two endings apart, and those may be the same object under two names.
fn is_by_chance(endings: &[Ending; 2], inputs: &Inputs) -> bool {
    let values = |ending: &Ending| match ending {
        Ending::Call(operands) => operands.clone(),
        Ending::Return(value) => Vec::from_iter(*value),
        Ending::Fault => Vec::new(),
    };
    let (old, new) = (values(&endings[0]), values(&endings[1]));
    let mut differing = old.iter().zip(&new).filter(|(old, new)| old != new).peekable();
    old.len() == new.len()
        && differing.peek().is_some()
        && differing.all(|(&old, &new)| may_be_one_object([old, new], inputs))
}

fn may_be_one_object(addresses: [u64; 2], inputs: &Inputs) -> bool {
    let [Some(old), Some(new)] = addresses.map(|address| inputs.reasoner.object_at(address)) else { return false };
    let is_local = |object: Object| matches!(object, Object::Local(_));
    let label = |object| inputs.reasoner.terms.label_of(object);
    old.0 != new.0 && old.1 == new.1 && ((is_local(old.0) && is_local(new.0)) || label(old.0) == label(new.0))
}

/// An address outside the locals at which the versions' memories differ.
fn differing_byte(machines: &[Machine; 2], inputs: &Inputs) -> Option<(u64, [u8; 2])> {
    let stored = machines.each_ref().map(|machine| machine.memories.get(&MEMORY));
    let addresses = distinct(stored.iter().flatten().flat_map(|bytes| bytes.keys().copied()));
    let byte = |side: usize, address: u64| {
        stored[side].and_then(|bytes| bytes.get(&address).copied()).unwrap_or(inputs.byte(address).map(|given| given.0))
    };
    let word = |side: usize, address: u64| {
        (0..8).rev().fold(0, |word, index| word << 8 | u64::from(byte(side, address / 8 * 8 + index).unwrap_or(0)))
    };
    let differs = |address: u64| {
        let bytes = [byte(0, address)?, byte(1, address)?];
        let is_certain = match inputs.reasoner.object_at(address) {
            Some((Object::Local(_), _)) => false,
            // A static variable that only one version has may stand for one of the other's.
            Some((object, _)) => {
                machines.iter().all(|machine| machine.program.objects(inputs.reasoner.terms).contains(&object))
            }
            None => true,
        };
        (bytes[0] != bytes[1] && is_certain && !may_be_one_object([word(0, address), word(1, address)], inputs))
            .then_some((address, bytes))
    };
    addresses.into_iter().find_map(differs)
}
