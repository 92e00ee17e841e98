//! `regen` never guesses.

#![cfg(feature = "default")]

use crate::common::Folder;

/// The file after a run that must succeed, and after which a check must pass.
#[track_caller]
fn regenerated(name: &str, text: &str, flags: &[&str]) -> String {
    let folder = Folder::with(&[(name, text)]);
    folder.sigla(&[&["regen", name], flags].concat()).ok();
    folder.sigla(&[&["regen", name, "--check"], flags].concat()).ok();
    folder.read(name)
}

/// The error of a run that must leave the file as it was.
#[track_caller]
fn refused(name: &str, text: &str) -> String {
    let folder = Folder::with(&[(name, text)]);
    let error = folder.sigla(&["regen", name]).failed();
    assert_eq!(folder.read(name), text);
    error
}

#[test]
fn a_checksum_guards_however_it_is_reformatted() {
    for ending in [
        "// [[[end]]] (checksum: 386593f147)\n",
        "// [[[end]]](checksum:386593F147)\n",
        "/* [[[end]]]\t( Checksum : 386593f147 ) */\n",
        "// [[[end]]] (checksum:\n// 386593f147)\n",
        "// [[[end]]]\n// (checksum: 386593f147)\n",
    ] {
        let file =
            |code: &str, output: &str| format!("// [[[sigla \"{code}\" ]]]\n{output}\n{ending}");
        assert!(
            refused("a.c", &file("int a;", "int mine;")).contains("edited by hand"),
            "{ending}"
        );
        assert_eq!(regenerated("a.c", &file("int a;", "int a;"), &[]), file("int a;", "int a;"));
        let changed = regenerated("a.c", &file("long a;", "int a;"), &[]);
        assert_eq!(
            (changed.len(), changed.matches("long a;").count()),
            (file("long a;", "long a;").len(), 2)
        );
    }
    let damaged = "// [[[sigla 1 ]]]\nmine\n// [[[end]]] (checksum: 386)\n";
    assert!(refused("a.c", damaged).contains("damaged"));
    assert_eq!(regenerated("a.c", damaged, &["--force"]).matches("checksum").count(), 1);
}

#[test]
fn markers_that_are_quoted_are_text() {
    for (open, end) in [
        ("Write `[[[sigla 1 ]]]` first.", "`[[[end]]]` ends it."),
        ("`// [[[sigla 1 ]]]`", "``// [[[end]]]``"),
        ("Write \"[[[sigla 1 ]]]\" first.", "Then '[[[end]]]'."),
        ("start = \"// [[[sigla 1 ]]]\"", "end = \"// [[[end]]]\""),
    ] {
        let text = format!("{open}\nby hand\n{end}\n");
        assert_eq!(regenerated("a.md", &text, &[]), text);
    }
}

#[test]
fn markers_that_may_be_text_delete_nothing() {
    for text in [
        "A region opens with [[[sigla 1 ]]] as here.\nby hand\nIt closes with [[[end]]] later.\n",
        "```c\n// [[[sigla 1 ]]]\nan example\n// [[[end]]]\n```\n",
        "    // [[[sigla 1 ]]]\n    an example\n    // [[[end]]]\n",
    ] {
        assert!(refused("a.md", text).contains("--force"), "{text}");
    }
    let placeholder = "<!-- [[[sigla 1 ]]] -->\nto do\n<!-- [[[end]]] -->\n";
    assert!(regenerated("a.md", placeholder, &[]).contains("-->\n1\n<!--"));
}

#[test]
fn output_is_never_read_as_generator() {
    let text = "# [[[sigla veer\n# %# in [0, 2)\n# %{'#'} %{']' * 3}\n# ]]]\n# [[[end]]]\n";
    let once = regenerated("a.py", text, &[]);
    assert!(once.contains("\n# ]]]\n# ]]]\n# [[[end]]]"), "{once}");
    assert_eq!(regenerated("a.py", &once, &[]), once);
}

#[test]
fn comment_marks_are_stripped_or_refused() {
    let after_code =
        regenerated("a.c", "int a; // [[[sigla veer\n  // x\n// y\n// ]]]\n// [[[end]]]\n", &[]);
    assert!(after_code.contains("// ]]]\nx\ny\n"), "{after_code}");
    let error = refused("a.c", "// [[[sigla veer\n// x\ny\n// ]]]\n// [[[end]]]\n");
    assert!(error.contains("a.c:3:1") && error.contains("lacks the `//`"), "{error}");
    let recipe =
        regenerated("Makefile", "# [[[sigla veer\n# all:\n#\techo\n# ]]]\n# [[[end]]]\n", &[]);
    assert!(recipe.contains("]]]\nall:\n\techo\n"), "{recipe}");
}

#[test]
fn a_file_keeps_its_one_encoding() {
    let text = "// é\n// [[[sigla \"ü\" ]]]\n// [[[end]]]\n";
    let done = regenerated("a.c", text, &["--encoding", "windows-1252"]);
    assert!(done.contains("\nü\n"));
    for mark in ["", "\u{feff}"] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            let utf16 = |text: &str| {
                format!("{mark}{text}").encode_utf16().flat_map(order).collect::<Vec<_>>()
            };
            let folder = Folder::with(&[]);
            folder.write("a.c", utf16(text));
            folder.sigla(&["regen", "a.c"]).ok();
            assert_eq!(std::fs::read(folder.path("a.c")).unwrap(), utf16(&done));
        }
    }
    assert_eq!(regenerated("a.c", &text.replace('\n', "\r"), &[]), done.replace('\n', "\r"));
}

#[test]
fn other_markers_can_be_chosen() {
    let text = "// <<gen\n// \"[[[end]]]\"\n// >>\n// <<end>>\n// [[[sigla 1 ]]]\n";
    let done = regenerated("a.c", text, &["--markers", "<<gen >> <<end>>"]);
    assert!(done.contains("// >>\n[[[end]]]\n// <<end>> (checksum: "), "{done}");
    let folder = Folder::with(&[("a.c", text)]);
    assert_eq!(folder.sigla(&["regen", "a.c", "--markers", "a b"]).status, Some(2));
}

#[test]
fn regions_share_definitions_only_on_request() {
    for (first, second) in [
        ("\n(define n 20) (define (f) (set! n (+ n 1)) n) (void (f))", "\n(f)"),
        ("\n(define (f) 22)", "veer\n%{f()}"),
        (
            "veer\n%% xs = [1]\n%function f()\n%{20 + len(xs)}\n%end",
            "veer\n%% xs.append(2)\n%{f()}",
        ),
        ("efficient\n{#{\"f\"}}22{#{/}}", "efficient\n{+{\"f\"/}}"),
        ("comtemplate\nf ::= {22}", "comtemplate\nmain ::= {<<f>>}"),
    ] {
        let regions = [first, second, "\n(fresh \"t\")"]
            .map(|code| format!("[[[sigla {code}\n]]]\n[[[end]]]\n"));
        let text = regions.concat();
        assert!(regenerated("f", &text, &["--share"]).contains("\n22\n"), "{second}");
        let folder = Folder::with(&[("f", &text)]);
        folder.sigla(&["regen", "f"]);
        assert!(!folder.read("f").contains("\n22\n"), "{second}");
    }
}

#[test]
fn one_run_is_enough_for_files_that_read_each_other() {
    let folder = Folder::with(&[
        (
            "a",
            "[[[sigla call-with-input-file \"b\" (lambda (b) (read-line b) (read b)) ]]]\n[[[end]]]\n",
        ),
        ("b", "[[[sigla 7 ]]]\n[[[end]]]\n"),
    ]);
    folder.sigla(&["regen", "a", "b", "./a"]).ok();
    assert!(folder.read("a").contains("\n7\n"));
    folder.sigla(&["regen", "a", "b", "--check"]).ok();
}

#[test]
fn a_shared_region_runs_once() {
    let regions =
        ["%% n = fresh('t'); xs.append(1)", "%% m = 2\nint %{n};", "%{n} = %{m + len(xs)};"];
    let text = regions.map(|code| format!("[[[sigla veer\n{code}\n]]]\n[[[end]]]\n")).concat();
    let made = regenerated("a.c", &text, &["--share", "--set", "xs=[]"]);
    assert!(made.contains("\nint t;\n") && made.contains("\nt = 3;\n"), "{made}");
}
