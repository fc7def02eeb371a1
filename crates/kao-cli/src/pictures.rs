//! The files that `kao check --picture` writes.

use std::path::Path;

use kao::Outcome;

use crate::diagnostic::Failure;
use crate::input;
use crate::output::Output;
use crate::render::{INDENT, printable};

pub struct Pictures<'a> {
    first: &'a Path,
    is_svg: bool,
    count: usize,
}

impl<'a> Pictures<'a> {
    pub fn new(first: &'a Path) -> Result<Self, Failure> {
        match first.extension().and_then(|extension| extension.to_str()) {
            Some(extension @ ("svg" | "dot" | "gv")) => Ok(Pictures { first, is_svg: extension == "svg", count: 0 }),
            _ => Err(Failure::new(
                &input::name(first),
                "the picture's format is not known",
                "end its name in .svg or .dot",
            )),
        }
    }

    /// Draws the counterexample or the hang of `outcome`, if it has one.
    pub fn add(&mut self, outcome: &Outcome, output: &Output) -> Result<(), Failure> {
        let Some(text) = (if self.is_svg { outcome.to_svg() } else { outcome.to_dot().map(Ok) }) else { return Ok(()) };
        self.count += 1;
        let mut name = self.first.file_stem().unwrap_or_default().to_owned();
        name.push(if self.count > 1 { format!("-{}.", self.count) } else { ".".into() });
        name.push(self.first.extension().unwrap_or_default());
        let path = self.first.with_file_name(name);
        let name = input::name(&path);
        let written = std::fs::write(&path, text.map_err(|error| Failure::of(&name, &error))?);
        written.map_err(|error| Failure::new(&name, format!("cannot be written: {error}"), ""))?;
        output.tell(&format!("{INDENT}drawn in {}\n", printable(&name)));
        Ok(())
    }
}
