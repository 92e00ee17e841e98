//! Data files in every format, and the ways to name and read them.

#![cfg(feature = "default")]

use crate::common::{Folder, Ran, has_tool};
use serde_json::json;

const AS_JSON: &str = "%% import json\n%{json.dumps(data)}";

fn load(name: &str, content: impl AsRef<[u8]>, flags: &[&str]) -> Ran {
    let folder = Folder::with(&[("t.vtl", AS_JSON)]);
    folder.write(name, content);
    folder.sigla(&[&["render", "t.vtl", "--data", name], flags].concat())
}

/// The data of a file that must be read without a warning.
#[track_caller]
fn data(name: &str, content: impl AsRef<[u8]>, flags: &[&str]) -> serde_json::Value {
    serde_json::from_str(&load(name, content, &[flags, &["--strict"]].concat()).ok()).unwrap()
}

#[track_caller]
fn refused(name: &str, content: &str, parts: &[&str]) {
    let error = load(name, content, &["--strict"]).failed();
    assert!(parts.iter().all(|part| error.contains(part)), "{content:?}: {error}");
}

#[test]
fn a_table_is_the_same_however_it_was_saved() {
    let table = json!([{"a": "007", "b": "x, y"}, {"a": "1,5", "b": ""}]);
    for (name, text, flags) in [
        ("d.csv", "a,b\n007,\"x, y\"\n\"1,5\",\n", ""),
        ("d.csv", "\u{feff}a;b\r\n007;x, y\r\n;\r\n\r\n1,5;", ""),
        ("d.csv", "sep=|\na|b\n007|x, y\n1,5|\n", ""),
        ("d.CSV", "a\tb\r007\tx, y\r1,5\t\r", ""),
        ("d.csv", "a,b,,\n007,\"x, y\",,\n\"1,5\",,,\n", ""),
        ("d.csv", "a ; b\n007 ; \"x, y\"\n1,5 ; \n", ""),
        ("d.tsv", "a\tb\n007\tx, y\n1,5\t\n", ""),
        ("d.csv", "Pins\n\na;b\n007;x, y\n1,5;\n", "--csv-skip 1"),
        ("d.csv", "# a, \"b\na;b\n007;x, y\n# c\n1,5;\n", "--csv-comment #"),
        ("d.txt", "a:b\n007:x, y\n1,5:\n", "--csv-separator : --data-format csv"),
    ] {
        let flags: Vec<&str> = flags.split_whitespace().collect();
        assert_eq!(data(name, text, &flags), table, "{text:?}");
    }
    assert_eq!(data("d.csv", "1,2\n3\n", &["--csv-no-header"]), json!([["1", "2"], ["3"]]));
    assert_eq!(data("d.csv", "a\nx;y\nz\n", &[]), json!([{"a": "x;y"}, {"a": "z"}]));
    assert_eq!(data("d.csv", ",a\n0,\"x\n\"\"\"\n", &[]), json!([{"": "0", "a": "x\n\""}]));
    assert_eq!(
        data("d.tsv", "a\tb\n\"5\" pipe\t\"\n", &[]),
        json!([{"a": "\"5\" pipe", "b": "\""}])
    );
    assert_eq!(data("d.csv", "", &[]), json!([]));
}

#[test]
fn a_doubtful_table_is_refused_with_its_cause() {
    refused("d.csv", "Pins\na,b\n1,2\n", &["d.csv:1:1", "title", "--csv-skip"]);
    refused("d.csv", "Pins;;\na;b;c\n1;2;3\n", &["d.csv:1:1", "title"]);
    refused("d.csv", "# pins, rev B\nname,number\n", &["d.csv:1:1", "--csv-comment"]);
    refused("d.csv", "a,b\n1, \"x, y\"\n", &["d.csv:2:1", "no blank"]);
    refused("d.csv", "a,b,a\n1,2,3\n", &["d.csv:1:1", "\"a\" twice"]);
    refused("d.csv", "a,b\n1,2\n\n1,2,3\n", &["d.csv:4:1", "3 cells"]);
    refused("d.csv", "a,b\n1,2\n3\n", &["d.csv:3:1", "1 of 2 cells"]);
    refused("d.csv", "a,b\n1,\"2\n3,4\n", &["d.csv:2:1", "quote"]);
    refused("d.csv", "a,b\n1,\"2\n3,\"4\"\n", &["d.csv:2:1", "quote"]);
    refused("d.csv", "a,b;c\n1,2;3\n", &["--csv-separator"]);
}

#[test]
fn json_and_its_relatives() {
    let wanted = json!({"a": [1, "// ,]"], "b": {"c": null}});
    for (name, text) in [
        ("d.json", "// é\n{\"a\": [1, \"// ,]\",], /* \" */ \"b\": {\"c\": null, // x\n},}"),
        ("d.json5", "{a: [+1, '// ,\\\n]',], /**/ b: {c: null}} // end"),
        ("d.hjson", "# x\na: [\n  1\n  '// ,]'\n]\nb: {c: null}"),
    ] {
        assert_eq!(data(name, text, &[]), wanted, "{name}");
    }
    assert_eq!(data("d.jsonl", "{\"a\": 1}\r\n\n[2]", &[]), json!([{"a": 1}, [2]]));
    let large = load("d.json5", "{'36893488147419103232': [0x1FFFFFFFFFFFFFFFF, 1e30]}", &[]).ok();
    assert!(large.ends_with("[36893488147419103231, 1e+30]}"), "{large}");

    refused("d.json", "[,]", &["d.json:1:2"]);
    refused("d.json", "/* é */ [1,\n2 3]", &["d.json:2:3"]);
    refused("d.json", "{}\n{}\n", &["d.json:2:1", ".jsonl"]);
    refused("d.jsonl", "1\n{\"a\":\n2}", &["d.jsonl:2:"]);
    refused("d.json5", "{a: 1}\nnull", &["d.json5:2:1", "more after"]);
    refused("d.hjson", "{\n  a: b}\n", &["d.hjson:1:1", "rest of its line"]);
    for name in ["d.json", "d.json5", "d.hjson", "d.jsonl"] {
        refused(name, "\n{\"a\": 1, \"a\": 2}", &[&format!("{name}:2:1"), "given twice"]);
    }
}

#[test]
fn hjson_takes_the_rest_of_a_line_for_a_string() {
    let text = "a: 0x10\nb: 3 bits # wide\nc: nullable\nd: 5 # five\ne: 01\nf: true, g: -1.5e1\n\
                h:\n  '''\n  x\n    y\n  '''\ni: '''z'''\nj: \"\\ud83d\\ude00\"";
    let wanted = json!({
        "a": "0x10", "b": "3 bits # wide", "c": "nullable", "d": 5, "e": "01", "f": true,
        "g": -15.0, "h": "x\n  y", "i": "z", "j": "😀",
    });
    assert_eq!(data("d.hjson", text, &[]), wanted);
    assert_eq!(data("d.hjson", text.replace('\n', "\r\n"), &[]), wanted);
}

#[test]
fn yaml_joins_surrogates_only_where_they_are_escapes() {
    let text = r#"é: ["\ud83d\ude00", '\ud83d\ude00', "\\ud83d
  é", "x\ud83d\ude00"]"#;
    assert_eq!(
        data("d.yaml", text, &[]),
        json!({"é": ["😀", r"\ud83d\ude00", r"\ud83d é", "x😀"]})
    );
}

const XML: &str = r#"<?xml version="1.0"?><!DOCTYPE r [<!ENTITY e "<b>in</b>side">]>
<r xmlns:n="urn:n" k="1&#10;2
3"> t<!-- c -->u<a k="x"><b>1</b><b n:k="y">2<![CDATA[<]]></b></a>v&amp;
<a k="z">&e;<c><b>3</b></c></a><n:b>4</n:b><?pi?>w</r>"#;

#[test]
fn xml_and_its_paths_agree_with_element_tree() {
    let paths = json!([
        "a",
        "a/b",
        ".//b",
        "*/b",
        ".//{*}b",
        "{urn:n}*",
        "{}*",
        "a[@k='z']//b",
        "a[@k!='z']",
        "a[c]",
        "a[b='1']",
        ".//b[.='2<']",
        ".//b[@{urn:n}k]",
        "a/b[2]",
        "a[last()]",
        "a/b[last()-1]",
        ".//b/..",
        ".",
        "..",
        "a/",
        "./a/./b",
        "a[1][b]",
        "a[@k = \"x\"]",
        ".//*",
        "*[2]",
        "n:b",
    ]);
    let template =
        "%% import json\n%{json.dumps([d] + [xml_find_all(d, p, {'n': 'urn:n'}) for p in paths])}";
    let oracle = "import json, xml.etree.ElementTree as ET
def m(e): return dict(tag=e.tag, attributes=e.attrib, text=e.text or '', tail=e.tail or '', children=[m(c) for c in e])
d = ET.parse('d.xml').getroot()
print(json.dumps([m(d)] + [[m(e) for e in d.findall(p, {'n': 'urn:n'})] for p in json.load(open('p.json'))]), end='')";
    let paths = paths.to_string();
    let folder =
        Folder::with(&[("d.xml", XML), ("p.json", &paths), ("t.vtl", template), ("o.py", oracle)]);
    let found = folder.shell("sigla render t.vtl --data d=d.xml --data paths=p.json").ok();
    if has_tool("python3") {
        assert_eq!(found, folder.shell("python3 o.py").ok());
    }
}

#[test]
fn a_namespace_in_a_path_may_end_in_any_character() {
    let document = r#"<r><a xmlns="http://example.com/">1</a><a xmlns="urn:größe:ß">2</a></r>"#;
    let template = "%{xml_find_text(data, '{http://example.com/}a')}\
                    %{xml_find_text(data, '{urn:größe:ß}a')}";
    let folder = Folder::with(&[("d.xml", document), ("t.vtl", template)]);
    assert_eq!(folder.shell("sigla render t.vtl --data d.xml").ok(), "12");
}

#[test]
fn a_path_that_cannot_be_meant_is_explained() {
    let folder = Folder::with(&[("d.xml", "<r xmlns='urn:x'><a/></r>")]);
    for (path, hint) in [("a", "{*}a"), ("p:a", "{*}a"), ("/r", ".//"), ("a/@k", "attributes")] {
        let code = format!("xml-find data {path:?}");
        let error = folder.sigla(&["eval", &code, "--data", "d.xml", "--strict"]).failed();
        assert!(error.contains(hint), "{error}");
    }
}

#[test]
fn xml_reads_nothing_else_and_its_entities_are_bounded() {
    let folder = Folder::with(&[
        ("secret", "secret"),
        ("d.xml", "<!DOCTYPE r [<!ENTITY e SYSTEM 'secret'>]>\n<r>&e;</r>"),
    ]);
    let error = folder.sigla(&["eval", "data", "--data", "d.xml"]).failed();
    assert!(error.contains("d.xml:2:") && error.contains("no external entity"), "{error}");

    let long =
        format!("<!DOCTYPE r [<!ENTITY e '{}'>]><r>{}</r>", "x".repeat(9999), "&e;".repeat(9999));
    refused("d.xml", &long, &["entity limit"]);
    let laugh =
        |level: u8| format!("<!ENTITY e{level} '{}'>", format!("&e{};", level - 1).repeat(10));
    let laughs: String = (1..10).map(laugh).collect();
    refused(
        "d.xml",
        &format!("<!DOCTYPE r [<!ENTITY e0 'ha'>{laughs}]><r>&e9;</r>"),
        &["entity limit"],
    );
    refused("d.xml", "<r>\n<a></b></r>", &["d.xml:2:4", "invalid XML"]);
}

#[test]
fn deep_data_is_a_result_or_an_error() {
    for (name, open, close) in
        [("d.xml", "<a>", "</a>"), ("d.json5", "[", "]"), ("d.hjson", "[", "]")]
    {
        let folder = Folder::with(&[(name, &(open.repeat(200_000) + &close.repeat(200_000)))]);
        assert!(folder.sigla(&["eval", "1", "--data", name]).failed().contains("limit"), "{name}");
    }
}

#[test]
fn data_has_its_own_encoding() {
    let declared = b"<?xml version='1.0' encoding='ISO-8859-1'?><r>\xE9</r>";
    assert_eq!(data("d.xml", declared, &["--encoding", "shift_jis"])["text"], "é");
    let resaved = "<?xml version='1.0' encoding='UTF-16'?><r>é</r>";
    assert_eq!(data("d.xml", resaved, &[])["text"], "é");
    for content in [&b"a\n\xE9"[..], "a\né".as_bytes()] {
        assert_eq!(data("d.csv", content, &["--encoding", "cp1252"]), json!([{"a": "é"}]));
    }
}

#[test]
fn every_dialect_reaches_data_of_any_type_and_reads_files() {
    for (name, text) in [
        ("t.sgl", "#S{${cadr data} ${cadr (read-data \"d.json\")} ${read-text \"x\"}}"),
        ("t.vtl", "%{data[1]} %{read_data('d.json')[1]} %{read_text('x')}"),
        (
            "t.eft",
            "{@{~}}{?{index}}{{value}}{?{/}}{@{/}} {{read_data('two.json')}} {{read_text('x')}}",
        ),
        ("t.ctp", "main() ::= {<<data().last>> <<read_data('d.json').last>> <<read_text('x')>>}"),
        ("t.evol", "$Current.count @snake_case (@read_data (\"two.json\")) @read_text (\"x\")"),
    ] {
        let folder = Folder::with(&[("g/d.json", "[1, 2]"), ("g/two.json", "2"), ("x", "%{$x}")]);
        folder.write(&format!("g/{name}"), text);
        folder
            .shell(&format!("sigla render g/{name} --data g/d.json -o out --depfile deps --strict"))
            .ok();
        assert_eq!(folder.read("out").trim_end(), "2 2 %{$x}", "{name}");
        assert!(folder.read("deps").contains("\nx:\n"), "{name}");
    }
}

#[test]
fn reading_is_confined_and_takes_options() {
    let folder = Folder::with(&[
        ("secret.json", "1"),
        ("in/a.vtl", "%{read_data('../secret.json')}"),
        ("in/b.vtl", "%{read_data('t.txt', 'csv', header=False, comment='#')}"),
        ("in/c.sgl", "read-data \"t.txt\" (make-map 'format 'csv 'skip 1 'heder #f)"),
        ("in/t.txt", "# x\n1,2\n"),
    ]);
    assert!(folder.shell("cd in; sigla render a.vtl").failed().contains("outside"));
    assert_eq!(folder.shell("sigla render in/b.vtl").ok(), "[['1', '2']]");
    assert!(folder.shell("sigla run in/c.sgl").failed().contains("did you mean `header`"));
}

#[test]
fn data_counts_towards_the_memory_limit() {
    let list = format!("[{}[]]", "[],".repeat(30_000));
    let folder = Folder::with(&[("d.json", &list)]);
    for command in [
        "eval 1 --data d.json --max-memory 1M",
        "eval '(read-data \"d.json\")' --max-memory 1M",
        "eval '(vector-length (make-vector 400000))' --data d.json --max-memory 8M",
    ] {
        assert!(folder.shell(&format!("sigla {command}")).failed().contains("memory limit"));
    }
    folder.shell("sigla eval '(vector-length (make-vector 400000))' --max-memory 8M").ok();
}

#[test]
fn set_takes_no_comment_and_changes_no_alias() {
    let text = "a: &x {k: 1}\nb: *x\n";
    let flags = ["--set", "a.k=1 // 2"];
    assert_eq!(data("d.yaml", text, &flags), json!({"a": {"k": "1 // 2"}, "b": {"k": 1}}));
}

#[test]
fn check_lists_the_keys_that_are_read() {
    for (name, text) in [
        ("t.sgl", "define (f data) data.own\n#S{${data.b.c} ${map-ref data 'a}}"),
        ("t.vtl", "%for x in a\n%{len(b)} %{x} %{wrap(x, 1)}\n%end\n"),
        ("t.eft", "{@{a}}{{value.x}}{{~b}}{@{/}}"),
        ("t.ctp", "main(a) ::= {<<a.x>><<@b>>}"),
        ("t.evol", "#foreach $x in $a loop\n$x.y $b\n#end\n"),
    ] {
        assert_eq!(Folder::with(&[(name, text)]).sigla(&["check", name, "--keys"]).ok(), "a\nb\n");
    }
}

#[test]
fn likely_slips_are_named() {
    refused("d.yaml", "a:\u{a0}1\nb: 2\n", &["no-break space"]);
    let folder = Folder::with(&[("a.xml", "<a/>"), ("t.csv", "1,2\n")]);
    for (command, part) in [
        ("eval 1 --data x=a.xml --data x=t.csv", "replaces the `x`"),
        ("eval 1 --data a.xml --data a.xml", "NAME=FILE"),
        ("eval '#S{${text-for p (list 1) p}}'", "`text-for`"),
        ("eval '(sort-by \"n\" (list 1))'", "a procedure such as"),
        ("eval '(align (list (list 1 #t)))'", "to_literal"),
    ] {
        assert!(
            folder.shell(&format!("sigla {command} --strict")).failed().contains(part),
            "{part}"
        );
    }
    assert_eq!(
        folder.shell("sigla eval 'read-data \"t.csv\" \"csv\" #f'").ok(),
        "((\"1\" \"2\"))\n"
    );
}
