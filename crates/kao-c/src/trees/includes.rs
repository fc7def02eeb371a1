//! The search for an included file: beside the file that names it, in the user's folders, and then anywhere in the tree.

use std::path::{Path, PathBuf};

use kao_engine::base::{Stop, Work};

use super::tree::{Tree, last_part, normal, read_file};
use crate::preprocess::{Header, Headers, is_system_header};

/// If more files than this fit an include equally well, none is read.
const MAX_CANDIDATES: usize = 4;

pub(crate) struct Includes<'a> {
    /// `None` for a file on its own, whose includes are sought on the disk.
    pub tree: Option<&'a Tree>,
    /// The path of the file that is compared.
    pub path: &'a str,
    /// Where the other version lies, if it is a file on its own. A copy in a temporary folder has no headers beside it.
    pub other: Option<&'a Path>,
    pub folders: &'a [PathBuf],
    /// Whether the file itself is on the disk, so that headers may be beside it.
    pub is_placed: bool,
}

fn on_disk(path: &Path) -> Option<String> {
    path.is_file().then(|| path.canonicalize().ok()).flatten().map(|path| path.to_string_lossy().into_owned())
}

/// How many folders two paths start with alike.
fn nearness(one: &str, other: &str) -> usize {
    one.split('/').zip(other.split('/')).take_while(|(one, other)| one == other).count()
}

impl Includes<'_> {
    fn in_tree(&self, path: &Path) -> Option<String> {
        Some(normal(path)).filter(|path| self.tree.is_some_and(|tree| tree.files.contains_key(path)))
    }

    fn beside(&self, name: &str, from: &Path) -> Option<String> {
        let path = from.parent()?.join(name);
        if self.tree.is_some() && from.is_relative() {
            self.in_tree(&path)
        } else {
            on_disk(&path).filter(|_| self.is_placed || from.is_absolute())
        }
    }

    fn anywhere(&self, name: &str, from: &str) -> Vec<String> {
        let name = normal(Path::new(name));
        let name = name.trim_start_matches("../");
        let fits =
            |path: &&String| path.strip_suffix(name).is_some_and(|start| start.is_empty() || start.ends_with('/'));
        let found: Vec<_> = self
            .tree
            .iter()
            .flat_map(|tree| tree.named(last_part(name)))
            .filter(fits)
            .filter(|path| *path != from)
            .collect();
        let merit =
            |path: &str| (nearness(path, self.path), nearness(path, from), usize::MAX - path.matches('/').count());
        let best = found.iter().map(|path| merit(path)).max();
        let mut found: Vec<_> = found.into_iter().filter(|path| Some(merit(path)) == best).cloned().collect();
        // A project may keep a configuration for one system in its tree, and generate those for the others.
        found.extend((!found.is_empty() && last_part(name).contains("config")).then(String::new));
        if found.len() > MAX_CANDIDATES { Vec::new() } else { found }
    }
}

impl Headers for Includes<'_> {
    fn find(&self, name: &str, is_quoted: bool, from: &str) -> Vec<String> {
        let in_folder = |folder: &PathBuf| {
            self.tree
                .and_then(|tree| self.in_tree(&tree.prefix.join(folder).join(name)))
                .or_else(|| on_disk(&folder.join(name)))
        };
        let is_own = is_quoted || !is_system_header(name);
        let found = (is_quoted.then(|| self.beside(name, Path::new(from))).flatten())
            .or_else(|| self.folders.iter().find_map(in_folder))
            .or_else(|| self.beside(name, Path::new(self.path)).filter(|found| is_own && found != from))
            .or_else(|| self.other.filter(|_| is_own).and_then(|other| on_disk(&other.parent()?.join(name))));
        found.map_or_else(|| if is_own { self.anywhere(name, from) } else { Vec::new() }, |found| vec![found])
    }

    fn read(&self, path: &str, max_bytes: usize) -> Work<Option<Header>> {
        let contents = match self.tree.filter(|tree| tree.files.contains_key(path)) {
            Some(tree) => tree.read(path, max_bytes),
            None => read_file(Path::new(path), max_bytes),
        };
        match contents {
            Ok(Some(text)) => Ok(Some(Header { path: path.to_owned(), text })),
            Ok(None) => Err(Stop::Memory),
            Err(_) => Ok(None),
        }
    }
}
