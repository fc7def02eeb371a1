//! Two versions of one file, and the ways to come by them.

use std::collections::BTreeSet;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use kao_syntax::distinct;

use super::git::Repository;
use super::includes::Includes;
use super::select::{contents, is_c, select};
use super::tree::{Location, Tree, normal};
use crate::error::Error;
use crate::report::VERSIONS;

#[derive(Clone)]
enum Source {
    /// The texts, and whether the paths are places on the disk.
    Texts([Vec<u8>; 2], bool),
    Trees([Arc<Tree>; 2]),
}

/// Two versions of one file.
#[derive(Clone)]
pub struct Pair {
    names: [String; 2],
    paths: [String; 2],
    source: Source,
}

impl fmt::Debug for Pair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pair").field("names", &self.names).finish_non_exhaustive()
    }
}

/// The C files among `paths` that are not the same in both trees.
fn differing(trees: &[Arc<Tree>; 2], paths: impl IntoIterator<Item = String>) -> Result<BTreeSet<String>, Error> {
    let mut changed = BTreeSet::new();
    for path in distinct(paths.into_iter().filter(|path| is_c(path))) {
        let is_same = match trees.each_ref().map(|tree| tree.files.get(&path)) {
            [Some(Location::Git(_, old)), Some(Location::Git(_, new))] => old == new,
            [Some(_), Some(_)] => contents(&trees[0], &path)?
                .is_some_and(|old| contents(&trees[1], &path).is_ok_and(|new| new == Some(old))),
            [old, new] => old.is_none() && new.is_none(),
        };
        changed.extend((!is_same).then_some(path));
    }
    Ok(changed)
}

fn all_paths(trees: &[Arc<Tree>; 2]) -> Vec<String> {
    trees.iter().flat_map(|tree| tree.files.keys().cloned()).collect()
}

impl Pair {
    /// The old text and the new. Their includes are sought only in the comparer's folders.
    pub fn texts(old: impl Into<Vec<u8>>, new: impl Into<Vec<u8>>) -> Pair {
        let names = VERSIONS.map(|version| format!("{version}.c"));
        Pair { paths: names.clone(), names, source: Source::Texts([old.into(), new.into()], false) }
    }

    /// Says at which paths the texts lie. Results call them so, and their includes are sought beside them.
    pub fn at(mut self, old: impl AsRef<Path>, new: impl AsRef<Path>) -> Pair {
        self.names = [old.as_ref(), new.as_ref()].map(|path| path.to_string_lossy().into_owned());
        if let Source::Texts(_, is_placed) = &mut self.source {
            (*is_placed, self.paths) = (true, self.names.clone());
        }
        self
    }

    /// The C files that differ between two folders, and those that include a header that does.
    pub fn in_folders(old: impl AsRef<Path>, new: impl AsRef<Path>) -> Result<Vec<Pair>, Error> {
        let tops = [old.as_ref(), new.as_ref()];
        let trees = [Arc::new(Tree::of_folder(tops[0])?), Arc::new(Tree::of_folder(tops[1])?)];
        if !all_paths(&trees).iter().any(|path| is_c(path)) {
            return Err(Error::new(tops[1].display(), "neither folder has a C file"));
        }
        let pairs = select([&trees[0], &trees[1]], &differing(&trees, all_paths(&trees))?, |_| true)?;
        let names =
            |paths: &[String; 2]| [0, 1].map(|side| tops[side].join(&paths[side]).to_string_lossy().into_owned());
        Ok(pairs
            .into_iter()
            .map(|paths| Pair { names: names(&paths), paths, source: Source::Trees(trees.clone()) })
            .collect())
    }

    /// As [`in_folders`](Self::in_folders), for two revisions of the git repository at `folder`. Without
    /// `new`, the work tree is the new version. If there are `paths`, only files at or under them are taken.
    pub fn in_git(
        folder: impl AsRef<Path>,
        old: &str,
        new: Option<&str>,
        paths: &[PathBuf],
    ) -> Result<Vec<Pair>, Error> {
        let repository = Arc::new(Repository::new(folder.as_ref()));
        let prefix = repository.prefix()?;
        let revision = |tree: &str| {
            let files = repository
                .files(tree)?
                .into_iter()
                .map(|(path, number)| (path, Location::Git(repository.clone(), number)));
            Ok(Arc::new(Tree::new(files, prefix.clone())))
        };
        let old = repository.tree(old)?;
        let (trees, candidates) = if let Some(new) = new {
            let trees = [revision(&old)?, revision(&repository.tree(new)?)?];
            (trees.clone(), all_paths(&trees))
        } else {
            let top = repository.top()?;
            let is_plain = |path: &PathBuf| top.join(path).symlink_metadata().is_ok_and(|metadata| metadata.is_file());
            let files = repository
                .work_files()?
                .into_iter()
                .filter(is_plain)
                .map(|path| (path.clone(), Location::Disk(top.join(path))));
            (
                [revision(&old)?, Arc::new(Tree::new(files, prefix.clone()))],
                repository.changed_since(&old)?.iter().map(|path| normal(path)).collect(),
            )
        };
        let is_under = |path: &str, start: &str| {
            start.is_empty() || path.strip_prefix(start).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
        };
        let mut starts = Vec::new();
        for path in paths {
            let top = if path.is_absolute() { repository.top()? } else { PathBuf::new() };
            let start = normal(prefix.join(path).strip_prefix(top).unwrap_or(path));
            if !trees.iter().flat_map(|tree| tree.files.keys()).any(|known| is_under(known, &start)) {
                return Err(Error::new(path.display(), "neither version has this file or folder"));
            }
            starts.push(start);
        }
        let is_wanted = |path: &str| starts.is_empty() || starts.iter().any(|start| is_under(path, start));
        let pairs = select([&trees[0], &trees[1]], &differing(&trees, candidates)?, is_wanted)?;
        Ok(pairs
            .into_iter()
            .map(|paths| Pair { names: paths.clone(), paths, source: Source::Trees(trees.clone()) })
            .collect())
    }

    /// What results call the old version and the new.
    pub fn names(&self) -> [&str; 2] {
        self.names.each_ref().map(String::as_str)
    }

    /// One version's text, unless it has more than `max_bytes`.
    pub(crate) fn text(&self, side: usize, max_bytes: usize) -> Result<Option<Vec<u8>>, Error> {
        match &self.source {
            Source::Texts(texts, _) => Ok((texts[side].len() <= max_bytes).then(|| texts[side].clone())),
            Source::Trees(trees) => trees[side]
                .read(&self.paths[side], max_bytes)
                .map_err(|error| Error::unreadable(&self.names[side], &error)),
        }
    }

    pub(crate) fn includes<'a>(&'a self, side: usize, folders: &'a [PathBuf]) -> Includes<'a> {
        let (tree, is_placed) = match &self.source {
            Source::Texts(_, is_placed) => (None, *is_placed),
            Source::Trees(trees) => (Some(&*trees[side]), false),
        };
        Includes {
            tree,
            path: &self.paths[side],
            other: is_placed.then(|| Path::new(&self.paths[1 - side])),
            folders,
            is_placed,
        }
    }
}
