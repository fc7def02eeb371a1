//! Flags that end loops. Setting one becomes a jump to where its test leads, as a `break` is.

use kao_engine::base::{Budget, Work};
use rustc_hash::FxHashMap;

use super::node::{Action, END, Program};
use crate::base::Span;
use crate::values::{Term, Terms};

/// The work of one step.
const STEP_WORK: usize = 20;

/// How many nodes after an assignment are looked at.
const MAX_STEPS: usize = 40;

/// Where the constant assigned at `start` leads by way of a jump back, and the assignments on that way.
fn destination(program: &Program, start: usize, terms: &mut Terms) -> Option<(usize, Vec<Action>)> {
    let (mut known, mut passed, mut found, mut has_gone_back) = (FxHashMap::default(), Vec::new(), None, false);
    let mut at = start;
    for _ in 0..MAX_STEPS {
        let Some(node) = program.nodes.get(at) else { break };
        let mut evaluate = |term| terms.substitute(term, |_, variable, _| known.get(&variable).copied());
        let next = match &node.action {
            Action::Skip => node.next,
            &Action::Assign(target, value) => {
                let value = evaluate(value);
                _ = if terms.as_constant(value).is_some() {
                    known.insert(target, value)
                } else {
                    known.remove(&target)
                };
                passed.extend((at != start).then(|| node.action.clone()));
                node.next
            }
            Action::Branch(arms) if let [arm] = &arms[..] => match evaluate(arm.test) {
                test @ (Term::TRUE | Term::FALSE) => {
                    let next = if test == Term::TRUE { arm.target } else { node.next };
                    found = has_gone_back.then(|| (next, passed.clone()));
                    next
                }
                _ => break,
            },
            _ => break,
        };
        (has_gone_back, at) = (has_gone_back || (next < start && next != END), next);
    }
    found
}

pub(crate) fn thread_flags(program: &mut Program, terms: &mut Terms, budget: &Budget) -> Work<()> {
    for start in 0..program.nodes.len() {
        if !matches!(program.nodes[start].action, Action::Assign(_, value) if terms.as_constant(value).is_some()) {
            continue;
        }
        budget.spend(STEP_WORK * MAX_STEPS)?;
        let Some((target, assignments)) = destination(program, start, terms) else { continue };
        let mut last = start;
        for action in assignments {
            let copy = program.push(action, Span::default());
            (program.nodes[last].next, last) = (copy, copy);
        }
        program.nodes[last].next = target;
    }
    program.drop_unreachable();
    Ok(())
}
