//! Finds the exact forms by meaning: it restates a hypothesis as an equivalent one that is spelt as one.

use kao_syntax::{Claim, Node, Operator, Relation, TermId};
use serde::Serialize;

use super::problem::Problem;
use super::saturation::Plain;
use super::table::TermTable;
use crate::base::{Budget, Work, own_first, smaller_sides};

/// The most work that goes into one hypothesis.
const RESTATING_WORK: u64 = 50_000;

/// What is left in the place of a hypothesis that has been restated.
const TRIVIAL: Claim = Claim { left: TermId::ZERO, relation: Relation::AtMost, right: TermId::ZERO };

#[derive(Clone, Debug, Serialize)]
struct Step {
    from: Vec<usize>,
    to: Vec<(usize, &'static str, usize)>,
}

/// Hypotheses that give way to equivalent ones. docs/certificates.md gives the format.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Restatement {
    terms: TermTable,
    steps: Vec<Step>,
}

impl Restatement {
    /// For each hypothesis that it adds, in order, the indices of those that it comes from.
    pub(super) fn sources(&self) -> Vec<&[usize]> {
        self.steps.iter().flat_map(|step| std::iter::repeat_n(&step.from[..], step.to.len())).collect()
    }
}

/// `problem` with those of its hypotheses at `indices` restated that have an exact form, if any has.
/// The new ones come after all others.
pub(super) fn restate(
    mut problem: Problem,
    indices: &[usize],
    budget: &Budget,
) -> Work<Option<(Problem, Restatement)>> {
    let (mut forms, mut restatement) =
        (Forms { plain: Plain::new(&problem, budget)?, has_tests: problem.theory.has_tests() }, Restatement::default());
    // The inclusions that would have an exact form together with their converses.
    let mut halves: Vec<(usize, [TermId; 2])> = Vec::new();
    for &index in indices {
        let claim = problem.hypotheses[index];
        let Some((sides, mut to)) =
            budget.at_most(RESTATING_WORK, || Ok((forms.exact_sides(claim)?, forms.by_ends(claim)?)))?
        else {
            continue;
        };
        let mut from = vec![index];
        match (sides, claim.relation) {
            (None, _) => {}
            (Some([left, right]), relation) if relation == Relation::Equal || !forms.has_action(left, right) => {
                to = Some(vec![Claim { left, relation, right }])
            }
            (Some(sides), relation) => {
                let [left, right] = own_first(smaller_sides(relation)[0], sides);
                budget.spend(halves.len())?;
                match halves.iter().position(|half| half.1 == [right, left]) {
                    Some(place) if to.is_none() => {
                        from.push(halves.swap_remove(place).0);
                        to = Some(vec![Claim { left, relation: Relation::Equal, right }]);
                    }
                    _ => halves.extend(to.is_none().then_some((index, [left, right]))),
                }
            }
        }
        let Some(to) = to else { continue };
        from.iter().for_each(|&index| problem.hypotheses[index] = TRIVIAL);
        let mut number = |term| restatement.terms.add(forms.plain.terms(), term);
        let written =
            to.iter().map(|claim| (number(claim.left), claim.relation.symbol(), number(claim.right))).collect();
        restatement.steps.push(Step { from, to: written });
        problem.hypotheses.extend(to);
    }
    Ok((!restatement.steps.is_empty()).then(|| (Problem { terms: forms.plain.into_terms(), ..problem }, restatement)))
}

/// Without tests, an inclusion between propositions is one of the Boolean algebra: `p <= q` says that
/// `p & !q` is `0`. Relations alone would not give that, so the searches get it in that form.
pub(super) fn with_implications(mut problem: Problem, budget: &Budget) -> Work<Problem> {
    if problem.theory.has_tests() || !problem.theory.has_propositions() {
        return Ok(problem);
    }
    let mut plain = Plain::new(&problem, budget)?;
    for (index, claim) in problem.hypotheses.iter_mut().enumerate() {
        if plain.is_at_most(claim.left, TermId::TRUE)? && plain.is_at_most(claim.right, TermId::TRUE)? {
            let (sides, terms) = ([plain.ends(claim.left)?[0], plain.ends(claim.right)?[0]], plain.terms());
            let mut excluded = Vec::new();
            for [small, large] in smaller_sides(claim.relation).iter().map(|&side| own_first(side, sides)) {
                let both = [small, terms.not(large)];
                excluded.push(terms.apply(Operator::And, &both));
            }
            *claim = Claim { left: terms.apply(Operator::Or, &excluded), ..TRIVIAL };
            problem.implications.push((index, sides));
        }
    }
    Ok(Problem { terms: plain.into_terms(), ..problem })
}

struct Forms<'b> {
    plain: Plain<'b>,
    has_tests: bool,
}

impl Forms<'_> {
    fn equal(&mut self, one: TermId, other: TermId) -> Work<bool> {
        Ok(self.plain.is_at_most(one, other)? && self.plain.is_at_most(other, one)?)
    }

    fn has_action(&mut self, left: TermId, right: TermId) -> bool {
        [left, right].into_iter().any(|term| !self.plain.terms().is_proposition(term))
    }

    /// The first action of `term`.
    fn action(&mut self, term: TermId) -> Option<TermId> {
        let terms = &*self.plain.terms();
        terms.subterms(&[term]).into_iter().find(|&part| matches!(terms.node(part), Node::Action(_)))
    }

    /// Sides that equal those of `claim` and are two actions, two propositions, or `s; a` and `s`.
    fn exact_sides(&mut self, claim: Claim) -> Work<Option<[TermId; 2]>> {
        let [[left, _], [right, _]] = [self.plain.ends(claim.left)?, self.plain.ends(claim.right)?];
        let [one, other] = [claim.left, claim.right].map(|side| self.action(side));
        let (mut candidates, terms) = (Vec::from_iter(one.zip(other).map(<[TermId; 2]>::from)), self.plain.terms());
        candidates.push([left, right]);
        if self.has_tests {
            candidates.extend(one.map(|action| [terms.sequence(&[right, action]), right]));
            candidates.extend(other.map(|action| [left, terms.sequence(&[left, action])]));
        }
        for [left, right] in candidates {
            if self.equal(claim.left, left)? && self.equal(claim.right, right)? {
                return Ok(Some([left, right]));
            }
        }
        Ok(None)
    }

    /// The inclusions of `claim`, if each is a theorem, or only says that its smaller side is `0` or
    /// what that starts and ends in.
    fn by_ends(&mut self, claim: Claim) -> Work<Option<Vec<Claim>>> {
        let mut inclusions = Vec::new();
        for [left, large] in
            smaller_sides(claim.relation).iter().map(|&side| own_first(side, [claim.left, claim.right]))
        {
            let right = if self.plain.is_at_most(left, large)? {
                continue;
            } else if self.plain.is_at_most(large, TermId::ZERO)? {
                TermId::ZERO
            } else if self.has_tests {
                let [first, last] = self.plain.ends(large)?;
                self.plain.terms().sequence(&[first, left, last])
            } else {
                return Ok(None);
            };
            if !self.plain.is_at_most(right, large)? {
                return Ok(None);
            }
            inclusions.push(Claim { left, relation: Relation::AtMost, right });
        }
        Ok(Some(inclusions))
    }
}
