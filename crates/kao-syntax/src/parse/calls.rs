//! Parses `let`, and the calls of one with parameters.
//!
//! A parameter may stand for a number, a truth value, a variable or an array, so a body has no one
//! meaning. It is read anew for each list of arguments.

use super::expressions::Level;
use super::parser::Parser;
use super::roles::{Body, Call, Definition, Role};
use super::types::Type;
use crate::error::Result;
use crate::lexer::Token;
use crate::{NameId, Relation, Span, Spot, SyntaxError, TermId, counted};

/// The most calls that may be open at once. Each costs stack.
const MAX_CALL_DEPTH: usize = 64;

/// The most text that calls may read again, in all.
const MAX_REREAD_BYTES: usize = 64 << 20;

const FORM: &str = "write `let name = term`";

impl Parser<'_> {
    /// Reads a `let`, after its keyword.
    pub fn definition(&mut self) -> Result<()> {
        let (name, span) = self.name(FORM)?;
        let definition = self.parameters().and_then(|parameters| {
            if !self.eat(Token::Relation(Relation::Equal))? {
                return Err(self.unexpected("`=`", FORM));
            }
            let Some(parameters) = parameters else {
                return self.body().map(|spot| Definition::Plain(Body { spot, needs: self.needs }));
            };
            let start = self.lexer.clone();
            while !self.lexer.token.ends_statement() {
                self.advance()?;
            }
            Ok(Definition::Template(parameters, start))
        });
        let definition = definition.inspect_err(|_| _ = self.declare(name, Role::Broken, span))?;
        self.scope.definitions.push(definition);
        self.declare(name, Role::Defined(self.scope.definitions.len() as u32 - 1), span)
    }

    fn parameters(&mut self) -> Result<Option<Vec<NameId>>> {
        let (opener, mut parameters) = (self.lexer.span, Vec::new());
        if self.lexer.token == Token::Open && !self.has_variables() {
            return Err(
                self.unexpected("`=`", "write `let name = term`; parameters need a file with a `var` or `shared`")
            );
        }
        if !self.eat(Token::Open)? {
            return Ok(None);
        }
        while self.lexer.token != Token::Close && (parameters.is_empty() || self.eat(Token::Comma)?) {
            let (name, span) = self.name("write `let name(i, j) = term`")?;
            if parameters.contains(&name) {
                return Err(SyntaxError::new(
                    span,
                    "two parameters have this name",
                    "use another name for one of them",
                ));
            }
            parameters.push(name);
        }
        self.expect_closer(Token::Close, opener).map(|()| Some(parameters))
    }

    /// Reads the body of a `let` as a program, or failing that as an expression.
    fn body(&mut self) -> Result<Spot> {
        if !self.has_variables() {
            return self.term();
        }
        let (start, needs) = (self.lexer.clone(), self.needs);
        let heights = (self.frames.len(), self.operands.len(), self.branches.len());
        let as_program = match self.term() {
            Ok(spot) if self.lexer.token.ends_statement() => return Ok(spot),
            Ok(_) => self.stray_token(),
            Err(mistake) => mistake,
        };
        // A mistake outside this body would be found again, by twice the work at each level of calls.
        if self.has_given_up || as_program.span.start < start.span.start {
            return Err(as_program);
        }
        let stop = std::mem::replace(&mut self.lexer, start);
        self.needs = needs;
        self.frames.truncate(heights.0);
        self.operands.truncate(heights.1);
        self.branches.truncate(heights.2);
        match self.expression(Level::Or) {
            Ok(value) if self.lexer.token.ends_statement() => Ok(self.step(value.term, value.span)),
            Err(mistake) if self.lexer.span.start > stop.span.start && self.lexer.token != Token::Assign => {
                Err(mistake)
            }
            _ => {
                self.lexer = stop;
                Err(as_program)
            }
        }
    }

    /// Whether `name` stands for an action or a program.
    pub fn is_a_program(&self, name: NameId) -> bool {
        match self.scope.known_role(name) {
            _ if self.scope.argument(name).is_some() => false,
            Role::Defined(index) => matches!(
                &self.scope.definitions[index as usize],
                Definition::Plain(body) if self.type_of(body.spot.term) == Type::Program
            ),
            role => role == Role::Action,
        }
    }

    /// Reads a name, with its arguments if it takes any, and gives what it stands for.
    pub fn resolve(&mut self) -> Result<Spot> {
        let (name, span) = self.name("")?;
        if let Some(argument) = self.scope.argument(name) {
            return Ok(self.step(argument, span));
        }
        match self.scope.known_role(name) {
            Role::Broken => Err(SyntaxError::follows_from_another(span)),
            Role::Defined(index) if self.scope.call.definition.is_some_and(|own| index >= own) => {
                Err(SyntaxError::new(
                    span,
                    format!("`{}` is used before its definition is complete", self.shown(name)),
                    "move the `let` above every use; it cannot refer to itself, so loop with `*` or `while`",
                ))
            }
            Role::Defined(index) if matches!(self.scope.definitions[index as usize], Definition::Template(..)) => {
                if self.scope.depth == MAX_CALL_DEPTH {
                    let message = format!("calls are nested deeper than the limit of {MAX_CALL_DEPTH}");
                    return Err(SyntaxError::new(span, message, "name the inner ones with a `let` without parameters"));
                }
                self.scope.depth += 1;
                let called = self.call(index, span);
                self.scope.depth -= 1;
                called
            }
            Role::Unused | Role::Undeclared if self.is_at_arguments(span) => Err(SyntaxError::new(
                span,
                format!("`{}` is called, and no `let` above defines it", self.shown(name)),
                format!(
                    "define it with `let {0}(i) = …`, or write `{0}; (…)` for an action and a group",
                    self.shown(name)
                ),
            )),
            _ => Ok(self.lookup(name, span)),
        }
    }

    /// Whether a `(` touches the name at `span`, and starts with a number that is not meant as a term.
    fn is_at_arguments(&mut self, span: Span) -> bool {
        let (mut ahead, names) = (self.lexer.clone(), &mut self.document.terms.names);
        ahead.token == Token::Open
            && ahead.span.start == span.end
            && ahead.advance(names).is_ok()
            && (ahead.token == Token::Close
                || (ahead.token == Token::Number && matches!(ahead.peek(names), Token::Close | Token::Comma)))
    }

    fn call(&mut self, index: u32, name: Span) -> Result<Spot> {
        let Definition::Template(parameters, start) = &self.scope.definitions[index as usize] else {
            unreachable!("only a `let` with parameters is called")
        };
        let (parameters, start, line) = (parameters.clone(), start.clone(), self.lexer.line);
        let arguments = self.arguments()?;
        let span = self.since(name.start);
        if arguments.len() != parameters.len() {
            let (called, listed) =
                (self.text(name), parameters.iter().map(|&name| self.shown(name)).collect::<Vec<_>>());
            let message =
                format!("`{called}` takes {}, not {}", counted(parameters.len(), "argument"), arguments.len());
            return Err(SyntaxError::new(span, message, format!("write `{called}({})`", listed.join(", "))));
        }
        let key = (index, arguments);
        if !self.scope.calls.contains_key(&key) {
            let call = Call { definition: Some(index), arguments: parameters.into_iter().zip(key.1.clone()).collect() };
            let (first, awaits_relation) = (start.span.start, std::mem::take(&mut self.awaits_relation));
            let (lexer, call) =
                (std::mem::replace(&mut self.lexer, start), std::mem::replace(&mut self.scope.call, call));
            let needs = std::mem::take(&mut self.needs);
            let body = self.body().map(|spot| Body { spot, needs: self.needs });
            let last = std::mem::replace(&mut self.lexer, lexer).span.end;
            (self.scope.call, self.needs, self.awaits_relation) = (call, needs, awaits_relation);
            let body = body.map_err(|mut mistake| {
                if (first..last).contains(&mistake.span.start) && !mistake.is_silent() {
                    mistake.message += &format!(" (in `{}` on line {line})", self.text(span));
                }
                mistake
            })?;
            self.count_reread(last - first, span)?;
            self.scope.calls.insert(key.clone(), body);
        }
        let body = self.scope.calls[&key];
        self.needs.add(body.needs);
        Ok(body.spot)
    }

    fn count_reread(&mut self, bytes: usize, call: Span) -> Result<()> {
        self.scope.reread += bytes;
        if self.scope.reread <= MAX_REREAD_BYTES {
            return Ok(());
        }
        self.has_given_up = true;
        let message = format!("the calls unfold to more than the limit of {} MiB", MAX_REREAD_BYTES >> 20);
        Err(SyntaxError::new(call, message, "a variable and a loop can often take the place of many calls"))
    }

    fn arguments(&mut self) -> Result<Vec<TermId>> {
        let (opener, mut arguments) = (self.lexer.span, Vec::new());
        if !self.eat(Token::Open)? {
            return Ok(arguments);
        }
        while self.lexer.token != Token::Close && (arguments.is_empty() || self.eat(Token::Comma)?) {
            let value = self.expression(Level::Or)?;
            if self.type_of(value.term) == Type::Program {
                let message = format!("`{}` is a program, and an argument is an expression", self.text(value.span));
                return Err(SyntaxError::new(value.span, message, "pass a number, and choose by it with `if`"));
            }
            arguments.push(value.term);
        }
        self.expect_closer(Token::Close, opener).map(|()| arguments)
    }
}
