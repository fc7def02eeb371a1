//! `kao check` and `kao compare`: statuses, JSON, and bad input.

use std::io::{BufRead, BufReader, Read};
use std::process::Stdio;

use serde_json::json;

use crate::{Folder, command, kao, kao_with};

const HOPELESS: &str = "a^4000000000 <= a*";

#[test]
fn bad_input_outranks_a_surprise_which_outranks_unknown() {
    let status = |claims: &[&str]| {
        let claims = claims.iter().flat_map(|claim| ["-e", claim]);
        kao(&["check", "--memory", "8"].into_iter().chain(claims).collect::<Vec<_>>()).status
    };
    assert_eq!(status(&["a = a", "refute a = b"]), 0);
    assert_eq!(status(&["refute a = a"]), 1);
    assert_eq!(status(&["a = a", HOPELESS]), 3);
    assert_eq!(status(&[HOPELESS, "a = b"]), 1);
    assert_eq!(status(&[HOPELESS, "a = ", "a = b"]), 2);
}

#[test]
fn json_has_the_documented_fields() {
    let run = kao_with(&["check", "-", "--json"], b"obs ready, done\n\nrefute ready; done <= ready & done");
    let mut line = run.json().remove(0);
    assert!(line.as_object_mut().unwrap().remove("seconds").unwrap().is_f64());
    let trace = json!({"seq": [{"atom": ["ready"]}, {"atom": ["done"]}]});
    let expected = json!({"file": "-", "line": 3, "name": null, "theory": "kao", "expected": "fails", "verdict": "fails",
        "counterexample": {"side": "left", "trace": trace}, "holds_in": "kat"});
    assert_eq!((run.status, line), (0, expected));
    assert_eq!(
        kao(&["check", "--json", "--memory", "8", "-e", HOPELESS]).field("reason"),
        ["the memory limit of 8 MiB was reached"]
    );
    assert_eq!(kao(&["check", "--json", "--memory", "8", "-e", HOPELESS]).field("cause"), ["memory"]);
}

#[test]
fn undeclared_names_are_reported_in_both_forms() {
    assert!(kao(&["check", "-e", "(a|b)* = (ab)*"]).out.contains("read as observables a, b; action ab"));
    let run = kao(&["check", "--json", "--obs", "p,\"x, y\"", "-e", "p; \"x, y\"; a = !q"]);
    assert_eq!(run.json()[0]["undeclared"], json!({"observables": ["q"], "actions": ["a"]}));
    assert!(run.err.contains("observable q; action a"));
    assert!(kao(&["check", "-e", &format!("{} <= 1 + {0}", "x".repeat(5000))]).out.len() < 300);
}

#[test]
fn every_mistake_is_shown_with_its_own_file_and_line() {
    let folder = Folder::new();
    let (one, two) =
        (folder.file("one.kao", "check a && b = a\n\ncheck a? = a"), folder.file("two.kao", "\ncheck (a = a"));
    let run = kao(&["check", &one, &two]);
    let places: Vec<_> = run.err.lines().filter_map(|line| line.split_once("╭─[")).map(|parts| parts.1).collect();
    assert_eq!(places, [format!("{one}:1:9]"), format!("{one}:3:8]"), format!("{two}:2:7]")]);
    assert_eq!((run.status, run.out.as_str()), (2, ""));
}

#[test]
fn a_warning_is_in_both_forms_and_leaves_the_status() {
    let claim = "while true { break } <= a";
    let (text, json) = (kao(&["check", "-e", claim]), kao(&["check", "--json", "--explain", "-e", claim]));
    let warnings = json.json()[0]["warnings"].as_array().unwrap().clone();
    assert_eq!((text.status, json.status, warnings.len()), (0, 0, 2));
    for warning in warnings {
        assert_eq!(text.out.matches(&format!("warning: {}\n", warning.as_str().unwrap())).count(), 1);
    }
    assert_eq!(json.json()[0]["explanation"]["lines"][0][0][0], "unsure");
}

#[test]
fn a_bad_file_does_not_hide_the_others() {
    let folder = Folder::new();
    let (good, bad) = (folder.file("good.kao", "check a = a"), folder.file("bad.kao", "check a = a\ncheck a && b"));
    let run = kao(&["check", "--json", &good, &bad, &folder.path("missing.kao"), &folder.path(""), &good]);
    assert_eq!((run.status, run.field("verdict")), (2, vec!["holds".to_owned(); 2]));
    for words in ["bad.kao:2:9", "check a && b", "write `&`", "missing.kao: cannot be read", "name the files"] {
        assert!(run.err.contains(words), "{words} in {}", run.err);
    }
}

#[test]
fn a_mistake_in_a_long_line_is_shown_in_a_window() {
    let run = kao_with(&["check", "-"], format!("check {0}? {0} = a", "a; ".repeat(10_000)).as_bytes());
    assert!(run.err.contains("-:1:30007") && run.err.len() < 600, "{}", run.err);
}

#[test]
fn a_file_beyond_the_limit_is_refused_unread() {
    let folder = Folder::new();
    let path = folder.file("huge.kao", "");
    std::fs::File::options().write(true).open(&path).unwrap().set_len((256 << 20) + 1).unwrap();
    let run = kao(&["check", &path]);
    assert!(run.status == 2 && run.err.contains("256 MiB"), "{run:?}");
}

#[test]
fn options_name_the_theory_of_input_that_names_none() {
    let run = kao_with(&["check", "-", "--json", "--theory", "KAT"], b"check !p; p = 0 theory kao refute !p; p = 0");
    assert_eq!((run.status, run.field("theory")), (0, vec!["kat".into(), "kao".into()]));
    let pair = b"(if b (seq (test b) x) y) (if (not b) y x) (equiv 1)";
    assert_eq!(kao_with(&["check", "-", "--from", "gkat"], pair).status, 0);
    assert_eq!(kao_with(&["check", "-", "--from", "gkat", "--theory", "kao"], pair).status, 1);
    for usage in [["--theory", "cat"], ["--timeout", "0"], ["--timeout", "nan"], ["--jobs", "0"], ["--memory", "lots"]]
    {
        assert_eq!(kao(&["check", "-e", "a = a", usage[0], usage[1]]).status, 2);
    }
}

#[test]
fn threads_change_neither_results_nor_their_order() {
    let results = |jobs| {
        let lines =
            kao(&["check", "--json", "--jobs", jobs, "cases/random-sequential.kao", "examples/tour.kao"]).json();
        lines
            .iter()
            .map(|line| json!([line["file"], line["line"], line["verdict"], line["counterexample"]]))
            .collect::<Vec<_>>()
    };
    let alone = results("1");
    assert!(alone.len() > 800 && alone == results("4"));
    // Each of these fits in the memory alone, and not in half of it.
    let large = "a^400000 <= a*";
    assert_eq!(kao(&["check", "--memory", "30", "--jobs", "1", "-e", large]).status, 3);
    assert_eq!(kao(&["check", "--memory", "80", "--jobs", "2", "-e", large, "-e", large]).status, 0);
}

#[test]
fn names_never_command_the_terminal() {
    let text = "refute \"\x1b[2J\": \"\x1b]0;x\x07\u{9b}\u{202e}\" <= 0";
    for run in [
        kao(&["check", "-e", text]),
        kao(&["check", "--json", "-e", text]),
        kao(&["check", "-e", &format!("{text} ?")]),
    ] {
        assert!(!(run.out + &run.err).contains(['\x1b', '\x07', '\u{9b}', '\u{202e}']));
    }
    assert_eq!(kao(&["check", "--json", "-e", text]).field("name"), ["\x1b[2J"]);
}

#[test]
fn no_verdict_waits_for_a_hard_claim_after_it() {
    let hard = "var a, b, c: 0..255  check a := (a * b + c) % 256; a := a = a := (c + b * a) % 256";
    let hard = hard.replace("var", "shared");
    let mut program = command(&["check", "--jobs", "1", "--timeout", "600", "-e", "x = x", "-e", &hard]);
    let mut child = program.stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.any(|line| line.starts_with("holds") && line.ends_with("x = x")));
    assert!(child.try_wait().unwrap().is_none());
    child.kill().unwrap();
    assert_eq!(lines.count(), 0);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::new();
    let file = folder.file("many.kao", "act a\n".to_owned() + &"check a = a\n".repeat(50_000));
    let mut child = command(&["check", &file]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(141), vec![]));
}

#[test]
fn compare_covers_each_theory_that_has_both_terms() {
    let run = kao(&["compare", "--json", "p & q", "p; q"]);
    assert_eq!(run.field("theory")[..3], ["wkao", "kao", "kat"]);
    assert_eq!(run.field("order")[..3], ["incomparable", "less", "equal"]);
    assert_eq!(run.json()[1]["only_right"], json!({"seq": [{"atom": ["p"]}, {"atom": ["q"]}]}));
    assert_eq!(kao(&["compare", "--json", "-t", "ka", "a*", "a"]).field("order"), ["greater"]);
    assert!(kao(&["compare", "a", "a +"]).err.contains("right term:1:3"));
}

#[test]
fn each_counterexample_gets_a_picture() {
    let folder = Folder::new();
    let claims = "refute (a || \"<b>\"); c <= 0 check a = a refute 1 = 0";
    for extension in ["dot", "svg"] {
        assert_eq!(kao(&["check", "-e", claims, "--picture", &folder.path(&format!("out.{extension}"))]).status, 0);
    }
    let read = |name| std::fs::read_to_string(folder.path(name)).unwrap();
    assert!(read("out.dot").contains("  0 -> 2\n  1 -> 2\n}") && read("out.svg").contains("&lt;b&gt;"));
    assert!(read("out-2.svg").contains("the empty trace"));
    assert_eq!(kao(&["check", "-e", claims, "--picture", "out.png"]).status, 2);
}

#[test]
fn likely_slips_are_named() {
    let run = kao(&["check", "-e", "let x = a\nTheory kat\ncheck x; # was b\n a = x; a"]);
    assert!(run.out.contains("warning: `Theory` on line 2") && run.out.contains("kao   x; a = x; a\n"), "{run:?}");
    assert!(kao(&["check", "--obs", "p q", "-e", "p = p"]).err.contains("separate names with commas"));
    assert_eq!(kao(&["check", "--obs", "x > 0,\"p q\"", "-e", "\"x > 0\" <= \"p q\" + true"]).status, 0);
    assert_eq!(kao(&["check", "-e", "a = a", "--certificate", "-"]).status, 2);
    assert!(kao(&["compare", "!(p; q)", "!p"]).out.contains("only kat and ckat"));
}

#[test]
fn a_triple_is_refuted_by_a_run_and_not_by_a_side() {
    let run = kao(&["check", "--theory", "kat", "-e", "{p} a {q}"]);
    assert!(run.out.contains("ends outside the postcondition") && !run.out.contains("right side"), "{run:?}");
}
