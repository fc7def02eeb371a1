//! The `git` command. A revision reaches it once, after `--end-of-options`; all else that it is given is an object's number.

use std::ffi::OsStr;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::Mutex;

use crate::error::Error;

pub(super) struct Repository {
    folder: PathBuf,
    /// A `git cat-file --batch`, once it is needed.
    reader: Mutex<Option<(Child, BufReader<ChildStdout>)>>,
}

pub(super) fn path_of(bytes: &[u8]) -> PathBuf {
    #[cfg(unix)]
    return <OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into();
    #[cfg(not(unix))]
    return String::from_utf8_lossy(bytes).into_owned().into();
}

fn records(output: &[u8]) -> impl Iterator<Item = &[u8]> {
    output.split(|&byte| byte == 0).filter(|record| !record.is_empty())
}

impl Repository {
    pub fn new(folder: &Path) -> Repository {
        Repository { folder: folder.to_owned(), reader: Mutex::new(None) }
    }

    fn command(&self) -> Command {
        let mut command = Command::new("git");
        command.current_dir(&self.folder).env("GIT_OPTIONAL_LOCKS", "0").stdin(Stdio::null());
        command
    }

    fn run<S: AsRef<OsStr>>(&self, arguments: &[S]) -> Result<Vec<u8>, Error> {
        let output = self
            .command()
            .args(arguments)
            .output()
            .map_err(|error| Error::new("git", format_args!("cannot be run: {error}")))?;
        let complaint = String::from_utf8_lossy(&output.stderr);
        let complaint = complaint.lines().next().unwrap_or("it failed").trim_start_matches("fatal: ");
        if output.status.success() { Ok(output.stdout) } else { Err(Error::new("git", complaint)) }
    }

    fn ask(&self, question: &str) -> Result<PathBuf, Error> {
        self.run(&["rev-parse", question]).map(|answer| path_of(answer.strip_suffix(b"\n").unwrap_or(&answer)))
    }

    /// The way from the top of the work tree to the folder in which git is run.
    pub fn prefix(&self) -> Result<PathBuf, Error> {
        self.ask("--show-prefix")
    }

    pub fn top(&self) -> Result<PathBuf, Error> {
        self.ask("--show-toplevel").map_err(|_| Error::new("git", "there is no work tree here; name two revisions"))
    }

    /// The number of a revision's tree.
    pub fn tree(&self, revision: &str) -> Result<String, Error> {
        let resolve = |name: &str| {
            let number = self.run(&["rev-parse", "--verify", "--quiet", "--end-of-options", name]).ok()?;
            String::from_utf8(number)
                .ok()
                .map(|number| number.trim().to_owned())
                .filter(|number| number.bytes().all(|byte| byte.is_ascii_hexdigit()))
        };
        resolve(revision)
            .and_then(|number| resolve(&format!("{number}^{{tree}}")))
            .ok_or_else(|| Error::new(revision, "git knows no such revision"))
    }

    /// The path and number of each plain file in a tree.
    pub fn files(&self, tree: &str) -> Result<Vec<(PathBuf, String)>, Error> {
        let file = |record: &[u8]| {
            let (head, path) = record.split_at(record.iter().position(|&byte| byte == b'\t')?);
            let number = str::from_utf8(head).ok()?.strip_prefix("100")?.rsplit(' ').next()?;
            Some((path_of(&path[1..]), number.to_owned()))
        };
        Ok(records(&self.run(&["ls-tree", "-r", "-z", "--full-tree", tree])?).filter_map(file).collect())
    }

    /// The files of the work tree that git does not ignore.
    pub fn work_files(&self) -> Result<Vec<PathBuf>, Error> {
        Ok(records(&self.run(&[
            "ls-files",
            "-z",
            "--cached",
            "--others",
            "--exclude-standard",
            "--full-name",
            ":/",
        ])?)
        .map(path_of)
        .collect())
    }

    /// The tracked files that may not be in the work tree as they are in `tree`.
    pub fn changed_since(&self, tree: &str) -> Result<Vec<PathBuf>, Error> {
        Ok(records(&self.run(&[
            "diff-index",
            "-z",
            "--name-only",
            "--no-renames",
            "--ignore-submodules",
            tree,
            "--",
        ])?)
        .map(path_of)
        .collect())
    }

    /// The contents of a file by its number, unless it has more than `max_bytes`.
    pub fn read(&self, number: &str, max_bytes: usize) -> io::Result<Option<Vec<u8>>> {
        let mut reader = self.reader.lock().map_err(|_| io::Error::other("an earlier read failed"))?;
        if reader.is_none() {
            let mut child = self
                .command()
                .args(["cat-file", "--batch"])
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .stderr(Stdio::null())
                .spawn()?;
            *reader = child.stdout.take().map(|output| (child, BufReader::new(output)));
        }
        let Some((Child { stdin: Some(input), .. }, output)) = &mut *reader else {
            return Err(io::ErrorKind::BrokenPipe.into());
        };
        input.write_all(format!("{number}\n").as_bytes())?;
        let mut head = String::new();
        output.read_line(&mut head)?;
        let size: usize = head
            .trim_end()
            .rsplit(' ')
            .next()
            .and_then(|size| size.parse().ok())
            .ok_or_else(|| io::Error::other("git does not have its contents"))?;
        if size > max_bytes {
            return io::copy(&mut output.take(size as u64 + 1), &mut io::sink()).map(|_| None);
        }
        let mut contents = vec![0; size + 1];
        output.read_exact(&mut contents)?;
        contents.pop();
        Ok(Some(contents))
    }
}

impl Drop for Repository {
    fn drop(&mut self) {
        if let Ok(Some((child, _))) = self.reader.get_mut() {
            // Waiting closes its input first, at which it ends.
            _ = child.wait();
        }
    }
}
