//! From a model to a counterexample that is worth showing, and that has been checked.

use std::collections::BTreeMap;

use kao_syntax::distinct;

use crate::base::{Budget, Side, Stop, Trace, Work, own_first};
use crate::decide::hypotheses::problem::Problem;
use crate::decide::hypotheses::saturation::Plain;
use crate::witness::{Counterexample, Model, Replay};

/// The most work that goes into taking pairs out of a model.
const SHRINK_WORK: u64 = 3_000_000;

/// An action or an atom, with its pairs.
type Letter = (Trace, Vec<(usize, usize)>);

/// The counterexample of `model`, in which `side` of the claim is not within the other.
pub(crate) fn refutation(problem: &Problem, side: Side, mut model: Model, budget: &Budget) -> Work<Counterexample> {
    let Problem { terms, claim, hypotheses, theory, .. } = problem;
    let sides = own_first(side, [claim.left, claim.right]);
    let separates = |model: &Model| model.separates(terms, sides, (hypotheses, *theory), budget);
    tidy(&mut model);
    budget.within(SHRINK_WORK, || shrink(&mut model, separates))?;
    tidy(&mut model);
    let trace = Plain::new(problem, budget)?.crossing(sides[0], &model)?.ok_or(Stop::Fault)?;
    if !separates(&model)?
        || !model.is_crossed_by(&trace)
        || !Replay::accepts(terms, sides[0], &trace, *theory, budget)?
    {
        return Err(Stop::Fault);
    }
    Ok(Counterexample {
        side,
        trace,
        observables: terms.observables(&problem.sides()),
        parting: None,
        model: Some(model),
    })
}

/// Lists each letter once and in order, unless it has no pairs.
fn tidy(model: &mut Model) {
    let mut letters: BTreeMap<Trace, Vec<(usize, usize)>> = BTreeMap::new();
    for (letter, pairs) in std::mem::take(&mut model.letters).into_iter().filter(|letter| !letter.1.is_empty()) {
        letters.entry(letter).or_default().extend(pairs);
    }
    model.letters = letters.into_iter().map(|(letter, pairs)| (letter, distinct(pairs))).collect();
}

/// Takes out letters and pairs, and makes observables false, for as long as the model still `separates`.
fn shrink(model: &mut Model, separates: impl Fn(&Model) -> Work<bool>) -> Work<()> {
    loop {
        let before = model.clone();
        let mut attempt = |change: &dyn Fn(&mut Letter), letter: usize| {
            let mut smaller = model.clone();
            change(&mut smaller.letters[letter]);
            if smaller != *model && separates(&smaller)? {
                *model = smaller;
            }
            Ok(())
        };
        for (index, (letter, pairs)) in before.letters.iter().enumerate() {
            attempt(&|letter| letter.1.clear(), index)?;
            pairs.iter().try_for_each(|pair| attempt(&|letter| letter.1.retain(|other| other != pair), index))?;
            for name in if let Trace::Atom(trues) = letter { &trues[..] } else { &[] } {
                attempt(
                    &|letter| {
                        if let Trace::Atom(trues) = &mut letter.0 {
                            trues.retain(|other| other != name)
                        }
                    },
                    index,
                )?;
            }
        }
        if *model == before {
            return Ok(());
        }
    }
}
