//! Verdicts that are right, and would mislead without a remark.
//!
//! Each remark rests on a second question, which gets little work. If that is not enough there is
//! no remark, and the verdict stands as it is.

use std::sync::Arc;

use kao_syntax::{Claim, Data, NameId, Node, Places, Relation, Spot, TermId, Terms, distinct};

use super::hypotheses::decide_under;
use super::job::{Inquiry, Job};
use super::pipeline::Pipeline;
use super::question::{Question, Remark, Vacuity};
use super::state::Finding;
use super::variables::{Placed, decide_with_variables};
use crate::base::{Budget, Side, Table, Work, own_first, smaller_sides};

/// The work of copying a term, and the most terms that are copied for the cause of a remark alone.
const COPY_WORK: usize = 16;
const SMALL_CLAIM_TERMS: usize = 500;

/// The work for each second question.
const REMARK_WORK: u64 = 300_000;

/// The most undeclared actions that are tried as observables.
const MAX_UNDECLARED: usize = 16;

/// A claim with its hypotheses, in an arena of its own to which terms can be added.
struct Variation<'a> {
    terms: Terms,
    /// The claim, and then its hypotheses.
    claims: Vec<Claim>,
    job: Job<'a>,
}

impl<'a> Variation<'a> {
    fn new(question: &Question<'a>) -> Work<Self> {
        let (job, mut terms) = (question.job, Terms::default());
        let claims: Vec<Claim> = [job.claim].into_iter().chain(question.hypotheses.iter().copied()).collect();
        let roots: Vec<TermId> = claims.iter().flat_map(|claim| [claim.left, claim.right]).collect();
        job.effort.budget.spend(COPY_WORK * job.terms.subterms(&roots).len())?;
        let claims = with_sides(&claims, &terms.import(job.terms, &roots));
        Ok(Variation { terms, claims, job: Job { effort: job.effort.for_verdict(), ..job } })
    }

    fn holds(&self, claim: Claim, hypotheses: &[Claim]) -> Work<bool> {
        let job = Job { terms: &self.terms, claim, ..self.job };
        if job.has_variables() {
            let placed = Placed { places: &Places::default(), sides: [claim.left, claim.right].map(Spot::unplaced) };
            return Ok(matches!(decide_with_variables(job, hypotheses, false, placed)?.0, Finding::Holds { .. }));
        }
        Ok(decide_under(job, hypotheses)?.0.evidence.holds())
    }

    fn is_empty(&self, term: TermId, hypotheses: &[Claim]) -> Work<bool> {
        let claim = Claim { left: term, relation: Relation::AtMost, right: TermId::ZERO };
        let job = Job { terms: &self.terms, claim, ..self.job };
        if hypotheses.is_empty()
            && !job.has_variables()
            && let Some(has_run) = Pipeline::new(&job, job.theory, job.effort)?.has_run(Side::Left)
        {
            return Ok(!has_run);
        }
        self.holds(claim, hypotheses)
    }

    /// Why `term` has no run that ends, if it has none.
    fn vacuity(&mut self, term: TermId) -> Work<Option<Vacuity>> {
        let budget = self.job.effort.budget;
        let is_empty = |hypotheses| Ok(budget.within(REMARK_WORK, || self.is_empty(term, hypotheses))? == Some(true));
        if !is_empty(&[])? {
            return Ok((self.claims.len() > 1 && is_empty(&self.claims[1..])?).then_some(Vacuity::Hypotheses));
        }
        if self.loop_conditions(term).is_empty() {
            return Ok(Some(Vacuity::Conditions));
        }
        let culprit = budget.within(REMARK_WORK, || self.dead_end(term))?.unwrap_or(term);
        let conditions = self.loop_conditions(culprit);
        Ok(Some(if conditions.is_empty() {
            Vacuity::Conditions
        } else if while_condition(&self.terms, culprit).is_some() || conditions.contains(&TermId::TRUE) {
            Vacuity::Loop
        } else {
            Vacuity::LoopOrConditions
        }))
    }

    fn loop_conditions(&self, term: TermId) -> Vec<TermId> {
        self.terms.subterms(&[term]).into_iter().filter_map(|term| while_condition(&self.terms, term)).collect()
    }

    /// The first statement of `term`, which has no run, that no run gets past.
    fn dead_end(&mut self, term: TermId) -> Work<TermId> {
        let statements = statements(&self.terms, term, self.job.effort.budget)?;
        let (mut passed, mut stopped) = (0, statements.len());
        while passed + 1 < stopped {
            let middle = passed.midpoint(stopped);
            let start = self.terms.sequence(&statements[..middle]);
            *(if self.is_empty(start, &[])? { &mut stopped } else { &mut passed }) = middle;
        }
        Ok(statements[passed])
    }

    /// The actions that the claim uses as programs: in a block, or between the conditions of a triple.
    fn programs(&self, is_triple: bool) -> Vec<NameId> {
        let (terms, Claim { left, right, .. }) = (&self.terms, self.claims[0]);
        let mut programs = Vec::from_iter(terms.parts(left).get(1).copied().filter(|_| is_triple));
        programs.extend(terms.subterms(&[left, right]).into_iter().filter_map(|term| blocks(terms, term)).flatten());
        let action = |term| if let Node::Action(name) = terms.node(term) { Some(name) } else { None };
        distinct(terms.subterms(&programs).into_iter().filter_map(action))
    }

    /// Whether the claim holds with the actions `names` as observables.
    fn holds_observing(&mut self, names: &[NameId]) -> Work<bool> {
        let mut roots: Vec<TermId> = self.claims.iter().flat_map(|claim| [claim.left, claim.right]).collect();
        for &name in names {
            let (action, observable) = (self.terms.action(name), self.terms.observable(name));
            self.job.effort.budget.spend(self.terms.count())?;
            roots = self.terms.substitute(&roots, action, observable);
        }
        let claims = with_sides(&self.claims, &roots);
        self.holds(claims[0], &claims[1..])
    }
}

fn with_sides(claims: &[Claim], sides: &[TermId]) -> Vec<Claim> {
    claims
        .iter()
        .zip(sides.chunks(2))
        .map(|(&claim, sides)| Claim { left: sides[0], right: sides[1], ..claim })
        .collect()
}

/// `p`, if `term` is `(p; e)*; !p`.
fn while_condition(terms: &Terms, term: TermId) -> Option<TermId> {
    let Node::Sequence(&[rounds, exit]) = terms.node(term) else { return None };
    let (Node::Star(round), Node::Not(condition)) = (terms.node(rounds), terms.node(exit)) else { return None };
    matches!(terms.node(round), Node::Sequence(&[first, _]) if first == condition).then_some(condition)
}

/// `term` as terms in a row, of which each `while` is one.
fn statements(terms: &Terms, term: TermId, budget: &Budget) -> Work<Vec<TermId>> {
    let (mut found, mut pending) = (Vec::new(), vec![term]);
    while let Some(term) = pending.pop() {
        budget.spend(COPY_WORK)?;
        match terms.node(term) {
            Node::Sequence(parts) if while_condition(terms, term).is_none() => pending.extend(parts.iter().rev()),
            _ => found.push(term),
        }
    }
    Ok(found)
}

/// What `term` runs, if it is a `while` or an `if`.
fn blocks(terms: &Terms, term: TermId) -> Option<&[TermId]> {
    let condition = |branch| if let Node::Sequence(&[first, _]) = terms.node(branch) { first } else { branch };
    match terms.node(term) {
        Node::Choice(&[then, otherwise]) if terms.node(condition(otherwise)) == Node::Not(condition(then)) => {
            Some(terms.parts(term))
        }
        _ => while_condition(terms, term).map(|_| terms.parts(term)),
    }
}

/// Whether `root` has no run because of a `0` or a `false` that is written in it.
fn is_meant_to_be_empty(terms: &Terms, root: TermId) -> bool {
    // Each term that is being looked at, with the number of its parts that have not settled it.
    let (mut known, mut open) = (Table::<bool>::default(), vec![(root, 0)]);
    while let Some((term, passed)) = open.pop() {
        // The parts that count, and the value that one of them can give the term. Without that, it has the other.
        let (parts, settling) = match terms.node(term) {
            Node::Zero | Node::False | Node::Choice(_) | Node::Or(_) => (terms.parts(term), false),
            Node::Sequence(_) | Node::Parallel(_) | Node::And(_) | Node::Power(_, 1..) => (terms.parts(term), true),
            Node::One
            | Node::True
            | Node::Action(_)
            | Node::Observable(_)
            | Node::Not(_)
            | Node::Star(_)
            | Node::Power(_, 0)
            | Node::Data(_) => (&[][..], true),
        };
        match parts.get(passed).map(|part| known.get(part.index())) {
            None => known.insert(term.index(), !settling),
            Some(Some(value)) if value == settling => known.insert(term.index(), settling),
            Some(Some(_)) => open.push((term, passed + 1)),
            Some(None) => open.extend([(term, passed), (parts[passed], 0)]),
        }
    }
    terms.is_plainly_zero(root) || known.get(root.index()) == Some(true)
}

/// Whether the sides of `claim` are small enough to copy for the cause of a remark alone.
fn is_small(terms: &Terms, claim: Claim) -> bool {
    let mut met = vec![claim.left, claim.right];
    for next in 0..SMALL_CLAIM_TERMS {
        let Some(&term) = met.get(next) else { return true };
        met.extend(terms.parts(term).iter().take(SMALL_CLAIM_TERMS));
    }
    false
}

/// The remark on a claim that holds only because its smaller side has no run that ends.
pub(super) fn on_emptiness(question: &Question, has_run: Inquiry) -> Option<Remark> {
    let (Job { terms, claim, effort, .. }, side) = (question.job, smaller_sides(question.job.claim.relation)[0]);
    let is_known = !question.is_triple && question.hypotheses.is_empty() && has_run != Inquiry::NotSought;
    if is_known && has_run != Inquiry::Settled(false) {
        return None;
    }
    let is_meant = || match terms.parts(claim.left) {
        // `{p} e {false}` claims just this, and a program that may fail an assertion need not end.
        [before, program, broken] if question.is_triple => {
            terms.node(*broken) == Node::Not(TermId::FALSE)
                || [before, program].into_iter().any(|&part| is_meant_to_be_empty(terms, part))
                || terms
                    .subterms(&[*program])
                    .iter()
                    .any(|&term| matches!(terms.node(term), Node::Data(Data::Assert(..))))
        }
        _ => [claim.left, claim.right].into_iter().any(|side| is_meant_to_be_empty(terms, side)),
    };
    if !question.is_triple && (terms.is_plainly_zero(claim.left) || terms.is_plainly_zero(claim.right)) {
        return None;
    }
    // Sides that are written alike were not compiled, and hold whether or not they have a run.
    let must_ask = !is_known && claim.left != claim.right;
    let cause = || {
        let mut variation = effort.budget.within(REMARK_WORK, || Variation::new(question)).ok()??;
        let [mut smaller, _] = own_first(side, [variation.claims[0].left, variation.claims[0].right]);
        if let (&[before, program, _], true) = (variation.terms.parts(smaller), question.is_triple) {
            smaller = variation.terms.sequence(&[before, program]);
        }
        variation.vacuity(smaller).ok()?
    };
    let cause = (must_ask || is_small(terms, claim)).then(cause).flatten();
    let cause = cause.or(is_known.then_some(Vacuity::LoopOrConditions))?;
    (!is_meant()).then_some(Remark::NoRun { side, cause })
}

/// The remark on a claim that fails only because names that were not declared became actions.
pub(super) fn on_undeclared(question: &Question) -> Option<Remark> {
    let Question { job, undeclared, .. } = *question;
    if !job.theory.has_propositions() || undeclared.iter().all(|name| name.1) {
        return None;
    }
    let found = job.effort.budget.within(REMARK_WORK, || {
        let mut variation = Variation::new(question)?;
        let is_undeclared = |&name: &NameId| {
            let own = job.terms.names.find(variation.terms.names.text(name));
            own.is_some_and(|own| undeclared.binary_search(&(own, false)).is_ok())
        };
        let mut names: Vec<NameId> = variation.terms.names.ids().filter(is_undeclared).collect();
        let programs = variation.programs(question.is_triple);
        names.retain(|name| programs.binary_search(name).is_err());
        // An observable for an action is an instance of the claim, so all of them are the best chance.
        if !(1..=MAX_UNDECLARED).contains(&names.len()) || !variation.holds_observing(&names)? {
            return Ok(None);
        }
        for index in (0..names.len()).rev() {
            let fewer = [&names[..index], &names[index + 1..]].concat();
            if !fewer.is_empty() && variation.holds_observing(&fewer)? {
                names = fewer;
            }
        }
        Ok(Some(names.into_iter().map(|name| Arc::from(variation.terms.names.text(name))).collect()))
    });
    found.ok()??.map(Remark::HoldsObserving)
}
