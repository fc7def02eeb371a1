//! Parses the statements of the `.kao` language.

use crate::error::Result;
use crate::expression::Frame;
use crate::lexer::{Lexer, Token, keyword};
use crate::scope::{Needs, Role, Scope};
use crate::suspects::foreign_word;
use crate::{
    Claim, Document, Hypothesis, MAX_INPUT_BYTES, NameId, Names, Node, Options, Relation, Span, Statement, SyntaxError,
    TermId, Theory,
};

/// Parses a `.kao` file.
pub fn parse_document(text: &str, options: &Options) -> Result<Document> {
    Parser::new(text, options)?.statements()
}

/// Parses a claim typed on its own, which is a file whose first `check` may be left out.
pub fn parse_claims(text: &str, options: &Options) -> Result<Document> {
    let mut parser = Parser::new(text, options)?;
    if !parser.lexer.token.ends_statement() {
        parser.statement(true, parser.lexer.line)?;
    }
    parser.statements()
}

/// A term, with whether it needs tests, as `!(p; q)` does.
type LoneTerm = (TermId, bool);

/// Parses terms that share their names. A mistake comes with the index of its text.
pub fn parse_terms(
    texts: &[&str],
    options: &Options,
) -> std::result::Result<(Document, Vec<LoneTerm>), (usize, Box<SyntaxError>)> {
    let mut parser = Parser::new("", options).map_err(|error| (0, error))?;
    let mut parsed = Vec::new();
    for (index, text) in texts.iter().enumerate() {
        parsed.push(parser.lone_term(text).map_err(|error| (index, error))?);
    }
    // What a name is depends on all the texts, and a mistake is shown in the one that has it.
    for (index, (text, &(term, needs))) in texts.iter().zip(&parsed).enumerate() {
        parser.lexer = Lexer::new(text, 0);
        if let Some(theory) = options.theory {
            let checked = check_needs(needs, theory, text)
                .and_then(|()| parser.check_propositions(&[term], theory, Span::new(0, text.len())));
            checked.map_err(|error| (index, error))?;
        }
    }
    parser.settle_names().map_err(|error| (texts.len().saturating_sub(1), error))?;
    for text in texts {
        parser.lexer = Lexer::new(text, 0);
        parser.warn_of_suspects();
    }
    parser.document.warnings.dedup();
    let terms = parsed.iter().map(|&(term, needs)| (term, needs.tests.is_some())).collect();
    Ok((parser.document, terms))
}

fn check_needs(needs: Needs, theory: Theory, text: &str) -> Result<()> {
    match needs {
        Needs { parallel: Some(span), .. } if !theory.is_concurrent() => Err(SyntaxError::no_parallel(span, theory)),
        Needs { tests: Some(span), .. } if !theory.has_tests() => {
            let mut error = SyntaxError::no_tests(span, theory);
            if let Some(advice) = text[span.start..span.end].split([' ', '(', ')']).find_map(foreign_word) {
                error.help = advice.into();
            }
            Err(error)
        }
        _ => Ok(()),
    }
}

pub(crate) struct Parser<'a> {
    pub lexer: Lexer<'a>,
    pub document: Document,
    pub scope: Scope,
    /// What the statement being read needs of its theory.
    pub needs: Needs,
    pub frames: Vec<Frame>,
    pub operands: Vec<TermId>,
    /// The conditions and branches of the unfinished conditionals.
    pub branches: Vec<(TermId, TermId)>,
    theory: Option<Theory>,
    /// Where the assumptions in force begin, and what they need.
    assumed: (usize, Needs),
    memory: usize,
    steps: usize,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, options: &Options) -> Result<Self> {
        if text.len() > MAX_INPUT_BYTES * 2 {
            return Err(SyntaxError::out_of_memory(Span::default(), MAX_INPUT_BYTES));
        }
        let mut parser = Parser {
            lexer: Lexer::new(text, 0),
            document: Document::default(),
            scope: Scope::default(),
            needs: Needs::default(),
            frames: Vec::new(),
            operands: Vec::new(),
            branches: Vec::new(),
            theory: options.theory,
            assumed: (0, Needs::default()),
            memory: options.memory,
            steps: 0,
        };
        parser.document.terms.reserve((text.len() / 32).min(1 << 16));
        for name in &options.observables {
            let name = parser.document.terms.names.intern(&Names::normalise(name));
            parser.declare(name, Role::Observable, Span::default())?;
        }
        parser.advance()?;
        Ok(parser)
    }

    #[inline]
    pub fn advance(&mut self) -> Result<()> {
        self.check_memory()?;
        self.lexer.advance(&mut self.document.terms.names)
    }

    #[inline]
    pub fn check_memory(&mut self) -> Result<()> {
        self.steps += 1;
        if !self.steps.is_multiple_of(4096) {
            return Ok(());
        }
        let Document { terms, statements, assumed, given, .. } = &self.document;
        // Operands count twice, as they are copied into the arena when their list ends.
        let bytes = self.lexer.text.len()
            + terms.bytes()
            + self.scope.bytes()
            + self.operands.len() * 8
            + self.branches.len() * 128
            + statements.len() * size_of::<Statement>() * 2
            + (assumed.len() + given.len()) * size_of::<Hypothesis>();
        if bytes > self.memory {
            return Err(SyntaxError::out_of_memory(self.lexer.span, self.memory));
        }
        Ok(())
    }

    pub fn eat(&mut self, token: Token) -> Result<bool> {
        if self.lexer.token == token { self.advance().map(|()| true) } else { Ok(false) }
    }

    /// The text from `start` to the end of the last token read, without leading space.
    #[inline]
    pub fn since(&self, start: usize) -> Span {
        let end = self.lexer.previous.end.max(start);
        Span::new(end - self.lexer.text[start..end].trim_ascii_start().len(), end)
    }

    /// The current token, as a message names it.
    pub fn found(&self) -> String {
        match self.lexer.token {
            Token::End => "the end of the input".into(),
            Token::Number => "a number".into(),
            Token::Name(name) => format!("`{}`", self.shown(name)),
            _ if keyword(self.lexer.spelling()).is_some() => {
                format!("the keyword `{}`", self.lexer.spelling())
            }
            _ => format!("`{}`", self.lexer.spelling()),
        }
    }

    #[cold]
    pub fn unexpected(&self, expected: &str, help: &str) -> Box<SyntaxError> {
        // What is missing at the end of a statement is missed on that statement's line.
        let (previous, token) = (self.lexer.previous, self.lexer.token);
        let gap = &self.lexer.text[previous.end..self.lexer.span.start];
        let ended = token == Token::End || (token.ends_statement() && gap.contains(['\n', '\r']));
        let help = match token {
            Token::Else if self.lexer.text[..previous.end].trim_end_matches([';', ' ']).ends_with('}') => {
                "`else` follows the `}` of an `if` directly".into()
            }
            Token::Else => "write `if p { e } else { f }`".into(),
            _ if !ended && keyword(self.lexer.spelling()).is_some() => {
                format!("{help}; as a name, a keyword needs quotes: `\"{}\"`", self.lexer.spelling())
            }
            _ => help.into(),
        };
        let span = if ended { previous } else { self.lexer.span };
        SyntaxError::new(span, format!("expected {expected}, found {}", self.found()), help)
    }

    fn lone_term(&mut self, text: &'a str) -> Result<(TermId, Needs)> {
        (self.lexer, self.needs) = (Lexer::new(text, 0), Needs::default());
        self.advance()?;
        let term = self.term()?;
        if self.lexer.token != Token::End {
            return Err(self.unexpected("the end of the term", "give one term, such as `p; a* + b`"));
        }
        Ok((term, self.needs))
    }

    fn statements(mut self) -> Result<Document> {
        while self.lexer.token != Token::End {
            let (token, line) = (self.lexer.token, self.lexer.line);
            if !token.ends_statement() {
                return Err(self.stray_token());
            }
            if matches!(token, Token::Theory | Token::Refute) {
                self.document.directive.get_or_insert(self.lexer.span);
            }
            self.advance()?;
            self.needs = Needs::default();
            match token {
                Token::Obs => self.declarations(Role::Observable)?,
                Token::Act => self.declarations(Role::Action)?,
                Token::Let => self.definition()?,
                Token::Theory => self.theory()?,
                Token::Assume => {
                    let hypotheses = self.hypotheses()?;
                    self.document.assumed.extend(hypotheses);
                    self.assumed.1.add(self.needs);
                }
                _ => self.statement(token == Token::Check, line)?,
            }
        }
        if self.document.statements.is_empty() {
            let help = "state one, such as `check p & q <= p; q`";
            return Err(SyntaxError::new(self.lexer.previous, "the input has no claim", help));
        }
        self.settle_names()?;
        self.check_theories()?;
        self.warn_of_suspects();
        Ok(self.document)
    }

    #[cold]
    fn stray_token(&self) -> Box<SyntaxError> {
        let help = match self.lexer.token {
            Token::Relation(_) => "a claim has one relation; start the next claim with `check` or `refute`",
            Token::Open | Token::Close if self.lexer.text.contains("(equiv") => "read a GKAT pair with `--from gkat`",
            Token::Close | Token::CloseBrace => "this bracket closes nothing",
            Token::Comma => "give each claim its own `check`; hypotheses follow `given`",
            Token::Colon => "a claim's name is one word, or text in double quotes, after `check` or `refute`",
            _ => "a statement starts with `check`, `refute`, `obs`, `act`, `let`, `theory` or `assume`",
        };
        self.unexpected("a statement", help)
    }

    fn name(&mut self, help: &str) -> Result<(NameId, Span)> {
        let (Token::Name(name), span) = (self.lexer.token, self.lexer.span) else {
            return Err(self.unexpected("a name", help));
        };
        self.advance().map(|()| (name, span))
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

    fn definition(&mut self) -> Result<()> {
        let help = "write `let name = term`";
        let (name, span) = self.name(help)?;
        if !self.eat(Token::Relation(Relation::Equal))? {
            return Err(self.unexpected("`=`", help));
        }
        let term = self.term()?;
        self.declare(name, Role::Defined(term), span)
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
        let Token::Name(name) = self.lexer.token else { return Ok(None) };
        let mut ahead = self.lexer.clone();
        ahead.advance(&mut self.document.terms.names)?;
        if ahead.token != Token::Colon {
            return Ok(None);
        }
        self.lexer = ahead;
        self.advance()?;
        Ok(Some(self.document.terms.names.text(name).to_owned()))
    }

    fn statement(&mut self, expected: bool, line: usize) -> Result<()> {
        let name = self.label()?;
        let start = self.lexer.span.start;
        let claim = self.claim()?;
        let first_given = self.document.given.len();
        if self.eat(Token::Given)? {
            let hypotheses = self.hypotheses()?;
            self.document.given.extend(hypotheses);
        }
        self.needs.add(self.assumed.1);
        let default = if self.needs.parallel.is_some() { Theory::Ckao } else { Theory::Kao };
        let theory = self.theory.unwrap_or(default);
        check_needs(self.needs, theory, self.lexer.text)?;
        self.document.statements.push(Statement {
            name,
            line,
            span: self.since(start),
            expected,
            theory,
            claim,
            needs_tests: self.needs.tests.is_some(),
            assumed: self.assumed.0..self.document.assumed.len(),
            given: first_given..self.document.given.len(),
        });
        Ok(())
    }

    fn hypotheses(&mut self) -> Result<Vec<Hypothesis>> {
        let mut hypotheses = Vec::new();
        loop {
            let start = self.lexer.span.start;
            let claim = self.claim()?;
            hypotheses.push(Hypothesis { claim, span: self.since(start) });
            if !self.eat(Token::Comma)? || self.lexer.token.ends_statement() {
                return Ok(hypotheses);
            }
        }
    }

    fn claim(&mut self) -> Result<Claim> {
        if self.lexer.token == Token::OpenBrace {
            let (before, program, after) = (self.assertion()?, self.term()?, self.assertion()?);
            self.eat(Token::Semicolon)?;
            let broken = self.document.terms.not(after);
            let left = self.document.terms.sequence(&[before, program, broken]);
            return Ok(Claim { left, relation: Relation::Equal, right: TermId::ZERO });
        }
        let left = self.term()?;
        let Token::Relation(relation) = self.lexer.token else {
            let help = match self.lexer.token {
                Token::Close | Token::CloseBrace => "this bracket closes nothing",
                Token::Colon => "a claim's name is one word, or text in double quotes",
                Token::OpenBrace => "group with `(` and `)`; a triple is `{p} e {q}`",
                _ => "a claim is `e = f`, `e <= f`, `e >= f` or `{p} e {q}`",
            };
            return Err(self.unexpected("`=`, `<=` or `>=`", help));
        };
        self.advance()?;
        Ok(Claim { left, relation, right: self.term()? })
    }

    fn assertion(&mut self) -> Result<TermId> {
        let opener = self.lexer.span;
        if !self.eat(Token::OpenBrace)? {
            return Err(self.unexpected("`{`", "a triple ends with its postcondition: `{p} e {q}`"));
        }
        let term = self.term()?;
        if self.lexer.token == Token::Comma {
            return Err(
                self.unexpected("`}`", "braces hold one proposition; the atom `{p, q}` is written `p & q & !r`")
            );
        }
        let proposition = self.proposition(term, self.since(opener.end))?;
        self.expect_closer(Token::CloseBrace, opener).map(|()| proposition)
    }

    /// Rejects propositions in the theories without them. That waits for the end of the text,
    /// since a name can turn out to be an observable after its use.
    fn check_theories(&mut self) -> Result<()> {
        if self.document.statements.iter().all(|statement| statement.theory.has_propositions()) {
            return Ok(());
        }
        let terms = &self.document.terms;
        let mut observes: Vec<bool> = Vec::with_capacity(terms.count());
        for term in (0..terms.count()).map(TermId::from_index) {
            observes.push(terms.is_proposition(term) || terms.parts(term).iter().any(|p| observes[p.index()]));
        }
        let statements = self.document.statements.iter().filter(|s| !s.theory.has_propositions());
        let mut claims = statements.flat_map(|statement| {
            let own = Hypothesis { claim: statement.claim, span: statement.span };
            self.document.hypotheses(statement).copied().chain([own]).map(|each| (each, statement.theory))
        });
        let found = claims.find(|(each, _)| observes[each.claim.left.index()] || observes[each.claim.right.index()]);
        drop(claims);
        found.map_or(Ok(()), |(Hypothesis { claim, span }, theory)| {
            self.check_propositions(&[claim.left, claim.right], theory, span)
        })
    }

    fn check_propositions(&mut self, roots: &[TermId], theory: Theory, span: Span) -> Result<()> {
        if theory.has_propositions() {
            return Ok(());
        }
        let terms = &self.document.terms;
        let found = terms.subterms(roots).into_iter().find(|&term| terms.is_proposition(term));
        let (token, shown) = match found.map(|term| terms.node(term)) {
            None => return Ok(()),
            Some(Node::Observable(name)) => (Token::Name(name), self.shown(name)),
            Some(Node::True) => (Token::True, "true".into()),
            Some(_) => (Token::False, "false".into()),
        };
        Err(SyntaxError::no_propositions(self.find(span, token), theory, &shown))
    }
}
