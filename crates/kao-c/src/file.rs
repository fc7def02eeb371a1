//! A C file, as its functions and its other definitions.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tree_sitter::{Node, ParseOptions, Parser};

use crate::definitions::{Definitions, words};
use crate::flow::Flow;
use crate::tree::{self, declarators, declared, descendants, parts, spellings};
use crate::unchanged::Extent;
use crate::{Modelled, Refusal, literal, refuse, text};

/// A syntax tree takes up to about this many bytes for each byte of its text.
const BYTES_PER_BYTE: usize = 64;

/// How a file is read.
#[derive(Clone, Debug)]
pub struct Options {
    /// The functions and macros whose calls have no side effects.
    pub pure: Vec<String>,
    /// Whether no comparison meets a NaN, so that `a >= b` negates `a < b`.
    pub no_nan: bool,
    /// The time for parsing.
    pub timeout: Duration,
    /// The memory for parsing, in bytes.
    pub memory: usize,
}

pub(crate) struct Function {
    pub line: usize,
    pub flow: Modelled<Flow>,
    /// Its definitions, if it has no flow.
    pub extents: Vec<Extent>,
}

/// The functions and definitions of one file.
pub struct File {
    pub(crate) source: String,
    /// The lines as they were written, with their directives, if some function has no flow.
    pub(crate) lines: Vec<String>,
    pub(crate) definitions: Definitions,
    pub(crate) functions: BTreeMap<String, Function>,
    /// What did not parse outside any function: its line and its tokens.
    pub(crate) debris: Vec<(usize, Vec<String>)>,
}

impl File {
    /// Parses a file. Mistakes in the C do not fail here; they make functions unknown.
    pub fn parse(bytes: Vec<u8>, options: &Options) -> Result<File, String> {
        if bytes.len().saturating_mul(BYTES_PER_BYTE) > options.memory {
            return Err(format!(
                "parsing it may take {} MiB, which is more than its share of the memory limit",
                (bytes.len() * BYTES_PER_BYTE) >> 20
            ));
        }
        let (whole, mut parser, started) = (text::decode(bytes)?, Parser::new(), Instant::now());
        let (source, macros) = text::without_macros(&whole);
        parser.set_language(&tree_sitter_c::LANGUAGE.into()).map_err(|error| error.to_string())?;
        let mut is_late = |_: &_| {
            if started.elapsed() > options.timeout { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let mut read = |offset: usize, _| source.as_bytes().get(offset..).unwrap_or_default();
        let tree =
            parser.parse_with_options(&mut read, None, Some(ParseOptions::new().progress_callback(&mut is_late)));
        let tree = tree.ok_or("parsing it reached the time limit")?;

        let mut file = File {
            source: String::new(),
            lines: Vec::new(),
            definitions: Definitions::default(),
            functions: BTreeMap::new(),
            debris: Vec::new(),
        };
        file.definitions.add_directives(&macros);
        let bodies = file.items(tree.root_node(), &source);
        file.definitions.examine(&source, &options.pure);
        let mut nodes: BTreeMap<&str, Vec<Node>> = BTreeMap::new();
        bodies.into_iter().for_each(|(name, node)| nodes.entry(name).or_default().push(node));
        for (name, nodes) in nodes {
            let node = nodes[nodes.len() - 1];
            let flow = match nodes.len() {
                2.. => refuse(node, "the function is defined more than once, as under `#if`"),
                _ if started.elapsed() > options.timeout => refuse(node, "reading the file reached the time limit"),
                _ => Flow::new(node, &source, &file.definitions, options),
            };
            let extents = nodes.iter().filter(|_| flow.is_err()).map(|&node| Extent::of(node, &source)).collect();
            file.functions.insert(name.to_owned(), Function { line: tree::line(node), flow, extents });
        }
        if file.functions.values().any(|function| function.flow.is_err()) {
            file.lines = whole.split('\n').map(|line| line.trim_end().to_owned()).collect();
        }
        Ok(File { source, ..file })
    }

    /// Records all that is outside functions, and returns those with their names.
    fn items<'a>(&mut self, root: Node<'a>, source: &'a str) -> Vec<(&'a str, Node<'a>)> {
        let (mut functions, mut pending) = (Vec::new(), vec![root]);
        while let Some(node) = pending.pop() {
            match node.kind() {
                "function_definition" if let Some(name) = node.child_by_field_name("declarator").and_then(declared) => {
                    functions.push((&source[name.byte_range()], node));
                }
                "translation_unit"
                | "linkage_specification"
                | "declaration_list"
                | "preproc_if"
                | "preproc_ifdef"
                | "preproc_elif"
                | "preproc_elifdef"
                | "preproc_else" => {
                    let header = [
                        node.child_by_field_name("condition"),
                        node.child_by_field_name("name"),
                        node.child_by_field_name("value"),
                    ];
                    pending.extend(parts(node).into_iter().rev().filter(|&part| !header.contains(&Some(part))));
                }
                "ERROR" => pending.extend(node.children(&mut node.walk()).collect::<Vec<_>>().into_iter().rev()),
                "comment" | "preproc_def" | "preproc_include" | "preproc_call" | ";" => {}
                "declaration" | "type_definition" | "struct_specifier" | "union_specifier" | "enum_specifier"
                    if !node.has_error() =>
                {
                    self.add_declaration(node, source);
                }
                _ => self.debris.push((tree::line(node), spellings(node, source).map(String::from).collect())),
            }
        }
        functions
    }

    fn add_declaration(&mut self, node: Node, source: &str) {
        let by_value = |token: &str| literal::integer(token).map_or(token.to_owned(), |literal| literal.1);
        let tokens: Arc<[String]> = spellings(node, source).map(by_value).collect();
        // A prototype may come and go with no change of meaning.
        let is_variable = |&declarator: &Node| {
            tree::layers(declarator)
                .collect::<Vec<_>>()
                .iter()
                .nth_back(1)
                .is_none_or(|layer| layer.kind() != "function_declarator")
        };
        let names = declarators(node)
            .into_iter()
            .filter(|declarator| node.kind() == "type_definition" || is_variable(declarator))
            .filter_map(declared);
        let inner = descendants(node)
            .filter(|inner| inner.kind() == "enumerator" || inner.child_by_field_name("body").is_some());
        for name in names.chain(inner.filter_map(|inner| inner.child_by_field_name("name"))) {
            let name = &source[name.byte_range()];
            self.definitions.declarations.entry(name.to_owned()).or_default().insert(tokens.clone());
        }
        let types = declarators(node).into_iter().filter(|_| node.kind() == "type_definition").filter_map(declared);
        self.definitions.types.extend(types.map(|name| source[name.byte_range()].to_owned()));
    }

    /// The names of the functions, in the order of the file.
    pub fn functions(&self) -> Vec<&str> {
        let mut names: Vec<&str> = self.functions.keys().map(String::as_str).collect();
        names.sort_by_key(|&name| self.functions[name].line);
        names
    }

    /// The line at which a function starts.
    pub fn line(&self, function: &str) -> Option<usize> {
        self.functions.get(function).map(|function| function.line)
    }

    /// Why `function` may be missing though it is there: its name is in text that did not parse.
    pub(crate) fn hides(&self, function: &str) -> Option<Refusal> {
        let in_debris = self.debris.iter().find(|(_, tokens)| tokens.iter().any(|token| token == function));
        // A function that is not closed swallows those after it.
        let has_swallowed = |other: &&Function| {
            let mentions =
                |extent: &Extent| extent.text(self).iter().flat_map(|line| words(line)).any(|word| word == function);
            other.extents.iter().any(|extent| !extent.is_balanced && mentions(extent))
        };
        let line =
            in_debris.map(|found| found.0).or_else(|| Some(self.functions.values().find(has_swallowed)?.line))?;
        Some(Refusal { line, reason: "there is a parse error around the function".into() })
    }

    /// The first line at which text outside any function did not parse, and differs from `other`'s.
    pub fn unparsed_difference(&self, other: &File) -> Option<usize> {
        let own = self.debris.iter().flat_map(|(line, tokens)| tokens.iter().map(move |token| (*line, token)));
        let mut theirs = other.debris.iter().flat_map(|(_, tokens)| tokens);
        own.into_iter().find(|&(_, token)| theirs.next() != Some(token)).map(|found| found.0)
    }
}
