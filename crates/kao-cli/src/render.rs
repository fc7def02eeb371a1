//! The library's lines in a terminal's colours.

use anstyle::{AnsiColor, Style};
use kao::report::{Line, Report, Tone};
pub use kao_syntax::{abridged, counted, printable};

use crate::output::{Output, json_line};
use crate::status::Status;

pub const FAINT: Style = Style::new().dimmed();
pub const STRONG: Style = Style::new().bold();

/// What follows a verdict's first line is indented past the verdict.
pub const INDENT: &str = "         ";

pub fn style(status: Status) -> Style {
    let colour = match status {
        Status::Expected => AnsiColor::Green,
        Status::Unknown => AnsiColor::Yellow,
        Status::Unexpected | Status::BadInput => AnsiColor::Red,
    };
    colour.on_default().bold()
}

fn add_line(text: &mut String, output: &Output, line: &Line, indent: &str) {
    *text += indent;
    for (tone, part) in line.parts() {
        let style = match tone {
            Tone::Strong => STRONG,
            Tone::Faint => FAINT,
            Tone::Good => style(Status::Expected),
            Tone::Unsure => style(Status::Unknown),
            Tone::Bad => style(Status::Unexpected),
            _ => Style::new(),
        };
        output.add_painted(text, style, part);
    }
    text.truncate(text.trim_end_matches(' ').len());
    text.push('\n');
}

pub fn lines(output: &Output, lines: &[Line]) -> String {
    let mut text = String::new();
    lines.iter().for_each(|line| add_line(&mut text, output, line, ""));
    output.fitted(text)
}

/// A verdict and the lines under it, or its line of JSON.
pub fn report(output: &Output, report: &Report) -> String {
    if output.json {
        return json_line(report);
    }
    let mut text = String::new();
    add_line(&mut text, output, &output.width.map_or(*report, |width| report.width(width)).heading(), "");
    for line in report.lines() {
        add_line(&mut text, output, &line, INDENT);
    }
    output.fitted(text)
}
