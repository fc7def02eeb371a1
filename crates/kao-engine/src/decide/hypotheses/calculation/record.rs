//! The lemmas that a proof needs, as a certificate gives them.

use kao_syntax::{Claim, distinct};
use serde::Serialize;

use super::lemmas::{Lemmas, Rule, Step};
use crate::base::Work;
use crate::decide::evidence::Proof;
use crate::decide::hypotheses::restating::Restatement;
use crate::decide::hypotheses::saturation::Derivation;
use crate::decide::hypotheses::table::TermTable;
use crate::decide::job::Job;

/// What shows that a claim holds, by any method but calculation.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Grounds {
    #[serde(flatten)]
    pub proof: Option<Proof>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub restated: Option<Restatement>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub derivations: Vec<Derivation>,
}

/// The grounds for a claim that is known to hold under hypotheses.
pub(super) type Certifier = fn(Job, &[Claim]) -> Work<Grounds>;

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "lowercase")]
enum Written {
    Hypothesis(usize),
    Alone(Vec<usize>, Box<Grounds>),
    Chain(Vec<Step>),
    Parts,
    Crossing,
}

/// Lemmas that lead to a claim. docs/certificates.md gives the format.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Calculation {
    terms: TermTable,
    lemmas: Vec<(usize, usize, Written)>,
}

impl Lemmas<'_> {
    /// The numbers of `goals` and of the lemmas that they rest on, in order.
    pub(super) fn needed_for(&self, goals: &[usize]) -> Vec<usize> {
        let mut is_needed = vec![false; self.proved.len()];
        goals.iter().for_each(|&goal| is_needed[goal] = true);
        for (number, lemma) in self.proved.iter().enumerate().rev() {
            match &lemma.rule {
                _ if !is_needed[number] => {}
                Rule::Chain(steps) => steps.iter().for_each(|step| is_needed[step.1] = true),
                Rule::Parts(parts) | Rule::Crossing(parts) => parts.iter().for_each(|&part| is_needed[part] = true),
                Rule::Hypothesis(_) | Rule::Alone(_) => {}
            }
        }
        (0..self.proved.len()).filter(|&number| is_needed[number]).collect()
    }

    /// The distinct lists of hypotheses that the lemmas with these `numbers` cite.
    pub(super) fn cited_by(&self, numbers: &[usize]) -> Vec<Vec<usize>> {
        let cited = |&number: &usize| match &self.proved[number].rule {
            Rule::Hypothesis(index) => std::slice::from_ref(index),
            Rule::Alone(indices) => indices,
            Rule::Chain(_) | Rule::Parts(_) | Rule::Crossing(_) => &[],
        };
        distinct(numbers.iter().map(cited)).into_iter().map(<[usize]>::to_vec).collect()
    }
}

impl Calculation {
    /// The `needed` ones of `lemmas`. Those that were decided alone are decided again, for their grounds.
    pub(super) fn new(lemmas: &Lemmas, needed: &[usize], certifier: Certifier) -> Work<Calculation> {
        let mut calculation = Calculation::default();
        let renumbered = |&(place, lemma): &Step| (place, needed.partition_point(|&number| number < lemma));
        for lemma in needed.iter().map(|&number| &lemmas.proved[number]) {
            let rule = match &lemma.rule {
                &Rule::Hypothesis(index) => Written::Hypothesis(index),
                Rule::Alone(indices) => {
                    Written::Alone(indices.clone(), lemmas.decide(lemma.sides, indices, certifier)?.into())
                }
                Rule::Chain(steps) => Written::Chain(steps.iter().map(renumbered).collect()),
                Rule::Parts(_) => Written::Parts,
                Rule::Crossing(_) => Written::Crossing,
            };
            let [small, large] = lemma.sides.map(|side| calculation.terms.add(&lemmas.terms, side));
            calculation.lemmas.push((small, large, rule));
        }
        Ok(calculation)
    }
}
