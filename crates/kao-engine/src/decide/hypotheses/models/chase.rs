//! Builds a model around one word, for counterexamples that are too long for the solver.
//!
//! It starts from the path that spells the word. Wherever the smaller side of a hypothesis leads
//! and the larger does not, it adds a path that spells a word of the larger side. It gives up once
//! the other side of the claim leads across, or the states run out.

use kao_syntax::{Propositions, TermId};

use crate::base::{Budget, Side, Trace, Work, own_first, smaller_sides};
use crate::decide::hypotheses::problem::Problem;
use crate::decide::hypotheses::saturation::Plain;
use crate::witness::{Evaluation, Goal, MAX_STATES, Model, members};

/// The most words of a larger side that are tried for one path.
const MAX_WORDS: usize = 3;

/// What has to lead from one state to another, and does not yet.
enum Lack {
    Term(TermId),
    /// In KAO, two of this atom.
    Twice(Trace),
}

struct Chase<'a, 'b> {
    problem: &'a Problem,
    /// The side that must not lead across.
    large: TermId,
    plain: Plain<'b>,
    budget: &'b Budget,
}

/// A model in which `word`, a trace of `side`, leads across and no trace of the other side does.
pub(crate) fn chase(problem: &Problem, side: Side, word: &Trace, budget: &Budget) -> Work<Option<Model>> {
    let [small, large] = own_first(side, [problem.claim.left, problem.claim.right]);
    let mut chase = Chase { problem, large, plain: Plain::new(problem, budget)?, budget };
    let letters: Vec<Trace> = word.letters().into_iter().flatten().cloned().collect();
    let mut start = Model { states: 2, from: 0, goal: Goal::State(1), letters: Vec::new() };
    if problem.theory.has_tests() {
        start.letters = letters
            .first()
            .into_iter()
            .zip([0])
            .chain(letters.last().zip(Some(1)))
            .map(|(atom, state)| (atom.clone(), vec![(state, state)]))
            .collect();
    }
    let mut pending = Vec::from_iter(chase.with_path(start, (0, 1), &letters));
    while let Some(model) = pending.pop() {
        budget.reserve(pending.len() * MAX_STATES * MAX_STATES)?;
        let values = Evaluation::new(&model, &problem.terms, &problem.sides(), budget)?;
        let arrives = |term| members(values.of(term).0[model.from]).any(|state| model.goal == Goal::State(state));
        if arrives(chase.large) || !arrives(small) {
            continue;
        }
        let Some((lack, ends)) = chase.lack(&model, &values) else { return Ok(Some(model)) };
        let words = match lack {
            Lack::Twice(atom) => vec![vec![atom.clone(), atom]],
            Lack::Term(term) => {
                chase.plain.words(term, [ends.0, ends.1].map(|state| chase.atom_of(&model, state)), MAX_WORDS)?
            }
        };
        pending.extend(words.iter().rev().filter_map(|word| chase.with_path(model.clone(), ends, word)));
    }
    Ok(None)
}

impl Chase<'_, '_> {
    /// With tests, the atom of `state`.
    fn atom_of<'m>(&self, model: &'m Model, state: usize) -> Option<&'m Trace> {
        let is_own =
            |letter: &&(Trace, Vec<_>)| matches!(letter.0, Trace::Atom(_)) && letter.1.contains(&(state, state));
        model.letters.iter().filter(|_| self.problem.theory.has_tests()).find(is_own).map(|letter| &letter.0)
    }

    /// What is lacking between the oldest states.
    fn lack(&self, model: &Model, values: &Evaluation) -> Option<(Lack, (usize, usize))> {
        self.budget.count(model.states * (self.problem.hypotheses.len() + model.letters.len()));
        let mut lacks = Vec::new();
        for claim in &self.problem.hypotheses {
            for [small, large] in
                smaller_sides(claim.relation).iter().map(|&side| own_first(side, [claim.left, claim.right]))
            {
                for (from, (has, allows)) in values.of(small).0.iter().zip(&values.of(large).0).enumerate() {
                    lacks.extend(members(has & !allows).next().map(|to| (Lack::Term(large), (from, to))));
                }
            }
        }
        if Propositions::of(self.problem.theory) == Propositions::Contracting {
            for (atom, pairs) in model.letters.iter().filter(|letter| matches!(letter.0, Trace::Atom(_))) {
                let has_two = |&(from, to): &(usize, usize)| {
                    pairs.iter().any(|&(own, via)| own == from && pairs.contains(&(via, to)))
                };
                lacks.extend(pairs.iter().find(|pair| !has_two(pair)).map(|&ends| (Lack::Twice(atom.clone()), ends)));
            }
        }
        lacks.into_iter().min_by_key(|(_, (from, to))| *from.max(to))
    }

    /// `model` with a path that spells `word` between `ends`, unless that takes too many states.
    fn with_path(&self, mut model: Model, (mut state, to): (usize, usize), word: &[Trace]) -> Option<Model> {
        let has_tests = self.problem.theory.has_tests();
        let contracts = Propositions::of(self.problem.theory) == Propositions::Contracting;
        let steps: Vec<usize> = (0..word.len()).filter(|place| !has_tests || place % 2 == 1).collect();
        if steps.is_empty() {
            return Some(merged(model, state.min(to), state.max(to)));
        }
        for (count, &place) in (1..).zip(&steps) {
            // A second atom of a kind comes from a loop after the first, so that no more are called for.
            let loops = contracts
                && count < steps.len()
                && word.len() == 2
                && word[0] == word[1]
                && matches!(word[0], Trace::Atom(_));
            let next = if count == steps.len() { to } else { model.states };
            if next == model.states {
                model.states += 1;
                if has_tests {
                    add(&mut model, &word[place + 1], (next, next));
                }
            }
            add(&mut model, &word[place], (state, next));
            if loops {
                add(&mut model, &word[place], (next, next));
            }
            state = next;
        }
        Some(model).filter(|model| model.states <= MAX_STATES)
    }
}

fn add(model: &mut Model, letter: &Trace, pair: (usize, usize)) {
    match model.letters.iter_mut().find(|own| own.0 == *letter) {
        Some(own) => own.1.push(pair),
        None => model.letters.push((letter.clone(), vec![pair])),
    }
}

/// `model` with the state `later` made one with `earlier`.
fn merged(mut model: Model, earlier: usize, later: usize) -> Model {
    let rename = |state: usize| if state == later { earlier } else { state - usize::from(state > later) };
    for pair in model.letters.iter_mut().flat_map(|letter| &mut letter.1) {
        *pair = (rename(pair.0), rename(pair.1));
    }
    if let Goal::State(goal) = &mut model.goal {
        *goal = rename(*goal);
    }
    Model { states: model.states - 1, ..model }
}
