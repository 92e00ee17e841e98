//! Shapes of input whose cost could easily grow faster than their size.

type Files = Vec<(String, String)>;

pub struct Case {
    pub name: &'static str,
    /// The smaller of the two.
    pub size: usize,
    pub files: fn(usize) -> Files,
    /// Of the command, with blanks between them.
    pub arguments: &'static str,
}

fn files<const N: usize>(texts: [(&str, String); N]) -> Files {
    texts.map(|(name, text)| (name.to_owned(), text)).into()
}

fn records(count: usize) -> String {
    format!("{{\"xs\": [{}]}}", vec![r#"{"a": 1, "b": [1, 2]}"#; count].join(","))
}

fn folder_with_data(count: usize) -> Files {
    let templates = (0..count).map(|n| (format!("in/f{n}.c.vtl"), "x\n".to_owned()));
    templates.chain(files([("d.json", records(100 * count))])).collect()
}

/// A template of nothing but Python, in which `n` is the size.
fn python(size: usize, code: &str) -> Files {
    let lines: String = code.lines().map(|line| format!("%% {line}\n")).collect();
    files([("t.vtl", format!("%% n = {size}\n{lines}"))])
}

const REGION: &str = "// [[[sigla veer\n// %for i in range(20)\n// int x%{i};\n// %end\n// ]]]\n// [[[end]]]\nint y;\n";

pub const CASES: [Case; 14] = [
    Case {
        name: "items, each rendered with all the data",
        size: 10_000,
        files: |size| {
            let script = r#"text-for (x) data.xs (render "row.vtl" data)"#.to_owned();
            files([("t.sgl", script), ("row.vtl", "x\n".to_owned()), ("d.json", records(size))])
        },
        arguments: "render t.sgl --data d.json",
    },
    Case {
        name: "templates in a folder, and their data",
        size: 50,
        files: folder_with_data,
        arguments: "render in -o out --data d.json",
    },
    Case {
        name: "regions of a file",
        size: 300,
        files: |size| files([("f.c", REGION.repeat(size))]),
        arguments: "regen f.c",
    },
    Case {
        name: "line, with a source map",
        size: 5_000,
        files: |size| files([("t.vtl", "é %{v} ".repeat(size))]),
        arguments: "render t.vtl --set v=1 --source-map map",
    },
    Case {
        name: "text, nested 100 deep under `--indent`",
        size: 100,
        files: |size| {
            let lines = "a\n".repeat(size);
            let nest = format!("%function f(n)\n{lines}%if n\n  %{{f(n - 1)}}\n%end\n%end\n");
            files([("t.vtl", nest + "%{f(100)}")])
        },
        arguments: "render t.vtl --indent",
    },
    Case {
        name: "emitted files",
        size: 300,
        files: |size| {
            files([(
                "t.vtl",
                format!("%for n in range({size})\n%{{emit_file(str(n), 'x')}}%end\n"),
            )])
        },
        arguments: "render t.vtl --out-dir out --manifest list",
    },
    Case {
        name: "fresh names",
        size: 10_000,
        files: |size| {
            files([("t.vtl", format!("%for n in range({size})\n%{{fresh('t', n)}}\n%end\n"))])
        },
        arguments: "render t.vtl",
    },
    Case {
        name: "template, Mustache",
        size: 1_000,
        files: |size| files([("t.mustache", "é\n {{#a}}\n[{{a}}]\n{{/a}}\n".repeat(size))]),
        arguments: "render t.mustache --set a=1",
    },
    Case {
        name: "rows of CSV",
        size: 20_000,
        files: |size| files([("d.csv", "a,b\n".to_owned() + &"1,\"é, x\"\n".repeat(size))]),
        arguments: "eval 1 --data d.csv",
    },
    Case {
        name: "elements of XML, each found by a path",
        size: 20_000,
        files: |size| {
            let script = r#"length (xml-find-all data ".//b[1]/..")"#.to_owned();
            files([("t.sgl", script), ("d.xml", format!("<r>{}</r>", "<a><b/></a>".repeat(size)))])
        },
        arguments: "render t.sgl --data d.xml",
    },
    Case {
        name: "appends to a text that the loop reads, Veer",
        size: 40_000,
        files: |size| {
            python(
                size,
                "s = ''\nfor _ in range(n): s += ', x' if len(s) > 0 and s.endswith('x') else 'x'",
            )
        },
        arguments: "render t.vtl",
    },
    Case {
        name: "indexes into text with an accent, Veer",
        size: 30_000,
        files: |size| python(size, "s = 'é' + 'a' * n\nsum(s[i] == s[0] for i in range(len(s)))"),
        arguments: "render t.vtl",
    },
    Case {
        name: "matches in text with an accent, Veer",
        size: 30_000,
        files: |size| {
            python(size, "import re\nsum(m.end() for m in re.finditer('a', 'é' + 'a ' * n))")
        },
        arguments: "render t.vtl",
    },
    Case {
        name: "suspended generators, Veer",
        size: 10_000,
        files: |size| {
            python(size, "def g(): yield 1\nheld = [g() for _ in range(n)]\nsum(map(next, held))")
        },
        arguments: "render t.vtl",
    },
];
