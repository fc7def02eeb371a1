//! Remarks on a verdict: what `same` does not vouch for, and what may lie behind a `differs`.

use std::collections::{BTreeMap, BTreeSet};

use crate::definitions::DIRECTIVES;
use crate::flow::{Flow, Kind};
use crate::path::{Difference, Step};
use crate::{File, text};

/// Which of the `changed` definitions the function can reach.
pub(crate) fn changed_definitions(files: [&File; 2], flows: [&Flow; 2], changed: &BTreeSet<&str>) -> Option<String> {
    changed.first()?;
    let reached = [0, 1].map(|side| files[side].definitions.reach(flows[side].outside.iter().map(String::as_str)));
    let is_used = |name: &&&str| **name == DIRECTIVES || reached.iter().any(|names| names.contains(*name));
    let used: Vec<_> = changed.iter().filter(is_used).map(|name| format!("`{name}`")).collect();
    used.first()?;
    Some(format!("it may depend on {}, which changed; the verdict takes no account of that", used.join(", ")))
}

/// The names on both paths that stand for different things there, so that steps which read alike differ.
pub(crate) fn different_meanings(files: [&File; 2], flows: [&Flow; 2], difference: &Difference) -> Option<String> {
    let meanings = |side: usize, steps: &[Step]| {
        let (mut meanings, names) = (BTreeMap::<&str, BTreeSet<u64>>::new(), &flows[side].names);
        for step in steps {
            let from_here = &names[names.partition_point(|name| name.0.start < step.bytes.start)..];
            for (bytes, meaning) in from_here.iter().take_while(|name| name.0.start < step.bytes.end) {
                meanings.entry(&files[side].source[bytes.clone()]).or_default().insert(*meaning);
            }
        }
        meanings
    };
    // Both paths may have met both declarations before the step at which they part.
    let mut differing = BTreeSet::new();
    for count in [1, usize::MAX] {
        let [old, new] = [(0, &difference.old), (1, &difference.new)]
            .map(|(side, steps)| meanings(side, &steps[steps.len().saturating_sub(count)..]));
        differing.extend(
            old.into_iter().filter(|(name, own)| new.get(name).is_some_and(|other| own != other)).map(|entry| entry.0),
        );
    }
    let names: Vec<_> = differing.into_iter().take(8).map(|name| format!("`{}`", text::shown(name))).collect();
    names.first()?;
    Some(format!("the two paths do not use the same declaration of {}", names.join(", ")))
}

/// A comparison on a path that would negate one of the other version, were it not for NaN.
pub(crate) fn possible_nan(files: [&File; 2], flows: [&Flow; 2], difference: &Difference) -> Option<String> {
    [(0, &difference.old), (1, &difference.new)].into_iter().find_map(|(side, steps)| {
        let truths = flows[1 - side].edges.iter().filter_map(|edge| match &edge.kind {
            Kind::Read { truth, .. } => truth.as_deref(),
            _ => None,
        });
        let (read, taken): (BTreeSet<&str>, BTreeSet<usize>) =
            (truths.collect(), steps.iter().map(|step| step.bytes.start).collect());
        let (place, _) = flows[side]
            .opposites
            .iter()
            .find(|(place, opposite)| taken.contains(&place.bytes.start) && read.contains(opposite.as_str()))?;
        let condition = text::shown(&files[side].source[place.bytes.clone()]);
        Some(format!("with a NaN, `{condition}` and its opposite are both false; if there is none, pass --no-nan"))
    })
}
