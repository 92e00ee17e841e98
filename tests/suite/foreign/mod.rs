//! Macros for a host's own language: its binding forms, its errors and its places.

mod generate;
mod interpret;
mod macros;
mod typed;
mod words;

use crate::common::Folder;
use sigla::{Dialect, Engine, ErrorKind, Forms, Syntax, Templates};

const SHAPES: &str = "
    (block body ...) (var define-after expr) (fn hoist (bind) body) (rec define (bind) body)
    (let ((bind expr) ...) body) (let bind (bind expr) body) (let* ((nest (bind expr)) ...) body)
    (letrec ((bind (scope (bind) body)) ...) body)
    (match expr (scope (pattern body)) ...) (pattern ::= '_ bind literal ('Pair pattern pattern))
    (type define-after:type expr) (size use:type)
    (sum bind 'upto expr body) (when (or 'always expr) expr)
    (proc (frame body)) (label lift:label literal) (jump use:label)";

fn engine(shapes: &str, macros: &str) -> Engine {
    let mut engine = Engine::new();
    engine.declare_binding_forms(shapes).unwrap();
    engine.eval("(define-syntax-rule (inc e) (add e 1))").unwrap();
    engine.eval(Forms::named("macros", macros)).unwrap();
    engine
}

#[track_caller]
fn expands(shapes: &str, program: &str, expected: &str) {
    let forms = engine(shapes, "").expand_program(program).unwrap();
    assert_eq!(forms.iter().map(Syntax::to_string).collect::<Vec<_>>().join(" "), expected);
}

/// As `expands`, for the body of a macro.
#[track_caller]
fn macro_expands(shapes: &str, body: &str, expected: &str) {
    expands(shapes, &format!("(define-syntax-rule (m) {body})\n(m)"), expected);
}

#[test]
fn hoisted_definitions_are_visible_ahead_of_their_place() {
    let shapes = "(block body ...) (fn hoist (bind ...) body ...) (seq expr ...)";
    macro_expands(
        shapes,
        "(block (fn ev () (od)) (fn od () (ev)))",
        "(block (fn ev_1 () (od_2)) (fn od_2 () (ev_1)))",
    );
    expands(
        shapes,
        "(block (inc 1) (seq (fn add () 0)))",
        "(block (add 1 1) (seq (fn add_1 () 0)))",
    );
    expands(shapes, "(block (inc 1) (fn inc (x) x))", "(block (inc 1) (fn inc (x) x))");

    let late = "(block (inc 1) (seq (fn inc (x) x)))";
    let error = engine(shapes, "").expand_program(late).unwrap_err();
    assert_eq!(error.place().unwrap().range(), 8..11);
    assert!(error.message().contains("a later definition makes it a variable"));
}

#[test]
fn a_macros_use_of_a_name_ahead_of_its_define_gets_a_warning() {
    let macros = "(define-syntax-rule (m) (block (fn ev () (od)) (fn od () (ev))))";
    let mut engine = engine("(block body ...) (fn define (bind ...) body ...)", macros);
    engine.expand_foreign("(m)").unwrap();
    let warnings = engine.take_warnings();
    assert_eq!(warnings.len(), 1);
    assert!(warnings[0].hint().unwrap().contains("`hoist`"));
}

#[test]
fn nests_are_sequential() {
    macro_expands(SHAPES, "(let* ((a 1) (b a)) b)", "(let* ((a_1 1) (b_2 a_1)) b_2)");
    macro_expands(
        SHAPES,
        "(let* ((a 1) (a (add a 1))) a)",
        "(let* ((a_1 1) (a_2 (add a_1 1))) a_2)",
    );
    let formals = "(all (scope (bind ... . bind) body) ...)";
    macro_expands(formals, "(all () a a a)", "(all () a a_1 a_1)");
    let comprehension = "(all body (nest (or ('if expr) (bind expr))) ...)";
    macro_expands(comprehension, "(all x (x x) (if x))", "(all x_1 (x_1 x) (if x_1))");
    macro_expands(
        "(let #((nest bind expr) ...) body)",
        "(let #(a a a a) a)",
        "(let #(a_1 a a_2 a_1) a_2)",
    );
}

#[test]
fn a_definition_may_be_visible_only_after_its_place() {
    let program = "(block (var add (add 1 2)) (inc add))";
    expands(SHAPES, program, "(block (var add_1 (add 1 2)) (add add_1 1))");
    expands(
        "(block body ...) (var define expr)",
        program,
        "(block (var add_1 (add_1 1 2)) (add add_1 1))",
    );
    macro_expands(SHAPES, "(var add (add 1 2))", "(var add_1 (add 1 2))");
    let several = "(vars (group (define-after expr)) ...)";
    macro_expands(several, "(vars (a b) (b a))", "(vars (a_1 b) (b_2 a_1))");
}

#[test]
fn a_name_that_is_bound_twice_in_a_scope_is_one_variable() {
    for shapes in [SHAPES, "(block body ...) (var define expr)"] {
        let expected = "(block (var add_1 1) (var add_1 2) (add add_1 1))";
        expands(shapes, "(block (var add 1) (var add 2) (inc add))", expected);
    }
}

#[test]
fn each_clause_has_a_scope_and_patterns_nest() {
    let shapes = "(match expr (scope (pattern body)) ...) (pattern ::= bind (data pattern ...))";
    macro_expands(
        shapes,
        "(match e ((Some v) v) ((Ok (Pair v w)) (f v w)) (x v))",
        "(match e ((Some v_1) v_1) ((Ok (Pair v_2 w_3)) (f v_2 w_3)) (x_4 v))",
    );
}

#[test]
fn namespaces_are_apart() {
    let program = "(block (type add 1) (var add 2) (inc (size add)))";
    expands(SHAPES, program, "(block (type add 1) (var add_1 2) (add (size add) 1))");

    let functions =
        "(let bind expr body) (flet bind:function body) (expr ::= (use:function expr ...))";
    expands(functions, "(let add 1 (let inc 2 (inc add)))", "(let add 1 (let inc 2 (add add 1)))");
    expands(functions, "(flet add (inc (add add)))", "(flet add_1 (add (add_1 add) 1))");
    expands(functions, "(flet inc (inc 1))", "(flet inc (inc 1))");
}

#[test]
fn lifted_names_pass_through_blocks() {
    macro_expands(
        SHAPES,
        "(add (proc (add (jump out) (block (label out 1)))) (jump out))",
        "(add (proc (add (jump out_1) (block (label out_1 1)))) (jump out))",
    );
}

#[test]
fn keywords_vectors_and_tails_are_not_captured() {
    let twice = "(define-syntax-rule (twice e) (let ((t e)) (add t t)))\n";
    let program = format!("{twice}(let ((let 1)) (twice let))");
    expands(SHAPES, &program, "(let ((let_1 1)) (let ((t_2 let_1)) (add t_2 t_2)))");
    expands(SHAPES, "(let ((let 1)) (let 2))", "(let ((let_1 1)) (let_1 2))");
    macro_expands(
        SHAPES,
        "(let ((t 1)) (g #(t t) (f . t)))",
        "(let ((t_1 1)) (g #(t_1 t_1) (f . t_1)))",
    );
}

#[test]
fn the_top_level_is_shared_with_macros_unless_it_is_declared_a_scope() {
    let program = "(var add 1)\n(var main (inc add))";
    expands(SHAPES, program, "(var add 1) (var main (add add 1))");
    let shapes = format!("{SHAPES} (top-level ::= scope)");
    expands(&shapes, program, "(var add_1 1) (var main (add add_1 1))");
    let own_macro = "(var n 1)\n(define-syntax-rule (get) n)\n(get)";
    expands(&shapes, own_macro, "(var n 1) n");
}

#[test]
fn a_name_alone_can_be_a_macros_use() {
    let program =
        "(define-syntax pi (identifier-syntax (div 22 7)))\n(let ((div pi)) (let ((pi 3)) pi))";
    expands(SHAPES, program, "(let ((div (div 22 7))) (let ((pi 3)) pi))");
}

#[test]
fn a_verbatim_template_that_captures_gets_a_warning() {
    let mut engine = engine(SHAPES, "define-template (plus e) { #T{ let ((t 1)) (add t $e) } }");
    engine.expand_foreign("(let ((u 2)) (plus u))").unwrap();
    assert!(engine.take_warnings().is_empty());
    engine.expand_foreign("(let ((t 2)) (plus t))").unwrap();
    assert!(engine.take_warnings()[0].message().contains("captures its caller's `t`"));
}

#[test]
fn a_programs_own_macros_are_hygienic_and_are_not_kept() {
    let mut engine = engine(SHAPES, "");
    let program = "(let ((x 1)) (block (define-syntax-rule (get) x) (let ((x 2)) (add x (get)))))";
    let forms = engine.expand_program(program).unwrap();
    assert_eq!(forms[0].to_string(), "(let ((x 1)) (block (let ((x_1 2)) (add x_1 x))))");

    let program =
        "(var list 1)\n(define-hygienic-template (m) (list 'f 2))\n(m)\n(fn inc (x) (inc x))";
    assert_eq!(
        format!("{:?}", engine.expand_program(program).unwrap()),
        "[(var list 1), (f 2), (fn inc (x) (inc x))]"
    );
    assert_eq!(engine.expand_foreign("(m)").unwrap().to_string(), "(m)");
}

#[test]
fn a_form_that_fits_no_shape_is_blamed_at_the_wrong_part() {
    for (marked, message) in [
        ("(let ((a 1) («1» 1)) a)", "expected a name, found 1"),
        ("(let ((a 1 «1»)) a)", "expected the end of the list, found 1"),
        ("(let («(a)») a)", "expected a form, found the end of the list"),
        ("(let «5» a)", "expected a list or a name, found 5"),
        ("(sum i «from» 3 i)", "expected `upto`, found from"),
        ("(match e ((Pair a («Some» b)) 1))", "expected `Pair`, found Some"),
        ("(match e («#(a)» 1))", "expected `_`, a name, a literal or a list, found #(a)"),
        ("(bound 7 «7»)", "expected a name, found 7"),
    ] {
        let macros = "(define-syntax-rule (bound value name) (let ((name value)) 0))";
        let program = marked.replace(['«', '»'], "");
        let error = engine(SHAPES, macros).expand_program(program).unwrap_err();
        let wanted = marked.find('«').unwrap()..marked.find('»').unwrap() - '«'.len_utf8();
        assert_eq!(error.place().unwrap().range(), wanted, "{error:?}");
        assert_eq!(error.message().split_once(": ").unwrap().1, message);
    }
}

#[test]
fn a_wrong_declaration_is_an_error_that_changes_nothing() {
    for (shapes, message) in [
        ("(a bnd)", "`bnd` is not a role"),
        ("(a ... expr)", "an ellipsis must follow a part"),
        ("(a '(b))", "only a word can be quoted in a shape"),
        ("(p ::= q) (q ::= (or bind p))", "`p` can stand for itself without end"),
        ("(bind ::= data)", "`bind` is a role, and cannot name a rule"),
        ("(expr ::= bind)", "an alternative of `expr` must be a list"),
        ("#0=(a #0#)", "`a` is not a role"),
        ("(a #0=(expr #0#))", "a shape may nest only 100 deep"),
    ] {
        let mut engine = Engine::new();
        let error = engine.declare_binding_forms(&format!("(k bind)\n{shapes}")).unwrap_err();
        assert_eq!((error.message(), error.place().unwrap().line()), (message, 2));
        assert!(engine.expand_foreign("(k 1)").is_ok());
    }
}

#[test]
fn deep_circular_and_endless_programs_end() {
    let shapes = "(k p) (p ::= (p) (p p) bind) (q data)";
    let mut engine = engine(shapes, "(define-syntax-rule (loop x) (f 1 (loop x)))");
    let nested = |inner: &str, depth| format!("{}{inner}{}", "(".repeat(depth), ")".repeat(depth));
    assert!(engine.expand_program(nested("f 1", 20_000)).is_ok());
    let error = engine.expand_program(format!("(k {})", nested("1", 200))).unwrap_err();
    assert_eq!(error.place().unwrap().text(), "1");

    assert!(engine.expand_program("(q #0=(1 . #0#))").is_ok());
    assert_eq!(
        engine.expand_program("#0=(f . #0#)").unwrap_err().message(),
        "this list never ends"
    );
    assert_eq!(engine.expand_program("(loop 1)").unwrap_err().kind(), ErrorKind::Limit);
}

/// A form of some of `words`, with lists, vectors and dots.
fn any_form(random: &mut fastrand::Rng, words: &[&str], depth: usize) -> String {
    if depth == 0 || random.bool() {
        return words[random.usize(..words.len())].to_owned();
    }
    let items: Vec<_> =
        (0..random.usize(1..4)).map(|_| any_form(random, words, depth - 1)).collect();
    match random.usize(..8) {
        0 => format!("#({})", items.join(" ")),
        1 => format!("({} . {})", items.join(" "), any_form(random, words, 0)),
        _ => format!("({})", items.join(" ")),
    }
}

#[test]
fn any_shapes_give_a_result_or_a_placed_error_for_any_program() {
    let roles = "bind,body,expr,data,literal,hoist,lift,define-after,use:t,bind:t,p,'a,1,(),\
                 (optional expr),(scope bind body),(nest p expr),(frame body ...),(or p expr),\
                 (group define-after expr),body ...,data ...,p ...";
    let roles: Vec<_> = roles.split(',').collect();
    let random = &mut fastrand::Rng::with_seed(1);
    let mut accepted = 0;
    for _ in 0..300 {
        let mut engine = engine("", "(define-syntax-rule (m x ...) (k t x ... 1))");
        let [a, b, c, d] = [1, 2, 1, 1].map(|depth| any_form(random, &roles, depth));
        let shapes = format!("(k {a} {b}) (k {c} data ...) (p ::= bind ({d}))");
        if engine.declare_binding_forms(&shapes).is_err() {
            continue;
        }
        for _ in 0..10 {
            let words = ["k", "k", "m", "a", "t", "1", "()"];
            let [a, b] = [2, 3].map(|depth| any_form(random, &words, depth));
            let program = format!("(f (m {a}) (k {a} {b}))");
            match engine.expand_program(&program) {
                Ok(forms) => accepted += leaves(&forms[0]).len().min(1),
                Err(error) => assert!(error.place().is_some(), "{shapes}\n{program}\n{error:?}"),
            }
        }
    }
    assert!(accepted > 100, "{accepted}");
}

/// Each leaf with its file, line and column, and the macros that have brought it.
fn leaves(form: &Syntax) -> Vec<String> {
    if let Some(items) = form.items() {
        return items.iter().chain(&form.tail()).flat_map(leaves).collect();
    }
    let place = form.place().unwrap();
    let chain: String = place.expansions().map(|(name, call)| format!(" {name}@{call}")).collect();
    vec![format!("{form} {place}{chain}")]
}

#[test]
fn every_name_and_literal_has_its_own_place() {
    let macros = "(define-syntax-rule (flip a b) (sub b a 1))
(define-syntax-rule (outer x rest ...) (flip x #(rest ... 1)))
(define-hygienic-template (plus a b) #T{ f $a 1 $b $(+ a b) })
(define-syntax-rule (same x) x)";
    let leaves_of = |program| {
        let forms = engine(SHAPES, macros).expand_program(Forms::named("p", program)).unwrap();
        forms.iter().flat_map(leaves).collect::<Vec<_>>()
    };
    assert_eq!(
        leaves_of("(flip 1 1)"),
        ["sub macros:1:33 flip@p:1:1", "1 p:1:9", "1 p:1:7", "1 macros:1:41 flip@p:1:1"]
    );
    assert_eq!(
        leaves_of("(outer 2 y)"),
        [
            "sub macros:1:33 flip@macros:2:40 outer@p:1:1",
            "y p:1:10",
            "1 macros:2:59 outer@p:1:1",
            "2 p:1:8",
            "1 macros:1:41 flip@macros:2:40 outer@p:1:1"
        ]
    );
    assert_eq!(
        leaves_of("(plus 1 1)"),
        [
            "f macros:3:42 plus@p:1:1",
            "1 p:1:7",
            "1 macros:3:47 plus@p:1:1",
            "1 p:1:9",
            "2 macros:3:42 plus@p:1:1"
        ]
    );
    assert_eq!(
        leaves_of("7\n(1 (same \"s\") . 2)\n(let ((add #t)) (same (inc 0)))")[..7],
        ["7 p:1:1", "1 p:2:2", "\"s\" p:2:10", "2 p:2:17", "let p:3:2", "add_1 p:3:8", "#t p:3:12"]
    );
}

#[test]
fn a_hosts_error_shows_the_part_and_its_expansions() {
    let mut engine = engine(SHAPES, "(define-syntax-rule (broken e) (div e 0))");
    let program = engine.expand_program(Forms::named("p", "(broken 0)")).unwrap();
    let error = program[0].items().unwrap()[2].error("division by zero").with_hint("do not");
    let expected = "error: division by zero
 --> macros:1:39
1 | (define-syntax-rule (broken e) (div e 0))
  |                                       ^
  = in the expansion of `broken` at p:1:1
  = hint: do not";
    assert_eq!(error.report(), expected);
}

#[test]
fn a_script_declares_expands_and_blames() {
    let script = "(declare-binding-forms (let bind expr body))
(define-syntax-rule (twice e) (let t e (add t t 0)))
form := expand-foreign '(let add 0 (twice add))
write form
";
    let folder = Folder::with(&[("s.sgl", script)]);
    let expected = "(let add_1 0 (let t_2 add_1 (add t_2 t_2 0)))";
    assert_eq!(folder.sigla(&["s.sgl"]).ok(), expected);
    assert_eq!(folder.shell("sigla expand s.sgl | sigla -").ok(), expected);

    folder.write("s.sgl", format!("{script}syntax-violation 'c \"zero\" (last (last form)) 0"));
    let report = folder.sigla(&["s.sgl"]).failed();
    assert!(
        report.contains("--> s.sgl:2:49") && report.contains("`twice` at s.sgl:3:36"),
        "{report}"
    );
}

#[test]
fn one_templates_declarations_do_not_reach_another() {
    let templates = Templates::default();
    let render = |text| templates.compile(Dialect::Sigla, "t", text).unwrap().render(&()).unwrap();
    render("(declare-binding-forms (k bind))");
    assert_eq!(render("(form->string (expand-foreign '(k 1)))"), "(k 1)");
}

#[test]
fn renaming_variables_never_changes_what_an_expansion_computes() {
    let effort: u64 = std::env::var("SIGLA_EFFORT").map_or(1, |times| times.parse().unwrap());
    let mut renamings = 0;
    for seed in 0..200 * effort {
        let case = generate::case(seed);
        let expected = interpret::unexpanded(&case);
        for spelling in [generate::Spelling::Unique, generate::Spelling::Clashing] {
            let macros = case.macro_definitions(spelling);
            let program = case.program.spelt(spelling);
            let about = format!("seed {seed}\n{macros}\n{program}");
            let expanded = engine(SHAPES, &macros).expand_foreign(&program).expect(&about);
            assert_eq!(interpret::expanded(&expanded), expected, "{about}\n{expanded}");
            renamings += usize::from(expanded.to_string().contains("add_"));
        }
        assert!(expected.is_ok(), "seed {seed}: {expected:?}");
    }
    assert!(renamings > 20, "{renamings}");
}
