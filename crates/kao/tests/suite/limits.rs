//! Large input is ordinary, and hopeless input ends as unknown.

use std::fmt::Write;
use std::time::Duration;

use kao::{Checker, Claim, Proposition, Reason, Term, Theory, Verdict};

use crate::{ALGORITHMS, claim, decide, holds};

#[test]
fn a_million_actions_are_ordinary() {
    let actions = "a; b; ".repeat(500_000);
    assert!(holds(&format!("{actions} = (a; b)^500000"), Theory::Kao));
    let outcome = decide(&claim(&format!("{actions} c <= (a + b)*")), Theory::Ka, ALGORITHMS[0]);
    assert_eq!(outcome.counterexample().unwrap().parting(), Some(1_000_000));
}

#[test]
fn depth_costs_no_stack() {
    let nest = |open: &str, core: &str, close: &str| format!("{}{core}{}", open.repeat(10_000), close.repeat(10_000));
    for theory in [Theory::Kao, Theory::Kat] {
        assert!(holds(&format!("{} = a*", nest("(", "a", ")*")), theory));
        assert!(holds(&format!("{} = p & q", nest("(p & !!", "q", ")")), theory));
        assert!(!holds(&format!("{} = {}", nest("if p { a; ", "b", " }"), nest("if p { a; ", "c", " }")), theory));
    }
    assert!(holds(&format!("{} = while p {{ a }}", nest("while p { ", "a", " }")), Theory::Kat));
    let chain = (0..200_000).fold(Term::one(), |inner, _| Term::action("a") * inner);
    assert!(decide(&Claim::equal(chain, Term::action("a").power(200_000)), Theory::Ka, ALGORITHMS[0]).holds());
}

fn doubling(operator: &str, start: &str) -> String {
    (1..=80).fold(format!("let x0 = {start}\n"), |mut text, n| {
        writeln!(text, "let x{n} = x{0} {operator} x{0}", n - 1).unwrap();
        text
    })
}

#[test]
fn doubling_is_shared_where_it_can_be() {
    assert!(holds(&(doubling("+", "a") + "check x80 = a"), Theory::Kao));
    assert!(holds(&(doubling(";", "1") + "check x80; 1^4000000000 = 1"), Theory::Kao));
    assert!(!holds(&(doubling("+", "a") + "check a || a <= x80 || b"), Theory::Cka));
    assert!(!holds(&(doubling("&", "p | q") + "check x80 = p"), Theory::Kao));
}

/// That `holes + 1` pigeons fit in `holes` holes: false, and very hard for a SAT solver.
fn pigeons(holes: usize) -> Proposition {
    let sits = |pigeon, hole| Proposition::observable(&format!("s{pigeon}_{hole}"));
    let mut clauses = Vec::new();
    for pigeon in 0..=holes {
        clauses.extend((0..holes).map(|hole| sits(pigeon, hole)).reduce(|any, next| any | next));
        clauses.extend(
            (0..pigeon).flat_map(|other| (0..holes).map(move |hole| !(sits(pigeon, hole) & sits(other, hole)))),
        );
    }
    clauses.into_iter().reduce(|all, next| all & next).unwrap()
}

#[test]
fn every_phase_keeps_to_the_limits() {
    assert!(decide(&Claim::equal(pigeons(6), Term::zero()), Theory::Kao, ALGORITHMS[0]).holds());
    let hopeless = [
        claim(&(doubling(";", "a") + "check x80 <= a*")),
        claim("(a^4000000000)^4000000000 <= a*"),
        claim("(a + b)* <= (1 + a + b)^40 + (a + b)*; a; (a + b)^40 + (a + b)*; b; (a + b)^39; (b + a); (1 + c)"),
        Claim::equal(pigeons(16), Term::zero()),
    ];
    let instant = Duration::from_millis(20);
    for claim in &hopeless {
        for checker in ALGORITHMS.map(|algorithm| Checker::new().algorithm(algorithm)) {
            let verdict = |checker: Checker| checker.check(claim, Theory::Kao).unwrap().verdict().clone();
            assert_eq!(verdict(checker.clone().memory(1 << 20)), Verdict::Unknown(Reason::Memory(1 << 20)));
            assert_eq!(verdict(checker.clone().interrupt(|| true)), Verdict::Unknown(Reason::Interrupted));
            assert_eq!(verdict(checker.timeout(instant)), Verdict::Unknown(Reason::Time(instant)));
        }
    }
}

#[test]
fn a_counterexample_must_fit_as_it_is_written() {
    let wide = (0..300).map(|n| format!("o{n}")).collect::<Vec<_>>().join(" & ");
    for letter in [wide, "x".repeat(3000)] {
        for (right, theory) in [("b", Theory::Kao), ("b || b", Theory::Ckao)] {
            let check = |rounds| {
                let claim = claim(&format!("({letter}; a)^{rounds} <= {right}"));
                Checker::new().memory(8 << 20).check(&claim, theory).unwrap().verdict().clone()
            };
            assert!(matches!(check(2), Verdict::Fails(_)));
            assert_eq!(check(2000), Verdict::Unknown(Reason::Memory(8 << 20)));
        }
    }
}
