//! The command line: input files, output files and builds.

use crate::common::{Folder, Ran, SIGLA, has_tool};
use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::time::{Duration, SystemTime};

fn age(folder: &Folder, name: &str) -> SystemTime {
    folder.path(name).metadata().unwrap().modified().unwrap()
}

fn backdate(folder: &Folder, name: &str, seconds: u64) {
    let file = std::fs::File::options().write(true).open(folder.path(name)).unwrap();
    file.set_modified(SystemTime::now() - Duration::from_secs(seconds)).unwrap();
}

#[test]
fn every_data_format_keeps_key_order_and_big_integers() {
    let big = "123456789012345678901234567890";
    let folder = Folder::with(&[
        ("d.json", &format!(r#"{{"z": {big}, "a": [1.5, "x", true], "m": {{"k": -1}}}}"#)),
        ("d.YAML", &format!("z: {big}\na: [1.5, x, true]\nm:\n  <<: {{k: 0}}\n  k: -0x1\n")),
        ("d.toml", &format!("z = {big}\na = [1.5, 'x', true]\n[m]\nk = -1\n")),
        ("d.sexp", &format!("((z . {big}) (a 1.5 \"x\" #t) (m (k . -1)))")),
    ]);
    for file in ["d.json", "d.YAML", "d.toml", "d.sexp"] {
        assert_eq!(
            folder.sigla(&["eval", "data", "--data", file]).ok(),
            format!("#<map \"z\" {big} \"a\" (1.5 \"x\" #t) \"m\" #<map \"k\" -1>>\n"),
            "{file}"
        );
    }
}

#[test]
fn later_data_and_set_override() {
    let folder = Folder::with(&[("a.json", r#"{"a": {"keep": 1}, "b": 1, "l": [0, 0]}"#)]);
    let ran = Ran::of(
        folder.command(SIGLA).args(
            "eval data --data a.json --data - --set a.n=3 --set s=007 --set l.1=true".split(' '),
        ),
        r#"{"b": 2}"#,
    );
    assert_eq!(
        ran.ok(),
        "#<map \"a\" #<map \"keep\" 1 \"n\" 3> \"b\" 2 \"l\" (0 #t) \"s\" \"007\">\n"
    );
}

#[test]
fn bad_data_is_reported_at_its_place() {
    for (name, text, place) in [
        ("d.json", "{\n \"é\": tru}", "d.json:2:10"),
        ("d.yaml", "é: 1\né: 2", "d.yaml:2:1"),
        ("d.toml", "\na = = 1", "d.toml:2:5"),
        ("d.sexp", "(\n(a", "d.sexp:2:1"),
    ] {
        let error = Folder::with(&[(name, text)]).sigla(&["eval", "data", "--data", name]).failed();
        assert!(error.contains(place), "{error}");
    }
}

#[test]
fn files_are_read_as_people_save_them() {
    let script = "name := \"é\"\n#S{\n  a ${name}\n  b\n}";
    let crlf = script.replace('\n', "\r\n");
    let utf16 = |order: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{crlf}").encode_utf16().flat_map(order).collect::<Vec<_>>()
    };
    let folder = Folder::with(&[]);
    for bytes in [
        format!("\u{feff}{script}").into_bytes(),
        crlf.clone().into_bytes(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ] {
        folder.write("T.SGL", bytes);
        assert_eq!(folder.sigla(&["render", "T.SGL"]).ok(), "a é\nb\n");
    }
    assert_eq!(folder.sigla(&["render", "T.SGL", "--newline", "crlf"]).ok(), "a é\r\nb\r\n");
    folder.write("t.sgl", b"\n\"caf\xE9\"");
    let error = folder.sigla(&["render", "t.sgl"]).failed();
    assert!(error.contains("t.sgl:2:5") && error.contains("--encoding"), "{error}");
    assert_eq!(folder.sigla(&["render", "t.sgl", "--encoding", "latin1"]).ok(), "café");
}

#[test]
fn exit_statuses_tell_input_from_usage() {
    let folder = Folder::with(&[
        ("s.sgl", "#!/usr/bin/env sigla\nwrite (command-line)\nexit 7"),
        ("t.txt", ""),
    ]);
    let ran = folder.sigla(&["s.sgl", "--", "-x", "y"]);
    assert_eq!((ran.status, ran.out.as_str()), (Some(7), "(\"s.sgl\" \"-x\" \"y\")"));
    for (line, status) in [
        ("run missing.sgl", 1),
        ("render t.txt", 2),
        ("render", 2),
        ("rendre", 2),
        ("eval 1 --target cobol", 2),
        ("render s.sgl --check", 2),
    ] {
        assert_eq!(
            folder.sigla(&line.split(' ').collect::<Vec<_>>()).status,
            Some(status),
            "{line}"
        );
    }
}

#[test]
fn errors_come_as_json_for_editors() {
    let ran = Folder::with(&[("s.sgl", "\n(lenght '())")]).sigla(&[
        "check",
        "s.sgl",
        "--error-format",
        "json",
    ]);
    let warning: serde_json::Value = serde_json::from_str(&ran.err).unwrap();
    let fields = ["severity", "file", "line", "column", "end_column", "hint"]
        .map(|key| warning[key].to_string());
    assert_eq!(fields.join(" "), r#""warning" "s.sgl" 2 2 8 "did you mean `length`?""#);
}

#[test]
fn expand_evaluates_only_what_expanders_need() {
    let script = "(define (wrap e) `(list ,e))\n(define unused (exit 9))\n(define-template (m e) (wrap e))\n(display (m 1))";
    assert!(
        Folder::with(&[("s.sgl", script)])
            .sigla(&["expand", "s.sgl"])
            .ok()
            .ends_with("(display (list 1))\n")
    );
}

#[test]
fn libraries_are_found_beside_the_script_and_under_include_folders() {
    let folder = Folder::with(&[
        ("src/main.sgl", "(import (a b) (c))\n(display (+ b c))"),
        (
            "src/a/b.sld",
            "(define-library (a b) (export b) (import (scheme base) (c)) (include \"body.scm\"))",
        ),
        ("src/a/body.scm", "(define b (* 10 c))"),
        ("lib/c.sgl", "(define-library (c) (export c) (begin (define c 2)))"),
    ]);
    assert_eq!(folder.sigla(&["run", "src/main.sgl", "-I", "lib"]).ok(), "22");
    assert_eq!(folder.shell("sigla expand src/main.sgl -I lib | sigla run -").ok(), "22");
}

#[test]
fn a_sandboxed_script_reaches_no_file() {
    let folder =
        Folder::with(&[("s.sgl", "(with-output-to-file \"out\" (lambda () (display 1)))")]);
    assert!(folder.sigla(&["run", "s.sgl", "--sandbox"]).failed().contains("--sandbox"));
    assert!(!folder.path("out").exists());
    folder.sigla(&["run", "s.sgl"]).ok();
    assert_eq!(folder.read("out"), "1");
}

#[test]
fn an_output_is_replaced_only_by_a_whole_different_text() {
    let folder =
        Folder::with(&[("t.sgl", "#S{${text-for (n) (iota 50000) n} ${/ 1 (map-ref data 'n)}}")]);
    let render =
        |more: &str| folder.shell(&format!("sigla render t.sgl -o out/t.txt --set {more}"));
    render("n=1").ok();
    backdate(&folder, "out/t.txt", 100);
    let (text, written) = (folder.read("out/t.txt"), age(&folder, "out/t.txt"));
    render("n=1").ok();
    render("n=1 --check").ok();
    render("n=0").failed();
    let stale = render("n=2 --check");
    assert!(stale.status == Some(1) && stale.out.contains("49999 0.5"), "{}", stale.err);
    assert_eq!((folder.read("out/t.txt"), age(&folder, "out/t.txt")), (text, written));
    assert_eq!(folder.path("out").read_dir().unwrap().count(), 1);
}

#[test]
fn a_killed_render_or_regen_leaves_the_old_file() {
    let endless = r#"#S{${text-for (n) (iota 50000) n}${begin (display "ready\n" (current-error-port)) (let loop () (loop))}}"#;
    let region = format!("// [[[sigla {endless} ]]]\nold\n// [[[end]]]\n");
    let folder = Folder::with(&[("t.sgl", endless), ("out", "old"), ("r.c", &region)]);
    for line in ["render t.sgl -o out", "regen r.c"] {
        let mut child =
            folder.command(SIGLA).args(line.split(' ')).stderr(Stdio::piped()).spawn().unwrap();
        assert_eq!(
            BufReader::new(child.stderr.take().unwrap()).lines().next().unwrap().unwrap(),
            "ready"
        );
        child.kill().unwrap();
        child.wait().unwrap();
    }
    assert_eq!([folder.read("out"), folder.read("r.c")], ["old", &region]);
}

#[test]
fn make_and_ninja_rebuild_when_an_include_or_the_data_changes() {
    let command = "sigla render main.sgl --data 'my data.json' -o out.txt --depfile out.d";
    for (tool, file, rules) in [
        ("make", "Makefile", format!("out.txt:\n\t{command}\n-include out.d\n")),
        (
            "ninja",
            "build.ninja",
            format!(
                "rule sigla\n  command = {command}\n  description = sigla render\n  depfile = out.d\nbuild out.txt: sigla\n"
            ),
        ),
    ] {
        if !has_tool(tool) {
            continue;
        }
        let folder = Folder::with(&[
            (file, &rules),
            ("main.sgl", "#S{${render \"part.sgl\"}${map-ref data 'n}}"),
            ("part.sgl", "'a"),
            ("my data.json", r#"{"n": 1}"#),
        ]);
        for (change, expected) in [
            (None, "a1"),
            (Some(("part.sgl", "'b")), "b1"),
            (Some(("my data.json", r#"{"n": 2}"#)), "b2"),
        ] {
            // File times are coarser than a build is quick.
            std::thread::sleep(Duration::from_millis(30));
            change.into_iter().for_each(|(name, text)| folder.write(name, text));
            assert!(folder.shell(tool).ok().contains("sigla render"), "{tool}");
            assert_eq!(folder.read("out.txt"), expected);
            assert!(!folder.shell(tool).ok().contains("sigla render"), "{tool}");
        }
    }
}

#[test]
fn watch_renders_again_and_survives_errors() {
    let folder = Folder::with(&[("t.sgl", "render \"part.sgl\""), ("part.sgl", "1")]);
    let mut child = folder
        .command(SIGLA)
        .args(["render", "t.sgl", "-o", "out", "--watch"])
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut reports = BufReader::new(child.stderr.take().unwrap())
        .lines()
        .map(Result::unwrap)
        .filter(|line| line.contains("watching"));
    let mut seen = Vec::new();
    for (next, awaited) in [("(car", "rendered"), ("333", "could not"), ("", "rendered")] {
        reports.find(|report| report.starts_with(awaited)).unwrap();
        seen.push(folder.read("out"));
        folder.write("part.sgl", next);
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(seen, ["1", "1", "333"]);
}

#[test]
fn a_folder_is_mirrored_and_every_failure_reported() {
    let folder = Folder::with(&[
        ("in/a.c.sgl", "render \"sub/part.c.sgl\""),
        ("in/sub/part.c.sgl", "'part"),
        ("in/sub/b.h.sgl", "fresh \"class\""),
        ("in/sub/plain.txt", "${x}"),
        ("in/bad1.c.sgl", "(car 1)"),
        ("in/bad2.c.sgl", "("),
        ("in/.hidden", ""),
        ("in/x.vti", ""),
        ("in/old/notes.bak", ""),
    ]);
    let error = folder.sigla(&["render", "in", "-o", "out", "--ignore", "*.bak"]).failed();
    assert!(error.contains("in/bad1.c.sgl:1:1") && error.contains("in/bad2.c.sgl:1:1"), "{error}");
    assert_eq!(
        folder.shell("grep -r . out | sort").ok(),
        "out/a.c:part\nout/sub/b.h:class_1\nout/sub/plain.txt:${x}\n"
    );
    assert_eq!(folder.shell("find out -type f | wc -l").ok().trim(), "3");
    folder
        .sigla(&["render", "in", "-o", "out", "--ignore", "bad*", "--ignore", "old", "--check"])
        .ok();
}

#[test]
fn regen_changes_only_its_regions() {
    let folder = Folder::with(&[]);
    let before =
        b"caf\xE9 tmp\r\n  /* [[[sigla\r\n   * #S{\r\n   *   ${fresh \"tmp\"};\r\n   * }\r\n   * ]]] */\r\n";
    let after = b" */\r\n# [[[sigla fresh \"tmp\" ]]]\n# [[[end]]]";
    folder.write("f.c", [&before[..], b"  /* [[[end]]]", after].concat());
    assert!(folder.sigla(&["regen", "f.c", "--check"]).out.contains("+  tmp_1;"));
    folder.sigla(&["regen", "f.c"]).ok();
    let bytes = std::fs::read(folder.path("f.c")).unwrap();
    let rest = String::from_utf8(bytes.strip_prefix(before).unwrap().to_vec()).unwrap();
    let without_sums: Vec<_> = rest
        .split("(checksum: ")
        .map(|part| {
            part.split_once(')').filter(|(sum, _)| sum.len() == 10).map_or(part, |(_, rest)| rest)
        })
        .collect();
    assert_eq!(
        without_sums,
        [
            "  tmp_1;\r\n  /* [[[end]]] ",
            " */\r\n# [[[sigla fresh \"tmp\" ]]]\ntmp_2\n# [[[end]]] ",
            ""
        ]
    );
    folder.sigla(&["regen", "f.c", "--check"]).ok();
}

#[test]
fn regen_keeps_hand_edits_unless_forced() {
    let folder = Folder::with(&[("f.py", "# [[[sigla\n#   \"x = 1\"\n# ]]]\n# [[[end]]]\n")]);
    folder.sigla(&["regen", "f.py"]).ok();
    let generated = folder.read("f.py");
    let edited = generated.replace("\nx = 1", "\nx = 2");
    folder.write("f.py", &edited);
    assert!(folder.sigla(&["regen", "f.py"]).failed().contains("f.py:5:1"));
    assert_eq!(folder.read("f.py"), edited);
    folder.sigla(&["regen", "f.py", "--force"]).ok();
    assert_eq!(folder.read("f.py"), generated);
}

#[test]
fn regen_reports_bad_regions_at_their_lines() {
    for (text, place) in [
        ("\n// [[[sigla\n// 1\n//   (car 1)\n// ]]]\n// [[[end]]]\n", "f.c:4:6"),
        ("\n// [[[sigla\n// [[[end]]]\n", "f.c:2:1"),
        ("// [[[sigla 1 ]]]\n", "f.c:1:1"),
        ("\n\n// [[[end]]]\n", "f.c:3:1"),
        ("// [[[sigla string-append \"[[[e\" \"nd]\" \"]]\" ]]]\n// [[[end]]]\n", "holds a marker"),
    ] {
        let folder = Folder::with(&[("f.c", text)]);
        let error = folder.sigla(&["regen", "f.c"]).failed();
        assert!(error.contains(place) && folder.read("f.c") == text, "{error}");
    }
}

#[test]
fn a_source_map_has_a_segment_for_each_piece() {
    let folder = Folder::with(&[("src/t.sgl", "#S{\n  a${1}\n  b\n}")]);
    folder.sigla(&["render", "src/t.sgl", "-o", "out/t.c", "--source-map", "out/t.c.map"]).ok();
    let map: serde_json::Value = serde_json::from_str(&folder.read("out/t.c.map")).unwrap();
    let fields = ["version", "file", "sources", "mappings"].map(|key| map[key].to_string());
    assert_eq!(fields.join(" "), r#"3 "t.c" ["../src/t.sgl"] "AACE,CAAC,CAAI;AACP""#);
}

#[test]
fn regen_tells_its_markers_from_brackets_in_the_code() {
    for (generator, output) in [
        ("// [[[sigla\n// car [car [list [list 1]]]\n// ]]]\n", "1\n"),
        ("// [[[sigla\n// '[[[2\n// ]]]\n// ]]]\n", "(((2)))\n"),
        ("(* [[[sigla *)\n(* * 2 3 *)\n(* ]]] *)\n", "6\n"),
        ("REM [[[sigla\nREM \"[\"\nREM ]]]\n", "[\n"),
    ] {
        let folder = Folder::with(&[("f", &format!("{generator}[[[end]]]"))]);
        folder.sigla(&["regen", "f"]).ok();
        assert!(
            folder.read("f").starts_with(&format!("{generator}{output}[[[end]]]")),
            "{}",
            folder.read("f")
        );
    }
}

#[test]
fn regen_writes_in_the_files_encoding() {
    let folder = Folder::with(&[]);
    folder.write("f", b"[[[sigla \"\xE9\" ]]]\n[[[end]]]");
    folder.sigla(&["regen", "f", "--encoding", "windows-1252"]).ok();
    assert!(std::fs::read(folder.path("f")).unwrap().starts_with(b"[[[sigla \"\xE9\" ]]]\n\xE9\n"));
}

#[test]
fn no_output_replaces_an_input() {
    let files = [("t.sgl", "render \"part.sgl\""), ("part.sgl", "1"), ("d.json", "{}")];
    let folder = Folder::with(&files);
    for flags in [
        "-o t.sgl",
        "-o ./part.sgl",
        "-o d.json",
        "-o out --depfile part.sgl",
        "--source-map d.json",
    ] {
        assert_eq!(
            folder.shell(&format!("sigla render t.sgl --data d.json {flags}")).status,
            Some(2),
            "{flags}"
        );
    }
    files.iter().for_each(|(name, text)| assert_eq!(folder.read(name), *text));
}

#[test]
fn a_printed_expansion_keeps_what_expanders_saw() {
    let script = "table := make-map 'a 1\nmap-set! table 'b 2\nn := 1\nn = + n (map-count table)
        define-template (m) { #T{ list $n '$(gensym 'tmp) } }\ndisplay #S{${(m)} tmp}";
    let folder = Folder::with(&[("s.sgl", script)]);
    assert_eq!(
        [folder.shell("sigla s.sgl").ok(), folder.shell("sigla expand s.sgl | sigla -").ok()],
        ["(3 tmp_1) tmp"; 2]
    );
}

#[test]
fn a_fresh_name_that_may_clash_is_reported() {
    let folder = Folder::with(&[(
        "t.sgl",
        "t := fresh \"tmp\"\n#S{${t} ${when (< (string-length t) 4) \"tmp\"}}",
    )]);
    assert!(folder.sigla(&["render", "t.sgl", "--strict"]).failed().contains("`tmp` may clash"));
    assert_eq!(
        folder.sigla(&["eval", "#S{${fresh \"tmp\"} tmp}", "--strict"]).ok(),
        "\"tmp_1 tmp\"\n"
    );
}
