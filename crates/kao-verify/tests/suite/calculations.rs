//! Calculations: each rule is confirmed where its premise is given, and nowhere else.

use fastrand::Rng;
use kao::Algorithm;
use serde_json::{Value, json};

use crate::{Doubt, assert_wrong, entry, file, mutate, verify_as};

/// The number of `text` in `rows`, which has its parts first. `text` is in prefix form: `; a * b` is `a; b*`.
fn add<'a>(rows: &mut Vec<Value>, text: &mut impl Iterator<Item = &'a str>) -> usize {
    let row = match text.next().unwrap() {
        ";" => json!({"sequence": [add(rows, text), add(rows, text)]}),
        "+" => json!({"choice": [add(rows, text), add(rows, text)]}),
        "*" => json!({"star": add(rows, text)}),
        "!" => json!({"not": add(rows, text)}),
        "^2" => json!({"power": [add(rows, text), 2]}),
        "^3" => json!({"power": [add(rows, text), 3]}),
        name @ ("p" | "q") => json!({"observable": name}),
        name => json!({"action": name}),
    };
    rows.push(row);
    rows.len() - 1
}

fn calculate(claim: &str, lemmas: &[(&str, &str, Value)]) -> Result<bool, Doubt> {
    let mut rows = Vec::new();
    let mut number = |text: &str| add(&mut rows, &mut text.split(' '));
    let lemmas: Vec<Value> =
        lemmas.iter().map(|(small, large, rule)| json!([number(small), number(large), rule])).collect();
    verify_as(&file("kat", claim), json!({"verdict": "holds", "calculation": {"terms": rows, "lemmas": lemmas}}))
}

fn cited(hypothesis: usize) -> Value {
    json!({"hypothesis": hypothesis})
}

#[test]
fn a_hypothesis_counts_in_its_direction() {
    let lemmas = [("a", "b", cited(0))];
    assert_eq!(calculate("a <= b given a <= b", &lemmas), Ok(true));
    assert_eq!(calculate("b >= a given b = a", &lemmas), Ok(true));
    assert_wrong(calculate("a <= b given b <= a", &lemmas), "lemma 0");
    assert_wrong(calculate("a <= b", &lemmas), "no hypothesis 0");
    assert_wrong(calculate("a = b given a <= b", &lemmas), "not among the lemmas");
    assert_wrong(calculate("a >= b given a <= b", &lemmas), "not among the lemmas");
}

#[test]
fn a_chain_rewrites_what_stands_at_its_place() {
    let chain = |large, steps: Value| {
        let lemmas = [("a", "; b b", cited(0)), ("; a ; c a", large, json!({"chain": steps}))];
        calculate("a; (c; a) <= (b; b); (c; (b; b)) given a <= b; b", &lemmas)
    };
    let goal = "; ; b b ; c ; b b";
    assert_eq!(chain(goal, json!([[0, 0], [3, 0]])), Ok(true));
    assert_eq!(chain(goal, json!([[2, 0], [0, 0]])), Ok(true));
    for steps in [json!([]), json!([[0, 0]]), json!([[0, 0], [2, 0]]), json!([[0, 0], [u64::MAX, 0]])] {
        assert_wrong(chain(goal, steps), "lemma 1");
    }
    assert_wrong(chain("; a ; ; b b a", json!([[1, 0]])), "lemma 1");
    assert_wrong(chain(goal, json!([[0, 1]])), "no earlier lemma 1");
}

#[test]
fn only_operators_of_programs_are_monotone() {
    let parts = |claim: &str, small, large| {
        let lemmas = [("a", "b", cited(0)), ("p", "q", cited(1)), (small, large, json!("parts"))];
        calculate(&format!("{claim} given a <= b, p <= q"), &lemmas)
    };
    assert_eq!(parts("a* <= b*", "* a", "* b"), Ok(true));
    assert_eq!(parts("a + p <= b + q", "+ a p", "+ b q"), Ok(true));
    assert_eq!(parts("a^2 <= b^2", "^2 a", "^2 b"), Ok(true));
    assert_wrong(parts("!p <= !q", "! p", "! q"), "lemma 2");
    assert_wrong(parts("b* <= a*", "* b", "* a"), "lemma 2");
    assert_wrong(parts("a^2 <= b^3", "^2 a", "^3 b"), "lemma 2");
    assert_wrong(parts("a + a <= b; b", "+ a a", "; b b"), "lemma 2");
    assert_wrong(parts("a + c <= b + b", "+ a c", "+ b b"), "lemma 2");
    assert_wrong(parts("c <= a", "c", "a"), "lemma 2");
}

#[test]
fn one_term_crosses_the_parts_of_two() {
    let cross = |claim: &str, small, large| {
        let lemmas = [("; c a", "; b c", cited(0)), ("; a d", "; d b", cited(1)), (small, large, json!("crossing"))];
        calculate(&format!("{claim} given c; a <= b; c, a; d <= d; b"), &lemmas)
    };
    assert_eq!(cross("c; a* <= b*; c", "; c * a", "; * b c"), Ok(true));
    assert_eq!(cross("a*; d <= d; b*", "; * a d", "; d * b"), Ok(true));
    assert_eq!(cross("c; (a; a) <= (b; b); c", "; c ; a a", "; ; b b c"), Ok(true));
    assert_wrong(cross("c; a* <= b*; d", "; c * a", "; * b d"), "lemma 2");
    assert_wrong(cross("a*; d <= c; b*", "; * a d", "; c * b"), "lemma 2");
    assert_wrong(cross("a*; c <= c; b*", "; * a c", "; c * b"), "lemma 2");
    assert_wrong(cross("c; b* <= a*; c", "; c * b", "; * a c"), "lemma 2");
    assert_wrong(cross("c; (a + d) <= (b + d); c", "; c + a d", "; + b d c"), "lemma 2");
}

#[test]
fn a_lemma_alone_has_only_the_hypotheses_that_it_names() {
    let grounds = entry(&file("kat", "p; a <= a; p given p; a = a; p"), Algorithm::Auto);
    let alone = |claim, indices: Value| calculate(claim, &[("; p a", "; a p", json!({"alone": [indices, grounds]}))]);
    assert_eq!(alone("p; a <= a; p given q; b = b; q, p; a = a; p", json!([1])), Ok(true));
    assert_wrong(alone("p; a <= a; p given q; b = b; q, p; a = a; p", json!([0])), "in lemma 0");
    assert_wrong(alone("p; a <= a; p given q; b = b; q", json!([])), "in lemma 0");
    assert_wrong(alone("p; a <= a; p given q; b = b; q", json!([1])), "no hypothesis 1");
    assert_wrong(calculate("a <= b", &[("a", "b", json!({"alone": [[], {}]}))]), "without a reading");
}

/// Statements in a random order, under hypotheses that make all independent.
fn rescheduled(seed: u64) -> String {
    const COUNT: usize = 9;
    let (mut random, mut hypotheses) = (Rng::with_seed(seed), Vec::new());
    let forms = ["a#", "if p# { a# }", "a#; a#", "(a# + 1)^2", "while p# { a# }"];
    let mut form = |number: usize| if number < 2 { "a#" } else { forms[random.usize(..forms.len())] };
    let mut statements: Vec<String> =
        (0..COUNT).map(|number| format!("({})", form(number).replace('#', &number.to_string()))).collect();
    for (one, other) in
        (0..COUNT).flat_map(|one| (0..COUNT).map(move |other| (one, other))).filter(|both| both.0 != both.1)
    {
        hypotheses.extend((one < other).then(|| format!("a{one}; a{other} = a{other}; a{one}")));
        hypotheses.push(format!("p{one}; a{other} = a{other}; p{one}"));
    }
    let before = statements.join("; ");
    random.shuffle(&mut statements[2..]);
    statements.reverse();
    let observables = (0..COUNT).map(|number| format!("p{number}")).collect::<Vec<_>>().join(", ");
    format!("obs {observables} theory kat assume {} check {before} = {}", hypotheses.join(", "), statements.join("; "))
}

#[test]
fn a_calculation_proves_its_claim_and_no_false_one() {
    let mut random = Rng::with_seed(7);
    for seed in 0..3 {
        let source = rescheduled(seed);
        let proof = entry(&source, Algorithm::Auto);
        assert!(proof["calculation"].is_object(), "{source}");
        assert_eq!(verify_as(&source, proof.clone()), Ok(true), "{source}");
        // The hypothesis gives way to one that says nothing, so that the others keep their numbers.
        let wrong = source.replace("a0; a1 = a1; a0", "a0; a1 = a0; a1");
        let own = entry(&wrong, Algorithm::Auto);
        assert_eq!(own["verdict"], "fails");
        for round in 0..12 {
            let mut forged = own.clone();
            (forged["verdict"], forged["calculation"]) = (json!("holds"), proof["calculation"].clone());
            (0..round % 3).for_each(|_| mutate(&mut forged["calculation"]["lemmas"], &mut random));
            let text = format!("{{\"format\":\"kao-certificate\",\"version\":2}}\n{forged}\n{{\"entries\":1}}");
            assert_wrong(crate::verify(&wrong, &text), "");
        }
    }
}

#[test]
fn among_threads_a_trace_refutes_only_without_an_excluded_atom() {
    let refute = |claim, atom: Value| {
        let trace = json!({"par": [{"atom": atom}, {"action": "a"}]});
        verify_as(&file("ckao", claim), json!({"verdict": "fails", "counterexample": {"side": "left", "trace": trace}}))
    };
    assert_eq!(refute("q || a <= p || a given p <= q", json!(["q"])), Ok(false));
    assert_wrong(refute("p || a <= q || a given p <= q", json!(["p"])), "no trace refutes");
    assert_wrong(refute("p || a <= p || b given a = b", json!(["p"])), "no trace refutes");
    assert_wrong(refute("p || a <= 0 given a = 0", json!(["p"])), "no trace refutes");
    assert_wrong(refute("p || a <= p || b given a <= b", json!(["p"])), "no trace refutes");
}
