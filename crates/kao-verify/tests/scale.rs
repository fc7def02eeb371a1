//! The evidence that claims with many conditions or threads have: invariants, and wide pomsets.

use fastrand::Rng;
use kao::{CertificateWriter, Checker, Reader};
use kao_verify::{Evidence, Verifier};
use serde_json::{Value, json};

/// The evidence for the one claim of `source`.
fn entry(source: &str) -> Value {
    let (document, mut writer) = (Reader::new().document(source).unwrap(), CertificateWriter::new(Vec::new()).unwrap());
    let statement = document.statements().next().unwrap();
    writer.add(statement.line(), &Checker::new().certify(&statement.claim(), statement.theory()).unwrap()).unwrap();
    serde_json::from_str(String::from_utf8(writer.finish().unwrap()).unwrap().lines().nth(1).unwrap()).unwrap()
}

/// The verdict that `evidence` shows for the claim whose own evidence is `own`, or why it shows none.
fn judge(source: &str, own: &Value, mut evidence: Value) -> Result<bool, (Evidence, String)> {
    ["line", "claim", "theory"].into_iter().for_each(|key| evidence[key] = own[key].clone());
    let lines = [json!({"format": "kao-certificate", "version": 2}), evidence, json!({"entries": 1})];
    let finding =
        Verifier::new().verify(source, lines.map(|line| line.to_string()).join("\n").as_str()).unwrap().remove(0);
    finding.holds().ok_or_else(|| (finding.evidence(), finding.reason().unwrap().into()))
}

fn each(count: usize, joint: &str, pattern: &str) -> String {
    (0..count).map(|n| pattern.replace('#', &n.to_string())).collect::<Vec<_>>().join(joint)
}

/// Claims that hold by their hypotheses, each with an edit that makes it fail and keeps its states.
fn framed() -> Vec<(String, [&'static str; 2])> {
    let file = |theory, hypotheses: &str, claim: &str| {
        let (flags, hypotheses) = (each(14, ", ", "p#"), each(14, ", ", hypotheses));
        format!(
            "obs {flags}, c, x theory {theory} let some = {} assume {hypotheses} check {claim}",
            each(14, " | ", "p#")
        )
    };
    let kept = "{p#} a {p#}, {!p#} a {!p#}";
    let dispatch = format!("a; ({}) <= {}", each(14, " + ", "p#; b#"), each(14, " + ", "p#; a; b#"));
    let moves = (0..14).map(|from| {
        let (to, others) = ((from + 1) % 14, (0..14).filter(move |&other| other != from && other != (from + 1) % 14));
        let frame: String = others.map(|other| format!(", p{other}; m{from} = m{from}; p{other}")).collect();
        format!("m{from} = m{from}; (!p{from} & p{to}){frame}")
    });
    let (start, steps) = (format!("p0 & {}", &each(14, " & ", "!p#")[6..]), each(14, " + ", "p#; m#"));
    let ring = format!("{{{start}}} ({steps})* {{!(p3 & p9)}} given {}", moves.collect::<Vec<_>>().join(", "));
    vec![
        (file("kat", "p# <= p#", &ring), ["(!p5 & p6)", "(p5 & p6)"]),
        (file("kat", kept, "some; while c { a } = while c { a }; some"), ["a {p7}", "a {x}"]),
        (file("kat", "p#; a; b = a; b; p#", "some; (a; b)* >= (a; b)*; some"), ["*; some", "*; (some | x)"]),
        (file("kat", &format!("{kept}, p# <= c"), "some; a; a <= a; a; c"), ["p3 <= c", "p3 <= x"]),
        (file("kao", kept, "{some} (a; true)*; a {some}"), ["a {p7}", "a {x}"]),
        (file("kat", kept, &dispatch), ["a {!p7}", "a {!x}"]),
        (file("wkao", kept, "some; a; true; a; true <= true; a; true; a; some"), ["a {p0}", "a {x}"]),
    ]
}

/// Changes a number of `value`, or drops an item of a list.
fn damage(value: &mut Value, random: &mut Rng) {
    match value {
        Value::Array(items) if items.is_empty() => items.push(json!(random.u8(..8))),
        Value::Array(items) if random.u8(..6) == 0 => drop(items.remove(random.usize(..items.len()))),
        Value::Array(items) => damage(random.choice(items.iter_mut()).unwrap(), random),
        Value::Number(number) => *value = json!(random.u64(..number.as_u64().unwrap() + 4)),
        Value::Object(member) if random.bool() => *value = member["member"].clone(),
        _ => *value = json!("c"),
    }
}

#[test]
fn an_invariant_proves_its_claim_and_no_false_one() {
    let mut random = Rng::with_seed(42);
    for (source, [old, new]) in framed() {
        let (proof, wrong) = (entry(&source), source.replace(old, new));
        assert!(proof["invariant"].is_object(), "{source}");
        assert_eq!(judge(&source, &proof, proof.clone()), Ok(true), "{source}");
        let refutation = entry(&wrong);
        assert_eq!(judge(&wrong, &refutation, refutation.clone()), Ok(false), "{wrong}");
        for round in 0..150 {
            let mut forged = proof.clone();
            for _ in 0..round % 4 {
                let field = random.choice(["zeros", "order", "conditions", "pairs", "pairs"]).unwrap();
                damage(&mut forged["invariant"][field], &mut random);
            }
            assert!(matches!(judge(&wrong, &refutation, forged), Err((Evidence::Wrong, _))), "{wrong}");
        }
    }
}

#[test]
fn each_rule_of_an_invariant_is_checked() {
    // The left side is states 4, 3 and 2, and the right side 6 and 5. The zero is 9, 8 and 7.
    let source = "obs p, q theory kat check p; a; true <= a; q given {p} a {q}";
    let own = entry(source);
    let good =
        json!({"zeros": [0], "order": ["p", "q", 7], "conditions": [[7, 1, 0]], "pairs": [[4, [6], 1], [2, [5], 2]]});
    let judge = |field: &str, value: Value| {
        let mut invariant = good.clone();
        invariant[field] = value;
        judge(source, &own, json!({"verdict": "holds", "invariant": invariant}))
    };
    assert_eq!(judge("zeros", json!([0])), Ok(true));
    for (field, value, words) in [
        ("zeros", json!([]), "is not covered"),
        ("zeros", json!([1]), "a zero that is none"),
        ("order", json!(["p", "q"]), "lacks an alert"),
        ("order", json!(["a", 7]), "no observable"),
        ("conditions", json!([[7, 2, 0]]), "earlier conditions"),
        ("conditions", json!([[70, 1, 0]]), "earlier conditions"),
        ("conditions", json!([[{"member": 7}, 1, 0]]), "lacks an alert"),
        ("conditions", json!([[7, 1, 1]]), "can end"),
        ("conditions", json!([[7, 0, 0]]), "is not covered"),
        ("pairs", json!([[4, [6], 2], [2, [5], 2]]), "do not give the claim"),
        ("pairs", json!([[4, [6], 1], [2, [5, 0], 2]]), "is not covered"),
        ("pairs", json!([[4, [6], 1], [2, [5], 3]]), "that is none"),
        ("pairs", json!([[4, [60], 1]]), "that is none"),
    ] {
        let found = judge(field, value);
        assert!(matches!(&found, Err((Evidence::Wrong, reason)) if reason.contains(words)), "{field}: {found:?}");
    }
}

#[test]
fn a_member_is_no_alert() {
    // The left side is states 3 and 2, and the right side 5 and 4. State 2 has the trace `b`, and 4 has `c`.
    let prove = |source: &str, second: Value| {
        let (order, conditions) = (json!([{"member": 5}, second]), json!([[{"member": 5}, 1, 0], [second, 1, 0]]));
        let pairs = json!([[3, [], 2], [2, [], 3], [0, [], 1]]);
        let invariant = json!({"zeros": [], "order": order, "conditions": conditions, "pairs": pairs});
        judge(source, &entry(source), json!({"verdict": "holds", "invariant": invariant})).unwrap_err().1
    };
    let source = "theory ka check a; b <= a; c given d = 0";
    assert!(prove(source, json!(4)).contains("pair 0: after a letter"));
    assert!(prove(source, json!({"member": 4})).contains("pair 2: its state can end"));
}

#[test]
fn wide_pomsets_are_confirmed() {
    let threads = |count, pattern| each(count, " || ", pattern);
    let workers = threads(32, "while p# { a# }; b#");
    for claim in [
        format!("{workers} || (c; d) <= {workers} || (d; c)"),
        format!("{workers} <= ({}); ({})", threads(32, "while p# { a# }"), threads(32, "b#")),
        format!("{} <= {}", threads(32, "if p# { if q { a# } }"), threads(32, "if p# & q { a# }")),
        format!("{} <= {}", threads(33, "a; b"), threads(32, "a; b")),
    ] {
        let source = format!("obs {}, q theory ckao check {claim}", each(32, ", ", "p#"));
        let own = entry(&source);
        assert_eq!(judge(&source, &own, own.clone()), Ok(false), "{claim}");
    }
}

/// The checker splits sets of events, and the library runs the term on them.
#[test]
fn the_checker_and_the_library_agree_on_which_pomsets_a_term_has() {
    let corpus =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../cases/random-concurrent.kao")).unwrap();
    let (document, checker, mut answers) = (Reader::new().document(corpus).unwrap(), Checker::new(), [0; 2]);
    for statement in document.statements().step_by(2) {
        let (claim, theory) = (statement.claim(), statement.theory());
        let observables = if theory.has_propositions() { "obs p, q, r" } else { "" };
        let source = format!("{observables} theory {theory} check {} <= {}", claim.left(), claim.right());
        let own = entry(&source);
        for trace in checker.traces(&claim.left(), theory, 16).unwrap().traces.iter().step_by(2) {
            let has = checker.contains(&claim.right(), trace, theory).unwrap();
            let found =
                judge(&source, &own, json!({"verdict": "fails", "counterexample": {"side": "left", "trace": trace}}));
            let expected = (Evidence::Wrong, "the side that is said to lack the trace has it".into());
            assert_eq!(found, if has { Err(expected) } else { Ok(false) }, "{trace} in {source}");
            answers[usize::from(has)] += 1;
        }
    }
    assert!(answers.iter().all(|&count| count > 200), "{answers:?}");
}

#[test]
fn a_term_too_long_for_the_stack_is_not_covered() {
    let source = format!("theory cka check a || b <= ({}a) || c*", "c*; ".repeat(3000));
    let own = entry(&source);
    assert!(matches!(judge(&source, &own, own.clone()), Err((Evidence::NotCovered, _))));
}

#[test]
fn conditions_that_come_in_couples_are_confirmed() {
    let (asked, answered) = (each(32, " | ", "p#"), each(32, " | ", "q#"));
    let (both, one) = (each(32, "; ", "if p# & q# { a# }"), each(32, "; ", "if q# { a# }"));
    let source = format!(
        "check while {asked} | {answered} {{ {both} }} = while {asked} {{ {one} }} given {}",
        each(32, ", ", "q# <= p#")
    );
    let own = entry(&source);
    assert_eq!(judge(&source, &own, own.clone()), Ok(true));
}
