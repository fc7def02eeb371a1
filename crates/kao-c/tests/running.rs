//! Soundness by running: functions that are `same` leave the same logs under scripted conditions.
//!
//! Each statement logs itself and draws new values for the conditions from a hash of the log. So
//! two functions see the same conditions for as long as they have done the same things.

use std::process::Command;
use std::time::Duration;

use fastrand::Rng;
use kao_c::Settings;
use kao_c::{Alone, File, Options, compare};

#[derive(Clone)]
enum Condition {
    Read(&'static str),
    Not(Box<Condition>),
    Join(Box<Condition>, &'static str, Box<Condition>),
}

#[derive(Clone)]
enum Statement {
    Plain(String),
    Block(Vec<Statement>),
    If(Condition, Box<[Statement; 2]>),
    While(Condition, Box<Statement>),
    Do(Box<Statement>, Condition),
    For(Condition, Box<Statement>),
    Switch(Vec<Statement>),
}

fn condition(random: &mut Rng, depth: u8) -> Condition {
    const READS: [&str; 10] =
        ["p", "q", "u == 1", "u != 2", "u", "p == q", "ask(1)", "ask(2) == 1", "(t = ask(3))", "t"];
    match random.u8(..if depth == 0 { 1 } else { 4 }) {
        0 | 1 => Condition::Read(READS[random.usize(..READS.len())]),
        2 => Condition::Not(condition(random, depth - 1).into()),
        _ => Condition::Join(
            condition(random, depth - 1).into(),
            ["&&", "||"][random.usize(..2)],
            condition(random, depth - 1).into(),
        ),
    }
}

fn statement(random: &mut Rng, depth: u8, in_loop: bool) -> Statement {
    let inner = |random: &mut Rng, in_loop| statement(random, depth - 1, in_loop);
    match random.u8(..if depth == 0 { 4 } else { 14 }) {
        0 if in_loop => Statement::Plain(["break;", "continue;"][random.usize(..2)].into()),
        1 => Statement::Plain(
            ["return;", "goto out;", "act(t);", "t = ask(4);", "{ int t = 7; act(t); }"][random.usize(..5)].into(),
        ),
        0..4 => Statement::Plain(format!("act({});", random.u8(..3))),
        4..7 => Statement::Block((0..3).map(|_| inner(random, in_loop)).collect()),
        7..10 => Statement::If(condition(random, 2), [inner(random, in_loop), inner(random, in_loop)].into()),
        10 => Statement::While(condition(random, 2), inner(random, true).into()),
        11 => Statement::Do(inner(random, true).into(), condition(random, 1)),
        12 => Statement::For(condition(random, 1), inner(random, true).into()),
        _ => Statement::Switch((0..3).map(|_| inner(random, in_loop)).collect()),
    }
}

/// Writes statements in one of their spellings, and with `mistakes` in a hundred a wrong one.
struct Writer {
    random: Rng,
    mistakes: u8,
    labels: usize,
}

impl Writer {
    fn errs(&mut self) -> bool {
        self.random.u8(..100) < self.mistakes
    }

    fn condition(&mut self, condition: &Condition) -> String {
        match condition {
            Condition::Read(text) if self.errs() => format!("!({text})"),
            Condition::Read(text) => [format!("({text})"), format!("(({text}) != 0)")][self.random.usize(..2)].clone(),
            Condition::Not(inner) => format!("!{}", self.condition(inner)),
            Condition::Join(left, operator, right) => {
                let (left, right) = (self.condition(left), self.condition(right));
                match (self.random.u8(..3), *operator) {
                    _ if self.errs() || self.errs() => format!("({right} {operator} {left})"),
                    (0, "&&") => format!("({left} ? {right} : 0)"),
                    (0, _) => format!("!(!{left} && !{right})"),
                    _ => format!("({left} {operator} {right})"),
                }
            }
        }
    }

    /// `jumps` are the spellings of `break` and `continue` here.
    fn statement(&mut self, statement: &Statement, jumps: [&str; 2]) -> String {
        self.labels += 1;
        let (n, with_gotos) = (self.labels, self.random.bool());
        let own = if with_gotos {
            [format!("goto end{n};"), format!("goto next{n};")]
        } else {
            ["break;".into(), "continue;".into()]
        };
        let own = if self.errs() { [own[1].as_str(), &own[0]] } else { [own[0].as_str(), &own[1]] };
        let text = match statement {
            Statement::Plain(_) if self.errs() => ";".into(),
            Statement::Plain(text) => ["break;", "continue;"]
                .iter()
                .position(|jump| jump == text)
                .map_or(text.as_str(), |jump| jumps[jump])
                .into(),
            Statement::Block(parts) => parts.iter().map(|part| self.statement(part, jumps)).collect(),
            Statement::If(condition, branches) => {
                let (condition, [then, otherwise]) =
                    (self.condition(condition), branches.each_ref().map(|branch| self.statement(branch, jumps)));
                match self.random.u8(..3) {
                    0 => format!("if (!{condition}) {otherwise} else {then}"),
                    1 => format!("if ({condition}) goto then{n}; {otherwise} goto end{n}; then{n}: {then} end{n}:;"),
                    _ => format!("if ({condition}) {then} else {otherwise}"),
                }
            }
            Statement::While(condition, body) | Statement::For(condition, body) | Statement::Do(body, condition) => {
                let (condition, body) = (self.condition(condition), self.statement(body, own));
                let (step, entry) = (
                    if let Statement::For(..) = statement { "act(9)" } else { "" },
                    if let Statement::Do(..) = statement { "body" } else { "check" },
                );
                match (with_gotos, statement) {
                    (true, _) => format!(
                        "goto {entry}{n}; body{n}: {body} next{n}: {step}; check{n}: if ({condition}) goto body{n}; end{n}:;"
                    ),
                    (_, Statement::Do(..)) => format!("do {body} while ({condition});"),
                    (_, Statement::For(..)) => format!("for (; {condition}; {step}) {body}"),
                    _ => format!("while ({condition}) {body}"),
                }
            }
            Statement::Switch(cases) => {
                let inside = [if with_gotos { format!("goto end{n};") } else { "break;".into() }, jumps[1].into()];
                let [one, two, other] = [0, 1, 2].map(|case| self.statement(&cases[case], [&inside[0], &inside[1]]));
                let stop = if self.errs() { "" } else { &inside[0] };
                match with_gotos {
                    true => format!(
                        "if (u == 2) goto two{n}; if (u != 1) goto other{n}; {one} two{n}: {two} {stop} other{n}: {other} end{n}:;"
                    ),
                    false => format!("switch (u) {{ case 1: {one} case 2: {two} {stop} default: {other} }}"),
                }
            }
        };
        format!("{{ {text} }}")
    }
}

/// Each run ends after 40 statements, or after 2000 reads with no statement between them.
const HARNESS: &str = r#"
#include <setjmp.h>
#include <stdio.h>
static jmp_buf stop; static unsigned long hash; static int acts, reads, values[3];
static int act(int what) {
    hash = (hash ^ (unsigned long)(what + 1)) * 6364136223846793005UL + 1442695040888963407UL;
    values[0] = hash >> 40 & 1; values[1] = hash >> 45 & 1; values[2] = hash >> 50 & 3; reads = 0;
    if (++acts > 40) longjmp(stop, 1);
    return hash >> 55 & 1;
}
static int look(int which) { if (++reads > 2000) longjmp(stop, 1); return values[which]; }
#define ask(what) act(100 + what)
#define p look(0)
#define q look(1)
#define u look(2)
#include "functions.c"
static void run(void (*function)(void)) {
    static unsigned long all; static int seed;
    for (all = 0, seed = 0; seed < 100; seed++) {
        hash = seed; acts = 0; act(0);
        if (!setjmp(stop)) { function(); act(-2); }
        all = all * 31 + hash;
    }
    printf("%lx\n", all);
}
int main(void) { for (unsigned n = 0; n < sizeof functions / sizeof *functions; n++) run(functions[n]); }
"#;

#[test]
fn functions_that_are_the_same_leave_the_same_logs() {
    let compiler = std::env::var("CC").unwrap_or("cc".into());
    if Command::new(&compiler).arg("--version").output().is_err() {
        return eprintln!("skipped: there is no C compiler `{compiler}`");
    }
    let (mut random, mut pairs) = (Rng::with_seed(29), Vec::new());
    while pairs.len() < 400 {
        let (body, mistakes) = (statement(&mut random, 3, false), [0, 4][pairs.len() % 2]);
        let mut write = |mistakes| Writer { random: random.fork(), mistakes, labels: 0 }.statement(&body, ["", ""]);
        let versions =
            [write(0), write(mistakes)].map(|body| format!("(void) {{ int t = 0; {body} act(t); out:; }}\n"));
        pairs.push((mistakes, versions));
    }
    let folder = tempfile::tempdir().unwrap();
    // A loop that reads only `t` would spin unseen by the harness, so each read of it is counted.
    let bodies = pairs.iter().flat_map(|pair| &pair.1).enumerate();
    let functions: String = bodies
        .map(|(n, body)| {
            format!("static void f{n}{}", body.replace("(t)", "(look(0), t)").replace("act(look(0), t)", "act(t)"))
        })
        .collect();
    let names: String = (0..2 * pairs.len()).map(|n| format!("f{n}, ")).collect();
    std::fs::write(
        folder.path().join("functions.c"),
        format!("{functions}static void (*functions[])(void) = {{ {names} }};\n"),
    )
    .unwrap();
    std::fs::write(folder.path().join("main.c"), HARNESS).unwrap();
    let built =
        Command::new(&compiler).args(["-w", "main.c", "-o", "main"]).current_dir(folder.path()).output().unwrap();
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    let logs = String::from_utf8(Command::new(folder.path().join("main")).output().unwrap().stdout).unwrap();
    let logs: Vec<&str> = logs.lines().collect();
    assert_eq!(logs.len(), 2 * pairs.len());

    let (options, mut caught) =
        (Options { no_nan: false, pure: Vec::new(), timeout: Duration::MAX, memory: usize::MAX }, 0);
    for ((mistakes, versions), logs) in pairs.iter().zip(logs.chunks(2)) {
        let files =
            versions.each_ref().map(|body| File::parse(format!("void f{body}").into_bytes(), &options).unwrap());
        let found = compare(&Settings::default(), files.each_ref(), "f", &Default::default());
        assert!(
            found.alone == Alone::Same || (*mistakes > 0 && found.alone == Alone::Differs),
            "{versions:?}: {found:?}"
        );
        assert!(found.alone != Alone::Same || logs[0] == logs[1], "{versions:?} are not the same");
        caught += usize::from(logs[0] != logs[1]);
    }
    assert!(caught > 20, "{caught}");
}
