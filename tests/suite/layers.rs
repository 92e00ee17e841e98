//! The import rule of docs/architecture.md, checked on the text of `src/`.

use crate::common::root;
use std::path::{Path, PathBuf};

/// A folder imports only itself and those before it.
const LAYERS: [&str; 13] = [
    "source", "error", "files", "runtime", "syntax", "compiler", "expander", "builtins", "data",
    "render", "python", "dialects", "engine",
];

/// Each Rust file under a folder of `src/`, without its comments and unit tests.
fn sources(folder: &Path) -> Vec<(PathBuf, String)> {
    let mut found = Vec::new();
    for path in root().join("src").join(folder).read_dir().into_iter().flatten() {
        let path = path.unwrap().path();
        if path.is_dir() {
            found.extend(sources(&path));
            continue;
        }
        let text = std::fs::read_to_string(&path).unwrap();
        let lines = text.lines().take_while(|line| *line != "mod tests {");
        let code: Vec<&str> = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
        found.push((path, code.join("\n")));
    }
    found
}

/// The names that follow `prefix` in paths, as in `prefix::a::b` or `prefix::{a, b::c}`.
fn names_after<'a>(prefix: &str, code: &'a str) -> Vec<&'a str> {
    let word =
        |text: &'a str| text.split(|next: char| !next.is_alphanumeric() && next != '_').next();
    let mut names = Vec::new();
    for rest in code.split(&format!("{prefix}::")).skip(1) {
        match rest.strip_prefix('{') {
            Some(group) => {
                let items = group.split(';').next().unwrap().split(',');
                names.extend(items.filter_map(|item| word(item.trim())));
            }
            None => names.extend(word(rest)),
        }
    }
    names.retain(|name| !name.is_empty());
    names
}

#[test]
fn every_folder_is_a_layer() {
    for entry in root().join("src").read_dir().unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        assert!(
            LAYERS.contains(&&*name) || ["cli", "lib.rs", "main.rs"].contains(&&*name),
            "{name}"
        );
    }
}

#[test]
fn imports_run_one_way() {
    for (at, layer) in LAYERS.iter().enumerate() {
        for (path, code) in sources(Path::new(layer)) {
            for name in names_after("crate", &code) {
                let is_allowed = LAYERS[..=at].contains(&name) || *layer == "engine";
                assert!(is_allowed, "{} imports `{name}`", path.display());
            }
            let depth = path.strip_prefix(root().join("src")).unwrap().components().count();
            let to_the_crate = "super::".repeat(depth - usize::from(path.ends_with("mod.rs")));
            assert!(!code.contains(&to_the_crate), "{} leaves its layer", path.display());
        }
    }
}

#[test]
fn only_the_kernel_adds_methods_to_the_vm() {
    for (path, code) in sources(Path::new("")) {
        let is_kernel = path.starts_with(root().join("src/runtime"));
        assert!(is_kernel || !code.contains("impl Vm"), "{}", path.display());
    }
}

#[test]
fn a_dialect_is_named_only_by_itself_the_list_and_the_api() {
    let folders =
        root().join("src/dialects").read_dir().unwrap().map(|entry| entry.unwrap().path());
    for folder in folders.filter(|path| path.is_dir()) {
        let name = folder.file_name().unwrap().to_str().unwrap();
        let variant = format!("Dialect::{}{}", name[..1].to_uppercase(), &name[1..]);
        for (path, code) in sources(Path::new("")) {
            let may_name_it = path.starts_with(&folder)
                || ["engine/dialects.rs", "engine/options.rs"]
                    .iter()
                    .any(|own| path.ends_with(own));
            let names_it = code.contains(&format!("{name}::")) || code.contains(&variant);
            assert!(may_name_it || !names_it, "{} names {name}", path.display());
        }
    }
}
