//! Inclusion of behaviours, by antichains.
//!
//! Behaviours are closed under adding an empty turn and under joining two turns, so it is enough
//! that the larger side has those in which the smaller takes one visible step a turn. Every such run
//! starts with an empty turn here. That loses nothing: for the same values, it joins the next one.
//!
//! A pair is a configuration of the smaller side and the set of those that the larger can be in.
//! A pair with a smaller set is harder to go on from, so only the least sets are kept.

use kao_syntax::Terms;
use rustc_hash::FxHashMap;

use super::diagram::{ALL, Combination, Diagrams};
use super::endings::endings;
use super::graph::{Graph, Regime, Transition};
use super::layout::{Code, SlotId};
use super::planner::Planner;
use super::program::EdgeId;
use super::response::{Challenge, Responder, SetId};
use super::stepper::Label;
use super::tables::{ConfigId, EMPTY, ListId};
use crate::base::{Account, Budget, Work};
use crate::witness::state::{Aim, Plan};

/// The work of one offer.
const OFFER_WORK: usize = 8;

/// The memory of each.
const PAIR_ENTRY_BYTES: usize = 32;
const LEAST_BYTES: usize = 96;

/// The site of the empty turn at the start.
const OPENING: EdgeId = EdgeId::MAX;

/// The pair before any turn.
const ROOT: usize = 0;

/// The pairs between two reports of progress.
const REPORT_EVERY: usize = 1 << 14;

struct Pair {
    config: ConfigId,
    set: SetId,
    parent: u32,
    /// Which of the parent's transitions led here, and what the larger side decided on the way.
    way: u32,
    decisions: ListId,
    is_superseded: bool,
}

/// A run of the smaller side that the larger seems to lack.
pub(super) struct Suspect {
    pub plan: Plan,
    /// For each turn, the sites of its visible moves and the slots in their windows.
    pub windows: Vec<(Vec<EdgeId>, Vec<SlotId>)>,
}

pub(super) struct Inclusion<'a> {
    terms: &'a Terms,
    smaller: Graph<'a>,
    larger: Responder<'a>,
    /// For a site, what its window has beside the slots that it touches.
    extras: FxHashMap<EdgeId, ListId>,
    pairs: Vec<Pair>,
    /// For each configuration its least sets, each with its signature and its pair.
    least: Vec<Vec<(u64, SetId, u32)>>,
    /// For each set, a bit for every member.
    signatures: Vec<u64>,
    /// Whether the smaller side was seen to end.
    pub has_run: bool,
    budget: &'a Budget,
    account: Account<'a>,
}

impl<'a> Inclusion<'a> {
    pub fn new(terms: &'a Terms, [smaller, larger]: [Graph<'a>; 2], budget: &'a Budget) -> Self {
        let (larger, (extras, pairs, least, signatures)) = (Responder::new(larger, budget), Default::default());
        Inclusion {
            terms,
            smaller,
            larger,
            extras,
            pairs,
            least,
            signatures,
            has_run: false,
            budget,
            account: budget.account(),
        }
    }

    /// Lets the larger side touch `slots` in answer to the moves at `site`, and says whether one is new.
    pub fn widen(&mut self, site: EdgeId, slots: &[usize]) -> bool {
        let before = self.extras_at(site);
        let mut window = self.larger.windows.get(before).to_vec();
        window.extend(slots.iter().map(|&slot| slot as SlotId));
        window.sort_unstable();
        window.dedup();
        let after = self.larger.windows.intern(&window);
        self.extras.insert(site, after);
        after != before
    }

    fn extras_at(&self, site: EdgeId) -> ListId {
        self.extras.get(&site).copied().unwrap_or(EMPTY)
    }

    /// Searches from the start, breadth first.
    pub fn search(&mut self) -> Work<Option<Suspect>> {
        let set = self.larger.sets.intern(&[Graph::START]);
        self.pairs =
            vec![Pair { config: Graph::START, set, parent: 0, way: 0, decisions: EMPTY, is_superseded: false }];
        self.least.clear();
        let mut next = ROOT;
        if self.smaller.regime == Regime::Turns {
            self.extend(ROOT, 0, Graph::START, Responder::idle(set, self.extras_at(OPENING)))?;
            next += 1;
        }
        while let Some(&Pair { config, set, is_superseded, .. }) = self.pairs.get(next) {
            if !is_superseded && let Some(suspect) = self.expand(next, config, set)? {
                return Ok(Some(suspect));
            }
            next += 1;
            if next.is_multiple_of(REPORT_EVERY) {
                self.budget.tell(|| format!("{next} states of the smaller side compared"));
            }
        }
        Ok(None)
    }

    fn expand(&mut self, pair: usize, config: ConfigId, set: SetId) -> Work<Option<Suspect>> {
        if self.smaller.can_end(config) {
            self.has_run = true;
            if let Some(decisions) = self.larger.refusal(set, Some(self.smaller.configs.get(config)))? {
                return self.suspect(pair, None, &decisions, Some(Aim::End)).map(Some);
            }
        }
        for (way, at) in self.smaller.transitions_from(config, &mut self.larger.cubes)?.enumerate() {
            let Transition { decisions, label, store, closes, target, site } = self.smaller.transitions[at];
            let action = if let Label::Action(name) = label { Some(name) } else { None };
            let challenge = Challenge { set, decisions, action, store, closes, extras: self.extras_at(site) };
            if label == Label::Failure {
                let response = self.larger.respond(challenge)?.start;
                if let Some(decisions) = self.larger.refusal(self.larger.responses[response].1, None)? {
                    return self.suspect(pair, Some(way), &decisions, Some(Aim::Failure)).map(Some);
                }
            } else if action.is_none() && !closes && decisions == EMPTY {
                self.offer(Pair {
                    config: target,
                    set,
                    parent: pair as u32,
                    way: way as u32,
                    decisions,
                    is_superseded: false,
                })?;
            } else {
                self.extend(pair, way, target, challenge)?;
            }
        }
        Ok(None)
    }

    /// Offers a pair for each response to `challenge`.
    fn extend(&mut self, parent: usize, way: usize, target: ConfigId, challenge: Challenge) -> Work<()> {
        let layout = self.smaller.stepper.layout;
        for at in self.larger.respond(challenge)? {
            let (decisions, set) = self.larger.responses[at];
            let mut lasting = self.larger.cubes.get(decisions).to_vec();
            lasting.retain(|decision| !challenge.closes || layout.is_private(decision.0));
            let config = self.smaller.decided(target, &lasting, &mut self.larger.cubes);
            self.offer(Pair { config, set, parent: parent as u32, way: way as u32, decisions, is_superseded: false })?;
        }
        Ok(())
    }

    /// Keeps `pair`, unless one with a subset is kept already.
    fn offer(&mut self, pair: Pair) -> Work<()> {
        self.least.resize_with(self.smaller.configs.count(), Vec::new);
        while self.signatures.len() <= pair.set as usize {
            let members = self.larger.sets.get(self.signatures.len() as SetId);
            self.signatures.push(members.iter().fold(0, |bits, member| bits | 1u64.rotate_left(*member)));
        }
        let (sets, least) = (&self.larger.sets, &mut self.least[pair.config as usize]);
        self.budget.spend(OFFER_WORK + least.len())?;
        if least.iter().any(|kept| kept.1 == pair.set) {
            return Ok(());
        }
        let members = sets.get(pair.set);
        let bits = self.signatures[pair.set as usize];
        let is_subset = |small: &[ConfigId], large: &[ConfigId]| {
            self.budget.count(large.len() / 2);
            let mut rest = large.iter();
            small.len() <= large.len() && small.iter().all(|member| rest.find(|other| *other >= member) == Some(member))
        };
        if least.iter().any(|kept| kept.0 & !bits == 0 && is_subset(sets.get(kept.1), members)) {
            return Ok(());
        }
        for (.., superseded) in least.extract_if(.., |kept| bits & !kept.0 == 0 && is_subset(members, sets.get(kept.1)))
        {
            self.pairs[superseded as usize].is_superseded = true;
        }
        least.push((bits, pair.set, self.pairs.len() as u32));
        self.pairs.push(pair);
        self.account.set(self.pairs.len() * (size_of::<Pair>() + PAIR_ENTRY_BYTES) + self.least.len() * LEAST_BYTES);
        self.larger.settle_account();
        Ok(())
    }

    /// After a search that found nothing: a hang of the smaller side that the larger seems to lack.
    pub fn hang(&mut self) -> Work<Option<Suspect>> {
        let (mut diagrams, cubes) = (Diagrams::new(self.budget), &mut self.larger.cubes);
        let is_kept = |pair: &Pair| !pair.is_superseded && !self.smaller.is_held(pair.config);
        let mut pairs: Vec<usize> = (0..self.pairs.len()).filter(|&pair| is_kept(&self.pairs[pair])).collect();
        let own = endings(&mut self.smaller, pairs.iter().map(|&pair| self.pairs[pair].config), cubes, &mut diagrams)?;
        pairs.retain(|&pair| own[self.pairs[pair].config as usize] != ALL);
        let members = |pair: usize| self.larger.sets.get(self.pairs[pair].set).iter().copied();
        let theirs =
            endings(&mut self.larger.graph, pairs.iter().flat_map(|&pair| members(pair)), cubes, &mut diagrams)?;
        for pair in pairs {
            let mut only_own = diagrams.combine(Combination::OnlyFirst, ALL, own[self.pairs[pair].config as usize])?;
            for member in members(pair) {
                self.budget.spend(2)?;
                only_own = diagrams.combine(Combination::Both, only_own, theirs[member as usize])?;
            }
            if let Some(decisions) = diagrams.any_cube(only_own) {
                return self.suspect(pair, None, &decisions, None).map(Some);
            }
        }
        Ok(None)
    }

    /// The run to `pair` and on by its transition `last`, in the case of `decisions`. Without an `aim` it hangs.
    fn suspect(
        &mut self,
        pair: usize,
        last: Option<usize>,
        decisions: &[(SlotId, Code)],
        aim: Option<Aim>,
    ) -> Work<Suspect> {
        let path =
            std::iter::successors(Some(pair), |&at| Some(self.pairs[at].parent as usize)).take_while(|&at| at != ROOT);
        let link = |at: usize| (self.pairs[at].parent as usize, self.pairs[at].way as usize, self.pairs[at].decisions);
        let links: Vec<_> = last.map(|way| (pair, way, EMPTY)).into_iter().chain(path.map(link)).collect();
        let (regime, mut planner) = (self.smaller.regime, Planner::new(self.terms, self.smaller.stepper.layout));
        let (mut windows, mut is_open) = (Vec::<(Vec<EdgeId>, Vec<SlotId>)>::new(), false);
        if regime != Regime::Turns {
            planner.begin_turn();
        }
        for &(parent, way, theirs) in links.iter().rev() {
            let source = self.pairs[parent].config;
            let own = match parent == ROOT && regime == Regime::Turns {
                true => None,
                false => Some(self.smaller.transition(source, way, &mut self.larger.cubes)?),
            };
            let (site, store, closes) = own.map_or((OPENING, EMPTY, true), |own| (own.site, own.store, own.closes));
            if regime == Regime::Turns && (closes || own.is_some_and(|own| own.label != Label::Silent)) {
                if !std::mem::replace(&mut is_open, !closes) {
                    planner.begin_turn();
                    windows.push(Default::default());
                }
                let (sites, slots) = windows.last_mut().expect("a turn has begun");
                sites.push(site);
                slots.extend(self.larger.cubes.get(store).iter().map(|entry| entry.0));
                slots.extend(self.larger.windows.get(self.extras_at(site)));
            }
            planner.decide(self.larger.cubes.get(theirs));
            if own.is_some() {
                self.smaller.retrace(source, way, &mut planner, &mut self.larger.cubes)?;
            }
            if regime == Regime::Tests && closes {
                planner.begin_turn();
            }
        }
        let Some(aim) = aim else { return Ok(Suspect { plan: planner.hang(decisions), windows }) };
        planner.decide(decisions);
        Ok(Suspect { plan: planner.finish(aim), windows })
    }
}
