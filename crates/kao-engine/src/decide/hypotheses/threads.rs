//! Hypotheses within threads, where all that is known to be sound is that each operator is monotone.
//!
//! The smaller side may have a hypothesis's larger side put for its smaller. The larger side may
//! gain the smaller side as one more choice, wherever it has the larger.

use kao_syntax::{Claim, Operator, Relation, TermId, Terms};
use rustc_hash::FxHashMap;

use super::problem::Problem;
use crate::base::{Budget, Work, own_first, smaller_sides};
use crate::decide::job::Job;
use crate::decide::plain::decide_plain;

/// The work of one rewrite.
const REWRITE_WORK: usize = 20;

/// How often the larger side gains, and the most forms of the smaller side that are tried.
const ROUNDS: usize = 3;
const MAX_FORMS: usize = 24;

/// The most work that goes into deciding one rewritten claim.
const DECISION_WORK: u64 = 1_000_000;

/// Whether `hypothesis` rules out something with a read in it, as a triple does. Such a one is not used within a thread,
/// where the exchange law would make `{p} a {q}` say that no other thread can interfere with `a`.
pub(super) fn excludes_reads(terms: &Terms, hypothesis: Claim) -> bool {
    let sides = [hypothesis.left, hypothesis.right];
    sides.iter().any(|&side| terms.is_plainly_zero(side)) && !terms.observables(&sides).is_empty()
}

/// Whether the claim of `problem` holds after some rewriting.
pub(super) fn rewrites(problem: &Problem, job: Job) -> Work<bool> {
    let (mut terms, budget) = (problem.terms.clone(), job.effort.budget);
    let inclusions = |claim: &Claim| {
        smaller_sides(claim.relation).iter().map(|&side| own_first(side, [claim.left, claim.right])).collect::<Vec<_>>()
    };
    let usable = problem.hypotheses.iter().filter(|&&claim| !excludes_reads(&terms, claim));
    let rules: Vec<[TermId; 2]> = usable.flat_map(inclusions).collect();
    'goals: for [small, mut right] in inclusions(&problem.claim) {
        let (mut forms, mut next) = (vec![small], 0);
        while next < forms.len() {
            for &rule in &rules {
                let form = rewrite(&mut terms, forms[next], rule, Keep::NewOnly, budget)?;
                forms.extend((forms.len() < MAX_FORMS && !forms.contains(&form)).then_some(form));
            }
            next += 1;
        }
        for _ in 0..=ROUNDS {
            for &left in &forms {
                let job = Job {
                    terms: &terms,
                    claim: Claim { left, relation: Relation::AtMost, right },
                    effort: job.effort.for_verdict(),
                    ..job
                };
                if budget.within(DECISION_WORK, || decide_plain(job))?.is_some_and(|found| found.evidence.holds()) {
                    continue 'goals;
                }
            }
            for &[small, large] in &rules {
                right = rewrite(&mut terms, right, [large, small], Keep::Both, budget)?;
            }
        }
        return Ok(false);
    }
    Ok(true)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Keep {
    NewOnly,
    Both,
}

/// `root` with `new` for `old`, as a subterm, a stretch of a sequence or some threads of several.
fn rewrite(terms: &mut Terms, root: TermId, [old, new]: [TermId; 2], keep: Keep, budget: &Budget) -> Work<TermId> {
    let mut images: FxHashMap<TermId, TermId> = FxHashMap::default();
    for term in terms.subterms(&[root]) {
        let (operator, parts) = (terms.operator(term), terms.parts(term).to_vec());
        budget.spend(REWRITE_WORK + parts.len() * parts.len())?;
        budget.reserve(2 * terms.bytes())?;
        let inner: Vec<TermId> = parts.iter().map(|part| images[part]).collect();
        let mut forms = match operator {
            _ if term == old => vec![new],
            Some(operator @ (Operator::Sequence | Operator::Parallel)) if terms.operator(old) == Some(operator) => {
                let wanted = terms.parts(old).to_vec();
                let lists = places(&parts, &wanted, operator).into_iter().map(|taken| {
                    let kept = (0..parts.len()).filter(|place| *place == taken[0] || !taken.contains(place));
                    kept.map(|place| if place == taken[0] { new } else { inner[place] }).collect::<Vec<_>>()
                });
                lists.collect::<Vec<_>>().iter().map(|list| flat(terms, operator, list)).collect()
            }
            _ => Vec::new(),
        };
        // The parts of a proposition are not programs.
        let own =
            operator.filter(|_| !terms.is_proposition(term)).map_or(term, |operator| flat(terms, operator, &inner));
        forms.push(own);
        images.insert(term, if keep == Keep::Both { terms.choice(&forms) } else { forms[0] });
    }
    Ok(images[&root])
}

/// The places among `parts` at which `wanted` stands: in a row for a sequence, and anywhere for threads.
fn places(parts: &[TermId], wanted: &[TermId], operator: Operator) -> Vec<Vec<usize>> {
    if operator == Operator::Sequence {
        let starts = parts.windows(wanted.len()).enumerate().filter(|stretch| stretch.1 == wanted);
        return starts.map(|(start, _)| (start..start + wanted.len()).collect()).collect();
    }
    let mut taken = Vec::new();
    for thread in wanted {
        taken.extend((0..parts.len()).find(|place| parts[*place] == *thread && !taken.contains(place)));
    }
    Vec::from_iter((taken.len() == wanted.len()).then_some(taken))
}

/// `operator` on `parts`, without brackets around a sequence in a sequence or threads among threads.
fn flat(terms: &mut Terms, operator: Operator, parts: &[TermId]) -> TermId {
    let is_list = matches!(operator, Operator::Sequence | Operator::Parallel);
    let opened = |part: &TermId| {
        if is_list && terms.operator(*part) == Some(operator) { terms.parts(*part).to_vec() } else { vec![*part] }
    };
    let parts: Vec<TermId> = parts.iter().flat_map(opened).collect();
    terms.apply(operator, &parts)
}
