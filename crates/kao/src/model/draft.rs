//! A text that is still being written.

use kao_syntax::{GREATEST, KEYWORDS, Notation, Survey, SymbolKind, SyntaxError, VARIABLE_KEYWORDS, spell_name};

use super::document::Document;
use super::error::Error;

/// The claims of a text that its mistakes leave untouched, and those mistakes.
///
/// ```
/// let draft = kao::Reader::new().draft("check a && b = a\ncheck a; b = a; b");
/// assert_eq!(draft.mistakes()[0].fix().unwrap().text(), "&");
/// assert_eq!(draft.document().statements().next().unwrap().line(), 2);
/// ```
#[derive(Clone, Debug)]
pub struct Draft {
    pub(crate) document: Document,
    pub(crate) mistakes: Vec<Error>,
}

impl Draft {
    /// The claims that can be decided. There may be none.
    pub fn document(&self) -> &Document {
        &self.document
    }

    /// The mistakes in the order of the text, up to a hundred.
    pub fn mistakes(&self) -> &[Error] {
        &self.mistakes
    }

    /// The names that were probably meant as syntax, each with its place. They are legal.
    pub fn warnings(&self) -> Vec<Error> {
        let source = &self.document.0;
        let placed = |warning: &kao_syntax::Warning| {
            let kao_syntax::Warning { span, message, fix } = warning.clone();
            Error::at(&source.text, SyntaxError { span, message, help: String::new(), fix })
        };
        source.parsed.warnings.iter().map(|warning| placed(&warning.1)).collect()
    }

    /// The words that an editor may offer, each with what it is: `keyword`, `action`, `observable`,
    /// `variable` or `definition`.
    pub fn completions(&self) -> Vec<(String, &'static str)> {
        let undeclared = self.document.undeclared();
        let survey = Survey::new(&self.document.0.text, |name| undeclared.observables().iter().any(|own| own == name));
        let names = survey.symbols.iter().filter_map(|symbol| {
            let kind = match symbol.kind {
                SymbolKind::Action => "action",
                SymbolKind::Observable => "observable",
                SymbolKind::Private | SymbolKind::Shared => "variable",
                SymbolKind::Definition => "definition",
                SymbolKind::Parameter | SymbolKind::Claim => return None,
            };
            Some((spell_name(&symbol.name, Notation::Ascii).into_owned(), kind))
        });
        names
            .chain(KEYWORDS.iter().chain(VARIABLE_KEYWORDS).chain([&GREATEST]).map(|&word| (word.into(), "keyword")))
            .collect()
    }
}
