//! What is answered, and what is said, on claims that users write.

use std::time::Duration;

use kao::report::{Report, Standing};
use kao::{Checker, Claim, Form, Outcome, Reader, Reason, Theory, Trace, Verdict};
use serde_json::{Value, json};

const DECLARATIONS: &str = "shared x, y: 0..2  shared up: bool  var r, s: 0..2  var seen: bool  obs p  act a, b\n";

#[track_caller]
fn check(text: &str) -> Outcome {
    let document = Reader::new().document(format!("{DECLARATIONS}{text}")).unwrap();
    let statement = document.statements().next().unwrap();
    Checker::new().check(&statement.claim(), statement.theory()).unwrap()
}

fn json_of(text: &str) -> Value {
    json!(check(text))
}

#[test]
fn a_second_load_is_told_apart_by_a_store_in_between() {
    let found = json_of("check r := x; s := x <= r := x; s := r");
    let turn = |x: u8| json!({"turn": {"from": {"x": x}, "actions": [], "to": {"x": x}}});
    let trace = json!({"seq": [{"start": {"r": 0, "s": 0}}, turn(0), turn(1), {"end": {"r": 0, "s": 1}}]});
    assert_eq!(found["counterexample"], json!({"side": "left", "trace": trace, "context": "x := 1"}));
    assert_eq!((&found["theory"], &found["holds_alone"]), (&json!("sc"), &json!(true)));
    assert_eq!(json!(serde_json::from_value::<Trace>(trace.clone()).unwrap()), trace);
}

#[test]
fn a_context_cannot_write_an_observable() {
    let found = json_of("theory sc check [p]; [!p] <= 0");
    assert!(found["counterexample"].get("context").is_none());
    assert_eq!(found["counterexample"]["trace"]["seq"][0], json!({"start": {}}));
}

#[test]
fn a_failed_assertion_stands_in_place_of_the_end() {
    let found = json_of("check {r == 0} r := 1;\nassert(r == 0); [false] {true}");
    assert_eq!(found["counterexample"]["trace"]["seq"][2], json!({"failed": 3}));
    assert_eq!(found["holds_alone"], json!(false));
}

#[test]
fn traces_in_kat_have_a_start_and_an_end_if_the_file_has_a_declaration() {
    let with = json_of("theory kat check seen := p; a <= a; seen := p");
    let steps =
        json!([{"start": {"seen": false}}, {"atom": []}, {"action": "a"}, {"atom": ["p"]}, {"end": {"seen": false}}]);
    assert_eq!(with["counterexample"]["trace"]["seq"], steps);
    assert!(with.get("holds_alone").is_none());
    let without = check("theory kat check a <= b");
    let steps = json!([{"start": {}}, {"atom": []}, {"action": "a"}, {"atom": []}, {"end": {}}]);
    assert_eq!(json!(without)["counterexample"]["trace"]["seq"], steps);
    assert!(Report::new(&without).to_string().contains("cannot follow at step 2: a"));
}

#[test]
fn hypotheses_apply_in_kat() {
    let claim = "theory kat check seen := p; a; [seen] <= seen := p; a; [p]";
    assert!(!check(claim).holds());
    assert!(check(&format!("{claim} given {{p}} a {{p}}")).holds());
    assert!(check("theory kat check {p} seen := p; a; assert(p) {seen} given {p} a {p}").holds());
    assert!(check("theory kat check {p} seen := p; a; assert(p) {seen} given {p} b {p}").counterexample().is_some());
    assert!(check("theory kat check r := 1; a = b; r := 1 given a = b").holds());
    let open = check("theory kat check r := 1; a <= b given a; b <= b; a; a");
    assert!(matches!(open.verdict(), Verdict::Unknown(Reason::Hypothesis(_))));
}

#[test]
fn a_hoisted_read_hangs() {
    let outcome = check("check seen := up; while !seen { skip } <= while !up { skip }; seen := true");
    let turn = |up: bool| json!({"turn": {"from": {"up": up}, "actions": [], "to": {"up": up}}});
    let trace = json!({"seq": [{"start": {"seen": false}}, turn(false), turn(true)]});
    assert_eq!(json!(outcome)["hang"], json!({"side": "left", "trace": trace}));
    assert!(outcome.warnings()[0].starts_with("the left side can hang"));
    assert_eq!(Report::new(&outcome).standing(), Standing::Expected);
    assert_eq!(Report::new(&outcome).deny_hangs(true).standing(), Standing::Unexpected);
}

#[test]
fn threads_that_wait_for_each_other_are_named() {
    let outcome = check("check {r == 0 & s == 0} (r := 1; [s == 0]; r := 0) || (s := 1; [r == 0]; s := 0) {true}");
    let text = Report::new(&outcome).to_string();
    assert!(text.contains("thread 1 waits at `[s == 0]`") && text.contains("thread 2 waits at `[r == 0]`"), "{text}");
    assert!(check("check {r == 0} (r := 1; r := 0)* || [r == 0] {true}").warnings().is_empty());
}

#[test]
fn a_hang_is_followed_to_where_all_threads_halt() {
    let text =
        Report::new(&check("check {r == 0} (s := 1; s := 2; [r == 1]) || (s := 0; [r == 2]) {true}")).to_string();
    assert!(text.contains("here it is stuck") && text.contains("thread 2 waits at `[r == 2]`"), "{text}");
    assert!(check("check {r == 0} while true { assert(r == 0) } {true}").warnings()[0].contains("write `e*`"));
}

#[test]
fn the_old_values_of_a_store_are_not_listed() {
    let text = "shared u, v, w: 0..4999  check atomic { u := 1; v := 2 }; w := 3 <= v := 2; u := 1; w := 4; w := 3";
    assert!(Checker::new().memory(1 << 20).check(&text.parse().unwrap(), Theory::Sc).unwrap().holds());
}

#[test]
fn a_thread_can_miss_its_moment() {
    let outcome = check("check {r == 0 & s == 0} (s := 1; [r == 0]; s := 2) || ([s != 0]; r := 1) {true}");
    assert!(Report::new(&outcome).to_string().contains("thread 1 waits at `[r == 0]`"));
}

#[test]
fn threads_that_go_their_own_ways_are_not_listed() {
    let ring = |bound: u8| {
        let threads: Vec<String> = (0..40)
            .map(|at| {
                format!(
                    "([n[{at}] <= n[{}]]; n[{at}] := 1; n[{at}] := 2; assert(n[{at}] < {bound}); n[{at}] := 0)*",
                    (at + 1) % 40
                )
            })
            .collect();
        let start: Vec<String> = (0..40).map(|at| format!("n[{at}] == 0")).collect();
        check(&format!("var n[40]: 0..3 check {{{}}} {} {{true}}", start.join(" & "), threads.join(" || ")))
    };
    let right = ring(3);
    assert!(right.holds() && right.warnings().is_empty());
    assert!(ring(2).counterexample().is_some());
}

#[test]
fn a_side_that_never_ends_is_warned_of() {
    let warnings = check("check while true { x := 1 } = while true { x := 2 }").warnings();
    assert!(warnings[0].starts_with("neither side has a run that ends") && warnings[0].contains("`e*`"));
    assert!(check("check {r == 1 & r == 2} r := 0 {r == 1}").warnings()[0].starts_with("no run from the precondition"));
}

#[test]
fn numbers_and_indices_wrap_around() {
    let holds = |text: &str| check(&format!("var n: -2..2  var row[3]: bool  check {text}")).holds();
    assert!(holds("{n == 2} n := n + 1 {n == -2}") && holds("{n == -2} n := n * 2 {n == 1}"));
    assert!(holds("{n == -1} row[n] := true {row[2]}") && holds("{n == -2} r := n % 3 {r == 1}"));
}

#[test]
fn the_larger_side_may_touch_what_the_smaller_does_not() {
    assert!(check("check skip <= if x == y { r := r } else { y := y + 1; y := y - 1 }").holds());
    assert!(check("check x := 1 <= if y == 0 { x := 1 } else { x := 2; x := 1 }").holds());
    assert!(check("check atomic { a; b } <= a; r := r; (skip + (r := r)); [r == r | s == s]; b").holds());
    assert!(check("check atomic { a; a } <= (([r == 0] + [r != 0] + [s == 0]); a)*").holds());
    assert!(check("check atomic { a; x := 1 } <= r := r; [x == x]; a; x := 1").holds());
}

#[test]
fn many_shared_variables_are_never_listed() {
    let names: Vec<String> = (0..200).map(|index| format!("v{index}")).collect();
    let relay = |again: fn(usize) -> String| {
        (1..200)
            .map(|at| format!("r := v{}; s := {}; v{at} := r + s", at - 1, again(at - 1)))
            .collect::<Vec<_>>()
            .join("; ")
    };
    let (once, twice) = (relay(|_| "r".into()), relay(|at| format!("v{at}")));
    let claim = |left: &str, right: &str| check(&format!("shared {}: 0..3  check {left} <= {right}", names.join(", ")));
    assert!(claim(&once, &twice).holds());
    assert_eq!(claim(&twice, &once).holds_alone(), Some(true));
}

#[test]
fn limits_hold() {
    let text = "var i, j, k: 0..9999  check {i == 0 & j == 0 & k == 0} (i := i + 1)* || (j := j + i)* || (k := any)* {i + j + k >= 0}";
    let claim: Claim = text.parse().unwrap();
    let verdict = |checker: Checker| checker.check(&claim, Theory::Sc).unwrap().verdict().clone();
    assert_eq!(verdict(Checker::new().memory(8 << 20)), Verdict::Unknown(Reason::Memory(8 << 20)));
    assert_eq!(verdict(Checker::new().timeout(Duration::ZERO)), Verdict::Unknown(Reason::Time(Duration::ZERO)));
    assert_eq!(verdict(Checker::new().interrupt(|| true)), Verdict::Unknown(Reason::Interrupted));
}

#[test]
fn deep_programs_do_not_overflow_the_stack() {
    for (open, close) in [("atomic { r := 1; ", "}"), ("(r := 1 || ", ")"), ("(r := 1; ", ")*")] {
        for depth in [40, 100, 3000] {
            let program = format!("{}s := 1{}", open.repeat(depth), close.repeat(depth));
            let claim: Claim = format!("{DECLARATIONS} check {program} <= s := 2").parse().unwrap();
            assert!(!Checker::new().memory(32 << 20).check(&claim, Theory::Sc).unwrap().holds());
        }
    }
    assert!(!check(&format!("check r := s{} <= 0", " + 1".repeat(5000))).holds());
}

#[test]
fn theories_and_constructions_without_variables_say_so() {
    let term = Reader::new().term("shared x: 0..1  x := 1").unwrap();
    assert_eq!((term.theories(), term.default_theory()), (vec![Theory::Sc], Theory::Sc));
    assert_eq!(Reader::new().term("var r: bool  r := true").unwrap().theories(), [Theory::Kat, Theory::Sc]);
    let error = Checker::new().check(&Claim::equal(&term, &term), Theory::Ckao).unwrap_err();
    assert!(error.message().contains("no variables") && error.help().unwrap().contains("sc"));
    assert!(Checker::new().automaton(&term, Theory::Sc, Form::Minimal).unwrap_err().message().contains("variables"));
    let given = Claim::equal(&term, &term).given(&"a = b".parse().unwrap());
    assert!(Checker::new().check(&given, Theory::Sc).unwrap_err().message().contains("no hypotheses"));
    let other = Reader::new().term("var x: 0..1  x := 1").unwrap();
    assert!(Checker::new().check(&Claim::equal(term, other), Theory::Sc).unwrap_err().message().contains("`x`"));
}
