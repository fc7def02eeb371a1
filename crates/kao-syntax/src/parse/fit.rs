//! Whether a theory has the terms that a statement uses.

use super::parser::Parser;
use super::roles::Needs;
use super::suspects::operator_word;
use crate::error::Result;
use crate::lexer::Token;
use crate::{Hypothesis, Node, Span, SyntaxError, TermId, Theory};

impl Parser<'_> {
    pub fn check_needs(&self, needs: Needs, theory: Theory) -> Result<()> {
        let is_kat = theory == Theory::Kat;
        match needs {
            Needs { greatest: Some(span), .. } if needs.data.or(needs.parallel).is_some() => {
                Err(SyntaxError::no_greatest(span))
            }
            Needs { data: Some(span), .. } if !theory.has_variables() => Err(SyntaxError::no_variables(span, theory)),
            Needs { shared: Some(span), .. } if is_kat => Err(SyntaxError::no_threads(span, "shared variables")),
            Needs { atomic: Some(span), .. } if is_kat => Err(SyntaxError::no_threads(span, "atomic blocks")),
            Needs { parallel: Some(span), .. } if is_kat && self.has_variables() => {
                Err(SyntaxError::no_threads(span, "parallel composition"))
            }
            Needs { parallel: Some(span), .. } if !theory.is_concurrent() => {
                Err(SyntaxError::no_parallel(span, theory))
            }
            Needs { tests: Some(span), .. } if !theory.has_tests() => {
                let mut error = SyntaxError::no_tests(span, theory);
                if let Some(advice) =
                    self.lexer.text[span.start..span.end].split([' ', '(', ')']).find_map(operator_word)
                {
                    error.help = advice.into();
                }
                Err(error)
            }
            _ => Ok(()),
        }
    }

    /// Rejects propositions in the theories without them. That waits for the end of the text,
    /// since a name can turn out to be an observable after its use.
    pub fn check_theories(&mut self) {
        if self.document.statements.iter().all(|statement| statement.theory.has_propositions()) {
            return;
        }
        let terms = &self.document.terms;
        let mut observes: Vec<bool> = Vec::with_capacity(terms.count());
        for term in (0..terms.count()).map(TermId::from_index) {
            observes.push(terms.is_proposition(term) || terms.parts(term).iter().any(|p| observes[p.index()]));
        }
        for statement in std::mem::take(&mut self.document.statements) {
            let own = Hypothesis { claim: statement.claim, span: statement.span };
            let is_at_fault =
                |each: &Hypothesis| observes[each.claim.left.index()] || observes[each.claim.right.index()];
            let found = (!statement.theory.has_propositions())
                .then(|| self.document.hypotheses(&statement).copied().chain([own]).find(is_at_fault));
            let Some(Hypothesis { claim, span }) = found.flatten() else {
                self.document.statements.push(statement);
                continue;
            };
            if !self.has_given_up
                && let Err(mistake) = self.check_propositions(&[claim.left, claim.right], statement.theory, span)
            {
                self.note(*mistake);
            }
        }
    }

    pub fn check_propositions(&mut self, roots: &[TermId], theory: Theory, span: Span) -> Result<()> {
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
