//! What a server counts on: reloading, the sandbox, panics and the bounds of one render.

use crate::common::Folder;
use sigla::{Dialect, Engine, ErrorKind, Interrupt, Limits, Options, Template, Templates};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};

fn templates_in(folder: &Folder) -> Templates {
    Templates::with_options(Options::new().add_folder(folder.path("root")))
}

fn text_of(templates: &Templates, name: &str) -> Result<String, ErrorKind> {
    templates.get(name).and_then(|template| template.render(&())).map_err(|error| error.kind())
}

#[test]
fn threads_agree_on_a_partial_until_it_is_reloaded() {
    let folder = Folder::with(&[("root/page.sgl", "render \"part.sgl\""), ("root/part.sgl", "1")]);
    let templates = templates_in(&folder);
    let here_and_elsewhere = || {
        let page = || text_of(&templates, "page.sgl").unwrap();
        [page(), std::thread::scope(|scope| scope.spawn(page).join().unwrap())]
    };
    assert_eq!(here_and_elsewhere(), ["1", "1"]);
    assert!(!templates.reload());

    folder.write("root/part.sgl", "2");
    assert_eq!(here_and_elsewhere(), ["1", "1"]);
    assert!(templates.reload());
    assert_eq!(here_and_elsewhere(), ["2", "2"]);
}

#[test]
fn a_missing_or_broken_file_can_be_mended() {
    let folder = Folder::with(&[("root/page.sgl", "render \"part.sgl\"")]);
    let templates = templates_in(&folder);
    assert_eq!(text_of(&templates, "new.sgl"), Err(ErrorKind::NotFound));
    folder.write("root/new.sgl", "(");
    assert_eq!(text_of(&templates, "new.sgl"), Err(ErrorKind::Incomplete));
    folder.write("root/new.sgl", "1");
    assert_eq!(text_of(&templates, "new.sgl").unwrap(), "1");

    assert_eq!(text_of(&templates, "page.sgl"), Err(ErrorKind::NotFound));
    for (text, expected) in [("(", Err(ErrorKind::Incomplete)), ("2", Ok("2".to_owned()))] {
        folder.write("root/part.sgl", text);
        assert!(templates.reload());
        assert_eq!(text_of(&templates, "page.sgl"), expected);
    }
}

#[test]
fn reloading_notices_a_file_that_hides_another() {
    let folder = Folder::with(&[("first/other", ""), ("second/a.sgl", "2")]);
    let options = Options::new().add_folder(folder.path("first")).add_folder(folder.path("second"));
    let templates = Templates::with_options(options);
    assert_eq!(text_of(&templates, "a.sgl").unwrap(), "2");
    folder.write("first/a.sgl", "1");
    assert!(templates.reload());
    assert_eq!(text_of(&templates, "a.sgl").unwrap(), "1");
}

#[test]
fn the_loader_gets_each_name_once_and_none_that_leads_out() {
    let asked = Arc::new(Mutex::new(Vec::new()));
    let noted = asked.clone();
    let loader = move |name: &str| {
        noted.lock().unwrap().push(name.to_owned());
        Ok(Some("render data".to_owned()))
    };
    let templates = Templates::with_options(Options::new().loader(loader));
    for name in ["a/t.sgl", "./a/t.sgl", "a//t.sgl", "b/../a/t.sgl"] {
        templates.get(name).unwrap();
    }
    for name in ["../x.sgl", "/x.sgl", "a/../../x.sgl"] {
        assert_eq!(templates.get(name).unwrap_err().kind(), ErrorKind::NotFound);
    }
    for name in ["../../x.sgl", "/x.sgl"] {
        let error = templates.get("a/t.sgl").unwrap().render(name).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::NotFound);
    }
    assert_eq!(*asked.lock().unwrap(), ["a/t.sgl"]);
}

#[test]
fn all_spellings_of_a_path_are_one_template() {
    let folder = Folder::with(&[("root/d/a.sgl", "1"), ("root/page.sgl", "render data")]);
    let templates = templates_in(&folder);
    assert_eq!(text_of(&templates, "d/./a.sgl").unwrap(), "1");
    folder.write("root/d/a.sgl", "2");
    for name in ["d/a.sgl", "./d//a.sgl", "d/../d/a.sgl"] {
        assert_eq!(text_of(&templates, name).unwrap(), "1");
        assert_eq!(templates.get("page.sgl").unwrap().render(name).unwrap(), "1");
    }
    assert_eq!(format!("{templates:?}"), r#"Templates { compiled: ["d/a.sgl", "page.sgl"], .. }"#);
}

#[test]
#[cfg(feature = "default")]
fn the_sandbox_does_not_tell_what_exists_outside() {
    let folder = Folder::with(&[("root/in.sgl", "1"), ("real/x.sgl", "1")]);
    let templates = templates_in(&folder);
    let name = folder.path("root/t").to_str().unwrap().to_owned();
    let outside = folder.path("DIR/x.sgl").to_str().unwrap().to_owned();
    for path in ["../DIR/x.sgl", "../DIR/../root/in.sgl", "../DIR", &outside] {
        for (dialect, text) in [
            (Dialect::Sigla, "render \"PATH\""),
            (Dialect::Sigla, "(include \"PATH\")"),
            (Dialect::Sigla, "load \"PATH\""),
            (Dialect::Sigla, "read-data \"PATH\" 'json"),
            (Dialect::Veer, "%include PATH\n"),
            (Dialect::Efficient, "{>{\"PATH\" /}}"),
            (Dialect::Evolicity, "#include (\"PATH\")"),
        ] {
            let [real, none] = ["real", "none"].map(|folder| {
                let text = text.replace("PATH", &path.replace("DIR", folder));
                let result = templates.compile(dialect, &name, text).and_then(|t| t.render(&()));
                let error = result.unwrap_err();
                (error.kind(), error.message().replace(folder, "DIR"))
            });
            assert_eq!(real, none, "{text}");
            assert_eq!(real.0, ErrorKind::Denied, "{text} {path} {real:?}");
        }
    }
}

#[test]
fn a_search_goes_on_past_a_folder_that_may_not_be_read() {
    let folder = Folder::with(&[("root/part.sgl", "1"), ("elsewhere/part.sgl", "2")]);
    let name = folder.path("elsewhere/t.sgl");
    let template = templates_in(&folder)
        .compile(Dialect::Sigla, name.to_str().unwrap(), "render data")
        .unwrap();
    assert_eq!(template.render("part.sgl").unwrap(), "1");
    assert_eq!(template.render("none.sgl").unwrap_err().kind(), ErrorKind::NotFound);
}

#[test]
fn an_engine_is_whole_after_a_hosts_panic() {
    let mut engine = Engine::new();
    engine.add_function("boom", || -> i64 { panic!("boom") });
    engine.eval("(define p (make-parameter 1))").unwrap();
    for code in [
        "(parameterize ((p 2) (current-output-port (open-output-string))) (boom))",
        "(with-exception-handler (lambda (e) 'stale) (lambda () #S{lost ${(boom)}}))",
        "(guard (e (#t 'caught)) (boom))",
        "(define-hygienic-template (m) (boom))\n(let ((x 1)) (m))",
    ] {
        let panic = catch_unwind(AssertUnwindSafe(|| engine.eval(code))).unwrap_err();
        assert_eq!(panic.downcast_ref(), Some(&"boom"));
        engine.eval("(display (p))").unwrap();
        assert_eq!(engine.take_output(), "1");
        assert_eq!(engine.eval("(raise-continuable 'x)").unwrap_err().kind(), ErrorKind::Runtime);
        assert!(engine.eval("(inject 'x)").is_err());
    }
}

fn with_memory(bytes: usize) -> Limits {
    let mut limits = Limits::default();
    limits.memory = bytes;
    limits
}

#[test]
fn an_explanation_keeps_to_the_memory_limit() {
    for text in ["make-string 100000 #\\newline", "text-for (n) (make-vector 30000 1) #S{${n}}"] {
        let template =
            Template::new(Dialect::Sigla, text).unwrap().with_limits(with_memory(2 << 20));
        assert!(template.render(&()).is_ok());
        assert!(template.explain(&()).unwrap_err().message().starts_with("memory limit"));
    }
}

#[test]
fn the_commands_explanations_and_source_maps_keep_to_the_memory_limit() {
    let folder = Folder::with(&[("t.sgl", "make-string 100000 #\\newline")]);
    folder.shell("sigla render t.sgl --max-memory 2M").ok();
    for command in ["explain t.sgl --line 1", "render t.sgl --source-map map"] {
        let report = folder.shell(&format!("sigla {command} --max-memory 2M")).failed();
        assert!(report.contains("memory limit"), "{command}: {report}");
    }
    assert!(!folder.path("map").exists());
}

#[test]
fn one_render_has_its_own_limits_and_interrupt() {
    let text = "(define (deep n) (if (= n 0) 0 (+ 1 (deep (- n 1)))))
               (make-string (deep data) #\\a)";
    let template = Template::new(Dialect::Sigla, text).unwrap();
    type Change = fn(&mut Limits);
    let tighten: [(Change, &str); 4] = [
        (|limits| limits.steps = 100, "`Limits::steps`"),
        (|limits| limits.depth = 100, "`Limits::depth`"),
        (|limits| limits.memory = 1000, "`Limits::memory`"),
        (|limits| limits.output = 100, "`Limits::output`"),
    ];
    for (change, name) in tighten {
        let mut limits = Limits::default();
        change(&mut limits);
        let error = template.with_limits(limits).render(&5000).unwrap_err();
        assert!(error.hint().unwrap().ends_with(name), "{error:?}");
        assert_eq!(template.render(&5000).unwrap().len(), 5000);
    }

    let interrupt = Interrupt::new();
    let stoppable = template.with_interrupt(&interrupt);
    assert!(stoppable.render(&1).is_ok());
    interrupt.trigger();
    assert_eq!(stoppable.render(&1).unwrap_err().kind(), ErrorKind::Interrupted);
    assert!(template.render(&1).is_ok());
}

#[test]
fn the_commands_hints_name_its_flags() {
    let report = Folder::with(&[]).sigla(&["eval", "(let l () (l))", "--max-steps", "99"]).failed();
    assert!(report.contains("raise it with `--max-steps`"), "{report}");
}

#[test]
fn the_paths_to_watch_exist_and_cover_what_was_missed() {
    let folder = Folder::with(&[("first/other", ""), ("second/sub/a.sgl", "1")]);
    let options = Options::new().add_folder(folder.path("first")).add_folder(folder.path("second"));
    Templates::with_options(options.clone()).get("sub/a.sgl").unwrap();
    let first = folder.path("first").canonicalize().unwrap();
    assert_eq!(options.paths_to_watch(), [folder.path("second/sub/a.sgl"), first]);
}

#[test]
fn markup_from_a_hosts_function_that_a_script_leaves_unescaped_gets_a_warning() {
    let options = Options::new().escape(sigla::Escape::Html).add_function("bio", || "<script>");
    let templates = Templates::with_options(options);
    for (script, text, warnings) in [
        ("string-append \"<p>\" (bio)", "<p><script>", 1),
        ("printf \"<p>%s\" (bio)", "<p><script>", 1),
        ("#S{<p>${(bio)}}", "<p>&lt;script&gt;", 0),
        ("safe (string-append \"<p>\" (bio))", "<p><script>", 0),
    ] {
        let template = templates.compile(Dialect::Sigla, "t.sgl", script).unwrap();
        let (found, warned) = template.render_with_warnings(&()).unwrap();
        assert_eq!((&*found, warned.len()), (text, warnings), "{script}");
    }
}
