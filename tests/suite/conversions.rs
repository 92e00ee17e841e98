//! Values to Rust's types and back.

use serde::{Deserialize, Serialize};
use sigla::{Dialect, Engine, Error, Object, Options, Template, Templates, Value};
use std::collections::{BTreeMap, HashMap};
use std::error::Error as _;

#[derive(Serialize, Deserialize, Debug, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Expression {
    Nothing,
    Number(i64),
    Add(Box<Expression>, Box<Expression>),
    Let { name: String, value: Box<Expression> },
}

#[derive(Serialize, Deserialize, Debug, PartialEq)]
struct Port {
    name: String,
    width: Option<u8>,
}

fn eval(code: &str) -> Value {
    Engine::new().eval(code).unwrap()
}

#[test]
fn what_goes_in_comes_back() {
    use Expression::*;
    let value = Box::new(Add(Box::new(Nothing), Box::new(Number(-1))));
    let data = (
        Let { name: "x".to_owned(), value },
        vec![Port { name: "a".to_owned(), width: None }],
        BTreeMap::from([(1, 'c'), (2, 'é')]),
        (u64::MAX, i128::MIN, 0.1_f32, (), Some(false)),
    );
    assert_eq!(Value::from_serialize(&data).unwrap().deserialize_into().ok(), Some(data));
}

#[test]
fn a_scripts_own_ways_come_back_typed() {
    let port = Port { name: "bus".to_owned(), width: Some(8) };
    for code in [
        "'((width . 8) (name . bus))",
        "'(\"bus\" 8)",
        "(define-record-type p (make name width) p? (name n) (width w))\n(make 'bus 8)",
    ] {
        assert_eq!(eval(code).deserialize_into::<Port>().unwrap(), port);
    }
    let form: Expression = eval("'(let x (add nothing (number 2)))").deserialize_into().unwrap();
    assert_eq!(format!("{form:?}"), r#"Let { name: "x", value: Add(Nothing, Number(2)) }"#);
}

#[test]
fn a_failure_says_where() {
    let error = eval("'(((name . a)) ((name . b) (width . 300)))").deserialize_into::<Vec<Port>>();
    let message = "<text>:1:16: at `[1].width`: invalid value: integer `300`, expected u8";
    assert_eq!(error.unwrap_err().to_string(), message);
    let error = eval("'(add nothing (mul 1))").deserialize_into::<Expression>().unwrap_err();
    assert_eq!(error.place().unwrap().text(), "mul");
    assert!(eval("'(1 2 3)").deserialize_into::<(u8, u8)>().is_err());
    assert!(eval("'#0=(1 . #0#)").deserialize_into::<Vec<u8>>().is_err());
    assert!(serde_json::to_string(&eval("(list car)")).is_err());
}

#[test]
fn a_value_passes_through_other_formats_and_whole_through_siglas_own() {
    let json = r#"{"a":[1,2.5,null,true],"b":{"c":"d"}}"#;
    let value: Value = serde_json::from_str(json).unwrap();
    assert_eq!(serde_json::to_string(&value).unwrap(), json);
    assert_eq!(
        serde_json::to_string(&eval("'(a (1 . 2) #(\"s\"))")).unwrap(),
        r#"["a",[1,2],["s"]]"#
    );

    struct Answer;
    impl Object for Answer {
        fn get(&self, _: &str) -> Result<Option<Value>, Error> {
            Ok(Some(42.into()))
        }
    }
    let data = (Value::object(Answer), Value::symbol("s"), Value::from(vec![1, 2]));
    let text = "#S{${map-ref (car data) 'x} ${symbol? (cadr data)} ${length (caddr data)}}";
    assert_eq!(Template::new(Dialect::Sigla, text).unwrap().render(&data).unwrap(), "42 #t 2");
    let (head, rest): (String, Value) = eval("'(f (g x))").deserialize_into().unwrap();
    assert_eq!((head.as_str(), rest.place().unwrap().text()), ("f", "(g x)"));
}

#[test]
fn host_functions_take_borrowed_text_maps_and_tuples() {
    let mut engine = Engine::new();
    engine.add_function("glue", |a: &str, n: f32, b: Option<&str>| {
        format!("{a}{n}{}", b.unwrap_or("!"))
    });
    engine.add_function("flip", |(a, b): (i64, char)| (b, a));
    engine.add_function("double", |map: HashMap<String, u8>| {
        map.into_iter().map(|(key, n)| (key, 2 * n)).collect::<HashMap<_, _>>()
    });
    engine.set_data(&BTreeMap::from([("z", 1), ("a", 2), ("m", 3)])).unwrap();
    let code = r#"(list (glue "a" 1.5) (glue 'a 1 "b") (flip '(1 "c")) (map-keys (double data)))"#;
    assert_eq!(engine.eval(code).unwrap().to_string(), r#"("a1.5!" "a1b" ("c" 1) ("a" "m" "z"))"#);
    let error = engine.eval("(flip '(1))").unwrap_err();
    assert_eq!(error.message(), "flip: expected a list of 2 items, found (1)");
    let error = engine.eval("(glue 'a 'b)").unwrap_err();
    assert_eq!(error.hint(), Some("this is about argument 2 of `glue`"));
}

#[test]
fn a_map_parameter_takes_an_association_list() {
    let mut engine = Engine::new();
    engine.add_function("total", |map: HashMap<String, i64>| map.values().sum::<i64>());
    let totals = engine.eval("(list (total '((a . 1) (b . 2) (a . 40))) (total '()))").unwrap();
    assert_eq!(totals.to_string(), "(3 0)");
    let error = engine.eval("(total '(1))").unwrap_err();
    assert_eq!(error.message(), "total: expected a map, found (1)");
}

#[test]
#[cfg(feature = "default")]
fn a_hosts_error_stays_the_source_in_every_dialect() {
    let parse = |text: &str| text.parse::<u8>().map_err(Error::caused_by);
    let templates = Templates::with_options(Options::new().add_function("parse", parse));
    for (dialect, text) in [
        (Dialect::Sigla, "(guard (e ((string? e) 0)) (parse \"x\"))"),
        (Dialect::Veer, "%{parse('x')}"),
        (Dialect::Efficient, "{{parse(\"x\")}}"),
        (Dialect::Evolicity, "@parse (\"x\")"),
        (Dialect::Comtemplate, "main() ::= {<<parse(\"x\")>>}"),
    ] {
        let error = templates.compile(dialect, "t", text).unwrap().render(&()).unwrap_err();
        assert!(
            error.source().is_some_and(|cause| cause.is::<std::num::ParseIntError>()),
            "{error:?}"
        );
    }
}
