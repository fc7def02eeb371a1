//! The imports of the source run one way, between files and between folders.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use crate::root;

type Imports = BTreeMap<PathBuf, BTreeSet<PathBuf>>;

fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let all = entries.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] });
    all.filter(|path| path.extension() == Some("rs".as_ref())).collect()
}

/// The paths that the statements `use …;` at the top level of `file` name, without `self`.
fn used(file: &Path) -> Vec<Vec<String>> {
    let (text, mut paths) = (fs::read_to_string(file).unwrap(), Vec::new());
    let is_top_level = |&(at, _): &(usize, &str)| {
        let line = text[..at].rsplit('\n').next().unwrap();
        line.is_empty() || line.starts_with("pub") && line.ends_with(' ') && !line.contains([':', '"'])
    };
    for (at, _) in text.match_indices("use ").filter(is_top_level) {
        let mut open = vec![Vec::<String>::new()];
        for piece in text[at + 4..].split(';').next().unwrap().split_inclusive(['{', ',', '}']) {
            let own =
                piece.trim_end_matches(['{', ',', '}']).split("::").filter_map(|name| name.split_whitespace().next());
            let path: Vec<String> = open[open.len() - 1]
                .iter()
                .cloned()
                .chain(own.filter(|name| *name != "self").map(String::from))
                .collect();
            if piece.ends_with('{') {
                open.push(path)
            } else if piece.contains(char::is_alphabetic) {
                paths.push(path)
            }
            open.truncate(open.len() - usize::from(piece.ends_with('}')));
        }
    }
    paths
}

/// The file that defines what `path` names in `file`, if that is in the crate at `source`.
fn defining(source: &Path, file: &Path, path: &[String]) -> Option<PathBuf> {
    let is_index = ["mod", "lib", "main"].iter().any(|name| file.file_stem().unwrap() == *name);
    let mut module = if is_index { file.parent().unwrap().to_owned() } else { file.with_extension("") };
    let file_of = |module: &Path| {
        let candidates =
            [module.with_extension("rs"), module.join("mod.rs"), module.join("lib.rs"), module.join("main.rs")];
        candidates.into_iter().find(|path| path.exists())
    };
    for (index, name) in path.iter().enumerate() {
        match name.as_str() {
            "crate" => module = source.to_owned(),
            "super" => _ = module.pop(),
            _ if file_of(&module.join(name)).is_some() => module.push(name),
            _ if index == 0 => return None,
            _ => {
                let own = file_of(&module)?;
                let passed_on = used(&own)
                    .into_iter()
                    .find(|path| path.last() == Some(name) && own.ends_with("mod.rs") | own.ends_with("lib.rs"));
                return passed_on.map_or(Some(own.clone()), |path| defining(source, &own, &path));
            }
        }
    }
    file_of(&module)
}

/// What lies on a circle, or between two.
fn circles(mut imports: Imports) -> Imports {
    loop {
        let before = imports.clone();
        let is_imported = |own: &PathBuf| before.values().any(|targets| targets.contains(own));
        imports.retain(|own, targets| is_imported(own) && targets.iter().any(|target| before.contains_key(target)));
        if imports == before {
            return imports;
        }
    }
}

#[test]
fn no_imports_run_in_a_circle() {
    let mut count = 0;
    for source in fs::read_dir(root().join("crates")).unwrap().map(|entry| entry.unwrap().path().join("src")) {
        let (mut files, mut folders) = (Imports::new(), Imports::new());
        let outermost = |file: &Path| PathBuf::from(file.strip_prefix(&source).unwrap().iter().next().unwrap());
        for file in sources(&source) {
            for target in
                used(&file).iter().filter_map(|path| defining(&source, &file, path)).filter(|target| *target != file)
            {
                folders
                    .entry(outermost(&file))
                    .or_default()
                    .extend(Some(outermost(&target)).filter(|own| *own != outermost(&file)));
                files.entry(file.clone()).or_default().insert(target);
                count += 1;
            }
        }
        for found in [circles(files), circles(folders)] {
            assert!(found.is_empty(), "{:#?}", found.keys());
        }
    }
    assert!(count > 1000, "only {count} imports were found");
}
