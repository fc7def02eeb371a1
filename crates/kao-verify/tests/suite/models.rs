//! Models and closed languages: each obligation is checked.

use fastrand::Rng;
use kao::Algorithm;
use serde_json::{Value, json};

use crate::{Doubt, assert_wrong, entry, file, mutate, verify_as};

/// An action, or in braces an atom with at most one true observable.
fn letter(name: &str) -> Value {
    match name.strip_prefix('{') {
        Some(atom) => json!({"atom": Vec::from_iter(atom.split('}').filter(|name| !name.is_empty()))}),
        None => json!({"action": name}),
    }
}

/// A structure from state 0 to `to`.
fn structure(states: usize, to: Value, letters: &[(&str, &[[usize; 2]])]) -> Value {
    let relation = |(name, pairs): &(&str, &[[usize; 2]])| {
        let mut relation = letter(name);
        relation["pairs"] = json!(pairs);
        relation
    };
    json!({"states": states, "from": 0, "to": to, "letters": letters.iter().map(relation).collect::<Vec<_>>()})
}

fn refute(theory: &str, claim: &str, trace: &str, structure: &Value) -> Result<bool, Doubt> {
    let trace = json!({"seq": trace.split_whitespace().map(letter).collect::<Vec<_>>()});
    let mut evidence = json!({"verdict": "fails", "counterexample": {"side": "left", "trace": trace}});
    *(if structure["to"].is_array() { &mut evidence["language"] } else { &mut evidence["counterexample"]["model"] }) =
        structure.clone();
    verify_as(&file(theory, claim), evidence)
}

#[test]
fn each_obligation_of_a_model_is_checked() {
    let swap = structure(2, json!(0), &[("a", &[[0, 1], [1, 0]])]);
    assert_eq!(refute("ka", "a; a <= a given a; b = b; a", "a a", &swap), Ok(false));
    assert_wrong(refute("ka", "a; a <= a given a <= b", "a a", &swap), "hypothesis 0 is false");
    assert_wrong(refute("ka", "a; a <= a given b <= a, b = a", "a a", &swap), "hypothesis 1 is false");
    assert_wrong(refute("ka", "a; a <= a given b >= a", "a a", &swap), "hypothesis 0 is false");
    assert_wrong(refute("ka", "a; a <= a* given b <= a", "a a", &swap), "other side leads");
    assert_wrong(refute("ka", "a; a; a <= 0 given b <= a", "a a a", &swap), "does not lead");
    assert_wrong(refute("ka", "b; b <= 0 given b <= a", "b b", &swap), "does not lead");
    assert_wrong(refute("ka", "b <= a given b <= a", "a a", &swap), "lacks it");
    assert_wrong(refute("ka", "a; a >= a given b <= a", "a a", &swap), "allows");
    assert_wrong(refute("cka", "a; a <= a given b <= a", "a a", &swap), "no model of cka");
}

#[test]
fn a_hypothesis_is_true_from_every_state_and_to_each() {
    let apart = structure(3, json!(0), &[("a", &[[1, 2]]), ("b", &[[1, 1]])]);
    assert_wrong(refute("ka", "1 <= 0 given a <= b", "", &apart), "from state 1");
    assert_eq!(refute("ka", "1 <= 0 given a <= b; a", "", &apart), Ok(false));
}

#[test]
fn a_model_has_the_states_that_it_names() {
    for (states, to, pair) in [(1, 1, [0, 0]), (1, 0, [0, 1]), (1, 0, [1, 0]), (0, 0, [0, 0])] {
        assert_wrong(
            refute("ka", "1 <= 0 given 1 <= a", "", &structure(states, json!(to), &[("a", &[[0, 0], pair])])),
            "does not have",
        );
    }
    let vast = structure(usize::MAX, json!(0), &[]);
    assert!(matches!(refute("ka", "1 <= 0 given a <= b", "", &vast), Err(Doubt::NotCovered(_))));
}

#[test]
fn atoms_keep_the_laws_of_their_theory() {
    let step = structure(2, json!(1), &[("{p}", &[[0, 1]])]);
    assert_eq!(refute("wkao", "p <= p; p given a <= b", "{p}", &step), Ok(false));
    assert_wrong(refute("kao", "p <= p; p given a <= b", "{p}", &step), "two of it");
    assert_wrong(refute("wkao", "p + q <= 0 given a <= b", "{q}", &step), "does not lead");
    assert_wrong(refute("kat", "p <= 1 given a <= b", "{p}", &step), "identity");
    let both = structure(1, json!(0), &[("{p}", &[[0, 0]]), ("{}", &[[0, 0]]), ("a", &[[0, 0]])]);
    assert_eq!(refute("kao", "p; !p <= 0 given b <= a", "{p} {}", &both), Ok(false));
    assert_wrong(refute("kat", "p; a; !p <= 0 given a <= 1", "{p} a {}", &both), "identity");
    let bare = structure(2, json!(0), &[("{p}", &[[0, 0]]), ("a", &[[0, 1], [1, 0]])]);
    assert_wrong(refute("kat", "p <= a given 1 <= 1", "{p}", &bare), "identity");
}

#[test]
fn an_implication_excludes_its_atoms_from_a_model() {
    let overlap = structure(1, json!(0), &[("{p}", &[[0, 0]]), ("{q}", &[[0, 0]])]);
    assert_eq!(refute("kao", "p & !q <= 0 given p <= q + a", "{p}", &overlap), Ok(false));
    for hypothesis in ["p <= q", "1; p <= q + q"] {
        assert_wrong(refute("kao", &format!("p & !q <= 0 given {hypothesis}"), "{p}", &overlap), "implication");
    }
}

#[test]
fn a_language_is_closed_under_each_hypothesis_before_every_word() {
    // The words with at most one `a` lead to the end, and the others are closed under adding one.
    let short = structure(2, json!([0, 1]), &[("a", &[[0, 1]])]);
    assert_eq!(refute("ka", "a <= a; a given a <= 1", "a", &short), Ok(false));
    assert_wrong(refute("ka", "a <= a; a given 1 <= a", "a", &short), "hypothesis 0 is false");
    assert_wrong(refute("ka", "a <= 1 given a <= 1", "a", &short), "other side leads");
    // Here `a <= b` is true at the end of a word, and false before `c`.
    let late = structure(4, json!([1, 2, 3]), &[("a", &[[0, 1]]), ("b", &[[0, 2]]), ("c", &[[1, 3]])]);
    assert_wrong(refute("ka", "a; c <= b; c given a <= b", "a c", &late), "hypothesis 0 is false");
}

/// The claim is changed so that it holds. No variation of the old model may then refute it.
#[test]
fn mutated_models_never_refute_a_claim_that_was_made_true() {
    let cases = [
        ("ka", "(a + b)* <= a*; b* given a; b <= b; a", "a; b = b; a"),
        ("ka", "a <= a; a given a <= 1", "1 <= a"),
        ("wkao", "p; a <= a; p; p given p; a <= a; p", "p; a <= a; p; p"),
        ("kao", "a <= p & q given a <= p; q", "a <= p & q"),
        ("kat", "p; a; b <= b; a; p given a; b <= b; a", "p; a; b <= b; a; p"),
    ];
    let mut random = Rng::with_seed(42);
    for (theory, claim, stronger) in cases {
        let good = entry(&file(theory, claim), Algorithm::Auto);
        assert_eq!(verify_as(&file(theory, claim), good.clone()), Ok(false));
        let changed = file(theory, &format!("{}given {stronger}", claim.split("given").next().unwrap()));
        for round in 0..150 {
            let mut evidence = good.clone();
            let model = if good["language"].is_null() {
                &mut evidence["counterexample"]["model"]
            } else {
                &mut evidence["language"]
            };
            (0..round % 5).for_each(|_| mutate(&mut model["letters"], &mut random));
            assert_wrong(verify_as(&changed, evidence), "");
        }
    }
}
