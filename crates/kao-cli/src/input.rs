//! Files and standard input, read within the limits.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::diagnostic::Failure;

const MAX_BYTES: usize = 256 << 20;

/// How output names the input at `path`.
pub fn name(path: &Path) -> String {
    path.to_string_lossy().into_owned()
}

/// The bytes at `path`, or of standard input for `-`, if they fit in `memory`.
pub fn read(path: &Path, memory: usize) -> Result<Vec<u8>, Failure> {
    read_up_to(path, MAX_BYTES.min(memory))
}

pub fn read_up_to(path: &Path, limit: usize) -> Result<Vec<u8>, Failure> {
    let too_large = || {
        let (kind, help) = if limit != MAX_BYTES { ("memory limit", "raise --memory") } else { ("limit", "split it") };
        Failure::new(&name(path), format!("the input is larger than the {kind} of {} MiB", limit >> 20), help)
    };
    let unreadable = |error: io::Error| {
        let help = match error.kind() {
            io::ErrorKind::IsADirectory => "name the files in it",
            io::ErrorKind::NotFound if name(path).contains('=') => {
                "to decide a claim directly, write `kao check -e 'CLAIM'`"
            }
            _ => "",
        };
        Failure::new(&name(path), format!("cannot be read: {error}"), help)
    };
    let mut bytes = Vec::new();
    let read = if path == Path::new("-") {
        io::stdin().take(limit as u64 + 1).read_to_end(&mut bytes)
    } else {
        let file = File::open(path).map_err(unreadable)?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        if size > limit as u64 {
            return Err(too_large());
        }
        bytes.reserve_exact(size as usize + 1);
        file.take(limit as u64 + 1).read_to_end(&mut bytes)
    };
    if read.map_err(unreadable)? > limit { Err(too_large()) } else { Ok(bytes) }
}

/// Fails if writing to `path` would destroy one of `inputs`, or claims that someone has written.
pub fn protect(path: &Path, inputs: &[std::path::PathBuf]) -> Result<(), Failure> {
    let Ok(target) = path.canonicalize() else { return Ok(()) };
    let is_input = inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target));
    if is_input || target.extension().is_some_and(|extension| extension == "kao") {
        return Err(Failure::new(
            &name(path),
            "this file holds claims, and would be overwritten",
            "name another file for the output",
        ));
    }
    Ok(())
}
