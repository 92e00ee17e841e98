//! Variables that are spelt like a shape's literal words.

use super::{SHAPES, engine, expands, macro_expands};

const GUARDS: &str = "
    (fn hoist (bind ...) body ...) (var define-after expr)
    (match expr (scope (pattern (optional 'when body) body ...)) ...)
    (pattern ::= '_ bind literal (use:constructor pattern ...))";

#[test]
fn a_word_is_a_word_in_the_text_that_has_it() {
    for (shapes, program) in [
        (GUARDS, "(fn f (when) (match y (a when (ok a) when)))"),
        (GUARDS, "(fn f () (var _ (g)) (match y ((Pair _ _) 1)))"),
        (SHAPES, "(let ((always 0)) (when always 1))"),
        (SHAPES, "(let ((upto 2)) (sum i upto upto i))"),
    ] {
        expands(shapes, program, program);
    }
    let body = "(let ((always 0)) (when always always))";
    macro_expands(SHAPES, body, "(let ((always_1 0)) (when always always_1))");
}

#[test]
fn a_list_that_a_macro_passes_on_keeps_its_words() {
    let program = "(define-syntax-rule (on-y clause) (match y clause))\n\
                   (fn f (when) (on-y (a when (ok a) 1)))";
    expands(GUARDS, program, "(fn f (when) (match y (a when (ok a) 1)))");
}

#[test]
fn a_variable_that_a_macro_moves_to_a_words_place_is_renamed() {
    let macros = "(define-syntax-rule (provided e) (when e 1))\n(define-syntax-rule (same e) e)";
    for form in ["(provided always)", "(when (same always) 1)"] {
        let program = format!("{macros}\n(let ((always 0)) {form})");
        expands(SHAPES, &program, "(let ((always_1 0)) (when always_1 1))");
    }
}

#[test]
fn a_moved_name_that_can_be_read_both_ways_gets_a_warning() {
    let macros = "(define-syntax-rule (on-y part ...) (match y (part ...)))";
    let warnings_of = |program: &str| {
        let mut engine = engine(GUARDS, macros);
        engine.expand_program(program).unwrap();
        engine.take_warnings()
    };
    assert!(warnings_of("(fn f (x) (on-y a when x 1)) (fn g (when) (on-y a 1 when))").is_empty());

    for program in ["(fn f (when) (on-y a when x 1))", "(var when 0)\n(on-y a when x 1)"] {
        let warning = warnings_of(program).remove(0);
        let message = "a macro has put the variable `when` where that word can stand";
        assert_eq!(warning.message(), message);
        assert_eq!(warning.place().unwrap().range().start, program.rfind("when").unwrap());
    }
}

#[test]
fn a_variable_gives_way_to_a_macros_word() {
    let program = "(define-syntax-rule (do e) (when always e))\n(let ((always 0)) (do always))";
    expands(SHAPES, program, "(let ((always_1 0)) (when always always_1))");
}
