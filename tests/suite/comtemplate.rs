//! comtemplate beyond its conformance cases: scopes, messages, options, hosts and hostile input.

#![cfg(all(feature = "comtemplate", feature = "cli"))]

use crate::common::{Folder, Ran, has_tool, root};
use serde_json::json;
use sigla::{Dialect, Error, ErrorKind, Escape, Object, Options, Template, Templates, Value};
use std::cell::Cell;
use std::sync::atomic::{AtomicI64, Ordering};

fn compile(options: Options, text: &str) -> Result<Template, Error> {
    Templates::with_options(options).compile(Dialect::Comtemplate, "t.ctp", text)
}

fn render(options: Options, text: &str, data: serde_json::Value) -> String {
    compile(options, text).unwrap().render(&data).unwrap()
}

fn plain(text: &str) -> String {
    render(Options::new(), text, json!({}))
}

fn failure(options: Options, text: &str) -> Error {
    compile(options, text)
        .and_then(|template| template.render(&json!({"user": {"mail": null}})))
        .unwrap_err()
}

#[test]
fn an_error_shows_where_the_value_arose() {
    let folder = Folder::with(&[
        ("a.ctp", "import b.*\nmain() ::= {<<head([1])>>}\n"),
        ("b.ctp", "head(xs) ::= xs.frist\n"),
    ]);
    assert_eq!(
        folder.sigla(&["render", "a.ctp"]).failed(),
        "error: a list has no attribute `frist`
 --> b.ctp:1:17
1 | head(xs) ::= xs.frist
  |                 ^^^^^
  = in `b.head`, called at a.ctp:2:15
  = hint: did you mean `first`?
"
    );
}

#[test]
fn errors_say_what_is_wrong() {
    for (text, message, hint) in [
        (
            "a() ::= 1 b ::= 2",
            "t.ctp has no definition `main`",
            Some("choose one with `Options::entry`: a, b"),
        ),
        ("main() ::= @usr", "t.ctp:1:12: `@usr` is not set here", Some("did you mean `@user`?")),
        (
            "main(user) ::= user.mail.trim",
            "t.ctp:1:21: `mail` is null",
            Some("give it a default with `?:`"),
        ),
        (
            "main() ::= for([1], item)",
            "t.ctp:1:21: `item` is neither a parameter nor a value",
            Some("did you mean `@item`?"),
        ),
        (
            "main() ::= fro()",
            "t.ctp:1:12: there is no template or function `fro`",
            Some("did you mean `for`?"),
        ),
        ("main() ::= if(1, 2)", "t.ctp:1:12: `if` needs a boolean, but got a number", None),
        ("main() ::= [1 2]", "t.ctp:1:15: expected `,` or `]`, found `2`", None),
    ] {
        let error = failure(Options::new(), text);
        assert_eq!((error.to_string().as_str(), error.hint()), (message, hint));
    }
}

#[test]
fn a_dropped_argument_warns() {
    let template = compile(Options::new(), "f(name='x') ::= name main() ::= f(nmae=1)").unwrap();
    let (output, warnings) = template.render_with_warnings(&()).unwrap();
    assert_eq!(output, "x");
    assert_eq!(
        warnings[0].to_string(),
        "t.ctp:1:40: this argument is dropped: `f` has no parameter `nmae`"
    );
    assert_eq!(warnings[0].hint(), Some("did you mean `name`?"));
}

#[test]
fn lisp_words_are_ordinary_names() {
    let text = "let ::= 1 else(if, scope) ::= {<<if>><<scope>>} lambda(lambda) ::= lambda \
                main(list) ::= {<<let>><<else(2, 3)>><<lambda(list)>><<apply('else', [if=5, scope=@depth])>>}";
    assert_eq!(render(Options::new(), text, json!({"list": 4, "depth": 6})), "123456");
}

#[test]
fn an_argument_searches_from_its_call_at_every_level() {
    let text = "each(xs, body) ::= for(xs, body) row(r) ::= for([1, 2], {<<r>><<@item>> }) \
                main() ::= each(['a', 'b'], row(@item))";
    assert_eq!(plain(text), "a1 a2 b1 b2 ");
}

#[test]
fn a_default_belongs_to_its_own_definition() {
    assert_eq!(
        plain("f(a, b=@a, c=d, d=a) ::= g() g(a=9) ::= {<<@a>><<@b>><<@c>>} main() ::= f(1)"),
        "911"
    );
}

#[test]
fn an_argument_with_effects_is_evaluated_at_each_read() {
    let count = AtomicI64::new(0);
    let options =
        Options::new().add_function("next", move || count.fetch_add(1, Ordering::Relaxed));
    let text = "twice(x, unread) ::= {<<x>><<x>>} main() ::= twice(twice(next()), next())";
    assert_eq!(render(options, text, json!({})), "0123");
}

#[test]
fn recursion_over_a_long_list_is_linear() {
    let mut limits = sigla::Limits::default();
    limits.steps = 2_000_000;
    let text =
        "last(xs) ::= if(@xs.rest.empty, xs.first, last(@xs.rest)) main(xs) ::= last(xs).indent";
    assert_eq!(
        render(
            Options::new().limits(limits),
            text,
            json!({"xs": (1..=20_000).collect::<Vec<_>>()})
        ),
        "20000"
    );
}

#[test]
fn data_is_escaped_once_and_text_never() {
    let text =
        "main(s) ::= {<<{ <b><<s>> }.trim>> <<safe(s)>> <<[s, s.safe].separated({<br>}).indent>>}";
    assert_eq!(
        render(Options::new().escape(Escape::Html), text, json!({"s": "<"})),
        "<b>&lt; < &lt;<br><"
    );
}

#[test]
fn the_indent_option_serves_calls_and_strings() {
    let text = "two() ::= {a\nb} pass(x) ::= {  <<x>>} main(s) ::= {  <<two()>>\n    <<s>>\n<<pass(two())>>}";
    assert_eq!(
        render(Options::new().indent(true), text, json!({"s": "1\n2"})),
        "  a\n  b\n    1\n    2\n  a\n  b"
    );
}

#[test]
fn a_fresh_name_belongs_to_the_definition_that_asks() {
    let text = "twice(x) ::= {<<x>>,<<x>>} own() ::= fresh('t') main() ::= {<<twice(fresh('t'))>> <<twice(own())>>}";
    assert_eq!(plain(text), "t,t t_1,t_2");
}

#[test]
fn origins_survive_indent() {
    let text =
        "part(x) ::= {\n  one\n  two <<x>>\n}\nmain() ::= {\n  top\n    <<part('v')>>\n}.indent";
    let explained =
        Folder::with(&[("t.ctp", text)]).sigla(&["explain", "t.ctp", "--line", "3"]).ok();
    let credits = |place: &str, piece: &str| {
        explained.lines().any(|line| line.starts_with(place) && line.ends_with(piece))
    };
    assert!(credits("t.ctp:3:1 ", "\"two \"") && credits("t.ctp:3:7 ", "\"v\""), "{explained}");
}

struct Meter(Cell<i64>);

impl Object for Meter {
    fn get(&self, name: &str) -> Result<Option<Value>, Error> {
        Ok((name == "reading").then(|| self.0.replace(self.0.get() + 1).into()))
    }

    fn call(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>, Error> {
        Ok((name == "tag")
            .then(|| format!("{}#{}", arguments[0].as_string().unwrap(), self.0.get()).into()))
    }

    fn keys(&self) -> Vec<String> {
        vec!["reading".to_owned()]
    }
}

#[test]
fn a_hosts_objects_and_functions_are_attributes() {
    let options = Options::new()
        .add_function("shout", |text: String| text.to_uppercase())
        .add_function("size", |_: Value| "own");
    let text = "twice(x, unread) ::= {<<x>><<x>>} \
                main(m) ::= {<<twice(m.reading, m.reading)>> <<m.tag({t})>> <<m>> <<{a}.shout>> <<1.shout?>> <<[].size>> <<1.size>>}";
    let data = Value::map([("m", Value::object(Meter(Cell::new(0))))]);
    assert_eq!(
        compile(options, text).unwrap().render(&data).unwrap(),
        "01 t#2 [reading=2] A false 0 own"
    );
}

#[test]
fn endless_and_doubling_programs_reach_a_limit() {
    let mut limits = sigla::Limits::default();
    limits.memory = 50 << 20;
    let doubled = |definition: &str| {
        format!(
            "{definition} main() ::= {}'{}'{}.trim",
            "d(".repeat(60),
            "x".repeat(99),
            ")".repeat(60)
        )
    };
    for text in [
        "f(a) ::= {<<a>><<f({<<a>>})>>} main() ::= f(1)".to_owned(),
        "v ::= v main() ::= v".to_owned(),
        "f(a=b, b=a) ::= a main() ::= f()".to_owned(),
        doubled("d(x) ::= {<<x>><<x>>}"),
        "d(x) ::= if(x.empty, '', d(x~x)) main() ::= d([1])".to_owned(),
    ] {
        assert_eq!(
            failure(Options::new().limits(limits), &text).kind(),
            ErrorKind::Limit,
            "{text}"
        );
    }
}

#[test]
fn deep_nesting_gives_a_result_or_a_limit() {
    const DEPTH: usize = 100_000;
    let check = || {
        for (before, after) in [("{<<", ">>}"), ("[", "].first"), ("", ".trim"), ("@no?:", "")] {
            let text = format!("main() ::= {}1{}", before.repeat(DEPTH), after.repeat(DEPTH));
            match compile(Options::new(), &text).and_then(|template| template.render(&())) {
                Ok(output) => assert_eq!(output, "1"),
                Err(error) => assert_eq!(error.kind(), ErrorKind::Limit),
            }
        }
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(check).unwrap().join().unwrap();
}

#[test]
fn the_example_machine_compiles_and_runs() {
    let driver = r#"#include <stdio.h>
        #include "machine.c"
        void turnstile_unlock(void) { puts("unlock"); }
        void turnstile_lock(void) { puts("lock"); }
        int main(void) { return turnstile_step(turnstile_step(turnstile_step(locked, push), coin), push) != locked; }
    "#;
    let folder = Folder::with(&[("main.c", driver)]);
    let mut sigla = folder.command(crate::common::SIGLA);
    sigla.current_dir(root().join("docs/examples/comtemplate"));
    folder.write(
        "machine.c",
        Ran::of(
            sigla.args(["render", "machine.c.ctp", "--data", "turnstile.yaml", "--strict"]),
            "",
        )
        .ok(),
    );
    if has_tool("gcc") {
        assert_eq!(
            folder.shell("gcc -Wall -Werror main.c -o machine && ./machine").ok(),
            "unlock\nlock\n"
        );
    }
}

#[test]
fn a_file_with_no_definition_is_the_body_of_main() {
    let data = serde_json::json!({"name": "A", "xs": [1, 2]});
    for (text, wanted) in [
        ("Hello <<name>>", "Hello A"),
        ("\nclass <<name>> { <<for(xs, {<<@item>>;})>> }<! c !>\n", "\nclass A { 1;2; }\n"),
        ("import java.util.*;\n<<other ?: 'none'>>", "import java.util.*;\nnone"),
        ("", ""),
    ] {
        let template = sigla::Template::new(sigla::Dialect::Comtemplate, text).unwrap();
        assert_eq!(template.render(&data).unwrap(), wanted);
    }
}
