//! Headers and folders.

use std::path::Path;

use kao_c::{Alone, Comparer, Pair};

fn write(top: &Path, files: &[(&str, &str)]) {
    for (path, text) in files {
        std::fs::create_dir_all(top.join(path).parent().unwrap()).unwrap();
        std::fs::write(top.join(path), text).unwrap();
    }
}

/// Each function that is compared between two folders, with its verdict.
fn verdicts(common: &[(&str, &str)], old: &[(&str, &str)], new: &[(&str, &str)]) -> Vec<(String, Alone)> {
    let folder = tempfile::tempdir().unwrap();
    let tops = ["old", "new"].map(|name| folder.path().join(name));
    write(&tops[0], &[common, old].concat());
    write(&tops[1], &[common, new].concat());
    let reports = Comparer::new().threads(2).compare_all(&Pair::in_folders(&tops[0], &tops[1]).unwrap()).unwrap();
    reports
        .iter()
        .flat_map(|report| report.functions())
        .map(|found| (found.function().to_owned(), found.alone()))
        .collect()
}

#[test]
fn a_changed_header_reaches_the_files_that_include_it() {
    let common = [
        ("src/a.c", "#include <lib/outer.h>\nint f(void) { return LIMIT; }\nint g(void) { return 0; }"),
        ("src/b.c", "int h(void) { return 0; }"),
        ("include/lib/outer.h", "#pragma once\n#include \"inner.h\"\n#include \"outer.h\""),
    ];
    let found =
        verdicts(&common, &[("include/lib/inner.h", "#define LIMIT 1")], &[("include/lib/inner.h", "#define LIMIT 2")]);
    assert_eq!(found, [("f".into(), Alone::Differs), ("g".into(), Alone::Same)]);
}

#[test]
fn a_function_of_a_header_is_part_of_its_callers() {
    let common = [("a.c", "#include \"a.h\"\nint f(int n) { return outer(n); }")];
    let header =
        |body| format!("static int inner(int n) {{ return {body}; }}\nstatic int outer(int n) {{ return inner(n); }}");
    let alone = |body| verdicts(&common, &[("a.h", &header("n + n"))], &[("a.h", &header(body))]).remove(0);
    assert_eq!([alone("2 * n"), alone("3 * n")], [("f".into(), Alone::Same), ("f".into(), Alone::Differs)]);
}

#[test]
fn a_file_that_was_renamed_is_compared_with_what_it_was() {
    let text = |result| format!("int f(void)\n{{\nreturn {result};\n}}\n");
    assert_eq!(verdicts(&[], &[("a.c", &text("2"))], &[("b.c", &text("1 + 1"))]), [("f".into(), Alone::Same)]);
}

#[test]
fn a_copy_without_its_headers_borrows_those_of_the_other_version() {
    let folder = tempfile::tempdir().unwrap();
    write(folder.path(), &[("work/a.h", "#define TWO 2")]);
    let text = |result| format!("#include \"a.h\"\nint f(void) {{ return {result}; }}");
    let pair = Pair::texts(text("TWO"), text("2")).at(folder.path().join("copy/a.c"), folder.path().join("work/a.c"));
    assert_eq!(Comparer::new().compare(&pair).unwrap().functions()[0].alone(), Alone::Same);
}
