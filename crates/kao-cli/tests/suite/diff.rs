//! `kao diff`: statuses, JSON, and use from git.

use std::process::Command;

use serde_json::json;

use crate::{Folder, command, kao};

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
        "alone": "differs", "shared": "differs", "only_in": "old", "reason": "only the old file has it", "difference": null, "notes": [],
        "touched": true, "witness": null})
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

/// Runs git in `folder`, and gives its output, unless there is no git.
fn git(folder: &Folder, arguments: &[&str]) -> Option<String> {
    let identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"];
    let output = Command::new("git").args(identity).args(arguments).current_dir(folder.path("")).output().ok()?;
    Some(String::from_utf8_lossy(&output.stdout).into_owned())
}

#[test]
fn it_serves_as_a_difftool() {
    let folder = Folder::new();
    let Some(_) = git(&folder, &["init"]) else { return eprintln!("skipped: there is no git") };
    folder.file("a b.c", "void f() { while (p) a(); }");
    git(&folder, &["add", "."]);
    folder.file("a b.c", "void f() { for (; p;) { a(); } }");
    let output = git(&folder, &["difftool", "-y", "-x", &format!("'{}' diff", env!("CARGO_BIN_EXE_kao"))]).unwrap();
    assert!(output.contains("a b.c: 1 same"), "{output}");
}

#[test]
fn git_gives_the_versions() {
    let folder = Folder::new();
    let Some(_) = git(&folder, &["init"]) else { return eprintln!("skipped: there is no git") };
    let diff = |place: &str, arguments: &[&str]| {
        let output =
            command(&[&["diff", "--git"], arguments].concat()).current_dir(folder.path(place)).output().unwrap();
        (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    };
    let commit = || (git(&folder, &["add", "."]), git(&folder, &["commit", "-m", "step"]));
    std::fs::create_dir(folder.path("src")).unwrap();
    let (odd, rest) = ("src/-a $(b) é.c", "#include \"limit.h\"\nvoid quiet(void) {}\n");
    folder.file("limit.h", "#define LIMIT 4");
    folder.file(odd, format!("{rest}int f(int n) {{ return n * LIMIT; }}"));
    commit();
    assert_eq!(diff("", &[]), (0, "no C file has changed\n".into()));
    folder.file(
        odd,
        format!("{rest}static int g(int n) {{ return n << 2; }}\nint f(int n) {{ return g(n) + LIMIT - 4; }}"),
    );
    let (status, text) = diff("src", &[]);
    assert!(status == 0 && text.contains(odd) && !text.contains("quiet"), "{text}");
    assert!(text.ends_with("3 functions in 1 file: 1 same, 1 in one file only, 1 untouched\n"), "{text}");
    commit();
    folder.file("limit.h", "#define LIMIT 5");
    assert_eq!([diff("", &[]).0, diff("", &["HEAD^"]).0, diff("", &["HEAD", "--", "limit.h"]).0], [1, 1, 0]);
    git(&folder, &["clone", "--bare", ".", "bare"]);
    assert_eq!(diff("bare", &["HEAD^", "HEAD", "--", odd]), (0, text));
    for (place, arguments, words) in [
        ("bare", &[][..], "no work tree"),
        ("", &["absent"], "no such revision"),
        ("", &["^HEAD"], "no such revision"),
        ("", &["HEAD", "--", "--absent"], "neither version has"),
    ] {
        let (status, text) = diff(place, arguments);
        assert!(status == 2 && text.contains(words), "{text}");
    }
}

#[test]
fn folders_and_the_options_of_a_compiler() {
    let folder = Folder::new();
    ["old", "new", "elsewhere"].into_iter().for_each(|name| std::fs::create_dir(folder.path(name)).unwrap());
    folder.file("elsewhere/two.h", "#ifndef ODD\n#define TWO 2\n#endif");
    folder.file("old/a.c", "#include <two.h>\nint f(void) { return TWO; }");
    let file = folder.file("new/a.c", "#include <two.h>\nint f(void) { return 2; }");
    let (old, new, include) = (folder.path("old"), folder.path("new"), format!("-I{}", folder.path("elsewhere")));
    let status = |options: &[&str]| kao(&[&["diff", &old, &new], options].concat()).status;
    assert_eq!(
        [status(&[]), status(&[&include]), status(&[&include, "-UODD"]), status(&["-D", "TWO=2"])],
        [1, 1, 0, 0]
    );
    assert_eq!([kao(&["diff", &old, &file]).status, kao(&["diff", &old]).status, status(&["-D", "2"])], [2; 3]);
}
