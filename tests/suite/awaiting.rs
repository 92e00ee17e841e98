//! Async renders: many at once, on few threads.

use sigla::{Dialect, Error, ErrorKind, Limits, Options, Template, Templates};
use std::collections::HashSet;
use std::future::poll_fn;
use std::pin::Pin;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, mpsc};
use std::task::{Context, Poll, Waker};
use std::thread::{self, ThreadId};

type Render = Pin<Box<dyn Future<Output = Result<String, Error>>>>;

/// Awaits them all in one task.
fn all(renders: Vec<Render>) -> Vec<Result<String, Error>> {
    let mut renders: Vec<_> = renders.into_iter().map(|render| (render, None)).collect();
    pollster::block_on(poll_fn(|context| {
        for (render, result) in renders.iter_mut().filter(|(_, result)| result.is_none()) {
            if let Poll::Ready(done) = render.as_mut().poll(context) {
                *result = Some(done);
            }
        }
        if renders.iter().all(|(_, result)| result.is_some()) {
            Poll::Ready(())
        } else {
            Poll::Pending
        }
    }));
    renders.into_iter().filter_map(|(_, result)| result).collect()
}

/// `fetch` gives ten times its argument, but not before `count` calls have been made.
fn gated(count: usize) -> (Options, Arc<Mutex<HashSet<ThreadId>>>) {
    let threads = Arc::new(Mutex::new(HashSet::new()));
    let noted = threads.clone();
    let calls = Arc::new(AtomicUsize::new(0));
    let fetch = move |n: i64| {
        noted.lock().unwrap().insert(thread::current().id());
        let calls = calls.clone();
        async move {
            let is_last = calls.fetch_add(1, SeqCst) + 1 == count;
            poll_fn(|context| {
                if is_last {
                    context.waker().wake_by_ref();
                }
                if calls.load(SeqCst) >= count { Poll::Ready(()) } else { Poll::Pending }
            })
            .await;
            if n < 0 { Err(Error::new("negative")) } else { Ok(n * 10) }
        }
    };
    let library = "(define seen (list 0))
        (define (of-text text) (fetch (string->number text)))
        (define (twice n) (set-car! seen (+ (car seen) n)) (+ (fetch n) (* 10 (car seen))))";
    let options = Options::new()
        .add_async_function("fetch", fetch)
        .add_library("lib.sgl", library)
        .add_template("part.sgl", "#S{${fetch (map-ref data \"n\")}}");
    (options, threads)
}

/// Renders `<10n>` for many `n` that all wait at once, and tells on how many threads.
#[track_caller]
fn threads_for(count: usize, dialect: Dialect, text: &str) -> usize {
    let (options, threads) = gated(count);
    let template = Templates::with_options(options).compile(dialect, "t", text).unwrap();
    let render = |n| Box::pin(template.render_async(serde_json::json!({ "n": n }))) as Render;
    for (n, result) in all((0..count).map(render).collect()).into_iter().enumerate() {
        assert_eq!(result.unwrap().trim_end(), format!("<{}>", n * 10), "{text}");
    }
    threads.lock().unwrap().len()
}

/// Other tests' renders may bring in some more than the usual 16 at most.
const FEW: usize = 32;

#[test]
fn a_thousand_waiting_renders_take_a_few_threads() {
    assert!(threads_for(1000, Dialect::Sigla, "#S{<${fetch (map-ref data \"n\")}>}") <= FEW);
}

#[test]
#[cfg(feature = "default")]
fn renders_pause_in_every_dialect_and_through_partials_and_libraries() {
    for (dialect, text) in [
        (Dialect::Sigla, "n := fetch (map-ref data \"n\")\nfetch 0\n#S{<${n}>}"),
        (
            Dialect::Sigla,
            "define-template (n) { '(map-ref data \"n\") }\nm := fetch (n)\n#S{<${m}>}",
        ),
        (Dialect::Sigla, "#S{<${render \"part.sgl\"}>}"),
        (Dialect::Sigla, "#S{<${car (map fetch (list (map-ref data \"n\")))}>}"),
        (Dialect::Veer, "<%{fetch(n)}>"),
        (Dialect::Veer, "<%{[twice(m) // 2 for m in [n]][0]}>"),
        (Dialect::Veer, "<%{render('part.sgl')}>"),
        (Dialect::Efficient, "<{{fetch(n)}}>"),
        (Dialect::Mustache, "<{{#of-text}}{{n}}{{/of-text}}>"),
        (Dialect::Evolicity, "<@fetch ($n)>"),
        (Dialect::Comtemplate, "main(n) ::= {<<\"<\">><<fetch(n)>><<\">\">>}"),
        (Dialect::Comtemplate, "main(n) ::= {<<\"<\">><<n.fetch>><<\">\">>}"),
    ] {
        assert!(threads_for(60, dialect, text) <= FEW, "{text}");
    }
}

#[test]
fn a_wait_within_a_call_from_rust_holds_up_no_other_render() {
    let within_eval = "#S{<${eval `(fetch ,(map-ref data \"n\"))}>}";
    assert_eq!(threads_for(20, Dialect::Sigla, within_eval), 20);
    #[cfg(feature = "veer")]
    for text in ["<%{list(map(fetch, [n]))[0]}>", "<%{max(map(render, ['part.sgl']))}>"] {
        threads_for(3, Dialect::Veer, text);
    }
}

fn script(options: Options, text: &str) -> Template {
    Templates::with_options(options).compile(Dialect::Sigla, "t.sgl", text).unwrap()
}

#[test]
fn a_paused_render_keeps_its_handlers_its_changes_and_its_fresh_names() {
    let text = "#S{${guard (e (#t (error-object-message e))) #S{lost ${fetch -1}}} \
                ${twice data} ${twice 1} ${fresh \"t\"} t}";
    let template = script(gated(40).0, text);
    for _ in 0..2 {
        let results = all((0..40).map(|n| Box::pin(template.render_async(n)) as Render).collect());
        for (n, result) in results.into_iter().enumerate() {
            assert_eq!(result.unwrap(), format!("negative {} {} t_1 t", 20 * n, 10 * n + 20));
        }
    }
}

#[test]
fn each_paused_render_has_its_own_memory_limit() {
    let mut limits = Limits::default();
    limits.memory = 2 << 20;
    let text = "a := make-vector data 0\nfetch 1\nb := make-vector data 0\n#S{${vector-length b}}";
    let template = script(gated(40).0, text).with_limits(limits);
    let size = |n| if n == 7 { 100_000 } else { 30_000 };
    let results =
        all((0..40).map(|n| Box::pin(template.render_async(size(n))) as Render).collect());
    let failures: Vec<_> = (0..40).filter(|&n| results[n].is_err()).collect();
    assert_eq!(failures, [7]);
    assert_eq!(results[7].as_ref().unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn dropping_the_future_stops_the_render() {
    /// It tells when the render has let go of it.
    struct Witness(mpsc::Sender<&'static str>);
    impl serde::Serialize for Witness {
        fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            self.0.send("started").unwrap();
            serializer.serialize_unit()
        }
    }
    let mut limits = Limits::default();
    limits.steps = u64::MAX;
    for text in ["(let loop () (loop))", "(let loop () (guard (e (#t 0)) (fetch 1)) (loop))"] {
        let (sender, events) = mpsc::channel();
        let template = script(gated(usize::MAX).0.limits(limits), text);
        let mut render = Box::pin(template.render_async(Witness(sender)));
        assert!(render.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending());
        assert_eq!(events.recv(), Ok("started"));
        drop(render);
        assert!(events.recv().is_err());
    }
}

#[test]
fn long_renders_take_turns() {
    let mut limits = Limits::default();
    limits.steps = u64::MAX;
    let text = "(let loop ((n 0) (sum 0)) (if (= n data) sum (loop (+ n 1) (+ sum n))))";
    let template = script(Options::new().limits(limits), text);
    let mut endless: Vec<_> = (0..17).map(|_| Box::pin(template.render_async(-1))).collect();
    for render in &mut endless {
        assert!(render.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending());
    }
    assert_eq!(pollster::block_on(template.render_async(300_000)).unwrap(), "44999850000");
}

#[test]
fn a_panic_reaches_the_task_and_spares_the_other_renders() {
    let options = gated(1).0.add_function("check", |n: i64| assert!(n > 0, "not positive"));
    let template = script(options, "fetch 1\ncheck data\nfetch data");
    let outcome =
        thread::scope(|scope| scope.spawn(|| pollster::block_on(template.render_async(0))).join());
    assert_eq!(outcome.unwrap_err().downcast_ref(), Some(&"not positive"));
    assert_eq!(pollster::block_on(template.render_async(2)).unwrap(), "20");
}

#[test]
fn a_hosts_function_can_wait_for_a_render_of_its_own() {
    let inner = script(gated(1).0, "fetch data");
    let nested = move |n: i64| pollster::block_on(inner.render_async(n));
    let outer = script(Options::new().add_function("nested", nested), "nested data");
    let results = all((0..20).map(|n| Box::pin(outer.render_async(n)) as Render).collect());
    assert_eq!(results[19].as_ref().unwrap(), "190");
}
