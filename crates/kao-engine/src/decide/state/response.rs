//! What the larger side can do in answer to a move of the smaller.
//!
//! It may take any number of steps in a turn, and could so run through every shared variable. In
//! `sc` it is held to a *window*: the variables that the smaller side touches in the turn, and those
//! that refinement has added. That leaves out answers, which can only make a proof harder to find.

use std::ops::Range;

use kao_syntax::NameId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cases::{Cases, Need};
use super::graph::{Graph, Regime, Reply};
use super::layout::{Code, Cubes, Layout, SlotId, UNDECIDED, code_in};
use super::stepper::Label;
use super::tables::{ConfigId, EMPTY, ListId, Lists};
use crate::base::{Account, Budget, Marks, Work};

/// The work of each, in the budget's units.
const LOAD_WORK: usize = 20;
const CASE_WORK: usize = 8;
const MEMBER_WORK: usize = 4;

/// How many words are passed over in a unit of work.
const WORDS_A_UNIT: usize = 4;

/// A set of configurations of the larger side.
pub(super) type SetId = ListId;

/// A move of the smaller side, as far as it matters to the larger.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Challenge {
    pub set: SetId,
    pub decisions: ListId,
    pub action: Option<NameId>,
    pub store: ListId,
    pub closes: bool,
    /// What the window has beside the slots of `store`.
    pub extras: ListId,
}

/// A result, or the slot that must be decided first.
type Attempt<T> = Work<Result<T, Need>>;

pub(super) struct Responder<'a> {
    pub graph: Graph<'a>,
    pub cubes: Cubes,
    pub sets: Lists<ConfigId>,
    pub windows: Lists<SlotId>,
    /// For each case of what the larger side reads, its decisions and where the larger side can then be.
    pub responses: Vec<(ListId, SetId)>,
    known: FxHashMap<Challenge, Range<u32>>,
    layout: &'a Layout<'a>,
    budget: &'a Budget,
    members: Vec<ConfigId>,
    seen: Marks,
    account: Account<'a>,
}

impl<'a> Responder<'a> {
    pub fn new(graph: Graph<'a>, budget: &'a Budget) -> Self {
        let (cubes, sets, windows, responses, known, members, seen) = Default::default();
        let (layout, account) = (graph.stepper.layout, budget.account());
        Responder { graph, cubes, sets, windows, responses, known, layout, budget, members, seen, account }
    }

    pub fn settle_account(&mut self) {
        let known = 2 * self.known.capacity() * size_of::<(Challenge, Range<u32>)>();
        let marks = 2 * size_of::<u32>() * self.graph.configs.count();
        self.account.set(self.cubes.bytes() + self.sets.bytes() + size_of_val(&self.responses[..]) + known + marks);
    }

    /// The places in `responses` of those to `challenge`.
    pub fn respond(&mut self, challenge: Challenge) -> Work<Range<usize>> {
        if let Some(known) = self.known.get(&challenge) {
            return Ok(known.start as usize..known.end as usize);
        }
        let (first, mut cases) = (self.responses.len(), Cases::default());
        let own = self.cubes.get(challenge.decisions).to_vec();
        loop {
            let mut decisions = cases.sorted();
            self.load(challenge.set, [&own, &decisions])?;
            let needed = self.answer(&challenge, &mut decisions)?.err();
            if needed.is_none() {
                self.members.sort_unstable();
                self.members.dedup();
                self.responses.push((self.cubes.intern(&decisions), self.sets.intern(&self.members)));
            }
            if !cases.advance(needed, self.layout) {
                self.known.insert(challenge, first as u32..self.responses.len() as u32);
                return Ok(first..self.responses.len());
            }
        }
    }

    /// Takes as members those of `set`, in the case that the `decisions` describe.
    fn load(&mut self, set: SetId, decisions: [&[(SlotId, Code)]; 2]) -> Work<()> {
        self.settle_account();
        self.members.clear();
        self.members.extend_from_slice(self.sets.get(set));
        self.budget.spend(LOAD_WORK)?;
        for decisions in decisions.into_iter().filter(|decisions| !decisions.is_empty()) {
            for member in &mut self.members {
                self.budget.spend(
                    CASE_WORK + decisions.len() * (1 + self.cubes.get(self.graph.store(*member)).len() / WORDS_A_UNIT),
                )?;
                *member = self.graph.decided(*member, decisions, &mut self.cubes);
            }
        }
        Ok(())
    }

    fn answer(&mut self, challenge: &Challenge, decisions: &mut Vec<(SlotId, Code)>) -> Attempt<()> {
        let has_window = self.graph.regime == Regime::Turns;
        if let Some(action) = challenge.action {
            if let Err(need) = self.close(has_window.then_some(challenge))? {
                return Ok(Err(need));
            }
            self.act(action)?;
        }
        if !challenge.closes {
            return Ok(Ok(()));
        }
        if has_window {
            if let Err(need) = self.close(Some(challenge))? {
                return Ok(Err(need));
            }
            if let Err(need) = self.keep_agreeing(challenge.store, decisions) {
                return Ok(Err(need));
            }
        }
        self.members.iter_mut().for_each(|member| *member = self.graph.closed(*member));
        Ok(Ok(()))
    }

    /// Adds to the members all that silent moves lead to, within the window of `challenge` if there is one.
    fn close(&mut self, challenge: Option<&Challenge>) -> Attempt<()> {
        let mut bound = 2 * self.graph.configs.count().next_power_of_two();
        self.seen.reset(bound);
        self.members.retain(|&member| self.seen.insert(member as usize));
        let mut next = 0;
        while let Some(&member) = self.members.get(next) {
            let replies = self.graph.replies_from(member, &mut self.cubes)?;
            self.budget.spend(MEMBER_WORK + 2 * replies.len())?;
            if self.graph.configs.count() > bound {
                bound = 2 * self.graph.configs.count().next_power_of_two();
                self.seen.reset(bound);
                self.members.iter().for_each(|&member| _ = self.seen.insert(member as usize));
                self.settle_account();
            }
            for at in replies {
                let is_within = |slot| challenge.is_none_or(|challenge| self.is_in_window(challenge, slot));
                match self.graph.replies[at] {
                    Reply::Needs(need) if self.layout.is_private(need.0) || is_within(need.0) => return Ok(Err(need)),
                    Reply::Move(Label::Silent, target) if !self.seen.contains(target as usize) => {
                        let (before, after) = (self.graph.store(member), self.graph.store(target));
                        let is_old = |slot| code_in(self.cubes.get(before), slot) != UNDECIDED;
                        if before == after
                            || self.cubes.get(after).iter().all(|&(slot, _)| is_within(slot) || is_old(slot))
                        {
                            self.seen.insert(target as usize);
                            self.members.push(target);
                        }
                    }
                    Reply::Needs(_) | Reply::Move(..) => {}
                }
            }
            next += 1;
        }
        Ok(Ok(()))
    }

    fn is_in_window(&self, challenge: &Challenge, slot: SlotId) -> bool {
        code_in(self.cubes.get(challenge.store), slot) != UNDECIDED
            || self.windows.get(challenge.extras).binary_search(&slot).is_ok()
    }

    fn act(&mut self, action: NameId) -> Work<()> {
        for member in std::mem::take(&mut self.members) {
            let replies = self.graph.replies_from(member, &mut self.cubes)?;
            self.members.extend(self.graph.replies[replies].iter().filter_map(|reply| match *reply {
                Reply::Move(label, target) => (label == Label::Action(action)).then_some(target),
                Reply::Needs(_) => None,
            }));
        }
        Ok(())
    }

    /// Keeps the members that can end the turn, with the public values of `store` under `decisions`.
    ///
    /// A slot that only one side has written agrees just if it had that value before. If it can have
    /// had a value that neither side writes, that case is harder than all others, and the only one taken.
    fn keep_agreeing(&mut self, store: ListId, decisions: &mut Vec<(SlotId, Code)>) -> Result<(), Need> {
        let (mut kept, mut unlike) = (0, Vec::new());
        for at in 0..self.members.len() {
            let member = self.members[at];
            let is_untouched = store == EMPTY && self.graph.store(member) == EMPTY;
            let agrees = match self.graph.is_held(member) {
                true => false,
                false if is_untouched => true,
                false => match agree(self.public_codes(store, decisions, member)) {
                    Err(Need(slot)) if unlike.iter().any(|own: &(SlotId, Code)| own.0 == slot) => false,
                    Err(need) => {
                        unlike.push((need.0, self.unwritten_code(store, need.0).ok_or(need)?));
                        false
                    }
                    Ok(agrees) => agrees,
                },
            };
            if agrees {
                self.members.swap(kept, at);
                kept += 1;
            }
        }
        self.members.truncate(kept);
        decisions.extend(unlike);
        decisions.sort_unstable();
        Ok(())
    }

    /// A code that `slot` has neither in `store` nor in that of a member.
    fn unwritten_code(&self, store: ListId, slot: SlotId) -> Option<Code> {
        self.budget.count(MEMBER_WORK * self.members.len());
        let stores = self.members.iter().map(|&member| self.graph.store(member)).chain([store]);
        let written: FxHashSet<Code> = stores.map(|own| code_in(self.cubes.get(own), slot)).collect();
        (1..=self.layout.size(slot)).find(|code| !written.contains(code))
    }

    /// Each public slot that either side has touched, with its code on both.
    fn public_codes(
        &self,
        store: ListId,
        decisions: &[(SlotId, Code)],
        member: ConfigId,
    ) -> impl Iterator<Item = (SlotId, Code, Code)> {
        let theirs = self.graph.store(member);
        let (own, theirs) = (self.cubes.get(store), self.cubes.get(theirs));
        self.budget.count(2 + 2 * (own.len() + theirs.len()));
        let code =
            move |slot| Some(code_in(own, slot)).filter(|&code| code != UNDECIDED).unwrap_or(code_in(decisions, slot));
        own.iter().chain(theirs).map(move |&(slot, _)| (slot, code(slot), code_in(theirs, slot)))
    }

    /// A case in which the smaller side ends in `config`, and no member of `set` can end like it.
    /// Without a `config` the smaller side fails an assertion, which only hypotheses can excuse.
    pub fn refusal(&mut self, set: SetId, config: Option<&[u64]>) -> Work<Option<Vec<(SlotId, Code)>>> {
        let mut cases = Cases::default();
        loop {
            let decisions = cases.sorted();
            self.load(set, [&decisions, &[]])?;
            // At the end of a turn, the members are closed already.
            let closing = if self.graph.regime == Regime::Turns { Ok(()) } else { self.close(None)? };
            let found = closing.and_then(|()| self.has_ending(config, &decisions));
            if found == Ok(false) {
                return Ok(Some(decisions));
            }
            if !cases.advance(found.err(), self.layout) {
                return Ok(None);
            }
        }
    }

    fn has_ending(&self, config: Option<&[u64]>, decisions: &[(SlotId, Code)]) -> Result<bool, Need> {
        let mut found = Ok(false);
        for &member in &self.members {
            self.budget.count(MEMBER_WORK);
            if self.graph.is_excused(member) {
                return Ok(true);
            }
            let Some(config) = config.filter(|_| self.graph.can_end(member)) else { continue };
            let theirs = self.graph.configs.get(member);
            self.budget.count(self.layout.fields.len());
            let private = self.layout.fields.iter().zip(0..).map(|(field, slot)| {
                let own = Some(field.get(config)).filter(|&code| code != UNDECIDED);
                (slot, own.unwrap_or(code_in(decisions, slot)), field.get(theirs))
            });
            match agree(private.chain(self.public_codes(self.layout.cube(config), decisions, member))) {
                Ok(true) => return Ok(true),
                Ok(false) => {}
                Err(need) => found = Err(need),
            }
        }
        found
    }

    /// The challenge of a turn in which the smaller side does nothing.
    pub fn idle(set: SetId, extras: ListId) -> Challenge {
        Challenge { set, decisions: EMPTY, action: None, store: EMPTY, closes: true, extras }
    }
}

/// Whether two sides have the same values. A slot that is undecided on both is as it was on both.
fn agree(codes: impl Iterator<Item = (SlotId, Code, Code)>) -> Result<bool, Need> {
    let mut found = Ok(true);
    for (slot, own, theirs) in codes.filter(|codes| codes.1 != codes.2) {
        if own != UNDECIDED && theirs != UNDECIDED {
            return Ok(false);
        }
        found = found.and(Err(Need(slot)));
    }
    found
}
