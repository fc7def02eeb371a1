//! Undeclared names that were probably meant as syntax.
//!
//! Any word is an action, and names side by side are a sequence. So `break`, `Theory kat` and
//! `p and q` parse, and mean something that nobody wants. They are legal, which is why they get a
//! warning and not an error.

use rustc_hash::FxHashMap;

use super::parser::Parser;
use crate::lexer::{Lexer, Token};
use crate::{Fix, NameId, Warning};

const STATEMENTS: [&str; 8] = ["check", "refute", "theory", "assume", "given", "obs", "act", "let"];

const CONDITIONALS: &str = "write `if p { e } else if q { f } else { g }` and `while p { e }`";
const JUMP: &str = "it jumps nowhere, and what follows it still runs: put that under an `else`, or into the \
                    condition of the loop";

/// What to write instead of `name`, if it is an operator of another language and has an operand.
pub(super) fn operator_word(name: &str) -> Option<&'static str> {
    Some(match name {
        "and" => "write `&` for \"and\"",
        "or" => "write `|` for \"or\"",
        "not" => "write `!` for \"not\"",
        "then" | "do" | "elif" | "elsif" | "elseif" | "unless" => CONDITIONALS,
        "for" | "foreach" | "until" | "repeat" | "loop" => "write `while p { e }`, `e*` or `e^3`",
        "assert" | "await" | "require" => "a condition on its own, such as `p` or `[x == 1]`, is a test",
        "var" | "shared" | "int" => "a declaration is `var x: 0..3` or `shared flag: bool`",
        "atomic" => "`atomic { e }` needs a file with a `var` or `shared` declaration, or the theory sc",
        _ => return None,
    })
}

/// What to write instead of `name`, if another language gives it a meaning wherever it stands.
fn reserved_word(name: &str) -> Option<&'static str> {
    Some(match name {
        "break" | "continue" | "return" | "goto" | "throw" | "raise" => JUMP,
        "ε" | "ϵ" | "Ɛ" | "ɛ" | "𝜀" | "𝜖" | "λ" | "Λ" | "eps" | "epsilon" | "Skip" | "SKIP" | "nop" | "noop"
        | "NOP" => "write `1` or `skip` for the program that does nothing",
        "Ø" | "ø" | "emptyset" => "write `0` for the program with no run",
        "True" | "TRUE" | "tt" => "write `true`",
        "False" | "FALSE" | "ff" | "bot" => "write `false`",
        "If" | "IF" | "Else" | "ELSE" | "While" | "WHILE" | "fi" | "od" | "endif" | "endwhile" => CONDITIONALS,
        "top" | "Top" | "TOP" => "write `@top` for the greatest element",
        "Σ" | "Sigma" => "no name stands for every action: list them, as in `(a + b)*`",
        _ => return None,
    })
}

/// What to write instead of `name`, if it is a common name for an action, but as all of a branch
/// is more likely a statement of another language.
fn branch_word(name: &str) -> Option<&'static str> {
    Some(match name {
        "exit" | "halt" | "panic" => JUMP,
        "abort" | "fail" => "write `0` for a run that does not count",
        "pass" | "nothing" | "nil" | "null" => "write `skip`, or leave the block empty",
        _ => return None,
    })
}

/// The keyword of a statement that `name` is in another letter case, or with one slip of the hand.
fn near_keyword(name: &str) -> Option<&'static str> {
    let name = name.as_bytes();
    STATEMENTS.into_iter().find(|keyword| {
        let keyword = keyword.as_bytes();
        if name.len().abs_diff(keyword.len()) > 1 {
            return false;
        }
        let same = name.iter().zip(keyword).take_while(|(own, other)| own.eq_ignore_ascii_case(other)).count();
        let rests = |own, other| matches!((name.get(same + own..), keyword.get(same + other..)), (Some(own), Some(other)) if own.eq_ignore_ascii_case(other));
        let swapped = || rests(2, 2) && (name[same], name[same + 1]) == (keyword[same + 1], keyword[same]);
        // Many ordinary names are one slip from a word of three letters.
        rests(0, 0) || (keyword.len() > 3 && (rests(0, 1) || rests(1, 0) || rests(1, 1) || swapped()))
    })
}

fn is_suspect(name: &str) -> bool {
    operator_word(name).or(reserved_word(name)).or(branch_word(name)).or_else(|| near_keyword(name)).is_some()
}

/// What is written here for the word `name` of another language.
fn own_spelling(name: &str) -> Option<&'static str> {
    Some(match name {
        "and" => "&",
        "or" => "|",
        "not" => "!",
        "True" | "TRUE" | "tt" => "true",
        "False" | "FALSE" | "ff" | "bot" => "false",
        "Ø" | "ø" | "emptyset" | "abort" | "fail" => "0",
        "top" | "Top" | "TOP" => crate::GREATEST,
        _ if reserved_word(name) == reserved_word("ε") || branch_word(name) == branch_word("pass") => "skip",
        _ => return near_keyword(name),
    })
}

/// A name where it stands.
struct Occurrence {
    starts_line: bool,
    /// A term follows it on its line, with no `;` between them.
    has_operand: bool,
    is_whole_block: bool,
}

/// How `name` is read and what to write instead, if it was probably meant as syntax there.
fn misreading(name: &str, is_observable: bool, at: Occurrence) -> Option<String> {
    if at.has_operand {
        let keyword =
            near_keyword(name).filter(|_| at.starts_line).map(|keyword| format!("the keyword is `{keyword}`"));
        if let Some(advice) = keyword.or(operator_word(name).map(String::from)) {
            return Some(format!("a name; {advice}"));
        }
    }
    let advice = reserved_word(name).or(branch_word(name).filter(|_| at.is_whole_block))?;
    let (role, keyword) = if is_observable { ("observable", "obs") } else { ("action", "act") };
    Some(format!("an ordinary {role}; {advice}. If that is meant, declare `{keyword} {name}`"))
}

impl Parser<'_> {
    /// Adds a warning for each undeclared name of the lexer's text that stands where syntax would.
    pub fn warn_of_words(&mut self) {
        let (names, warnings) = (&mut self.document.terms.names, &mut self.document.warnings);
        let is_new = |name: NameId| warnings.iter().all(|warning| warning.0 != name);
        let undeclared = self.document.undeclared.iter().copied();
        let mut suspects: FxHashMap<NameId, bool> =
            undeclared.filter(|&(name, _)| is_suspect(names.text(name)) && is_new(name)).collect();
        let (mut lexer, mut before) = (Lexer::new(self.lexer.text, 0, self.lexer.dialect), (Token::End, 0));
        while !suspects.is_empty() && lexer.advance(names).is_ok() && lexer.token != Token::End {
            let (token_before, line_before) = std::mem::replace(&mut before, (lexer.token, lexer.line));
            let (Token::Name(name), false) = (lexer.token, lexer.spelling().ends_with(['"', '”', '“'])) else {
                continue;
            };
            let Some(&is_observable) = suspects.get(&name) else { continue };
            let mut next = lexer.clone();
            _ = next.advance(names);
            let has_operand = next.token.starts_term() && next.line == lexer.line;
            if next.token == Token::Semicolon {
                _ = next.advance(names);
            }
            let is_whole_block = token_before == Token::OpenBrace && next.token == Token::CloseBrace && !is_observable;
            let at = Occurrence { starts_line: lexer.line > line_before, has_operand, is_whole_block };
            if let Some(reading) = misreading(names.text(name), is_observable, at) {
                suspects.remove(&name);
                let message = format!("`{}` on line {} is read as {reading}", names.text(name), lexer.line);
                let fix = own_spelling(names.text(name)).map(|own| Fix::new(lexer.span, own));
                warnings.push((name, Warning { span: lexer.span, message, fix }));
            }
        }
    }
}
