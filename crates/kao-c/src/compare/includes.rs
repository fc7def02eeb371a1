//! Changes that may reach a header that was not read, and through it any name that it declares.

use rustc_hash::FxHashMap;

use crate::base::{Context, Name};
use crate::parse::Unit;
use crate::preprocess::{Unread, is_system_header};

/// What each macro meant at an include, and whether the file itself said so.
fn macros_at(unit: &Unit, include: &Unread) -> FxHashMap<Name, (u64, bool)> {
    unit.source.history[..include.time]
        .iter()
        .map(|&(span, name, meaning)| (name, (meaning, unit.owns(span))))
        .collect()
}

/// Whether a system header may heed this macro.
fn is_reserved(spelling: &[u8]) -> bool {
    let is_guard = spelling.ends_with(b"_H") || spelling.ends_with(b"_H_") || spelling.ends_with(b"_H__");
    (matches!(spelling, [b'_', b'_' | b'A'..=b'Z', ..]) && !is_guard) || matches!(spelling, b"NDEBUG" | b"FD_SETSIZE")
}

/// Why names that the tree does not declare may mean other things in the new version, if they may.
pub(super) fn doubt(units: [&Unit; 2], context: &Context) -> Option<String> {
    let find = |side: usize, name: &str| units[side].source.unread.iter().find(|other| other.name == name);
    let lone = [0, 1]
        .map(|side| units[side].source.unread.iter().find(|one| one.is_quoted && find(1 - side, &one.name).is_none()));
    if let [Some(old), Some(new)] = lone {
        return Some(format!("`{}` is included in place of `{}`, and neither was found", new.name, old.name));
    }
    let is_same = |[old, new]: [&Unit; 2]| {
        let (old, new) = (&old.source, &new.source);
        old.history.iter().map(|one| (one.1, one.2)).eq(new.history.iter().map(|one| (one.1, one.2)))
            && old.unread.iter().map(|one| (&one.name, one.time)).eq(new.unread.iter().map(|one| (&one.name, one.time)))
    };
    if is_same(units) {
        return None;
    }
    let mut seen = rustc_hash::FxHashSet::default();
    for old in units[0].source.unread.iter().filter(|old| seen.insert(&old.name)) {
        let Some(new) = find(1, &old.name) else { continue };
        let (is_system, known) = (is_system_header(&old.name), [macros_at(units[0], old), macros_at(units[1], new)]);
        let matters = |&&name: &&Name| {
            let [old, new] = known.each_ref().map(|known| known.get(&name).copied().unwrap_or_default());
            let is_defined_later =
                |side: usize| units[side].source.history.iter().any(|one| one.1 == name && one.2 == old.0.max(new.0));
            let is_moved = || old.0.min(new.0) == 0 && is_defined_later(0) && is_defined_later(1);
            let is_for_header = || units.iter().all(|unit| !unit.source.mentioned.contains(&name));
            let is_own = old.1 || new.1;
            old.0 != new.0
                && ((is_reserved(context.names.spelling(name)) && (is_own || is_for_header()))
                    || ((is_own || old.0.min(new.0) == 0 && !is_system && is_for_header()) && is_moved())
                    || (is_own && !is_system && (old.0.min(new.0) != 0 || is_for_header())))
        };
        if let Some(&name) = known[0].keys().chain(known[1].keys()).filter(matters).min() {
            return Some(format!(
                "`{}` has changed where `{}` is included, which was not read",
                context.names.text(name),
                old.name
            ));
        }
    }
    None
}
