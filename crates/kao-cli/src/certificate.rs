//! The file that `kao check --certificate` writes.

use std::fs::File;
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use kao::{CertificateWriter, Outcome};

use crate::diagnostic::Failure;
use crate::input;

pub struct Certificate<'a> {
    path: &'a Path,
    /// Opened with the first verdict, so that input with a mistake leaves an earlier file alone.
    writer: Option<io::Result<CertificateWriter<BufWriter<File>>>>,
}

impl<'a> Certificate<'a> {
    pub fn new(path: &'a Path, inputs: &[PathBuf]) -> Result<Self, Failure> {
        if path == Path::new("-") {
            return Err(Failure::new(
                "",
                "a certificate cannot share standard output with the verdicts",
                "name a file for it",
            ));
        }
        input::protect(path, inputs).map(|()| Certificate { path, writer: None })
    }

    pub fn add(&mut self, line: usize, outcome: &Outcome) {
        let writer =
            self.writer.take().unwrap_or_else(|| CertificateWriter::new(BufWriter::new(File::create(self.path)?)));
        self.writer = Some(writer.and_then(|mut writer| writer.add(line, outcome).map(|()| writer)));
    }

    pub fn finish(self) -> Result<(), Failure> {
        let finished = self.writer.map_or(Ok(()), |writer| writer?.finish().map(drop));
        finished.map_err(|error| Failure::new(&input::name(self.path), format!("cannot be written: {error}"), ""))
    }
}
