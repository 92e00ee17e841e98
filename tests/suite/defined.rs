//! A dialect of the user's own has all that the built-in ones have.

#![cfg(feature = "default")]

use crate::common::{Folder, Ran, SIGLA};
use sigla::{ErrorKind, Options, Templates};

const TAGS: &str = include_str!("../../docs/examples/dialects/tags.sgl");
const LOOP: &str = "é\n<% for x data.xs %>\n  [<%= x %>]\n<% end %>\n";
const DATA: &str = "--load tags.sgl --set 'xs=[1, \"a<b\"]'";

fn folder(files: &[(&str, &str)]) -> Folder {
    Folder::with(&[&[("tags.sgl", TAGS), ("t.tpl", LOOP)], files].concat())
}

fn run(folder: &Folder, command: &str) -> Ran {
    folder.shell(&format!("sigla {command} {DATA}"))
}

#[test]
fn the_manuals_dialect_is_short() {
    assert!(TAGS.lines().count() < 40);
}

#[test]
fn every_route_gives_the_same_text() {
    let folder = folder(&[("t.txt", LOOP), ("in.vtl", "%{render('t.tpl')}")]);
    folder.write("printed.sgl", run(&folder, "expand t.tpl").ok());
    folder.write("once.sgl", run(&folder, "expand t.tpl --once").ok());
    for command in [
        "render t.tpl",
        "render t.txt --dialect tags",
        "render t.txt --dialect tpl",
        "render t.tpl --cache-dir c",
        "render t.tpl --cache-dir c",
        "render in.vtl",
        "run printed.sgl",
        "run once.sgl",
    ] {
        assert_eq!(run(&folder, command).ok(), "é\n  [1]\n  [a<b]\n", "{command}");
    }
    assert_eq!(run(&folder, "check t.tpl --keys").ok(), "xs\n");
    let steps = run(&folder, "expand t.tpl --step").ok();
    assert!(steps.contains("tags compiles t.tpl to") && steps.contains("for-items"), "{steps}");
}

#[test]
fn errors_point_into_the_template() {
    for (text, parts) in [
        ("é <%= car 1 %>", ["t.tpl:1:7", "pair"]),
        ("\né <%= lenght '() %>", ["t.tpl:2:7", "`length`"]),
        ("\n<% for x 5 %><% end %>", ["t.tpl:2:1", "raised by the dialect at tags.sgl:5"]),
        ("\n<% for 5 '() %><% end %>", ["t.tpl:2:", "name"]),
        ("<% if #t %>\n", ["t.tpl:1:1", "no `end`"]),
        ("a <% oops %>", ["t.tpl:1:3", "to insert a value"]),
        ("a <%= (x %>", ["t.tpl:1:7", "never closed"]),
        ("a <%= x", ["t.tpl:1:3", "never closed by `%>`"]),
    ] {
        let error = run(&folder(&[("t.tpl", text)]), "render t.tpl").failed();
        let place = error.lines().nth(1).unwrap();
        assert!(place.contains(parts[0]) && error.contains(parts[1]), "{text}: {error}");
        assert!(!error.contains("reached at tags.sgl"), "{error}");
    }
    let checked = run(&folder(&[("t.tpl", "<%= lenght %>")]), "check t.tpl --strict").failed();
    assert!(checked.contains("t.tpl:1:5"), "{checked}");
}

#[test]
fn a_mistake_in_the_dialect_points_at_it() {
    let folder =
        folder(&[("tags.sgl", "(define-dialect (tags source) (\".tpl\")\n  (car source))")]);
    let error = run(&folder, "render t.tpl").failed();
    assert!(error.contains("--> tags.sgl:2:3") && error.contains("t.tpl:1:1"), "{error}");
    for (library, part) in [
        ("(define-dialect (tags source) (\".tpl\") 5)", "a list of forms"),
        ("(define-dialect (tags source) (\".tpl\") (list \"a\"))", "write-text"),
        ("(define-dialect (tags source) (list 1))", "a list of extensions"),
        ("(define-dialect (tags source) (\"tpl\") '())", "with its dot"),
        ("(define-dialect (tags source) (\".vtl\") '())", "belongs to the dialect veer"),
        ("(define-dialect (veer source) (\".tpl\") '())", "built-in dialect veer"),
        ("(define-dialect (tags source) (\".tpl\") (source-place source 0 99))", "past"),
    ] {
        folder.write("tags.sgl", library);
        assert!(run(&folder, "render t.tpl").failed().contains(part), "{library}");
    }
}

#[test]
fn explain_and_source_maps_point_into_the_template() {
    let shows = TAGS.replace("#T{ insert-value", "#T{ show");
    let library = format!("(define (show x) (insert-value x))\n{shows}");
    let folder = folder(&[("tags.sgl", &library)]);
    let explained = run(&folder, "explain t.tpl --line 2").ok();
    assert!(explained.contains("t.tpl:3:4") && !explained.contains("tags.sgl"), "{explained}");
    run(&folder, "render t.tpl -o out --source-map map").ok();
    assert!(folder.read("map").contains("t.tpl") && !folder.read("map").contains("tags.sgl"));
}

#[test]
fn names_are_hygienic_and_fresh() {
    let text = "<% for each '(1) %><% for when '(2) %><% for y '(3) %><% if #t %>\
                <%= + each when y %> tmp <%= fresh \"tmp\" %><% end %><% end %><% end %><% end %>";
    assert_eq!(run(&folder(&[("t.tpl", text)]), "render t.tpl").ok(), "6 tmp tmp_1");
}

#[test]
fn options_tools_and_includes_apply() {
    let text = "  <%= render \"p.evol\" %><%= \"<\" %> <%= to-literal #t %>\
                <%= emit-file \"e\" (snake-case \"aB\") %>";
    let folder = folder(&[("g/t.py.tpl", text), ("g/p.evol", "a\nb")]);
    run(&folder, "render g/t.py.tpl --escape html --indent -o out --depfile deps").ok();
    assert_eq!((folder.read("out"), folder.read("e")), ("  a\n  b&lt; True".into(), "a_b".into()));
    assert!(["tags.sgl", "g/p.evol"].iter().all(|file| folder.read("deps").contains(file)));
}

#[test]
fn folders_regions_and_the_repl_know_it() {
    let regions = "// [[[sigla tags <%= + 1 2 %> ]]]\n// [[[end]]]\n";
    let folder =
        folder(&[("s/a.c.tpl", "<%= render \"b.tpl\" %>"), ("s/b.tpl", "b"), ("r.c", regions)]);
    run(&folder, "render s -o o").ok();
    assert!(folder.read("o/a.c") == "b" && !folder.path("o/b").exists());
    run(&folder, "regen r.c").ok();
    assert!(folder.read("r.c").contains("\n3\n"));

    let typed = ":load tags.sgl\n:dialect tags\n<% for x '(1 2) %>\n<%= x %>\n<% end %>\n";
    let printed = Ran::of(folder.command(SIGLA).arg("repl"), typed).ok();
    assert_eq!(printed, "loaded tags.sgl\n1\n2\n");
    folder.write("t.repl", "sigla> :dialect tags\ntags> <%= 1 %>\n1\n");
    run(&folder, "repl --replay t.repl").ok();
}

#[test]
fn the_cache_notices_a_change_to_the_dialect() {
    let library = |text: &str| {
        format!(
            "(define-library (shout) (export) (import (scheme base))
               (begin (define (say) (write-text {text:?}))
                      (define-dialect (tags source) (\".tpl\") (list #T{{ (say) }}))))"
        )
    };
    let folder = folder(&[("tags.sgl", "(import (shout))")]);
    for text in ["a", "a", "b"] {
        folder.write("shout.sld", library(text).replace("(say)", &format!("(say-{text})")));
        assert_eq!(run(&folder, "render t.tpl --cache-dir c").ok(), text);
    }
    assert!(run(&folder, "expand t.tpl").err.contains("`say-b` is a library's"));
    assert_eq!(folder.path("c").read_dir().unwrap().count(), 1);
}

#[test]
fn a_script_can_define_one_for_itself() {
    let folder =
        folder(&[("s.sgl", &format!("{TAGS}\n(render \"t.tpl\" (make-map \"xs\" '(7)))"))]);
    assert_eq!(folder.shell("sigla render s.sgl").ok(), "é\n  [7]\n");
}

#[test]
fn a_host_has_it_on_every_thread_and_within_limits() {
    let endless = "(define-dialect (endless source) (\".x\") (let loop () (loop)))";
    let mut limits = sigla::Limits::default();
    limits.steps = 100_000;
    let options = Options::new().add_library("tags.sgl", TAGS).add_library("endless.sgl", endless);
    let templates = Templates::with_options(options.limits(limits).add_template("t.tpl", LOOP));
    let template = templates.get("t.tpl").unwrap();
    let render = || template.render(&serde_json::json!({"xs": [5]})).unwrap();
    let elsewhere = std::thread::scope(|scope| scope.spawn(render).join().unwrap());
    assert_eq!([render(), elsewhere], ["é\n  [5]\n"; 2]);
    assert_eq!(templates.compile_in("endless", "t", "").unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn mustaches_own_file_is_a_dialect_like_any_other() {
    let own = include_str!("../../prelude/mustache.sgl");
    let line = "(define-dialect mustache (\".mustache\") mustache:parse)";
    let copy = own.replace(line, "").replace("mustache:", "my-").replace(".mustache", ".my");
    let copy = format!("{copy}(define-dialect my (\".my\") my-parse)");
    let folder =
        folder(&[("tags.sgl", &copy), ("t.my", "{{#xs}}\n {{>p}}\n{{/xs}}"), ("p.my", "{{.}}\n")]);
    assert_eq!(run(&folder, "render t.my").ok(), " 1\n a&lt;b\n");
}

#[test]
fn each_call_of_a_found_template_has_its_own_fresh_names() {
    let caller = r#"<%= fresh "t" %><% for i '(1 2) %><%= (find-template "q.tpl") i %><% end %>"#;
    let folder = folder(&[("a.tpl", caller), ("q.tpl", r#" <%= fresh "t" %> <%= fresh "t" %>"#)]);
    assert_eq!(run(&folder, "render a.tpl").ok(), "t t_1 t_1 t_2 t_2");
}
