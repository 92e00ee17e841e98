//! The cases of `tests/conformance/`: each gives files, a command line, and what must come out.

use crate::common::{Folder, root};
use serde::Deserialize;
use std::collections::BTreeMap;

#[derive(Deserialize)]
struct Case {
    id: String,
    files: BTreeMap<String, String>,
    args: Vec<String>,
    stdout: Option<String>,
    /// What standard error must hold, in place of `stdout`.
    error: Option<Vec<String>>,
}

/// Scripts that print while they expand, which `sigla expand` rightly keeps out of the program.
const PRINT_WHILE_EXPANDING: [&str; 1] = ["template/expands-once-per-use-not-per-call"];

fn check(case: &Case) -> Result<(), String> {
    let folder = Folder::with(
        &case.files.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect::<Vec<_>>(),
    );
    let mut arguments: Vec<&str> = case.args.iter().map(String::as_str).collect();
    let expect = |arguments: &[&str], wanted: Option<&String>| {
        let ran = folder.sigla(arguments);
        if ran.status == Some(0) && wanted.is_none_or(|wanted| ran.out == *wanted) {
            Ok(ran.out)
        } else {
            Err(format!("{arguments:?} should print {wanted:?}: {ran:?}"))
        }
    };
    if let Some(parts) = &case.error {
        let ran = folder.sigla(&arguments);
        let is_right = ran.status == Some(1) && parts.iter().all(|part| ran.err.contains(part));
        return if is_right { Ok(()) } else { Err(format!("should fail with {parts:?}: {ran:?}")) };
    }
    let (command, wanted) = (arguments[0], case.stdout.as_ref());
    expect(&arguments, wanted)?;
    if command == "render" {
        // Once to fill the cache, and once to use it.
        let cached = [&arguments[..], &["--cache-dir", ".cache"]].concat();
        expect(&cached, wanted)?;
        expect(&cached, wanted)?;
    }
    if command == "eval" || PRINT_WHILE_EXPANDING.contains(&case.id.as_str()) {
        return Ok(());
    }
    // There is one evaluator: the printed forms give the same bytes.
    arguments[0] = "expand";
    folder.write("expanded.sgl", expect(&arguments, None)?);
    (arguments[0], arguments[1]) = ("run", "expanded.sgl");
    expect(&arguments, wanted).map(drop)
}

fn all_pass(name: &str) {
    let text =
        std::fs::read_to_string(root().join(format!("tests/conformance/{name}.jsonl"))).unwrap();
    let cases: Vec<Case> = text
        .split('\n')
        .filter(|line| !line.is_empty())
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    let failures: Vec<_> = cases
        .iter()
        .filter_map(|case| check(case).err().map(|why| format!("{}: {why}", case.id)))
        .collect();
    assert!(
        !cases.is_empty() && failures.is_empty(),
        "{} of {} cases failed:\n{}",
        failures.len(),
        cases.len(),
        failures.join("\n")
    );
}

#[test]
fn templates() {
    all_pass("templates");
}

#[test]
fn scheme() {
    all_pass("scheme");
}

#[test]
#[cfg(feature = "evolicity")]
fn evolicity() {
    all_pass("evolicity");
}

#[test]
#[cfg(feature = "efficient")]
fn efficient() {
    all_pass("efficient");
}

#[test]
#[cfg(feature = "comtemplate")]
fn comtemplate() {
    all_pass("comtemplate");
}

#[test]
#[cfg(feature = "veer")]
fn veer() {
    all_pass("veer");
}
