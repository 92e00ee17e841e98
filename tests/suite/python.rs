//! What Veer's Python does where CPython cannot be asked: files, the environment, the user's own
//! modules, and what is left out.
#![cfg(all(feature = "veer", feature = "cli"))]

use crate::common::{Folder, Ran, SIGLA};
use sigla::{Dialect, Error, ErrorKind, Limits, Options, Templates};

fn template(code: &str) -> String {
    let lines = code.trim_start_matches('\n').lines();
    lines.map(|line| format!("%% {line}\n")).collect::<String>() + "%{result}"
}

/// The text of the variable `result` after the code has run.
fn try_result(options: Options, code: &str) -> Result<String, Error> {
    Templates::with_options(options).compile(Dialect::Veer, "t.vtl", template(code))?.render(&())
}

#[track_caller]
fn result(code: &str) -> String {
    try_result(Options::new(), code).unwrap_or_else(|error| panic!("{error:?}"))
}

fn run_in(folder: &Folder, code: &str, flags: &[&str]) -> Ran {
    folder.write("t.vtl", template(code));
    folder.sigla(&[&["render", "t.vtl"], flags].concat())
}

#[test]
fn every_standard_module_can_be_imported() {
    let listed = include_str!("../../prelude/python/omitted.txt");
    let mut code = "import importlib\nresult = 0\n".to_owned();
    for (owner, names) in listed.lines().filter_map(|line| line.split_once(' ')) {
        for name in names.split(' ') {
            code += &match owner {
                "*" => format!("result += bool(importlib.import_module('{name}').__name__)\n"),
                _ => format!("getattr(importlib.import_module('{owner}'), '{name}')\n"),
            };
        }
    }
    assert!(result(&code).parse::<usize>().unwrap() > 150);
}

#[test]
fn what_is_left_out_fails_only_when_it_is_used() {
    let unused = "
import argparse, concurrent.futures, logging.handlers, xml.dom.minidom as dom
from subprocess import PIPE, run
from os import system
from random import *
import datetime
class Action(argparse.Action): pass
class Meta(type): pass
class Finalized:
    def __del__(self): pass
async def fetch(source):
    async with source as s: await s
def rare():
    try: return 1j, eval('1')
    except* OSError: pass
table = {datetime.date: 'date', int: 'int'}
";
    let code = format!("{unused}result = table[int], isinstance(1, (datetime.date, complex))");
    assert_eq!(result(&code), "('int', False)");

    for (used, named) in [
        ("run(['ls'])", "`subprocess.run`"),
        ("str(PIPE)", "`subprocess.PIPE`"),
        ("PIPE == -1", "`subprocess.PIPE`"),
        ("1 + PIPE", "`subprocess.PIPE`"),
        ("[0][PIPE]", "`subprocess.PIPE`"),
        ("'a'.join([PIPE])", "`subprocess.PIPE`"),
        ("not PIPE", "`subprocess.PIPE`"),
        ("isinstance(PIPE, int)", "`subprocess.PIPE`"),
        ("PIPE in {-1}", "`subprocess.PIPE`"),
        ("type(PIPE)", "`subprocess.PIPE`"),
        ("dir(dom)", "the names of `xml.dom.minidom`"),
        ("vars(dom)", "the names of `xml.dom.minidom`"),
        ("isinstance(iter([]), map)", "kinds of iterator"),
        ("hasattr(dom, 'parse')", "`xml.dom.minidom.parse`"),
        ("system('ls')", "`os.system`"),
        ("datetime.date.today()", "`datetime.date.today`"),
        ("Action()", "`argparse.Action`"),
        ("Meta('A', (), {})", "metaclasses"),
        ("Finalized()", "`__del__`"),
        ("fetch(1)", "`async`"),
        ("rare()", "`except*`"),
        ("2j + 1", "complex numbers"),
        ("exec('1')", "`exec`"),
        ("open('f', 'w')", "writing files"),
        ("__import__('pathlib').Path('f').mkdir()", "`Path.mkdir`"),
    ] {
        let guarded = "    except BaseException: pass\n    finally: return\nresult = f()";
        let code = format!("{unused}def f():\n    try: {used}\n{guarded}");
        let error = try_result(Options::new(), &code).unwrap_err().to_string();
        assert!(error.contains("does not support") && error.contains(named), "{used}: {error}");
    }
}

#[test]
fn a_name_that_a_star_import_did_not_give_is_explained() {
    let error = try_result(Options::new(), "from token import *\nresult = COMMENT").unwrap_err();
    assert!(error.report().contains("`from token import *` gave no names"), "{error:?}");
}

#[test]
fn a_field_of_a_named_tuple_can_be_documented() {
    let code = "
from collections import namedtuple
Point = namedtuple('Point', 'x y')
Point.x.__doc__ = 'across'
result = Point.x.__doc__, Point(1, 2).x";
    assert_eq!(result(code), "('across', 1)");
}

#[test]
fn a_module_may_be_of_a_subclass() {
    let code = "
import sys, types
class Lazy(types.ModuleType):
    def __init__(self, name): super().__init__(name, 'made late')
    def __getattr__(self, name): return name.upper()
sys.modules['lazy'] = Lazy('lazy')
from lazy import word
import lazy
result = word, lazy.__name__, lazy.__doc__, isinstance(lazy, types.ModuleType)";
    assert_eq!(result(code), "('WORD', 'lazy', 'made late', True)");
}

#[test]
fn a_name_that_cpython_lacks_too_can_be_tested_for() {
    let code = "
import sys
try: from typing import TypeIs
except ImportError: TypeIs = None
try: import msvcrt
except ImportError: msvcrt = None
result = TypeIs, msvcrt, hasattr(sys, 'frozen'), sys.version_info >= (3, 11)";
    assert_eq!(result(code), "(None, None, False, True)");
}

#[test]
fn a_users_module_hides_a_standard_one_only_from_the_user() {
    let folder =
        Folder::with(&[("types.py", "WORD = 16"), ("csv.py", "import types\nN = types.WORD")]);
    let code = "import typing, csv, types\nresult = csv.N, types.WORD, typing.List[int], list[int]";
    assert_eq!(run_in(&folder, code, &[]).ok(), "(16, 16, typing.List[int], list[int])");
}

#[test]
fn a_module_finds_its_data_and_extends_the_search_path() {
    let module = "\
import os, pathlib, sys
sys.path.insert(0, os.path.dirname(__file__) + '/vendor')
import inner
TEXT = (pathlib.Path(__file__).parent.parent / 'data' / 'a.txt').read_text()
globals()['made'] = sys.modules[__name__].__name__";
    let folder = Folder::with(&[
        ("pylib/m.py", module),
        ("pylib/vendor/inner.py", "N = 1"),
        ("data/a.txt", "one\r\ntwo"),
    ]);
    let code = "import m\nresult = m.TEXT, m.inner.N, m.made, open('data/a.txt', 'rb').readline()";
    run_in(&folder, code, &["-o", "out", "--depfile", "out.d"]).ok();
    assert_eq!(folder.read("out"), r"('one\ntwo', 1, 'm', b'one\r\n')");
    let depfile = folder.read("out.d");
    let inputs: Vec<_> = depfile.split_whitespace().collect();
    assert!(
        inputs.contains(&"data/a.txt") && inputs.contains(&"pylib/vendor/inner.py"),
        "{depfile}"
    );
}

#[test]
fn listings_are_sorted_and_appear_in_depfiles() {
    let names = ["d/z.h", "d/a.h", "d/.hidden.h", "d/m/b.h", "d/m/c.txt"];
    let folder = Folder::with(&names.map(|name| (name, "")));
    let code = "
import glob, os, pathlib
result = '\\n'.join(map(str, [
    os.listdir('d'), list(os.walk('d')), glob.glob('d/*.h'), glob.glob('d/**/*.h', recursive=True),
    glob.glob('*/', root_dir='d'), [str(path) for path in pathlib.Path('d').rglob('[ab].h')],
    (os.path.isdir('d/m'), os.path.isfile('d/m'), os.path.exists('d/n'), os.path.getsize('d/a.h')),
]))";
    run_in(&folder, code, &["-o", "out", "--depfile", "out.d"]).ok();
    let expected = [
        "['.hidden.h', 'a.h', 'm', 'z.h']",
        "[('d', ['m'], ['.hidden.h', 'a.h', 'z.h']), ('d/m', [], ['b.h', 'c.txt'])]",
        "['d/a.h', 'd/z.h']",
        "['d/a.h', 'd/m/b.h', 'd/z.h']",
        "['m/']",
        "['d/a.h', 'd/m/b.h']",
        "(True, False, False, 0)",
    ];
    assert_eq!(folder.read("out"), expected.join("\n"));
    assert!(folder.read("out.d").split_whitespace().any(|input| input == "d/m"));
}

#[test]
fn reading_is_confined() {
    let folder = Folder::with(&[("secret/key", "k"), ("project/own", "o")]);
    #[cfg(unix)]
    std::os::unix::fs::symlink("../secret/key", folder.path("project/link")).unwrap();
    let run = |read: &str, flags: &[&str]| {
        let code = format!("import glob, os\ntry: result = {read}\nexcept OSError: result = 0");
        folder.write("project/t.vtl", template(&code));
        let mut command = folder.command(SIGLA);
        command.current_dir(folder.path("project")).args(["render", "t.vtl"]).args(flags);
        Ran::of(&mut command, "")
    };
    let mut reads =
        vec!["open('../secret/key').read()", "os.listdir('..')", "glob.glob('../*/k*')"];
    if cfg!(unix) {
        reads.push("open('link').read()");
    }
    for read in reads {
        let ran = run(read, &[]);
        assert!(ran.err.contains("outside the folders that may be read"), "{read}: {ran:?}");
    }
    assert_eq!(run("open('../secret/key').read()", &["-I", "../secret"]).ok(), "k");
}

#[test]
fn a_host_offers_its_own_texts_and_no_others() {
    let options = Options::new().add_template("spec/a.json", "[1]");
    let code = "
import json, os
try: open('Cargo.toml')
except FileNotFoundError as error: missing = error.errno, error.filename
result = json.load(open('spec/a.json')), os.listdir('spec'), missing, os.environ";
    assert_eq!(try_result(options, code).unwrap(), "([1], ['a.json'], (2, 'Cargo.toml'), {})");

    let code = "import os\nresult = os.getenv('CARGO_PKG_NAME')";
    assert_eq!(try_result(Options::new().allow_environment(), code).unwrap(), "sigla");
}

#[test]
fn streams_logs_and_warnings_go_to_standard_error() {
    let code = "
import logging, sys, warnings
sys.stdout.write('a\\n')
print('b', file=sys.stderr)
logging.info('unseen')
logging.warning('%s!', 'c')
warnings.warn('unseen', DeprecationWarning)
warnings.warn('d')
result = sys.argv";
    let folder = Folder::with(&[]);
    let ran = run_in(&folder, code, &[]);
    assert!(
        ran.err.starts_with("a\nb\nWARNING:root:c!\nwarning: UserWarning: d\n --> t.vtl:7"),
        "{ran:?}"
    );
    assert_eq!(ran.ok(), "['t.vtl']");
    assert_eq!(run_in(&folder, code, &["--strict"]).status, Some(1));
}

#[test]
fn a_templates_globals_can_be_read_and_changed_as_a_dict() {
    let text = "%% n = 1; globals()['m'] = n + 1\n%function f(a)\n%{'%(a)s' % locals()}%end\n\
                %{m} %{'{n} {size}'.format(**vars())} %{f(3)} %{__file__}";
    let template = Templates::default().compile(Dialect::Veer, "t.vtl", text).unwrap();
    assert_eq!(template.render(&serde_json::json!({"size": 8})).unwrap(), "2 1 8 3 t.vtl");
}

#[test]
fn an_annotation_that_cannot_be_evaluated_is_kept_as_text() {
    let code = "class A:\n    a: Unknown[int] = 1\n    b: int\nresult = A.a, A.__annotations__";
    assert_eq!(result(code), "(1, {'a': 'Unknown[int]', 'b': <class 'int'>})");
}

#[test]
fn a_tool_is_named_as_the_template_calls_it() {
    for call in ["read_data()", "read_data('a', heder=1)", "read_data('a', path='b')"] {
        let error = try_result(Options::new(), &format!("result = {call}")).unwrap_err();
        assert!(error.message().starts_with("TypeError: read_data() "), "{error}");
    }
    let shown = result("result = xml_find.__name__, snake_case");
    assert_eq!(shown, "('xml_find', <built-in function snake_case>)");
}

#[test]
fn a_package_finds_its_version_its_data_and_its_own_lines() {
    let folder = Folder::with(&[
        ("pylib/my_kit/__init__.py", "\n@staticmethod\n\ndef rule(t): pass"),
        ("pylib/my_kit/grammar.txt", "a|b+"),
        ("pylib/my_kit-1.2.dist-info/METADATA", ""),
    ]);
    let code = "
import importlib.metadata, inspect, pkgutil, my_kit, re._parser
grammar = pkgutil.get_data('my_kit', 'grammar.txt')
result = (importlib.metadata.version('My-Kit'), re._parser.parse(grammar).getwidth()[0],
    my_kit.rule.__code__.co_firstlineno, len(inspect.getsourcelines(my_kit)[0]))";
    assert_eq!(run_in(&folder, code, &[]).ok(), "('1.2', 1, 2, 4)");
}

#[test]
fn a_search_can_be_interrupted() {
    let interrupt = sigla::Interrupt::new();
    let mut limits = Limits::default();
    limits.steps = u64::MAX;
    let options = Options::new().limits(limits).interrupt(&interrupt);
    let trigger = std::thread::spawn(move || {
        std::thread::sleep(std::time::Duration::from_millis(300));
        interrupt.trigger();
    });
    let error = try_result(options, "import re\nresult = re.search('(?>a*)b', 'a' * 3_000_000)");
    assert_eq!(error.unwrap_err().kind(), ErrorKind::Interrupted);
    trigger.join().unwrap();
}

#[test]
fn appending_to_a_text_that_the_loop_reads_does_not_copy_it() {
    let mut limits = Limits::default();
    limits.steps = 2_000_000;
    let code = "
s = kept = ''
for at in range(40_000):
    if len(s) > 0 and s[-1] == 'j': s += ', '
    if at == 20: kept = s
    s += 'abcdefghij' if not s.endswith('?') else ''
result = len(s), len(kept)";
    assert_eq!(try_result(Options::new().limits(limits), code).unwrap(), "(479998, 240)");

    let shared = "
def f(a):
    b = a + 'b'
    c = b
    c = b + 'c'
    d = c
    d += d + (d := 'e')
    return [len(text) for text in (a, b, c, d)]
result = f('a' * 100)";
    assert_eq!(result(shared), "[100, 101, 102, 205]");
}

#[test]
fn a_change_to_a_class_reaches_code_that_has_run() {
    let code = "
class A(dict): n = 1
class B(A): pass
def use(b):
    b.m = b[0] = 2
    return b.n, B.n, b.m, b[0], 0 in b
result = [use(B())]
A.n, A.m = 3, property(lambda self: 4, lambda self, value: None)
A.__getitem__, A.__contains__ = lambda self, key: 5, lambda self, key: False
result.append(use(B()))
A.__getattribute__ = lambda self, name: 6
result.append(use(B()))";
    assert_eq!(result(code), "[(1, 1, 2, 2, True), (3, 3, 4, 5, False), (6, 3, 6, 5, False)]");
}

#[test]
fn shortcuts_give_what_the_long_way_would() {
    let checks = include_str!("../veer/shortcuts.py");
    let folder = Folder::with(&[("shortcuts.py", checks)]);
    let passed = run_in(&folder, "import shortcuts\nresult = shortcuts.main()", &[]).ok();
    assert_eq!(passed, checks.matches("\ndef check_").count().to_string());
}

#[test]
fn a_walk_through_an_element_that_contains_itself_meets_the_memory_limit() {
    let mut limits = Limits::default();
    limits.memory = 8 << 20;
    for search in ["list(r.iter('b'))", "list(r.itertext())"] {
        let start = "import xml.etree.ElementTree as ET\nr = ET.Element('a')\nr.append(r)";
        let code = format!("{start}\nresult = {search}");
        let error = try_result(Options::new().limits(limits), &code).unwrap_err();
        assert!(error.to_string().contains("memory limit"), "{error}");
    }
}

#[test]
fn limits_hold_while_a_built_in_drains_a_generator_expression() {
    let mut limits = Limits::default();
    limits.memory = 4 << 20;
    limits.steps = 1_000_000;
    for (consumer, limit) in [("list", "memory limit"), ("sum", "step limit")] {
        let code = format!("result = {consumer}(n for n in range(10**12))");
        let error = try_result(Options::new().limits(limits), &code).unwrap_err();
        assert!(error.to_string().contains(limit), "{error}");
    }
}

#[test]
fn what_a_nested_call_left_in_its_registers_does_not_count_against_the_memory() {
    let mut limits = Limits::default();
    limits.memory = 8 << 20;
    let code = "
class A:
    def __init__(self):
        large = 'x' * 6_000_000
A()
result = len('y' * 6_000_000)";
    assert_eq!(try_result(Options::new().limits(limits), code).unwrap(), "6000000");
}

#[test]
fn a_walk_through_elements_sees_what_is_changed_ahead_of_it() {
    let code = "
import xml.etree.ElementTree as ET
root = ET.fromstring('<r>1<a>2<b/>3</a><c><d/></c>4</r>')
result = []
for element in root.iter():
    result.append(element.tag)
    if element.tag == 'c': element[0] = ET.Element('e')
result += root.itertext()";
    assert_eq!(result(code), "['r', 'a', 'b', 'c', 'e', '1', '2', '3', '4']");
}

#[test]
fn a_module_has_every_name_that_dir_lists() {
    let code = "import keyword\nresult = [n for n in dir(keyword) if not hasattr(keyword, n)]";
    assert_eq!(result(code), "[]");
}

#[test]
fn a_look_behind_over_a_long_text_reaches_no_limit() {
    let code = "import re\nresult = re.search('(?<=a)b', 'a' * 3_000_000 + 'b').span(), \
                re.search('(?<!a)$', 'a' * 3_000_000)";
    assert_eq!(result(code), "((3000000, 3000001), None)");
}

#[test]
fn deep_generators_and_documents_are_a_result_or_an_error_on_a_small_stack() {
    let check = || {
        let nested = "def f(n):\n    yield from f(n - 1) if n else [n]\n";
        assert_eq!(result(&format!("{nested}result = list(f(900))")), "[0]");
        for deep in [
            "list(f(10**6))",
            "json.loads('[' * 10**6)",
            "re.compile('(' * 10**4)",
            "copy.deepcopy(functools.reduce(lambda a, _: [a], range(10**5)))",
        ] {
            let code = format!("import copy, functools, json, re\n{nested}result = {deep}");
            let error = try_result(Options::new(), &code).unwrap_err().to_string();
            assert!(
                error.contains("RecursionError") || error.contains("groups are open"),
                "{error}"
            );
        }
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(check).unwrap().join().unwrap();
}

#[test]
fn suspended_generators_in_cycles_are_freed() {
    let mut limits = Limits::default();
    limits.memory = 8 << 20;
    let code = "
def hold(box):
    yield
for result in range(2000):
    box = ['x' * 20000]
    box.append(hold(box))
    next(box[1])";
    assert_eq!(try_result(Options::new().limits(limits), code).unwrap(), "1999");
    let kept = format!("all = []{code}\n    all.append(box)");
    let error = try_result(Options::new().limits(limits), &kept).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
}
