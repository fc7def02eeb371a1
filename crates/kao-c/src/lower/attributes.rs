//! Which attributes change what a program does. One that is not known is taken to.

use kao_syntax::distinct;

use crate::base::{Names, digest, word};
use crate::parse::tree::Attribute;

const HARMLESS: &str = "access alloc_size always_inline artificial cold const dllexport dllimport fallthrough flatten format \
    format_arg gnu_inline hot leaf malloc may_alias no_instrument_function no_sanitize noclone nodiscard noinline \
    nonstring noreturn nothrow pure sentinel used visibility warn_unused_result";

/// Parts of the names that projects give to macros for harmless attributes.
const HARMLESS_PARTS: [&str; 8] = ["unused", "deprecated", "inline", "export", "extern", "api", "printf", "noreturn"];

/// Attributes and macros that say where an object lies or what a pointer may point to, and run no code.
const PLACEMENTS: [&str; 8] = ["aligned", "far", "near", "huge", "user", "iomem", "rcu", "percpu"];

/// The name in lower case, without the underscores around it.
fn plain_name(attribute: &Attribute, names: &Names) -> String {
    names.text(attribute.name).trim_matches('_').to_lowercase()
}

pub(super) fn has(attributes: &[Attribute], wanted: &str, names: &Names) -> bool {
    attributes.iter().any(|attribute| plain_name(attribute, names) == wanted)
}

pub(super) fn never_returns(attributes: &[Attribute], names: &Names) -> bool {
    has(attributes, "noreturn", names) || has(attributes, "dead", names)
}

/// Whether a function with these attributes may run though nothing calls it.
pub(crate) fn is_entry_point(attributes: &[Attribute], names: &Names) -> bool {
    has(attributes, "used", names) || weight(attributes, names).is_some()
}

/// Whether an attribute of a local may run code when its block ends.
pub(super) fn may_clean_up(attributes: &[Attribute], names: &Names) -> bool {
    let is_known = |attribute: &Attribute| {
        matches!(attribute.name, word::ALIGNAS | word::THREAD_LOCAL)
            || PLACEMENTS.contains(&&*plain_name(attribute, names))
    };
    attributes.iter().any(|attribute| matters(attribute, names) && !is_known(attribute))
}

fn matters(attribute: &Attribute, names: &Names) -> bool {
    let name = plain_name(attribute, names);
    !HARMLESS.split_ascii_whitespace().any(|known| known == name)
        && !HARMLESS_PARTS.iter().any(|part| name.contains(part))
        && name != "dead"
}

/// A digest of the attributes that matter, if any does.
pub(super) fn weight(attributes: &[Attribute], names: &Names) -> Option<u64> {
    let kept = distinct(attributes.iter().filter(|attribute| matters(attribute, names)));
    (!kept.is_empty()).then(|| digest(kept))
}

/// Whether `packed` is the one attribute that matters.
pub(super) fn is_just_packed(attributes: &[Attribute], names: &Names) -> bool {
    let mut kept = attributes.iter().filter(|attribute| matters(attribute, names)).peekable();
    kept.peek().is_some() && kept.all(|attribute| plain_name(attribute, names) == "packed")
}
