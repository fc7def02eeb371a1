//! All that the paper derives from one term.

use kao_engine::decide::Settings;
use kao_syntax::{TermId, Theory};

use super::workbench::construct;
use crate::model::{Error, Lowered, Term};

/// The result of [`Checker::derive`](crate::Checker::derive). Terms are simplified by `1; e = e`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Derivation {
    /// ε: `1` if the term can end at once and `0` if not. In KAT, the test under which it can.
    pub termination: Term,
    /// δ, for each action that the term can start with. In KAT a letter is a test and an action.
    pub action_continuations: Vec<Continuation>,
    /// ζ, for disjoint propositions that group the atoms with the same continuations.
    pub atom_continuations: Vec<Continuation>,
    /// ι: terms of the reach whose sum is the term.
    pub initial_factors: Vec<Term>,
    /// ρ: a finite set that holds all repeated continuations.
    pub reach: Vec<Term>,
    /// The fundamental theorem's sum: termination, and each letter before its continuations.
    pub expansion: Term,
}

/// What remains of a term after a letter.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Continuation {
    /// An action, or a proposition that stands for each of its atoms.
    pub letter: Term,
    /// The terms that may remain.
    pub terms: Vec<Term>,
}

pub(crate) fn derive(settings: &Settings, term: &Term, theory: Theory) -> Result<Derivation, Error> {
    let derivation = construct(settings, &Lowered::new(&[term]), theory, |mut bench| {
        let root = bench.roots[0];
        let termination = bench.termination(root).and_then(|ends| bench.spell_termination(ends))?;
        let mut summands: Vec<TermId> = (termination != TermId::ZERO).then_some(termination).into_iter().collect();
        let mut continuations = [Vec::new(), Vec::new()];
        for class in bench.classes(&[root])? {
            let (letter, rests) = (bench.spell(class.action, class.guard)?, bench.flatten(&class.targets)?);
            let rest = bench.terms.choice(&rests);
            summands.push(bench.product(&[&letter[..], &[rest]].concat())?);
            continuations[usize::from(class.action.is_none())].push((bench.terms.sequence(&letter), rests));
        }
        let expansion = bench.terms.choice(&summands);
        let initial_factors = bench.initial_factors(root).and_then(|factors| bench.flatten(&factors))?;
        let reach = bench.reach(root).and_then(|reach| bench.flatten(&reach))?;
        let fits = bench.is_printable(&[&reach[..], &[expansion]].concat());

        let term = bench.finish();
        let terms = |terms: &[TermId]| terms.iter().map(&term).collect();
        let [action_continuations, atom_continuations] = continuations.map(|each| {
            each.iter().map(|(letter, rests)| Continuation { letter: term(letter), terms: terms(rests) }).collect()
        });
        Ok(fits.then(|| Derivation {
            termination: term(&termination),
            action_continuations,
            atom_continuations,
            initial_factors: terms(&initial_factors),
            reach: terms(&reach),
            expansion: term(&expansion),
        }))
    })?;
    derivation.ok_or_else(|| Error::too_long("the reach and the expansion"))
}
