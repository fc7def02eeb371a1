//! Parses the statements of the `.kao` language.

use super::parser::Parser;
use super::roles::{Needs, Role};
use crate::error::Result;
use crate::lexer::Token;
use crate::{
    Claim, Document, Hypothesis, Operator, PlaceId, Relation, Span, Spot, Statement, SyntaxError, TermId, Theory,
};

/// A claim as it is written.
struct Written {
    claim: Claim,
    places: [PlaceId; 2],
    is_triple: bool,
    middle: Span,
}

impl Parser<'_> {
    /// Reads all statements, and notes the mistakes among them. If the text `may_omit_check`, it
    /// may start with a claim.
    pub fn statements(&mut self, may_omit_check: bool) {
        let mut read = self.advance();
        if may_omit_check {
            read = read.and_then(|()| self.leading_declarations());
        }
        if read.is_ok() && may_omit_check && !self.lexer.token.ends_statement() {
            read = self.statement(true, self.lexer.line);
        }
        loop {
            if let Err(mistake) = read {
                self.recover(*mistake);
            }
            if self.has_given_up || self.lexer.token == Token::End {
                return;
            }
            read = self.next_statement();
        }
    }

    fn next_statement(&mut self) -> Result<()> {
        let (token, line) = (self.lexer.token, self.lexer.line);
        if !token.ends_statement() {
            return Err(self.stray_token());
        }
        if matches!(token, Token::Theory | Token::Refute) {
            self.document.directive.get_or_insert(self.lexer.span);
        }
        self.needs = Needs::default();
        if token == Token::Declaration {
            return self.variables();
        }
        let read = self.advance().and_then(|()| match token {
            Token::Obs => self.declarations(Role::Observable),
            Token::Act => self.declarations(Role::Action),
            Token::Let => self.definition(),
            Token::Theory => self.theory(),
            Token::Assume => self.assumptions(),
            _ => self.statement(token == Token::Check, line),
        });
        self.assumed.1.is_broken |= read.is_err() && matches!(token, Token::Theory | Token::Assume);
        read
    }

    /// Notes `mistake`, and moves on to the next statement. Of what lies between, only characters
    /// that are no tokens can be known to be mistakes too.
    #[cold]
    fn recover(&mut self, mistake: SyntaxError) {
        let after = mistake.span.end;
        self.note(mistake);
        self.frames.clear();
        self.operands.truncate(0);
        self.branches.clear();
        while !self.has_given_up && !self.starts_statement(after) {
            if let Err(mistake) = self.advance() {
                self.note(*mistake);
            }
        }
    }

    /// Whether the current token starts a statement, and is not a keyword used as a name in the
    /// statement whose mistake ends at `after`.
    fn starts_statement(&self, after: usize) -> bool {
        let (previous, span) = (self.lexer.previous, self.lexer.span);
        match self.lexer.token {
            Token::End => true,
            Token::Check | Token::Refute if span.start >= after => true,
            token => token.ends_statement() && self.lexer.text[previous.end..span.start].contains(crate::ends_line),
        }
    }

    #[cold]
    pub fn stray_token(&self) -> Box<SyntaxError> {
        let help = match self.lexer.token {
            Token::Relation(_) => "a claim has one relation; start the next claim with `check` or `refute`",
            Token::Open | Token::Close if self.lexer.text.contains("(equiv") => "read a GKAT pair with `--from gkat`",
            Token::Close | Token::CloseBrace | Token::CloseBracket => "this bracket closes nothing",
            Token::Name(_) if matches!(self.lexer.spelling(), "var" | "shared") => {
                "a declaration is `var x, y: 0..3`, `shared flag: bool` or `var level[3]: 0..2`"
            }
            Token::Comma => "give each claim its own `check`; hypotheses follow `given`",
            Token::Colon => "a claim's name is one word, or text in double quotes, after `check` or `refute`",
            _ => {
                "a statement starts with `check`, `refute`, `obs`, `act`, `var`, `shared`, `let`, `theory` or `assume`"
            }
        };
        self.unexpected("a statement", help)
    }

    fn declarations(&mut self, role: Role) -> Result<()> {
        loop {
            let (name, span) = self.name("list names with commas, as in `obs ready, done`")?;
            self.declare(name, role, span)?;
            let comma = self.eat(Token::Comma)? || self.eat(Token::Semicolon)?;
            if self.lexer.token.ends_statement() {
                return Ok(());
            }
            if !comma {
                let help = "separate names with commas, and start a claim with `check` or `refute`";
                return Err(self.unexpected("`,` or a statement", help));
            }
        }
    }

    fn assumptions(&mut self) -> Result<()> {
        let hypotheses = self.hypotheses()?;
        self.document.assumed.extend(hypotheses);
        self.assumed.1.add(self.needs);
        Ok(())
    }

    fn theory(&mut self) -> Result<()> {
        let (name, span) = self.name("name a theory, as in `theory kat`")?;
        let theory = self.document.terms.names.text(name).parse().map_err(|help: String| {
            SyntaxError::new(span, format!("there is no theory `{}`", self.shown(name)), help)
        })?;
        self.theory = Some(theory);
        self.assumed = (self.document.assumed.len(), Needs::default());
        self.eat(Token::Semicolon).map(drop)
    }

    fn label(&mut self) -> Result<Option<String>> {
        let names = &mut self.document.terms.names;
        let name = match self.lexer.token {
            Token::Name(name) => name,
            Token::Atomic | Token::Assert | Token::Any | Token::Bool => names.intern(self.lexer.spelling()),
            _ => return Ok(None),
        };
        if self.lexer.peek(names) != Token::Colon {
            return Ok(None);
        }
        self.advance()?;
        self.advance()?;
        Ok(Some(self.document.terms.names.text(name).to_owned()))
    }

    fn statement(&mut self, expected: bool, line: usize) -> Result<()> {
        let name = self.label()?;
        let start = self.lexer.span.start;
        let Written { claim, places, is_triple, middle } = self.claim()?;
        let first_given = self.document.given.len();
        if self.eat(Token::Given)? {
            let hypotheses = self.hypotheses()?;
            self.document.given.extend(hypotheses);
        }
        self.needs.add(self.assumed.1);
        let theory = self.theory.unwrap_or(match self.needs {
            Needs { data: Some(_), .. } => Theory::Sc,
            Needs { parallel: Some(_), .. } => Theory::Ckao,
            _ => Theory::Kao,
        });
        if self.needs.is_broken {
            return Ok(());
        }
        self.check_needs(self.needs, theory)?;
        if let Some(span) = self.needs.assertion.filter(|_| !is_triple) {
            return Err(SyntaxError::no_assertions(span));
        }
        let hypothesis = self.document.assumed.get(self.assumed.0).or(self.document.given.get(first_given));
        if let Some(hypothesis) = hypothesis.filter(|_| theory == Theory::Sc) {
            return Err(SyntaxError::no_hypotheses(hypothesis.span));
        }
        self.with_greatest.extend(self.needs.greatest.map(|_| self.document.statements.len()));
        let warnings = self.misread_constants(claim, theory);
        self.document.statements.push(Statement {
            name,
            line,
            span: self.since(start),
            middle,
            expected,
            theory,
            claim,
            needs_tests: self.needs.tests.is_some(),
            is_triple,
            places,
            warnings,
            assumed: self.assumed.0..self.document.assumed.len(),
            given: first_given..self.document.given.len(),
        });
        Ok(())
    }

    /// Puts the greatest element of each claim above all its letters. That waits for the end of the
    /// text, since a name can turn out to be an observable after its use.
    pub fn widen_greatest(&mut self) -> Result<()> {
        for index in std::mem::take(&mut self.with_greatest) {
            let Document { terms, statements, assumed, given, .. } = &mut self.document;
            let statement = &mut statements[index];
            // The assumptions are widened for this claim alone, so it gets its own copy.
            assumed.extend_from_within(statement.assumed.clone());
            statement.assumed = assumed.len() - statement.assumed.len()..assumed.len();
            let hypotheses = assumed[statement.assumed.clone()].iter_mut().chain(&mut given[statement.given.clone()]);
            let claims = hypotheses.map(|hypothesis| &mut hypothesis.claim).chain([&mut statement.claim]);
            let sides: Vec<&mut TermId> = claims.flat_map(|claim| [&mut claim.left, &mut claim.right]).collect();
            let widened = terms.widened(&sides.iter().map(|side| **side).collect::<Vec<_>>());
            sides.into_iter().zip(widened).for_each(|(side, widened)| *side = widened);
            self.look_at_memory()?;
        }
        Ok(())
    }

    fn hypotheses(&mut self) -> Result<Vec<Hypothesis>> {
        let mut hypotheses = Vec::new();
        loop {
            let start = self.lexer.span.start;
            let claim = self.claim()?.claim;
            let (terms, span) = (&self.document.terms, self.since(start));
            if terms.has_data(claim.left) || terms.has_data(claim.right) {
                return Err(SyntaxError::variable_in_hypothesis(span));
            }
            if self.theory == Some(Theory::Sc) {
                return Err(SyntaxError::no_hypotheses(span));
            }
            hypotheses.push(Hypothesis { claim, span });
            if !self.eat(Token::Comma)? || self.lexer.token.ends_statement() {
                return Ok(hypotheses);
            }
        }
    }

    fn claim(&mut self) -> Result<Written> {
        if self.lexer.token == Token::OpenBrace {
            let start = self.lexer.span.start;
            let (before, first) = (self.assertion()?, self.lexer.span.start);
            let (program, middle, after) = (self.term()?, self.since(first), self.assertion()?);
            let (broken, span) = (self.negation(after), self.since(start));
            let left = self.compound(Operator::Sequence, span, [before, program, broken]);
            self.eat(Token::Semicolon)?;
            let claim = Claim { left: left.term, relation: Relation::Equal, right: TermId::ZERO };
            return Ok(Written { claim, places: [left.place, PlaceId::NOWHERE], is_triple: true, middle });
        }
        self.awaits_relation = true;
        let left = self.term();
        self.awaits_relation = false;
        let left = left?;
        let Token::Relation(relation) = self.lexer.token else {
            let help = match self.lexer.token {
                Token::Close | Token::CloseBrace => "this bracket closes nothing",
                Token::Colon => "a claim's name is one word, or text in double quotes",
                Token::OpenBrace => "group with `(` and `)`; a triple is `{p} e {q}`",
                _ => "a claim is `e = f`, `e <= f`, `e >= f` or `{p} e {q}`",
            };
            return Err(self.unexpected("`=`, `<=` or `>=`", help));
        };
        let middle = self.lexer.span;
        self.advance()?;
        let right = self.term()?;
        let claim = Claim { left: left.term, relation, right: right.term };
        Ok(Written { claim, places: [left.place, right.place], is_triple: false, middle })
    }

    fn assertion(&mut self) -> Result<Spot> {
        let opener = self.lexer.span;
        if !self.eat(Token::OpenBrace)? {
            return Err(self.unexpected("`{`", "a triple ends with its postcondition: `{p} e {q}`"));
        }
        let term = if self.is_at_expression() { self.truth_value()? } else { self.term()? };
        if self.lexer.token == Token::Comma {
            let help = match self.has_variables() {
                true => "braces hold one condition: join its parts with `&`",
                false => "braces hold one proposition; the atom `{p, q}` is written `p & q & !r`",
            };
            return Err(self.unexpected("`}`", help));
        }
        let proposition = self.condition(term, self.since(opener.end))?;
        self.expect_closer(Token::CloseBrace, opener).map(|()| proposition)
    }
}
