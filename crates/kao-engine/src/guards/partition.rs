//! Splitting letters into classes that take the same steps.

use std::collections::BTreeMap;

use kao_syntax::NameId;

use super::gates::Guard;
use super::solver::Guards;
use crate::base::Work;

/// The work of splitting a class, and the memory of a new one beside its targets.
const SPLIT_WORK: usize = 20;
const CLASS_BYTES: usize = 128;

/// Letters that lead to the same targets.
pub struct Class<T> {
    /// Their action; `None` for atoms.
    pub action: Option<NameId>,
    /// What their atoms satisfy.
    pub guard: Guard,
    /// All that they lead to.
    pub targets: Vec<T>,
}

/// Splits the letters of `steps` into classes that take the same ones, with the actions first.
pub fn partition<T: Clone>(
    guards: &mut Guards,
    steps: impl Iterator<Item = (Option<NameId>, Guard, T)>,
) -> Work<Vec<Class<T>>> {
    let mut by_action: BTreeMap<_, Vec<(Guard, Vec<T>)>> = BTreeMap::new();
    let mut account = guards.budget.account();
    for (action, guard, target) in steps {
        let classes = by_action.entry((action.is_none(), action)).or_insert_with(|| vec![(Guard::TRUE, Vec::new())]);
        for (class, mut targets) in std::mem::take(classes) {
            guards.budget.spend(SPLIT_WORK)?;
            let (inside, outside) = (guards.and(class, guard), guards.and(class, !guard));
            if guards.atom(inside)?.is_none() {
                classes.push((class, targets));
            } else if guards.atom(outside)?.is_none() {
                targets.push(target.clone());
                account.add(2 * size_of::<T>());
                classes.push((class, targets));
            } else {
                account.add(CLASS_BYTES + (1 + targets.len()) * size_of::<T>());
                classes.extend([(inside, [&targets[..], std::slice::from_ref(&target)].concat()), (outside, targets)]);
            }
        }
    }
    let classes = by_action.into_iter().flat_map(|((_, action), classes)| {
        classes.into_iter().map(move |(guard, targets)| Class { action, guard, targets })
    });
    Ok(classes.filter(|class| !class.targets.is_empty()).collect())
}
