//! A place at which the versions could not be matched, and how they came there.

use kao_engine::base::Work;

use super::reasoner::Reasoner;
use super::segment::Log;
use crate::program::{Action, END, Flow, Program};
use crate::solve::Model;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    /// The next events are not of one kind.
    Events,
    Callee,
    /// By its position, from 1.
    Argument(usize),
    Result,
    Memory,
    /// This version goes on in a loop where the other has come to an event.
    Loop(usize),
    /// The new version may fault.
    Fault,
    /// The versions access two shared locations in opposite orders. These are the new one's nodes.
    Order([usize; 2]),
}

/// A node on a path. A branch has the index of its arm, or `None` where it took none.
#[derive(Clone, Copy)]
pub(crate) struct Passed {
    pub node: usize,
    pub arm: Option<usize>,
}

pub(crate) struct Mismatch {
    pub cause: Cause,
    /// `None` if the solver gave up.
    pub model: Option<Model>,
    /// The way through each version, from the last place at which they matched.
    pub trails: [Vec<Passed>; 2],
    /// A version, and two of its accesses between which a location changed.
    pub double_fetch: Option<(usize, [usize; 2])>,
}

/// The nodes that `model` passes in one version's legs, up to `until` or the last stop.
pub(super) fn trail(
    (program, flow): (&Program, &Flow),
    log: &Log,
    until: Option<usize>,
    model: &Model,
    reasoner: &mut Reasoner,
) -> Work<Vec<Passed>> {
    let (mut passed, mut at) = (Vec::new(), log.legs[0].start);
    for leg in &log.legs {
        if leg.start != at || reasoner.value(model, leg.guard)? == 0 {
            continue;
        }
        let mut may_pass = !program.nodes[at].action.is_event();
        while at != END && (std::mem::take(&mut may_pass) || !flow.is_stop[at]) {
            let (node, mut arm) = (&program.nodes[at], None);
            for (index, &test) in leg.tests.get(&at).into_iter().flatten().enumerate() {
                arm = arm.or((reasoner.value(model, test)? == 1).then_some(index));
            }
            passed.push(Passed { node: at, arm });
            if until == Some(at) {
                return Ok(passed);
            }
            at = match (&node.action, arm) {
                (Action::Branch(arms), Some(arm)) => arms[arm].target,
                _ => node.next,
            };
        }
    }
    passed.extend((at != END).then_some(Passed { node: at, arm: None }));
    Ok(passed)
}

/// Two accesses of `log` to one location, the second of which read a value that `other` never did.
pub(super) fn double_fetch(log: &Log, other: &Log, model: &Model, reasoner: &mut Reasoner) -> Work<Option<[usize; 2]>> {
    let mut made = [Vec::new(), Vec::new()];
    for (made, log) in made.iter_mut().zip([log, other]) {
        for touch in &log.touches {
            if reasoner.value(model, touch.guard)? == 1 {
                let value = touch.value.map(|value| reasoner.value(model, value)).transpose()?;
                made.push((touch.location, touch.node, value, reasoner.value(model, touch.count)?));
            }
        }
    }
    let [own, others] = &made;
    let reads = |made: &[(_, _, Option<u64>, _)], location| {
        made.iter().filter(|touch| touch.0 == location && touch.2.is_some()).count()
    };
    let is_extra = |&(index, &(location, _, value, count)): &(usize, &(_, usize, Option<u64>, u64))| {
        value.is_some() && count > 0 && reads(&own[..=index], location) > reads(others, location)
    };
    let earlier = |index: usize| own[..index].iter().rfind(|touch| touch.0 == own[index].0);
    let extra: Vec<usize> = own.iter().enumerate().filter(is_extra).map(|(index, _)| index).collect();
    let changed = extra.iter().find(|&&index| earlier(index).is_some_and(|earlier| earlier.2 != own[index].2));
    Ok(changed.or(extra.first()).map(|&index| [earlier(index).unwrap_or(&own[index]).1, own[index].1]))
}
