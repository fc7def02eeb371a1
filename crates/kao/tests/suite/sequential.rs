//! Every algorithm against the reference semantics, in every sequential theory.

use fastrand::Rng;
use kao::{Algorithm, Claim, Counterexample, Proposition, Side, Term, Theory};

use crate::generate::Expr;
use crate::words::{self, Letter, Word};
use crate::{ALGORITHMS, SEQUENTIAL, claim, decide};

pub const RELATIONS: [fn(Term, Term) -> Claim; 3] = [Claim::at_most, Claim::at_least, Claim::equal];

#[test]
fn verdicts_and_counterexamples_match_the_definitions() {
    let mut random = Rng::with_seed(7);
    for theory in SEQUENTIAL {
        let length = if theory == Theory::Ka { 7 } else { 4 + usize::from(theory == Theory::Kat) };
        let mut verdicts = [0; 2];
        for _ in 0..500 {
            let (left, right) = Expr::pair(&mut random, 7, theory);
            let (lefts, rights) = (words::up_to(&left, theory, length), words::up_to(&right, theory, length));
            let differences = [&lefts - &rights, &rights - &lefts, &lefts ^ &rights];
            for (relation, difference) in RELATIONS.into_iter().zip(differences) {
                let claim = relation(left.term(), right.term());
                let outcomes = ALGORITHMS.map(|algorithm| decide(&claim, theory, algorithm));
                verdicts[usize::from(outcomes[0].holds())] += 1;
                for outcome in &outcomes {
                    assert_eq!(outcome.holds(), outcomes[0].holds(), "{claim} in {theory}");
                    match outcome.counterexample() {
                        None => assert!(difference.is_empty(), "{claim} in {theory} fails on {difference:?}"),
                        Some(found) => assert_plain_counterexample(found, (&left, &right), theory),
                    }
                }
                if let Some(shortest) = difference.iter().map(Vec::len).min() {
                    let found = words::word(outcomes[0].counterexample().unwrap().trace());
                    assert_eq!(found.len(), shortest, "{claim} in {theory}");
                }
            }
        }
        assert!(verdicts.iter().all(|&count| count > 300), "{theory}: {verdicts:?}");
    }
}

/// The word tells the sides apart, and stops doing so with any stretch cut or any truth withdrawn.
fn assert_plain_counterexample(found: &Counterexample, (left, right): (&Expr, &Expr), theory: Theory) {
    let (has, lacks) = if found.side() == Side::Left { (left, right) } else { (right, left) };
    let separates = |word: &Word| words::contains(has, theory, word) && !words::contains(lacks, theory, word);
    let word = words::word(found.trace());
    let context = format!("{found} for {} against {} in {theory}", has.term(), lacks.term());
    assert!(separates(&word), "{context}");
    let stride = if theory == Theory::Kat { 2 } else { 1 };
    for start in (0..word.len()).step_by(stride) {
        for end in (start + stride..=word.len()).step_by(stride) {
            assert!(!separates(&[&word[..start], &word[end..]].concat()), "{context} is too long");
        }
        for bit in [1, 2] {
            if let Letter::Atom(atom) = word[start]
                && atom & bit != 0
            {
                let mut plainer = word.clone();
                plainer[start] = Letter::Atom(atom & !bit);
                assert!(!separates(&plainer), "{context} has a needless truth");
            }
        }
    }
}

/// Stand-ins for `p` and `q` over variables of their own, spelled anew at each use. They take
/// both values independently, so they change no verdict.
pub fn disguise(kind: usize, index: usize, random: &mut Rng) -> Proposition {
    let mut variables: Vec<_> = (0..12).map(|n| Proposition::observable(&format!("v{index}_{n}"))).collect();
    match kind {
        // True in no sample: work for the tableau.
        0 => {
            let mut factors: Vec<_> =
                (0..12).map(|n| &variables[n] & !Proposition::observable(&format!("w{index}_{n}"))).collect();
            random.shuffle(&mut factors);
            let pivot = variables.swap_remove(random.usize(..12));
            factors
                .into_iter()
                .map(|factor| (&factor & &pivot) | (&factor & !&pivot))
                .reduce(|all, factor| all & factor)
                .unwrap()
        }
        // Parity in two orders is too hard for the tableau: work for the SAT solver.
        _ => {
            variables.rotate_left(5 * random.usize(..2));
            variables.into_iter().reduce(|all, next| (&all & !&next) | (!&all & &next)).unwrap()
        }
    }
}

#[test]
fn many_observables_change_no_verdict() {
    let mut random = Rng::with_seed(8);
    for theory in [Theory::Wkao, Theory::Kao, Theory::Kat] {
        for round in 0..170 {
            let (left, right) = Expr::pair(&mut random, 6, theory);
            let relation = RELATIONS[round % 3];
            let expected = decide(&relation(left.term(), right.term()), theory, Algorithm::Auto).holds();
            let mut observable = |index| disguise(usize::from(round >= 150), index, &mut random);
            let disguised = relation(left.term_with(&mut observable), right.term_with(&mut observable));
            for algorithm in ALGORITHMS {
                let found = decide(&disguised, theory, algorithm).holds();
                assert_eq!(found, expected, "{} and {} in {theory} by {algorithm:?}", left.term(), right.term());
            }
        }
    }
}

#[test]
fn a_long_counterexample_has_no_loop_to_cut() {
    let claim = claim("((a + b)*; p*; c)^60; d <= ((a + b)*; true*; c)^60; e");
    for algorithm in ALGORITHMS {
        let outcome = decide(&claim, Theory::Wkao, algorithm);
        let found = outcome.counterexample().unwrap();
        assert_eq!((found.to_string(), found.parting()), ("c; ".repeat(60) + "d", Some(60)));
    }
}

#[test]
fn a_failure_that_only_interference_causes_says_so() {
    let holds_in = |text, theory| decide(&claim(text), theory, Algorithm::Auto).holds_in();
    assert_eq!(holds_in("p; q <= p & q", Theory::Kao), Some(Theory::Kat));
    assert_eq!(holds_in("p; a <= a; p", Theory::Kao), None);
    assert_eq!(holds_in("p; a <= a; p", Theory::Kat), None);
}

#[test]
fn with_tests_only_a_guarded_string_is_a_trace() {
    let (atom, action) = (kao::Trace::atom(["p"]), kao::Trace::action("a"));
    let has = |text, letters: &[&kao::Trace]| {
        let trace = kao::Trace::Seq(letters.iter().copied().cloned().collect());
        kao::Checker::new().contains(&crate::term(text), &trace, Theory::Kat).unwrap()
    };
    assert!(has("p", &[&atom]) && has("a", &[&atom, &action, &atom]));
    assert!(!has("p", &[&atom, &atom, &atom]) && !has("a", &[&action]) && !has("a", &[&atom, &action]));
}
