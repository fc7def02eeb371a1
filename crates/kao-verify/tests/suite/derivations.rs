//! Derivations and restatements: each rule is confirmed where its premise is given, and nowhere else.

use fastrand::Rng;
use kao::Algorithm;
use serde_json::{Value, json};

use crate::{assert_wrong, entry, file, mutate, verify_as};

/// The nodes that every derivation has.
const END: usize = 0;
const NONE: usize = 1;
const ANY: usize = 2;

/// Each derivation here lists the terms `1`, `a`, `b`, `c`, `p` and `q` first.
const ONE: usize = 0;
const A: usize = 1;
const B: usize = 2;
const C: usize = 3;
const P: usize = 4;
const Q: usize = 5;

fn terms(more: &[Value]) -> Value {
    let mut rows = vec![json!("one")];
    rows.extend(["a", "b", "c"].map(|name| json!({"action": name})));
    rows.extend(["p", "q"].map(|name| json!({"observable": name})));
    json!([&rows, more].concat())
}

fn derivation(nodes: Value, steps: Value) -> Value {
    json!({"terms": terms(&[]), "nodes": nodes, "steps": steps})
}

fn patch(hypothesis: usize, next: usize, into: &[usize]) -> Value {
    json!({"patch": {"by": {"hypothesis": hypothesis}, "guard": ONE, "next": next, "into": into}})
}

fn within(node: usize, into: usize) -> Value {
    json!({"within": {"node": node, "into": into}})
}

fn then(term: usize, next: usize) -> Value {
    json!({"then": [term, next]})
}

fn derive(theory: &str, claim: &str, derivation: &Value) -> Result<bool, crate::Doubt> {
    verify_as(&file(theory, claim), json!({"verdict": "holds", "derivations": [derivation]}))
}

fn with(mut derivation: Value, key: &str, value: Value) -> Value {
    derivation[key] = value;
    derivation
}

#[test]
fn a_patch_needs_its_hypothesis_in_its_direction() {
    let good = derivation(json!([then(B, END)]), json!([patch(0, END, &[3])]));
    assert_eq!(derive("ka", "a <= b given a <= b", &good), Ok(true));
    assert_wrong(derive("ka", "a <= b given a <= c", &good), "premise of step 0");
    assert_wrong(derive("ka", "a <= b given c <= b", &good), "do not give the claim");
    assert_wrong(derive("ka", "a <= b given a >= b", &good), "direction");
    assert_wrong(derive("ka", "a <= b", &good), "no hypothesis 0");
    let mut converse = good;
    converse["steps"][0]["patch"]["by"]["converse"] = json!(true);
    assert_eq!(derive("ka", "a <= b given b = a", &converse), Ok(true));
    assert_wrong(derive("ka", "a <= b given b <= a", &converse), "direction");
}

#[test]
fn an_equation_needs_both_of_its_inclusions() {
    let one = derivation(json!([then(B, END)]), json!([patch(0, END, &[3])]));
    assert_wrong(derive("ka", "a = b given a <= b", &one), "needs 2 derivations");
    let twice = json!({"verdict": "holds", "derivations": [one, one]});
    assert_wrong(verify_as(&file("ka", "a = b given a <= b"), twice), "derivation 1");
}

#[test]
fn a_step_does_not_rest_on_itself_or_on_a_later_one() {
    let steps = |order: [usize; 2]| derivation(json!([then(C, END)]), json!(order.map(|by| patch(by, END, &[3]))));
    assert_eq!(derive("ka", "a <= c given a <= b, b <= c", &steps([1, 0])), Ok(true));
    assert_wrong(derive("ka", "a <= c given a <= b, b <= c", &steps([0, 1])), "premise of step 0");
    assert_wrong(derive("ka", "a <= c given a <= a, b <= c", &steps([1, 0])), "premise of step 1");
}

#[test]
fn a_patch_keeps_its_guard_and_what_follows() {
    let mut guarded = derivation(json!([then(B, END), then(P, 3)]), json!([patch(0, END, &[4])]));
    assert_wrong(derive("kat", "a <= p; b given a <= b", &guarded), "premise");
    guarded["steps"][0]["patch"]["guard"] = json!(P);
    assert_eq!(derive("kat", "p; a <= p; b given a <= b", &guarded), Ok(true));
    assert_wrong(derive("kat", "a <= p; b given a <= b", &guarded), "do not give");
    let followed = derivation(json!([then(C, END), then(B, 3)]), json!([patch(0, 3, &[4])]));
    assert_eq!(derive("ka", "a; c <= b; c given a <= b", &followed), Ok(true));
    assert_wrong(derive("ka", "a <= b; c given a <= b", &followed), "do not give");
}

#[test]
fn a_patch_into_a_set_counts_only_where_all_of_the_set_is() {
    let both = derivation(json!([then(B, END), then(C, END)]), json!([patch(0, END, &[3, 4])]));
    assert_eq!(derive("ka", "a <= b + c given a <= b + c", &both), Ok(true));
    assert_wrong(derive("ka", "a <= b given a <= b + c", &both), "do not give");
    assert_wrong(derive("kat", "a <= b + p; c given a <= b + c", &both), "do not give");
    assert_wrong(derive("kao", "p; a <= p; b + (p & q); c given a <= b + c", &both), "do not give");
}

#[test]
fn only_the_greatest_element_has_everything() {
    let zero = |next| derivation(json!([]), json!([patch(0, next, &[])]));
    assert_eq!(derive("ka", "c; a; b* <= 0 given a <= 0", &zero(ANY)), Ok(true));
    assert_wrong(derive("ka", "a; b <= 0 given a <= 0", &zero(END)), "do not give");
    assert_wrong(derive("ka", "a <= 0 given a <= b", &zero(ANY)), "premise");
    assert_wrong(derive("ka", "a <= 0 given a <= b", &zero(NONE)), "do not give");
    let into_end = derivation(json!([then(B, END)]), json!([patch(0, ANY, &[3])]));
    assert_wrong(derive("ka", "a; c <= b given a <= b", &into_end), "premise");
}

#[test]
fn a_residual_holds_only_what_may_follow_its_term() {
    // Node 4 is `a; b`, and node 5 what may follow `a` within that.
    let nodes = json!([then(B, END), then(A, 3), {"after": [A, [4]]}, then(C, END)]);
    let steps = |steps| derivation(nodes.clone(), steps);
    assert_eq!(
        derive("ka", "a; c <= a; b given a; c <= a; b", &steps(json!([patch(0, END, &[4]), within(6, 5)]))),
        Ok(true)
    );
    assert_wrong(derive("ka", "a; c <= a; b given c <= c", &steps(json!([within(6, 5)]))), "premise");
    assert_wrong(derive("ka", "a; c <= a; b given c <= c", &steps(json!([within(6, 3)]))), "neither");
    assert_wrong(derive("ka", "c <= b given c <= c", &steps(json!([within(3, 5)]))), "do not give");
    // Nothing is known of a residual but that: it is not empty because it has no edges.
    assert_wrong(derive("ka", "a; c <= 0 given a <= b", &steps(json!([patch(0, 5, &[])]))), "premise");
}

#[test]
fn a_meet_holds_only_what_each_member_does() {
    let nodes = json!([then(B, END), then(C, END), {"meet": [3, 4]}, then(A, 3), {"meet": [3]}, then(A, 5)]);
    let steps = |steps| derivation(nodes.clone(), steps);
    assert_wrong(derive("ka", "b <= c given a <= a", &steps(json!([within(3, 5)]))), "premise");
    assert_wrong(derive("ka", "b <= c given a <= a", &steps(json!([within(4, 5)]))), "premise");
    assert_eq!(derive("ka", "b <= b given c <= a", &steps(json!([patch(0, 5, &[6]), within(5, 7)]))), Ok(true));
    // A meet of fewer is the greater.
    assert_wrong(derive("ka", "b <= b given c <= a", &steps(json!([patch(0, 7, &[8])]))), "premise");
}

#[test]
fn a_derivation_has_the_laws_of_its_own_theory() {
    let empty = derivation(json!([]), json!([]));
    for (own, other, claim) in
        [("kat", "kao", "p; q <= p & q"), ("kao", "wkao", "p & q <= p; q"), ("kat", "kao", "a <= true; a")]
    {
        assert_eq!(derive(own, claim, &empty), Ok(true));
        assert_wrong(derive(other, claim, &empty), "do not give");
    }
    assert_wrong(derive("kao", "p <= p; q", &empty), "do not give");
    assert_wrong(derive("kao", "q <= p; q", &empty), "do not give");
    assert_wrong(derive("ka", "(a + c); b <= a; b", &empty), "do not give");
    assert_wrong(derive("ka", "(a + c); b <= c; b", &empty), "do not give");
    assert_wrong(derive("kat", "p; a <= p; a; p", &empty), "do not give");
    assert_wrong(derive("kat", "a <= p; a", &empty), "do not give");
}

#[test]
fn only_an_equation_for_an_action_is_substituted() {
    let substituting = with(derivation(json!([]), json!([])), "substitutions", json!([{"hypothesis": 0}]));
    assert_eq!(derive("ka", "b; c <= a given a = b; c", &substituting), Ok(true));
    assert_wrong(derive("ka", "b; c <= a given a <= b; c", &substituting), "does not define");
    assert_wrong(derive("kao", "!p <= !q given p = q + a", &substituting), "does not define");
}

#[test]
fn a_mirror_reverses_the_claim_and_the_hypotheses_alike() {
    let good = with(derivation(json!([then(C, END)]), json!([patch(0, END, &[3])])), "mirrored", json!(true));
    assert_eq!(derive("ka", "a; b <= c given a; b <= c", &good), Ok(true));
    assert_wrong(derive("ka", "b; a <= c given a; b <= c", &good), "do not give");
    assert_eq!(derive("ka", "a; b <= c; b given a <= c", &good), Ok(true));
    assert_wrong(derive("ka", "b; a <= b; c given a <= c", &good), "do not give");
}

#[test]
fn an_implication_is_between_the_propositions_that_are_written() {
    let excluding =
        |sides| with(derivation(json!([]), json!([patch(0, ANY, &[])])), "implications", json!([[0, sides]]));
    assert_eq!(derive("kao", "p & !q <= 0 given p <= q", &excluding([P, Q])), Ok(true));
    assert_wrong(derive("kao", "q & !p <= 0 given p <= q", &excluding([P, Q])), "do not give");
    assert_wrong(derive("kao", "q & !p <= 0 given p <= q", &excluding([Q, P])), "not the proposition");
    assert_wrong(derive("kao", "p & !q <= 0 given p <= q + a", &excluding([P, Q])), "not the proposition");
    assert_wrong(derive("kao", "p & !q <= 0 given p & r <= q", &excluding([P, Q])), "not the proposition");
    assert_wrong(derive("kao", "a <= 0 given a <= b", &excluding([A, B])), "not the proposition");
}

#[test]
fn numbers_name_what_is_there() {
    let empty = derivation(json!([]), json!([]));
    assert_wrong(derive("ka", "a <= a", &derivation(json!([then(A, 3)]), json!([]))), "no node 3");
    assert_wrong(derive("ka", "a <= a", &derivation(json!([then(9, END)]), json!([]))), "no term 9");
    assert_wrong(derive("ka", "a <= a", &with(empty.clone(), "terms", json!([{"star": 0}]))), "no term 0");
    assert_wrong(derive("kat", "a <= a", &with(empty, "terms", terms(&[json!({"not": A})]))), "a program where");
}

/// Verifies `claim` under `theirs` by its evidence under another hypothesis, which is given as text, as
/// a restatement, and by the terms that this needs.
fn restated(theory: &str, claim: &str, theirs: &str, to: (&str, Value, &[Value])) -> Result<bool, crate::Doubt> {
    let mut evidence = entry(&file(theory, &format!("{claim} given {}", to.0)), Algorithm::Auto);
    assert!(evidence["restated"].is_null() && evidence["derivations"].is_null(), "{evidence}");
    evidence["restated"] = json!({"terms": terms(to.2), "steps": [{"from": [0], "to": [to.1]}]});
    verify_as(&file(theory, &format!("{claim} given {theirs}")), evidence)
}

#[test]
fn a_restatement_says_neither_more_nor_less() {
    let renaming = || ("a = b", json!([A, "=", B]), &[][..]);
    assert_eq!(restated("ka", "a <= b", "1; a = b + b", renaming()), Ok(true));
    assert_eq!(restated("ka", "a <= c", "1; a = b + b", renaming()), Ok(false));
    assert_wrong(restated("ka", "a <= b", "b <= a", renaming()), "more than");
    assert_wrong(restated("ka", "a <= b", "a = b + c", renaming()), "more than");
    assert_wrong(restated("ka", "a <= b", "a; c = b", renaming()), "more than");
    let zero = ("a <= 0", json!([A, "<=", 6]), &[json!("zero")][..]);
    assert_wrong(restated("ka", "c <= 0", "a + c <= 0", zero), "less than");
}

#[test]
fn the_ends_of_a_larger_side_are_its_own_and_need_tests() {
    let rows = [json!({"sequence": [P, A, Q]})];
    let between = || ("a <= p; a; q", json!([A, "<=", 6]), &rows[..]);
    assert_eq!(restated("kat", "a; !q <= 0", "a <= p; (a + b); q", between()), Ok(true));
    assert_wrong(restated("kat", "a; !q <= 0", "a <= p; (a + b)", between()), "more than");
    assert_wrong(restated("kat", "a; !q <= 0", "c <= p; (c + a); q", between()), "more than");
    let restate = |theory, hypothesis: &str, between: [usize; 3], to: Value| {
        let restated = json!({"terms": terms(&[json!({"sequence": between})]), "steps": [{"from": [0], "to": to}]});
        verify_as(
            &file(theory, &format!("a <= c given {hypothesis}")),
            json!({"verdict": "holds", "restated": restated}),
        )
    };
    // By contraction `p <= p; p; p`, which says nothing of what is within `p`.
    assert_wrong(restate("kao", "a <= p", [P, A, P], json!([[A, "<=", P], [A, "<=", 6]])), "more than");
    assert_wrong(restate("kat", "a <= p; a; q", [P, A, Q], json!([[A, "<=", 6], [C, "<=", 6]])), "more than");
}

/// One hypothesis is changed so that the claim fails. No variation of the old derivation may then confirm it.
#[test]
fn mutated_derivations_never_confirm_a_claim_that_was_made_false() {
    let cases = [
        ("ka", "(a + b)* <= a*; b* given b; a <= a; b", "a; b <= b; a"),
        ("ka", "a; b* <= c*; a given a; b <= c; a", "a; b <= c; a; b"),
        ("ka", "a* <= (b + c; b*)* given a <= b + c", "a <= b + c + a; a"),
        ("kao", "(p; a)*; p <= p; a* given p; a; p <= p; a", "p; a; p <= a; p"),
        ("kat", "while p { a; b } <= while p { c } given p; a; b <= c", "q; a; b <= c"),
        ("kat", "a; b <= c; if p { b } else { q; b } given a <= c; (p | q)", "a <= c"),
    ];
    let mut random = Rng::with_seed(41);
    for (theory, claim, weaker) in cases {
        let good = entry(&file(theory, claim), Algorithm::Auto);
        let changed = file(theory, &format!("{}given {weaker}", claim.split("given").next().unwrap()));
        assert_eq!(
            (good["derivations"].is_array(), &entry(&changed, Algorithm::Auto)["verdict"]),
            (true, &json!("fails")),
            "{claim}"
        );
        for round in 0..150 {
            let mut evidence = good.clone();
            let part = &mut evidence["derivations"][0][["nodes", "steps"][round % 2]];
            (0..round % 5).for_each(|_| mutate(part, &mut random));
            assert_wrong(verify_as(&changed, evidence), "");
        }
    }
}
