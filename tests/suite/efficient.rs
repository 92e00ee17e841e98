//! efficient beyond its conformance cases: messages, options, hosts and hostile input.

#![cfg(all(feature = "efficient", feature = "cli"))]

use crate::common::{Folder, Ran, root};
use serde_json::json;
use sigla::{
    Dialect, Error, ErrorKind, Escape, Object, Options, Segment, Template, Templates, Value,
};

fn compile(options: Options, text: &str) -> Result<Template, Error> {
    Templates::with_options(options).compile(Dialect::Efficient, "t.eft", text)
}

fn render(options: Options, text: &str, data: serde_json::Value) -> String {
    compile(options, text).unwrap().render(&data).unwrap()
}

fn failure(options: Options, text: &str) -> Error {
    compile(options, text).and_then(|template| template.render(&json!({}))).unwrap_err()
}

#[test]
fn likely_mistakes_keep_the_output_and_warn_once() {
    let text = "{@{users}}{{name}} {{value.nmae}upper} {@{/}}\n{#{'row'}}{#{/}}{+{'rwo' /}}{&{'safe' /}}{{~}}{{undefined}}";
    let data = json!({"users": [{"name": 1}, {"name": 2}]});
    let (output, warnings) =
        compile(Options::new(), text).unwrap().render_with_warnings(&data).unwrap();
    assert_eq!(output, "undefined UNDEFINED undefined UNDEFINED \n[object Object]undefined");
    assert_eq!(
        warnings
            .iter()
            .map(|warning| format!("{warning}; {}", warning.hint().unwrap_or("")))
            .collect::<Vec<_>>(),
        [
            "t.eft:1:11: `name` is undefined; did you mean `value.name`?",
            "t.eft:1:20: a value here is undefined; did you mean `name`?",
            "t.eft:2:17: no segment named `rwo` has been declared yet; did you mean `row`?",
            "t.eft:2:29: there is no function `safe` for this segment; ",
            "t.eft:2:42: `~` is an object, which prints as `[object Object]`; print its members, or use the modifier `json`",
        ]
    );
}

#[test]
fn an_error_shows_the_way_through_partials() {
    let folder = Folder::with(&[("a.eft", "x\n {>{'b' /}}\n"), ("b.eft", "= {{1}uper}\n")]);
    assert_eq!(
        folder.sigla(&["render", "a.eft"]).failed(),
        "error: there is no modifier `uper`
 --> b.eft:1:3
1 | = {{1}uper}
  |   ^^^^^^^^^
  = reached at a.eft:2:2
  = hint: did you mean `upper`?
"
    );
}

#[test]
fn errors_say_what_is_wrong() {
    for (text, message) in [
        ("{@{a}}", "t.eft:1:1: this `@` block is never closed"),
        ("{?{a}}{@{/}}", "t.eft:1:7: this `@` tag stands in a `?` block"),
        ("{&{a}}{&&{b}}{&{/}}", "t.eft:1:7: a `&` separator takes no expression"),
        ("a {{b c}}", "t.eft:1:3: this looks like a segment, but is not a valid one"),
        ("{{a:b}}", "t.eft:1:1: cannot read the property `b` of undefined"),
        ("{{f(1)}}", "t.eft:1:1: `f` is not a function"),
    ] {
        assert_eq!(failure(Options::new(), text).to_string(), message);
    }
}

#[test]
fn lisp_words_are_ordinary_names() {
    let text = "{@{list}}{{value.if}}{{~let\\ lambda}}{{..root}}{@{/}}";
    assert_eq!(
        render(Options::new(), text, json!({"list": [{"if": 1}], "let": {"lambda": 2}, "root": 3})),
        "123"
    );
}

#[test]
fn numbers_are_doubles() {
    let text = "{{a = b}} {{b - 1}} {{1 / (0 * -1)}} {{h:toFixed(0)}} {{n:toFixed(1)}} {{'0x1F' * 1}} {{'inf' * 1}}";
    let data = json!({"a": 9007199254740992_i64, "b": 9007199254740993_i64, "h": 0.5, "n": -9.96});
    assert_eq!(
        render(Options::new(), text, data),
        "true 9007199254740991 -Infinity 1 -10.0 31 NaN"
    );
}

#[test]
fn html_references_follow_html5() {
    assert_eq!(
        render(Options::new(), "{{'&notit; &notin; &#128; &#x41 &#0;'}decodeHtml}", json!({})),
        "¬it; ∉ € A \u{fffd}"
    );
}

#[test]
fn data_is_escaped_once_and_text_never() {
    let library = r#"(define (wrap context bodies) (string-append (context "s") ((car bodies))))"#;
    let options = Options::new().escape(Escape::Html).add_library("l.sgl", library);
    let text =
        "<b>{{s}} {{s}safe} {{s}encodeXml} {?{1}upper}<i>{{s}}{?{/}} {&{'wrap'}}<u>{{s}}{&{/}}";
    assert_eq!(render(options, text, json!({"s": "<"})), "<b>&lt; < &lt; <I>&lt; &lt;<u>&lt;");
}

#[test]
fn each_named_segment_has_its_own_fresh_names() {
    let text = "{#{'n'}}{{fresh('t')}upper}={{fresh('t')}} {#{/}}{+{'n' /}}{+{'n' /}}{@{2}}{{fresh('t', index)}};{@{/}}";
    assert_eq!(render(Options::new(), text, json!({})), "T=t T_1=t_1 t_2;t_3;");
}

#[test]
fn a_host_adds_and_removes_modifiers() {
    let options = || {
        Options::new()
            .remove_modifier("upper")
            .remove_modifier("mask")
            .add_function("mask", |_: Value| "?")
    };
    assert_eq!(render(options(), "{{'ab'}mask} {?{1}mask}ab{?{/}}", json!({})), "? ?");
    assert_eq!(failure(options(), "{{1}upper}").message(), "there is no modifier `upper`");
}

#[test]
fn a_hosts_segment_reads_the_context_and_renders_bodies() {
    let each = |segment: &mut Segment| {
        let items = segment.get("..items")?.items().unwrap_or_default();
        items.into_iter().map(|item| segment.render_with(0, item)).collect::<Result<String, _>>()
    };
    let options = || Options::new().add_segment("each", each);
    let text = "{&{unit\\ 'each'}upper}{{.}}{{..}} {&{/}}";
    assert_eq!(render(options(), text, json!({"items": [1, 2], "unit": "cm"})), "1CM 2CM ");
    let error =
        compile(options(), "{&{'each' /}}").unwrap().render(&json!({"items": [1]})).unwrap_err();
    assert_eq!(error.to_string(), "t.eft:1:1: `each` failed: the segment has no body 0");
}

struct User(&'static str, &'static str);

impl Object for User {
    fn get(&self, name: &str) -> Result<Option<Value>, Error> {
        Ok((name == "first").then(|| self.0.into()))
    }

    fn call(&self, name: &str, _: &[Value]) -> Result<Option<Value>, Error> {
        Ok((name == "fullName").then(|| format!("{} {}", self.0, self.1).into()))
    }

    fn keys(&self) -> Vec<String> {
        vec!["first".to_owned()]
    }
}

#[test]
fn a_hosts_methods_see_their_object() {
    let data = Value::map([("users", vec![Value::object(User("Ada", "King"))].into())]);
    let text = "{@{users}}{{value:fullName()}}, {&{value\\ 'fullName' /}}, {@{value}}{{key}}{@{/}}{@{/}} {{users.first}} {{users}json}";
    assert_eq!(
        compile(Options::new(), text).unwrap().render(&data).unwrap(),
        r#"Ada King, Ada King, first Ada [{"first":"Ada"}]"#
    );
}

#[test]
fn options_decide_where_partials_are_and_what_is_suspicious() {
    let folder = Folder::with(&[
        ("parts/menu.tpl", "menu"),
        ("parts/menu.eft", "wrong"),
        ("views/home.tpl", "home"),
    ]);
    let options = Options::new()
        .path_prefix("ui", folder.path("parts"))
        .path_prefix("*", folder.path("views"))
        .extensions([".tpl"])
        .ignore_suspicious(true);
    assert_eq!(
        render(options, "{>{'ui/menu' /}} {>{'home' /}} {{1, 2}}", json!({})),
        "menu home {{1, 2}}"
    );
}

#[test]
fn limits_hold_inside_modifiers_and_loops() {
    let mut limits = sigla::Limits::default();
    (limits.memory, limits.steps) = (10 << 20, 100_000);
    let doubling = format!("{{{{1}}{}upper}}", "mask('ab')|".repeat(60));
    for text in ["{{1}lpad(10000000000000)}", "{@{Infinity}}{@{/}}", &doubling] {
        assert_eq!(failure(Options::new().limits(limits), text).kind(), ErrorKind::Limit, "{text}");
    }
}

#[test]
fn hostile_input_gives_a_result_or_a_limit() {
    const DEPTH: usize = 100_000;
    let texts = [
        format!("{}1{}", "{?{1}}".repeat(DEPTH), "{?{/}}".repeat(DEPTH)),
        format!("{{{{{}1{}}}}}", "(".repeat(DEPTH), ")".repeat(DEPTH)),
        format!("{{{{{}1}}}}", "1*".repeat(DEPTH)),
        "{{a\\\"".repeat(DEPTH),
    ];
    let check = move || {
        for text in texts {
            match compile(Options::new(), &text).and_then(|template| template.render(&())) {
                Ok(output) => assert_eq!(output, "1"),
                Err(error) => assert_eq!(error.kind(), ErrorKind::Limit),
            }
        }
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(check).unwrap().join().unwrap();
}

#[test]
fn the_example_reference_renders_without_warnings() {
    let mut sigla = std::process::Command::new(crate::common::SIGLA);
    sigla.current_dir(root().join("docs/examples/efficient"));
    let page = Ran::of(
        sigla.args([
            "render",
            "reference.eft.html",
            "--data",
            "api.yaml",
            "--escape",
            "html",
            "--strict",
        ]),
        "",
    )
    .ok();
    assert!(
        page.contains("<h1>Tides &amp; Weather: 2 endpoints</h1>\n<section id=\"endpoint-01\">"),
        "{page}"
    );
    assert!(page.contains("<li>position: object<ul><li>latitude: number</li>"), "{page}");
}
