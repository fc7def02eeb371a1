//! The tests of comparing C, as one program.

mod files;
mod generator;
mod limits;
mod running;
mod verdicts;

use kao_c::{Comparer, Comparison, Pair};

/// The verdicts on `f` in two files.
fn compare(old: &str, new: &str) -> Comparison {
    Comparer::new().pure("len").compare(&Pair::texts(old, new)).unwrap().function("f").unwrap().clone()
}

/// The pairs in a corpus. Each has common lines, then the old version's after `-` and the new one's after `+`.
fn pairs(corpus: &str) -> impl Iterator<Item = [String; 2]> {
    let cases = corpus
        .split("\n\n")
        .filter(|case| case.contains("\n-") || case.contains("\n+") || case.starts_with(['-', '+']));
    let version = |case: &str, own, other| {
        let lines = case.lines().filter(|line| !line.starts_with(other));
        lines.map(|line| format!("{}\n", line.strip_prefix(own).unwrap_or(line))).collect()
    };
    cases.map(move |case| [version(case, '-', '+'), version(case, '+', '-')])
}
