//! The paths that only large problems take, each against a plainer way to the same verdict.

use std::collections::BTreeSet;

use fastrand::Rng;
use kao::{Algorithm, Checker, Nfa, Reader, Theory};

use crate::{ALGORITHMS, claim, decide};

/// For each state and each of two letters, the successors. State 0 starts, and every seventh accepts.
type Table = Vec<[Vec<usize>; 2]>;

fn nfa(table: &Table) -> Nfa {
    let mut text = format!(
        "@NFA-explicit\n%Initial q0\n%Final {}\n",
        (3..table.len()).step_by(7).map(|n| format!("q{n} ")).collect::<String>()
    );
    for (state, letter) in (0..table.len()).flat_map(|state| [(state, 0), (state, 1)]) {
        text.extend(table[state][letter].iter().map(|next| format!("q{state} a{letter} q{next}\n")));
    }
    Reader::new().mata(text).unwrap()
}

/// Inclusion by the subset construction.
fn is_included(left: &Table, right: &Table) -> bool {
    let step = |table: &Table, set: &BTreeSet<usize>, letter: usize| {
        set.iter().flat_map(|&state| table[state][letter].clone()).collect()
    };
    let accepts = |set: &BTreeSet<usize>| set.iter().any(|state| state % 7 == 3);
    let (mut seen, mut pending) = (BTreeSet::new(), vec![(BTreeSet::from([0]), BTreeSet::from([0]))]);
    while let Some((lefts, rights)) = pending.pop() {
        if accepts(&lefts) && !accepts(&rights) {
            return false;
        }
        if seen.insert((lefts.clone(), rights.clone())) {
            pending.extend([0, 1].map(|letter| (step(left, &lefts, letter), step(right, &rights, letter))));
        }
    }
    true
}

/// Sets of dozens of states: steps a word at a time, and the backward search of the congruence.
#[test]
fn dense_automata_agree_with_the_subset_construction() {
    let (mut random, mut verdicts) = (Rng::with_seed(24), [0; 2]);
    for _ in 0..60 {
        // Many copies of one small automaton, with each edge to random copies of its target.
        let small: Table = (0..7).map(|_| [0, 1].map(|_| (0..7).filter(|_| random.u8(..4) == 0).collect())).collect();
        let mut copies = |table: &Table| -> Table {
            let mut spread = |targets: &Vec<usize>| {
                targets
                    .iter()
                    .flat_map(|&next| (0..30).map(move |copy| next + 7 * copy))
                    .filter(|_| random.u8(..10) > 0)
                    .collect()
            };
            (0..210).map(|state| table[state % 7].each_ref().map(&mut spread)).collect()
        };
        let (left, mut damaged) = (copies(&small), small.clone());
        damaged[verdicts[0] % 7][verdicts[1] % 2].pop();
        let right = copies(&damaged);
        let expected = is_included(&left, &right);
        verdicts[usize::from(expected)] += 1;
        for checker in ALGORITHMS.map(|algorithm| Checker::new().algorithm(algorithm)) {
            assert_eq!(
                checker.nfa_at_most(&nfa(&left), &nfa(&right)).unwrap().verdict().name(),
                if expected { "holds" } else { "fails" }
            );
            assert_eq!(
                checker.nfa_equal(&nfa(&left), &nfa(&right)).unwrap().holds(),
                expected && is_included(&right, &left)
            );
        }
    }
    assert!(verdicts.iter().all(|&count| count >= 10), "{verdicts:?}");
}

/// Long runs of conditionals: steps that are put off and settled by looking ahead. Each law holds
/// or fails on its own, and with fresh names in each copy a chain holds just if all its laws do.
#[test]
fn long_runs_of_conditionals_agree_with_their_parts() {
    let laws = [
        ("if x# & y# { a# }", "if x# { if y# { a# } }"),
        ("if x# { a# }", "if x# { x#; a# }"),
        ("while x# { a# }", "while x# { a# }; !x#"),
        ("if x# { a# } else { if y# { b# } }", "if !x# & y# { b# } else { if x# { a# } }"),
        ("if x# { if y# { a# } }", "if x# & y# { a# }"),
        ("if x# | y# { a# }", "if x# { a# } + y#; !x#; b#"),
        ("if x# { a# }", "x#; a# + !x# & y#"),
    ];
    let (mut random, mut verdicts) = (Rng::with_seed(25), [0; 2]);
    for theory in [Theory::Kat, Theory::Kao].repeat(12) {
        let holds = |law: &(&str, &str)| {
            decide(&claim(&format!("{} <= {}", law.0, law.1).replace('#', "")), theory, Algorithm::Hkc).holds()
        };
        let (true_laws, false_laws): (Vec<_>, Vec<_>) = laws.into_iter().partition(holds);
        let mut chain: Vec<_> = (0..45).map(|_| true_laws[random.usize(..true_laws.len())]).collect();
        let expected = random.bool();
        if !expected {
            chain[random.usize(..45)] = false_laws[false_laws.len() - 1 - random.usize(..2)];
        }
        let side = |pick: fn((&'static str, &'static str)) -> &'static str| {
            chain
                .iter()
                .enumerate()
                .map(|(n, &law)| format!("({})", pick(law).replace('#', &n.to_string())))
                .collect::<Vec<_>>()
                .join("; ")
        };
        let whole = claim(&format!("{} <= {}", side(|law| law.0), side(|law| law.1)));
        // In KAO the exact search alone is exponential here, unless an action follows each test.
        for algorithm in
            [Algorithm::Auto, Algorithm::Antichain].into_iter().take(if theory == Theory::Kat { 2 } else { 1 })
        {
            assert_eq!(decide(&whole, theory, algorithm).holds(), expected, "{whole} in {theory}");
        }
        verdicts[usize::from(expected)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count >= 5), "{verdicts:?}");
}

/// Hard enough for a second thread: antichains are exponential on it, and HKC is not.
#[test]
fn a_second_thread_changes_no_verdict() {
    let side = |last: &str| format!("(a + b)*; a; (a + b)^2500 + (a + b)*; b; (a + b)^2499; {last}");
    for (last, verdict) in [("(b + a)", "holds"), ("(b + a); (1 + c)", "fails")] {
        let claim = claim(&format!("{} = (a + b)*; (a + b)^2501", side(last)));
        for threads in [1, 2] {
            assert_eq!(Checker::new().threads(threads).check(&claim, Theory::Ka).unwrap().verdict().name(), verdict);
        }
    }
}
