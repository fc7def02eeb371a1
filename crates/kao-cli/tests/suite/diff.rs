//! `kao diff`: statuses, JSON, and use from git.

use std::process::Command;

use serde_json::json;

use crate::{Folder, kao};

#[test]
fn the_status_follows_alone_and_on_request_shared() {
    let status = |options: &[&str]| kao(&[&["diff", "examples/old.c", "examples/new.c"], options].concat()).status;
    assert_eq!(status(&[]), 1);
    assert_eq!(status(&["--function", "wake", "--function", "copy_in"]), 0);
    assert_eq!(status(&["--function", "wake,send_all", "--shared"]), 0);
    assert_eq!(status(&["--function", "copy_in", "--shared"]), 1);
    assert_eq!(status(&["--function", "absent"]), 2);
    assert_eq!(kao(&["diff", "README.md", "examples/absent.c"]).status, 2);
}

#[test]
fn one_function_does_not_stop_the_others() {
    let folder = Folder::new();
    let old =
        folder.file("old.c", "#define N 1\nvoid bad() { a(; }\nvoid good() { if (g() && g()) a(); }\nvoid gone() {}\n");
    let new = folder.file("new.c", "#define N 2\nvoid bad() { a(); }\nvoid good() { if (g()) a(); }\n");
    let run = kao(&["diff", "--json", "--pure", "g", &old, &new]);
    assert_eq!(
        (run.status, run.field("alone"), run.field("shared")[1].as_str()),
        (1, ["unknown", "same", "differs"].map(String::from).to_vec(), "refines")
    );
    assert_eq!(
        run.json()[2],
        json!({"function": "gone", "old_file": old, "old_line": 4, "new_file": new, "new_line": null,
        "alone": "differs", "shared": "differs", "only_in": "old", "reason": "only the old file has it", "difference": null, "notes": []})
    );
    assert!(run.err.contains("changed: N"));
    assert_eq!(kao(&["diff", &old, &new, "--function", "bad"]).status, 3);
    let including = |name| folder.file(name, format!("#include \"{name}.h\"\nvoid f() {{}}"));
    assert!(kao(&["diff", &including("a"), &including("b")]).out.contains("changed: #include"));
}

#[test]
fn a_change_that_did_not_parse_is_not_passed_over() {
    let folder = Folder::new();
    let version = |name, call| folder.file(name, format!("void f() {{}}\n@ {{ {call}(); }} @\n"));
    assert_eq!(kao(&["diff", &version("old.c", "a"), &version("same.c", "a")]).status, 0);
    assert_eq!(kao(&["diff", &version("old.c", "a"), &version("new.c", "b")]).status, 3);
}

#[test]
fn it_serves_as_a_difftool() {
    let folder = Folder::new();
    let git = |arguments: &[&str]| Command::new("git").args(arguments).current_dir(folder.path("")).output();
    if git(&["init"]).is_err() {
        return eprintln!("skipped: there is no git");
    }
    folder.file("a b.c", "void f() { while (p) a(); }");
    git(&["add", "."]).unwrap();
    folder.file("a b.c", "void f() { for (; p;) { a(); } }");
    let output = git(&["difftool", "-y", "-x", &format!("'{}' diff", env!("CARGO_BIN_EXE_kao"))]).unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("a b.c: 1 same"), "{output:?}");
}
