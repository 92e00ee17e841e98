//! Veer beyond its conformance cases: CPython's recorded results, errors, limits and hosts.
#![cfg(feature = "veer")]

use crate::common::{Folder, has_tool, root};
use serde_json::json;
use sigla::{Dialect, Error, ErrorKind, Limits, Object, Options, Template, Templates, Value};

fn try_render(text: &str) -> Result<String, Error> {
    Templates::default()
        .compile(Dialect::Veer, "t.vtl", text)?
        .render(&json!({"config": {"depth": 4}}))
}

#[track_caller]
fn render(text: &str) -> String {
    try_render(text).unwrap_or_else(|error| panic!("{error:?}"))
}

fn suite(code: &str, indentation: &str) -> String {
    code.lines().map(|line| format!("%% {indentation}{line}\n")).collect()
}

/// `tests/veer/differential.py --record` writes the cases.
#[test]
fn results_equal_those_recorded_from_cpython() {
    let recorded = include_str!("../veer/recorded.jsonl").lines();
    let cases: Vec<(String, String)> =
        recorded.map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(cases.len() >= 1_000);
    let handler = "    outcome = ascii(r)\nexcept Exception as error:\n    outcome = '!' + type(error).__name__";
    for batch in cases.chunks(100) {
        let mut text = suite(include_str!("../veer/imports.py"), "");
        for (code, _) in batch {
            text +=
                &format!("%% try:\n{}{}%{{outcome}}\n", suite(code, "    "), suite(handler, ""));
        }
        let output = render(&text);
        assert_eq!(output.lines().count(), batch.len());
        for ((code, expected), actual) in batch.iter().zip(output.lines()) {
            assert_eq!(actual, expected, "{code}");
        }
    }
}

#[test]
fn expressions_are_read_as_if_in_parentheses() {
    assert_eq!(render("%if n := 2 + 3\n%{n} %{m := n * 2} %{m}\n%end\n"), "5 10 10\n");
    assert_eq!(render("%for a in 1, 2  # both\n%{a # itself}%end"), "12");
    assert_eq!(render("%{x for x in 'ab'}"), "<generator object>");
}

#[test]
fn a_function_without_its_own_loop_sees_the_global_one() {
    let text = "%function at()\n%return loop.i\n%end\n%for c in 'ab'\n%{at()}%end%{loop}";
    let output = Template::new(Dialect::Veer, text).unwrap().render(&json!({"loop": "!"}));
    assert_eq!(output.unwrap(), "01!");
}

#[test]
fn classes_have_docstrings_and_private_names() {
    let code = "
class A:
    'Doc.'
    def __init__(self): self.__x = 1
    def x(self):
        'Gets.'
        return self.__x
class B(A):
    def __init__(self):
        super().__init__()
        self.__x = 2";
    let output =
        render(&(suite(code, "") + "%{B().x(), vars(B()), A.__doc__, B.__doc__, A.x.__doc__}"));
    assert_eq!(output, "(1, {'_A__x': 1, '_B__x': 2}, 'Doc.', None, 'Gets.')");
}

#[test]
fn circular_data_prints_and_compares() {
    let text = "%% a = [1]; a.append(a); d = {}; d['d'] = d; b = [1]; b.append(b)\n\
                %{a} %{d} %{a == a} %{a in a}\n\
                %% try: a == b\n%% except RecursionError: d = 'too deep'\n%{d}";
    assert_eq!(render(text), "[1, [...]] {'d': {...}} True True\ntoo deep");
}

#[test]
fn errors_name_the_culprit_and_its_line() {
    for (text, parts) in [
        ("%% width = 8\n%{widht}", ["t.vtl:2:3", "did you mean `width`?"]),
        ("\n%{confg}", ["t.vtl:2:3", "did you mean `config`?"]),
        ("\n%{config['detph']}", ["KeyError: 'detph'", "did you mean `depth`?"]),
        ("\n%{config.depth}", ["t.vtl:2:3", "[\"depth\"]"]),
        ("\n%{'a'.uper()}", ["t.vtl:2:3", "did you mean `upper`?"]),
        ("%% import textwrap\n%{textwrap.fill('a', 0)}", ["t.vtl:2:3", "invalid width 0"]),
        ("%% class A:\n%%     yield 1", ["t.vtl:2:8", "`yield`"]),
        ("%% def f():\n%%     yield 1 // 0\n%{list(f())}", ["t.vtl:2:14", "t.vtl:3:3"]),
        ("\n%% class A(int, str): pass", ["t.vtl:2", "lay-out conflict"]),
        ("\n%% from math import sqr", ["t.vtl:2:21", "did you mean `sqrt`?"]),
        ("\n%{open('f')}", ["t.vtl:2:3", "FileNotFoundError"]),
        (
            "%% import re\n%{re.compile('a(')}",
            ["t.vtl:2:3", "unterminated subpattern at position 1"],
        ),
        ("%for a in 'b'\n%% break\n%end", ["t.vtl:2:4", "outside a Python loop"]),
        ("%% def f(n): return f(n)\n%{f(0)}", ["t.vtl:1:21", "RecursionError"]),
        ("%function f(n)\n%{f(n=n)}\n%end\n%{f(0)}", ["t.vtl:2:3", "RecursionError"]),
    ] {
        let report = format!("{:?}", try_render(text).unwrap_err());
        assert!(
            parts.iter().all(|part| report.contains(part)) && !report.contains("prelude"),
            "{report}"
        );
    }
}

#[test]
fn limits_hold_inside_primitives_and_cannot_be_caught() {
    let mut limits = Limits::default();
    (limits.steps, limits.memory) = (3_000_000, 64 << 20);
    let templates = Templates::with_options(Options::new().limits(limits));
    for (expression, limit) in [
        ("10**10**10", "memory"),
        ("1 << 10**12", "memory"),
        ("math.factorial(10**9)", "memory"),
        ("'a' * 10**12", "memory"),
        ("[0] * 10**12", "memory"),
        ("f'{1:1000000000000}'", "memory"),
        ("'%.999999999999f' % 1", "memory"),
        ("''.center(10**12)", "memory"),
        ("('a' * 10**5).replace('a', 'b' * 10**5)", "memory"),
        ("list(range(10**12))", "memory"),
        ("sum(itertools.count())", "step"),
        ("list(itertools.cycle('ab'))", "step"),
        ("sum(range(10**12))", "step"),
        ("-1 in itertools.count()", "step"),
        (r"re.match(r'(a*)*\1b', 'a' * 50)", "step"),
        ("re.search('(?>a*)b', 'a' * 300000)", "step"),
        ("re.match('(?:(a)|b)*$', 'ab' * 10**6)", "memory"),
        ("bytes(10**12)", "memory"),
        ("(1).to_bytes(10**12)", "memory"),
    ] {
        let text = format!(
            "%% import itertools, math, re\n%% try: {expression}\n%% except BaseException: pass"
        );
        let error =
            templates.compile(Dialect::Veer, "t.vtl", text).unwrap().render(&()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit, "{expression}");
        assert!(error.to_string().contains(&format!("{limit} limit")), "{expression}: {error}");
    }
}

#[test]
fn deep_nesting_is_a_result_or_a_limit_on_a_small_stack() {
    fn nest(start: &str, opening: &str, middle: &str, closing: &str, depth: usize) -> String {
        [start, &opening.repeat(depth), middle, &closing.repeat(depth)].concat()
    }
    let check = || {
        for (start, opening, middle, closing) in [
            ("", "%if 1\n", "x", "%end\n"),
            ("", "%for a in 'b'\n", "x", "%end\n"),
            ("%if ", "(", "1", ")"),
            ("%% x = ", "[", "1", "]"),
            ("%% x = ", "-", "1", ""),
            ("%% x = f'", "{a:", "", "}"),
            ("%% x = ", "", "1", "+1"),
            ("%% x = ", "", "'a'", ".lower()"),
            ("%% x = ", "lambda: ", "1", ""),
            ("%% x = ", "1 if 0 else ", "1", ""),
        ] {
            let error = try_render(&nest(start, opening, middle, closing, 100_000)).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Limit, "{start}{opening}{closing}");
        }
        assert_eq!(render(&nest("", "%if 1\n", "x", "%end\n", 900)), "x");
        assert_eq!(render(&(nest("%{", "", "1", "+1", 2_900) + "}")), "2901");
        let deep_list = "%% a = []\n%% for _ in range(100000): a = [a]\n";
        assert!(
            try_render(&format!("{deep_list}%{{a}}"))
                .unwrap_err()
                .to_string()
                .contains("RecursionError")
        );
        let deep_iterator = "%% a = 'x'\n%% for _ in range(100000): a = map(str, a)\n%{list(a)}";
        assert!(try_render(deep_iterator).unwrap_err().to_string().contains("RecursionError"));
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(check).unwrap().join().unwrap();
}

#[test]
fn damaged_templates_never_panic() {
    let original = include_str!("../../docs/examples/veer/regs.vhd.vtl").replace("%include", "é");
    let pieces = [
        "%", "%%", "%{", "}", "${", "%end\n", "%else", "%do\n", "%\\", "'", "\\", "(", "#", "\r\n",
        "é",
    ];
    let mut random = fastrand::Rng::with_seed(1);
    let mut rejected = 0;
    for _ in 0..2_000 {
        let start = original.floor_char_boundary(random.usize(..original.len()));
        let mut text = original[start..original.floor_char_boundary(start + 200)].to_owned();
        for _ in 0..random.usize(..4) {
            text.insert_str(
                text.floor_char_boundary(random.usize(..=text.len())),
                random.choice(pieces).unwrap(),
            );
        }
        if let Err(error) = Template::new(Dialect::Veer, text.as_str()) {
            assert!(matches!(error.kind(), ErrorKind::Syntax | ErrorKind::Incomplete), "{text}");
            rejected += 1;
        }
    }
    assert!((100..2_000).contains(&rejected), "{rejected}");
}

#[test]
fn renders_share_no_state() {
    let options = Options::new().add_template("tally.py", "calls = []").add_template(
        "t.vtl",
        "%% import tally\n%% tally.calls.append(1); rows.append(rows)\n%{tally.calls} %{rows}",
    );
    let template = Templates::with_options(options).get("t.vtl").unwrap();
    let data = Value::from_serialize(&json!({"rows": [0]})).unwrap();
    for _ in 0..3 {
        assert_eq!(template.render(&data).unwrap(), "[1] [0, [...]]");
    }
}

#[test]
fn host_objects_give_attributes_and_methods() {
    struct Bus(i64);
    impl Object for Bus {
        fn get(&self, name: &str) -> Result<Option<Value>, Error> {
            Ok((name == "width").then(|| self.0.into()))
        }

        fn call(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>, Error> {
            Ok((name == "lanes").then(|| (self.0 / arguments[0].as_i64().unwrap()).into()))
        }
    }
    let text = "%{bus.width} %{bus.lanes(8)} %{bus.lanes(*[16])} %{hasattr(bus, 'depth')} %{total(range(4))}";
    let options = Options::new().add_function("total", |items: Vec<i64>| items.iter().sum::<i64>());
    let template = Templates::with_options(options).compile(Dialect::Veer, "t.vtl", text).unwrap();
    assert_eq!(
        template.render(&Value::map([("bus", Value::object(Bus(32)))])).unwrap(),
        "32 4 2 False 6"
    );
}

#[test]
fn fresh_names_belong_to_one_call() {
    let text = "%function f()\n%{fresh('t')}=%{fresh('t')}%end\n\
                t %{f()} %{f()} %{[fresh('k', n) for n in (0, 1, 0)]}";
    assert_eq!(render(text), "t t_1=t_1 t_2=t_2 ['k', 'k_1', 'k']");
    assert_eq!(render("%% fresh = str.upper\n%{fresh('own')}"), "OWN");
}

#[test]
fn packages_and_star_imports_work() {
    let folder = Folder::with(&[
        (
            "t.vtl",
            "%% from math import *\n%% import hdl.bus\n%% from hdl import sizes\n\
             %{gcd(4, 6)} %{hdl.bus.W} %{sizes.N}",
        ),
        ("pylib/hdl/bus.py", "from .sizes import N\nW = N * 8"),
        ("pylib/hdl/sizes.py", "N = 4"),
    ]);
    assert_eq!(folder.sigla(&["render", "t.vtl"]).ok(), "2 32 4");
}

#[test]
fn the_sigil_can_be_changed_and_print_goes_to_standard_error() {
    let folder =
        Folder::with(&[("t.vtl", "§§ print('n', 1, sep='=')\n§for n in (1, 2)\n§{n}%{n} §end")]);
    let ran = folder.sigla(&["render", "t.vtl", "--sigil", "§"]);
    assert_eq!((ran.out.as_str(), ran.err.as_str()), ("1%{n} 2%{n} ", "n=1\n"));
}

#[test]
fn the_generated_register_file_passes_its_testbench() {
    let (folder, example) = (Folder::with(&[]), root().join("docs/examples/veer"));
    let data = example.join("uart.yaml");
    for name in ["regs.vhd", "regs_tb.vhd"] {
        let template = example.join(format!("{name}.vtl"));
        folder
            .sigla(&[
                "render",
                template.to_str().unwrap(),
                "--data",
                data.to_str().unwrap(),
                "-o",
                name,
            ])
            .ok();
    }
    assert!(folder.read("regs.vhd").contains("rdata(15 downto 0) <= baud_divisor_q;"));
    if has_tool("ghdl") {
        let log = folder
            .shell("ghdl -a --std=08 regs.vhd regs_tb.vhd && ghdl --elab-run --std=08 uart_regs_tb")
            .ok();
        assert!(log.contains("all 4 registers passed"), "{log}");
    }
}

#[test]
fn adding_to_a_text_takes_linear_time_and_leaves_its_copies_alone() {
    let mut limits = Limits::default();
    limits.steps = 1_000_000;
    let code = "s = ''\nfor n in range(20000):\n    s += 'one more line'\n    if n == 1: early = s";
    let text = suite(code, "") + "%{len(s)} %{early}";
    let template = Templates::with_options(Options::new().limits(limits)).compile(
        Dialect::Veer,
        "t.vtl",
        text,
    );
    assert_eq!(template.unwrap().render(&()).unwrap(), "260000 one more lineone more line");

    let code = "s = str(1)\nd = {s: len(s)}\ns += 'é'\nk = (len(s), s in d)\ns += 'é'\ns += s";
    assert_eq!(
        render(&(suite(code, "") + "%{s} %{len(s)} %{d} %{k} %{s in {'1éé1éé'}}")),
        "1éé1éé 6 {'1': 1} (2, False) True"
    );
}

/// What the REPL prints for these inputs in Veer's mode, in a folder with a module and data.
#[cfg(feature = "cli")]
fn typed(inputs: &[&str]) -> crate::common::Ran {
    let folder = Folder::with(&[
        ("tally.py", "print('imported')\nseen = []\n"),
        ("data.json", r#"{"xs": [], "who": "you"}"#),
    ]);
    let mut command = folder.command(crate::common::SIGLA);
    command.args(["repl", "--dialect", "veer", "--data", "data.json"]);
    crate::common::Ran::of(&mut command, &inputs.join("\n"))
}

#[cfg(feature = "cli")]
#[test]
fn a_typed_statement_runs_once() {
    let ran = typed(&[
        "%% ys = []; print('ran')",
        "%% ys.append(1); xs.append(1)",
        "%{len(ys)} %{len(xs)}",
        "%{ys.append(2)} %{ys}",
        "%{ys}",
    ]);
    assert_eq!(ran.err, "ran\n");
    assert_eq!(ran.ok(), "1 1\nNone [1, 2]\n[1, 2]\n");
}

#[cfg(feature = "cli")]
#[test]
fn typed_definitions_last_and_see_later_assignments() {
    let ran = typed(&[
        "%function greet(mark)\n%{word} %{who}%{mark}%\\\n%end",
        "%% class Counter:\n%%     def bump(self):\n%%         global n; n += 1; return n\n",
        "%% from math import *",
        "%% word = 'hello'; n = 0; counter = Counter()",
        "%{greet('!')} %{counter.bump()} %{floor(2.5)}",
        "%% word = 'bye'",
        r#":data {"who": "all"}"#,
        "${greet('.')} %{counter.bump()} ${other('%{n}')} %{input_path}",
        "%function greet(mark)\n<%{prior(mark)}>%\\\n%end",
        "%function turn()\n%return loop.i\n%end",
        "%for item in 'ab'\n%{turn()}%{greet(item)}\n%end",
        "%{item}",
    ]);
    assert_eq!(ran.err, "");
    let expected = [
        "hello you! 1 2",
        "data: who",
        "bye all. 2 ${other('2')} <repl>",
        "0<bye alla>",
        "1<bye allb>",
        "b\n",
    ];
    assert_eq!(ran.ok(), expected.join("\n"));
}

#[cfg(feature = "cli")]
#[test]
fn a_typed_input_with_a_fresh_name_takes_effect_once() {
    let ran = typed(&[
        "%% import math; ys = []; n = 0; letters = iter('abc'); KeyError.uses = 0",
        "%% import tally; t = fresh('t'); tally.seen.append(t); ys.append(t); n += 1",
        "%% fresh('u'); KeyError.uses += 1; OSError.uses = getattr(OSError, 'uses', 0) + 1",
        "%{fresh('v')} %{next(letters)}",
        "%{tally.seen} %{ys} %{n} %{next(letters)} %{KeyError.uses} %{OSError.uses}",
    ]);
    assert_eq!(ran.err, "imported\n");
    assert_eq!(ran.ok(), "v a\n['t'] ['t'] 1 b 1 1\n");
}

#[cfg(feature = "cli")]
#[test]
fn a_typed_error_keeps_the_variables_and_suggests_among_them() {
    let ran = typed(&["%% prefix = 1", "%{prefx}", "%{prefix}", "%% del prefix", "%{prefix}"]);
    assert!(ran.err.contains("did you mean `prefix`?"), "{}", ran.err);
    assert!(ran.err.contains("name 'prefix' is not defined"), "{}", ran.err);
    assert_eq!(ran.ok(), "1\n");
}
