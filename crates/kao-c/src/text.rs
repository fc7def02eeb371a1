//! From the bytes of a C file to text that the parser takes, with every line in its place.

/// A byte that is not UTF-8 becomes this code point plus the byte, which no other text becomes.
/// So a string in Latin-1 stays different from the same letters in UTF-8.
const RAW_BYTES: u32 = 0x10_FF00;

pub(crate) fn decode(bytes: Vec<u8>) -> Result<String, String> {
    let text = if bytes.iter().take(4096).any(|&byte| byte == 0) {
        kao_syntax::decode(bytes).map_err(|(_, error)| error.message)?
    } else {
        let raw = |&byte: &u8| char::from_u32(RAW_BYTES + u32::from(byte));
        String::from_utf8(bytes).unwrap_or_else(|error| {
            error
                .as_bytes()
                .utf8_chunks()
                .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().filter_map(raw)))
                .collect()
        })
    };
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\x1a').replace("\r\n", "\n").replace('\r', "\n");
    // Compilers join lines at a backslash before trailing space too, and within the marks of a comment.
    let lines: Vec<&str> = text
        .split('\n')
        .map(|line| Some(line.trim_end()).filter(|line| line.ends_with('\\')).unwrap_or(line))
        .collect();
    Ok(lines.join("\n").replace("*\\\n/", "*/\n").replace("/\\\n*", "/*\n").replace("/\\\n/", "//\\\n"))
}

/// `text` with `sizeof(…)` around one argument of each call of `name`. That argument is a type,
/// which the parser takes only so.
fn with_type_wrapped(mut text: &str, name: &str, argument: usize) -> String {
    let mut wrapped = String::with_capacity(text.len());
    while let Some(found) = text.find(name) {
        let (before, rest) = text.split_at(found + name.len());
        let mut depth = 0;
        let is_border = |&(_, c): &(usize, char)| {
            depth += i32::from(c == '(') - i32::from(c == ')');
            matches!((c, depth), ('(' | ',', 1) | (')', 0))
        };
        let call = rest
            .char_indices()
            .take(1000)
            .take_while(|&(_, c)| rest.trim_start().starts_with('(') && !matches!(c, '"' | '\'' | ';' | '/'));
        wrapped += before;
        text = match call.filter(is_border).take(3).collect::<Vec<_>>()[..] {
            ref borders @ [_, (_, ','), (_, ')')] => {
                let (start, end) = (borders[argument].0 + 1, borders[argument + 1].0);
                wrapped += &format!("{}sizeof({})", &rest[..start], &rest[start..end]);
                &rest[end..]
            }
            _ => rest,
        };
    }
    wrapped + text
}

/// The length of the logical line that `text` starts with, which continuations and comments extend.
fn logical_line(text: &str) -> usize {
    let (bytes, mut at, mut quote) = (text.as_bytes(), 0, None);
    while at < bytes.len() && bytes[at] != b'\n' {
        at += match (&bytes[at..], quote) {
            ([b'\\', _, ..], _) => 2,
            ([b'/', b'*', ..], None) => text[at + 2..].find("*/").map_or(text.len() - at, |end| end + 4),
            // Nothing ends a line comment but the end of the line.
            (&[mark @ (b'"' | b'\''), ..] | &[mark @ b'/', b'/', ..], None) => {
                quote = Some(if mark == b'/' { b'\n' } else { mark });
                1
            }
            (rest, _) => {
                quote = quote.filter(|&mark| mark != rest[0]);
                1
            }
        };
    }
    at
}

/// `text` as the parser should see it, and each directive with its line. The parser misreads a
/// macro with a comment in it, so only the directive is left. Line markers go too, since a
/// preprocessor leaves them even within an expression.
pub(crate) fn without_macros(mut text: &str) -> (String, Vec<(usize, &str)>) {
    let (mut kept, mut macros, mut number) = (String::with_capacity(text.len()), Vec::new(), 1);
    while !text.is_empty() {
        let (line, rest) = text.split_at(logical_line(text));
        let mut start = line.trim_start();
        while let Some((_, after)) = start.strip_prefix("/*").and_then(|comment| comment.split_once("*/")) {
            start = after.trim_start();
        }
        let directive = start.strip_prefix('#').map_or("", str::trim_start);
        let is_definition = directive.strip_prefix("define").is_some_and(|rest| rest.starts_with([' ', '\t', '\\']));
        macros.extend((!directive.is_empty()).then_some((number, directive)));
        number += 1 + line.matches('\n').count();
        if is_definition || directive.starts_with("line") || directive.starts_with(|c: char| c.is_ascii_digit()) {
            kept += if is_definition { "#define _" } else { "" };
            kept.extend(line.matches('\n'));
        } else {
            kept += line;
        }
        kept.push('\n');
        text = rest.get(1..).unwrap_or("");
    }
    let kept = kept.replace("__attribute__((fallthrough));", ";").replace("__attribute__ ((fallthrough));", ";");
    (with_type_wrapped(&with_type_wrapped(&kept, "va_arg", 1), "__builtin_offsetof", 0), macros)
}

/// The start of some source text on one line, with raw bytes shown as Latin-1.
pub(crate) fn shown(source: &str) -> String {
    const WIDTH: usize = 100;
    let words = source.split_whitespace().flat_map(|word| [' '].into_iter().chain(word.chars())).skip(1);
    let mut characters = words.map(|c| (c as u32).checked_sub(RAW_BYTES).map_or(c, |byte| char::from(byte as u8)));
    let mut line: String = characters.by_ref().take(WIDTH).collect();
    line.extend(characters.next().map(|_| '…'));
    line
}

/// Whether `c` can be part of a name or a number.
pub(crate) fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '$'
}

/// The tokens of a macro's body, which the parser leaves as plain text. Each punctuation mark is a
/// token of its own.
pub(crate) fn macro_tokens(body: &str) -> Vec<String> {
    let body = body.replace("\\\n", "");
    let (mut tokens, mut rest) = (Vec::new(), body.trim_start());
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '/' if rest.starts_with("//") => break,
            '/' if rest.starts_with("/*") => rest[2..].find("*/").map_or(rest.len(), |end| end + 4),
            '"' | '\'' => {
                let mut escaped = true;
                let closes = |&(_, c): &(usize, char)| {
                    let is_end = c == first && !escaped;
                    escaped = c == '\\' && !escaped;
                    is_end
                };
                rest.char_indices().find(closes).map_or(rest.len(), |(end, _)| end + 1)
            }
            _ if is_word(first) => rest.find(|c| !is_word(c)).unwrap_or(rest.len()),
            _ => ["->", "++", "--", "<<=", ">>=", "==", "!=", "<=", ">="]
                .iter()
                .find(|&&pair| rest.starts_with(pair))
                .map_or(first.len_utf8(), |pair| pair.len()),
        };
        tokens.extend((!rest.starts_with("/*")).then(|| rest[..length].to_owned()));
        rest = rest[length..].trim_start();
    }
    tokens
}
