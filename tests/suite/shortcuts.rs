//! What is done in place of a call gives what the call would.

use sigla::{Dialect, Engine, Escape, Options, Templates};

fn value(code: &str) -> String {
    Engine::new().eval(code).unwrap().to_string()
}

/// The chain of an error, in which each link is its label and its line.
fn chain(code: &str) -> Vec<String> {
    let report = Engine::new().eval(code).unwrap_err().report();
    let links = report.lines().filter(|line| line.contains("<text>:"));
    links.map(|line| line.rsplit_once(':').unwrap().0.trim().to_owned()).collect()
}

#[test]
fn a_small_procedure_can_be_redefined() {
    let start =
        "(define (f x) (+ x 1)) (define (g x) (list (f x) (if (f x) 'y 'n))) (define a (g 1))";
    for change in ["(define (f x) #f)", "(set! f not)", "(eval '(define f not))"] {
        assert_eq!(
            value(&format!("{start} {change} (list a (g 1))")),
            "((2 y) (#f n))",
            "{change}"
        );
    }
    let primitive = "(define (f x) (cadr x)) (define (g x) (list (f x) (abs x) (symbol? x)))
                     (define (cadr x) 1) (define (abs x) 2) (define (symbol? x) 3) (g 0)";
    assert_eq!(value(primitive), "(1 2 3)");
}

#[test]
fn a_body_in_place_sees_what_the_call_would() {
    for (code, wanted) in [
        (
            "(let loop ((i 0) (r '())) (define (f) i) (if (= i 3) r (loop (+ i 1) (cons (f) r))))",
            "(2 1 0)",
        ),
        ("(define (f a b) (list a b)) (let ((x 1)) (f x (begin (set! x 2) x)))", "(1 2)"),
        ("(let ((n 0)) (define (f x) (set! n (+ n 1)) x) (list (f n) (f (f n)) n))", "(0 1 3)"),
        (
            "(let () (define (f x) (let ((y x)) (+ y 1))) (list (f 1) (f (f 5)) (f (car '(9)))))",
            "(2 7 10)",
        ),
        ("(define (f x) (car x)) (define (g) (f 1 2)) (guard (e (#t 'arity)) (g))", "arity"),
        (
            "(define (f x y) (list (< x y) (if (>= x y) 1 0) (* x y) (- x y)))
          (list (f 1.5 2) (f +nan.0 1.0) (f 9007199254740993 9007199254740992.0))",
            "((#t 0 3.0 -0.5) (#f 0 +nan.0 +nan.0) (#f 1 8.112963841460668e31 0.0))",
        ),
    ] {
        assert_eq!(value(code), wanted, "{code}");
    }
}

#[test]
fn a_variable_stands_for_its_copy_only_while_it_stays_the_same() {
    for (body, wanted) in [
        ("(let ((y x)) (list y x))", "(1 1)"),
        ("(let ((y x)) (set! x 2) (list y x))", "(1 2)"),
        ("(let ((y x) (z (set! x 2))) (list y x))", "(1 2)"),
        ("(let ((f (let ((y x)) (lambda () y)))) (set! x 2) (f))", "1"),
        ("(+ x (begin (set! x 5) x))", "6"),
        ("(for-items (item) #(7 8) (set! x item)) x", "8"),
        ("(for-items (item) #() (set! x item)) x", "1"),
        ("(for-items (item) #(7) (set! x item) (set! x 2) (set! x (list x item))) x", "(2 7)"),
        ("(list (remainder -7 2) (remainder 7 -2) (remainder 7.0 2))", "(-1 1 1.0)"),
    ] {
        assert_eq!(value(&format!("(let ((x 0)) (set! x 1) {body})")), wanted, "{body}");
    }
}

#[test]
fn errors_keep_their_chains() {
    for inner in ["(leaf x)", "(list (leaf x))"] {
        for outer in ["(middle x)", "(list (middle x))", "(if (middle x) 1 2)"] {
            // A rest list keeps a procedure from being put in place.
            let program = |more: &str| {
                format!(
                    "(define (leaf x{more})\n(car x))\n(define (middle x{more})\n{inner})\n\
                     (define (outer x . _)\n{outer})\n(outer 5)"
                )
            };
            assert!(chain(&program("")).len() > 1);
            assert_eq!(chain(&program("")), chain(&program(" . _")), "{inner} {outer}");
        }
    }
}

/// `explain` takes no shortcut, since it records where each piece comes from.
#[test]
#[cfg(feature = "default")]
fn quick_insertions_agree_with_each_dialects_own() {
    let mut random = fastrand::Rng::with_seed(5);
    let mut values = Vec::new();
    for _ in 0..300 {
        let digits = random.i64(..) >> random.u32(10..60);
        values.push(serde_json::json!(digits as f64 / 2f64.powi(random.i32(0..60))));
        let letter = |_| random.choice("aaaaaaaaaaaaé <>&\"'\n\t\u{1}".chars().collect::<Vec<_>>());
        let length = values.len() % 70;
        values.push((0..length).filter_map(letter).collect::<String>().into());
    }
    let data = serde_json::json!({"xs": values});
    for (dialect, text) in [
        (Dialect::Sigla, "text-for (x) data.xs #S{-\n  ${x}.\n}"),
        (Dialect::Veer, "%for x in xs\n  %{x}.\n%end\n"),
        (Dialect::Efficient, "{@{xs}}  {{value}}.\n{@{/}}"),
        (Dialect::Evolicity, "#foreach $x in $xs loop\n  ${x}.\n#end\n"),
        (Dialect::Comtemplate, "main(xs) ::= for(xs, {-\n  <<@item>>.})"),
        (Dialect::Mustache, "{{#xs}}\n  {{.}}.\n{{/xs}}"),
    ] {
        let [html, xml] = [Escape::Html, Escape::Xml].map(|escape| Options::new().escape(escape));
        for options in [Options::new(), Options::new().indent(true), html.indent(true), xml] {
            let template = Templates::with_options(options).compile(dialect, "t", text).unwrap();
            let explained = template.explain(&data).unwrap();
            assert_eq!(template.render(&data).unwrap(), explained.text(), "{dialect}");
        }
    }
}

#[cfg(feature = "veer")]
#[test]
fn a_function_that_was_missing_is_found_once_it_is_defined() {
    let probe = "%% try: x = twice(2)\n%% except NameError: x = 'none'\n%{x}";
    let mut engine = Engine::with_options(Options::new().add_template("t.vtl", probe));
    let code = r#"(define before (render "t.vtl")) (define (twice x) (* 2 x))
                  (list before (render "t.vtl"))"#;
    assert_eq!(engine.eval(code).unwrap().to_string(), r#"("none" "4")"#);
}

#[cfg(feature = "veer")]
#[test]
fn a_script_finds_every_key_of_a_python_dict() {
    let library = "(define (look d) (list (map-ref d 2.0) (map-ref d #t) (map-ref d \"k\")))
                   (define (look-inside items) (look (car items)))";
    let templates = Templates::with_options(Options::new().add_library("l.sgl", library));
    let text = "%% d = {2.0: 1, True: 2, 'k': 3}\n%{look(d)} %{look_inside([d])}";
    let template = templates.compile(Dialect::Veer, "t", text).unwrap();
    assert_eq!(template.render(&()).unwrap(), "[1, 2, 3] [1, 2, 3]");
}

#[cfg(feature = "veer")]
#[test]
fn a_rendered_template_cannot_change_its_callers_record() {
    let options = Options::new()
        .add_template("a.vtl", "%% data['n'] = 2\n%{data['n']}%{render('shows.vtl')}")
        .add_template("b.sgl", r#"(map-set! data "n" 3) #S{${data.n}${render "shows.vtl"}}"#)
        .add_template("c.vtl", "%% globals()['n'] = 4\n%{n}")
        .add_template("shows.vtl", "%{n}");
    let text = "%% r = {'n': 1}\n%for t in ['a.vtl', 'b.sgl', 'c.vtl']\n%{render(t, r)} %end\n%{r}";
    let template = Templates::with_options(options).compile(Dialect::Veer, "t", text).unwrap();
    assert_eq!(template.render(&()).unwrap(), "22 31 4 {'n': 1}");
}
