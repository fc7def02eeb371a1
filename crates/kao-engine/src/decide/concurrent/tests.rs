//! Each shortcut against the exact search, on claims that the exact search would settle first.

use fastrand::Rng;
use kao_syntax::{Claim, Options, Theory, parse_document};

use super::prover::{FIRST_TURN, Prover};
use super::search::Order;
use crate::base::{Budget, Limits, pomset};
use crate::decide::settings::{Algorithm, Effort, Wanted};
use crate::witness::PomsetReplay;

/// A thread with its own action and condition, and perhaps with shared ones.
fn thread(random: &mut Rng, number: usize) -> String {
    let forms = [
        "if p# { a# }",
        "while p# { a# }",
        "s; a#; c",
        "p# & s; a#",
        "while s { c; a# }",
        "(a# || p#)",
        "(s + c)*",
        "true; a#",
        "(p# | s); a#",
        "c; a#",
    ];
    forms[random.usize(..forms.len())].replace('#', &number.to_string())
}

#[test]
fn the_shortcuts_agree_with_the_exact_search() {
    let mut random = Rng::with_seed(41);
    for theory in [Theory::Ckao, Theory::Ckat] {
        // Proofs by parts, and proofs and counterexamples with sparing reads.
        let mut settled = [0; 3];
        for _ in 0..500 {
            let threads: Vec<String> = (0..3).map(|number| thread(&mut random, number)).collect();
            let mut side = || {
                let mut part = |number: usize| {
                    if random.u8(..8) == 0 { thread(&mut random, number) } else { threads[number].clone() }
                };
                let [x, y, z] = [0, 1, 2].map(|number| format!("({})", part(number)));
                match random.u8(..9) {
                    0 => format!("{x}; {y}; {z}"),
                    1 => format!("({x} || {y}); {z}"),
                    2 => format!("{z}; {x} || {y}"),
                    3 => format!("s; ({x} + {y}) || {z}"),
                    4 => format!("(c^2 + (c || s; c)); (a0 || a1 || {z})"),
                    5 => format!("(1 + s); ({x} || {y} || {z}); c*"),
                    _ => format!("{z} || {x} || {y}"),
                }
            };
            let text = format!("theory {theory} obs p0, p1, p2, s check {} <= {}", side(), side());
            let (document, budget) =
                (parse_document(&text, &Options::default()).unwrap(), Budget::new(&Limits::default()));
            let Claim { left, right, .. } = document.statements[0].claim;
            let effort = Effort { algorithm: Algorithm::Auto, wanted: Wanted::Verdict, budget: &budget };
            let mut prover =
                Prover { terms: document.terms, theory, budget: &budget, effort, parts: Default::default() };
            let exact = prover.escape(left, right, Order::SmallestSets).unwrap();
            if prover.by_parts(left, right, FIRST_TURN, 0).unwrap() {
                assert_eq!(exact, None, "{text}");
                settled[0] += 1;
            }
            if let Some(found) = prover.escape_sparingly(left, right).unwrap() {
                assert_eq!(found.is_some(), exact.is_some(), "{text}");
                settled[1 + usize::from(found.is_some())] += 1;
            }
            if let Some(found) = prover.escape_with_all_true(left, right).unwrap() {
                assert_eq!(found.is_some(), exact.is_some(), "{text}");
            }
            if let Some(trace) = exact {
                let has = |term| PomsetReplay::accepts(&prover.terms, term, &trace, theory, &budget).unwrap();
                assert!(has(left) && !has(right), "{text}");
                for edited in pomset::smaller(&trace).chain(pomset::looser(&trace)).take(20) {
                    let has = |work, term| {
                        PomsetReplay::accepts_after(work, &prover.terms, term, &edited, theory, &budget).unwrap()
                    };
                    for side in [left, right] {
                        let fits = PomsetReplay::fits(&prover.terms, side, &edited, theory, &budget).unwrap();
                        assert!(has(0, side) == has(u64::MAX, side) && (!fits || has(0, side)), "{edited:?} in {text}");
                    }
                }
                assert!(!PomsetReplay::fits(&prover.terms, right, &trace, theory, &budget).unwrap(), "{text}");
            }
        }
        assert!(settled.iter().all(|&count| count > 50), "{theory}: {settled:?}");
    }
}
