//! Each symbolic search against the plain one, on claims that the plain one would settle first.

use fastrand::Rng;
use kao_syntax::{Claim, Options, Theory, parse_document};

use super::{Contender, Exclusion, race};
use crate::base::{Budget, Limits};
use crate::decide::hypotheses::eliminate;
use crate::decide::job::Job;
use crate::decide::plain::decide_plain;
use crate::decide::settings::{Algorithm, Effort, Wanted};

fn term(random: &mut Rng, leaves: usize, letters: &[&str]) -> String {
    if leaves == 1 {
        return letters[random.usize(..letters.len())].into();
    }
    let (split, operator) = (random.usize(1..leaves), ["+", ";", ";"][random.usize(..3)]);
    let star = if random.u8(..5) == 0 { "*" } else { "" };
    format!("({} {operator} {}){star}", term(random, split, letters), term(random, leaves - split, letters))
}

#[test]
fn the_symbolic_searches_agree_with_the_plain_one() {
    let mut random = Rng::with_seed(40);
    for theory in [Theory::Ka, Theory::Wkao, Theory::Kao, Theory::Kat] {
        let letters = ["a", "b", "a", "b", "1", "p", "!p", "q", "(q & !r)", "(p | r)", "true", "(p & !p)"];
        let letters = &letters[..if theory == Theory::Ka { 5 } else { letters.len() }];
        let (mut verdicts, mut needed_zeros) = ([0; 2], 0);
        for round in 0..500 {
            let mut term = |most| {
                let leaves = random.usize(2..=most);
                term(&mut random, leaves, letters)
            };
            let (common, relation) = (term(4), ["<=", "=", ">="][round % 3]);
            let claim = format!("{common} + {} {relation} {} + {common}", term(5), term(5));
            let zeros: Vec<String> =
                (0..=round % 4).map(|_| format!("{}; {} = 0", letters[round % 2], term(3))).collect();
            let observables = if theory == Theory::Ka { "" } else { "obs p, q, r" };
            let text =
                format!("theory {theory} {observables} check {claim} given {}, {} = 0", zeros.join(", "), term(4));
            let document = parse_document(&text, &Options::default()).unwrap();
            let (statement, budget) = (&document.statements[0], Budget::new(&Limits::default()));
            let effort = Effort { algorithm: Algorithm::Auto, wanted: Wanted::Proof, budget: &budget };
            let job = Job::new(&document.terms, statement.claim, theory, effort);
            let hypotheses: Vec<Claim> = document.hypotheses(statement).map(|given| given.claim).collect();
            let mut eliminated = eliminate(job, &hypotheses).unwrap();
            let (sides, (everything, excluded)) = (eliminated.claim, eliminated.exclusion(theory).unwrap());
            let [left, right] = [sides.left, sides.right].map(|side| eliminated.terms.choice(&[side, excluded]));
            let claim = Claim { left, right, ..sides };
            let job = Job { terms: &eliminated.terms, claim, everything: Some(everything), ..job };
            let expected = decide_plain(job).unwrap().evidence.holds();
            verdicts[usize::from(expected)] += 1;
            for contender in [Contender::Lazy, Contender::Full, Contender::Whole] {
                let (found, used) =
                    race(job, Exclusion { claim: sides, zeros: &eliminated.zeros }, vec![contender], &mut |_| {
                        Ok(false)
                    })
                    .unwrap();
                assert_eq!(found.evidence.holds(), expected, "{text}");
                needed_zeros += usize::from(used.is_some_and(|used| !used.is_empty()));
            }
        }
        assert!(verdicts.iter().all(|&count| count > 50) && needed_zeros > 50, "{theory}: {verdicts:?} {needed_zeros}");
    }
}
