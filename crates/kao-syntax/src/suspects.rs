//! Undeclared names that were probably meant as syntax.
//!
//! Names side by side are a sequence, so `Theory kat` and `p and q` parse, and mean something that
//! nobody wants. They are legal, which is why they get a warning and not an error.

use rustc_hash::FxHashSet;

use crate::NameId;
use crate::lexer::{Lexer, Token};
use crate::parser::Parser;

const STATEMENTS: [&str; 8] = ["check", "refute", "theory", "assume", "given", "obs", "act", "let"];

/// What to write instead of `name`, if it is a word of another language.
pub(crate) fn foreign_word(name: &str) -> Option<&'static str> {
    Some(match name {
        "and" => "write `&` for \"and\"",
        "or" => "write `|` for \"or\"",
        "not" => "write `!` for \"not\"",
        "then" | "do" => "write `if p { e } else { f }` and `while p { e }`",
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

impl Parser<'_> {
    /// Adds a warning for each undeclared name of the lexer's text that stands where syntax would.
    pub fn warn_of_suspects(&mut self) {
        let names = &mut self.document.terms.names;
        let is_suspect = |&&(name, _): &&(NameId, bool)| {
            foreign_word(names.text(name)).or_else(|| near_keyword(names.text(name))).is_some()
        };
        let mut suspects: FxHashSet<NameId> =
            self.document.undeclared.iter().filter(is_suspect).map(|entry| entry.0).collect();
        let mut lexer = Lexer::new(self.lexer.text, 0);
        let (mut before, mut line_before) = (None, 0);
        while !suspects.is_empty() && lexer.advance(names).is_ok() && lexer.token != Token::End {
            if let Some((name, line, starts_line)) = before.take()
                && suspects.contains(&name)
            {
                // A word with a term beside it, and no `;` between them, reads as syntax.
                let (text, has_operand) = (names.text(name), lexer.token.starts_term() && lexer.line == line);
                let keyword = near_keyword(text).filter(|_| starts_line);
                let advice = keyword
                    .map(|keyword| format!("the keyword is `{keyword}`"))
                    .or(foreign_word(text).map(String::from));
                if let (Some(advice), true) = (advice, has_operand) {
                    suspects.remove(&name);
                    self.document.warnings.push((name, format!("`{text}` on line {line} is read as a name; {advice}")));
                }
            }
            if let (Token::Name(name), false) = (lexer.token, lexer.spelling().ends_with('"')) {
                before = Some((name, lexer.line, lexer.line > line_before));
            }
            line_before = lexer.line;
        }
    }
}
