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

use kao_syntax::{Claim, Node, Notation, Operator, Printer, Relation, TermId, Terms, Theory};
use rustc_hash::FxHashMap;

use super::usage::Usage;
use crate::base::{Budget, Reason, Side, Work};
use crate::decide::evidence::Evidence;
use crate::decide::job::{Decision, Job};
use crate::decide::plain::decide_plain;
use crate::witness::Replay;

/// The work for a remark on the verdict: that the hypotheses are contradictory, or serve in KAT.
const REMARK_WORK: u64 = 2_000_000;

struct Elimination<'a> {
    terms: Terms,
    has_tests: bool,
    budget: &'a Budget,
    /// The terms that are `0`.
    zeros: Vec<TermId>,
    /// The actions that do nothing under a test.
    idle: Vec<(TermId, TermId)>,
}

/// Decides the claim of `job` under `hypotheses`.
pub fn decide_under(job: Job, hypotheses: &[Claim]) -> Work<(Decision, Usage)> {
    if hypotheses.is_empty() {
        return Ok((decide_plain(job)?, Usage::default()));
    }
    let (theory, budget, as_written) = (job.theory, job.effort.budget, job);
    let mut terms = Terms::default();
    let parts = [job.claim].into_iter().chain(hypotheses.iter().copied());
    let mut sides = terms.import(job.terms, &parts.flat_map(|part| [part.left, part.right]).collect::<Vec<_>>());
    let mut work = Elimination { terms, has_tests: theory.has_tests(), budget, zeros: Vec::new(), idle: Vec::new() };
    for (hypothesis, at) in hypotheses.iter().zip((2..).step_by(2)) {
        if hypothesis.relation == Relation::Equal && sides[at..at + 2].iter().all(|&side| work.is_action(side)) {
            sides = work.substitute(&sides, sides[at + 1], sides[at])?;
        }
    }
    let mut unused = Vec::new();
    for (hypothesis, at) in hypotheses.iter().zip((2..).step_by(2)) {
        let is_trivial = hypothesis.left == hypothesis.right;
        if !work.absorb(sides[at], hypothesis.relation, sides[at + 1])? || (theory.is_concurrent() && !is_trivial) {
            let show =
                |term| Printer::new(job.terms, term, Notation::Ascii).limited(100).unwrap_or_else(|start| start + "…");
            unused.push(format!(
                "{} {} {}",
                show(hypothesis.left),
                hypothesis.relation.symbol(),
                show(hypothesis.right)
            ));
        }
    }
    let mut roots = [&sides[..2], &work.zeros].concat();
    for (action, test) in work.idle.clone() {
        let busy = [work.terms.not(test), action];
        let cases = [work.terms.sequence(&busy), test];
        let replacement = work.terms.choice(&cases);
        roots = work.substitute(&roots, action, replacement)?;
    }

    let (mut claim, mut terms) = (Claim { left: roots[0], right: roots[1], ..job.claim }, work.terms);
    let excluded = (roots.len() > 2).then(|| exclusion(&mut terms, &roots, theory));
    if let Some((_, excluded)) = excluded {
        for (side, harmless) in [(&mut claim.left, Relation::AtMost), (&mut claim.right, Relation::AtLeast)] {
            *side = if claim.relation == harmless { *side } else { terms.choice(&[*side, excluded]) };
        }
    }
    let mut account = budget.account();
    account.set(terms.bytes());
    let job = Job { terms: &terms, claim, everything: excluded.map(|excluded| excluded.0), ..job };
    let (mut decision, mut usage, effort) = (decide_plain(job)?, Usage::default(), job.effort.for_verdict());
    if let (Evidence::Proved(_), Some((_, excluded))) = (&decision.evidence, excluded) {
        let claim = Claim { left: TermId::ONE, relation: Relation::AtMost, right: excluded };
        let nothing_is_left = || decide_plain(Job { claim, effort, ..job });
        usage.is_vacuous =
            matches!(budget.within(REMARK_WORK, nothing_is_left), Ok(Some(found)) if found.evidence.holds());
    }
    if let (Evidence::Refuted(_), Some(first)) = (&decision.evidence, unused.first()) {
        decision = Evidence::Open(Reason::Hypothesis(first.clone())).into();
        let with_tests = || decide_under(Job { theory: Theory::Kat, effort, ..as_written }, hypotheses);
        if theory == Theory::Kao
            && matches!(budget.within(REMARK_WORK, with_tests), Ok(Some((found, _))) if found.evidence.holds())
        {
            decision.holds_in = Some(Theory::Kat);
        }
    }
    // The search's larger side can follow anything, so where the sides part is asked of the claim's own.
    if let (Evidence::Refuted(found), Some(_)) = (&mut decision.evidence, excluded) {
        let lacks = roots[usize::from(found.side == Side::Left)];
        found.parting = Replay::follow(&terms, lacks, &found.trace, theory, budget)?.err();
    }
    // In the concurrent theories every hypothesis is used for proofs only.
    if !(theory.is_concurrent() && decision.evidence.holds()) {
        usage.unused = unused;
    }
    Ok((decision, usage))
}

/// The term `u` with every trace, and `u; r; u` for the sum `r` of the `roots` after the first two.
fn exclusion(terms: &mut Terms, roots: &[TermId], theory: Theory) -> (TermId, TermId) {
    let named =
        |term| if let Node::Action(name) = terms.node(term) { Some((terms.names.text(name), term)) } else { None };
    let subterms = terms.subterms(roots);
    let mut actions: Vec<_> = subterms.iter().copied().filter_map(named).collect();
    actions.sort_unstable();
    let mut letters: Vec<_> = theory
        .has_propositions()
        .then_some(TermId::TRUE)
        .into_iter()
        .chain(actions.iter().map(|action| action.1))
        .collect();
    // No term has every pomset, but any `u` is sound, and this one takes in the claim's own threads.
    letters.extend(subterms.into_iter().filter(|&term| matches!(terms.node(term), Node::Parallel(_))));
    let (letter, zero) = (terms.choice(&letters), terms.choice(&roots[2..]));
    let everything = terms.star(letter);
    (everything, terms.sequence(&[everything, zero, everything]))
}

impl Elimination<'_> {
    fn is_action(&self, term: TermId) -> bool {
        matches!(self.terms.node(term), Node::Action(_))
    }

    fn substitute(&mut self, roots: &[TermId], old: TermId, new: TermId) -> Work<Vec<TermId>> {
        self.budget.spend(10 * self.terms.count())?;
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
        let (mut factors, mut pending) = (Vec::new(), vec![term]);
        while let Some(term) = pending.pop() {
            self.budget.spend(4)?;
            self.budget.reserve(factors.len() * 32)?;
            match self.terms.node(term) {
                Node::Sequence(parts) => pending.extend(parts.iter().rev()),
                Node::One => {}
                _ => factors.push(term),
            }
        }
        let tests = factors.iter().map(|&factor| self.as_test(factor)).collect::<Work<Vec<_>>>()?;
        let before: Vec<_> = tests.iter().map_while(|&test| test).collect();
        let after: Vec<_> = tests[before.len()..].iter().rev().map_while(|&test| test).collect();
        Ok(Split { middle: factors[before.len()..factors.len() - after.len()].to_vec(), before, after })
    }

    /// `term` as a proposition, if the theory lets it be read as one.
    fn as_test(&mut self, term: TermId) -> Work<Option<TermId>> {
        let mut tests: FxHashMap<TermId, TermId> = FxHashMap::default();
        for part in self.terms.subterms(&[term]) {
            self.budget.spend(10)?;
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
