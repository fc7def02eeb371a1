//! Any hypothesis, against relations evaluated from the definitions.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU32, Ordering};

use fastrand::Rng;
use kao::{Checker, Claim, Model, Outcome, Side, Theory, Trace, Verdict};

use crate::generate::{ACTIONS, ATOMS, Expr, seq, star, sum};
use crate::{SEQUENTIAL, claim, holds, words};

type Relation = BTreeSet<(usize, usize)>;

/// The smaller and the larger side.
type Inclusion = (Expr, Expr);

#[derive(Debug, Default)]
struct Structure {
    states: usize,
    actions: [Relation; 2],
    atoms: [Relation; ATOMS as usize],
}

fn compose(first: &Relation, second: &Relation) -> Relation {
    first
        .iter()
        .flat_map(|&(from, via)| second.iter().filter(move |pair| pair.0 == via).map(move |pair| (from, pair.1)))
        .collect()
}

impl Structure {
    fn random(random: &mut Rng, theory: Theory) -> Structure {
        let mut own = Structure { states: random.usize(1..4), ..Structure::default() };
        for relation in own.actions.iter_mut().chain(own.atoms.iter_mut().filter(|_| theory != Theory::Kat)) {
            *relation =
                (0..random.usize(..4)).map(|_| (random.usize(..own.states), random.usize(..own.states))).collect();
        }
        for state in (0..own.states).filter(|_| theory == Theory::Kat) {
            own.atoms[random.usize(..4)].insert((state, state));
        }
        own
    }

    fn of(model: &Model) -> Structure {
        let mut own = Structure { states: model.state_count(), ..Structure::default() };
        model.letters().for_each(|(letter, pairs)| own.relation(letter).extend(pairs));
        own
    }

    fn relation(&mut self, letter: &Trace) -> &mut Relation {
        match letter {
            Trace::Action(name) => &mut self.actions[ACTIONS.iter().position(|own| *own == &**name).unwrap()],
            Trace::Atom(trues) => {
                &mut self.atoms[trues.iter().map(|name| if &**name == "p" { 1 } else { 2 }).sum::<usize>()]
            }
            _ => panic!("{letter} is no letter"),
        }
    }

    fn meaning(&self, expr: &Expr) -> Relation {
        match expr {
            Expr::Zero => Relation::new(),
            Expr::One => (0..self.states).map(|state| (state, state)).collect(),
            Expr::Action(action) => self.actions[usize::from(*action)].clone(),
            Expr::Test(atoms) => (0..ATOMS)
                .filter(|atom| atoms >> atom & 1 == 1)
                .flat_map(|atom| self.atoms[usize::from(atom)].clone())
                .collect(),
            Expr::Sum(left, right) => &self.meaning(left) | &self.meaning(right),
            Expr::Seq(left, right) | Expr::Par(left, right) => compose(&self.meaning(left), &self.meaning(right)),
            Expr::Star(body) => {
                let body = self.meaning(body);
                (0..self.states).fold(self.meaning(&Expr::One), |all, _| &all | &compose(&all, &body))
            }
        }
    }

    fn has(&self, (small, large): &Inclusion) -> bool {
        self.meaning(small).is_subset(&self.meaning(large))
    }

    /// Whether it is a model of `theory` and `hypotheses`, with those between propositions read in the Boolean algebra.
    fn satisfies(&self, theory: Theory, hypotheses: &[Inclusion]) -> bool {
        let is_of_theory = match theory {
            Theory::Kao => self.atoms.iter().all(|atom| atom.is_subset(&compose(atom, atom))),
            Theory::Kat => {
                self.atoms.iter().map(Relation::len).sum::<usize>() == self.states
                    && self.meaning(&Expr::Test(15)) == self.meaning(&Expr::One)
            }
            _ => true,
        };
        let excludes = |(small, large): &Inclusion| match (as_test(small), as_test(large)) {
            (Some(small), Some(large)) => self.meaning(&Expr::Test(small & !large)).is_empty(),
            _ => true,
        };
        is_of_theory && hypotheses.iter().all(|hypothesis| self.has(hypothesis) && excludes(hypothesis))
    }
}

/// The atoms of `expr`, if each of its weak traces is one atom.
fn as_test(expr: &Expr) -> Option<u8> {
    let traces = words::up_to(expr, Theory::Wkao, 5);
    let atoms = (0..ATOMS).filter(|&atom| words::up_to(&Expr::Test(1 << atom), Theory::Wkao, 1).is_subset(&traces));
    let atoms: u8 = atoms.map(|atom| 1 << atom).sum();
    (atoms.count_ones() as usize == traces.len()).then_some(atoms)
}

/// One or two inclusions or equations, each side with up to three letters.
fn hypotheses(random: &mut Rng, theory: Theory) -> Vec<Inclusion> {
    let mut all = Vec::new();
    for _ in 0..random.usize(1..3) {
        let [small, large] =
            [random.usize(1..4), random.usize(1..3)].map(|leaves| Expr::random(random, leaves, theory));
        all.extend(random.bool().then(|| (large.clone(), small.clone())));
        all.push((small, large));
    }
    all
}

/// A checker that is interrupted after a fixed amount of work.
fn patient(looks: u32) -> Checker {
    let count = AtomicU32::new(0);
    Checker::new().interrupt(move || count.fetch_add(1, Ordering::Relaxed) > looks)
}

fn decide(goal: &Inclusion, hypotheses: &[Inclusion], theory: Theory) -> (Claim, Outcome) {
    let inclusion = |(small, large): &Inclusion| Claim::at_most(small.term(), large.term());
    let claim = hypotheses.iter().fold(inclusion(goal), |claim, hypothesis| claim.given(&inclusion(hypothesis)));
    let outcome = patient(300).check(&claim, theory).unwrap();
    assert!(!matches!(outcome.verdict(), Verdict::Unknown(kao::Reason::Fault)), "{claim} in {theory}");
    (claim, outcome)
}

/// `context` with `hole` for the action `a`.
fn filled(context: &Expr, hole: &Expr) -> Expr {
    let mut copy = if *context == Expr::Action(0) { return hole.clone() } else { context.clone() };
    copy.parts().into_iter().for_each(|part| *part = filled(part, hole));
    copy
}

#[test]
fn no_small_model_refutes_a_proof_and_every_model_shown_is_one() {
    let mut random = Rng::with_seed(43);
    for theory in SEQUENTIAL {
        let (mut tried, mut shown, mut unknown) = (0, 0, 0);
        for round in 0..250 {
            let given = hypotheses(&mut random, theory);
            let mut goal = Expr::pair(&mut random, 4, theory);
            if round % 2 == 0 {
                goal = (filled(&goal.0, &given[0].0), filled(&goal.1, &given[0].1));
            }
            let (claim, outcome) = decide(&goal, &given, theory);
            unknown += usize::from(matches!(outcome.verdict(), Verdict::Unknown(_)));
            for structure in (0..if outcome.holds() { 60 } else { 0 }).map(|_| Structure::random(&mut random, theory)) {
                if structure.satisfies(theory, &given) {
                    assert!(structure.has(&goal), "{claim} in {theory}: {structure:?}");
                    tried += 1;
                }
            }
            let Some((found, model)) = outcome.counterexample().and_then(|found| Some((found, found.model()?))) else {
                continue;
            };
            let (mut structure, ends) = (Structure::of(model), (model.start(), model.end()));
            assert!(
                found.side() == Side::Left && structure.satisfies(theory, &given),
                "{claim} in {theory}: {model:?}"
            );
            let steps = found.trace().letters().unwrap().into_iter();
            let path =
                steps.fold(structure.meaning(&Expr::One), |path, letter| compose(&path, structure.relation(letter)));
            assert!(
                path.contains(&ends) && !structure.meaning(&goal.1).contains(&ends),
                "{claim} in {theory}: {model:?}"
            );
            assert!(words::contains(&goal.0, theory, &words::word(found.trace())), "{claim} in {theory}");
            shown += 1;
        }
        assert!(tried > 500 && shown > 10 && unknown < 8, "{theory}: {tried} {shown} {unknown}");
    }
}

#[test]
fn a_hypothesis_applied_in_a_context_never_fails() {
    let mut random = Rng::with_seed(44);
    for theory in SEQUENTIAL {
        let mut proved = 0;
        for _ in 0..150 {
            let (given, [one, other]) =
                (hypotheses(&mut random, theory), [2, 3].map(|leaves| Expr::random(&mut random, leaves, theory)));
            let context = seq(&one, &star(&sum(&Expr::Action(0), &other)));
            let (claim, outcome) =
                decide(&(filled(&context, &given[0].0), filled(&context, &given[0].1)), &given, theory);
            assert!(outcome.counterexample().is_none(), "{claim} in {theory}");
            proved += usize::from(outcome.holds());
        }
        assert!(proved >= 147, "{theory}: {proved}");
    }
}

#[test]
fn the_hypotheses_that_are_named_are_enough() {
    let (mut random, mut fewer) = (Rng::with_seed(45), 0);
    for theory in SEQUENTIAL.into_iter().cycle().take(300) {
        let given = [hypotheses(&mut random, theory), hypotheses(&mut random, theory)].concat();
        let goal = (seq(&given[0].0, &given[1].0), seq(&given[0].1, &given[1].1));
        let (whole, outcome) = decide(&goal, &given, theory);
        let Some(used) = outcome.used_hypotheses().filter(|used| used.iter().all(|text| !text.contains('…'))) else {
            continue;
        };
        let plain = Claim::at_most(goal.0.term(), goal.1.term());
        let narrowed = used.iter().fold(plain, |all, text| all.given(&claim(text)));
        assert!(
            patient(1000).check(&narrowed, theory).unwrap().counterexample().is_none(),
            "{whole} in {theory}: {used:?}"
        );
        fewer += usize::from(used.len() < given.len());
    }
    assert!(fewer > 100, "{fewer}");
}

#[test]
fn only_the_hypotheses_that_matter_are_named() {
    for (text, expected) in [
        ("a; b; b = b; b; a given c <= a, a; b = b; a, b; b <= b", &["a; b = b; a"][..]),
        ("p; a; b; !r = 0 given p; a; !q = 0, r; a; !r = 0, c = d, q; b; !r = 0", &["p; a; !q = 0", "q; b; !r = 0"]),
        ("a = b given c = 0, a = b", &["a = b"]),
        ("p; a <= p given c = 0, p; a; p = p; 1; p, p; a <= a; p", &["p; a; p = p; 1; p", "p; a <= a; p"]),
        ("a* = a*; a* given a; a = a", &[]),
    ] {
        assert_eq!(Checker::new().check(&claim(text), Theory::Kat).unwrap().used_hypotheses().unwrap(), expected);
    }
    assert_eq!(Checker::new().check(&claim("a = a"), Theory::Ka).unwrap().used_hypotheses(), None);
}

#[test]
fn stars_have_lemmas_in_both_directions() {
    for text in [
        "a; b* <= c*; a given a; b <= c; a",
        "b*; a <= a; c* given b; a <= a; c",
        "(a + b)* = a*; b* given b; a = a; b",
        "(a + b + c)* = a*; b*; c* given b; a = a; b, c; a = a; c, c; b = b; c",
        "a*; (b + c)*; d = d; (b + c)*; a* given a; b = b; a, a; c = c; a, a; d = d; a, b; d = d; b, c; d = d; c",
        "a* <= (b; (b + c)* + c; (c + b)*)* given a <= b + c",
        "(a; b)*; a = a; c* given b; a = c",
    ] {
        assert!(
            [Theory::Ka, Theory::Kat].iter().all(|&theory| patient(2000).check(&claim(text), theory).unwrap().holds()),
            "{text}"
        );
    }
}

#[test]
fn exact_forms_are_known_by_their_meaning() {
    for (theory, hypotheses) in [
        (Theory::Kat, "(p & q); b = q & p"),
        (Theory::Kat, "p; b <= p, p; p <= p; b"),
        (Theory::Kat, "a <= if p { a } else { a + b }; q"),
        (Theory::Kao, "1; a = b + b"),
        (Theory::Kao, "p; 1 <= q"),
        (Theory::Ka, "a <= b, b <= a"),
        (Theory::Ka, "a; b <= 0; a"),
    ] {
        let outcome = Checker::new().check(&claim(&format!("c = d given {hypotheses}")), theory).unwrap();
        assert!(
            outcome.counterexample().is_some_and(|found| found.model().is_none() && found.parting().is_some()),
            "{hypotheses}"
        );
    }
    assert!(holds("(p & q); b; b = p & q given (p & q); b = q & p", Theory::Kat));
}

#[test]
fn an_implication_keeps_its_meaning_beside_other_hypotheses() {
    for theory in [Theory::Wkao, Theory::Kao] {
        assert!(
            holds("a = 0 given p <= q, a <= p & !q", theory) && holds("a = 0 given 1; p <= q, a <= p & !q", theory)
        );
    }
}

#[test]
fn what_is_true_only_of_relations_fails_without_a_model() {
    let outcome = Checker::new().check(&claim("a <= a; a given a <= 1"), Theory::Ka).unwrap();
    assert_eq!(outcome.counterexample().map(|found| (found.to_string(), found.model())), Some(("a".into(), None)));
}

#[test]
fn a_long_counterexample_gets_a_model_around_it() {
    let outcome = Checker::new()
        .check(&claim("a^30; b <= (1 + a + c)^29; b + (a + c)^31; a*; b given a <= c"), Theory::Ka)
        .unwrap();
    assert!(outcome.counterexample().and_then(|found| found.model()).is_some_and(|model| model.state_count() > 30));
}

#[test]
fn a_claim_that_is_left_open_says_how_far_the_search_came() {
    // Only infinite models have `a; b = 1` without `b; a = 1`.
    let told = std::sync::Arc::new(AtomicU32::new(0));
    let listener = told.clone();
    let checker = patient(500).progress(move |_| _ = listener.fetch_add(1, Ordering::Relaxed));
    let outcome = checker.check(&claim("b; a <= 1 given a; b = 1"), Theory::Ka).unwrap();
    let json = serde_json::to_value(&outcome).unwrap();
    assert!(json["verdict"] == "unknown" && json["tried"]["states"].as_u64() >= Some(3), "{json}");
    assert!(kao::report::Report::new(&outcome).to_string().contains("no model with up to"));
    assert!(told.load(Ordering::Relaxed) > 0);
}

#[test]
fn hypotheses_apply_within_threads() {
    for text in [
        "(a; b) || c <= (b; a) || c given a; b <= b; a",
        "a || b || c <= d || c given b || a <= d",
        "(a || c)* <= (b || c)* given a <= b",
        "(a || c); d; d <= (a || c); d given d; d <= d",
    ] {
        assert!(holds(text, Theory::Cka), "{text}");
    }
    for text in [
        "b || c <= a || c given a <= b",
        "(a; c) || b <= d; c given a || b <= d",
        "(a; b; c) || d <= (c; b; a) || d given a; c <= c; a",
        "!p || a <= !q || a given p <= q",
    ] {
        assert!(!Checker::new().check(&claim(text), Theory::Ckao).unwrap().holds(), "{text}");
    }
}

#[test]
fn a_star_leads_all_the_way_across_a_model() {
    let outcome = Checker::new().check(&claim("a* <= (1 + a)^4 given a; b = b; a"), Theory::Ka).unwrap();
    assert_eq!(outcome.counterexample().and_then(|found| found.model()).map(Model::state_count), Some(6));
}

#[test]
fn a_model_of_kao_keeps_contraction_as_it_shrinks() {
    let outcome = Checker::new().check(&claim("p <= 1 given a; b = b; a"), Theory::Kao).unwrap();
    assert!(Structure::of(outcome.counterexample().unwrap().model().unwrap()).satisfies(Theory::Kao, &[]));
}

#[test]
fn beyond_a_thousand_observables_the_hypothesis_is_the_reason() {
    let wide = (0..1001).map(|number| format!("o{number}")).collect::<Vec<_>>().join(" & ");
    let outcome = Checker::new().check(&claim(&format!("({wide}); a <= b given a <= c")), Theory::Kat).unwrap();
    assert_eq!(outcome.verdict(), &Verdict::Unknown(kao::Reason::Hypothesis("a <= c".into())));
}
