//! The examples of "Kleene Algebra with Observations", and the corpus of claims in cases/.

use kao::{Reader, Theory};

use crate::{ALGORITHMS, claim, decide, holds};

#[test]
fn contraction_separates_the_three_theories() {
    let verdicts = |text| [Theory::Wkao, Theory::Kao, Theory::Kat].map(|theory| holds(text, theory));
    assert_eq!(verdicts("p | q = p + q"), [true, true, true]);
    assert_eq!(verdicts("p & q <= p; q"), [false, true, true]);
    assert_eq!(verdicts("p; q <= p & q"), [false, false, true]);
    assert_eq!(verdicts("p; !p = 0"), [false, false, true]);
    assert_eq!(verdicts("true = 1"), [false, false, true]);
}

/// The paper's closing example: one atom satisfies both, and a second tells the terms apart.
#[test]
fn a_conjunction_is_not_a_sequence() {
    for algorithm in ALGORITHMS {
        let outcome = decide(&claim("p & q = p; q"), Theory::Kao, algorithm);
        let found = outcome.counterexample().unwrap();
        assert_eq!((found.side(), found.trace().to_string().as_str()), (kao::Side::Right, "{p}; {q}"));
    }
}

pub fn corpus(name: &str) -> kao::Document {
    Reader::new()
        .document(std::fs::read(format!("{}/../../cases/{name}.kao", env!("CARGO_MANIFEST_DIR"))).unwrap())
        .unwrap()
}

#[test]
fn the_corpus_comes_out_as_expected() {
    for document in ["sequential", "random-sequential", "concurrent", "random-concurrent", "hypotheses"].map(corpus) {
        for (statement, algorithm) in
            document.statements().flat_map(|statement| ALGORITHMS.map(|each| (statement, each)))
        {
            let outcome = decide(&statement.claim(), statement.theory(), algorithm);
            assert_eq!(outcome.holds(), statement.expects_to_hold(), "{statement:?} by {algorithm:?}");
        }
    }
}
