//! Calculations against the other methods, on claims that those would settle first.

use fastrand::Rng;
use kao_syntax::{Claim, Options, parse_document};

use super::Calculator;
use crate::base::{Budget, Limits, Work};
use crate::decide::evidence::Evidence;
use crate::decide::hypotheses::decide_under;
use crate::decide::job::Job;
use crate::decide::settings::{Algorithm, Effort, Wanted};

/// The work for a calculation, and for the search for a model that would contradict it.
const WORK: u64 = 300_000;

fn judge(job: Job, hypotheses: &[Claim]) -> Work<bool> {
    Ok(decide_under(job, hypotheses)?.0.evidence.holds())
}

/// Whether a calculation proves the claim of `text`, and whether the other methods refute it.
fn try_both(text: &str, patience: u64) -> (bool, bool) {
    let (document, budget) = (parse_document(text, &Options::default()).unwrap(), Budget::new(&Limits::default()));
    let (statement, effort) =
        (&document.statements[0], Effort { algorithm: Algorithm::Auto, wanted: Wanted::Verdict, budget: &budget });
    let job = Job::new(&document.terms, statement.claim, statement.theory, effort);
    let hypotheses: Vec<Claim> = document.hypotheses(statement).map(|given| given.claim).collect();
    let decided = budget.within(WORK, || decide_under(job, &hypotheses)).unwrap();
    let is_refuted = decided.is_some_and(|found| matches!(found.0.evidence, Evidence::Refuted(_)));
    (Calculator::new(job, &hypotheses, judge).proves(patience).unwrap(), is_refuted)
}

#[test]
fn a_calculation_proves_no_claim_that_has_a_countermodel() {
    let mut random = Rng::with_seed(43);
    let statements =
        ["a", "b", "c", "a", "b", "p", "(a + b)", "a*", "b*", "(if p { b })", "(while p { a })", "(a; c)^2"];
    let hypotheses = [
        "a; b = b; a",
        "a; c <= c; a",
        "b; c = c; b",
        "c; a <= b; c",
        "a; c <= c; b",
        "p; a = a; p",
        "p; c = c; p",
        "a; b = 1",
        "a; c <= c",
        "b <= b; b",
        "a <= b",
    ];
    let mut verdicts = [0; 2];
    for round in 0..400 {
        let small: Vec<&str> = (0..random.usize(2..5)).map(|_| statements[random.usize(..statements.len())]).collect();
        let (mut large, [one, other]) = (small.clone(), [0; 2].map(|_| random.usize(..small.len())));
        match random.u8(..5) {
            0 => _ = large.remove(one),
            1 => large[one] = statements[random.usize(..statements.len())],
            2 => large.rotate_left(1),
            _ => large.swap(one, other),
        }
        let given: Vec<&str> = hypotheses.into_iter().filter(|_| random.bool()).collect();
        let (theory, relation) = (["kat", "kao"][round % 2], ["<=", "=", ">="][round % 3]);
        let text = format!(
            "theory {theory} obs p act a, b, c check {} {relation} {} given {}",
            small.join("; "),
            large.join("; "),
            [&given[..], &["1 = 1"]].concat().join(", ")
        );
        let (is_proved, is_refuted) = try_both(&text, WORK);
        assert!(!(is_proved && is_refuted), "{text}");
        verdicts[0] += usize::from(is_proved && small != large);
        verdicts[1] += usize::from(is_refuted);
    }
    assert!(verdicts.iter().all(|&count| count > 50), "{verdicts:?}");
}

#[test]
fn each_move_is_made() {
    for claim in [
        "a; b; c = c; a; b given a; c = c; a, b; c = c; b",
        "c; (a + a*) <= (b + b*); c given c; a <= b; c",
        "a; a*; c <= c; b; b* given a; c <= c; b",
        "if p { a }; c; if p { b } = if p { a; b }; c given p; a = a; p, p; c = c; p, b; c = c; b",
        "c; a; if p { c; b }; a = c; a; if p { b }; a given c; c = c, a; c = c; a, b; c = c; b, p; c = c; p",
        "a; c; b = c given a; b = 1, c; b = b; c",
        "a; c; b = c given a; b = 1, c; a = a; c",
        "(a; if p { b; c })* = (a; if p { c; b })* given p; b; c = p; c; b",
        "c; while p { a }; b = c; if p { a; while p { a } }; b given a = a",
    ] {
        assert_eq!(
            try_both(&format!("theory kat obs p act a, b, c check {claim}"), 30 * WORK),
            (true, false),
            "{claim}"
        );
    }
}

#[test]
fn a_triple_is_not_used_within_a_thread() {
    let proves = |claim| try_both(&format!("theory ckao obs p, q act a, b, c check {claim}"), 30 * WORK).0;
    assert!(proves("(p; a; b) || c <= (p; b; a) || c given a; b = b; a"));
    assert!(proves("c || (a; b)* <= (b; a)* || c given a; b = b; a"));
    assert!(!proves("(p; a; true) || c <= (p; a; q) || c given {p} a {q}"));
}
