//! What each name of a file stands for, and how a term is read as a proposition.

use unicode_normalization::UnicodeNormalization;

use super::parser::Parser;
use super::roles::{Definition, Role};
use crate::error::Result;
use crate::habits::overline;
use crate::lexer::Token;
use crate::{Data, Fix, NameId, Node, Operator, Span, Spot, SyntaxError, TermId};

impl Parser<'_> {
    /// The term that `name`, written at `span`, stands for at this point. It is no parameter, and takes no arguments.
    #[inline]
    pub fn lookup(&mut self, name: NameId, span: Span) -> Spot {
        let terms = &mut self.document.terms;
        let term = match self.scope.role(name) {
            Role::Observable | Role::Inferred => terms.observable(name),
            Role::Action | Role::Undeclared => terms.action(name),
            role @ Role::Unused => {
                *role = Role::Undeclared;
                terms.action(name)
            }
            &mut Role::Variable(term) => {
                self.needs.data.get_or_insert(span);
                if terms.declaration(name).is_some_and(|variable| variable.is_shared) {
                    self.needs.shared.get_or_insert(span);
                }
                term
            }
            &mut Role::Defined(index) => {
                let Definition::Plain(body) = self.scope.definitions[index as usize] else {
                    unreachable!("a name with parameters is read as a call")
                };
                self.needs.add(body.needs);
                // A condition is told by the name that it has here, and a program step by step.
                if !terms.is_proposition(body.spot.term) {
                    return body.spot;
                }
                body.spot.term
            }
            Role::Broken => {
                self.needs.is_broken = true;
                TermId::TRUE
            }
        };
        Spot { term, place: self.document.places.step(span) }
    }

    /// Gives `name` its role. `obs` and `act` reach back to earlier uses; `let` does not.
    pub fn declare(&mut self, name: NameId, role: Role, span: Span) -> Result<()> {
        let rename = "use another name for one of the two";
        let (problem, help) = match (*self.scope.role(name), role) {
            (Role::Unused | Role::Undeclared, Role::Observable) => {
                self.document.terms.make_observable(name);
                ("", "")
            }
            (Role::Unused | Role::Broken, _)
            | (Role::Undeclared | Role::Action, Role::Action)
            | (Role::Inferred | Role::Observable, Role::Observable) => ("", ""),
            (Role::Variable(_), _) => ("is already declared as a variable", rename),
            (Role::Undeclared | Role::Inferred, Role::Defined(_) | Role::Broken) => (
                "is used before its definition is complete",
                "move the `let` above every use; it cannot refer to itself, so loop with `*` or `while`",
            ),
            (Role::Inferred, _) => ("stands in a condition above, so it cannot be an action", rename),
            (Role::Action | Role::Undeclared, _) => ("is already declared as an action", rename),
            (Role::Observable, _) => ("is already declared as an observable", rename),
            (Role::Defined(_), _) => ("is already defined by `let`", rename),
        };
        if !problem.is_empty() {
            return Err(SyntaxError::new(span, format!("`{}` {problem}", self.shown(name)), help));
        }
        *self.scope.role(name) = role;
        Ok(())
    }

    /// Reads `term`, whose text is `span`, where a proposition is needed.
    #[inline]
    pub fn proposition(&mut self, term: TermId, span: Span) -> Result<TermId> {
        if self.document.terms.is_proposition(term) { Ok(term) } else { self.convert(term, span) }
    }

    fn convert(&mut self, root: TermId, span: Span) -> Result<TermId> {
        let mut pending = vec![root];
        while let Some(&term) = pending.last() {
            let (terms, known) = (&self.document.terms, &self.scope.propositions);
            if known.contains_key(&term) {
                pending.pop();
                continue;
            }
            let reading = match terms.node(term) {
                _ if terms.is_proposition(term) => (term, false),
                Node::False | Node::True | Node::Observable(_) | Node::Not(_) | Node::And(_) | Node::Or(_) => {
                    (term, false)
                }
                Node::Zero => (TermId::FALSE, false),
                Node::One | Node::Power(_, 0) => (TermId::TRUE, true),
                Node::Action(name) => {
                    self.infer_observable(name, span)?;
                    (term, false)
                }
                Node::Choice(_) | Node::Sequence(_) | Node::Power(..) => {
                    let before = pending.len();
                    pending.extend(terms.parts(term).iter().filter(|part| !known.contains_key(part)));
                    if pending.len() > before {
                        continue;
                    }
                    let (parts, tests): (Vec<_>, Vec<_>) = terms.parts(term).iter().map(|part| known[part]).unzip();
                    let choice = matches!(terms.node(term), Node::Choice(_));
                    let operator = if choice { Operator::Or } else { Operator::And };
                    (self.document.terms.apply(operator, &parts), !choice || tests.contains(&true))
                }
                Node::Parallel(_) => {
                    return Err(SyntaxError::new(
                        self.find(span, Token::Parallel),
                        "`||` is parallel composition, and a proposition is needed here",
                        "write `|` for \"or\"",
                    )
                    .fixed_by(
                        Some(self.find(span, Token::Parallel))
                            .filter(|&found| found != span)
                            .map(|found| Fix::new(found, "|")),
                    ));
                }
                Node::Data(data) => {
                    let what = if let Data::Assign(..) | Data::Any(_) = data { "an assignment" } else { "a step" };
                    let message = format!("{what} stands where a proposition is needed");
                    return Err(SyntaxError::new(span, message, "compare with `==`; choose between programs with `+`"));
                }
                Node::Star(_) if terms.is_greatest(term) => {
                    return Err(SyntaxError::new(
                        self.find(span, Token::Greatest),
                        "`@top` is a program, and a proposition is needed here",
                        "write `true` for the condition that always holds",
                    ));
                }
                Node::Star(_) => {
                    return Err(SyntaxError::new(
                        self.find(span, Token::Star),
                        "a loop stands where a proposition is needed",
                        "`!`, `&`, `|` and conditions take propositions; choose between programs with `+`",
                    ));
                }
            };
            self.scope.propositions.insert(term, reading);
        }
        let (proposition, needs_tests) = self.scope.propositions[&root];
        self.needs.tests = self.needs.tests.or(needs_tests.then_some(span));
        Ok(proposition)
    }

    pub fn is_undeclared(&self, name: NameId) -> bool {
        matches!(self.scope.known_role(name), Role::Unused | Role::Undeclared | Role::Inferred)
    }

    fn infer_observable(&mut self, name: NameId, span: Span) -> Result<()> {
        if *self.scope.role(name) == Role::Action {
            let shown = self.shown(name);
            return Err(SyntaxError::new(
                self.find(span, Token::Name(name)),
                format!("`{shown}` is an action, and a proposition is needed here"),
                format!("choose between actions with `+` and chain them with `;`, or declare `obs {shown}`"),
            ));
        }
        *self.scope.role(name) = Role::Inferred;
        self.document.terms.make_observable(name);
        Ok(())
    }

    /// Records how the undeclared names were read, once the whole text has had its say.
    pub fn settle_names(&mut self) {
        for name in self.document.terms.names.ids() {
            let role = *self.scope.role(name);
            if matches!(role, Role::Undeclared | Role::Inferred) {
                if let Err(mistake) = self.reject_lookalike(name) {
                    self.note(*mistake);
                }
                self.document.undeclared.push((name, role == Role::Inferred));
            }
        }
    }

    /// An undeclared `ā` beside the observable `a`, or `𝑝` beside `p`, was meant as that name.
    fn reject_lookalike(&mut self, name: NameId) -> Result<()> {
        let names = &self.document.terms.names;
        let text = names.text(name);
        if text.is_ascii() {
            return Ok(());
        }
        let decomposed: String = text.nfd().collect();
        let barred = decomposed.strip_suffix('\u{304}').and_then(|base| names.find(base));
        let is_styled = text.contains(|c| matches!(c, 'ℎ' | '\u{1D400}'..='\u{1D7FF}' | 'Ａ'..='ｚ'));
        let twin = is_styled.then(|| names.find(&text.nfkc().collect::<String>())).flatten();
        let all = Span::new(0, self.lexer.text.len());
        if let Some(base) = barred
            && matches!(self.scope.role(base), Role::Observable | Role::Inferred)
        {
            return Err(overline(self.find(all, Token::Name(name)), &self.shown(base)));
        }
        if let Some(twin) = twin.filter(|&twin| *self.scope.role(twin) != Role::Unused) {
            let (odd, plain) = (self.shown(name), self.shown(twin));
            return Err(SyntaxError::new(
                self.find(all, Token::Name(name)),
                format!("`{odd}` looks like `{plain}` but is in typeset letters, as copied from a PDF"),
                format!("type `{plain}`, or declare `{odd}` if it is a name of its own"),
            )
            .replaced_by(plain));
        }
        Ok(())
    }
}
