//! The `.mata` reader: what it reads, what it refuses, and that it reads what `automaton` writes.

use fastrand::Rng;
use kao::{Algorithm, Checker, Claim, Form, Nfa, Reader};

use crate::generate::Expr;
use crate::{ALGORITHMS, SEQUENTIAL, decide, term};

#[track_caller]
fn nfa(text: &str) -> Nfa {
    Reader::new().mata(text).unwrap()
}

/// Whether the file has the words of a term whose propositions, if any, read one vector each.
#[track_caller]
fn assert_means(text: &str, meaning: &str) {
    let written = Checker::new().automaton(&term(meaning), kao::Theory::Wkao, Form::Minimal).unwrap().to_mata();
    for variant in
        [text.to_owned(), text.replace('\n', "\r\n"), text.replace('\n', "\r"), format!("\u{feff}{text}\n\n")]
    {
        let outcome = Checker::new().nfa_equal(&nfa(&variant), &nfa(&written)).unwrap();
        assert!(outcome.holds(), "{variant:?}: {outcome:?}");
    }
}

#[test]
fn explicit_files_mean_what_the_format_says() {
    let means = |lines: &str, meaning| assert_means(&format!("# head\n@NFA-explicit\n{lines}"), meaning);
    means("%Initial s\n%Final t\n  # s b t\ns a t\n\ts  a\ts # again\nt a t", "a; a*");
    means("%Initial s \\\n u\n%Final\n%Final t\n%Final u\ns \\\n a \\  \n t\ns a v", "1 + a");
    means("%Initial\n%Final s\ns a s", "0");
    means(
        "%Initial \"s 1\"\n%Final t\n\"s 1\" \"a \\\"b\\\\\" t\nt ( t\n\"t\" \"#\" t",
        r##"$"a \"b\\"; ("(" + "#")*"##,
    );
    means("%Initial s\n%Final !s & !t\ns a t\nt b u\nu c v", "a; b; (1 + c)");
    means("%Initial s | t\n%Final (!s & !t) & !u\ns a t\nt b u\nu c v", "(1 + a); b; c");
    means("%States-enum s t w\n%Initial \\true\n%Final !(s | t)\ns a t", "1");
    means("%Initial s & !t\n%Final t\ns e u\nu a t\nt f u\n%Epsilon e | f", "a; a*");
    means("%Initial s\n%Final t\ns a | b t\nt !a & !b t\nt \\false s\n%Alphabet-enum a b c", "(a + b); c*");
    means("%Alphabet-numbers\n%Initial s\n%Final t\ns 007 t", "\"7\"");
    // The same label text twice, where only the first line is a transition.
    means("%Initial s\n%Final t\ns a t\n# a t\n%Final a s", "1 + a");
}

#[test]
fn files_are_read_as_people_have_them() {
    let named = |lines: &str, meaning| {
        assert_means(&format!("@NFA-explicit\n{lines}"), meaning);
        assert_means(&format!("@NFA#old\n{lines}"), meaning);
    };
    named("%Initial q0\n%Final q1#the end\nq0 a q1#q2\nq0 a q0# q1", "a; a*");
    named("%Nodes-enum\n%Origin hand, C:\\x [1]\n%Name\n%Initial q0\n%Final q1\nq0 a q1", "a");
    named("%Alphabet 0 1\n%States 0 1 2\n%Initial 0\n%Final 1\n0 0 1\n1 2 1\n0 !0 1", r#"("0" + "1" + "2"); "2"*"#);
    named("%InitialStates (s u)\n%Finals t\ns a & t\nu b & t\nt & t\nu \\false", r#"(a + b); "&"*"#);
    named("%Initial true\n%Final 1,2\ntrue \\n 1,2\n1,2 \"\\t\" 1,2", r#"$"\\n"; $"\\t"*"#);
    let bits = |lines: &str, meaning| assert_means(&format!("@NFA-bits\n%Initial q0\n{lines}"), meaning);
    bits("%Final q1\nq0 a1 & q1\nq1 a1 & q1\nq0 (a2 | a3)&q1", "(a1 | a2 | a3); (!!a1)*");
    bits("%Final !q0\nq0 a1 q1\nq1 \\false \\true\nq1 a1 \\false\nq2 \\false & \\true", "!!a1");
    let latin = b"# caf\xe9\n@NFA\n%Initial s # \xe9\n%Final s\n";
    assert!(
        Checker::new()
            .nfa_equal(&Reader::new().mata(*latin).unwrap(), &nfa("@NFA\n%Initial s\n%Final s"))
            .unwrap()
            .holds()
    );
    assert!(Reader::new().mata(*b"@NFA\ns \"#\xe9\" t").is_err());
}

#[test]
fn what_is_written_avoids_what_mata_misreads() {
    let odd = term(r#"while !"x y" | "!z" { next; ext }"#);
    let written = Checker::new().automaton(&odd, kao::Theory::Kao, Form::Minimal).unwrap().to_mata();
    assert!(written.contains("\n%Nodes-enum\n") && written.contains(r#"! "x y""#), "{written}");
    assert!(!written.contains("!\"") && !written.contains("\"!"), "{written}");
    let outcome = Checker::new().nfa_equal(&nfa(&written), &nfa("@NFA")).unwrap();
    assert!(outcome.counterexample().unwrap().observables().iter().any(|name| &**name == "!z"));
}

#[test]
fn an_automaton_that_is_kept_counts_against_the_next() {
    let edges: String = (0..50_000).map(|n| format!("{} a {}\n", n % 251, n % 241)).collect();
    let (text, reader) = (format!("@NFA\n{edges}"), Reader::new().memory(2 << 20));
    let first = reader.mata(text.as_str()).unwrap();
    assert!(reader.beside(&first).mata(text).unwrap_err().message().contains("memory limit of 2 MiB"));
    let one_line = format!("@NFA\n%Final{}", " s".repeat(200_000));
    assert!(Reader::new().memory(2 << 20).mata(one_line).unwrap_err().message().contains("memory limit"));
}

#[test]
fn bit_files_mean_what_the_format_says() {
    let means = |lines: &str, meaning| assert_means(&format!("@NFA-bits\n%Initial s\n%Final t\n{lines}"), meaning);
    means("s (p&!q)|r&q t\nt \\true t\nt \\false s", "(p & !q | r & q); true*");
    means("s(!(!p))t\ns !q \\\n & r t", "p | !q & r");
    means("%Epsilon !p & !q\ns !p u\nu p t", "(1 + !p & q); p");
    means("s p & q t\ns p & q u\nu p & q t", "p & q + p & q; p & q");
}

#[test]
fn names_that_only_look_like_slips_are_read() {
    for lines in [
        "%States-enum s t t/2\n%Final t/2\ns a t",
        "%Final t u[t]\ns a t",
        "%Final \"\"\ns a \"\"\n%Initial",
        "Finalize a t\ns a Final",
    ] {
        let read = Reader::new().mata(format!("@NFA-explicit\n%Initial s\n{lines}\n"));
        assert!(read.is_ok(), "{lines}: {:?}", read.err());
    }
}

#[test]
fn what_is_not_supported_is_refused_by_name_and_line() {
    let explicit = |line: &str| format!("@NFA-explicit\n%Initial s\n{line}\n");
    let bits = |line: &str| format!("@NFA-bits\ns a t\n{line}\n");
    let cases = [
        ("\n\n@AFA-bits".into(), "`@AFA-bits`"),
        ("\n\n@NFA-intervals".into(), "`@NFA-intervals`"),
        ("\n\ns a t".into(), "names its section"),
        (explicit("@NFA-explicit"), "a second section"),
        (explicit("%Alias x y"), "`%Alias`"),
        (explicit("%Tracks-auto"), "`%Tracks-auto`"),
        (explicit("%final s"), "`%final`"),
        (explicit("%Final s & t"), "alternation"),
        (explicit("%Final !s !t"), "not well formed"),
        (explicit("%Final true"), "bare word"),
        (explicit("%Final !true"), "bare word"),
        (explicit("%Final s,t"), "comma"),
        (explicit("%Final t;\ns a t"), "punctuation"),
        (explicit("%Final {t}\ns a t"), "punctuation"),
        (explicit("%Final t//note\ns a t"), "punctuation"),
        (explicit("%Final t // not s\ns a t"), "comment"),
        (explicit("%Final s;"), "punctuation"),
        (explicit("%Finalq1 s\ns a q1"), "`%Finalq1`"),
        (explicit("%Epsilon=e"), "`%Epsilon=e`"),
        (explicit("final: s t"), "no `%Final`"),
        (explicit("%Final=t\ns a t"), "`%Final=t`"),
        (explicit("%Finalt\ns a t"), "`%Finalt`"),
        (explicit("Final s t"), "no `%Final`"),
        (explicit("%States-enum t"), "`s` is used"),
        (explicit("s t"), "not complete"),
        (explicit("s a b t"), "not well formed"),
        (explicit("s [a-z] t"), "character class"),
        (explicit("s a@x t"), "transducer"),
        (explicit("s !a t"), "%Alphabet-enum"),
        (explicit("s a&b t"), "conjunction"),
        (explicit("s \\min t"), "escape"),
        (explicit("s \"a t"), "quoted name"),
        (explicit("%Fianl s"), "`%Final`"),
        (explicit("%Accepting s"), "no `%Final`"),
        (explicit("%Levels s:0"), "transducers"),
        (explicit("s a \\true"), "alternating"),
        (bits("s b t\n%Alphabet-enum a"), "`b` is not in"),
        (bits("s n t\n%Nodes-enum n"), "is a node"),
        (bits("s a | b & t"), "alternation"),
        (bits("s a & q1 & q2"), "alternation"),
        (bits("s a & (q1 | q2)"), "alternation"),
        (bits("s a & t u"), "alternation"),
        (bits("s true t"), "bare word"),
        (bits("n1 a & b"), "not complete"),
        (bits("s (a t"), "not well formed"),
        (bits("(s,t) a t"), "expected a state"),
    ];
    for (text, words) in cases {
        let error = Reader::new().mata(text.as_str()).map(drop).unwrap_err();
        assert!(error.location().unwrap().line() == 3 && format!("{error:?}").contains(words), "{text}: {error:?}");
    }
    let padded = |key: &str| nfa(&explicit(&format!("%Final t\ns 01 t\n{key}")));
    assert!(Checker::new().nfa_equal(&padded(""), &padded("%Alphabet-numbers")).unwrap().holds());
    let symbols: String = (0..2000).map(|n| format!(" a{n}")).collect();
    let edges: String = (0..2000).map(|n| format!("s !a{n} s\n")).collect();
    assert!(
        Reader::new()
            .memory(4 << 20)
            .mata(explicit(&format!("%Alphabet-enum{symbols}\n{edges}")))
            .unwrap_err()
            .limit()
            .is_some()
    );
    assert!(Checker::new().nfa_equal(&nfa(&explicit("s a s")), &nfa(&bits(""))).is_err());
}

#[test]
fn no_jumble_of_tokens_panics() {
    let pieces = [
        "s",
        "t",
        "a",
        "%Initial",
        "%Final",
        "%Epsilon",
        "%Actions",
        "%Alphabet-enum",
        "\n",
        "\n",
        "\\",
        "\\true",
        "\"",
        "#",
        "&",
        "|",
        "!",
        "(",
        ")",
        "é",
        "\u{a0}",
    ];
    let (mut random, mut read) = (Rng::with_seed(22), 0);
    for section in ["@NFA-bits\n", "@NFA-explicit\n"].repeat(10_000) {
        let jumble: String = (0..random.usize(..14))
            .map(|_| [pieces[random.usize(..pieces.len())], &" "[random.usize(..4) / 3..]].concat())
            .collect();
        if let Ok(nfa) = Reader::new().mata(format!("{section}{jumble}")) {
            read += usize::from(Checker::new().nfa_equal(&nfa, &nfa).unwrap().holds());
        }
    }
    assert!(read > 1000);
}

#[test]
fn written_automata_compare_as_their_terms_do() {
    let mut random = Rng::with_seed(23);
    for round in 0..1200 {
        let (theory, checker) = (SEQUENTIAL[round % 4], Checker::new().algorithm(ALGORITHMS[round % 3]));
        let (left, right) = Expr::pair(&mut random, 6, theory);
        let mut file = |expr: &Expr| {
            let form = [Form::Syntactic, Form::Deterministic, Form::Minimal][random.usize(..3)];
            nfa(&checker.automaton(&expr.term(), theory, form).unwrap().to_mata())
        };
        let (found, claim) =
            (checker.nfa_at_most(&file(&left), &file(&right)).unwrap(), Claim::at_most(left.term(), right.term()));
        assert_eq!(
            found.verdict().name(),
            decide(&claim, theory, Algorithm::Auto).verdict().name(),
            "{claim} in {theory}"
        );
    }
    let odd = term(r#"while "q0" | "true" { $"a \"b\"\u{a}" }; q1"#);
    let file = nfa(&Checker::new().automaton(&odd, kao::Theory::Kao, Form::Minimal).unwrap().to_mata());
    let outcome = Checker::new().nfa_equal(&file, &nfa("@NFA-explicit")).unwrap();
    assert_eq!(outcome.counterexample().unwrap().trace().to_string(), "{}; q1");
}
