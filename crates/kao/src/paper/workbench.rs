//! The arena in which constructions make their terms.
//!
//! Here a sequence is a first factor and the rest, as in the paper's `e · f`, with no `1` among
//! its factors and no power. So a term has one form however it was bracketed, and the derivatives
//! of a long sequence share its tail. Terms are flattened again on their way out.

use kao_engine::base::{Account, Budget, Stop, Work};
use kao_engine::decide::Settings;
use kao_engine::guards::{Gates, Guard, Guards, Translator};
use kao_engine::search::Reading;
use kao_syntax::{NameId, Node, Operator, TermId, Terms, Theory};
use rustc_hash::FxHashMap;

use crate::model::{Error, Lowered, Source, Term};

/// The work of each, in the budget's units.
const TERM_WORK: usize = 10;
const SEQUENCE_WORK: usize = 8;
const FACTOR_WORK: usize = 4;

/// The memory of one factor.
const FACTOR_BYTES: usize = 64;

/// The memory of one thing that a construction keeps.
const RESULT_BYTES: usize = 32;

/// A term by its outermost operation, as the paper's definitions go by cases.
pub(super) enum Shape {
    Zero,
    One,
    Action(NameId),
    Proposition,
    Sum(Vec<TermId>),
    Product(TermId, TermId),
    Star(TermId),
}

/// The values of a function on terms, as far as they have been computed.
pub(super) struct Known<T>(FxHashMap<TermId, T>);

impl<T> Default for Known<T> {
    fn default() -> Self {
        Known(FxHashMap::default())
    }
}

/// Why a definition cannot give its value yet.
pub(super) enum Wait {
    For(Vec<TermId>),
    Stop(Stop),
}

impl From<Stop> for Wait {
    fn from(stop: Stop) -> Wait {
        Wait::Stop(stop)
    }
}

impl<T> Known<T> {
    /// Stands for a recursive call.
    pub fn of(&self, term: TermId) -> Result<&T, Wait> {
        self.0.get(&term).ok_or_else(|| Wait::For(vec![term]))
    }

    /// Stands for a recursive call on each of `terms`.
    pub fn of_each(&self, terms: &[TermId]) -> Result<Vec<&T>, Wait> {
        let missing: Vec<_> = terms.iter().rev().copied().filter(|term| !self.0.contains_key(term)).collect();
        if missing.is_empty() { Ok(terms.iter().map(|term| &self.0[term]).collect()) } else { Err(Wait::For(missing)) }
    }
}

/// By this action, or by an atom if there is none, and under this guard, `rest` remains.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Step {
    pub action: Option<NameId>,
    pub rest: TermId,
    pub guard: Guard,
}

/// ε, δ and ζ, as far as they have been computed.
#[derive(Default)]
pub(super) struct Tables {
    pub termination: Known<Guard>,
    pub actions: Known<Vec<Step>>,
    pub atoms: Known<Vec<Step>>,
}

pub(crate) struct Workbench<'b> {
    pub terms: Terms,
    pub guards: Guards<'b>,
    pub translator: Translator,
    pub reading: Reading,
    /// The given terms, as they were written and in this arena's form.
    pub written: Vec<TermId>,
    pub roots: Vec<TermId>,
    pub(super) tables: Tables,
    flat: Known<TermId>,
    pub(super) formulas: FxHashMap<Guard, TermId>,
    account: Account<'b>,
    /// The memory of what has been computed.
    results: usize,
}

/// Runs a construction on terms of a sequential `theory`.
pub(super) fn construct<T>(
    settings: &Settings,
    given: &Lowered,
    theory: Theory,
    construction: impl FnOnce(Workbench) -> Work<T>,
) -> Result<T, Error> {
    if given.has_data() {
        return Err(Error::new("this construction does not take variables", "`check`, `compare` and `traces` do"));
    }
    if theory.is_concurrent() {
        let message = format!("this construction is for the sequential theories, and {theory} is concurrent");
        return Err(Error::new(message, "use ka, wkao, kao or kat, whose terms have no `||`"));
    }
    given.fit(theory)?;
    let budget = Budget::new(&settings.limits);
    Workbench::new(given, theory, &budget).and_then(construction).map_err(|stop| budget.reason(stop).into())
}

impl<'b> Workbench<'b> {
    pub fn new(given: &Lowered, theory: Theory, budget: &'b Budget) -> Work<Self> {
        let mut terms = Terms::default();
        let written = terms.import(given.terms(), &given.roots);
        let mut bench = Workbench {
            terms,
            guards: Guards::new(Gates::new(), budget),
            translator: Translator::default(),
            reading: Reading::of(theory),
            written,
            roots: Vec::new(),
            tables: Tables::default(),
            flat: Known::default(),
            formulas: FxHashMap::default(),
            account: budget.account(),
            results: 0,
        };
        bench.translator.declare(&bench.terms, &mut bench.guards, &bench.written)?;
        let mut forms = Known::default();
        for root in bench.written.clone() {
            let form = bench.define(&mut forms, root, Self::own_form)?;
            bench.roots.push(form);
        }
        Ok(bench)
    }

    /// Counts `count` more things that are kept, and stops if a limit has been reached.
    pub fn keep(&mut self, count: usize) -> Work<()> {
        self.results += RESULT_BYTES * count;
        self.account.set(self.terms.bytes() + self.results);
        self.guards.budget.spend(TERM_WORK + TERM_WORK * count)
    }

    /// The value on `root` of the function that `rule` defines by recursion, which costs no stack.
    pub(super) fn define<T: Clone>(
        &mut self,
        known: &mut Known<T>,
        root: TermId,
        rule: impl Fn(&mut Self, &Known<T>, TermId) -> Result<T, Wait>,
    ) -> Work<T> {
        let mut pending = vec![root];
        while let Some(&term) = pending.last() {
            if known.0.contains_key(&term) {
                pending.pop();
                continue;
            }
            self.keep(1)?;
            match rule(self, known, term) {
                Ok(value) => _ = known.0.insert(term, value),
                Err(Wait::For(others)) => pending.extend(others),
                Err(Wait::Stop(stop)) => return Err(stop),
            }
        }
        Ok(known.0[&root].clone())
    }

    fn own_form(&mut self, known: &Known<TermId>, term: TermId) -> Result<TermId, Wait> {
        Ok(match self.terms.node(term) {
            Node::Choice(parts) => {
                let parts: Vec<_> = known.of_each(parts)?.into_iter().copied().collect();
                self.terms.choice(&parts)
            }
            Node::Star(body) => self.terms.star(*known.of(body)?),
            Node::Sequence(_) | Node::Power(..) => {
                let (mut factors, mut pending) = (Vec::new(), vec![(term, 1)]);
                while let Some((factor, times)) = pending.pop() {
                    self.guards.budget.reserve(factors.len() * FACTOR_BYTES)?;
                    self.guards.budget.spend(2)?;
                    pending.extend((times > 1).then(|| (factor, times - 1)));
                    match self.terms.node(factor) {
                        Node::One | Node::Power(_, 0) | Node::Power(TermId::ONE, _) => {}
                        Node::Sequence(parts) => pending.extend(parts.iter().map(|&part| (part, 1))),
                        Node::Power(body, rounds) => pending.push((body, rounds)),
                        _ => factors.push(factor),
                    }
                }
                known.of_each(&factors)?.into_iter().try_fold(TermId::ONE, |rest, &factor| self.then(factor, rest))?
            }
            Node::Parallel(_) | Node::Data(_) => return Err(Stop::Fault.into()),
            Node::Zero
            | Node::One
            | Node::Action(_)
            | Node::False
            | Node::True
            | Node::Observable(_)
            | Node::Not(_)
            | Node::And(_)
            | Node::Or(_) => term,
        })
    }

    pub(super) fn shape(&self, term: TermId) -> Shape {
        match self.terms.node(term) {
            Node::Zero => Shape::Zero,
            Node::One => Shape::One,
            Node::Action(name) => Shape::Action(name),
            Node::Choice(parts) => Shape::Sum(parts.to_vec()),
            Node::Sequence(parts) => Shape::Product(parts[0], parts[1]),
            Node::Star(body) => Shape::Star(body),
            Node::False | Node::True | Node::Observable(_) | Node::Not(_) | Node::And(_) | Node::Or(_) => {
                Shape::Proposition
            }
            Node::Parallel(_) | Node::Power(..) | Node::Data(_) => {
                unreachable!("the arena's own form has none of these")
            }
        }
    }

    fn factors(&self, mut term: TermId, limit: usize) -> Vec<TermId> {
        let mut factors = Vec::new();
        while let Node::Sequence(&[first, rest]) = self.terms.node(term) {
            factors.push(first);
            term = rest;
            if factors.len() == limit {
                return factors;
            }
        }
        factors.extend((term != TermId::ONE).then_some(term));
        factors
    }

    /// `first · rest`
    pub(super) fn then(&mut self, first: TermId, rest: TermId) -> Work<TermId> {
        if rest == TermId::ONE {
            return Ok(first);
        }
        let factors = self.factors(first, usize::MAX);
        self.keep(1)?;
        self.guards.budget.spend(SEQUENCE_WORK * factors.len())?;
        Ok(factors.into_iter().rfold(rest, |rest, factor| self.terms.sequence(&[factor, rest])))
    }

    pub fn guard(&mut self, proposition: TermId) -> Work<Guard> {
        self.translator.guard(&self.terms, &mut self.guards, proposition)
    }

    pub fn is_satisfiable(&mut self, guard: Guard) -> Work<bool> {
        Ok(self.guards.atom(guard)?.is_some())
    }

    /// The names of the observables, in the order of their variables.
    pub fn observables(&self) -> Vec<std::sync::Arc<str>> {
        self.translator.observables.iter().map(|&name| self.terms.names.text(name).into()).collect()
    }

    /// `term` as people write it, with at most `limit` factors if it is a sequence.
    pub fn flatten_at_most(&mut self, term: TermId, limit: usize) -> Work<TermId> {
        let mut flat = std::mem::take(&mut self.flat);
        let rule = |bench: &mut Self, known: &Known<TermId>, term| {
            let (operator, parts) = match bench.shape(term) {
                Shape::Sum(parts) => (Operator::Choice, parts),
                Shape::Product(..) => (Operator::Sequence, bench.factors(term, usize::MAX)),
                Shape::Star(body) => (Operator::Star, vec![body]),
                _ => return Ok(term),
            };
            let parts: Vec<_> = known.of_each(&parts)?.into_iter().copied().collect();
            Ok(bench.terms.apply(operator, &parts))
        };
        let factors = self.factors(term, limit).into_iter().map(|factor| self.define(&mut flat, factor, rule));
        let factors = factors.collect::<Work<Vec<_>>>()?;
        self.flat = flat;
        self.guards.budget.spend(FACTOR_WORK * factors.len())?;
        Ok(self.terms.sequence(&factors))
    }

    pub fn flatten(&mut self, terms: &[TermId]) -> Work<Vec<TermId>> {
        terms.iter().map(|&term| self.flatten_at_most(term, usize::MAX)).collect()
    }

    /// Ends the work, and gives the way from this arena's terms to public ones.
    pub fn finish(self) -> impl Fn(&TermId) -> Term + use<> {
        let source = Source::of(self.terms);
        move |&term| Term::stored(&source, term, false)
    }
}
