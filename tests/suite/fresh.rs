//! A fresh name is legal in its target, and clashes with nothing unless a warning says that it may.

#![cfg(feature = "veer")]

use crate::common::{Folder, has_tool};
use sigla::{Dialect, Options, Templates};

const HINTS: [&str; 30] = [
    "",
    "_",
    "__",
    "1",
    "9lives",
    "_x",
    "__x",
    "_X",
    "x_",
    "a__b",
    "a b",
    "a-b",
    "sig_[0]",
    "größe",
    "m²",
    "½",
    "ﬁ",
    "µs",
    "μs",
    "名前",
    "😀",
    "e\u{301}",
    "Ⅳ",
    "\u{1d465}",
    "int",
    "Self",
    "None",
    "await",
    "inherit",
    "select",
];

fn render(name: &str, text: &str, data: &serde_json::Value) -> (String, Vec<sigla::Error>) {
    let template =
        Templates::with_options(Options::new()).compile(Dialect::Veer, name, text).unwrap();
    template.render_with_warnings(data).unwrap()
}

#[test]
fn every_hint_gives_a_name_that_the_targets_own_tool_accepts() {
    for (file, [start, line, end], check) in [
        (
            "t.c",
            ["", "int NAME = 1;", ""],
            "gcc -std=c2x -pedantic-errors -Werror -fsyntax-only t.c",
        ),
        ("t.py", ["", "assert 'NAME' not in dir(); NAME = 1", ""], "python3 t.py"),
        ("t.mjs", ["", "const NAME = 1;", ""], "node t.mjs"),
        (
            "t.rs",
            ["#![allow(warnings)]", "static NAME: u8 = 1;", ""],
            "rustc --edition 2024 --crate-type lib --emit metadata t.rs",
        ),
        (
            "t.vhd",
            ["package p is", "constant NAME : bit := '0';", "end;"],
            "ghdl -s --std=08 t.vhd",
        ),
    ] {
        let text = format!(
            "{start}\n%for h in hints\n{}\n%end\n{end}\n",
            line.replace("NAME", "%{fresh(h)}")
        );
        let (code, warnings) =
            render(&format!("{file}.vtl"), &text, &serde_json::json!({ "hints": HINTS }));
        assert!(warnings.is_empty(), "{warnings:?}");
        if has_tool(check.split(' ').next().unwrap()) {
            Folder::with(&[(file, &code)]).shell(check).ok();
        }
    }
}

#[test]
fn each_target_has_its_own_rules() {
    for (extension, hint, name) in [
        ("c", "__x", "x"),
        ("c", "_x", "_x"),
        ("c", "a__b", "a__b"),
        ("cpp", "a__b", "a_b"),
        ("cs", "a__b", "a_b"),
        ("py", "__x", "__x"),
        ("py", "m²", "m2"),
        ("py", "größe", "größe"),
        ("vhd", "_größe_", "grosse"),
        ("v", "_é", "_e"),
        ("go", "_", "_1"),
        ("go", "Ⅳ", "vIV"),
        ("sql", "_rank", "rank_1"),
        ("txt", "m²", "m²"),
    ] {
        let data = serde_json::json!({ "h": hint });
        assert_eq!(
            render(&format!("t.{extension}.vtl"), "%{fresh(h)}", &data).0,
            name,
            "{extension}"
        );
    }
    let long = serde_json::json!({ "h": "x".repeat(200) });
    assert!(
        render("t.sql.vtl", "%{fresh(h)} %{fresh(h, 2)}", &long)
            .0
            .split(' ')
            .all(|name| name.len() <= 128)
    );
}

#[test]
fn each_output_has_its_own_target_and_all_share_their_names() {
    let text = "%% emit_file('a.py', fresh('int') + ' ' + fresh('def') + ' ' + fresh('x') + ' y')\n\
                %% emit_file('a.vhd', fresh('x') + ' ' + fresh('_both'))\n\
                %% emit_file('a.txt', fresh('while'))\n\
                x %{fresh('y')} %{fresh('signal')} %{fresh('_both')}";
    let folder = Folder::with(&[("t.vtl", text)]);
    folder.sigla(&["render", "t.vtl", "-o", "a.c"]).ok();
    assert_eq!(
        ["a.py", "a.vhd", "a.txt", "a.c"].map(|name| folder.read(name)),
        ["int def_1 x_1 y", "x_1 both", "while_1", "x y_1 signal both"]
    );
}

#[test]
fn a_reshaped_name_warns_where_it_may_clash() {
    for (text, warns) in [
        ("%{fresh('counter')[:3]} cou", true),
        ("%{fresh('counter')[:3]} %{fresh('course')[:3]}", true),
        ("%{fresh('integer')[:3]}", true),
        ("%{fresh('my_tmp').title().replace('_', '')} MyTmp", true),
        ("%{emit_file('a.c', fresh('counter')[:3])} cou", true),
        ("%{fresh('counter')[:3]} %{fresh('counter')[:3]} other", false),
        (
            "%{fresh('a').upper()} %{fresh('b').title()} %{fresh('c').ljust(9)}|%{len(fresh('c'))}",
            false,
        ),
    ] {
        let template = Templates::default().compile(Dialect::Veer, "t.c.vtl", text).unwrap();
        let warnings = template.render_files(&()).unwrap().warnings;
        assert_eq!(warnings.len(), usize::from(warns), "{text}");
        assert!(warnings.iter().all(|warning| warning.place().is_some()), "{text}");
    }
}

#[test]
fn a_name_may_be_the_hint_of_another() {
    let text = "%% a = fresh('buf')\n%% b = fresh(a.upper() + '_LEN')\nbuf %{a} %{b} BUF_1_LEN";
    let (text, warnings) = render("t.c.vtl", text, &serde_json::json!({}));
    assert_eq!((&*text, warnings.len()), ("buf buf_1 BUF_1_LEN_1 BUF_1_LEN", 0));
}

#[test]
fn a_name_that_a_library_makes_as_it_loads_is_a_warning() {
    let folder = Folder::with(&[("l.sgl", "n := fresh \"t\""), ("t.vtl", "t")]);
    assert!(folder.shell("sigla render t.vtl --load l.sgl").err.contains("l.sgl:1:"));
}

#[test]
fn keys_that_differ_give_names_that_differ() {
    let keys = r#"[1, "1", True, 1.0, (1,), "(1,)", None, 1, "1", (1,)]"#;
    let text = format!("%{{fresh('t')}}%for key in {keys}\n %{{fresh('t', key)}}%end\n");
    let (names, _) = render("t", &text, &serde_json::json!({}));
    assert_eq!(names, "t t_1 t_2 t_3 t_4 t_5 t_6 t_7 t_1 t_2 t_5");
}

#[test]
fn a_key_of_a_subclass_is_its_plain_value() {
    let classes = "%% class Name(str): pass\n%% class Count(int): pass\n";
    let text =
        format!("{classes}%for key in ['a', Name('a'), 1, Count(1)]\n %{{fresh('t', key)}}%end\n");
    assert_eq!(render("t", &text, &serde_json::json!({})).0, " t t t_1 t_1");
}

#[test]
fn one_hint_suits_each_target_in_turn() {
    let folder = Folder::with(&[(
        "t.vtl",
        "%for file in ['a.py', 'b.vhd', 'c.py']\n%{emit_file(file, fresh('é', file))}%end\n",
    )]);
    let names = folder.shell("sigla render t.vtl --out-dir o; cd o; cat a.py b.vhd c.py").ok();
    assert_eq!(names, "éeé_1");
}
