//! The control flow of one function, as a graph of statements and reads.

use std::collections::BTreeSet;
use std::ops::Range;

use rustc_hash::FxHashMap;
use tree_sitter::Node;

use crate::definitions::{Definitions, is_jump};
use crate::tokens::Tokens;
use crate::tree::{self, declarators, declared, parts, without_brackets};
use crate::{Modelled, Options, refuse};

pub(crate) type State = u32;

/// Where something is written.
#[derive(Clone)]
pub(crate) struct Place {
    pub line: usize,
    pub bytes: Range<usize>,
}

impl Place {
    pub fn of(node: Node) -> Place {
        Place { line: tree::line(node), bytes: node.byte_range() }
    }
}

pub(crate) enum Kind {
    Silent,
    /// The statement with this key.
    Action(String, Place),
    /// One look, at which none of `falses` holds, and `truth` does.
    Read {
        truth: Option<String>,
        falses: Vec<String>,
        place: Place,
        outcome: String,
        may_fault: bool,
    },
}

pub(crate) struct Edge {
    pub from: State,
    pub kind: Kind,
    pub to: State,
}

/// A function's graph. It starts in state 0, and state 1 follows each `return`.
#[derive(Default)]
pub(crate) struct Flow {
    pub signature: String,
    pub heading: Range<usize>,
    pub states: State,
    pub edges: Vec<Edge>,
    /// Sets of observables of which at most one is true, by what they compare.
    pub exclusive: Vec<(String, String)>,
    /// The names from outside that it uses.
    pub outside: BTreeSet<String>,
    /// Where each name stands, in order, with a hash of what it means there.
    pub names: Vec<(Range<usize>, u64)>,
    /// Each `<=` and `>=`, with the observable that it negates unless it meets a NaN.
    pub opposites: Vec<(Place, String)>,
}

const RETURNED: State = 1;

/// Where the jumps of a statement lead.
#[derive(Clone, Copy, Default)]
struct Context {
    on_break: Option<State>,
    on_continue: Option<State>,
    switch: Option<usize>,
    /// Whether the statement stands directly in a block, and whether that is the outermost.
    is_in_block: bool,
    is_outermost: bool,
}

pub(crate) struct Switch<'a> {
    pub subject: Node<'a>,
    pub from: State,
    pub cases: Vec<(Node<'a>, State)>,
    pub default: State,
}

pub(crate) struct Builder<'a> {
    pub tokens: Tokens<'a>,
    pub flow: Flow,
    pub no_nan: bool,
    /// Statements still to be built between two states.
    pending: Vec<(Node<'a>, State, State, Context)>,
    switches: Vec<Switch<'a>>,
    /// Each label's state, its first mention, and whether it has been defined.
    labels: FxHashMap<&'a str, (State, Node<'a>, bool)>,
}

impl Flow {
    pub fn new(function: Node, source: &str, definitions: &Definitions, options: &Options) -> Modelled<Flow> {
        let tokens = Tokens::new(function, source, definitions, &options.pure)?;
        let body = field(function, "body")?;
        let heading = function.start_byte()..body.start_byte();
        let flow = Flow { signature: tokens.key(heading.clone()), heading, states: 3, ..Flow::default() };
        let mut builder = Builder {
            tokens,
            flow,
            no_nan: options.no_nan,
            pending: Vec::new(),
            switches: Vec::new(),
            labels: FxHashMap::default(),
        };
        builder.in_turn(parts(body), 0, 2, Context { is_in_block: true, is_outermost: true, ..Context::default() });
        let end = Place { line: body.end_position().row + 1, bytes: body.end_byte() - 1..body.end_byte() };
        builder.edge(2, Kind::Action("return".into(), end), RETURNED);
        while let Some((node, from, to, context)) = builder.pending.pop() {
            builder.statement(node, from, to, context)?;
        }
        for switch in std::mem::take(&mut builder.switches) {
            builder.dispatch(&switch)?;
        }
        if let Some((name, (_, mention, _))) = builder.labels.iter().find(|(_, label)| !label.2) {
            return refuse(*mention, format!("the label `{name}` is not in the function"));
        }
        builder.flow.edges.sort_by_key(|edge| edge.from);
        Ok(Flow { names: builder.tokens.meanings(), outside: builder.tokens.outside, ..builder.flow })
    }

    pub fn edges_from(&self, state: State) -> &[Edge] {
        let start = self.edges.partition_point(|edge| edge.from < state);
        &self.edges[start..start + self.edges[start..].partition_point(|edge| edge.from == state)]
    }
}

pub(crate) fn field<'a>(node: Node<'a>, name: &str) -> Modelled<Node<'a>> {
    node.child_by_field_name(name).map_or_else(|| refuse(node, "there is a parse error"), Ok)
}

impl<'a> Builder<'a> {
    pub fn state(&mut self) -> State {
        self.flow.states += 1;
        self.flow.states - 1
    }

    pub fn edge(&mut self, from: State, kind: Kind, to: State) {
        self.flow.edges.push(Edge { from, kind, to });
    }

    /// An action for the tokens of `node`. No jump may hide among them.
    pub fn act(&mut self, node: Node, key: String, from: State, to: State) -> Modelled<()> {
        let tokens = self.tokens.within(node.byte_range());
        let is_generic = tokens.iter().any(|token| token.spelling == "_Generic");
        if tokens.iter().skip(1).any(|token| is_jump(&token.spelling) && !(is_generic && token.spelling == "default")) {
            return refuse(node, "a jump inside an expression is not supported");
        }
        self.edge(from, Kind::Action(key, Place::of(node)), to);
        Ok(())
    }

    /// Evaluates an expression for its effects: each operand of a comma is an action.
    pub fn evaluate(&mut self, node: Node<'a>, mut from: State, to: State) -> Modelled<()> {
        let (mut pending, is_loose) = (vec![node], self.tokens.any(node, |traits| traits.is_several));
        while let Some(next) = pending.pop().map(without_brackets) {
            if next.kind() == "comma_expression" && !is_loose {
                pending.extend([field(next, "right")?, field(next, "left")?]);
                continue;
            }
            if next.kind() == "cast_expression"
                && !is_loose
                && self.tokens.key(field(next, "type")?.byte_range()) == "void"
            {
                pending.push(field(next, "value")?);
                continue;
            }
            let after = if pending.is_empty() { to } else { self.state() };
            self.act(next, self.tokens.key(next.byte_range()), std::mem::replace(&mut from, after), after)?;
        }
        Ok(())
    }

    fn in_turn(&mut self, statements: Vec<Node<'a>>, mut from: State, to: State, context: Context) {
        for statement in statements {
            let next = self.state();
            self.pending.push((statement, from, next, context));
            from = next;
        }
        self.edge(from, Kind::Silent, to);
    }

    fn label(&mut self, mention: Node<'a>) -> &mut (State, Node<'a>, bool) {
        let fresh = self.state();
        self.labels.entry(&self.tokens.source[mention.byte_range()]).or_insert((fresh, mention, false))
    }

    /// Builds a loop's body, from a new state that it returns.
    fn body(&mut self, node: Node<'a>, again: State, to: State, context: Context) -> Modelled<State> {
        let start = self.state();
        self.pending.push((
            field(node, "body")?,
            start,
            again,
            Context { on_break: Some(to), on_continue: Some(again), ..context },
        ));
        Ok(start)
    }

    /// Only `node` has edges from `from`, so a jump may lead there.
    fn statement(&mut self, node: Node<'a>, from: State, to: State, outer: Context) -> Modelled<()> {
        let inner = Context { is_in_block: false, is_outermost: false, ..outer };
        let optional = |name| node.child_by_field_name(name);
        match node.kind() {
            "compound_statement" => self.in_turn(parts(node), from, to, Context { is_in_block: true, ..inner }),
            "attributed_statement" => {
                self.pending.extend(parts(node).pop().map(|statement| (statement, from, to, outer)))
            }
            "expression_statement" => match parts(node)[..] {
                [] => self.edge(from, Kind::Silent, to),
                _ if !outer.is_in_block && self.tokens.any(node, |traits| traits.is_several) => {
                    return refuse(node, "a macro of several statements stands where one statement belongs");
                }
                _ if self.tokens.within(node.byte_range()).first().is_some_and(|first| first.traits.declares) => {
                    return refuse(node, "a macro that declares a variable is not supported");
                }
                [expression, ..] => self.evaluate(expression, from, to)?,
            },
            "declaration" => self.declaration(node, from, to, outer)?,
            "type_definition" | "struct_specifier" | "union_specifier" | "enum_specifier" => {
                self.act(node, self.tokens.key(node.byte_range()), from, to)?
            }
            "return_statement" => {
                let value = parts(node).first().map(|&value| self.tokens.key(without_brackets(value).byte_range()));
                self.act(node, value.map_or("return".into(), |value| format!("return {value}")), from, RETURNED)?;
            }
            "break_statement" | "continue_statement" => {
                let target = if node.kind() == "break_statement" { outer.on_break } else { outer.on_continue };
                self.edge(
                    from,
                    Kind::Silent,
                    target.map_or_else(|| refuse(node, "this jump has no loop around it"), Ok)?,
                );
            }
            "goto_statement" => {
                let target = self.label(field(node, "label")?).0;
                self.edge(from, Kind::Silent, target);
            }
            "labeled_statement" => {
                let label = self.label(field(node, "label")?);
                let (state, was_defined) = (label.0, std::mem::replace(&mut label.2, true));
                if was_defined {
                    return refuse(node, "the label is defined twice");
                }
                self.edge(from, Kind::Silent, state);
                self.in_turn(parts(node).split_off(1), state, to, outer);
            }
            "if_statement" => {
                let (then, otherwise) = (self.state(), self.state());
                self.branch(field(node, "condition")?, from, then, otherwise)?;
                self.pending.push((field(node, "consequence")?, then, to, inner));
                self.in_turn(optional("alternative").map(parts).unwrap_or_default(), otherwise, to, inner);
            }
            "while_statement" | "do_statement" => {
                let check = self.state();
                let start = self.body(node, check, to, inner)?;
                self.edge(from, Kind::Silent, if node.kind() == "do_statement" { start } else { check });
                self.branch(field(node, "condition")?, check, start, to)?;
            }
            "for_statement" => {
                let (check, step) = (self.state(), self.state());
                let start = self.body(node, step, to, inner)?;
                for (part, before) in [(optional("initializer"), from), (optional("update"), step)] {
                    match part {
                        Some(part) if part.kind() == "declaration" => self.declaration(part, before, check, inner)?,
                        Some(part) => self.evaluate(part, before, check)?,
                        None => self.edge(before, Kind::Silent, check),
                    }
                }
                match optional("condition") {
                    Some(condition) => self.branch(condition, check, start, to)?,
                    None => self.edge(check, Kind::Silent, start),
                }
            }
            "switch_statement" => {
                let (start, switch) = (self.state(), Some(self.switches.len()));
                self.switches.push(Switch { subject: field(node, "condition")?, from, cases: Vec::new(), default: to });
                self.pending.push((field(node, "body")?, start, to, Context { on_break: Some(to), switch, ..inner }));
            }
            "case_statement" => {
                let Some(switch) = outer.switch else { return refuse(node, "this case has no switch around it") };
                let mut statements = parts(node);
                match optional("value") {
                    Some(_) => self.switches[switch].cases.push((statements.remove(0), from)),
                    None => self.switches[switch].default = from,
                }
                // The parser puts all that follows under the case, which is right only in a block.
                if !outer.is_in_block && statements.len() > 1 {
                    return refuse(node, "a case outside a block is not supported");
                }
                self.in_turn(statements, from, to, outer);
            }
            kind => return refuse(node, format!("a {} is not supported", kind.replace('_', " "))),
        }
        Ok(())
    }

    /// `int x = 0;` is the assignment `x = 0`. A variable that lives throughout needs no action to
    /// come into being; any other declaration is one.
    fn declaration(&mut self, node: Node<'a>, mut from: State, to: State, context: Context) -> Modelled<()> {
        let all = declarators(node);
        let specifiers = self.tokens.within(node.start_byte()..all.first().map_or(node.end_byte(), Node::start_byte));
        let is_static = specifiers.iter().any(|token| matches!(token.spelling.as_str(), "static" | "extern"));
        let is_odd = |node: Node| {
            tree::descendants(node).any(|inner| {
                matches!(inner.kind(), "macro_type_specifier" | "function_declarator" | "parenthesized_declarator")
            })
        };
        if field(node, "type")?.kind() == "macro_type_specifier" && !context.is_outermost {
            return refuse(node, "a macro as the type of a block's variable may act where the block ends");
        }
        if specifiers.iter().any(|token| token.traits.has_effect || token.traits.is_several)
            || is_odd(field(node, "type")?)
            || all.is_empty()
        {
            return self.act(node, self.tokens.key(node.byte_range()), from, to);
        }
        for declarator in all {
            let shape =
                if declarator.kind() == "init_declarator" { field(declarator, "declarator")? } else { declarator };
            let sizes =
                tree::layers(shape).filter_map(|layer| layer.child_by_field_name("size")).flat_map(tree::descendants);
            let is_variable = |name: Node| {
                name.kind() == "identifier" && self.tokens.source[name.byte_range()].contains(char::is_lowercase)
            };
            let has_variable_size = sizes.into_iter().any(is_variable);
            let is_array = tree::layers(shape).any(|layer| layer.kind() == "array_declarator");
            let value = declarator.child_by_field_name("value");
            let key = match (declared(shape), value) {
                _ if is_static && !is_odd(shape) => continue,
                (Some(name), Some(value)) if !is_array && value.kind() != "initializer_list" => {
                    format!("{} = {}", self.tokens.key(name.byte_range()), self.tokens.key(value.byte_range()))
                }
                (Some(_), None) if context.is_outermost && !has_variable_size && !is_odd(shape) => continue,
                _ => format!("declare {}", self.tokens.key(declarator.byte_range())),
            };
            let next = self.state();
            self.act(declarator, key, std::mem::replace(&mut from, next), next)?;
        }
        self.edge(from, Kind::Silent, to);
        Ok(())
    }
}
