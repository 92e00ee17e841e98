//! Runs the examples of the README and the manual. Their Rust blocks are doctests of the library.
//!
//! A block marked `file=NAME` is written to the page's scratch folder. In a `console` block, each
//! `$ ` line is run there, and must print the lines that follow it; with `needs=A,B`, only where
//! those tools are. A block marked `same=PATH` shows a file of the repository that a test runs.

use crate::common::{Folder, has_tool, root};
use std::path::Path;

fn copy_examples(from: &Path, folder: &Folder) {
    for entry in from.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        if entry.is_file() {
            folder.write(
                entry.strip_prefix(root()).unwrap().to_str().unwrap(),
                std::fs::read(&entry).unwrap(),
            );
        } else if !entry.ends_with("target") {
            copy_examples(&entry, folder);
        }
    }
}

/// What went wrong on a page, and how many commands it has.
fn run_page(page: &Path) -> (Vec<String>, usize) {
    let (folder, text) = (Folder::with(&[]), std::fs::read_to_string(page).unwrap());
    copy_examples(&root().join("docs/examples"), &folder);
    let (mut failures, mut commands) = (Vec::new(), 0);
    for block in text.split("\n```").skip(1).step_by(2) {
        let (info, body) = block.split_once('\n').unwrap_or((block, ""));
        if let Some((_, name)) = info.split_once("file=") {
            folder.write(name, format!("{body}\n"));
        } else if let Some((_, path)) = info.split_once("same=") {
            if std::fs::read_to_string(root().join(path)).unwrap() != format!("{body}\n") {
                failures.push(format!("{}: {path} has changed", page.display()));
            }
        } else if info.starts_with("console") {
            if info.split_once("needs=").is_some_and(|(_, tools)| !tools.split(',').all(has_tool)) {
                continue;
            }
            for exchange in format!("\n{body}").split("\n$ ").skip(1) {
                let (command, expected) = exchange.split_once('\n').unwrap_or((exchange, ""));
                let printed = folder.shell(&format!("exec 2>&1\n{command}")).out;
                if printed.trim_end_matches('\n') != expected.trim_end_matches('\n') {
                    failures.push(format!("{}: `{command}` printed\n{printed}", page.display()));
                }
                commands += 1;
            }
        } else if !["rust", "sh", "toml", "text"].iter().any(|kind| info.starts_with(kind)) {
            failures.push(format!("{}: no test runs a block marked `{info}`", page.display()));
        }
    }
    (failures, commands)
}

#[test]
fn examples_print_what_the_pages_show() {
    let manual = root().join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let pages: Vec<_> =
        manual.filter(|path| path.is_file()).chain([root().join("README.md")]).collect();
    let (failures, commands): (Vec<_>, Vec<_>) = pages.iter().map(|page| run_page(page)).unzip();
    assert!(commands.iter().sum::<usize>() > 0);
    assert!(failures.concat().is_empty(), "{}", failures.concat().join("\n"));
}

#[test]
fn pages_with_rust_blocks_are_doctests() {
    let library = std::fs::read_to_string(root().join("src/lib.rs")).unwrap();
    for page in root()
        .join("docs")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_file())
    {
        let name = page.file_name().unwrap().to_string_lossy();
        assert!(
            !std::fs::read_to_string(&page).unwrap().contains("```rust")
                || library.contains(&format!("docs/{name}")),
            "{name}"
        );
    }
}
