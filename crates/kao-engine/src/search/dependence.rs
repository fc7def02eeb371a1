//! Which conditions a program ties together, so that decision diagrams can keep them close.
//!
//! Hypotheses say what an action sets. After `if p { a }`, those conditions tell what `p` was.

use rustc_hash::FxHashMap;

use crate::base::{Budget, Marks, Work};
use crate::guards::{Gates, Ordering, near_variables};
use crate::machine::{Edge, Label, Machine, State};

/// An action that sets more conditions than this says nothing of which belong together.
const MOST_SET: usize = 4;

/// The most edges after a test that count as depending on it.
const REACH: usize = 6;

const EDGE_WORK: usize = 4;

/// For each action, the variables that it sets whatever they were.
pub(super) type Effects = FxHashMap<Label, Vec<u32>>;

/// Links the variables that one action sets with each other, and with those of the tests that lead to it from `roots`.
pub(super) fn link_effects(
    machine: &Machine,
    roots: &[State],
    effects: &Effects,
    (ordering, gates): (&mut Ordering, &Gates),
    budget: &Budget,
) -> Work<()> {
    let set_by = |label| effects.get(&label).map_or(&[][..], |set| if set.len() <= MOST_SET { set } else { &[] });
    let (mut pending, mut seen) = (roots.to_vec(), Marks::default());
    seen.reset(machine.state_count());
    while let Some(state) = pending.pop() {
        for &edge in machine.edges(state) {
            budget.spend(EDGE_WORK)?;
            pending.extend(seen.insert(edge.target.index()).then_some(edge.target));
            set_by(edge.label).windows(2).for_each(|both| ordering.link(both[0], both[1]));
            if !edge.label.is_test() {
                continue;
            }
            for &effect in branch(machine, edge).flat_map(|next| set_by(next.label)) {
                near_variables(gates, machine.alphabet.guard(edge.label))
                    .for_each(|cause| ordering.link(cause, effect));
            }
        }
    }
    Ok(())
}

/// The first edges that must follow `edge`.
fn branch(machine: &Machine, edge: Edge) -> impl Iterator<Item = Edge> {
    let next = |edge: &Edge| if let [only] = machine.edges(edge.target) { Some(*only) } else { None };
    std::iter::successors(next(&edge), next).take(REACH)
}
