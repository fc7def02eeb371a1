//! What an editor may ask of an open file.

use kao::report::Report;
use kao_syntax::{SymbolKind, abridged};
use lsp_server::ErrorCode;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::diagnostics::{diagnostics, told};
use crate::file::File;
use crate::names::{TOKEN_MODIFIERS, TOKEN_TYPES};
use crate::text::{Position, Range};

/// The protocol's number for edits that give only what changed.
const INCREMENTAL: u8 = 2;

/// The most characters of a definition that a hover shows, and of a fix that its title does.
const DEFINITION_CHARACTERS: usize = 2000;
const TITLE_WIDTH: usize = 60;

pub(crate) type Refusal = (ErrorCode, String);

pub(crate) fn capabilities() -> Value {
    json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": {"openClose": true, "change": INCREMENTAL},
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "renameProvider": {"prepareProvider": true},
        "completionProvider": {},
        "documentSymbolProvider": true,
        "semanticTokensProvider": {"legend": {"tokenTypes": TOKEN_TYPES, "tokenModifiers": TOKEN_MODIFIERS}, "full": true},
        "inlayHintProvider": true,
        "codeActionProvider": {"codeActionKinds": ["quickfix"]},
    })
}

/// The parameters of all requests, of which each needs some.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Parameters {
    position: Option<Position>,
    range: Option<Range>,
    new_name: Option<String>,
    #[serde(default)]
    context: Value,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum Method {
    Hover,
    Definition,
    References,
    PrepareRename,
    Rename,
    Completion,
    DocumentSymbol,
    #[serde(rename = "semanticTokens/full")]
    SemanticTokens,
    InlayHint,
    CodeAction,
}

impl Method {
    pub fn named(name: &str) -> Option<Method> {
        serde_json::from_value(name.strip_prefix("textDocument/")?.into()).ok()
    }

    /// Whether its answer is better for the verdicts.
    pub fn shows_verdicts(self) -> bool {
        matches!(self, Method::Hover | Method::InlayHint | Method::CodeAction)
    }

    pub fn answer(self, file: &File, parameters: Parameters, denies_hangs: bool) -> Result<Value, Refusal> {
        let missing = |name: &str| (ErrorCode::InvalidParams, format!("the request has no `{name}`"));
        let (position, range) = (parameters.position.ok_or_else(|| missing("position")), parameters.range);
        Ok(match self {
            Method::Hover => json!(hover(file, position?, denies_hangs)),
            Method::Definition => json!(file.definition(position?)),
            Method::References => json!(file.references(position?, parameters.context["includeDeclaration"] != false)),
            Method::PrepareRename => json!(file.symbol_at(position?).map(|found| found.2)),
            Method::Rename => {
                let name = parameters.new_name.ok_or_else(|| missing("newName"))?;
                file.rename(position?, &name).map_err(|reason| (ErrorCode::RequestFailed, reason))?
            }
            Method::Completion => json!(file.completions(position?)),
            Method::DocumentSymbol => json!(file.outline()),
            Method::SemanticTokens => json!({"data": file.semantic_tokens()}),
            Method::InlayHint => json!(inlay_hints(file, range, denies_hangs)),
            Method::CodeAction => json!(quick_fixes(file, range.ok_or_else(|| missing("range"))?, denies_hangs)),
        })
    }
}

/// `text` as a block of Markdown that nothing in it can end.
fn fenced(language: &str, text: &str) -> String {
    let longest = text.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}{language}\n{text}\n{fence}")
}

/// The verdict of the claim at `position`, and what the name there stands for.
fn hover(file: &File, position: Position, denies_hangs: bool) -> Option<Value> {
    let (offset, mut blocks) = (file.text.offset(position), Vec::new());
    let is_around = |start: usize, end: usize| (start..=end).contains(&offset);
    let whole = file
        .survey
        .symbols
        .iter()
        .rfind(|own| own.kind == SymbolKind::Claim && is_around(own.statement.start, own.statement.end));
    let claim = whole.and_then(|whole| {
        file.claims().find(|claim| (whole.statement.start..whole.statement.end).contains(&claim.0.bytes().start))
    });
    if let Some((_, outcome)) = claim {
        let text = outcome
            .map_or("still being decided".into(), |outcome| told(&Report::new(outcome).deny_hangs(denies_hangs)));
        blocks.push(fenced("text", &text));
    }
    if let Some((_, symbol, _)) = file.symbol_at(position).filter(|found| found.1.kind != SymbolKind::Claim) {
        let statement: String = file.text.content()[symbol.statement.start..symbol.statement.end]
            .chars()
            .take(DEFINITION_CHARACTERS)
            .collect();
        blocks.extend(symbol.declared.map(|_| fenced("kao", &statement)));
        blocks.push(format!(
            "{}{}",
            symbol.kind.description(),
            if symbol.declared.is_some() { "" } else { ", undeclared" }
        ));
    }
    (!blocks.is_empty()).then(|| json!({"contents": {"kind": "markdown", "value": blocks.join("\n\n")}}))
}

fn inlay_hints(file: &File, range: Option<Range>, denies_hangs: bool) -> Vec<Value> {
    let hints = file.claims().filter_map(|(statement, outcome)| {
        let position = file.text.position(statement.bytes().end);
        range.is_none_or(|range| (range.start.line..=range.end.line).contains(&position.line)).then(|| {
            let label = outcome
                .map_or("…".into(), |outcome| Report::new(outcome).deny_hangs(denies_hangs).summary().to_string());
            json!({"position": position, "label": label, "paddingLeft": true})
        })
    });
    hints.collect()
}

fn quick_fixes(file: &File, range: Range, denies_hangs: bool) -> Vec<Value> {
    let near = diagnostics(file, denies_hangs)
        .into_iter()
        .filter(|own| own.range.start.line <= range.end.line && range.start.line <= own.range.end.line);
    let actions = near.filter_map(|diagnostic| {
        let fix = diagnostic.fix.as_ref()?;
        let verb = if fix.bytes().is_empty() { "Add" } else { "Write" };
        let text =
            fix.text().strip_suffix('\n').map_or(fix.text().into(), |line| format!("{line}{}", file.text.line_end()));
        Some(json!({
            "title": format!("{verb} `{}`", abridged(fix.text(), TITLE_WIDTH)),
            "kind": "quickfix",
            "isPreferred": true,
            "diagnostics": [diagnostic],
            "edit": {"changes": {&file.uri: [{"range": file.text.range(fix.bytes()), "newText": text}]}},
        }))
    });
    actions.collect()
}
