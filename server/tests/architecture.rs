//! No circle of imports: each of the server's floors uses only those below it.
#![cfg(test)]

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// From the bottom up, as `docs/architecture.md` draws them. `cli` is the binary's, and sees only the
/// library's public items.
const FLOORS: [&str; 14] = [
    "model",
    "store",
    "metrics",
    "wire",
    "limits",
    "executor",
    "indexes",
    "streams",
    "context",
    "changes",
    "features",
    "transport",
    "server",
    "cli",
];

/// For each module directly under one, the others there that it or anything inside it names.
type Imports = BTreeMap<String, BTreeSet<String>>;

fn sources(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => {
            Vec::from_iter(path.extension().is_some_and(|it| it == "rs").then(|| path.into()))
        }
    }
}

/// Every path in a text that starts with `crate` or `super`, with each group of a `use` spelled out.
fn paths(text: &str) -> Vec<Vec<String>> {
    let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
    let code = Vec::from_iter(code.take_while(|&line| line != "mod tests {")).join(" ");
    let spaced = ["::", "{", "}", ",", ";", "(", ")", "<", ">", "&", "["]
        .into_iter()
        .fold(code, |code, mark| code.replace(mark, &format!(" {mark} ")));
    let (words, mut found) = (Vec::from_iter(spaced.split_whitespace()), Vec::new());
    for (at, pair) in words.windows(2).enumerate() {
        if matches!(pair, ["crate" | "super", "::"]) && (at == 0 || words[at - 1] != "::") {
            read_tree(&mut words[at..].iter().copied().peekable(), Vec::new(), &mut found);
        }
    }
    found
}

fn read_tree<'a>(
    words: &mut std::iter::Peekable<impl Iterator<Item = &'a str>>,
    mut path: Vec<String>,
    found: &mut Vec<Vec<String>>,
) {
    if words.next_if_eq(&"{").is_some() {
        while words.next_if_eq(&"}").is_none() {
            read_tree(words, path.clone(), found);
            while words.next_if(|&word| word != "}").is_some_and(|word| word != ",") {}
        }
        return;
    }
    path.extend(words.next().map(str::to_owned));
    match words.next_if_eq(&"::") {
        Some(_) => read_tree(words, path, found),
        None => found.push(path),
    }
}

/// `parent` is a module's path from the root of the crate in `src`.
fn imports(src: &str, parent: &[&str]) -> Imports {
    let (src, mut imports) = (Path::new(env!("CARGO_MANIFEST_DIR")).join(src), Imports::new());
    for file in sources(&src) {
        let relative = file.strip_prefix(&src).unwrap().with_extension("");
        let mut module =
            Vec::from_iter(relative.iter().map(|part| part.to_str().unwrap().to_owned()));
        module.pop_if(|last| ["mod", "lib", "main"].contains(&&**last));
        let child = |path: &[String]| {
            path.iter().zip(parent).all(|(a, b)| a == b).then(|| path.get(parent.len()).cloned())?
        };
        let Some(from) = child(&module) else { continue };
        let targets = imports.entry(from.clone()).or_default();
        for path in paths(&std::fs::read_to_string(&file).unwrap()) {
            let mut absolute = module.clone();
            for part in path {
                match &*part {
                    "crate" => absolute.clear(),
                    "super" => _ = absolute.pop(),
                    _ => absolute.push(part),
                }
            }
            targets.extend(child(&absolute).filter(|to| *to != from));
        }
    }
    imports
}

/// What is left once every module that needs nothing left has been taken away.
fn circles(mut imports: Imports) -> Imports {
    loop {
        let left = BTreeSet::from_iter(imports.keys().cloned());
        imports.retain(|_, targets| !targets.is_disjoint(&left));
        if imports.len() == left.len() {
            return imports;
        }
    }
}

#[test]
fn each_floor_of_the_server_uses_only_those_below_it() {
    let imports = imports("src", &[]);
    assert_eq!(BTreeSet::from_iter(imports.keys().map(|it| &**it)), FLOORS.into());
    assert!(imports["features"].contains("streams"));
    for (height, floor) in FLOORS.into_iter().enumerate() {
        let upward =
            Vec::from_iter(imports[floor].iter().filter(|to| !FLOORS[..height].contains(&&***to)));
        assert!(upward.is_empty(), "`{floor}` uses {upward:?}");
    }
}

#[test]
fn neither_the_features_nor_the_simulator_have_a_circle() {
    for imports in [imports("src", &["features"]), imports("../client-sim/src", &[])] {
        assert!(imports.values().any(|targets| targets.len() > 2));
        assert_eq!(circles(imports), Imports::new());
    }
}

#[test]
fn the_model_knows_nothing_of_the_protocol() {
    for file in sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src/model")) {
        let text = std::fs::read_to_string(&file).unwrap();
        assert!(!text.contains("tonic") && !text.contains("offramp_proto"), "{file:?}");
    }
}

#[test]
fn a_circle_would_be_found() {
    let found = paths("use crate::{a::{B, c as d}, e};\nfn f() -> Vec<super::super::g::H> {}");
    let found = Vec::from_iter(found.iter().map(|path| path.join("::")));
    assert_eq!(found, ["crate::a::B", "crate::a::c", "crate::e", "super::super::g::H"]);
    let uses =
        [("a", "b"), ("b", "a"), ("c", "d")].map(|(from, to)| (from.into(), [to.into()].into()));
    assert_eq!(Vec::from_iter(circles(uses.into()).into_keys()), ["a", "b"]);
}
