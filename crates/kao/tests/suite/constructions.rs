//! The paper's lemmas as properties, and the automata and traces against the reference semantics.

use std::collections::BTreeSet;

use fastrand::Rng;
use kao::{Algorithm, Checker, Claim, Derivation, Form, Labels, Notation, Term, Theory, Trace};
use serde_json::Value;

use crate::generate::{ACTIONS, Expr};
use crate::sequential::RELATIONS;
use crate::words::{self, Language, Letter};
use crate::{SEQUENTIAL, decide, term};

fn terms(seed: u64, theory: Theory, count: usize) -> impl Iterator<Item = Expr> {
    let mut random = Rng::with_seed(seed);
    (0..count).map(move |round| Expr::random(&mut random, 1 + round % 7, theory))
}

fn derive(term: &Term, theory: Theory) -> Derivation {
    Checker::new().derive(term, theory).unwrap()
}

fn equal(left: &Term, right: &Term, theory: Theory) -> bool {
    decide(&Claim::equal(left, right), theory, Algorithm::Auto).holds()
}

fn sum(terms: &[Term]) -> Term {
    terms.iter().fold(Term::zero(), |all, next| all + next)
}

pub fn trace(letter: Letter) -> Trace {
    match letter {
        Letter::Action(action) => Trace::action(ACTIONS[action as usize]),
        Letter::Atom(atom) => {
            Trace::atom(["p", "q"].into_iter().zip([1, 2]).filter(|(_, bit)| atom & bit != 0).map(|(name, _)| name))
        }
    }
}

fn satisfies(proposition: &Term, atom: u8) -> bool {
    Checker::new().contains(proposition, &trace(Letter::Atom(atom)), Theory::Wkao).unwrap()
}

/// ζ(term, atom)
fn after_atom(term: &Term, atom: u8) -> Vec<Term> {
    let mut classes =
        derive(term, Theory::Kao).atom_continuations.into_iter().filter(|class| satisfies(&class.letter, atom));
    let terms = classes.next().map_or(Vec::new(), |class| class.terms);
    assert!(classes.next().is_none(), "the propositions of {term} overlap");
    terms
}

#[test]
fn derivatives_stay_in_the_reach() {
    for theory in SEQUENTIAL {
        for term in terms(9, theory, 150).map(|expr| expr.term()) {
            let Derivation { reach, initial_factors, .. } = derive(&term, theory);
            assert!(initial_factors.iter().all(|factor| reach.contains(factor)), "{term}");
            for derived in reach.iter().chain([&term]).map(|state| derive(state, theory)) {
                let mut next = derived
                    .action_continuations
                    .iter()
                    .chain(&derived.atom_continuations)
                    .flat_map(|class| &class.terms);
                assert!(next.all(|next| reach.contains(next)), "{term} in {theory}");
            }
        }
    }
}

#[test]
fn a_second_step_by_the_same_atom_adds_nothing() {
    for (term, atom) in terms(10, Theory::Kao, 400).map(|expr| expr.term()).zip((0..4).cycle()) {
        let once = after_atom(&term, atom);
        assert!(once.iter().flat_map(|next| after_atom(next, atom)).all(|twice| once.contains(&twice)), "{term}");
    }
}

#[test]
fn a_term_is_the_sum_of_its_initial_factors_and_is_its_expansion() {
    for theory in SEQUENTIAL {
        for term in terms(11, theory, 400).map(|expr| expr.term()) {
            let derived = derive(&term, theory);
            assert!(equal(&term, &sum(&derived.initial_factors), theory), "{term} in {theory}");
            assert!(equal(&term, &derived.expansion, theory), "{term} in {theory}");
        }
    }
}

#[test]
fn the_closure_equals_the_term_and_is_closed() {
    let (checker, mut open) = (Checker::new(), 0);
    for expr in terms(12, Theory::Kao, 250) {
        let (term, closed_words) = (expr.term(), words::up_to(&expr, Theory::Kao, 2));
        for labels in [Labels::Propositions, Labels::Atoms] {
            for closure in
                [checker.closure(&term, labels).unwrap(), checker.linear_system(&term, labels).unwrap().closure]
            {
                assert!(equal(&term, &closure, Theory::Kao), "{term} and {closure}");
                assert!(checker.missing_contraction(&closure).unwrap().is_none(), "{closure} for {term}");
                for word in &closed_words {
                    let word = Trace::Seq(word.iter().copied().map(trace).collect());
                    assert!(checker.contains(&closure, &word, Theory::Wkao).unwrap(), "{closure} lacks {word}");
                }
            }
        }
        match checker.missing_contraction(&term).unwrap() {
            None => assert_eq!(words::up_to(&expr, Theory::Wkao, 2), closed_words, "{term}"),
            Some(missing) => {
                let (has, lacks) = (words::word(&missing.has), words::word(&missing.lacks));
                assert!(
                    words::contains(&expr, Theory::Wkao, &has) && !words::contains(&expr, Theory::Wkao, &lacks),
                    "{term}"
                );
                assert!(
                    (1..has.len()).any(|at| has[at - 1] == has[at] && [&has[..at], &has[at + 1..]].concat() == lacks)
                );
                open += 1;
            }
        }
    }
    assert!(open > 20);
}

#[test]
fn the_atomic_form_refuses_many_observables() {
    let wide = (0..11).map(|n| format!("!x{n}")).collect::<Vec<_>>().join("; ");
    let error = Checker::new().closure(&term(&wide), Labels::Atoms).unwrap_err();
    assert!(error.message().contains("2^11") && error.limit().is_none());
}

#[test]
fn the_bisimulation_by_hand_agrees_with_the_engine() {
    let mut random = Rng::with_seed(13);
    for (theory, relation) in SEQUENTIAL.into_iter().cycle().zip(RELATIONS.into_iter().cycle()).take(1500) {
        let (left, right) = Expr::pair(&mut random, 7, theory);
        let claim = relation(left.term(), right.term());
        let by_hand = Checker::new().bisimulation(&claim, theory).unwrap();
        assert_eq!(by_hand.holds, decide(&claim, theory, Algorithm::Auto).holds(), "{claim} in {theory}");
    }
}

/// The words of up to three letters that an automaton's JSON accepts from `starts`.
fn accepted(json: &Value, starts: &[usize], length: usize) -> Language {
    let guarded = json["theory"] == "kat";
    let atoms = |guard: &Value| {
        let guard = term(&guard.as_str().map_or((guard != false).to_string(), String::from));
        (0..4).filter(|&atom| satisfies(&guard, atom)).map(Letter::Atom).collect::<Vec<_>>()
    };
    let mut moves: Vec<(usize, Vec<Letter>, usize)> = Vec::new();
    for edge in json["transitions"].as_array().unwrap() {
        let action = edge["action"].as_str().map(|name| words::letter(&Trace::action(name)));
        let before = if guarded || action.is_none() {
            atoms(&edge["guard"]).into_iter().map(Some).collect()
        } else {
            vec![None]
        };
        let (from, to) = (edge["from"].as_u64().unwrap() as usize, edge["to"].as_u64().unwrap() as usize);
        moves.extend(before.into_iter().map(|atom| (from, atom.into_iter().chain(action).collect(), to)));
    }
    if json["form"] != "syntactic" {
        assert_eq!(moves.iter().map(|step| (step.0, &step.1)).collect::<BTreeSet<_>>().len(), moves.len(), "{json}");
    }
    let endings = |state: &Value| match guarded {
        _ if state["accepting"] == false => Vec::new(),
        true => atoms(&state["guard"]).into_iter().map(|atom| vec![atom]).collect(),
        false => vec![Vec::new()],
    };
    let endings: Vec<Vec<Vec<Letter>>> = json["states"].as_array().unwrap().iter().map(endings).collect();
    let (mut language, mut runs) =
        (Language::new(), starts.iter().map(|&start| (start, Vec::new())).collect::<BTreeSet<_>>());
    while let Some((state, word)) = runs.pop_first() {
        language.extend(
            endings[state].iter().map(|ending| [&word[..], ending].concat()).filter(|word| word.len() <= length),
        );
        let onward = moves.iter().filter(|step| step.0 == state && word.len() + step.1.len() <= length);
        runs.extend(onward.map(|step| (step.2, [&word[..], &step.1].concat())));
    }
    language
}

#[test]
fn every_form_of_automaton_has_the_traces_of_its_term() {
    for theory in SEQUENTIAL {
        for expr in terms(14, theory, 100) {
            for form in [Form::Syntactic, Form::Deterministic, Form::Minimal] {
                let automaton = Checker::new().automaton(&expr.term(), theory, form).unwrap();
                let json = serde_json::to_value(&automaton).unwrap();
                let states = json["states"].as_array().unwrap();
                let starts: Vec<_> = (0..states.len()).filter(|&state| states[state]["initial"] == true).collect();
                assert_eq!(accepted(&json, &starts, 3), words::up_to(&expr, theory, 3), "{json}");
                assert!(automaton.to_svg().unwrap().ends_with("</svg>\n"));
                if form == Form::Minimal {
                    let meaning = |state: &Value| {
                        sum(&state["terms"]
                            .as_array()
                            .unwrap()
                            .iter()
                            .map(|text| term(text.as_str().unwrap()))
                            .collect::<Vec<_>>())
                    };
                    let whole: Vec<_> =
                        states.iter().filter(|state| !state.to_string().contains('…')).map(meaning).collect();
                    assert!((0..whole.len()).all(|i| (0..i).all(|j| !equal(&whole[i], &whole[j], theory))), "{json}");
                }
            }
        }
    }
}

#[test]
fn traces_come_shortest_first_with_none_missing() {
    for theory in SEQUENTIAL {
        for expr in terms(15, theory, 150) {
            // The last summand has no trace, and makes the atoms range over both observables.
            let both = if theory.has_propositions() { expr.term() + term("p & q & false") } else { expr.term() };
            let expected = words::up_to(&expr, theory, 3);
            let found = Checker::new().traces(&both, theory, expected.len() + 5).unwrap().traces;
            assert!(found.iter().all(|trace| Checker::new().contains(&both, trace, theory).unwrap()));
            let found: Vec<_> = found.iter().map(words::word).collect();
            assert!(
                found.is_sorted_by_key(Vec::len) && found[expected.len()..].iter().all(|word| word.len() > 3),
                "{both}"
            );
            assert_eq!(found[..expected.len()].iter().cloned().collect::<Language>(), expected, "{both} in {theory}");
        }
    }
}

#[test]
fn guards_print_short_however_many_observables() {
    let wide = (0..30).map(|n| format!("(x{n} | !x{n})")).collect::<Vec<_>>().join(" & ");
    let derived = derive(&term(&format!("{wide} & (p & q | p & !q | r & !p)")), Theory::Kao);
    assert_eq!(derived.atom_continuations[0].letter.display(Notation::Unicode).to_string(), "p ∨ r");
}

#[test]
fn pictures_keep_names_as_text() {
    let automaton =
        Checker::new().automaton(&term(r#"$"</text><script>\"\\N&lt;\u{1b}""#), Theory::Ka, Form::Minimal).unwrap();
    let (svg, dot) = (automaton.to_svg().unwrap(), automaton.to_dot());
    assert!(svg.contains("&lt;/text&gt;&lt;script&gt;") && svg.contains("&amp;lt;") && !svg.contains(['\x1b']));
    assert!(dot.contains(r#"[label="$\"</text><script>\\\"\\\\N&amp;lt;\\u{1b}\""]"#), "{dot}");
}

#[test]
fn long_and_deep_terms_are_constructed_or_refused() {
    let checker = Checker::new().memory(200 << 20);
    assert_eq!(checker.traces(&term("a^20000"), Theory::Ka, 2).unwrap().traces.len(), 1);
    assert_eq!(checker.automaton(&term("a^5000"), Theory::Ka, Form::Syntactic).unwrap().state_count(), 5001);
    assert!(checker.closure(&term("(p; q; a)^2000"), Labels::Propositions).is_ok());
    let deep = term(&format!("{}p{}", "(a + ".repeat(10_000), ")".repeat(10_000)));
    assert_eq!(checker.derive(&deep, Theory::Kao).unwrap().reach.len(), 3);
    assert!(checker.derive(&term("a^4000000000"), Theory::Ka).unwrap_err().limit().is_some());
}
