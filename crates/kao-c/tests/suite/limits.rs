//! Input that is long, deep, or explodes.

use kao_c::{Alone, Comparer, Pair};

use crate::compare;

#[test]
fn length_costs_no_stack() {
    let chain = (0..1500).map(|n| format!("if (x == {n}) a({n}); else ")).collect::<String>();
    let cases: Vec<_> = (0..1000).map(|n| format!("case {n}: a({n}); break; ")).collect();
    let reversed: String = cases.iter().rev().map(String::as_str).collect();
    let sums = (0..5000).map(|n| format!("x = x * 3 ^ {n}; ")).collect::<String>();
    for (old, new) in [
        (format!("{chain};"), format!("{chain} return;")),
        (format!("switch (x) {{ {} }}", cases.concat()), format!("switch (x) {{ {reversed} }}")),
        (format!("{sums} a(x);"), format!("{sums} int y = x; a(y);")),
    ] {
        let [old, new] = [old, new].map(|body| format!("void f(int x) {{ {body} }}"));
        assert_eq!(compare(&old, &new).alone(), Alone::Same);
    }
}

#[test]
fn any_depth_gets_an_answer() {
    for depth in [100, 190, 290, 590, 5000] {
        for (before, inside, after) in [
            ("{", "", "}"),
            ("if (x) ", "a();", ""),
            ("a(", "x", ")"),
            ("(", "x", ")"),
            ("x + ", "x", ""),
            ("!", "x", ""),
            ("x ? 1 : ", "x", ""),
            ("({", "x", ";})"),
        ] {
            let new = format!("void f(int x) {{ {}{inside}{}; b(); }}", before.repeat(depth), after.repeat(depth));
            let found = compare("void f(int x) {}", &new);
            assert!(
                found.alone() == Alone::Differs || found.reason().unwrap().contains("too deeply"),
                "{before} {depth}: {found:?}"
            );
        }
    }
}

#[test]
fn macros_and_includes_that_explode_meet_a_limit() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("cycle.h"), "#include \"cycle.h\"\n#include \"cycle.h\"\n").unwrap();
    let doubling =
        (1..60).map(|n| format!("#define M{n} M{0} M{0}\n", n - 1)).collect::<String>() + "int f(void) { return M59; }";
    let nested = format!("#define D(x) x x\nint f(void) {{ return {}1{}; }}", "D(".repeat(60), ")".repeat(60));
    for (text, words) in [(&*doubling, "memory"), (&nested, "memory"), ("#include \"cycle.h\"\nvoid f() {}", "cycle")] {
        let report =
            Comparer::new().memory(16 << 20).include(folder.path()).compare(&Pair::texts("void f() {}", text)).unwrap();
        let found = &report.functions()[0];
        assert!(found.alone() == Alone::Unknown && found.reason().unwrap().contains(words), "{found:?}");
        assert!(found.reason().unwrap().starts_with("no function of the file was compared"), "{found:?}");
    }
}

#[test]
fn many_errors_that_are_entangled_do_not_exhaust_the_conditions() {
    let mention = |letter| (0..40).map(|n| format!("#ifdef {letter}{n}\n#endif\n")).collect::<String>();
    let errors: String =
        (0..40).map(|n| format!("#if defined(X) && defined(A{n}) && defined(B{n})\n#error\n#endif\n")).collect();
    let version =
        |body| format!("{}{}{errors}#ifdef X\nint f(int n) {{ return {body}; }}\n#endif", mention('A'), mention('B'));
    assert_eq!(compare(&version("n + n"), &version("2 * n")).alone(), Alone::Same);
}

#[test]
fn a_function_that_exhausts_the_conditions_leaves_them_to_the_others() {
    let mention = |letter| (0..40).map(|n| format!("#ifdef {letter}{n}\n#endif\n")).collect::<String>();
    let locals: String =
        (0..40).map(|n| format!("#if defined(A{n}) && defined(B{n})\nagain: a({n});\n#endif\n")).collect();
    let version = |value| {
        let (a, b) = (mention('A'), mention('B'));
        format!("{a}{b}int g(void) {{\n{locals}return {value}; }}\nint f(void) {{ return {value}; }}")
    };
    let report = Comparer::new().memory(64 << 20).compare(&Pair::texts(version("2"), version("1 + 1"))).unwrap();
    assert!(report.function("g").unwrap().reason().unwrap().contains("too many `#if`s"));
    assert_eq!(report.function("f").unwrap().alone(), Alone::Same);
}

#[test]
fn a_difference_is_found_in_one_configuration_where_all_are_too_many() {
    let flags: String = (0..14).map(|n| format!("#ifdef F{n}\n| 1 << {n}\n#endif\n")).collect();
    let needs = "#if !defined(UNIX) && !defined(DOS)\n#error\n#endif\n";
    let version = |start| format!("{needs}int f(void) {{ return {start}\n{flags}; }}");
    let found = compare(&version("0"), &version("1"));
    assert_eq!(found.witness().unwrap().outcomes(), ["returns 0", "returns 1"]);
    assert_eq!(found.configuration(), ["defined(UNIX)", "no other macro is defined"]);
    assert_eq!(compare(&version("0"), &version("(0)")).alone(), Alone::Unknown);
}

#[test]
fn an_interrupt_ends_the_work() {
    let text = (1..60).map(|n| format!("#define M{n} M{0} M{0}\n", n - 1)).collect::<String>() + "#define M0\nM59";
    let report = Comparer::new().interrupt(|| true).compare(&Pair::texts("", text)).unwrap();
    assert!(report.functions()[0].reason().unwrap().contains("interrupted"));
}
