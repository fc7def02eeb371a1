//! The test of an `#if`, as the set of configurations in which it passes.

use kao_engine::base::{Budget, Work};

use super::lexer::{Kind, Token};
use super::literal;
use super::macros::Macros;
use crate::base::{Condition, Conditions, MAX_NESTING, Name, Names, Setting, digest, word};

/// The work of one token.
const TOKEN_WORK: usize = 10;

/// A test with more readings than this that cannot be worked out, or with a larger diagram, is one unknown.
const MAX_OPAQUE_READINGS: usize = 3;
const MAX_NODES: usize = 1000;

#[derive(Clone)]
enum Value {
    Number {
        value: i64,
        unsigned: bool,
    },
    Truth(Condition),
    /// A macro that the tree does not settle.
    Outside(Name),
    /// Anything else, by its text.
    Other(String),
}

pub(super) struct Tests<'a> {
    pub macros: &'a Macros,
    pub names: &'a Names,
    pub conditions: &'a Conditions,
    pub budget: &'a Budget,
}

/// How tightly a binary operator binds.
pub(crate) fn precedence(operator: Name) -> Option<u8> {
    Some(match operator {
        word::OR => 1,
        word::AND => 2,
        word::BAR => 3,
        word::CARET => 4,
        word::AMPERSAND => 5,
        word::EQUAL | word::UNEQUAL => 6,
        word::LESS | word::GREATER | word::AT_MOST | word::AT_LEAST => 7,
        word::LEFT | word::RIGHT => 8,
        word::PLUS | word::MINUS => 9,
        word::STAR | word::SLASH | word::PERCENT => 10,
        _ => return None,
    })
}

/// Each different list of tokens that `tokens` is within `under`, with its condition.
pub(super) fn variants(
    tokens: &[Token],
    under: Condition,
    conditions: &Conditions,
    budget: &Budget,
    mut visit: impl FnMut(Condition, &[Token]) -> Work<()>,
) -> Work<()> {
    let mut pending = vec![under];
    while let Some(under) = pending.pop() {
        budget.spend(TOKEN_WORK * tokens.len() + conditions.check()?)?;
        if let Some(open) = tokens.iter().find(|token| conditions.decide(under, token.condition).is_none()) {
            pending.extend([conditions.without(under, open.condition), conditions.and(under, open.condition)]);
        } else {
            let is_there = |token: &&Token| conditions.decide(under, token.condition) == Some(true);
            visit(under, &tokens.iter().filter(is_there).copied().collect::<Vec<_>>())?;
        }
    }
    Ok(())
}

impl Tests<'_> {
    /// The part of `under` in which the expanded test `tokens` passes.
    pub fn passes(&self, tokens: &[Token], under: Condition) -> Work<Condition> {
        let (conditions, mut plain, mut opaque) = (self.conditions, Vec::new(), Vec::new());
        variants(tokens, under, conditions, self.budget, |condition, tokens| {
            let mut rest = tokens;
            let value = self.conditional(&mut rest, 0).filter(|_| rest.is_empty());
            match value.unwrap_or_else(|| Value::Other(self.spelled(tokens))) {
                Value::Other(text) => opaque.push((condition, text)),
                value => plain.push((condition, self.truth(&value))),
            }
            Ok(())
        })?;
        // A setting for each of many readings would make a diagram that is exponential in their number.
        let as_one = |text: &str, key: u64| conditions.setting(Setting::Other(format!("{text} or the like, #{key:x}")));
        let shared = (opaque.len() > MAX_OPAQUE_READINGS).then(|| as_one(&opaque[0].1, digest(&opaque)));
        plain.extend(
            opaque
                .into_iter()
                .map(|(condition, text)| (condition, shared.unwrap_or_else(|| self.truth(&Value::Other(text))))),
        );
        let mut passes = Condition::NEVER;
        for &(condition, truth) in &plain {
            passes = conditions.or(passes, conditions.and(condition, truth));
            if conditions.is_larger(passes, MAX_NODES) && !conditions.is_larger(under, MAX_NODES / 4) {
                return Ok(conditions.and(under, as_one(&self.spelled(&tokens[..tokens.len().min(8)]), digest(&plain))));
            }
        }
        Ok(passes)
    }

    fn spelled(&self, tokens: &[Token]) -> String {
        tokens.iter().map(|token| self.names.text(token.name)).collect::<Vec<_>>().join(" ")
    }

    fn text(&self, value: &Value) -> String {
        match value {
            Value::Number { value, unsigned: true } => format!("{}u", *value as u64),
            Value::Number { value, .. } => value.to_string(),
            Value::Truth(condition) => format!("{condition:?}"),
            Value::Outside(name) => self.names.text(*name).into_owned(),
            Value::Other(text) => format!("({text})"),
        }
    }

    fn truth(&self, value: &Value) -> Condition {
        match value {
            Value::Number { value: 0, .. } => Condition::NEVER,
            Value::Number { .. } => Condition::ALWAYS,
            Value::Truth(condition) => *condition,
            Value::Outside(name) => self.compare(*name, word::UNEQUAL, 0).expect("it is a comparison"),
            Value::Other(text) => self.conditions.setting(Setting::Other(text.clone())),
        }
    }

    /// Where a macro from outside compares so with a number. One that is not defined counts as 0.
    fn compare(&self, name: Name, operator: Name, number: i64) -> Option<Condition> {
        let conditions = self.conditions;
        let below = |bound: i64| {
            let undefined = if bound > 0 { Condition::ALWAYS } else { Condition::NEVER };
            let defined = conditions.setting(Setting::Defined(name));
            conditions.choose(defined, conditions.setting(Setting::Below(name, bound)), undefined)
        };
        Some(match operator {
            word::LESS => below(number),
            word::AT_MOST => below(number + 1),
            word::GREATER => conditions.not(below(number + 1)),
            word::AT_LEAST => conditions.not(below(number)),
            word::EQUAL => conditions.without(below(number + 1), below(number)),
            word::UNEQUAL => conditions.or(conditions.not(below(number + 1)), below(number)),
            _ => return None,
        })
    }

    fn conditional(&self, rest: &mut &[Token], depth: usize) -> Option<Value> {
        let test = self.binary(rest, 0, depth)?;
        if !eat(rest, word::QUESTION) {
            return Some(test);
        }
        let then = self.conditional(rest, depth + 1).filter(|_| eat(rest, word::COLON))?;
        let otherwise = self.conditional(rest, depth + 1)?;
        Some(match self.truth(&test) {
            Condition::ALWAYS => then,
            Condition::NEVER => otherwise,
            _ => Value::Other(format!("{} ? {} : {}", self.text(&test), self.text(&then), self.text(&otherwise))),
        })
    }

    fn binary(&self, rest: &mut &[Token], loosest: u8, depth: usize) -> Option<Value> {
        let mut left = self.unary(rest, depth)?;
        for length in depth.. {
            let Some(operator) = rest.first().map(|token| token.name) else { break };
            let Some(level) = precedence(operator).filter(|&level| level > loosest) else { break };
            *rest = &rest[1..];
            left = self.apply(operator, &left, &self.binary(rest, level, length + 1)?);
        }
        Some(left)
    }

    fn apply(&self, operator: Name, left: &Value, right: &Value) -> Value {
        let is_bound = |value: i64| (0..i64::MAX).contains(&value);
        let known = match (operator, left, right) {
            (word::AND, ..) => Some(truth_value(self.conditions.and(self.truth(left), self.truth(right)))),
            (word::OR, ..) => Some(truth_value(self.conditions.or(self.truth(left), self.truth(right)))),
            (_, &Value::Number { value: left, unsigned: first }, &Value::Number { value: right, unsigned }) => {
                let is_shift = matches!(operator, word::LEFT | word::RIGHT);
                arithmetic(operator, left, right, first || (unsigned && !is_shift))
            }
            (word::PLUS | word::MINUS, Value::Outside(_), Value::Number { value: 0, unsigned: false }) => {
                Some(left.clone())
            }
            (_, &Value::Outside(name), &Value::Number { value, unsigned: false }) if is_bound(value) => {
                self.compare(name, operator, value).map(truth_value)
            }
            (_, &Value::Number { value, unsigned: false }, &Value::Outside(name)) if is_bound(value) => {
                let mirrored = match operator {
                    word::LESS => word::GREATER,
                    word::GREATER => word::LESS,
                    word::AT_MOST => word::AT_LEAST,
                    word::AT_LEAST => word::AT_MOST,
                    other => other,
                };
                self.compare(name, mirrored, value).map(truth_value)
            }
            _ => None,
        };
        known.unwrap_or_else(|| {
            Value::Other(format!("{} {} {}", self.text(left), self.names.text(operator), self.text(right)))
        })
    }

    fn unary(&self, rest: &mut &[Token], depth: usize) -> Option<Value> {
        let whole = *rest;
        let first = rest.split_off_first().filter(|_| depth < MAX_NESTING)?;
        let spelling = self.names.spelling(first.name);
        Some(match (first.name, first.kind) {
            (word::OPEN, _) => self.conditional(rest, depth + 1).filter(|_| eat(rest, word::CLOSE))?,
            (word::BANG, _) => truth_value(self.conditions.not(self.truth(&self.unary(rest, depth + 1)?))),
            (word::PLUS, _) => self.unary(rest, depth + 1)?,
            (word::MINUS, _) => self.apply(word::MINUS, &signed(0), &self.unary(rest, depth + 1)?),
            (word::TILDE, _) => self.apply(word::CARET, &signed(-1), &self.unary(rest, depth + 1)?),
            (word::DEFINED, _) => {
                let is_bracketed = eat(rest, word::OPEN);
                let name = rest.split_off_first().filter(|_| !is_bracketed || eat(rest, word::CLOSE))?.name;
                truth_value(self.macros.defined(name, self.conditions))
            }
            (_, Kind::Number) => {
                let literal::Integer { value, marked_unsigned, .. } = literal::integer(spelling)?;
                Value::Number { value: value as i64, unsigned: marked_unsigned || (value as i64) < 0 }
            }
            (_, Kind::Character) => signed(literal::character(spelling)?),
            (_, Kind::Word) if eat(rest, word::OPEN) => {
                let mut open = 1;
                while open > 0 {
                    let name = rest.split_off_first()?.name;
                    open += i32::from(name == word::OPEN) - i32::from(name == word::CLOSE);
                }
                Value::Other(self.spelled(&whole[..whole.len() - rest.len()]))
            }
            (_, Kind::Word) if first.is_spent => signed(0),
            (name, Kind::Word) => Value::Outside(name),
            (_, Kind::String | Kind::Punctuator) => return None,
        })
    }
}

fn eat(rest: &mut &[Token], name: Name) -> bool {
    rest.first().is_some_and(|first| first.name == name) && rest.split_off_first().is_some()
}

fn signed(value: i64) -> Value {
    Value::Number { value, unsigned: false }
}

fn truth_value(condition: Condition) -> Value {
    match condition {
        Condition::NEVER => signed(0),
        Condition::ALWAYS => signed(1),
        _ => Value::Truth(condition),
    }
}

fn arithmetic(operator: Name, left: i64, right: i64, unsigned: bool) -> Option<Value> {
    let widen = |value: i64| if unsigned { i128::from(value as u64) } else { i128::from(value) };
    let (left, right) = (widen(left), widen(right));
    let count = u32::try_from(right).ok().filter(|&count| count < 64);
    let value = match operator {
        word::PLUS => left + right,
        word::MINUS => left - right,
        word::STAR => left.wrapping_mul(right),
        word::SLASH => left.checked_div(right)?,
        word::PERCENT => left.checked_rem(right)?,
        word::AMPERSAND => left & right,
        word::BAR => left | right,
        word::CARET => left ^ right,
        word::LEFT => left << count?,
        word::RIGHT => left >> count?,
        word::LESS => return Some(signed((left < right).into())),
        word::GREATER => return Some(signed((left > right).into())),
        word::AT_MOST => return Some(signed((left <= right).into())),
        word::AT_LEAST => return Some(signed((left >= right).into())),
        word::EQUAL => return Some(signed((left == right).into())),
        word::UNEQUAL => return Some(signed((left != right).into())),
        _ => return None,
    };
    Some(Value::Number { value: value as i64, unsigned })
}
