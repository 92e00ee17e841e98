//! Many outputs from one run: `emit-file`, manifests, depfiles, and how files are replaced.

#![cfg(all(unix, feature = "default"))]

use crate::common::{Folder, Ran, SIGLA, has_tool};
use sigla::{Dialect, ErrorKind, Newline, Options, Template, Templates};
use std::io::{BufRead, BufReader};
use std::process::Stdio;

const HEADERS: &str = "%for n in names\n%% emit_file(f\"{n}.h\", f\"int {n[-1]};\\n\")\n%end\n";

fn files(folder: &Folder, under: &str) -> String {
    folder
        .shell(&format!("cd {under} && find . -mindepth 1 | cut -c3- | sort | xargs"))
        .ok()
        .trim()
        .into()
}

#[test]
fn every_dialect_emits_files() {
    for (name, text) in [
        ("t.sgl", r#"#S{<${emit-file "d/a.h" "int a;"}>}"#),
        ("t.vtl", r#"<%{emit_file("d/a.h", "int a;")}>"#),
        ("t.eft", r#"<{{emit_file("d/a.h", "int a;")}}>"#),
        ("t.evol", r#"<@emit_file ("d/a.h", "int a;")>"#),
        ("t.ctp", r#"main ::= {\<<<emit_file('d/a.h', {int a;})>>>}"#),
    ] {
        let folder = Folder::with(&[(name, text)]);
        folder.sigla(&["render", name, "-o", "out/main"]).ok();
        assert_eq!(
            [folder.read("out/main").trim(), &folder.read("out/d/a.h")],
            ["<>", "int a;"],
            "{name}"
        );
        folder.shell(&format!("sigla expand {name} > e.sgl && sigla e.sgl --out-dir again")).ok();
        assert_eq!(folder.read("again/d/a.h"), "int a;", "{name}");
    }
}

#[test]
fn every_command_that_runs_code_writes_what_it_emits() {
    let call = r#"emit-file "a.h" "int a;""#;
    let region = format!("[[[sigla {call} ]]]\n[[[end]]]\n");
    for line in [
        "run s.sgl",
        "eval \"$(cat s.sgl)\"",
        "repl < s.sgl",
        "regen r",
        "render s.sgl",
        "run exit.sgl",
    ] {
        let folder = Folder::with(&[
            ("s.sgl", call),
            ("r", &region),
            ("exit.sgl", &format!("{call}\n(exit 0)")),
        ]);
        folder.shell(&format!("sigla {line} --out-dir gen")).ok();
        assert_eq!(folder.read("gen/a.h"), "int a;", "{line}");
    }
}

#[test]
fn a_bad_path_fails_at_its_call_and_nothing_is_written() {
    for (path, complaint) in [
        ("../x", "leads out"),
        ("/x", "leads out"),
        ("a/../../x", "leads out"),
        ("link/x", "leads out"),
        ("", "names no file"),
        ("d/", "names no file"),
        ("./ok", "emitted twice"),
        ("ok/x", "cannot both be"),
        ("main", "both make"),
        ("t.sgl", "is an input"),
        ("folder", "is a directory"),
    ] {
        let script = format!("emit-file \"ok\" \"1\"\nemit-file \"{path}\" \"2\"");
        let folder = Folder::with(&[("w/t.sgl", &script), ("w/folder/f", ""), ("outside/f", "")]);
        let error =
            folder.shell("cd w && ln -s ../outside link && sigla render t.sgl -o main").failed();
        assert!(error.contains(complaint) && error.contains("t.sgl:2:1"), "{path}: {error}");
        assert_eq!(files(&folder, "."), "outside outside/f w w/folder w/folder/f w/link w/t.sgl");
    }
}

#[test]
fn a_failed_render_leaves_no_folder_and_no_ports_file() {
    let script =
        r#"(with-output-to-file "side" (lambda () (display 1))) (emit-file "a/b" "") (car 1)"#;
    let folder = Folder::with(&[("t.sgl", script)]);
    folder.sigla(&["render", "t.sgl", "-o", "new/out"]).failed();
    assert_eq!(files(&folder, "."), "t.sgl");
}

#[test]
fn only_changed_files_are_written() {
    let folder = Folder::with(&[("t.vtl", HEADERS)]);
    folder.shell("sigla render t.vtl --set 'names=[\"a\",\"b\"]' && echo x > b.h && touch -t 200001010000 *").ok();
    let stale = folder.shell("sigla render t.vtl --set 'names=[\"a\",\"b\"]' --check").failed();
    assert_eq!(stale, "error: b.h is stale\n");
    folder.shell("sigla render t.vtl --set 'names=[\"a\",\"b\"]'").ok();
    assert_eq!(folder.shell("find . -type f -newer t.vtl").ok(), "./b.h\n");
}

#[test]
fn line_ends_escaping_and_limits_cover_emitted_files() {
    let folder = Folder::with(&[(
        "t.vtl",
        "%function page()\n<p>%{v}</p>\n%end\n%% emit_file('a', page())\n%% emit_file('b', v)\n",
    )]);
    folder.shell("sigla render t.vtl --set 'v=<' --escape html --newline crlf").ok();
    assert_eq!([folder.read("a"), folder.read("b")], ["<p>&lt;</p>\r\n", "&lt;"]);
    let error = folder.shell("sigla render t.vtl --set v=abcde --max-output 15").failed();
    assert!(error.contains("output limit"), "{error}");
}

#[test]
fn explain_covers_emitted_files_and_writes_nothing() {
    let script =
        "with-output-to-file \"side\" newline\nemit-file \"d/a.h\" #S{\n  int a;\n  int ${'b};\n}";
    let folder = Folder::with(&[("t.sgl", script)]);
    let told = folder
        .shell("sigla explain t.sgl --out-dir gen --file gen/d/a.h --line 2 --cache-dir c")
        .ok();
    assert!(told.starts_with("2 | int b;\nt.sgl:4:1 "), "{told}");
    assert!(
        folder.shell("sigla explain t.sgl --line 1").failed().contains("`--file` may be d/a.h")
    );
    assert_eq!(files(&folder, "."), "t.sgl");
}

#[test]
fn checking_and_expanding_write_no_cache_and_no_ports_file() {
    let folder = Folder::with(&[
        ("t.vtl", "x"),
        ("out", "x"),
        ("lib.sgl", "with-output-to-file \"side\" newline"),
    ]);
    for line in ["render t.vtl -o out --check", "check t.vtl", "expand t.vtl"] {
        folder.shell(&format!("sigla {line} --load lib.sgl --cache-dir cache"));
        assert_eq!(files(&folder, "."), "lib.sgl out t.vtl", "{line}");
    }
}

#[test]
fn a_rendered_script_sees_its_own_unwritten_files() {
    let script = r#"(with-output-to-file "part.sgl" (lambda () (write 42)))
        (define text (list (render "part.sgl") (call-with-input-file "part.sgl" read)))
        (delete-file "part.sgl") (delete-file "old")
        (list text (file-exists? "part.sgl"))"#;
    let folder = Folder::with(&[("t.sgl", script), ("old", "")]);
    assert_eq!(folder.sigla(&["render", "t.sgl"]).ok(), "((42 42) #f)");
    assert_eq!(files(&folder, "."), "t.sgl");
}

#[test]
fn a_script_spares_the_files_that_the_command_names() {
    for action in ["with-output-to-file \"d.json\" newline", "delete-file \"s.sgl\""] {
        for command in ["run", "render"] {
            let folder = Folder::with(&[("s.sgl", action), ("d.json", "{}")]);
            assert!(
                folder
                    .sigla(&[command, "s.sgl", "--data", "d.json"])
                    .failed()
                    .contains("is an input")
            );
            assert_eq!([folder.read("s.sgl"), folder.read("d.json")], [action, "{}"]);
        }
    }
}

#[test]
fn an_input_is_known_by_any_name() {
    let folder = Folder::with(&[("t.vtl", "text"), ("d.json", "{}")]);
    folder.shell("ln t.vtl hard && ln -s t.vtl soft").ok();
    for flags in [
        "-o hard",
        "-o soft",
        "-o x/../t.vtl",
        "--data - -o d.json < d.json",
        "--manifest o -o ./o",
    ] {
        assert_eq!(folder.shell(&format!("sigla render t.vtl {flags}")).status, Some(2), "{flags}");
    }
    assert_eq!([folder.read("t.vtl"), folder.read("d.json")], ["text", "{}"]);
}

#[test]
fn a_host_gets_the_files_as_values() {
    let templates = Templates::with_options(Options::new().newline(Newline::CrLf));
    let template = templates.compile(Dialect::Veer, "t", HEADERS).unwrap();
    let data = serde_json::json!({ "names": ["x/a", "b"] });
    for _ in 0..2 {
        let files = template.render_files(&data).unwrap().files;
        let files: Vec<_> = files.iter().map(|file| (&*file.path, &*file.text)).collect();
        assert_eq!(files, [("x/a.h", "int a;\r\n"), ("b.h", "int b;\r\n")]);
    }
    assert!(template.render(&data).unwrap_err().hint().unwrap().contains("render_files"));
    assert_eq!(template.explain(&data).unwrap().files().count(), 2);

    let mut engine = sigla::Engine::new();
    assert!(engine.eval("(emit-file \"a\" \"\") (car 1)").is_err());
    assert_eq!(engine.take_files().len(), 0);
    let exits = Template::new(Dialect::Sigla, "(exit 0)").unwrap();
    assert_eq!(exits.render(&()).unwrap_err().kind(), ErrorKind::Exit(0));
}

#[test]
fn a_users_own_emit_file_wins() {
    let folder = Folder::with(&[
        ("t.vtl", "%{emit_file('a', 'b')}"),
        ("lib.sgl", "(define (emit_file a b) b)"),
    ]);
    assert_eq!(folder.shell("sigla render t.vtl --load lib.sgl").ok(), "b");
    assert_eq!(files(&folder, "."), "lib.sgl t.vtl");
}

fn with_manifest(folder: &Folder, names: &str, flags: &str) -> Ran {
    folder.shell(&format!(
        "sigla render t.vtl --out-dir gen --manifest gen.list --set 'names={names}' {flags}"
    ))
}

#[test]
fn a_manifest_removes_only_what_it_wrote_and_nobody_has_edited() {
    let folder = Folder::with(&[("t.vtl", HEADERS)]);
    folder.shell("mkdir -p gen/mine").ok();
    with_manifest(&folder, r#"["a", "b", "new/deep/c", "mine/d", "100% e ", "f"]"#, "").ok();
    folder.shell("echo edited >> gen/b.h && mv gen/f.h kept && ln -s ../kept gen/f.h").ok();
    assert!(with_manifest(&folder, r#"["a"]"#, "--strict").failed().contains("gen/b.h"));
    assert!(
        with_manifest(&folder, r#"["a"]"#, "--check")
            .failed()
            .contains("gen/mine/d.h is no longer made")
    );

    let ran = with_manifest(&folder, r#"["a"]"#, "");
    assert_eq!(
        ran.err,
        "warning: gen/b.h is no longer made, but stays because it has been edited\n"
    );
    assert_eq!(files(&folder, "gen"), "a.h b.h f.h mine");
    assert_eq!(folder.read("kept"), "int f;\n");
    assert_eq!(with_manifest(&folder, r#"["a"]"#, "--check").err, "");
}

#[test]
fn a_manifest_of_version_1_is_read_wherever_its_tree_has_moved() {
    let manifest = "sigla manifest 1\r\nfolder gen\r\nfolder gen/x\r\nfile e5b1b48810a97c8b3d73dd9c7593e0e7 gen/x/a%25.h\r\n";
    let folder =
        Folder::with(&[("t.vtl", HEADERS), ("gen/x/a%.h", "int a;\n"), ("gen.list", manifest)]);
    with_manifest(&folder, "[]", "").ok();
    assert_eq!(files(&folder, "."), "gen.list t.vtl");
}

#[test]
fn a_manifest_vouches_for_no_other_file_and_replaces_none() {
    let folder = Folder::with(&[("t.vtl", HEADERS), ("twin.h", "int a;\n")]);
    with_manifest(&folder, r#"["a"]"#, "").ok();
    folder.write("gen.list", folder.read("gen.list").replace("gen/a.h", "twin.h"));
    with_manifest(&folder, "[]", "").ok();
    assert_eq!(folder.read("twin.h"), "int a;\n");

    for text in ["my notes\n", "sigla manifest 2\n", "sigla manifest 1\n<<<<<<< HEAD\n"] {
        folder.write("gen.list", text);
        assert!(with_manifest(&folder, r#"["b"]"#, "").failed().contains("gen.list:"));
        assert!(folder.read("gen.list") == text && !folder.path("gen/b.h").exists());
    }
}

#[test]
fn a_replaced_file_keeps_its_mode_and_all_its_names() {
    let folder = Folder::with(&[("t.vtl", "%{'x' * n}"), ("a", "old"), ("c", "old")]);
    folder.shell("chmod 751 a && ln a b && chmod 440 c").ok();
    for length in [2_000_000, 2] {
        folder
            .shell(&format!(
                "sigla render t.vtl --set n={length} -o a && sigla render t.vtl --set n=1 -o c"
            ))
            .ok();
        assert_eq!(folder.read("b").len(), length);
        assert_eq!(folder.shell("ls -l a c | cut -c1-10").ok(), "-rwxr-x--x\n-r--r-----\n");
    }
    assert_eq!(files(&folder, "."), "a b c t.vtl");
}

#[test]
#[cfg(target_os = "linux")]
fn a_replaced_file_keeps_its_extended_attributes_and_access_list() {
    use rustix::fs::{XattrFlags, getxattr, setxattr};
    // Linux's form of `user::rw-, user:7:rw-, group::---, mask::rw-, other::---`.
    let access_list = b"\x02\0\0\0\
        \x01\0\x06\0\xff\xff\xff\xff\
        \x02\0\x06\0\x07\0\0\0\
        \x04\0\0\0\xff\xff\xff\xff\
        \x10\0\x06\0\xff\xff\xff\xff\
        \x20\0\0\0\xff\xff\xff\xff";
    for (name, value) in [("user.label", &b"kept"[..]), ("system.posix_acl_access", access_list)] {
        let folder = Folder::with(&[("t.sgl", "#S{new}"), ("out", "old")]);
        let path = folder.path("out");
        let set = setxattr(&path, name, value, XattrFlags::empty());
        if set == Err(rustix::io::Errno::NOTSUP) {
            eprintln!("skipped: this file system has no {name}");
            continue;
        }
        set.unwrap();

        folder.sigla(&["render", "t.sgl", "-o", "out"]).ok();
        assert_eq!(folder.read("out"), "new");
        let mut kept = vec![0; value.len()];
        getxattr(&path, name, &mut kept[..]).expect(name);
        assert_eq!(kept, value);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn any_open_descriptor_is_written_to() {
    let folder = Folder::with(&[("t.vtl", "text\n")]);
    folder
        .shell("ln -s /proc/self/fd/5 five; { echo a >&5; sigla render t.vtl -o five; } 5> log")
        .ok();
    assert_eq!(folder.read("log"), "a\ntext\n");
}

#[test]
fn an_interrupt_leaves_no_temporary_file() {
    let endless = r#"#S{${make-string 3000000 #\x}${begin (display "ready\n" (current-error-port)) (let loop () (loop))}}"#;
    let folder = Folder::with(&[("t.sgl", endless), ("out", "old")]);
    let mut render = folder.command(SIGLA);
    let mut child =
        render.args(["render", "t.sgl", "-o", "out"]).stderr(Stdio::piped()).spawn().unwrap();
    BufReader::new(child.stderr.take().unwrap()).lines().next();
    folder.shell(&format!("kill -TERM {}", child.id())).ok();
    assert!(!child.wait().unwrap().success());
    assert_eq!((files(&folder, "."), folder.read("out")), ("out t.sgl".into(), "old".into()));
}

#[test]
fn a_closed_pipe_gives_0_only_if_every_file_was_written() {
    let lines = "(do ((n 0 (+ n 1))) ((= n count)) (display \"a line of text\\n\"))";
    let script = format!("(define count (map-ref data 'n)) {lines} (emit-file \"last\" \"\")");
    for command in ["run", "render"] {
        let folder = Folder::with(&[("s.sgl", &script)]);
        let status = |n: i32| {
            folder.shell(&format!("(sigla {command} s.sgl --set n={n}; echo $? >&2) | head -1")).err
        };
        assert_eq!((status(-1), folder.path("last").exists()), ("141\n".into(), false));
        assert_eq!((status(50_000), folder.path("last").exists()), ("0\n".into(), true));
    }
}

#[test]
fn exit_with_0_ends_only_its_own_template() {
    let folder = Folder::with(&[
        ("t.vtl", "<%{render('part.sgl')}>"),
        ("part.sgl", "(display 1) (exit 0) (display 2)"),
        ("r", "[[[sigla begin (display 1) (exit 0) ]]]\n[[[end]]]\n[[[sigla 2 ]]]\n[[[end]]]\n"),
        ("fails.sgl", "(emit-file \"a\" \"\") (exit 3)"),
    ]);
    assert_eq!(folder.sigla(&["render", "t.vtl"]).ok(), "<1>");
    assert_eq!(folder.shell("sigla regen r && grep -v '^\\[' r").ok(), "1\n2\n");
    assert_eq!(folder.sigla(&["render", "fails.sgl", "-o", "b"]).status, Some(3));
    assert!(!folder.path("a").exists() && !folder.path("b").exists());
}

#[test]
fn watch_writes_every_output_again() {
    let folder = Folder::with(&[("t.vtl", HEADERS), ("d.json", r#"{"names": ["a"]}"#)]);
    let mut watch = folder.command(SIGLA);
    watch.args("render t.vtl --data d.json --out-dir gen --manifest m --watch".split(' '));
    let mut child = watch.stderr(Stdio::piped()).spawn().unwrap();
    let mut reports = BufReader::new(child.stderr.take().unwrap()).lines();
    reports.next();
    let first = files(&folder, "gen");
    folder.shell(r#"echo '{"names": ["b", "c"]}' > new && mv new d.json"#).ok();
    reports.next();
    let second = files(&folder, "gen");
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!([first, second], ["a.h", "b.h c.h"]);
}

/// For each odd name: the tool rebuilds exactly when it should, or the run has said that it cannot.
#[test]
fn a_depfile_is_right_or_says_which_path_it_cannot_express() {
    let names = [
        "a b", "a=b", "a|b", "a;b", "a%b", "a#b", "a$b", "a:b", "a*b", "[a]", "a'b", "a\\ b",
        "a\\#b", "a\tb", "a\nb", "~a", "a(b)", "é",
    ];
    let make = "out:\n\t@sh build\n-include out.d\n";
    let ninja = "rule r\n  command = sh build\n  depfile = out.d\nbuild out: r\n";
    for (tool, expressible) in [("make", 16), ("ninja", 12)] {
        for format in ["", &format!("--depfile-format {tool}")] {
            if !has_tool(tool) {
                continue;
            }
            let mut right = 0;
            for name in names {
                let build = format!(
                    "echo >> runs; sigla render t.sgl -o out --depfile out.d {format} 2> said; touch out"
                );
                let folder = Folder::with(&[
                    ("Makefile", make),
                    ("build.ninja", ninja),
                    ("build", &build),
                    (name, "1"),
                ]);
                folder.write("t.sgl", format!("call-with-input-file {name:?} read"));
                folder.shell(&format!("touch -t 200001010000 ./*; {tool}; {tool}"));
                let is_idle = folder.read("runs").len() == 1;
                let later = std::time::SystemTime::now() + std::time::Duration::from_secs(60);
                std::fs::File::open(folder.path(name)).unwrap().set_modified(later).unwrap();
                folder.shell(tool);
                if is_idle && folder.read("runs").len() == 2 {
                    right += 1;
                } else {
                    assert!(
                        folder.read("said").contains("cannot name"),
                        "{tool} {format} {name:?}"
                    );
                }
            }
            assert!(format.is_empty() || right == expressible, "{tool}: {right}");
        }
    }
}

#[test]
fn a_depfile_names_every_emitted_file() {
    let folder = Folder::with(&[("t.vtl", HEADERS)]);
    with_manifest(&folder, r#"["a", "b"]"#, "--depfile d").ok();
    assert_eq!(folder.read("d"), "gen.list gen/a.h gen/b.h: \\\n  t.vtl\n\nt.vtl:\n");
    with_manifest(&folder, r#"["a", "b"]"#, "--depfile d --depfile-format ninja").ok();
    assert_eq!(folder.read("d"), "gen.list: \\\n  t.vtl\n\nt.vtl:\n");
    assert_eq!(folder.shell("sigla render t.vtl --set 'names=[]' --depfile d").status, Some(2));
}

#[test]
fn data_is_escaped_however_a_script_prints_it() {
    for (script, text) in [
        ("(map-ref data 'v)", "a&lt;b"),
        ("(string-upcase (map-ref data 'v))", "A&lt;B"),
        (
            "(display \"<p>\") (display (map-ref data 'v)) (write-string (map-ref data 'v))",
            "<p>a&lt;ba&lt;b",
        ),
        ("(string-append \"<p>\" \"own\")", "<p>own"),
        (
            "#S{${string-join (list #S{<b>} (string-append #S{<i>} (map-ref data 'v))) \"&\"}}",
            "<b>&amp;<i>a&lt;b",
        ),
    ] {
        let folder = Folder::with(&[("t.sgl", script), ("t.vtl", "%{render('t.sgl')}")]);
        for file in ["t.sgl", "t.vtl"] {
            let ran =
                folder.sigla(&["render", file, "--escape", "html", "--set", "v=a<b", "--strict"]);
            assert_eq!(ran.ok(), text, "{script}");
        }
    }
    let folder = Folder::with(&[("t.sgl", "string-append \"<p>\" (map-ref data 'v)")]);
    let ran = folder.sigla(&["render", "t.sgl", "--escape", "html", "--set", "v=a<b"]);
    assert!(ran.err.contains("not escaped") && ran.out == "<p>a<b", "{ran:?}");
}

#[test]
fn an_insertion_in_a_modified_segment_keeps_the_indentation_of_its_line() {
    for (template, text) in [
        ("  {@{xs}upper}{{value}}{@{/}}", "  U\n  V"),
        ("  {@{xs}upper}  {{value}}\n {{value}}{@{/}}", "    U\n    V\n U\n V"),
        ("  k:{@{xs}upper}  {{value}}{@{/}}", "  k:  U\n  V"),
    ] {
        let folder = Folder::with(&[("t.eft", template)]);
        let ran = folder.sigla(&["render", "t.eft", "--indent", "--set", r#"xs=["u\nv"]"#]);
        assert_eq!(ran.ok(), text, "{template}");
    }
}

#[test]
fn an_output_is_not_put_where_the_next_run_would_read_it() {
    let folder = Folder::with(&[("t.evol", "#include (\"out\")")]);
    let ran = folder.sigla(&["render", "t.evol", "-o", "out"]);
    assert!(ran.status == Some(2) && ran.err.contains("out is looked for as an input"), "{ran:?}");
    assert_eq!(files(&folder, "."), "t.evol");
}

#[test]
fn an_output_does_not_replace_the_file_that_was_printed_to() {
    let folder = Folder::with(&[("t.sgl", "display 1\nemit-file \"a\" \"2\"")]);
    for command in ["render", "run"] {
        assert!(folder.shell(&format!("sigla {command} t.sgl > a")).failed().contains("both make"));
        assert_eq!(folder.read("a"), "1");
    }
}

#[test]
fn a_manifest_tells_of_an_edit_that_a_run_replaces() {
    let folder = Folder::with(&[("t.vtl", HEADERS)]);
    with_manifest(&folder, r#"["a"]"#, "").ok();
    folder.write("gen/a.h", "mine");
    assert!(with_manifest(&folder, r#"["a"]"#, "--strict").failed().contains("has been edited"));
    assert_eq!(folder.read("gen/a.h"), "mine");
}

#[test]
fn data_that_a_script_has_worked_on_is_escaped_or_warned_of() {
    for script in
        ["(string-append \"Hi \" data.v)", "(string-upcase data.v)", "(list data.v)", "data"]
    {
        let folder = Folder::with(&[("t.sgl", &format!("(display {script})"))]);
        let text = folder.shell("sigla render t.sgl --set 'v=<' --escape html --strict").ok();
        assert!(text.contains("&lt;") && !text.contains('<'), "{script}: {text}");
    }
    for script in ["printf \"Hi %s\" data.v", "format #t \"Hi ~a\" data.v"] {
        let folder = Folder::with(&[("t.sgl", script)]);
        let text = folder.shell("sigla render t.sgl --set 'v=<' --escape html --strict").ok();
        assert_eq!(text, "Hi &lt;");
    }
    for script in
        ["display (string-append \"<p>\" data.v)", "write data.v", "printf \"<p>%s\" data.v"]
    {
        let folder = Folder::with(&[("t.sgl", script)]);
        let error = folder.shell("sigla render t.sgl --set 'v=a<' --escape html --strict").failed();
        assert!(error.contains("not escaped"), "{script}: {error}");
    }
}
