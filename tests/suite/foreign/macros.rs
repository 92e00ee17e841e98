//! Where a program's macros can be defined and used, and what they see.

use super::{SHAPES, engine, expands};

#[test]
fn each_namespace_has_its_own_macros() {
    let shapes = "(cast expr:type expr) (generic bind:type body)";
    let for_values = "(define-syntax-rule (vec e) (make-vec e))\n";
    let for_types = "(define-syntax-rule (vec:type t) (ptr t))
(define-syntax-rule (grid:type t) (vec (vec t)))\n";

    let program = format!("{for_values}(cast (vec int) (vec 1))");
    expands(shapes, &program, "(cast (vec int) (make-vec 1))");
    let program = format!("{for_values}{for_types}(cast (grid int) (grid (vec 1)))");
    expands(shapes, &program, "(cast (ptr (ptr int)) (grid (make-vec 1)))");
    let program = format!("{for_types}(generic vec (cast (vec int) 1))");
    expands(shapes, &program, "(generic vec (cast (vec int) 1))");
}

#[test]
fn a_macro_does_not_see_a_later_define_after() {
    let shapes = "(block body ...) (var define-after expr) (fn hoist (bind ...) body ...)";
    let get = "(define-syntax-rule (get) x)";
    for (program, expected) in [
        ("(block (var x 1) GET (var x 2) (get) x)", "(block (var x 1) (var x_1 2) x x_1)"),
        ("(fn f (x) GET (var x 2) (get))", "(fn f (x) (var x_1 2) x)"),
        ("(fn f (x) (block GET (var x 2) (get)) x)", "(fn f (x) (block (var x_1 2) x) x)"),
        ("(block (var x 1) GET (var x 2) x)", "(block (var x 1) (var x 2) x)"),
    ] {
        expands(shapes, &program.replace("GET", get), expected);
    }
}

#[test]
fn a_macro_sees_the_other_later_definitions_of_its_scope() {
    let program = "(block (define-syntax-rule (a) (f (b))) (var x 1) (rec f (n) n)
                          (define-syntax-rule (b) x) (a))";
    expands(SHAPES, program, "(block (var x 1) (rec f (n) n) (f x))");
}

#[test]
fn a_definition_cannot_take_an_operand_away() {
    let definition = "(define-syntax-rule (m) 1)";
    for (shapes, program) in [
        (SHAPES, "(g HERE (m))"),
        (SHAPES, "(block (var x HERE))"),
        (SHAPES, "(block #(HERE))"),
        ("(if expr expr (optional expr))", "(if a b HERE)"),
        ("(expr ::= (use:function expr ...))", "(g HERE (m))"),
    ] {
        let program = program.replace("HERE", definition);
        let error = engine(shapes, "").expand_program(program).unwrap_err();
        assert!(error.message().starts_with("a macro cannot be defined here"), "{error}");
        assert_eq!(error.place().unwrap().text(), definition);
    }

    let program = "(define-syntax-rule (one name) (define-syntax-rule (name) 1))
(seq (one m) (m))";
    expands("(seq expr ...)", program, "(seq 1)");
}

#[test]
fn let_syntax_is_refused_unless_it_is_the_languages_own() {
    let program = "(let-syntax () 1)";
    let error = engine(SHAPES, "").expand_program(program).unwrap_err();
    assert_eq!(error.message(), "`let-syntax` cannot define a program's macros");
    expands("(let-syntax data body)", program, program);
}

#[test]
fn a_use_ahead_of_its_macro_gets_a_warning() {
    let mut engine = engine(SHAPES, "");
    engine.expand_program("(f (m) (block (define-syntax-rule (m) 1) (m)))").unwrap();
    assert!(engine.take_warnings().is_empty());

    engine.expand_program("(block (m) (define-syntax-rule (m) 1))").unwrap();
    let warning = engine.take_warnings().remove(0);
    assert_eq!(warning.message(), "this `m` comes before its macro, and is not expanded");
    assert_eq!(warning.place().unwrap().range(), 8..9);
}
