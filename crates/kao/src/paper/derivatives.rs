//! Termination, continuations, initial factors and reach: the paper's definitions, case by case.
//!
//! Where the paper takes one atom at a time, a continuation here comes with a guard: the term is
//! in ζ(e, α) for just the atoms α that satisfy it.
//!
//! The paper's theory is KAO. WKAO differs in one line of `atom_continuations`. In KAT a
//! proposition is no step but a condition on what follows, so termination is a guard.

use std::collections::BTreeMap;

use kao_engine::base::Work;
use kao_engine::guards::{Class, Guard, partition};
use kao_engine::search::Reading;
use kao_syntax::TermId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::workbench::{Known, Shape, Step, Wait, Workbench};

impl Workbench<'_> {
    /// ε: whether `term` can end at once.
    pub fn termination(&mut self, term: TermId) -> Work<Guard> {
        let mut known = std::mem::take(&mut self.tables.termination);
        let value = self.define(&mut known, term, |bench, known, term| {
            Ok(match bench.shape(term) {
                Shape::One | Shape::Star(_) => Guard::TRUE,
                Shape::Proposition if bench.reading == Reading::Guarded => bench.guard(term)?,
                Shape::Zero | Shape::Action(_) | Shape::Proposition => Guard::FALSE,
                Shape::Sum(parts) => {
                    known.of_each(&parts)?.into_iter().fold(Guard::FALSE, |any, &part| bench.guards.or(any, part))
                }
                Shape::Product(e, f) => bench.guards.and(*known.of(e)?, *known.of(f)?),
            })
        });
        self.tables.termination = known;
        value
    }

    /// δ: what remains of `term` after an action.
    pub fn action_continuations(&mut self, term: TermId) -> Work<Vec<Step>> {
        let mut known = std::mem::take(&mut self.tables.actions);
        let value = self.define(&mut known, term, |bench, known, term| {
            let steps = match bench.shape(term) {
                Shape::Zero | Shape::One | Shape::Proposition => Vec::new(),
                Shape::Action(a) => {
                    vec![Step { action: Some(a), guard: Guard::TRUE, rest: TermId::ONE }]
                }
                Shape::Sum(parts) => known.of_each(&parts)?.into_iter().flatten().copied().collect(),
                Shape::Product(e, f) => {
                    let through_e = bench.termination(e)?;
                    [bench.followed_by(known.of(e)?, f)?, bench.provided(through_e, known, f)?].concat()
                }
                Shape::Star(e) => bench.followed_by(known.of(e)?, term)?,
            };
            Ok(bench.merged(steps)?)
        });
        self.tables.actions = known;
        value
    }

    /// ζ: what remains of `term` after an atom.
    pub fn atom_continuations(&mut self, term: TermId) -> Work<Vec<Step>> {
        let mut known = std::mem::take(&mut self.tables.atoms);
        let value = self.define(&mut known, term, |bench, known, term| {
            let steps = match bench.shape(term) {
                Shape::Proposition if bench.reading != Reading::Guarded => {
                    vec![Step { action: None, guard: bench.guard(term)?, rest: TermId::ONE }]
                }
                Shape::Zero | Shape::One | Shape::Action(_) | Shape::Proposition => Vec::new(),
                Shape::Sum(parts) => known.of_each(&parts)?.into_iter().flatten().copied().collect(),
                Shape::Product(e, f) => {
                    let mut through_e = bench.termination(e)?;
                    // Contraction: an atom that takes `e` to its end may serve `f` as well.
                    for step in known.of(e)? {
                        if bench.reading == Reading::Closed && bench.termination(step.rest)? == Guard::TRUE {
                            through_e = bench.guards.or(through_e, step.guard);
                        }
                    }
                    [bench.followed_by(known.of(e)?, f)?, bench.provided(through_e, known, f)?].concat()
                }
                Shape::Star(e) => bench.followed_by(known.of(e)?, term)?,
            };
            Ok(bench.merged(steps)?)
        });
        self.tables.atoms = known;
        value
    }

    /// ι: terms of the reach whose sum is `term`.
    pub fn initial_factors(&mut self, term: TermId) -> Work<Vec<TermId>> {
        self.define(&mut Known::default(), term, |bench, known: &Known<Vec<TermId>>, term| {
            let factors = match bench.shape(term) {
                Shape::Zero => Vec::new(),
                Shape::One | Shape::Action(_) | Shape::Proposition => vec![term],
                Shape::Sum(parts) => known.of_each(&parts)?.into_iter().flatten().copied().collect(),
                Shape::Product(e, f) => bench.each_followed_by(known.of(e)?, f)?,
                Shape::Star(e) => [vec![TermId::ONE], bench.each_followed_by(known.of(e)?, term)?].concat(),
            };
            Ok(bench.distinct(factors)?)
        })
    }

    /// ρ: a finite set that holds the continuations of `term`, and theirs.
    pub fn reach(&mut self, term: TermId) -> Work<Vec<TermId>> {
        self.define(&mut Known::default(), term, |bench, known: &Known<Vec<TermId>>, term| {
            let reach = match bench.shape(term) {
                Shape::Zero => Vec::new(),
                Shape::One => vec![TermId::ONE],
                Shape::Action(_) | Shape::Proposition => vec![term, TermId::ONE],
                Shape::Sum(parts) => known.of_each(&parts)?.into_iter().flatten().copied().collect(),
                Shape::Product(e, f) => [&bench.each_followed_by(known.of(e)?, f)?[..], known.of(f)?].concat(),
                Shape::Star(e) => [bench.each_followed_by(known.of(e)?, term)?, vec![TermId::ONE]].concat(),
            };
            Ok(bench.distinct(reach)?)
        })
    }

    /// δ and ζ together: the edges of `term` in the syntactic automaton.
    pub fn steps(&mut self, term: TermId) -> Work<Vec<Step>> {
        Ok([self.action_continuations(term)?, self.atom_continuations(term)?].concat())
    }

    /// Whether some term of `set` can end at once.
    pub fn any_termination(&mut self, set: &[TermId]) -> Work<Guard> {
        set.iter().try_fold(Guard::FALSE, |any, &term| self.termination(term).map(|ends| self.guards.or(any, ends)))
    }

    /// The letters that `set` can take, grouped by the set that they lead to.
    pub fn classes(&mut self, set: &[TermId]) -> Work<Vec<Class<TermId>>> {
        let mut steps = Vec::new();
        for &term in set {
            steps.extend(self.steps(term)?);
        }
        let steps = self.merged(steps)?;
        partition(&mut self.guards, steps.into_iter().map(|step| (step.action, step.guard, step.rest)))
    }

    /// The terms that `start` leads to, and each one's place among them.
    pub fn explore(&mut self, start: &[TermId]) -> Work<(Vec<TermId>, FxHashMap<TermId, usize>)> {
        let (mut states, mut next) = (start.to_vec(), 0);
        let mut numbers: FxHashMap<TermId, usize> = start.iter().copied().zip(0..).collect();
        while let Some(&state) = states.get(next) {
            next += 1;
            for step in self.steps(state)? {
                numbers.entry(step.rest).or_insert_with(|| {
                    states.push(step.rest);
                    states.len() - 1
                });
            }
            self.keep(2)?;
        }
        Ok((states, numbers))
    }

    fn each_followed_by(&mut self, terms: &[TermId], f: TermId) -> Work<Vec<TermId>> {
        terms.iter().map(|&term| self.then(term, f)).collect()
    }

    fn followed_by(&mut self, steps: &[Step], f: TermId) -> Work<Vec<Step>> {
        steps.iter().map(|&step| Ok(Step { rest: self.then(step.rest, f)?, ..step })).collect()
    }

    /// The steps of `f`, for the atoms that satisfy `condition`.
    fn provided(&mut self, condition: Guard, known: &Known<Vec<Step>>, f: TermId) -> Result<Vec<Step>, Wait> {
        let steps = if condition == Guard::FALSE { &[][..] } else { known.of(f)? };
        Ok(steps.iter().map(|&step| Step { guard: self.guards.and(condition, step.guard), ..step }).collect())
    }

    /// One step for each letter and rest, and none that no atom can take.
    fn merged(&mut self, steps: Vec<Step>) -> Work<Vec<Step>> {
        let mut guards: BTreeMap<_, Guard> = BTreeMap::new();
        for step in steps {
            self.keep(1)?;
            if self.is_satisfiable(step.guard)? {
                let guard = guards.entry((step.action, step.rest)).or_insert(Guard::FALSE);
                *guard = self.guards.or(*guard, step.guard);
            }
        }
        Ok(guards.into_iter().map(|((action, rest), guard)| Step { action, rest, guard }).collect())
    }

    fn distinct(&mut self, mut terms: Vec<TermId>) -> Work<Vec<TermId>> {
        let mut seen = FxHashSet::default();
        terms.retain(|&term| seen.insert(term));
        self.keep(terms.len() / 4).map(|()| terms)
    }
}
