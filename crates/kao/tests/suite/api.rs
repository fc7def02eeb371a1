//! The library as a program uses it.

use kao::{Checker, Claim, Document, Error, Outcome, Proposition, Reader, Term, Theory};
use serde_json::json;

use crate::{claim, term};

#[test]
fn built_terms_are_the_parsed_ones() {
    let [p, q] = ["p", "q"].map(Proposition::observable);
    let [a, b] = ["a", "b"].map(Term::action);
    assert_eq!(&a * &b * &a + b.power(2).parallel(&a) + (&p & &q | !&p), term("a; b; a + b^2 || a + p & q | !p"));
    assert_eq!(Term::if_else(&p, &a, Term::one()), term("if p { a }"));
    assert_eq!(Term::while_loop(&p | &q, &a), term("while p | q { a }"));
    assert_ne!(&a * &b, &b * &a);
    let triple = Claim::triple(&p, &a, &q).given(&claim("a = b"));
    assert_eq!(triple.to_string(), "p; a; !q = 0 given a = b");
}

#[test]
fn a_theory_that_lacks_the_terms_is_an_error() {
    let message =
        |text, theory| Checker::new().check(&claim(text), theory).map(drop).map_err(|error| error.to_string());
    assert_eq!(message("p = a", Theory::Ka), Err("theory ka has no propositions, and `p` is one".into()));
    assert_eq!(message("a || b = a", Theory::Kat), Err("theory kat has no parallel composition".into()));
    assert_eq!(message("!(p; q) = p", Theory::Kao), Err("a sequence or `1` is not a proposition in theory kao".into()));
    assert_eq!(message("!(p; q) = p", Theory::Kat), Ok(()));
    assert_eq!(term("!(p; q)").theories(), [Theory::Kat, Theory::Ckat]);
}

#[test]
fn one_name_cannot_have_two_roles() {
    let mixed = Claim::equal("x".parse::<Term>().unwrap(), "!!x".parse::<Term>().unwrap());
    assert!(Checker::new().check(&mixed, Theory::Kao).unwrap_err().message().contains("both"));
}

#[test]
fn outcomes_serialise_to_the_documented_json() {
    let outcome = Checker::new().check(&claim("p; a; q >= p; a; true"), Theory::Kao).unwrap();
    let mut found = serde_json::to_value(&outcome).unwrap();
    assert!(found.as_object_mut().unwrap().remove("seconds").unwrap().is_f64());
    let trace = json!({"seq": [{"atom": ["p"]}, {"action": "a"}, {"atom": []}]});
    assert_eq!(
        found,
        json!({"theory": "kao", "verdict": "fails", "counterexample": {"side": "right", "trace": trace}})
    );
}

#[test]
fn everything_can_cross_threads() {
    fn shareable<T: Send + Sync + Clone + std::fmt::Debug>() {}
    shareable::<(Term, Claim, Document, Reader, Checker, Outcome, Error)>();
    let (checker, claim) = (Checker::new(), claim("p <= p; p"));
    assert!(std::thread::spawn(move || checker.check(&claim, Theory::Kao)).join().unwrap().unwrap().holds());
}

#[test]
fn a_lone_claim_drops_nothing_that_its_text_says() {
    assert!("obs p check p = p".parse::<Claim>().is_ok());
    for text in ["theory ckat check a = a", "refute a = b"] {
        assert!(text.parse::<Claim>().unwrap_err().message().contains("no theory"), "{text}");
    }
}
