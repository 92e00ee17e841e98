//! Procedural macros: their errors, their printed expansions, and what they leave as it was.

use sigla::{Dialect, Engine, ErrorKind, Macros, Template, Value};

fn run(code: &str) -> String {
    Engine::new().eval(code).unwrap_or_else(|error| panic!("{error:?}\n{code}")).to_string()
}

/// The part to blame stands between `«` and `»`.
#[track_caller]
fn blames(marked: &str, message: &str) {
    let code = marked.replace(['«', '»'], "");
    let error = Engine::new().eval(&code).unwrap_err();
    let (before, rest) = marked.split_once('«').unwrap();
    let column = before.rsplit('\n').next().unwrap().chars().count() + 1;
    let wanted = (before.matches('\n').count() + 1, column, rest.split_once('»').unwrap().0);
    let place = error.place().unwrap();
    assert_eq!((place.line(), place.column(), place.text()), wanted, "{error:?}");
    assert_eq!(error.message(), message);
}

#[test]
fn cond_expand_claims_the_srfis_that_are_whole() {
    let has = |feature| run(&format!("(cond-expand ({feature} #t) (else #f))"));
    assert_eq!(
        ["srfi-1", "srfi-151", "srfi-13", "(library (srfi 13))"].map(has),
        ["#t", "#t", "#f", "#f"]
    );
}

#[test]
fn the_furthest_match_is_blamed() {
    let rules = "((_ x in (item ...) body) 1) ((_ x from 0 #(a b) body) 2)";
    let by_rules = format!("(define-syntax for (syntax-rules (in from) {rules}))\n");
    let by_case = format!("(define-syntax (for form) (syntax-case form (in from) {rules}))\n");
    for (marked, problem) in [
        ("(for x «of» (1) 2)", "expected `in` or `from`, found of"),
        ("(for 1 in «1» 1)", "expected a list like (item ...), found 1"),
        ("for x from «1» #(1 2) 3", "expected 0, found 1"),
        ("(for x from 0 «\"s\"» 3)", "expected a vector like #(a b), found \"s\""),
        ("«(for x in ())»", "expected something for `body`, but (for x in ()) ends"),
        ("(for x in () 2 «2»)", "expected the end of the list, found 2"),
        (
            "(let ((in 1)) (for x «in» () 2))",
            "expected `in` or `from`, found in, which has another binding here",
        ),
    ] {
        for definition in [&by_rules, &by_case] {
            blames(
                &format!("{definition}{marked}"),
                &format!("no rule of `for` matches: {problem}"),
            );
        }
    }
}

#[test]
fn the_preludes_forms_blame_the_part() {
    blames(
        "(let* ((a 1) «b») a)",
        "malformed `let*`: expected a list like (variable value), found b",
    );
    blames("(let ((a 1 «1»)) a)", "malformed `let`: expected the end of the binding, found 1");
    blames("(lambda (a «2») a)", "expected a name, found 2");
    blames("(if 1 1 1 «1»)", "malformed `if`: expected the end of the form, found 1");
    blames("(cond (#f 1) «5»)", "malformed `cond`: expected a list like (test body ...), found 5");
    blames("(guard (e «5») 1)", "malformed `guard`: expected a list like (test . body), found 5");
    blames("(match 1 ((a «(?)») 2))", "match: expected a predicate after `?`: (?)");
    blames(
        "(define-record-type p (make «y») p? (x p-x))",
        "define-record-type: the record has no field: y",
    );
    blames(
        "(case 1 ((0) 0) «(1 2)»)",
        "a clause of `case` starts with a list of data, or comes last with `else`: (1 2)",
    );
}

#[test]
fn a_macros_own_checks_blame_the_part() {
    blames("(define-syntax-rule (no part) (syntax-error \"not\" part))\n(list (no «5»))", "not 5");
    blames(
        "(define-syntax (m x) (syntax-case x () ((_ a b) (syntax-violation #f \"bad\" x #'b))))
         (m 1 «2»)",
        "m: bad: 2",
    );
    blames(
        "(define-syntax (m x) (syntax-case x () ((_ a ...) (every identifier? #'(a ...)) 1)))
         (m a «(b)»)",
        "no rule of `m` matches: expected an identifier, found (b)",
    );
    let template = "define-hygienic-template (m & parts) {
        (match-syntax parts
          ((name:id 'at (? even? \"an even address\" address)
                    (field:id width:integer) ...)
           address))
      }\n";
    assert_eq!(run(&format!("{template}m a at 4 (b 1)")), "4");
    for (marked, problem) in [
        ("m «1» at 4", "expected an identifier, found 1"),
        ("m a «on» 4", "expected `at`, found on"),
        ("m a at «3»", "expected an even address, found 3"),
        ("m a at 4 (b 1) (c «d»)", "expected an integer, found d"),
    ] {
        blames(&format!("{template}{marked}"), &format!("no rule of `m` matches: {problem}"));
    }
}

#[test]
fn mistakes_in_a_macro_are_blamed_on_it() {
    blames(
        "(define-syntax (m x) (syntax-case x () ((_ a) «a»)))",
        "the pattern variable `a` is used outside `syntax`",
    );
    blames(
        "(define-syntax (m x) (syntax-case x () ((_ a ...) #'(f «a»))))",
        "`a` needs as many ellipses here as in its pattern",
    );
    blames("(define-syntax m «(+ 1 2)»)", "expected `(syntax-rules …)` or a procedure, found 3");
    blames(
        "(define-syntax m (identifier-syntax 1)) (set! «m» 2)",
        "`m` is a macro, which cannot be assigned",
    );
    blames("(syntax-parameterize ((«when» (lambda (x) 1))) 1)", "`when` is not a syntax parameter");
    blames("«#`(1 #,@2)»", "expected a list to splice, found 2");
}

#[test]
fn an_endless_procedural_macro_is_stopped() {
    let mut limits = sigla::Limits::default();
    limits.steps = 20_000;
    for code in [
        "(define-syntax (m x) x) (m)",
        "(define-syntax (m x) x) m",
        "(define-syntax m (let l () (l)))",
    ] {
        let mut engine = Engine::with_options(sigla::Options::new().limits(limits));
        assert_eq!(engine.eval(code).unwrap_err().kind(), ErrorKind::Limit, "{code}");
    }
}

#[test]
fn an_empty_body_is_a_warning_with_a_hint() {
    let warnings = |code: &str| {
        let mut engine = Engine::new();
        engine.eval(code).unwrap();
        engine.take_warnings().iter().map(|warning| format!("{warning:?}")).collect::<String>()
    };
    let slip = "define-hygienic-template (m a) {\n  #T{ let ((t $a))\n    display 1 }\n}\nm 1";
    assert!(
        warnings(slip).contains("this `let` has no body") && warnings(slip).contains("its line")
    );
    for empty in
        ["(unless #t)", "(let* ((a 1)))", "(let loop ())", "(while #f)", "(for-items (x) '())"]
    {
        assert!(warnings(empty).contains("has no body"), "{empty}");
    }
    assert_eq!(warnings("{ }\n(begin)\n(do () (#t))"), "");
}

#[test]
fn syntax_that_is_made_outside_a_use_is_renamed_in_each() {
    let code = "(define stored #'t)
                (define-syntax (m x) (syntax-case x () ((_ e) #`(let ((#,stored 1)) (list t e)))))
                (let ((t 2)) (m (m t)))";
    assert_eq!(run(code), "(1 (1 2))");
}

#[test]
fn a_template_helper_means_its_own_librarys_names() {
    let code = "(define-library (tools) (export build)
                  (begin (define (twice n) (* 2 n))
                         (define-template-helper (build e) #T{ list t (twice $e) })))
                (import (tools))
                (define (twice n) 'mine)
                define-hygienic-template (m e) { #T{ let ((t (twice 0))) $(build e) } }
                (let ((t 4)) (m t))";
    assert_eq!(run(code), "(mine 8)");
}

#[test]
fn transformers_may_be_computed_and_bare_names_may_define() {
    assert_eq!(
        run("(define-syntax m (let () (syntax-rules ::: () ((_ a :::) '(a ::: ...))))) (m 1 2)"),
        "(1 2 ...)"
    );
    assert_eq!(run("(define-syntax (m x) (datum->syntax x '(define z 1))) (let () m z)"), "1");
}

#[test]
fn the_callers_names_within_a_datum_stay_the_callers() {
    let code = "(define y 5)
                (define-syntax (m x)
                  (datum->syntax #'here `(let ((y 1)) (list ,(cadr x) ,(syntax->datum (cadr x))))))
                (m y)";
    assert_eq!(run(code), "(5 1)");
}

#[test]
fn r6rs_libraries_are_understood() {
    let code = "#!r6rs
        (library (pairs (1 0))
          (export (rename (own both)) one)
          (import (rnrs (6)) (for (only (rnrs syntax-case) syntax-case) expand) (srfi :1 lists))
          (define-syntax own (lambda (x) (syntax-case x () [(_ e) (build #'e)])))
          (define (build e) #`(cons #,e #,e))
          (let-syntax ([def (syntax-rules () [(_ name) (define name (own 'def))])]) (def one)))
        (import (pairs))
        (list one (both 2))";
    assert_eq!(run(code), "((def . def) (2 . 2))");

    let records = "(define-record-type point (fields x (mutable y)))
                   (define-record-type (cell box box?)
                     (fields (immutable item unbox))
                     (protocol (lambda (new) (lambda (n) (new (- n))))))
                   (define p (make-point 1 2))
                   (point-y-set! p (div -7 2))
                   (define table (make-eqv-hashtable))
                   (hashtable-update! table p - (mod -7 2))
                   (list (point-x p) (point-y p) (box? p) (unbox (box 3)) (hashtable-ref table p 0))";
    assert_eq!(run(records), "(1 -4 #f -3 -1)");
}

#[test]
fn a_program_keeps_the_new_names_that_it_defines_later() {
    let code = "(define (f) (list (syntax (make 1)) (with-syntax 2) syntax-case (break)))
                (define-record-type node (make x) node? (x syntax))
                (define with-syntax -)
                (eval '(define syntax-case 3))
                (define (break) 4)
                (f)";
    assert_eq!(run(code), "(1 -2 3 4)");
}

fn printed(forms: Vec<Value>) -> String {
    forms.iter().map(|form| form.pretty(80) + "\n").collect()
}

#[test]
fn printed_expansions_run_the_same() {
    let library = "(define-library (k) (export bump (rename count total))
                     (begin (define count 0)
                            (define (step! n) (set! count (+ count n)) (list count))
                            (define-syntax-rule (hidden n) (step! n))
                            (define-syntax-rule (bump n) (car (hidden n)))))
                   (import (k))";
    for code in [
        format!(
            "{library} (define (step! n) 'mine) (define (car x) 'mine) (list (bump 1) (bump 2))"
        ),
        format!("{library} (list (bump 1) (eval '(bump 2)) (eval 'total (environment '(k))))"),
        "(define-syntax-rule (def name x)
           (begin (define k 1)
                  (define-syntax-rule (inner y) (list 'k k y))
                  (define-syntax-rule (name x y) (inner (+ x y)))))
         (def g y) (define k 5) (eval '(g 2 k))"
            .to_owned(),
        "(define-syntax-rule (shown e) (let ((n 0)) (list 'e `(e ,e) n)))
         (let ((n 5)) (shown (+ n 1)))"
            .to_owned(),
        "(define-syntax-rule (wrap e) (list 'outer e))
         (let-syntax ((wrap (syntax-rules () ((_ e) (list 'inner (wrap e)))))) (wrap 0))"
            .to_owned(),
        "(define (build e) #`(let ((t 1)) (+ t #,e)))
         (define-syntax (m x) (build (cadr x)))
         (eval '(let ((t 2)) (m t)))"
            .to_owned(),
    ] {
        let whole = printed(Engine::new().expand_script(&code).unwrap());
        let once = printed(Engine::new().expand_outermost(&code, Macros::Own).expect(&code));
        assert_eq!(run(&whole), run(&code), "{whole}");
        assert_eq!(run(&once), run(&code), "{once}");
    }
}

#[test]
fn expansions_that_would_not_run_the_same_say_why() {
    for (code, reason) in [
        ("n := 0\ndefine-template (m) { n = + n 1\n n }\nlist (m) n", "changes `n`"),
        (
            "seen := (make-map)
             define (note k) (map-set! seen k 1)
             (define-syntax (m x) (note 1) 1)
             list (m) seen",
            "changes `seen`",
        ),
        (
            "next := (let ((n 0)) (lambda () (set! n (+ n 1)) n))
             define-template (m) (next)
             list (m) (next)",
            "changes `next`",
        ),
        ("define-template (m) { list 'quote (list 1 car) }\n(m)", "cannot be printed"),
    ] {
        let whole = Engine::new().expand_script(code).unwrap_err();
        let once = Engine::new().expand_outermost(code, Macros::Own).unwrap_err();
        for error in [whole, once] {
            assert!(error.message().contains(reason) && error.place().is_some(), "{error:?}");
        }
    }
    let private = "n := 0\ndefine-template (m) { n = + n 1\n n }\nlist (m) (m)";
    assert_eq!(run(&printed(Engine::new().expand_script(private).unwrap())), "(1 2)");

    let captured = "define-hygienic-template (aif c a) { #T{ let (($(inject 'it) $c)) $a } }
                    (define-syntax-rule (w e) (aif 1 (list it e)))
                    (define it 2)
                    (w it)";
    let once = Engine::new().expand_outermost(captured, Macros::Own);
    assert!(once.unwrap_err().message().contains("after one step"));
}

#[test]
fn a_change_that_expansion_skips_is_a_warning() {
    let warnings = |before: &str, after: &str| {
        let mut engine = Engine::new();
        let code = format!(
            "(define regs '()) (define (add! k) (set! regs (cons k regs))) {before}
             (define-syntax m (lambda (x) (length regs))) (write (m)) {after}"
        );
        engine.expand_script(code).unwrap();
        engine.take_warnings().len()
    };
    assert_eq!(warnings("(add! 1)", ""), 1);
    assert_eq!(warnings("(for-each (lambda (k) (set! regs (list k))) '(1))", ""), 1);
    assert_eq!(warnings("(set! regs '(1))", "(add! 1)"), 0);
}

#[test]
fn likely_slips_are_named() {
    for (code, part) in [
        ("(defin (f x) (define y 1) y)", "`defin` is not defined"),
        ("(define-syntax m (lambda (x) #'(list #,1))) (m)", "`#,` belongs"),
        ("(define (f) (m)) (define-syntax m (syntax-rules () ((_) 1))) (f)", "only after"),
        ("(sort < '(2 1))", "the sequence first"),
        ("(derive-identifier \"get-\" 'x)", "whose scope"),
    ] {
        let report = Engine::new().eval(code).unwrap_err().report();
        assert!(report.contains(part), "{report}");
    }
}

#[test]
fn each_render_draws_the_same_random_numbers() {
    let template =
        Template::new(Dialect::Sigla, "#S{${random-integer 1000000} ${(random-real)}}").unwrap();
    assert_eq!(template.render(&()).unwrap(), template.render(&()).unwrap());
}
