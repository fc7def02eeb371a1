//! Attempts at one function under one set of configurations, from the cheapest to the most thorough.

use kao_engine::base::{Budget, Work};
use kao_syntax::Arrange;
use rustc_hash::{FxHashMap, FxHashSet};

use super::changes::{NameSet, definitions};
use crate::base::{Condition, Halt, Name, Outcome, Setting, Span};
use crate::lower::{Learned, Lowerer, Memo, Operands, Plan, Setup, condition_term};
use crate::product::{Mismatch, Mode, Product, Reasoner, prove};
use crate::program::{Outline, Program, settle_locals, thread_flags};
use crate::values::{Sort, Terms};

/// How many rounds of inlining look for further callees to inline.
const INLINING_ROUNDS: usize = 4;

/// A callee with at most this many tokens is inlined when nothing else has helped.
const SMALL_TOKENS: usize = 160;

/// The work that is spent on one attempt with more inlined.
pub(super) const INLINING_WORK: u64 = 40_000_000;

/// Both versions, ready to be walked.
pub(super) struct Pair {
    pub programs: [Program; 2],
    pub parameters: Vec<(String, Sort, bool)>,
    pub has_same_signature: bool,
    /// Whether the two have one outline, so that no walk is needed.
    is_plainly_same: bool,
    pub races: Vec<Operands>,
    pub reversed: Vec<Operands>,
}

/// Which callees are inlined, each besides those before.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Inlining {
    /// Those that the versions call in different numbers of places.
    Uneven,
    Edited,
    Small,
}

pub(super) struct Attempts<'a> {
    pub setup: Setup<'a>,
    pub names: [Name; 2],
    pub under: Condition,
    pub edited: &'a NameSet,
    pub budget: &'a Budget,
    pub terms: Terms,
    pub learned: Learned,
    pub memos: [Memo; 2],
    /// Whether the searches for a witness and for a proof without inlining have failed, here or in a wider set.
    pub has_searched: bool,
    /// Whether the verdict `shared` is wanted.
    pub asks_shared: bool,
}

/// Runs a step that may be given up after `units` of work, or if it meets code that is not modelled.
pub(super) fn optional<T>(budget: &Budget, units: u64, step: impl FnOnce() -> Outcome<T>) -> Outcome<Option<T>> {
    let outcome = budget.within(units, || match step() {
        Err(Halt::Stopped(stop)) => Err(stop),
        other => Ok(other),
    })?;
    outcome.filter(|outcome| !matches!(outcome, Err(Halt::Refused(_)))).transpose()
}

impl Attempts<'_> {
    pub fn lower(&mut self, plan: &Plan) -> Outcome<Pair> {
        loop {
            let known = self.learned.count();
            let [old, new] = [0, 1].map(|side| {
                let state = (&mut self.terms, &mut self.learned, &mut self.memos[side]);
                Lowerer::new((self.setup, side, self.under), plan, state, self.budget).function(self.names[side])
            });
            let (old, new) = (old?, new?);
            if self.learned.count() == known {
                let (mut programs, mut races) = ([old.program, new.program], [old.races, new.races].concat());
                races.arrange();
                races.dedup();
                settle_locals(&mut programs, &mut self.terms, self.budget)?;
                programs.iter_mut().try_for_each(|program| thread_flags(program, &mut self.terms, self.budget))?;
                let (has_same_signature, reversed) = (old.signature == new.signature, plan.reversed.clone());
                let outlines = programs.each_ref().map(|program| Outline::of(program, &mut self.terms, self.budget));
                let ([one, other], parameters) = (outlines, new.parameters);
                let is_plainly_same = one? == other?;
                return Ok(Pair { programs, parameters, has_same_signature, is_plainly_same, races, reversed });
            }
        }
    }

    /// `first`, and the pair for each other order of evaluation that may matter.
    pub fn orders(&mut self, first: Pair, plan: &Plan) -> Outcome<Vec<Pair>> {
        let mut pairs = vec![first];
        for subset in 1..1usize << pairs[0].races.len() {
            let reversed = pairs[0]
                .races
                .iter()
                .enumerate()
                .filter(|(bit, _)| subset >> bit & 1 == 1)
                .map(|race| *race.1)
                .collect();
            pairs.push(self.lower(&Plan { reversed, ..plan.clone() })?);
        }
        Ok(pairs)
    }

    /// Adds to `plan` what `inlining` asks for, and gives the pair for that, unless nothing was added.
    pub fn widen(&mut self, plan: &mut Plan, pair: &Pair, inlining: Inlining) -> Outcome<Option<Pair>> {
        let mut widened = None;
        for _ in 0..INLINING_ROUNDS {
            let mut counts = FxHashMap::<Name, [usize; 2]>::default();
            for (side, program) in widened.as_ref().unwrap_or(pair).programs.iter().enumerate() {
                for name in program.calls().filter_map(|call| call.name) {
                    let name = self.setup.linking.renamed.get(&name).copied().filter(|_| side == 1).unwrap_or(name);
                    counts.entry(name).or_default()[side] += 1;
                }
            }
            let size = |name| {
                self.setup
                    .units
                    .iter()
                    .flat_map(|unit| definitions(unit, name).map(|entry| unit.items[entry.item].tokens.len()))
                    .max()
            };
            let is_wanted = |&(name, [old, new]): &(Name, [usize; 2])| {
                size(name).is_some_and(|size| {
                    old != new
                        || (inlining >= Inlining::Edited && self.edited.contains(&name))
                        || (inlining == Inlining::Small && size <= SMALL_TOKENS)
                })
            };
            let mut wanted: Vec<_> =
                counts.into_iter().filter(is_wanted).filter(|(name, _)| !plan.inlined.contains(name)).collect();
            // A helper that only one version calls comes first, since inlining it may even out the others.
            if inlining == Inlining::Uneven && wanted.iter().any(|(_, counts)| counts.contains(&0)) {
                let is_one_sided = |name| self.setup.units.iter().any(|unit| definitions(unit, name).next().is_none());
                let has_new_helper = wanted.iter().any(|(name, _)| is_one_sided(*name));
                wanted.retain(|(name, counts)| if has_new_helper { is_one_sided(*name) } else { counts.contains(&0) });
            }
            if wanted.is_empty() {
                break;
            }
            plan.inlined.extend(wanted.into_iter().map(|(name, _)| name));
            widened = Some(self.lower(plan)?);
        }
        Ok(widened)
    }

    /// Pairs with more inlined than `plan` asks for, if some are proved the same.
    pub fn prove_by_inlining(&mut self, plan: &Plan) -> Outcome<Option<Vec<Pair>>> {
        let mut wider = plan.clone();
        for inlining in [Inlining::Edited, Inlining::Small].into_iter().take(if self.has_blurred() { 0 } else { 2 }) {
            let proved = optional(self.budget, INLINING_WORK, || {
                let start = self.lower(&wider)?;
                let Some(widened) = self.widen(&mut wider, &start, inlining)? else { return Ok(None) };
                let pairs = self.orders(widened, &wider)?;
                Ok(self.mismatch(&pairs, (Mode::Alone, true), |_, _, _| Ok(()))?.is_none().then_some(pairs))
            })?;
            if let Some(pairs) = proved.flatten() {
                return Ok(Some(pairs));
            }
        }
        Ok(None)
    }

    pub fn has_blurred(&self) -> bool {
        self.memos.iter().any(|memo| memo.has_blurred)
    }

    /// The settings on which the programs depend.
    pub fn settings(&self) -> Vec<Setting> {
        let mut seen = FxHashSet::default();
        self.memos.iter().flat_map(|memo| &memo.settings).filter(|setting| seen.insert(*setting)).cloned().collect()
    }

    /// Runs `work` on the product of `pair`.
    pub fn walk<T>(
        &mut self,
        pair: &Pair,
        mode: Mode,
        is_thorough: bool,
        work: impl FnOnce(&mut Product) -> Work<T>,
    ) -> Work<T> {
        let (context, mut settings) = (self.setup.context, self.settings());
        let mut allowed = Condition::ALWAYS;
        if !settings.is_empty() {
            let buildable = context.conditions.and(self.under, context.buildable(&settings));
            allowed = context.conditions.consistent_in(buildable, &settings);
        }
        let axioms = condition_term(allowed, context, &mut self.terms, &mut settings);
        self.budget.spend(context.conditions.check()?)?;
        let reasoner = Reasoner::new(&mut self.terms, axioms, mode == Mode::Concrete, self.budget);
        work(&mut Product::new(&pair.programs, reasoner, mode, is_thorough)?)
    }

    /// What `describe` makes of the first mismatch in any of `pairs`, if there is one.
    pub fn mismatch<T>(
        &mut self,
        pairs: &[Pair],
        (mode, is_thorough): (Mode, bool),
        mut describe: impl FnMut(&Pair, Mismatch, &mut Reasoner) -> Work<T>,
    ) -> Work<Option<T>> {
        for pair in pairs.iter().filter(|pair| !pair.is_plainly_same) {
            let attempt = |product: &mut Product| {
                prove(product)?.map(|mismatch| describe(pair, mismatch, &mut product.reasoner)).transpose()
            };
            if let Some(found) = self.walk(pair, mode, is_thorough, attempt)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }
}

/// The text that a mismatch passed through in the new version.
pub(super) fn hints(pair: &Pair, mismatch: &Mismatch) -> FxHashSet<Span> {
    mismatch.trails[1].iter().map(|passed| pair.programs[1].nodes[passed.node].span).collect()
}
