//! The tokens of one function, spelled so that equal text means the same in both versions.
//!
//! A local name is spelled with its type and with how many others of its name it hides. Variables
//! of two blocks that never live together share a spelling, as they could share their storage.

use std::collections::BTreeSet;
use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use tree_sitter::Node;

use crate::definitions::{Definitions, is_name, is_opaque_jump};
use crate::tree::{self, declarators, declared, descendants, is_token, parts, spellings};
use crate::{Modelled, literal, refuse};

/// What some tokens may do.
#[derive(Clone, Copy, Default)]
pub(crate) struct Traits {
    pub has_effect: bool,
    pub may_fault: bool,
    /// The parse of the operators around it cannot be trusted.
    pub is_loose: bool,
    /// A macro that is several statements.
    pub is_several: bool,
    /// A macro that may declare a variable.
    pub declares: bool,
    /// A macro that sees how its arguments are spelled and spaced.
    spells: bool,
    /// A variable that is declared as an integer or a pointer.
    pub is_integer: bool,
    /// A name that the function or the file gives a meaning of its own.
    pub is_defined: bool,
}

pub(crate) struct Token {
    pub bytes: Range<usize>,
    pub spelling: String,
    pub traits: Traits,
    is_member: bool,
}

struct Binding {
    spelling: String,
    is_integer: bool,
    is_type: bool,
}

pub(crate) struct Tokens<'a> {
    pub source: &'a str,
    all: Vec<Token>,
    /// The names that are not the function's own.
    pub outside: BTreeSet<String>,
}

struct Reader<'a> {
    tokens: Tokens<'a>,
    definitions: &'a Definitions,
    pure: &'a [String],
    bindings: FxHashMap<String, Vec<Binding>>,
    /// For each open block, where it ends and the names that it has bound.
    scopes: Vec<(usize, Vec<String>)>,
    /// What the token at a byte declares: the node that has its type, and its declarator.
    declaring: FxHashMap<usize, (Node<'a>, Option<Node<'a>>)>,
    /// The traits that the token at a byte has from the expression that it is part of.
    from_context: FxHashMap<usize, Traits>,
    statics: FxHashMap<String, usize>,
    last_written: (usize, String),
}

impl<'a> Tokens<'a> {
    pub fn new(
        function: Node<'a>,
        source: &'a str,
        definitions: &'a Definitions,
        pure: &'a [String],
    ) -> Modelled<Self> {
        let tokens = Tokens { source, all: Vec::new(), outside: BTreeSet::new() };
        let (bindings, declaring, from_context, statics, last_written) = Default::default();
        let mut reader = Reader {
            tokens,
            definitions,
            pure,
            bindings,
            scopes: vec![(usize::MAX, Vec::new())],
            declaring,
            from_context,
            statics,
            last_written,
        };
        let layers = function.child_by_field_name("declarator").into_iter().flat_map(tree::layers);
        let list = layers.filter_map(|layer| layer.child_by_field_name("parameters")).last();
        list.into_iter().flat_map(parts).for_each(|parameter| reader.declare(parameter));
        let body = function.child_by_field_name("body").map_or(0, |body| body.start_byte());
        for node in descendants(function) {
            while let Some((_, names)) = reader.scopes.pop_if(|scope| scope.0 <= node.start_byte()) {
                names.iter().for_each(|name| _ = reader.bindings.get_mut(name).and_then(Vec::pop));
            }
            // The parser stumbles over a macro among a heading's words, as in `local int f()`. Those
            // are compared as tokens, so it does not matter which of them is the type.
            let is_extra_word = || node.end_byte() <= body && spellings(node, source).all(is_name);
            if (node.is_error() && !is_extra_word()) || node.is_missing() {
                let before =
                    &source.as_bytes()[node.start_byte().saturating_sub(8)..source.len().min(node.start_byte() + 8)];
                let is_computed = String::from_utf8_lossy(before).replace(' ', "").contains("goto*");
                return refuse(
                    node,
                    if is_computed {
                        "a computed goto is not supported"
                    } else {
                        "there is a parse error; if a macro causes it, compare the output of `cc -E`"
                    },
                );
            }
            if is_token(node) { reader.token(node)? } else { reader.note(node, function)? }
        }
        Ok(reader.tokens)
    }

    pub fn within(&self, bytes: Range<usize>) -> &[Token] {
        let start = self.all.partition_point(|token| token.bytes.start < bytes.start);
        &self.all[start..start + self.all[start..].partition_point(|token| token.bytes.start < bytes.end)]
    }

    pub fn any(&self, node: Node, has: impl Fn(Traits) -> bool) -> bool {
        self.within(node.byte_range()).iter().any(|token| has(token.traits))
    }

    /// Where each name stands, with a hash of its spelling.
    pub fn meanings(&self) -> Vec<(Range<usize>, u64)> {
        let names = self.all.iter().filter(|token| is_name(&token.spelling) && !token.is_member);
        names.map(|token| (token.bytes.clone(), FxBuildHasher.hash_one(&token.spelling))).collect()
    }

    /// The text by which the tokens in `bytes` are compared.
    pub fn key(&self, bytes: Range<usize>) -> String {
        let tokens = self.within(bytes.clone());
        let key = tokens.iter().map(|token| token.spelling.as_str()).collect::<Vec<_>>().join(" ");
        let spelled = || self.source[bytes].split_whitespace().collect::<Vec<_>>().join(" ");
        if tokens.iter().any(|token| token.traits.spells) { format!("{key} ⟨{}⟩", spelled()) } else { key }
    }
}

impl<'a> Reader<'a> {
    fn text(&self, node: Node) -> &'a str {
        &self.tokens.source[node.byte_range()]
    }

    fn binding(&self, name: &str) -> Option<&Binding> {
        self.bindings.get(name)?.last()
    }

    fn is_type(&self, name: &str) -> bool {
        self.binding(name).map_or(self.definitions.types.contains(name), |bound| bound.is_type)
    }

    fn declare(&mut self, declaration: Node<'a>) {
        for declarator in declarators(declaration) {
            self.declaring
                .extend(declared(declarator).map(|name| (name.start_byte(), (declaration, Some(declarator)))));
        }
    }

    fn context(&mut self, token: Option<Node>) -> &mut Traits {
        self.from_context.entry(token.map_or(usize::MAX, |token| token.start_byte())).or_default()
    }

    /// Notes what a node says about the tokens in it, which come next.
    fn note(&mut self, node: Node<'a>, function: Node) -> Modelled<()> {
        let field = |name| node.child_by_field_name(name);
        match node.kind() {
            kind if kind.starts_with("preproc") => {
                return refuse(node, "a preprocessor directive inside the function is not supported");
            }
            "function_definition" if node != function => {
                return refuse(node, "a nested function, or a macro that opens a block, is not supported");
            }
            "compound_statement" | "for_statement" => {
                self.scopes.push((node.end_byte(), Vec::new()));
                self.context(Some(node)).has_effect = true;
            }
            "declaration" | "type_definition" => self.declare(node),
            "struct_specifier" | "union_specifier" | "enum_specifier" if field("body").is_some() => {
                let enumerators = field("body").into_iter().flat_map(parts).filter(|part| part.kind() == "enumerator");
                let names =
                    field("name").into_iter().chain(enumerators.filter_map(|part| part.child_by_field_name("name")));
                self.declaring.extend(names.map(|name| (name.start_byte(), (node, None))));
            }
            "assignment_expression" | "update_expression" => self.context(field("operator")).has_effect = true,
            "pointer_expression" => self.context(Some(node)).may_fault |= self.text(node).starts_with('*'),
            "call_expression" => {
                let callee = field("function").map_or("", |callee| self.text(callee));
                let is_pure = self.pure.iter().any(|name| name == callee) && self.binding(callee).is_none();
                if self.is_type(callee) {
                    return refuse(node, "a declaration with its name in brackets is not supported");
                }
                let is_macro = self.definitions.expands_calls(callee);
                // `(T)(x)` may parse as a call, too.
                let is_pure = is_pure
                    || callee
                        .strip_prefix('(')
                        .and_then(|rest| rest.strip_suffix(')'))
                        .is_some_and(|name| self.is_type(name.trim()));
                let traits = self.context(field("arguments"));
                (traits.has_effect, traits.may_fault) = (!is_pure && !is_macro, !is_macro);
            }
            // `(f)(x)` and `(a) & b` parse as casts, and are none unless the name is a type.
            "cast_expression" => {
                let named =
                    field("type").map(parts).filter(|parts| parts.len() == 1 && parts[0].kind() == "type_identifier");

                if named.is_some_and(|parts| !self.is_type(self.text(parts[0]))) {
                    let operand = field("value").map_or("", |value| self.text(value));
                    // Arithmetic binds more tightly than any comparison, so taking it for a cast
                    // misleads only under a `!`.
                    let is_negated = self.tokens.all.last().is_some_and(|last| last.spelling == "!");
                    let traits = self.context(Some(node));
                    traits.has_effect |= operand.starts_with('(');
                    traits.is_loose |= operand.starts_with('&') || (is_negated && operand.starts_with(['*', '+', '-']));
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn token(&mut self, node: Node<'a>) -> Modelled<()> {
        let (text, mut traits) = (self.text(node), self.from_context.remove(&node.start_byte()).unwrap_or_default());
        let in_attribute = || {
            self.tokens
                .all
                .iter()
                .rev()
                .take(32)
                .take_while(|token| token.spelling != ";")
                .any(|token| token.spelling.starts_with("__attribute") || token.spelling == "[[")
        };
        if is_opaque_jump(text) || (matches!(text, "cleanup" | "__cleanup__") && in_attribute()) {
            return refuse(
                node,
                if text.contains("asm") {
                    "inline assembly is not supported".into()
                } else {
                    format!("`{text}` is not supported")
                },
            );
        }
        let is_tag =
            self.tokens.all.last().is_some_and(|last| matches!(last.spelling.as_str(), "struct" | "union" | "enum"));
        let name = if is_tag { format!("tag {text}") } else { text.to_owned() };
        if let Some((declaration, declarator)) = self.declaring.remove(&node.start_byte()) {
            self.bind(name.clone(), declaration, declarator);
        }
        let mut spelling = match (node.kind(), self.binding(&name)) {
            ("field_identifier" | "statement_identifier", _) => text.to_owned(),
            (_, Some(bound)) => {
                (traits.is_integer, traits.is_defined) = (bound.is_integer, true);
                bound.spelling.clone()
            }
            // The parser may take a sign into a number.
            ("number_literal", _) => {
                let (sign, digits) = text.split_at(usize::from(text.starts_with(['-', '+'])));
                format!("{sign} {}", literal::integer(digits).map_or(digits.to_owned(), |literal| literal.1))
                    .trim_start()
                    .to_owned()
            }
            _ => {
                traits.is_defined = matches!(text, "true" | "false" | "NULL" | "nullptr")
                    && self.definitions.declarations.contains_key(text);
                self.tokens.outside.extend((!self.tokens.outside.contains(text)).then(|| text.to_owned()));
                text.to_owned()
            }
        };
        traits.may_fault |= matches!(text, "->" | "[" | "/" | "%");
        if let Some(behaviour) = self.definitions.behaviour(text) {
            if behaviour.steers {
                return refuse(node, format!("the macro `{text}` jumps, or is part of a statement"));
            }
            // Above its definition a macro's name may be a function's.
            traits.has_effect |= behaviour.has_effect || tree::line(node) < behaviour.since;
            traits.declares = behaviour.declares;
            traits.may_fault |= behaviour.may_fault;
            traits.is_loose |= behaviour.is_loose;
            (traits.is_several, traits.spells, traits.is_defined, traits.is_integer) =
                (behaviour.is_several, behaviour.spells, true, false);
            spelling += &self.context_of_macro(text, node);
        }
        // A long string may be split anywhere, except within or just after a numeric escape.
        if let Some(last) =
            self.tokens.all.last_mut().filter(|last| last.spelling.starts_with('"') && text.starts_with('"'))
        {
            let end = last
                .spelling
                .bytes()
                .rev()
                .skip(1)
                .take(64)
                .skip_while(u8::is_ascii_hexdigit)
                .take(2)
                .collect::<Vec<_>>();
            if !matches!(end[..], [b'\\', ..] | [b'x', b'\\'])
                || matches!(last.spelling.as_bytes(), [.., b'\\', b'\\', b'"'])
            {
                last.spelling.pop();
                last.spelling += &text[1..];
                return Ok(());
            }
        }
        self.tokens.all.extend((!text.is_empty()).then(|| Token {
            bytes: node.byte_range(),
            spelling,
            traits,
            is_member: node.kind() == "field_identifier",
        }));
        Ok(())
    }

    /// What a macro's meaning depends on at `node`: the locals that its body names, and which of
    /// several definitions is in force.
    fn context_of_macro(&self, name: &str, node: Node) -> String {
        let Some(behaviour) = self.definitions.behaviour(name) else { return String::new() };
        let context = |name: &str| match (self.binding(name), self.definitions.lines.get(name)) {
            (_, Some(lines)) if lines.len() > 1 => {
                format!("⟨{}⟩", lines.partition_point(|&line| line < tree::line(node)))
            }
            (Some(bound), _) => format!("⟨{}⟩", bound.spelling),
            _ => String::new(),
        };
        behaviour.names.iter().map(String::as_str).chain([name]).map(context).collect()
    }

    fn bind(&mut self, name: String, declaration: Node, declarator: Option<Node>) {
        let source = self.tokens.source;
        let first =
            declaration.child_by_field_name("declarator").map_or(declaration.start_byte(), |first| first.start_byte());
        let specifiers = self.tokens.key(declaration.start_byte()..first);
        let words: FxHashSet<&str> = specifiers.split(' ').collect();
        let is_static = words.contains("static") || words.contains("_Thread_local") || words.contains("__thread");
        // A static variable is set once, so its first value is part of what it is. So too where
        // the value gives the type.
        let is_inferred = words.contains("__auto_type") || words.contains("auto");
        let shape = declarator.map(|whole| {
            if whole.kind() == "init_declarator" && !is_static && !is_inferred {
                whole.child(0).unwrap_or(whole)
            } else {
                whole
            }
        });
        let spell = |token: &str| match self.binding(token).filter(|_| token != name) {
            Some(bound) => bound.spelling.clone(),
            None => literal::integer(token)
                .map_or_else(|| token.to_owned() + &self.context_of_macro(token, declaration), |literal| literal.1),
        };
        let whole = shape.unwrap_or(declaration);
        // All the enumerators of one list share its text.
        let written = match &self.last_written {
            (id, written) if *id == whole.id() => written.clone(),
            _ => digest(&spellings(whole, source).map(spell).collect::<Vec<_>>().join(" ")),
        };
        self.last_written = (whole.id(), written.clone());
        let mut spelling = format!(
            "{name}⟨{}⟩",
            digest(&format!("{specifiers} {written} {}", self.bindings.get(&name).map_or(0, Vec::len)))
        );
        if is_static {
            let count = self.statics.entry(spelling.clone()).or_default();
            *count += 1;
            spelling += &count.to_string();
        }
        let outermost = shape
            .map(tree::layers)
            .and_then(|layers| layers.collect::<Vec<_>>().into_iter().nth_back(1))
            .map(|layer| layer.kind());
        let is_plain = |word: &&str| {
            matches!(
                *word,
                "int"
                    | "long"
                    | "short"
                    | "char"
                    | "signed"
                    | "unsigned"
                    | "const"
                    | "static"
                    | "register"
                    | "size_t"
                    | "ssize_t"
                    | "ptrdiff_t"
            ) || matches!(
                word.trim_start_matches('u'),
                "int8_t" | "int16_t" | "int32_t" | "int64_t" | "intptr_t" | "intmax_t"
            )
        };
        let is_integer = declarator.is_none()
            || outermost == Some("pointer_declarator")
            || (outermost.is_none()
                && words.iter().all(|word| is_plain(word) && self.definitions.behaviour(word).is_none()));
        if words.contains("extern") || outermost == Some("function_declarator") {
            spelling.clone_from(&name);
            self.tokens.outside.insert(name.clone());
        }
        self.bindings.entry(name.clone()).or_default().push(Binding {
            spelling,
            is_integer,
            is_type: declaration.kind() == "type_definition",
        });
        self.scopes.last_mut().into_iter().for_each(|scope| scope.1.push(name.clone()));
    }
}

/// `text` itself if it is short, and otherwise its 128-bit FNV-1a hash, since the spellings of
/// types that are defined by other local types would double at each step.
pub(crate) fn digest(text: &str) -> String {
    let step = |hash: u128, byte: u8| (hash ^ u128::from(byte)).wrapping_mul((1 << 88) + 0x13b);
    if text.len() <= 64 {
        text.replace(' ', "·")
    } else {
        format!("{:x}", text.bytes().fold(0x6c62_272e_07bb_0142_62b8_2175_6295_c58d, step))
    }
}
