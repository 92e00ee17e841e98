//! The Rust API, as a host uses it.

use crate::common::Folder;
use sigla::{Dialect, Engine, Error, ErrorKind, Forms, Options, Template, Templates, Value, lexpr};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

fn script(options: Options, text: &str) -> Template {
    Templates::with_options(options).compile(Dialect::Sigla, "t.sgl", text).unwrap()
}

#[test]
fn what_threads_share_is_send_and_sync() {
    fn shareable<T: Send + Sync + 'static>() {}
    shareable::<(Template, Templates, Options, Error, sigla::Interrupt)>();
    let template = script(
        Options::new().add_library("lib", "(define (twice n) (* 2 n))"),
        "#S{${twice data}}",
    );
    let texts: Vec<_> = (0..4)
        .map(|n| (template.clone(), n))
        .map(|(template, n)| std::thread::spawn(move || template.render(&n).unwrap()))
        .collect();
    assert_eq!(
        texts.into_iter().map(|thread| thread.join().unwrap()).collect::<Vec<_>>(),
        ["0", "2", "4", "6"]
    );
}

#[test]
fn public_types_can_be_debugged() {
    use sigla::{Expansion, Names, Replacement, Segment, Snapshot, Syntax};
    fn debuggable<T: std::fmt::Debug>() {}
    debuggable::<(Snapshot, Segment, Names, Expansion, Replacement, Syntax)>();
    assert_eq!(
        format!("{:?}", (Engine::new(), Forms::named("f", ""))),
        r#"(Engine { .. }, Forms("f"))"#
    );
    assert!(
        format!("{:?}", Options::new().add_function("twice", |n: i64| 2 * n)).contains("twice")
    );
}

#[test]
fn renders_share_no_state() {
    let library = "(define n 0) (define seen (make-map)) (define pair (list 0))
        (define next (let ((count 0)) (lambda () (set! count (+ count 1)) count)))
        (define (by-variable) (set! n (+ n 1)) n)
        (define (by-map) (map-set! seen (map-count seen) #t) (map-count seen))
        (define (by-pair) (set-car! pair (+ (car pair) 1)) (car pair))";
    let data = Value::map([("n", 0.into())]);
    for call in [
        "(next)",
        "(by-variable)",
        "(by-map)",
        "(by-pair)",
        "(begin (map-update! data \"n\" (lambda (n) (+ n 1)) 0) (map-ref data 'n))",
    ] {
        let template = script(
            Options::new().add_library("lib", library),
            &format!("#S{{${{{call}}} ${{{call}}} ${{symbol->string (gensym)}}}}"),
        );
        assert_eq!(
            [template.render(&data).unwrap(), template.render(&data).unwrap()],
            ["1 2 g/1", "1 2 g/1"],
            "{call}"
        );
    }
}

#[test]
fn gensyms_of_two_engines_stay_distinct() {
    let [first, second] = [Engine::new(), Engine::new()].map(|mut engine| engine.gensym("t"));
    assert_eq!((first.to_string(), second.to_string()), ("t/1".to_owned(), "t/1".to_owned()));
    // As text, the way that forms come from another process.
    let [a, b] = [&first, &second].map(|name| name.to_lexpr().unwrap().to_string());
    let form = lexpr::from_str(&format!("(let (({a} 1) ({b} 2)) (list {a} {b}))")).unwrap();
    assert_eq!(Value::from(&form).to_string(), "(let ((t/1 1) (t/2 2)) (list t/1 t/2))");
    assert_eq!(
        std::thread::spawn(move || Engine::new().eval(form).unwrap().to_string()).join().unwrap(),
        "(1 2)"
    );
    assert_eq!(Value::from(first.to_lexpr().unwrap()), first);
}

#[test]
fn an_engine_touches_nothing_unless_allowed() {
    let folder = Folder::with(&[("secret.sgl", "\"secret\"")]);
    let path = format!("{:?}", folder.path("secret.sgl"));
    let mut engine = Engine::new();
    for call in [
        "open-input-file",
        "open-output-file",
        "delete-file",
        "file-exists?",
        "load",
        "include",
        "render",
    ] {
        let error = engine.eval(format!("({call} {path})")).unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::Denied | ErrorKind::NotFound), "{error:?}");
    }
    assert_eq!(
        engine.eval("(list (get-environment-variable \"PATH\") (read-line))").unwrap().to_string(),
        "(#f #!eof)"
    );
    assert_eq!(engine.eval("(display 'kept) (exit 3)").unwrap_err().kind(), ErrorKind::Exit(3));
    assert_eq!(engine.take_output(), "kept");
    let mut trusted = Engine::with_options(Options::new().allow_files());
    assert_eq!(trusted.eval(format!("(load {path})")).unwrap().as_string().unwrap(), "secret");
}

#[test]
#[cfg(unix)]
fn a_folder_loader_stays_inside_its_root() {
    let folder =
        Folder::with(&[("root/sub/inside.sgl", "\"inside\""), ("outside.sgl", "\"outside\"")]);
    std::os::unix::fs::symlink(folder.path("outside.sgl"), folder.path("root/link.sgl")).unwrap();
    let templates = Templates::with_options(Options::new().add_folder(folder.path("root")));
    assert_eq!(templates.get("sub/../sub/inside.sgl").unwrap().render(&()).unwrap(), "inside");
    for name in ["../outside.sgl", "link.sgl", folder.path("outside.sgl").to_str().unwrap()] {
        assert_eq!(templates.get(name).unwrap_err().kind(), ErrorKind::Denied, "{name}");
    }
}

#[test]
fn templates_are_cached_until_the_cache_is_cleared() {
    let loads = Arc::new(AtomicUsize::new(0));
    let loader = move |name: &str| {
        Ok((name == "n.sgl").then(|| loads.fetch_add(1, Ordering::Relaxed).to_string()))
    };
    let mut templates = Templates::with_options(Options::new().loader(loader));
    let render = |templates: &Templates| templates.get("n.sgl").unwrap().render(&()).unwrap();
    assert_eq!([render(&templates), render(&templates)], ["0", "0"]);
    templates.clear_cache();
    assert_eq!(render(&templates), "1");
    assert_eq!(templates.get("other.sgl").unwrap_err().kind(), ErrorKind::NotFound);
}

#[test]
fn output_is_streamed_in_pieces() {
    struct Sizes(Vec<usize>);
    impl std::io::Write for Sizes {
        fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
            self.0.push(bytes.len());
            Ok(bytes.len())
        }
        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    for insertion in ["12345", "'symbo", "1.125"] {
        let mut sizes = Sizes(Vec::new());
        script(Options::new(), &format!("text-for (n) (iota 200000) #S{{${{{insertion}}}}}"))
            .render_to(&(), &mut sizes)
            .unwrap();
        assert_eq!(sizes.0.iter().sum::<usize>(), 1_000_000);
        assert!(sizes.0.iter().all(|&size| size < 100_000), "{:?}", sizes.0);
    }
}

#[test]
fn a_fresh_name_avoids_text_that_was_streamed_before_it() {
    let template = script(
        Options::new(),
        "#S{tmp ${text-for (n) (iota 100000) \"x \"}${fresh \"tmp\"} tmp_1}",
    );
    let mut bytes = Vec::new();
    template.render_to(&(), &mut bytes).unwrap();
    assert_eq!(
        String::from_utf8(bytes).unwrap(),
        format!("tmp {}tmp_2 tmp_1", "x ".repeat(100_000))
    );
}

#[test]
fn host_functions_are_typed_and_their_errors_have_places() {
    let mut engine = Engine::new();
    engine.add_function("halve", |n: u8| {
        if n.is_multiple_of(2) { Ok(n / 2) } else { Err(Error::new("it is odd")) }
    });
    engine.add_function("letters", |text: String| text.chars().collect::<Vec<_>>());
    assert_eq!(
        engine.eval("(cons (halve 8) (letters \"ab\"))").unwrap().to_string(),
        "(4 \"a\" \"b\")"
    );
    let mut message = |code| engine.eval(Forms::named("f", code)).unwrap_err().to_string();
    assert_eq!(message("\n(halve 3)"), "f:2:1: it is odd");
    assert_eq!(message("(halve 300)"), "f:1:1: halve: expected an integer that fits u8, found 300");
    assert_eq!(message("(halve)"), "f:1:1: `halve` takes 1 argument, but got 0");
    assert_eq!(engine.call("map", &[Value::NULL]).unwrap_err().kind(), ErrorKind::Type);
    assert_eq!(engine.call("length", &[vec![1, 2].into()]).unwrap().as_i64(), Some(2));
}

#[test]
fn warnings_reach_the_host_as_values() {
    let code = "define-template (m) { #T{ b := 1 } }\nb := 2\n(m)";
    let mut engine = Engine::new();
    engine.eval(code).unwrap();
    let warnings = engine.take_warnings();
    let lines: Vec<_> = warnings[0].chain().map(|(_, place)| place.line()).collect();
    assert_eq!((warnings.len(), warnings[0].kind(), lines), (1, ErrorKind::Warning, vec![1, 2]));
    assert_eq!(script(Options::new(), code).render_with_warnings(&()).unwrap().1.len(), 1);
    assert_eq!(
        Engine::with_options(Options::new().strict(true)).eval(code).unwrap_err().kind(),
        ErrorKind::Strict
    );
}

#[test]
fn a_snapshot_covers_macros_libraries_and_the_preludes_names() {
    let mut engine = Engine::new();
    engine.eval("(define (first-of l) (car l))").unwrap();
    let before = engine.snapshot();
    engine
        .eval("(define car cdr) (define-syntax m (syntax-rules () ((_) 1))) (define-library (l))")
        .unwrap();
    assert_eq!(engine.eval("(first-of '(1 2))").unwrap().to_string(), "(2)");
    engine.restore(&before).unwrap();
    assert_eq!(engine.eval("(first-of '(1 2))").unwrap().as_i64(), Some(1));
    assert_eq!(engine.eval("(m)").unwrap_err().kind(), ErrorKind::Unbound);
    assert_eq!(engine.eval("(import (l))").unwrap_err().kind(), ErrorKind::NotFound);
    assert!(Engine::new().restore(&before).is_err());
}

#[test]
fn foreign_expansion_is_hygienic_both_ways() {
    let mut engine = Engine::new();
    engine
        .declare_binding_forms(
            "(let ((bind expr) ...) body ...) (fn define (bind ...) body ...) (field expr data)",
        )
        .unwrap();
    engine
        .eval("(define-syntax logged (syntax-rules () ((_ e) (let ((t e)) (log (field t t)) t))))")
        .unwrap();
    engine
        .eval(
            "(define-syntax counter (syntax-rules () ((_ name) (both (fn name () (step)) (fn step () 1)))))",
        )
        .unwrap();
    let mut expand = |form| engine.expand_foreign(form).unwrap().to_string();
    assert_eq!(
        expand("(fn f (t log) (when t (logged (log t))))"),
        "(fn f (t log_1) (when t (let ((t_2 (log_1 t))) (log (field t_2 t)) t_2)))"
    );
    assert_eq!(expand("(counter step)"), "(both (fn step () (step_3)) (fn step_3 () 1))");
    assert!(
        engine
            .expand_foreign("(let (1) 2)")
            .unwrap_err()
            .report()
            .contains("(let ((bind expr) ...) body ...)")
    );
}

#[test]
fn async_functions_are_awaited_by_the_callers_task() {
    let caller = std::thread::current().id();
    let options = Options::new().add_async_function("slow", move |n: i64| async move {
        let mut is_first_poll = true;
        std::future::poll_fn(|context| {
            context.waker().wake_by_ref();
            if std::mem::take(&mut is_first_poll) {
                std::task::Poll::Pending
            } else {
                std::task::Poll::Ready(())
            }
        })
        .await;
        assert_eq!(std::thread::current().id(), caller);
        if n < 0 { Err(Error::new("negative")) } else { Ok(n * 10) }
    });
    let template = script(options, "text-for (n) data #S{${slow n};}");
    assert_eq!(pollster::block_on(template.render_async([1, 2])).unwrap(), "10;20;");
    assert_eq!(
        pollster::block_on(template.render_async([-1])).unwrap_err().to_string(),
        "t.sgl:1:24: negative"
    );
    assert!(template.render(&[1]).unwrap_err().message().contains("render_async"));
}
