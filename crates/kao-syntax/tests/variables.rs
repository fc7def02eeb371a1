//! The language of variables: how it is read, and what is said of mistakes in it.

use kao_syntax::*;

const DECLARATIONS: &str = "var x, y: 0..3  var b: bool  var a[2]: 0..1  shared up: bool  obs p\n";

fn read(text: &str) -> Document {
    read_document(&format!("{DECLARATIONS}{text}"), &Options::default())
}

/// Whether the two sides of `claim` are the same term.
#[track_caller]
fn is_one_term(text: &str) -> bool {
    let document = read(text);
    assert_eq!(document.mistakes, []);
    let claim = document.statements[0].claim;
    claim.left == claim.right
}

#[test]
fn operators_bind_as_documented() {
    let pairs = [
        ("x := 1 + y * 2", "x := (1 + (y * 2))"),
        ("x := x - y - 1", "x := ((x - y) - 1)"),
        ("x := -y % 3 * 2", "x := (((-y) % 3) * 2)"),
        ("[x < 1 | !b & y >= 2]", "[(x < 1) | ((!b) & (y >= 2))]"),
        ("x := 1; y := 2 || b", "((x := 1); (y := 2)) || [b]"),
    ];
    for (bare, bracketed) in pairs {
        assert!(is_one_term(&format!("check {bare} = {bracketed}")), "{bare}");
    }
    assert!(!is_one_term("check x := (1 + y) * 2 = x := 1 + y * 2"));
}

#[test]
fn a_call_is_its_body_with_the_arguments_in_place() {
    assert!(is_one_term("let set(i, v) = a[1 - i] := v * 2  check set(x, y + 1) = a[1 - x] := (y + 1) * 2"));
    assert!(is_one_term(
        "let bump(n) = n := n + 1  let both(x) = bump(x); bump(y)  check both(a[0]) = a[0] := a[0] + 1; y := y + 1"
    ));
    assert!(is_one_term("let is_low(n) = n < 2  let limit = 3  check [is_low(x)]; y := limit = [x < 2]; y := 3"));
}

#[test]
fn a_declaration_holds_in_the_whole_file() {
    let document = parse_document("check n := 1 = n := 1\nvar n: 0..1", &Options::default()).unwrap();
    assert_eq!(document.statements[0].theory, Theory::Sc);
}

#[test]
fn the_new_words_are_names_in_a_file_without_a_declaration() {
    let text = "act var, shared  let any = atomic; assert  check bool: var shared; any = break";
    let document = parse_document(text, &Options::default()).unwrap();
    assert_eq!((document.statements[0].theory, document.has_declaration), (Theory::Kao, false));
    assert_eq!(document.statements[0].name.as_deref(), Some("bool"));
}

#[test]
fn printed_terms_are_read_back() {
    let text =
        "(x := 1 - (y - -2)) + (a[x % 2] := any)*; atomic { b := (x < 2 & !(y == 1)) || [up != b] }; (y := -(x + 1))^2";
    let document = read(&format!("check {text} = 0"));
    for notation in [Notation::Ascii, Notation::Unicode] {
        let printed = Printer::new(&document.terms, document.statements[0].claim.left, notation);
        assert!(is_one_term(&format!("check {text} = {printed}")), "{printed}");
    }
}

#[test]
fn each_mistake_is_marked_and_says_what_to_write() {
    let mistakes = [
        ("check x := 4 = 1", "4", "0..3"),
        ("check x := 1 + x := 2 = 1", "+", "`(x := 1) + (x := 2)`"),
        ("check b := x < 2 = 1", "<", "`b := (x < …)`"),
        ("check x := b = 1", "b", "do not mix"),
        ("check b := 1 = 1", "1", "`b := true`"),
        ("check [x] = 1", "x", "`x != 0`"),
        ("check [0 < x < 2] = 1", "0 < x", "do not chain"),
        ("check x := z = 1", "z", "`var z: 0..3`"),
        ("check p := true = 1", "p", "`shared p: bool`"),
        ("check a := 1 = 1", "a", "`a[0]`"),
        ("check a[2] := 1 = 1", "2", "from 0 to 1"),
        ("check x[0] := 1 = 1", "x", "no array"),
        ("check x := x % y = 1", "y", "positive constant"),
        ("check x := x / 2 = 1", "/", "no division"),
        ("check x += 1 = 1", "x", "`x := x + 1`"),
        ("check assert(b) = 1", "assert", "triple"),
        ("check x := 9999999999 * 9999999999 = 1", "9999999999 * 9999999999", "64 bits"),
        ("let f(i) = x := i  check f(1, 2) = 1", "f(1, 2)", "`f(i)`"),
        ("let f(i) = x := i  check f(7) = 1", "i", "in `f(7)`"),
        ("let f(i) = f(i)  check f(1) = 1", "f", "itself"),
        ("theory kao check x := 1 = 1", "x", "sc"),
        ("theory kat check up := true = 1", "up", "sc"),
        ("theory kat check atomic { x := 1 } = 1", "atomic", "sc"),
        ("theory kat check x := 1 || y := 1 = 1", "||", "sc"),
        ("theory kat check b = 1 given b = 0", "b = 0", "cannot have variables"),
        ("check x := 1 = c given c = d", "c = d", "no hypotheses"),
        ("var n: 0..65536 check n := 1 = 1", "0..65536", "limit"),
        ("var n[4097]: bool check n[0] = 1", "4097", "4096"),
        ("var n: 3..1 check n := 1 = 1", "3..1", "`1..3`"),
        ("var n: int check n := 1 = 1", "int", "`0..3`"),
        ("var n: 0..1 = 0 check n := 1 = 1", "=", "precondition"),
        ("var x: bool check b = b", "x", "already declared"),
    ];
    for (text, marked, words) in mistakes {
        let [mistake] = &read(text).mistakes[..] else { panic!("{text}: {:?}", read(text).mistakes) };
        let whole = format!("{DECLARATIONS}{text}");
        assert_eq!(&whole[mistake.span.start..mistake.span.end], marked, "{text}");
        assert!(format!("{} {}", mistake.message, mistake.help).contains(words), "{text}: {mistake:?}");
    }
}
