//! `@top`, the greatest element.

use fastrand::Rng;
use kao::report::Report;
use kao::{Algorithm, Checker, Claim, Reader, Term, Theory};

use crate::generate::Expr;
use crate::{SEQUENTIAL, claim, decide, holds, term};

#[test]
fn it_is_above_every_term_however_the_claim_was_put_together() {
    let (mut random, top) = (Rng::with_seed(61), term("@top"));
    for theory in SEQUENTIAL {
        for _ in 0..100 {
            let other = Expr::random(&mut random, 5, theory).term();
            assert!(decide(&Claim::at_most(&other, &top), theory, Algorithm::Auto).holds(), "{other} in {theory}");
            assert!(!decide(&Claim::at_least(&other, &top), theory, Algorithm::Auto).holds(), "{other} in {theory}");
            assert!(holds(&format!("@top; ({other}); @top <= @top"), theory), "{other} in {theory}");
        }
    }
}

#[test]
fn it_is_a_greatest_element_and_not_all_pairs() {
    assert!(holds("@top; @top = @top", Theory::Ka) && holds("@top* = @top", Theory::Kao));
    let outcome = decide(&claim("a <= a; @top; a"), Theory::Kat, Algorithm::Auto);
    assert!(!outcome.holds() && Report::new(&outcome).to_string().contains("the relation of all pairs"));
    let outcome = decide(&claim("@top <= a*"), Theory::Ka, Algorithm::Auto);
    assert_eq!(outcome.counterexample().unwrap().to_string(), r#""@other""#);
    assert!(Report::new(&outcome).to_string().contains(r#"line 1:1  "@other" in @top"#), "{}", Report::new(&outcome));
}

#[test]
fn a_hypothesis_speaks_of_the_actions_of_each_claim() {
    let text =
        "theory kat  assume p; @top; q = 0  check p; a; q = 0  check p; b; c; q = 0  refute q; b; p = 0  obs p, q";
    for statement in Reader::new().document(text).unwrap().statements() {
        let outcome = decide(&statement.claim(), statement.theory(), Algorithm::Auto);
        assert_eq!(outcome.holds(), statement.expects_to_hold(), "{statement:?}");
    }
    let added_later = claim("a; c; b = 0").given(&claim("a; @top; b = 0"));
    assert!(decide(&added_later, Theory::Ka, Algorithm::Auto).holds());
}

#[test]
fn a_name_that_turns_out_to_be_an_observable_is_below_it() {
    let document = Reader::new().document("check late; a <= @top  check !late <= !late").unwrap();
    assert!(decide(&document.statement(0).unwrap().claim(), Theory::Kao, Algorithm::Auto).holds());
}

#[test]
fn it_prints_as_written_and_leaves_other_names_alone() {
    assert_eq!(claim("a; @top + p <= (@top; b)*").to_string(), "a; @top + p <= (@top; b)*");
    assert!(!holds(r#"a <= "@top""#, Theory::Ka) && !holds(r#"a <= "@other"*"#, Theory::Ka));
    assert_eq!(Term::action("@other").star().to_string(), r#""@other"*"#);
}

#[test]
fn it_is_refused_where_it_would_not_be_the_greatest() {
    for (text, message) in [
        ("check a || b <= @top", "cannot stand in a claim with `||`"),
        ("var x: bool  theory kat  check x := true <= @top", "cannot stand in a claim with `||` or variables"),
        ("check if @top { a } = a", "is a program"),
        ("check a <= @topmost", "unexpected `@`"),
    ] {
        let error = Reader::new().document(text).unwrap_err();
        assert!(error.message().contains(message), "{text}: {error}");
    }
    let built = Claim::at_most(term("a || b"), term("@top"));
    assert!(Checker::new().check(&built, Theory::Cka).unwrap_err().message().contains("@top"));
}
