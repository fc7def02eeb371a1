//! The requests about names: where they are defined and used, what they may be, and their colours.

use kao::Theory;
use kao_syntax::{
    Arrange, KEYWORDS, Names, Notation, Span, Symbol, SymbolKind, VARIABLE_KEYWORDS, Word, abridged, spell_name,
};
use serde_json::{Value, json};

use crate::file::File;
use crate::text::{Position, Range};

/// The kinds of semantic tokens, and their modifiers. A token gives its kind by its place here.
pub(crate) const TOKEN_TYPES: [&str; 11] = [
    "keyword",
    "type",
    "number",
    "operator",
    "comment",
    "function",
    "property",
    "variable",
    "macro",
    "parameter",
    "namespace",
];
pub(crate) const TOKEN_MODIFIERS: [&str; 2] = ["declaration", "static"];

/// The most characters of a claim without a label that the outline shows.
const OUTLINE_WIDTH: usize = 48;

/// The protocol's numbers for kinds of symbols.
mod symbol_kind {
    pub const METHOD: u8 = 6;
    pub const PROPERTY: u8 = 7;
    pub const FUNCTION: u8 = 12;
    pub const VARIABLE: u8 = 13;
    pub const EVENT: u8 = 24;
}

/// The same for completions.
mod completion_kind {
    pub const METHOD: u8 = 2;
    pub const FUNCTION: u8 = 3;
    pub const VARIABLE: u8 = 6;
    pub const PROPERTY: u8 = 10;
    pub const KEYWORD: u8 = 14;
    pub const ENUM_MEMBER: u8 = 20;
}

impl File {
    fn range(&self, span: Span) -> Range {
        self.text.range(span.start..span.end)
    }

    fn location(&self, span: Span) -> Value {
        json!({"uri": self.uri, "range": self.range(span)})
    }

    pub fn symbol_at(&self, position: Position) -> Option<(usize, &Symbol, Range)> {
        let (index, span) = self.survey.symbol_at(self.text.offset(position))?;
        Some((index, &self.survey.symbols[index], self.range(span)))
    }

    /// Where a name is introduced. An undeclared one is introduced by its first use.
    pub fn definition(&self, position: Position) -> Option<Value> {
        let (index, symbol, _) = self.symbol_at(position)?;
        Some(self.location(symbol.declared.or_else(|| self.survey.mentions(index).next())?))
    }

    pub fn references(&self, position: Position, with_declaration: bool) -> Option<Vec<Value>> {
        let (index, symbol, _) = self.symbol_at(position)?;
        let mentions = self.survey.mentions(index).filter(|&span| with_declaration || Some(span) != symbol.declared);
        Some(mentions.map(|span| self.location(span)).collect())
    }

    /// The edits that give the name at `position` the name `wanted`, or why it cannot have that.
    pub fn rename(&self, position: Position, wanted: &str) -> Result<Value, String> {
        let (index, symbol, _) = self.symbol_at(position).ok_or("there is no name here")?;
        let wanted = wanted.trim();
        let name = Names::normalise(wanted.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(wanted));
        if name.is_empty() {
            return Err("a name cannot be empty".into());
        }
        let would_clash = |(other, own): (usize, &Symbol)| {
            let meets = |parameter: &Symbol, index| {
                self.survey
                    .mentions(index)
                    .any(|span| (parameter.statement.start..parameter.statement.end).contains(&span.start))
            };
            other != index
                && own.name == name
                && match (symbol.kind, own.kind) {
                    (SymbolKind::Claim, _) | (_, SymbolKind::Claim) => false,
                    (SymbolKind::Parameter, _) => meets(symbol, other),
                    (_, SymbolKind::Parameter) => meets(own, index),
                    _ => true,
                }
        };
        if self.survey.symbols.iter().enumerate().any(would_clash) {
            return Err(format!("`{name}` is in use, so renaming would change what the claims mean"));
        }
        let is_keyword = KEYWORDS.contains(&&*name) || VARIABLE_KEYWORDS.contains(&&*name);
        let spelled = if is_keyword { format!("\"{name}\"").into() } else { spell_name(&name, Notation::Ascii) };
        let edits: Vec<Value> =
            self.survey.mentions(index).map(|span| json!({"range": self.range(span), "newText": spelled})).collect();
        Ok(json!({"changes": {&self.uri: edits}}))
    }

    pub fn completions(&self, position: Position) -> Vec<Value> {
        let offset = self.text.offset(position);
        let before = &self.survey.words[..self.survey.words.partition_point(|word| word.0.start < offset)];
        let (earlier, typed) = match before.split_last() {
            Some((&(span, Word::Comment), _)) if offset <= span.end => return Vec::new(),
            Some((&(span, word), earlier)) if offset <= span.end && word != Word::Operator => {
                (earlier, Some((span, word)))
            }
            _ => (before, None),
        };
        if earlier.last().is_some_and(|(span, _)| &self.text.content()[span.start..span.end] == "theory") {
            let item = |theory: Theory| json!({"label": theory.name(), "kind": completion_kind::ENUM_MEMBER, "detail": theory.purpose()});
            return Theory::every().map(item).collect();
        }
        // What is being typed is an undeclared name itself, unless it stands elsewhere too.
        let unfinished =
            typed.filter(|(_, word)| matches!(*word, Word::Name(index) if self.survey.mentions(index).count() == 1));
        let unfinished = unfinished.map(|(span, _)| &self.text.content()[span.start..span.end]);
        let is_in_scope = |symbol: &&Symbol| {
            symbol.kind == SymbolKind::Parameter
                && (symbol.statement.start..=symbol.statement.end + 1).contains(&offset)
        };
        let parameters = self.survey.symbols.iter().filter(is_in_scope).map(|symbol| (symbol.name.clone(), "variable"));
        let item = |(label, role): (String, &str)| {
            let kind = match role {
                "action" => completion_kind::METHOD,
                "observable" => completion_kind::PROPERTY,
                "variable" => completion_kind::VARIABLE,
                "definition" => completion_kind::FUNCTION,
                _ => completion_kind::KEYWORD,
            };
            json!({"label": label, "kind": kind, "detail": role})
        };
        parameters.chain(self.draft.completions()).filter(|own| Some(own.0.as_str()) != unfinished).map(item).collect()
    }

    pub fn outline(&self) -> Vec<Value> {
        let mut symbols: Vec<(&Symbol, Span)> =
            self.survey.symbols.iter().filter_map(|own| Some((own, own.declared?))).collect();
        symbols.arrange_by_key(|own| own.1.start);
        let entry = |(symbol, declared): (&Symbol, Span)| {
            let kind = match symbol.kind {
                SymbolKind::Action => symbol_kind::METHOD,
                SymbolKind::Observable => symbol_kind::PROPERTY,
                SymbolKind::Private | SymbolKind::Shared => symbol_kind::VARIABLE,
                SymbolKind::Definition => symbol_kind::FUNCTION,
                SymbolKind::Claim => symbol_kind::EVENT,
                SymbolKind::Parameter => return None,
            };
            let text = &self.text.content()[symbol.statement.start..symbol.statement.end];
            let name = abridged(if symbol.name.trim().is_empty() { text } else { &symbol.name }, OUTLINE_WIDTH);
            let whole = if matches!(symbol.kind, SymbolKind::Definition | SymbolKind::Claim) {
                symbol.statement
            } else {
                declared
            };
            Some(
                json!({"name": name, "detail": symbol.kind.description(), "kind": kind, "range": self.range(whole), "selectionRange": self.range(declared)}),
            )
        };
        symbols.into_iter().filter_map(entry).collect()
    }

    /// Five numbers for each word: its line and column after the last, its length, its kind and its modifiers.
    pub fn semantic_tokens(&self) -> Vec<usize> {
        let (mut data, mut last) = (Vec::new(), Position { line: 0, character: 0 });
        for &(span, word) in &self.survey.words {
            let symbol = if let Word::Name(index) = word { Some(&self.survey.symbols[index]) } else { None };
            let kind = match word {
                Word::Keyword => "keyword",
                Word::Theory => "type",
                Word::Number => "number",
                Word::Operator => "operator",
                Word::Comment => "comment",
                Word::Name(index) => match self.survey.symbols[index].kind {
                    SymbolKind::Action => "function",
                    SymbolKind::Observable => "property",
                    SymbolKind::Private | SymbolKind::Shared => "variable",
                    SymbolKind::Definition => "macro",
                    SymbolKind::Parameter => "parameter",
                    SymbolKind::Claim => "namespace",
                },
            };
            let modifiers = symbol.map_or(0, |own| {
                usize::from(own.declared == Some(span)) | usize::from(own.kind == SymbolKind::Shared) << 1
            });
            let (Range { start, end }, kind) = (self.range(span), TOKEN_TYPES.iter().position(|own| *own == kind));
            let column = if start.line == last.line { start.character - last.character } else { start.character };
            data.extend([
                start.line - last.line,
                column,
                end.character - start.character,
                kind.expect("it is listed"),
                modifiers,
            ]);
            last = start;
        }
        data
    }
}
