//! What became of the hypotheses of a claim.

use kao_syntax::{Claim, Notation, Printer, Terms};
use serde::Serialize;

use super::calculation::Calculation;
use super::restating::Restatement;
use super::saturation::Derivation;

/// The most characters of a side of a hypothesis that are shown.
const SHOWN_SIDE: usize = 100;

/// What a decision learnt about the hypotheses.
#[derive(Clone, Debug, Default)]
pub struct Usage {
    /// The text of each that could not be used in full.
    pub unused: Vec<String>,
    /// For a claim that holds under hypotheses, the text of some that are enough, and of the others.
    pub used: Option<[Vec<String>; 2]>,
    /// Whether they were found to make every claim hold.
    pub is_vacuous: bool,
    /// For a claim that the searches left open, how far they came.
    pub tried: Option<Tried>,
    /// What was restated before the exact forms were eliminated.
    pub restatement: Option<Restatement>,
    /// If the proof is by saturation, the derivation of each inclusion.
    pub derivations: Vec<Derivation>,
    /// If the proof is by calculation and was wanted, its lemmas.
    pub calculation: Option<Box<Calculation>>,
}

impl Usage {
    /// Notes that of `hypotheses` those at `used`, in order, are enough.
    pub(crate) fn note_used(&mut self, terms: &Terms, hypotheses: &[Claim], used: &[usize]) {
        let mut texts = [Vec::new(), Vec::new()];
        for (index, &hypothesis) in hypotheses.iter().enumerate() {
            texts[usize::from(used.binary_search(&index).is_err())].push(hypothesis_text(terms, hypothesis));
        }
        self.used = Some(texts);
    }
}

/// How far the searches for a proof and a model came.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Tried {
    /// The most traces of a smaller side that one search derived, one after the other.
    pub traces: usize,
    /// The most states with which there is no model.
    pub states: usize,
}

/// A hypothesis as it is named in a report.
pub(crate) fn hypothesis_text(terms: &Terms, Claim { left, relation, right }: Claim) -> String {
    let show =
        |term| Printer::new(terms, term, Notation::Ascii).limited(SHOWN_SIDE).unwrap_or_else(|start| start + "…");
    format!("{} {} {}", show(left), relation.symbol(), show(right))
}
