//! Whether a text is read with the words and symbols of variables.
//!
//! They are ordinary names and mistakes in a text that has no declaration and is not read in `sc`.
//! A declaration holds in the whole text, so this is settled before anything is parsed.

use std::sync::LazyLock;

use memchr::memmem::Finder;

use crate::lexer::{Dialect, Lexer, Token};
use crate::{Names, Theory};

/// Whether `is_wanted` is true at some token of `text` that starts with one of the `words`.
fn has_token(text: &str, words: &[Finder], is_wanted: impl Fn(&Lexer, &mut Names) -> bool) -> bool {
    let names = &mut Names::default();
    // Nearly all texts are settled by a look at each occurrence, without a pass of the lexer.
    let mut occurrences = words.iter().flat_map(|word| word.find_iter(text.as_bytes()));
    let is_candidate = |start: usize| {
        let mut lexer = Lexer::new(text, start, Dialect::Variables);
        let is_inside_a_word = text[..start].ends_with(|c: char| c.is_ascii_alphabetic() || c == '_');
        !is_inside_a_word && lexer.advance(names).is_ok() && is_wanted(&lexer, names)
    };
    if !occurrences.by_ref().any(is_candidate) {
        return false;
    }
    let mut lexer = Lexer::new(text, 0, Dialect::Variables);
    loop {
        match lexer.advance(names) {
            Err(mistake) => lexer.skip_mistake(mistake.span),
            Ok(()) if lexer.token == Token::End => return false,
            Ok(()) if is_wanted(&lexer, names) => return true,
            Ok(()) => {}
        }
    }
}

/// Whether `text` declares a variable.
pub fn has_declaration(text: &str) -> bool {
    static WORDS: LazyLock<[Finder; 2]> = LazyLock::new(|| ["var", "shared"].map(Finder::new));
    has_token(text, &*WORDS, |lexer, _| lexer.token == Token::Declaration)
}

/// Whether `text` has the statement `theory sc`.
fn names_sc(text: &str) -> bool {
    static WORDS: LazyLock<[Finder; 1]> = LazyLock::new(|| [Finder::new("theory")]);
    has_token(text, &*WORDS, |lexer, names| {
        lexer.token == Token::Theory
            && matches!(lexer.peek(names), Token::Name(name) if names.text(name).parse() == Ok(Theory::Sc))
    })
}

/// How `texts` are read, if `theory` is that of input which names none.
pub(crate) fn dialect_of(texts: &[&str], theory: Option<Theory>) -> Dialect {
    let has_variables = theory == Some(Theory::Sc) || texts.iter().any(|text| has_declaration(text) || names_sc(text));
    if has_variables { Dialect::Variables } else { Dialect::Plain }
}
