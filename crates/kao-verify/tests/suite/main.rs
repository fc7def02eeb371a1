//! Good evidence is confirmed. Nearly everything else here is evidence that must not be.

mod calculations;
mod derivations;
mod models;

use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use fastrand::Rng;
use kao::{Algorithm, CertificateWriter, Checker, Reader};
use kao_syntax::{Options, parse_document};
use kao_verify::{Evidence, Finding, Verifier};
use serde_json::{Value, json};

const ALGORITHMS: [Algorithm; 3] = [Algorithm::Auto, Algorithm::Hkc, Algorithm::Antichain];

fn certify(source: &str, algorithm: Algorithm) -> String {
    certify_by(source, &Checker::new().algorithm(algorithm))
}

fn certify_by(source: &str, checker: &Checker) -> String {
    let mut writer = CertificateWriter::new(Vec::new()).unwrap();
    for statement in Reader::new().document(source).unwrap().statements() {
        let outcome = checker.certify(&statement.claim(), statement.theory()).unwrap();
        writer.add(statement.line(), &outcome).unwrap();
    }
    String::from_utf8(writer.finish().unwrap()).unwrap()
}

/// Why evidence is not confirmed.
#[derive(Debug, PartialEq)]
enum Doubt {
    Wrong(String),
    NotCovered(String),
}

fn settled(finding: &Finding) -> Result<bool, Doubt> {
    let reason = finding.reason().unwrap_or_default().to_owned();
    let is_wrong = finding.evidence() == Evidence::Wrong;
    finding.holds().ok_or(if is_wrong { Doubt::Wrong(reason) } else { Doubt::NotCovered(reason) })
}

fn verify(source: &str, certificate: &str) -> Result<Vec<bool>, Doubt> {
    Verifier::new().timeout(Duration::MAX).verify(source, certificate).unwrap().iter().map(settled).collect()
}

fn file(theory: &str, claim: &str) -> String {
    format!("obs p, q, r theory {theory} check {claim}")
}

/// The evidence for the one claim of `source`.
fn entry(source: &str, algorithm: Algorithm) -> Value {
    serde_json::from_str(certify(source, algorithm).lines().nth(1).unwrap()).unwrap()
}

/// Verifies `source` with `evidence` dressed up as its own, so that only the reasoning is judged.
fn verify_as(source: &str, mut evidence: Value) -> Result<bool, Doubt> {
    let own = entry(source, Algorithm::Auto);
    for key in ["line", "claim", "theory"] {
        evidence[key] = own[key].clone();
    }
    verify(source, &format!("{{\"format\":\"kao-certificate\",\"version\":1}}\n{evidence}\n{{\"entries\":1}}"))
        .map(|all| all[0])
}

#[track_caller]
fn assert_wrong<T: std::fmt::Debug>(result: Result<T, Doubt>, words: &str) {
    assert!(matches!(&result, Err(Doubt::Wrong(step)) if step.contains(words)), "{result:?}");
}

fn corpus(name: &str) -> String {
    std::fs::read_to_string(format!("{}/../../cases/{name}.kao", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[track_caller]
fn assert_confirmed(source: &str, certificate: &str) {
    let expected = parse_document(source, &Options::default())
        .unwrap()
        .statements
        .iter()
        .map(|statement| statement.expected)
        .collect();
    assert_eq!(verify(source, certificate), Ok(expected));
}

#[test]
fn the_corpus_certifies_under_each_algorithm() {
    for (source, algorithm) in ["sequential", "random-sequential", "hypotheses"]
        .map(corpus)
        .iter()
        .flat_map(|source| ALGORITHMS.map(|each| (source, each)))
    {
        assert_confirmed(source, &certify(source, algorithm));
    }
}

/// Too large for the breadth-first start of `auto`, so these reach its other readings.
#[test]
fn large_claims_certify_under_each_algorithm() {
    let laws = [
        ("wkao", "(p | q); a", "p; a + q; a"),
        ("kao", "while p { a }", "if p { a; while p { a } }"),
        ("kao", "p; q; a", "(p; q + p & q); a"),
        ("kat", "if p & q { a }", "if p { if q { a } }"),
        (
            "kao",
            "if p & q { a }; if !p { if q { a } }",
            "if p & q { a }; if !p { if q { a } } + if p & q { a }; if !p & q { a }",
        ),
        ("kat", "while p { if q { a } }; 0 + b", "b + 1^9; false"),
    ];
    for ((theory, left, right), algorithm) in laws.into_iter().flat_map(|law| ALGORITHMS.map(|each| (law, each))) {
        let chain = |law: &str| {
            (0..60).map(|n| format!("({}); c", law.replace('p', &format!("!x{n}")))).collect::<Vec<_>>().join("; ")
        };
        let source = file(theory, &format!("{} = {}", chain(left), chain(right)));
        assert_confirmed(&source, &certify(&source, algorithm));
    }
    // With no action between the conditionals, steps are put off and settled by looking ahead.
    let chain = |law: &str| (0..40).map(|n| law.replace('#', &n.to_string())).collect::<Vec<_>>().join("; ");
    for theory in ["kao", "kat"] {
        let source = file(theory, &format!("{} <= {}", chain("if x# & y# { a# }"), chain("if x# { if y# { a# } }")));
        assert_confirmed(&source, &certify(&source, Algorithm::Antichain));
        assert_confirmed(&source, &certify(&source, Algorithm::Auto));
    }
}

#[test]
fn a_certificate_of_version_1_is_still_confirmed() {
    assert_confirmed(include_str!("version-1.kao"), include_str!("version-1.cert"));
}

#[test]
fn no_truncation_is_accepted() {
    let source = file("kao", "p & q <= p; q refute p; q <= p & q");
    let certificate = certify(&source, Algorithm::Auto);
    for end in 0..certificate.trim_end().len() {
        assert_wrong(verify(&source, &certificate[..end]), "certificate");
    }
    let lines: Vec<_> = certificate.lines().collect();
    assert_wrong(verify(&source, &[lines[0], lines[1], lines[3]].join("\n")), "1 of its 2");
    assert_wrong(verify(&source, &certificate.replace("\"version\":2", "\"version\":3")), "version 3");
}

#[test]
fn evidence_for_another_claim_or_theory_is_rejected() {
    let certificate = certify(&file("kat", "p; q = p & q"), Algorithm::Auto);
    assert_wrong(verify(&file("kat", "q; p = q & p"), &certificate), "another claim");
    assert_wrong(verify(&file("kat", "p; q <= p & q"), &certificate), "another claim");
    assert_wrong(verify(&file("kao", "p; q = p & q"), &certificate), "theory kat");
    assert_eq!(verify(&file("kat", "\n\ncheck p·q ≡ (p ∧ q)").replacen("check ", "", 1), &certificate), Ok(vec![true]));
    assert!(matches!(verify(&file("kat", "p; q = p & q\ncheck a = a"), &certificate), Err(Doubt::NotCovered(_))));
}

#[test]
fn a_reading_proves_nothing_in_a_theory_with_fewer_laws() {
    for (own, other, claim) in
        [("kat", "kao", "p; q = p & q"), ("kat", "wkao", "p; q = p & q"), ("kao", "wkao", "p & q <= p; q")]
    {
        for algorithm in ALGORITHMS {
            let mut evidence = entry(&file(own, claim), algorithm);
            assert_wrong(verify_as(&file(other, claim), evidence.clone()), "proves nothing");
            evidence["reading"] = json!("weak");
            assert_wrong(verify_as(&file(other, claim), evidence), "pair");
        }
    }
}

#[test]
fn each_obligation_of_a_proof_is_checked() {
    let proof = |pairs: Value| json!({"verdict": "holds", "reading": "weak", "pairs": pairs});
    // State 2 is the left side and 3 the right; 0 accepts and 1 rejects.
    assert_wrong(verify_as(&file("ka", "a <= b"), proof(json!([]))), "do not give the claim");
    assert_wrong(verify_as(&file("ka", "a <= b"), proof(json!([[[2], [3]]]))), "pair 0: after the action \"a\"");
    assert_wrong(
        verify_as(&file("ka", "a <= b"), proof(json!([[[2], [3]], [[0], []]]))),
        "pair 1: its first set can end",
    );
    assert_wrong(verify_as(&file("ka", "a <= b"), proof(json!([[[2], [4]]]))), "does not have");
    assert_wrong(verify_as(&file("kao", "p <= p & q"), proof(json!([[[2], [3]]]))), "after an atom");
    assert_wrong(verify_as(&file("kao", "p & q = p"), proof(json!([[[2], [3]]]))), "state 2 does not cover state 3");
    assert_eq!(verify_as(&file("kao", "p & q <= p"), proof(json!([[[2], [3]]]))), Ok(true));
    assert_wrong(verify_as(&file("ka", "a <= b"), json!({"verdict": "holds"})), "without");
    assert!(matches!(verify_as(&file("ka", "a <= b"), json!({"verdict": "unknown"})), Err(Doubt::NotCovered(_))));
}

/// Under the contracting reading a chain of pairs is no argument, even where it is right.
#[test]
fn contracting_pairs_do_not_chain() {
    let (source, pairs) = (file("kao", "p & q <= p + p & r + 0; (p + q)"), json!([[[2], [4]], [[4], [3]]]));
    assert_eq!(verify_as(&source, json!({"verdict": "holds", "reading": "closed", "pairs": pairs})), Ok(true));
    assert_wrong(
        verify_as(&source, json!({"verdict": "holds", "reading": "contracting", "pairs": pairs})),
        "do not give",
    );
}

#[test]
fn each_obligation_of_a_counterexample_is_checked() {
    let found = |side: &str, steps: Value| json!({"verdict": "fails", "counterexample": {"side": side, "trace": {"seq": steps}}});
    let (p, a) = (json!({"atom": ["p"]}), json!({"action": "a"}));
    assert_eq!(verify_as(&file("wkao", "p <= p; p"), found("left", json!([p]))), Ok(false));
    assert_wrong(verify_as(&file("kao", "p <= p; p"), found("left", json!([p]))), "has it");
    assert_wrong(verify_as(&file("kao", "p <= p; p"), found("right", json!([p, p]))), "allows");
    assert_wrong(verify_as(&file("kao", "q <= 0"), found("left", json!([p]))), "lacks it");
    assert_wrong(verify_as(&file("kat", "p; p <= p"), found("left", json!([p, p]))), "guarded string");
    assert_wrong(verify_as(&file("kat", "a <= true; a"), found("left", json!([a]))), "guarded string");
    assert_wrong(verify_as(&file("kat", "a <= a; true"), found("left", json!([p, a]))), "guarded string");
    assert_wrong(verify_as(&file("ka", "a; a <= 0"), found("left", json!([{"par": [a, a]}]))), "par");
    assert_wrong(verify_as(&file("ka", "a <= b"), json!({"verdict": "fails"})), "without");
}

/// Changes one number, name or list somewhere in `value`.
fn mutate(value: &mut Value, random: &mut Rng) {
    match value {
        Value::Array(items) if !items.is_empty() => {
            let at = random.usize(..items.len());
            match random.u8(..6) {
                0 => _ = items.remove(at),
                1 | 2 => {
                    items.push(items[at].clone());
                    mutate(items.last_mut().unwrap(), random);
                }
                _ => mutate(&mut items[at], random),
            }
        }
        Value::Object(fields) => fields.values_mut().for_each(|field| mutate(field, random)),
        Value::Number(number) => *value = json!(random.u64(..number.as_u64().unwrap() + 4)),
        Value::String(_) => *value = json!(["a", "b", "p", "q"][random.usize(..4)]),
        _ => {}
    }
}

/// A claim's text is changed until its verdict turns. No variation of the old evidence may then
/// confirm the old verdict.
#[test]
fn mutated_evidence_never_confirms_a_claim_that_was_made_false() {
    let (mut random, mut rejected) = (Rng::with_seed(16), [0; 2]);
    let text = corpus("random-sequential");
    for (statement, algorithm) in Reader::new().document(text).unwrap().statements().zip(ALGORITHMS.into_iter().cycle())
    {
        let (theory, claim) = (statement.theory().name(), statement.text());
        let places: Vec<_> =
            claim.match_indices(['a', 'b', 'p', 'q']).filter(|(at, _)| !claim[at + 1..].starts_with('l')).collect();
        let Some(&(at, name)) = places.get(random.usize(..places.len().max(1))) else { continue };
        let other = ["b", "a", "q", "!p"]["abpq".find(name).unwrap()];
        let changed = file(theory, &format!("{}{other}{}", &claim[..at], &claim[at + 1..]));
        let good = entry(&file(theory, claim), algorithm);
        if entry(&changed, Algorithm::Auto)["verdict"] == good["verdict"] {
            continue;
        }
        let holds = good["verdict"] == "holds";
        for round in 0..30 {
            let mut evidence = good.clone();
            let part = if holds { &mut evidence["pairs"] } else { &mut evidence["counterexample"]["trace"] };
            (0..round % 4).for_each(|_| mutate(part, &mut random));
            if holds && round > 15 {
                evidence["reading"] = json!(["weak", "closed", "contracting", "guarded"][random.usize(..4)]);
            }
            assert_wrong(verify_as(&changed, evidence), "");
            rejected[usize::from(holds)] += 1;
        }
    }
    assert!(rejected[0] > 30 && rejected[1] > 2000, "{rejected:?}");
}

#[test]
fn a_limit_is_no_confirmation() {
    let source = file("ka", "a^1000 <= a*");
    let certificate = certify(&source, Algorithm::Auto);
    let confirm = |verifier: Verifier| verifier.verify(&*source, &*certificate).unwrap().remove(0);
    assert!(confirm(Verifier::new().memory(certificate.len() + 50_000)).needs_more_memory());
    assert_eq!(confirm(Verifier::new().timeout(Duration::ZERO)).evidence(), Evidence::NotCovered);
    assert_eq!(confirm(Verifier::new()).holds(), Some(true));
}

/// The first disjunction fixes an order of variables in which the rest takes millions of nodes.
#[test]
fn the_memory_limit_holds_within_one_operation_on_diagrams() {
    let join =
        |pattern: &str, with| (0..22).map(|n| pattern.replace('#', &n.to_string())).collect::<Vec<_>>().join(with);
    let (order, pairs) =
        (format!("{} | {}", join("x#", " | "), join("y#", " | ")), join("(x# & y# & y# | !x# & !y# & !y#)", " & "));
    let source = file("kat", &format!("({order}) & {pairs} <= x0 | !y0"));
    let findings = Verifier::new().memory(4 << 20).verify(&*source, certify(&source, Algorithm::Auto)).unwrap();
    assert!(findings[0].needs_more_memory(), "{findings:?}");
}

#[test]
fn a_mistake_in_the_claims_has_its_place() {
    let error = Verifier::new().verify("check a = a\ncheck a = )", "").unwrap_err();
    assert_eq!(error.mistakes()[0].position(), Some((2, 11)));
    assert!(error.to_string().starts_with("2:11: "), "{error}");
}

#[test]
fn a_concurrent_failure_is_confirmed_and_a_success_is_not_covered() {
    for source in ["concurrent", "random-concurrent"].map(corpus) {
        for finding in Verifier::new().verify(&*source, certify(&source, Algorithm::Auto)).unwrap() {
            let is_right = if finding.expected() {
                finding.evidence() == Evidence::NotCovered
            } else {
                finding.holds() == Some(false)
            };
            assert!(is_right, "{finding:?}");
        }
    }
}

#[test]
fn a_pomset_that_the_laws_give_to_both_sides_is_rejected() {
    let found = |trace: Value| json!({"verdict": "fails", "counterexample": {"side": "left", "trace": trace}});
    let (p, a, b) = (json!({"atom": ["p"]}), json!({"action": "a"}), json!({"action": "b"}));
    assert_eq!(verify_as(&file("cka", "a || b <= a; b + b; a"), found(json!({"par": [a, b]}))), Ok(false));
    assert_wrong(verify_as(&file("cka", "a || b <= a; b + b; a"), found(json!({"seq": [b, a]}))), "has it");
    assert_wrong(verify_as(&file("cka", "a; b <= 0"), found(json!({"par": [a, b]}))), "lacks it");
    assert_wrong(verify_as(&file("ckao", "p <= p || p"), found(p.clone())), "has it");
    assert_wrong(verify_as(&file("ckao", "p || a <= (p; p) || a"), found(json!({"par": [p, a]}))), "has it");
    assert_wrong(verify_as(&file("ckat", "p; a <= a; p"), found(json!({"seq": [p, a]}))), "has it");
    assert_wrong(verify_as(&file("ckat", "p; a <= 0"), found(json!({"par": [p, a]}))), "an atom and then");
}

/// The checker eliminates hypotheses by itself, and must arrive at the engine's states.
#[test]
fn claims_with_hypotheses_certify() {
    let hypotheses = [
        "{p} a {q}",
        "p; a = a; p",
        "a = a; q",
        "b; !p >= q; b",
        "p; a = p",
        "q; !p = q; !p; b",
        "a = b",
        "c = a",
        "p <= q",
        "p + q = r",
        "1 <= p + q; r",
        "0 = a; b",
        "a; b = b; a",
        "(p + q); a; 1; r <= (a; (p; q))",
        "a; p; b <= q; a; p; b",
        "b = 1",
        "p; q <= p",
        "(p & q); b = q & p",
        "1; a = b",
        "a <= b + c",
        "a; a <= a",
        "a <= 1",
    ];
    let (mut random, mut counts) = (Rng::with_seed(26), [0; 3]);
    let document = Reader::new().document(corpus("random-sequential")).unwrap();
    for (statement, algorithm) in document
        .statements()
        .filter(|statement| statement.theory().has_propositions())
        .zip(ALGORITHMS.into_iter().cycle())
    {
        let given: Vec<_> = (0..random.usize(1..4)).map(|_| hypotheses[random.usize(..hypotheses.len())]).collect();
        let source = file(statement.theory().name(), &format!("{} given {}", statement.text(), given.join(", ")));
        let looks = AtomicU32::new(0);
        let checker =
            Checker::new().algorithm(algorithm).interrupt(move || looks.fetch_add(1, Ordering::Relaxed) > 200);
        let certificate = certify_by(&source, &checker);
        let kind = ["holds", "fails", "unknown"].iter().position(|verdict| certificate.contains(verdict)).unwrap();
        assert_eq!(
            verify(&source, &certificate).ok().map(|all| all[0]),
            [Some(true), Some(false), None][kind],
            "{source}"
        );
        counts[kind] += 1;
    }
    assert!(counts[0] > 100 && counts[1] > 100, "{counts:?}");
}

#[test]
fn hypotheses_are_neither_invented_nor_ignored() {
    let (plain, given) = (file("kat", "p; a; a; !p = 0"), file("kat", "p; a; a; !p = 0 given {p} a {p}"));
    assert_wrong(verify_as(&plain, entry(&given, Algorithm::Auto)), "pair");
    assert_wrong(verify_as(&given, entry(&plain, Algorithm::Auto)), "has it");
    assert_wrong(verify(&plain, &certify(&given, Algorithm::Auto)), "another claim");
    for theory in ["ka", "cka"] {
        let refutation = entry(&file(theory, "a; b = b; a"), Algorithm::Auto);
        assert_wrong(verify_as(&file(theory, "a; b = b; a given a; b = b; a"), refutation), "unused");
    }
}

#[test]
fn a_pomset_too_deep_to_check_leaves_the_other_claims_covered() {
    let source = format!("check a = a refute {}c{} <= a", "(a || (b; ".repeat(40), "))".repeat(40));
    let certificate = certify(&source, Algorithm::Auto);
    assert!(matches!(verify(&source, &certificate), Err(Doubt::NotCovered(_))));
    assert_eq!(verify("check a = a", &certificate), Ok(vec![true]));
}

#[test]
fn a_hypothesis_with_shared_sums_is_read_once() {
    let sums: String = (1..=60).map(|n| format!("let t{n} = t{0} + t{0}\n", n - 1)).collect();
    let source = format!("obs p let t0 = p\n{sums}theory kat check p; a = 0 given t60; a = a; t60, a = a; !p");
    assert_eq!(verify(&source, &certify(&source, Algorithm::Auto)), Ok(vec![true]));
}

#[test]
fn a_pair_serves_only_the_atoms_for_which_its_second_set_is_there() {
    let proof = json!({"verdict": "holds", "reading": "weak", "pairs": [[[3], [5]], [[2], [4]]]});
    assert_eq!(verify_as(&file("wkao", "p; a <= true; (a + 0)"), proof.clone()), Ok(true));
    assert_wrong(verify_as(&file("wkao", "true; a <= p; (a + 0)"), proof), "after an atom");
}

#[test]
fn a_proof_has_a_direction() {
    let proof = entry(&file("ka", "a <= a + b"), Algorithm::Auto);
    assert_wrong(verify_as(&file("ka", "a >= a + b"), proof), "do not give the claim");
}

/// Each hypothesis is close to an exact form, and the evidence is that for the form itself.
#[test]
fn what_only_resembles_an_exact_form_is_not_eliminated() {
    for (theory, claim, exact, near) in [
        ("ka", "b <= a", "a = b", "a <= b"),
        ("kat", "p <= p; a", "p; a = p", "p; a = q"),
        ("kat", "p; a <= p", "p; a = p", "p; a; q = p"),
        ("kao", "!p; a <= 0", "!p; a = 0", "a <= p; a"),
    ] {
        let [exact, near] = [exact, near].map(|hypothesis| file(theory, &format!("{claim} given {hypothesis}")));
        assert_wrong(verify_as(&near, entry(&exact, Algorithm::Auto)), "");
        let outcome = entry(&near, Algorithm::Auto);
        assert_eq!((&outcome["verdict"], verify_as(&near, outcome.clone())), (&json!("fails"), Ok(false)), "{near}");
    }
}

#[test]
fn among_threads_no_trace_refutes_a_claim_with_a_hypothesis() {
    let refutation = entry(&file("cka", "(a; b) || c <= 0"), Algorithm::Auto);
    assert_wrong(verify_as(&file("cka", "(a; b) || c <= 0 given a; b = 0"), refutation), "unused");
}
