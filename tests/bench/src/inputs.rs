//! Reading data, as whole processes: XML against CPython's ElementTree.

use crate::measure::{duration, header, row, sigla, time_commands};
use std::process::Command;

/// About 3 MB that describe a chip, as an SVD file does.
fn chip() -> String {
    let field = |bit: usize| {
        format!(
            "      <field access=\"read-write\">\n        <name>FIELD{bit}</name>\n        \
             <description>Bit {bit} &amp; its meaning</description>\n        \
             <bitOffset>{bit}</bitOffset>\n      </field>\n"
        )
    };
    let fields: String = (0..8).map(field).collect();
    let register = |n: usize| format!("  <register id=\"{n}\">\n{fields}  </register>\n");
    format!("<device>\n{}</device>\n", (0..2200).map(register).collect::<String>())
}

pub fn compare() {
    header(&["input", "CPython", "sigla", "share of CPython's time"]);
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("chip.xml");
    let text = chip();
    std::fs::write(&file, &text).unwrap();

    let mut python = Command::new("/usr/bin/python3");
    let script =
        "import sys, xml.etree.ElementTree as E; print(len(E.parse(sys.argv[1]).getroot()))";
    python.args(["-c", script]).arg(&file);
    let mut ours = sigla();
    ours.args(["eval", "length data.children", "--data"]).arg(&file);

    let times = time_commands(15, &mut [(python, "2200"), (ours, "2200")]);
    let title = format!("{:.1} MB of XML", text.len() as f64 / 1e6);
    row([title, duration(times[0]), duration(times[1]), format!("{:.2}", times[1] / times[0])]);
}
