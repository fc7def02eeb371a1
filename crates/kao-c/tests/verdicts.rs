//! Pairs of functions with known verdicts. Most are traps for a careless `same`.

use std::time::Duration;

use kao_c::Settings;
use kao_c::{Alone, Comparison, File, Options, Shared, changed_definitions, compare};

fn file(text: &[u8]) -> File {
    File::parse(
        text.to_vec(),
        &Options {
            pure: vec!["len".into()],
            no_nan: text.starts_with(b"// no NaN"),
            timeout: Duration::MAX,
            memory: usize::MAX,
        },
    )
    .unwrap()
}

fn files(old: &[u8], new: &[u8]) -> Comparison {
    let (old, new) = (file(old), file(new));
    compare(&Settings::default(), [&old, &new], "f", &changed_definitions(&old, &new))
}

const PRELUDE: &str = "#define TRY(x) if (!(x)) return\n#define GUARD(x) TRY(x)\n#define NEXT (i++)\n#define EITHER p || q\n\
    #define TWO a(); b()\n#define ONCE do { a(); } while (0)\n#define FLAG(x) ((x) & 4)\n#define MINE t\n#define QUOTE(x) say(#x)\n\
    #define WHEN(x) if (x) /* why */ \\\n a()\n#define LATE a(); /* then */ return\ntypedef int T;\n";

fn bodies(old: &str, new: &str) -> Comparison {
    let whole = |body| format!("{PRELUDE}void f(int i, int n, double x, double y)\n{{\n{body}\n}}\n");
    files(whole(old).as_bytes(), whole(new).as_bytes())
}

#[track_caller]
fn assert_verdicts(pairs: &[(&str, &str)], alone: Alone, shared: Shared) {
    for (old, new) in pairs {
        let found = bodies(old, new);
        assert_eq!((found.alone, found.shared), (alone, shared), "{old}  against  {new}: {found:?}");
    }
}

#[test]
fn rewrites_that_keep_the_reads_are_the_same_throughout() {
    let pairs = [
        ("a ( /* why */ 0x10, 1UL ) ; // so\n", "a(16, 1lu);"),
        ("a(-1, \"one \" \"two\");", "a(- 01, \"one two\");"),
        ("a();", "a(); return;"),
        ("if (((u)+24) > v) a();", "if (((u) + 24) > v) a();"),
        ("(void) a(); if (0 == (p && q)) b();", "a(); if (!(p && q)) b();"),
        ("char s[SIZE]; int t = 0;", "int t = 0; char s[SIZE];"),
        ("if (p && q) a(); else b();", "if (p) { if (q) a(); else b(); } else b();"),
        ("if (!(p || q)) a();", "if (!p && !q) a();"),
        ("if (p ? q : r) a();", "if (p) { if (q) a(); } else if (r) a();"),
        ("if (u != v) a(); else b();", "if (v == u) b(); else a();"),
        ("if (p != NULL && (q || r) != 0) a();", "if (p && (q || r)) a();"),
        ("if (i < n) a(); else b();", "if (n <= i) b(); else a();"),
        ("if (x > y) a();", "if (y < x) a();"),
        (
            "for (i = 0, n = 1; p; i++) { if (q) continue; if (r) break; a(); }",
            "i = 0; n = 1; top: if (p) { if (!q) { if (r) return; a(); } i++; goto top; }",
        ),
        ("do { a(); } while (p);", "a(); while (p) a();"),
        ("do { a(); if (p) break; b(); } while (0);", "a(); if (!p) b();"),
        ("while (1) a();", "for (;;) { a(); a(); }"),
        (
            "switch (u) { case 1: a(); case A: b(); break; default: c(); }",
            "switch (u) { default: c(); return; case A: b(); break; case 0x1: a(); b(); }",
        ),
        (
            "switch (u) { case 0: do { a(); case 1: b(); } while (p); }",
            "switch (u) { case 0: a(); case 1: b(); while (p) { a(); b(); } }",
        ),
        (
            "while (p) switch (u) { case 1: continue; case 2: a(); break; }",
            "while (p) switch (u) { case 2: a(); case 1:; }",
        ),
        ("if (g() != 3) a();", "if (g() == 3) {} else a();"),
        ("while ((i = g()), p) a();", "i = g(); while (p) { a(); i = g(); }"),
        ("int t = 0; a(t);", "int t; t = 0; a(t);"),
        (
            "if (p) { int t = 1; a(t); } else { int t = 2; b(t); }",
            "if (!p) { int t = 2; b(t); } else { int t = 1; a(t); }",
        ),
        ("if (p) ONCE; else b();", "if (!p) b(); else { ONCE; }"),
        ("a(va_arg(list, char *));", "{ a(va_arg(list,\n# 3 \"x.h\"\n char*)); }"),
        ("\n# 7 \"x.c\" 3 4\nif (p\n# 8 \"x.c\"\n) a();", "if (p) a();"),
    ];
    assert_verdicts(&pairs, Alone::Same, Shared::Same);
}

#[test]
fn dropping_a_read_refines_and_adding_one_differs() {
    let pairs = [
        ("if (p) { if (p) a(); }", "if (p) a();"),
        ("if (u == 2) b(); else if (u == 1) a();", "switch (u) { case 1: a(); break; case 2: b(); }"),
        ("if (u == B) b(); else if (u == A) a();", "switch (u) { case A: a(); break; case B: b(); }"),
        ("if (len(s) && len(s)) a();", "if (len(s)) a();"),
        ("if (FLAG(u) && FLAG(u)) a();", "if (FLAG(u)) a();"),
        ("if ((T)(u) && (T)(u)) a();", "if ((T)(u)) a();"),
        ("if (p) { if (!p) for (;;); a(); }", "if (p) a();"),
    ];
    assert_verdicts(&pairs, Alone::Same, Shared::Refines);
    assert_verdicts(&pairs.map(|(old, new)| (new, old)), Alone::Same, Shared::Differs);
    assert_verdicts(
        &[("if (p) { if (!p) a(); }", "if (p) { if (!p) for (;;); }"), ("while (p);", "if (p) for (;;);")],
        Alone::Same,
        Shared::Differs,
    );
}

#[test]
fn what_only_looks_the_same_differs() {
    let pairs = [
        ("for (;;) a();", "for (;;) b();"),
        ("for (;;);", ""),
        ("while (p);", ""),
        ("a(1);", "a(1u);"),
        ("a(0x80000000);", "a(2147483648);"),
        ("a(010);", "a(10);"),
        ("a(\"x  y\");", "a(\"x y\");"),
        ("a(\"\\x1\" \"2\");", "a(\"\\x12\");"),
        ("a(u - -v);", "a(u-- - v);"),
        ("if (x < y) a(); else b();", "if (x >= y) b(); else a();"),
        ("if (u == -1) a(); else if (u == 0xFFFFFFFF) b();", "if (u == 0xFFFFFFFF) b(); else if (u == -1) a();"),
        ("if (u == A) a(); else if (u == B) b();", "if (u == B) b(); else if (u == A) a();"),
        ("if (p) a(); if (p) b();", "if (p) { a(); b(); }"),
        ("if (g() && g()) a();", "if (g()) a();"),
        ("if ((g)(u) && (g)(u)) a();", "if ((g)(u)) a();"),
        ("if (i++ && p) a();", "if (p && i++) a();"),
        ("if (g() == h()) a();", "if (h() == g()) a();"),
        ("if (NEXT && NEXT) a();", "if (NEXT) a();"),
        ("if (EITHER && r) a();", "if (r && EITHER) a();"),
        ("if (!EITHER) a(); else b();", "if (EITHER) b(); else a();"),
        ("if (!(u) -1) a(); else b();", "if ((u) -1) b(); else a();"),
        ("if ((u) & v != w) a(); else b();", "if ((u) & v == w) b(); else a();"),
        ("QUOTE(16);", "QUOTE(0x10);"),
        ("switch (u) { case 1: a(); break; case 2: b(); }", "switch (u) { case 1: a(); case 2: b(); }"),
        ("int t = 1; { int t = 2; } a(t);", "int t = 1; { int t = 2; a(t); }"),
        ("int t = 1; { int t = 2; } a(MINE);", "int t = 1; { int t = 2; a(MINE); }"),
        ("{ int t = 2; } a(t);", "{ int t = 2; a(t); }"),
        ("for (int i = 0; p; ) b(); a(i);", "int i; for (i = 0; p; ) b(); a(i);"),
        ("int t; t = g(); a(t);", "char t; t = g(); a(t);"),
        ("int t[2]; a(sizeof t);", "int t[3]; a(sizeof t);"),
        ("int t; { t = 1; } { a(t); }", "{ int t; t = 1; } { int t; a(t); }"),
        ("static int t = 1; a(t++);", "static int t = 2; a(t++);"),
        ("static int t; a(t++); a(t++);", "{ static int t; a(t++); } { static int t; a(t++); }"),
        ("{ enum { K = 1 }; } a(K);", "{ enum { K = 1 }; a(K); }"),
        ("{ typedef char T; } a(sizeof(T));", "{ typedef char T; a(sizeof(T)); }"),
        ("UNLOCK g();", ""),
    ];
    assert_verdicts(&pairs, Alone::Differs, Shared::Differs);
}

#[test]
fn what_cannot_be_modelled_is_unknown_with_its_line() {
    let cases = [
        ("TRY(p);", "macro `TRY`"),
        ("GUARD(p);", "macro `GUARD`"),
        ("WHEN(p);", "macro `WHEN`"),
        ("LATE;", "macro `LATE`"),
        ("if (p) TWO;", "several statements"),
        ("#if X\na();\n#endif", "preprocessor"),
        ("goto *target;", "computed goto"),
        ("if (setjmp(env)) a();", "setjmp"),
        ("__asm__ volatile(\"nop\");", "assembly"),
        ("__attribute__((cleanup(g))) int t = 0;", "cleanup"),
        ("u = ({ if (p) return; 1; });", "jump inside"),
        ("a(;", "parse error"),
        ("goto nowhere;", "label"),
        ("break;", "no loop"),
    ];
    let line = format!("line {} of the new file", PRELUDE.lines().count() + 3);
    for (body, words) in cases {
        let found = bodies("a();", body);
        assert!(
            found.alone == Alone::Unknown
                && found.reason.as_ref().is_some_and(|reason| reason.contains(words) && reason.contains(&line)),
            "{body}: {found:?}"
        );
    }
    assert_eq!(files(b"void f() {}", b"#if A\nvoid f() {}\n#else\nvoid f() { a(); }\n#endif\n").alone, Alone::Unknown);
}

#[test]
fn a_changed_signature_is_a_difference() {
    assert!(files(b"int f(int x) { return x; }", b"int f(long x) { return x; }").reason.unwrap().contains("signature"));
    assert_eq!(files(b"int f(int x){return x;}", b"int\nf (int x /* in */)\n{ return (x); }").shared, Shared::Same);
}

#[test]
fn notes_say_what_same_does_not_vouch_for() {
    let notes = |old, new| bodies(old, new).notes.join("\n");
    assert!(notes("if (p && p->x) a();", "if (p->x && p) a();").contains("`p->x`"));
    assert!(notes("if (n && i / n > 2) a();", "if (i / n > 2 && n) a();").contains("could fault"));
    assert_eq!(notes("if (p->x && p) a();", "if (p && p->x) { if (p->x) a(); }"), "");
    let body = "\nvoid f(void) { S s; a(SIZE, s); }";
    let found = files(
        format!("#define N 1\n#define SIZE (N)\ntypedef int S;{body}").as_bytes(),
        format!("#define N 2\n#define SIZE ( N )\ntypedef long S;{body}").as_bytes(),
    );
    assert!(found.alone == Alone::Same && found.notes[0].contains("`N`, `S`, which"), "{found:?}");
}

#[test]
fn bytes_count_in_strings_and_not_in_comments() {
    assert_eq!(
        files(b"void f() { /* caf\xe9 */\r\n a(); \r\n}\r\n", b"\xef\xbb\xbfvoid f() { a(); }").shared,
        Shared::Same
    );
    assert_eq!(files(b"void f() { a(\"\xe9\"); }", "void f() { a(\"é\"); }".as_bytes()).alone, Alone::Differs);
}

#[test]
fn a_difference_comes_with_both_paths() {
    let found = files(b"void f() {\nif (p)\n a();\nb();\n}", b"void f() {\nif (p) {\n a();\n return;\n}\nb();\n}")
        .difference
        .unwrap();
    let lines = |steps: &[kao_c::Step]| steps.iter().map(|step| step.line).collect::<Vec<_>>();
    assert_eq!((lines(&found.old), lines(&found.new)), (vec![2, 3, 4], vec![2, 3, 4]));
    assert_eq!((found.old[2].text.as_str(), found.new[2].text.as_str()), ("b()", "return;"));
}

#[test]
fn depth_and_length_cost_no_stack() {
    let chain = (0..3000).map(|n| format!("if (x{n}) a({n}); else ")).collect::<String>() + ";";
    let nest = format!("{}a();{}", "{ while (p) ".repeat(3000), "}".repeat(3000));
    let cases = (0..1000).map(|n| format!("case {n}: a({n}); break; ")).collect::<Vec<_>>();
    let reversed: String = cases.iter().rev().map(String::as_str).collect();
    assert_verdicts(
        &[
            (&chain, &chain),
            (&nest, &nest),
            (&format!("switch (u) {{ {} }}", cases.concat()), &format!("switch (u) {{ {reversed} }}")),
        ],
        Alone::Same,
        Shared::Same,
    );
}

/// Each line is what stands before the function, an old body and a new one that behaves otherwise.
#[test]
fn macros_and_types_do_not_hide_a_difference() {
    let twice = ("if (GET() && GET()) a();", "if (GET()) a();");
    let cases = [
        ("#define READ next\n#define GET() READ()", twice),
        ("#define GET() GET()", twice),
        ("#ifdef STUB\n#define GET() 0\n#endif", twice),
        ("#define GET() 0\n#undef GET", twice),
        ("#define GET c = next()", ("if (GET && y) a();", "if (GET) if (y) a();")),
        ("#define LOCAL int x = 0", ("{ LOCAL; x = 1; }", "{ LOCAL; } x = 1;")),
        ("typedef int T;", ("{ T (x); x = 1; }", "{ T (x); } x = 1;")),
        ("#define K k", ("{ enum { k }; static int s = K; a(s); }", "{ enum { k }; } { static int s = K; a(s); }")),
        ("", ("{ [[gnu::cleanup(done)]] int v = 0; a(); } b();", "{ [[gnu::cleanup(done)]] int v = 0; a(); b(); }")),
        ("", ("{ g_auto(int) v = 0; a(); } b();", "{ g_auto(int) v = 0; a(); b(); }")),
        (
            "typedef float intensity32_t;",
            ("intensity32_t v = g(); if (v >= 1) a();", "intensity32_t v = g(); if (!(v < 1)) a();"),
        ),
        ("#define S(e) puts(#e)", ("S(a+b);", "S(a + b);")),
        ("", ("// so \\ \na();", "a();")),
        ("", ("/* *\\\n/ a(); /* */", "")),
        ("enum { true, false };", ("if (true) a();", "a();")),
        ("", ("switch (y) { case 0x100000001L: a(); }", "if (y == 0x100000001L) a();")),
        ("", ("{ __auto_type v = 1; v = 2.5; a(v); }", "{ __auto_type v = 1; } { __auto_type v = 2.5; a(v); }")),
    ];
    for (before, (old, new)) in cases {
        let [old, new] = [old, new].map(|body| format!("{before}\nvoid f() {{\n{body}\n}}\n"));
        assert_ne!(files(old.as_bytes(), new.as_bytes()).alone, Alone::Same, "{old}");
    }
    let [old, new] = [twice.0, twice.1].map(|body| format!("void f() {{ {body} }}\n#define GET() 0\n"));
    assert_eq!(files(old.as_bytes(), new.as_bytes()).alone, Alone::Differs);
    let (first, second, body) = ("#define N 1\n", "#undef N\n#define N 2\n", "void f() { a(N); }\n");
    assert_eq!(
        files([first, body, second].concat().as_bytes(), [first, second, body].concat().as_bytes()).alone,
        Alone::Differs
    );
    assert!(files(body.as_bytes(), format!("#pragma pack(1)\n{body}").as_bytes()).notes[0].contains("#pragma"));
}

#[test]
fn an_inverted_comparison_differs_only_by_nan() {
    for (condition, opposite) in
        [("p->n > 0", "p->n <= 0"), ("u < v", "u >= v"), ("g() > 0", "g() <= 0"), ("g() < h()", "g() >= h()")]
    {
        let (old, new) = (
            format!("void f() {{ if ({condition}) a(); else b(); }}"),
            format!("void f() {{ if ({opposite}) b(); else a(); }}"),
        );
        let found = files(old.as_bytes(), new.as_bytes());
        assert!(found.alone == Alone::Differs && found.notes[0].contains("--no-nan"), "{found:?}");
        let [old, new] = [old, new].map(|text| format!("// no NaN\n{text}"));
        assert_eq!(files(old.as_bytes(), new.as_bytes()).shared, Shared::Same, "{condition}");
    }
    let run = bodies("if (x > y) a(); else b();", "if (x <= y) b(); else a();").difference.unwrap();
    assert_eq!([&run.old, &run.new].map(|steps| steps[0].outcome.as_deref()), [Some("false"); 2]);
    let [old, new] =
        ["g() <= h()", "!(h() < g())"].map(|condition| format!("// no NaN\nvoid f() {{ if ({condition}) a(); }}"));
    assert_eq!(files(old.as_bytes(), new.as_bytes()).alone, Alone::Differs);
}

#[test]
fn steps_that_read_alike_are_told_apart() {
    for (old, new) in [
        ("char t[10]; a(sizeof t, u.t);", "char t[20]; a(sizeof t, u.t);"),
        ("int t = 1; { int t = 2; } a(t);", "int t = 1; { int t = 2; a(t); }"),
        ("int t; a(t);", "a(t);"),
    ] {
        let notes = bodies(old, new).notes;
        assert!(notes.len() == 1 && notes[0].ends_with("declaration of `t`"), "{old}: {notes:?}");
    }
    assert!(bodies("int t = 1; a(t);", "int t = 1; b(t);").notes.is_empty());
}

#[test]
fn a_second_fetch_is_shown_with_a_condition_that_changes() {
    let run = bodies("if (p) a();", "if (p) if (p) a();").difference.unwrap();
    let shown: Vec<_> = run.new.iter().map(|step| step.outcome.as_ref().unwrap_or(&step.text).as_str()).collect();
    assert_eq!(shown, ["true", "false", "} (returns)"]);
}

#[test]
fn a_macro_in_the_heading_is_part_of_the_signature() {
    let alone = |old: &str, new: &str| files(old.as_bytes(), new.as_bytes()).alone;
    for heading in ["local int f(int x)", "char * EXPORT f(char __user *x)"] {
        let old = format!("{heading} {{ if (x) a(); else b(); }}");
        assert_eq!(alone(&old, &format!("{heading} {{ if (!x) b(); else a(); }}")), Alone::Same);
        assert_eq!(alone(&old, &format!("{heading} {{ if (x) b(); else a(); }}")), Alone::Differs);
    }
    assert_eq!(alone("local int f() {}", "local long f() {}"), Alone::Differs);
}

#[test]
fn what_cannot_be_modelled_is_the_same_if_nothing_about_it_changed() {
    let alone = |old: &str, new: &str| files(old.as_bytes(), new.as_bytes()).alone;
    let (exit, other) =
        ("#define OUT return\n#define TRY(x) if (!(x)) OUT\n", "#define OUT goto end\n#define TRY(x) if (!(x)) OUT\n");
    for body in ["TRY(p);", "\n#if X\na();\n#endif\n", "each(x, list) { a(x); }", "if (setjmp(env)) a();"] {
        let function = format!("void f() {{ {body} }}\n");
        let old = format!("{exit}{function}");
        assert_eq!(alone(&old, &format!("{exit}#define NEW 1\nvoid g() {{}}\n{function}")), Alone::Same, "{body}");
        assert_eq!(alone(&old, &old.replace(" }\n", " b(); }\n")), Alone::Unknown, "{body}");
        assert_eq!(alone(&old, &format!("#undef X\n{old}")), Alone::Unknown, "{body}");
    }
    let function = "void f() { TRY(p); }\n";
    assert_eq!(alone(&[exit, function].concat(), &[other, function].concat()), Alone::Unknown);
    let again = "#undef OUT\n#define OUT goto end\n";
    assert_eq!(alone(&[exit, function, again].concat(), &[exit, again, function].concat()), Alone::Unknown);
    let pasted = |value| format!("#define GO_A {value}\n#define GO(x) if (p) GO_##x\nvoid f() {{ GO(A); }}");
    assert_eq!(alone(&pasted("return"), &pasted("a()")), Alone::Unknown);
    let inner = |value| format!("void f() {{\n#define N {value}\na(N);\n}}");
    assert_eq!(alone(&inner(1), &inner(2)), Alone::Unknown);
    let twice = |call| format!("#if A\nvoid f() {{ {call}(); }}\n#else\nvoid f() {{}}\n#endif\n");
    assert_eq!((alone(&twice("a"), &twice("a")), alone(&twice("a"), &twice("b"))), (Alone::Same, Alone::Unknown));
    // The parser cannot tell where these end.
    let opened = |name| format!("#define WHEN(x) if (x) {{\nvoid f() {{\nWHEN(p) a();\n}}\nint {name} = b();\n}}\n");
    assert_eq!(alone(&opened("u"), &opened("v")), Alone::Unknown);
    assert_eq!(alone("void f() { a(; }", "void f() { a(; }"), Alone::Unknown);
}

#[test]
fn a_function_is_missing_only_if_no_parse_error_hides_it() {
    let found = files(b"void f() {}", b"void g() {}");
    assert_eq!((found.alone, found.only_in), (Alone::Differs, Some("old")));
    assert_eq!(files(b"void g() {}\nvoid f() {}\n", b"void g() {\nvoid f() {}\n").alone, Alone::Unknown);
}
