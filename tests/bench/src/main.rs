//! Measures sigla against its peers, and prints the tables of `docs/performance.md`.
//!
//! With arguments, it runs only the sections that they name. Every output is checked before it counts.

mod cases;
mod data;
mod growth;
mod inputs;
mod measure;
mod programs;
mod python;
mod render;

const SECTIONS: [(&str, fn()); 9] = [
    ("render", render::compare),
    ("expand", programs::compare_expansion),
    ("eval", programs::compare_evaluation),
    ("python", python::compare),
    ("inputs", inputs::compare),
    ("startup", programs::compare_startup),
    ("scaling", growth::scaling),
    ("streaming", growth::streaming),
    ("memory", growth::flat_memory),
];

fn main() {
    let chosen: Vec<String> = std::env::args().skip(1).collect();
    let names = SECTIONS.map(|(name, _)| name);
    assert!(chosen.iter().all(|name| names.contains(&name.as_str())), "the sections are {names:?}");
    for (name, section) in SECTIONS {
        if chosen.is_empty() || chosen.iter().any(|chosen| chosen == name) {
            println!("\n{name}\n");
            section();
        }
    }
}
