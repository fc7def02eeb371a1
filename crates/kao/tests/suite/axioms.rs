//! Large pairs that are equal because one is the other rewritten by the theory's laws.

use fastrand::Rng;
use kao::{Claim, Theory};

use crate::generate::Expr::{self, *};
use crate::generate::{par, seq, star, sum};
use crate::{ALGORITHMS, SEQUENTIAL, decide};

/// Replaces `expr` by a term that is equal to it in `theory`.
pub fn rewrite(expr: &mut Expr, random: &mut Rng, theory: Theory) {
    let (other, atoms) = (Expr::random(random, 2, theory), random.u8(..16));
    let (tests, contraction) = (theory.has_tests(), !matches!(theory, Theory::Wkao));
    let mut laws = vec![[sum(expr, &seq(&Zero, &other)), seq(&One, expr), sum(expr, expr)][random.usize(..3)].clone()];
    if tests {
        laws.push(sum(&seq(&Test(atoms), expr), &seq(&Test(!atoms & 15), expr)));
    }
    match &*expr {
        Test(p) => {
            laws.push(sum(&Test(p & atoms), &Test(p & !atoms)));
            laws.extend(tests.then(|| seq(&Test(p | atoms), &Test(p | (!atoms & 15)))));
        }
        Sum(e, f) => laws.push(sum(f, e)),
        Par(e, f) => {
            laws.extend([par(f, e), sum(expr, &seq(e, f)), sum(&seq(f, e), expr)]);
            match (&**e, &**f) {
                (Seq(g, h), Seq(i, j)) => laws.push(sum(expr, &seq(&par(g, i), &par(h, j)))),
                (Sum(g, h), _) => laws.push(sum(&par(g, f), &par(h, f))),
                (Par(g, h), _) => laws.push(par(g, &par(h, f))),
                _ => {}
            }
        }
        Seq(e, f) => match (&**e, &**f) {
            (Test(p), Test(q)) if tests => laws.push(Test(p & q)),
            (Test(p), Test(q)) if contraction => laws.push(sum(expr, &Test(p & q))),
            (Sum(g, h), _) => laws.push(sum(&seq(g, f), &seq(h, f))),
            (_, Sum(g, h)) => laws.push(sum(&seq(e, g), &seq(e, h))),
            (Seq(g, h), _) => laws.push(seq(g, &seq(h, f))),
            _ => {}
        },
        Star(body) => {
            laws.extend([sum(&One, &seq(body, expr)), sum(&One, &seq(expr, body)), star(expr)]);
            laws.push(seq(&star(&seq(body, body)), &sum(&One, body)));
            match &**body {
                Sum(e, f) => laws.push(seq(&star(e), &star(&seq(f, &star(e))))),
                Seq(e, f) => laws.push(sum(&One, &seq(e, &seq(&star(&seq(f, e)), f)))),
                _ => {}
            }
        }
        _ => {}
    }
    *expr = laws.swap_remove(random.usize(..laws.len()));
}

#[test]
fn terms_rewritten_by_the_laws_are_equal() {
    let mut random = Rng::with_seed(5);
    for theory in SEQUENTIAL {
        for _ in 0..100 {
            let left = Expr::random(&mut random, 40, theory);
            let mut right = left.clone();
            (0..15).for_each(|_| rewrite(right.somewhere(&mut random), &mut random, theory));
            let claim = Claim::equal(left.term(), right.term());
            for algorithm in ALGORITHMS {
                assert!(decide(&claim, theory, algorithm).holds(), "{claim} in {theory} by {algorithm:?}");
            }
        }
    }
}

#[test]
fn concurrent_terms_rewritten_by_the_laws_are_equal() {
    let mut random = Rng::with_seed(17);
    for theory in [Theory::Cka, Theory::Ckao, Theory::Ckat].repeat(150) {
        let left = Expr::random(&mut random, 8, theory);
        let mut right = left.clone();
        (0..4).for_each(|_| rewrite(right.somewhere(&mut random), &mut random, theory));
        let claim = Claim::equal(left.term(), right.term());
        assert!(decide(&claim, theory, ALGORITHMS[0]).holds(), "{claim} in {theory}");
    }
}

/// Too large for the reference, and for the breadth-first start of `auto`. A wrong `fails` cannot
/// survive its replay, so agreement leaves only a wrong `holds` common to all.
#[test]
fn the_algorithms_agree_on_large_damaged_pairs() {
    let mut random = Rng::with_seed(6);
    for theory in SEQUENTIAL {
        let mut verdicts = [0; 2];
        for _ in 0..40 {
            let pieces: Vec<_> = (0..25).map(|_| Expr::random(&mut random, 6, theory)).collect();
            let left = pieces.iter().fold(One, |all, piece| seq(&sum(piece, &Action(0)), &seq(&Action(1), &all)));
            let mut right = left.clone();
            let laws = if theory == Theory::Ka { theory } else { Theory::Kat };
            (0..random.u8(..8)).for_each(|_| rewrite(right.somewhere(&mut random), &mut random, laws));
            if random.bool() {
                *right.somewhere(&mut random) = Expr::random(&mut random, 2, theory);
            }
            for claim in [Claim::equal(left.term(), right.term()), Claim::at_least(left.term(), right.term())] {
                let found = ALGORITHMS.map(|algorithm| decide(&claim, theory, algorithm).holds());
                assert_eq!(found, [found[0]; 3], "{claim} in {theory}");
                verdicts[usize::from(found[0])] += 1;
            }
        }
        assert!(verdicts.iter().all(|&count| count >= 5), "{theory}: {verdicts:?}");
    }
}
