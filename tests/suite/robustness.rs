//! Bad input gives an error, and never a panic or a hang: a quick, seeded version of `tests/fuzz/`.
//!
//! `SIGLA_EFFORT=50 cargo test robustness::` tries fifty times as many cases.
#![cfg(feature = "default")]

#[path = "../fuzz/src/lib.rs"]
mod targets;

use crate::common::{Folder, root};
use fastrand::Rng;
use serde_json::json;
use sigla::{Dialect, Engine, Error, ErrorKind, Format, Limits, Options, Templates, Value};
use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

fn scaled(count: usize) -> usize {
    count * std::env::var("SIGLA_EFFORT").map_or(1, |effort| effort.parse().unwrap())
}

/// Runs every case, names those that panic, and counts those that are accepted.
fn count_accepted<C: std::fmt::Debug>(
    cases: impl Iterator<Item = C>,
    mut run: impl FnMut(&C) -> bool,
) -> usize {
    let (mut accepted, mut panicked) = (0, Vec::new());
    for case in cases {
        match catch_unwind(AssertUnwindSafe(|| run(&case))) {
            Ok(is_accepted) => accepted += usize::from(is_accepted),
            Err(_) => panicked.push(case),
        }
    }
    assert!(panicked.is_empty(), "these panic: {panicked:#?}");
    accepted
}

/// The texts that `tests/fuzz/run` starts a target from.
fn seeds(target: &str, suites: &[&str]) -> Vec<String> {
    let read = |path: &str| std::fs::read_to_string(root().join("tests").join(path)).unwrap();
    let mut listed: BTreeMap<String, Vec<String>> =
        serde_json::from_str(&read("fuzz/seeds.json")).unwrap();
    let mut seeds = listed.remove(target).unwrap_or_default();
    #[derive(serde::Deserialize)]
    struct Case {
        files: BTreeMap<String, String>,
        args: Vec<String>,
    }
    for suite in suites {
        for line in read(&format!("conformance/{suite}.jsonl")).lines() {
            let Case { mut files, args } = serde_json::from_str(line).unwrap();
            let main = args.iter().find_map(|word| files.remove(word)).unwrap_or_default();
            let data = files.remove("data.json").unwrap_or_default();
            let others = files.into_iter().flat_map(<[String; 2]>::from);
            seeds.push([main, data].into_iter().chain(others).collect::<Vec<_>>().join("\0"));
        }
    }
    seeds
}

const SPLINTERS: &[&str] = &[
    "é",
    "𝄞",
    "\u{a0}",
    "\u{2028}",
    "\u{feff}",
    "\r",
    "\n",
    "\t",
    " ",
    "\\",
    "\"",
    "'",
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    "#",
    "$",
    "%",
    ".",
    "-",
    "0",
    "-1",
    "1e999",
    "4294967296",
    "9223372036854775807",
    "-9223372036854775808",
    "99999999999999999999",
];

/// A seed with a few pieces cut out, repeated, or put in from elsewhere.
fn mutant(rng: &mut Rng, seeds: &[String]) -> String {
    let piece_of = |rng: &mut Rng, text: &str| {
        let start = text.floor_char_boundary(rng.usize(..=text.len()));
        let longest = 1 << rng.u32(..6);
        start..text.floor_char_boundary(start + rng.usize(..=longest))
    };
    let mut text = rng.choice(seeds).unwrap().clone();
    for _ in 0..rng.u8(1..4) {
        let (piece, other) = (piece_of(rng, &text), rng.choice(seeds).unwrap());
        match rng.u8(..12) {
            0 => text.truncate(piece.start),
            1 | 2 => text.replace_range(piece, ""),
            3 => text.insert_str(piece.start, &text[piece.clone()].repeat(rng.usize(1..40))),
            4..8 => text.replace_range(piece, &other[piece_of(rng, other)]),
            8 => text.replace_range(piece, rng.choice(SPLINTERS).unwrap()),
            _ => text.insert_str(piece.start, rng.choice(SPLINTERS).unwrap()),
        }
    }
    text
}

#[track_caller]
fn survives_mutants(seeds: &[String], count: usize, mut run: impl FnMut(&str) -> bool) {
    let (mut rng, count) = (Rng::with_seed(1), scaled(count));
    let accepted = count_accepted((0..count).map(|_| mutant(&mut rng, seeds)), |text| run(text));
    assert!((count / 50..count).contains(&accepted), "{accepted} of {count} mutants are accepted");
}

#[test]
fn mutated_scripts() {
    survives_mutants(&seeds("reader", &["scheme", "templates"]), 1_500, targets::reader);
}

#[test]
fn mutated_mustache() {
    survives_mutants(&seeds("mustache", &["mustache"]), 200, targets::mustache);
}

#[test]
fn mutated_xml_paths() {
    survives_mutants(&seeds("paths", &[]), 1_000, targets::paths);
}

#[test]
fn mutated_evolicity() {
    survives_mutants(&seeds("evolicity", &["evolicity"]), 2_000, targets::evolicity);
}

#[test]
fn mutated_efficient() {
    survives_mutants(&seeds("efficient", &["efficient"]), 2_000, targets::efficient);
}

#[test]
fn mutated_comtemplate() {
    survives_mutants(&seeds("comtemplate", &["comtemplate"]), 2_000, targets::comtemplate);
}

#[test]
fn mutated_veer() {
    survives_mutants(&seeds("veer", &["veer"]), 1_500, targets::veer);
}

#[test]
fn mutated_format_specs_and_patterns() {
    survives_mutants(&seeds("veer", &[]), 1_000, |text| {
        targets::veer(text) && text.starts_with(char::is_control)
    });
}

#[test]
fn mutated_regular_expressions() {
    survives_mutants(&seeds("patterns", &[]), 1_000, targets::patterns);
}

#[test]
fn mutated_json_for_python() {
    survives_mutants(&seeds("json", &[]), 1_000, targets::json);
}

#[test]
fn mutated_data_files() {
    survives_mutants(&seeds("data", &[]), 5_000, targets::data);
}

#[test]
fn mutated_regions() {
    let seeds = [
        "a\n  // [[[sigla veer\n  // %for n in range(2)\n  // é%{n}\n  // %end\n  // ]]]\n  // [[[end]]]\nb\n",
        "/* [[[sigla\r\n * #S{x}\r\n * ]]] */\r\nx\r\n/* [[[end]]] (checksum: 73cb3858a6) */\r\n",
        "# [[[sigla \"one\" ]]]\n# [[[end]]]\n<!-- [[[sigla efficient {{\"two\"}} ]]] -->\n<!-- [[[end]]] -->",
    ];
    let folder = Folder::with(&[]);
    survives_mutants(&seeds.map(String::from), 100, |text| {
        folder.write("file", text);
        let ran = folder.sigla(&["regen", "--sandbox", "--max-steps", "20000", "file"]);
        if ran.status == Some(0) {
            folder.sigla(&["regen", "--check", "file"]).ok();
            return true;
        }
        assert!(ran.failed().contains("--> file:"));
        assert_eq!(folder.read("file"), text);
        false
    });
}

/// Each name that follows `opening` in the files under `path`, with the most arguments to try on it.
fn signatures(path: &Path, opening: &str) -> BTreeMap<String, usize> {
    if let Ok(entries) = path.read_dir() {
        return entries.flat_map(|entry| signatures(&entry.unwrap().path(), opening)).collect();
    }
    let text = std::fs::read_to_string(path).unwrap();
    let signature = |rest: &str| {
        let words: Vec<&str> = rest.split_once(')')?.0.split([' ', '(']).collect();
        let is_open = words.iter().any(|word| word.starts_with(['.', '*']));
        Some((words[0].to_owned(), if is_open { words.len().max(3) } else { words.len() - 1 }))
    };
    text.split(opening).skip(1).filter_map(signature).collect()
}

/// Lists of indices below `values`: for each length up to `most`, all of them or else a sample.
fn grid(
    mut rng: Rng,
    values: usize,
    most: usize,
    sample: usize,
) -> impl Iterator<Item = Vec<usize>> {
    (0..=most.min(6) as u32).flat_map(move |length| {
        let (all, mut rng) = (values.pow(length), rng.fork());
        (0..all.min(sample)).map(move |at| {
            let code = if all <= sample { at } else { rng.usize(..all) };
            (0..length).map(|place| code / values.pow(place) % values).collect()
        })
    })
}

const ODD_VALUES: &[&str] = &[
    "0",
    "1",
    "-1",
    "3",
    "9223372036854775807",
    "-9223372036854775808",
    "(expt 7 99)",
    "-0.5",
    "+nan.0",
    "+inf.0",
    "#f",
    "#!void",
    "(string)",
    "(string-copy \"aé𝄞 %s\\n\")",
    "#\\é",
    "'name",
    "'()",
    "(list 1 \"a\" 'b)",
    "(cons 1 2)",
    "(list (cons 'a 1) (list \"b\"))",
    "(let ((ring (list 1 2))) (set-cdr! (cdr ring) ring) ring)",
    "(let ((knot (list 1))) (set-car! knot knot) knot)",
    "(vector)",
    "(vector 1 \"a\" #\\b)",
    "(let ((knot (vector 0))) (vector-set! knot 0 knot) knot)",
    "(do ((n 0 (+ n 1)) (tree 0 (vector tree tree))) ((= n 60) tree))",
    "(bytevector 255 0)",
    "(make-map \"a\" 1)",
    "list",
    "(open-input-string \"é (\")",
    "(open-output-string)",
];

#[test]
fn every_procedure_takes_odd_arguments() {
    let mut engine = Engine::with_options(targets::limited());
    let makers: String = ODD_VALUES.iter().map(|value| format!("(lambda () {value})")).collect();
    engine.eval(format!("(define makers (vector {makers}))")).unwrap();
    engine
        .eval("(define (attempt f . indices) (apply f (map (lambda (at) ((vector-ref makers at))) indices)))")
        .unwrap();
    let mut all = signatures(&root().join("src"), "\"(");
    all.extend(signatures(&root().join("prelude"), "\n(define ("));
    let procedures: BTreeMap<&str, Value> = (all.keys())
        .filter_map(|name| {
            Some((name.as_str(), engine.eval(format!("(and (procedure? {name}) {name})")).ok()?))
        })
        .collect();
    assert!(
        ["string-pad-left", "fold", "py:add!"].iter().all(|name| procedures.contains_key(name))
    );
    let mut rng = Rng::with_seed(1);
    let calls = procedures.keys().flat_map(|&name| {
        grid(rng.fork(), ODD_VALUES.len(), all[name], scaled(ODD_VALUES.len()))
            .map(move |indices| (name, indices))
    });
    let accepted = count_accepted(calls, |(name, indices)| {
        let indices = indices.iter().map(|&at| Value::from(at as i64));
        let arguments: Vec<Value> = [procedures[name].clone()].into_iter().chain(indices).collect();
        let outcome = engine.call("attempt", &arguments);
        engine.take_output();
        outcome.is_ok()
    });
    assert!(accepted > 2_000, "{accepted}");
}

const ODD_PYTHON: &str = "\
%% def knot():
%%     items = [1]; items.append(items); return items
%% def tree():
%%     items = ()
%%     for _ in range(60): items = (items, items)
%%     return items
%% class Meddler:
%%     def meddle(self, *_):
%%         shared.clear(); table.clear(); return 1
%%     __eq__ = __lt__ = __hash__ = __index__ = __len__ = __call__ = meddle
%%     def __repr__(self): return str(self.meddle())
%% shared = []; table = {}; table[Meddler()] = Meddler(); shared += [Meddler(), Meddler(), 3]
";

const ODD_PYTHON_VALUES: &[&str] = &[
    "0",
    "-1",
    "3",
    "2**63 - 1",
    "-2**63",
    "7**99",
    "-0.5",
    "float('nan')",
    "float('inf')",
    "None",
    "''",
    "'é'",
    "'aé𝄞\\t{}%s\\n'",
    "[]",
    "knot()",
    "tree()",
    "(1, 'a')",
    "{'a': 1}",
    "{1, 2}",
    "range(-2**63, 2**63 - 1)",
    "range(5, 0, -2)",
    "slice(2**63 - 1, None, -2**63)",
    "iter(int, 1)",
    "str",
    "Meddler()",
    "shared",
    "table",
];

const PYTHON_BUILTINS: &str = "abs all any ascii bin bool callable chr dict divmod enumerate filter float format \
    frozenset getattr hasattr hash hex int isinstance issubclass iter len list map max min next oct ord pow range repr \
    reversed round set setattr slice sorted str sum super tuple type zip";
const PYTHON_TYPES: &str = "str list dict set tuple int float range";
const PYTHON_MODULES: &str =
    "collections copy functools itertools json math operator os.path re string textwrap";

#[test]
fn every_python_function_takes_odd_arguments() {
    let mut known = signatures(&root().join("src/python"), "\"(");
    known.extend(signatures(&root().join("prelude/python"), "\ndef "));
    let templates = Templates::with_options(targets::limited());
    let compile = |text: String| templates.compile(Dialect::Veer, "odd", text).unwrap();
    let makers: String =
        ODD_PYTHON_VALUES.iter().map(|value| format!("lambda: {value},")).collect();
    let caller = |setup: &str, function: &str| {
        compile(format!(
            "{setup}{ODD_PYTHON}%{{{function}(*[[{makers}][at]() for at in indices])}}"
        ))
    };

    let builtins = caller("", &format!("[{}][which]", PYTHON_BUILTINS.replace(' ', ", ")));
    let mut functions: Vec<_> = PYTHON_BUILTINS
        .split(' ')
        .enumerate()
        .map(|(at, name)| (name.to_owned(), builtins.clone(), json!(at), 3))
        .collect();
    let types = PYTHON_TYPES.split(' ').map(|name| (name, String::new()));
    for (owner, setup) in
        types.chain(PYTHON_MODULES.split(' ').map(|name| (name, format!("%% import {name}\n"))))
    {
        let members = compile(format!(
            "{setup}%{{' '.join(name for name in known if hasattr({owner}, name))}}"
        ));
        let template = caller(&setup, &format!("getattr({owner}, which)"));
        for name in members.render(&json!({"known": known})).unwrap().split(' ') {
            functions.push((format!("{owner}.{name}"), template.clone(), json!(name), known[name]));
        }
    }
    assert!(functions.len() > 250, "{}", functions.len());

    let mut rng = Rng::with_seed(1);
    let calls = functions.iter().flat_map(|function| {
        grid(rng.fork(), ODD_PYTHON_VALUES.len(), function.3, scaled(6))
            .map(move |indices| (function, indices))
    });
    let accepted = count_accepted(calls, |((_, template, which, _), indices)| {
        template.render(&json!({"which": which, "indices": indices})).is_ok()
    });
    assert!(accepted > 200, "{accepted}");
}

fn render(dialect: Dialect, text: &str) -> Result<String, Error> {
    let mut limits = Limits::default();
    limits.steps = 2_000_000;
    Templates::with_options(Options::new().limits(limits)).compile(dialect, "t", text)?.render(&())
}

fn python(code: &str) -> Result<String, Error> {
    render(
        Dialect::Veer,
        &(code.lines().map(|line| format!("%% {line}\n")).collect::<String>() + "%{result}"),
    )
}

#[track_caller]
fn assert_stops(outcome: Result<String, Error>, named: &str, code: &str) {
    let error = outcome.expect_err(code);
    assert!(
        error.kind() == ErrorKind::Limit && error.message().contains(named),
        "{code}: {error:?}"
    );
    assert!(error.place().is_some(), "{code}");
}

#[test]
fn work_on_large_values_counts_as_steps() {
    let values = r#"(define text (make-string 1000000 #\a)) (define copy (string-copy text)) (define items (iota 100000))
        (define row (list->vector items)) (define bytes (string->utf8 text)) (define big (expt 2 1000000))"#;
    for call in [
        "string-upcase text",
        "string-copy text",
        "string-trim text",
        "string=? text copy",
        "string-ci<? text copy",
        "string-contains text \"b\"",
        "string-split text",
        "string->symbol text",
        "string-fill! copy #\\b",
        "open-input-string text",
        "equal? text copy",
        "equal? items row-items",
        "member text (list copy)",
        "list? items",
        "last items",
        "list->vector items",
        "vector-copy row",
        "vector-fill! row 0",
        "bytevector-copy bytes",
        "+ big 1",
        "bitwise-not big",
    ] {
        let code = format!(
            "{values} (define row-items (vector->list row)) (do ((n 0 (+ n 1))) ((= n turns) \"done\") ({call}))"
        );
        assert_eq!(render(Dialect::Sigla, &format!("(define turns 1) {code}")).unwrap(), "done");
        assert_stops(
            render(Dialect::Sigla, &format!("(define turns 2000) {code}")),
            "step limit",
            call,
        );
    }
}

#[test]
fn single_calls_that_would_take_long_are_refused() {
    for code in [
        "(gcd (expt 7 400000) (+ 1 (expt 5 400000)))",
        "(form->string (fold (lambda (n x) (list x x)) 0 (iota 60)))",
    ] {
        assert_stops(render(Dialect::Sigla, code), "step limit", code);
    }
    for (code, named) in [
        ("import math; math.isqrt(1 << 8000001)", "step limit"),
        ("pow(3**400000, -1, (1 << 700000) + 1)", "step limit"),
        ("('a' * 10**6).strip('b' * 10**6 + 'a')", "step limit"),
        ("import re\nfor _ in range(100): re.match(r'(a|aa)+\\1b', 'a' * 24)", "step limit"),
        ("class A: pass\nfor _ in range(1000):\n  class A(A): pass", "ancestors"),
    ] {
        assert_stops(python(code), named, code);
    }
}

#[test]
fn maps_may_be_keys_of_maps() {
    let code = r#"
        (define (knot)
          (let ((a (make-map 1 1 2 2)) (b (make-map 1 1 2 2)))
            (for-each (lambda (map) (map-set! map (list a) 1) (map-set! map (list b 0) 1)) (list a b))
            a))
        (define table (alist->map (map (lambda (n) (cons (make-map 'n n 'm 0) n)) (iota 50000))))
        (format "%w" (list (boolean? (equal? (knot) (knot))) (map-ref table (make-map 'm 0 'n 777))))"#;
    assert_eq!(render(Dialect::Sigla, code).unwrap(), "(#t 777)");
}

#[test]
fn queues_drain_in_order() {
    let drained = |start: &str, take: &str| {
        python(&format!("{start}\nresult = [{take} for _ in range(len(q))][::20000]")).unwrap()
    };
    assert_eq!(drained("q = set(range(60000))", "q.pop()"), "[0, 20000, 40000]");
    assert_eq!(
        drained("q = dict.fromkeys(range(60000), 1)", "q.pop(k := next(iter(q))) * k"),
        "[0, 20000, 40000]"
    );
    assert_eq!(
        drained("from collections import deque\nq = deque(range(60000))", "q.popleft()"),
        "[0, 20000, 40000]"
    );
    let mixed = "from collections import deque\nq = deque('cde', 4)\nq.extendleft('ba')\nq[1] = q[-1]\nq.append(q[0])\n\
        ends = q.pop(), q.popleft()\nq.appendleft('x')\nq.rotate()\nresult = ends, q";
    assert_eq!(python(mixed).unwrap(), "(('a', 'd'), deque(['d', 'x', 'c'], maxlen=4))");
}

#[test]
fn data_that_would_be_misread_is_refused() {
    for (format, text, message) in [
        (Format::Yaml, "a: 1\nb: !include b.yaml", "the tag `!include` has no meaning here"),
        (Format::Yaml, "a: 1\nb: !Ref [c]", "the tag `!Ref` has no meaning here"),
        (Format::Yaml, "a: 1\nb: !!python/str x", "the tag `!!python/str` has no meaning here"),
        (Format::Yaml, "a: 1\nb: !!bool yes", "`yes` is not a valid `!!bool`"),
        (Format::Sexp, "((a . 1)\n (a . 2))", "the key \"a\" is given twice"),
    ] {
        let error = format.parse("data", text).unwrap_err();
        assert_eq!((error.message(), error.place().unwrap().line()), (message, 2));
    }
    let tagged = Format::Yaml.parse("data", "!!seq [! 12, !!str 1, !!int '2', !!float 3]").unwrap();
    assert_eq!(tagged.to_string(), r#"#("12" "1" 2 3.0)"#);
}
