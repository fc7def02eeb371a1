//! `derive`, `closure`, `automaton`, `traces`, and certificates from the command line.

use serde_json::json;

use crate::{Folder, kao};

#[test]
fn a_closure_stands_alone_and_reads_back() {
    for options in [&[][..], &["--atomic"], &["--notation", "unicode"]] {
        let term = r#"while p { if "x > 0" { "say hi" } }"#;
        let run = kao(&[&["closure", term], options].concat());
        assert_eq!((run.status, run.out.lines().count()), (0, 1));
        assert_eq!(kao(&["check", "-e", &format!("{term} = {}", run.out)]).status, 0);
        assert_eq!(kao(&["closure", "--is-closed", &run.out]).status, 0);
    }
    assert_eq!(kao(&["closure", "--is-closed", "!p; !q"]).status, 1);
}

#[test]
fn each_construction_has_json() {
    let first = |arguments: &[&str]| kao(&[arguments, &["--json", "--obs", "p,q"]].concat()).json().remove(0);
    assert_eq!(first(&["derive", "a*"])["action_continuations"], json!([{"letter": "a", "terms": ["a*"]}]));
    assert_eq!(first(&["derive", "p = p; p"])["verdict"], "fails");
    assert_eq!(first(&["closure", "p; q"]), json!({"closure": "p; q + p & q"}));
    assert_eq!(first(&["closure", "a", "--system"])["star"], json!([["1", "a"], ["0", "1"]]));
    assert_eq!(first(&["closure", "p; p", "--is-closed"])["missing"]["lacks"], json!({"seq": [{"atom": ["p"]}]}));
    assert_eq!(first(&["automaton", "p"])["transitions"], json!([{"from": 0, "to": 1, "guard": "p", "action": null}]));
    assert_eq!(first(&["traces", "a*"]), json!({"trace": {"seq": []}}));
}

#[test]
fn a_refusal_is_bad_input_and_a_limit_is_unknown() {
    assert_eq!(kao(&["derive", "a || b"]).status, 2);
    assert!(kao(&["derive", "a = (b"]).err.contains("not closed"));
    assert!(kao(&["automaton", "a^500", "--format", "svg"]).err.contains("Graphviz"));
    assert_eq!(kao(&["automaton", "(a + b)*; a; (a + b)^30", "--form", "minimal", "--memory", "8"]).status, 3);
}

#[test]
fn verify_has_a_status_for_each_kind_of_evidence() {
    let folder = Folder::new();
    let (claims, out) = (folder.file("a.kao", "obs p\ncheck p <= p; p\nrefute p; p <= p\n"), folder.path("out"));
    assert_eq!(kao(&["check", &claims, "--certificate", &out]).status, 0);
    let verify = |text: &str| {
        let run = kao(&["verify", "--json", &folder.file("b.kao", text), &out]);
        (run.status, run.field("evidence").join(", "))
    };
    assert_eq!(verify("obs p\ncheck p <= p; p\nrefute p; p <= p"), (0, "confirmed, confirmed".into()));
    assert_eq!(verify("obs p\ncheck p <= p; p\ncheck p; p <= p"), (1, "confirmed, confirmed".into()));
    assert_eq!(verify("obs p\ncheck p <= p; a"), (1, "wrong".into()));
    assert_eq!(verify("obs p\ncheck p <= p; p\n\ncheck a = a"), (3, "confirmed, not covered".into()));
    assert_eq!(verify("check ("), (2, String::new()));
    let run = kao(&["verify", &claims, &claims]);
    assert!(run.status == 1 && run.err.contains("header"), "{run:?}");

    let pair = folder.file("pair.txt", "(if b x x) x (equiv 1)");
    assert_eq!(kao(&["check", "--from", "gkat", &pair, "--certificate", &out]).status, 0);
    assert_eq!(kao(&["verify", &pair, &out]).status, 0);
}

#[test]
fn writing_a_certificate_loses_nothing() {
    let folder = Folder::new();
    let (claims, old) = (folder.file("claims", "check a = a"), folder.file("old.cert", "earlier"));
    assert_eq!(kao(&["check", &claims, "--certificate", &claims]).status, 2);
    assert_eq!(kao(&["check", "-e", "a =", "--certificate", &old]).status, 2);
    assert_eq!([claims.as_str(), &old].map(|path| std::fs::read_to_string(path).unwrap()), ["check a = a", "earlier"]);
    assert!(kao(&["check", &claims, "--certificate", &folder.path("no/such")]).err.contains("cannot be written"));
}

#[test]
fn nfa_compares_what_automaton_writes() {
    let folder = Folder::new();
    let file = |name, term| folder.file(name, kao(&["automaton", term, "--format", "mata"]).out);
    let (merged, nested) = (file("merged", "if p & q { a }"), file("nested", "if p { if q { a } }"));
    assert_eq!(kao(&["nfa", &merged, &nested, "--subset"]).status, 0);
    let run = kao(&["nfa", &merged, &nested, "--json"]);
    assert_eq!((run.status, &run.json()[0]["counterexample"]["side"]), (1, &json!("right")));
    let run = kao(&["nfa", &folder.file("bad", "@AFA-bits"), &folder.path("missing")]);
    assert!(run.status == 2 && run.err.contains("bad:1:1") && run.err.contains("missing"), "{run:?}");
}

#[test]
fn a_trace_over_many_observables_reads_back() {
    let term = "a & b & c & d & e & f & !g";
    let trace = kao(&["traces", term]).out;
    assert_eq!(kao(&["check", "-e", &format!("{term} = {trace}")]).status, 0);
}

#[test]
fn an_automaton_is_never_blank_or_in_another_format() {
    assert!(kao(&["automaton", "0", "--format", "svg"]).out.contains(">0<"));
    assert_eq!(kao(&["automaton", "a", "--format", "svg", "--json"]).status, 2);
    assert_eq!(kao(&["automaton", "a", "--format", "svg", "--notation", "latex"]).status, 2);
}
