//! Output that fits its terminal, and `--watch`.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::Value;

use crate::{Folder, command, kao};

fn in_columns(columns: usize, arguments: &[&str]) -> String {
    let output = command(arguments).env("COLUMNS", columns.to_string()).output().unwrap();
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

#[test]
fn nothing_is_wider_than_the_terminal() {
    let mistake = format!("check {}b && c = a; {}", "a; ".repeat(30), "b; ".repeat(30));
    let commands: [&[&str]; 6] = [
        &["--help"],
        &["check", "--help"],
        &["check", "examples/tour.kao", "examples/peterson.kao"],
        &["check", "-e", &mistake],
        &["diff", "examples/old.c", "examples/new.c"],
        &["compare", "if ready & done { go }", "if ready { if done { go } }"],
    ];
    for (arguments, columns) in commands.iter().flat_map(|arguments| [50, 80].map(|columns| (arguments, columns))) {
        let text = in_columns(columns, arguments);
        let widest = text.lines().max_by_key(|line| line.chars().count()).unwrap();
        assert!(widest.chars().count() <= columns, "{arguments:?} in {columns}: {widest}");
    }
}

#[test]
fn wrapping_loses_nothing() {
    let claim = ["check", "-e", "while true { a } = b; while true { b }"];
    let words = |text: String| {
        text.lines().skip(2).take_while(|line| !line.is_empty()).flat_map(str::split_whitespace).collect::<String>()
    };
    assert!(words(in_columns(50, &claim)).ends_with(&words(kao(&claim).out)));
}

#[test]
fn a_long_claim_shows_its_relation_and_both_sides() {
    let heading = |claim: String| {
        kao(&["check", "-e", &format!("act left, right obs before, after check {claim}")])
            .out
            .lines()
            .next()
            .unwrap()
            .to_owned()
    };
    let shown = heading(format!("{} <= {}", "left; ".repeat(40), "right; ".repeat(40)));
    assert!(shown.contains("left; left") && shown.contains("… <= right; right"), "{shown}");
    let shown = heading(format!("{{{}true}} {} {{after}}", "before & ".repeat(20), "left; ".repeat(40)));
    assert!(shown.contains("…} left; left") && shown.ends_with("… {after}"), "{shown}");
}

#[test]
fn the_help_says_what_each_theory_is_for() {
    let help = kao(&["--help"]).out;
    for theory in ["ka", "wkao", "kao", "kat", "cka", "ckao", "ckat", "sc"] {
        assert!(help.contains(&format!("\n  {theory:4}  ")), "{theory}");
    }
}

#[test]
fn watching_checks_again_and_decides_only_what_changed() {
    let (folder, hard) =
        (Folder::new(), "var i, j, k: 0..9999\ncheck a* = a*; a*\ncheck {true} skip {i + j + k >= 0}\n");
    let file = folder.file("claims.kao", hard);
    let mut child = command(&["check", "--watch", "--json", "--timeout", "3600", &file])
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let mut verdicts = BufReader::new(child.stdout.take().unwrap())
        .lines()
        .map(|line| serde_json::from_str::<Value>(&line.unwrap()).unwrap());
    let first = verdicts.next().unwrap();
    std::fs::rename(folder.file("saved", "var i: bool\ncheck a = b\n\ncheck a* = a*; a*\n"), &file).unwrap();
    let (new, moved) = (verdicts.next().unwrap(), verdicts.next().unwrap());
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!((&new["verdict"], &moved["line"]), (&"fails".into(), &4.into()));
    assert_eq!(moved["seconds"], first["seconds"]);
    assert_eq!(kao(&["check", "--watch", "-e", "a = a"]).status, 2);
}

#[test]
fn among_many_claims_only_unexpected_runs_are_told() {
    let claims = format!("act a, b {} check a = b", "refute a = b ".repeat(200));
    let runs = |more: &[&str]| kao(&[&["check", "-e", &claims], more].concat()).out.matches("the run of").count();
    assert_eq!((runs(&[]), runs(&["--explain"])), (1, 201));
}
