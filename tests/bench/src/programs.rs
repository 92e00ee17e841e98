//! Whole processes: expansion against Chez Scheme, evaluation and start-up against Guile and Lua.

use crate::measure::{duration, header, here, row, run, sigla, time_commands};
use std::ffi::OsStr;
use std::process::Command;

const ROUNDS: usize = 7;

const COMMON: &str = include_str!("../scheme/expand-common.scm");
const END: &str = "(display total)\n(newline)\n";

/// Many ordinary procedures, each with a few nested macro uses. Their `t` and `limit` are the macros' too.
pub fn wide(procedures: usize) -> String {
    let procedure = |n: usize| {
        let (a, b, c) = (n % 17, n % 5 + 2, n % 101);
        format!(
            "(define (proc-{n} x)
  (my-let* ((t (+ x {a})) (limit (* t {b})) (u (- limit x)))
    (count-with j from 0 below 2
      (exchange! t u)
      (set! limit (+ limit j)))
    (my-cond ((my-and (> t {c}) (odd? u) (< x t)) (weigh ({a} t u) ({b} limit x 1)))
             ((my-or (= t {a}) (even? limit) (> u t)) (my-or #f t))
             (otherwise (weigh (2 u) ({c} t limit))))))
(note! (proc-{n} {}))\n",
            n % 23
        )
    };
    [
        COMMON,
        include_str!("../scheme/expand-wide-macros.scm"),
        &(0..procedures).map(procedure).collect::<String>(),
        END,
    ]
    .concat()
}

/// Recursive macros that take one operand a step, and nest one scope deeper each time.
pub fn deep(operands: usize, copies: usize) -> String {
    let copy = |n: usize| {
        let tests: String = (1..operands).map(|k| format!("(= t -{k}) ")).collect();
        let steps: String =
            (0..operands).map(|k| format!("(v{} (+ v{k} {})) ", k + 1, (k + n) % 7)).collect();
        format!(
            "(define (any-{n} t)\n  (my-or {tests}t))\n(define (sum-{n} v0)\n  (my-let* ({steps}) (+ v1 v{operands})))\n(note! (any-{n} {}))\n(note! (sum-{n} {n}))\n",
            n + 1
        )
    };
    [COMMON, &(0..copies).map(copy).collect::<String>(), END].concat()
}

/// Uses of `syntax-case` macros that derive names, recurse in helpers and break hygiene.
fn procedural(count: usize) -> String {
    let part = |n: usize| {
        format!(
            "(define-fields shape{n} width height depth colour)
(define (use-{n} rows)
  (destructure (a (b c) . rest) rows
    (total for x in rest for y in (list a b) when (and (< y x) (- x y))
      (+ it c (shape{n}-height (shape{n} x y {n} 0))))))
(set! checksum (+ checksum (use-{n} '(1 (2 3) 4 {}))))\n",
            n % 7
        )
    };
    let uses: String = (0..count).map(part).collect();
    [include_str!("../scheme/expand-case.scm"), &uses, "(display checksum)\n"].concat()
}

fn with(mut command: Command, arguments: &[&dyn AsRef<OsStr>]) -> Command {
    command.args(arguments);
    command
}

pub fn compare_expansion() {
    header(&["program", "`petite --script`", "sigla", "times as fast"]);
    let folder = tempfile::tempdir().unwrap();
    let cps = include_str!("../scheme/expand-cps.scm").to_owned();
    for (name, text, checksum) in [
        ("expand-wide", wide(2000), "154254"),
        ("expand-deep", deep(400, 4), "902948"),
        ("expand-cps", cps, "26906"),
        ("expand-case", procedural(1000), "23277"),
    ] {
        let file = folder.path().join(format!("{name}.scm"));
        std::fs::write(&file, text).unwrap();
        let times = time_commands(
            ROUNDS,
            &mut [
                (with(Command::new("petite"), &[&"--script", &file]), checksum),
                (with(sigla(), &[&file]), checksum),
            ],
        );
        row([
            name.to_owned(),
            duration(times[0]),
            duration(times[1]),
            format!("{:.2}", times[0] / times[1]),
        ]);
    }
}

pub fn compare_evaluation() {
    header(&["program", "Guile, no JIT", "sigla", "share of Guile's time"]);
    let (folder, mut product) = (tempfile::tempdir().unwrap(), 1.0);
    let programs = [
        ("eval-fib", "9227465"),
        ("eval-tak", "398574"),
        ("eval-queens", "502459"),
        ("eval-strings", "737959"),
        ("eval-closures", "624790"),
        ("symbolic-compiler", "9901"),
        ("symbolic-floats", "1966933"),
        ("symbolic-parser", "10862500"),
        ("symbolic-trees", "25288"),
        ("symbolic-types", "686102"),
    ];
    for (name, checksum) in programs {
        let (file, compiled) =
            (here(&format!("scheme/{name}.scm")), folder.path().join(format!("{name}.go")));
        run(Command::new("guile")
            .args(["-c", &format!("(compile-file {file:?} #:output-file {compiled:?})")]));
        let mut guile =
            with(Command::new("guile"), &[&"-c", &format!("(load-compiled {compiled:?})")]);
        guile.env("GUILE_JIT_THRESHOLD", "-1");
        let times =
            time_commands(ROUNDS, &mut [(guile, checksum), (with(sigla(), &[&file]), checksum)]);
        product *= times[1] / times[0];
        row([
            name.to_owned(),
            duration(times[0]),
            duration(times[1]),
            format!("{:.2}", times[1] / times[0]),
        ]);
    }
    row([
        "geometric mean",
        "",
        "",
        &format!("{:.2}", f64::powf(product, 1.0 / programs.len() as f64)),
    ]);
}

pub fn compare_startup() {
    header(&["start-up", "time", "share of Guile's time"]);
    let (folder, empty) = (tempfile::tempdir().unwrap(), here("scheme/empty.scm"));
    let mut names = vec!["Guile", "Lua", "empty script"];
    let mut commands = vec![
        (with(Command::new("guile"), &[&"--no-auto-compile", &empty]), ""),
        (with(Command::new("lua5.4"), &[&"-e", &""]), ""),
        (with(sigla(), &[&empty]), ""),
    ];
    for (name, file, text) in [
        ("Veer", "t.vtl", "Hello, %{name}!"),
        ("efficient", "t.eft", "Hello, {{name}}!"),
        ("Evolicity", "t.evol", "Hello, $name!"),
        ("`#S`", "t.sgl", "#S{Hello, ${map-ref data \"name\"}!}"),
        ("comtemplate", "t.ctp", "main(name) ::= {Hello, <<name>>!}"),
        ("Mustache", "t.mustache", "Hello, {{name}}!"),
    ] {
        let file = folder.path().join(file);
        std::fs::write(&file, text).unwrap();
        names.push(name);
        commands.push((with(sigla(), &[&"render", &file, &"--set", &"name=you"]), "Hello, you!"));
    }
    let times = time_commands(101, &mut commands);
    names.iter().zip(&times).for_each(|(name, &time)| {
        row([name.to_string(), duration(time), format!("{:.2}", time / times[0])])
    });
}
