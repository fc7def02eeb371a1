//! Fits lines to the width of a terminal.

use unicode_width::UnicodeWidthChar;

/// How much further than a line its continuations are indented.
const HANGING: usize = 2;

/// A narrower terminal is treated as this wide.
const LEAST_WIDTH: usize = 30;

/// The columns that text on `stream` may take: `COLUMNS`, or else those of the terminal if it is one.
pub fn width_of(stream: Stream) -> Option<usize> {
    let of_terminal = || match stream {
        Stream::Output => terminal_size::terminal_size_of(std::io::stdout()),
        Stream::Errors => terminal_size::terminal_size_of(std::io::stderr()),
    };
    let named = std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok()).filter(|&columns| columns > 0);
    named.or_else(|| of_terminal().map(|size| size.0.0.into())).map(|width: usize| width.max(LEAST_WIDTH))
}

#[derive(Clone, Copy)]
pub enum Stream {
    Output,
    Errors,
}

/// The characters of `text` with their widths. Those that choose a colour have none.
fn measured(text: &str) -> impl Iterator<Item = (char, usize)> {
    text.chars().scan(false, |is_in_code, character| {
        let has_no_width = *is_in_code || character == '\x1b';
        *is_in_code = has_no_width && character != 'm';
        Some((character, if has_no_width { 0 } else { character.width().unwrap_or(0) }))
    })
}

/// `text` with its lines broken to `width`: between words, and within one only if that has no room
/// on a line of its own.
pub fn fitted(text: String, width: Option<usize>) -> String {
    width.map(|width| text.split_inclusive('\n').map(|line| fitted_line(line, width)).collect()).unwrap_or(text)
}

fn fitted_line(line: &str, width: usize) -> String {
    let indent = (line.len() - line.trim_start_matches(' ').len() + HANGING).min(width / 2);
    let (mut fitted, mut column, mut spaces) = (String::new(), 0, 0);
    let new_line = |fitted: &mut String| {
        *fitted += &format!("\n{:indent$}", "");
        indent
    };
    for piece in line.split_inclusive(' ') {
        let word = piece.trim_end_matches(' ');
        if !word.is_empty() {
            let (gap, length) = (std::mem::take(&mut spaces), measured(word).map(|own| own.1).sum::<usize>());
            if column + gap + length > width && (column > indent || column + gap >= width) {
                column = new_line(&mut fitted);
            } else {
                fitted.extend(std::iter::repeat_n(' ', gap));
                column += gap;
            }
            for (character, own) in measured(word) {
                if column + own > width {
                    column = new_line(&mut fitted);
                }
                fitted.push(character);
                column += own;
            }
        }
        spaces += piece.len() - word.len();
    }
    fitted
}
