//! The verdicts on one function, over all configurations.

use kao_engine::base::{Budget, Stop, Work};
use rustc_hash::FxHashSet;

use super::attempt::{Attempts, INLINING_WORK, Inlining, Pair, hints, optional};
use super::changes::{NameSet, definitions};
use super::describe::Describer;
use crate::base::{Condition, Halt, Name, Outcome, Refusal, Span, word};
use crate::lower::{Memo, Operands, Plan, Setup};
use crate::parse::Entity;
use crate::product::{Mode, Product, Reasoner};
use crate::report::{Alone, Comparison, Shared, VERSIONS};
use crate::values::{Object, Sort, Term, Terms};
use crate::witness;

/// The most sets of configurations into which one function is split.
const MAX_SPLITS: usize = 2048;

const TOO_MANY_CONDITIONS: &str = "it depends on too many `#if`s; settle some with -D and -U";

/// The work that is spent on each thing that a verdict can do without.
const WITNESS_WORK: u64 = 30_000_000;
const THOROUGH_WORK: u64 = 150_000_000;
const SHARED_WORK: u64 = 200_000_000;

#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub setup: Setup<'a>,
    pub names: [Name; 2],
    pub edited: &'a NameSet,
    /// Why the names that the tree does not declare cannot be trusted, if they cannot.
    pub doubt: Option<&'a str>,
    /// Whether more is wanted than to know if `alone` is `same`.
    pub explains: bool,
}

pub(super) fn unknown(reason: String) -> Comparison {
    Comparison::new(Alone::Unknown, Shared::Unknown, Some(reason))
}

fn differs(reason: String) -> Comparison {
    Comparison::new(Alone::Differs, Shared::Differs, Some(reason))
}

pub(super) fn stopped(stop: Stop) -> Comparison {
    let reason = match stop {
        Stop::Time | Stop::Allowance => "the time limit was reached; raise --timeout",
        Stop::Memory => "the memory limit was reached; raise --memory",
        Stop::Interrupted => "it was interrupted",
        Stop::Depth => "includes or macros are nested too deeply, or form a cycle",
        Stop::Fault => "two parts of kao disagree; please report this",
    };
    Comparison { lacked_memory: stop == Stop::Memory, ..unknown(reason.into()) }
}

impl Task<'_> {
    fn refused(&self, refusal: &Refusal) -> Comparison {
        let (sources, span) = (&self.setup.context.sources, refusal.span);
        let place = match self.setup.units.iter().position(|unit| unit.owns(span)) {
            Some(side) => format!("the {} file", VERSIONS[side]),
            None => sources.path(span).to_owned(),
        };
        unknown(format!("line {} of {place}: {}", sources.line(span), refusal.reason))
    }

    pub fn compare(&self, budget: &Budget) -> Comparison {
        let found = self.in_all_configurations(budget);
        if self.setup.context.conditions.has_overflowed() {
            return Comparison { lacked_memory: true, ..unknown(TOO_MANY_CONDITIONS.into()) };
        }
        found.unwrap_or_else(stopped)
    }

    fn in_all_configurations(&self, budget: &Budget) -> Work<Comparison> {
        let (context, conditions) = (self.setup.context, &self.setup.context.conditions);
        let (mut present, mut restricts) = ([Condition::NEVER; 2], [0; 2]);
        for (side, unit) in self.setup.units.iter().enumerate() {
            for entry in definitions(unit, self.names[side]) {
                if let Entity::Unparsed(refusal, _) = &entry.entity {
                    return Ok(self.refused(refusal));
                }
                present[side] = conditions.or(present[side], entry.condition);
                let tokens = &unit.source.tokens[unit.items[entry.item].tokens.clone()];
                restricts[side] =
                    restricts[side].max(tokens.iter().filter(|token| token.name == word::RESTRICT).count());
            }
        }
        for side in 0..2 {
            let lone = conditions.without(present[side], present[1 - side]);
            if context.possible(lone) != Condition::NEVER {
                let configuration = conditions.example(context.canonical(lone), &context.names);
                return Ok(Comparison {
                    configuration,
                    ..differs(format!("in some configurations only the {} file has it", VERSIONS[side]))
                });
            }
        }
        if restricts[1] > restricts[0] {
            return Ok(differs("the new version has a `restrict` that the old one lacks".into()));
        }
        let whole = conditions.and(present[0], present[1]);
        let (mut pending, mut worst) = (vec![(whole, true, false)], Comparison::new(Alone::Same, Shared::Same, None));
        for _ in 0..MAX_SPLITS {
            let Some((under, blurs, has_searched)) = pending.pop() else { return Ok(worst) };
            if context.possible(under) == Condition::NEVER && under != whole {
                continue;
            }
            let mut attempts = Attempts {
                setup: self.setup,
                names: self.names,
                under,
                edited: self.edited,
                budget,
                terms: Terms::new(),
                learned: Default::default(),
                memos: [blurs; 2].map(Memo::new),
                has_searched,
            };
            let outcome = self.settle(&mut attempts);
            let mut found = match outcome {
                Ok(Comparison { alone: Alone::Differs, .. }) | Err(Halt::Refused(_)) if attempts.has_blurred() => {
                    pending.push((under, false, false));
                    continue;
                }
                Ok(found) => found,
                Err(Halt::Split(by)) if conditions.decide(under, by).is_none() => {
                    let parts = [conditions.and(under, by), conditions.without(under, by)];
                    pending.extend(parts.map(|part| (part, blurs, attempts.has_searched)));
                    continue;
                }
                Err(Halt::Split(_)) => return Err(Stop::Fault),
                Err(Halt::Refused(refusal)) => self.refused(&refusal),
                Err(Halt::Stopped(stop)) => return Err(stop),
            };
            if found.rank() > worst.rank() {
                let own = conditions.example(conditions.simplified(under, whole), &context.names);
                found.configuration.retain(|fact| !own.contains(fact));
                found.configuration.splice(..0, own);
                worst = found;
            }
            if worst.alone == Alone::Differs || (worst.alone == Alone::Unknown && !self.explains) {
                return Ok(worst);
            }
        }
        Ok(unknown(TOO_MANY_CONDITIONS.into()))
    }

    /// The verdicts under one set of configurations.
    fn settle(&self, attempts: &mut Attempts) -> Outcome<Comparison> {
        let (mut plan, budget) = (Plan::default(), attempts.budget);
        let first = attempts.lower(&plan)?;
        if let Some(doubt) =
            self.doubt.filter(|_| attempts.memos.iter().any(|memo| memo.has_unresolved || !memo.settings.is_empty()))
        {
            return Ok(unknown(format!("it uses names that the tree does not declare, and {doubt}")));
        } else if !first.has_same_signature {
            return Ok(differs("its signature has changed".into()));
        }
        let mut pairs = attempts.orders(first, &plan)?;
        let first_failure = |attempts: &mut Attempts, pairs: &[Pair]| {
            let describer = Describer::new(self.setup, attempts.settings());
            attempts.mismatch(pairs, (Mode::Alone, false), |pair, mismatch, reasoner| {
                Ok((hints(pair, &mismatch), pair.reversed.clone(), describer.unproved(pair, &mismatch, reasoner)?))
            })
        };
        let Some(mut failure) = first_failure(attempts, &pairs)? else {
            return self.shared(attempts, &pairs, false);
        };
        if let Some(widened) = attempts.widen(&mut plan, &pairs[0], Inlining::Uneven)? {
            pairs = attempts.orders(widened, &plan)?;
            match first_failure(attempts, &pairs)? {
                Some(later) => failure = later,
                None => return self.shared(attempts, &pairs, false),
            }
        }
        let altered = altered_variable(&pairs[0], &attempts.terms);
        let explains = self.explains && !attempts.has_blurred();
        let has_searched = attempts.has_searched;
        if explains
            && altered.is_none()
            && !has_searched
            && let Some(found) = self.witness_in_any_order(attempts, pairs.len() > 1, &failure.1, &failure.0)?
        {
            return Ok(found);
        }
        // Inlining may ask for one split after another, and each part comes here. Only the last needs its mismatch.
        if has_searched && let Some(pairs) = attempts.prove_by_inlining(&plan)? {
            return self.shared(attempts, &pairs, true);
        }
        let describer = Describer::new(self.setup, attempts.settings());
        let describe = |pair: &Pair, mismatch, reasoner: &mut Reasoner| describer.unproved(pair, &mismatch, reasoner);
        let mut found =
            match budget.within(THOROUGH_WORK, || attempts.mismatch(&pairs, (Mode::Alone, true), describe))? {
                Some(None) => return self.shared(attempts, &pairs, true),
                Some(Some(found)) => found,
                None => failure.2,
            };
        attempts.has_searched = true;
        if !has_searched && let Some(pairs) = attempts.prove_by_inlining(&plan)? {
            return self.shared(attempts, &pairs, true);
        }
        if let Some(name) = altered {
            found.reason = Some(format!("`{name}` has another initial value or type"));
        } else if explains && attempts.memos.iter().any(|memo| memo.may_meet_nan) {
            let plan = Plan { no_nan: true, ..plan };
            let is_proved = optional(budget, INLINING_WORK, || {
                let pairs = [attempts.lower(&plan)?];
                Ok(attempts.mismatch(&pairs, (Mode::Alone, true), |_, _, _| Ok(()))?.is_none())
            })?;
            found.notes.extend(
                is_proved
                    .filter(|&is_proved| is_proved)
                    .map(|_| "they differ only if a comparison meets a NaN; --no-nan rules that out".to_owned()),
            );
        }
        Ok(found)
    }

    /// A witness in the usual order of evaluation, or, if orders matter, in `reversed`.
    fn witness_in_any_order(
        &self,
        attempts: &mut Attempts,
        has_races: bool,
        reversed: &[Operands],
        hints: &FxHashSet<Span>,
    ) -> Work<Option<Comparison>> {
        // Compilers for x86-64 mostly take arguments from right to left.
        let (orders, budget) = ([&[Operands::Arguments], reversed], attempts.budget);
        for reversed in orders.iter().take(if has_races && orders[0] != orders[1] { 2 } else { 1 }) {
            let plan = Plan { reversed: reversed.to_vec(), is_concrete: true, ..Plan::default() };
            if let Ok(Some(Some(found))) = optional(budget, WITNESS_WORK, || self.witness(attempts, &plan, hints)) {
                return Ok(Some(found));
            }
            budget.look()?;
        }
        Ok(None)
    }

    fn witness(&self, attempts: &mut Attempts, plan: &Plan, hints: &FxHashSet<Span>) -> Outcome<Option<Comparison>> {
        // Unknown types have another sort in a program that is run, so what was worked out for proofs does not serve.
        let mut own =
            Attempts { terms: Terms::new(), learned: Default::default(), memos: Default::default(), ..*attempts };
        let pair = loop {
            match own.lower(plan) {
                // One configuration is enough, and any will do to try.
                Err(Halt::Split(by)) => own.under = self.setup.context.conditions.without(own.under, by),
                other => break other?,
            }
            own.memos = Default::default();
        };
        let conditions = &self.setup.context.conditions;
        let narrowed = conditions.example(conditions.simplified(own.under, attempts.under), &self.setup.context.names);
        let describer = Describer::new(self.setup, own.settings());
        let has_changed_record =
            self.setup.linking.changed.iter().any(|name| self.setup.units[1].records.contains_key(name));
        let search = |product: &mut Product| {
            let found = witness::find(product, hints)?;
            // Offsets that are not known are made up, which is no evidence where a struct has changed.
            let is_made_up = |&term: &Term| {
                product.reasoner.terms.sort(term) == Sort::ADDRESS && !product.reasoner.terms.labels.contains_key(&term)
            };
            let found = found.filter(|found| !has_changed_record || !found.constants.keys().any(is_made_up));
            found.map(|found| describer.witnessed(&pair, &found, &mut product.reasoner)).transpose()
        };
        let mut found = own.walk(&pair, Mode::Concrete, true, search)?;
        found.iter_mut().for_each(|found| _ = found.configuration.splice(..0, narrowed.clone()));
        Ok(found)
    }

    /// The verdicts on versions that are the same alone.
    fn shared(&self, attempts: &mut Attempts, pairs: &[Pair], is_thorough: bool) -> Outcome<Comparison> {
        let same = |shared| Comparison::new(Alone::Same, shared, None);
        let (describer, budget) = (Describer::new(self.setup, attempts.settings()), attempts.budget);
        let decide = || {
            if !self.explains
                || attempts.mismatch(pairs, (Mode::Shared { leader: None }, is_thorough), |_, _, _| Ok(()))?.is_none()
            {
                return Ok(same(Shared::Same));
            }
            for (side, verdict) in [(1, Shared::Differs), (0, Shared::Refines)] {
                let describe = |pair: &Pair, mismatch, reasoner: &mut Reasoner| {
                    describer.interfered(pair, &mismatch, side, verdict, reasoner)
                };
                if let Some(found) = attempts.mismatch(pairs, (Mode::Shared { leader: Some(side) }, true), describe)? {
                    return Ok(found);
                }
            }
            Ok(same(Shared::Same))
        };
        match budget.within(SHARED_WORK, decide) {
            Ok(Some(found)) => Ok(found),
            Ok(None) | Err(Stop::Time) => {
                Ok(Comparison { reason: Some("`shared` was too hard to decide".into()), ..same(Shared::Unknown) })
            }
            Err(stop) => Err(stop.into()),
        }
    }
}

/// A variable that both versions use, and that is not the same object in both.
fn altered_variable(pair: &Pair, terms: &Terms) -> Option<String> {
    let [old, new] = pair.programs.each_ref().map(|program| program.objects(terms));
    let is_variable = |object: &&Object| matches!(object, Object::Global(_) | Object::Fixed(_));
    let lost = old
        .iter()
        .filter(is_variable)
        .filter(|object| !new.contains(object))
        .filter_map(|&object| terms.label_of(object));
    lost.filter(|&label| new.iter().any(|&object| !old.contains(&object) && terms.label_of(object) == Some(label)))
        .min()
        .map(String::from)
}
