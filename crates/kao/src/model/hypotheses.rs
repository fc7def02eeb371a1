//! What an outcome says of the hypotheses.

use super::outcome::Outcome;

impl Outcome {
    /// For a claim that holds under hypotheses, some of them that are enough. The others can go.
    pub fn used_hypotheses(&self) -> Option<&[String]> {
        self.usage.used.as_ref().map(|[used, _]| &used[..])
    }

    /// The hypotheses that could not be used in full.
    pub fn unused_hypotheses(&self) -> &[String] {
        &self.usage.unused
    }

    /// Whether the hypotheses were found to make every claim hold.
    pub fn is_vacuous(&self) -> bool {
        self.usage.is_vacuous
    }
}
