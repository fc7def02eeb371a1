//! One step of two sets of states by every letter, without listing the atoms.
//!
//! For each label, the transitions of both sets are guards with targets. An atom picks the
//! transitions whose guards it satisfies. Only the atoms that pick the fewest matter:
//!
//! - To show an inclusion it is enough that each left transition is answered, and an atom that
//!   picks more on the right only makes that easier.
//! - To relate two sets up to congruence, an atom whose picks are a union of other atoms' picks
//!   leads to a pair that is the union of their pairs.
//!
//! So both steps choose an atom that avoids as many guards as it can, set aside all atoms that
//! pick at least the same transitions, and repeat until the guard in hand is used up.

use super::contraction::Contraction;
use super::problem::{Letter, Reading};
use super::rows::{Row, Rows, Transition};
use super::sets::{Set, Sets};
use crate::base::Side;
use crate::base::{Account, Work};
use crate::guards::{Atom, Guard, Guards, Region};
use crate::machine::{Label, Machine};

/// The work of a step and of choosing an atom, beside that of their transitions.
const STEP_WORK: usize = 8;
const PICK_WORK: usize = 8;

/// A letter, and where it takes the two sets.
#[derive(Clone, Copy)]
pub(crate) struct Move {
    pub letter: Letter,
    pub left: Set,
    pub right: Set,
}

/// One set accepts here, in this atom, and the other does not.
#[derive(Clone, Copy)]
pub(crate) struct Ending {
    pub side: Side,
    pub atom: Atom,
}

pub(crate) struct Stepper<'m, 'b> {
    pub rows: Rows<'m>,
    /// The result of the last step.
    pub moves: Vec<Move>,
    picker: Picker,
    contraction: Contraction,
    account: Account<'b>,
}

impl<'m, 'b> Stepper<'m, 'b> {
    pub fn new(machine: &'m Machine, guards: &Guards<'b>, reading: Reading) -> Self {
        Stepper {
            rows: Rows::new(machine, reading),
            moves: Vec::new(),
            picker: Picker { region: Region::new(), candidates: Vec::new(), picked: Vec::new(), open: Vec::new() },
            contraction: Contraction::default(),
            account: guards.budget.account(),
        }
    }

    #[inline]
    fn begin(&mut self, guards: &mut Guards, left: Set, right: Set) -> Work<(Row, Row)> {
        self.account.set(self.rows.bytes() + self.moves.capacity() * size_of::<Move>());
        self.moves.clear();
        let rows = (self.rows.row(guards, left)?, self.rows.row(guards, right)?);
        guards.budget.spend(STEP_WORK + rows.0.range().len() + rows.1.range().len())?;
        Ok(rows)
    }

    /// The moves that `right` must survive if it is to have every trace of `left`.
    /// `settled` is empty, or has for each transition of `left` atoms that need no move.
    pub fn include(&mut self, guards: &mut Guards, left: Set, right: Set, settled: &[Guard]) -> Work<Option<Ending>> {
        let (left_row, right_row) = self.begin(guards, left, right)?;
        if let Some(atom) = guards.atom_outside(left_row.accepts, right_row.accepts)? {
            return Ok(Some(Ending { side: Side::Left, atom }));
        }
        let Rows { machine, reading, sets, transitions, .. } = &mut self.rows;
        let mut others = &transitions[right_row.range()];
        for (place, &Transition { label, guard, targets }) in transitions[left_row.range()].iter().enumerate() {
            let mut emit = |atom, right| self.moves.push(Move { letter: Letter { label, atom }, left: targets, right });
            others = &others[others.iter().take_while(|other| other.label < label).count()..];
            match &others[..others.iter().take_while(|other| other.label == label).count()] {
                [] if guard == Guard::TRUE => emit(Atom::BLANK, Set::EMPTY),
                _ if label == Label::OBSERVE && *reading == Reading::Contracting => {
                    let guard = guards.and(guard, !settled.get(place).copied().unwrap_or(Guard::FALSE));
                    self.contraction.smallest(
                        (machine, sets, guards),
                        &mut self.picker.region,
                        (guard, right),
                        emit,
                    )?;
                }
                [only] if guard == Guard::TRUE && only.guard == Guard::TRUE => emit(Atom::BLANK, only.targets),
                answers => self.picker.answer(guards, sets, guard, answers, emit)?,
            }
        }
        Ok(None)
    }

    /// The moves of both sets as wholes. Unless `both_ways`, only those that `left` can make.
    pub fn relate(&mut self, guards: &mut Guards, left: Set, right: Set, both_ways: bool) -> Work<Option<Ending>> {
        let (left_row, right_row) = self.begin(guards, left, right)?;
        if left_row.accepts != right_row.accepts {
            if let Some(atom) = guards.atom_outside(left_row.accepts, right_row.accepts)? {
                return Ok(Some(Ending { side: Side::Left, atom }));
            }
            if both_ways && let Some(atom) = guards.atom_outside(right_row.accepts, left_row.accepts)? {
                return Ok(Some(Ending { side: Side::Right, atom }));
            }
        }
        let Rows { sets, transitions, .. } = &mut self.rows;
        let (mut lefts, mut rights) = (&transitions[left_row.range()], &transitions[right_row.range()]);
        while let Some(label) = lefts.first().into_iter().chain(rights.first()).map(|first| first.label).min() {
            let group = (take_label(&mut lefts, label), take_label(&mut rights, label));
            let mut emit = |atom, left, right| self.moves.push(Move { letter: Letter { label, atom }, left, right });
            match group {
                ([], _) if !both_ways => {}
                ([left], [right]) if left.guard == Guard::TRUE && right.guard == Guard::TRUE => {
                    emit(Atom::BLANK, left.targets, right.targets);
                }
                _ => self.picker.classes(guards, sets, group, both_ways, emit)?,
            }
        }
        Ok(None)
    }
}

#[inline]
fn take_label<'a>(transitions: &mut &'a [Transition], label: Label) -> &'a [Transition] {
    let (group, rest) = transitions.split_at(transitions.iter().take_while(|next| next.label == label).count());
    *transitions = rest;
    group
}

struct Picker {
    region: Region,
    candidates: Vec<Transition>,
    /// The places of the transitions that the region's atom picks.
    picked: Vec<usize>,
    /// For each candidate, the atoms in which it is not yet accounted for.
    open: Vec<Guard>,
}

impl Picker {
    /// Narrows the region to pick few of `transitions`. Where that takes a solver, it is not
    /// tried for an atom that picks no more than `few`.
    #[inline]
    fn pick(
        region: &mut Region,
        picked: &mut Vec<usize>,
        guards: &mut Guards,
        transitions: &[Transition],
        few: usize,
    ) -> Work<()> {
        guards.budget.spend(PICK_WORK + 2 * transitions.len())?;
        picked.clear();
        if !region.is_sampled() {
            picked
                .extend((0..transitions.len()).filter(|&place| guards.holds(transitions[place].guard, region.atom())));
            if picked.len() <= few {
                return Ok(());
            }
            picked.clear();
        }
        for (place, transition) in transitions.iter().enumerate() {
            if !region.avoid(guards, transition.guard)? {
                picked.push(place);
            }
        }
        Ok(())
    }

    /// Emits the smallest sets that `answers` lead to within `guard`.
    fn answer(
        &mut self,
        guards: &mut Guards,
        sets: &mut Sets,
        guard: Guard,
        answers: &[Transition],
        mut emit: impl FnMut(Atom, Set),
    ) -> Work<()> {
        let mut rest = guard;
        while self.region.enter(guards, rest)? {
            Self::pick(&mut self.region, &mut self.picked, guards, answers, 1)?;
            emit(self.region.atom(), union(guards, sets, answers, &self.picked)?);
            let reason = self.picked.iter().fold(Guard::TRUE, |all, &place| guards.and(all, answers[place].guard));
            rest = guards.and(rest, !reason);
        }
        Ok(())
    }

    /// Emits pairs of sets such that every atom leads to a union of them.
    fn classes(
        &mut self,
        guards: &mut Guards,
        sets: &mut Sets,
        (lefts, rights): (&[Transition], &[Transition]),
        both_ways: bool,
        mut emit: impl FnMut(Atom, Set, Set),
    ) -> Work<()> {
        let Picker { region, candidates, picked, open } = self;
        candidates.clear();
        candidates.extend(lefts.iter().chain(rights));
        open.clear();
        open.extend(candidates.iter().map(|candidate| candidate.guard));
        for place in 0..if both_ways { candidates.len() } else { lefts.len() } {
            while region.enter(guards, open[place])? {
                Self::pick(region, picked, guards, candidates, 2)?;
                let (on_left, on_right) = picked.split_at(picked.partition_point(|&place| place < lefts.len()));
                emit(
                    region.atom(),
                    union(guards, sets, candidates, on_left)?,
                    union(guards, sets, candidates, on_right)?,
                );
                if let [first, second] = picked[..] {
                    open[first] = guards.and(open[first], !candidates[second].guard);
                    open[second] = guards.and(open[second], !candidates[first].guard);
                    continue;
                }
                let reason = picked.iter().fold(Guard::TRUE, |all, &place| guards.and(all, candidates[place].guard));
                for &other in picked.iter().filter(|&&other| other >= place) {
                    open[other] = guards.and(open[other], !reason);
                }
            }
        }
        Ok(())
    }
}

#[inline]
fn union(guards: &Guards, sets: &mut Sets, transitions: &[Transition], places: &[usize]) -> Work<Set> {
    if let [only] = *places {
        return Ok(transitions[only].targets);
    }
    places.iter().for_each(|&place| sets.add_all(transitions[place].targets));
    let set = sets.finish();
    // One step can make very many sets, and their account is settled only between steps.
    guards.budget.reserve(sets.bytes() / 2).map(|()| set)
}
