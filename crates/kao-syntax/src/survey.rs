//! The words of a text and the names that it introduces, for an editor.
//!
//! This looks at tokens alone, so it is as good in a text full of mistakes as in any other.

use rustc_hash::FxHashMap;

use crate::dialect::dialect_of;
use crate::lexer::{Lexer, Token};
use crate::ordering::Arrange;
use crate::{NameId, Names, Span, ends_line};

/// The words that are keywords in every file.
pub const KEYWORDS: &[&str] = &[
    "check", "refute", "given", "assume", "theory", "obs", "act", "let", "if", "else", "while", "skip", "true", "false",
];

/// Those that are keywords beside variables.
pub const VARIABLE_KEYWORDS: &[&str] = &["var", "shared", "atomic", "assert", "any", "bool"];

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SymbolKind {
    /// An action.
    Action,
    /// An observable.
    Observable,
    /// A private variable or array.
    Private,
    /// A shared variable or array.
    Shared,
    /// A `let`.
    Definition,
    /// A parameter of a `let`.
    Parameter,
    /// A claim, by its label or else its keyword.
    Claim,
}

impl SymbolKind {
    /// What it is, in a word or two.
    pub fn description(self) -> &'static str {
        match self {
            Self::Action => "action",
            Self::Observable => "observable",
            Self::Private => "private variable",
            Self::Shared => "shared variable",
            Self::Definition => "definition",
            Self::Parameter => "parameter",
            Self::Claim => "claim",
        }
    }
}

/// Something that a text names.
#[derive(Clone, Debug)]
pub struct Symbol {
    /// Its name. That of a claim without a label is empty.
    pub name: String,
    /// What it is.
    pub kind: SymbolKind,
    /// Where it is introduced, unless it is undeclared.
    pub declared: Option<Span>,
    /// The statement that introduces it, or that it first stands in.
    pub statement: Span,
}

/// What a piece of text is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    /// A keyword.
    Keyword,
    /// The name of a theory.
    Theory,
    /// A number.
    Number,
    /// An operator or a relation.
    Operator,
    /// A comment.
    Comment,
    /// A name, with the index of its symbol.
    Name(usize),
}

/// The words and the symbols of a text.
#[derive(Clone, Debug, Default)]
pub struct Survey {
    /// The words in order, without brackets and separators.
    pub words: Vec<(Span, Word)>,
    /// The symbols.
    pub symbols: Vec<Symbol>,
}

type Tokens = [(Token, Span)];

struct Surveyor<'a> {
    text: &'a str,
    names: Names,
    survey: Survey,
    /// The symbol of each name, outside any `let` with parameters.
    globals: FxHashMap<NameId, usize>,
}

impl Survey {
    /// Surveys `text`. An undeclared name is an action unless `is_observable` says otherwise.
    pub fn new(text: &str, is_observable: impl Fn(&str) -> bool) -> Survey {
        let mut surveyor =
            Surveyor { text, names: Names::default(), survey: Survey::default(), globals: FxHashMap::default() };
        let tokens = surveyor.tokens();
        let statements = || tokens.chunk_by(|_, next| !next.0.ends_statement());
        statements().for_each(|statement| surveyor.declare(statement));
        statements().for_each(|statement| surveyor.classify(statement, &is_observable));
        surveyor.survey.words.arrange_by_key(|word| word.0.start);
        surveyor.survey
    }

    /// The index of the symbol whose name touches the byte at `offset`, with the place of that name.
    pub fn symbol_at(&self, offset: usize) -> Option<(usize, Span)> {
        let near = self.words[self.words.partition_point(|word| word.0.end < offset)..].iter();
        near.take_while(|word| word.0.start <= offset).find_map(|&(span, word)| match word {
            Word::Name(symbol) => Some((symbol, span)),
            Word::Keyword | Word::Theory | Word::Number | Word::Operator | Word::Comment => None,
        })
    }

    /// Every place where the symbol at `index` is named.
    pub fn mentions(&self, index: usize) -> impl Iterator<Item = Span> {
        self.words.iter().filter(move |word| word.1 == Word::Name(index)).map(|word| word.0)
    }
}

fn extent(statement: &Tokens) -> Span {
    Span::new(statement[0].1.start, statement[statement.len() - 1].1.end)
}

impl Surveyor<'_> {
    /// The tokens of the text. The comments between them become words at once.
    fn tokens(&mut self) -> Vec<(Token, Span)> {
        let (mut lexer, mut tokens) = (Lexer::new(self.text, 0, dialect_of(&[self.text], None)), Vec::new());
        loop {
            let mut gap = lexer.span.end;
            if let Err(mistake) = lexer.advance(&mut self.names) {
                lexer.skip_mistake(mistake.span);
            }
            while let Some(start) = self.text[gap..lexer.span.start.max(gap)].find('#').map(|at| gap + at) {
                gap = self.text[start..].find(ends_line).map_or(self.text.len(), |length| start + length);
                self.survey.words.push((Span::new(start, gap), Word::Comment));
            }
            if lexer.token == Token::End {
                return tokens;
            }
            tokens.push((lexer.token, lexer.span));
        }
    }

    fn add(&mut self, name: Option<NameId>, kind: SymbolKind, declared: Option<Span>, statement: &Tokens) -> usize {
        let name = name.map_or(String::new(), |name| self.names.text(name).into());
        self.survey.symbols.push(Symbol { name, kind, declared, statement: extent(statement) });
        self.survey.symbols.len() - 1
    }

    /// Adds the names that `statement` introduces to the whole text.
    fn declare(&mut self, statement: &Tokens) {
        let ((keyword, span), rest) = (statement[0], &statement[1..]);
        let (kind, names) = match keyword {
            Token::Obs => (SymbolKind::Observable, rest),
            Token::Act => (SymbolKind::Action, rest),
            Token::Let => (SymbolKind::Definition, &rest[..rest.len().min(1)]),
            Token::Declaration => {
                let kind = if self.text[span.start..].starts_with("shared") {
                    SymbolKind::Shared
                } else {
                    SymbolKind::Private
                };
                (kind, rest.split(|token| token.0 == Token::Colon).next().unwrap_or_default())
            }
            _ => return,
        };
        for &(token, span) in names {
            if let Token::Name(name) = token
                && !self.globals.contains_key(&name)
            {
                let symbol = self.add(Some(name), kind, Some(span), statement);
                self.globals.insert(name, symbol);
            }
        }
    }

    fn classify(&mut self, statement: &Tokens, is_observable: &impl Fn(&str) -> bool) {
        let (mut parameters, mut label) = (FxHashMap::default(), None);
        match *statement {
            [(Token::Let, _), _, (Token::Open, _), ref rest @ ..] => {
                for &(token, span) in rest.iter().take_while(|token| matches!(token.0, Token::Name(_) | Token::Comma)) {
                    if let Token::Name(name) = token {
                        parameters.insert(name, self.add(Some(name), SymbolKind::Parameter, Some(span), statement));
                    }
                }
            }
            [(Token::Check | Token::Refute, _), (Token::Name(name), span), (Token::Colon, _), ..] => {
                label = Some(self.add(Some(name), SymbolKind::Claim, Some(span), statement));
            }
            [(Token::Check | Token::Refute, span), ..] => _ = self.add(None, SymbolKind::Claim, Some(span), statement),
            _ => {}
        }
        for (index, &(token, span)) in statement.iter().enumerate() {
            let word = match (token, label) {
                (Token::Name(_), _) if index == 1 && statement[0].0 == Token::Theory => Word::Theory,
                (Token::Name(_), Some(label)) if index == 1 => Word::Name(label),
                (Token::Name(name), _) => match parameters.get(&name).filter(|_| index > 1).or(self.globals.get(&name))
                {
                    Some(&symbol) => Word::Name(symbol),
                    None => {
                        let kind = if is_observable(self.names.text(name)) {
                            SymbolKind::Observable
                        } else {
                            SymbolKind::Action
                        };
                        let symbol = self.add(Some(name), kind, None, statement);
                        Word::Name(*self.globals.entry(name).or_insert(symbol))
                    }
                },
                _ => match word_of(token) {
                    Some(word) => word,
                    None => continue,
                },
            };
            self.survey.words.push((span, word));
        }
    }
}

fn word_of(token: Token) -> Option<Word> {
    use Token::*;
    match token {
        Number => Some(Word::Number),
        Skip | True | False | If | Else | While | Given | Obs | Act | Let | Theory | Check | Refute | Assume => {
            Some(Word::Keyword)
        }
        Greatest | Declaration | Atomic | Assert | Any | Bool => Some(Word::Keyword),
        Not | Star | Caret | And | Or | Parallel | Plus | Relation(_) | Assign | Dots | Minus | Percent
        | Compare(_) => Some(Word::Operator),
        Name(_) | Semicolon | Open | Close | OpenBrace | CloseBrace | OpenBracket | CloseBracket | Comma | Colon
        | End | Mistake => None,
    }
}
