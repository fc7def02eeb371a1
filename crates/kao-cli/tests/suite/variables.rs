//! Programs with variables, through every command.

use serde_json::json;

use crate::{Folder, kao};

const HOISTED: &str = "shared up: bool  var seen: bool  check seen := up; while !seen { skip } <= [up]; seen := true";

#[test]
fn a_hang_fails_only_if_denied() {
    let (allowed, denied) = (kao(&["check", "-e", HOISTED]), kao(&["check", "--deny-hangs", "--json", "-e", HOISTED]));
    assert!(allowed.status == 0 && allowed.out.contains("warning: the left side can hang"));
    assert_eq!((denied.status, denied.field("verdict")), (1, vec!["holds".into()]));
    assert_eq!(kao(&["check", "--deny-hangs", "examples/peterson.kao"]).status, 0);
}

#[test]
fn compare_lists_sc_only_for_variables() {
    let theories = |arguments: &[&str]| kao(&[&["compare", "--json"], arguments].concat()).field("theory");
    assert_eq!(theories(&["var x: 0..1  x := 1", "x := any"]), ["kat", "sc"]);
    assert_eq!(theories(&["shared x: 0..1  x := 1", "x := any"]), ["sc"]);
    assert_eq!(theories(&["a || b", "a; b", "--theory", "sc"]), ["sc"]);
    assert!(!theories(&["a", "b"]).contains(&"sc".into()));
}

#[test]
fn traces_are_listed_and_other_constructions_refuse() {
    let term = "shared x: 0..1  x := 1; a";
    let turn = |from: u8, actions: &[&str]| json!({"turn": {"from": {"x": from}, "actions": actions, "to": {"x": 1}}});
    let only = json!({"trace": {"seq": [{"start": {}}, turn(0, &[]), turn(1, &["a"]), {"end": {}}]}});
    assert_eq!(kao(&["traces", "--json", term]).json(), [only]);
    for command in ["derive", "closure", "automaton"] {
        let run = kao(&[command, term]);
        assert!(run.status == 2 && run.err.contains("variables"), "{run:?}");
    }
}

#[test]
fn a_picture_shows_the_steps() {
    let folder = Folder::new();
    kao(&["check", "examples/peterson.kao", "--picture", &folder.path("run.svg")]);
    let picture = std::fs::read_to_string(folder.path("run.svg")).unwrap();
    assert!(picture.contains("thread 2") && picture.contains("assert(!inside)"));
}

#[test]
fn counterexamples_are_verified_and_a_holds_is_not_covered() {
    let folder = Folder::new();
    let (file, certificate) = ("examples/rewrites.kao", folder.path("certificate"));
    let verdicts = kao(&["check", "--json", file, "--certificate", &certificate]).field("verdict");
    let evidence = kao(&["verify", "--json", file, &certificate]).field("evidence");
    let expected: Vec<&str> =
        verdicts.iter().map(|verdict| if verdict == "fails" { "confirmed" } else { "not covered" }).collect();
    assert_eq!(evidence, expected);
}
