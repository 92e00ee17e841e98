//! Expanded programs as Rust's types.

use serde::Deserialize;
use sigla::{Engine, Error, Value};

#[derive(Deserialize, Debug)]
#[serde(rename_all = "lowercase")]
#[expect(dead_code, reason = "the fields are read through `Debug`")]
enum Term {
    Add(Box<Term>, Box<Term>),
    Block(Vec<Term>),
    Fn { name: String, parameters: Vec<String>, body: Vec<Term> },
    Cond(Vec<(Term, Vec<Term>)>),
    Return(Option<Box<Term>>),
    Import((Vec<String>,)),
    Quote(Value),
    Break,
    Number(u8),
    Symbol(String),
    String(String),
    Boolean(bool),
    Char(char),
    Vector(Vec<Term>),
    Other(Box<Term>, Vec<Term>),
}

#[derive(Deserialize, Debug, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Type {
    Int,
    Pointer(Box<Type>),
}

fn typed<T: serde::de::DeserializeOwned>(program: &str) -> Result<T, Error> {
    Engine::new().expand_program(program)?[0].deserialize_into()
}

#[test]
fn atoms_calls_and_forms_of_any_length_are_variants() {
    for (program, expected) in [
        ("(add 1 add)", r#"Add(Number(1), Symbol("add"))"#),
        (r#"#("break" #t #\a)"#, r#"Vector([String("break"), Boolean(true), Char('a')])"#),
        ("(block)", "Block([])"),
        ("(block (block (break)))", "Block([Block([Break])])"),
        ("(fn f (a) 1 2)", r#"Fn { name: "f", parameters: ["a"], body: [Number(1), Number(2)] }"#),
        ("(cond (1) (2 3))", "Cond([(Number(1), []), (Number(2), [Number(3)])])"),
        ("(return (return))", "Return(Some(Return(None)))"),
        ("(import (a b))", r#"Import((["a", "b"],))"#),
        ("(number 1)", r#"Other(Symbol("number"), [Number(1)])"#),
        ("((other))", r#"Other(Other(Symbol("other"), []), [])"#),
    ] {
        assert_eq!(format!("{:?}", typed::<Term>(program).unwrap()), expected);
    }
    let Term::Quote(quoted) = typed("'(a . 1)").unwrap() else { panic!("not a quotation") };
    assert_eq!(quoted.to_string(), "(a . 1)");
    assert_eq!(typed::<Type>("(pointer int)").unwrap(), Type::Pointer(Box::new(Type::Int)));
}

#[test]
fn a_part_that_does_not_fit_its_type_is_blamed() {
    for (program, part, message) in [
        ("(block 1 300)", "300", "invalid value: integer `300`, expected u8"),
        ("(add 1 2 3)", "3", "expected the end of the list, found 3"),
        ("(block (add 1))", "(add 1)", "expected a form, found the end of the list"),
        ("(fn f 7)", "7", "expected a list, found 7"),
        ("(block (f . x))", "(f . x)", "expected a list, found (f . x)"),
    ] {
        let error = typed::<Term>(program).unwrap_err();
        assert_eq!((error.place().unwrap().text(), error.message()), (part, message));
    }
    let error = typed::<Type>("(pointer 1)").unwrap_err();
    assert_eq!(error.message(), "expected a form, since the enum has no variant `number`, found 1");
}
