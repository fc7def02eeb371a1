//! Conditions, one read at a time, and the observables that they read.
//!
//! `x` is read as `x != 0`, and `!=` as the negation of `==`. Comparisons of one expression with
//! different small numbers exclude each other, as do the cases of one switch.

use tree_sitter::Node;

use crate::flow::{Builder, Kind, Place, State, Switch, field};
use crate::tree::without_brackets;
use crate::{Modelled, literal};

/// Beyond this, two numbers may be equal once they are converted to `float` or to another integer type.
const SMALL: u64 = 1 << 24;

fn result_of(action: &str) -> String {
    format!("the result of {action}")
}

impl<'a> Builder<'a> {
    fn text(&self, node: Node) -> &'a str {
        &self.tokens.source[node.byte_range()]
    }

    fn operand(&self, node: Node) -> String {
        self.tokens.key(without_brackets(node).byte_range())
    }

    fn has_effect(&self, node: Node) -> bool {
        self.tokens.any(node, |traits| traits.has_effect)
    }

    /// Whether reading `node` may fault. With an effect it is an action, and no mere read.
    fn may_fault(&self, node: Node) -> bool {
        !self.has_effect(node) && self.tokens.any(node, |traits| traits.may_fault)
    }

    fn operator(&self, node: Node) -> &'a str {
        node.child_by_field_name("operator").map_or("", |operator| self.text(operator))
    }

    /// The value of `node`, if it is a small literal or a null pointer.
    fn constant(&self, node: Node) -> Option<i64> {
        let node = without_brackets(node);
        let tokens = self.tokens.within(node.byte_range());
        if tokens.len() > 6 || tokens.iter().any(|token| token.traits.is_defined) {
            return None;
        }
        let small = |value: u64| (value < SMALL).then_some(value as i64);
        match self.tokens.key(node.byte_range()).as_str() {
            "true" => Some(1),
            "false" | "NULL" | "nullptr" | "( void * ) 0" => Some(0),
            // An unsigned literal does not become negative.
            key if key.starts_with("- ") => key[2..].parse().ok().and_then(small).map(|value| -value),
            key => literal::integer(key).map(|literal| literal.0).or_else(|| literal::character(key)).and_then(small),
        }
    }

    fn is_integer(&self, node: Node) -> bool {
        let node = without_brackets(node);
        self.constant(node).is_some()
            || matches!(self.tokens.within(node.byte_range()), [only] if only.traits.is_integer)
    }

    /// Does what `node` does, if anything. Returns the state after that, and how its value is known.
    fn value(&mut self, node: Node, key: String, from: State) -> Modelled<(State, String)> {
        if !self.has_effect(node) {
            return Ok((from, key));
        }
        let after = self.state();
        self.act(without_brackets(node), key.clone(), from, after)?;
        Ok((after, result_of(&key)))
    }

    /// The observable for `subject == constant`.
    fn equals_constant(&mut self, subject: &str, constant: i64) -> String {
        let observable = format!("⟨{subject}⟩ == {constant}");
        self.flow.exclusive.push((subject.to_owned(), observable.clone()));
        observable
    }

    /// Goes from `from` to `then` or `otherwise`, by the value of `condition`.
    pub fn branch(&mut self, condition: Node<'a>, from: State, then: State, otherwise: State) -> Modelled<()> {
        let is_opaque = self.tokens.any(condition, |traits| traits.is_loose || traits.is_several);
        let mut pending = vec![(condition, from, then, otherwise)];
        while let Some((node, from, then, otherwise)) = pending.pop() {
            let node = without_brackets(node);
            let operator = self.operator(node);
            let beside_zero = |own, other| {
                let (own, other) = (node.child_by_field_name(own)?, node.child_by_field_name(other)?);
                (self.constant(other) == Some(0) && self.is_compound(own)).then_some(own)
            };
            match (node.kind(), operator) {
                _ if is_opaque => self.read(node, "", from, then, otherwise)?,
                _ if let Some(value) = self.constant(node) => {
                    self.edge(from, Kind::Silent, if value != 0 { then } else { otherwise })
                }
                ("unary_expression", "!") => pending.push((field(node, "argument")?, from, otherwise, then)),
                ("binary_expression", "&&" | "||") => {
                    let (left, right, next) = (field(node, "left")?, field(node, "right")?, self.state());
                    pending.push((right, next, then, otherwise));
                    pending.push(if operator == "&&" {
                        (left, from, next, otherwise)
                    } else {
                        (left, from, then, next)
                    });
                }
                // `(a && b) != 0` has reads of its own.
                ("binary_expression", "==" | "!=")
                    if let Some(inner) = beside_zero("left", "right").or_else(|| beside_zero("right", "left")) =>
                {
                    pending.push(if operator == "==" {
                        (inner, from, otherwise, then)
                    } else {
                        (inner, from, then, otherwise)
                    });
                }
                ("conditional_expression", _) if let Some(consequence) = node.child_by_field_name("consequence") => {
                    let (first, second) = (self.state(), self.state());
                    pending.extend([
                        (field(node, "condition")?, from, first, second),
                        (consequence, first, then, otherwise),
                    ]);
                    pending.push((field(node, "alternative")?, second, then, otherwise));
                }
                ("comma_expression", _) => {
                    let next = self.state();
                    self.evaluate(field(node, "left")?, from, next)?;
                    pending.push((field(node, "right")?, next, then, otherwise));
                }
                (kind, _) => {
                    self.read(node, if kind == "binary_expression" { operator } else { "" }, from, then, otherwise)?
                }
            }
        }
        Ok(())
    }

    fn is_compound(&self, node: Node) -> bool {
        let node = without_brackets(node);
        let operator = self.operator(node);
        matches!(operator, "!" | "&&" | "||" | "==" | "!=" | "<" | ">" | "<=" | ">=")
    }

    /// One look at a condition whose outermost `operator` is no connective.
    fn read(&mut self, node: Node<'a>, operator: &str, from: State, then: State, otherwise: State) -> Modelled<()> {
        // The state from which the look is taken, its observable, and whether the condition is its negation.
        let (from, observable, negated) = match operator {
            "==" | "!=" | "<" | ">" | "<=" | ">=" => self.comparison(node, operator, from)?,
            _ => {
                let (from, subject) = self.value(node, self.operand(node), from)?;
                (from, self.equals_constant(&subject, 0), true)
            }
        };
        let may_fault = self.may_fault(node);
        for (holds, to) in [(true, then), (false, otherwise)] {
            let (truth, falses) = if holds != negated {
                (Some(observable.clone()), Vec::new())
            } else {
                (None, vec![observable.clone()])
            };
            self.edge(
                from,
                Kind::Read { truth, falses, place: Place::of(node), outcome: holds.to_string(), may_fault },
                to,
            );
        }
        Ok(())
    }

    fn comparison(&mut self, node: Node<'a>, operator: &str, from: State) -> Modelled<(State, String, bool)> {
        let (left, right) = (field(node, "left")?, field(node, "right")?);
        let constant =
            self.constant(right).map(|value| (left, value)).or(self.constant(left).map(|value| (right, value)));
        if let (Some((subject, constant)), "==" | "!=") = (constant, operator) {
            let (from, subject) = self.value(subject, self.operand(subject), from)?;
            return Ok((from, self.equals_constant(&subject, constant), operator == "!="));
        }
        // Operands with effects keep their order. `a >= b` is `!(a < b)` only where there is no NaN.
        let (is_pure, is_total) =
            (!self.has_effect(node), self.no_nan || (self.is_integer(left) && self.is_integer(right)));
        let (left, right) = (self.operand(left), self.operand(right));
        let key = |relation| match relation {
            "==" if is_pure && right < left => format!("⟨{right}⟩ == ⟨{left}⟩"),
            ">" if is_pure => format!("⟨{right}⟩ < ⟨{left}⟩"),
            ">=" if is_pure => format!("⟨{right}⟩ <= ⟨{left}⟩"),
            _ => format!("⟨{left}⟩ {relation} ⟨{right}⟩"),
        };
        let (relation, negated) = match operator {
            "!=" => ("==", true),
            ">=" if is_total => ("<", true),
            "<=" if is_total => (">", true),
            _ => (operator, false),
        };
        let (from, observable) = self.value(node, key(relation), from)?;
        if let "<=" | ">=" = relation {
            let opposite = key(if relation == "<=" { ">" } else { "<" });
            if is_pure {
                self.flow.exclusive.extend([&observable, &opposite].map(|either| (observable.clone(), either.clone())));
            }
            self.flow.opposites.push((Place::of(node), if is_pure { opposite } else { result_of(&opposite) }));
        }
        Ok((from, observable, negated))
    }

    /// A switch reads its subject once, and goes to one case.
    pub fn dispatch(&mut self, switch: &Switch<'a>) -> Modelled<()> {
        let node = without_brackets(switch.subject);
        let (from, subject) = self.value(node, self.operand(node), switch.from)?;
        let may_fault = self.may_fault(node);
        let (mut cases, mut reads) = (Vec::new(), Vec::new());
        for &(value, to) in &switch.cases {
            let observable =
                self.constant(value).map(|constant| self.equals_constant(&subject, constant)).unwrap_or_else(|| {
                    // A large label is converted to the subject's type, and an operand of `==` is not.
                    let value = self.operand(value);
                    let value = if value.starts_with(|c: char| c.is_ascii_digit() || c == '-') {
                        format!("case {value}")
                    } else {
                        value
                    };
                    format!("⟨{}⟩ == ⟨{}⟩", (&subject).min(&value), (&subject).max(&value))
                });
            reads.push((Some(observable.clone()), Vec::new(), crate::text::shown(self.text(value)), to));
            cases.push(observable);
        }
        // The compiler has seen to it that these differ, whatever their values are.
        cases.sort();
        let group = cases.join("\n");
        let group = format!("switch {}", crate::tokens::digest(&group));
        self.flow.exclusive.extend(cases.iter().map(|case| (group.clone(), case.clone())));
        reads.push((None, cases, "default".into(), switch.default));
        for (truth, falses, outcome, to) in reads {
            self.edge(from, Kind::Read { truth, falses, place: Place::of(node), outcome, may_fault }, to);
        }
        Ok(())
    }
}
