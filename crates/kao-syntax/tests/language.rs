//! What the `.kao` and GKAT parsers accept, and that the printer's output reads back.

use kao_syntax::*;

fn options() -> Options {
    Options { observables: ["p", "q", "r"].map(String::from).to_vec(), ..Options::default() }
}

#[track_caller]
fn same(first: &str, second: &str) {
    let (_, terms) = parse_terms(&[first, second], &options()).unwrap();
    assert_eq!(terms[0].0, terms[1].0, "{first} and {second}");
}

fn shown(document: &Document, term: TermId) -> String {
    Printer::new(&document.terms, term, Notation::Ascii).to_string()
}

#[test]
fn operators_bind_in_the_documented_order() {
    same("a + b || c; p | q & !r", "a + (b || (c; (p | (q & (!r)))))");
    same("!p & q | r; c || b + a", "(((((!p) & q) | r); c) || b) + a");
    same("!p*", "(!p)*");
    same("a; b^2*", "a; ((b^2)*)");
    same("if p { a }*", "(if p { a })*");
}

#[test]
fn other_spellings_mean_the_same() {
    same("¬p ∧ ~q ∨ ⊤ · a⋆ ⋅ b∗ . c d ∥ skip + ⊥", "!p & !q | true; a*; b*; c; d || 1 + false");
    same("a·b", "a; b");
    same("(a;) + b; || c;", "a + b || c");
    same("\"a\"; “x y”; é; x′", "a; \"x y\"; e\u{301}; x'");
    same("ﬁx\u{a0}re\u{ad}ady\u{3000}\u{200b}", "fix; ready");
    same(r#"$"a\\b\u{41}""#, r#""a\bA""#);
}

#[test]
fn programs_are_their_definitions() {
    same("if p { a } else { b }", "p; a + !p; b");
    same("if p { a; }", "p; a + !p; 1");
    same("if p { } else if q { a } else { b }", "p; 1 + !p; (q; a + !q; b)");
    same("while p { a } b", "((p; a)*; !p); b");
    same("!(p + 0)", "!(p | false)");
    same("!(p; 1)", "!(p & true)");
}

#[test]
fn a_condition_anywhere_makes_a_name_an_observable() {
    let document = parse_document("let c = x + y check x; a = z check !c = 0 obs z", &Options::default()).unwrap();
    let names = &document.terms.names;
    let read: Vec<_> = document.undeclared.iter().map(|&(name, role)| (names.text(name), role)).collect();
    assert_eq!(read, [("x", true), ("y", true), ("a", false)]);
    let claim = document.statements[0].claim;
    assert!(document.terms.is_proposition(document.terms.parts(claim.left)[0]));
    assert!(document.terms.is_proposition(claim.right));
}

#[test]
fn theories_and_assumptions_last_until_the_next_theory() {
    let text = "check a = a\r\nrefute n: a || b ≤ a\rtheory KAT assume {p} a {q}, a = b\u{2028}\
                check a >= b\n given b = 0 # comment\ntheory ka check a == a";
    let document = parse_document(text, &Options::default()).unwrap();
    let summary: Vec<_> = (document.statements.iter())
        .map(|s| (s.line, s.theory, s.expected, s.name.as_deref(), document.hypotheses(s).count()))
        .collect();
    let expected = [
        (1, Theory::Kao, true, None, 0),
        (2, Theory::Ckao, false, Some("n"), 0),
        (4, Theory::Kat, true, None, 3),
        (6, Theory::Ka, true, None, 0),
    ];
    assert_eq!(summary, expected);
    let triple = document.hypotheses(&document.statements[2]).next().unwrap().claim;
    assert_eq!((shown(&document, triple.left).as_str(), triple.right), ("p; a; !q", TermId::ZERO));
}

#[test]
fn utf16_reads_with_and_without_a_mark() {
    let text = "# 一\r\ncheck p ∧ q ≤ p; q";
    for mark in ["", "\u{feff}"] {
        let marked = format!("{mark}{text}");
        assert_eq!(decode(marked.clone().into_bytes()).unwrap(), text);
        assert_eq!(decode(marked.encode_utf16().flat_map(u16::to_le_bytes).collect()).unwrap(), text);
        assert_eq!(decode(marked.encode_utf16().flat_map(u16::to_be_bytes).collect()).unwrap(), text);
    }
}

#[test]
fn gkat_pairs_become_claims() {
    let text = "\n(seq (if (and b (not c) 1) x (test 0))\n          y)\t(while (or b c) b) (equiv 0)\n";
    let document = parse_gkat(text, &Options::default()).unwrap();
    let statement = &document.statements[0];
    assert_eq!((statement.line, statement.theory, statement.expected), (2, Theory::Kat, false));
    assert_eq!(shown(&document, statement.claim.left), "((b & !c & true); x + !(b & !c & true); false); y");
    assert_eq!(shown(&document, statement.claim.right), "((b | c); b)*; !(b | c)");
}

#[test]
fn depth_costs_no_stack() {
    for (open, close) in [("(a; ", ")*"), ("while p { ", " }"), ("!(", ")"), ("if p { a } else ", "")] {
        let core = if close.is_empty() { "{ b }" } else { "q" };
        let text = format!("{}{core}{}", open.repeat(20_000), close.repeat(20_000));
        let (document, terms) = parse_terms(&[&text], &options()).unwrap();
        same(&text, &shown(&document, terms[0].0));
    }
}

fn random_term(terms: &mut Terms, random: &mut fastrand::Rng, depth: u32, proposition: bool) -> TermId {
    use Operator::*;
    const ACTIONS: &[&str] = &["a", "b'", "if", "x := 0", "say \"hi\"", "\x1b[2J\n", "", "größe", "1", "a·b", "c\\"];
    let proposition = proposition || random.u8(..4) == 0;
    if depth == 0 || random.u8(..5) == 0 {
        let name =
            if proposition { ["p", "q", "r"][random.usize(..3)] } else { ACTIONS[random.usize(..ACTIONS.len())] };
        let name = terms.names.intern(name);
        return match (proposition, random.usize(..8)) {
            (true, constant @ 0..2) => [TermId::TRUE, TermId::FALSE][constant],
            (false, constant @ 0..2) => [TermId::ONE, TermId::ZERO][constant],
            (true, _) => terms.observable(name),
            (false, _) => terms.action(name),
        };
    }
    let operators: &[Operator] =
        if proposition { &[Not, And, Or] } else { &[Choice, Sequence, Parallel, Star, Power(3)] };
    let operator = operators[random.usize(..operators.len())];
    let count = if matches!(operator, Not | Star | Power(_)) { 1 } else { random.usize(2..4) };
    let parts: Vec<_> = (0..count).map(|_| random_term(terms, random, depth - 1, proposition)).collect();
    terms.apply(operator, &parts)
}

#[test]
fn printed_terms_read_back() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..2000 {
        let mut terms = Terms::default();
        let term = random_term(&mut terms, &mut random, 4, false);
        for notation in [Notation::Ascii, Notation::Unicode] {
            let text = Printer::new(&terms, term, notation).to_string();
            assert!(!text.contains(is_unprintable), "{text:?}");
            let (read, roots) = parse_terms(&[&text], &options()).unwrap();
            assert_eq!(terms.import(&read.terms, &[roots[0].0]), [term], "{text}");
        }
    }
}

#[test]
fn latex_keeps_names_as_text() {
    let (document, terms) = parse_terms(&[r#"!p; load**; "\input{x}$%_^~""#], &options()).unwrap();
    assert_eq!(
        Printer::new(&document.terms, terms[0].0, Notation::Latex).to_string(),
        r"\neg p \cdot (\mathit{load}^{\star})^{\star} \cdot \texttt{\textbackslash{}input\{x\}\$\%\_\textasciicircum{}\textasciitilde{}}"
    );
}
