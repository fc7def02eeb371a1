//! Which files of two trees are compared: those that changed, and those that include a header that did.

use std::collections::BTreeSet;

use kao_syntax::inserted;
use rustc_hash::{FxHashMap, FxHashSet};

use super::tree::{Tree, last_part};
use crate::error::Error;

/// The endings of files that are compared, and of others that C files include.
const SOURCES: [&str; 2] = [".c", ".h"];
const FRAGMENTS: [&str; 5] = [".inc", ".def", ".inl", ".tbl", ".x"];

/// A larger file is not looked into here. It is taken to have changed, and to include everything.
pub(super) const MAX_SCANNED: usize = 32 << 20;

/// Renames are sought by content among at most this many pairs of files.
const MAX_RENAME_PAIRS: usize = 400;

fn ends_in(path: &str, endings: &[&str]) -> bool {
    endings.iter().any(|ending| path.ends_with(ending))
}

pub(super) fn is_c(path: &str) -> bool {
    ends_in(path, &SOURCES) || ends_in(path, &FRAGMENTS)
}

pub(super) fn contents(tree: &Tree, path: &str) -> Result<Option<Vec<u8>>, Error> {
    tree.read(path, MAX_SCANNED).map_err(|error| Error::unreadable(path, &error))
}

/// The last part of each name that `text` includes. One that a macro gives, or may, is the empty name.
fn included(text: Option<&[u8]>) -> Vec<String> {
    let Some(text) = text else { return vec![String::new()] };
    let name = |at: usize| {
        let line = text[at + "include".len()..].split(|&byte| byte == b'\n').next()?.trim_ascii();
        text[..at].trim_ascii_end().ends_with(b"#").then(|| match line {
            [b'"' | b'<', rest @ ..] => last_part(&String::from_utf8_lossy(
                rest.split(|byte| matches!(byte, b'"' | b'>')).next().unwrap_or(rest),
            ))
            .to_owned(),
            _ => String::new(),
        })
    };
    memchr::memmem::find_iter(text, b"include").filter_map(name).collect()
}

/// The C files of `tree` that may include one of `changed`, at any remove.
fn includers(tree: &Tree, changed: &BTreeSet<String>) -> Result<Vec<String>, Error> {
    let mut users = FxHashMap::<String, Vec<&str>>::default();
    for path in tree.files.keys().filter(|path| is_c(path)) {
        included(contents(tree, path)?.as_deref())
            .into_iter()
            .for_each(|name| users.entry(name).or_default().push(path));
    }
    let (mut found, mut pending): (_, Vec<&str>) =
        (BTreeSet::new(), changed.iter().map(|path| last_part(path)).chain([""]).collect());
    while let Some(name) = pending.pop() {
        pending.extend(
            users.get(name).into_iter().flatten().filter(|user| found.insert(**user)).map(|user| last_part(user)),
        );
    }
    Ok(found.into_iter().filter(|path| path.ends_with(".c")).map(String::from).collect())
}

/// The position among `added` of the file that `removed` became, if most of its lines are in one.
fn renamed(trees: [&Tree; 2], removed: &str, added: &[String]) -> Result<Option<usize>, Error> {
    let lines = |text: &[u8]| {
        text.split(|&byte| byte == b'\n').map(|line| crate::base::digest(line.trim_ascii())).collect::<FxHashSet<_>>()
    };
    let (old, mut best) = (lines(&contents(trees[0], removed)?.unwrap_or_default()), None);
    for (position, path) in added.iter().enumerate() {
        let new = lines(&contents(trees[1], path)?.unwrap_or_default());
        let common = old.intersection(&new).count();
        best = best.max((2 * common > old.len().max(new.len())).then_some((common, position)));
    }
    Ok(best.map(|best| best.1))
}

/// The old and new path of each file to compare, given the C files that `changed`, and which paths are wanted.
pub(super) fn select(
    trees: [&Tree; 2],
    changed: &BTreeSet<String>,
    is_wanted: impl Fn(&str) -> bool,
) -> Result<Vec<[String; 2]>, Error> {
    let mut paths: BTreeSet<String> = inserted(changed.iter().filter(|path| ends_in(path, &SOURCES)).cloned());
    let has_others =
        || trees[1].files.keys().any(|path| path.ends_with(".c") && !paths.contains(path) && is_wanted(path));
    if changed.iter().any(|path| !path.ends_with(".c")) && has_others() {
        paths.extend(includers(trees[1], changed)?.into_iter().filter(|path| trees[0].files.contains_key(path)));
    }
    let lacking =
        |side: usize| paths.iter().filter(|path| !trees[side].files.contains_key(*path)).cloned().collect::<Vec<_>>();
    let (mut added, removed, mut origins) = (lacking(0), lacking(1), FxHashMap::default());
    let is_few = added.len() * removed.len() <= MAX_RENAME_PAIRS;
    for old in removed {
        let namesake = added.iter().position(|new| last_part(new) == last_part(&old));
        if let Some(position) = if namesake.is_none() && is_few { renamed(trees, &old, &added)? } else { namesake } {
            paths.remove(&old);
            origins.insert(added.remove(position), old);
        }
    }
    let pairs = paths.into_iter().map(|path| [origins.remove(&path).unwrap_or_else(|| path.clone()), path]);
    Ok(pairs.filter(|pair| pair.iter().any(|path| is_wanted(path))).collect())
}
