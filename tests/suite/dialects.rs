//! What all five dialects have in common.

#![cfg(all(
    feature = "evolicity",
    feature = "efficient",
    feature = "comtemplate",
    feature = "veer"
))]

use crate::common::{Folder, has_tool};
use sigla::{Options, Templates};

const EXTENSIONS: [&str; 5] = ["sgl", "vtl", "eft", "evol", "ctp"];

/// `  <value>` and a line end, in each dialect.
const INSERTS: [&str; 5] = [
    "#S{  <${map-ref data \"v\"}>${\"\\n\"}}",
    "  <%{v}>\n",
    "  <{{v}}>\n",
    "  <$v>\n",
    "main(v) ::= {  \\<<<v>>>\n\n}",
];

fn for_each_dialect(templates: [&str; 5], check: impl Fn(&Folder, &str)) {
    for (extension, template) in EXTENSIONS.into_iter().zip(templates) {
        let name = format!("t.c.{extension}");
        check(&Folder::with(&[(&name, template)]), &name);
    }
}

#[test]
fn fresh_names_keep_a_c_program_right() {
    let templates = [
        r#"names := map-ref data "names"
        #S{
          int sum(void) { int ${fresh "tmp"} = 0, ${fresh "int"} = 100;
          ${text-for (name) names #S{{ int ${name} = 7; ${fresh "tmp"} += ${name}; }}}
          return ${fresh "tmp"} + ${fresh "int"}; }
        }"#,
        "int sum(void) { int %{fresh('tmp')} = 0, %{fresh('int')} = 100;\n%for name in names\n{ int %{name} = 7; %{fresh('tmp')} += %{name}; }\n%end\nreturn %{fresh('tmp')} + %{fresh('int')}; }\n",
        "int sum(void) { int {{fresh('tmp')}} = 0, {{fresh('int')}} = 100;\n{@{names}}{ int {{value}} = 7; {{fresh('tmp')}} += {{value}}; }\n{@{/}}return {{fresh('tmp')}} + {{fresh('int')}}; }\n",
        "int sum(void) { int @fresh (\"tmp\") = 0, @fresh (\"int\") = 100;\n#foreach $name in $names loop\n{ int $name = 7; @fresh (\"tmp\") += $name; }\n#end\nreturn @fresh (\"tmp\") + @fresh (\"int\"); }\n",
        "main(names) ::= {int sum(void) \\{ int <<fresh('tmp')>> = 0, <<fresh('int')>> = 100;\n<<for(names, {\\{ int <<@item>> = 7; <<fresh('tmp')>> += <<@item>>; \\}})>>\nreturn <<fresh('tmp')>> + <<fresh('int')>>; \\}}",
    ];
    for_each_dialect(templates, |folder, name| {
        let c = folder.sigla(&["render", name, "--set", r#"names=["tmp", "tmp_1", "TMP"]"#]).ok();
        assert!(c.contains("int tmp_2 = 0, int_1 = 100;"), "{name}: {c}");
        if has_tool("gcc") {
            folder.write("main.c", c + "\nint main(void) { return sum(); }");
            assert_eq!(folder.shell("gcc main.c && ./a.out").status, Some(121), "{name}");
        }
    });
}

#[test]
fn insertions_are_escaped_and_indented_on_request() {
    for_each_dialect(INSERTS, |folder, name| {
        let render = |flags: &[&str]| {
            folder.sigla(&[&["render", name, "--set", r#"v="'a'\n&b""#], flags].concat()).ok()
        };
        assert_eq!(render(&["--indent"]), "  <'a'\n  &b>\n", "{name}");
        assert_eq!(
            render(&["--indent", "--escape", "html"]),
            "  <&#39;a&#39;\n  &amp;b>\n",
            "{name}"
        );
        assert_eq!(
            render(&["--indent", "--escape", "xml", "--newline", "crlf"]),
            "  <&apos;a&apos;\r\n  &amp;b>\r\n",
            "{name}"
        );
        assert_eq!(render(&[]) == "  <'a'\n&b>\n", !name.ends_with("sgl"), "{name}");
    });
}

#[test]
fn data_is_never_read_as_a_template() {
    let hostile = "${x} %{x} {{x}} $x <<x>> #S{x} @f (1)";
    for_each_dialect(INSERTS, |folder, name| {
        assert_eq!(
            folder.sigla(&["render", name, "--set", &format!("v={hostile}")]).ok(),
            format!("  <{hostile}>\n")
        );
    });
}

#[test]
fn every_dialect_renders_every_other_and_explain_follows() {
    let callers = [
        "#S{[${render \"part.EXT\" (map-ref data \"inner\")}]}",
        "[%{render('part.EXT', inner)}]",
        "[{{render('part.EXT', inner)}}]",
        "[@render (\"part.EXT\", $inner)]",
        "main(inner) ::= {[<<render('part.EXT', inner)>>]}",
    ];
    for (extension, part) in EXTENSIONS.into_iter().zip(INSERTS) {
        let callers = callers.map(|caller| caller.replace("EXT", extension));
        for_each_dialect(callers.each_ref().map(String::as_str), |folder, name| {
            folder.write(&format!("part.{extension}"), part);
            let flags = [name, "--set", "inner.v=a&b", "--escape", "html"];
            assert_eq!(
                folder.sigla(&[&["render"], &flags[..]].concat()).ok(),
                "[  <a&amp;b>\n]",
                "{name} of {extension}"
            );
            let explained = folder.sigla(&[&["explain", "--line", "1"], &flags[..]].concat()).ok();
            let mut after_value =
                explained.lines().skip_while(|line| !line.ends_with("\"a&amp;b\""));
            assert!(
                after_value.next().unwrap().starts_with(&format!("part.{extension}:1:")),
                "{explained}"
            );
            assert!(
                after_value.any(|line| line.contains(&format!(" at {name}:1:"))),
                "{explained}"
            );
        });
    }
}

#[test]
fn a_template_compiled_on_one_thread_renders_on_another() {
    for (extension, text) in EXTENSIONS.into_iter().zip(INSERTS) {
        let name = format!("t.{extension}");
        let template =
            Templates::with_options(Options::new().add_template(&name, text)).get(&name).unwrap();
        let data = std::collections::BTreeMap::from([("v", 1u128 << 40)]);
        assert_eq!(
            std::thread::spawn(move || template.render(&data)).join().unwrap().unwrap(),
            "  <1099511627776>\n"
        );
    }
}

#[test]
fn a_stale_foreign_or_damaged_cache_file_is_rebuilt() {
    let folder = Folder::with(&[
        ("t.vtl", "%include part.vti\n"),
        ("lib/part.vti", "one"),
        ("other.vtl", "other"),
    ]);
    let render = |name| folder.sigla(&["render", name, "--cache-dir", "cache", "-I", "lib"]).ok();
    let cached = |start: &str| {
        folder
            .path("cache")
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap())
            .find(|entry| entry.file_name().to_string_lossy().starts_with(start))
            .unwrap()
            .path()
    };
    assert_eq!([render("t.vtl"), render("other.vtl")], ["one", "other"]);
    let (file, good) = (cached("t.vtl"), std::fs::read(cached("t.vtl")).unwrap());
    let flipped =
        good.iter().enumerate().map(|(at, byte)| byte ^ u8::from(at == good.len() - 9)).collect();
    for bad in [
        Vec::new(),
        good[..good.len() / 2].to_vec(),
        flipped,
        std::fs::read(cached("other")).unwrap(),
    ] {
        std::fs::write(&file, bad).unwrap();
        assert_eq!(render("t.vtl"), "one");
        assert_eq!(std::fs::read(&file).unwrap(), good);
    }
    // An include changes, a nearer one appears, and the template itself changes.
    for (name, text) in [("lib/part.vti", "two"), ("part.vti", "near"), ("t.vtl", "own")] {
        folder.write(name, text);
        assert_eq!(render("t.vtl"), text);
    }
}

#[test]
fn text_templates_read_only_under_their_folders() {
    let folder = Folder::with(&[
        ("secret.evol", "secret"),
        ("work/lib.sgl", "(define (slurp path) (read-line (open-input-file path)))"),
    ]);
    let run = |name: &str, text: &str, flags: &str| {
        folder.write(&format!("work/{name}"), text);
        folder.shell(&format!("cd work && sigla render {name} {flags}"))
    };
    for (name, text) in [
        ("t.vtl", "%include ../secret.evol\n"),
        ("t.eft", "{>{'../secret.evol' /}}"),
        ("t.evol", "#include (\"../secret.evol\")"),
        ("t.ctp", "main() ::= render('../secret.evol', [a=1])"),
    ] {
        assert!(run(name, text, "").failed().contains("-I"), "{name}");
        assert_eq!(run(name, text, "-I ..").ok().trim(), "secret", "{name}");
    }
    assert!(
        run("t.eft", "{{render('lib.sgl', .)}}{{slurp('../secret.evol')}}", "")
            .failed()
            .contains("slurp")
    );
    assert_eq!(run("t.eft", "{{slurp('../secret.evol')}}", "--load lib.sgl").ok(), "secret");
}

#[test]
fn text_that_is_joined_is_not_escaped_twice() {
    let folder = Folder::with(&[(
        "t.sgl",
        "define (b x) #S{<b>${x}</b>}\n#S{${string-join (map b '(& <))} ${string-append (b 1) \"&\"}}",
    )]);
    assert_eq!(
        folder.sigla(&["render", "t.sgl", "--escape", "html"]).ok(),
        "<b>&amp;</b> <b>&lt;</b> <b>1</b>&amp;"
    );
}

#[test]
fn indent_reaches_partials_and_named_segments() {
    let folder = Folder::with(&[
        ("t.eft", "{#{'n'}}c\nd{#{/}}  {>{'p' /}}\n\t{+{'n' /}}"),
        ("p.eft", "a\nb"),
    ]);
    assert_eq!(folder.sigla(&["render", "t.eft", "--indent"]).ok(), "  a\n  b\n\tc\n\td");
}

#[test]
fn veers_includes_are_in_the_chain_even_from_the_cache() {
    let folder = Folder::with(&[
        ("t.vtl", "x\n%include a.vti\n"),
        ("a.vti", "%include b.vti\n"),
        ("b.vti", "%{1/0}"),
    ]);
    for _ in 0..2 {
        let error = folder.sigla(&["render", "t.vtl", "--cache-dir", "cache"]).failed();
        assert!(error.ends_with("= included at a.vti:1:1\n  = included at t.vtl:2:1\n"), "{error}");
    }
}

#[test]
fn veer_knows_lambdas_as_activations_and_its_path_in_a_mirrored_folder() {
    let folder =
        Folder::with(&[("in/t.vtl", "%% f = lambda: fresh('n')\n%{f()} %{f()} %{output_path}")]);
    folder.sigla(&["render", "in", "-o", "out"]).ok();
    assert_eq!(folder.read("out/t"), "n n_1 out/t");
}
