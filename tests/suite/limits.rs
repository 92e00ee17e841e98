//! Large and endless programs give a result or an error that names the limit, on a small stack.

use sigla::{Engine, Error, ErrorKind, Interrupt, Limits, Options};

fn on_small_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        std::thread::Builder::new()
            .stack_size(2 << 20)
            .spawn_scoped(scope, work)
            .unwrap()
            .join()
            .unwrap()
    })
}

fn outcome(limit: impl FnOnce(&mut Limits), code: &str) -> Result<String, Error> {
    let mut limits = Limits::default();
    limit(&mut limits);
    on_small_stack(|| {
        let mut engine = Engine::with_options(Options::new().limits(limits));
        let result = engine.eval(code).map(|value| value.to_string());
        assert_eq!(
            engine.eval("(guard (e (#t e)) (raise (+ 1 2)))").unwrap().as_i64(),
            Some(3),
            "the engine is usable afterwards"
        );
        result
    })
}

#[track_caller]
fn gives(code: &str, expected: &str) {
    assert_eq!(outcome(|_| {}, code).unwrap(), expected);
}

#[track_caller]
fn stops(limit: impl FnOnce(&mut Limits), code: &str, named: &str) {
    let error = outcome(limit, code).unwrap_err();
    assert!(error.kind() == ErrorKind::Limit && error.message().contains(named), "{error:?}");
}

#[test]
fn long_lists_deep_recursion_and_long_loops_work() {
    gives("(apply + (map (lambda (n) (* 2 n)) (iota 1000000)))", "999999000000");
    gives("(define (depth n) (if (= n 0) 0 (+ 1 (depth (- n 1))))) (depth 100000)", "100000");
    gives("(define (count n) (if (= n 100000000) n (count (+ n 1)))) (count 0)", "100000000");
    gives(
        "(define (nest n) (if (= n 0) 0 (+ 1 (call/cc (lambda (k) (nest (- n 1))))))) (nest 100000)",
        "100000",
    );
    gives(
        "(define (chain n) (if (= n 0) (delay 0) (delay-force (chain (- n 1))))) (force (chain 1000000))",
        "0",
    );
}

#[test]
fn deep_data_is_compared_printed_and_freed() {
    for wrap in ["list", "vector", "(lambda (x) (make-map 1 x))"] {
        let code = format!(
            "(define (deep) (fold (lambda (n x) ({wrap} x)) 0 (iota 300000))) (list (equal? (deep) (deep)) (> (string-length (format \"%s\" (deep))) 600000))"
        );
        gives(&code, "(#t #t)");
    }
    for wrap in ["(lambda () x)", "(make-promise (list x))", "(make-parameter x)"] {
        gives(&format!("(begin (fold (lambda (n x) {wrap}) 0 (iota 300000)) 'freed)"), "freed");
    }
}

#[test]
fn deep_source_gives_a_result_or_an_error() {
    let nested = |open: &str, middle: &str, close: &str, depth: usize| {
        format!("{}{middle}{}", open.repeat(depth), close.repeat(depth))
    };
    gives(&nested("(+ 1 ", "0", ")", 100_000), "100000");
    gives(&nested("{ ", "7", " }", 30_000), "7");
    gives(&format!("(pair? '{})", nested("(", "", ")", 100_000)), "#t");
    gives(&format!("(procedure? {})", nested("(lambda () ", "0", ")", 30_000)), "#t");
    for (open, close) in
        [("(", ")"), ("'", ""), ("#(", ")"), ("#T{", "}"), ("#S{${", "}}"), ("#;", " x")]
    {
        stops(|_| {}, &nested(open, "x", close, 1_000_000), "depth limit");
    }
}

#[test]
fn ten_thousand_honest_steps_work() {
    let ones = "1 ".repeat(10_000);
    gives(
        &format!(
            "(define-syntax sum (syntax-rules () ((_) 0) ((_ a b ...) (let ((t a)) (+ t (sum b ...)))))) (sum {ones})"
        ),
        "10000",
    );
    gives(
        &format!(
            "(define-syntax move (syntax-rules () ((_ () l) (length 'l)) ((_ (a b ...) (c ...)) (move (b ...) (c ... a))))) (move ({ones}) ())"
        ),
        "10000",
    );
    gives("(define-template (down n) (if (= n 0) ''done `(down ,(- n 1)))) (down 10000)", "done");
}

#[test]
fn an_endless_expansion_names_its_macro() {
    for template in [
        "(spin x ...)",
        "(spin 1 x ...)",
        "(spin x ... 1)",
        "(spin x ... x ...)",
        "(spin (x ...) (x ...))",
        "(+ 1 (spin x ...))",
        "(let ((t 1)) (spin t))",
        "(begin (define t 1) (spin x ...))",
        "(begin (spin x ...) (spin x ...))",
    ] {
        stops(
            |_| {},
            &format!("(define-syntax spin (syntax-rules () ((_ x ...) {template})))\n(spin 1)"),
            "`spin`",
        );
    }
    for body in [
        "`(spin ,@x)",
        "`(spin ,@x 1)",
        "`(spin ,@x ,@x)",
        "`(list (spin))",
        "(let loop () (loop))",
    ] {
        stops(|_| {}, &format!("(define-template (spin . x) {body})\n(spin 1)"), "`spin`");
    }
}

#[test]
fn memory_is_limited_inside_primitives_and_cannot_be_caught() {
    for code in [
        "(make-vector 10000000000)",
        "(make-string 1000000000000 #\\a)",
        "(make-list 10000000000)",
        "(iota 10000000000)",
        "(expt 10 (expt 10 10))",
        "(format \"%1000000000000d\" 1)",
        "(let loop ((s \"a\")) (loop (string-append s s)))",
        "(let loop ((l '())) (loop (cons 1 l)))",
        "(let ((port (open-output-string))) (let loop () (write-string \"text\" port) (loop)))",
        "(format \"%s\" (fold (lambda (n x) (list x x)) 0 (iota 60)))",
        "#S{${text-for (a) (iota 100000) (text-for (b) (iota 100000) b)}}",
    ] {
        stops(
            |limits| limits.memory = 16 << 20,
            &format!("(guard (e (#t 'caught)) {code})"),
            "memory limit",
        );
    }
}

#[test]
fn garbage_cycles_do_not_count_against_memory() {
    let code = "(define (parity n) (define (e? n) (or (= n 0) (o? (- n 1)))) (define (o? n) (and (> n 0) (e? (- n 1)))) (e? n))
                (do ((i 0 (+ i 1))) ((= i 300000) (parity 3)) (parity 2) (let ((ring (list i))) (set-cdr! ring ring)))";
    assert_eq!(outcome(|limits| limits.memory = 4 << 20, code).unwrap(), "#f");
}

#[test]
fn the_other_limits_are_named() {
    stops(|limits| limits.steps = 10_000, "(guard (e (#t 0)) (let loop () (loop)))", "step limit");
    stops(|limits| limits.steps = 10_000, "(list-tail '#0=(a . #0#) 1000000000000)", "step limit");
    stops(
        |limits| limits.depth = 100,
        "(define (f n) (if (= n 0) 0 (+ 1 (f (- n 1))))) (f 200)",
        "depth limit",
    );
    stops(|_| {}, "(define (f) (+ 1 (f))) (f)", "depth limit");
    stops(|_| {}, "(define (f) (+ 1 (eval '(f)))) (f)", "depth limit");
    stops(|limits| limits.output = 10, "(display \"eleven long\")", "output limit");
    stops(|limits| limits.source_size = 100, &" ".repeat(101), "source size limit");
}

#[test]
fn another_thread_can_interrupt() {
    let interrupt = Interrupt::new();
    let mut limits = Limits::default();
    limits.steps = u64::MAX;
    let mut engine = Engine::with_options(Options::new().limits(limits).interrupt(&interrupt));
    let handle = interrupt.clone();
    engine.add_function("ask-to-stop", move || {
        let handle = handle.clone();
        std::thread::spawn(move || handle.trigger());
    });
    assert_eq!(
        engine.eval("kept := 5\n(ask-to-stop) (let loop () (loop))").unwrap_err().kind(),
        ErrorKind::Interrupted
    );
    interrupt.reset();
    assert_eq!(engine.eval("kept").unwrap().as_i64(), Some(5));
}

#[test]
#[cfg(feature = "data-formats")]
fn hostile_data_files_give_errors() {
    use sigla::Format;
    let bomb: String =
        (1..40).map(|n| format!("a{n}: &a{n} [*a{0}, *a{0}, *a{0}]\n", n - 1)).collect();
    assert!(
        Format::Yaml
            .parse("bomb", format!("a0: &a0 [x]\n{bomb}"))
            .unwrap_err()
            .message()
            .contains("memory limit")
    );
    for (format, start, open, close) in [
        (Format::Json, "", "[", "]"),
        (Format::Yaml, "", "[", "]"),
        (Format::Yaml, "", "- ", ""),
        (Format::Toml, "a = ", "[", "]"),
        (Format::Sexp, "", "#(", ")"),
    ] {
        let text = format!("{start}{}1{}", open.repeat(100_000), close.repeat(100_000));
        match on_small_stack(|| format.parse("deep", text).map(|data| data.items().unwrap().len()))
        {
            Ok(length) => assert_eq!(length, 1),
            Err(error) => assert_eq!(error.place().unwrap().line(), 1, "{error:?}"),
        }
    }
}

#[test]
fn a_loop_through_call_cc_runs_in_constant_space() {
    let shallow = |code| outcome(|limits| limits.depth = 100, code).unwrap();
    assert_eq!(
        shallow("(let loop ((n 10000)) (if (= n 0) 'done (call/cc (lambda (k) (loop (- n 1))))))"),
        "done"
    );
    let escapes_to_each = "(define (f n ks pick) (if (= n 0) (+ 1 ((pick ks) 5)) (call/cc (lambda (k) (f (- n 1) (cons k ks) pick)))))
        (list (* 2 (f 1000 '() car)) (* 3 (f 1000 '() last)) (call/cc (lambda (k) (+ 1 (call/cc (lambda (j) (j 1)))))))";
    assert_eq!(shallow(escapes_to_each), "(10 15 2)");
}
