//! Soundness by running. Both versions of random functions are compiled: those that are `same` must
//! leave the same log on all inputs that are tried, and those with a witness must part on it.
//!
//! `KAO_C_SEEDS=START..END` tries other functions.

use std::fmt::Write;
use std::process::Command;

use kao_c::{Alone, Comparer, Pair};
use serde_json::Value;

use crate::generator::{PARAMETERS, PREAMBLE, Writer};

/// Runs a version on random inputs, or on a witness. The log is a hash of each call, the memory at each call, and the end.
const HARNESS: &str = include_str!("harness.c");

fn seeds() -> std::ops::Range<u64> {
    let given = std::env::var("KAO_C_SEEDS").ok();
    let bounds = given.as_deref().and_then(|range| range.split_once(".."));
    bounds.map_or(0..120, |(start, end)| start.parse().unwrap()..end.parse().unwrap())
}

/// A function that sets up the inputs of `witness`, and one that plays its calls.
fn script(name: &str, witness: &Value) -> String {
    let write = |bytes: &Value| {
        let place = match (bytes["object"].as_str(), bytes["address"].as_u64().unwrap()) {
            (Some("g"), _) => "&g".to_owned(),
            (_, address) if address >> 44 != 0 => "escaped".to_owned(),
            (_, address) => format!("mapped({address}UL)"),
        };
        format!("put({place}, {}, {}UL);", bytes["size"], bytes["value"].as_i64().unwrap() as u64)
    };
    let writes = |list: &Value| list.as_array().unwrap().iter().map(write).collect::<String>();
    let mut text = format!("static long {name}(int call) {{ switch (call) {{ case 0:");
    for (index, argument) in witness["arguments"].as_array().unwrap().iter().enumerate() {
        let value =
            argument["value"].as_i64().map_or_else(|| argument["value"].as_u64().unwrap(), |value| value as u64);
        write!(text, " arguments[{index}] = {value}UL;").unwrap();
    }
    write!(text, " {} return 0;", writes(&witness["memory"])).unwrap();
    for (index, call) in witness["calls"].as_array().unwrap().iter().enumerate() {
        write!(
            text,
            " case {}: {} return {};",
            index + 1,
            writes(&call["writes"]),
            call["result"].as_i64().unwrap_or(0)
        )
        .unwrap();
    }
    text + " } finish(); return 0; }\n"
}

#[test]
fn verdicts_agree_with_compiled_code() {
    if !cfg!(all(target_os = "linux", target_arch = "x86_64")) || Command::new("cc").arg("--version").output().is_err()
    {
        return eprintln!("skipped: it needs a C compiler for x86-64 Linux");
    }
    let (mut program, mut checks) = (format!("#define PARAMETERS {PARAMETERS}\n{PREAMBLE}{HARNESS}"), String::new());
    let (mut right, mut proved, mut refuted, mut witnessed) = (0, 0, 0, 0);
    let mut sources = Vec::new();
    for seed in seeds() {
        let chances = Writer::function("f", seed, 0, None).1;
        let mistake = (seed % 3 != 0).then(|| fastrand::Rng::with_seed(!seed).usize(..chances));
        let version =
            |name: &str, side: u64| Writer::function(name, seed, 2 * seed + side, mistake.filter(|_| side == 1)).0;
        let [old, new] = [0, 1].map(|side| format!("{PREAMBLE}{}", version("f", side)));
        let report = Comparer::new().function("f").compare(&Pair::texts(&*old, &*new)).unwrap();
        let found = report.function("f").unwrap();
        assert!(found.alone() != Alone::Unknown || found.reason().unwrap().contains("too hard"), "{old}{new}{found:?}");
        assert!(mistake.is_some() || found.witness().is_none(), "{old}{new}{found:?}");
        right += usize::from(mistake.is_none());
        proved += usize::from(mistake.is_none() && found.alone() == Alone::Same);
        refuted += usize::from(mistake.is_some() && found.alone() != Alone::Same);
        program += &(version(&format!("old{seed}"), 0) + &version(&format!("new{seed}"), 1));
        if found.alone() == Alone::Same {
            writeln!(checks, "if (!agree(old{seed}, new{seed})) puts(\"{}\");", sources.len()).unwrap();
        } else if let Some(witness) = found.witness() {
            witnessed += 1;
            program += &script(&format!("script{seed}"), &serde_json::to_value(witness).unwrap());
            writeln!(checks, "if (!part(old{seed}, new{seed}, script{seed})) puts(\"{}\");", sources.len()).unwrap();
        } else if std::env::var_os("KAO_C_SEEDS").is_some() && mistake.is_none() {
            eprintln!("not proved, seed {seed}:\n{}{}{:?}", version("f", 0), version("f", 1), found.reason());
        }
        sources.push(format!("seed {seed}\n{}{}{found:?}", version("f", 0), version("f", 1)));
    }
    // Otherwise the compiler drops a read such as that in `0 & *p`, at which a witness may fault.
    let kept = PARAMETERS.replace("int *", "volatile int *").replace("struct", "volatile struct");
    let program = program.replace(PARAMETERS, &kept);
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("all.c"), format!("{program}int main(void) {{\n{checks}}}\n")).unwrap();
    let compiled = Command::new("cc")
        .args(["-w", "-fwrapv", "-fno-strict-aliasing", "all.c", "-o", "all"])
        .current_dir(&folder)
        .output()
        .unwrap();
    assert!(compiled.status.success(), "{}", String::from_utf8_lossy(&compiled.stderr));
    let run = Command::new(folder.path().join("all")).output().unwrap();
    let wrong: Vec<_> =
        String::from_utf8_lossy(&run.stdout).lines().map(|line| &*sources[line.parse::<usize>().unwrap()]).collect();
    assert!(run.status.success() && wrong.is_empty(), "{}\n{}", run.status, wrong.join("\n\n"));
    eprintln!("{proved} of {right} right rewrites proved; {witnessed} of {refuted} refuted ones witnessed");
    assert!(10 * proved >= 9 * right && 2 * witnessed >= refuted);
}
