//! Evolicity beyond its conformance cases: messages, options, hosts and hostile input.

#![cfg(all(feature = "evolicity", feature = "cli"))]

use crate::common::{Folder, Ran, has_tool, root};
use serde_json::json;
use sigla::{
    Cached, Dialect, Error, ErrorKind, Escape, Object, Options, Template, Templates, Value,
};
use std::cell::Cell;
use std::rc::Rc;

fn compile(options: Options, text: &str) -> Result<Template, Error> {
    Templates::with_options(options).compile(Dialect::Evolicity, "t.evol", text)
}

fn render(options: Options, text: &str, data: serde_json::Value) -> String {
    compile(options, text).unwrap().render(&data).unwrap()
}

#[test]
fn likely_mistakes_keep_the_output_and_warn_once() {
    let text = "#foreach $bird in $birds loop\n$brid $bird.nmae $page.html $none\n#end\n#include (\"gone.txt\")\n\
                #evaluate (\"t.evol\", $page)\n";
    let data = json!({"birds": [{"name": 1}, {"name": 2}], "page": "index", "none": null});
    let (output, warnings) =
        compile(Options::new(), text).unwrap().render_with_warnings(&data).unwrap();
    assert_eq!(output, "($brid undefined) ($bird.nmae undefined) index ${none}\n".repeat(2));
    assert_eq!(
        warnings.iter().map(Error::to_string).collect::<Vec<_>>(),
        [
            "t.evol:2:1: `$brid` is undefined",
            "t.evol:2:7: `$bird.nmae` is undefined",
            "t.evol:2:18: `.html` is dropped: a string has no members",
            "t.evol:2:29: `$none` is null",
            "t.evol:4:1: there is no file `gone.txt` to include",
            "t.evol:5:1: nothing is evaluated: `$page` is a string, not an object",
        ]
    );
    assert_eq!(
        [warnings[0].hint(), warnings[1].hint()],
        [Some("did you mean `bird`?"), Some("did you mean `name`?")]
    );
    let strict = compile(Options::new().strict(true), text).unwrap();
    assert_eq!(strict.render(&data).unwrap_err().kind(), ErrorKind::Strict);
}

#[test]
fn an_error_shows_the_way_through_nested_templates() {
    let folder = Folder::with(&[
        ("a.evol", "x\n  #evaluate (\"b.evol\", $Current)\n"),
        ("b.evol", "cargo: $ship.cargo\n"),
    ]);
    assert_eq!(
        folder.sigla(&["render", "a.evol", "--set", "ship.cargo=[1]"]).failed(),
        "error: `$ship.cargo` is a list, which cannot be printed
 --> b.evol:1:8
1 | cargo: $ship.cargo
  |        ^^^^^^^^^^^
  = reached at a.evol:2:3
  = hint: print its parts, or loop over it with `#foreach`
"
    );
}

#[test]
fn block_errors_say_what_is_wrong() {
    let message = |text| compile(Options::new(), text).unwrap_err().to_string();
    assert_eq!(message("#if $a then\n"), "t.evol:1:1: this `#if` is never closed");
    assert_eq!(message("#if $a\n #end\n"), "t.evol:2:2: `#end` has no block to close");
    assert_eq!(
        message("#across $a as $c loop\n#else\n"),
        "t.evol:2:1: `#else` stands directly in a loop"
    );
}

#[test]
fn lisp_words_are_ordinary_names() {
    let text = "#foreach $if, $let in $list loop\n#across $lambda as $context loop\n$let $if $context.item $depth\n#end\n#end\n";
    assert_eq!(
        render(Options::new(), text, json!({"list": {"k": 1}, "lambda": [2], "depth": 3})),
        "k 1 2 3\n"
    );
}

#[test]
fn shared_functions_do_not_define_variables() {
    assert_eq!(
        render(Options::new(), "#if not $safe then\n$render\n#end\n", json!({})),
        "($render undefined)\n"
    );
}

#[test]
fn current_reaches_loop_variables_and_built_ins() {
    let text = "#foreach $x in $l loop\n$Current.x $Current.count $Current.current\n#end\n";
    assert_eq!(render(Options::new(), text, json!({"l": [7], "current": "5 A"})), "7 2 5 A\n");
}

#[test]
fn a_large_context_is_passed_on_with_its_loop_variables() {
    let data: serde_json::Map<_, _> = (0..100).map(|n| (format!("k{n}"), json!([n]))).collect();
    let options = Options::new().add_template("p.evol", "$x $k3.count $current.count");
    assert_eq!(
        render(
            options,
            "#foreach $x in $k9 loop\n#evaluate (\"p.evol\", $current)\n#end\n",
            data.into()
        ),
        "9 1 102\n"
    );
}

#[test]
fn data_is_escaped_once_and_text_never() {
    let options = Options::new().escape(Escape::Html).add_template("p.evol", "<i>$s</i>");
    let text =
        "<b>$s @safe ($s) @safe ($yes) @render (\"p.evol\")\n#evaluate (\"p.evol\", $Current)\n";
    assert_eq!(
        render(options, text, json!({"s": "<", "yes": true})),
        "<b>&lt; < True <i>&lt;</i>\n<i>&lt;</i>\n"
    );
}

#[test]
fn each_run_of_a_template_has_its_own_fresh_names() {
    let options = Options::new().add_template("p.evol", "@fresh (\"tmp\")");
    let text = "$taken @fresh (\"tmp\") @fresh (\"tmp\") @fresh (\"tmp\", 1)\n#evaluate (\"p.evol\", $Current)\n";
    assert_eq!(render(options, text, json!({"taken": "TMP"})), "TMP tmp_1 tmp_1 tmp_2\ntmp_3\n");
}

struct Meter(Rc<Cell<i64>>);

impl Object for Meter {
    fn get(&self, name: &str) -> Result<Option<Value>, Error> {
        match name {
            "reading" => Ok(Some(self.0.replace(self.0.get() + 1).into())),
            "unit" => Ok(Some("kWh".into())),
            "broken" => Err(Error::new("no signal")),
            _ => Ok(None),
        }
    }

    fn call(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>, Error> {
        Ok((name == "plus").then(|| {
            (self.0.get() + arguments.iter().filter_map(Value::as_i64).sum::<i64>()).into()
        }))
    }

    fn keys(&self) -> Vec<String> {
        vec!["reading".to_owned(), "unit".to_owned()]
    }
}

#[test]
fn a_hosts_getters_run_when_they_are_read() {
    let meter = Value::object(Meter(Rc::default()));
    let options = Options::new().add_template("p.evol", "$key=$value in $unit");
    let text = "$reading $reading @plus (10, 20) $current.count\n\
                #foreach $value, $key in $current loop\n#evaluate (\"p.evol\", $current)\n#end\n";
    assert_eq!(
        compile(options, text).unwrap().render(&meter).unwrap(),
        "0 1 32 2\nreading=2 in kWh\nunit=kWh in kWh\n"
    );
    let error = compile(Options::new(), "$m.broken")
        .unwrap()
        .render(&Value::map([("m", meter)]))
        .unwrap_err();
    assert_eq!(error.to_string(), "t.evol:1:1: `broken` failed: no signal");
}

#[test]
fn cached_text_stays_until_it_is_invalidated() {
    let mut page = Cached::new(
        compile(Options::new(), "$reading").unwrap(),
        Value::object(Meter(Rc::default())),
    );
    assert_eq!([page.text().unwrap(), page.text().unwrap()], ["0", "0"]);
    page.invalidate();
    assert_eq!(page.text().unwrap(), "1");
}

#[test]
fn deep_nesting_gives_a_result_or_a_limit() {
    const DEPTH: usize = 100_000;
    let texts = [
        format!("{}x\n{}", "#if $t then\n".repeat(DEPTH), "#end\n".repeat(DEPTH)),
        format!("#if {}$t{} then\nx\n#end\n", "(".repeat(DEPTH), ")".repeat(DEPTH)),
        format!("#if {}$t then\nx\n#end\n", "not not ".repeat(DEPTH)),
    ];
    let check = move || {
        for text in texts {
            match compile(Options::new(), &text)
                .and_then(|template| template.render(&json!({"t": true})))
            {
                Ok(output) => assert_eq!(output, "x\n"),
                Err(error) => assert_eq!(error.kind(), ErrorKind::Limit),
            }
        }
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(check).unwrap().join().unwrap();
}

#[test]
fn the_example_schema_is_valid_sql() {
    let folder = Folder::with(&[]);
    let mut sigla = folder.command(crate::common::SIGLA);
    sigla.current_dir(root().join("docs/examples/evolicity"));
    let arguments =
        ["render", "schema.sql.evol", "--data", "schema.yaml", "--load", "sql.sgl", "--strict"];
    let schema = Ran::of(sigla.args(arguments), "").ok();
    assert!(schema.contains("    author_id INTEGER NOT NULL REFERENCES author,\n"), "{schema}");
    if has_tool("python3") {
        let script = "import sqlite3, sys; db = sqlite3.connect(':memory:'); db.executescript(sys.stdin.read()); \
                      print(*(row[0] for row in db.execute('select name from sqlite_master')))";
        let names = Ran::of(folder.command("python3").args(["-c", script]), &schema).ok();
        assert_eq!(names.trim_end(), "author book book_by_author_id book_by_title");
    }
}
