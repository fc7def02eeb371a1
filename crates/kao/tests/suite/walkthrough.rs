//! What front ends with tables and marks are given.

use kao::report::{Report, Walkthrough};
use kao::{Checker, Claim, Reader, Statement, Term, Verdicts};
use serde_json::{Value, json};

const VARIABLES: &str = "shared x: 0..2  shared up: bool  var r, s: 0..2  var level[2]: -1..1\n";

fn walk(text: &str) -> Value {
    let document = Reader::new().document(text).unwrap();
    let statement = document.statements().next().unwrap();
    let outcome = Checker::new().check(&statement.claim(), statement.theory()).unwrap();
    json!(Walkthrough::new(&Report::new(&outcome)))
}

/// The characters of `text` at a `place` that lies within a line.
fn at(text: &str, place: &Value) -> String {
    let [line, start, end] = [&place["start"][0], &place["start"][1], &place["end"][1]].map(|n| n.as_u64().unwrap());
    text.lines().nth(line as usize - 1).unwrap().chars().take(end as usize - 1).skip(start as usize - 1).collect()
}

/// Each frame as `own | other`, with the text of each step taken from its place.
fn frames(text: &str) -> Vec<String> {
    let cell = |step: &Value| match &step["place"] {
        Value::Null => step["text"].as_str().unwrap_or("").to_owned(),
        place => at(text, place),
    };
    let frames = walk(text)["run"]["frames"].as_array().unwrap().clone();
    frames.iter().map(|frame| format!("{} | {}", cell(&frame["own"]), cell(&frame["other"]))).collect()
}

#[test]
fn both_sides_are_in_step_by_event() {
    let text = "check \"𝒜\"; if p { b } else { c } <= \"𝒜\"; if p & p { b } else { d }";
    assert_eq!(frames(text), ["\"𝒜\" | \"𝒜\"", "p | p & p", "c | "]);
    let walk = walk(text);
    assert_eq!(walk["run"]["frames"][1]["own"]["values"], json!({"p": false}));
    assert_eq!(at(text, &walk["run"]["other_stops"][0]), "d");
    assert!(walk["run"]["conclusion"][0].as_str().unwrap().starts_with("the right side can then only run `d`"));
    assert!(walk["before"].to_string().contains("only the left side") && !walk["before"].to_string().contains("runs"));
}

#[test]
fn both_sides_are_in_step_by_turn() {
    let text = format!("{VARIABLES}check r := x; s := x <= r := x; s := r");
    let frames = frames(&text);
    let column = |side: usize| Vec::from_iter(frames.iter().map(|frame| frame.split(" | ").nth(side).unwrap()));
    let steps = |side| Vec::from_iter(column(side).into_iter().filter(|cell| !cell.is_empty() && *cell != "(others)"));
    assert_eq!(steps(0), ["(start)", "r := x", "s := x", "(end)"]);
    assert_eq!(steps(1), ["(start)", "r := x", "s := r"]);
    assert!(frames.contains(&"(others) | (others)".into()));

    // The values that each side sets add up to the ending that the conclusion speaks of.
    let walk = walk(&text);
    let last = |side: &str, name: &str| {
        let frames = walk["run"]["frames"].as_array().unwrap().iter();
        frames.filter_map(|frame| frame[side]["values"].get(name)).next_back().unwrap().clone()
    };
    assert_ne!(last("own", "r"), last("own", "s"));
    let ending = format!("the right side would end with r = {} and s = {}", last("other", "r"), last("other", "s"));
    assert!(walk["run"]["conclusion"][0].as_str().unwrap().starts_with(&ending), "{walk}");
    assert!(walk["after"].to_string().contains("it holds alone"));
}

#[test]
fn a_hang_has_one_side_and_marks_where_it_waits() {
    let text = format!("{VARIABLES}check {{r == 0}} [r == 1] || [r == 2] {{true}}");
    let run = &walk(&text)["run"];
    assert_eq!(run["has_other"], false);
    let stops = run["own_stops"].as_array().unwrap().iter().map(|place| at(&text, place));
    assert_eq!(stops.collect::<Vec<_>>(), ["[r == 1]", "[r == 2]"]);
}

#[test]
fn a_remembered_run_has_its_places_in_the_new_text() {
    let text = format!("{VARIABLES}check r := x; s := x <= r := x; s := r");
    let edited = text.replace("check", "check skip = skip\ncheck  name:");
    let [before, after] = [text, edited].map(|text| Reader::new().document(text).unwrap());
    let [before, after] = [&before, &after].map(|document| document.statements().last().unwrap());
    let decide = |statement: Statement| Checker::new().check(&statement.claim(), statement.theory()).unwrap();
    let mut verdicts = Verdicts::new();
    verdicts.insert(decide(before));
    let [remembered, fresh] = [verdicts.get(after).unwrap(), decide(after)];
    assert_eq!(json!(Walkthrough::new(&Report::new(&remembered))), json!(Walkthrough::new(&Report::new(&fresh))));
}

#[test]
fn a_report_without_a_run_keeps_its_lines() {
    assert_eq!(walk("check a = a"), json!({"before": [], "run": null, "after": []}));
    let long = walk("check a^3000 <= b");
    assert!(long["run"].is_null() && long["before"].to_string().contains("only the left side"));
}

#[test]
fn terms_and_claims_with_variables_read_back_from_their_source() {
    let term: Term = format!("{VARIABLES}level[r] := -1; if up {{ x := any }}").parse().unwrap();
    assert_eq!(term.to_source().parse::<Term>().unwrap().to_source(), term.to_source());
    assert!(term.to_source().starts_with("var level[2]: -1..1\nvar r: 0..2\nshared up: bool\nshared x: 0..2\n"));

    let before = format!("{VARIABLES}[r == 0]").parse::<Term>().unwrap().as_proposition().unwrap();
    let program: Term = format!("{VARIABLES}s := r; assert(s == 1)").parse().unwrap();
    let written = format!("{VARIABLES}check {{r == 0}} s := r; assert(s == 1) {{r == 0}}").parse().unwrap();
    for claim in [Claim::triple(before.clone(), program, before), written] {
        let again: Claim = claim.to_source().parse().unwrap();
        assert!(Checker::new().check(&again, kao::Theory::Sc).unwrap().counterexample().is_some());
        assert_eq!(again.to_source(), claim.to_source());
    }
}
