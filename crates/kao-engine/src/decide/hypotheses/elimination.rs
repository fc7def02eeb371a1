//! Turns a claim with hypotheses into one without.
//!
//! - `a = b` for actions: `b` is renamed.
//! - `r = 0`: a trace with a factor in `r` does not count. With `u` for any trace at all, `u; r; u`
//!   joins the larger side.
//! - `p <= q` for propositions is `p & !q = 0`.
//! - In KAT, `s; x; t <= s'; x; t'` for tests is `!s'; s; x; t = 0` and `s; x; t; !t' = 0`.
//! - In KAT, `p; a = p` for an action: `a` becomes `!p; a + p`, in the hypotheses above too.
//!
//! Each step is exact, so with no hypothesis left over a counterexample is final. Certificates
//! number the states of the terms built here: see docs/certificates.md.

use kao_syntax::{Claim, Node, Operator, Relation, TermId, Terms, Theory};
use rustc_hash::FxHashMap;

use super::factors::factors;
use crate::base::{Budget, Work};
use crate::decide::job::Job;

/// The work of each, in the budget's units.
const COPY_WORK: usize = 20;
const SUBSTITUTION_WORK: usize = 10;
const TEST_WORK: usize = 10;

/// A claim with as many of its hypotheses eliminated as have an exact form.
pub struct Eliminated {
    /// The arena of the terms below.
    pub terms: Terms,
    /// The claim, with its actions renamed and skipped as the hypotheses say.
    pub claim: Claim,
    /// The terms that the hypotheses make `0`.
    pub zeros: Vec<TermId>,
    /// For each zero, the index of its hypothesis.
    pub origins: Vec<usize>,
    /// The indices of the hypotheses that rename or skip an action.
    pub rewriting: Vec<usize>,
    /// The indices of those that have no exact form, in order.
    pub unused: Vec<usize>,
}

struct Elimination<'a> {
    terms: Terms,
    has_tests: bool,
    budget: &'a Budget,
    /// The terms that are `0`.
    zeros: Vec<TermId>,
    /// The actions that do nothing under a test.
    idle: Vec<(TermId, TermId)>,
}

/// Eliminates `hypotheses` from the claim of `job`.
pub fn eliminate(job: Job, hypotheses: &[Claim]) -> Work<Eliminated> {
    let (has_tests, budget, mut terms) = (job.theory.has_tests(), job.effort.budget, Terms::default());
    let parts = [job.claim].into_iter().chain(hypotheses.iter().copied());
    let mut sides = terms.import(job.terms, &parts.flat_map(|part| [part.left, part.right]).collect::<Vec<_>>());
    budget.spend(COPY_WORK * terms.count())?;
    let mut work = Elimination { terms, has_tests, budget, zeros: Vec::new(), idle: Vec::new() };
    let (mut origins, mut rewriting, mut unused) = (Vec::new(), Vec::new(), Vec::new());
    let places =
        || hypotheses.iter().enumerate().map(|(index, hypothesis)| (index, hypothesis.relation, 2 * index + 2));
    for (index, relation, at) in places() {
        let (left, right) = (sides[at], sides[at + 1]);
        if relation == Relation::Equal && left != right && work.is_action(left) && work.is_action(right) {
            sides = work.substitute(&sides, right, left)?;
            rewriting.push(index);
        }
    }
    for (index, relation, at) in places() {
        let idle_before = work.idle.len();
        unused.extend((!work.absorb(sides[at], relation, sides[at + 1])?).then_some(index));
        rewriting.extend((work.idle.len() > idle_before).then_some(index));
        origins.resize(work.zeros.len(), index);
    }
    let mut roots = [&sides[..2], &work.zeros].concat();
    for (action, test) in work.idle.clone() {
        let busy = [work.terms.not(test), action];
        let cases = [work.terms.sequence(&busy), test];
        let replacement = work.terms.choice(&cases);
        roots = work.substitute(&roots, action, replacement)?;
    }
    for zero in roots[2..].iter_mut().filter(|_| job.theory.is_concurrent()) {
        *zero = work.as_test(*zero)?.unwrap_or(*zero);
    }
    let claim = Claim { left: roots[0], right: roots[1], ..job.claim };
    Ok(Eliminated { terms: work.terms, claim, zeros: roots.split_off(2), origins, rewriting, unused })
}

impl Eliminated {
    /// Whether all that the hypotheses say is that some atoms never occur.
    pub(super) fn only_excludes_atoms(&self) -> bool {
        let are_propositions = self.zeros.iter().all(|&zero| self.terms.is_proposition(zero));
        are_propositions && self.unused.is_empty() && self.rewriting.is_empty()
    }

    /// Takes the atoms that are `0` from each read of the claim. Unlike `u; r; u`, that reaches into threads.
    pub(super) fn restrict_reads(&mut self) {
        let Eliminated { terms, claim, zeros, .. } = self;
        let excluded: Vec<TermId> = zeros.iter().copied().filter(|&zero| terms.is_proposition(zero)).collect();
        if excluded.is_empty() {
            return;
        }
        let (sides, excluded) = ([claim.left, claim.right], terms.apply(Operator::Or, &excluded));
        let programs = terms.subterms(&sides).into_iter().filter(|&term| !terms.is_proposition(term));
        let mut reads: Vec<TermId> = programs.flat_map(|term| terms.parts(term)).chain(&sides).copied().collect();
        reads.retain(|&term| terms.is_proposition(term));
        let allowed = terms.not(excluded);
        let images: FxHashMap<TermId, TermId> =
            reads.into_iter().map(|read| (read, terms.apply(Operator::And, &[read, allowed]))).collect();
        let sides = terms.replace(&sides, |_, term| images.get(&term).copied());
        (claim.left, claim.right) = (sides[0], sides[1]);
    }

    /// The term `u` with every trace, and `u; r; u` for the sum `r` of the zeros, if there are any.
    pub fn exclusion(&mut self, theory: Theory) -> Option<(TermId, TermId)> {
        let Eliminated { terms, claim, zeros, .. } = self;
        zeros.first()?;
        let named =
            |term| if let Node::Action(name) = terms.node(term) { Some((terms.names.text(name), term)) } else { None };
        let subterms = terms.subterms(&[&[claim.left, claim.right], &zeros[..]].concat());
        let mut actions: Vec<_> = subterms.iter().copied().filter_map(named).collect();
        actions.sort_unstable();
        let any_atom = theory.has_propositions().then_some(TermId::TRUE);
        let mut letters: Vec<_> = any_atom.into_iter().chain(actions.iter().map(|action| action.1)).collect();
        // No term has every pomset, but any `u` is sound, and this one takes in the claim's own threads.
        letters.extend(subterms.into_iter().filter(|&term| matches!(terms.node(term), Node::Parallel(_))));
        let (letter, zero) = (terms.choice(&letters), terms.choice(zeros));
        let everything = terms.star(letter);
        Some((everything, terms.sequence(&[everything, zero, everything])))
    }
}

impl Elimination<'_> {
    fn is_action(&self, term: TermId) -> bool {
        matches!(self.terms.node(term), Node::Action(_))
    }

    fn substitute(&mut self, roots: &[TermId], old: TermId, new: TermId) -> Work<Vec<TermId>> {
        self.budget.spend(SUBSTITUTION_WORK * self.terms.count())?;
        self.budget.reserve(2 * self.terms.bytes()).map(|()| self.terms.substitute(roots, old, new))
    }

    /// Takes in a hypothesis, and says whether all of it could be used.
    fn absorb(&mut self, left: TermId, relation: Relation, right: TermId) -> Work<bool> {
        if relation == Relation::Equal && self.has_tests {
            for (long, short) in [(left, right), (right, left)] {
                if let ((before, [action], after), (same, [], _)) =
                    (self.split(long)?.as_slices(), self.split(short)?.as_slices())
                    && self.is_action(*action)
                    && after.is_empty()
                    && before == same
                {
                    self.idle.push((*action, self.terms.apply(Operator::And, before)));
                    return Ok(true);
                }
            }
        }
        let at_most = relation == Relation::AtLeast || self.absorb_inclusion(left, right)?;
        Ok((relation == Relation::AtMost || self.absorb_inclusion(right, left)?) && at_most)
    }

    fn absorb_inclusion(&mut self, small: TermId, large: TermId) -> Work<bool> {
        if small == large || self.terms.is_plainly_zero(small) {
            return Ok(true);
        }
        if self.terms.is_plainly_zero(large) {
            self.zeros.push(small);
            return Ok(true);
        }
        if !self.has_tests {
            let (Some(small), Some(large)) = (self.as_test(small)?, self.as_test(large)?) else { return Ok(false) };
            let parts = [small, self.terms.not(large)];
            self.zeros.push(self.terms.apply(Operator::And, &parts));
            return Ok(true);
        }
        let (own, other) = (self.split(small)?, self.split(large)?);
        if own.middle != other.middle {
            return Ok(false);
        }
        for (tests, place) in [(other.before, 0), (other.after, 1)].into_iter().filter(|part| !part.0.is_empty()) {
            let (all, mut factors) = (self.terms.apply(Operator::And, &tests), vec![small]);
            factors.insert(place, self.terms.not(all));
            self.zeros.push(self.terms.sequence(&factors));
        }
        Ok(true)
    }

    /// The factors of `term`: the tests that it starts with, those that it ends with, and the rest.
    fn split(&mut self, term: TermId) -> Work<Split> {
        let factors = factors(&self.terms, term, usize::MAX, self.budget)?;
        let tests = factors.iter().map(|&factor| self.as_test(factor)).collect::<Work<Vec<_>>>()?;
        let before: Vec<_> = tests.iter().map_while(|&test| test).collect();
        let after: Vec<_> = tests[before.len()..].iter().rev().map_while(|&test| test).collect();
        Ok(Split { middle: factors[before.len()..factors.len() - after.len()].to_vec(), before, after })
    }

    /// `term` as a proposition, if the theory lets it be read as one.
    fn as_test(&mut self, term: TermId) -> Work<Option<TermId>> {
        let mut tests: FxHashMap<TermId, TermId> = FxHashMap::default();
        for part in self.terms.subterms(&[term]) {
            self.budget.spend(TEST_WORK)?;
            let operator = match self.terms.node(part) {
                _ if self.terms.is_proposition(part) => continue,
                Node::Zero | Node::Choice(_) => Operator::Or,
                Node::One | Node::Sequence(_) if self.has_tests => Operator::And,
                _ => return Ok(None),
            };
            let parts: Vec<_> = self.terms.parts(part).iter().map(|inner| *tests.get(inner).unwrap_or(inner)).collect();
            tests.insert(part, self.terms.apply(operator, &parts));
        }
        Ok(Some(*tests.get(&term).unwrap_or(&term)))
    }
}

struct Split {
    before: Vec<TermId>,
    middle: Vec<TermId>,
    /// Last first.
    after: Vec<TermId>,
}

impl Split {
    fn as_slices(&self) -> (&[TermId], &[TermId], &[TermId]) {
        (&self.before, &self.middle, &self.after)
    }
}
