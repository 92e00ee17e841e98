//! A render that takes two passes looks like one, by every route.

#![cfg(feature = "veer")]

use crate::common::{Folder, Ran, SIGLA};
use sigla::{Dialect, Options, Templates, Value};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// What `t.vtl` prints when it is rendered, expanded and run, loaded in the REPL, and in a region.
fn by_every_route(folder: &Folder, flags: &str) -> [String; 4] {
    folder.write("r.txt", "[[[sigla render \"t.vtl\" ]]]\n[[[end]]]\n");
    [
        format!("sigla render t.vtl {flags}"),
        format!("sigla expand t.vtl {flags} > t.sgl && sigla run t.sgl {flags}"),
        format!("echo :load t.vtl | sigla repl {flags}"),
        format!("sigla regen r.txt {flags} && sed '1d;$d' r.txt"),
    ]
    .map(|line| folder.shell(&line).ok())
}

#[test]
fn a_change_to_the_data_is_made_once() {
    let folder = Folder::with(&[("t.vtl", "%% xs.append(1)\n%{fresh(\"t\")} %{len(xs)}\n")]);
    assert_eq!(by_every_route(&folder, "--set xs=[]"), ["t 1\n"; 4]);
}

#[test]
fn a_librarys_counter_counts_once_wherever_it_is_kept() {
    for (state, next) in [
        ("0", "(set! s (+ s 1)) s"),
        ("(list 0)", "(set-car! s (+ (car s) 1)) (car s)"),
        ("(vector 0)", "(vector-set! s 0 (+ (vector-ref s 0) 1)) (vector-ref s 0)"),
        (
            "(bytevector 0)",
            "(bytevector-u8-set! s 0 (+ (bytevector-u8-ref s 0) 1)) (bytevector-u8-ref s 0)",
        ),
        ("(string #\\0)", "(string-set! s 0 (if (equal? s \"0\") #\\1 #\\2)) (string-copy s)"),
        ("(open-input-string \"1 2 3\")", "(read s)"),
        ("(open-output-string)", "(display \"x\" s) (string-length (get-output-string s))"),
        ("(let ((n 0)) (lambda () (set! n (+ n 1)) n))", "(s)"),
    ] {
        let library = format!("(define s {state}) (define (count) {next})");
        let folder =
            Folder::with(&[("lib.sgl", &library), ("t.vtl", "%{count()} %{fresh('t')}\n")]);
        assert_eq!(by_every_route(&folder, "--load lib.sgl"), ["1 t\n"; 4], "{state}");
    }
}

#[test]
fn an_imported_librarys_counter_counts_once() {
    let folder = Folder::with(&[
        (
            "c.sld",
            "(define-library (c) (export next) (begin (define n 0) (define (next) (set! n (+ n 1)) n)))",
        ),
        ("t.sgl", "(import (c)) (display #S{${(next)} ${fresh \"t\"}})"),
    ]);
    assert_eq!(["run", "render"].map(|command| folder.sigla(&[command, "t.sgl"]).ok()), ["1 t"; 2]);
}

#[test]
fn a_scripts_change_to_a_librarys_variable_ends_with_its_render() {
    let templates = Templates::with_options(Options::new().add_library("lib", "n := 0"));
    let template = templates.compile(Dialect::Sigla, "t", "n = + n 1\nn").unwrap();
    assert_eq!([template.render(&()).unwrap(), template.render(&()).unwrap()], ["1", "1"]);
}

#[test]
fn what_is_said_is_said_once_and_with_real_names() {
    let folder = Folder::with(&[
        ("t.vtl", "%% print('before')\n%% print(fresh('t'))\n%% print('after')\nt\n"),
        ("endless.vtl", "%% print(fresh('t'))\n%while True\n%end\n"),
        ("w.evol", "@fresh (\"t\") $missing\n"),
    ]);
    assert_eq!(folder.sigla(&["render", "t.vtl"]).err, "before\nt_1\nafter\n");
    let stopped = folder.sigla(&["render", "endless.vtl", "--max-steps", "10000"]).failed();
    assert!(stopped.starts_with("t\nerror: step limit"), "{stopped}");
    assert_eq!(folder.sigla(&["render", "w.evol"]).err.matches("warning").count(), 1);
}

#[test]
fn both_passes_read_the_same_input_and_files() {
    let script = "n := call-with-input-file \"n\" read\n\
                  with-output-to-file \"n\" (lambda () (display (+ n 1)))\n\
                  display #S{${(read-line)} ${fresh \"t\"} ${(read-line)}}";
    let folder = Folder::with(&[("s.sgl", script), ("n", "1")]);
    assert_eq!(Ran::of(folder.command(SIGLA).arg("s.sgl"), "a\nb\nc\n").ok(), "a t b");
    assert_eq!(folder.read("n"), "2");
}

#[test]
fn the_regions_of_a_file_share_their_input_and_run_once() {
    let region =
        "[[[sigla begin (display \"ran\\n\" (current-error-port)) (read-line) ]]]\n[[[end]]]\n";
    let fresh = "[[[sigla fresh \"a\" ]]]\n[[[end]]]\n";
    for (text, last) in [(region.repeat(2), "b"), (region.repeat(2) + fresh, "a_1")] {
        let folder = Folder::with(&[("f", &text)]);
        assert_eq!(Ran::of(folder.command(SIGLA).args(["regen", "f"]), "a\nb\n").err, "ran\nran\n");
        let text = folder.read("f");
        let outputs: Vec<&str> = text.lines().filter(|line| !line.starts_with('[')).collect();
        assert_eq!((&outputs[..2], outputs[outputs.len() - 1]), (&["a", "b"][..], last));
    }
}

#[test]
fn a_script_is_compiled_once_unless_what_it_does_needs_more() {
    for (script, expansions) in [
        ("(define words '(load eval import define-template)) (counted)", 1),
        ("(import (scheme base)) (define (load x) x) (load (counted))", 1),
        ("(eval '(define-syntax one (syntax-rules () ((_) (counted))))) (one)", 3),
        ("(define-template (one) (length data)) (* (one) (counted))", 3),
    ] {
        let count = Arc::new(AtomicUsize::new(0));
        let counter = count.clone();
        let options = Options::new()
            .add_function("note", move || counter.fetch_add(1, Ordering::Relaxed))
            .add_library("lib", "(define-template (counted) (note) 1)");
        let template =
            Templates::with_options(options).compile(Dialect::Sigla, "t", script).unwrap();
        for _ in 0..3 {
            assert_eq!(template.render(&[7]).unwrap(), "1", "{script}");
        }
        assert_eq!(count.load(Ordering::Relaxed), expansions, "{script}");
    }
}

#[test]
fn a_script_that_is_expanded_as_it_runs_streams_too() {
    let script = "(eval 1) #S{${text-for (n) (iota 2000) (make-string 10000 #\\x)}}";
    let folder = Folder::with(&[("t.sgl", script)]);
    assert_eq!(folder.sigla(&["render", "t.sgl", "--max-memory", "2M"]).ok().len(), 20_000_000);
}

#[test]
fn data_is_converted_once_and_changes_to_it_are_still_seen() {
    let library = "(define last #f)
        (define (same xs) (let ((was (eq? xs last))) (set! last xs) was))
        (define (size xs) (length xs))
        (define (spoil m) (let ((was (map-ref m \"k\"))) (map-set! m \"k\" 0) was))";
    let text = "%{same(xs)} %{same(xs)} %{size(xs)}\n%% xs.append(3)\n%{size(xs)} %{spoil(m)} %{spoil(m)}\n";
    let templates = Templates::with_options(Options::new().add_library("lib", library));
    let data = Value::map([("xs", vec![1, 2].into()), ("m", Value::map([("k", 5.into())]))]);
    let template = templates.compile(Dialect::Veer, "t", text).unwrap();
    assert_eq!(template.render(&data).unwrap(), "False True 2\n3 5 5\n");
}

#[test]
fn a_rendered_template_changes_only_its_own_copy_of_given_data() {
    let options = Options::new().add_template("add.vtl", "%% xs.append(1)\n%{len(xs)}");
    let script = r#"#S{${text-for (n) (iota 3) (render "add.vtl" data)}}"#;
    let template = Templates::with_options(options).compile(Dialect::Sigla, "t", script).unwrap();
    assert_eq!(template.render(&serde_json::json!({ "xs": [] })).unwrap(), "111");
}

#[test]
fn the_repl_spells_names_against_each_inputs_text_and_the_earlier_names() {
    let typed = "#S{${fresh \"t\"} t}\nfresh \"t\"\nfresh \"t\" 2\n";
    assert_eq!(
        Ran::of(&mut Folder::with(&[]).command(SIGLA), typed).ok(),
        "\"t_1 t\"\n\"t_1\"\n\"t_2\"\n"
    );
}
