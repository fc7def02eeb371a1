//! Pairs of functions with known verdicts, and what comes with each verdict.

use kao_c::{Alone, Comparer, Pair, Shared, Step};

use crate::{compare, pairs};

#[track_caller]
fn assert_verdicts(pairs: impl Iterator<Item = [String; 2]>, alone: Alone, shared: Shared) {
    let describe = |[old, new]: [String; 2]| {
        let found = compare(&old, &new);
        ((found.alone(), found.shared()) != (alone, shared))
            .then(|| format!("{old}{new}{:?} {:?} {:?}", found.alone(), found.shared(), found.reason()))
    };
    let results: Vec<_> = pairs.map(describe).collect();
    let wrong: Vec<_> = results.iter().flatten().map(String::as_str).collect();
    assert!(!results.is_empty() && wrong.is_empty(), "{}", wrong.join("\n\n"));
}

fn reversed([old, new]: [String; 2]) -> [String; 2] {
    [new, old]
}

#[test]
fn right_rewrites_are_the_same() {
    assert_verdicts(pairs(include_str!("same.diff")), Alone::Same, Shared::Same);
}

#[test]
fn dropping_a_read_refines_and_adding_one_differs() {
    assert_verdicts(pairs(include_str!("refines.diff")), Alone::Same, Shared::Refines);
    assert_verdicts(pairs(include_str!("refines.diff")).map(reversed), Alone::Same, Shared::Differs);
}

#[test]
fn what_only_looks_the_same_differs() {
    assert_verdicts(pairs(include_str!("differs.diff")), Alone::Differs, Shared::Differs);
    assert_verdicts(pairs(include_str!("differs.diff")).map(reversed), Alone::Differs, Shared::Differs);
}

#[test]
fn the_new_version_may_drop_a_fault_and_not_add_one() {
    for (safe, risky) in [
        ("return p && *p;", "return *p && p;"),
        ("return n && 9 / n;", "int q = 9 / n; return n && q;"),
        ("return n < 4 ? p[n] : 0;", "int x = p[n]; return n < 4 ? x : 0;"),
        ("return p && strlen((char *)p);", "int x = !!strlen((char *)p); return p && x;"),
        ("int v[2] = {1, 2}; return n == 1 ? v[n] : 0;", "int v[2] = {1, 2}, x = v[n]; return n == 1 ? x : 0;"),
    ] {
        let [safe, risky] = [safe, risky].map(|body| format!("int f(int *p, int n) {{ {body} }}"));
        assert_eq!(
            (compare(&risky, &safe).alone(), compare(&safe, &risky).alone()),
            (Alone::Same, Alone::Differs),
            "{risky}"
        );
    }
    assert_eq!(compare("void f(int *p) {}", "void f(int *restrict p) {}").alone(), Alone::Differs);
}

#[test]
fn what_cannot_be_modelled_is_unknown_with_its_line() {
    for (body, words) in [
        ("goto *target;", "computed goto"),
        ("if (setjmp(env)) a();", "setjmp"),
        ("__asm__ volatile(\"nop\");", "assembly"),
        ("__attribute__((cleanup(g))) int t = 0;", "cleanup"),
        ("[[gnu::cleanup(g)]] int t = 0;", "cleanup"),
        ("a(;", "parse error"),
        ("UNLOCK g();", "parse error"),
        ("goto nowhere;", "label"),
        ("break;", "no loop"),
    ] {
        let found = compare("void f() { a(); }", &format!("void f() {{\n{body}\n}}"));
        let reason = found.reason().unwrap_or_default();
        assert!(
            found.alone() == Alone::Unknown && reason.contains(words) && reason.contains("line 2 of the new file"),
            "{body}: {found:?}"
        );
    }
    assert_eq!(compare("void g() {}\nvoid f() {}\n", "void g() {\nvoid f() {}\n").alone(), Alone::Unknown);
}

#[test]
fn a_define_that_crosses_an_unread_include_casts_doubt_on_unresolved_names() {
    let functions = "int f(void) { return LIMIT; }\nint g(int n) { return n; }\n";
    let (define, include) = ("#define WIDE\n", "#include \"absent.h\"\n");
    let report = Comparer::new()
        .compare(&Pair::texts([define, include, functions].concat(), [include, define, functions].concat()))
        .unwrap();
    assert_eq!(["f", "g"].map(|name| report.function(name).unwrap().alone()), [Alone::Unknown, Alone::Same]);
    let used = format!("#define SIZE 1\n{include}{functions}int h(void) {{ return SIZE; }}");
    assert_eq!(compare(&[include, functions].concat(), &used).alone(), Alone::Same);
}

#[test]
fn a_difference_has_a_witness_and_both_paths() {
    let found = compare(
        "void f(int n) {\nif (n == 7)\n a();\nb();\n}",
        "void f(int n) {\nif (n == 7) {\n a();\n return;\n}\nb();\n}",
    );
    let lines = |steps: &[Step]| steps.iter().map(Step::line).collect::<Vec<_>>();
    assert_eq!(found.difference().unwrap().steps().map(lines), [[2, 3, 4], [2, 3, 4]]);
    let witness = found.witness().unwrap();
    assert_eq!((witness.inputs(), witness.outcomes()), (vec!["n = 7".to_owned()], ["calls b()", "returns"]));
}

#[test]
fn what_is_not_run_apart_has_no_witness() {
    for (old, new) in [
        ("double f(double x) { return x * 2; }", "double f(double x) { return x + x; }"),
        (
            "long f(long x, long y, long z) { return x * (y + z); }",
            "long f(long x, long y, long z) { return x * y + x * z; }",
        ),
        ("void f(int *p, int *q) { memcpy(p, q, 4); }", "void f(int *p, int *q) { *p = *q; }"),
    ] {
        let found = compare(old, new);
        assert!(
            found.witness().is_none()
                && found.difference().is_some()
                && found.reason().unwrap().contains("could not prove"),
            "{found:?}"
        );
    }
}

#[test]
fn a_difference_names_its_configuration_and_options_settle_it() {
    let (old, new) = ("int f(void) {\n#ifdef FAST\nreturn 1;\n#endif\nreturn 2; }", "int f(void) { return 2; }");
    assert_eq!(compare(old, new).configuration(), ["defined(FAST)"]);
    let alone = |comparer: Comparer| comparer.compare(&Pair::texts(old, new)).unwrap().functions()[0].alone();
    assert_eq!(
        [alone(Comparer::new().undefine("FAST")), alone(Comparer::new().define("FAST=0"))],
        [Alone::Same, Alone::Differs]
    );
    assert!(Comparer::new().define("1\n#error").compare(&Pair::texts(old, new)).is_err());
}

#[test]
fn a_double_fetch_is_named_with_both_lines() {
    let found =
        compare("void f(int *p) { int n = *p; if (n < 9) use(n); }", "void f(int *p) {\nif (*p < 9)\n\nuse(*p);\n}");
    assert_eq!(found.difference().unwrap().double_fetch(), Some(("*p", [2, 4])));
    let swapped = compare("void f(void) { if (p && q) a(); }", "void f(void) { if (q && p) a(); }");
    assert!(
        swapped.shared() == Shared::Differs && swapped.reason().unwrap().contains("`q` (line 1) now comes before `p`")
    );
}

#[test]
fn an_inverted_comparison_differs_only_by_nan() {
    let (old, new) = ("void f() { if (p->n > 0) a(); else b(); }", "void f() { if (p->n <= 0) b(); else a(); }");
    let report = Comparer::new().no_nan(true).compare(&Pair::texts(old, new)).unwrap();
    assert_eq!(report.functions()[0].shared(), Shared::Same);
    let [old, new] = [old, new].map(|text| text.replace("f()", "f(struct s *p)"));
    assert!(compare(&old, &new).notes()[0].contains("--no-nan"));
}

#[test]
fn a_callee_is_judged_on_its_own_only_if_it_has_a_verdict() {
    let version = |value| {
        format!("static int g(void) {{ return {value}; }}\nint f(void) {{ return g(); }}\nint h(void) {{ return 0; }}")
    };
    let pair = Pair::texts(version(1), version(2));
    let report = Comparer::new().compare(&pair).unwrap();
    let summary =
        |name| report.function(name).map(|found| (found.alone(), found.is_touched(), found.notes().len())).unwrap();
    assert_eq!(
        ["g", "f", "h"].map(summary),
        [(Alone::Differs, true, 0), (Alone::Same, true, 1), (Alone::Same, false, 0)]
    );
    assert_eq!(Comparer::new().function("f").compare(&pair).unwrap().functions()[0].alone(), Alone::Differs);
}

#[test]
fn a_change_reaches_a_function_through_callees_that_have_no_verdict() {
    let alone = |[old, new]: [(&str, &str); 2]| {
        let version = |(members, value)| {
            format!(
                "struct s {{ {members} }}; static struct s *get(void *p) {{ return p; }}
                 static int leaf(void) {{ return {value}; }}
                 static int middle(void *p) {{ return get(p)->x + leaf(); }}
                 int f(void *p) {{ return middle(p); }}"
            )
        };
        Comparer::new().function("f").compare(&Pair::texts(version(old), version(new))).unwrap().functions()[0].alone()
    };
    assert_eq!(alone([("int x, y;", "2"), ("int x, y;", "1 + 1")]), Alone::Same);
    assert_eq!(alone([("int x, y;", "2"), ("int x, y;", "3")]), Alone::Differs);
    assert_eq!(alone([("int x, y;", "2"), ("int y, x;", "2")]), Alone::Differs);
}

#[test]
fn a_mistake_in_one_configuration_hides_no_difference_in_another() {
    let version = |value| format!("int f(void) {{\n#ifdef ODD\na(;\n#endif\nreturn {value}; }}");
    let found = compare(&version("2"), &version("3"));
    assert_eq!((found.alone(), found.configuration()), (Alone::Differs, &["!defined(ODD)".to_owned()][..]));
    let found = compare(&version("2"), &version("1 + 1"));
    assert_eq!((found.alone(), found.configuration()), (Alone::Unknown, &["defined(ODD)".to_owned()][..]));
}

#[test]
fn a_static_function_that_one_version_lacks_is_accounted_for_by_its_callers() {
    let is_accounted_for = |new: &str| {
        let report = Comparer::new().compare(&Pair::texts("int f(void) { return 1; }", new)).unwrap();
        report.function("g").unwrap().is_accounted_for()
    };
    assert!(is_accounted_for("static int g(void) { return 1; } int f(void) { return g(); }"));
    for other in [
        "static int g(void) { return 2; } int f(void) { return g(); }",
        "int g(void) { return 1; } int f(void) { return g(); }",
        "__attribute__((constructor)) static void g(void) {} int f(void) { return 1; }",
        "static void g(void) {} void (*hook)(void) = g; int f(void) { return 1; }",
    ] {
        assert!(!is_accounted_for(other), "{other}");
    }
}

#[test]
fn bytes_count_in_strings_and_not_in_comments() {
    let alone =
        |old: &[u8], new: &[u8]| Comparer::new().compare(&Pair::texts(old, new)).unwrap().functions()[0].alone();
    assert_eq!(alone(b"void f() { /* caf\xe9 */\r\n a(); \r\n}\r\n", b"\xef\xbb\xbfvoid f() { a(); }"), Alone::Same);
    assert_eq!(alone(b"void f() { a(\"\xe9\"); }", "void f() { a(\"é\"); }".as_bytes()), Alone::Differs);
}
