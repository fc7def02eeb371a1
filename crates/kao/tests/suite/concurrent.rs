//! The concurrent theories against their reference semantics.

use fastrand::Rng;
use kao::{Algorithm, Checker, Claim, Reason, Side, Theory, Verdict};

use crate::generate::{Expr, par, seq, star, sum};
use crate::pomsets::{Language, Pomset, language};
use crate::sequential::{RELATIONS, disguise};
use crate::{claim, decide, holds, term};

const CONCURRENT: [Theory; 3] = [Theory::Cka, Theory::Ckao, Theory::Ckat];
const SIZE: usize = 4;

/// Whether every small pomset of `expr` comes from a small one. A loop can contract any number of atoms.
fn is_exact(expr: &Expr, theory: Theory) -> bool {
    let text = format!("{expr:?}");
    let leaves = text.matches("Test").count() + text.matches("Action").count();
    theory != Theory::Ckao || !text.contains("Test") || (!text.contains("Star") && leaves <= SIZE)
}

#[test]
fn verdicts_and_counterexamples_match_the_definitions() {
    let mut random = Rng::with_seed(18);
    for theory in CONCURRENT {
        let mut verdicts = [0; 2];
        let pairs = std::iter::repeat_with(|| Expr::pair(&mut random, 5, theory));
        for (left, right) in pairs.filter(|(left, right)| is_exact(left, theory) && is_exact(right, theory)).take(400) {
            let (lefts, rights) = (language(&left, theory, SIZE), language(&right, theory, SIZE));
            for (relation, difference) in
                RELATIONS.into_iter().zip([&lefts - &rights, &rights - &lefts, &lefts ^ &rights])
            {
                let claim = relation(left.term(), right.term());
                let outcome = decide(&claim, theory, Algorithm::Auto);
                verdicts[usize::from(outcome.holds())] += 1;
                let Some(found) = outcome.counterexample() else {
                    assert!(difference.is_empty(), "{claim} in {theory} fails on {difference:?}");
                    continue;
                };
                let (pomset, has) =
                    (Pomset::of(found.trace()), if found.side() == Side::Left { &lefts } else { &rights });
                let is_small = pomset.size() <= SIZE + usize::from(theory == Theory::Ckat);
                assert!(
                    !is_small || (difference.contains(&pomset) && has.contains(&pomset)),
                    "{found} for {claim} in {theory}"
                );
            }
        }
        assert!(verdicts.iter().all(|&count| count > 200), "{theory}: {verdicts:?}");
    }
}

/// With loops over atoms the reference is only a part of the language. Membership, which the next
/// test holds to the reference, stands in for the rest.
#[test]
fn an_inclusion_that_holds_loses_no_pomset() {
    let (mut random, mut held) = (Rng::with_seed(19), 0);
    for _ in 0..400 {
        let (left, right) = Expr::pair(&mut random, 5, Theory::Ckao);
        if decide(&RELATIONS[0](left.term(), right.term()), Theory::Ckao, Algorithm::Auto).holds() {
            let (larger, checker) = (right.term(), Checker::new());
            for pomset in language(&left, Theory::Ckao, 3) {
                assert!(
                    checker.contains(&larger, &pomset.trace(), Theory::Ckao).unwrap(),
                    "{} and {larger}",
                    left.term()
                );
            }
            held += 1;
        }
    }
    assert!(held > 100);
}

/// A term in which many threads can be empty, so that its runs need silent forks and joins.
fn hollow(random: &mut Rng, leaves: usize) -> Expr {
    if leaves == 1 {
        let action = Expr::Action(random.u8(..2));
        return [Expr::One, star(&action), sum(&Expr::One, &action), action][random.usize(..4)].clone();
    }
    let split = random.usize(1..leaves);
    let joined =
        [par, par, par, seq, seq, sum][random.usize(..6)](&hollow(random, split), &hollow(random, leaves - split));
    match random.u8(..8) {
        0 => star(&joined),
        1 => sum(&Expr::One, &joined),
        _ => joined,
    }
}

#[test]
fn empty_threads_hide_no_run() {
    let mut random = Rng::with_seed(22);
    let candidates =
        language(&star(&par(&star(&sum(&Expr::Action(0), &Expr::Action(1))), &hollow(&mut random, 6))), Theory::Cka, 3);
    assert!(candidates.len() > 20);
    for _ in 0..600 {
        let larger = sum(&Expr::Zero, &hollow(&mut random, 6));
        let (expected, larger) = (language(&larger, Theory::Cka, 3), larger.term());
        for pomset in &candidates {
            let claim = Claim::at_most(pomset.trace().to_term(&[]), &larger);
            assert_eq!(decide(&claim, Theory::Cka, Algorithm::Auto).holds(), expected.contains(pomset), "{claim}");
        }
    }
}

#[test]
fn a_join_may_follow_a_fork_with_no_step_between() {
    for text in ["a; b <= 1 + ((c* || d*); a || b)", "a <= ((1 || 1); a || 1)*"] {
        assert!(CONCURRENT.into_iter().all(|theory| holds(text, theory)), "{text}");
    }
}

#[test]
fn membership_and_traces_match_the_definitions() {
    let mut random = Rng::with_seed(20);
    for theory in CONCURRENT {
        let exprs =
            std::iter::repeat_with(|| Expr::random(&mut random, 4, theory)).filter(|expr| is_exact(expr, theory));
        let mut earlier = Language::new();
        for expr in exprs.take(80) {
            // The last summand has no trace, and makes the atoms range over both observables.
            let both = if theory.has_propositions() { expr.term() + term("p & q & false") } else { expr.term() };
            let expected = language(&expr, theory, SIZE);
            for pomset in expected.iter().step_by(5).chain(earlier.iter().step_by(3)) {
                let found = Checker::new().contains(&both, &pomset.trace(), theory).unwrap();
                assert_eq!(found, expected.contains(pomset), "{} for {both} in {theory}", pomset.trace());
            }
            let small: Language = expected.iter().filter(|pomset| pomset.size() <= 3).cloned().collect();
            let found: Vec<_> =
                Checker::new().traces(&both, theory, small.len() + 1).unwrap().traces.iter().map(Pomset::of).collect();
            assert!(
                found.is_sorted_by_key(Pomset::size) && found[small.len()..].iter().all(|next| next.size() > 3),
                "{both}"
            );
            assert_eq!(found[..small.len()].iter().cloned().collect::<Language>(), small, "{both} in {theory}");
            earlier = expected;
        }
    }
}

#[test]
fn many_observables_change_no_verdict() {
    let mut random = Rng::with_seed(21);
    for (theory, relation) in [Theory::Ckao, Theory::Ckat].repeat(100).into_iter().zip(RELATIONS.into_iter().cycle()) {
        let (left, right) = Expr::pair(&mut random, 4, theory);
        let expected = decide(&relation(left.term(), right.term()), theory, Algorithm::Auto).holds();
        let mut observable = |index| disguise(0, index, &mut random);
        let disguised = relation(left.term_with(&mut observable), right.term_with(&mut observable));
        assert_eq!(
            decide(&disguised, theory, Algorithm::Auto).holds(),
            expected,
            "{} and {}",
            left.term(),
            right.term()
        );
    }
}

fn threads(count: usize, thread: &str) -> Vec<String> {
    (0..count).map(|n| thread.replace('#', &n.to_string())).collect()
}

/// Beyond the exact search's first turn, so these rest on the proof by parts, on the
/// interleavings, and on cases.
#[test]
fn many_threads_are_decided() {
    let loops = threads(20, "while !x# { a#; if p { b } }");
    let mut unrolled = threads(20, "if !x# { a#; if p { b }; while !x# { a#; if p { b } } }");
    unrolled.reverse();
    for theory in [Theory::Ckao, Theory::Ckat] {
        assert!(holds(&format!("c; ({}); d = c; ({}); d", loops.join(" || "), unrolled.join(" || ")), theory));
    }
    let free = threads(9, "(a# + b)*").join(" || ");
    assert!(!holds(&format!("({free}); c <= {free}"), Theory::Cka));
    assert!(holds(&format!("q; ({}); !q = 0", loops.join(" || ")), Theory::Ckat));
    let lockstep = format!("while p {{ {} }}", threads(40, "a#").join(" || "));
    assert!(holds(&format!("{lockstep} <= {}", threads(40, "while p { a# }").join(" || ")), Theory::Ckao));
    assert_eq!(Checker::new().traces(&term(&threads(30, "a#").join(" || ")), Theory::Cka, 5).unwrap().traces.len(), 5);
}

#[test]
fn a_hard_or_deep_claim_ends_as_unknown() {
    let verdict =
        |text: &str| Checker::new().memory(20 << 20).check(&claim(text), Theory::Ckao).unwrap().verdict().clone();
    // Any of the threads may have taken each `c`, and nothing tells which until the end.
    let crowd = format!("c^26; ({}) <= {} || c; c", threads(24, "a#").join(" || "), threads(24, "c; a#").join(" || "));
    assert_eq!(verdict(&crowd), Verdict::Unknown(Reason::Memory(20 << 20)));
    let deep = |depth: usize| format!("{}a{}", "(a || b; ".repeat(depth), ")".repeat(depth));
    assert!(matches!(verdict(&format!("{} <= 0", deep(10_000))), Verdict::Unknown(Reason::Unsupported(_))));
    assert_eq!(verdict(&format!("{0} <= {0} + c", deep(10_000))), Verdict::Holds);
    assert!(matches!(verdict(&format!("{0}* + c <= {0}*", deep(248))), Verdict::Fails(_)));
}

/// Under `p <= q`, the atoms are those that `p` and `p | q` can tell apart.
#[test]
fn excluded_atoms_are_as_good_as_a_substitution() {
    let mut random = Rng::with_seed(44);
    for theory in [Theory::Ckao, Theory::Ckat] {
        let (mut verdicts, mut changed) = ([0; 2], 0);
        for round in 0..300 {
            let (left, right) = Expr::pair(&mut random, 5, theory);
            let text = format!("{} {} {}", left.term(), ["<=", "=", ">="][round % 3], right.term());
            let hypothesis = ["p & !q = 0", "p <= q", "p & !q + 0 = 0", "q >= p"][round % 4];
            let outcome = decide(&claim(&format!("{text} given {hypothesis}")), theory, Algorithm::Auto);
            assert_eq!(outcome.holds(), holds(&text.replace('q', "(p | q)"), theory), "{text} in {theory}");
            assert!(outcome.holds() || outcome.counterexample().is_some(), "{text} in {theory}");
            verdicts[usize::from(outcome.holds())] += 1;
            changed += usize::from(outcome.holds() != holds(&text, theory));
        }
        assert!(verdicts.iter().all(|&count| count > 50) && changed > 0, "{theory}: {verdicts:?} {changed}");
    }
}
