//! The lemmas that have been proved, and the ways to one that do not take its sides apart.

use kao_syntax::{Claim, Relation, TermId, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

use super::index::{Index, Instance, TERM_WORK, rows};
use crate::base::{Account, Budget, Stop, Work};
use crate::decide::hypotheses::problem::Problem;
use crate::decide::job::Job;

/// The most work that goes into deciding one lemma, and the least that it counts as.
const LEMMA_WORK: u64 = 2_000_000;
const SETUP_WORK: usize = 1_000;

/// The memory of a lemma in all tables, and of a step or a hypothesis of one.
const LEMMA_BYTES: usize = 160;
const PART_BYTES: usize = 16;

/// A smaller and a larger side.
pub(super) type Sides = [TermId; 2];

/// Whether the claim of a job holds under hypotheses, by all methods but this one.
pub(super) type Judge = fn(Job, &[Claim]) -> Work<bool>;

/// A place among factors, and the lemma whose larger side is put there for its smaller.
pub(super) type Step = (usize, usize);

/// How a row of factors is being changed.
#[derive(Clone, Copy)]
pub(super) struct Course {
    /// Whether it is a smaller side, which each step makes larger. The steps from a larger side count backwards.
    pub is_forward: bool,
    /// The levels that have been taken apart to get to it.
    pub depth: usize,
}

impl Course {
    /// The sides of the lemma that lets `old` become `new`.
    pub fn sides<T>(self, old: T, new: T) -> [T; 2] {
        if self.is_forward { [old, new] } else { [new, old] }
    }
}

/// A rule of docs/certificates.md.
pub(super) enum Rule {
    Hypothesis(usize),
    /// It was decided under the hypotheses with these indices.
    Alone(Vec<usize>),
    Chain(Vec<Step>),
    /// Each has the lemmas for the parts.
    Parts(Vec<usize>),
    Crossing(Vec<usize>),
}

pub(super) struct Lemma {
    pub sides: Sides,
    pub rule: Rule,
}

/// A way to a lemma.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Way {
    Alone,
    Crossing,
    Any,
}

pub(super) struct Lemmas<'a> {
    /// A copy of the claim's arena, to which the sides of lemmas are added.
    pub terms: Terms,
    pub index: Index<'a>,
    pub job: Job<'a>,
    hypotheses: &'a [Claim],
    judge: Judge,
    /// Each rests only on those before it.
    pub proved: Vec<Lemma>,
    numbers: FxHashMap<Sides, usize>,
    /// The ways that have been tried in vain.
    barred: FxHashSet<(Sides, Way)>,
    /// The work that this turn may still spend on lemmas that do not hold.
    pub patience: u64,
    account: Account<'a>,
}

impl<'a> Lemmas<'a> {
    pub fn new(job: Job<'a>, hypotheses: &'a [Claim], judge: Judge) -> Work<Self> {
        let (budget, (proved, numbers, barred)) = (job.effort.budget, Default::default());
        let (index, mut account) = (Index::new(job.terms, hypotheses, job.theory, budget)?, budget.account());
        budget.reserve(job.terms.bytes())?;
        account.set(job.terms.bytes());
        Ok(Lemmas {
            terms: job.terms.clone(),
            index,
            job,
            hypotheses,
            judge,
            proved,
            numbers,
            barred,
            patience: 0,
            account,
        })
    }

    pub fn budget(&self) -> &'a Budget {
        self.job.effort.budget
    }

    pub fn factors(&self, sides: Sides) -> Work<[Vec<TermId>; 2]> {
        rows(&self.terms, sides, self.budget())
    }

    /// The sequence of `factors`.
    pub fn sequence(&mut self, factors: &[TermId]) -> Work<TermId> {
        let (before, term) = (self.terms.bytes(), self.terms.sequence(factors));
        self.account.add(self.terms.bytes() - before);
        self.budget().spend(TERM_WORK + factors.len()).map(|()| term)
    }

    /// The number of the lemma with `sides`, if there is one or `seek` finds its rule. That is tried once for each `way`.
    pub fn find(
        &mut self,
        (sides, way): (Sides, Way),
        seek: impl FnOnce(&mut Self) -> Work<Option<Rule>>,
    ) -> Work<Option<usize>> {
        self.budget().spend(TERM_WORK)?;
        if self.numbers.contains_key(&sides) || self.barred.contains(&(sides, way)) {
            return Ok(self.numbers.get(&sides).copied());
        }
        let rule = seek(self)?;
        self.account.add(LEMMA_BYTES);
        if let Some(Rule::Alone(list) | Rule::Parts(list) | Rule::Crossing(list)) = &rule {
            self.account.add(PART_BYTES * list.len());
        } else if let Some(Rule::Chain(steps)) = &rule {
            self.account.add(PART_BYTES * steps.len());
        }
        match rule {
            Some(rule) if !self.numbers.contains_key(&sides) => {
                self.numbers.insert(sides, self.proved.len());
                self.proved.push(Lemma { sides, rule });
            }
            _ => _ = self.barred.insert((sides, way)),
        }
        Ok(self.numbers.get(&sides).copied())
    }

    /// The lemma that is `instance`.
    pub fn cite(&mut self, Instance { hypothesis, sides }: Instance) -> usize {
        *self.numbers.entry(sides).or_insert_with(|| {
            self.account.add(LEMMA_BYTES);
            self.proved.push(Lemma { sides, rule: Rule::Hypothesis(hypothesis) });
            self.proved.len() - 1
        })
    }

    /// The rule for sides that have the same factors, or those of a hypothesis.
    pub fn as_written(&mut self, factors: &[Vec<TermId>; 2]) -> Option<Rule> {
        if factors[0] == factors[1] {
            return Some(Rule::Chain(Vec::new()));
        }
        self.index.instance(factors).map(|instance| Rule::Chain(vec![(0, self.cite(instance))]))
    }

    /// The lemma with `sides`, if it is there as written or can be decided quickly.
    pub fn alone(&mut self, sides: Sides) -> Work<Option<usize>> {
        self.find((sides, Way::Alone), |lemmas| {
            let (factors, budget) = (lemmas.factors(sides)?, lemmas.budget());
            if let Some(rule) = lemmas.as_written(&factors) {
                return Ok(Some(rule));
            }
            let (started, work) = (budget.work(), LEMMA_WORK.min(lemmas.patience));
            let indices = lemmas.index.within(&lemmas.terms, sides, budget)?;
            budget.spend(SETUP_WORK)?;
            let holds = budget.within(work, || lemmas.decide(sides, &indices, lemmas.judge))?;
            if holds == Some(true) {
                return Ok(Some(Rule::Alone(indices)));
            }
            lemmas.patience = lemmas.patience.saturating_sub(budget.work() - started);
            if holds.is_none() && work < LEMMA_WORK { Err(Stop::Allowance) } else { Ok(None) }
        })
    }

    /// What `decide` makes of the lemma with `sides` under the hypotheses at `indices`, in an arena of its own.
    pub fn decide<T>(&self, sides: Sides, indices: &[usize], decide: fn(Job, &[Claim]) -> Work<T>) -> Work<T> {
        let claim = Claim { left: sides[0], relation: Relation::AtMost, right: sides[1] };
        let job = Job { terms: &self.terms, claim, everything: None, ..self.job };
        let problem = Problem::new(job, indices.iter().map(|&index| self.hypotheses[index]))?;
        decide(Job { terms: &problem.terms, claim: problem.claim, ..job }, &problem.hypotheses)
    }
}
