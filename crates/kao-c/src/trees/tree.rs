//! The files of one version.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use kao_syntax::inserted;
use rustc_hash::FxHashMap;

use super::git::Repository;
use crate::error::Error;

pub(super) enum Location {
    Disk(PathBuf),
    /// By its number.
    Git(Arc<Repository>, String),
}

#[derive(Default)]
pub(crate) struct Tree {
    /// By their paths from the top, with slashes.
    pub(super) files: BTreeMap<String, Location>,
    /// The paths, by their last parts.
    by_name: FxHashMap<String, Vec<String>>,
    /// The way from the top to where a relative folder of the user's starts.
    pub(super) prefix: PathBuf,
}

/// `path` with slashes, and without `.` or any `..` that can be resolved.
pub(super) fn normal(path: &Path) -> String {
    let mut parts = Vec::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if parts.last().is_some_and(|last: &String| last != ".." && !last.is_empty()) => {
                _ = parts.pop()
            }
            Component::RootDir => parts.extend(parts.is_empty().then(String::new)),
            other => parts.push(other.as_os_str().to_string_lossy().into_owned()),
        }
    }
    parts.join("/")
}

pub(super) fn last_part(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

/// The contents of a plain file, unless it has more than `max_bytes`.
pub(super) fn read_file(path: &Path, max_bytes: usize) -> io::Result<Option<Vec<u8>>> {
    let (file, mut contents) = (std::fs::File::open(path)?, Vec::new());
    let size = file.metadata()?.len();
    if size > max_bytes as u64 {
        return Ok(None);
    }
    contents.reserve_exact(size as usize + 1);
    Ok((file.take(max_bytes as u64 + 1).read_to_end(&mut contents)? <= max_bytes).then_some(contents))
}

impl Tree {
    pub(super) fn new(files: impl IntoIterator<Item = (PathBuf, Location)>, prefix: PathBuf) -> Tree {
        let mut tree = Tree {
            files: inserted(files.into_iter().map(|(path, location)| (normal(&path), location))),
            prefix,
            ..Tree::default()
        };
        tree.files
            .keys()
            .for_each(|path| tree.by_name.entry(last_part(path).to_owned()).or_default().push(path.clone()));
        tree
    }

    /// All under `top`, but for hidden folders and links to folders.
    pub(super) fn of_folder(top: &Path) -> Result<Tree, Error> {
        let (mut files, mut pending) = (Vec::new(), vec![PathBuf::new()]);
        while let Some(folder) = pending.pop() {
            let unreadable = |error| Error::unreadable(top.join(&folder).display(), &error);
            for entry in std::fs::read_dir(top.join(&folder)).map_err(unreadable)? {
                let entry = entry.map_err(unreadable)?;
                let path = folder.join(entry.file_name());
                if entry.file_type().map_err(unreadable)?.is_dir() {
                    pending.extend((!entry.file_name().as_encoded_bytes().starts_with(b".")).then_some(path));
                } else if entry.path().is_file() {
                    files.push((path, Location::Disk(entry.path())));
                }
            }
        }
        Ok(Tree::new(files, PathBuf::new()))
    }

    /// The paths whose last part is `name`.
    pub(super) fn named(&self, name: &str) -> &[String] {
        self.by_name.get(name).map_or(&[], Vec::as_slice)
    }

    /// The contents of a file, unless it has more than `max_bytes`. One that the tree lacks is empty.
    pub(crate) fn read(&self, path: &str, max_bytes: usize) -> io::Result<Option<Vec<u8>>> {
        match self.files.get(path) {
            None => Ok(Some(Vec::new())),
            Some(Location::Disk(path)) => read_file(path, max_bytes),
            Some(Location::Git(repository, number)) => repository.read(number, max_bytes),
        }
    }
}
