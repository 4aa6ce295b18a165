//! Imports run one way: the floors that `docs/architecture.md` draws.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// From the ground up. A module may use only those on lower floors.
const FLOORS: [&[&str]; 10] = [
    &["os", "text"],
    &["frame", "dos"],
    &["wire", "printout"],
    &["store", "link"],
    &["engine"],
    &["ncp", "smb", "discovery"],
    &["gateway"],
    &["control", "client"],
    &["cli"],
    &["lab"],
];
const SERVER: [&str; 7] = ["store", "engine", "ncp", "smb", "discovery", "gateway", "control"];

type Imports = BTreeMap<String, BTreeSet<String>>;

fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

/// Without comments, and without the tests, which stand last and may use anything.
fn code(text: &str) -> String {
    let is_tests = |(at, mark): &(usize, &str)| !text[at + mark.len()..].starts_with("mod tests;");
    let end = text.match_indices("\n#[cfg(test)]\n").find(is_tests).map_or(text.len(), |it| it.0);
    text[..end].lines().filter(|line| !line.trim_start().starts_with("//")).collect()
}

/// Every path that starts with `crate` or `super`, from the crate's root, with groups expanded.
fn paths(module: &[String], code: &str) -> Vec<Vec<String>> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut found = Vec::new();
    for (at, _) in code.match_indices("crate::").chain(code.match_indices("super::")) {
        if code[..at].ends_with(|c| is_word(c) || c == ':') {
            continue;
        }
        let (mut path, mut groups) = (module.to_vec(), Vec::new());
        for token in code[at..].split_inclusive(|c| !is_word(c)) {
            match token.trim_end_matches(|c| !is_word(c)) {
                "crate" => path.clear(),
                "super" => drop(path.pop()),
                "" => {}
                word => path.push(word.into()),
            }
            match token.chars().last() {
                Some(':') => {}
                Some('{') => groups.push(path.len()),
                Some(' ') if !groups.is_empty() => {}
                last => {
                    found.push(path.clone());
                    if last == Some('}') {
                        groups.pop();
                    }
                    let Some(&len) = groups.last() else { break };
                    path.truncate(len);
                }
            }
        }
    }
    found
}

/// Which of its siblings each module directly under `parent` uses.
fn imports(parent: &[&str]) -> Imports {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let child = |path: &[String]| {
        let is_inside = path.iter().take(parent.len()).eq(parent);
        path.get(parent.len()).filter(|_| is_inside).cloned()
    };
    let mut imports = Imports::new();
    for file in files(&root).into_iter().filter(|file| file.extension() == Some("rs".as_ref())) {
        let name = file.strip_prefix(&root).unwrap().with_extension("");
        let names = name.iter().map(|name| name.to_str().unwrap().to_owned());
        let module: Vec<_> =
            names.filter(|name| !["mod", "lib", "main"].contains(&&**name)).collect();
        if let Some(user) = child(&module).filter(|_| !module.contains(&"tests".into())) {
            let used = paths(&module, &code(&std::fs::read_to_string(file).unwrap()));
            let others = used.iter().filter_map(|path| child(path)).filter(|name| *name != user);
            imports.entry(user.clone()).or_default().extend(others);
        }
    }
    imports
}

#[test]
fn a_module_uses_only_lower_floors() {
    let floor = |name: &str| {
        let floor = FLOORS.iter().position(|floor| floor.contains(&name));
        floor.unwrap_or_else(|| panic!("{name} has no floor"))
    };
    let imports = imports(&[]);
    assert_eq!(imports.len(), FLOORS.concat().len());
    for (user, used) in &imports {
        for name in used {
            assert!(floor(name) < floor(user), "{user} uses {name}");
        }
    }
}

#[test]
fn the_client_uses_nothing_of_the_server() {
    let used = &imports(&[])["client"];
    assert!(used.contains("wire"));
    assert_eq!(SERVER.iter().find(|name| used.contains(**name)), None);
}

#[test]
fn the_parts_of_control_and_of_the_client_form_no_circle() {
    for parent in ["control", "client"] {
        let mut left = imports(&[parent]);
        while let Some((free, _)) =
            left.iter().find(|(_, used)| used.iter().all(|it| !left.contains_key(it)))
        {
            left.remove(&free.clone());
        }
        assert!(left.is_empty(), "in {parent}: {left:?}");
    }
}

#[test]
fn imports_are_found_however_they_are_written() {
    let module = ["ncp".to_owned(), "state".to_owned()];
    let text = "use crate::{a, b::{C, d}};\nsuper::super::e::f();\n// crate::g\n#[cfg(test)]\nuse crate::h;";
    let firsts: BTreeSet<_> =
        paths(&module, &code(text)).into_iter().filter_map(|it| it.first().cloned()).collect();
    assert!(firsts.iter().eq(["a", "b", "e"]), "{firsts:?}");
}
