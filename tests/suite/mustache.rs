//! Mustache in the commands. Its language has conformance cases.

#![cfg(feature = "default")]

use crate::common::{Folder, Ran, SIGLA};

#[test]
fn a_folder_copies_its_templates_unless_asked() {
    let folder = Folder::with(&[("s/a.c.mustache", "{{>b}}"), ("s/b.mustache", "{{x}}")]);
    folder.shell("sigla render s -o copied --set x=1").ok();
    assert_eq!(folder.read("copied/a.c.mustache"), "{{>b}}");
    folder.shell("sigla render s -o made --set x=1 --dialect mustache --depfile deps").ok();
    assert_eq!(folder.shell("cd made; ls; cat a.c").ok(), "a.c\n1");
    assert!(folder.read("deps").contains("s/b.mustache"));
}

#[test]
fn explain_and_check_know_its_places_and_keys() {
    let folder =
        Folder::with(&[("t.mustache", "{{a.x}}\n{{#b}}{{>p}}{{/b}}"), ("p.mustache", "é{{.}}")]);
    let explained = folder.shell("sigla explain t.mustache --set a.x=1 --set b=2 --line 2").ok();
    assert!(explained.contains("p.mustache:1:2") && explained.contains("t.mustache:2:7"));
    assert_eq!(folder.shell("sigla check t.mustache --keys").ok(), "a\nb\n");
}

#[test]
fn the_repl_waits_for_the_end_of_a_section() {
    let typed = ":dialect mustache\n{{#xs}}\n{{.}}\n{{/xs}}\n";
    let mut repl = Folder::with(&[]).command(SIGLA);
    let repl = repl.current_dir(".").args(["repl", "--set", "xs=[1, 2]"]);
    assert_eq!(Ran::of(repl, typed).ok(), "1\n2\n");
}

#[test]
fn a_loaded_function_keeps_its_name_in_a_region() {
    let regions = "// [[[sigla mustache 1 ]]]\n// [[[end]]]\n";
    let folder = Folder::with(&[("r.c", regions), ("l.sgl", "(define (mustache x) \"mine\")")]);
    folder.shell("sigla regen r.c --load l.sgl").ok();
    assert!(folder.read("r.c").contains("\nmine\n"));
}
