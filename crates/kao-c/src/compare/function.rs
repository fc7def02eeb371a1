//! The verdicts on one function, under one set of configurations.

use kao_engine::base::{Stop, Work};
use rustc_hash::FxHashSet;

use super::attempt::{Attempts, INLINING_WORK, Inlining, Pair, hints, optional};
use super::changes::NameSet;
use super::describe::Describer;
use crate::base::{Halt, Mark, Name, Outcome, Span};
use crate::lower::{Operands, Plan, Setup};
use crate::product::{Mode, Product, Reasoner};
use crate::report::{Alone, Comparison, Shared};
use crate::values::{Object, Sort, Term, Terms};
use crate::witness;

/// The work that is spent on each thing that a verdict can do without.
const WITNESS_WORK: u64 = 30_000_000;
const THOROUGH_WORK: u64 = 150_000_000;
const SHARED_WORK: u64 = 200_000_000;

#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub setup: Setup<'a>,
    pub names: [Name; 2],
    /// The conditions that the units use. Any newer one belongs to a single comparison.
    pub mark: Mark,
    pub edited: &'a NameSet,
    /// Why the names that the tree does not declare cannot be trusted, if they cannot.
    pub doubt: Option<&'a str>,
    /// Whether more is wanted than to know if `alone` is `same`.
    pub explains: bool,
}

pub(super) fn unknown(reason: String) -> Comparison {
    Comparison::new(Alone::Unknown, Shared::Unknown, Some(reason))
}

pub(super) fn differs(reason: String) -> Comparison {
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
    /// The verdicts under one set of configurations.
    pub fn settle(&self, attempts: &mut Attempts) -> Outcome<Comparison> {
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
            if !attempts.asks_shared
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
