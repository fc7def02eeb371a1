//! Why a verdict that is right may not mean what it seems to.

use kao_engine::decide::{Remark, Vacuity};
use kao_syntax::{Notation, Relation, spell_name};

use super::{hypotheses, variables};
use crate::model::{Claim, Comparison, Fix, Outcome, Undeclared};

impl Outcome {
    /// A sentence on each reason why the verdict may not mean what it seems to, with what to write
    /// instead: a side with no run that ends, say, or a `break` that became an action.
    ///
    /// ```
    /// let claim = "while true { a } = while true { b }".parse()?;
    /// let outcome = kao::Checker::new().check(&claim, kao::Theory::Kat)?;
    /// assert!(outcome.holds() && outcome.warnings()[0].starts_with("neither side has a run that ends"));
    /// # Ok::<(), kao::Error>(())
    /// ```
    pub fn warnings(&self) -> Vec<String> {
        let with_warnings = self.claim.iter().filter(|claim| !claim.sides.source.parsed.warnings.is_empty());
        let on_names = with_warnings.map(|claim| Undeclared::among(&claim.sides.source, &claim.sides.roots));
        let on_terms = self.claim.iter().flat_map(|claim| &claim.sides.source.parsed.term_warnings);
        let on_the_input = on_names.flat_map(|names| names.warnings().to_vec());
        on_the_input.chain(on_terms.map(|warning| warning.message.clone())).chain(on_the_claim(self)).collect()
    }

    /// The edit of the claim's text that one of its warnings suggests.
    pub fn fix(&self) -> Option<Fix> {
        let Some(Remark::HoldsObserving(names)) = &self.remark else {
            return self.claim.as_ref()?.written()?.warnings.iter().find_map(|warning| warning.fix.clone()).map(Fix);
        };
        let names: Vec<_> = names.iter().map(|name| spell_name(name, Notation::Ascii)).collect();
        Some(Fix(kao_syntax::Fix::declaring(format!("obs {}", names.join(", ")))))
    }
}

impl Comparison {
    /// As [`Outcome::warnings`], for both directions.
    pub fn warnings(&self) -> Vec<String> {
        in_both_directions(self, Outcome::warnings)
    }
}

/// The warnings that `of` gives for either direction of `comparison`, each once.
pub(super) fn in_both_directions(comparison: &Comparison, of: fn(&Outcome) -> Vec<String>) -> Vec<String> {
    let mut warnings = of(&comparison.at_most);
    for warning in of(&comparison.at_least) {
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }
    warnings
}

/// The warnings but for those on names and on terms that were read on their own, which are given once for a whole input.
pub(super) fn on_the_claim(outcome: &Outcome) -> Vec<String> {
    let Some(claim) = &outcome.claim else { return Vec::new() };
    let on_the_text = claim.written().into_iter().flat_map(|statement| &statement.warnings);
    let mut warnings: Vec<String> = on_the_text.map(|warning| warning.message.clone()).collect();
    warnings.extend(hypotheses::warnings(outcome));
    warnings.extend(outcome.remark.iter().map(|remark| sentence(remark, claim)));
    warnings.extend(variables::hang_warning(outcome));
    warnings
}

fn sentence(remark: &Remark, claim: &Claim) -> String {
    match remark {
        Remark::NoRun { side, cause } => {
            let finding = match claim.relations[0] {
                _ if claim.is_triple => "no run from the precondition ends, so any postcondition would hold".into(),
                Relation::Equal => "neither side has a run that ends, so nothing is compared".into(),
                Relation::AtMost | Relation::AtLeast => {
                    format!("the {side} side has no run that ends, so it is below any program")
                }
            };
            let cause = match cause {
                Vacuity::Loop => {
                    "a loop never exits, and only runs that end count. To compare what it does on the way, write \
                     `e*` for `while true { e }`"
                }
                Vacuity::Conditions if claim.is_triple => {
                    "its conditions cannot all be met. If that is the point, write `{false}` as the postcondition"
                }
                Vacuity::Conditions => {
                    "the conditions on the way cannot all be met. If that is the point, write `e = 0`"
                }
                Vacuity::LoopOrConditions if claim.is_triple => {
                    "each run stays in a loop or meets a condition that is false. If that is the point, write \
                     `{false}` as the postcondition"
                }
                Vacuity::LoopOrConditions => {
                    "each run stays in a loop or meets a condition that is false. If that is the point, write `e = 0`"
                }
                Vacuity::Hypotheses => {
                    "the hypotheses rule out every run. Look for a slip in them, or else write `e = 0`"
                }
            };
            format!("{finding}: {cause}")
        }
        Remark::HoldsObserving(names) => {
            let names: Vec<_> = names.iter().map(|name| spell_name(name, Notation::Ascii)).collect();
            let (read, they) = if names.len() == 1 {
                ("is read as an action", "it is a condition")
            } else {
                ("are read as actions", "they are conditions")
            };
            let (listed, joined) = (names.join(", "), names.join(","));
            format!("{listed} {read}, and the claim holds if {they}: declare `obs {listed}`, or pass `--obs {joined}`")
        }
    }
}
