//! The verdicts on one function over all configurations, which are split where they must be.

use kao_engine::base::{Budget, Stop, Work};

use super::attempt::Attempts;
use super::changes::definitions;
use super::function::{Task, differs, stopped, unknown};
use crate::base::{Condition, Halt, Refusal, word};
use crate::lower::Memo;
use crate::parse::Entity;
use crate::report::{Alone, Comparison, Shared, VERSIONS};
use crate::values::Terms;

/// The most sets of configurations into which one function is split.
const MAX_SPLITS: usize = 2048;

/// The work on all configurations after which one of them is tried by itself, and the work on that one.
const EARLY_WORK: u64 = 60_000_000;
const ONE_CONFIGURATION_WORK: u64 = 500_000_000;

const NOTHING_ELSE: &str = "no other macro is defined";
const TOO_MANY_CONDITIONS: &str = "it depends on too many `#if`s; settle some with -D and -U";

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
        let compare = || {
            let early = budget.at_most(EARLY_WORK, || self.tidily(|| self.in_all_configurations(budget)))?;
            // Unknown sizes and offsets make for hard questions, and a difference in one configuration is enough.
            if early.as_ref().is_none_or(|found| found.alone == Alone::Unknown)
                && let Some(found) =
                    budget.within(ONE_CONFIGURATION_WORK, || self.tidily(|| self.in_one_configuration(budget)))?
                && found.alone == Alone::Differs
            {
                return Ok(found);
            }
            early.map_or_else(|| self.tidily(|| self.in_all_configurations(budget)), Ok)
        };
        compare().unwrap_or_else(stopped)
    }

    /// Runs `compare`, whose verdict counts only if the conditions did not overflow, and makes room for the next.
    fn tidily(&self, compare: impl FnOnce() -> Work<Comparison>) -> Work<Comparison> {
        let (found, context) = (compare(), self.setup.context);
        let has_overflowed = context.conditions.has_overflowed();
        context.tidy(self.mark);
        if has_overflowed {
            Ok(Comparison { lacked_memory: true, ..unknown(TOO_MANY_CONDITIONS.into()) })
        } else {
            found
        }
    }

    /// The configurations in which each version has the function.
    fn present(&self) -> [Condition; 2] {
        let conditions = &self.setup.context.conditions;
        [0, 1].map(|side| {
            let entries = definitions(self.setup.units[side], self.names[side]);
            entries.fold(Condition::NEVER, |all, entry| conditions.or(all, entry.condition))
        })
    }

    fn attempts<'a>(&'a self, under: Condition, blurs: bool, budget: &'a Budget) -> Attempts<'a> {
        Attempts {
            setup: self.setup,
            names: self.names,
            under,
            edited: self.edited,
            budget,
            terms: Terms::new(),
            learned: Default::default(),
            memos: [blurs; 2].map(Memo::new),
            has_searched: false,
            asks_shared: false,
        }
    }

    /// The verdict `alone` where as little as may be is defined.
    fn in_one_configuration(&self, budget: &Budget) -> Work<Comparison> {
        let (context, [old, new]) = (self.setup.context, self.present());
        let undecided = Ok(unknown(TOO_MANY_CONDITIONS.into()));
        let Some((under, holding)) = context.plainest(context.conditions.and(old, new)) else { return undecided };
        let facts = holding.iter().rev().map(|setting| setting.describe(true, &context.names));
        match self.settle(&mut self.attempts(under, false, budget)) {
            Ok(found) if under == Condition::ALWAYS => Ok(found),
            Ok(found) => Ok(Comparison { configuration: facts.chain([NOTHING_ELSE.into()]).collect(), ..found }),
            Err(Halt::Refused(_) | Halt::Split(_)) => undecided,
            Err(Halt::Stopped(stop)) => Err(stop),
        }
    }

    fn in_all_configurations(&self, budget: &Budget) -> Work<Comparison> {
        let (context, conditions) = (self.setup.context, &self.setup.context.conditions);
        let (present, mut restricts) = (self.present(), [0; 2]);
        for (side, unit) in self.setup.units.iter().enumerate() {
            for entry in definitions(unit, self.names[side]) {
                if let Entity::Unparsed(refusal, _) = &entry.entity {
                    return Ok(self.refused(refusal));
                }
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
            // The costly half is left out once other configurations have settled it, or found it too hard.
            let asks_shared = self.explains && matches!(worst.shared, Shared::Same | Shared::Refines);
            let mut attempts = Attempts { has_searched, asks_shared, ..self.attempts(under, blurs, budget) };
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
}
