//! Python modules, imported by a Veer template and by CPython. Whole processes are timed.

use crate::measure::{duration, header, here, row, run, sigla, time_commands};
use std::process::Command;

const ROUNDS: usize = 7;

/// Each is a module in `python/` whose `main` gives a checksum.
const WORKLOADS: [&str; 9] = [
    "objects",
    "tables",
    "formatting",
    "patterns",
    "json_text",
    "copying",
    "wrapping",
    "xml_trees",
    "generators",
];

fn cpython(module: &str) -> Command {
    let mut command = Command::new("/usr/bin/python3");
    let program = format!("import {module}; print({module}.main())");
    command.current_dir(here("python")).args(["-B", "-S", "-c", &program]);
    command
}

pub fn compare() {
    header(&["module", "CPython", "sigla", "share of CPython's time"]);
    let folder = tempfile::tempdir().unwrap();
    let template = folder.path().join("main.vtl");
    let chosen = std::env::var("WORKLOAD").unwrap_or_default();
    let mut shares = Vec::new();
    for module in WORKLOADS.into_iter().filter(|module| module.contains(&chosen)) {
        std::fs::write(&template, format!("%% import {module}\n%{{{module}.main()}}")).unwrap();
        let mut veer = sigla();
        veer.arg("render").arg(&template).arg("-I").arg(here("python"));

        let printed = run(&mut cpython(module)).output;
        let checksum = printed.trim_end();
        let times = time_commands(ROUNDS, &mut [(cpython(module), checksum), (veer, checksum)]);
        let share = times[1] / times[0];
        row([module.to_owned(), duration(times[0]), duration(times[1]), format!("{share:.2}")]);
        shares.push(share);
    }
    let mean = shares.iter().product::<f64>().powf(1.0 / shares.len() as f64);
    row(["geometric mean", "", "", &format!("{mean:.2}")]);
}
