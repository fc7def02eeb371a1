//! Each mistake is marked where it is, and the message says what to write instead.

use kao_syntax::*;

/// The input, the marked text, and words of the message or its help.
const KAO: &[(&str, &str, &str)] = &[
    ("", "", "no claim"),
    ("obs p # nothing else", "p", "no claim"),
    ("check p && q = p", "&&", "write `&`"),
    ("check if p || q { a } = a", "||", "write `|`"),
    ("check a? = a", "?", "(1 + e)"),
    ("check a+ = a", "+", "e; e*"),
    ("check (a+); b = a", "+", "e; e*"),
    ("check p\u{304} = 0", "p\u{304}", "write `!p`"),
    ("obs a check a; ā = 0", "ā", "write `!a`"),
    ("obs p check 𝑝 = p", "𝑝", "typeset"),
    ("check a；b = a", "；", "looks like `;`"),
    ("check a != b", "!=", "refute"),
    ("check (a; b = a", "(", "not closed"),
    ("check a) = a", ")", "closes nothing"),
    ("check a;; b = a", ";", "expected a term"),
    ("check a = \"b\n\"", "\"", "not closed"),
    ("check a\ncheck a = a", "a", "expected `=`"),
    ("check a = b = c", "=", "one relation"),
    ("check 2 = a", "2", "only numbers"),
    ("check a^* = a", "*", "`e*`"),
    ("check a^99999999999 = a", "99999999999", "limit"),
    ("check while p a = a", "=", "while p { e }"),
    ("check if p { a }; else { b } = a", "else", "follows the `}`"),
    ("check if p then a else b = a", "else", "if p { e } else { f }"),
    ("check if p and q { a } = a", "p and q", "write `&`"),
    ("check {p, q} = a", ",", "`p & q & !r`"),
    ("check a; act = a", "act", "needs quotes"),
    ("act a check !(p + a) = 0", "a", "is an action"),
    ("check !a = 0 act a", "a", "cannot be an action"),
    ("check !(p*) = 0", "*", "a loop"),
    ("check !(p; q) = 0", "(p; q)", "looks twice"),
    ("check while 1 { a } = 0", "1", "`true` for `1`"),
    ("let c = !(p q) theory kat check c = c theory wkao check c = c", "(p q)", "theory wkao"),
    ("theory kat check a || b = a", "||", "ckat"),
    ("theory ka check a; p = a theory kao check !p = 0", "p", "kao, wkao or kat"),
    ("theory cka check a = a given true = 0", "true", "ckao"),
    ("theory cat", "cat", "the theories are"),
    ("let x = a; x", "x", "cannot refer to itself"),
    ("let x = a let x = b", "x", "already defined"),
    ("obs p act p", "p", "already declared"),
    ("obs p\np = p", "p", "`check` or `refute`"),
    ("check {p} a", "a", "postcondition"),
    ("(seq a b) a (equiv 1)", "(", "--from gkat"),
];

const GKAT: &[(&str, &str, &str)] = &[
    ("", "", "expected a program"),
    ("(seq a b", "(", "not closed"),
    ("(if b x) y", "(if b x)", "(if CONDITION PROGRAM PROGRAM)"),
    ("(while (seq a b) x) y", "(seq", "expected a condition"),
    ("(seq a b) (equiv 1)", "(equiv", "two programs"),
    ("a b (equiv 2)", "(equiv 2)", "(equiv 0)"),
    ("a b (equiv 1) c", "c", "the end of the input"),
    ("a ∧", "∧", "expected a program"),
];

#[test]
fn mistakes_are_marked_and_explained() {
    type Parse = fn(&str, &Options) -> Result<Document, Box<SyntaxError>>;
    for (parse, cases) in [(parse_document as Parse, KAO), (parse_gkat as Parse, GKAT)] {
        for &(text, marked, words) in cases {
            let error = parse(text, &Options::default()).expect_err(text);
            assert_eq!(&text[error.span.start..error.span.end], marked, "{text}: {error:?}");
            assert!(error.message.contains(words) || error.help.contains(words), "{text}: {error:?}");
        }
    }
}

#[test]
fn limits_are_refusals() {
    let deep = format!("check {}", "(".repeat(MAX_NESTING + 1));
    assert!(parse_document(&deep, &Options::default()).unwrap_err().message.contains("deeper"));
    let deep = "(seq ".repeat(MAX_NESTING + 1);
    assert!(parse_gkat(&deep, &Options::default()).unwrap_err().message.contains("deeper"));
    let long = format!("check {} = 0", "a;".repeat(400_000));
    let tight = Options { memory: 1 << 20, ..Options::default() };
    assert!(parse_document(&long, &tight).unwrap_err().message.contains("1 MiB"));
}

#[test]
fn other_encodings_are_named() {
    let (text, error) = decode(b"check a = a\n# caf\xe9 au lait".to_vec()).unwrap_err();
    let excerpt = Excerpt::new(&text, error.span);
    assert_eq!((excerpt.line, excerpt.column), (2, 6));
    assert!(error.help.contains("Windows-1252"));
    assert!(decode(b"\xff\xfec\0h".to_vec()).unwrap_err().1.message.contains("cut short"));
    assert!(decode(b"%PDF-1.7".to_vec()).unwrap_err().1.message.contains("PDF"));
}

#[test]
fn a_long_line_is_cut_to_a_window() {
    let text = format!("\r\n{0}\x1b?{0}", "é".repeat(1000));
    let at = text.find('?').unwrap();
    let excerpt = Excerpt::new(&text, Span::new(at, at + 1));
    assert_eq!((excerpt.line, excerpt.column), (2, 1002));
    assert_eq!(&excerpt.text[excerpt.mark.start..excerpt.mark.end], "?");
    assert!(excerpt.text.chars().count() < 80 && !excerpt.text.contains('\x1b'));
}

#[test]
fn no_jumble_of_tokens_panics() {
    let pieces: Vec<_> =
        "check refute let obs act theory kat assume given if else while a p 0 1 ( ) { } ! * ^ & | || ; \
         + = <= , : \" $\" \\ # ¬ é \u{304} ’ \r \u{feff} seq test equiv and not"
            .split(' ')
            .collect();
    let mut random = fastrand::Rng::with_seed(2);
    let mut rejected = 0;
    for _ in 0..50_000 {
        let gap = if random.bool() { " " } else { "" };
        let text: Vec<_> = (0..random.usize(..12)).map(|_| pieces[random.usize(..pieces.len())]).collect();
        let text = text.join(gap);
        let mistakes = read_snippet(&text, &Options::default()).mistakes;
        for error in mistakes.into_iter().chain(parse_gkat(&text, &Options::default()).err().map(|error| *error)) {
            rejected += usize::from(Excerpt::new(&text, error.span).line > 0);
        }
    }
    assert!(rejected > 50_000);
}

#[test]
fn a_name_that_stands_where_syntax_would_gets_a_warning() {
    let warnings = |text: &str| {
        let document = parse_document(text, &Options::default()).unwrap();
        document.warnings.into_iter().map(|warning| warning.1.message).collect::<Vec<_>>().join("\n")
    };
    for slip in ["Theory", "THEORY", "theroy", "thery", "theorey", "theary"] {
        let expected = format!("`{slip}` on line 2 is read as a name; the keyword is `theory`");
        assert_eq!(warnings(&format!("let x = a\n{slip} kat\ncheck x = x")), expected);
    }
    assert!(warnings("check a = a\nObs p").contains("`obs`"));
    assert!(warnings("theory kat check if p and not q { a } = a").contains("`&` for \"and\"\n`not` on line 1"));
    for harmless in [
        "a\ncheck1; b",
        "a checks b",
        "a\n\"Theory\" b",
        "a\nget b",
        "a\nCheck\nb",
        "a; and; b",
        "a\nCheck b act Check",
    ] {
        assert_eq!(warnings(&format!("check 0 <= {harmless}")), "", "{harmless}");
    }
}

#[test]
fn a_claim_is_echoed_without_its_comments() {
    assert_eq!(without_comments("a;  \"#\" # why\n = (b)", 100), "a; \"#\" = (b)");
    assert_eq!(without_comments("a; b; c # d", 3), "a; b");
}

/// The line and the marked text of each mistake, and the lines of the claims that are left.
fn recovered(text: &str) -> (Vec<(usize, &str)>, Vec<usize>) {
    let document = read_document(text, &Options::default());
    let mistake = |error: &SyntaxError| (Excerpt::new(text, error.span).line, &text[error.span.start..error.span.end]);
    (document.mistakes.iter().map(mistake).collect(), document.statements.iter().map(|claim| claim.line).collect())
}

#[test]
fn every_mistake_of_a_file_is_found_in_order() {
    let text = "check a && b = c\ncheck a = a\ntheory ka\ncheck !p = q\ncheck a || b = a\ncheck a?; b? = c\ncheck (b = b\nrefute a = b";
    let mistakes = vec![(1, "&&"), (4, "p"), (5, "||"), (6, "?"), (6, "?"), (7, "(")];
    assert_eq!(recovered(text), (mistakes, vec![2, 8]));
    assert_eq!(recovered(&"check a? = a\n".repeat(500)).0.len(), 100);
}

#[test]
fn one_mistake_is_not_reported_as_many() {
    // What rests on a broken statement is left out, since its meaning is not known.
    assert_eq!(recovered("let x = (a\ncheck !x = 0\ncheck a = a"), (vec![(1, "(")], vec![3]));
    assert_eq!(recovered("theory kta\ncheck !(p; q) = 0\ntheory kat\ncheck a = a"), (vec![(1, "kta")], vec![4]));
    assert_eq!(recovered("assume a = \ncheck a = b"), (vec![(1, "=")], vec![]));
    assert_eq!(recovered("check a = a\n// check it's right\ncheck b = b").0, [(2, "//")]);
    assert_eq!(recovered("check a; (let) = theory\ncheck b = b"), (vec![(1, "let")], vec![2]));
}

#[test]
fn each_step_has_its_place() {
    let text = "let x = a; (b)\ncheck while !p & (q | r) { x } <= c^2";
    let document = parse_document(text, &Options::default()).unwrap();
    let Statement { claim, places, .. } = document.statements[0];
    let mut pending = vec![Spot { term: claim.right, place: places[1] }, Spot { term: claim.left, place: places[0] }];
    let mut steps = Vec::new();
    while let Some(spot) = pending.pop() {
        let parts = if document.terms.is_proposition(spot.term) { 0 } else { document.terms.parts(spot.term).len() };
        pending.extend((0..parts).rev().map(|index| document.places.part(&document.terms, spot, index)));
        let span = document.places.span(spot.place).unwrap();
        steps.extend((parts == 0).then(|| (&text[span.start..span.end], document.places.is_negation(spot.place))));
    }
    assert_eq!(steps, [("!p & (q | r)", false), ("a", false), ("b", false), ("!p & (q | r)", true), ("c", false)]);
}
