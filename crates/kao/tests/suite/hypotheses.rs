//! Hypotheses, against the reference semantics and against small relational models.

use fastrand::Rng;
use kao::{Checker, Claim, Reason, Theory, Verdict};

use crate::generate::{Expr, seq};
use crate::words::{self, Word};
use crate::{ALGORITHMS, SEQUENTIAL, claim, decide, holds};

/// Under `r = 0`, the words with a factor in `r` do not count.
#[test]
fn a_zero_hypothesis_discounts_just_the_words_that_contain_it() {
    let mut random = Rng::with_seed(27);
    for theory in SEQUENTIAL {
        let mut turned = 0;
        for round in 0..200 {
            let ((left, right), zero) =
                (Expr::pair(&mut random, 5, theory), Expr::random(&mut random, 1 + round % 2, theory));
            let plain = Claim::at_most(left.term(), right.term());
            let given = plain.clone().given(&Claim::equal(zero.term(), kao::Term::zero()));
            let zeros = words::up_to(&zero, theory, 5);
            let counts =
                |word: &Word| !(0..=word.len()).any(|end| (0..=end).any(|start| zeros.contains(&word[start..end])));
            let outcome = decide(&given, theory, ALGORITHMS[round % 3]);
            match outcome.counterexample().map(|found| words::word(found.trace())) {
                None => assert!(
                    !(&words::up_to(&left, theory, 3) - &words::up_to(&right, theory, 3)).iter().any(counts),
                    "{given} in {theory}"
                ),
                Some(word) => assert!(
                    words::contains(&left, theory, &word) && !words::contains(&right, theory, &word) && counts(&word),
                    "{given}"
                ),
            }
            turned += usize::from(outcome.holds() != decide(&plain, theory, ALGORITHMS[0]).holds());
        }
        assert!(turned > 10, "{theory}");
    }
}

/// A relation on the four atoms, as a bit for each pair.
type Relation = u16;

fn compose(first: Relation, second: Relation) -> Relation {
    let has = |relation: Relation, from: u16, to: u16| relation >> (4 * from + to) & 1 == 1;
    (0..16)
        .filter(|pair| (0..4).any(|via| has(first, pair / 4, via) && has(second, via, pair % 4)))
        .map(|pair| 1 << pair)
        .sum()
}

fn meaning(expr: &Expr, actions: [Relation; 2]) -> Relation {
    match expr {
        Expr::Zero => 0,
        Expr::One => meaning(&Expr::Test(15), actions),
        Expr::Test(atoms) => (0..4).filter(|atom| atoms >> atom & 1 == 1).map(|atom| 1 << (5 * atom)).sum(),
        Expr::Action(action) => actions[*action as usize],
        Expr::Sum(left, right) => meaning(left, actions) | meaning(right, actions),
        Expr::Seq(left, right) | Expr::Par(left, right) => compose(meaning(left, actions), meaning(right, actions)),
        Expr::Star(body) => {
            (0..2).fold(meaning(body, actions) | meaning(&Expr::One, actions), |all, _| compose(all, all))
        }
    }
}

/// What holds is true wherever the hypotheses are. And each hypothesis, in any context, holds.
#[test]
fn the_eliminations_of_kat_are_sound_in_relations_and_lose_nothing() {
    let (mut random, mut models) = (Rng::with_seed(28), 0);
    for round in 0..600 {
        let mut hypothesis = || {
            let (action, [s, t, u, v]) =
                (Expr::Action(random.u8(..2)), [0; 4].map(|_| Expr::Test(random.u8(..16) | random.u8(..16))));
            match random.u8(..5) {
                0 => (seq(&s, &action), seq(&action, &s)),
                1 => (seq(&s, &action), s),
                2 => (Expr::Action(0), Expr::Action(1)),
                3 => (action.clone(), seq(&action, &t)),
                _ => (seq(&seq(&s, &action), &t), seq(&u, &seq(&action, &v))),
            }
        };
        let hypotheses = [hypothesis(), hypothesis()];
        let check = |left: &Expr, right: &Expr| {
            let given =
                |claim: Claim, (left, right): &(Expr, Expr)| claim.given(&Claim::equal(left.term(), right.term()));
            decide(
                &hypotheses.iter().fold(Claim::equal(left.term(), right.term()), given),
                Theory::Kat,
                ALGORITHMS[round % 3],
            )
            .holds()
        };
        let (left, right) = Expr::pair(&mut random, 5, Theory::Kat);
        assert!(
            hypotheses
                .iter()
                .all(|(one, other)| check(&seq(&left, &seq(one, &right)), &seq(&left, &seq(other, &right))))
        );
        if check(&left, &right) {
            for actions in (0..300).map(|_| {
                [0; 2].map(|_| (random.u16(..) & random.u16(..) & random.u16(..)) | (0x8421 * random.u16(..2)))
            }) {
                if hypotheses.iter().all(|(one, other)| meaning(one, actions) == meaning(other, actions)) {
                    assert_eq!(meaning(&left, actions), meaning(&right, actions), "{hypotheses:?}");
                    models += 1;
                }
            }
        }
    }
    assert!(models > 2000, "{models}");
}

#[test]
fn a_hypothesis_without_an_exact_form_gives_fails_only_with_a_model() {
    for (theory, hypothesis) in
        [(Theory::Ka, "a; b = b; a"), (Theory::Kao, "p; a = a; p"), (Theory::Kat, "a <= b"), (Theory::Ckao, "a; b = 0")]
    {
        let check = |text: &str| Checker::new().check(&claim(&format!("{text} given {hypothesis}")), theory).unwrap();
        match check("a = c").verdict() {
            Verdict::Fails(found) => assert!(found.model().is_some() && !theory.is_concurrent()),
            other => {
                assert_eq!((other, theory), (&Verdict::Unknown(Reason::Hypothesis(hypothesis.into())), Theory::Ckao))
            }
        }
        let outcome = check("a* = a*; a*");
        assert!(outcome.holds() && (theory.is_concurrent() || outcome.unused_hypotheses() == [hypothesis]));
    }
    assert!(
        holds("(c || d); a; b = 0 given a; b = 0", Theory::Ckao) && holds("a || c = c || b given a = b", Theory::Cka)
    );
    assert!(holds("p; q <= q; q given p <= q", Theory::Wkao) && !holds("p; q = q; q given p <= q", Theory::Wkao));
}

#[test]
fn contradictory_hypotheses_are_pointed_out() {
    let is_vacuous = |text, theory| decide(&claim(text), theory, ALGORITHMS[0]).is_vacuous();
    assert!(is_vacuous("a = b given p = 0, !p = 0", Theory::Kat) && is_vacuous("a = b given a* = 0", Theory::Ka));
    assert!(
        is_vacuous("a = b given 1 <= c, c <= 0", Theory::Ka) && !is_vacuous("a = 0 given a <= c, c <= 0", Theory::Ka)
    );
    assert!(!is_vacuous("p; a = 0 given p = 0", Theory::Kat) && !is_vacuous("p = 0 given p = 0, !p = 0", Theory::Kao));
}

#[test]
fn the_sides_part_where_the_written_side_cannot_follow() {
    let parting = |text| decide(&claim(text), Theory::Kao, ALGORITHMS[0]).counterexample().unwrap().parting();
    assert_eq!(parting("a; b; b <= a; a given p; a = 0"), Some(1));
    assert_eq!(parting("b >= a; b given p; a = 0"), Some(0));
    assert_eq!(parting("a <= a; a given p; a = 0"), None);
}

#[test]
fn a_hypothesis_that_only_kat_can_use_is_pointed_out() {
    let holds_in = |text| Checker::new().check(&claim(text), Theory::Kao).unwrap().holds_in();
    assert_eq!(holds_in("!p; a = a; !p given p; a = a; p"), Some(Theory::Kat));
    assert_eq!(holds_in("p; a; b = a; b; p given p; a = a; p"), None);
}
