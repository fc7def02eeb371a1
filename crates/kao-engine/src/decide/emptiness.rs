//! A quick look for a run that ends, which nearly every program has.

use kao_syntax::Theory;

use crate::base::{Marks, Work};
use crate::guards::{Guards, Samples};
use crate::machine::{Machine, State};

/// Whether some run from `starts` ends, if a walk along the sample atoms settles that.
pub(super) fn has_run(machine: &Machine, starts: &[State], guards: &Guards, theory: Theory) -> Work<Option<bool>> {
    let live = starts.iter().filter(|&&state| machine.is_live(state));
    let mut pending: Vec<(State, Samples)> = live.map(|&state| (state, Samples::ALL)).collect();
    if pending.is_empty() {
        return Ok(Some(false));
    }
    // A state is visited once with no test behind it, and once with whichever tests lead there first.
    let mut seen = Marks::default();
    seen.reset(2 * machine.state_count());
    while let Some((state, atoms)) = pending.pop() {
        if machine.is_accepting(state) {
            return Ok(Some(true));
        }
        if !seen.insert(2 * state.index() + usize::from(atoms == Samples::ALL)) {
            continue;
        }
        guards.budget.spend(2 + machine.edges(state).len())?;
        let before = pending.len();
        for edge in machine.edges(state) {
            let passing = atoms & guards.gates.samples(machine.alphabet.guard(edge.label));
            let may_change = !theory.has_tests() || (theory == Theory::Kat && edge.label.is_action());
            if edge.label.is_action() || !passing.is_empty() {
                let kept = if edge.label.is_action() { atoms } else { passing };
                pending.push((edge.target, if may_change { Samples::ALL } else { kept }));
            }
        }
        pending[before..].sort_unstable_by_key(|next| std::cmp::Reverse(machine.distance(next.0)));
    }
    Ok(None)
}
