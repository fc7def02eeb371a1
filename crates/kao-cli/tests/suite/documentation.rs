//! Runs what the README, docs/ and examples/ show.
//!
//! In a `console` block, each line that starts with `$ kao` is run, in order and in a copy of
//! examples/, and must print what follows it, times aside. With `KAO_UPDATE_DOCS=1` the output is
//! written into the page instead. A `kao` block must check with exit status 0.

use std::fs;
use std::path::{Path, PathBuf};

use crate::{Folder, command, kao, kao_with, root};

fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|found| found == extension)).collect()
}

fn pages() -> Vec<PathBuf> {
    [files("docs", "md"), vec![root().join("README.md")]].concat()
}

/// `text` without the numbers that are times.
fn timeless(text: &str) -> String {
    let is_number = |c: char| c.is_ascii_digit() || matches!(c, '.' | 'e' | '-');
    let mut text = text.replace(" s:", " ms:");
    for (marker, before) in [(" ms:", true), ("\"seconds\":", false)] {
        let pieces = text
            .split(marker)
            .map(|piece| if before { piece.trim_end_matches(is_number) } else { piece.trim_start_matches(is_number) });
        text = pieces.collect::<Vec<_>>().join(marker);
    }
    text
}

/// What a command line prints. `> FILE` at its end works as in a shell.
fn run(line: &str, folder: &Path) -> String {
    let words = shlex::split(line).unwrap();
    let words: Vec<&str> = words.iter().map(String::as_str).skip(1).collect();
    let terminal = fs::File::create(folder.join("terminal")).unwrap();
    let (arguments, stdout) = match &words[..] {
        [arguments @ .., ">", file] => (arguments, fs::File::create(folder.join(file)).unwrap()),
        arguments => (arguments, terminal.try_clone().unwrap()),
    };
    command(arguments).current_dir(folder).stdout(stdout).stderr(terminal).status().unwrap();
    fs::read_to_string(folder.join("terminal")).unwrap()
}

#[test]
fn console_blocks_show_what_the_program_prints() {
    let mut commands = 0;
    for page in pages() {
        let folder = Folder::new();
        fs::create_dir(folder.path("examples")).unwrap();
        for example in fs::read_dir(root().join("examples")).unwrap().map(Result::unwrap) {
            fs::copy(example.path(), folder.0.path().join("examples").join(example.file_name())).unwrap();
        }
        let text = fs::read_to_string(&page).unwrap().replace('\r', "");
        let (mut actual, mut in_console) = (String::new(), false);
        for line in text.lines() {
            if line.starts_with("```") {
                in_console = line == "```console";
            } else if in_console && !line.starts_with("$ ") {
                continue;
            }
            actual += &format!("{line}\n");
            if in_console && line.starts_with("$ ") {
                assert!(line.starts_with("$ kao "), "{line} in {page:?} cannot be run");
                actual += &run(&line[2..], folder.0.path());
                commands += 1;
            }
        }
        let (shown, printed) = (timeless(&text), timeless(&actual));
        if shown != printed && std::env::var_os("KAO_UPDATE_DOCS").is_some() {
            fs::write(&page, actual).unwrap();
            continue;
        }
        let difference = shown.lines().zip(printed.lines()).find(|(shown, printed)| shown != printed);
        assert!(shown == printed, "{page:?} is out of date: {difference:?}");
    }
    assert!(commands > 5);
}

#[test]
fn kao_blocks_and_examples_come_out_as_expected() {
    let mut blocks = 0;
    for page in pages() {
        for rest in fs::read_to_string(&page).unwrap().replace('\r', "").split("```kao\n").skip(1) {
            let run = kao_with(&["check", "-"], rest.split("```").next().unwrap().as_bytes());
            assert_eq!(run.status, 0, "{page:?}: {run:?}");
            blocks += 1;
        }
    }
    let examples = files("examples", "kao");
    assert!(blocks > 0 && !examples.is_empty());
    for example in examples {
        let run = kao(&["check", example.to_str().unwrap()]);
        assert!(run.status == 0 && !run.out.contains("undeclared"), "{example:?}: {run:?}");
    }
}

#[test]
fn links_between_pages_lead_somewhere() {
    for page in pages() {
        for rest in fs::read_to_string(&page).unwrap().split("](").skip(1) {
            let target = rest.split([')', '#']).next().unwrap();
            assert!(target.contains("://") || page.parent().unwrap().join(target).exists(), "{target} in {page:?}");
        }
    }
}

#[test]
fn help_completions_and_the_manual_know_every_command() {
    let (help, manual) = (kao(&["--help"]).out, kao(&["man"]).out);
    let commands = [
        "check",
        "compare",
        "derive",
        "closure",
        "automaton",
        "traces",
        "verify",
        "nfa",
        "diff",
        "lsp",
        "completions",
        "man",
    ];
    for name in commands {
        assert!(
            help.contains(&format!("  {name} ")) && manual.contains(&format!(".SH \"KAO {}\"", name.to_uppercase())),
            "{name}"
        );
        assert!(kao(&[name, "--help"]).out.contains(&format!("\n  kao {name} ")), "{name} has no example");
    }
    assert!(manual.contains("certificate") && manual.matches(".TH ").count() == 1);
    for shell in ["bash", "zsh", "fish"] {
        assert!(kao(&["completions", shell]).out.contains("is-closed"));
    }
}
