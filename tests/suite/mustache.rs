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

    let tags = "{{a}}{{{b}}}{{#c}}.{{/c}}{{^d}}.{{/d}}{{#e}}{{inner}}{{/e}}{{>*f}}";
    let keys = Folder::with(&[("t.mustache", tags)]).shell("sigla check t.mustache --keys").ok();
    assert_eq!(keys, "a\nb\nc\nd\ne\nf\n");
}

#[test]
fn a_section_of_plain_text_is_like_any_other() {
    for value in ["true", "false", "null", "0", "1", "\"\"", "\"x\"", "[]", "[1, 2]", "{}"] {
        let folder = Folder::with(&[
            ("plain.mustache", "{{#v}}\n a\n{{/v}}\n{{#missing}}b{{/missing}}"),
            ("tagged.mustache", "{{#v}}\n a{{!}}\n{{/v}}\n{{#missing}}b{{!}}{{/missing}}"),
            ("d.json", &format!("{{\"v\": {value}}}")),
        ]);
        let text = |name| folder.shell(&format!("sigla render {name}.mustache --data d.json")).ok();
        assert_eq!(text("plain"), text("tagged"), "{value}");
    }
}

#[test]
fn a_name_is_shown_from_the_innermost_context_that_has_it() {
    let data = r#"{"v": "<out>", "xs": [{"v": 1.5}, {"v": null}, {"v": [1, 2]}, {"v": true}, {}, 7,
                   {"v": 100000000000000000000}, {"v": "a&b"}]}"#;
    let folder = Folder::with(&[("t.mustache", "{{#xs}}{{v}};{{/xs}}"), ("d.json", data)]);
    let wanted = "1.5;;1,2;true;&lt;out&gt;;&lt;out&gt;;100000000000000000000;a&amp;b;";
    assert_eq!(folder.shell("sigla render t.mustache --data d.json").ok(), wanted);
    let mapped = "sigla render t.mustache --data d.json --source-map map";
    assert_eq!(folder.shell(mapped).ok(), wanted);
}

#[test]
fn a_partial_in_a_loop_starts_afresh_at_each_turn() {
    let folder = Folder::with(&[
        ("t.mustache", "{{#xs}}{{>p}}{{>*.}}{{/xs}}"),
        ("p.mustache", "{{#fresh}}t{{/fresh}}"),
        ("a.mustache", " A "),
        ("b.mustache", " B "),
    ]);
    let text = folder.shell(r#"sigla render t.mustache --set 'xs=["a", "b"]'"#).ok();
    assert_eq!(text, "t A t_1 B ");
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

#[test]
fn a_partial_that_finds_its_parents_list_again_soon_fails() {
    let folder = Folder::with(&[("n.mustache", "{{#kids}}\n {{>n}}\n{{/kids}}")]);
    let report = folder.shell("sigla render n.mustache --set 'kids=[{}]'").failed();
    assert!(report.contains("nested 1000 deep") && report.contains("n.mustache:2:2"), "{report}");
}

#[test]
fn lambdas_are_no_keys_unless_the_data_has_them() {
    let tags =
        "{{#snake_case}}A{{/snake_case}}{{#fresh}}t{{/fresh}}{{#up}}a{{/up}}{{up}}{{data.x}}";
    let folder = Folder::with(&[("t.mustache", tags), ("l.sgl", "(define (up . texts) 1)")]);
    let keys = |flags| folder.shell(&format!("sigla check t.mustache --keys {flags}")).ok();
    assert_eq!(keys("--load l.sgl"), "data\n");
    assert_eq!(keys("--set fresh=1"), "data\nfresh\nup\n");
}
