//! Constants that were probably meant as something else: `0` and `1` as letters, and `⊤` as the
//! greatest element.

use super::parser::Parser;
use crate::{Claim, Fix, GREATEST, Node, TermId, Terms, Theory, Warning};

/// The most terms of a side that are looked at for whether it has anything but digits.
const MAX_DIGIT_TERMS: usize = 200;

const DIGITS: &str = "`0` is the program with no run and `1` the one that does nothing; for the letters of binary \
                      strings, write `\"0\"` and `\"1\"`";

/// What a term is made of that has nothing but `0` and `1` under it.
#[derive(Clone, Copy, Default)]
struct Digits {
    zero: bool,
    one: bool,
    star: bool,
}

fn only_digits(terms: &Terms, root: TermId) -> Option<Digits> {
    let (mut digits, mut pending) = (Digits::default(), Vec::new());
    let mut next = Some(root);
    for _ in 0..MAX_DIGIT_TERMS {
        let Some(term) = next else { return Some(digits) };
        match terms.node(term) {
            Node::Zero => digits.zero = true,
            Node::One => digits.one = true,
            Node::Star(_) => digits.star = true,
            Node::Choice(_) | Node::Sequence(_) | Node::Power(..) => {}
            _ => return None,
        }
        pending.extend(terms.parts(term));
        next = pending.pop();
    }
    None
}

impl Parser<'_> {
    /// The warnings on the constants of `claim`, which has just been read.
    pub fn misread_constants(&self, claim: Claim, theory: Theory) -> Vec<Warning> {
        [self.digits_as_letters(claim), self.top_as_greatest(claim, theory)].into_iter().flatten().collect()
    }

    /// `(0 + 1)*` anywhere; and in a claim without names, digits side by side or both under stars.
    fn digits_as_letters(&self, claim: Claim) -> Option<Warning> {
        let terms = &self.document.terms;
        let span = self.needs.any_digits.or_else(|| {
            let sides = [only_digits(terms, claim.left)?, only_digits(terms, claim.right)?];
            let is_a_pattern = sides.iter().any(|side| side.zero && side.one && side.star);
            self.needs.juxtaposed_digit.or(is_a_pattern.then_some(self.lexer.previous))
        })?;
        Some(Warning { span, message: DIGITS.into(), fix: None })
    }

    /// `⊤` as a program among actions. Where it is an observation of its own, it is suspect only as
    /// a whole side, or on both ends of one.
    fn top_as_greatest(&self, claim: Claim, theory: Theory) -> Option<Warning> {
        let (span, terms) = (self.needs.top?, &self.document.terms);
        let is_outermost =
            |side| matches!(terms.node(side), Node::True | Node::Sequence([TermId::TRUE, _, .., TermId::TRUE]));
        let has_action =
            terms.subterms(&[claim.left, claim.right]).iter().any(|&term| matches!(terms.node(term), Node::Action(_)));
        if !has_action || !(theory.has_tests() || is_outermost(claim.left) || is_outermost(claim.right)) {
            return None;
        }
        let message =
            "`⊤` is the test `true`, not the greatest element; write `@top` for that, and `true` for the test";
        Some(Warning { span, message: message.into(), fix: Some(Fix::new(span, GREATEST)) })
    }
}
