//! What became of the hypotheses of a claim.

/// What a decision learnt about the hypotheses.
#[derive(Clone, Debug, Default)]
pub struct Usage {
    /// The text of each that could not be used in full.
    pub unused: Vec<String>,
    /// Whether they were found to make every claim hold.
    pub is_vacuous: bool,
}
