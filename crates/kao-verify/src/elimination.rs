//! The claim without hypotheses that evidence is for. docs/certificates.md defines it.

use kao_syntax::{Claim, Node, Operator, Relation, TermId, Terms, Theory, distinct};
use rustc_hash::FxHashMap;

use crate::doubt::Result;
use crate::limits::Limits;

/// The memory of a factor in the lists that take a sequence apart.
const FACTOR_BYTES: usize = 24;

/// An arena doubles as it grows, and a substitution has tables of the same order.
const ARENA_GROWTH: usize = 4;

pub(crate) struct Eliminated {
    /// The claim, with its actions renamed and skipped as the hypotheses say.
    pub sides: Claim,
    /// The terms that the hypotheses make `0`.
    pub zeros: Vec<TermId>,
    /// Whether every hypothesis was used in full.
    pub is_exact: bool,
}

/// A term as the tests that it starts with, the factors in between, and the tests that it ends with.
#[derive(Default)]
struct Shape {
    before: Vec<TermId>,
    middle: Vec<TermId>,
    /// Last first.
    after: Vec<TermId>,
}

struct Elimination<'a> {
    terms: &'a mut Terms,
    theory: Theory,
    limits: &'a Limits,
    /// The terms that the hypotheses make `0`.
    zeros: Vec<TermId>,
    /// The actions that do nothing where a test is true.
    idle: Vec<(TermId, TermId)>,
}

/// The first of `claims` with the others eliminated.
pub(crate) fn eliminate(terms: &mut Terms, claims: &[Claim], theory: Theory, limits: &Limits) -> Result<Eliminated> {
    let mut work = Elimination { terms, theory, limits, zeros: Vec::new(), idle: Vec::new() };
    let mut claims = work.rename_equal_actions(claims.to_vec())?;
    let mut is_exact = true;
    for hypothesis in claims.drain(1..) {
        is_exact &= work.absorb(hypothesis)?;
    }
    let sides = work.skip_idle_actions(claims[0])?;
    let mut zeros = std::mem::take(&mut work.zeros);
    for zero in zeros.iter_mut().filter(|_| theory.is_concurrent()) {
        *zero = work.as_test(*zero)?.unwrap_or(*zero);
    }
    Ok(Eliminated { sides, zeros, is_exact })
}

impl Eliminated {
    /// The claim in which each larger side has gained the traces in which a zero occurs.
    pub fn allowing_zeros(&self, terms: &mut Terms, theory: Theory) -> Claim {
        let claim = self.sides;
        if self.zeros.is_empty() {
            return claim;
        }
        let everything = everything(terms, &[&[claim.left, claim.right], &self.zeros[..]].concat(), theory);
        let zero = terms.choice(&self.zeros);
        let excluded = terms.sequence(&[everything, zero, everything]);
        let mut widen = |side| terms.choice(&[side, excluded]);
        match claim.relation {
            Relation::AtMost => Claim { right: widen(claim.right), ..claim },
            Relation::AtLeast => Claim { left: widen(claim.left), ..claim },
            Relation::Equal => Claim { left: widen(claim.left), right: widen(claim.right), ..claim },
        }
    }
}

/// The star of the sum of `true` and the actions of `roots`, in the order of their names.
fn everything(terms: &mut Terms, roots: &[TermId], theory: Theory) -> TermId {
    let named =
        |term| if let Node::Action(name) = terms.node(term) { Some((terms.names.text(name), term)) } else { None };
    let actions = distinct(terms.subterms(roots).into_iter().filter_map(named));
    let any_atom = theory.has_propositions().then_some(TermId::TRUE);
    let letters: Vec<TermId> = any_atom.into_iter().chain(actions.into_iter().map(|action| action.1)).collect();
    let letter = terms.choice(&letters);
    terms.star(letter)
}

/// The inclusions of `claim`, each as its smaller and its larger side, left in right first.
pub(crate) fn inclusions(Claim { left, relation, right }: Claim) -> Vec<(TermId, TermId)> {
    match relation {
        Relation::AtMost => vec![(left, right)],
        Relation::AtLeast => vec![(right, left)],
        Relation::Equal => vec![(left, right), (right, left)],
    }
}

/// The two sides of each of `claims`, in order.
pub(crate) fn sides(claims: &[Claim]) -> Vec<TermId> {
    claims.iter().flat_map(|claim| [claim.left, claim.right]).collect()
}

/// `claims` with other `sides`.
pub(crate) fn with_sides(claims: &[Claim], sides: &[TermId]) -> Vec<Claim> {
    claims.iter().zip(sides.chunks(2)).map(|(&claim, both)| Claim { left: both[0], right: both[1], ..claim }).collect()
}

/// `roots` with `new` for `old`, if that fits the limits.
pub(crate) fn substitute(
    terms: &mut Terms,
    roots: &[TermId],
    (old, new): (TermId, TermId),
    limits: &Limits,
) -> Result<Vec<TermId>> {
    limits.allow(ARENA_GROWTH * terms.bytes()).map(|()| terms.substitute(roots, old, new))
}

impl Elimination<'_> {
    fn is_action(&self, term: TermId) -> bool {
        matches!(self.terms.node(term), Node::Action(_))
    }

    /// `a = b` puts `a` for `b` everywhere.
    fn rename_equal_actions(&mut self, mut claims: Vec<Claim>) -> Result<Vec<Claim>> {
        for index in 1..claims.len() {
            let Claim { left, relation, right } = claims[index];
            if relation == Relation::Equal && self.is_action(left) && self.is_action(right) {
                claims = with_sides(&claims, &substitute(self.terms, &sides(&claims), (right, left), self.limits)?);
            }
        }
        Ok(claims)
    }

    /// Takes in a hypothesis, and says whether all of it could be used.
    fn absorb(&mut self, hypothesis: Claim) -> Result<bool> {
        if hypothesis.relation == Relation::Equal && self.theory.has_tests() {
            for (long, short) in inclusions(hypothesis) {
                if self.absorb_idle_action(long, short)? {
                    return Ok(true);
                }
            }
        }
        let mut is_used = true;
        for (small, large) in inclusions(hypothesis) {
            is_used &= small == large
                || self.terms.is_plainly_zero(small)
                || self.absorb_zero(small, large)
                || self.absorb_outer_tests(small, large)?
                || self.absorb_implication(small, large)?;
        }
        Ok(is_used)
    }

    /// With tests, `s; a = s` says that `a` does nothing where `s` is true.
    fn absorb_idle_action(&mut self, long: TermId, short: TermId) -> Result<bool> {
        let (long, short) = (self.shape(long)?, self.shape(short)?);
        let is_one_action = matches!(long.middle[..], [only] if self.is_action(only)) && long.after.is_empty();
        let applies = is_one_action && short.middle.is_empty() && long.before == short.before;
        if applies {
            self.idle.push((long.middle[0], self.terms.apply(Operator::And, &long.before)));
        }
        Ok(applies)
    }

    /// `e <= 0` makes `e` a zero.
    fn absorb_zero(&mut self, small: TermId, large: TermId) -> bool {
        let applies = self.terms.is_plainly_zero(large);
        self.zeros.extend(applies.then_some(small));
        applies
    }

    /// With tests, `e <= s; x; t` makes `!s; e` and `e; !t` zeros, if `e` too is `x` between tests.
    fn absorb_outer_tests(&mut self, small: TermId, large: TermId) -> Result<bool> {
        if !self.theory.has_tests() {
            return Ok(false);
        }
        let (own, other) = (self.shape(small)?, self.shape(large)?);
        if own.middle != other.middle {
            return Ok(false);
        }
        if let Some(not_before) = self.not_all(&other.before) {
            self.zeros.push(self.terms.sequence(&[not_before, small]));
        }
        if let Some(not_after) = self.not_all(&other.after) {
            self.zeros.push(self.terms.sequence(&[small, not_after]));
        }
        Ok(true)
    }

    /// `p <= q` makes `p & !q` a zero.
    fn absorb_implication(&mut self, small: TermId, large: TermId) -> Result<bool> {
        let (Some(small), Some(large)) = (self.as_test(small)?, self.as_test(large)?) else { return Ok(false) };
        let parts = [small, self.terms.not(large)];
        self.zeros.push(self.terms.apply(Operator::And, &parts));
        Ok(true)
    }

    /// `s; a = s` puts `!s; a + s` for `a`, in the claim and in the zeros.
    fn skip_idle_actions(&mut self, claim: Claim) -> Result<Claim> {
        let mut roots = [&[claim.left, claim.right], &self.zeros[..]].concat();
        for &(action, test) in &self.idle {
            let busy = [self.terms.not(test), action];
            let cases = [self.terms.sequence(&busy), test];
            let replacement = self.terms.choice(&cases);
            roots = substitute(self.terms, &roots, (action, replacement), self.limits)?;
        }
        self.zeros = roots.split_off(2);
        Ok(Claim { left: roots[0], right: roots[1], ..claim })
    }

    /// The negation of the conjunction of `tests`, if there are any.
    fn not_all(&mut self, tests: &[TermId]) -> Option<TermId> {
        let all = (!tests.is_empty()).then(|| self.terms.apply(Operator::And, tests))?;
        Some(self.terms.not(all))
    }

    fn shape(&mut self, term: TermId) -> Result<Shape> {
        let (mut shape, mut pending, mut trailing) = (Shape::default(), vec![term], Vec::new());
        while let Some(factor) = pending.pop() {
            self.limits.step((shape.before.len() + shape.middle.len() + trailing.len()) * FACTOR_BYTES)?;
            if matches!(self.terms.node(factor), Node::Sequence(_) | Node::One) {
                pending.extend(self.terms.parts(factor).iter().rev());
                continue;
            }
            match self.as_test(factor)? {
                Some(test) if shape.middle.is_empty() => shape.before.push(test),
                Some(test) => trailing.push((factor, test)),
                None => shape.middle.extend(trailing.drain(..).map(|(passed, _)| passed).chain([factor])),
            }
        }
        shape.after.extend(trailing.iter().rev().map(|&(_, test)| test));
        Ok(shape)
    }

    /// `term` as a proposition, if it is a sum of them or, with tests, also a sequence.
    fn as_test(&mut self, term: TermId) -> Result<Option<TermId>> {
        let mut read = FxHashMap::default();
        self.limits.allow(ARENA_GROWTH * self.terms.bytes())?;
        for part in self.terms.subterms(&[term]) {
            let operands: Vec<TermId> = self.terms.parts(part).iter().map(|operand| read[operand]).collect();
            let test = match self.terms.node(part) {
                Node::False | Node::True | Node::Observable(_) | Node::Not(_) | Node::And(_) | Node::Or(_) => part,
                Node::Zero | Node::Choice(_) => self.terms.apply(Operator::Or, &operands),
                Node::One | Node::Sequence(_) if self.theory.has_tests() => self.terms.apply(Operator::And, &operands),
                Node::One
                | Node::Sequence(_)
                | Node::Action(_)
                | Node::Parallel(_)
                | Node::Star(_)
                | Node::Power(..)
                | Node::Data(_) => return Ok(None),
            };
            read.insert(part, test);
        }
        Ok(Some(read[&term]))
    }
}
