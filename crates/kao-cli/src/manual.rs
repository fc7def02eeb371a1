//! `kao completions` and `kao man`, both made from the definitions of the arguments.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use crate::arguments::Arguments;
use crate::diagnostic::Failure;
use crate::output::Output;
use crate::status::Status;

pub fn completions(shell: Shell, output: &Output) -> Status {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "kao", &mut script);
    output.print(&String::from_utf8_lossy(&script));
    Status::Expected
}

pub fn page(output: &Output) -> Result<Status, Failure> {
    output.print(&String::from_utf8_lossy(&roff().map_err(|error| Failure::new("", error, ""))?));
    Ok(Status::Expected)
}

/// One page, with a section for each command.
fn roff() -> io::Result<Vec<u8>> {
    let (mut page, mut program) = (Vec::new(), Arguments::command().disable_help_subcommand(true));
    program.build();
    let whole = Man::new(program.clone());
    for section in
        [Man::render_title, Man::render_name_section, Man::render_synopsis_section, Man::render_options_section]
    {
        section(&whole, &mut page)?;
    }
    examples(&program, ".SH OVERVIEW\n", &mut page)?;
    for command in program.get_subcommands() {
        let (part, mut text) = (Man::new(command.clone()), Vec::new());
        for section in [Man::render_description_section, Man::render_synopsis_section, Man::render_options_section] {
            section(&part, &mut text)?;
        }
        writeln!(page, ".SH \"KAO {}\"", command.get_name().to_uppercase())?;
        let text = String::from_utf8_lossy(&text);
        text.lines().try_for_each(|line| writeln!(page, "{}", if line.starts_with(".SH") { ".PP" } else { line }))?;
        examples(command, ".PP\n", &mut page)?;
    }
    Ok(page)
}

fn examples(command: &clap::Command, heading: &str, page: &mut Vec<u8>) -> io::Result<()> {
    let text = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    writeln!(page, "{heading}.nf\n{}\n.fi", text.replace('\'', "\\(aq").replace('-', "\\-"))
}
