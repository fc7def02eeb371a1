//! The library's tests, in one program so that they share the reference semantics.

mod api;
mod axioms;
mod concurrent;
mod constructions;
mod fast_paths;
mod generate;
mod greatest;
mod hypotheses;
mod limits;
mod mata;
mod models;
mod paper;
mod pomsets;
mod report;
mod scale;
mod sequential;
mod variables;
mod walkthrough;
mod words;

use kao::{Algorithm, Checker, Claim, Outcome, Reader, Term, Theory, Verdict};

const SEQUENTIAL: [Theory; 4] = [Theory::Ka, Theory::Wkao, Theory::Kao, Theory::Kat];
const ALGORITHMS: [Algorithm; 3] = [Algorithm::Auto, Algorithm::Hkc, Algorithm::Antichain];

fn reader() -> Reader {
    Reader::new().observables(["p", "q", "r"])
}

#[track_caller]
fn term(text: &str) -> Term {
    reader().term(text).unwrap()
}

#[track_caller]
fn claim(text: &str) -> Claim {
    reader().claim(text).unwrap()
}

/// The outcome of a claim that must not be unknown.
#[track_caller]
fn decide(claim: &Claim, theory: Theory, algorithm: Algorithm) -> Outcome {
    let outcome = Checker::new().algorithm(algorithm).check(claim, theory).unwrap();
    assert!(!matches!(outcome.verdict(), Verdict::Unknown(_)), "{claim} in {theory} by {algorithm:?}: {outcome:?}");
    outcome
}

#[track_caller]
fn holds(text: &str, theory: Theory) -> bool {
    decide(&claim(text), theory, Algorithm::Auto).holds()
}
