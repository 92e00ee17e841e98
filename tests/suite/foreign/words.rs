//! Variables that are spelt like a shape's literal words.

use super::{SHAPES, expands, macro_expands};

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
fn a_variable_gives_way_to_a_macros_word() {
    let program = "(define-syntax-rule (do e) (when always e))\n(let ((always 0)) (do always))";
    expands(SHAPES, program, "(let ((always_1 0)) (when always always_1))");
}
