//! Counterexamples with variables: the engine's are confirmed, and damaged ones are not.

use kao::{CertificateWriter, Checker, Reader};
use kao_verify::{Evidence, Finding, Verifier};
use serde_json::{Value, json};

const DECLARATIONS: &str = "shared x, y: 0..2  var r, s: 0..2  var row[2]: bool  obs p  act a, b\n";
const TWICE: &str = "check r := x; s := x <= r := x; s := r";
const RACE: &str = "check {r == 0} (r := 1; r := 0) || assert(r == 0) {true}";
const STALE: &str = "theory kat check row[0] := p; a; [row[0]] <= row[0] := p; a; [p]";

fn evidence(claim: &str) -> Value {
    let document = Reader::new().document(format!("{DECLARATIONS}{claim}")).unwrap();
    let (statement, mut writer) = (document.statements().next().unwrap(), CertificateWriter::new(Vec::new()).unwrap());
    writer.add(statement.line(), &Checker::new().certify(&statement.claim(), statement.theory()).unwrap()).unwrap();
    serde_json::from_str(String::from_utf8(writer.finish().unwrap()).unwrap().lines().nth(1).unwrap()).unwrap()
}

/// What comes of `entry` as the evidence for `claim`.
fn finding(claim: &str, mut entry: Value) -> Finding {
    entry["claim"] = evidence(claim)["claim"].take();
    let certificate = format!("{{\"format\":\"kao-certificate\",\"version\":2}}\n{entry}\n{{\"entries\":1}}");
    Verifier::new().verify(format!("{DECLARATIONS}{claim}"), certificate).unwrap().remove(0)
}

#[track_caller]
fn assert_wrong(claim: &str, entry: Value, words: &str) {
    let found = finding(claim, entry);
    assert!(found.evidence() == Evidence::Wrong && found.reason().unwrap().contains(words), "{found:?}");
}

fn changed(claim: &str, pointer: &str, value: Value) -> Value {
    let mut entry = evidence(claim);
    *entry.pointer_mut(pointer).unwrap() = value;
    entry
}

#[test]
fn the_counterexamples_of_the_engine_are_confirmed() {
    let others = [
        "check a; b <= atomic { a; b }",
        "check atomic { (a; x := x + 1)*; [x == 2] } <= a^2; x := 2",
        "check x := 1 >= x := any",
        "check row[x] := true || y := -x * 2 % 3 = y := -x * 2 % 3; row[x] := true",
        "check {x == 0} atomic { r := x; assert(r == 0); [false] } {true}",
        "theory kat check a <= b",
        "theory kat check r := 1; a; b <= r := 1; b given {p} a {p}, p; b = p",
    ];
    for claim in [TWICE, RACE, STALE].into_iter().chain(others) {
        assert_eq!(finding(claim, evidence(claim)).holds(), Some(false), "{claim}");
    }
}

#[test]
fn a_holds_is_not_covered() {
    let claim = "check x := 2 <= x := 1; x := 2";
    let found = finding(claim, evidence(claim));
    assert!(found.evidence() == Evidence::NotCovered && found.reason().unwrap().contains("variables"));
}

#[test]
fn a_trace_must_be_a_run_of_its_side() {
    assert_wrong(TWICE, changed(TWICE, "/counterexample/trace/seq/3/end/s", json!(2)), "lacks it");
    assert_wrong(TWICE, changed(TWICE, "/counterexample/trace/seq/1/turn/to/x", json!(2)), "lacks it");
    assert_wrong(TWICE, changed(TWICE, "/counterexample/trace/seq/1/turn/actions", json!(["a"])), "lacks it");
    assert_wrong(TWICE, changed(TWICE, "/counterexample/side", json!("right")), "allows that side");
    assert_wrong(RACE, changed(RACE, "/counterexample/trace/seq/2/failed", json!(9)), "lacks it");
    assert_wrong(RACE, changed(RACE, "/schedule", json!([[], [1]])), "lacks it");
    assert_wrong("check {r == 0} atomic { r := 1; r := 0 } || assert(r == 0) {true}", evidence(RACE), "lacks it");
    assert_wrong("check atomic { a; b } <= b", evidence("check a; b <= atomic { a; b }"), "lacks it");
}

#[test]
fn a_trace_must_be_none_of_the_other_side() {
    assert_wrong("check r := x; s := x <= r := x || s := x", evidence(TWICE), "has it");
    assert_wrong("check r := x; s := x <= r := x; s := any", evidence(TWICE), "has it");
    assert_wrong("theory sc check a; b <= (a + b)*", evidence("check a; b <= atomic { a; b }"), "has it");
}

#[test]
fn values_must_be_those_of_the_claim() {
    for values in [json!({"r": 0}), json!({"r": 0, "s": 0, "x": 0})] {
        assert_wrong(TWICE, changed(TWICE, "/counterexample/trace/seq/0/start", values), "just the variables");
    }
    for value in [json!(3), json!(true), json!("0")] {
        assert_wrong(TWICE, changed(TWICE, "/counterexample/trace/seq/0/start/r", value), "cannot have");
    }
    assert_wrong(
        TWICE,
        changed(TWICE, "/counterexample/trace/seq/1/turn/from", json!({"x": 0, "r": 1})),
        "just the variables",
    );
}

#[test]
fn a_trace_must_have_the_shape_of_its_theory() {
    let ends = json!([{"start": {"r": 0, "s": 0}}, {"end": {"r": 0, "s": 0}}]);
    assert_wrong(TWICE, changed(TWICE, "/counterexample/trace/seq", ends), "no turn");
    assert_wrong(TWICE, changed(TWICE, "/counterexample/trace/seq/1", json!({"action": "a"})), "only turns");
    assert_wrong(TWICE, changed(TWICE, "/counterexample/trace/seq/0", json!({"action": "a"})), "`start`");
    assert_wrong(STALE, changed(STALE, "/counterexample/trace/seq/2", json!({"atom": []})), "guarded string");
}

#[test]
fn a_trace_must_be_one_that_the_hypotheses_allow() {
    assert_wrong(&format!("{STALE} given {{p}} a {{p}}"), evidence(STALE), "rule the trace out");
    assert_wrong(&format!("{STALE} given a; b <= b; a; a"), evidence(STALE), "unused");
}
