//! Warnings on verdicts that mislead, and counterexamples told as runs.

use kao::report::Report;
use kao::{Checker, Outcome, Reader, Term, Theory, Trace};

fn decided(theory: Theory, text: &str) -> Outcome {
    let document = Reader::new().theory(theory).snippet(text).unwrap();
    let statement = document.statements().last().unwrap();
    Checker::new().check(&statement.claim(), statement.theory()).unwrap()
}

/// The theory, the claim, whether it holds, and words of one of its warnings.
const MISLEADING: &[(Theory, &str, bool, &str)] = &[
    (Theory::Kao, "while true { a } = while true { b }", true, "neither side has a run that ends"),
    (Theory::Kat, "while true { a } = while true { a }", true, "a loop never exits"),
    (Theory::Kat, "b >= p; while p | q { skip }", true, "the right side has no run that ends"),
    (Theory::Kat, "p; a <= b given p <= q, p & q = 0", true, "the hypotheses rule out every run"),
    (Theory::Kat, "a; p; !p <= b", true, "cannot all be met"),
    (Theory::Kat, "while p { a }; p; b <= c", true, "cannot all be met"),
    (Theory::Kat, "while q { a }; b; p; while p { skip }; b <= c", true, "a loop never exits"),
    (Theory::Kat, "var x: 0..3 check while x < 3 { x := x + 1 }; [x == 0] <= x := 1", true, "cannot all be met"),
    (Theory::Kat, "if q { while p { a }; p } else { while p { b }; p } <= b", true, "stays in a loop or meets"),
    (Theory::Kat, "p; !p; while true { a } <= b", true, "cannot all be met"),
    (Theory::Kao, "a^10000; b; c; d; e; while true { a } <= b", true, "a loop never exits"),
    (Theory::Ckao, "a || while true { b } <= c", true, "a loop never exits"),
    (Theory::Ckat, "p; a; !p <= b", true, "cannot all be met"),
    (Theory::Kat, "{p} while true { a } {q}", true, "any postcondition would hold"),
    (Theory::Kat, "{p} a {q} given p = 0", true, "any postcondition would hold"),
    (
        Theory::Kao,
        "while true { if f { break }; idle }; launch <= while !f { idle }; handle",
        true,
        "`break` on line 1",
    ),
    (Theory::Kat, "if p { return }; a = if !p { a }", false, "jumps nowhere"),
    (Theory::Kat, "while p { if q { continue }; a } = while p { if !q { a } }", false, "jumps nowhere"),
    (Theory::Kat, "if p { exit; }; a = if !p { a }", false, "jumps nowhere"),
    (Theory::Ka, "a; ε = a", false, "write `1`"),
    (Theory::Kat, "while True { a } = 0", false, "declare `obs True`"),
    (Theory::Ka, "(0+1)*1 = (0+1)*", true, "binary strings"),
    (Theory::Ka, "0*1* = 1*0*", true, "binary strings"),
    (Theory::Ka, "1 0 = 0 1", true, "binary strings"),
    (Theory::Ka, "let bits = (1 + 0)* check x; bits = x", true, "binary strings"),
    (Theory::Kat, "a <= ⊤; a; ⊤", true, "not the greatest element"),
    (Theory::Kat, "a; b <= ⊤", false, "write `@top`"),
    (Theory::Kao, "act a check a <= ⊤", false, "write `@top`"),
    (Theory::Kat, "a <= top", false, "write `@top`"),
    (Theory::Kat, "p; q = q; p", false, "`--obs p,q`"),
    (Theory::Kat, "p; a <= a", false, "`--obs p`"),
    (Theory::Kat, "p; q; while r { a } = q; p; while r { a }", false, "`--obs p,q`"),
    (Theory::Kao, "p <= p; p", false, "declare `obs p`"),
];

const ORDINARY: &[(Theory, &str)] = &[
    (Theory::Kao, "a; 0 = 0"),
    (Theory::Kao, "a; 0 = 0; b"),
    (Theory::Kao, "0 <= a"),
    (Theory::Kao, "p & !p = false"),
    (Theory::Kat, "p; !p = 0"),
    (Theory::Kat, "while true { a } = 0"),
    (Theory::Kat, "{p} while true { a } {false}"),
    (Theory::Kat, "{false} a {q}"),
    (Theory::Kat, "{p} a* {p} given {p} a {p}"),
    (Theory::Kat, "while p { a }; !p = while p { a }"),
    (Theory::Kat, "p; while p { a } <= (p; a)*; !p"),
    (Theory::Ka, "0* = 1"),
    (Theory::Ka, "0; 1 = 0"),
    (Theory::Ka, "(1 + a)* = a*"),
    (Theory::Kat, "p ∨ ¬p = ⊤"),
    (Theory::Kat, "if ⊤ { a } = a"),
    (Theory::Kat, "{p} a {⊤}"),
    (Theory::Kat, "true; a = a"),
    (Theory::Kat, "act p, q check p; q = q; p"),
    (Theory::Kat, "refute a; b = b; a"),
    (Theory::Kat, "a = b"),
    (Theory::Kat, "{p} a {p}"),
    (Theory::Kat, "{p} a; b {p} given {p} a {p}"),
    (Theory::Kat, "while p { a } = while p { b }"),
    (Theory::Kat, "if !p { a } <= skip"),
    (Theory::Kat, "if p & q { skip } else { a; a } = if !(p & q) { a }"),
    (Theory::Ka, "a; b = b; a"),
    (Theory::Kao, "act break check break = break"),
    (Theory::Kao, "\"return\" <= \"return\"*"),
    (Theory::Kao, "enter; exit <= (enter + exit)*"),
];

#[test]
fn a_verdict_that_misleads_has_a_warning() {
    for &(theory, claim, holds, words) in MISLEADING {
        let outcome = decided(theory, claim);
        assert_eq!(outcome.holds(), holds, "{claim}");
        assert!(outcome.warnings().concat().contains(words), "{claim}: {:?}", outcome.warnings());
        assert_eq!(serde_json::json!(outcome)["warnings"], serde_json::json!(outcome.warnings()));
    }
}

#[test]
fn a_regular_expression_over_bits_is_refused_with_its_spelling() {
    let error = Reader::new().theory(Theory::Ka).term("(0|1)*").unwrap_err();
    assert!(error.help().unwrap().contains("binary strings"), "{error}");
}

#[test]
fn a_long_program_with_no_run_keeps_its_warning() {
    for (count, end) in [(800, "while true { a }"), (50, "r; while r { skip }")] {
        let start: String = (0..count).map(|n| format!("if p{n} {{ a{n} }}; ")).collect();
        let warnings = decided(Theory::Kat, &format!("{{p}} {start} {end} {{q}}")).warnings().concat();
        assert!(warnings.contains("any postcondition would hold") && warnings.contains("loop"), "{warnings}");
    }
}

#[test]
fn an_ordinary_claim_has_none() {
    for &(theory, claim) in ORDINARY {
        assert_eq!(decided(theory, claim).warnings(), [""; 0], "{claim}");
    }
}

/// The lines of the report from the first that starts with `start`, with runs of space as one.
fn told(theory: Theory, claim: &str, start: &str) -> Vec<String> {
    let lines = Report::new(&decided(theory, claim)).lines();
    let lines = lines.iter().map(|line| line.to_string().split_whitespace().collect::<Vec<_>>().join(" "));
    lines.skip_while(|line| !line.starts_with(start)).collect()
}

#[test]
fn a_word_is_told_in_the_claims_own_words() {
    let claim = "act a, c let go = a\ncheck p; go; (q | r); c\n <= p; a; while p { c } + p; a; r; c";
    let expected = [
        "the run of the left side:",
        "1 line 2:7 p is true",
        "2 line 1:19 a runs",
        "3 line 2:15 q | r is true, as q is true",
        "4 line 2:23 c runs",
        "the right side gets this far:",
        "1 line 3:5 p is true",
        "2 line 3:8 a runs",
        "3 line 3:17 p is false",
        "it can then only end",
    ];
    assert_eq!(told(Theory::Kat, claim, "the run"), expected);
    let blocked = told(Theory::Kao, "obs p, q check p <= p & q", "the right");
    assert_eq!(
        blocked,
        ["the right side can at first only go on if `p & q` (line 1:21) is true, which it is not, as q is false"]
    );
}

#[test]
fn a_pomset_has_a_reason() {
    let order = told(Theory::Cka, "a || b <= a; b + b; a", "it ");
    assert_eq!(order, ["it runs `b` (line 1:14) only after `a` (line 1:11), and the trace has them side by side"]);
    assert_eq!(told(Theory::Cka, "a; b <= a || c", "it "), ["it can then only run `c` (line 1:14)"]);
    let reason = |theory, claim| told(theory, claim, "the right").pop().unwrap();
    assert!(reason(Theory::Cka, "a || (a; c) || b <= ((a; c) || a); b").starts_with("it runs `b`"));
    assert!(reason(Theory::Cka, "a^150; (b || c) <= a^150; c; b").starts_with("it runs `b`"));
    assert!(reason(Theory::Cka, "a^400; (b || c) <= a^400; d").contains("only run `d`"));
    assert!(reason(Theory::Ckao, "obs p check a || !p <= p || b").contains("`p` (line 1:24) is true, which it is not"));
}

/// Whether the other side has the events one at a time is asked of the engine, for every order of them.
#[test]
fn a_pomset_is_said_to_be_out_of_reach_only_if_every_order_is() {
    fn orders(trace: &Trace) -> Vec<Vec<String>> {
        fn merges(one: &[String], other: &[String]) -> Vec<Vec<String>> {
            if one.is_empty() || other.is_empty() {
                return vec![[one, other].concat()];
            }
            let led_by = |one: &[String], other| {
                merges(&one[1..], other).into_iter().map(|rest| [&one[..1], &rest].concat()).collect::<Vec<_>>()
            };
            [led_by(one, other), led_by(other, one)].concat()
        }
        let (Trace::Seq(parts) | Trace::Par(parts)) = trace else { return vec![vec![trace.display(&[]).to_string()]] };
        parts.iter().map(orders).fold(vec![Vec::new()], |starts, ends| {
            let pairs = starts.iter().flat_map(|start| ends.iter().map(move |end| (start, end)));
            let is_parallel = matches!(trace, Trace::Par(_));
            pairs
                .flat_map(
                    |(start, end)| if is_parallel { merges(start, end) } else { vec![[&start[..], end].concat()] },
                )
                .collect()
        })
    }
    let (mut random, mut counts) = (fastrand::Rng::with_seed(5), [0, 0]);
    let mut side = || {
        let mut letters = ["a", "b", "c", ["a", "b"][random.usize(..2)]];
        random.shuffle(&mut letters);
        let [one, two, three] = [(); 3].map(|()| [";", "||", "||"][random.usize(..3)]);
        format!("({} {one} {}) {two} ({} {three} {})", letters[0], letters[1], letters[2], letters[3])
    };
    for _ in 0..300 {
        let (left, right) = (side(), side());
        let outcome = decided(Theory::Cka, &format!("{left} <= {right}"));
        let Some(found) = outcome.counterexample().filter(|found| found.trace().letters().is_none()) else { continue };
        let has = |order: &Vec<String>| decided(Theory::Cka, &format!("{} <= {right}", order.join("; "))).holds();
        let has_some_order = orders(found.trace()).iter().any(has);
        let reason = if has_some_order { "the trace has them side by side" } else { "even one at a time" };
        assert!(Report::new(&outcome).to_string().contains(reason), "{}", Report::new(&outcome));
        counts[usize::from(has_some_order)] += 1;
    }
    assert!(counts.iter().all(|&count| count > 20), "{counts:?}");
}

#[test]
fn a_run_says_where_the_hypotheses_come_in() {
    let stopped = told(Theory::Kat, "obs p, q check p; a <= p; b; q given a = b", "it can");
    assert!(stopped[0].contains("only run `b` (line 1:27), as it is written"), "{stopped:?}");
    assert_eq!(told(Theory::Ka, "a; c <= a; a given d = 0", "it can")[0], "it can then only run `a` (line 1:12)");
    let rewritten = told(Theory::Kat, "act a, b check a; b <= b; b; b given a = b", "the left");
    assert_eq!(rewritten[0], "the left side has it by way of the hypotheses");
}

#[test]
fn terms_on_their_own_and_bisimulations_have_the_warnings_of_claims() {
    let warnings = |texts| Reader::new().terms::<2>(texts).unwrap().1.warnings().concat();
    assert!(warnings(["b", "⊤; b; ⊤"]).contains("not the greatest element"));
    assert!(warnings(["(0+1)*1", "1(0+1)*"]).contains("binary strings"));
    let ([left, right], _) = Reader::new().terms(["(0+1)*1", "1(0+1)*"]).unwrap();
    assert!(Checker::new().compare(&left, &right, Theory::Ka).unwrap().warnings()[0].contains("binary strings"));
    assert_eq!(warnings(["0*", "1"]) + &warnings(["p | !p", "⊤"]), "");
    let found =
        Checker::new().bisimulation(&"while true { a } = while true { b }".parse().unwrap(), Theory::Kao).unwrap();
    let sheet = kao::report::Sheet::bisimulation(&found, Theory::Kao);
    assert!(sheet.to_string().contains("\nwarning: neither side has a run that ends"), "{sheet}");
    assert_eq!(serde_json::json!(sheet)["warnings"], serde_json::json!(found.warnings));
}

#[test]
fn built_terms_are_told_without_places() {
    let claim = kao::Claim::at_most(Term::action("a") * Term::action("b"), Term::action("a"));
    let text = Report::new(&Checker::new().check(&claim, Theory::Ka).unwrap()).to_string();
    assert!(text.contains("2  b  runs") && text.ends_with("it can then only end"), "{text}");
}

/// Each corpus claim that fails is told, and the run that is told has the actions of the trace.
#[test]
fn every_counterexample_of_the_corpus_has_its_story() {
    fn actions(trace: &Trace) -> Vec<String> {
        match trace {
            Trace::Action(name) => vec![name.to_string()],
            Trace::Seq(parts) | Trace::Par(parts) => parts.iter().flat_map(actions).collect(),
            _ => Vec::new(),
        }
    }
    let mut stories = 0;
    for name in ["random-sequential", "random-concurrent"] {
        let text = std::fs::read(format!("{}/../../cases/{name}.kao", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let document = Reader::new().document(text).unwrap();
        for statement in document.statements().filter(|statement| !statement.expects_to_hold()) {
            let outcome = Checker::new().check(&statement.claim(), statement.theory()).unwrap();
            let report = serde_json::json!(Report::new(&outcome).explained(true));
            let run =
                report["explanation"]["counterexample"]["run"].as_array().unwrap_or_else(|| panic!("{statement:?}"));
            let ran: Vec<_> =
                run.iter().filter(|row| row["note"] == "runs").map(|row| row["text"].as_str().unwrap()).collect();
            assert_eq!(ran, actions(outcome.counterexample().unwrap().trace()), "{statement:?}");
            stories += 1;
        }
    }
    assert!(stories > 400);
}
