//! What is known at a pair of places on every arrival.
//!
//! It starts as what the first arrivals know. A variable whose value does not fit a later arrival
//! gets an unknown of its own, which it shares with the variables that were and are equal to it. A
//! fact stays only if it holds of all arrivals. Each change is a weakening, so they come to an end.

use kao_engine::base::Work;
use rustc_hash::{FxHashMap, FxHashSet};

use super::reasoner::Reasoner;
use super::step::Knowledge;
use crate::values::{Operator, Sort, Symbol, Term, Terms};

/// The work of each, in the budget's units.
const TERM_WORK: usize = 10;
const KNOWLEDGE_WORK: usize = 50;
const CANDIDATE_WORK: usize = 200;

/// The most facts that are kept at a pair of places.
const MAX_FACTS: usize = 96;

/// Relations are guessed only among this many variables that have no equal in the other version.
const MAX_UNMATCHED: usize = 8;

#[derive(Default)]
pub(super) struct Invariant {
    pub known: Knowledge,
    /// The unknowns that were made here, each with a position among the values that has just it.
    owners: Vec<(Term, usize)>,
}

/// Variables that are equal to each other both before and on a new arrival.
struct Class {
    unknown: Term,
    positions: Vec<usize>,
    before: Term,
    now: Term,
}

type Substitution = FxHashMap<Term, Term>;

fn replaced(terms: &mut Terms, term: Term, substitution: &Substitution) -> Term {
    if substitution.is_empty() { term } else { terms.rewrite(term, |_, part| substitution.get(&part).copied()) }
}

/// Drops the facts about unknowns that no live value has.
pub(super) fn prune(known: &mut Knowledge, reasoner: &Reasoner) {
    let (terms, mut live) = (&*reasoner.terms, FxHashSet::default());
    terms.visit(&known.values, |term| live.insert(term));
    reasoner.budget.count(TERM_WORK * live.len());
    known.facts.retain(|&fact| {
        let mut is_live = true;
        terms.visit(&[fact], |term| {
            reasoner.budget.count(TERM_WORK);
            is_live &= live.contains(&term) || !matches!(terms.operator(term), Operator::Symbol(Symbol::Fresh(_)));
            is_live && !live.contains(&term)
        });
        is_live
    });
    known.facts.drain(..known.facts.len().saturating_sub(MAX_FACTS));
}

/// Just what `first` and `second` allow. A new unknown tells which of them it is.
fn either(first: &Knowledge, second: &Knowledge, terms: &mut Terms) -> Knowledge {
    let is_first = terms.fresh(Sort::Truth);
    let values =
        first.values.iter().zip(&second.values).map(|(&one, &other)| terms.choice(is_first, one, other)).collect();
    let (mut facts, mut guarded): (Vec<_>, Vec<_>) = first.facts.iter().partition(|fact| second.facts.contains(fact));
    guarded.iter_mut().for_each(|fact| *fact = terms.implies(is_first, *fact));
    guarded.extend(second.facts.iter().filter(|fact| !facts.contains(fact)).map(|&fact| terms.or(is_first, fact)));
    guarded.append(&mut facts);
    Knowledge { values, facts: guarded }
}

impl Invariant {
    pub fn of(arrivals: &[&Knowledge], reasoner: &mut Reasoner) -> Invariant {
        let mut known = arrivals[0].clone();
        for arrival in &arrivals[1..] {
            reasoner.budget.count(KNOWLEDGE_WORK * (known.values.len() + known.facts.len()));
            known = either(&known, arrival, reasoner.terms);
            prune(&mut known, reasoner);
        }
        Invariant { known, owners: Vec::new() }
    }

    /// Weakens this until `arrival` fits it, and says whether that took any change. The first
    /// `old_count` values are the old version's.
    pub fn absorb(
        &mut self,
        arrival: &Knowledge,
        old_count: usize,
        is_thorough: bool,
        reasoner: &mut Reasoner,
    ) -> Work<bool> {
        let mut to_arrival: Substitution =
            self.owners.iter().map(|&(unknown, position)| (unknown, arrival.values[position])).collect();
        let mut classes = Vec::<Class>::new();
        for (position, (&before, &now)) in self.known.values.iter().zip(&arrival.values).enumerate() {
            reasoner.budget.spend(KNOWLEDGE_WORK + classes.len())?;
            let expected = replaced(reasoner.terms, before, &to_arrival);
            let (fits, was_class) = (reasoner.same(expected, now), to_arrival.contains_key(&before));
            if reasoner.implies(&arrival.facts, fits, is_thorough || was_class)? {
                continue;
            }
            let mut found = classes.iter().position(|class| (class.before, class.now) == (before, now));
            for (index, class) in classes.iter().enumerate() {
                if found.is_none() && position >= old_count && class.positions[0] < old_count {
                    let (was, is) = (reasoner.same(class.before, before), reasoner.same(class.now, now));
                    let is_equal = reasoner.implies(&self.known.facts, was, true)?
                        && reasoner.implies(&arrival.facts, is, true)?;
                    found = is_equal.then_some(index);
                }
            }
            match found {
                Some(index) => classes[index].positions.push(position),
                None => classes.push(Class {
                    unknown: reasoner.terms.fresh(reasoner.terms.sort(now)),
                    positions: vec![position],
                    before,
                    now,
                }),
            }
        }
        let to_before: Substitution = classes.iter().map(|class| (class.unknown, class.before)).collect();
        to_arrival.extend(classes.iter().map(|class| (class.unknown, class.now)));
        let mut candidates = self.known.facts.clone();
        if !classes.is_empty() {
            candidates.extend(self.guesses(&classes, arrival, old_count, is_thorough, reasoner.terms));
        }
        let (mut facts, mut seen) = (Vec::new(), FxHashSet::from_iter([Term::TRUE]));
        for fact in candidates.into_iter().filter(|&fact| seen.insert(fact)) {
            reasoner.budget.spend(CANDIDATE_WORK)?;
            let (before, now) =
                (replaced(reasoner.terms, fact, &to_before), replaced(reasoner.terms, fact, &to_arrival));
            if reasoner.implies(&arrival.facts, now, is_thorough)?
                && reasoner.implies(&self.known.facts, before, is_thorough)?
            {
                facts.push(fact);
            }
        }
        let has_changed = !classes.is_empty() || facts.len() < self.known.facts.len();
        self.known.facts = facts;
        for class in classes {
            class.positions.iter().for_each(|&position| self.known.values[position] = class.unknown);
            self.owners.push((class.unknown, class.positions[0]));
        }
        if has_changed {
            prune(&mut self.known, reasoner);
        }
        Ok(has_changed)
    }

    /// Facts that may hold of the new unknowns.
    fn guesses(
        &self,
        classes: &[Class],
        arrival: &Knowledge,
        old_count: usize,
        is_thorough: bool,
        terms: &mut Terms,
    ) -> Vec<Term> {
        let mut guesses = Vec::new();
        let sources = [(&self.known, (|class| class.before) as fn(&Class) -> Term), (arrival, |class| class.now)];
        for (known, value_of) in sources {
            let named = classes.iter().filter(|class| terms.as_constant(value_of(class)).is_none());
            let named: Substitution = named.map(|class| (value_of(class), class.unknown)).collect();
            let memories: Vec<_> = classes.iter().filter(|class| terms.sort(class.unknown) == Sort::Memory).collect();
            // The term with the new unknowns for their values, and with loads from the new memory where that gives the same.
            let restate = |terms: &mut Terms, root: Term| {
                terms.rewrite(root, |terms, part| {
                    let stated = named.get(&part).copied().filter(|_| part != root);
                    let (None, Operator::Load(cell)) = (stated, terms.operator(part)) else { return stated };
                    let address = terms.operand(part, 1);
                    let memory = memories.iter().find(|class| terms.load(value_of(class), address, cell) == part)?;
                    let address = replaced(terms, address, &named);
                    Some(terms.load(memory.unknown, address, cell))
                })
            };
            guesses.extend(known.facts.iter().map(|&fact| restate(terms, fact)));
            for (position, &value) in known.values.iter().enumerate().filter(|_| is_thorough) {
                let own = classes.iter().find(|class| class.positions.contains(&position));
                let (current, restated) =
                    (own.map_or(self.known.values[position], |class| class.unknown), restate(terms, value));
                if restated != value && terms.sort(value) != Sort::Memory {
                    guesses.push(terms.equal(current, restated));
                }
            }
        }
        let is_unmatched = |class: &&Class| {
            class.positions[0] >= old_count || class.positions.iter().all(|&position| position < old_count)
        };
        let numbers: Vec<_> =
            classes.iter().filter(|class| is_thorough && matches!(terms.sort(class.now), Sort::Bits(_))).collect();
        for &one in numbers.iter().filter(|class| is_unmatched(class)).take(MAX_UNMATCHED) {
            guesses.extend(bounds(one, terms));
            for &other in numbers.iter().filter(|other| other.unknown != one.unknown).take(2 * MAX_UNMATCHED) {
                guesses.extend(relations(one, other, terms));
            }
        }
        guesses
    }
}

/// That a flag has one of two values, or that a counter never goes back past its start.
fn bounds(class: &Class, terms: &mut Terms) -> Vec<Term> {
    let one = terms.constant(1, terms.sort(class.unknown));
    let exceeds = [terms.less(true, class.unknown, class.before), terms.less(false, one, class.unknown)];
    exceeds.map(|test| terms.not(test)).to_vec()
}

/// That two variables are true together or never so, that they are equal at different widths, or that they move in step.
fn relations(one: &Class, other: &Class, terms: &mut Terms) -> Vec<Term> {
    let (truths, sort) = ([one, other].map(|class| terms.is_nonzero(class.unknown)), terms.sort(one.unknown));
    let agree = terms.equal(truths[0], truths[1]);
    let mut guesses = vec![agree, terms.not(agree)];
    let [pace, its_pace] = [one, other].map(|class| {
        let change = terms.subtract(class.now, class.before);
        terms.as_constant(change).map(|change| crate::values::signed_value(change, terms.sort(class.now)))
    });
    let ratio = pace
        .zip(its_pace)
        .and_then(|(pace, its_pace)| pace.checked_div(its_pace))
        .filter(|&ratio| ratio != 0)
        .unwrap_or(1) as u64;
    for signed in [true, false] {
        let [unknown, before] = [other.unknown, other.before].map(|term| terms.resize(term, signed, sort));
        let value = terms.sum(0, &[(one.before, 1), (unknown, ratio), (before, ratio.wrapping_neg())], sort);
        guesses.push(terms.equal(one.unknown, value));
    }
    guesses
}
