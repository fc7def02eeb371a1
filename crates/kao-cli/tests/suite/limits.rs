//! Every command keeps to its limits, as the operating system sees it.

#![cfg(all(target_os = "linux", target_env = "gnu"))]

use std::process::Command;

use wait4::Wait4;

use crate::{Folder, kao};

/// The limit of the runs here, and the most that the process may take beside it, in MiB.
const MEMORY: u64 = 32;
const BESIDE: u64 = 16;

/// Runs `kao` from a shell that first does `setting`. Gives its exit status, all that it wrote, and
/// its peak memory in MiB.
fn run_after(setting: &str, arguments: &[&str], folder: &Folder) -> (Option<i32>, String, u64) {
    // The program is a child of the shell: a child of this process would start with its peak.
    let script = format!("{setting}; \"$@\" --memory {MEMORY} >{} 2>&1", folder.path("out"));
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, "sh", env!("CARGO_BIN_EXE_kao")]).args(arguments);
    let used = shell.spawn().unwrap().wait4().unwrap();
    (used.status.code(), std::fs::read_to_string(folder.path("out")).unwrap(), used.rusage.maxrss >> 20)
}

fn each(count: usize, joint: &str, pattern: &str) -> String {
    (0..count).map(|n| pattern.replace('#', &n.to_string())).collect::<Vec<_>>().join(joint)
}

/// For each command, work that does not fit in the limit.
fn hopeless(folder: &Folder) -> Vec<Vec<String>> {
    let observables = each(30, ",", "p#");
    let hungry = format!("p; ({}); q; ({})", each(20, " || ", "a#"), each(20, " || ", "b#"));
    let waiting = each(20, " || ", "(p; c + q; b#) || p; a#");
    let long_line = folder.file("line.kao", format!("check {} <= b", each(700_000, "; ", "a#")));
    let edges = folder.file("edges.mata", format!("@NFA\n%Initial 0\n%Final 0\n{}", each(300_000, "\n", "# a 1#")));
    let power = folder.file("power.kao", "check a^2000000 <= b");
    let (small, certificate) = (folder.file("small.kao", "check (a^1000)^300 <= a*"), folder.path("small.cert"));
    kao(&["check", &small, "--certificate", &certificate]);
    let body = |name| format!("void f(void) {{ {} }}", each(200_000, " ", &format!("if (p#) {name}(#);")));
    let all: [&[&str]; _] = [
        &["check", &power, "--picture", &folder.path("power.svg")],
        &["check", "-e", "a^1000000000 <= a*", "-e", "a^1000000001 <= a*", "--certificate", &folder.path("none")],
        &["check", "--obs", "p,q", "-e", &format!("({hungry})^9999999 <= ({waiting})*")],
        &["check", &long_line],
        &["compare", "a^1000000000", "a*"],
        &["derive", "--obs", &observables, &each(30, "; ", "(p# + 1)")],
        &["closure", "--is-closed", "(a^30000)^30000"],
        &["automaton", "--form", "deterministic", "(a + b)*; a; (a + b)^40"],
        &["automaton", "--form", "deterministic", "--json", "(a + b)*; a; (a + b)^14"],
        &["automaton", "--format", "mata", "--obs", "p", &format!("p; ({})", each(5000, " + ", "a#"))],
        &["traces", "-n", "100000000", "(a + b)*"],
        &["traces", "-n", "100000000", &each(12, " || ", "a#")],
        &["nfa", &edges, &edges],
        &["verify", &small, &certificate],
        &["diff", &folder.file("old.c", body("a")), &folder.file("new.c", body("b"))],
    ];
    all.iter().map(|arguments| arguments.iter().map(|&argument| argument.into()).collect()).collect()
}

#[test]
fn every_command_keeps_to_its_memory() {
    let folder = Folder::new();
    let cap = (MEMORY + 2 * BESIDE) << 10;
    for arguments in hopeless(&folder) {
        let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
        let shown: String = arguments.join(" ").chars().take(100).collect();
        for setting in ["true".into(), format!("ulimit -v {cap}")] {
            let (status, text, peak) = run_after(&setting, &arguments, &folder);
            let text: String = text.chars().take(2000).collect();
            assert!(matches!(status, Some(2 | 3)) && text.contains("memory"), "{setting}; {shown}: {status:?} {text}");
            assert!(!text.contains("operating system"), "{setting}; {shown}: {text}");
            assert!(peak <= MEMORY + BESIDE, "{shown}: {peak} MiB");
        }
    }
}

#[test]
fn a_cap_of_the_system_lowers_the_limit() {
    let (status, text, _) = run_after("ulimit -d 49152", &["check", "-e", "a^1000000000 <= a*"], &Folder::new());
    assert!(status == Some(3) && text.contains("memory limit of 8 MiB"), "{text}");
}
