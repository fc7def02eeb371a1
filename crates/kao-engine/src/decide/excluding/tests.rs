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

/// The verdict on the claim of `text`, on which all searches agree, and how many name zeros that they needed.
fn race_all(text: &str) -> (bool, usize) {
    let document = parse_document(text, &Options::default()).unwrap();
    let (statement, budget) = (&document.statements[0], Budget::new(&Limits::default()));
    let theory = statement.theory;
    let effort = Effort { algorithm: Algorithm::Auto, wanted: Wanted::Proof, budget: &budget };
    let job = Job::new(&document.terms, statement.claim, theory, effort);
    let hypotheses: Vec<Claim> = document.hypotheses(statement).map(|given| given.claim).collect();
    let mut eliminated = eliminate(job, &hypotheses).unwrap();
    let (sides, (everything, excluded)) = (eliminated.claim, eliminated.exclusion(theory).unwrap());
    let [left, right] = [sides.left, sides.right].map(|side| eliminated.terms.choice(&[side, excluded]));
    let claim = Claim { left, right, ..sides };
    let job = Job { terms: &eliminated.terms, claim, everything: Some(everything), ..job };
    let expected = decide_plain(job).unwrap().evidence.holds();
    let mut needed_zeros = 0;
    for contender in [Contender::Lazy, Contender::Full, Contender::Whole] {
        let (found, used) =
            race(job, Exclusion { claim: sides, zeros: &eliminated.zeros }, vec![contender], &mut |_| Ok(false))
                .unwrap();
        assert_eq!(found.evidence.holds(), expected, "{text}");
        needed_zeros += usize::from(used.is_some_and(|used| !used.is_empty()));
    }
    (expected, needed_zeros)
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
            let (holds, needed) = race_all(&text);
            verdicts[usize::from(holds)] += 1;
            needed_zeros += needed;
        }
        assert!(verdicts.iter().all(|&count| count > 50) && needed_zeros > 50, "{theory}: {verdicts:?} {needed_zeros}");
    }
}

/// Loops whose branches set some flags and keep the others have clashing alerts, and take many sweeps.
#[test]
fn they_agree_on_protocols() {
    const FLAGS: usize = 4;
    let (mut random, mut verdicts) = (Rng::with_seed(45), [0; 2]);
    for _ in 0..300 {
        let mut literal = |flag: usize| format!("{}p{flag}", if random.u8(..3) == 0 { "!" } else { "" });
        let (mut hypotheses, mut branches) = (Vec::new(), Vec::new());
        for action in 0..2 * FLAGS {
            let (set, read) = (action % FLAGS, (action + 1 + action / FLAGS) % FLAGS);
            hypotheses.push(format!("a{action} = a{action}; {}", literal(set)));
            hypotheses.extend(
                (0..FLAGS).filter(|&flag| flag != set).map(|flag| format!("p{flag}; a{action} = a{action}; p{flag}")),
            );
            let more = if action % 3 == 2 { format!("; a{}", action - 2) } else { String::new() };
            branches.push(format!("{}; a{action}{more}", literal(read)));
        }
        let (bad, start) = ((0..FLAGS).map(&mut literal).collect::<Vec<_>>().join(" & "), "!p0 & !p1 & !p2 & !p3");
        let claim = format!("{{{start}}} ({})* {{!({bad})}}", branches.join(" + "));
        let text = format!("theory kat obs p0, p1, p2, p3 check {claim} given {}", hypotheses.join(", "));
        verdicts[usize::from(race_all(&text).0)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 50), "{verdicts:?}");
}
