//! The paper's decision procedure, step by step: a bisimulation up to congruence between sets of
//! terms, starting from the initial factors of the two sides.

use std::collections::{BTreeSet, VecDeque};

use kao_engine::base::{Side, Work, own_first, smaller_sides};
use kao_engine::decide::Settings;
use kao_engine::guards::partition;
use kao_syntax::{Relation, TermId, Theory};

use super::workbench::{Workbench, construct};
use crate::model::{Claim, Error, Term};

/// The work of one premise.
const PREMISE_WORK: usize = 4;

/// The result of [`Checker::bisimulation`](crate::Checker::bisimulation).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bisimulation {
    /// The pairs in the order in which they were examined. Only the last can be a mismatch.
    pub steps: Vec<Examined>,
    /// Whether the claim holds: there was no mismatch.
    pub holds: bool,
    /// As [`Outcome::warnings`](crate::Outcome::warnings).
    pub warnings: Vec<String>,
}

/// One pair of sets of terms, reached by the same letters.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Examined {
    /// The index of the step that this one came from, and the letter. The first has none.
    pub origin: Option<(usize, Term)>,
    /// What remains of the left side.
    pub left: Vec<Term>,
    /// What remains of the right side.
    pub right: Vec<Term>,
    /// What became of the pair.
    pub status: Status,
}

/// What became of a pair in a [`Bisimulation`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// It joined the relation, and its successors were queued.
    Added,
    /// It follows from the relation so far, by union and transitivity.
    Follows,
    /// This side can end here and the other cannot, which refutes the claim.
    Mismatch(Side),
}

type Set = BTreeSet<TermId>;

/// Whether `large`, with all that the inclusions `rules` add to it, contains `small`.
fn follows(bench: &Workbench, rules: &[(Set, Set)], small: &Set, large: &Set) -> Work<bool> {
    let mut saturated = large.clone();
    while !small.is_subset(&saturated) {
        let before = saturated.len();
        for (conclusion, premise) in rules {
            bench.guards.budget.spend(PREMISE_WORK + premise.len())?;
            if premise.is_subset(&saturated) {
                saturated.extend(conclusion);
            }
        }
        if saturated.len() == before {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Decides what becomes of `pair`, and adds it to `rules` if it is new.
fn examine(
    bench: &mut Workbench,
    rules: &mut Vec<(Set, Set)>,
    pair: &[Vec<TermId>; 2],
    relation: Relation,
) -> Work<Status> {
    let mut status = Status::Follows;
    for &side in smaller_sides(relation) {
        let [small, large] = own_first(side, [0, 1]);
        let ends = (bench.any_termination(&pair[small])?, bench.any_termination(&pair[large])?);
        if bench.guards.atom_outside(ends.0, ends.1)?.is_some() {
            return Ok(Status::Mismatch(side));
        }
        let (small, large): (Set, Set) = (pair[small].iter().copied().collect(), pair[large].iter().copied().collect());
        if !follows(bench, rules, &small, &large)? {
            rules.push((small, large));
            status = Status::Added;
        }
    }
    Ok(status)
}

pub(crate) fn bisimulation(settings: &Settings, claim: &Claim, theory: Theory) -> Result<Bisimulation, Error> {
    let &[relation] = &claim.relations[..] else {
        return Err(Error::new(
            "the bisimulation is shown for claims without hypotheses",
            "decide this one with `check`",
        ));
    };
    let found = construct(settings, &claim.sides, theory, |mut bench| {
        let start = [bench.initial_factors(bench.roots[0])?, bench.initial_factors(bench.roots[1])?];
        let (mut queue, mut rules, mut steps) = (VecDeque::from([(None, start)]), Vec::new(), Vec::new());
        while let Some((origin, pair)) = queue.pop_front() {
            let status = examine(&mut bench, &mut rules, &pair, relation)?;
            steps.push((origin, bench.flatten(&pair[0])?, bench.flatten(&pair[1])?, status));
            match status {
                Status::Mismatch(_) => break,
                Status::Follows => continue,
                Status::Added => {}
            }
            let mut moves = Vec::new();
            for (side, set) in pair.iter().enumerate() {
                for &term in set {
                    moves.extend(
                        bench.steps(term)?.into_iter().map(|step| (step.action, step.guard, (side, step.rest))),
                    );
                }
            }
            for class in partition(&mut bench.guards, moves.into_iter())? {
                bench.keep(8 + 3 * class.targets.len())?;
                let of_side = |side| {
                    Set::from_iter(class.targets.iter().filter(|target| target.0 == side).map(|target| target.1))
                };
                let letter = bench.spell(class.action, class.guard)?;
                queue.push_back((
                    Some((steps.len() - 1, bench.terms.sequence(&letter))),
                    [0, 1].map(|side| Vec::from_iter(of_side(side))),
                ));
            }
        }
        let fits = bench
            .is_printable(&steps.iter().flat_map(|step| step.1.iter().chain(&step.2)).copied().collect::<Vec<_>>());
        let term = bench.finish();
        let examined = |(origin, left, right, status): (Option<(usize, TermId)>, Vec<_>, Vec<_>, _)| Examined {
            origin: origin.map(|(step, letter)| (step, term(&letter))),
            left: left.iter().map(&term).collect(),
            right: right.iter().map(&term).collect(),
            status,
        };
        let holds = !steps.iter().any(|step| matches!(step.3, Status::Mismatch(_)));
        Ok(fits.then(|| Bisimulation { steps: steps.into_iter().map(examined).collect(), holds, warnings: Vec::new() }))
    })?;
    found.ok_or_else(|| Error::too_long("the bisimulation"))
}
