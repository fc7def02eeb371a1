//! Claims with dozens of conditions or threads are small, and one that is not says what grew.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use kao::report::Report;
use kao::{Checker, Reason, Theory, Verdict};

use crate::claim;

fn each(count: usize, joint: &str, pattern: &str) -> String {
    (0..count).map(|n| pattern.replace('#', &n.to_string())).collect::<Vec<_>>().join(joint)
}

/// The verdict within little memory, in which 2³² of anything would not fit.
fn verdict(text: &str, theory: Theory) -> &'static str {
    Checker::new().memory(32 << 20).check(&claim(text), theory).unwrap().verdict().name()
}

#[test]
fn an_action_may_keep_many_conditions() {
    let (some, frame) = (each(32, " | ", "x#"), each(32, ", ", "(x# & true); a = a; x#"));
    assert_eq!(verdict(&format!("({some}); a* = a*; ({some}) given {frame}"), Theory::Kat), "holds");
    assert_eq!(verdict(&format!("({some}); a* = a*; ({some} | y) given {frame}"), Theory::Kat), "fails");
    let (early, late) = (each(32, " + ", "(x# & true); a; b#"), each(32, " + ", "x#; b#"));
    assert_eq!(verdict(&format!("{early} = a; ({late}) given {frame}"), Theory::Kat), "holds");
    let triples = each(32, ", ", "{x#} a {x#}");
    assert_eq!(verdict(&format!("{{{some}}} a; true; a {{{some}}} given {triples}"), Theory::Kao), "holds");
    assert_eq!(verdict(&format!("{{{some}}} a; a {{{some}}} given {triples}"), Theory::Kao), "fails");
}

#[test]
fn a_parity_is_the_same_in_any_order() {
    let parity = |bits: &mut dyn Iterator<Item = usize>| {
        let observable = |bit| kao::Proposition::observable(format!("x{bit}").as_str());
        kao::Term::from(bits.map(observable).reduce(|all, bit| all.clone() & !bit.clone() | !all & bit).unwrap())
    };
    for (count, expected) in [(64, "holds"), (63, "fails")] {
        let claim = kao::Claim::equal(parity(&mut (0..64)), parity(&mut (0..count).map(|bit| bit * 37 % 64)));
        assert_eq!(Checker::new().check(&claim, Theory::Kat).unwrap().verdict().name(), expected);
    }
}

#[test]
fn threads_may_each_read_a_condition() {
    for pattern in ["if x# { a# }", "while p { a# }", "if x# { c }", "while p { c; d }"] {
        let (serial, threads) = (each(32, "; ", pattern), each(32, " || ", pattern));
        assert_eq!(verdict(&format!("{serial} <= {threads}"), Theory::Ckao), "holds", "{pattern}");
    }
    let threads = each(32, " || ", "if x# { a# } else { b# }");
    for theory in [Theory::Ckao, Theory::Ckat] {
        assert_eq!(verdict(&format!("{threads} || if p {{ c }} <= {threads} || if q {{ c }}"), theory), "fails");
    }
}

#[test]
fn conditions_that_the_program_ties_together_stay_small() {
    let set = |n: usize| {
        let frame = |action: &str| {
            let others = (0..20)
                .filter(|&other| other != n)
                .map(|other| format!("y{other}; {action}{n} = {action}{n}; y{other}"));
            format!(
                "{}, {}",
                each(20, ", ", &format!("x#; {action}{n} = {action}{n}; x#")),
                others.collect::<Vec<_>>().join(", ")
            )
        };
        format!("get{n} = get{n}; y{n}, put{n} = put{n}; !y{n}, {}, {}", frame("get"), frame("put"))
    };
    let (hypotheses, free) = ((0..20).map(set).collect::<Vec<_>>().join(", "), each(20, " & ", "!y#"));
    let program = format!("{}; {}", each(20, "; ", "if x# { get# }"), each(20, "; ", "if x# { put# }"));
    assert_eq!(verdict(&format!("{{{free}}} {program} {{{free}}} given {hypotheses}"), Theory::Kat), "holds");
}

#[test]
fn threads_may_share_their_reads_and_their_first_steps() {
    let waits = each(32, " || ", "while x# { }");
    assert_eq!(verdict(&format!("while {} {{ }} <= {waits}", each(32, " | ", "x#")), Theory::Ckao), "holds");
    assert_eq!(verdict(&format!("{} <= {waits}", each(31, " & ", "!x#")), Theory::Ckao), "fails");
    let (own, threads) = (each(32, " || ", "a#"), each(32, " || ", "c; a#"));
    assert_eq!(verdict(&format!("c^32; ({own}) <= {threads}"), Theory::Ckao), "holds");
    let (whole, halves) =
        (each(16, " || ", "if x# { a# } else { b# }"), each(16, " || ", "if x# { a# } || if !x# { b# }"));
    assert_eq!(verdict(&format!("{whole} <= {halves}"), Theory::Ckao), "holds");
    let (all, threads) = (each(32, " & ", "x#"), each(32, " || ", "if x# { a# } else { b# }"));
    assert_eq!(
        verdict(&format!("if {all} {{ {own} }} else {{ {threads} }} <= (1 + true); ({threads})"), Theory::Ckao),
        "holds"
    );
    let (steps, weaker) = (each(32, "; ", "!x#; a#"), each(32, " || ", "!y#; a#"));
    for (count, expected) in [(32, "holds"), (31, "fails")] {
        assert_eq!(
            verdict(&format!("{steps} <= {weaker} given {}", each(count, ", ", "!x# <= !y#")), Theory::Ckao),
            expected
        );
    }
}

#[test]
fn a_claim_at_its_limit_says_what_grew() {
    let pigeons = (0..14).map(|pigeon| format!("({})", each(13, " | ", &format!("x{pigeon}_#"))));
    let apart =
        (0..14).flat_map(|one| (0..one).map(move |other| each(13, " & ", &format!("!(x{one}_# & x{other}_#)"))));
    for (text, theory, grew) in [
        (format!("{} = 0", pigeons.chain(apart).collect::<Vec<_>>().join(" & ")), Theory::Kat, "conditions"),
        (
            format!("c^26; ({}) <= {} || c; c", each(24, " || ", "a#"), each(24, " || ", "c; a#")),
            Theory::Ckao,
            "threads",
        ),
        ("a^1000000000 <= a*".into(), Theory::Ka, "states"),
    ] {
        let outcome = Checker::new().memory(4 << 20).check(&claim(&text), theory).unwrap();
        assert_eq!(serde_json::to_value(&outcome).unwrap()["grew"], grew);
        let report = Report::new(&outcome).to_string();
        assert!(
            report.lines().any(|line| line.contains("what grew") && line.contains(grew)) && report.contains("to try")
        );
    }
}

#[test]
fn the_advice_to_declare_a_condition_is_only_for_those_who_may_have_forgotten() {
    let hard = "(a; b; c)*; (a + b)*; p = (a + b)*; (c; b; a)*; p \
                given a; b; a = b; a; b, b; c; b = c; b; c, a; c = c; a; a, a; a; a = 1, c; c; c = b; b";
    for (declared, theory, is_advised) in [
        ("", Theory::Kat, true),
        ("", Theory::Ka, false),
        ("obs p", Theory::Kat, false),
        ("act a, b, c", Theory::Kat, false),
    ] {
        let looks = AtomicUsize::new(0);
        let checker = Checker::new().interrupt(move || looks.fetch_add(1, Ordering::Relaxed) > 20);
        let outcome = checker.check(&format!("{declared} check {hard}").parse().unwrap(), theory).unwrap();
        assert!(matches!(outcome.verdict(), Verdict::Unknown(_)) && !outcome.unused_hypotheses().is_empty());
        let report = Report::new(&outcome).to_string();
        assert_eq!(report.contains("declare that with `obs`"), is_advised, "{report}");
    }
}

/// Eight independent conditionals, the same in the opposite order, and the hypotheses that make them so.
fn reversal() -> [String; 3] {
    let ifs: Vec<String> = (0..8).map(|n| format!("if x{n} {{ a{n} }}")).collect();
    let hypotheses = (0..8).map(|n| each(8, ", ", &format!("a#; a{n} = a{n}; a#, x#; a{n} = a{n}; x#")));
    [ifs.join("; "), ifs.into_iter().rev().collect::<Vec<_>>().join("; "), hypotheses.collect::<Vec<_>>().join(", ")]
}

#[test]
fn a_calculation_warns_of_a_contradiction_that_it_rests_on() {
    let [forth, back, hypotheses] = reversal();
    for (start, more, is_vacuous) in
        [("(u + v)*", "1 <= u; u, u; u <= v, v; v <= 0", true), ("u", "u = u; v; w + v", false)]
    {
        let text = format!("{start}; {forth} = (u; v; w + v); {back} given {hypotheses}, {more}");
        let outcome = Checker::new().check(&claim(&text), Theory::Kat).unwrap();
        assert_eq!((outcome.holds(), outcome.is_vacuous()), (true, is_vacuous), "{more}");
    }
}

#[test]
fn a_calculation_that_is_interrupted_says_so() {
    let [forth, back, hypotheses] = reversal();
    let claim = claim(&format!("u; v*; {forth} = (v + 1)*; u; {back} given {hypotheses}, u; v = v; u"));
    let certify = |patience: usize| {
        let looks = Arc::new(AtomicUsize::new(0));
        let counted = looks.clone();
        let checker = Checker::new().interrupt(move || counted.fetch_add(1, Ordering::Relaxed) >= patience);
        (checker.certify(&claim, Theory::Kat).unwrap().verdict().clone(), looks.load(Ordering::Relaxed))
    };
    let (verdict, looks) = certify(usize::MAX);
    assert_eq!(verdict, Verdict::Holds);
    for patience in (looks.saturating_sub(24)..looks).step_by(3) {
        assert!(matches!(certify(patience).0, Verdict::Holds | Verdict::Unknown(Reason::Interrupted)), "{patience}");
    }
}
