//! Continuations that are entered again, and generators.

use sigla::{Engine, Error, ErrorKind, Limits, Options};

#[track_caller]
fn gives(code: &str, expected: &str) {
    assert_eq!(Engine::new().eval(code).unwrap().to_string(), expected);
}

#[track_caller]
fn fails(code: &str, message: &str) {
    let error = Engine::new().eval(code).unwrap_err();
    assert!(error.message().contains(message) && error.place().is_some(), "{error:?}");
}

fn in_small_limits(code: &str) -> Result<String, Error> {
    let mut limits = Limits::default();
    limits.memory = 8 << 20;
    limits.steps = 2_000_000;
    Ok(Engine::with_options(Options::new().limits(limits)).eval(code)?.to_string())
}

#[test]
fn a_top_level_begin_goes_on_after_the_expression_that_is_entered_again() {
    let again = "(set! seen (cons (call/cc (lambda (c) (set! k c) 0)) seen))
                 (when (< (car seen) 2) (k (+ (car seen) 1)))";
    for keyword in ["begin", "let ()"] {
        let code = format!("k := #f\nseen := '()\n({keyword} {again})\nseen");
        gives(&code, "(2 1 0)");
        let printed = Engine::new().expand_script(&code).unwrap();
        gives(&printed.iter().map(|form| format!("{form}\n")).collect::<String>(), "(2 1 0)");
    }
}

#[test]
fn a_later_top_level_form_finishes_an_earlier_one() {
    gives(
        "k := #f
         seen := '()
         seen = cons (call/cc (lambda (c) (set! k c) 1)) seen
         k 2
         k 3
         seen",
        "(3 2 1)",
    );
}

#[test]
fn re_entry_brings_back_handlers_and_takes_several_values() {
    gives(
        "(let ((k #f) (n 0) (caught '()))
           (guard (e (#t (set! caught (cons e caught))))
             (receive (a b) (call/cc (lambda (c) (set! k c) (values 1 2)))
               (raise (+ a b))))
           (set! n (+ n 1))
           (if (< n 3) (k n 10) caught))",
        "(12 11 3)",
    );
}

#[test]
fn a_call_from_rust_can_be_left_for_a_closed_continuation_but_not_entered() {
    gives(
        "(let* ((k #f) (n (call/cc (lambda (c) (set! k c) 0))))
           (if (< n 2) (member 1 '(1) (lambda (a b) (k (+ n 1)))) n))",
        "2",
    );
    fails("k := #f\nlist (eval '(call/cc (lambda (c) (set! k c))))\nk 1", "call from Rust");
}

#[test]
fn a_text_can_be_left_and_entered_again() {
    gives(
        "k := #f
         text := #S{a${call/cc (lambda (c) (set! k c) 1)}b}
         k 2
         text",
        "\"a2b\"",
    );
    gives(
        "(define back #f)
         (define (switch value)
           (call/cc (lambda (k) (let ((other back)) (set! back k) (other value)))))
         (define first
           (call/cc (lambda (k) (set! back k) (do ((n 0 (+ n 1))) (#f) (switch n)))))
         #S{<${switch #f} ${(string-append #S{${switch #f}!})} ${switch #f}>}",
        "\"<1 2! 3>\"",
    );
}

#[test]
fn a_frame_that_cannot_be_copied_is_an_error_and_never_a_wrong_count() {
    let mut engine = Engine::new();
    engine.eval("(define (counting f) (let ((n 0)) (f) (set! n (+ n 1)) n))").unwrap();
    engine.eval("k := #f\ncounting (lambda () (call/cc (lambda (c) (set! k c))))").unwrap();
    assert!(engine.eval("k 0").unwrap_err().message().contains("assigns its variables"));
}

#[test]
fn nested_continuations_share_their_frames() {
    let code = "(define all '())
                (define (nest n)
                  (if (= n 0)
                      0
                      (+ 1 (call/cc (lambda (k) (set! all (cons k all)) (nest (- n 1)))))))
                (let* ((turns 0) (sum (nest 5000)))
                  (set! turns (+ turns 1))
                  (if (= turns 1) ((car all) 10) sum))";
    assert_eq!(in_small_limits(code).unwrap(), "5010");
}

#[test]
fn used_continuations_and_generators_are_freed() {
    let switching = "(define (switch other n) (if (= n 0) 'done (switch (call/cc other) (- n 1))))
                     (switch (lambda (k) (switch k 100000)) 50000)";
    assert_eq!(in_small_limits(switching).unwrap(), "done");
    let cycles = "(do ((n 0 (+ n 1))) ((= n 20000) 'done)
                    (let ((k #f) (g #f) (ballast (make-vector 100)))
                      (call/cc (lambda (c) (set! k c)))
                      (set! g (make-coroutine-generator
                                (lambda (yield) (yield 1) (list g ballast))))
                      (g)))";
    assert_eq!(in_small_limits(cycles).unwrap(), "done");
}

#[test]
fn the_limits_hold() {
    for (code, limit) in [
        ("(let ((k (call/cc values))) (k k))", "step limit"),
        ("(let keep ((all '())) (keep (cons (call/cc values) all)))", "memory limit"),
        ("((make-coroutine-generator (lambda (yield) (let spin () (spin)))))", "step limit"),
    ] {
        let error = in_small_limits(code).unwrap_err();
        assert!(error.kind() == ErrorKind::Limit && error.message().contains(limit), "{error:?}");
    }
}

#[test]
fn a_generator_keeps_its_frames_handlers_and_parameters() {
    gives(
        "p := make-parameter 'outer
         next := (make-coroutine-generator
           (lambda (yield)
             (for-each yield '(1 2))
             (guard (e (#t (yield e))) (parameterize ((p 'inner)) (yield (p)) (raise (p))))
             ((make-coroutine-generator (lambda (own) (yield 'passed-on))))))
         list (next) (next) (next) (p) (next) (next) (next) (next)",
        "(1 2 inner outer inner passed-on #!eof #!eof)",
    );
    gives("(guard (e (#t e)) ((make-coroutine-generator (lambda (yield) (raise 'out)))))", "out");
    gives("(call/cc (lambda (k) ((make-coroutine-generator (lambda (yield) (k 'out))))))", "out");
}

#[test]
fn a_yield_that_cannot_suspend_is_an_error() {
    let generator = |body| format!("g := make-coroutine-generator (lambda (yield) {body})\n(g)");
    fails(&generator("(member 1 '(1) (lambda (a b) (yield a)))"), "call from Rust");
    fails(&generator("#S{a${yield 1}}"), "in the middle of a text");
    fails(&generator("(g)"), "running already");
}
